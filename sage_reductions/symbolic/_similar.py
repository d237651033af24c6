r"""
Similar terms: products of gamma functions and powers whose quotient lies in the field.

Each product has a *signature*. Its key is what remains when integers are removed from the arguments and exponents,
gamma functions of proportional arguments are brought to one scale by Gauss's multiplication formula, and bases are
split where that is true on the principal branch. Products with one key are multiples of each other, and the rest of
the signatures gives the multiple. Shifted variables allow `(uv)^k = u^k v^k`, and integer ones also `(-1)^{2k} = 1`
and the reflection formula. Two products that this misses stay apart, which makes a module larger but never wrong.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sage.all import ZZ, QQbar

from sage_reductions.symbolic._factors import Base, Factor, Kind, rising
from sage_reductions.symbolic._ground import (
    MAX_FIELD_DEGREE,
    as_rational,
    frozen,
    is_constant,
    rational_gcd,
    rational_value,
)
from sage_reductions.symbolic._values import Monomial, Value, accumulate, merged, rational_power, split

if TYPE_CHECKING:
    from sage_reductions.symbolic._context import Context

#: Gauss's formula is not used to split one gamma function into more than this many.
MAX_MULTIPLICATION = 500


def prime_powers(number: Fraction) -> list[tuple[int, int]]:
    """Split a positive rational number into small primes and what they leave."""
    parts = ((ZZ(number.numerator), 1), (ZZ(number.denominator), -1))
    return [(int(p), sign * int(m)) for part, sign in parts if part != 1 for p, m in part.factor(limit=2**16)]


def direction(context: Context, argument: Any) -> tuple[Hashable, Fraction]:
    """Return a key that the arguments ``c*L + r`` share for all positive rational ``c``, and this ``c``."""
    ground = context.ground
    slope = argument - ground(ground.offset(argument))
    size = ground.content(slope) if slope else Fraction(1)
    return frozen(slope / ground(size)), size


class Signature:
    """The key of a product of factors, and what was removed to get it."""

    def __init__(self, context: Context, factors: Monomial, scales: dict[Hashable, Fraction]) -> None:
        self._context = context
        self._scales = scales
        self._exponents: dict[Base, Any] = {}
        #: For each argument with a constant term in ``[0, 1)``, the multiplicity of each integer shift of it.
        self.gammas: dict[Hashable, tuple[Any, Counter[int]]] = {}
        #: The constant exponent removed from each base.
        self.removed: dict[Base, Any] = {}
        #: The exponent of -1 that factoring bases gave, in shifted variables that need not be integers.
        self._sign = context.ground.zero
        self.is_algebraic = True
        key: list[Hashable] = []
        totals: dict[Base, Any] = {}
        for factor, multiplicity in factors:
            assert isinstance(factor, Factor)
            for argument, m in factor.gammas:
                self._add_gamma(argument, m * multiplicity)
            for base, e in factor.powers:
                totals[base] = totals.get(base, 0) + e * multiplicity
        primitive: dict[Base, Any] = {}
        for base, e in totals.items():
            for piece, exponent in self._positive_pieces(base, e):
                primitive[piece] = primitive.get(piece, 0) + exponent
        for base, e in primitive.items():
            for piece, exponent in self._irreducible_pieces(base, e):
                self._add_power(piece, exponent)
        for name, (_, shifts) in self.gammas.items():
            if total := sum(shifts.values()):
                key.append((name, total))
                self.is_algebraic = False
        for base, e in self._exponents.items():
            if kept := self._reduce(base, e):
                key.append((base, frozen(kept)))
        if odd := frozenset(frozen(unit) for unit, multiple in context.ground.terms(self._sign) if multiple % 2):
            key.append(odd)
            self.is_algebraic = False
        self.key = frozenset(key)

    def _add_power(self, base: Base, e: Any) -> None:
        self._exponents[base] = self._exponents.get(base, 0) + e

    def _add_gamma(self, argument: Any, m: int) -> None:
        context, ground = self._context, self._context.ground
        whole = context.integer_part(argument)
        if whole:
            rest = argument - whole
            number = rational_value(rest)
            if next(ground.terms(whole))[1] < 0 and (number is None or number.denominator != 1):
                self._add_power(context.number_base(-1), whole * m)
                for reflected, sign in ((rest, 1), (1 - rest, 1), (1 - argument, -1)):
                    self._multiply_out(reflected, sign * m)
                return
        self._multiply_out(argument, m)

    def _multiply_out(self, argument: Any, m: int) -> None:
        context, ground = self._context, self._context.ground
        name, size = direction(context, argument)
        count = size / self._scales.get(name, size) if rational_value(argument) is None else Fraction(1)
        if count.denominator != 1 or not 1 < count <= MAX_MULTIPLICATION:
            self._record(argument, m)
            return
        parts = int(count)
        for p, k in prime_powers(count):
            self._add_power(context.number_base(p), (argument - ground(Fraction(1, 2))) * (k * m))
        for base in (context.number_base(2), context.pi):
            self._add_power(base, ground(Fraction((1 - parts) * m, 2)))
        for j in range(parts):
            self._record((argument + j) / parts, m)

    def _record(self, argument: Any, m: int) -> None:
        ground = self._context.ground
        number = rational_value(argument)
        is_integer = number is not None and number.denominator == 1
        # Poles are compared with nothing, and other integers with 1.
        shift = max(int(number or 0) - 1, 0) if is_integer else math.floor(ground.offset(argument))
        start = argument - shift
        shifts = self.gammas.setdefault(frozen(start), (start, Counter()))[1]
        shifts[shift] += m
        if start.is_one() or (2 * start).is_one():
            shifts[0] -= m
            if not is_integer:
                self._add_power(self._context.pi, ground(Fraction(m, 2)))

    def _positive_pieces(self, base: Base, e: Any) -> Iterator[tuple[Base, Any]]:
        """Take the positive factors out of a power, which is right for any exponent."""
        context, ground = self._context, self._context.ground
        if base.kind is not Kind.ALGEBRAIC or base.rational is None:
            yield base, e
            return
        content = ground.content(base.rational)
        rest = base.rational / ground(content)
        for p, m in prime_powers(content):
            yield context.number_base(p), e * m
        for variable, piece, step in context.positive_variables():
            if m := _valuation(rest.numerator(), variable) - _valuation(rest.denominator(), variable):
                rest /= variable**m
                yield piece, e * step * m
        if ground.imaginary_unit is not None and (rest * rest + 1).is_zero():
            yield context.number_base(-1), e / (2 if rest == ground.imaginary_unit else -2)
        elif not rest.is_one():
            yield context.base(context.value(rest)), e

    def _irreducible_pieces(self, base: Base, e: Any) -> Iterator[tuple[Base, Any]]:
        """Factor the base for the part of the exponent that is an integer when the discrete variables are."""
        context, ground, c = self._context, self._context.ground, base.rational
        discrete = context.integers | {action.variable for action in context.actions if action.is_shift}
        if base.kind is Kind.ALGEBRAIC and c is not None and not is_constant(c):
            whole, unit = context.integer_part(e, discrete), c
            for p, sign in ((c.numerator(), 1), (c.denominator(), -1)) if whole else ():
                for irreducible, m in p.factor():
                    factor = ground(irreducible * ~irreducible.lc())
                    factor /= ground(ground.content(factor))
                    unit /= factor ** (sign * m)
                    yield context.base(context.value(factor)), whole * (sign * m)
            if whole and (rational_value(unit) or 0) < 0:
                yield context.number_base(-1), context.integer_part(whole)
                self._sign += whole - context.integer_part(whole)
                unit = -unit
            if whole:
                yield from self._positive_pieces(context.base(context.value(unit)), whole)
            e -= whole
        yield base, e

    def _reduce(self, base: Base, e: Any) -> Any:
        """Remove from an exponent what the field can absorb, and return the rest."""
        context, ground = self._context, self._context.ground
        is_number = base.rational is not None and is_constant(base.rational)
        if base is context.number_base(-1):
            for unit, multiple in ground.terms(e):
                if context.is_integer(unit):
                    e -= unit * (2 * math.floor(multiple / 2))
        if base.kind is Kind.NAMED or base is context.euler or is_number:
            removed = ground.constant_part(e)
        elif base.rational is not None:
            offset = ground.offset(e)
            removed = ground(math.floor(offset))
            if not base.variables and base.kind is Kind.ALGEBRAIC:
                removed += ground.constant_part(e) - ground(offset)
        else:
            removed = ground.zero
        if base is context.number_base(-1):
            removed -= sum(unit * ground(r) for unit, r in ground.terms(removed) if context.is_integer(unit))
        self.removed[base] = removed
        kept = e - removed
        if base is context.number_base(-1):
            self.is_algebraic &= all(context.is_integer(unit) for unit, _ in ground.terms(kept))
        elif kept:
            self.is_algebraic &= base.kind in (Kind.ALGEBRAIC, Kind.SQUARE) and rational_value(kept) is not None
        return kept

    def __truediv__(self, other: Signature) -> Any:
        """Return the quotient of two products that have the same key."""
        ground = self._context.ground
        quotient = ground.one
        for name, (start, _) in (self.gammas | other.gammas).items():
            shifts = Counter(self.gammas[name][1] if name in self.gammas else {})
            shifts.subtract(other.gammas[name][1] if name in other.gammas else {})
            points = sorted(shifts)
            above = 0
            for low, high in zip(points, points[1:]):
                if above := above - shifts[low]:
                    quotient *= rational_power(rising(start + low, high - low), above)
        for base in self.removed | other.removed:
            if e := self.removed.get(base, 0) - other.removed.get(base, 0):
                quotient *= constant_power(self._context, base, e)
        return quotient


def _valuation(p: Any, variable: Any) -> int:
    i = p.parent().gens().index(variable.numerator())
    return int(min(e[i] for e in p.exponents()))


def constant_power(context: Context, base: Base, e: Any) -> Any:
    """Return a power that a signature has removed as an element of the field, which may have to grow for it."""
    ground = context.ground
    result = ground.one
    for unit, multiple in ground.terms(e):
        if base.rational is not None and unit.is_one():
            if multiple.denominator == 1:
                result *= rational_power(base.rational, int(multiple))
            else:
                result *= ground.number(_root(base.rational, multiple), base.power(as_rational(multiple)))
        else:
            variable, exponent = context.power_stand_in(base, unit, multiple)
            result *= rational_power(variable, exponent)
    return result


def _root(c: Any, exponent: Fraction) -> Any:
    if exponent.denominator > 4 * MAX_FIELD_DEGREE:
        raise ValueError(f"({c})^({exponent}) generates a number field of degree above {MAX_FIELD_DEGREE}")
    number = QQbar(c.numerator().constant_coefficient() / c.denominator().constant_coefficient())
    if number == -1:
        return QQbar.zeta(2 * exponent.denominator) ** exponent.numerator
    return number ** as_rational(exponent)


class Classes:
    """Representatives of similar terms. The first monomial met in a class stands for it from then on."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._scales: dict[Hashable, Fraction] | None = None
        self._signatures: dict[Monomial, Signature] = {}
        self._normal: dict[Monomial, dict[Monomial, Any]] = {}
        self._first: dict[Monomial, Monomial] = {}
        self._representatives: dict[tuple[Monomial, Hashable], Monomial] = {}

    def signature(self, factors: Monomial) -> Signature:
        """Return the signature of a product of factors."""
        if self._scales is None:
            self._scales = {}
            for argument in self._context.gamma_arguments:
                for signed in (argument, -argument):
                    name, size = direction(self._context, signed)
                    self._scales[name] = rational_gcd(self._scales.get(name, size), size)
        if factors not in self._signatures:
            self._signatures[factors] = Signature(self._context, factors, self._scales)
        return self._signatures[factors]

    def collect(self, value: Value) -> Value:
        """Rewrite a value in terms of representatives."""
        terms: dict[Monomial, Any] = {}
        for monomial, c in sorted(value.terms.items(), key=lambda term: bool(split(term[0])[0])):
            if monomial not in self._normal:
                self._normal[monomial] = self._rewrite(monomial)
            for representative, multiple in self._normal[monomial].items():
                accumulate(terms, representative, c if multiple.is_one() else c * multiple)
        return Value(self._context, terms)

    def _rewrite(self, monomial: Monomial) -> dict[Monomial, Any]:
        one = self._context.ground.one
        if (lowered := self._lowered(monomial)) is not None:
            return self.collect(lowered).terms
        factors, rest = split(monomial)
        first = self._first.setdefault(rest, factors)
        # Most formulas have one class, and need no signature at all.
        if first == factors:
            return {monomial: one}
        self._representatives.setdefault((rest, self.signature(first).key), first)
        representative = self._representatives.setdefault((rest, self.signature(factors).key), factors)
        if representative == factors:
            return {monomial: one}
        return {representative + rest: self.signature(factors) / self.signature(representative)}

    def _lowered(self, monomial: Monomial) -> Value | None:
        """Use the equation of an algebraic atom, or of a radical of one, if its exponent is out of range."""
        context = self._context
        offsets: dict[Base, Fraction] = {}
        for atom, multiplicity in monomial:
            if (lowered := atom.lowered(multiplicity)) is not None:
                return Value(context, {merged(monomial, ((atom, -multiplicity),)): context.ground.one}) * lowered
            for base, e in atom.powers if isinstance(atom, Factor) else ():
                if base.irrational is not None:
                    offsets[base] = offsets.get(base, 0) + context.ground.offset(e) * multiplicity
        for base, offset in offsets.items():
            if (excess := math.floor(offset)) and base.irrational is not None:
                formal = context.formal_power(base, context.ground.one).value(-excess)
                return Value(context, {monomial: context.ground.one}) * formal * base.irrational**excess
        return None
