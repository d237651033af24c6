"""The telescopers of one sum or one integral, and their certificates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Any

from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import fraction, rational_field
from sage_reductions.operators._sums import fraction_sum
from sage_reductions.operators._system import Action, System, Vector, combination
from sage_reductions.reductions._protocol import Reduction
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.reductions.system._obstruction import require_telescopers
from sage_reductions.telescoping._certificate import UnexpandedSum
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.telescoping._search import find_relations
from sage_reductions.telescoping._verification import holds_exactly, holds_over


def single_telescopers(reduction: Reduction, vector: Vector, options: Options, module: Any = None) -> TelescopingIdeal:
    """Return the telescopers of ``vector``. Certificates belong to ``module``, by default one made on demand."""
    system, action = reduction.system, reduction.action
    parameters = [a for a in system.actions if a.variable != action.variable]
    names = [name for name in system.field.variable_names() if name != action.variable]
    algebra = algebra_of(rational_field(system.field.base_ring(), names), parameters)
    with options.run() as run:
        run.identify(options.problem("telescopers", system.matrices, action, vector))
        if not options.first and options.max_order is None:
            require_telescopers(system, action, vector, parameters)
        generators, complete = find_relations(
            algebra, lambda scalars: reduction.quotient(vector, scalars), options, run, system.field
        )
    if not reduction.is_normal:
        # What a weak reduction sends to zero is not an ideal: its relations can imply more, which it cannot certify.
        if complete:
            generators = list(algebra.ideal(generators, order=options.order).groebner_basis())
        reduction, minimal = reduction_for(system, action), False
    else:
        minimal = complete
    witness = SingleWitness(system, action, vector, reduction.name, options.exact, module, reduction)
    return TelescopingIdeal(algebra, generators, options.order, minimal, witness, complete)


class SingleWitness:
    """The function and the name of its reduction, from which certificates are computed when they are wanted."""

    def __init__(
        self,
        system: System,
        action: Action,
        vector: Vector,
        algorithm: str,
        exact: bool,
        module: Any = None,
        reduction: Reduction | None = None,
    ) -> None:
        self._system, self._action, self._vector = system, action, vector
        self._algorithm, self._exact = algorithm, exact
        self._known_module, self._known_reduction = module, reduction

    def __reduce__(self) -> tuple[Any, ...]:
        function = self._module._element(self._vector)
        return stored("single witness", 1, function, tuple(self._action), self._algorithm, self._exact)

    @property
    def _module(self) -> Any:
        if self._known_module is None:
            self._known_module = hook("element of a system")(self._system, self._vector).parent()
        return self._known_module

    @property
    def _reduction(self) -> Reduction:
        if self._known_reduction is None:
            self._known_reduction = reduction_for(self._system, self._action, self._algorithm)
        return self._known_reduction

    def certificates(self, generators: Sequence[Any]) -> list[Any]:
        field = self._system.field
        with Options().run() as run:
            run.phase("computing certificates")

            def compute(scalars: Any) -> list[list[Vector]]:
                return [
                    self._summands(self._reduction.certificate(self._vector, g, scalars), scalars, run)
                    for g in generators
                ]

            names = [name for name in field.variable_names() if name != self._action.variable]
            found = with_scalars(field, names, self._exact, run.random, compute)
        return [self._module._certificate(self._action, summands) for summands in found]

    def _summands(self, pairs: Sequence[tuple[Any, Vector]], scalars: Any, run: Any) -> list[Vector]:
        """Recover the scalars, and collect the terms that have the same denominator."""
        field = self._system.field
        groups: dict[Any, list[tuple[Any, Vector]]] = {}
        summands = []
        for c, vector in pairs:
            if c == scalars.one:
                summands.append(vector)
            else:
                groups.setdefault(frozenset(entry.denominator() for entry in vector if entry), []).append((c, vector))
        recovered = scalars.recover([[c for c, _ in group] for group in groups.values()], field, run)
        for group, (denominator, numerators) in zip(groups.values(), recovered):
            factors = [fraction(field, p, denominator) for p in numerators]
            columns = zip(*(vector for _, vector in group))
            summands.append(tuple(fraction_sum(field, list(zip(factors, column))) for column in columns))
        return summands

    def verify(self, generators: Sequence[Any], certificates: Sequence[Any] | None, quick: bool) -> bool:
        problem = self._system, self._action, self._vector
        given = [
            G._summands if isinstance(G, UnexpandedSum) and G._system is self._system else [self._module(G)._vector]
            for G in certificates or ()
        ]
        if not quick:
            return all(holds_exactly(*problem, g, summands) for g, summands in zip(generators, given))

        def check(i: int, scalars: Any) -> bool:
            if certificates is None:
                pairs = self._reduction.certificate(self._vector, generators[i], scalars)
            else:
                pairs = [(scalars.one, summand) for summand in given[i]]
            zero = (scalars.zero,) * self._system.dimension
            total = combination((c for c, _ in pairs), (tuple(map(scalars, v)) for _, v in pairs), zero)
            return holds_over(scalars, self._system, self._vector, generators[i], [(self._action, total)])

        field, random = self._system.field, Random()
        return all(
            with_scalars(field, field.variable_names(), False, random, partial(check, i))
            for i in range(len(generators))
        )

    def connection(self) -> None:
        return None


@restores("single witness", 1)
def _restore(function: Any, action: tuple[str, str], algorithm: str, exact: bool) -> SingleWitness:
    module = function.parent()
    return SingleWitness(module._system, Action(*action), function._vector, algorithm, exact, module)
