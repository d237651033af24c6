"""Definite sums, against term-by-term summation."""

import mpmath
import pytest
from sage.all import (
    QQ,
    SR,
    ZZ,
    PolynomialRing,
    bessel_J,
    binomial,
    ceil,
    cos,
    exp,
    factorial,
    floor,
    gamma,
    harmonic_number,
    hermite,
    kronecker_delta,
    legendre_P,
    min_symbolic,
    oo,
    pi,
    rising_factorial,
    sqrt,
)

from sage_reductions import NoTelescoperError, OrderLimitError, UndecidedError, definite_sum
from sage_reductions.dfinite._coefficients import symbolic

from . import random_sums

n, m, k, j, a, x, t = SR.var("n m k j a x t")
half = QQ((1, 2))
POINT = {a: QQ((3, 7)), x: QQ((2, 5)), t: QQ((1, 9))}


def added(f, lower, upper, **values):
    """Add up the terms as Sage evaluates them."""
    first, last = (ZZ(SR(bound).subs(**values)) for bound in (lower, upper))
    return sum((f.subs(k=i).subs(**values) for i in range(first, last + 1)), SR.zero())


def is_small(value):
    return abs(SR(value).subs(POINT).n(300)) < 1e-50


def applied(operator, value, **at):
    """Apply an operator to ``value(**indices)``, an expression in the continuous parameters."""
    total = 0
    for exponents, c in operator.monomial_coefficients().items():
        steps = dict(zip(map(str, operator.parent().gens()), exponents))
        image = value(**{name: i + steps.get("S" + name, 0) for name, i in at.items()})
        for name, e in steps.items():
            image = image.diff(SR.symbol(name[1:]), e) if name[0] == "D" else image
        total += symbolic(operator.base_ring()(c), {"pi": pi, "e": exp(1)}).subs(**at) * image
    return total


@pytest.mark.parametrize("seed", range(30))
def test_random_sums(seed):
    assert random_sums.outcome(seed) in ("right", "undefined")


FINITE = [
    (binomial(n - 1, k - 1) * t ** (k - 1), 1, n, 1),
    (k**2 * binomial(2, k), 0, n, 2),
    (k / binomial(n, k), 0, n, 0),
    (binomial(3 * n, k), 0, n, 0),
    (binomial(n, k) / (k + 2), -1, n + 3, 0),
    (binomial(n - k, k), 0, 2 * n, None),
    (binomial(n, 2 * k) * binomial(2 * k, k), 0, floor(n / 2), 0),
    (binomial(2 * n, k) * (-1) ** k, ceil(n / 3), n, None),
    (binomial(-n, k) * binomial(a, n - k), -2, n, 0),
    (binomial(n, floor(k / 2)), 0, n, 0),
    (binomial(n, k) / gamma(k / 2 + 1), 0, n, 0),
    (binomial(n / 2, k), 0, n, 0),
    (binomial(n, k) - binomial(n, k - 7), 0, n, None),
    (1 / (a * (k - n) + k - 2 * n + 1) - 1 / (a * (k + 1 - n) + k - 2 * n + 2), n + 1, 3 * n, None),
    (1 / (k**2 + k * n + 1) - 1 / ((k + 1) ** 2 + (k + 1) * n + 1), 0, n, 0),
    (binomial(n, k) * abs(n - 2 * k), 0, n, None),
    (binomial(n, k) * (min_symbolic(k, 3) + kronecker_delta(2 * k, n)), 0, n, None),
    (binomial(n, k) * SR(0) ** k, 0, n, 0),
    (1 / (k + sqrt(2)), 0, n, 0),
    (k * binomial(n, k), 5, n - 3, None),
    (binomial(n, k), n + 1, 3, None),
    (binomial(n, k) * harmonic_number(n - k), 0, n, 0),
    ((2 * k + 1) * legendre_P(k, x) * legendre_P(k, t), 0, n, 0),
    (binomial(n, k) * cos(k * pi / 3), 0, n, 0),
    (binomial(n, k) * (1 + sqrt(2)) ** k, 0, n, 0),
    (bessel_J(k, x) * (2 * k), -n, 2 * n, None),
]


