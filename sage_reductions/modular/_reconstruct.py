"""
Rational functions over the rationals, from a black box that evaluates them modulo primes.

One prime reveals the degrees and the monomials (``_multivariate``); further primes give only coefficients, until
these lift to the integers (``_lifting``). The work grows with the size of the answer, not with that of anything
inside the box. Every image is tested at a further point, and an unlucky first prime, which later ones contradict,
makes everything start again.

The probability of error rests on the final check alone. A guess N/D is returned only if it agrees with the box at
two random points modulo each of two random primes, none of which had a part in it. If the box computes N'/D' and the
guess is wrong, then ND' - N'D is a nonzero polynomial over the integers, say of total degree d with coefficients of h
bits. It vanishes modulo at most h/49 of the 1.6 * 10^13 primes between 2^49 and 2^50, and modulo any other one at a
share of at most d/2^49 of the points (Schwartz and Zippel). So a wrong guess passes with probability at most about
(h / (7 * 10^14) + (d / 2^49)^2)^2, which is below 10^-17 for h and d up to a million. Wrong guesses are themselves
rare: a run makes a handful at most.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import partial
from itertools import compress, islice, repeat
from random import Random

import numpy as np

from sage_reductions.modular._lifting import Fractions, Image, NoMajority, ReconstructionError, lift_vectors
from sage_reductions.modular._multivariate import Evaluate, Interpolation, Skeleton, agrees
from sage_reductions.modular._primes import fourier_prime
from sage_reductions.modular._run import SMALL_JOB, Run
from sage_reductions.modular._sampling import BlackBox, Sampler, values_in_parts
from sage_reductions.modular._univariate import SEQUENCES, Unlucky, random_residues

__all__ = ["BlackBox", "Polynomial", "ReconstructionError", "reconstruct"]

#: Integer coefficients by exponents.
Polynomial = dict[tuple[int, ...], int]

#: The number of primes that are tried for the first image, and for the final check.
ATTEMPTS = 6


def reconstruct(box: BlackBox, run: Run) -> list[tuple[Polynomial, list[Polynomial]]]:
    """
    Return, for each group of outputs of the box, their least common denominator and their numerators.

    The polynomials of a group have no common factor, not even an integer. ``ReconstructionError`` is raised if the
    box keeps failing, or is not a rational function within the limits of degree and size.
    """
    sizes = [size for size in box.groups if size]
    found = iter(_reconstruct(box, sizes, run) if sizes else ())
    return [next(found) if size else ({(0,) * box.arity: 1}, []) for size in box.groups]


def _reconstruct(box: BlackBox, sizes: list[int], run: Run) -> list[tuple[Polynomial, list[Polynomial]]]:
    for attempt in range(ATTEMPTS):
        seed = run.random.getrandbits(64)
        random = Random(seed if run.checkpoint is None else run.checkpoint.remembered(f"seed-{attempt}", seed))
        prime, sampler = fourier_prime(random), Sampler(box, run)
        start, alone, everyone = time.perf_counter(), time.thread_time(), time.process_time()
        # The last attempts use the classical method, on one sequence.
        sequences = SEQUENCES if attempt < ATTEMPTS // 2 else 1
        try:
            skeleton, vectors = Interpolation(sampler, box.arity, sizes, prime, random).discover(sequences, run)
        except (Unlucky, ZeroDivisionError):
            continue
        cost, sampler.saving = time.perf_counter() - start, False
        # Primes side by side cost up to one prime's time in work that is not needed. So take them one after the other,
        # with the points side by side, until the parts that stay in this thread have cost as much.
        shared = max(time.process_time() - everyone, sampler.seconds)
        count = int(shared / (time.thread_time() - alone + SMALL_JOB)) - 1
        leading = repeat(_LaterImage(sampler, box.arity, sizes, skeleton), count)
        image = _LaterImage(partial(values_in_parts, box, sampler.task_size), box.arity, sizes, skeleton)
        try:
            _, fractions = lift_vectors(
                image,
                run,
                run.fourier_prime,
                cost,
                first=(prime, (None, vectors)),
                confirm=partial(_confirm, box, skeleton, run),
                leading=leading,
                patience=2,
            )
        except NoMajority:
            continue
        return _polynomials(skeleton, fractions)
    raise ReconstructionError(
        f"modulo each of {ATTEMPTS} random primes, the evaluation failed or did not agree with one rational function"
    )


@dataclass
class _LaterImage:
    evaluate: Evaluate
    arity: int
    sizes: list[int]
    skeleton: Skeleton

    def __call__(self, prime: int) -> Image:
        interpolation = Interpolation(self.evaluate, self.arity, self.sizes, prime, Random(prime))
        try:
            return None, interpolation.repeat(self.skeleton)
        except (Unlucky, ZeroDivisionError):
            return None


def _confirm(box: BlackBox, skeleton: Skeleton, run: Run, fractions: Fractions) -> bool:
    """Compare a guess with the box, on fresh primes and points."""
    passed = 0
    for _ in range(ATTEMPTS):
        prime = run.prime()
        points = random_residues(run.random, prime, 2, box.arity)
        values, valid = box.evaluate(prime, points)
        if not valid.all():
            continue
        vectors = [np.array([n % prime for n in numerators], np.uint64) for _, numerators in fractions]
        if not agrees(skeleton, vectors, prime, points, values):
            return False
        passed += 1
        if passed == 2:
            return True
    raise ReconstructionError("the answer cannot be checked: the evaluation keeps failing modulo random primes")


def _polynomials(skeleton: Skeleton, fractions: Fractions) -> list[tuple[Polynomial, list[Polynomial]]]:
    result, places = [], np.argsort(skeleton.order).astype(int)
    for (exponents, occurs), (_, integers) in zip(skeleton.supports, fractions):
        keys = list(zip(*exponents.T[places].tolist())) or [()]
        terms = [list(compress(keys, row)) for row in occurs.tolist()]
        # The sign of the denominator must not depend on the order in which the variables were freed.
        positive = integers[terms[0].index(max(terms[0]))] > 0
        coefficients = iter(integers) if positive else (-n for n in integers)
        denominator, *numerators = (dict(zip(row, islice(coefficients, len(row)))) for row in terms)
        result.append((denominator, numerators))
    return result
