"""The telescopers of a multiple integral, from the cohomology of the complement of its poles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from sage_reductions._storage import restores, stored
from sage_reductions.holonomic.rational._forms import Form, Forms, blocks
from sage_reductions.holonomic.rational._frame import Frame, FrameSearch
from sage_reductions.holonomic.rational._quotient import FramedBlock, FrameQuotient
from sage_reductions.holonomic.rational._witness import SeveralWitness
from sage_reductions.modular._run import Run
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.reductions._summands import vector_sum
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.telescoping._search import find_connection, find_relations


class DeRhamIntegral(SeveralWitness):
    """
    The integral of an element of a system over ``variables``. Its certificates have the poles of those two alone.

    With ``torus``, they may also have poles where a variable vanishes. They belong to ``module``.
    """

    def __init__(
        self,
        system: System,
        vector: Vector,
        variables: Sequence[str],
        exact: bool = False,
        torus: bool = False,
        module: Any = None,
    ) -> None:
        super().__init__(system, vector, [Action("D", name) for name in variables], module)
        self._variables, self._exact, self._torus = tuple(variables), exact, torus
        names = [name for name in system.field.variable_names() if name not in variables]
        parameters = [action for action in system.actions if action not in self._actions]
        self._algebra = algebra_of(rational_field(system.field.base_ring(), names), parameters)
        self.forms = [Forms(system, vector, variables, components, torus) for components in blocks(system, vector)]
        self._frames: dict[int, Frame] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return stored(
            "de Rham witness", 1, self._module._element(self._vector), self._variables, self._exact, self._torus
        )

    def telescopers(self, options: Options) -> TelescopingIdeal:
        """Return the telescopers that the frames show."""
        with options.run() as run:
            self._identify("de Rham", options, run)
            generators, complete = find_relations(self._algebra, partial(self._quotient, run=run), options, run)
        is_whole_ring = any(g.order() == 0 for g in generators)
        return TelescopingIdeal(self._algebra, generators, options.order, is_whole_ring, self, complete)

    def _identify(self, purpose: str, options: Options, run: Run) -> None:
        run.identify(options.problem(purpose, self._system.matrices, self._variables, self._vector, self._torus))

    def _quotient(self, scalars: Any, run: Run) -> FrameQuotient:
        return FrameQuotient(self._blocks(scalars, run), scalars)

    def _blocks(self, scalars: Any, run: Run) -> list[FramedBlock]:
        return [self._block(i, scalars, run) for i in range(len(self.forms))]

    def _block(self, i: int, scalars: Any, run: Run) -> FramedBlock:
        if i in self._frames:
            return FramedBlock(self.forms[i], self._frames[i], scalars)
        search = FrameSearch(self.forms[i], run)
        while True:
            frame = search.next_frame()
            run.phase(f"eliminating {len(frame.rows)} rows")
            block = FramedBlock(self.forms[i], frame, scalars)
            if block.is_flat(run.random):
                self._frames[i] = frame
                return block

    def _certificate_forms(self, operator: Any, scalars: Any, run: Run) -> list[list[Form]]:
        """Return a form for each block and each variable."""
        terms = {tuple(e): scalars(c) for e, c in operator.monomial_coefficients().items()}
        return [block.certificate(self._algebra._actions, terms) for block in self._blocks(scalars, run)]

    def vectors(self, operator: Any) -> list[Vector]:
        def compute(scalars: Any) -> list[list[Vector]]:
            found = self._certificate_forms(operator, scalars, run)
            run.phase("reconstructing certificates")
            groups = [list(part.values()) for parts in found for part in parts]
            recovered = iter(scalars.recover(groups, self._system.field, run))
            return [
                [forms.vector(q, dict(zip(part, numerators))) for part, (q, numerators) in zip(parts, recovered)]
                for forms, parts in zip(self.forms, found)
            ]

        field = self._algebra.base_ring()
        with Options().run() as run:
            by_block = with_scalars(field, field.variable_names(), self._exact, run.random, compute)
        if len(by_block) == 1:
            return by_block[0]
        return [vector_sum(self._system, [parts[j] for parts in by_block]) for j in range(len(self._variables))]

    def _sampled_vectors(self, operator: Any, scalars: Any) -> list[Vector]:
        vectors = [[scalars.zero] * self._system.dimension for _ in self._variables]
        with Options().run() as run:
            for forms, parts in zip(self.forms, self._certificate_forms(operator, scalars, run)):
                for vector, part in zip(vectors, parts):
                    for k, value in forms.values(part, scalars).items():
                        vector[k] = value
        return [tuple(vector) for vector in vectors]

    def connection(self, options: Options | None = None) -> tuple[System, Vector]:
        """Return the first-order system on the frames, and the integral in it."""
        options = options or Options(exact=self._exact)
        with options.run() as run:
            self._identify("de Rham connection", options, run)
            return find_connection(self._algebra, partial(self._quotient, run=run), options, run)


@restores("de Rham witness", 1)
def _restore(function: Any, variables: Sequence[str], exact: bool, torus: bool) -> DeRhamIntegral:
    module = function.parent()
    return DeRhamIntegral(module._system, function._vector, variables, exact, torus, module)
