r"""
Local expansions with a rigorous error term.

An expansion in a variable `t \to 0^+` is a finite sum over *scales* `e^{E(1/t)} t^\alpha`, where `\alpha` holds the
symbolic part of the exponent, of series in rational powers of `t` and in `\log t`. Each series ends in an error
`O(t^N)`, up to logarithms; a series without terms is a mere bound. Coefficients are symbolic expressions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from sage.all import QQ, SR, ZZ, Infinity, exp, log, prod

from sage_reductions._errors import UndecidedError
from sage_reductions.definite._conditions import Conditions, constant_part
from sage_reductions.definite._setting import as_rational
from sage_reductions.definite._values import is_real, is_zero, sign


class PrecisionError(Exception):
    """More terms are needed."""


class Scale(NamedTuple):
    """``exp(sum(c * t^e for e, c in exponential)) * t^power``; the exponents ``e`` are negative and increase."""

    exponential: tuple[tuple[Any, Any], ...] = ()
    power: Any = SR.zero()

    @property
    def key(self) -> str:
        """A value that equal scales share."""
        return f"{self.exponential} {self.power}"

    @property
    def is_plain(self) -> bool:
        """Whether the scale is 1."""
        return not self.exponential and self.power.is_trivial_zero()

    def times(self, other: Scale, e: Any = 1) -> tuple[Scale, Any]:
        """Multiply by a power of another scale; return the product's scale and its rational exponent."""
        parts = dict(self.exponential)
        for exponent, c in other.exponential:
            parts[exponent] = (parts.get(exponent, 0) + e * c).expand()
        power = (self.power + e * other.power).expand()
        rational = constant_part(power)
        return Scale(
            tuple((x, parts[x]) for x in sorted(parts) if not parts[x].is_trivial_zero()), power - rational
        ), rational


class Series(NamedTuple):
    """``sum(c * t^e * log(t)^j for (e, j), c in terms.items()) + O(t^order)``."""

    terms: dict[tuple[Any, int], Any]
    order: Any = Infinity

    @property
    def valuation(self) -> Any:
        """A lower bound on the exponents."""
        return min((e for e, _ in self.terms), default=self.order)

    def cleaned(self) -> Series:
        """Drop leading terms whose coefficients turn out to be zero."""
        terms = dict(self.terms)
        for key in sorted(terms, key=lambda key: (key[0], -key[1])):
            if not is_zero(terms[key]):
                break
            del terms[key]
        return Series(terms, self.order)


def _series(pairs: Iterable[tuple[tuple[Any, int], Any]], order: Any) -> Series:
    totals: dict[tuple[Any, int], Any] = {}
    for key, c in pairs:
        if key[0] < order:
            totals[key] = totals[key] + c if key in totals else c
    return Series({key: c for key, c in totals.items() if not c.is_trivial_zero()}, order)


class Local:
    """The point of view of one computation: how many terms to keep, and where to record divisions."""

    def __init__(self, precision: int, conditions: Conditions) -> None:
        self.precision = precision
        self.conditions = conditions

    def monomial(self, c: Any, exponent: Any = 0, logarithms: int = 0) -> Expansion:
        """Return ``c * t^exponent * log(t)^logarithms``."""
        return Expansion(self, [(Scale(), _series([((QQ(exponent), logarithms), SR(c))], Infinity))])

    def divides_by(self, c: Any) -> None:
        """Record that a coefficient is not zero."""
        if is_zero(c) is None:
            raise UndecidedError(f"cannot tell whether {c} is zero")
        if (fraction := self.conditions.setting.rational(c)) is not None:
            self.conditions.nonzero(fraction.numerator())


