"""Adding up the summands of a certificate or a remainder."""

from __future__ import annotations

from collections.abc import Sequence

from sage_reductions.operators._fields import common_denominator, normalized
from sage_reductions.operators._system import System, Vector


def vector_sum(system: System, summands: Sequence[Vector]) -> Vector:
    """Add vectors, with one greatest common divisor for each component."""
    result = []
    for i in range(system.dimension):
        denominator, numerators = common_denominator([v[i] for v in summands if v[i]], system.field.ring())
        result.append(normalized(system.field(sum(numerators), denominator)))
    return tuple(result)
