"""Sums between integer-linear or infinite bounds."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from sage.all import SR, ZZ, Infinity, ceil, floor, gamma, latex

from sage_reductions._errors import UndefinedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._derivation import Derivation, telescoped
from sage_reductions.definite._ends import singular_loci
from sage_reductions.definite._expansions import Expansion, Local, Scale, Series
from sage_reductions.definite._local import expand
from sage_reductions.definite._module import Module
from sage_reductions.definite._numerics import confirmed, numerical_sum
from sage_reductions.definite._problem import Problem
from sage_reductions.definite._regions import Summation
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    factors_of,
    is_power,
    period,
    subexpressions,
    substituted,
    symbol_names,
    symbolic_fraction,
)
from sage_reductions.definite._solutions import monic_factors
from sage_reductions.definite._terms import Term, collected, normalised, parse, symbolic, vanishes
from sage_reductions.definite._values import is_positive
from sage_reductions.operators._system import Action
from sage_reductions.telescoping._options import Options

#: A sum with more terms than this is not added up merely for a check.
LONG = 2000


class Sum(Problem):
    """The sum over the integers between two bounds, both included. It is empty if the upper bound is smaller."""

    kind = "sum"

    def __str__(self) -> str:
        return f"sum({self.expression}, {self.variable}, {self.bounds[0]}, {self.bounds[1]})"

    def latex(self) -> str:
        body = self._latex_factor()
        return rf"\sum_{{{latex(SR.symbol(self.variable))}={latex(self.bounds[0])}}}^{{{latex(self.bounds[1])}}} {body}"

    def check_bounds(self) -> None:
        """Refuse bounds that are not integers for all integer values of their symbols."""
        names = sorted(symbol_names(*self.bounds))
        setting = Setting([], names)
        for bound, wrong in zip(self.bounds, (Infinity, -Infinity)):
            if bound.is_infinity():
                if bound.pyobject() is not -wrong:
                    raise ValueError(f"a sum cannot {'end' if wrong < 0 else 'start'} at {bound}")
                continue
            for offset in (0, 1):
                moved = bound.subs({SR.symbol(n): period(bound, n) * SR.symbol(n) + offset for n in names})
                if not setting.is_integer(moved):
                    raise ValueError(
                        f"the bound {bound} is not integer-linear: a bound is like 2*n + 1, floor(n/2) or Infinity"
                    )

    def counted_symbols(self) -> set[str]:
        return super().counted_symbols() | symbol_names(*self.bounds)

    def indices(self, shift: Sequence[str]) -> list[str]:
        lower, upper = (SR.zero() if bound.is_infinity() else bound for bound in self.bounds)

        def rank(name: str) -> int:
            """Symbols that lengthen the range are larger than those that shorten it."""
            if name not in symbol_names(lower, upper):
                return 0
            far, near = (
                (upper - lower).subs({v: t * (str(v) == name) for v in (upper + 2 * lower).variables()})
                for t in (720, 0)
            )
            return 1 if as_rational(far - near) is not None and far > near else 2

        return sorted(super().indices(shift), key=rank)

    def by_classes(self, indices: Sequence[str]) -> Problem | None:
        modulus, k = period(self.expression, self.variable, exponents=False), SR.symbol(self.variable)
        if modulus == 1:
            return super().by_classes(indices)
        parts = []
        for r in range(modulus):
            bounds = tuple(
                b if b.is_infinity() else SR(f((b - r) / modulus)) for f, b in zip((ceil, floor), self.bounds)
            )
            parts.append(
                replace(
                    self, expression=substituted(self.expression, {self.variable: modulus * k + r}), bounds=bounds
                ).call()
            )
        return Problem(sum(parts), index=self.index)

    def derive(self, actions: Sequence[Action], setting: Setting, options: Options) -> Derivation:
        if (formula := self.by_classes(setting.indices)) is not None:
            return formula.derive(actions, setting, options)
        conditions, terms, action = Conditions(setting), self._terms(setting), Action("S", self.variable)
        module = Module([terms], [*actions, action], setting.names, conditions)
        relations, verify = telescoped(module, action, options)
        summation = Summation(terms, module, self.variable, (self.bounds[0], self.bounds[1]), conditions)
        try:
            boundaries = summation.boundaries(relations)
        except UndefinedError as error:
            raise UndefinedError(
                f"{self} has an undefined term for infinitely many values of its parameters: {error}"
            ) from None
        poles = summation.poles(p for relation in relations for p in relation.denominators)
        return Derivation(conditions, list(actions), relations, boundaries, verify, poles)

    @cached_property
    def _parsed(self) -> dict[Any, list[Term]]:
        return {}

    def _terms(self, setting: Setting) -> list[Term]:
        key = (setting.names, setting.integers)
        if key not in self._parsed:
            self._parsed[key] = parse(self.expression, setting)
        return self._parsed[key]

    def _range(self, values: dict[str, int], setting: Setting) -> range | None:
        """Return a finite range that holds all nonzero terms, if there is one."""
        ends = []
        for bound, sign in zip(self.bounds, (-1, 1)):
            end = (
                bound.pyobject()
                if bound.is_infinity()
                else as_rational(bound.subs({SR.symbol(n): i for n, i in values.items()}))
            )
            if end is None:
                return None
            if sign * end > LONG:
                far = Conditions(setting, largest=self.variable)
                with contextlib.suppress(UndefinedError):
                    if vanishes(
                        self._terms(setting), {**values, self.variable: sign * setting.gens[self.variable]}, far
                    ):
                        end = sign * min(sign * end, far.least(self.variable))
            ends.append(end)
        return None if Infinity in map(abs, ends) else range(ZZ(ends[0]), ZZ(ends[1]) + 1)

    def is_finite(self) -> bool:
        if any(bound.is_infinity() for bound in self.bounds):
            indices = [self.index] if self.index else []
            if self._range(dict.fromkeys(indices, 12), self.setting(indices, [])) is None:
                return False
        return super().is_finite()

    def is_short(self) -> bool:
        points = self._range({self.index: 0}, self.setting([self.index], [])) if self.index else None
        return (points is None or len(points) <= LONG) and super().is_short()

    def is_entire_in(self, name: str) -> bool:
        setting, n = self.setting([], []), SR.symbol(name)
        if name in setting.integers or any(bound.is_infinity() for bound in self.bounds):
            return False

        def is_entire(term: Term) -> bool:
            varying = [(a, e) for a, e in term.factors if any(setting.involves(z, [name]) for z in a)]
            return (
                all(len(a) == 2 and e > 0 and setting.is_integer_valued(a[1]) for a, e in varying)
                and not setting.involves(term.coefficient.denominator(), [name])
                and not any(setting.involves(base, [name]) for base in term.bases)
                and not any(f.operands()[0].has(n) if is_power(f) else f.has(n) for f in factors_of(term.rest))
            )

        return name not in symbol_names(*self.bounds) and all(map(is_entire, self._terms(setting)))

    def exact(self, name: str, index: int, setting: Setting) -> list[Term] | None:
        if (points := self._range({name: index}, setting)) is None:
            return None
        terms, conditions = self._terms(setting), Conditions(setting)
        total: list[Term] = []
        for k in points:
            try:
                total += normalised(terms, {name: index, self.variable: k}, conditions)
            except UndefinedError as error:
                raise UndefinedError(f"at {self.variable} = {k}, {error}") from None
        return collected(total)

    def written_out(self) -> Any:
        """Return the sum of the terms, if the bounds differ by a number."""
        lower, upper = self.bounds
        length = None if lower.is_infinity() or upper.is_infinity() else as_rational(upper - lower)
        if length is None or length not in ZZ or (not lower.variables() and as_rational(lower) not in ZZ):
            return None
        try:
            return SR.zero().add(
                *(substituted(self.expression, {self.variable: lower + j}) for j in range(ZZ(length) + 1))
            )
        except (ZeroDivisionError, RuntimeError, ValueError) as error:
            raise UndefinedError(f"{self} has an undefined term: {error}") from None

    def evaluated(self, assumptions: Sequence[Any]) -> Any:
        from sage.calculus.calculus import symbolic_sum

        return confirmed(
            lambda: symbolic_sum(self.expression, SR.symbol(self.variable), *self.bounds), self, assumptions
        )

    def classical_value(self) -> tuple[Any, str] | None:
        """Recognise Gauss's series: two upper and two lower parameters, one of the lower being 1, at argument 1."""
        setting, (lower, upper) = self.setting([], []), self.bounds
        if (
            lower.is_infinity()
            or not upper.is_infinity()
            or len(terms := self._terms(setting)) != 1
            or terms[0].rest.has(SR.symbol(self.variable))
        ):
            return None
        k, far = setting.gens[self.variable], Conditions(setting)
        start = ZZ(lower)
        here, there = (normalised(terms, {self.variable: k + start + j}, far) for j in (0, 1))
        if not here or far.least(self.variable) or any(not base.is_one() for base in here[0].bases):
            return None
        ratio = there[0].coefficient / here[0].coefficient * (k + 1)
        roots = [
            [-symbolic_fraction(f - k) for f, e in monic_factors(setting.field(p), self.variable) for _ in range(e)]
            for p in (ratio.numerator(), ratio.denominator())
        ]
        if list(map(len, roots)) != [2, 1] or any(root.has(SR.symbol(self.variable)) for root in roots[0] + roots[1]):
            return None
        a, b, c = (-root for root in roots[0] + roots[1])
        if (
            setting.rational(
                (SR.symbol(self.variable) + a) * (SR.symbol(self.variable) + b) / (SR.symbol(self.variable) + c)
            )
            != ratio
        ):
            return None
        first = symbolic(normalised(terms, {self.variable: start}, far), setting)
        return first * gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b)), "by Gauss's theorem"

    def approximation(self, precision: int) -> Any:
        return numerical_sum(self.expression, self.variable, self.bounds, precision)

    def expansion(self, x: Any, variable: Expansion) -> Expansion:
        """Expand term by term: a finite sum, or one whose terms vanish to an order that grows with the variable."""
        lower, upper = self.bounds
        k = SR.symbol(self.variable)
        if lower.is_infinity():
            mirrored = replace(
                self, expression=substituted(self.expression, {self.variable: -k}), bounds=(-upper, -lower)
            )
            if not upper.is_infinity():
                return mirrored.expansion(x, variable)
            halves = (replace(half, bounds=(SR(start), upper)) for half, start in ((self, 0), (mirrored, 1)))
            return sum((half.expansion(x, variable) for half in halves), variable * 0)
        conditions = variable.local.conditions
        far = Conditions(
            Setting({*self.symbols(), *conditions.setting.names}, conditions.setting.indices, self.variable)
        )
        parts = list(expand(self.expression, x, Expansion(Local(variable.local.precision, far), list(variable))))
        if lower.variables() or any(len(form.variables()) > 1 for form in far.inequalities()):
            return super().expansion(x, variable)
        for name in conditions.setting.indices:
            conditions.require(conditions.setting.gens[name] - far.least(name))
        is_uniform = not any(scale.power.has(k) or scale.exponential for scale, _ in parts)
        start = max(ZZ(lower), far.least(self.variable))
        stop, total = start if is_uniform else start + variable.local.precision, variable * 0
        if not upper.is_infinity() and not is_positive(upper - stop + 2, conditions):
            return super().expansion(x, variable)
        for scale, series in parts:
            slope = as_rational(scale.power.diff(k))
            if is_uniform and not upper.is_infinity():
                sums = {
                    key: replace(self, expression=c, bounds=(SR(stop), upper)).call() for key, c in series.terms.items()
                }
                total += Expansion(variable.local, [(scale, Series(sums, series.order))])
            elif scale.exponential or slope is None or slope <= 0:
                return super().expansion(x, variable)
            else:
                rest = Scale(power=(scale.power - slope * k).expand())
                total += Expansion(variable.local, [(rest, Series({}, series.valuation + slope * stop))])
        for j in range(ZZ(lower), stop):
            total += expand(substituted(self.expression, {self.variable: j}), x, variable)
        return total

    def singular_loci(self, x: Any, conditions: Conditions) -> list[Any] | None:
        if any(bound.is_infinity() for bound in self.bounds) or self.bounds[0].variables():
            return None
        k, start = SR.symbol(self.variable), self.bounds[0]
        own = Conditions(
            Setting({*self.symbols(), *conditions.setting.names}, conditions.setting.indices, self.variable)
        )
        loci = singular_loci([substituted(self.expression, {self.variable: k + start})], x, own)
        if own.inequalities():  # some exponents change their sign within the range
            bases = (part.operands()[0] for part in subexpressions(self.expression) if is_power(part))
            loci += [base for base in bases if base.has(x)]
        return None if any(locus.has(k) for locus in loci) else loci
