"""The relations of an integral: the images `D g' + g N`."""

from __future__ import annotations

from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.system._exponents import ExponentRing
from sage_reductions.reductions.system._places import Place
from sage_reductions.reductions.system._recurrence import Terms
from sage_reductions.reductions.system._relations import Block, Relations


class Derivatives(Relations):
    """Each place is analysed on its own. At an ordinary one this is Hermite's reduction to simple poles."""

    def new_block(self, place: Place) -> Block:
        return Block(len(self.blocks), place, lead=-1)

    def add_polar_kernel(self) -> None:
        for place in self.poles:
            self.analyse(self.block(place))
            self.prepare_pole(self.block(place), 0)

    def prepare_pole(self, block: Block, level: int) -> None:
        self.extend(block, max(level, block.floor) + block.lead)

    def _numerator_image(self, power: int, i: int) -> dict[int, Polynomial]:
        """The image of ``x^power e_i``."""
        image = {j: poly.times_power(entry, power) for j, entry in self.entries(i)}
        if power:
            image[i] = poly.add(image.get(i, []), poly.times_power(poly.scale(self.multiplier, power), power - 1))
        return image

    def _slope(self, place: Place, power: int) -> Polynomial:
        """The numerator that differentiating ``place^(-s)`` contributes, divided by ``s``."""
        factor = poly.scale(poly.derivative(self.fractions.monic(place)), -1)
        return poly.times_power(poly.multiply(self.multiplier, factor), power)

    def image(self, block: Block, level: int, power: int, i: int) -> Sparse:
        row: Sparse = {}
        for j, numerator in self._numerator_image(power, i).items():
            self.add_terms(row, block, level, j, numerator)
        if block.place is not None:
            self.add_terms(row, block, level + 1, i, poly.scale(self._slope(block.place, power), level))
        return row

    def recurrence(self, block: Block, ring: ExponentRing) -> list[Terms]:
        zero = self.fractions.scalars.zero
        powers = [0] if block.place is None else range(len(self.fractions.monic(block.place)) - 1)
        images = []
        for power in powers:
            slope = self.multiplier if block.place is None else self._slope(block.place, power)
            for i in range(self.size):
                constant: Terms = {}
                for j, numerator in self._numerator_image(power, i).items():
                    constant |= self._local_terms(block, numerator, j, 0)
                linear = self._local_terms(block, slope, i, 1 if block.place is None else -1)
                images.append({k: ring([constant.get(k, zero), linear.get(k, zero)]) for k in constant | linear})
        return images

    def _local_terms(self, block: Block, numerator: Polynomial, i: int, depth: int) -> Terms:
        """Expand ``numerator`` times the basis function of level ``s - depth``."""
        if block.place is None:
            return {(depth - a, i): c for a, c in enumerate(numerator)}
        digits, _ = poly.digits(numerator, self.fractions.monic(block.place), len(numerator))
        return {(depth + j, a * self.size + i): c for j, digit in enumerate(digits) for a, c in enumerate(digit)}
