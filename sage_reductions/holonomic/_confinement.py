r"""
A finite set of monomials that holds the reductions of all shifts and derivatives of an element.

The monomials are closed under the actions of the parameters, and the reduction is made stronger until they all lie
`\rho` degrees below its rows. This is Algorithm 3 of H. Brochet, *Efficient Algorithms for Creative Telescoping using
Reductions* (thesis, 2025). With several parameters the reduction is also made stronger until their actions commute,
since otherwise the relations found would not be a Gröbner basis.
"""

from __future__ import annotations

from collections.abc import Hashable
from itertools import combinations
from typing import Any

from sage_reductions.holonomic._presentation import Terms
from sage_reductions.holonomic._reduction import Reducer
from sage_reductions.modular._run import Run
from sage_reductions.modular._tape import subtract_multiple
from sage_reductions.operators._system import Action
from sage_reductions.reductions._echelon import Sparse


class Confinement:
    """The quotient in which the search for relations works. Its elements are remainders."""

    def __init__(self, reducer: Reducer, element: Terms, rho: int, run: Run) -> None:
        self.reducer = reducer
        self._images = {a: list(map(reducer.adjoint, rows)) for a, rows in reducer.presentation.images.items()}
        self._start = reducer.polynomial(reducer.adjoint(element))
        self._rows: dict[tuple[Action, Hashable], Sparse] = {}
        #: The codes of the monomials.
        self.basis: list[int] = []
        run.phase("confining the derivatives")
        degree = max(rho, reducer.degree)
        while True:
            run.note(f"reducing up to degree {degree}")
            reducer.extend(degree)
            if self._close(degree - rho, run) and self._commute():
                break
            degree += 1

    def image(self, action: Action, code: int) -> Sparse:
        """Return the image of a monomial under an action, as a polynomial that is not reduced."""
        monomial = self.reducer.codes.monomial(code)
        return self.reducer.polynomial(self._images[action][monomial.position], monomial.powers)

    def _close(self, degree: int, run: Run) -> bool:
        """Close the support of the element under the actions, unless that goes above the degree."""
        reducer = self.reducer
        self._start = reducer.reduce(self._start)
        self.basis = []
        pending = set(self._start)
        while pending:
            if reducer.presentation.degree(reducer.codes.monomial(min(pending))) > degree:
                return False
            code = max(pending)
            self.basis.append(code)
            run.tick()
            for action in self._images:
                known = self._rows.get((action, code))
                row = self._rows[action, code] = reducer.reduce(self.image(action, code) if known is None else known)
                pending.update(row)
            pending.difference_update(self.basis)
        return True

    def _commute(self) -> bool:
        for a, b in combinations(self._images, 2):
            for code in self.basis:
                difference = self.act(a, self._rows[b, code])
                subtract_multiple(difference, self.reducer.scalars.one, self.act(b, self._rows[a, code]))
                if difference:
                    return False
        return True

    def start(self) -> Sparse:
        return self._start

    def act(self, action: Action, element: Sparse) -> Sparse:
        moved = {code: new for code, c in element.items() if (new := self.reducer.scalars.act(action, c))}
        total = {} if action.is_shift else moved
        for code, c in (moved if action.is_shift else element).items():
            subtract_multiple(total, -c, self._rows[action, code])
        return total

    def coordinates(self, element: Sparse) -> Sparse:
        return dict(element)

    def lift(self, key: Any) -> Sparse:
        return {key: self.reducer.scalars.one}
