"""
From a vector modulo many primes to the vector of fractions.

Let the vector be N/D with integers of b bits. Reconstructing one entry takes 2b bits of primes. But k random
combinations c of the entries share the denominator. The linear relations that (1, c) satisfies modulo the product of
the primes form a lattice, in which the k true relations, of b/k bits each, stand out after (1 + 1/k) b bits. They
give D, and N is then a matter of Chinese remaindering. Each further prime selects a sublattice, so the basis is kept
reduced at little cost. A few wrong residues do no harm: they only multiply the true relations by the primes concerned.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat

from sage_reductions.modular._arrays import combinations, recombine
from sage_reductions.modular._run import local_map

#: The number of random combinations that stand for a vector.
PROBES = 16
#: Up to this many primes, the quadratic kernel is faster than a product tree.
_LEAF = 1024
#: A reduction cannot be interrupted, so it takes in this many primes at most.
_STRIDE = 32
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


def best_rank(seconds: float) -> int:
    """Return the number of combinations that best balances their reduction against primes of this cost."""
    return min((3, 4, 6, 8, 12), key=lambda k: (seconds + 2e-4 + 6e-7 * (k + 1) ** 2.7) * (1 + 1 / k))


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


class _Relations:
    """Random combinations of a vector, and a reduced basis of the relations among 1 and the first ``rank`` of them."""

    def __init__(self, length: int, rank: int, salt: int) -> None:
        self.rank, self.count = rank, 0
        self._weights = _weights(length, salt)
        self._modulus, self._probes = 1, [0] * PROBES
        self._rows: list[Any] = [[int(i == j) for j in range(rank + 1)] for i in range(rank + 1)]
        self._waiting: list[int] = []

    def add(self, prime: int, residues: np.ndarray) -> None:
        modulus, inverse = self._modulus, pow(self._modulus % prime, -1, prime)
        new = combinations(self._weights, residues, prime)
        self._probes = [x + (c - x % prime) * inverse % prime * modulus for x, c in zip(self._probes, new)]
        self._modulus *= prime
        self._waiting.append(prime)
        self.count += 1

    def _restrict(self, primes: list[int]) -> None:
        """Keep the relations that also hold modulo these primes."""
        modulus = math.prod(primes)
        vector = [1] + [probe % modulus for probe in self._probes[: self.rank]]
        errors = [int(sum(map(operator.mul, row, vector)) % modulus) for row in self._rows]
        pivots = [i for i, error in enumerate(errors) if math.gcd(error, modulus) == 1]
        if not pivots or len(primes) > _STRIDE:
            self._restrict(primes[: len(primes) // 2])
            self._restrict(primes[len(primes) // 2 :])
            return
        pivot, inverse = self._rows.pop(pivots[-1]), pow(errors.pop(pivots[-1]), -1, modulus)
        factors = (error * inverse % modulus for error in errors)
        rows = [[a - factor * b for a, b in zip(row, pivot)] for row, factor in zip(self._rows, factors)]
        self._rows = fmpz_mat([[modulus * b for b in pivot], *rows]).lll(delta=0.75, eta=0.55).tolist()

    def denominator(self) -> int | None:
        """Return a likely multiple of the denominator, if one stands out."""
        modulus, probes = self._modulus, self._probes
        margin = min(30, 5 + modulus.bit_length() // 32)
        # A small denominator needs no lattice.
        small = _complete(1, probes, modulus, modulus >> 3 * margin, 1 << margin)
        if small is not None:
            return small
        if self._waiting:
            self._restrict(self._waiting)
            self._waiting = []
        *sizes, last = (max(map(abs, row)) for row in self._rows)
        if last < max(sizes) << margin:
            return None
        kernel = [int(row[0]) for row in fmpz_mat(self._rows[:-1]).nullspace()[0].tolist()]
        # Up to its content, the kernel vector is D (1, c), except modulo the primes with wrong residues.
        content = math.gcd(*kernel)
        denominator, *numerators = (n // content for n in kernel)
        wrong = modulus // math.gcd(modulus, *(denominator * c - n for c, n in zip(probes, numerators)))
        bound = wrong * max(abs(denominator), *map(abs, numerators)) << margin
        slack = max(1, math.isqrt(modulus // bound) >> 2)
        return _complete(wrong * abs(denominator), probes[self.rank :], modulus, bound, slack) or None


class Remainders:
    """One vector of fractions, known modulo more and more primes."""

    def __init__(self) -> None:
        self.primes: list[int] = []
        self._residues: list[np.ndarray] = []
        self._relations: _Relations | None = None
        self._salt = 0

    def add(self, prime: int, residues: np.ndarray) -> None:
        """Record the vector modulo one more prime."""
        self.primes.append(prime)
        self._residues.append(residues)

    def doubt(self) -> None:
        """Take other combinations, after a wrong guess."""
        self._salt += 1
        self._relations = None

    def _denominator(self, rank: int) -> int | None:
        if self._relations is None or rank >= 2 * self._relations.rank:
            self._relations = _Relations(len(self._residues[0]), rank, self._salt)
        for i in range(self._relations.count, len(self.primes)):
            self._relations.add(self.primes[i], self._residues[i])
        return self._relations.denominator()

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
