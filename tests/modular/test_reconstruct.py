import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sage_reductions.modular import _lifting, _multivariate
from sage_reductions.modular._reconstruct import ReconstructionError, reconstruct
from sage_reductions.modular._run import Run

from .boxes import Box, ring


@settings(max_examples=80)
@given(
    arity=st.integers(0, 5),
    sizes=st.lists(st.integers(0, 9), max_size=3),
    degree=st.integers(0, 7),
    terms=st.integers(1, 6),
    bits=st.sampled_from([1, 20, 130]),
    seed=st.integers(0, 10**6),
)
def test_random_fractions_come_back(arity, sizes, degree, terms, bits, seed):
    box = Box.random(arity, sizes, degree, terms, bits, seed)
    assert reconstruct(box, Run(seed)) == box.answer


def special_groups():
    x, y, z = ring(3).gens()
    one = x**0
    linear = math.prod(x + i * y - z + i * i for i in range(4))
    return {
        "zero": [one, 0 * x, 0 * x],
        "constants": [6 * one, 4 * one, 0 * x],
        "polynomials": [one, x**40 - y, z],
        "monomials": [x**9 * y**20, z**7, one],
        "reciprocal": [x**50 - 1, one],
        "even": [x**8 + y**4 * x**4 + 1, x**6, x**2 * y**4, one],
        "homogeneous": [x**3 - y * z**2, (x + y + z) ** 3, x * y * z],
        "proportional": [linear, *(k * (x * y + 1) for k in range(1, 10))],
        "shifted copies": [linear * (x**5 + 2), *(x**k * (y + x) for k in range(9))],
        "partial fractions": [linear, *(linear / (x + i * y - z + i * i) for i in range(4))],
        "unbalanced": [(x + 2) ** 6, (x + y) ** 30, one, y],
        "missing variables": [y + 1, y**2],
    }


@pytest.mark.parametrize("name", special_groups())
def test_structured_fractions_need_no_second_attempt(name, monkeypatch):
    monkeypatch.setattr("sage_reductions.modular._reconstruct.ATTEMPTS", 2)
    box = Box(3, [special_groups()[name]])
    assert reconstruct(box, Run()) == box.answer
    assert len(box.primes) == 3


def test_groups_of_all_shapes_together():
    box = Box(3, list(special_groups().values()))
    assert reconstruct(box, Run()) == box.answer


def test_ten_sparse_variables_take_few_points():
    box = Box.random(10, [3], 30, 5, 10)
    assert reconstruct(box, Run()) == box.answer
    assert box.points < 4000


def test_high_degree_takes_little_more_than_one_point_for_each_coefficient():
    box = Box.random(1, [8], 700, 12, 300)
    assert reconstruct(box, Run()) == box.answer
    assert box.points < 1.4 * 700 * (len(box.primes) - 2)


def first_prime():
    box = Box.random(1, [1], 1, 1, 1)
    reconstruct(box, Run())
    return box.primes[0]


@pytest.mark.parametrize("arity", [0, 1, 2])
def test_an_unlucky_first_prime_is_noticed(arity):
    prime = first_prime()
    x = sum(ring(arity).gens(), ring(arity).constant(2))
    for group in [x + 1, prime * x**3 + 1], [x + 1, x + 1 + prime], [prime * x, x + 1], [x, prime * x**0, x + 1]:
        box = Box(arity, [group])
        assert reconstruct(box, Run()) == box.answer


class Flawed(Box):
    def evaluate(self, prime, points):
        return self.flaw(prime, points, *super().evaluate(prime, points))


def flawed(flaw, arity=2):
    box = Flawed.random(arity, [2], 3, 4, 200)
    box.flaw = flaw
    return box


@pytest.mark.parametrize("unlucky", range(12))
@pytest.mark.parametrize("wrong", [False, True])
def test_one_bad_call_does_no_harm(unlucky, wrong):
    calls = iter(range(10**6))

    def flaw(prime, points, values, valid):
        if next(calls) == unlucky:
            values[-1], valid[-1] = 1, wrong
        return values, valid

    box = flawed(flaw)
    assert reconstruct(box, Run()) == box.answer


def noise(prime, points, values, valid):
    return np.array([[Random(str(point)).randrange(prime)] * 2 for point in points.tolist()], np.uint64), valid


@pytest.mark.parametrize(
    ("flaw", "message"),
    [
        (lambda prime, points, values, valid: (values, ~valid), "evaluation failed"),
        (lambda prime, points, values, valid: (values, valid & (prime % 2**22 == 1)), "cannot be checked"),
        (noise, "not come from rational functions"),
        (lambda prime, points, values, valid: (values * 0 + Random(prime).randrange(prime), valid), "not fractions"),
    ],
)
def test_hopeless_boxes_are_refused(flaw, message, monkeypatch):
    monkeypatch.setattr(_multivariate, "NODE_LIMIT", 300)
    monkeypatch.setattr(_lifting, "BIT_LIMIT", 2000)
    with pytest.raises(ReconstructionError, match=message):
        reconstruct(flawed(flaw), Run())
