"""Adding up the summands of a certificate or a remainder."""

from __future__ import annotations

from collections.abc import Sequence

from sage_reductions.operators._sums import fraction_sum
from sage_reductions.operators._system import System, Vector


def vector_sum(system: System, summands: Sequence[Vector]) -> Vector:
    """Add vectors, with one cancellation for each component."""
    return tuple(fraction_sum(system.field, [[v[i]] for v in summands]) for i in range(system.dimension))
