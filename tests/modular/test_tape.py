import operator
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import GF, QQ, PolynomialRing

from sage_reductions.modular._tape import Tape, subtract_multiple

PRIME = 2**50 - 27
FIELD = PolynomialRing(QQ, "x,y").fraction_field()


def random_computation(seed):
    """The same random steps on a tape and in Sage's field."""
    rng = random.Random(seed)
    tape = Tape(2, rng)
    x, y = FIELD.gens()
    pairs = [(tape.variable(0), x), (tape.variable(1), y), (tape.constant(-3, 10**30), FIELD(-3) / 10**30)]
    for _ in range(12):
        (a, f), (b, g), i = rng.choice(pairs), rng.choice(pairs), rng.randrange(2)
        step = rng.choice([operator.add, operator.sub, operator.mul, operator.truediv, "shift", "derivative", "power"])
        if step == "shift":
            pairs.append((tape.shift(a, i), FIELD(f(x + 1 - i, y + i))))
        elif step == "derivative":
            pairs.append((tape.derivative(a, i), f.derivative(FIELD.gen(i))))
        elif step == "power":
            pairs.append((2 - a**2 * 3, 2 - f**2 * 3))
        elif g:
            pairs.append((step(a, b), step(f, g)))
    return rng, tape, pairs


@given(st.integers(0, 10**6), st.sampled_from([1, 8, 9, 40]), st.sampled_from([0, 1, 2]))
def test_replay_agrees_with_exact_arithmetic(seed, count, vector_level):
    rng, tape, pairs = random_computation(seed)
    assert [bool(a) for a, _ in pairs] == [bool(f) for _, f in pairs]
    chosen = rng.sample(pairs, 4)
    program = pickle.loads(pickle.dumps(tape.program([[a for a, _ in chosen]])))
    points = [[rng.randrange(PRIME) for _ in range(2)] for _ in range(count)]
    values, ok = program.evaluate(PRIME, np.array(points, dtype=np.uint64), vector_level)
    assert ok.all()
    assert values.tolist() == [[int(GF(PRIME)(f(*point))) for _, f in chosen] for point in points]


def test_poles_and_bad_primes_are_reported():
    tape = Tape(1, random.Random(0))
    program = tape.program([[1 / (tape.variable(0) - 11)], [tape.constant(1, 101)]])
    values, ok = program.evaluate(PRIME, np.arange(20, dtype=np.uint64).reshape(20, 1))
    assert ok.tolist() == [i != 11 for i in range(20)]
    assert values[12, 0] == 1
    assert not program.evaluate(101, np.ones((1, 1), dtype=np.uint64))[1].any()
    with pytest.raises(ZeroDivisionError):
        tape.one / (tape.variable(0) - tape.variable(0))


def test_equal_functions_are_merged_and_unused_work_is_dropped():
    tape = Tape(1, random.Random(0))
    x = tape.variable(0)
    square = x * x
    assert (x + 1) * (x - 1) + 1 == square
    assert len(tape.program([[(x + 1) * (x - 1) + 1]])) == len(tape.program([[square]])) == 3


def test_a_tape_without_variables_computes_numbers():
    tape = Tape(0, random.Random(0))
    values, _ = tape.program([[tape.constant(6, 3) * 5]]).evaluate(PRIME, np.empty((1, 0), dtype=np.uint64))
    assert values.tolist() == [[10]]


def test_sparse_rows_over_both_kinds_of_scalars():
    for convert in (QQ, Tape(0, random.Random(0)).constant):
        vector = {"a": convert(2), "b": convert(1)}
        assert subtract_multiple(vector, convert(2), {"a": convert(1), "c": convert(4)}) == ["c"]
        assert vector == {"b": 1, "c": -8}
