"""Closed forms, against known values and against the terms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, SR, binomial, factorial, floor, gamma, rising_factorial

from sage_reductions import definite_sum
from sage_reductions.definite import _solutions

from .test_sums import added, is_small

n, k, a, x, t = SR.var("n k a x t")


def test_the_two_sums_that_sage_gets_wrong():
    S = definite_sum(binomial(n, k) * (x + 1) ** k * x ** (n - k), k, 0, n)
    assert (str(S.closed_form()), S.closed_form_valid_from()) == ("(2*x + 1)^n", 0)
    T = definite_sum(binomial(n - 1, k - 1) * t ** (k - 1), k, 1, n)
    assert (str(T.closed_form()), T.closed_form_valid_from(), T.terms(1)) == ("(t + 1)^(n - 1)", 1, [0])


@pytest.mark.parametrize(
    "f, upper, first",
    [
        (k**4, n, 0),
        (k * x**k, n, 0),
        (binomial(a, k) * binomial(x, n - k), n, 0),
        ((-1) ** k * binomial(2 * n, k) ** 3, 2 * n, 0),
        (rising_factorial(a, k) * (-1) ** k * binomial(n, k) / rising_factorial(t, k), n, 0),
        (binomial(n, k) / (k + 2), n, 0),
        (binomial(n, 2 * k), n, 1),
        (binomial(n - k, k), floor(n / 2), 0),
        (binomial(n - k, k) * x**k, floor(n / 2), 0),
        (binomial(n, 3 * k), n, 0),
        ((-1) ** k * binomial(n, k) ** 2, n, 0),
        ((-1) ** k * binomial(n, k) ** 3, n, 0),
        (binomial(n, k), floor(n / 2), None),
        (k, floor(n / 3), 0),
        (k * factorial(k), n, 0),
        (binomial(n, k) * binomial(k, 5) * (-1) ** k, n, 6),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_form_holds_exactly_where_stated(f, upper, first):
    S = definite_sum(f, k, 0, upper, shift=n)
    form, start = S.closed_form(), S.closed_form_valid_from()
    assert first is None or start == first
    assert all(is_small(form.subs(n=i) - added(f, 0, upper, n=i)) for i in range(start, start + 13))


@pytest.mark.parametrize(
    "f", [binomial(n, k) ** 3, 1 / binomial(n, k), 1 / (k + 1), binomial(3 * n, k), binomial(n, k) ** 2 * x**k], ids=str
)
def test_sums_without_a_closed_form(f):
    S = definite_sum(f, k, 0, n)
    assert S.closed_form() is None and S.closed_form_valid_from() is None


def test_an_index_named_like_a_keyword():
    assert (
        str(definite_sum("(-1)^k * binomial(lambda, k)^2", "k", 0, "lambda").closed_form().variables()) == "(lambda,)"
    )


@pytest.mark.parametrize(
    "f",
    [
        (-1) ** k * binomial(n, k) ** 3,
        binomial(n, k) / (k + 2),
        binomial(a, k) * binomial(x, n - k),
        binomial(n - k, k),
        binomial(n, k) * factorial(k) * factorial(n - k) * k,
    ],
    ids=str,
)
def test_exponents_read_off_a_formal_solution_agree_with_the_search(f, monkeypatch):
    searched = definite_sum(f, k, 0, n).closed_form()
    monkeypatch.setattr(_solutions, "MAX_CHOICES", 0)
    assert searched is not None and str(definite_sum(f, k, 0, n).closed_form()) == str(searched)


term = st.builds(
    lambda z, e, shift, pole: SR(z) ** n * gamma(n + QQ((shift, 3))) ** e * (n + shift) / (n + pole),
    st.sampled_from([1, -1, 2, 3]),
    st.integers(-1, 1),
    st.integers(1, 4),
    st.integers(1, 4),
)


@given(term, term)
def test_hypergeometric_terms_are_recovered_from_their_recurrence(first, second):
    hidden = definite_sum(first, k, 1, 1, shift=n) + definite_sum(second * binomial(n, k) / 2**n, k, 0, n)
    form = hidden.closed_form()
    assert all(is_small((form - first - second).subs(n=i)) for i in range(hidden.closed_form_valid_from(), 9))
