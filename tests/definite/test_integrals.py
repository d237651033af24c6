"""Definite integrals, against quadrature and classical values."""

import mpmath as mp
import pytest
from sage.all import (
    QQ,
    SR,
    I,
    arctan,
    bessel_J,
    bessel_K,
    binomial,
    cos,
    cosh,
    erf,
    exp,
    factorial,
    fresnel_sin,
    gamma,
    hermite,
    legendre_P,
    legendre_Q,
    log,
    oo,
    pi,
    sin,
    sqrt,
    tan,
)

from sage_reductions import UndecidedError, definite_integral, definite_sum

from .test_sums import applied, is_small

n, m, k, a, x, t = SR.var("n m k a x t")
half = QQ((1, 2))

BY_QUADRATURE = [
    ((x + 1) ** n * exp(-x), 0, oo, lambda n, x: (x + 1) ** n * mp.exp(-x)),
    (x ** (n - 1) * sin(x) ** 2, 0, 1, lambda n, x: x ** (n - 1) * mp.sin(x) ** 2),
    (1 / (1 + x + x**2) ** n, 0, 1, lambda n, x: (1 + x + x * x) ** -n),
    (x**n * exp(x), 1, 0, lambda n, x: x**n * mp.exp(x)),
    (x ** (n - 3) * log(x) * log(1 - x), 0, 1, lambda n, x: x ** (n - 3) * mp.log(x) * mp.log(1 - x)),
    (1 / (1 + x**2) ** n * arctan(x), 1, oo, lambda n, x: mp.atan(x) / (1 + x * x) ** n),
    (x**n * abs(x) * exp(x), -1, 1, lambda n, x: x**n * abs(x) * mp.exp(x)),
    (x**n * arctan(1 / x), -1, 1, lambda n, x: x**n * mp.atan(1 / x)),
    (legendre_P(n, x) * exp(x), 0, 1, lambda n, x: mp.legendre(n, x) * mp.exp(x)),
    (bessel_J(n, x) / x, 0, 2, lambda n, x: mp.besselj(n, x) / x),
    (x**n * fresnel_sin(x), 0, 1, lambda n, x: x**n * mp.fresnels(x)),
    (tan(x) ** n, 0, pi / 4, lambda n, x: mp.tan(x) ** n),
    (x * sin(x) ** n, 0, 3 * pi / 2, lambda n, x: x * mp.sin(x) ** n),
    (x**2 * cos(n * x), -pi, pi, lambda n, x: x * x * mp.cos(n * x)),
    (x * sin(n * pi * x), 0, 1, lambda n, x: x * mp.sin(n * mp.pi * x)),
    (1 / cosh(x) ** n, 0, oo, lambda n, x: mp.cosh(x) ** -n),
    (x**2 * log(x) ** n, 0, 1, lambda n, x: x * x * mp.log(x) ** n),
    (x * exp(-x), 0, n, lambda n, x: x * mp.exp(-x)),
]


@pytest.mark.parametrize("f, lower, upper, numeric", BY_QUADRATURE, ids=[str(case[0]) for case in BY_QUADRATURE])
def test_recurrences_against_quadrature(f, lower, upper, numeric):
    def value(n):
        ends = [mp.inf if end is oo else mp.mpf(float(SR(end).subs(n=n))) for end in (lower, upper)]
        return SR(float(mp.quad(lambda y: numeric(n, y), [ends[0], *([0] if ends[0] < 0 else []), ends[1]])))

    J = definite_integral(f, x, lower, upper, shift=n)
    first = J.valid_from()
    assert first <= 3
    for operator, rhs in (*J.equations(), (J.annihilator().gens()[0], SR(0))):
        for i in (first, first + 1):
            size = sum(abs(SR(str(c)).subs(n=i).n()) for c in operator.monomial_coefficients().values())
            assert abs((applied(operator, value, n=i) - rhs.subs(n=i)).n()) < 1e-10 * size * max(
                1, abs(value(i + operator.order()))
            )


