r"""
The relations of a sum: the images `\sigma(g) N - D g`.

A pole of `g` at position `h` of a shift class gives poles at `h` and `h + 1`. Each class gets a centre, and its
poles rank by their distance from it. To the right of the centre `N` is invertible, so a pole there always moves
one step inwards. To the left, poles move with the help of `D`; a zero of `D` there lets a pole of `g` hide, and the
finitely many such poles are added at the start. What reaches the centre stays.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

from sage_reductions._errors import NotApplicableError
from sage_reductions.operators._system import Action, shifted_polynomial
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.system._exponents import ExponentRing, confirmed, determinant
from sage_reductions.reductions.system._fractions import Fractions
from sage_reductions.reductions.system._places import Place, shift_class
from sage_reductions.reductions.system._recurrence import Terms
from sage_reductions.reductions.system._relations import Block, Relations, require_small


@dataclass
class _Orbit:
    """A shift class, with the order of `D` at each position."""

    origin: Place
    number: int
    centre: int
    zeros: dict[int, int]

    def hidden(self, position: int) -> int:
        """Bound the order of a pole of `g` left of the centre, if its image has none up to there."""
        return sum(order for h, order in self.zeros.items() if h <= position)


class Differences(Relations):
    """
    With ``canonical``, a class without singular places is centred on its canonical place, which makes remainders
    independent of the order of the calls. Otherwise it is centred on the first pole met, which is less work.
    """

    def __init__(self, fractions: Fractions, action: Action, canonical: bool) -> None:
        super().__init__(fractions, action)
        self._variable, self._canonical = action.variable, canonical
        self._orbits: dict[Place, _Orbit] = {}
        self._positions: dict[int, tuple[_Orbit, int]] = {}
        self._neighbours: dict[tuple[int, int], Block] = {}
        self._determinants: dict[int, Any] = {}
        if not self._determinant(0):
            raise NotApplicableError(
                f"the shift in {action.variable} is not invertible on this module: part of it vanishes after a few "
                "shifts. Use algorithm='auto' or 'abramov-petkovsek'"
            )

    def _determinant(self, index: int) -> Any:
        if index not in self._determinants:
            self._determinants[index] = determinant([list(map(self.rings[index], row)) for row in self.matrix])
        return self._determinants[index]

    @cached_property
    def _zeros(self) -> dict[Place, dict[int, int]]:
        zeros: dict[Place, dict[int, int]] = {}
        for place, order in self.poles.items():
            origin, position = shift_class(place, self._variable)
            zeros.setdefault(origin, {})[position] = order
        return zeros

    def _orbit(self, origin: Place, position: int) -> _Orbit:
        if origin not in self._orbits:
            zeros = self._zeros.get(origin, {})
            place = self.fractions.monic(origin)
            singular = confirmed(lambda i: self.rings[i].shifts(self.rings[i](place), self._determinant(i)), self.rings)
            centre = max(singular, default=min(zeros, default=0 if self._canonical else position))
            self._orbits[origin] = _Orbit(origin, len(self._orbits), centre, zeros)
        return self._orbits[origin]

    def new_block(self, place: Place) -> Block:
        origin, position = shift_class(place, self._variable)
        orbit = self._orbit(origin, position)
        distance = abs(position - orbit.centre)
        require_small(distance, f"the shift from the pole at {place} = 0 to the others of its class")
        rank = 1 + (orbit.number << 32) + 2 * distance + (position > orbit.centre)
        self._positions[rank] = orbit, position
        return Block(rank, place)

    def _neighbour(self, block: Block, step: int) -> Block:
        if (block.rank, step) not in self._neighbours:
            self._neighbours[block.rank, step] = self.block(shifted_polynomial(block.place, self._variable, step))
        return self._neighbours[block.rank, step]

    def add_polar_kernel(self) -> None:
        for place in self.poles:
            block = self.block(place)
            orbit, position = self._positions[block.rank]
            for h in range(position, orbit.centre):
                self.extend(block, orbit.hidden(h))
                block = self._neighbour(block, 1)

    def prepare_pole(self, block: Block, level: int) -> None:
        orbit, position = self._positions[block.rank]
        if position > orbit.centre:
            self.extend(self._neighbour(block, -1), level)
        elif position < orbit.centre:
            self.extend(block, level + orbit.zeros.get(position, 0))

    def image(self, block: Block, level: int, power: int, i: int) -> Sparse:
        row: Sparse = {}
        target = block if block.place is None else self._neighbour(block, 1)
        shifted_power = [self.fractions.scalars(comb(power, a)) for a in range(power + 1)]
        for j, entry in self.entries(i):
            self.add_terms(row, target, level, j, poly.multiply(entry, shifted_power))
        self.add_terms(row, block, level, i, poly.times_power(poly.scale(self.multiplier, -1), power))
        return row

    def recurrence(self, block: Block, ring: ExponentRing) -> list[Terms]:
        r"""
        At infinity the basis is the falling factorials `x^{(s)}`, in which the images are finite:
        `\sigma(x^{(s)}) = x^{(s)} + s x^{(s-1)}`, and `p(x) x^{(s)} = \sum_j \Delta^j p(s) x^{(s+j)} / j!`.
        """
        scalars = self.fractions.scalars
        s = ring([scalars.zero, scalars.one])
        reciprocals = [ring([scalars.one / j]) for j in range(1, 1 + max(map(len, self._all_numerators())))]

        def newton(numerator: Polynomial) -> list[Any]:
            terms = [ring(numerator)]
            for reciprocal in reciprocals[: max(len(numerator) - 1, 0)]:
                terms.append((ring.translate(terms[-1], 1) - terms[-1]) * reciprocal)
            return terms

        images = []
        for i in range(self.size):
            image: Terms = {(-a, i): -c for a, c in enumerate(newton(self.multiplier))}
            for j, entry in self.entries(i):
                for a, c in enumerate(newton(entry)):
                    for key, term in (((-a, j), c), ((1 - a, j), s * ring.translate(c, -1))):
                        image[key] = image[key] + term if key in image else term
            images.append(image)
        return images

    def _all_numerators(self) -> list[Polynomial]:
        return [self.multiplier, *(entry for row in self.matrix for entry in row)]
