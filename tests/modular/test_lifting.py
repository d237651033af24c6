import math
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sage_reductions.modular import _lifting, _remainders
from sage_reductions.modular._lifting import ReconstructionError, lift, lift_vectors
from sage_reductions.modular._remainders import Remainders, chinese_remainders
from sage_reductions.modular._run import Run


class Vector:
    """The images of a vector of fractions, which it keeps in lowest terms."""

    def __init__(self, denominator, numerators):
        content = math.gcd(denominator, *numerators)
        self.answer = denominator // content, [n // content for n in numerators]
        self.primes = []

    @classmethod
    def random(cls, length, bits, seed=0):
        random = Random(seed)
        return cls(random.getrandbits(bits) + 1, [random.getrandbits(bits + 1) - 2**bits for _ in range(length)])

    def __call__(self, prime):
        self.primes.append(prime)
        scale = pow(self.answer[0], -1, prime)
        return ("shape", 1), np.array([n * scale % prime for n in self.answer[1]], np.uint64)


@given(st.integers(1, 2**300), st.lists(st.integers(-(2**400), 2**400), max_size=30), st.sampled_from([20, 31, 50]))
def test_any_vector_comes_back(denominator, numerators, bits):
    vector, run = Vector(denominator, numerators), Run()
    assert lift(vector, run, lambda: run.prime(bits)) == (("shape", 1), *vector.answer)


@pytest.mark.parametrize("count", [1, 2, 7, 40])
def test_chinese_remainders_with_and_without_a_tree(count, monkeypatch):
    monkeypatch.setattr(_remainders, "_LEAF", 6)
    run = Run()
    primes = [run.prime(run.random.choice([20, 31, 50])) for _ in range(count)]
    bound = math.prod(primes) // 7
    integers = [0, 1, -1] + [run.random.randint(-bound, bound) for _ in range(20)]
    residues = [np.array([n % p for n in integers], np.uint64) for p in primes]
    assert chinese_remainders(primes, residues, 3) == [3 * n for n in integers]


def test_a_shared_denominator_saves_primes():
    vector, run, remainders = Vector.random(100, 2000), Run(), Remainders()
    for _ in range(47):
        prime = run.prime()
        remainders.add(prime, vector(prime)[1])
    assert remainders.guess(8) == vector.answer


def test_small_primes_hidden_in_single_entries():
    denominator = 2**40 * 3**30 * 35
    vector = Vector(denominator, [1] + [denominator * k for k in range(200)])
    assert lift(vector, Run())[1:] == vector.answer


def test_unlucky_primes_are_outvoted_and_wrong_residues_tolerated():
    vector = Vector.random(20, 500)

    def image(prime):
        signature, residues = vector(prime)
        call = len(vector.primes)
        if call in (1, 4):
            return "degenerate", residues[:3]
        return None if call == 2 else (signature, residues[::-1] if call == 5 else residues)

    assert lift(image, Run()) == (("shape", 1), *vector.answer)


def test_each_vector_has_its_own_denominator():
    vectors = [Vector.random(5, 30), Vector.random(9, 700), Vector(1, [])]
    assert lift_vectors(lambda p: (0, [v(p)[1] for v in vectors]), Run()) == (0, [v.answer for v in vectors])


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (lambda p: None, "failed modulo each"),
        (lambda p: (p, np.zeros(1, np.uint64)), "do not agree"),
        (lambda p: (0, np.array([Random(p).randrange(p)], np.uint64)), "not fractions"),
    ],
)
def test_hopeless_images_are_refused(image, message, monkeypatch):
    monkeypatch.setattr(_lifting, "BIT_LIMIT", 5000)
    with pytest.raises(ReconstructionError, match=message):
        lift(image, Run())