@pytest.mark.parametrize("f, lower, upper, start", FINITE, ids=lambda value: str(value)[:30])
def test_finite_sums(f, lower, upper, start):
    S = definite_sum(f, k, lower, upper, shift=n)
    first = S.valid_from()
    assert start is None or first == start
    values = [added(f, lower, upper, n=i) for i in range(first + 6 + S.annihilator().rank())]
    for operator, rhs in (*S.equations(), (S.annihilator().gens()[0], SR(0))):
        assert all(
            is_small(applied(operator, lambda n: values[n], n=i) - rhs.subs(n=i)) for i in range(first, first + 6)
        )
    assert all(is_small(term - value) for term, value in zip(S.terms(len(values)), values))


@pytest.mark.parametrize(
    "text, term",
    [
        ("struve_L(k - 3/2, x) * binomial(n, k)", lambda n, k, x: mpmath.struvel(k - 1.5, x) * mpmath.binomial(n, k)),
        ("bessel_J(k + 1/2, -x)", lambda n, k, x: mpmath.besselj(k + 0.5, -x)),
        ("gamma(k, -x) * binomial(n, k)", lambda n, k, x: mpmath.gammainc(k, -x) * mpmath.binomial(n, k)),
    ],
)
def test_orders_that_sage_rewrites_wrongly(text, term):
    for i, value in enumerate(definite_sum(text, k, 0, n).terms(6)):
        expected = complex(sum(term(i, b, 0.3125) for b in range(i + 1)))
        assert abs(complex(value.subs(x=0.3125).n()) - expected) < 1e-6


def test_the_convention_is_that_of_sage():
    row = definite_sum(binomial(n - 4, k), k, m, m, shift=n)
    assert all(row(n=i, m=b) == binomial(i - 4, b) for i in range(8) for b in range(-5, 6))
    assert definite_sum(1 / factorial(n - k), k, 0, 3, shift=n).terms(3) == [1, 2, 5 * half]
    assert definite_sum(rising_factorial(-n, k), k, 0, 2 * n).terms(4) == [1, 0, 1, -2]


def test_terms_past_a_zero_of_the_leading_coefficient():
    f = binomial(n, k) * (-1) ** k * binomial(k, 9) + binomial(n, k) * binomial(k, 12)
    assert definite_sum(f, k, 0, n).terms(20) == [added(f, 0, n, n=i) for i in range(20)]


def test_many_apery_numbers():
    terms = definite_sum(binomial(n, k) ** 2 * binomial(n + k, k) ** 2, k, 0, n).terms(1001)
    assert terms[-1] == sum(ZZ(1000).binomial(i) ** 2 * ZZ(1000 + i).binomial(i) ** 2 for i in range(1001))


def test_a_sum_that_is_undefined_at_first():
    S = definite_sum(binomial(n, k) / (n + k - 2), k, 0, n)
    assert S.valid_from() == 3
    assert S.terms(4, start=3) == [added(binomial(n, k) / (n + k - 2), 0, n, n=i) for i in range(3, 7)]
    with pytest.raises(ValueError, match="undefined at n = 1: at k = 1"):
        S.terms(4)


def test_a_distant_bound_costs_nothing():
    assert definite_sum(binomial(n, k), k, -(10**9), n + 10**9).terms(4) == [1, 2, 4, 8]


def test_shifts_and_derivatives_together():
    f = x**k / factorial(k)
    S = definite_sum(f, k, 0, n, shift=n, diff=x)
    assert S.valid_from() == 0 and S.annihilator().rank() == 2
    for operator, rhs in (*S.equations(), *((P, SR(0)) for P in S.annihilator().gens())):
        assert all(is_small(applied(operator, lambda n: added(f, 0, n, n=n), n=i) - rhs.subs(n=i)) for i in range(4))


