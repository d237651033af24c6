"""
Relations modulo derivatives in a presented module: a confinement, handed to the one search for relations.

The reductions are recorded once and replayed. With a single parameter only the small matrix of its action is
reconstructed from them, and the search then works on that matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from sage_reductions.holonomic._confinement import Confinement
from sage_reductions.holonomic._presentation import Presentation, Terms
from sage_reductions.holonomic._reduction import Reducer
from sage_reductions.modular._run import Run
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._system import System, Vector
from sage_reductions.reductions._protocol import Scalars, system_quotient
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._search import find_connection, find_relations

#: By how many degrees the rows exceed the monomials of a confinement, unless the user says otherwise.
DEFAULT_RHO = 2


@dataclass
class Integral:
    """The class of an element modulo derivatives, and what the search has learnt about it."""

    presentation: Presentation
    element: Terms
    rho: int
    #: Whether the reduction has been shown to give normal forms.
    is_normal: bool = False

    @property
    def algebra(self) -> Any:
        """The algebra of the operators in the parameters."""
        return algebra_of(self.presentation.field, self.presentation.images)

    def confinement(self, scalars: Scalars, run: Run) -> Confinement:
        """Confine the element, with a normal reduction if finitely many rows are known to give one."""
        reducer = Reducer(self.presentation, scalars)
        last = reducer.last_degree()
        if last is not None:
            reducer.extend(last)
        self.is_normal = last is not None
        return Confinement(reducer, self.element, 0 if self.is_normal else self.rho, run)

    def connection(self, options: Options, run: Run) -> tuple[System, Vector]:
        """Return the first-order system on the monomials of the confinement, and the element in it."""
        return find_connection(self.algebra, lambda scalars: self.confinement(scalars, run), options, run)

    def relations(self, options: Options, run: Run) -> tuple[list[Any], bool]:
        """Return telescopers, and whether the search for them went to its end."""
        presentation = self.presentation
        run.identify(options.problem("integral", presentation.relations, presentation.images, self.element, self.rho))
        if presentation.field.ngens() != 1 or options.exact:
            return find_relations(self.algebra, lambda scalars: self.confinement(scalars, run), options, run)
        system, vector = self.connection(options, run)
        return find_relations(self.algebra, partial(system_quotient, system, vector), options, run)
