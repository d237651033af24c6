"""The graph models in Table 3.1 of H. Brochet, *Efficient Algorithms for Creative Telescoping using Reductions*."""

from __future__ import annotations

from typing import NamedTuple


class GraphModel(NamedTuple):
    """A model, the size of its equation, and the published seconds for the Gröbner basis and the integration."""

    degrees: frozenset[int]
    loops: str
    edges: str
    order: int
    degree: int
    seconds: float

    @property
    def name(self) -> str:
        """A name such as ``regular-7`` or ``bounded-8-lh-me``."""
        model = "" if (self.loops, self.edges) == ("ll", "se") else f"-{self.loops}-{self.edges}"
        return f"{'regular' if len(self.degrees) == 1 else 'bounded'}-{max(self.degrees)}{model}"


# The largest degree k, loops and edges; then order, degree and seconds for the degrees {k}, and for {1, ..., k}.
_TABLE = [
    (2, "ll", "se", (1, 2, 0.09), (1, 3, 0.08)),
    (3, "ll", "se", (2, 11, 0.09), (2, 11, 0.17)),
    (4, "ll", "se", (2, 14, 0.1), (3, 29, 0.11)),
    (5, "ll", "se", (6, 125, 0.64), (6, 125, 0.75)),
    (6, "ll", "se", (6, 145, 1.23), (10, 425, 11.3)),
    (7, "ll", "se", (20, 1683, 312), (20, 1683, 324)),
    (7, "ll", "me", (20, 1683, 308), (20, 1683, 330)),
    (7, "la", "se", (20, 1683, 309), (20, 1683, 333)),
    (7, "la", "me", (20, 1683, 307), (20, 1683, 331)),
    (7, "lh", "se", (20, 1683, 319), (20, 1683, 319)),
    (7, "lh", "me", (20, 1683, 330), (20, 1683, 331)),
    (8, "ll", "se", (19, 1793, 1076), (35, 6201, 23587)),
    (8, "ll", "me", (19, 1793, 1078), (35, 6200, 23972)),
    (8, "la", "se", (19, 1793, 1075), (35, 6204, 23896)),
    (8, "la", "me", (19, 1793, 1073), (35, 6205, 23581)),
    (8, "lh", "se", (35, 6204, 23462), (35, 6205, 23132)),
    (8, "lh", "me", (35, 6200, 23504), (35, 6205, 23834)),
]

MODELS = [
    GraphModel(frozenset(degrees), loops, edges, *sizes)
    for k, loops, edges, regular, bounded in _TABLE
    for degrees, sizes in (([k], regular), (range(1, k + 1), bounded))
]