@pytest.mark.parametrize(
    "f, lower, upper, value, assumption",
    [
        (exp(-t * x) * bessel_J(0, x), 0, oo, 1 / sqrt(1 + t**2), "t > 0"),
        (exp(-t * x) * sin(x) / x, 0, oo, arctan(1 / t), "t > 0"),
        (cos(t * x) / (1 + x**2), 0, oo, pi / 2 * exp(-t), "t != 0"),
        (arctan(t * x) / (x * (1 + x**2)), 0, oo, pi / 2 * log(1 + t), "t > 0"),
        (exp(-(x**2) - t**2 / x**2), 0, oo, sqrt(pi) / 2 * exp(-2 * t), "t^2 > 0"),
        (bessel_K(0, x) * cos(t * x), 0, oo, pi / 2 / sqrt(1 + t**2), None),
        (exp(-(x**2)), -t, t**2, sqrt(pi) / 2 * (erf(t**2) + erf(t)), None),
        (exp(-(x**2)), t, oo, sqrt(pi) / 2 * (1 - erf(t)), None),
        (bessel_J(0, x) * bessel_J(0, t - x), 0, t, sin(t), None),
        (exp(x) / sqrt(t - x), 0, t, sqrt(pi) * exp(t) * erf(sqrt(t)), None),
        (1 / (1 - t * x), 0, 1, -log(1 - t) / t, "t*x - 1 is not zero for x between 0 and 1"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_differential_equations_against_classical_values(f, lower, upper, value, assumption):
    J = definite_integral(f, x, lower, upper, diff=t)
    for operator, rhs in (*J.equations(), (J.annihilator().gens()[0], 0)):
        assert is_small(applied(operator, lambda: value) - rhs)
    assert assumption is None or assumption in map(str, J.assumptions())


def test_a_shift_and_a_derivative_with_a_moving_end():
    J = definite_integral(x**n * exp(-x), x, t, oo, shift=n, diff=t)

    def value(n):
        return factorial(n) * exp(-t) * sum(t**i / factorial(i) for i in range(n + 1))

    for operator, rhs in (*J.equations(), *((P, SR(0)) for P in J.annihilator().gens())):
        assert all(is_small(applied(operator, value, n=i) - rhs.subs(n=i)) for i in range(J.valid_from(), 4))
    assert all(is_small(term - value(i)) for i, term in enumerate(J.terms(4)))


def test_the_ends_as_a_triple():
    assert definite_integral(x**n, (x, 0, 2), shift=n).terms(2) == [2, 2]


def test_two_shifts():
    for operator in definite_integral(x**n * (1 - x) ** m, x, 0, 1, shift=[n, m]).annihilator().gens():
        assert applied(operator, lambda n, m: SR(factorial(n) * factorial(m)) / factorial(n + m + 1), n=2, m=0) == 0


@pytest.mark.parametrize(
    "f, lower, upper, value",
    [
        (x**n * exp(-a * x), 0, oo, factorial(n) / a ** (n + 1)),
        (legendre_P(n, x) ** 2, -1, 1, 2 / (2 * n + 1)),
        (hermite(n, x) ** 2 * exp(-(x**2)), -oo, oo, sqrt(pi) * 2**n * factorial(n)),
        (sin(x) ** n, 0, pi / 2, sqrt(pi) / 2 * gamma((n + 1) / 2) / gamma(n / 2 + 1)),
        (cos(n * x) / (5 - 4 * cos(x)), 0, pi, pi / 3 / 2**n),
    ],
    ids=lambda value: str(value)[:25],
)
def test_terms_and_closed_forms(f, lower, upper, value):
    J = definite_integral(f, x, lower, upper, shift=n)
    assert J.closed_form_valid_from() == 0
    for i, term in enumerate(J.terms(6)):
        assert is_small(term - value.subs(n=i)) and is_small(term - J.closed_form().subs(n=i))


def test_a_value_from_sage_is_reported_and_an_unknown_one_stays():
    J = definite_integral(x**n * exp(-(x**2)), x, -oo, oo, shift=n)
    assert J.terms(1) == [sqrt(pi)] and "numerical evaluation confirmed" in J.assumptions()[-1]
    (value,) = definite_integral(x**n * bessel_J(0, x), x, 0, 1, shift=n).terms(1)
    assert "integrate(" in str(value) and abs(value.n() - float(mp.quad(mp.j0, [0, 1]))) < 1e-13


def test_convergence_moves_the_first_index():
    assert definite_integral(1 / (1 + x**2) ** n, x, -oo, oo, shift=n).valid_from() == 1
    J = definite_integral(x ** (a - 1) / (1 + x) ** n, x, 0, oo, shift=n)
    assert J.valid_from() == 1 and {"a > 0", "-a + n > 0"} <= set(map(str, J.assumptions()))
    with pytest.raises(ValueError, match="at n = 0.*diverges"):
        definite_integral(x ** (n - 1), x, 0, 1, shift=n).terms(1)


@pytest.mark.parametrize(
    "f, lower, upper",
    [
        (x**n / (x - half), 0, 1),
        (x**n, 1, oo),
        (x ** (-n), 0, 1),
        (sin(x) * n, 0, oo),
        (x**n * exp(1 / x), 0, 1),
        (n * cosh(a * x), 0, oo),
    ],
    ids=str,
)
def test_divergent_integrals_are_refused(f, lower, upper):
    with pytest.raises(ValueError, match="diverges|convergence needs"):
        definite_integral(f, x, lower, upper, shift=n)


def test_an_undecided_boundary_term_stays_in_the_equation():
    J = definite_integral(x**n * legendre_Q(n, x), x, 0, 1, shift=n)
    assert "limit(" in str(J.equations()[0].rhs())
    with pytest.raises(UndecidedError, match="boundary term is undecided.*legendre_Q"):
        J.annihilator()


def test_an_end_on_a_branch_cut_is_not_taken_from_the_wrong_side():
    with pytest.raises(UndecidedError, match="branch cut"):
        definite_integral(x**n * sqrt(-1 - I * x), x, 0, 1, shift=n).annihilator()


def test_contours():
    C = definite_integral((x**2 - 1) ** n / (x - t) ** (n + 1) / (2 * pi * I * 2**n), x, around=t, shift=n, diff=t)
    assert all(is_small(term - legendre_P(i, t)) for i, term in enumerate(C.terms(6)))
    B = definite_integral(exp(t * (x - 1 / x) / 2) / x ** (n + 1), x, closed=True, shift=n, diff=t)
    assert all(is_small(applied(P, lambda n: bessel_J(n, t), n=2)) for P in B.annihilator().gens())
    with pytest.raises(ValueError, match="branch point"):
        definite_integral(log(x) / x**n, x, around=0, shift=n)
    with pytest.raises(ValueError, match="either both ends"):
        definite_integral(x**n, x, 0, shift=n)
    with pytest.raises(ValueError, match="must be real"):
        definite_integral(x**n, x, 0, I, shift=n)


def test_sums_and_integrals_nest():
    polynomial = definite_sum(binomial(n, k) ** 2 * x**k, k, 0, n)
    assert definite_integral(polynomial, x, 0, 1, shift=n).terms(8) == [
        binomial(2 * i + 1, i) / QQ(i + 1) for i in range(8)
    ]
    moments = definite_integral(x**k * exp(x), x, 0, 1, shift=k)
    direct = definite_integral((1 + x) ** n * exp(x), x, 0, 1, shift=n)
    assert all(
        is_small(u - v) for u, v in zip(definite_sum(binomial(n, k) * moments, k, 0, n).terms(8), direct.terms(8))
    )
