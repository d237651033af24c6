"""
Check a telescoping identity by applying the operator and differentiating the certificate.

Nothing here reduces anything: a mistake in a reduction, in the search or in the reconstruction shows as a false
identity.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage_reductions.operators._system import Action, System, Vector, combination, images_under


def holds_exactly(system: System, action: Action, vector: Vector, operator: Any, certificate: Vector) -> bool:
    """Whether the operator sends ``vector`` to the derivative or difference of ``certificate``."""
    image = system.apply(operator.parent()._actions, operator.monomial_coefficients(), vector)
    return image == system.delta(action, certificate)


def holds_on_samples(
    system: System, action: Action, vector: Vector, operator: Any, pairs: Sequence[tuple[Any, Vector]], scalars: Any
) -> bool:
    """The same over ``scalars`` in all the variables, for the certificate that is the sum of products ``pairs``."""
    zero = (scalars.zero,) * system.dimension
    matrices = {a: [tuple(map(scalars, row)) for row in rows] for a, rows in system.matrices.items()}

    def act(a: Action, v: Vector) -> Vector:
        moved = tuple(scalars.act(a, c) for c in v)
        return combination(moved, matrices[a], zero) if a.is_shift else combination(v, matrices[a], moved)

    terms = operator.monomial_coefficients()
    images = images_under(operator.parent()._actions, terms, tuple(map(scalars, vector)), act)
    left = combination(map(scalars, terms.values()), (images[e] for e in terms), zero)
    certificate = combination((c for c, _ in pairs), (tuple(map(scalars, v)) for _, v in pairs), zero)
    right = act(action, certificate)
    return left == (tuple(a - b for a, b in zip(right, certificate)) if action.is_shift else right)