def test_two_indices_hold_under_the_stated_inequalities():
    f = binomial(k, m) / (k + 1)
    S = definite_sum(f, k, m, n, shift=[n, m])
    points = [{"n": i, "m": b} for i in range(7) for b in range(5)]
    points = [p for p in points if all(bool(relation.subs(**p)) for relation in S.assumptions())]
    assert len(points) > 10
    for operator, rhs in S.equations():
        assert all(applied(operator, lambda **at: added(f, m, n, **at), **p) == rhs.subs(**p) for p in points)
    with pytest.raises(ValueError, match="exactly one discrete parameter"):
        S.valid_from()


@pytest.mark.parametrize(
    "f, lower, value",
    [
        (binomial(2 * k, k) * x**k / 10**k, 0, 1 / sqrt(1 - 2 * x / 5)),
        (legendre_P(k, t) * x**k, 0, 1 / sqrt(1 - 2 * x * t + x**2)),
        (hermite(k, t) * x**k / factorial(k), 0, exp(2 * x * t - x**2)),
        (bessel_J(k, x) ** 2, 1, (1 - bessel_J(0, x) ** 2) / 2),
        (bessel_J(k, x) * t**k, -oo, exp(x * (t - 1 / t) / 2)),
        (harmonic_number(k) * x**k, 1, -(1 - x).log() / (1 - x)),
    ],
    ids=str,
)
def test_generating_functions(f, lower, value):
    S = definite_sum(f, k, lower, oo, diff=x)
    for operator, rhs in (*S.equations(), (S.annihilator().gens()[0], 0)):
        assert is_small(applied(operator, lambda: value) - rhs)


def test_the_limit_of_a_certificate_need_not_be_zero():
    assert definite_sum(1 / binomial(n + k, k), k, 0, oo, shift=n).terms(3, start=2) == [2, 3 * half, QQ((4, 3))]
    S = definite_sum(n / ((k + 1) * (k + n + 1)), k, 0, oo, shift=n)
    assert S.terms(5, start=1) == [harmonic_number(i) for i in range(1, 6)]
    # The term is the difference of a quotient of gamma functions that tends to 1.
    G = gamma(k + n + half) * gamma(k + 1) / (gamma(k + half) * gamma(k + n + 1))
    T = definite_sum(G.subs(k=k + 1) - G, k, 0, oo, shift=n)
    assert all(is_small(term - 1 + G.subs(k=0, n=i)) for i, term in enumerate(T.terms(3, start=2), start=2))


def test_convergence_is_assumed_or_refuted():
    assert str(definite_sum(binomial(n + k, k) * x**k, k, 0, oo, shift=n).assumptions()[0]) == "abs(x) < 1"
    gauss = definite_sum(rising_factorial(a, k) ** 2 / factorial(k) / rising_factorial(n + 1, k), k, 0, oo, shift=n)
    assert str(gauss.assumptions()[0]) == "-2*a + n > -1"
    assert is_small(gauss.terms(2)[1] - gamma(2 - 2 * a) / gamma(2 - a) ** 2)
    for f in (1 / (k + n + 1), binomial(n + k, k), factorial(k) / factorial(n), (-1) ** k * n):
        with pytest.raises(ValueError, match="diverges"):
            definite_sum(f, k, 0, oo, shift=n)


def test_an_undecided_limit_is_not_taken_for_zero():
    S = definite_sum(legendre_P(k, half) / (k + n + 1), k, 0, oo, shift=n)
    assert "limit(" in str(S.equations()[0].rhs())
    with pytest.raises(UndecidedError, match="boundary term is undecided"):
        S.annihilator()


def test_nested_sums():
    franel = definite_sum(binomial(k, j) ** 3, j, 0, k)
    outer = definite_sum(binomial(n, k) * binomial(n + k, k) * franel, k, 0, n)
    assert outer.terms(12) == [added(binomial(n, k) ** 2 * binomial(n + k, k) ** 2, 0, n, n=i) for i in range(12)]
    partial = definite_sum(binomial(n, j), j, 0, k)
    cubes = [sum(sum(binomial(i, b) for b in range(c + 1)) ** 3 for c in range(i + 1)) for i in range(12)]
    assert definite_sum(partial**3, k, 0, n).terms(12) == cubes


