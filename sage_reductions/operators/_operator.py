"""The elements of an operator algebra."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from sage.all import QQ, ZZ
from sage.structure.element import RingElement
from sage.structure.richcmp import op_EQ, op_NE

from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.operators._application import apply, substituted
from sage_reductions.operators._export import dialect
from sage_reductions.operators._fields import common_denominator, fraction, normalized, primitive
from sage_reductions.operators._foreign import to_ore_operator, to_ore_polynomial
from sage_reductions.operators._names import position, variable_name
from sage_reductions.operators._orders import DEGREVLEX, Exponents, term_order
from sage_reductions.operators._plots import singular_points, singularity_plot
from sage_reductions.operators._printing import LatexStyle, Style, is_huge
from sage_reductions.operators._terms import Terms, accumulate, monomial_times, times


class Operator(RingElement):
    r"""
    A linear operator in shifts and derivations, with rational functions as coefficients.

    A very long operator is displayed as a summary; ``str`` and ``print`` give all of it.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: A = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')
        sage: P = A("Dx*x*Sn*n"); P
        (n*x + x)*Sn*Dx + (n + 1)*Sn
        sage: latex(P)
        \left(n x + x\right) S_{n} D_{x} + \left(n + 1\right) S_{n}
        sage: A("(x + 1)^500*Dx^2 + 1")
        <operator of order 2 and degree 500 in Sn, Dx; print it to see all 502 terms>
    """

    #: Whether this is known to be its own primitive part; finding that out can take longer than finding the operator.
    _is_primitive = False

    def __init__(self, parent: Any, terms: Mapping[Exponents, Any]) -> None:
        RingElement.__init__(self, parent)
        self._terms: Terms = {e: normalized(c) for e, c in terms.items() if c}

    def _new(self, terms: Mapping[Exponents, Any]) -> Operator:
        return type(self)(self.parent(), terms)

    def __reduce__(self) -> tuple[Any, ...]:
        terms = {e: (_plain(c.numerator()), _plain(c.denominator())) for e, c in self._terms.items()}
        return stored("operator", 1, self.parent(), terms)

    def __str__(self) -> str:
        return Style().operator(self.parent()._actions, self._terms)

    def _summary(self) -> str:
        count = sum(c.numerator().number_of_terms() for c in self._terms.values())
        names = ", ".join(self.parent().variable_names())
        return (
            f"operator of order {self.order()} and degree {self.degree()} in {names}; print it to see all {count} terms"
        )

    def _repr_(self) -> str:
        return f"<{self._summary()}>" if is_huge(self._terms.values()) else str(self)

    def _latex_(self) -> str:
        if is_huge(self._terms.values()):
            return rf"\langle\text{{{self._summary().replace('_', ' ')}}}\rangle"
        return LatexStyle().operator(self.parent()._actions, self._terms)

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __hash__(self) -> int:
        if self.order() <= 0:
            return hash(self._scalar())
        names = self.parent().variable_names()
        return hash(frozenset(frozenset((x, k) for x, k in zip(names, e) if k) for e in self._terms))

    def _richcmp_(self, other: Operator, op: int) -> Any:
        if op not in (op_EQ, op_NE):
            return NotImplemented
        equal = self._terms.keys() == other._terms.keys() and all(
            c.numerator() == other._terms[e].numerator() and c.denominator() == other._terms[e].denominator()
            for e, c in self._terms.items()
        )
        return equal == (op == op_EQ)

    def _add_(self, other: Operator) -> Operator:
        total = dict(self._terms)
        for e, c in other._terms.items():
            accumulate(total, e, c)
        return self._new(total)

    def _neg_(self) -> Operator:
        return self._new({e: -c for e, c in self._terms.items()})

    def _sub_(self, other: Operator) -> Operator:
        return self._add_(other._neg_())

    def _mul_(self, other: Operator) -> Operator:
        return self._new(times(self.parent()._actions, self._terms, other._terms))

    def _div_(self, other: Operator) -> Operator:
        return self._mul_(~other)

    def __pow__(self, exponent: Any, modulus: None = None) -> Operator:
        try:
            count = operator.index(exponent)
        except TypeError:
            raise TypeError(f"the exponent of an operator must be an integer, not {exponent!r}") from None
        return super().__pow__(count)

    def __invert__(self) -> Operator:
        if self.order() > 0:
            raise ValueError(f"cannot divide by {self!r}: only rational functions have an inverse, not operators")
        return self.parent()(~self._scalar())

    def _scalar(self) -> Any:
        """Return the coefficient of the monomial 1."""
        return self._terms.get((0,) * self.parent().ngens(), self.base_ring().zero())

    def _polynomial_terms(self) -> tuple[Any, Terms]:
        """Return the common denominator, and the terms multiplied by it."""
        denominator, numerators = common_denominator(list(self._terms.values()), self.base_ring().ring())
        return denominator, dict(zip(self._terms, numerators))

    def is_unit(self) -> bool:
        r"""
        Return whether this operator is a nonzero rational function.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['n'], 'Sn')
            sage: A("n + 1").is_unit(), A("Sn").is_unit()
            (True, False)
        """
        return self.order() == 0

    def monomial_coefficients(self, copy: bool = True) -> dict[Exponents, Any]:
        r"""
        Return a new dictionary from tuples of exponents to the nonzero coefficients, which stand on the left.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("Sn^2*n - Dx").monomial_coefficients()
            {(0, 1): -1, (2, 0): n + 2}
        """
        return dict(self._terms)

    def list(self) -> Any:
        r"""
        Return the coefficients of an operator in one shift or derivation, by increasing order.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("Dx^2 - x").list()
            [-x, 0, 1]
        """
        self.parent()._only_action("list()")
        return [self._terms.get((i,), self.base_ring().zero()) for i in range(self.order() + 1)]

    def order(self, generator: Any = None) -> Any:
        r"""
        Return the total order, or the order in one shift or derivation. The order of zero is `-1`.

        INPUT:

        - ``generator`` -- (optional) a generator of the algebra, or its name

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("x^5*Sn^2*Dx + 1")
            sage: P.order(), P.order('Dx')
            (3, 1)
        """
        if generator is None:
            return ZZ(max(map(sum, self._terms), default=-1))
        i = position(generator, self.parent().variable_names())
        return ZZ(max((e[i] for e in self._terms), default=-1))

    def degree(self, variable: Any = None) -> Any:
        r"""
        Return the largest degree of a numerator or denominator of a coefficient. The degree of zero is `-1`.

        INPUT:

        - ``variable`` -- (optional) a variable; by default the total degree is taken

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("n*x^5*Sn^2*Dx + 1")
            sage: P.degree(), P.degree('n')
            (6, 1)
        """
        parts = [p for c in self._terms.values() for p in (c.numerator(), c.denominator())]
        if variable is None:
            return ZZ(max((p.degree() for p in parts), default=-1))
        i = position(variable, self.base_ring().variable_names())
        return ZZ(max((p.degrees()[i] for p in parts), default=-1))

    def _leading_exponents(self, order: Any) -> Exponents:
        return max(self._terms, key=term_order(order, self.parent().ngens()).key)

    def lm(self, order: Any = None) -> Operator:
        r"""
        Return the leading monomial in the shifts and derivations.

        INPUT:

        - ``order`` -- (default: degrevlex) a term order

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("n*Sn + x*Dx^2")
            sage: P.lm(), P.lm('lex')
            (Dx^2, Sn)
        """
        return self._new({self._leading_exponents(order): self.base_ring().one()}) if self else self

    def lc(self, order: Any = None) -> Any:
        r"""
        Return the coefficient of the leading monomial.

        INPUT:

        - ``order`` -- (default: degrevlex) a term order

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("n*Sn + x*Dx^2").lc()
            x
        """
        return self._terms[self._leading_exponents(order)] if self else self.base_ring().zero()

    def primitive_part(self) -> Operator:
        r"""
        Return the multiple by a rational function that has polynomial coefficients without a common factor.

        The leading coefficient of its leading coefficient is a positive integer.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn')("-n/2*Sn + n*(2*n + 1)/(n + 1)").primitive_part()
            (n + 1)*Sn - 4*n - 2
        """
        if not self or self._is_primitive:
            return self
        _, terms = self._polynomial_terms()
        monomials = sorted(terms, key=DEGREVLEX.key, reverse=True)
        _, coefficients = primitive([terms[e] for e in monomials])
        return self._new({e: fraction(self.base_ring(), p) for e, p in zip(monomials, coefficients)})._as_primitive()

    def _as_primitive(self) -> Operator:
        """Return the primitive part of a new operator that is known to be primitive up to its sign."""
        leading = self._terms[max(self._terms, key=DEGREVLEX.key)].numerator().lc()
        result = -self if leading.parent() is QQ and leading < 0 else self
        result._is_primitive = True
        return result

    def adjoint(self) -> Operator:
        r"""
        Return the adjoint, in which products are reversed, `D_x` becomes `-D_x` and `S_n` becomes `S_n^{-1}`.

        To clear the negative powers of a shift, the result is multiplied on the left by `S_n^r`, where `r` is the
        order in `S_n`. Its solutions are the integrating, or summing, factors of this operator.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("x*Dx^2 + 3*Dx").adjoint()
            x*Dx^2 - Dx
            sage: OperatorAlgebra(QQ['n'], 'Sn')("n^2*Sn - n").adjoint()
            (-n - 1)*Sn + n^2
        """
        actions = self.parent()._actions
        orders = [int(self.order(action.name)) for action in actions]
        total: Terms = {}
        for exponents, c in self._terms.items():
            sign = (-1) ** sum(k for action, k in zip(actions, exponents) if not action.is_shift)
            reflected = tuple(r - k if action.is_shift else k for action, r, k in zip(actions, orders, exponents))
            for e, part in monomial_times(actions, reflected, {(0,) * len(actions): sign * c}).items():
                accumulate(total, e, part)
        return self._new(total)

    def __call__(self, f: Any) -> Any:
        r"""
        Apply this operator to a function.

        INPUT:

        - ``f`` -- a symbolic expression, a rational function, a power series, a D-finite function or, for a
          recurrence, the list of a sequence's terms from index 0

        On a symbolic expression, a parameter that is named after a constant, such as ``pi`` or ``log_2``, has the value
        of that constant, unless the expression has a symbol of that name.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['x'], 'Dx')("x*Dx - 1")
            sage: P(sin(x))
            x*cos(x) - sin(x)
            sage: P(1/QQ['x'].gen())
            -2/x
            sage: P(QQ[['x']].gen().exp(4))
            -1 + 1/2*x^2 + 1/3*x^3 + O(x^4)
            sage: OperatorAlgebra(QQ['n'], 'Sn')("Sn - n - 1")([1, 1, 2, 6, 25])
            [0, 0, 0, 1]
        """
        return apply(self, f)

    def subs(self, values: Mapping[Any, Any] | None = None, **named: Any) -> Operator:
        r"""
        Give values to constant parameters. They leave the algebra, as numerical solvers require.

        INPUT:

        - ``values``, ``named`` -- numbers or rational functions of other constants, in a dictionary or by keyword

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['x,n'], 'Dx')("x^2*Dx^2 + x*Dx + x^2 - n^2").subs(n=1/2)
            sage: P, P.parent()
            (x^2*Dx^2 + x*Dx + x^2 - 1/4, Operator algebra in Dx over QQ(x))
        """
        field, terms = substituted(self, {variable_name(v): c for v, c in {**(values or {}), **named}.items()})
        return self.parent()._over(field)._from_named_terms(self.parent().variable_names(), terms)

    def singularities(self, **values: Any) -> Any:
        r"""
        Return the finite singular points of an operator in one shift or derivation, as algebraic numbers.

        They are the roots of the leading coefficient of the primitive part and, for a recurrence, of the trailing
        coefficient. Some may be apparent.

        INPUT:

        - ``values`` -- numbers for the constant parameters

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x,a'], 'Dx')("x*(x^2 - a)*Dx + 1").singularities(a=2)
            [-1.414213562373095?, 0, 1.414213562373095?]
        """
        return singular_points(self, values)

    def plot_singularities(self, **values: Any) -> Any:
        r"""
        Plot the :meth:`singularities` in the complex plane.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("(x^5 - x - 1)*Dx + 1").plot_singularities()
            Graphics object consisting of 1 graphics primitive
        """
        points = singular_points(self, values)
        return singularity_plot(self.parent()._actions[0].variable, points)

    def reduction(self, shell: bool = False, windows: Any = None) -> Any:
        r"""
        Return the canonical form of rational functions modulo the image of an operator in one variable.

        It is the generalized Hermite reduction for a derivation, and the generalized Abramov-Petkovšek reduction
        for a shift.

        INPUT:

        - ``shell`` -- boolean (default: ``False``); for a derivation, first remove the negative integer exponents
          by a rational factor. This gives another canonical form, and a smaller operator at order 1.
        - ``windows`` -- (optional) for a shift of order `r`, irreducible polynomials `Q`. Poles at shifts of `Q`
          are moved to the roots of `Q(n), Q(n - 1), \ldots, Q(n - r + 1)`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = OperatorAlgebra(QQ['x'], 'Dx')("Dx - 2*x")
            sage: R = M.reduction()
            sage: R("x^4")
            3/4
            sage: remainder, u = R.reduce("1/x^3")
            sage: remainder + M(u)
            1/x^3
        """
        return hook("operator reduction")(self, shell, windows)

    def integral_basis(self, normal_at_infinity: bool = False) -> Any:
        r"""
        Return an integral basis of a differential operator whose finite singular points are regular.

        It is a basis over `K[x]` of the operators `P` of lower order such that `P(y)` has no negative exponent at
        any finite point, for every solution `y`. Logarithms count as integral.

        INPUT:

        - ``normal_at_infinity`` -- boolean (default: ``False``); also ask that powers of `x` turn it into a local
          integral basis at infinity

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("3*(x^3 - x)*Dx^2 + 2*(3*x^2 - 1)*Dx").integral_basis()
            [1, (x^3 - x)*Dx]
        """
        return hook("integral_basis")(self, normal_at_infinity)

    def local_integral_basis(self, point: Any) -> Any:
        r"""
        Return an :meth:`integral_basis` at one point, which must be ordinary or regular singular.

        INPUT:

        - ``point`` -- a constant, an algebraic number, an irreducible polynomial (for all its roots) or infinity

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("x^2*Dx^2 + x*Dx + x^2 - 1").local_integral_basis(0)
            [x, Dx + 1/x]
        """
        return hook("local_integral_basis")(self, point)

    def export(self, system: str, rename: Mapping[Any, Any] | None = None) -> str:
        r"""
        Return this operator as text for another system. The algebra's ``export`` declares the names that it uses.

        INPUT:

        - ``system`` -- ``'maple'`` (for Ore_algebra and Mgfun), ``'mathematica'`` (for HolonomicFunctions),
          ``'singular'`` or ``'macaulay2'``
        - ``rename`` -- (optional) a dictionary of new names for variables

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')("Dx*x*Sn - n/2")
            sage: P.export('maple')
            'x*Sn*Dx + Sn - 1/2*n'
            sage: P.export('mathematica', rename={'x': 'z'})
            '(z)**S[n]**Der[z] + S[n] - 1/2*n'
        """
        return dialect(system, self.parent(), rename).operator(self.parent()._actions, self._terms)

    def to_ore_algebra(self) -> Any:
        r"""
        Return this operator in the package ore_algebra.

        With one shift or derivation, its coefficients are univariate, as that package's solvers require.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['n'], 'Sn')("(n + 2)*Sn - 4*n - 2")
            sage: P.to_ore_algebra().to_list([1], 6)  # optional - ore_algebra
            [1, 1, 2, 5, 14, 42]
        """
        return to_ore_operator(self.base_ring(), self.parent()._actions, self._terms)

    def to_ore_polynomial(self) -> Any:
        r"""
        Return an operator in one shift or derivation as an element of Sage's ``OrePolynomialRing``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: P = OperatorAlgebra(QQ['x'], 'Dx')("Dx^2 - x")
            sage: Q = P.to_ore_polynomial(); Q.parent()
            Ore Polynomial Ring in Dx over Fraction Field of Univariate Polynomial Ring in x over Rational Field
            twisted by d/dx
            sage: OperatorAlgebra(Q.parent())(Q) == P
            True
        """
        return to_ore_polynomial(self.base_ring(), self.parent()._only_action("to_ore_polynomial()"), self._terms)


def _plain(p: Any) -> dict[Exponents, Any]:
    return {tuple(e): c for e, c in p.monomial_coefficients().items()}


@restores("operator", 1)
def _restore(algebra: Any, terms: dict[Exponents, Any]) -> Operator:
    field = algebra.base_ring()
    return algebra({e: fraction(field, *map(field.ring(), parts)) for e, parts in terms.items()})
