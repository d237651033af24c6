r"""
The local analysis at one place or at infinity: Abramov's EG-eliminations.

Give each basis function `b_{s,i}` near the place a level `s`, its degree or its pole order. The derivative or
difference of `b_{s,i}` is a combination of the `b_{s+j,i'}` with coefficients that are polynomials in `s`. While the
matrix of the highest terms is singular, combine rows to cancel them, always replacing the longer row, which ends
the process because rows only get shorter. The result is a head or tail chopper in the sense of van der Hoeven,
"Constructing reductions for creative telescoping" (2017), except that it depends on `s`: without that freedom
the construction need not terminate, as on `y'' = 0`.

Beyond the integer roots of its pivots and multipliers, a chopper removes every term of a level. That bounds the
level of an antiderivative by the level of its image.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sage_reductions.reductions.system._exponents import ExponentRing

#: Maps ``(depth, i)`` to the coefficient of the basis function ``i`` of level ``s - depth``.
Terms = dict[tuple[int, int], Any]


@dataclass
class Row:
    """An image whose highest level is ``s``, and its source, which reaches level ``s + lead`` at most."""

    image: Terms
    source: Terms
    lead: int = 0

    @property
    def pivot(self) -> tuple[int, int]:
        return min(self.image)

    @property
    def length(self) -> int:
        return max(self.image)[0]


@dataclass
class Chopper:
    """Rows with a triangular leading matrix, and the polynomials whose roots are the exceptional levels."""

    rows: list[Row]
    critical: list[Any]

    @property
    def lead(self) -> int:
        """By how much the level of a source can exceed that of its image, beyond the exceptional levels."""
        return max(row.lead for row in self.rows)


def chopper(images: Sequence[Terms], ring: ExponentRing, one: Any = None) -> Chopper:
    """Eliminate, given the image of each basis function of level ``s``. With ``one``, keep the sources too."""
    critical: list[Any] = []
    pivots: dict[tuple[int, int], Row] = {}
    for i, image in enumerate(images):
        row = _aligned(Row({key: c for key, c in image.items() if c}, {} if one is None else {(0, i): one}), ring)
        while row.pivot in pivots:
            other = pivots[row.pivot]
            if other.length > row.length:
                pivots[row.pivot], row, other = row, other, row
            row = _aligned(_eliminated(row, other, ring, critical), ring)
        pivots[row.pivot] = row
    rows = [pivots[key] for key in sorted(pivots)]
    return Chopper(rows, critical + [row.image[row.pivot] for row in rows])


def _eliminated(row: Row, other: Row, ring: ExponentRing, critical: list[Any]) -> Row:
    a, b = other.image[row.pivot], row.image[row.pivot]
    common = ring.content([a, b])
    a, b = a / common, b / common
    image, source = _difference(a, row.image, b, other.image), _difference(a, row.source, b, other.source)
    content = ring.content(image.values())
    critical += [a, content]
    if content != 1:
        image, source = ({key: c / content for key, c in terms.items()} for terms in (image, source))
    return Row(image, source, max(row.lead, other.lead))


def _difference(a: Any, first: Terms, b: Any, second: Terms) -> Terms:
    result = {key: a * c for key, c in first.items()}
    for key, c in second.items():
        result[key] = result[key] - b * c if key in result else -b * c
    return {key: c for key, c in result.items() if c}


def _aligned(row: Row, ring: ExponentRing) -> Row:
    """Substitute for ``s`` so that the highest level of the image is ``s`` again."""
    drop = row.pivot[0]
    if not drop:
        return row
    image, source = (
        {(depth - drop, i): ring.translate(c, drop) for (depth, i), c in terms.items()}
        for terms in (row.image, row.source)
    )
    return Row(image, source, row.lead + drop)
