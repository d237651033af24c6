r"""
Several sums, or sums with integrals, one variable after the other.

The telescopers in one variable, with all the others as parameters, define a D-finite module. Its generator is then
telescoped in the next variable (Chyzak's method of iterated telescoping). A certificate of a later stage is an
operator applied to that generator, and so can be applied to the function itself; what is left over is a telescoper
of the stage before. That gives one identity in the function's own module, with one certificate for each variable.

Each stage forgets what the earlier ones could not see, so the result need not be minimal. Its certificates may have
poles that the function lacks. One kind is treacherous. The sum of `(-1)^j \binom{k}{j}` over `j` has the telescoper
1, with a certificate that has a pole at `k = 0`; there the sum is 1 and not 0, and an outer sum over `k` inherits the
difference for every value of its parameters. Integrals can lose a Dirac mass in the same way. So an order of the
variables without such a pole is preferred, and the user is warned if there is none.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sage.all import QQ, gcd

from sage_reductions._errors import NotApplicableError, NoTelescoperError
from sage_reductions._storage import restores, stored
from sage_reductions.holonomic.rational._telescopers import DeRhamIntegral
from sage_reductions.holonomic.rational._witness import SeveralWitness
from sage_reductions.operators._system import Action, System, Vector, images_under
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.telescoping._single import single_telescopers


class _Stage(NamedTuple):
    """The variables that one stage removes, its telescopers, and the hypersurfaces on which these may fail."""

    actions: tuple[Action, ...]
    ideal: TelescopingIdeal
    exceptions: Sequence[Any] = ()


def iterated_telescopers(
    function: Any, actions: Sequence[Action], options: Options, integral: DeRhamIntegral | None = None
) -> TelescopingIdeal:
    """
    Return telescopers of an element of a D-finite module, taking ``actions`` in this order if possible.

    The ``integral``, if there is one, removes all the variables of integration in a first stage.
    """
    search = _ChainSearch(function, actions, options, integral)
    stages = search.chain([], True) or search.chain([], False)
    if stages is None:
        raise NotApplicableError(f"no order of the variables can be telescoped one by one: {search.failures[0]}")
    for stage in stages:
        if stage.exceptions:
            variables = ", ".join(action.variable for action in stage.actions)
            places = " or ".join(f"{f} = 0" for f in stage.exceptions)
            warnings.warn(
                f"the inner equations over {variables} may fail where {places}. The result has certificates, but "
                "it ignores what the sum or integral gets from there: check it on some values",
                RuntimeWarning,
                stacklevel=4,
            )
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


class _ChainSearch:
    """The stages for each order of the variables, each computed once."""

    def __init__(
        self, function: Any, actions: Sequence[Action], options: Options, integral: DeRhamIntegral | None
    ) -> None:
        self._first = function.parent()._system, function._vector
        self._options, self._integral = options, integral
        self._groups: list[tuple[Action, ...]] = [
            (action,) for action in actions if action.is_shift or integral is None
        ]
        if integral is not None:
            self._groups.insert(0, tuple(action for action in actions if not action.is_shift))
        self._stages: dict[tuple[Action, ...], _Stage | None] = {}
        self.failures: list[NoTelescoperError] = []

    def chain(self, stages: list[_Stage], is_strict: bool) -> list[_Stage] | None:
        """Complete a chain of stages. If ``is_strict``, none of them may have exceptions."""
        groups = [group for group in self._groups if all(group != stage.actions for stage in stages)]
        if not groups:
            return stages
        for group in groups[:1] if self._integral is not None and not stages else groups:
            removed = (*(action for stage in stages for action in stage.actions), *group)
            if removed not in self._stages:
                self._stages[removed] = self._stage(stages, group, removed)
            stage = self._stages[removed]
            if stage and not (is_strict and stage.exceptions) and (found := self.chain([*stages, stage], is_strict)):
                return found
        return None

    def _stage(self, stages: list[_Stage], group: tuple[Action, ...], removed: Sequence[Action]) -> _Stage | None:
        system, vector = stages[-1].ideal._quotient() if stages else self._first
        later = [action for other in self._groups for action in other if action not in removed]
        options = _stage_options(self._options, removed, not later)
        try:
            if self._integral is not None and not stages:
                ideal = self._integral.telescopers(options)
            else:
                ideal = single_telescopers(reduction_for(system, group[0]), vector, options)
        except NoTelescoperError as error:
            self.failures.append(error)
            return None
        return _Stage(group, ideal, _exceptions(system, vector, ideal, later) if later else ())


def _each(certificates: Any) -> Sequence[Any]:
    """Return the certificates of one operator, one for each variable of its stage."""
    return certificates if isinstance(certificates, tuple) else [certificates]


def _exceptions(system: System, vector: Vector, ideal: TelescopingIdeal, outer: Sequence[Action]) -> list[Any]:
    """Return the poles of the certificates alone that an ``outer`` sum or integral can cross, for all inner values."""
    actions = ideal.ring()._actions
    discrete = {action.variable for action in actions if action.is_shift}

    def is_crossed(f: Any) -> bool:
        names = set(map(str, f.variables()))
        crossing = [action for action in outer if action.variable in names]
        if not crossing or not names <= set(ideal.ring().base_ring().variable_names()):
            return False
        if not all(action.is_shift for action in crossing):
            return True
        if f.degree() != 1 or not names <= discrete:
            return False
        slopes = [f.monomial_coefficient(x) / f.lc() for x in f.variables()]
        offset = f.constant_coefficient() / f.lc()
        return all(c in QQ for c in (*slopes, offset)) and (QQ(offset) / gcd(list(map(QQ, slopes)))).is_integer()

    def poles(vectors: Iterable[Vector]) -> set[Any]:
        denominators = {c.denominator() for v in vectors for c in v if c}
        return {f / f.lc() for q in denominators for f, _ in q.factor() if is_crossed(f)}

    found: set[Any] = set()
    for generator, certificates in zip(ideal.gens(), ideal.certificates()):
        # The summands can have poles that cancel in their sum, which is dearer to form.
        if suspects := poles(v for G in _each(certificates) for v in G._summands):
            suspects -= poles(images_under(actions, generator.monomial_coefficients(), vector, system.act).values())
        if suspects:
            found |= suspects & poles(G._vector for G in _each(certificates))
    return sorted(found)


class IteratedWitness(SeveralWitness):
    """A function and the telescopers of each stage, each with a witness of its own."""

    def __init__(self, function: Any, actions: Sequence[Action], stages: Sequence[_Stage]) -> None:
        super().__init__(function.parent()._system, function._vector, actions, function.parent())
        self._stages = stages

    def __reduce__(self) -> tuple[Any, ...]:
        stages = [(list(map(tuple, actions)), ideal) for actions, ideal, _ in self._stages]
        return stored(
            "iterated witness", 1, self._module._element(self._vector), list(map(tuple, self._actions)), stages
        )

    def vectors(self, operator: Any) -> list[Vector]:
        later: dict[Action, Any] = {}
        found: dict[Action, Vector] = {}
        for i in reversed(range(len(self._stages))):
            actions, ideal, _ = self._stages[i]
            algebra = ideal.ring()
            rest = algebra(operator)
            for action, certificate in later.items():
                rest -= (algebra(action.name) - int(action.is_shift)) * algebra(certificate)
            (certificates,) = ideal._witness.certificates([rest])
            for action, element in zip(actions, _each(certificates)):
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
