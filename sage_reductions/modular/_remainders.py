"""
From a vector modulo many primes to the vector of fractions.

Let the vector be N/D with integers of b bits. Reconstructing one entry takes 2b bits of primes. But k random
combinations c of the entries share the denominator, so (D, Dc) is a short vector in the lattice of dimension k + 1
of all (d, dc) modulo the product of the primes, and stands out after (1 + 1/k) b bits. With D known, N is a
matter of Chinese remaindering. A few wrong residues do no harm: the short vector is then a multiple of the right
one by the primes concerned.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from flint import fmpz, fmpz_mat

from ._arrays import combinations, recombine
from ._run import local_map

#: The number of random combinations that stand for a vector.
PROBES = 16
#: Up to this many primes, the quadratic kernel is faster than a product tree.
_LEAF = 1024
#: The products of words in one call of the kernel.
_CALL = 5 * 10**7


def chinese_remainders(primes: Sequence[int], residues: Sequence[np.ndarray], factor: int = 1) -> list[int]:
    """Return the integers of least absolute value that are ``factor * residues[i]`` modulo each ``primes[i]``."""
    modulus = math.prod(primes)
    if len(primes) > _LEAF:
        half = len(primes) // 2
        left = fmpz(math.prod(primes[:half]))
        whole = fmpz(modulus)
        right, middle = whole // left, whole // 2
        lows = chinese_remainders(primes[:half], residues[:half], int(factor * pow(right, -1, left) % left))
        highs = chinese_remainders(primes[half:], residues[half:], int(factor * pow(left, -1, right) % right))
        return [int((right * low + left * high + middle) % whole - middle) for low, high in zip(lows, highs)]
    cofactors = [modulus // prime for prime in primes]
    scales = np.array([factor % p * pow(c % p, -1, p) % p for c, p in zip(cofactors, primes)], np.uint64)
    width = modulus.bit_length() // 48 + 1
    packed = b"".join(c.to_bytes(6 * width, "little", signed=True) for c in [*cofactors, -modulus])
    thirds = np.frombuffer(packed, "<u2").reshape(-1, width, 3).T
    digits = np.ascontiguousarray(thirds[0] + thirds[1] * 2.0**16 + thirds[2] * 2.0**32)
    moduli, length = np.array(primes, np.uint64), len(residues[0])
    step = 32 * (1 + _CALL // (32 * (digits.size + 1000)))

    def part(start: int) -> list[int]:
        return recombine(np.array([row[start : start + step] for row in residues], np.uint64), scales, moduli, digits)

    return [n for integers in local_map(part, range(0, length, step), _CALL * 2e-10) for n in integers]


def _weights(length: int, salt: int) -> np.ndarray:
    weights = np.frombuffer(Random(salt).randbytes(PROBES * length), np.int8).reshape(PROBES, length) >> 5
    return weights + (weights >= 0).astype(np.int8)


def lattice_seconds(rank: int, bits: int) -> float:
    """Estimate the time of a lattice reduction on ``rank`` combinations."""
    return 5e-5 + 1.5e-9 * (rank + 1) ** 2.7 * bits**1.3


def _complete(denominator: int, probes: Sequence[int], modulus: int, bound: int, slack: int) -> int | None:
    """Multiply a denominator by less than ``slack`` so that it makes all probes smaller than about ``bound``."""
    for probe in probes:
        above, remainder, before, cofactor = modulus, int(fmpz(denominator) * probe % modulus), 0, 1
        while remainder > bound * abs(cofactor):
            quotient, rest = divmod(above, remainder)
            above, remainder, before, cofactor = remainder, rest, cofactor, before - quotient * cofactor
            if abs(cofactor) > slack:
                return None
        denominator, bound, slack = denominator * abs(cofactor), bound * abs(cofactor), slack // abs(cofactor)
    return denominator


class Remainders:
    """One vector of fractions, known modulo more and more primes."""

    def __init__(self) -> None:
        self.primes: list[int] = []
        self._residues: list[np.ndarray] = []
        self._probes: list[np.ndarray] = []
        self._salt = 0

    def add(self, prime: int, residues: np.ndarray) -> None:
        """Record the vector modulo one more prime."""
        self.primes.append(prime)
        self._residues.append(residues)

    def doubt(self) -> None:
        """Take other combinations, after a wrong guess."""
        self._salt += 1
        self._probes = []

    def _denominator(self, rank: int) -> int | None:
        if not self._probes:
            self._weights = _weights(len(self._residues[0]), self._salt)
        for i in range(len(self._probes), len(self.primes)):
            self._probes.append(np.array(combinations(self._weights, self._residues[i], self.primes[i]), np.uint64))
        probes = chinese_remainders(self.primes, self._probes)
        modulus = math.prod(self.primes)
        margin = min(30, 5 + modulus.bit_length() // 32)
        # A small denominator needs no lattice.
        small = _complete(1, probes, modulus, modulus >> 3 * margin, 1 << margin)
        if small is not None:
            return small
        rows = [[1, *probes[:rank]]] + [[0] * (i + 1) + [modulus] + [0] * (rank - 1 - i) for i in range(rank)]
        first, second = fmpz_mat(rows).lll(delta=0.75, eta=0.55).tolist()[:2]
        size = int(max(map(abs, first)))
        if not first[0] or max(map(abs, second)) < size << margin:
            return None
        bound = size << margin
        return _complete(abs(int(first[0])), probes[rank:], modulus, bound, max(1, math.isqrt(modulus // bound) >> 2))

    def guess(self, rank: int) -> tuple[int, list[int]] | None:
        """Return the likely denominator and numerators, in lowest terms, or ``None`` if more primes are needed."""
        if not len(self._residues[0]):
            return 1, []
        denominator = self._denominator(rank)
        if denominator is None:
            return None
        numerators = chinese_remainders(self.primes, self._residues, denominator)
        content = fmpz(denominator)
        for numerator in numerators:
            if content == 1:
                return denominator, numerators
            content = content.gcd(numerator)
        return denominator // int(content), [numerator // int(content) for numerator in numerators]
