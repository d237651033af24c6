"""
Small dense linear algebra on tuples, over any field.

Entries need ``+ - * /`` and a truth value that is false for zero alone. Vectors are rows. Each function takes the
field's ``one``, so that it also works on empty matrices and on scalars that have no parent.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial

from sage_reductions.operators._fields import normalized
from sage_reductions.operators._system import Matrix, Vector, combination

Rows = Sequence[Sequence[Any]]


def identity(size: int, one: Any) -> Matrix:
    """Return the identity matrix."""
    zero = one - one
    return tuple(tuple(one if i == j else zero for j in range(size)) for i in range(size))


def product(left: Rows, right: Rows, one: Any) -> Matrix:
    """Return the product of two matrices."""
    zero = (one - one,) * (len(right[0]) if right else 0)
    return tuple(combination(row, map(tuple, right), zero) for row in left)


def _is_fraction(c: Any) -> bool:
    return isinstance(c, FractionFieldElement) and isinstance(c.numerator(), MPolynomial)


def _size(c: Any) -> int:
    return c.numerator().number_of_terms() + c.denominator().number_of_terms() if _is_fraction(c) else 0


def _eliminate(rows: Rows, one: Any) -> tuple[dict[int, Vector], list[Vector]]:
    """
    Run Gauss-Jordan elimination, and return the combinations of ``rows`` that it makes.

    They are: for each pivot column, the one that is 1 there and 0 at the other pivots; and those that vanish.
    """
    width = len(rows[0]) if rows else 0
    tidy = normalized if _is_fraction(one) else lambda c: c
    pending = [[*row, *unit] for row, unit in zip(rows, identity(len(rows), one))]
    pivots: dict[int, list[Any]] = {}
    for column in range(width):
        candidates = [(_size(row[column]), i) for i, row in enumerate(pending) if row[column]]
        if not candidates:
            continue
        pivot = pending.pop(min(candidates)[1])
        scale = one / pivot[column]
        pivot = [tidy(c * scale) if c else c for c in pivot]
        for row in (*pending, *pivots.values()):
            if factor := row[column]:
                row[:] = [tidy(a - factor * b) if b else a for a, b in zip(row, pivot)]
        pivots[column] = pivot
    return {column: tuple(row[width:]) for column, row in pivots.items()}, [tuple(row[width:]) for row in pending]


def inverse(matrix: Rows, one: Any) -> Matrix | None:
    """Return the inverse of a square matrix, or ``None`` if it is singular."""
    pivots, kernel = _eliminate(matrix, one)
    return None if kernel else tuple(pivots.values())


def pivot_combinations(rows: Rows, one: Any) -> dict[int, Vector]:
    """
    Return, for each pivot column, the combination of the rows that is 1 there and 0 at the other pivots.

    A vector ``v`` of the row space is made by the sum of ``v[column]`` times these. Their number is the rank.
    """
    return _eliminate(rows, one)[0]


def left_kernel(matrix: Rows, one: Any) -> list[Vector]:
    """Return a basis of the vectors ``v`` with ``v * matrix = 0``."""
    return _eliminate(matrix, one)[1]


def solve(matrix: Rows, target: Sequence[Any], one: Any) -> Vector | None:
    """Return a vector ``v`` with ``v * matrix = target``, or ``None`` if there is none."""
    for relation in left_kernel([*matrix, target], one):
        if relation[-1]:
            return tuple(-c / relation[-1] for c in relation[:-1])
    return None
