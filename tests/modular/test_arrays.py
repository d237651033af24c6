import math
from random import Random

import numpy as np
import pytest
from flint import nmod_poly
from hypothesis import given
from hypothesis import strategies as st

from sage_reductions.modular import _vandermonde
from sage_reductions.modular._arrays import Progression, inverses, multiply, power_sums
from sage_reductions.modular._primes import fourier_prime
from sage_reductions.modular._univariate import Unlucky, find_shapes, interpolate_fractions, random_residues

#: With and without roots of unity; the last is the largest prime that the kernels take.
PRIMES = [fourier_prime(Random(0)), 2**31 - 1, 2**50 - 27]
seeds, primes = st.integers(0, 10**6), st.sampled_from(PRIMES)


def progression_of(random, prime, count):
    return Progression(prime, random.randrange(1, prime), random.randrange(2, prime), count)


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize(("count", "width"), [(1, 1), (2, 9), (17, 8), (64, 3), (129, 17), (700, 1)])
def test_evaluation_and_interpolation_agree_with_flint(prime, count, width):
    random = Random(count)
    progression, coefficients = progression_of(random, prime, count), random_residues(random, prime, count, width)
    coefficients[:, 0] = prime - 1
    values = progression.evaluate(coefficients)
    for column, found in zip(coefficients.T.tolist(), values.T.tolist()):
        polynomial = nmod_poly(column, prime)
        assert found == [int(polynomial(node)) for node in progression.nodes.tolist()]
    assert (progression.interpolate(values, count) == coefficients).all()


@given(seeds, primes, st.integers(1, 80))
def test_vandermonde_inverts_power_sums(seed, prime, size):
    bases, coefficients = random_residues(Random(seed), prime, 2, size)
    sums = power_sums(bases, coefficients, size, prime)
    terms = list(zip(bases.tolist(), coefficients.tolist()))
    assert sums.tolist() == [sum(c * pow(b, i + 1, prime) for b, c in terms) % prime for i in range(size)]
    assert (_vandermonde.coefficients_from_sums(bases, sums, np.ones(size, bool), prime) == coefficients).all()


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("size", [41, 256, 257, 700])
def test_large_vandermonde_systems_are_split(prime, size, monkeypatch):
    monkeypatch.setattr(_vandermonde, "_DIRECT", 20)
    bases, *coefficients = random_residues(Random(size), prime, 71, size)
    sums = np.array([power_sums(bases, row, size, prime) for row in coefficients])
    wanted = np.arange(size) < np.arange(70)[:, None] * size // 69
    found = _vandermonde.coefficients_from_sums(bases, sums, wanted, prime)
    assert (found[wanted] == np.array(coefficients)[wanted]).all()


@given(seeds, primes, st.integers(0, 90), st.integers(0, 90), st.integers(1, 10))
def test_fractions_come_back_from_few_nodes(seed, prime, above, below, count):
    random = Random(seed)
    polynomials = random_residues(random, prime, max(above, below) + 1, 2, count + 1)
    polynomials[below + 1 :, :, 0] = polynomials[above + 1 :, :, 1:] = 0

    def sample(nodes):
        progression = progression_of(random, prime, nodes)
        values = progression.evaluate(polynomials)
        return progression, multiply(values[:, :, 1:], inverses(values[:, :, 0], prime), prime), values[0, :, 0]

    shape, other = find_shapes(*sample(above + below + 2)[:2], random)
    assert shape == other
    assert (shape.numerator, shape.denominator) == (above, below)
    assert shape.nodes <= max(above + math.ceil(below / min(count, 6, above + 1)), below) + 2 or count > above
    progression, values, scales = sample(shape.nodes)
    assert (interpolate_fractions(progression, values, shape, scales, random) == polynomials).all()
    with pytest.raises(Unlucky):
        interpolate_fractions(progression, random_residues(random, prime, *values.shape), shape, scales, random)


def test_coinciding_nodes_are_refused():
    with pytest.raises(ZeroDivisionError):
        Progression(101, 3, 100, 5)
