r"""
From a telescoper to the equation of a sum with bounds.

The identity `P f = (S_k - 1) G` is one of rational functions. It holds for the *values* of `f` and `G` at a point
`(n, k)` when no line crosses the points that it involves: a line on which a gamma function starts to have poles, on
which a denominator vanishes, or on which the sum starts or ends. For large `n` these lines are in a fixed order, and
they cut the range of `k` into strips of bounded width and the regions between them. In a region the sum telescopes.
In a strip the terms of `P f` are added one by one, and the certificate is never evaluated there, so that its poles
do no harm. Both give values along lines `k = s n + c`. Fractional slopes become integers on residue classes of `n`.

The problem is stated in section 2.5 of Hadrien Brochet's thesis (2025).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sage.all import SR, ZZ, gcd, lcm

from sage_reductions._errors import UndecidedError
from sage_reductions.definite._conditions import Conditions, components, has_one_sign
from sage_reductions.definite._derivation import Boundary, OpenLimit, Relation, open_limit
from sage_reductions.definite._growth import limit_at_infinity
from sage_reductions.definite._module import Module
from sage_reductions.definite._setting import Setting, period, symbolic_polynomial
from sage_reductions.definite._terms import Term, collected, derivative, normalised, product, symbolic, vanishes
from sage_reductions.operators._system import generator

#: A region shorter than this is summed term by term.
SHORT = 3


class Cut(NamedTuple):
    """The points at which ``low <= form <= high``."""

    form: Any
    low: Any
    high: Any


class Strip(NamedTuple):
    """The values of the variable from ``line + low`` to ``line + high``."""

    line: Any
    low: Any
    high: Any


def vanishing_lines(p: Any, k: str, lower: Any, conditions: Conditions) -> list[Any]:
    """Return the linear factors of a polynomial, and record the conditions that keep its other zeros away."""
    setting = conditions.setting
    parts = components(p, setting, setting.integers)
    common = gcd(parts)
    _avoid_points([part // common for part in parts], k, conditions)
    lines = []
    for factor, _ in () if common.is_constant() else common.factor():
        if not setting.involves(factor, [k]):
            conditions.nonzero(factor)
        elif factor.degree() == 1:
            lines.append(factor * factor.denominator())
        elif not _is_in_one_form(factor, k) and not _keeps_its_sign(factor, k, lower, conditions):
            raise UndecidedError(f"cannot tell whether the denominator {factor} vanishes in the range of {k}")
    return lines


def _avoid_points(parts: Sequence[Any], k: str, conditions: Conditions) -> None:
    """Keep the indices away from the common zeros of coprime polynomials."""
    setting = conditions.setting
    if free := [part for part in parts if not setting.involves(part, [k])]:
        conditions.nonzero(min(free, key=lambda part: part.degree()))
        return
    first, *others = sorted(parts, key=lambda part: part.degree())
    for j in itertools.count(1):
        other = sum(j**i * part for i, part in enumerate(others))
        if other and (resultant := first.resultant(other, setting.gens[k])):
            conditions.nonzero(resultant)
            return


def _is_in_one_form(p: Any, k: str) -> bool:
    """Whether an irreducible polynomial is one in a single linear form, so that it has no rational zero."""
    along = p.derivative(generator(p.parent(), k))
    return all(d * along.lc() == along * d.lc() for d in map(p.derivative, p.variables()))


def _keeps_its_sign(p: Any, k: str, lower: Any, conditions: Conditions) -> bool:
    """Look for a proof, from the signs of its coefficients, that a polynomial has no zero in the range."""
    setting = conditions.setting
    start = setting.polynomial(lower) if not lower.is_infinity() else None
    is_even = all(e[setting.names.index(k)] % 2 == 0 for e in p.exponents())
    if start is None and not is_even:
        return False
    for least in (0, 1, 2, 4, 8, 16):
        moved = p if is_even else p(*setting.images({k: setting.gens[k] + start}))
        moved = moved(*setting.images({name: setting.gens[name] + least for name in setting.indices}))
        if has_one_sign(moved) and moved.constant_coefficient():
            for name in setting.indices:
                conditions.require(setting.gens[name] - least)
            return True
    return False


class Summation:
    """The sum of ``terms`` over ``k`` between two bounds, which are symbolic expressions."""

    def __init__(self, terms: list[Term], module: Module, k: str, bounds: tuple[Any, Any], conditions: Conditions):
        self.terms, self.module, self.k, self.bounds, self.conditions = terms, module, k, bounds, conditions
        self.setting: Setting = conditions.setting
        self._lines: dict[Any, list[Any]] = {}

    def poles(self, denominators: Iterable[Any]) -> list[Any]:
        """Return the linear forms that vanish where one of the denominators does."""
        found = {}
        for p in denominators:
            if p not in self._lines:
                self._lines[p] = vanishing_lines(p, self.k, self.bounds[0], self.conditions)
            found.update(dict.fromkeys(self._lines[p]))
        return list(found)

    def _cuts(self, relation: Relation) -> list[Cut]:
        stencil = [{self.k: 1}, {}, *(shifts for shifts, _, _ in relation.monomials)]

        def cut(form: Any, low: int, high: int, points: Sequence[dict[str, int]]) -> Cut:
            moves = [sum(self.setting.slope(form, name) * e for name, e in point.items()) for point in points]
            return Cut(form, low - max(moves), high - min(moves))

        extremes = [self._extreme(side, relation) for side in (0, 1)]
        own = [term.coefficient.denominator() for term in self.terms]
        cuts = [cut(form, 1 - width, 0, stencil) for form, width in self.module.walls]
        cuts += [cut(form + 1, 1, 0, stencil) for form in self.module.nonnegative]
        cuts += [cut(form, 0, 0, stencil) for form in self.poles([*own, *self.module.denominators])]
        cuts += [cut(form, 0, 0, stencil[:2]) for form in self.poles(relation.denominators)]
        return [cut for cut in dict.fromkeys(cuts) if self._is_near(cut, extremes)]

    def _is_near(self, cut: Cut, extremes: Sequence[Any]) -> bool:
        """Whether the cut can meet the range. If not, record from where on it stays clear of it."""
        form, low, high = cut
        slope, k = self.setting.slope(form, self.k), self.setting.gens[self.k]
        if not slope:
            if not self.conditions.holds(form - high - 1):
                self.conditions.holds(low - 1 - form)
            return False
        ends = [(value - form) / slope + k for value in (low, high)]
        for bound, sign in zip(extremes, (1, -1)):
            if bound is not None and all(
                self.conditions.is_eventually_nonnegative(sign * (bound - e) - 1) for e in ends
            ):
                for end in ends:
                    self.conditions.require(sign * (bound - end), strict=True)
                return False
        return True

    def _bound(self, side: int, values: dict[str, Any]) -> Any:
        bound = self.bounds[side]
        if bound.is_infinity():
            return None
        if (form := self.setting.polynomial(bound)) is not None:
            return self.setting.ring(form(*self.setting.images(values)))
        return self.setting.polynomial(bound.subs({SR.symbol(v): symbolic_polynomial(p) for v, p in values.items()}))

    def _moved(self, shifts: dict[str, int], modulus: int, residue: int) -> dict[str, Any]:
        """Return the substitution that shifts the parameters and passes to a residue class."""
        values = {name: self.setting.gens[name] + e for name, e in shifts.items()}
        for n in self.setting.indices[:1]:
            values[n] = modulus * self.setting.gens[n] + residue + shifts.get(n, 0)
        return values

    def _extreme(self, side: int, relation: Relation) -> Any:
        """Return a linear form beyond which none of the shifted sums reaches, if the bound is one."""
        if self.bounds[side].is_infinity() or self.setting.polynomial(self.bounds[side]) is None:
            return None
        moved = [self._bound(side, self._moved(shifts, 1, 0)) for shifts, _, _ in relation.monomials]
        return (max if side else min)(moved, key=lambda form: form.constant_coefficient())

    def boundaries(self, relations: Sequence[Relation]) -> list[Boundary]:
        """Return the right-hand sides of the equations that the telescopers give."""
        cuts = [self._cuts(relation) for relation in relations]
        modulus = 1
        for i, name in enumerate(self.setting.indices):
            forms = (cut.form for some in cuts for cut in some)
            slopes = (self.setting.slope(form, name) / self.setting.slope(form, self.k) for form in forms)
            needed = lcm([period(bound, name) for bound in self.bounds] + [s.denominator() for s in slopes])
            if i == 0:
                modulus = int(needed)
            elif needed > 1:
                raise UndecidedError(f"the boundary terms depend on {name} modulo {needed}: make it the only index")
        found = []
        for relation, some in zip(relations, cuts):
            limits: list[OpenLimit] = []
            found.append(Boundary([self._on_class(relation, some, modulus, r, limits) for r in range(modulus)], limits))
        return found

    def _strips(self, cuts: Sequence[Cut], ends: Sequence[Sequence[Any]], values: dict[str, Any]) -> list[Strip]:
        """Return the strips in their order for large indices, with those that nearly touch merged."""
        images, k = self.setting.images(values), self.setting.gens[self.k]
        spans = [forms for forms in ends if forms[0] is not None]
        for form, low, high in cuts:
            slope = self.setting.slope(form, self.k)
            spans.append([(value - form(*images)) / slope + k for value in (low, high)])
        strips = []
        for forms in spans:
            constants = [form.constant_coefficient() for form in forms]
            strips.append(Strip(forms[0] - constants[0], min(constants).ceil(), max(constants).floor()))
        strips.sort(key=lambda s: ([self.setting.slope(s.line, name) for name in self.setting.indices], s.low))
        merged: list[Strip] = []
        for strip in strips:
            if merged and merged[-1].line == strip.line and strip.low <= merged[-1].high + SHORT:
                merged[-1] = merged[-1]._replace(high=max(merged[-1].high, strip.high))
            else:
                merged.append(strip)
        return merged or [Strip(self.setting.ring.zero(), 0, 0)]

    def _on_class(
        self, relation: Relation, cuts: Sequence[Cut], modulus: int, residue: int, undecided: list[Any]
    ) -> list[Term]:
        conditions = self.conditions.on_class(modulus, residue)
        here = self._moved({}, modulus, residue)
        moved = [self._moved(shifts, modulus, residue) for shifts, _, _ in relation.monomials]
        lowers, uppers = ([self._bound(side, values) for values in moved] for side in (0, 1))
        if lowers[0] is not None and uppers[0] is not None:
            lengths = [b - a for a, b in zip(lowers, uppers)]
            if not any(map(conditions.is_eventually_nonnegative, lengths)):
                for length in lengths:
                    conditions.require(-length, strict=True)
                return []

        def is_inside(k: Any, i: int) -> bool:
            return (lowers[i] is None or conditions.holds(k - lowers[i])) and (
                uppers[i] is None or conditions.holds(uppers[i] - k)
            )

        strips = self._strips(cuts, (lowers, uppers), here)
        points = [strip.line + c for strip in strips for c in range(strip.low, strip.high + 1)]
        total: list[Term] = []
        for left, right in itertools.pairwise([None, *strips, None]):
            first: Any = None if left is None else left.line + left.high + 1
            after: Any = None if right is None else right.line + right.low
            if first is not None and after is not None:
                conditions.require(after - first)
            if not self._is_within(first, after, lowers[0], uppers[0], conditions):
                continue
            inner = first if first is not None else after - 1
            if vanishes(self.terms, {**here, self.k: inner}, conditions):
                continue
            if not self._is_regular(
                {**here, self.k: inner},
                first is not None and after is not None and (after - first).is_constant(),
                conditions,
            ):
                points += [first + c for c in range(ZZ(after - first))]
                continue
            for end, sign in ((after, 1), (first, -1)):
                if end is not None:
                    value = normalised(relation.certificate, {**here, self.k: end}, conditions)
                else:
                    far = {**here, self.k: sign * self.setting.gens[self.k]}
                    try:
                        value = limit_at_infinity(
                            self.terms, relation.certificate, self.k, far, self.module, conditions
                        )
                    except UndecidedError as error:
                        limit = open_limit(symbolic(relation.certificate, self.setting), self.k, self.bounds[sign > 0])
                        undecided.append(OpenLimit(residue, sign * limit, str(error)))
                        continue
                total += [term.scaled(sign) for term in value]
        for i, (_, derivatives, coefficient) in enumerate(relation.monomials):
            inside = (k for k in points if is_inside(k, i))
            value = collected(
                term for k in inside for term in normalised(self.terms, {**moved[i], self.k: k}, conditions)
            )
            for name in derivatives:
                value = derivative(value, name, self.setting)
            total += product(normalised(coefficient, here, conditions), value, self.setting)
        return collected(total)

    @staticmethod
    def _is_within(first: Any, after: Any, lower: Any, upper: Any, conditions: Conditions) -> bool:
        """Whether a region, which no bound crosses, is part of the range."""
        above = lower is None or (first is not None and conditions.holds(first - lower))
        return above and (upper is None or (after is not None and conditions.holds(upper - after + 1)))

    def _is_regular(self, values: dict[str, Any], is_bounded: bool, conditions: Conditions) -> bool:
        """Whether the special functions satisfy their recurrences in the region of a point."""
        images = self.setting.images(values)
        for form in self.module.nonnegative:
            if not conditions.holds(self.setting.ring(form(*images))):
                if is_bounded:
                    return False
                raise UndecidedError(f"the recurrences of the summand are known only where {form} >= 0")
        return True
