r"""
A first-order system over the integers in one variable, and its symmetry under roots of unity.

Many differential systems in `t` become systems in `u = t^m` once each basis vector is multiplied by a power of `t`.
The operator is then found in `u`, from `m` times fewer points and coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_poly

T = fmpz_poly([0, 1])


class CyclicSystem(NamedTuple):
    """The matrix ``rows / denominator`` of a shift or a derivation, and the vector ``start / start_denominator``."""

    is_shift: bool
    denominator: fmpz_poly
    rows: list[list[fmpz_poly]]
    start_denominator: fmpz_poly
    start: list[fmpz_poly]

    @classmethod
    def of(
        cls,
        kind: str,
        matrix: tuple[Sequence[int], Sequence[Sequence[Sequence[int]]]],
        start: tuple[Sequence[int], Sequence[Sequence[int]]],
    ) -> CyclicSystem:
        """Read lists of integers, and keep the coordinates that the vector reaches."""
        if kind not in ("S", "D"):
            raise ValueError(f"the kind must be 'S' or 'D', not {kind!r}")
        if any(len(row) != len(start[1]) for row in (matrix[1], *matrix[1])):
            raise ValueError("the matrix must be square, and as large as the vector")
        if not (any(matrix[0]) and any(start[0])):
            raise ZeroDivisionError("a denominator of the system is zero")
        kept = [j for j, entry in enumerate(start[1]) if any(entry)]
        for i in kept:
            kept += [j for j, entry in enumerate(matrix[1][i]) if any(entry) and j not in kept]
        return cls(
            kind == "S",
            _polynomial(matrix[0]),
            [[_polynomial(matrix[1][i][j]) for j in kept] for i in kept],
            _polynomial(start[0]),
            [_polynomial(start[1][j]) for j in kept],
        )


def _polynomial(coefficients: Iterable[int]) -> fmpz_poly:
    return fmpz_poly(list(map(int, coefficients)))


def valuation(p: fmpz_poly) -> int:
    """Return the exponent of the lowest term of a nonzero polynomial."""
    return next(k for k in range(p.length()) if p[k])


def deflated(system: CyclicSystem) -> tuple[CyclicSystem, int]:
    """Return an equivalent system in ``t^m``, and the largest such ``m``."""
    if system.is_shift:
        return system, 1
    q, s = system.denominator, system.start_denominator
    # The weight of a coordinate is the exponent, modulo m, of the terms that it has in the vector and its images.
    weights = {j: valuation(c) - valuation(s) for j, c in enumerate(system.start) if c}
    entries = [(i, j, c) for i, row in enumerate(system.rows) for j, c in enumerate(row) if c]
    period = 0
    for i, j, c in entries:
        weight = weights[i] + valuation(c) + 1 - valuation(q)
        period = math.gcd(period, weight - weights.setdefault(j, weight))
    for c in (q, s, *system.start, *(c for _, _, c in entries)):
        if c and period != 1:
            low = valuation(c)
            period = math.gcd(period, *(k - low for k in range(low, c.length()) if c[k]))
    if period <= 1:
        return system, 1
    w = [weights[j] % period for j in range(len(weights))]
    # On the basis t^w_j e_j, the derivation t Dt = m u Du has the matrix (t^(1 + w_i - w_j) A_ij + w_i [i = j]).
    lift = period + -valuation(q) % period
    rows = [
        [(c * T ** (lift + 1 + w[i] - w[j]) + (w[i] * q * T**lift if i == j else 0)) for j, c in enumerate(row)]
        for i, row in enumerate(system.rows)
    ]
    denominator, *flat = _in_power([period * q * T ** (lift + period), *(c for row in rows for c in row)], period)
    vector = [s * T**period, *(c * T ** (period - w[j]) for j, c in enumerate(system.start))]
    start_denominator, *start = _in_power(vector, period)
    n = len(w)
    return CyclicSystem(
        False, denominator, [flat[i * n : i * n + n] for i in range(n)], start_denominator, start
    ), period


def _in_power(polynomials: list[fmpz_poly], period: int) -> list[fmpz_poly]:
    """Remove the common power of ``t`` from the polynomials, and write them in ``t^period``."""
    low = min(valuation(p) for p in polynomials if p)
    return [fmpz_poly(p.coeffs()[low::period]) for p in polynomials]


def inflated_relation(relation: list[fmpz_poly], period: int) -> list[fmpz_poly]:
    """Rewrite a primitive differential operator in ``u = t^period`` as a primitive one in ``t``."""
    order = len(relation) - 1
    # With m the period, (m u)^i Du^i is the sum over j of stirling[j] t^j Dt^j.
    sums = [fmpz_poly() for _ in relation]
    stirling = [1]
    for i, c in enumerate(relation):
        moved = c.left_shift(order - i)
        for j, factor in enumerate(stirling):
            sums[j] += moved * (factor * period ** (order - i))
        stirling = [(j - period * i) * a + b for j, (a, b) in enumerate(zip([*stirling, 0], [0, *stirling]))]
    content = fmpz(0)
    for c in sums:
        content = content.gcd(c.content()) if content != 1 else content
    low = min(period * valuation(c) + j for j, c in enumerate(sums) if c)
    return [(c / content).inflate(period).left_shift(j).right_shift(low) for j, c in enumerate(sums)]
