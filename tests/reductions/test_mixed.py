from random import Random

import pytest
from sage.all import QQ, SR, exp, factorial, var

from sage_reductions import DFiniteModule, NotApplicableError, NoTelescoperError, OperatorAlgebra, dfinite, telescopers

x, n, t = var("x n t")


def polynomial(random, degree, *symbols):
    lower = sum(random.choice([0, 1, -1, 2, -3, *symbols]) * x**j for j in range(degree))
    return random.choice([1, 2, -1]) * x**degree + lower


def random_term(random, *symbols):
    base = polynomial(random, random.randint(1, 2), *symbols) ** random.choice([1, -1, 2, -2])
    base /= polynomial(random, random.randint(0, 2))
    term = base**n * polynomial(random, random.randint(0, 4), n)
    term *= polynomial(random, 1, *symbols) ** random.choice([0, 1, -1, -3, QQ((1, 2)), QQ((-7, 2))])
    if random.random() < 0.4:
        term *= exp(polynomial(random, random.randint(1, 2), *symbols) / polynomial(random, random.randint(0, 1)) ** 2)
    return term * random.choice([1, 1, factorial(n), 1 / (n**2 + 1), 3**n * factorial(n) / factorial(2 * n)])


def reduction_of(term):
    f = dfinite(term, shift=[n], diff=[x])
    return f, f.parent().reduction(x, algorithm="mixed")


@pytest.mark.parametrize("seed", range(25))
def test_random_terms(seed):
    f, reduction = reduction_of(random_term(Random(seed)))
    ideal = f.telescopers(x, algorithm="mixed")
    assert ideal == f.telescopers(x, algorithm="system") and ideal.is_minimal() and ideal.verify()
    order = ideal.gen().order()
    assert order <= reduction.order_bound(f)
    assert ideal.gen().degree() <= reduction.degree_bound(f, order=order) <= reduction.degree_bound(f)

    P, term = reduction.minimal_decomposition(f)
    assert P * term == f and not SR(P.denominator()).has(x)
    same, H, slope, ratio = reduction.proper_form(f)
    assert same == P and not SR(H).has(n) and not SR(slope).has(n) and not SR(ratio).has(x)
    assert term.shift(n) == H * ratio * term
    assert term.derivative(x) == (n * SR(H).diff(x) / SR(H) + SR(slope)) * term

    for step, g in ((reduction.confine, f), (reduction.hermite_reduce, f.shift(n))):
        remainder, certificate = step(g)
        assert g == remainder + certificate.derivative(x)


@pytest.mark.parametrize("seed", range(6))
def test_a_shift_and_a_derivation(seed):
    problem = {"integrate_over": x, "shift": [n], "diff": [t]}
    term = random_term(Random(seed), t, t)
    ideal = telescopers(term, **problem, algorithm="mixed")
    assert ideal == telescopers(term, **problem, algorithm="system") and ideal.verify(quick=True)


@pytest.mark.parametrize("term", ["(x^2 + I)^n*sqrt(x - 1)", "x^n*exp(sqrt(2)*x + 1/x)", "(x^2 - 2)^n/(x - sqrt(2))^3"])
def test_number_fields(term):
    ideal = telescopers(term, integrate_over=x, shift=[n], algorithm="mixed")
    assert ideal == telescopers(term, integrate_over=x, shift=[n], algorithm="system") and ideal.verify()


def test_confinement_lowers_the_degree():
    f, reduction = reduction_of((x**9 + n) * (x**2 + 1) ** n * exp(x**2) / (x - 1) ** 2)
    _, term = reduction.minimal_decomposition(f)
    confined = (reduction.confine(f)[0].coordinates()[0] / term.coordinates()[0]).numerator()
    assert SR(confined).degree(x) == reduction.order_bound(f) - 1 == 3


def test_positive_integer_residues_go_to_the_polynomial():
    A = OperatorAlgebra(QQ["n,x"], "Sn", "Dx")
    f = DFiniteModule(A.ideal("Sn - x", "Dx - n/x - 4*x/(x^2 + 1) + 1")).gen()
    reduction = f.parent().reduction(x, algorithm="mixed")
    assert reduction.minimal_decomposition(f)[0] == A.base_ring()("(x^2 + 1)^2")
    assert reduction.order_bound(f) == f.telescopers(x, algorithm="mixed").rank() == 1


@pytest.mark.parametrize("power", [3, 6, 9])
def test_a_base_of_degree_zero(power):
    """The confinement divides by zero at one degree, which the bounds must allow for."""
    f, reduction = reduction_of(((x - 1) / (x + 1)) ** n * (x**8 + 1) * (x * (x - 2)) ** QQ((-power, 2)))
    ideal = f.telescopers(x, algorithm="mixed")
    assert ideal == f.telescopers(x, algorithm="system") and ideal.verify()
    assert ideal.rank() <= reduction.order_bound(f)
    assert ideal.gen().degree() <= reduction.degree_bound(f, order=ideal.rank())


@pytest.mark.parametrize("term, rank", [(0, 0), (n, 0), (x**n, 0), (factorial(n) / x, 1)])
def test_degenerate_terms(term, rank):
    assert telescopers(term, integrate_over=x, shift=[n], algorithm="mixed").rank() == rank
    if str(term) != "0":
        f, reduction = reduction_of(term)
        assert reduction.order_bound(f) == rank


def test_refusals():
    with pytest.raises(NotApplicableError, match="dimension 2"):
        telescopers("x^n*log(x)", integrate_over=x, shift=[n], algorithm="mixed")
    with pytest.raises(NotApplicableError, match="this is a sum"):
        telescopers("binomial(n, x)", sum_over=x, shift=[n], algorithm="mixed")
    f, reduction = reduction_of(x**n / (x - n))
    with pytest.raises(NoTelescoperError):
        f.telescopers(x, algorithm="mixed")
    with pytest.raises(NotApplicableError, match="not proper"):
        reduction.degree_bound(f)
    with pytest.raises(ValueError, match="not a discrete parameter"):
        reduction.proper_form(f, t)
    with pytest.raises(TypeError, match="not a formula"):
        reduction.confine(None)
    g = dfinite(x**n * (1 - x) ** t, shift=[n, t], diff=[x])
    with pytest.raises(ValueError, match="which discrete parameter"):
        g.parent().reduction(x, algorithm="mixed").proper_form(g)
