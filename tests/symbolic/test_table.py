"""Every entry of the table, against mpmath."""

import pytest

from sage_reductions import NotDFiniteError, dfinite
from sage_reductions.dfinite._construction import incompatible_pair
from sage_reductions.symbolic._table import BUILT_IN
from tests.symbolic.numerical import check

_INDEXED = (
    "gamma gamma_inc_lower exp_integral_e bessel_J bessel_Y bessel_I bessel_K hankel1 hankel2 spherical_bessel_J "
    "spherical_bessel_Y spherical_hankel1 spherical_hankel2 hermite laguerre legendre_P legendre_Q chebyshev_T "
    "chebyshev_U"
)

#: For each entry: a call with a shift in every index, the shifted variables, and the dimension.
CALLS = {
    ("exp", 1): ("exp(x^2 + 1/x)", "", 1),
    ("log", 1): ("log(1 + x^2)", "", 2),
    **{(name, 1): (f"{name}(x^2)", "", 2) for name in ("cos", "sin", "cosh", "sinh")},
    **{(name, 1): (f"{name}(pi*n)*x", "n", 1) for name in ("tan", "cot", "sec", "csc")},
    **{(name, 1): (f"{name}(log(x))", "", 1) for name in ("tanh", "coth", "sech", "csch")},
    **{
        (f"arc{name}", 1): (f"arc{name}(x)", "", 2)
        for name in ("sin", "cos", "tan", "sinh", "tanh", "cot", "csch", "sech")
    },
    **{(f"arc{name}", 1): (f"arc{name}(x + 2)", "", 2) for name in ("cosh", "csc", "sec", "coth")},
    ("gamma", 1): ("gamma(2*n - 3*a)", "n a", 1),
    ("factorial", 1): ("factorial(n - a)", "n a", 1),
    ("binomial", 2): ("binomial(n, 2*a)", "n a", 1),
    ("beta", 2): ("beta(n, a)", "n a", 1),
    ("harmonic_number", 2): ("harmonic_number(2*n, 3)*harmonic_number(a - n)", "n a", 4),
    ("psi", 1): ("psi(n)", "n", 2),
    ("psi", 2): ("psi(3, n)", "n", 2),
    ("fibonacci", 1): ("fibonacci(2*n - a)", "n a", 2),
    **{(name, 1): (f"{name}(2*x)", "", 2) for name in ("airy_ai", "airy_bi", "airy_ai_prime", "airy_bi_prime")},
    **{(name, 1): (f"{name}(2*x)", "", 2) for name in ("erf", "erfc", "erfi", "Ei", "exp_integral_e1")},
    **{(name, 1): (f"{name}(x)", "", 2) for name in ("elliptic_kc", "elliptic_ec")},
    **{(name, 1): (f"{name}(x)", "", 3) for name in ("fresnel_sin", "fresnel_cos", "dilog")},
    **{(f"{name}_integral", 1): (f"{name}_integral(x)", "", 3) for name in ("sin", "cos", "sinh", "cosh")},
    ("polylog", 2): ("polylog(4, x)", "", 5),
    **{(name, 2): (f"{name}(n, x)", "n", 2) for name in _INDEXED.split()},
    **{(name, 2): (f"{name}(n, x)", "n", 3) for name in ("struve_H", "struve_L")},
    **{
        (name, 3): (f"{name}(n, a, x)", "n a", 2)
        for name in ("gen_laguerre", "gegenbauer", "hypergeometric_M", "hypergeometric_U")
    },
    ("gen_legendre_P", 3): ("gen_legendre_P(n, a, x)", "n a", 4),
    ("hypergeometric", 3): ("hypergeometric([n, a], [b], x)", "n a b", 2),
    ("jacobi_P", 4): ("jacobi_P(n, a, b, x)", "n a b", 2),
}


def test_every_entry_has_a_call():
    assert set(CALLS) == BUILT_IN


@pytest.mark.parametrize("formula, shift, dimension", CALLS.values(), ids=[call for call, _, _ in CALLS.values()])
def test_entry(formula, shift, dimension):
    f = dfinite(formula, shift=shift, diff="x")
    check(f, formula)
    assert f.parent().dimension() == dimension
    assert incompatible_pair(f.parent()._system) is None


