"""Input as people type it."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import GF, QQ, RR, SR, I, QQbar, binomial, e, exp, factorial, matrix, pi, sqrt

from sage_reductions import dfinite, telescopers
from sage_reductions.symbolic._parse import to_expression

n, k, x = SR.var("n k x")


@pytest.mark.parametrize(
    "text, expected",
    [
        ("-x^2", -(x**2)),
        ("2^-n", 2**-n),
        ("x**n**2", x ** (n**2)),
        ("1/2*x/n", x / (2 * n)),
        ("n − −k", n + k),
        (" binomial( n ,\n k )² ", binomial(n, k) ** 2),
        ("(2*n)!/n!^2", factorial(2 * n) / factorial(n) ** 2),
        ("e^(I*π*x)", exp(I * pi * x)),
        ("010*sqrt(x)", 10 * sqrt(x)),
        ("ln(x)/log(x, 2)", SR(2).log()),
        ("asin(x)", x.arcsin()),
    ],
)
def test_syntax(text, expected):
    assert to_expression(text).is_trivially_equal(expected)


@pytest.mark.parametrize(
    "text, values",
    [
        ("rising_factorial(-3, k)", [1, -3, 6, -6, 0]),
        ("falling_factorial(k - 1, k)", [1, 0, 0, 0, 0]),
        ("2*binomial(k - 3, k)^2", [2, 8, 2, 0, 0]),
        ("binomial(1/2, -1) + fibonacci(k)", [0, 1, 1, 2, 3]),
        ("catalan_number(k)", [1, 1, 2, 5, 14]),
    ],
)
def test_sequences_have_their_values(text, values):
    assert [to_expression(text).subs({k: i}) for i in range(5)] == values
    assert [dfinite(text, shift=k).expression().subs({k: i}) for i in range(5)] == values


def test_lists_and_tuples_of_parameters():
    texts = ["hypergeometric([(a + 1)*2, b], [c], x)", "hypergeometric(((a + 1)*2, b), (c,), (x))"]
    assert {str(to_expression(text)) for text in texts} == {"hypergeometric((2*a + 2, b), (c,), x)"}
    assert str(to_expression("hypergeometric((), [], x)")) == "hypergeometric((), (), x)"


@pytest.mark.parametrize(
    "formula",
    [
        binomial(n, k) ** 2,
        "binomial(n,k)**2",
        "(n!/(k!*(n−k)!))^2",
        "gamma(n+1)^2/gamma(k+1)^2/gamma(n-k+1)^2",
        "(falling_factorial(n, k)/factorial(k))^2",
        SR("(rising_factorial(-n, k)/factorial(k))^2"),
        "1/((n + 1)*beta(k + 1, n - k + 1))^2",
    ],
)
def test_spellings_agree(formula):
    assert str(telescopers(formula, sum_over=k, shift=[n]).gens()) == "((n + 1)*Sn - 4*n - 2,)"


@pytest.mark.parametrize("variable", [k, "k", " k ", [k], ("k",), {"k"}, QQ["k"].gen(), QQ["n,k"].gen(1)])
def test_variables_in_any_form(variable):
    assert str(telescopers(binomial(n, k), sum_over=variable, shift="n").gens()) == "(Sn - 2,)"


@pytest.mark.parametrize("name", ["i", "e", "I", "D", "S", "lambda", "pi", "gamma", "a_very_long_name_2", "λ"])
def test_unusual_names(name):
    assert str(telescopers(f"binomial(n, {name})", sum_over=name, shift="n").gens()) == "(Sn - 2,)"
    assert str(telescopers(f"binomial({name}, k)", sum_over="k", shift=name).gens()) == f"(S{name} - 2,)"


def test_a_constant_mistaken_for_a_variable():
    with pytest.raises(ValueError, match="constant I but no variable i"):
        telescopers(n**I, sum_over="i", shift="n")
    with pytest.raises(TypeError, match="not a variable"):
        telescopers(binomial(n, e), sum_over=e, shift=n)


def test_ring_elements_and_numbers():
    t = QQ["t"].gen()
    u = t.parent().fraction_field()["u"].gen()
    assert str(telescopers(1 / (u - u * u - t), integrate_over=u, diff=t).gens()) == "((4*t - 1)*Dt + 2,)"
    assert (
        str(dfinite(QQbar(2).sqrt() * QQbar["x"].gen() + 1, diff=x).annihilator().gens()) == "((2*x + sqrt2)*Dx - 2,)"
    )
    for number in (3, Fraction(1, 2), QQ(2), sqrt(SR(2))):
        assert str(dfinite(number, diff=x).annihilator().gens()) == "(Dx,)"


@pytest.mark.parametrize("formula", [0.5, RR(1), "x^0.5", "1e3*x", 1.0 * x + 0.5, exp(x * RR(2)), RR["x"].gen(), 1j])
def test_floats_are_refused(formula):
    with pytest.raises((TypeError, ValueError), match="write a fraction"):
        dfinite(formula, diff=x)


@pytest.mark.parametrize(
    "formula, cause",
    [
        ("", "ends too early"),
        ("2x", r"\* is missing"),
        ("x(x + 1)", "not a known function"),
        ("(x + 1", "expected"),
        ("x + 1)", "unexpected"),
        ("x == 1", "unexpected"),
        ("x.diff()", "unexpected"),
        ("__import__('os')", "not a known function"),
        ("load(x)", "not a known function"),
        ("binomial(x)", "takes 2"),
        ("sin([x])", "lists"),
        ("x!!", "double factorial"),
        ("9^9^9", "limit"),
        ("(10^30000)^30000", "digits"),
        ("factorial(10^9)", "limit"),
        ("legendre_P(10^6, x)", "limit"),
        ("(x + y + z + t + 1)^20000", "too large"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("x^" * 500 + "x", "nested"),
        ("x*gamma(0)", "not finite|not defined"),
        ("oo", "not finite"),
        ("x*factorial(-1)", "not defined"),
        ("0^x", "power of zero"),
        (x == 1, "relation"),
        (None, "not a formula"),
        ([x], "not a formula"),
        (matrix([[x]]), "not a formula"),
        (QQ[["x"]].gen().exp(3), "series"),
        (GF(7)["x"].gen(), "characteristic"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_formulas(formula, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        dfinite(formula, diff=x)


@pytest.mark.parametrize(
    "keywords, cause",
    [
        ({"shift": n}, "sum_over= or integrate_over="),
        ({"sum_over": k, "shift": [n, k]}, "both sum_over and shift"),
        ({"sum_over": k, "shift": n, "diff": n}, "both shift and diff"),
        ({"sum_over": k, "shift": [n, n]}, "twice"),
        ({"sum_over": k + 1, "shift": n}, "not a variable"),
        ({"sum_over": k, "shifts": n}, "unknown option"),
    ],
)
def test_bad_variables(keywords, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        telescopers(binomial(n, k), **keywords)


_WORDS = (
    "x n k a e I pi oo 0 1 2 3 17 99999 1/2 + - * / ^ ** ( ) ( ) [ ] , ! . − ² sqrt( exp( log( sin( gamma( binomial( "
    "bessel_J( hypergeometric( legendre_P( harmonic_number( fibonacci( rising_factorial( f("
)
_SHAPES = (
    "({}+{}) ({}-{}) ({}*{}) ({}/{}) ({})^({}) sqrt({}) exp({}) log({}) cos({}) gamma({}) binomial({},{}) "
    "bessel_K({},{}) laguerre({},{}) hypergeometric([{}],[{}],x) arctan({})"
)
_FORMULAS = st.recursive(
    st.sampled_from(["x", "n", "a", "0", "1", "-1", "2", "1/2", "-3/2", "I", "pi"]),
    lambda inner: st.builds(str.format, st.sampled_from(_SHAPES.split()), inner, inner),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.one_of(st.text(max_size=12), st.lists(st.sampled_from(_WORDS.split()), max_size=9).map("".join), _FORMULAS))
def test_any_text_is_read_or_refused(text):
    try:
        f = dfinite(text, shift="n", diff="x")
    except (ValueError, ZeroDivisionError) as error:
        assert len(str(error)) > 10
    else:
        assert len(f.coordinates()) == f.parent().dimension()
