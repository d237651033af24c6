"""
Several sums, or sums with integrals, one variable after the other.

The telescopers in one variable, with all the others as parameters, define a D-finite module. Its generator is then
telescoped in the next variable (Chyzak's method of iterated telescoping). A certificate of a later stage is an
operator applied to that generator, and so can be applied to the function itself; what is left over is a telescoper
of the stage before. That gives one identity in the function's own module, with one certificate for each variable.

Each stage forgets what the earlier ones could not see, so the result need not be minimal. Its certificates may have
poles that the function lacks.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sage_reductions._errors import NotApplicableError, NoTelescoperError
from sage_reductions._storage import restores, stored
from sage_reductions.holonomic.rational._telescopers import DeRhamIntegral
from sage_reductions.holonomic.rational._witness import SeveralWitness
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.telescoping._single import single_telescopers


class _Stage(NamedTuple):
    """The variables that one stage removes, and its telescopers."""

    actions: tuple[Action, ...]
    ideal: TelescopingIdeal


def iterated_telescopers(
    function: Any, actions: Sequence[Action], options: Options, integral: DeRhamIntegral | None = None
) -> TelescopingIdeal:
    """
    Return telescopers of an element of a D-finite module, taking ``actions`` in this order if possible.

    The ``integral``, if there is one, removes all the variables of integration in a first stage.
    """
    system, vector, stages = function.parent()._system, function._vector, []
    if integral is not None:
        removed = tuple(action for action in actions if not action.is_shift)
        stages.append(_Stage(removed, integral.telescopers(_stage_options(options, removed, False))))
        system, vector = stages[0].ideal._quotient()
    try:
        stages = _completed(stages, system, vector, [a for a in actions if a in system.actions], options)
    except NoTelescoperError as error:
        raise NotApplicableError(f"no order of the variables can be telescoped one by one: {error}") from None
    ideal = stages[-1].ideal
    witness = IteratedWitness(function, actions, stages)
    is_whole_ring = any(g.order() == 0 for g in ideal.gens())
    return TelescopingIdeal(ideal.ring(), ideal._given, options.order, is_whole_ring, witness, ideal._is_groebner)


def _stage_options(options: Options, removed: Sequence[Action], is_last: bool) -> Options:
    """Only the last stage may stop early. Each stage has its own checkpoint."""
    name = "-".join(action.name for action in removed)
    checkpoint = None if options.checkpoint is None else os.path.join(options.checkpoint, name)
    if is_last:
        return replace(options, algorithm="auto", checkpoint=checkpoint)
    return replace(options, algorithm="auto", checkpoint=checkpoint, order=None, first=False, max_order=None)


def _completed(
    stages: list[_Stage], system: System, vector: Vector, actions: list[Action], options: Options
) -> list[_Stage]:
    """Add a stage for each of ``actions``, passing over those that have no telescoper yet."""
    failures = []
    for action in actions:
        rest = [other for other in actions if other != action]
        removed = [*(a for stage in stages for a in stage.actions), action]
        try:
            ideal = single_telescopers(
                reduction_for(system, action), vector, _stage_options(options, removed, not rest)
            )
            longer = [*stages, _Stage((action,), ideal)]
            return _completed(longer, *ideal._quotient(), rest, options) if rest else longer
        except NoTelescoperError as error:
            failures.append(error)
    raise failures[0]


class IteratedWitness(SeveralWitness):
    """A function and the telescopers of each stage, each with a witness of its own."""

    def __init__(self, function: Any, actions: Sequence[Action], stages: Sequence[_Stage]) -> None:
        super().__init__(function.parent()._system, function._vector, actions, function.parent())
        self._stages = stages

    def __reduce__(self) -> tuple[Any, ...]:
        stages = [(list(map(tuple, actions)), ideal) for actions, ideal in self._stages]
        return stored(
            "iterated witness", 1, self._module._element(self._vector), list(map(tuple, self._actions)), stages
        )

    def vectors(self, operator: Any) -> list[Vector]:
        later: dict[Action, Any] = {}
        found: dict[Action, Vector] = {}
        for i in reversed(range(len(self._stages))):
            actions, ideal = self._stages[i]
            algebra = ideal.ring()
            rest = algebra(operator)
            for action, certificate in later.items():
                rest -= (algebra(action.name) - int(action.is_shift)) * algebra(certificate)
            (certificates,) = ideal._witness.certificates([rest])
            for action, element in zip(actions, certificates if isinstance(certificates, tuple) else [certificates]):
                if i:
                    inner = self._stages[i - 1].ideal
                    later[action] = inner.ring()(dict(zip(inner._staircase, element._vector)))
                else:
                    found[action] = element._vector
        for action, certificate in later.items():
            found[action] = self._system.apply(
                certificate.parent()._actions, certificate.monomial_coefficients(), self._vector
            )
        return [found[action] for action in self._actions]

    def connection(self) -> None:
        return None


@restores("iterated witness", 1)
def _restore(function: Any, actions: Sequence[Any], stages: Sequence[Any]) -> IteratedWitness:
    restored = [_Stage(tuple(Action(*a) for a in removed), ideal) for removed, ideal in stages]
    return IteratedWitness(function, [Action(*a) for a in actions], restored)
