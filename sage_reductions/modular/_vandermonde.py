"""
Coefficients from their power sums: the transposed Vandermonde systems of sparse interpolation.

The sums ``s[i]`` of ``c[j] * b[j]^(i + 1)`` are a sequence with characteristic roots ``b[j]``. Applying the
recurrence of half of the roots leaves the power sums of the other half, with each coefficient times a constant. So a
large system splits into two by fast products, and solving once for all coefficients 1 reveals the constants.
"""

from __future__ import annotations

import numpy as np

from sage_reductions.modular._arrays import Vandermonde, apply_recurrence, inverses, multiply, power_sums
from sage_reductions.modular._run import local_map

#: A system with more wanted unknowns than this, on average, is split.
_DIRECT = 200
#: The number of right-hand sides in one task.
_COLUMNS = 64


class _Tree:
    def __init__(self, bases: np.ndarray, leaf: float, prime: int) -> None:
        self._prime, self.system = prime, Vandermonde(bases, prime)
        # Powers of two suit the Fourier transform.
        self._cut = 1 << (len(bases) - 1).bit_length() >> 1
        self._halves = [_Tree(part, leaf, prime) for part in np.split(bases, [self._cut])] if len(bases) > leaf else []

    def solve(self, sums: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Return the unknowns, each up to its constant, with a column for each column of sums."""
        if not wanted.any():
            return np.zeros_like(sums)
        if not self._halves:
            return self.system.solve(np.ascontiguousarray(sums.T), np.ascontiguousarray(wanted.T).view(np.uint8)).T
        parts = zip(self._halves, self._halves[::-1], np.split(wanted, [self._cut]))
        return np.concatenate(
            [
                half.solve(apply_recurrence(other.system.polynomial(), sums, self._prime), part)
                for half, other, part in parts
            ]
        )


def coefficients_from_sums(bases: np.ndarray, sums: np.ndarray, wanted: np.ndarray, prime: int) -> np.ndarray:
    """
    Invert ``power_sums`` along the last axis.

    Coefficients that are not ``wanted`` may be left zero. Equal bases raise ``ZeroDivisionError``.
    """
    size, shape = len(bases), sums.shape
    sums, wanted = sums.reshape(-1, size), wanted.reshape(-1, size)
    if size <= 2 * _DIRECT:
        direct = Vandermonde(bases, prime).solve(
            np.ascontiguousarray(sums), np.ascontiguousarray(wanted).view(np.uint8)
        )
        return direct.reshape(shape)
    rows = np.flatnonzero(wanted.any(axis=1))
    tree = _Tree(bases, _DIRECT / wanted[rows].mean(), prime)
    ones = np.ones((size, 1), bool)
    constants = tree.solve(power_sums(bases, np.ones(size, np.uint64), size, prime)[:, None], ones)
    scales, result = inverses(constants[:, 0], prime), np.zeros(sums.shape, np.uint64)

    def solve(start: int) -> None:
        part = rows[start : start + _COLUMNS]
        result[part] = multiply(tree.solve(np.ascontiguousarray(sums[part].T), wanted[part].T), scales, prime).T

    local_map(solve, range(0, len(rows), _COLUMNS), 1e-7 * size * _COLUMNS)
    return result.reshape(shape)
