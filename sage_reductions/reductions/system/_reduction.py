r"""
The reduction on a first-order system, for integrals and for sums.

A product of special functions is a Kronecker product of small matrices whose poles are few and simple. Working on
that matrix avoids the apparent singularities that a cyclic vector would bring. For derivations the method is that of
van der Hoeven, "Constructing reductions for creative telescoping" (2017); for shifts, poles move to one place in
each shift class, and the polynomial part is chopped in the same way.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

from sage_reductions.operators._fields import normalized
from sage_reductions.operators._system import Action, Vector, generator, images_under
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._protocol import ConnectionQuotient, Coordinates, Quotient, Reduction, Scalars
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions.system._derivatives import Derivatives
from sage_reductions.reductions.system._differences import Differences
from sage_reductions.reductions.system._fractions import Fraction, Fractions
from sage_reductions.reductions.system._places import Place
from sage_reductions.reductions.system._relations import Relations


class SystemQuotient:
    """The parameters act on elements of the module, which are reduced only to be compared."""

    def __init__(self, relations: Relations, vector: Vector) -> None:
        self.relations = relations
        self._start = relations.fractions.convert(vector)

    def start(self) -> Fraction:
        return self._start

    def act(self, action: Action, element: Fraction) -> Fraction:
        return self.relations.fractions.act(action, element)

    def coordinates(self, element: Fraction) -> Coordinates:
        return self.relations.reduce(element)[0]

    def lift(self, key: Hashable) -> Fraction:
        return self.relations.lift(key)  # type: ignore[arg-type]


class SystemReduction(Reduction):
    """A normal form for any system whose shift is invertible."""

    name = "system"

    def relations(self, scalars: Scalars, canonical: bool = False) -> Relations:
        """Return the derivatives or differences over these scalars."""
        fractions = Fractions(self.system, self.action.variable, scalars)
        relations = (
            Differences(fractions, self.action, canonical)
            if self.action.is_shift
            else Derivatives(fractions, self.action)
        )
        relations.start()
        return relations

    @cached_property
    def _exact(self) -> Relations:
        return self.relations(ExactScalars(self.system.field), canonical=True)

    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        if not any(vector):
            return vector, []
        try:
            return self._reduce_with(self._exact, vector)
        except BaseException:
            # An interrupt may leave a level half added.
            self.__dict__.pop("_exact", None)
            raise

    def _reduce_with(self, relations: Relations, vector: Vector) -> tuple[Vector, list[Vector]]:
        coordinates, steps = relations.reduce(relations.fractions.convert(vector))
        total = list(self.system.zero())
        for part in self._by_denominator(relations, coordinates):
            total = [a + b for a, b in zip(total, part)]
        multiplier = self.system.field.one()
        for place, order in relations.poles.items():
            multiplier *= self._monic(place) ** order
        remainder = tuple(normalized(c / multiplier) for c in total)
        return remainder, self._by_denominator(relations, relations.echelon.combination(steps))

    def _monic(self, place: Place) -> Any:
        x = generator(place.parent(), self.action.variable)
        return self.system.field(place, place.coefficient({x: place.degree(x)}))

    def _monomial(self, relations: Relations, key: Any) -> tuple[tuple[Place | None, int], int, Any]:
        """Return the pole, the component and the value of a basis function."""
        place, order, power, i = relations.describe(key)
        value = generator(self.system.field, self.action.variable) ** power
        return (place, order), i, value / self._monic(place) ** order if order else value

    def _by_denominator(self, relations: Relations, coordinates: Sparse) -> list[Vector]:
        parts: dict[Any, list[Any]] = {}
        for key, c in coordinates.items():
            pole, i, value = self._monomial(relations, key)
            parts.setdefault(pole, list(self.system.zero()))[i] += c * value
        return [tuple(map(normalized, part)) for part in parts.values()]

    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        if not any(vector):
            return ConnectionQuotient(scalars, {}, lambda action, key: {})
        return SystemQuotient(self.relations(scalars), vector)

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        if not any(vector):
            return []
        relations = self.relations(scalars)
        fractions, terms = relations.fractions, operator.monomial_coefficients()
        images = images_under(operator.parent()._actions, terms, fractions.convert(vector), fractions.act)
        total = fractions.add([])
        for exponents in sorted(terms):
            factor, (numerators, denominator) = scalars(terms[exponents]), images[exponents]
            total = fractions.add([total, Fraction([poly.scale(p, factor) for p in numerators], denominator)])
        pairs = []
        for key, c in relations.echelon.combination(relations.reduce(total)[1]).items():
            _, i, value = self._monomial(relations, key)
            pairs.append((c, tuple(value if j == i else zero for j, zero in enumerate(self.system.zero()))))
        return pairs
