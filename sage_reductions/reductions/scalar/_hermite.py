"""
The weak Hermite reduction modulo a differential operator, without algebraic extensions.

At an irreducible place the indicial polynomial has its values in the residue field. Where the value is not zero, one
modular inverse gives the term whose image cancels the leading digit of a pole. See Bostan, Chyzak, Lairez and Salvy,
"Generalized Hermite Reduction, Creative Telescoping and Definite Integration of D-Finite Functions" (2018).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.scalar._image import Image, Indicial
from sage_reductions.reductions.scalar._parts import PartialFractions, Parts
from sage_reductions.reductions.system._places import Place, places_of


class DifferentialImage(Image):
    """The image of a differential operator."""

    def __init__(self, arithmetic: PartialFractions, coefficients: Sequence[Any]) -> None:
        super().__init__(arithmetic, coefficients)
        self._indicials: dict[Place, Indicial] = {}
        self._inverses: dict[tuple[Place, int], Polynomial] = {}

    def apply(self, parts: Parts) -> Parts:
        total: Parts = {}
        for i, p in enumerate(self.coefficients):
            parts = self.arithmetic.derivative(parts) if i else parts
            self.arithmetic.add(total, parts, p)
        return total

    def _lowering_coefficients(self) -> list[Polynomial]:
        return self.coefficients

    def singular_places(self) -> list[Place]:
        """Return the factors of the leading coefficient."""
        return sorted(places_of(self.exact_coefficients[-1], self.variable))

    def indicial(self, place: Place) -> Indicial:
        """Return the indicial polynomial at a finite place."""
        if place not in self._indicials:
            base = self.arithmetic.monic(place)
            local = {i: self.valuation(p, place) for i, p in enumerate(self.coefficients) if p}
            shift = min(order - i for i, (order, _) in local.items())
            weights, slope = {}, [self.scalars.one]
            for i in range(self.order + 1):
                if i in local and local[i][0] - i == shift:
                    weights[i] = poly.remainder(poly.multiply(local[i][1], slope), base)
                slope = poly.remainder(poly.multiply(slope, poly.derivative(base)), base)
            self._indicials[place] = Indicial(shift, weights)
        return self._indicials[place]

    def _inverse(self, place: Place, level: int) -> Polynomial:
        """Invert the first digit of the image of ``place^(-level)``; give zero if the level is exceptional."""
        if (place, level) not in self._inverses:
            value = self.indicial(place).value(-level)
            inverse = value and poly.inverse_modulo(value, self.arithmetic.monic(place))
            self._inverses[place, level] = inverse
        return self._inverses[place, level]

    def reduce_poles(self, parts: Parts, preimage: Parts) -> None:
        for place in [place for place in parts if place is not None]:
            shift = self.indicial(place).shift
            for level in range(max(parts[place]), max(-shift, 0), -1):
                if (digit := parts.get(place, {}).get(level)) and (inverse := self._inverse(place, level + shift)):
                    source = poly.remainder(poly.multiply(digit, inverse), self.arithmetic.monic(place))
                    self._subtract_image(parts, preimage, {place: {level + shift: source}})

    def _exceptional_poles(self) -> Iterator[tuple[Place, int]]:
        for place in self.singular_places():
            indicial = self.indicial(place)
            levels = {-s for s in self.integer_roots(indicial) if s < 0}.union(range(1, indicial.shift + 1))
            yield from ((place, level) for level in sorted(levels))