@pytest.mark.parametrize(
    "formula, shift, dimension",
    [
        ("hypergeometric([], [n], x)", "n", 2),
        ("hypergeometric([n, a, 1/3], [b, n + a], x)", "n a b", 3),
        ("hypergeometric([n], [a, b], -x^2/4)", "n a b", 3),
        ("hypergeometric([n, a], [a], x)", "n a", 1),
        ("hypergeometric([a, a], [a, a, n], x)", "n a", 2),
        ("hypergeometric([-3, n], [a], x)", "n a", 1),
        ("hypergeometric([n, 1], [2], x)", "n", 2),
        ("hypergeometric([n, a], [n + 1], x)", "n a", 2),
        ("hypergeometric([n, a], [n - 1], x)", "n a", 2),
        ("hypergeometric([n, n + 1/2], [2*n + 1], x)", "n", 2),
        ("hypergeometric([n, a], [b + 9], 1)", "n a b", 1),
        ("hypergeometric([n, a], [b], -1)", "n a b", 2),
        ("jacobi_P(2*n, -n + a, 3 - n, x)", "n a", 2),
        ("jacobi_P(n, a, b, 1)*gegenbauer(n, a, 1)*gen_laguerre(n, a, 0)", "n a b", 1),
        ("jacobi_P(12, a, 1/2, x) + legendre_P(40, x)", "a", 1),
        ("bessel_J(7/2, x)", "", 2),
        ("bessel_Y(-5/2, x)", "", 2),
        ("bessel_I(-3/2, x)", "", 2),
        ("bessel_K(5/2, x)", "", 1),
        ("bessel_K(-3/2, x)*bessel_J(101/2, x)", "", 2),
        ("bessel_J(n/2, x)", "n", 4),
        ("bessel_J(3 - 2*n, sqrt(x))", "n", 2),
        ("legendre_P(n, sqrt(1 + x)/2)", "n", 4),
        ("legendre_P(n, cos(a))*hermite(n, 0)", "n", 4),
        ("gamma(-n, x) + gamma(3 - n, x)", "n", 2),
        ("gamma(-1, x) + gamma(-3, x)", "", 2),
        ("exp_integral_e(n, x) + exp_integral_e(n + 2, x)", "n", 2),
        ("struve_H(1, x) + struve_H(-2, x)", "", 3),
        ("erf(x) + 2*erfc(x) + exp(-x^2)", "", 3),
        ("arcsin(x) + 2*arccos(x)", "", 3),
        ("psi(n + 3) + 2*harmonic_number(n)", "n", 2),
        ("chebyshev_T(n, x) + chebyshev_U(n, x) + gegenbauer(n, 2, x)", "n", 2),
        ("gamma(n, x) + 2*gamma_inc_lower(n, x)", "n", 3),
        ("hankel1(n, x) + 2*hankel2(n, x) + bessel_J(n, x)", "n", 4),
        ("rising_factorial(a, n)*falling_factorial(b, n)*catalan_number(n)", "n a b", 1),
    ],
)
def test_special_arguments(formula, shift, dimension):
    f = dfinite(formula, shift=shift, diff="x")
    check(f, formula)
    assert f.parent().dimension() == dimension


def test_series_at_one_that_diverges_when_differentiated():
    with pytest.raises(NotDFiniteError, match="must terminate"):
        dfinite("hypergeometric([n, a, b], [c, 1 + a + b - c + n], 1)", shift="n")
    with pytest.raises(ValueError, match="not defined"):
        dfinite("hypergeometric([n, a], [-2], x)", shift="n")


def test_terminating_series_at_one():
    for formula in (
        "hypergeometric([-n, n + a, -b], [a + 1, c], 1)",
        "hypergeometric([-n, a, b], [c, 1 + a + b - c - n], 1)",
    ):
        check(dfinite(formula, shift="n a"), formula, n=5)
    formula = "hypergeometric([-n, a], [], x)"
    check(dfinite(formula, shift="n a", diff="x"), formula, n=5)
