"""Multiple integrals through the Weyl closure, against exact moments and known operators."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, ZZ, PolynomialRing, PowerSeriesRing, binomial

from sage_reductions import NotApplicableError, telescopers


def factorial(k):
    return ZZ(k).factorial()


def holonomic(formula, over="x, y", **keywords):
    return telescopers(formula, integrate_over=over, algorithm="holonomic", **keywords)


def gaussian(p):
    """The mean of a polynomial in x and y under the weight exp(-x^2 - y^2)."""

    def moment(k):
        return 0 if k % 2 else factorial(k) / factorial(k // 2) / 2**k

    return sum(c * moment(i) * moment(j) for (i, j), c in p.monomial_coefficients().items())


def kills_series(operator, coefficients):
    series = PowerSeriesRing(QQ, "t")(coefficients, len(coefficients))
    terms = operator.monomial_coefficients().items()
    image = sum(c.numerator()(series.parent().gen()) * series.derivative(int(i)) for (i,), c in terms)
    return image.prec() > len(coefficients) // 2 and not image


def kills_sequence(operator, values):
    terms = operator.monomial_coefficients().items()
    indices = range(2, len(values) - operator.order())
    return len(indices) > 5 and not any(sum(c(n) * values[n + i] for (i,), c in terms) for n in indices)


R = PolynomialRing(QQ, "x, y")
x, y = R.gens()
TAYLOR = {
    "exp({})": lambda k: 1 / factorial(k),
    "cos({})": lambda k: 0 if k % 2 else (-1) ** (k // 2) / factorial(k),
    "bessel_J(0, {})": lambda k: 0 if k % 2 else QQ((-1, 4)) ** (k // 2) / factorial(k // 2) ** 2,
    "1/(1 - {})": lambda k: 1,
}


@settings(max_examples=10)
@given(
    st.sampled_from(sorted(TAYLOR)),
    st.sampled_from([x * y, x + 2 * y, x**2 - y, x * y + 1]),
    st.sampled_from([R(1), x, y**2]),
)
def test_gaussian_means(function, argument, factor):
    T = holonomic(function.format(f"t*({argument})") + f"*({factor})*exp(-x^2 - y^2)", diff="t")
    assert kills_series(T.gen(), [TAYLOR[function](k) * gaussian(factor * argument**k) for k in range(30)])
    assert T.verify()


@pytest.mark.parametrize(
    ("formula", "over", "operator", "minimal"),
    [
        ("exp(x^3/3 - x*(t + 2*z) + y^3/3 - y*(t + z))", "x, y, z", "7*Dt^2 - t", True),
        (
            "bessel_J(1, x)*bessel_J(1, y)*bessel_J(2, t*sqrt(x*y))*exp(-x - y)",
            "x, y",
            "(t^10 - 4096*t^2)*Dt^2 + (5*t^9 - 32*t^7 - 256*t^5 - 2048*t^3 - 4096*t)*Dt"
            " + 16*t^6 - 256*t^4 - 5120*t^2 + 16384",
            None,
        ),
        (
            "1/(1 - (1 - x*y)*z - t*x*y*z*(1 - x)*(1 - y)*(1 - z))",
            "x, y, z",
            "(t^4 - 34*t^3 + t^2)*Dt^3 + (6*t^3 - 153*t^2 + 3*t)*Dt^2 + (7*t^2 - 112*t + 1)*Dt + t - 5",
            None,
        ),
        ("sin(t*x)/x", "x", "Dt", None),
    ],
)
def test_known_operators(formula, over, operator, minimal):
    T = holonomic(formula, over, diff="t")
    assert T.gens() == (T.ring()(operator),) and T.is_minimal() is minimal


def test_certificates_have_no_new_pole():
    """The system of this entire function has poles, and certificates with those would give a false equation."""
    T = holonomic("(1 - cos(t*x))/x^2*exp(-x^2 - y^2)", diff="t")
    terms = [0 if k % 2 or not k else -TAYLOR["cos({})"](k) * gaussian(x ** (k - 2)) for k in range(30)]
    assert kills_series(T.gen(), terms)


@pytest.mark.parametrize(
    ("formula", "term"),
    [
        ("(x*y + x)^n", lambda n: (x * y + x) ** n),
        ("x^n*(1 + y)^(2*n)/factorial(n)", lambda n: x**n * (1 + y) ** (2 * n) / factorial(n)),
        (
            "legendre_P(n, x + y)",
            lambda n: sum(binomial(n, k) * binomial(n + k, k) * ((x + y - 1) / 2) ** k for k in range(n + 1)),
        ),
    ],
)
def test_shifts(formula, term):
    T = holonomic(f"{formula}*exp(-x^2 - y^2)", shift="n")
    assert kills_sequence(T.gen(), [gaussian(R(term(n))) for n in range(20)]) and T.verify()


def test_several_parameters_against_single_telescoping():
    formula = "bessel_J(n, x)*exp(-t*x)"
    T = holonomic(formula, "x", shift="n", diff="t")
    assert telescopers(formula, integrate_over="x", shift="n", diff="t") == T
    assert T.verify(quick=True) and T.connection().annihilator() == T
    dirichlet = holonomic("x^a*y^b*(1 - x - y)^c", shift="a, b, c")
    assert dirichlet.rank() == 1 and dirichlet.ring()("(a + b + c + 3)*Sa - a - 1") in dirichlet


def test_constants_zero_and_saving():
    T = holonomic("exp(-a*x^2 - y^2)*cos(t*x + pi*y)", diff="t")
    assert (
        T.gen() == T.ring()("2*a*Dt + t") and holonomic("exp(-a*x^2 - y^2)*cos(t*x + pi*y)", diff="t", exact=True) == T
    )
    loaded = pickle.loads(pickle.dumps(T))
    assert loaded == T and loaded.verify() and not loaded.verify([T.gen() + 1])
    assert holonomic("0", diff="t").rank() == 0 and holonomic("exp(-x^2 - y^2)").rank() == 1


def test_algebraic_constants():
    """A Fourier transform, and a mean that is not the same for the two square roots."""
    T = holonomic("exp(I*t*x)*bessel_J(0, x*y)*exp(-x^2 - y^2)", diff="t")
    assert T.verify(quick=True) and T.verify() and T.is_minimal() is None
    T = holonomic("exp(sqrt(2)*t + t*x - x^2 - y^2)/(t + sqrt(2))", diff="t")
    A = T.ring()
    root = A.base_ring().base_ring()(2).sqrt()
    t = A.base_ring().gen()
    assert T.verify() and all(T.gen() in A.ideal(A.gen() - (r + t / 2 - 1 / (t + r))) for r in (root, -root))


def test_certificates_without_parameters():
    T = holonomic("x*exp(-x^2 - y^2)")
    assert T.rank() == 0 and T.verify(quick=True) and T.verify()


def test_refusals():
    with pytest.raises(NotApplicableError, match="moves when n is shifted"):
        holonomic("exp(-x^2 - y^2)/(x + y + n)", shift="n")
