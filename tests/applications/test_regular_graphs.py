"""Equations of graphs and scalar products, against direct counts and direct expansions."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, PolynomialRing

from sage_reductions import OrderLimitError, regular_graph_ode, scalar_product_ode
from sage_reductions.applications.examples._graphs import MODELS


def counts(degrees, edges, loops, length):
    """Count by removing one vertex at a time."""
    most = max(degrees) if edges == "me" else 1

    @cache
    def graphs(needs):
        if not needs:
            return 1
        own = [0] if loops == "ll" else [m * (2 if loops == "la" else 1) for m in range(most + 1)]
        return sum(joined(needs[0] - used, needs[1:], ()) for used in own if used <= needs[0])

    @cache
    def joined(need, others, done):
        if not need:
            return graphs(tuple(sorted(filter(None, others + done))))
        if not others:
            return 0
        choices = range(min(most, need, others[0]) + 1)
        return sum(joined(need - m, others[1:], tuple(sorted((*done, others[0] - m)))) for m in choices)

    return [
        sum(
            math.factorial(n) // math.prod(map(math.factorial, Counter(needs).values())) * graphs(needs)
            for needs in combinations_with_replacement(sorted(degrees), n)
        )
        for n in range(length)
    ]


def kills(operator, coefficients):
    ring = PolynomialRing(QQ, "t")
    terms = {e[0]: ring(c.numerator()) for e, c in operator.monomial_coefficients().items()}
    known = len(coefficients) + min(c.valuation() - i for i, c in terms.items())
    image = sum(c.truncate(known) * ring(coefficients).derivative(ring.gen(), i) for i, c in terms.items())
    return image.truncate(known) == 0


def exponential(numbers):
    return [QQ(c) / math.factorial(n) for n, c in enumerate(numbers)]


def test_the_direct_count_and_the_check():
    cubic = counts({3}, "se", "ll", 11)
    assert cubic == [1, 0, 0, 0, 1, 0, 70, 0, 19355, 0, 11180820]
    assert not kills(regular_graph_ode(3), exponential([*cubic[:-1], cubic[-1] + 1]))


@pytest.mark.parametrize("edges", ["se", "me"])
@pytest.mark.parametrize("loops", ["ll", "la", "lh"])
@pytest.mark.parametrize("degrees", [{0}, {1}, {2}, {3}, {4}, {5}, {0, 3}, {1, 2, 4}], ids=str)
def test_every_model(degrees, edges, loops):
    assert kills(regular_graph_ode(degrees, edges, loops), exponential(counts(degrees, edges, loops, 10)))


@pytest.mark.parametrize("model", [m for m in MODELS if m.order < 19 or m.name == "regular-7"], ids=lambda m: m.name)
def test_published_sizes(model):
    operator = regular_graph_ode(model.degrees, model.edges, model.loops)
    assert (operator.order(), operator.degree()) == (model.order, model.degree)
    length = 13 if len(model.degrees) == 1 else 8
    assert kills(operator, exponential(counts(model.degrees, model.edges, model.loops, length)))


def test_the_exact_path_and_other_seeds_agree():
    assert regular_graph_ode([1, 4], exact=True) == regular_graph_ode({1, 4}) == regular_graph_ode((4, 1), seed=7)


def test_bad_input():
    for degrees, error in [(-1, ValueError), (set(), ValueError), (2.5, TypeError), ("3", TypeError)]:
        with pytest.raises(error, match="degree"):
            regular_graph_ode(degrees)
    with pytest.raises(ValueError, match="'lh'"):
        regular_graph_ode(3, loops=True)
    with pytest.raises(ValueError, match="out of reach"):
        regular_graph_ode(1000)
    with pytest.raises(OrderLimitError, match="max_order=252"):
        regular_graph_ode(11)
    with pytest.raises(OrderLimitError):
        regular_graph_ode(5, max_order=5)
    with pytest.raises(TypeError, match="algorithm"):
        regular_graph_ode(3, algorithm="hermite")
    with pytest.raises(ValueError, match="not a polynomial"):
        scalar_product_ode("1/p1", "p1")
    with pytest.raises(ValueError, match="variable="):
        scalar_product_ode("t*p1", "p1")
    with pytest.raises(ValueError, match="power_sums="):
        scalar_product_ode("x", "x")


R = PolynomialRing(QQ, "p1, p3")


def scalar_products(f, g, length):
    degree = max(g.degree(), 0) * length
    term = series = R.one()
    for n in range(1, degree + 1):
        term = R({e: c / n for e, c in (term * f).monomial_coefficients().items() if sum(e) <= degree})
        series += term
    norm = lambda a, b: math.factorial(a) * math.factorial(b) * 3**b  # noqa: E731
    return exponential(
        sum(c * series[e] * norm(*e) for e, c in (g**n).monomial_coefficients().items()) for n in range(length)
    )


def polynomials(exponents):
    return st.dictionaries(st.sampled_from(exponents), st.integers(-2, 2), max_size=3).map(R)


@given(
    polynomials([(1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0)]),
    polynomials([(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 3)]),
)
def test_scalar_products(f, g):
    assert kills(scalar_product_ode(f, g), scalar_products(f, g, 12))
