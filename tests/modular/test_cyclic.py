"""The operator of a system, against elimination over the integer polynomials."""

import pickle
from random import Random

import numpy as np
import pytest
from flint import fmpz_poly
from hypothesis import given
from hypothesis import strategies as st

from sage_reductions.modular._cyclic import cyclic_relation
from sage_reductions.modular._cyclic_check import relation_holds
from sage_reductions.modular._cyclic_kernel import Krylov
from sage_reductions.modular._cyclic_plan import learn
from sage_reductions.modular._cyclic_system import CyclicSystem, deflated
from sage_reductions.modular._run import Run

T = fmpz_poly([0, 1])


def primitive(polynomials):
    gcd = fmpz_poly()
    for p in polynomials:
        gcd = gcd.gcd(p)
    return [p / gcd for p in polynomials]


def reference(kind, matrix, start):
    q, rows = fmpz_poly(matrix[0]), [[fmpz_poly(c) for c in row] for row in matrix[1]]
    s, v = fmpz_poly(start[0]), [fmpz_poly(c) for c in start[1]]
    n, echelon = len(v), []
    for order in range(n + 1):
        row = v + [s if i == order else fmpz_poly() for i in range(n + 1)]
        for column, pivot in echelon:
            row = primitive([a * pivot[column] - b * row[column] for a, b in zip(row, pivot)])
        if not any(row[:n]):
            relation = primitive(row[n : n + order + 1])
            sign = 1 if relation[-1].leading_coefficient() > 0 else -1
            return [[sign * int(c) for c in p.coeffs()] for p in relation]
        echelon.append((next(j for j in range(n) if row[j]), row))
        if kind == "S":
            s, v = s(T + 1), [c(T + 1) for c in v]
        product = [sum((v[i] * rows[i][j] for i in range(n)), fmpz_poly()) for j in range(n)]
        if kind == "D":
            product = [a * s + q * (c.derivative() * s - c * s.derivative()) for a, c in zip(product, v)]
        s, *v = primitive([s * q * (s if kind == "D" else 1), *product])


def random_system(random, n, degree, bits=3, density=1.0):
    def entry(nonzero=False):
        if not nonzero and random.random() > density:
            return []
        return [random.randint(-(2**bits), 2**bits) for _ in range(random.randint(0, degree))] + [random.randint(1, 3)]

    return (entry(True), [[entry() for _ in range(n)] for _ in range(n)]), (entry(True), [entry() for _ in range(n)])


def spread(coefficients, period, offset):
    return [int(c) for c in fmpz_poly(coefficients).inflate(period).left_shift(offset).coeffs()]


@given(st.sampled_from("SD"), st.integers(1, 4), st.integers(0, 3), st.sampled_from([0.3, 0.6, 1]), st.integers())
def test_small_systems(kind, n, degree, density, seed):
    matrix, start = random_system(Random(seed), n, degree, density=density)
    assert cyclic_relation(kind, matrix, start, Run(seed), None) == reference(kind, matrix, start)


@pytest.mark.parametrize("kind", "SD")
@pytest.mark.parametrize(("n", "degree", "bits"), [(9, 3, 3), (3, 150, 2), (3, 2, 700)])
def test_high_order_degree_and_height(kind, n, degree, bits):
    matrix, start = random_system(Random(n), n, degree, bits)
    assert cyclic_relation(kind, matrix, start, Run(), None) == reference(kind, matrix, start)


@pytest.mark.parametrize("kind", "SD")
def test_order_below_the_dimension(kind):
    """Two copies of one system, with a vector whose content is not a pole."""
    (q, rows), (s, v) = random_system(Random(1), 3, 2)
    doubled = [row + [[]] * 3 for row in rows] + [[[]] * 3 + row for row in rows]
    v = [[int(c) for c in (fmpz_poly(p) * (T**2 + 7)).coeffs()] for p in v]
    relation = cyclic_relation(kind, (q, doubled), (s, v + [[5 * c for c in p] for p in v]), Run(), None)
    assert len(relation) == 4 and relation == reference(kind, (q, rows), (s, v))


@given(st.integers(2, 5), st.integers(1, 3), st.integers())
def test_symmetry_under_roots_of_unity(period, n, seed):
    random = Random(seed)
    (q, rows), (s, v) = random_system(random, n, 2, density=0.8)
    a, b, *w = (random.randrange(period) for _ in range(n + 2))
    rows = [[spread(c, period, (a - 1 + w[j] - w[i]) % period) for j, c in enumerate(r)] for i, r in enumerate(rows)]
    matrix = spread([1, *q], period, a), rows
    start = spread(s, period, b), [spread(c, period, (b + w[j]) % period) for j, c in enumerate(v)]
    if any(v):
        assert deflated(CyclicSystem.of("D", matrix, start))[1] % period == 0
    assert cyclic_relation("D", matrix, start, Run(), None) == reference("D", matrix, start)


def test_degenerate_systems():
    assert cyclic_relation("D", ([1], []), ([1], []), Run(), 0) == [[1]]
    assert cyclic_relation("D", ([1], [[[]]]), ([1], [[3]]), Run(), None) == [[], [1]]
    assert cyclic_relation("S", ([1], [[[]]]), ([0, 1], [[3]]), Run(), None) == [[], [1]]


def test_max_order():
    matrix, start = random_system(Random(2), 4, 1)
    assert cyclic_relation("S", matrix, start, Run(), 3) is None
    assert len(cyclic_relation("S", matrix, start, Run(), 4)) == 5


def test_bad_input():
    with pytest.raises(ValueError, match="square"):
        cyclic_relation("D", ([1], [[[1], [1]]]), ([1], [[1]]), Run(), None)
    with pytest.raises(ZeroDivisionError):
        cyclic_relation("D", ([0], [[[1]]]), ([1], [[1]]), Run(), None)


def test_a_prime_that_divides_a_leading_coefficient_is_skipped():
    run = Run()
    prime = run.fourier_prime()
    plan = learn(CyclicSystem.of("D", ([1, prime], [[[1]]]), ([1], [[1]])), run, None)
    assert plan.image(prime) is None and plan.image(run.fourier_prime()) is not None


@pytest.mark.parametrize("kind", "SD")
def test_every_vector_level_and_a_pickled_plan_agree(kind):
    run = Run()
    plan = pickle.loads(pickle.dumps(learn(CyclicSystem.of(kind, *random_system(Random(3), 10, 12)), run, None)))
    prime, relations = run.fourier_prime(), []
    for level in range(3):
        krylov = Krylov(prime, plan.is_shift, plan.matrix, plan.factors, plan.start, 100, level)
        assert krylov.advance(plan.exponents, plan.lengths)
        relations.append(krylov.relation(plan.columns, plan.common, plan.degree + 1 + plan.excess))
    assert relations[0].any() and all(np.array_equal(relations[0], other) for other in relations)


@pytest.mark.parametrize("kind", "DS")
def test_the_final_check_rejects_a_wrong_operator(kind):
    """The companion systems of Airy's equation and of u(t + 2) = t u(t)."""
    matrix, start = ([1], [[[], [1]], [[0, 1], []]]), ([1], [[1], []])
    relation = [[0, -1], [], [1]]
    assert relation_holds(kind, matrix, start, relation, Run())
    assert not relation_holds(kind, matrix, start, [[0, -1], [], [1, 0, 0, 1]], Run())
    assert not relation_holds(kind, matrix, ([0, 1], start[1]), relation, Run())
