"""The modules of formulas: right, as checked by mpmath, and no larger than they need to be."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, SR, function

from sage_reductions import NotDFiniteError, dfinite, telescopers
from sage_reductions.dfinite._construction import incompatible_pair
from tests.symbolic.numerical import check


def read(formula):
    """Read a formula with n and k shifted, and x and y differentiated."""
    return dfinite(formula, shift="n k", diff="x y")


@pytest.mark.parametrize(
    "formula, dimension",
    [
        ("0", 0),
        ("(x + n)/(y^2 - k)", 1),
        ("bessel_K(0, x)^4", 5),
        ("bessel_J(n, x)*bessel_J(n + 1, x)*bessel_J(n - 2, x)", 4),
        ("bessel_J(n, x)*bessel_J(k, x)", 4),
        ("bessel_J(2, y*sqrt(x))", 2),
        ("gamma(n + 1) + gamma(n) + factorial(n + 3)", 1),
        ("gamma(n + 1000)/gamma(n)", 1),
        ("binomial(n, k) + factorial(n)/(factorial(k + 1)*factorial(n - k))", 1),
        ("gamma(2*n) + 4^n*gamma(n)*gamma(n + 1/2)", 1),
        ("gamma(k/2)", 2),
        ("binomial(n/2, k)", 2),
        ("binomial(n/2, k/3)*2^k", 6),
        ("gamma(k/2)*gamma(k/2 + 1/2)", 1),
        ("gamma(k/2)/gamma(k/2 + 1/2)", 2),
        ("sqrt(x) + x^(3/2) + 1/sqrt(4*x)", 1),
        ("x^(1/2) + x^(1/3)", 2),
        ("x^(n/2)", 2),
        ("x^n + x^(n + 2) + sqrt(x)^(2*n)", 1),
        ("2^(2*n) + 4^n + 8^n/2^(n + 1)", 1),
        ("(2*x)^n + 2^n*x^n", 1),
        ("2^(n/2) + (-1)^(k/2)", 2),
        ("exp(x)^a + exp(a*x) + cosh(a*x)", 2),
        ("exp(x + 1) + exp(x)", 1),
        ("exp(1/x)*exp(1/(x + 1)) + exp((2*x + 1)/(x*(x + 1)) + 2)", 1),
        ("exp(sqrt(x))", 2),
        ("exp(arctan(x))", 1),
        ("exp(n*log(x) + k*(log(2) + log(3)))", 1),
        ("cosh(n*arccosh(x + 2))", 4),
        ("cos(n*arccos(x))", 2),
        ("sin(n*arctan(x) + a)", 4),
        ("sin(log(x))", 2),
        ("sin(x) + cos(x) + cos(pi/3 - x)", 2),
        ("sin(x + 1) + cos(x)", 4),
        ("sin(x)^3*cos(y)", 8),
        ("cos(pi*k)", 1),
        ("(-1)^k/sin(pi*k)", 1),
        ("sqrt(2)*I^(n/2)", 1),
        ("sin(pi*k/2)", 2),
        ("cos(2*pi*k/3)", 2),
        ("cos(pi*k/5 + x)", 2),
        ("sin(a*k)", 2),
        ("sin(k)*cos(2*k + 3)", 4),
        ("x^n/sin(pi*n)", 1),
        ("sin(pi*x)", 2),
        ("a^x", 1),
        ("12^x*3^(x^2)", 1),
        ("a^(b*k)*exp(a*n/2 - 3*k)", 1),
        ("exp(I*x) + cos(x)", 2),
        ("exp(I*pi*k/3)*sin(a*k)", 2),
        ("golden_ratio^n + sqrt(3)^k", 2),
        ("x^sqrt(2) + x^pi + x^I", 3),
        ("1/(x - sqrt(2)) + 1/(y - pi) + 1/(n - 2^(1/3))", 1),
        ("1/(x - sqrt(a))", 2),
        ("exp(sqrt(a)*x)", 2),
        ("(x + zeta(3))*exp(x)", 2),
        ("exp(x)/(1 + zeta(3)) + x", 2),
        ("1/(1 + sqrt(1 - x))", 2),
        ("((1 - sqrt(1 - x))/x)^n", 2),
        ("sqrt(1 + sqrt(x))", 2),
        ("1/sqrt(x + sqrt(1 + sqrt(x)))", 4),
        ("(x*sqrt(x + 1))^(1/3)", 1),
        ("log(x + sqrt(x^2 + 1))", 2),
        ("log(x)^3*x^n", 4),
        ("log(2*x) + log(3*x) + log(x^n)", 2),
        ("log(-2*x)*log(a) + log(-3)*x", 2),
        ("harmonic_number(k)^2 + harmonic_number(k + 2)", 3),
        ("sqrt(pi*x) + sqrt(x) + gamma(1/2)*x^(3/2)", 1),
        ("gamma(a)*k + gamma(a + 2)", 1),
    ],
)
def test_module_is_right_and_small(formula, dimension):
    f = read(formula)
    check(f, formula)
    assert f.parent().dimension() == dimension
    assert incompatible_pair(f.parent()._system) is None
    assert all(f.parent().matrix(name).is_invertible() for name in "nk")


@pytest.mark.parametrize(
    "formula, dimension",
    [
        ("(-1)^(n - k) + (-1)^(n + k)", 1),
        ("((-1)^k + 1)^3", 2),
        ("(-1)^(k*(k + 1)/2)", 2),
        ("1/(3 + (-1)^k)", 2),
        ("(-1)^k*binomial(a, k) + rising_factorial(-a, k)/factorial(k)", 1),
        ("binomial(-3, k) + (-1)^k", 1),
        ("(1 - x)^k + (-1)^k*(x - 1)^k + (-1)^k*(x^2 - 1)^k/(x + 1)^k", 1),
        ("(-1)^k + 2*cos(pi*k)", 1),
        ("x*cos(pi*k + x) + (-1)^k*sin(x)", 2),
    ],
)
def test_integer_variables(formula, dimension):
    f = read(formula)
    for k in (4, 5, 6, 7):
        check(f, formula, k=k, n=11)
    assert f.parent().dimension() == dimension


@pytest.mark.parametrize(
    "formula",
    [
        "binomial(n + 1, k + 1) - binomial(n, k) - binomial(n, k + 1)",
        "gamma(3*n) - 3^(3*n - 1/2)/(2*pi)*gamma(n)*gamma(n + 1/3)*gamma(n + 2/3)",
        "catalan_number(n) - binomial(2*n, n) + binomial(2*n, n + 1)",
        "sin(x)^2 + cos(x)^2 - 1",
        "sin(x + y) - sin(x)*cos(y) - cos(x)*sin(y)",
        "sin(x + a) - sin(x)*cos(a) - cos(x)*sin(a)",
        "cosh(x)^2 - sinh(x)^2 - 1",
        "((1 - x)*(1 - y))^n - (1 - x)^n*(1 - y)^n",
        "((1 - x^2)/(2*x))^n - (1 - x)^n*(1 + x)^n*2^(-n)*x^(-n)",
        "(2 - 2*x)^(n/2)*(1 - x)^(n/2) - 2^(n/2)*(1 - x)^n",
        "(1 + sqrt(x))^600*(1 - sqrt(x))^600 - (1 - x)^600",
        "exp(I*x) - cos(x) - I*sin(x)",
        "log(6*x) - log(x) - log(2) - log(3)",
        "1/(sqrt(x + 1) + sqrt(x)) - sqrt(x + 1) + sqrt(x)",
        "fibonacci(n + 5) - 5*fibonacci(n + 1) - 3*fibonacci(n)",
        "harmonic_number(k + 1, 2) - harmonic_number(k, 2) - 1/(k + 1)^2",
        "bessel_J(3/2, x) - bessel_J(1/2, x)/x + bessel_J(-1/2, x)",
        "gegenbauer(n, 3/2, x)*(1 - x^2) - (n + 1)*(legendre_P(n, x) - x*legendre_P(n + 1, x))",
    ],
)
def test_visible_zeros(formula):
    assert read(formula).parent().dimension() == 0


@pytest.mark.parametrize(
    "formula",
    [
        "sqrt(x^2) - x",
        "sqrt(x^2 - 1) - sqrt(x - 1)*sqrt(x + 1)",
        "sqrt(y/x) - sqrt(y)/sqrt(x)",
        "sqrt(x - 1) - I*sqrt(1 - x)",
        "(x^2)^a - x^(2*a)",
        "(x - 1)^n - exp(-I*pi*n)*(1 - x)^n",
        "(x*y)^a - x^a*y^a",
        "(x*sqrt(x))^(1/2) - x^(3/4)",
        "log(x^2) - 2*log(x)",
        "log(-x) - log(x)",
        "exp(I*pi*n) - exp(-I*pi*n)",
        "sin(pi*n)",
        "2*sin(pi*k)^2 - I*sin(pi*k)",
    ],
)
def test_branches_stay_apart(formula):
    f = read(formula)
    assert f
    check(f, formula, x="-2.5-0.25j", y="-1.5-1j")
    check(f, formula, x="-2.5+0.25j", y="-1.5+1j")


def test_assumptions_on_symbols_are_used():
    u, m = SR.symbol("positive_u", domain="positive"), SR.symbol("integer_m", domain="integer")
    x = SR.symbol("x")
    assert not dfinite((u * (1 + x)) ** SR.symbol("a") - u ** SR.symbol("a") * (1 + x) ** SR.symbol("a"), diff=x)
    assert not dfinite((x * x + x) ** m - x**m * (x + 1) ** m, shift=m, diff=x)


@pytest.mark.parametrize(
    "formula, named, cause",
    [
        ("k^k + 1", "k^k", "base depends on the shifted"),
        ("n*sqrt(k)", "sqrt(k)", "base depends on the shifted"),
        ("x*tan(x)", "tan(x)", "denominator"),
        ("x/bessel_J(0, x)", "1/bessel_J(0, x)", "denominator"),
        ("1/(exp(x) - 1)", "1/(e^x - 1)", "denominator"),
        ("1/(2^k + 1)", "1/(2^k + 1)", "denominator"),
        ("1/harmonic_number(k)", "1/harmonic_number(k)", "denominator"),
        ("1/log(x)", "1/log(x)", "denominator"),
        ("gamma(x)", "gamma(x)", "no differential equation"),
        ("binomial(x, k)", "binomial(x, k)", "no differential equation"),
        ("2^(k^2)", "2^(k^2)", "a shift multiplies it by 2^(2*k + 1)"),
        ("2^(n*k)", "2^(k*n)", "a shift multiplies"),
        ("exp(k*x)", "e^(k*x)", "a shift multiplies it by e^x"),
        ("exp(1/k)", "e^(1/k)", "a shift multiplies"),
        ("factorial(k^2)", "factorial(k^2)", "rational number"),
        ("gamma(a*k)", "gamma(a*k)", "rational number"),
        ("factorial(2^k)", "factorial(2^k)", "not a rational function"),
        ("sqrt(factorial(k))", "sqrt(factorial(k))", "base is not algebraic"),
        ("x^x", "x^x", "logarithmic derivative"),
        ("x^y", "x^y", "logarithmic derivative"),
        ("exp(exp(x))", "e^(e^x)", "logarithmic derivative"),
        ("sin(k*x)", "sin(k*x)", "chebyshev_T"),
        ("sin(k^2)", "sin(k^2)", "cosine and sine"),
        ("sin(sin(x))", "sin(sin(x))", "not algebraic"),
        ("log(k)", "log(k)", "no recurrence"),
        ("log(log(x))", "log(log(x))", "not algebraic"),
        ("log(sin(x))", "log(sin(x))", "not algebraic"),
        ("bessel_J(0, k)", "bessel_J(0, k)", "no recurrence"),
        ("bessel_J(x, 2)", "bessel_J(x, 2)", "no differential equation"),
        ("bessel_J(n^2, x)", "bessel_J(n^2, x)", "rational number"),
        ("bessel_J(0, exp(x))", "bessel_J(0, e^x)", "not algebraic"),
        ("legendre_P(n, cos(x))", "legendre_P(n, cos(x))", "not algebraic"),
        ("harmonic_number(k, a)", "harmonic_number(k, a)", "order"),
        ("abs(x)", "abs(x)", "add_function"),
        ("floor(k/2)", "floor(1/2*k)", "add_function"),
        ("exp(zeta(3)*x)", "e^(x*zeta(3))", "the constant zeta(3)"),
        ("1/(x - zeta(3))", "1/(x - zeta(3))", "the constant zeta(3)"),
        ("a^x*(a^2)^(x^2)", "log(a", "algebraically dependent"),
    ],
)
def test_errors_name_the_subexpression(formula, named, cause):
    with pytest.raises(NotDFiniteError) as caught:
        read(formula)
    assert named in str(caught.value)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "formula", ["1/(sin(x)^2 + cos(x)^2 - 1)", "1/(x + sqrt(x^2))", "1/((x + 1)^2 - x^2 - 2*x - 1)"]
)
def test_hidden_division_by_zero(formula):
    with pytest.raises(ZeroDivisionError):
        read(formula)


def test_undefined_functions_are_not_mistaken_for_known_ones():
    with pytest.raises(NotDFiniteError, match="add_function"):
        dfinite(function("struve_H")(SR.symbol("n"), 1), shift="n")


def test_constant_factors_stay_out_of_the_field():
    field = read("sqrt(2)*gamma(3/2)*zeta(3)*exp(I*pi*k)*cos(pi*n)*bessel_J(1/2, x)").parent().base_ring()
    assert field.base_ring() is QQ
    assert field.variable_names() == ("n", "k", "x", "y")


def test_stand_ins_are_named_after_their_constants():
    constants = read("exp(-2*a*k + n)*3^x/(y - sqrt(pi))*cos(b*k)").parent().constants()
    assert {name: str(value) for name, value in constants.items()} == {
        "exp_2_a": "e^(2*a)",
        "e": "e",
        "log_3": "log(3)",
        "sqrt_pi": "sqrt(pi)",
        "cos_b": "cos(b)",
    }


@pytest.mark.parametrize(
    "formula, variables, expected",
    [
        ("binomial(n, k) + binomial(n + 1, k)", {"sum_over": "k", "shift": "n"}, "Sn - 2"),
        ("binomial(n, k)*cos(pi*k)*2^k", {"sum_over": "k", "shift": "n"}, "Sn + 1"),
        ("binomial(n, k)*cos(a*k)", {"sum_over": "k", "shift": "n"}, "Sn^2 - 2*(1 + cos_a)*Sn + 2*(1 + cos_a)"),
        ("binomial(n, k)*fibonacci(k)", {"sum_over": "k", "shift": "n"}, "Sn^2 - 3*Sn + 1"),
        ("binomial(n, k)*I^k", {"sum_over": "k", "shift": "n"}, "Sn - 1 - I"),
        ("exp(-pi*x^2 - 2*I*pi*t*x)", {"integrate_over": "x", "diff": "t"}, "Dt + 2*pi*t"),
        ("x^n*2^(-x)", {"integrate_over": "x", "shift": "n"}, "log_2*Sn - n - 1"),
        ("binomial(n, 2)", {"sum_over": "k", "shift": "n"}, "1"),
        ("0", {"sum_over": "k", "shift": "n"}, "1"),
    ],
)
def test_telescopers_of_formulas(formula, variables, expected):
    T = telescopers(formula, **variables)
    assert T.ring().ideal([expected]) == T


_PIECES = st.sampled_from(
    [
        "(x + n)", "1/(k - x)", "binomial(n, k)", "factorial(2*n - k + 1)", "gamma(n + 1/2)", "1/gamma(k/2)", "4^n",
        "2^(k - n)", "(2*x)^n", "x^(k + 1/2)", "sqrt(x)", "sqrt(1 - x)", "1/(1 + sqrt(x))", "exp(x + 1)", "sinh(x)",
        "sin(x)", "cos(2*x - 1)", "cos(pi*n/2)", "log(3*x)", "log(x)", "bessel_J(n + 1, x)", "bessel_J(n - 1, x)",
        "harmonic_number(k + 1)", "legendre_P(k, x)", "erf(x)", "pi", "sqrt(2)", "(1 - x)^a",
    ]
)  # fmt: skip


@settings(max_examples=40)
@given(st.lists(st.lists(_PIECES, min_size=1, max_size=3).map("*".join), min_size=1, max_size=3).map(" - ".join))
def test_random_formulas(formula):
    check(read(formula), formula)