class Expansion:
    """A sum of series, each on its own scale. It mixes with constants under ``+ - * / **``."""

    def __init__(self, local: Local, parts: Iterable[tuple[Scale, Series]]) -> None:
        self.local = local
        self._parts: dict[str, tuple[Scale, Series]] = {}
        for scale, series in parts:
            if scale.key in self._parts:
                known = self._parts[scale.key][1]
                series = _series([*known.terms.items(), *series.terms.items()], min(known.order, series.order))
            self._parts[scale.key] = (scale, series)

    def __iter__(self) -> Iterator[tuple[Scale, Series]]:
        return (part for part in self._parts.values() if part[1].terms or part[1].order < Infinity)

    def _coerced(self, other: Any) -> Expansion:
        return other if isinstance(other, Expansion) else self.local.monomial(other)

    def __add__(self, other: Any) -> Expansion:
        return Expansion(self.local, [*self, *self._coerced(other)])

    def __neg__(self) -> Expansion:
        return self * -1

    def __sub__(self, other: Any) -> Expansion:
        return self + -self._coerced(other)

    def __mul__(self, other: Any) -> Expansion:
        parts = []
        for first, a in self:
            for second, b in self._coerced(other):
                scale, _ = first.times(second) if not second.is_plain else (first, 0)
                order = min(a.valuation + b.order, b.valuation + a.order)
                if len(a.terms) > 1 and len(b.terms) > 1:
                    order = min(order, a.valuation + b.valuation + self.local.precision)
                pairs = (
                    ((e + f, i + j), c * d)
                    for (e, i), c in a.terms.items()
                    for (f, j), d in b.terms.items()
                    if e + f < order
                )
                parts.append((scale, _series(pairs, order)))
        return Expansion(self.local, parts)

    def __truediv__(self, other: Any) -> Expansion:
        return self * (other**-1 if isinstance(other, Expansion) else 1 / SR(other))

    def bound(self) -> Expansion:
        """Return the error term of the size of this expansion."""
        return Expansion(self.local, [(scale, Series({}, series.valuation)) for scale, series in self])

    def plain(self) -> Series:
        """Return the series of an expansion that has no other scale than 1."""
        parts = list(self)
        if any(not scale.is_plain for scale, _ in parts):
            raise UndecidedError("the argument of a function is not algebraic near the point")
        return parts[0][1].cleaned() if parts else Series({})

    def leading(self) -> tuple[Scale, Any, Any, Expansion]:
        """Return the scale, ``c``, ``v`` and ``u`` in ``scale * c * t^v * (1 + u)``, where ``u`` tends to zero."""
        parts = list(self)
        if len(parts) != 1:
            raise UndecidedError("a denominator or a radicand has no leading term near the point")
        scale, series = parts[0][0], parts[0][1].cleaned()
        if not series.terms:
            raise PrecisionError
        v = series.valuation
        if any(e == v and j for e, j in series.terms):
            raise UndecidedError("a denominator or a radicand starts with a logarithm")
        c = series.terms[v, 0]
        self.local.divides_by(c)
        small = _series((((e - v, j), d / c) for (e, j), d in series.terms.items() if e > v), series.order - v)
        return scale, c, v, Expansion(self.local, [(Scale(), small)])

    def compose(self, coefficient: Callable[[int], Any]) -> Expansion:
        """Substitute this expansion, which tends to zero, into a power series or an asymptotic series."""
        series = self.plain()
        if series.valuation <= 0:
            raise PrecisionError
        total, power = self.local.monomial(coefficient(ZZ.zero())), self.local.monomial(1)
        if series.valuation == Infinity:
            return total
        small = Expansion(self.local, [(Scale(), series)])
        count = max(2, ZZ((self.local.precision / series.valuation).ceil()))
        for j in range(1, count):
            power *= small
            total += power * coefficient(ZZ(j))
        return total + (power * small).bound()

    def __pow__(self, exponent: Any) -> Expansion:
        exponent = SR(exponent)
        number = as_rational(exponent)
        if (
            number is not None
            and number in ZZ
            and number >= 0
            and (number < 4 or len(list(self)) != 1 or self._has_logarithms())
        ):
            return prod([self] * int(number), self.local.monomial(1))
        scale, c, v, small = self.leading()
        if not self.local.conditions.setting.is_integer(exponent):
            _require_one_branch(scale, c, small)
        scale, rational = Scale().times(scale._replace(power=scale.power + v), exponent)
        head = Expansion(self.local, [(scale, Series({(rational, 0): c**exponent}))])
        return head * small.compose(lambda j: pochhammer(-exponent, j) * (-1) ** j / ZZ(j).factorial())

    def _has_logarithms(self) -> bool:
        return any(j for _, series in self for _, j in series.terms)

    def split(self) -> tuple[dict[tuple[Any, int], Any], Any, Expansion]:
        """Return the terms that are unbounded, the constant term, and the part that tends to zero."""
        series = self.plain()
        if series.order <= 0:
            raise PrecisionError
        large = {key: c for key, c in series.terms.items() if key[0] <= 0 and key != (0, 0) and not is_zero(c)}
        small = Series({key: c for key, c in series.terms.items() if key[0] > 0}, series.order)
        return large, series.terms.get((0, 0), SR.zero()), Expansion(self.local, [(Scale(), small)])

    def exp(self) -> Expansion:
        """Return the exponential."""
        large, constant, small = self.split()
        power = large.pop((0, 1), SR.zero())
        if any(j for _, j in large):
            raise UndecidedError("an exponential grows like a power of a logarithm")
        scale, rational = Scale().times(Scale(tuple((e, c) for (e, _), c in large.items()), power))
        head = Expansion(self.local, [(scale, Series({(rational, 0): exp(constant)}))])
        return head * small.compose(lambda j: 1 / ZZ(j).factorial())

    def log(self) -> Expansion:
        """Return the principal logarithm."""
        scale, c, v, small = self.leading()
        _require_one_branch(scale, c, small)
        if scale.exponential:
            raise UndecidedError("the logarithm of an exponential depends on the branch")
        tail = small.compose(lambda j: QQ((-((-1) ** j), j)) if j else 0)
        return tail + log(c) + self.local.monomial(scale.power + v, 0, 1)


def _require_one_branch(scale: Scale, c: Any, small: Expansion) -> None:
    """Refuse the argument of a root or a logarithm if it may approach the negative axis from below."""
    is_wavy = not all(is_real(a) for _, a in scale.exponential)
    is_off_axis = not all(is_real(a) for _, series in small for a in series.terms.values())
    if is_wavy or (is_off_axis and is_real(c) and sign(c) != 1):
        raise UndecidedError("a complex argument of a root or a logarithm approaches the branch cut")


def pochhammer(a: Any, j: int) -> Any:
    """Return ``a (a + 1) ... (a + j - 1)``."""
    return prod((a + i for i in range(j)), SR.one())
