from itertools import product
from math import comb
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, SR, ZZ, LaurentPolynomialRing, PolynomialRing, prod

from sage_reductions import NotApplicableError, constant_term, diagonal

SERIES = PolynomialRing(QQ, "t")


def kills_series(operator, terms):
    series, known = SERIES(terms), len(terms) - operator.order()
    image = sum(
        SERIES(c.numerator()) * series.derivative(SERIES.gen(), i)
        for (i,), c in operator.monomial_coefficients().items()
    )
    return known > 3 and image.truncate(known) == 0


def kills_sequence(operator, terms):
    coefficients = operator.monomial_coefficients().items()
    indices = range(len(terms) - operator.order())
    return bool(indices) and all(sum(c.numerator()(n) * terms[n + i] for (i,), c in coefficients) == 0 for n in indices)


def diagonal_terms(numerator, denominator, count):
    """Divide by a polynomial with constant term 1, one coefficient after the other."""
    size = denominator.parent().ngens()
    top = {tuple(e): int(c) for e, c in numerator.monomial_coefficients().items()}
    steps = [(tuple(e), int(c)) for e, c in (1 - denominator).monomial_coefficients().items()]
    series = {}
    for e in product(range(count), repeat=size):
        series[e] = top.get(e, 0) + sum(c * series.get(tuple(map(int.__sub__, e, step)), 0) for step, c in steps)
    return [series[(n,) * size] for n in range(count)]


def random_polynomial(random, ring, count, exponents):
    return sum(
        random.choice([1, 1, -1, 2]) * prod(x ** random.choice(exponents) for x in ring.gens()) for _ in range(count)
    )


@given(st.integers(0, 10**6))
def test_random_diagonals_against_their_series(seed):
    random = Random(seed)
    ring = PolynomialRing(ZZ, random.choice(["x, y", "x, y, z"]))
    rest = sum(ring.gens()) + random_polynomial(random, ring, 2, range(3 if ring.ngens() == 2 else 2))
    denominator = 1 - rest + rest.constant_coefficient()
    numerator = random_polynomial(random, ring, 1, range(2))
    operator = diagonal(numerator / denominator, ring.gens())
    assert kills_series(operator, diagonal_terms(numerator, denominator, operator.order() + 12))


@given(st.integers(0, 10**6))
def test_random_constant_terms_against_their_powers(seed):
    random = Random(seed)
    ring = LaurentPolynomialRing(ZZ, random.choice(["x, y", "x, y, z"]))
    polynomial = sum(ring.gens()) + 1 / prod(ring.gens()) + random_polynomial(random, ring, 2, [-1, 0, 1])
    polynomial, factor = ring(polynomial), random_polynomial(random, ring, 1, [-1, 0, 0, 1])
    power, terms = factor, []
    for _ in range(18):
        terms.append(power.constant_coefficient())
        power *= polynomial
    assert kills_series(constant_term(polynomial, factor=factor), terms)


def test_recurrences_hold_from_the_first_index():
    assert kills_sequence(constant_term("x + 1/x", factor="x^3 + 1", shift="n"), [
        comb(n, n // 2) if n % 2 == 0 else comb(n, (n + 3) // 2) for n in range(30)
    ])  # fmt: skip
    # Dividing this recurrence by its content would lose the only term.
    assert kills_sequence(constant_term("x + y", factor="1/(x*y)", shift="n"), [0, 0, 2, 0, 0, 0])
    assert kills_sequence(diagonal("(x*y)^3/(1 - x)", shift="n"), [0, 0, 0, 1, 0, 0])
    apery = [sum((comb(n, k) * comb(n + k, k)) ** 2 for k in range(n + 1)) for n in range(10)]
    assert kills_sequence(diagonal("1/((1 - x - y)*(1 - z - w) - x*y*z*w)", shift="n"), apery)


def test_spellings_and_names():
    expected = diagonal("1/(1 - x - y)")
    assert expected == expected.parent()("(4*t - 1)*Dt + 2")
    x, y = QQ["x, y"].gens()
    assert all(diagonal(f) == expected for f in [1 / (1 - x - y), SR("1/(1 - s - t)"), "1/(1 - x0 - x1)"])
    assert str(diagonal("1/(1 - x - y)", diff="x0")) == "(4*x0 - 1)*Dx0 + 2"
    assert diagonal("1/(1 - x - y)", "x, y, z") == expected.parent()("Dt")


def test_degenerate_input():
    assert kills_series(diagonal("1/(1 - x - x^2)"), [1, 1, 2, 3, 5, 8, 13])
    assert kills_series(constant_term(2), [2**n for n in range(8)])
    assert kills_series(constant_term(0), [1, 0, 0, 0, 0, 0])
    assert diagonal("x/(1 - x*y)") == 1


def test_constant_parameters():
    operator = constant_term("x + a + b/x", "x", shift="n")
    assert operator == operator.parent()("(n + 2)*Sn^2 - a*(2*n + 3)*Sn + (a^2 - 4*b)*(n + 1)")
    operator = diagonal("1/(1 - x - sqrt(2)*y)")
    assert operator.parent().ideal(operator) == operator.parent().ideal("(4*sqrt2*t - 1)*Dt + 2*sqrt2")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: diagonal("1/(x + y)"), ValueError, "no power series at the origin"),
        (lambda: diagonal("exp(x + y)"), ValueError, "not a rational function of x, y"),
        (lambda: diagonal("tan(x + y)"), ValueError, "not a rational function of x, y"),
        (lambda: diagonal(3), ValueError, "no variable"),
        (lambda: diagonal("1/(1 - x - t*y)", "x, y"), ValueError, "t is a constant parameter"),
        (lambda: diagonal("1/(1 - x - y)", diff="t", shift="n"), ValueError, "not both"),
        (lambda: diagonal("1/(1 - x - y)", shift="m, n"), ValueError, "one variable"),
        (lambda: diagonal("1/(1 - x - y)", algorithm="hermite"), NotApplicableError, "de-rham"),
        (lambda: diagonal("1/(1 - 0.5*x - y)"), (TypeError, ValueError), "fraction"),
        (lambda: constant_term("x + 1/(1 + y)"), ValueError, "not a Laurent polynomial"),
        (lambda: constant_term("x + 1/x", factor="sqrt(x)"), ValueError, "not a rational function"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
