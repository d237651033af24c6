r"""
The weak Abramov-Petkovšek reduction modulo a recurrence operator.

Places that differ by an integer shift form a class, in which each has a position. An operator of order `r` spreads a
pole over `r + 1` consecutive positions. So the first and the last coefficient can move every pole into a window of
`r` positions; their zeros outside the window give the exceptional terms. See Brochet's thesis (2025), chapter 2.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb
from typing import Any

from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.scalar._image import Image
from sage_reductions.reductions.scalar._parts import PartialFractions, Parts
from sage_reductions.reductions.system._places import Place, places_of, shift_class
from sage_reductions.reductions.system._relations import require_small


def shiftless_decomposition(polynomial: Any, variable: str) -> dict[Place, dict[int, int]]:
    """Return, for the canonical place of each class that meets a polynomial, the order at each position."""
    classes: dict[Place, dict[int, int]] = {}
    for place, order in sorted(places_of(polynomial, variable).items()):
        origin, position = shift_class(place, variable)
        classes.setdefault(origin, {})[position] = order
    return classes


class RecurrenceImage(Image):
    """
    The image of a recurrence operator whose first and last coefficients are not zero.

    Each of the ``windows`` is a place that ends the window of its class. Otherwise a class that meets those two
    coefficients gets the window closest to their zeros, and any other the one that starts at its canonical place.
    """

    def __init__(
        self, arithmetic: PartialFractions, coefficients: Sequence[Any], windows: Sequence[Place] = ()
    ) -> None:
        super().__init__(arithmetic, coefficients)
        self._first = shiftless_decomposition(coefficients[0], self.variable)
        self._last = shiftless_decomposition(coefficients[-1], self.variable)
        self._starts = {origin: self._best_start(origin) for origin in self._first | self._last}
        for place in windows:
            origin, position = shift_class(place, self.variable)
            self._starts[origin] = position - self.order + 1
        self._divisors: dict[tuple[int, Place], tuple[int, Polynomial]] = {}

    def _best_start(self, origin: Place) -> int:
        left, right = self._first.get(origin, {}), self._last.get(origin, {})

        def work(start: int) -> tuple[int, int]:
            before = sum(order * max(start - h, 0) for h, order in left.items())
            return before + sum(order * max(h - self.order + 1 - start, 0) for h, order in right.items()), start

        return min([*left, *(h - self.order + 1 for h in right)], key=work)

    def apply(self, parts: Parts) -> Parts:
        total: Parts = {}
        for i, p in enumerate(self.coefficients):
            if p:
                self.arithmetic.add(total, self.arithmetic.shifted(parts, i) if i else parts, p)
        return total

    def _lowering_coefficients(self) -> list[Polynomial]:
        result: list[Polynomial] = [[] for _ in self.coefficients]
        for i, p in enumerate(self.coefficients):
            for j in range(i + 1):
                result[j] = poly.add(result[j], poly.scale(p, comb(i, j)))
        return result

    def reduce_poles(self, parts: Parts, preimage: Parts) -> None:
        classes: dict[Place, list[int]] = {}
        for place in parts:
            if place is not None:
                origin, position = shift_class(place, self.variable)
                classes.setdefault(origin, []).append(position)
        for origin, positions in classes.items():
            start, low, high = self._starts.get(origin, 0), min(positions), max(positions)
            require_small(max(start - low, high - start), f"the spread of the poles at the shifts of {origin} = 0")
            for position in range(low, start):
                self._remove_pole(parts, preimage, self.arithmetic.neighbour(origin, position), 0)
            for position in range(high, start + self.order - 1, -1):
                self._remove_pole(parts, preimage, self.arithmetic.neighbour(origin, position), self.order)

    def _remove_pole(self, parts: Parts, preimage: Parts, place: Place, i: int) -> None:
        """Cancel a pole by the term of order ``i`` of the operator."""
        while place in parts:
            base = self.arithmetic.monic(place)
            if (i, place) not in self._divisors:
                order, digit = self.valuation(self.coefficients[i], place)
                self._divisors[i, place] = order, poly.inverse_modulo(digit, base)
            order, inverse = self._divisors[i, place]
            level = max(parts[place])
            source = poly.remainder(poly.multiply(parts[place][level], inverse), base)
            self._subtract_image(parts, preimage, self.arithmetic.shifted({place: {level + order: source}}, -i))

    def _exceptional_poles(self) -> Iterator[tuple[Place, int]]:
        for origin, zeros in self._first.items():
            for h, order in zeros.items():
                if h < self._starts[origin]:
                    yield from ((self.arithmetic.neighbour(origin, h), k + 1) for k in range(order))
        for origin, zeros in self._last.items():
            for h, order in zeros.items():
                if h >= self._starts[origin] + self.order:
                    yield from ((self.arithmetic.neighbour(origin, h - self.order), k + 1) for k in range(order))
