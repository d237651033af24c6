"""
Exact fractions with factored denominators, for checking large identities.

Nothing is ever cancelled, so no greatest common divisor of two large polynomials is taken, and a derivative raises
each pole order by one only. The generator of a number field is one more variable, reduced by its polynomial.
"""

from __future__ import annotations

from collections import Counter
from math import prod
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx
from sage.all import QQ

from sage_reductions.operators._fields import convert
from sage_reductions.operators._system import Action


class Factored:
    """A numerator over powers of polynomials, which ``poles`` names by their places in the scalars' list."""

    def __init__(self, scalars: FactoredScalars, numerator: Any, poles: Counter[int]) -> None:
        self._scalars, self.poles = scalars, poles
        self.numerator = numerator if scalars.modulus is None else numerator % scalars.modulus

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __mul__(self, other: Factored) -> Factored:
        return Factored(self._scalars, self.numerator * other.numerator, self.poles + other.poles)

    def __add__(self, other: Factored) -> Factored:
        poles = self.poles | other.poles
        left, right = (c.numerator * self._scalars.product(poles - c.poles) for c in (self, other))
        return Factored(self._scalars, left + right, poles)


class FactoredScalars:
    """The elements of a field of rational functions, with addition, multiplication and the actions."""

    def __init__(self, field: Any) -> None:
        self._field = field
        self._context = fmpq_mpoly_ctx.get(("x", field.ngens() + 1), "lex")
        self._factors: list[Any] = []
        self.modulus = None
        if field.base_ring() is not QQ:
            self.modulus = self._polynomial({(0,) * field.ngens(): field.base_ring().polynomial()})
        self.zero = self(0)

    def _polynomial(self, terms: dict[Any, Any]) -> Any:
        """Convert terms whose coefficients list their rational coordinates."""
        return self._context.from_dict(
            {
                (*exponents, i): fmpq(int(a.numerator()), int(a.denominator()))
                for exponents, c in terms.items()
                for i, a in enumerate(c.list())
            }
        )

    def _place(self, factor: Any) -> int:
        if factor not in self._factors:
            self._factors.append(factor)
        return self._factors.index(factor)

    def product(self, poles: Counter[int]) -> Any:
        """Return the polynomial with these factors."""
        return prod((self._factors[i] ** e for i, e in poles.items()), start=self._context.constant(1))

    def __call__(self, c: Any) -> Factored:
        c = convert(c, self._field)
        numerator, denominator = (self._polynomial(p.monomial_coefficients()) for p in (c.numerator(), c.denominator()))
        unit, factors = denominator.factor()
        return Factored(self, numerator / unit, Counter({self._place(f): e for f, e in factors}))

    def act(self, action: Action, c: Factored) -> Factored:
        """Shift or differentiate."""
        k = self._field.variable_names().index(action.variable)
        if action.is_shift:
            images = [x + int(i == k) for i, x in enumerate(self._context.gens())]
            poles = Counter({self._place(self._factors[i].compose(*images)): e for i, e in c.poles.items()})
            return Factored(self, c.numerator.compose(*images), poles)
        moving = Counter(i for i in c.poles if self._factors[i].degrees()[k])
        slope = sum(c.poles[i] * self._factors[i].derivative(k) * self.product(moving - Counter([i])) for i in moving)
        return Factored(self, c.numerator.derivative(k) * self.product(moving) - c.numerator * slope, c.poles + moving)
