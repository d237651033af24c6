r"""
The double-root method for Fuchsian functions.

If an integrand has a double root at infinity, an antiderivative of its Hermite remainder has no pole at all, and the
elements without poles form a space of finite dimension. Reducing modulo their derivatives therefore decides
integrability, with no polynomial reduction (Chen, van Hoeij, Kauers and Koutschan, *Reduction-based creative
telescoping for fuchsian D-finite functions*, 2018, section 5). The substitution `x \to a + 1/x` at an ordinary point
`a` gives the integrand that double root. So that one point serves the whole module, a pole at `a` is taken off first.
"""

from __future__ import annotations

from collections.abc import Hashable
from itertools import count
from typing import Any

from sage_reductions.operators._system import Action, System, Vector, combination, images_under
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._lattice_reduction import Reducer
from sage_reductions.reductions._protocol import Coordinates, Quotient, Reduction, Scalars
from sage_reductions.reductions.fuchsian._integral_basis import moved_connection
from sage_reductions.reductions.fuchsian._reduction import FuchsianReduction


class DoubleRootReduction(Reduction):
    """Hermite reduction after a change of variable, then reduction modulo the derivatives of pole-free elements."""

    name = "fuchsian-double-root"

    def __init__(self, system: System, action: Action) -> None:
        super().__init__(system, action)
        # Built on the system as given, so that a refusal names the singular point in the user's variable.
        line = self.line = FuchsianReduction(system, action).line
        connection = system.matrices[action]
        poles = line.poles(c for row in connection for c in row)
        self.point = next(a for a in count() if all(place.subs({line.x: a}) for place in poles))
        self._forth = self.point + line.field(1, line.x)
        self._back = line.field(1, line.x - self.point)
        moved = System(system.field, system.dimension, {action: moved_connection(line, connection, self._forth)})
        self.moved = FuchsianReduction(moved, action)

    def split(self, vector: Vector) -> tuple[Vector, Vector, list[Vector]]:
        """Return the residue at the point, the rest after the change of variable, and the certificate's summands."""
        line, place = self.line, self.line.x - self.point
        summands = []
        order = line.pole_order((vector,), place)
        while True:
            leading = tuple(line.substitute(c * place ** max(order, 1), line.field(self.point)) for c in vector)
            if order <= 1:
                break
            summands.append(tuple(c / ((1 - order) * place ** (order - 1)) for c in leading))
            vector = tuple(a - b for a, b in zip(vector, self.system.act(self.action, summands[-1])))
            order -= 1
        rest = (c - residue * self._back for c, residue in zip(vector, leading))
        return leading, tuple(-line.substitute(c, self._forth) / line.x**2 for c in rest), summands

    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        residue, rest, summands = self.split(vector)
        remainder, certificate = (
            tuple(self.line.substitute(c, self._back) for c in part) for part in self.moved.double_root_reduce(rest)
        )
        total = combination([self._back, -(self._back**2)], [residue, remainder], self.system.zero())
        return total, [*summands, certificate]

    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        return _Quotient(self, vector, scalars)

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        terms, lattice = operator.monomial_coefficients(), self.moved.lattice
        images = images_under(operator.parent()._actions, terms, vector, self.system.act)
        pairs, moved = [], []
        for exponents, c in terms.items():
            _, rest, summands = self.split(images[exponents])
            pairs += [(scalars(c), summand) for summand in summands]
            moved.append((scalars(c), lattice.coordinates(rest)))
        basis = [[self.line.substitute(c, self._back) for c in w] for w in lattice.basis]
        for c, monomial, i in Reducer(self.moved.remainders, scalars, top=0).primitive(moved):
            factor = self.line.substitute(monomial, self._back)
            pairs.append((c, tuple(factor * entry for entry in basis[i])))
        return pairs


class _Quotient:
    """
    The classes of exact vectors, in a basis made of the first independent ones that occur.

    Monomials cannot serve as a basis: they have no double root, and so the method does not apply to them.
    """

    def __init__(self, reduction: DoubleRootReduction, vector: Vector, scalars: Scalars) -> None:
        self._reduction = reduction
        self._vector = vector
        self._scalars = scalars
        self._reducer = Reducer(reduction.moved.remainders, scalars, top=0)
        self._echelon = Echelon()
        self._basis: list[Vector] = []

    def _remainder(self, element: Vector) -> dict[Any, Any]:
        residue, rest, _ = self._reduction.split(element)
        remainder = self._reducer.remainder(self._reduction.moved.lattice.coordinates(rest))
        return remainder | {(-1, i, 0): self._scalars(c) for i, c in enumerate(residue) if c}

    def start(self) -> Vector:
        return self._vector

    def act(self, action: Action, element: Vector) -> Vector:
        return self._reduction.system.act(action, element)

    def coordinates(self, element: Vector) -> Coordinates:
        pivot, steps = self._echelon.insert(self._remainder(element), len(self._basis))
        if pivot is None:
            return self._echelon.combination(steps)
        self._basis.append(element)
        return {len(self._basis) - 1: self._scalars.one}

    def lift(self, key: Hashable) -> Vector:
        return self._basis[key]  # type: ignore[call-overload]
