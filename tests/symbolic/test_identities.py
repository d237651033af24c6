"""Identities that the reader must know, and rewritings that it must not make, against mpmath."""

import pytest
from sage.all import SR, bessel_J

from sage_reductions import dfinite, telescopers
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.symbolic._reader import read_formula
from tests.symbolic.numerical import FUNCTIONS, check, mp, value

ODD = ["erf", "erfi", "arcsin", "arctan", "arcsinh", "arctanh", "fresnel_cos", "sin_integral"]
POINTS = [mp.mpf("0.31"), mp.mpf("-0.31"), mp.mpc("-1.4", "0.3")]


def read(formula):
    """Read a formula in which k is an integer, and n need not be one."""
    return read_formula(formula, [Action("S", "n"), Action("S", "k"), Action("D", "x")], integers=["k"])


@pytest.mark.parametrize(
    "left, right",
    [
        *((f"{f}(-x)", f"-{f}(x)") for f in ODD),
        ("erfc(1 - x)", "2 - erfc(x - 1)"),
        ("arccos(-x)", "pi - arccos(x)"),
        ("bessel_J(-k, x)", "(-1)^k*bessel_J(k, x)"),
        ("bessel_J(1 - k, x)", "(-1)^k*(bessel_J(k + 1, x) - 2*k/x*bessel_J(k, x))"),
        ("bessel_J(k, -x)", "(-1)^k*bessel_J(k, x)"),
        ("bessel_J(3, -x)", "-bessel_J(3, x)"),
        ("bessel_Y(-k, x)", "(-1)^k*bessel_Y(k, x)"),
        ("bessel_I(-k, x)", "bessel_I(k, x)"),
        ("bessel_I(k + 1, -x)", "-(-1)^k*bessel_I(k + 1, x)"),
        ("bessel_K(-n, x)", "bessel_K(n, x)"),
        ("bessel_K(-1/3, x)", "bessel_K(1/3, x)"),
        ("chebyshev_T(-n, x)", "chebyshev_T(n, x)"),
        ("chebyshev_T(k, -x)", "(-1)^k*chebyshev_T(k, x)"),
        ("chebyshev_U(k, -x)", "(-1)^k*chebyshev_U(k, x)"),
        ("2*arctanh(x)", "log(1 + x) - log(1 - x)"),
        ("2*arctanh(x)", "log((1 + x)/(1 - x))"),
        ("-2*arctanh(x)", "log((1 - x)/(1 + x))"),
        ("elliptic_kc(x)", "pi/2*hypergeometric([1/2, 1/2], [1], x)"),
        ("elliptic_ec(x)", "pi/2*hypergeometric([1/2, -1/2], [1], x)"),
        ("hypergeometric([a, n], [b], x/2)", "hypergeometric([n, a], [b], x/2)"),
        ("spherical_bessel_J(n, x)", "sqrt(pi/2)/sqrt(x)*bessel_J(n + 1/2, x)"),
        ("exp_integral_e(n, x)", "x^(n - 1)*gamma(1 - n, x)"),
        ("bessel_J(3/2, x)", "sqrt(2/pi)/sqrt(x)*(sin(x)/x - cos(x))"),
        ("struve_L(-3/2, x)", "bessel_I(3/2, x)"),
    ],
)
def test_both_sides_are_one_element(left, right):
    assert not read(f"{left} - ({right})")
    for formula in (f"{left} + x*({right})", f"x*{left} + {right}"):
        for x, k in zip(POINTS, (2, 3, 1)):
            check(read(formula), formula, x=x, k=k)


@pytest.mark.parametrize(
    "formula",
    ["bessel_J(n, x) + bessel_J(-n, x)", "bessel_I(n, x) + bessel_I(n, -x)", "bessel_K(k, x) + bessel_K(k, -x)"],
)
def test_what_differs_stays_apart(formula):
    assert read(formula).parent().dimension() == 4


def test_sages_radical_is_used_beside_sages_rewriting():
    x = SR.var("x")
    assert not dfinite(bessel_J(-1 / SR(2), x) + bessel_J(3 / SR(2), x) - bessel_J(1 / SR(2), x) / x, diff=x)


@pytest.mark.parametrize("name", ["bessel_J", "bessel_Y", "bessel_I", "bessel_K", "struve_H", "struve_L", "gamma"])
@pytest.mark.parametrize("index", ["-2.5", "-1.5", "-1", "-0.5", "0", "0.5", "1.5"])
def test_special_indices_on_the_whole_branch(name, index):
    f = dfinite(f"{name}({int(2 * float(index))}/2, x)", diff="x")
    for x in POINTS:
        for order in range(2):
            expected = mp.diff(lambda z: FUNCTIONS[name](mp.mpf(index), z), x, order)
            assert abs(value(f.derivative("x", order).expression(), {"x": x}) - expected) < 1e-20


@pytest.mark.parametrize("upper, lower", [("-n", "-n"), ("-n, 1/3", "-n"), ("1/3, 1 - n, 2", "1/2, 1 - n")])
def test_a_pair_of_parameters_that_truncates_a_series_is_not_cancelled(upper, lower):
    formula = f"hypergeometric([{upper}], [{lower}], x)"
    f = dfinite(formula, shift="n", diff="x")
    n, x = SR.var("n x")
    tops, bottoms = (part.operands() for part in to_expression(formula).operands()[:2])

    def polynomial(degree):
        term, total = SR.one(), SR.zero()
        for j in range(degree + 1):
            total += term
            if any((a + j).subs({n: degree}).is_zero() for a in tops):
                return total
            for c, sign in [(a, 1) for a in tops] + [(b, -1) for b in bottoms]:
                term *= (c + j).subs({n: degree}) ** sign
            term *= x / (j + 1)

    for P in f.annihilator().gens():
        terms = P.monomial_coefficients().items()
        image = sum(SR(c).subs({n: 5}) * polynomial(5 + i).derivative(x, j) for (i, j), c in terms)
        assert image.expand().is_zero()


def test_a_truncated_series_of_constant_or_fractional_degree():
    x = SR.var("x")
    for degree, n in (("-n", 2), ("(1 - n)/2", 5)):
        (P,) = dfinite(f"hypergeometric([{degree}], [{degree}], x)", diff=x).annihilator().gens()
        assert P(1 + x + x**2 / 2).subs(n=n).expand().is_trivial_zero()


def test_the_exponential_integral_at_zero():
    assert not dfinite("exp_integral_e(n + 2, 0) - 1/(n + 1)", shift="n")


def test_an_odd_integrand_cancels():
    assert telescopers("x^n*(erf(x) + erf(-x))*exp(-x)", integrate_over="x", shift="n").rank() == 0


def test_a_binomial_with_a_large_integer_below():
    assert str(dfinite("binomial(n, 1999)", shift="n").annihilator().gens()) == "((n - 1998)*Sn - n - 1,)"
    assert dfinite("binomial(x, 101)", diff="x").expression().subs(x=103) == 103 * 51
    with pytest.raises(ValueError, match="cosh_integral"):
        dfinite("cosh_integral(binomial(n + 1, 500))", shift="n", diff="x")