def test_an_inner_sum_that_starts_late():
    inner = definite_sum((-1) ** j * binomial(k, j) * (j + 1) ** 3, j, 0, k)
    values = [sum((-1) ** b * binomial(c, b) * (b + 1) ** 3 for b in range(c + 1)) for c in range(12)]
    expected = [sum(binomial(i, c) * values[c] for c in range(i + 1)) for i in range(12)]
    assert definite_sum(binomial(n, k) * inner, k, 0, n).terms(12) == expected


def test_the_variable_of_an_inner_sum_is_not_captured():
    inner = definite_sum(binomial(n, k) * k, k, 0, n)
    assert definite_sum(inner(k), k, 0, n).terms(6) == [0, 1, 5, 17, 49, 129]


def test_results_combine():
    A, B = (definite_sum(binomial(n, k) ** e, k, 0, n) for e in (2, 3))
    C = A * B - 2 * A(n + 1) + 1 / (n + 1)
    central, franel = A.terms(16), B.terms(15)
    assert C.terms(15) == [central[i] * franel[i] - 2 * central[i + 1] + QQ((1, i + 1)) for i in range(15)]


def test_spellings_of_the_input():
    ring = PolynomialRing(QQ, "n, k")
    for arguments in (
        (ring("k^2"), ring("k"), 0, ring("n")),
        ("k**2", "k", "0", "n"),
        ("i^2", "i", 1, "n"),
        ("I^2", "I", 1, "D"),
        ("lambda^2", "lambda", 0, "long_name"),
    ):
        assert definite_sum(*arguments).terms(4) == [0, 1, 5, 14]
    assert definite_sum(0, k, 0, n).annihilator().rank() == 0
    assert definite_sum(n, k, 1, n).terms(3) == [0, 1, 4]


@pytest.mark.parametrize(
    "arguments, options, error, message",
    [
        ((1 / (k - 3), k, 0, n), {}, ValueError, "undefined term"),
        ((1 / (n - 2 * k), k, 0, n), {}, ValueError, "undefined term"),
        ((1 / binomial(n, k), k, 0, 2 * n), {}, ValueError, "binomial in the denominator"),
        ((factorial(n - k), k, 0, 2 * n), {}, ValueError, "has a pole"),
        ((k, k, 0, n / 2), {}, ValueError, "floor"),
        ((k, k, 0, n**2), {}, ValueError, "integer-linear"),
        ((k, k, oo, n), {}, ValueError, "cannot start"),
        ((k, k, 0, k), {"shift": n}, ValueError, "variable of the sum"),
        ((k, k, 0, 5), {}, ValueError, "at least one parameter"),
        ((k, k, 0, n), {"diff": n}, ValueError, "cannot be differentiated"),
        ((k * 0.5, k, 0, n), {}, (TypeError, ValueError), "fraction"),
        ((1 / (n**2 + k**2), k, 1, n), {}, NoTelescoperError, "no telescoper"),
        ((binomial(n, k) ** 5, k, 0, n), {"max_order": 1}, OrderLimitError, "order"),
        ((1 / (k**2 - 2 * n**2 - 1) - 1 / ((k + 1) ** 2 - 2 * n**2 - 1), k, 0, 2 * n), {}, UndecidedError, "vanishes"),
    ],
)
def test_bad_sums_are_refused(arguments, options, error, message):
    with pytest.raises(error, match=message):
        definite_sum(*arguments, **options)


def test_the_plot_marks_the_poles_of_the_certificate():
    picture = definite_sum(binomial(n, k) ** 2 * binomial(n + k, k) ** 2, k, 0, n).plot_poles(4)
    assert set(zip(picture[0].xdata, picture[0].ydata)) == {(b, i) for i in range(4) for b in range(i + 1)}
    assert set(zip(picture[-1].xdata, picture[-1].ydata)) == {(i + d, i) for i in range(4) for d in (1, 2)}
