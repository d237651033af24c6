"""Linear independence of exact vectors, decided at a random sample."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import Any

from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._scalars import with_scalars


def independent(system: System, vectors: Sequence[Vector]) -> list[Vector]:
    """Select a basis of the span."""

    def select(scalars: Any) -> list[Vector]:
        echelon = Echelon()
        return [v for v in vectors if echelon.insert({j: scalars(c) for j, c in enumerate(v) if c})[0] is not None]

    return with_scalars(system.field, system.field.variable_names(), False, Random(0), select)


def is_singular_shift(system: System, action: Action) -> bool:
    """Whether the action is a shift that sends some nonzero element to zero."""
    return action.is_shift and len(independent(system, system.matrices[action])) < system.dimension
