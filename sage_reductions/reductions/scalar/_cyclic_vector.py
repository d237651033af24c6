r"""
A cyclic vector: one element whose derivatives, or shifts, are a basis of the module.

A shift that is not invertible has none in general. Then the module is the sum of a part that some power `S^k` kills,
where everything is a difference, and of the image of `S^k`, where the shift is invertible. The cyclic vector is one
of that second part.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from random import Random
from typing import Any, NamedTuple

from sage_reductions.modular._run import Run
from sage_reductions.operators._fields import common_denominator, normalized, primitive
from sage_reductions.operators._linear import pivot_combinations
from sage_reductions.operators._system import Action, Matrix, System, Vector, combination, generator
from sage_reductions.reductions._rank import independent
from sage_reductions.reductions._scalars import with_scalars

#: Up to this dimension, exact elimination is quicker than reconstruction.
_EXACT_DIMENSION = 4


class CyclicBasis(NamedTuple):
    """
    The successive images ``vectors`` of a cyclic vector, and the polynomial ``coefficients`` of its minimal operator.

    After ``delay`` shifts any element lies in their span; its product by ``inverse`` then gives its coordinates.
    """

    vectors: list[Vector]
    inverse: Matrix
    coefficients: list[Any]
    delay: int


def cyclic_basis(system: System, action: Action) -> CyclicBasis:
    """Find a cyclic vector, as simple as may be. The result depends on the system alone."""
    field = system.field
    spanning, delay = _invertible_part(system, action)
    size = len(spanning)
    if not size:
        return CyclicBasis([], ((),) * system.dimension, [field.ring().one()], delay)
    for candidate in _candidates(system, action, spanning):
        vectors = [candidate]
        while len(vectors) < size:
            vectors.append(_step(system, action, vectors[-1]))
        # A sample proves independence at little cost, and spares exact elimination on the failures.
        if len(independent(system, vectors)) == size:
            break
    inverse, relation = _coordinates(system, vectors, _step(system, action, vectors[-1]))
    _, numerators = common_denominator([field.one(), *(normalized(-c) for c in reversed(relation))], field.ring())
    quotients = iter(primitive([p for p in numerators if p])[1])
    return CyclicBasis(vectors, inverse, [p and next(quotients) for p in numerators][::-1], delay)


def _coordinates(system: System, vectors: Sequence[Vector], last: Vector) -> tuple[Matrix, Vector]:
    """Return the matrix that gives coordinates in independent vectors, and the coordinates of ``last``."""
    field = system.field

    def compute(scalars: Any) -> list[Vector]:
        zero = (scalars.zero,) * len(vectors)
        pivots = pivot_combinations([[scalars(c) for c in v] for v in vectors], scalars.one)
        rows = [pivots.get(column, zero) for column in range(system.dimension)]
        rows.append(combination(map(scalars, last), rows, zero))
        # The search that asks for the basis has the progress line.
        with Run(progress=False) as run:
            return [tuple(normalized(field(p, q)) for p in row) for q, row in scalars.recover(rows, field, run)]

    is_small = len(vectors) <= _EXACT_DIMENSION
    *inverse, relation = with_scalars(field, field.variable_names(), is_small, Random(0), compute)
    return tuple(inverse), relation


def _step(system: System, action: Action, vector: Vector) -> Vector:
    return tuple(map(normalized, system.act(action, vector)))


def _invertible_part(system: System, action: Action) -> tuple[list[Vector], int]:
    """Return a basis of the part on which a shift is invertible, and how many shifts lead into it."""
    basis, delay = [system.unit(i) for i in range(system.dimension)], 0
    while action.is_shift:
        smaller = independent(system, [_step(system, action, v) for v in basis])
        if len(smaller) == len(basis):
            break
        basis, delay = smaller, delay + 1
    return basis, delay


def _candidates(system: System, action: Action, spanning: Sequence[Vector]) -> Iterator[Vector]:
    """Yield the given vectors, then combinations of them whose coefficients slowly grow in degree and height."""
    yield from spanning
    x, random = generator(system.field, action.variable), Random(0)
    for attempt in count():
        degree, height = min(attempt // 3, len(spanning) - 1), 1 + attempt // 2
        weights = (sum(random.randint(0, height) * x**k for k in range(degree + 1)) for _ in spanning)
        yield combination(weights, spanning, system.zero())
