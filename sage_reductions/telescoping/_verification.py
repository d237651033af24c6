"""
Check a telescoping identity by applying the operator and differentiating the certificate.

Nothing here reduces anything: a mistake in a reduction, in the search or in the reconstruction shows as a false
identity.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage_reductions.operators._fields import convert
from sage_reductions.operators._sums import fraction_sum
from sage_reductions.operators._system import Action, System, Vector, combination, images_under
from sage_reductions.reductions.system._places import places_of


def holds_exactly(system: System, action: Action, vector: Vector, operator: Any, summands: Sequence[Vector]) -> bool:
    """Whether the operator sends ``vector`` to the derivative or difference of the sum of ``summands``."""
    field, terms, matrix = system.field, operator.monomial_coefficients(), system.matrices[action]
    images = images_under(operator.parent()._actions, terms, vector, system.act)
    factors = {e: -convert(c, field) for e, c in terms.items()}
    moved = [tuple(map(action.apply, summand)) for summand in summands]
    # The matrix multiplies the shifted summands of a sum, and the summands themselves of an integral.
    multiplied, added = (moved, [tuple(-c for c in v) for v in summands]) if action.is_shift else (summands, moved)
    for j in range(system.dimension):
        # Terms with the same poles are added first, because most of those poles cancel.
        groups: dict[frozenset[Any], list[list[Any]]] = {}
        for v, w in zip(multiplied, added):
            for product in ([w[j]], *([c, row[j]] for c, row in zip(v, matrix))):
                poles = places_of(product[0].denominator(), action.variable) if action.is_shift else ()
                groups.setdefault(frozenset(poles), []).append(product)
        parts = [[fraction_sum(field, group)] for group in groups.values()]
        if fraction_sum(field, parts + [[c, images[e][j]] for e, c in factors.items()]):
            return False
    return True


def holds_over(
    scalars: Any, system: System, vector: Vector, operator: Any, certificates: Iterable[tuple[Action, Vector]]
) -> bool:
    """The same over ``scalars`` in all the variables, with a certificate over them for each of several actions."""
    zero = (scalars.zero,) * system.dimension
    matrices = {a: [tuple(map(scalars, row)) for row in rows] for a, rows in system.matrices.items()}

    def act(a: Action, v: Vector) -> Vector:
        moved = tuple(scalars.act(a, c) for c in v)
        return combination(moved, matrices[a], zero) if a.is_shift else combination(v, matrices[a], moved)

    terms = operator.monomial_coefficients()
    images = images_under(operator.parent()._actions, terms, tuple(map(scalars, vector)), act)
    rest = combination(map(scalars, terms.values()), (images[e] for e in terms), zero)
    for action, part in certificates:
        rest = combination(map(scalars, (-1, int(action.is_shift))), (act(action, part), part), rest)
    return not any(rest)
