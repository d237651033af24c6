"""Elements of Weyl algebras."""

from __future__ import annotations

from typing import Any

from sage.all import ZZ
from sage.structure.element import RingElement
from sage.structure.richcmp import op_EQ, op_NE

from sage_reductions._storage import restores, stored
from sage_reductions.operators._orders import Exponents
from sage_reductions.operators._printing import DISPLAY_LIMIT, LatexStyle, Style
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl import _conversions
from sage_reductions.weyl._ring import negated, total


class WeylOperator(RingElement):
    r"""
    A differential operator with polynomial coefficients.

    It prints with the derivations on the right, in decreasing order. A very long one is displayed as a summary;
    ``str`` and ``print`` give all of it. Calling it applies it to a function.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: W.<x, Dx> = WeylAlgebra(QQ['x'])
        sage: P = Dx^2*x^2; P
        x^2*Dx^2 + 4*x*Dx + 2
        sage: latex(P)
        x^{2} D_{x}^{2} + 4 x D_{x} + 2
        sage: P(SR("exp(x)")).factor()
        (x^2 + 4*x + 2)*e^x
        sage: (x + Dx)^60
        <operator of order 60 and degree 60; print it to see all 961 terms>
    """

    def __init__(self, parent: Any, terms: Terms) -> None:
        RingElement.__init__(self, parent)
        self._terms: Terms = parent._ring.tidy(terms)

    def _new(self, terms: Terms) -> WeylOperator:
        return type(self)(self.parent(), terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("weyl operator", 1, self.parent(), self._terms)

    def _text(self, style: Style) -> str:
        algebra = self.parent()
        names = [style.variable(name) for name in algebra._polynomial] + list(map(style.generator, algebra._actions))
        parts = []
        for e in sorted(self._terms, key=algebra._key, reverse=True):
            c = self._terms[e]
            text, is_sum = style.coefficient(c) if algebra._ring.parameters else (style.constant(c), False)
            parts.append(style.term(text, style.monomial(names, e), is_sum))
        return " + ".join(parts).replace("+ -", "- ") or "0"

    def __str__(self) -> str:
        return self._text(Style())

    def _summary(self) -> str | None:
        """Return what stands for an operator that is too long to display."""
        if 4 * len(self._terms) <= DISPLAY_LIMIT and len(str(self)) <= DISPLAY_LIMIT:
            return None
        return (
            f"operator of order {self.order()} and degree {self.degree()}; print it to see all {len(self._terms)} terms"
        )

    def _repr_(self) -> str:
        return f"<{summary}>" if (summary := self._summary()) else str(self)

    def _latex_(self) -> str:
        return rf"\langle\text{{{summary}}}\rangle" if (summary := self._summary()) else self._text(LatexStyle())

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __hash__(self) -> int:
        if not any(map(any, self._terms)):
            return hash(next(iter(self._terms.values()), 0))
        names = self.parent().variable_names()
        return hash(frozenset(frozenset((x, k) for x, k in zip(names, e) if k) for e in self._terms))

    def _richcmp_(self, other: WeylOperator, op: int) -> Any:
        return (self._terms == other._terms) == (op == op_EQ) if op in (op_EQ, op_NE) else NotImplemented

    def _add_(self, other: WeylOperator) -> WeylOperator:
        return self._new(total(self._terms, other._terms))

    def _neg_(self) -> WeylOperator:
        return self._new(negated(self._terms))

    def _sub_(self, other: WeylOperator) -> WeylOperator:
        return self._add_(other._neg_())

    def _mul_(self, other: WeylOperator) -> WeylOperator:
        return self._new(self.parent()._ring.product(self._terms, other._terms))

    def _div_(self, other: WeylOperator) -> WeylOperator:
        return self._mul_(~other)

    def __invert__(self) -> WeylOperator:
        if not self:
            raise ZeroDivisionError("division by zero")
        if not self.is_unit():
            raise ValueError(f"cannot divide by {self!r}: only constants and rational variables have an inverse")
        return self._new({e: ~c for e, c in self._terms.items()})

    def __call__(self, function: Any) -> Any:
        if not isinstance(function, WeylOperator):
            return self.to_operator_algebra()(function)
        if function.order() > 0:
            raise TypeError(f"{function!r} is a differential operator, not a function: compose operators with *")
        product = self * function
        start = len(product.parent()._polynomial)
        return product._new({e: c for e, c in product._terms.items() if not any(e[start:])})

    def _symbolic_(self, ring: Any) -> Any:
        if self.order() > 0:
            raise TypeError(f"{self!r} is a differential operator, not a formula")
        return ring(self.to_operator_algebra()._scalar())

    def is_unit(self) -> bool:
        r"""
        Return whether this operator is a nonzero element of the base field.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x,t'], rational='t')
            sage: W("t + 1").is_unit(), W("x").is_unit()
            (True, False)
        """
        return bool(self._terms) and not any(map(any, self._terms))

    def monomial_coefficients(self, copy: bool = True) -> dict[Exponents, Any]:
        r"""
        Return the coefficients, by the exponents of the generators of the algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'])("3*Dx*x").monomial_coefficients()
            {(0, 0): 3, (1, 1): 3}
        """
        return dict(self._terms)

    def order(self) -> Any:
        r"""
        Return the total degree in the derivations; -1 for zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y'])("x^5*Dx*Dy + 1").order()
            2
        """
        start = len(self.parent()._polynomial)
        return ZZ(max((sum(e[start:]) for e in self._terms), default=-1))

    def degree(self) -> Any:
        r"""
        Return the total degree of the coefficients in the polynomial variables; -1 for zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y'])("x^5*Dx*Dy + 1").degree()
            5
        """
        end = len(self.parent()._polynomial)
        return ZZ(max((sum(e[:end]) for e in self._terms), default=-1))

    def lm(self) -> WeylOperator:
        r"""
        Return the leading monomial for the order of the algebra; zero for zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'], order='block')("2*x + Dx^2").lm()
            x
        """
        return self._new({max(self._terms, key=self.parent()._key): self.base_ring().one()}) if self else self

    def lc(self) -> Any:
        r"""
        Return the coefficient of the leading monomial; zero for zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'], order='block')("2*x + Dx^2").lc()
            2
        """
        return self._terms[max(self._terms, key=self.parent()._key)] if self else self.base_ring().zero()

    def adjoint(self) -> WeylOperator:
        r"""
        Return the formal adjoint: products are reversed, and derivations change sign.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'])("x*Dx").adjoint()
            -x*Dx - 1
        """
        ring, end = self.parent()._ring, len(self.parent()._polynomial)
        parts = (
            ring.product({(0,) * end + e[end:]: (-1) ** sum(e[end:])}, {e[:end] + (0,) * (ring.size - end): c})
            for e, c in self._terms.items()
        )
        return self._new(total(*parts))

    def to_operator_algebra(self) -> Any:
        r"""
        Return the same operator over rational functions, in an :class:`OperatorAlgebra`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = WeylAlgebra(QQ['x'])("x*Dx + Dx").to_operator_algebra(); P, P.parent()
            ((x + 1)*Dx, Operator algebra in Dx over QQ(x))
        """
        return _conversions.to_operator(self.parent(), self._terms)

    def to_ore_algebra(self) -> Any:
        r"""
        Return the same operator in the package ore_algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'])("Dx*x").to_ore_algebra()  # optional - ore_algebra
            x*Dx + 1
        """
        return self.to_operator_algebra().to_ore_algebra()

    def to_differential_weyl_algebra(self) -> Any:
        r"""
        Return the same operator in Sage's ``DifferentialWeylAlgebra``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'])("Dx*x").to_differential_weyl_algebra()
            x*dx + 1
        """
        return _conversions.to_differential_weyl(self.parent(), self._terms)

    def export(self, system: str, rename: Any = None) -> str:
        r"""
        Return the operator as text for another system.

        INPUT:

        - ``system`` -- ``'maple'``, ``'mathematica'``, ``'singular'`` or ``'macaulay2'``
        - ``rename`` -- (optional) a dictionary of new names, for variables that the system reserves

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x'])("Dx*x").export('singular')
            'x*Dx + 1'
        """
        return _conversions.to_operator(self.parent(), self._terms, lift=True).export(system, rename)


@restores("weyl operator", 1)
def _restore(algebra: Any, terms: Terms) -> WeylOperator:
    return algebra(terms)
