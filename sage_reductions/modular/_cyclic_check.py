"""
The final check of a scalar operator against its system, at a random point modulo a fresh prime.

The primes of the lifting are of a special form, and few. This one is drawn among all those of 50 bits, and the check
shares nothing with the kernel. A wrong operator whose residue has degree d and coefficients of h bits passes with
probability at most about h / (7 * 10^14) + d / 2^49.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from flint import nmod_mat, nmod_poly

from sage_reductions.modular._run import Run

Polynomial = Sequence[int]
#: A denominator, and rows of numerators.
Fractions = tuple[Any, list[list[Any]]]


def relation_holds(
    kind: str,
    matrix: tuple[Polynomial, Sequence[Sequence[Polynomial]]],
    start: tuple[Polynomial, Sequence[Polynomial]],
    relation: Sequence[Polynomial],
    run: Run,
) -> bool:
    """Whether the relation annihilates ``start``, with the conventions of ``cyclic_relation``."""
    while True:
        prime = run.prime()
        point = run.random.randrange(prime)
        system, vector = _reduced(*matrix, prime), _reduced(start[0], [start[1]], prime)
        if all(q(point + i) for q in (system[0], vector[0]) for i in range(len(relation))):
            break
    images = (_shifts if kind == "S" else _derivatives)(system, vector, point, len(relation), prime)
    total = nmod_mat(1, len(start[1]), prime)
    for c, image in zip(relation, images):
        total += image * nmod_poly(list(c), prime)(point)
    return not any(total.entries())


def _reduced(denominator: Polynomial, rows: Sequence[Sequence[Polynomial]], prime: int) -> Fractions:
    return nmod_poly(list(denominator), prime), [[nmod_poly(list(p), prime) for p in row] for row in rows]


def _shifts(system: Fractions, vector: Fractions, point: int, count: int, prime: int) -> Iterator[Any]:
    """Yield `v(t + i) A(t + i - 1) ... A(t)`."""

    def value(fractions: Fractions, t: int) -> Any:
        return nmod_mat([[p(t) for p in row] for row in fractions[1]], prime) * (1 / fractions[0](t))

    product = None
    for t in range(point, point + count):
        yield value(vector, t) if product is None else value(vector, t) * product
        product = value(system, t) if product is None else value(system, t) * product


def _derivatives(system: Fractions, vector: Fractions, point: int, count: int, prime: int) -> Iterator[Any]:
    """Yield the values of `v`, `v' + v A` and so on, from their Taylor series."""

    def series(fractions: Fractions) -> list[Any]:
        centre = nmod_poly([point, 1], prime)
        inverse = fractions[0].compose(centre).inverse_series_trunc(count)
        rows = [[p.compose(centre).mul_low(inverse, count) for p in row] for row in fractions[1]]
        return [nmod_mat([[p[j] for p in row] for row in rows], prime) for j in range(count)]

    matrices, terms = series(system), series(vector)
    while terms:
        yield terms[0]
        terms = [
            sum((terms[i] * matrices[j - i] for i in range(j + 1)), terms[j + 1] * (j + 1))
            for j in range(len(terms) - 1)
        ]
