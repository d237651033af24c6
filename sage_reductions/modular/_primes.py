"""Random primes that fit the kernels."""

from __future__ import annotations

from random import Random

from flint import fmpz

#: ``fourier_prime`` gives primes with roots of unity of order two to this power.
TWO_ADICITY = 22


def random_prime(random: Random, bits: int = 50) -> int:
    """Return a prime with this many bits, each with the same probability."""
    while True:
        candidate = random.getrandbits(bits - 1) | 1 << (bits - 1) | 1
        if fmpz(candidate).is_prime():
            return candidate


def fourier_prime(random: Random) -> int:
    """Return a random prime of 50 bits that is 1 modulo ``2^TWO_ADICITY``."""
    while True:
        candidate = random.getrandbits(49 - TWO_ADICITY) << TWO_ADICITY | 1 << 49 | 1
        if fmpz(candidate).is_prime():
            return candidate
