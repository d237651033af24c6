"""The equations of a sum or an integral, as users see them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sage.all import QQ, SR, SageObject, latex

from sage_reductions._storage import restores, stored
from sage_reductions.definite._nested import packed, unpacked
from sage_reductions.definite._setting import summands_of, symbolic_fraction
from sage_reductions.dfinite._coefficients import symbolic
from sage_reductions.operators._printing import is_huge


class Equation(SageObject):
    r"""
    An equation ``P S = rhs`` of a sum or an integral ``S``. It unpacks as the pair ``P, rhs``.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n = var("n")
        sage: (equation,) = definite_integral(x^n * exp(x), x, 0, 1, shift=[n]).equations()
        sage: equation
        S(n + 1) + (n + 1)*S(n) = e
        sage: P, rhs = equation
        sage: P
        Sn + n + 1
    """

    def __init__(self, operator: Any, rhs: Any, certificate: Any, stand_ins: Mapping[str, Any]) -> None:
        self._stand_ins = dict(stand_ins)
        self._operator, self._rhs, self._certificate = operator, rhs, certificate

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("equation", 1, self._operator, packed(self._rhs), packed(self.certificate()), self._stand_ins)

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Equation) or self._operator != other._operator:
            return False
        return (self._rhs - other._rhs).is_trivial_zero() and (
            self.certificate() - other.certificate()
        ).is_trivial_zero()

    def __iter__(self) -> Iterator[Any]:
        return iter((self._operator, self._rhs))

    def _summands(self, S: Any, write: Callable[[Any], str], times: str, brackets: str) -> str:
        """Write the left-hand side."""
        actions, text = self._operator.parent()._actions, ""
        function = f"{{{write(S)}}}" if "_" in write(S) else write(S)  # it may get a second subscript
        for exponents, c in sorted(
            self._operator.monomial_coefficients().items(), key=lambda t: (sum(t[0]), t[0]), reverse=True
        ):
            arguments = ", ".join(
                write(SR.symbol(a.variable) + (e if a.is_shift else 0)) for a, e in zip(actions, exponents)
            )
            orders = [(write(SR.symbol(a.variable)), e) for a, e in zip(actions, exponents) if e and not a.is_shift]
            if len(actions) == 1:
                marks = "".join("'" * e if e < 4 else f"^({e})" if times == "*" else f"^{{({e})}}" for _, e in orders)
            else:
                marks = "".join(name * e for name, e in orders)
                marks = marks and (f"_{marks}" if times == "*" else f"_{{{marks}}}")
            c = self._operator.base_ring()(c)
            leading = c.numerator().lc() / c.denominator().lc()
            is_negative = leading in QQ and QQ(leading) < 0
            c = -c if is_negative else c
            coefficient = symbolic_fraction(c) if c.base_ring() is QQ else symbolic(c, {})
            coefficient = coefficient.subs({SR.symbol(name): value for name, value in self._stand_ins.items()})
            factor = write(coefficient)
            factor = brackets % factor if len(summands_of(coefficient)) > 1 or factor.startswith("-") else factor
            term = ("" if factor == "1" else factor + times) + f"{function}{marks}({arguments})"
            text += (" - " if is_negative else " + ") + term if text else "-" * is_negative + term
        return text

    def _text(self, S: Any) -> str:
        if is_huge(self._operator.monomial_coefficients().values()):
            return f"({self._operator!r}) {S} = {self._rhs}"
        return f"{self._summands(S, str, '*', '(%s)')} = {self._rhs}"

    def _typeset(self, S: Any) -> str:
        if is_huge(self._operator.monomial_coefficients().values()):
            return rf"\left({latex(self._operator)}\right) {latex(S)} = {latex(self._rhs)}"
        left = self._summands(S, lambda expression: str(latex(expression)), r" \, ", r"\left(%s\right)")
        return f"{left} = {latex(self._rhs)}"

    def _repr_(self) -> str:
        return self._text(SR.symbol("S"))

    def _latex_(self) -> str:
        return self._typeset(SR.symbol("S"))

    def operator(self) -> Any:
        """
        Return the operator, a telescoper of the summand or integrand.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("binomial(n, k)", "k", 0, "n").equations()[0].operator()
            Sn - 2
        """
        return self._operator

    def rhs(self) -> Any:
        """
        Return the right-hand side. A boundary term that was not decided stands in it as a ``limit``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("1/k", "k", 1, "n").equations()[0].rhs()
            1/(n + 1)
        """
        return self._rhs

    def certificate(self) -> Any:
        """
        Return the formula ``G`` whose difference or derivative is the operator applied to the summand or integrand.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("binomial(n, k)", "k", 0, "n").equations()[0].certificate()
            k*binomial(n, k)/(k - n - 1)
        """
        if callable(self._certificate) and not hasattr(self._certificate, "operands"):
            self._certificate = self._certificate()
        return self._certificate


@restores("equation", 1)
def _restore(operator: Any, rhs: Any, certificate: Any, stand_ins: Mapping[str, Any]) -> Equation:
    return Equation(operator, unpacked(rhs), unpacked(certificate), stand_ins)
