r"""
Head and tail choppers in exact form, and the confined reduction that they give.

The normal form needs only bounds from a chopper. Here the chopper itself removes one level at a time, as in van der
Hoeven, "Constructing reductions for creative telescoping" (2017), and leaves the exceptional levels alone.
"""

from __future__ import annotations

from math import prod
from typing import Any

from sage.all import matrix

from sage_reductions.modular._tape import subtract_multiple
from sage_reductions.operators._fields import convert, normalized, rational_field
from sage_reductions.operators._system import Action, generator
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions.system._recurrence import Chopper, Terms, chopper
from sage_reductions.reductions.system._relations import Block, Key, Relations


class Choppers:
    """The choppers of exact ``relations`` that have no rows yet."""

    def __init__(self, relations: Relations, action: Action) -> None:
        self.relations, self._action = relations, action
        self._field, self._ring = relations.fractions.system.field, relations.rings[0]
        self._choppers: dict[int, Chopper] = {}
        self._sources: dict[tuple[int, int], list[Sparse]] = {}

    def _chopper(self, block: Block) -> Chopper:
        if block.rank not in self._choppers:
            images = self.relations.recurrence(block, self._ring)
            self._choppers[block.rank] = chopper(images, self._ring, self._field.one())
        return self._choppers[block.rank]

    def exceptional_levels(self, block: Block) -> list[int]:
        """Return the integers at which the chopper has a pole or a singular leading matrix."""
        rows = self._chopper(block).rows
        poles = [self._field(c.denominator()) for row in rows for c in row.source.values()]
        return sorted(self._ring.integer_roots([*poles, *(row.image[row.pivot] for row in rows)]))

    def matrices(self, block: Block) -> tuple[Any, Any]:
        """Return the source and the image of the chopper as matrices over the field with one more variable."""
        names, name = self._field.variable_names(), "s"
        while name in names:
            name += "_"
        field = rational_field(self._field.base_ring(), [*names, name])
        x, s = generator(field, self._action.variable), generator(field, name)
        size = self.relations.size

        def exact(coefficients: list[Any]) -> Any:
            return sum(convert(c, field) * x**a for a, c in enumerate(coefficients))

        def basis(depth: int, power: int) -> Any:
            """The basis function of level ``s - depth``, divided by that of level ``s``."""
            if block.place is not None:
                return x**power * exact(self.relations.fractions.monic(block.place)) ** depth
            if not self._action.is_shift:
                return x**-depth
            return field(prod(x - s - j for j in range(-depth))) / prod(x - s + j + 1 for j in range(depth))

        def row_of(terms: Terms, divisor: Any) -> list[Any]:
            row = [field.zero()] * size
            for (depth, index), c in terms.items():
                row[index % size] += convert(c, field).subs({x: s}) * basis(depth, index // size)
            return [normalized(c / divisor) for c in row]

        rows, multiplier = self._chopper(block).rows, exact(self.relations.multiplier)
        return (
            matrix(field, [row_of(row.source, 1) for row in rows]),
            matrix(field, [row_of(row.image, multiplier) for row in rows]),
        )

    def prepare(self, key: Key) -> None:
        """Add the chopper's rows at the level of a monomial, unless that level is exceptional."""
        relations = self.relations
        block, level = relations.blocks[-key[0]], -key[1]
        if (block.rank, level) in self._sources:
            return
        rows = self._chopper(block).rows
        lowest = level - max(depth for row in rows for depth, _ in row.source)
        sources = self._sources[block.rank, level] = []
        if level in self.exceptional_levels(block) or lowest < (block.place is not None):
            return
        x = generator(self._field, self._action.variable)
        for row in rows:
            source: Sparse = {}
            image: Sparse = {}
            for (depth, index), c in row.source.items():
                if value := self._field(c.subs({x: level})):
                    source[tag := (-block.rank, depth - level, -index)] = value
                    _, _, power, i = relations.describe(tag)
                    subtract_multiple(image, -value, relations.image(block, level - depth, power, i))
            relations.echelon.insert(image, (block.rank, level, len(sources)))
            sources.append(source)

    def certificate(self, steps: Sparse) -> Sparse:
        """Write a combination of rows as the image of a combination of basis functions."""
        result: Sparse = {}
        for (rank, level, i), c in self.relations.echelon.combination(steps).items():
            subtract_multiple(result, -c, self._sources[rank, level][i])
        return result
