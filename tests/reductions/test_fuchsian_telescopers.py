from random import Random

import pytest
from sage.all import var

from sage_reductions import DFiniteModule, NotApplicableError, dfinite, telescopers

x, n, t = var("x n t")
METHODS = ("fuchsian", "fuchsian-double-root")
FACTORS = [
    "log(x - t)",
    "log(x^2 + 1)",
    "(x^2 - t)^(-3/2)",
    "(2*x + 1)^(1/3)",
    "(x - t)^n",
    "x^(-n)",
    "arctan(t*x)",
    "elliptic_kc(t*x)",
    "legendre_P(n, x)",
    "sqrt(1 + sqrt(x + t))",
    "1/(x + t)^2",
    "1/x^3",
    "1/(x^2 - x)",
]


def check_against_the_default(f):
    expected = f.telescopers(x, algorithm="system")
    for name in METHODS:
        ideal = f.telescopers(x, algorithm=name)
        assert ideal == expected and ideal.is_minimal() and ideal.verify(quick=True)
    reduction = f.parent().reduction(x, algorithm="fuchsian")
    assert expected.rank() <= reduction.order_bound(f)


@pytest.mark.parametrize("seed", range(14))
def test_random_products(seed):
    formula = "*".join(Random(seed).sample(FACTORS, 2))
    check_against_the_default(dfinite(formula, shift=[n], diff=[x, t]))


@pytest.mark.parametrize("curve", ["y^3 - x*(x - 1)*(x - t)", "y^3 - x*y + t*x^2 + 1"])
def test_algebraic_functions(curve):
    y = DFiniteModule.from_polynomial(curve, "y", diff=[x, t]).gen()
    check_against_the_default(y)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    "formula", ["1/(x^2*sqrt(x^3 - x + t))", "log(x - t)/(x - I)^2/sqrt(x)", "0", "t", "1/(x^2 - t)"]
)
def test_exact_certificates(name, formula):
    ideal = telescopers(formula, integrate_over=x, diff=[t], algorithm=name)
    assert ideal == telescopers(formula, integrate_over=x, diff=[t], algorithm=name, exact=True)
    assert ideal == telescopers(formula, integrate_over=x, diff=[t], algorithm="system") and ideal.verify()


@pytest.mark.parametrize(
    "formula", ["1/(x^4 + t*x + 1)", "1/sqrt(x^5 + t*x + 1)", "log(x - t)/(x^3 + 2)", "(x^7 + t*x + 1)^(-1/3)"]
)
def test_the_double_root_bound_and_reduction(formula):
    f = dfinite(formula, diff=[x, t])
    reduction = f.parent().reduction(x, algorithm="fuchsian")
    ideal = f.telescopers(x)
    assert ideal.rank() <= reduction.double_root_order_bound(f)
    assert reduction.double_root_reduce(f)[0] != 0
    remainder, certificate = reduction.double_root_reduce(ideal.gen()(f))
    assert remainder == 0 and certificate.derivative(x) == ideal.gen()(f)


def test_the_additive_decomposition():
    f = dfinite("log(x)*x^5/((x - 2)^3*sqrt(x^2 + 1))", diff=[x])
    reduction = f.parent().reduction(x, algorithm="fuchsian")
    g, simple, confined = reduction.additive_decomposition(f)
    assert f == g.derivative(x) + simple + confined and simple != 0 and confined != 0
    assert reduction.additive_decomposition(simple) == (0, simple, 0)
    # Euler's characteristic: dimension 2 times two less than the four singular points.
    complement = reduction.standard_complement()
    assert len(complement) == 4 and [reduction(q) for q in complement] == complement


def test_refusals():
    for name in METHODS:
        with pytest.raises(NotApplicableError, match="irregular singular point at x = infinity"):
            telescopers("exp(t*x)/sqrt(1 - x^2)", integrate_over=x, diff=[t], algorithm=name)
        with pytest.raises(NotApplicableError, match="irregular singular point where x - 2 = 0"):
            telescopers("exp(t/(x - 2))", integrate_over=x, diff=[t], algorithm=name)
        with pytest.raises(NotApplicableError, match="this is a sum"):
            telescopers("binomial(n, x)", sum_over=x, shift=[n], algorithm=name)
    f = dfinite("1/sqrt(x^3 + 1)", diff=[x])
    reduction = f.parent().reduction(x, algorithm="fuchsian")
    for method in (reduction.double_root_reduce, reduction.double_root_order_bound):
        with pytest.raises(ValueError, match="no double root"):
            method(f)
    for basis in ([f], [x * (x**3 + 1) * f], [0 * f], []):
        with pytest.raises(ValueError, match="not an integral basis"):
            reduction.hermite_reduce(f, basis=basis)
