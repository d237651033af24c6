"""Everything that is computed about one problem with given parameters, each part once and on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from sage.all import SR

from sage_reductions._errors import (
    DivergenceError,
    NotDFiniteError,
    NoTelescoperError,
    OrderLimitError,
    UndecidedError,
    UndefinedError,
)
from sage_reductions.definite._annihilator import evaluated, homogeneous, simplified
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._derivation import Derivation, Relation, relation_of
from sage_reductions.definite._module import terms_of
from sage_reductions.definite._problem import Problem
from sage_reductions.definite._recurrence import Recurrence, as_numbers
from sage_reductions.definite._setting import Setting, fresh_name, substituted
from sage_reductions.definite._terms import (
    Term,
    collected,
    derivative,
    normalised,
    parse,
    product,
    symbolic,
)
from sage_reductions.definite._values import SAGE_ERRORS, is_zero
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._system import Action
from sage_reductions.telescoping._options import Options

#: A proved first index above this one is not lowered by comparing terms.
MAX_CHECKED_INDEX = 60
#: At how many indices an equation is compared with exact terms, beyond what its proof needs.
GUARDS = 2


def constant_value(problem: Problem, assumptions: Sequence[Any], notes: dict[str, Any]) -> Any:
    """Return the value of a sum or an integral that no recurrence gives; if it is not found, leave it unevaluated."""
    analysis = Analysis(problem, [], [fresh_name("t", [*problem.symbols(), problem.variable])], Options(max_order=1))
    try:
        derivation = analysis.derivation
    except (NotDFiniteError, NoTelescoperError, OrderLimitError, UndecidedError):
        pass
    else:
        (relation,), (boundary,) = derivation.relations, derivation.boundaries
        assumptions = [*assumptions, *derivation.conditions.assumptions()]
        if not relation.operator.order() and not boundary.limits:
            return boundary.expression(analysis.setting)
    value, reason = problem.classical_value() or (
        problem.evaluated(assumptions),
        "which Sage found and numerical evaluation confirmed",
    )
    if value is None:
        return problem.call()
    note = f"{problem} = {value}, {reason}"
    notes[note] = note
    return value


class Analysis:
    """A problem with its shifted and its differentiated parameters."""

    def __init__(self, problem: Problem, shift: Sequence[str], diff: Sequence[str], options: Options) -> None:
        self.problem, self.shift, self.diff, self.options = problem, list(shift), list(diff), options
        self.actions = [Action("S", name) for name in shift] + [Action("D", name) for name in diff]
        self.setting: Setting = problem.setting(shift, diff)
        #: The values that were taken from Sage.
        self.notes: dict[str, Any] = {}
        self._values: dict[int, list[Term]] = {}

    @cached_property
    def derivation(self) -> Derivation:
        """The inhomogeneous equations."""
        derivation = self.problem.derive(self.actions, self.setting, self.options)
        return derivation if self.problem.kind == "formula" else simplified(derivation)

    @cached_property
    def _homogeneous(self) -> tuple[OperatorIdeal, Conditions]:
        for limit in (limit for boundary in self.derivation.boundaries for limit in boundary.limits):
            raise UndecidedError(f"a boundary term is undecided, and stands as a limit in equations(): {limit.reason}")
        return homogeneous(self.derivation, self.options)

    @cached_property
    def ideal(self) -> OperatorIdeal:
        """The annihilator."""
        return self._homogeneous[0]

    @cached_property
    def has_ideal(self) -> bool:
        """Whether the boundary terms are decided and D-finite."""
        try:
            return self.ideal is not None
        except (UndecidedError, NotDFiniteError):
            return False

    @property
    def conditions(self) -> Conditions:
        """The conditions of the annihilator, if there is one, and else those of the equations."""
        return self._homogeneous[1] if self.has_ideal else self.derivation.conditions

    @cached_property
    def assumptions(self) -> list[Any]:
        """The assumptions, as relations and sentences."""
        found = self.conditions.assumptions()
        if self.derivation.substitution and any(isinstance(assumption, str) for assumption in found):
            found.append(f"these conditions are stated after {self.derivation.substitution}")
        if generic := [name for name in self.problem.symbols() if name not in self.setting.indices]:
            kind = "generic" if self.problem.is_finite() else "generic (and real, where an inequality needs that)"
            found.append(f"{', '.join(generic)} {'is' if len(generic) == 1 else 'are'} {kind}")
        return found + [
            f"{name} stands for {value}" for name, value in self.setting.stand_ins.items() if name != str(value)
        ]

    @property
    def is_sequence(self) -> bool:
        """Whether there is one discrete parameter, and no other index."""
        return len(self.shift) == 1 and self.setting.indices == tuple(self.shift)

    @property
    def index(self) -> str:
        """The only discrete parameter."""
        if len(self.shift) != 1:
            raise ValueError(f"this needs exactly one discrete parameter, and there are {len(self.shift)}")
        if others := [name for name in self.setting.indices if name != self.shift[0]]:
            raise ValueError(f"this needs a number in place of {others[0]}, which is in a bound")
        return self.shift[0]

    @cached_property
    def sequence(self) -> Analysis:
        """The same problem with only its discrete parameter."""
        return (
            Analysis(self.problem, [self.index], [], replace(self.options, order=None))
            if self.diff or not self.index
            else self
        )

    @cached_property
    def recurrence(self) -> Recurrence:
        """The recurrence, when the only parameter is discrete."""
        return Recurrence(self.ideal.gens()[0], self.setting)

    def _image(self, relation: Relation, i: int, skip: int | None = None) -> list[Term]:
        """Apply an operator, without its term of order ``skip``, to the exact values at one index."""
        total, n = [], self.index
        for shifts, derivatives, coefficient in relation.monomials:
            if shifts.get(n, 0) != skip:
                value = self.value(i + shifts.get(n, 0))
                for name in derivatives:
                    value = derivative(value, name, self.setting)
                total += product(normalised(coefficient, {n: i}, Conditions(self.setting)), value, self.setting)
        return collected(total)

    def _side(self, which: int, i: int) -> list[Term]:
        """Return a right-hand side at an index from which it is proved."""
        classes = self.derivation.boundaries[which].classes
        return normalised(classes[i % len(classes)], {self.index: i // len(classes)}, Conditions(self.setting))

    def _by_equation(self, i: int) -> list[Term] | None:
        """Return a value in terms of earlier ones, if the inhomogeneous equation gives it."""
        if self.diff:
            return self.sequence.value(i)
        relation, n = self.derivation.relations[0], self.index
        order = int(relation.operator.order())
        if self.derivation.boundaries[0].limits or i - order < self.derivation.conditions.least(n):
            return None
        leading = evaluated(relation.operator.base_ring()(relation.operator.lc()), n, i - order)
        if not leading:
            return None
        others = [term.scaled(-1) for term in self._image(relation, i - order, skip=order)]
        return product(terms_of(1 / leading, self.setting), collected(self._side(0, i - order) + others), self.setting)

    def value(self, i: int) -> list[Term]:
        """Return the exact value at an index, without the annihilator."""
        if i not in self._values:
            n = self.index
            try:
                terms = self.problem.exact(n, i, self.setting)
            except UndefinedError as error:
                raise UndefinedError(f"the {self.problem.kind} is undefined at {n} = {i}: {error}") from None
            if terms is None and (terms := self._by_equation(i)) is None:
                known = [
                    a if isinstance(a, str) else a.subs({SR.symbol(n): i})
                    for a in self.derivation.conditions.assumptions()
                ]
                try:
                    constant = constant_value(self.problem.substituted({n: i}), known, self.notes)
                except DivergenceError as error:
                    raise DivergenceError(f"at {n} = {i}, {error}") from None
                terms = normalised(parse(constant, self.setting), {}, Conditions(self.setting))
            self._values[i] = terms
        return self._values[i]

    def _vanishes(self, terms: list[Term]) -> bool | None:
        return is_zero(symbolic(terms, self.setting, factored=False)) if terms else True

    def _tests(self) -> list[Callable[[int], bool | None]]:
        """Return, for each equation and each generator of the annihilator, its test at one index."""

        def holds(relation: Relation, side: Any, i: int) -> bool | None:
            try:
                side.subs({SR.symbol(self.index): i})  # Sage must be able to evaluate the formula of every class
                right = parse(substituted(side, {self.index: i}), self.setting)
                right = normalised(right, {}, Conditions(self.setting))
                return self._vanishes(collected(self._image(relation, i) + [term.scaled(-1) for term in right]))
            except SAGE_ERRORS:
                return None

        pairs = list(zip(self.derivation.relations, (b.expression(self.setting) for b in self.derivation.boundaries)))
        if any(any(boundary.classes) for boundary in self.derivation.boundaries):
            pairs += [(relation_of(operator, [], [], self.setting), SR.zero()) for operator in self.ideal.gens()]
        return [partial(holds, *pair) for pair in pairs]

    @cached_property
    def first_index(self) -> int:
        """The index from which the equations and the annihilator hold: proved, then lowered by exact comparison."""
        classes = (len(boundary.classes) - 1 for boundary in self.derivation.boundaries if any(boundary.classes))
        first = max([self.conditions.least(self.index), *classes])
        if first > MAX_CHECKED_INDEX or not self.has_ideal or not self.problem.is_short():
            return first
        tests = self._tests()
        if any(test(i) is False for i in range(first, first + GUARDS) for test in tests):
            raise RuntimeError(f"the equation found for {self.problem} contradicts its terms: please report this")
        while first and all(test(first - 1) for test in tests):
            first -= 1
        return first

    def terms(self, start: int, stop: int) -> list[Any]:
        """Return the exact values from ``start`` to before ``stop``."""
        own = self.sequence
        # Division by an algebraic or transcendental number would leave the values in no normal form.
        if not own.has_ideal or not all(
            term.is_rational for term in terms_of(own.recurrence.coefficients[-1], own.setting)
        ):
            return as_numbers([symbolic(own.value(i), own.setting, factored=False) for i in range(start, stop)])
        return own.recurrence.unrolled(own.first_index, start, stop, own.value)
