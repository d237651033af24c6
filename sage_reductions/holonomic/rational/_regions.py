r"""
Growing polytopes of forms, shaped by the Newton polytope of the integrand.

Let `\Gamma` be the convex hull of the origin and of the offsets of the relations. The *level* of a point is the
least `\lambda` that puts it under the upper facets of `\lambda \Gamma`: for a rational integrand, the order of its
poles. The other facets bound a cone, which holds the forms with logarithmic poles at infinity in the toric
compactification. The *core* is that cone, with each facet moved out as far as the integrand requires.

For a nondegenerate integrand, reducing by level within the core is the Griffiths-Dwork reduction in its toric form.
Otherwise some relations between forms of low level only come from rows of higher level. So the regions rise step by
step, and after some steps widen as well. They exhaust all forms, hence all relations.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import lcm
from typing import Any

import numpy as np
from sage.all import ZZ

from sage_reductions.holonomic.rational._forms import Forms, Point


class Regions:
    """The regions of one block, numbered from zero, and one order on their points."""

    def __init__(self, forms: Forms) -> None:
        self._forms = forms
        moves = [(action, stencil) for action, stencils in forms.moves.items() for stencil in stencils.values()]
        graded = [*forms.relations, *(stencil for action, stencil in moves if not action.is_shift)]
        offsets = {(0,) * (forms.dimension - 1)} | {term[0][:-1] for stencil in graded for term in stencil.terms}
        facets = np.array([(*normal, 0, height) for normal, height in _facets(offsets)], dtype=np.int64)
        self._upper, self._heights = facets[facets[:, -1] > 0, :-1], facets[facets[:, -1] > 0, -1]
        self._sides = facets[facets[:, -1] == 0, :-1]
        start = np.array(list(forms.start), dtype=np.int64)
        steps = np.array([(0,) * forms.dimension, *(t[0] for _, s in moves for t in s.terms)], dtype=np.int64)
        self._core = np.maximum((start @ self._sides.T).max(axis=0), [self._resonance(side) for side in self._sides])
        self._reach = (steps @ self._sides.T).max(axis=0)
        highest = (start @ self._upper.T).max(axis=0) + (steps @ self._upper.T).max(axis=0)
        self.first_level = int((-(-highest // self._heights)).max(initial=1))

    def _resonance(self, side: Sequence[int]) -> int:
        """Return how far out a facet must lie to hold the forms with a zero residue along its divisor."""
        values = [-sum(int(w) * e for w, e in zip(side, exponents)) for exponents in self._forms.exponents.values()]
        return max([0, *(int(ZZ(value)) for value in values if value in ZZ)])

    def walls(self, step: int) -> list[list[int]]:
        """Return the inequalities ``(*w, b)`` of a region, meaning ``w . u <= b``."""
        forms = self._forms
        upper = np.column_stack([self._upper, self._heights * (self.first_level + step)])
        slack = max(0, step - forms.rank - 3)
        unit = np.abs(self._sides[:, : forms.rank]).max(axis=1, initial=1)
        sides = np.column_stack([self._sides, self._core + self._reach + slack * unit])
        floor = np.column_stack([-np.eye(forms.dimension, dtype=np.int64), [-bound for bound in forms.floor]])
        return np.vstack([upper, floor, sides]).astype(np.int64).tolist()

    def order(self, points: Any) -> Any:
        """Sort points by their distance from the core, then by level, then by a monomial order."""
        outside = np.maximum(points @ self._sides.T - self._core, 0).sum(axis=1)
        scale = lcm(*self._heights.tolist())
        level = (points @ self._upper.T * (scale / self._heights)).max(axis=1, initial=0)
        n = self._forms.rank
        exponents, orders = points[:, :n], points[:, n:-1]
        ties = (points[:, -1], *-exponents.T, exponents.sum(axis=1), *orders.T)
        return np.lexsort((*ties, level, outside))


def _facets(points: Iterable[Point]) -> list[tuple[list[int], int]]:
    """Return inequalities ``normal . u <= height`` that define the convex hull; an equation gives two."""
    import ppl

    generators = ppl.Generator_System()
    for point in sorted(points):
        generators.insert(ppl.point(ppl.Linear_Expression(list(point), 0)))
    facets = []
    for constraint in ppl.C_Polyhedron(generators).minimized_constraints():
        normal = [-int(c) for c in constraint.coefficients()]
        facets.append((normal, int(constraint.inhomogeneous_term())))
        if constraint.is_equality():
            facets.append(([-c for c in normal], 0))
    return facets
