"""
Incremental sparse elimination over any scalars.

Vectors are dictionaries without zero entries, and the *smallest* key of a vector is its pivot. A row remembers the
steps that made it, which costs nothing until a combination of rows is to be written in the original vectors.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from sage_reductions.modular._tape import subtract_multiple

Sparse = dict[Any, Any]


class _Row(NamedTuple):
    inverse: Any
    tail: Sparse
    tag: Hashable
    steps: Sparse


class Echelon:
    """Rows with distinct pivots. The methods consume the vectors that they are given."""

    def __init__(self) -> None:
        self._rows: dict[Any, _Row] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, key: Any) -> bool:
        return key in self._rows

    def insert(self, vector: Sparse, tag: Hashable = None) -> tuple[Any, Sparse]:
        """
        Add a vector. Return its pivot, or ``None`` if it depends on the rows, and the multiples of rows subtracted.
        """
        steps: Sparse = {}
        pivot = next(self._free_keys(vector, steps, None), None)
        if pivot is not None:
            self._rows[pivot] = _Row(1 / vector.pop(pivot), vector, tag, steps)
        return pivot, steps

    def reduce(self, vector: Sparse, prepare: Callable[[Any], None] | None = None) -> tuple[Sparse, Sparse]:
        """
        Return the remainder, which is free of pivots, and the multiples of rows subtracted.

        ``prepare(key)`` is called before a key is judged not to be a pivot, and may insert rows.
        """
        steps: Sparse = {}
        return {key: vector.pop(key) for key in self._free_keys(vector, steps, prepare)}, steps

    def _free_keys(self, vector: Sparse, steps: Sparse, prepare: Callable[[Any], None] | None) -> Iterator[Any]:
        """Eliminate in increasing order, and yield each key that no row has as its pivot."""
        pending = list(vector)
        heapify(pending)
        while pending:
            key = heappop(pending)
            if key not in vector:
                continue
            if prepare is not None and key not in self._rows:
                prepare(key)
            if (row := self._rows.get(key)) is None:
                yield key
                continue
            factor = steps[key] = vector.pop(key) * row.inverse
            for added in subtract_multiple(vector, factor, row.tail):
                heappush(pending, added)

    def combination(self, steps: Sparse) -> Sparse:
        """Write a combination of rows as a combination of the inserted vectors, by their tags."""
        steps, result = dict(steps), {}
        for key, row in reversed(self._rows.items()):
            if not steps:
                break
            if key in steps:
                factor = result[row.tag] = steps.pop(key)
                subtract_multiple(steps, factor, row.steps)
        return result
