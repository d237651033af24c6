"""
Exact scalars that stay small.

Sage cancels the common polynomial factors of a multivariate fraction, but not a common constant. The size of that
constant adds up at every operation, and so grows exponentially with the depth of a computation. The fractions here
belong to the same field, and make their denominator monic each time.
"""

from __future__ import annotations

from typing import Any

from sage.rings.fraction_field_element import FractionFieldElement

from sage_reductions.reductions._scalars import ExactScalars


class _MonicFraction(FractionFieldElement):
    """Sage gives a result the class of the left operand, so the reflected operations convert that operand."""

    def __init__(self, field: Any, p: Any, q: Any = 1, coerce: bool = True, reduce: bool = True) -> None:
        super().__init__(field, p, q, coerce, reduce)
        if not (leading := self.denominator().lc()).is_one():
            super().__init__(field, self.numerator() * ~leading, self.denominator() * ~leading, False, False)

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __rtruediv__(self, other: Any) -> Any:
        return ~self * other


class MonicScalars(ExactScalars):
    """The elements of a field of rational functions, with monic denominators."""

    def __init__(self, field: Any) -> None:
        super().__init__(field)
        self.zero, self.one = self(self.zero), self(self.one)

    def __call__(self, c: Any) -> Any:
        c = super().__call__(c)
        return _MonicFraction(self.field, c.numerator(), c.denominator(), coerce=False, reduce=False)
