import warnings
from math import comb, factorial
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, SR, dumps, loads

from sage_reductions import NotApplicableError, dfinite, gauss_manin_connection, telescopers
from sage_reductions.applications.examples._multiple import EXAMPLES
from sage_reductions.holonomic.rational._telescopers import DeRhamIntegral
from sage_reductions.symbolic._parse import to_expression


def binomial(a, b):
    return comb(a, b) if 0 <= b <= a else 0


def annihilates(ideal, term, indices=range(1, 7)):
    coefficients = ideal.gen().monomial_coefficients()
    return all(sum(c.numerator()(n) * term(n + i) for (i,), c in coefficients.items()) == 0 for n in indices)


def double_sum(formula):
    code = compile(formula.replace("^", "**"), "summand", "eval")
    return lambda n: sum(
        eval(code, {"binomial": binomial, "n": n, "k": k, "j": j}) for k in range(n + 1) for j in range(n + 1)
    )


@pytest.mark.parametrize("name", ["sum-strehl", "sum-apery"])
def test_double_sums_for_aperys_numbers(name):
    ideal = EXAMPLES[name].telescopers()
    assert ideal.gens() == (ideal.ring()("(n + 2)^3*Sn^2 - (2*n + 3)*(17*n^2 + 51*n + 39)*Sn + (n + 1)^3"),)
    assert annihilates(ideal, double_sum(EXAMPLES[name].function), range(6))
    assert ideal.is_minimal() is None
    assert ideal.verify(quick=True) and ideal.verify()


def test_the_sum_of_andrews_and_paule_is_all_boundary():
    example = EXAMPLES["sum-andrews-paule"]
    ideal = example.telescopers()
    assert ideal.rank() == 0 and ideal.verify()
    ((G, H),) = (tuple(G.expression() for G in pair) for pair in ideal.certificates())
    # At a half-integer n, no certificate has a pole on the square.
    n, size = QQ(21) / 2, 3
    f, i, j = to_expression(example.function), SR.symbol("i"), SR.symbol("j")
    inside = sum(f.subs({i: a, j: b}).subs(n=n) for a in range(1, size) for b in range(1, size))
    boundary = sum(
        (G.subs({i: size, j: m}) - G.subs({i: 1, j: m}) + H.subs({i: m, j: size}) - H.subs({i: m, j: 1})).subs(n=n)
        for m in range(1, size)
    )
    assert QQ(inside) == QQ(boundary)


@given(st.integers(0, 10**6))
def test_random_double_sums_against_their_terms(seed):
    random = Random(seed)
    pool = ["n + k, k", "n, j", "k, j", "2*j, j", "j + k, k", "n - k, j", "n, j + k", "2*j, k"]
    tops = ["n, k", random.choice(["k, j", "n, j", "n - k, j"]), random.choice(pool)]
    formula = "*".join(f"binomial({top})" for top in tops) + f"*({random.choice([1, -1, 2])})^k*(-1)^j"
    ideal = telescopers(formula, sum_over=random.choice(["j, k", "k, j"]), shift="n")
    assert annihilates(ideal, double_sum(formula))


@pytest.mark.parametrize("variables", ["j, k", "k, j"])
def test_an_inner_sum_that_vanishes_but_at_one_place(variables):
    formula = "binomial(n, k)^2*binomial(k, j)*(-1)^j"
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        ideal = telescopers(formula, sum_over=variables, shift="n")
    assert ideal.rank() > 0 and annihilates(ideal, double_sum(formula))


def test_a_lost_term_is_reported():
    with pytest.warns(RuntimeWarning, match="may fail where k = 0"):
        telescopers("binomial(n, k)*x^(k - 1)/y", sum_over="k", integrate_over="x, y", shift="n")


def test_triple_sum():
    ideal = telescopers("binomial(n, k)^2*binomial(k, j)*binomial(j, m)^2", sum_over="m, j, k", shift="n")
    assert annihilates(
        ideal, lambda n: sum(comb(n, k) ** 2 * comb(k, j) * comb(2 * j, j) for k in range(n + 1) for j in range(k + 1))
    )
    assert ideal.verify()


@pytest.mark.parametrize(("formula", "over", "power"), [("x^k*exp(-x)", "x", 1), ("(x*y)^k*exp(-x - y)", "x, y", 2)])
def test_sums_of_integrals(formula, over, power):
    ideal = telescopers(f"binomial(n, k)^3*{formula}", sum_over="k", integrate_over=over, shift="n")
    assert annihilates(ideal, lambda n: sum(comb(n, k) ** 3 * factorial(k) ** power for k in range(n + 1)))
    assert ideal.verify()


def test_saving_and_tampering():
    ideal = loads(dumps(EXAMPLES["sum-strehl"].telescopers()))
    assert ideal.verify() and not ideal.verify([ideal.gen() + 1])
    ((G, H),) = ideal.certificates()
    assert not ideal.verify(certificates=[(H, G)])
    assert ideal.connection().annihilator() == ideal


def test_each_stage_has_its_own_checkpoint(tmp_path):
    ideal = EXAMPLES["sum-strehl"].telescopers(checkpoint=tmp_path)
    assert EXAMPLES["sum-strehl"].telescopers(checkpoint=tmp_path) == ideal


@pytest.mark.parametrize(
    ("formula", "is_direct"),
    [
        ("exp(-x^2 - y^2)*sqrt(1 - t*x*y)", True),
        ("exp(-x^2 - y^2)*cos(t*x*y)", True),
        ("log(1 - t*x*y)/(1 + x + y)", True),
        ("exp(-x^2 - y^2)*bessel_J(0, t*x*y)", False),
        ("exp(-x - y)*cos(t*sqrt(x))", False),
    ],
)
def test_the_route_adds_no_pole(formula, is_direct):
    ideal = telescopers(formula, integrate_over="x, y", diff="t")
    assert isinstance(ideal._witness, DeRhamIntegral) == is_direct


@pytest.mark.filterwarnings("ignore:the inner equations")
@pytest.mark.parametrize("name", ["thesis-4.42", "thesis-39"])
def test_the_routes_agree(name):
    first, *others = (EXAMPLES[name].telescopers(algorithm=a) for a in ("de-rham", "iterated", "holonomic"))
    assert all(other == first for other in others)


def test_a_function_in_place_of_a_formula():
    f = dfinite("exp(-x^2 - y^2)*bessel_J(0, t*x*y)", diff="t, x, y")
    ideal = telescopers(f, integrate_over="x, y", diff="t")
    assert ideal.gens() == (ideal.ring()("(t^3 + 4*t)*Dt^2 + (3*t^2 + 4)*Dt + t"),)
    assert gauss_manin_connection(f.expression(), "x, y", diff="t").annihilator() == ideal


def test_refusals():
    with pytest.raises(ValueError, match="unknown algorithm 'hermite' for several variables"):
        telescopers("1/(x + y + t)", integrate_over="x, y", diff="t", algorithm="hermite")
    with pytest.raises(NotApplicableError, match="integrals alone"):
        EXAMPLES["sum-strehl"].telescopers(algorithm="de-rham")
    with pytest.raises(NotApplicableError, match="no order of the variables"):
        telescopers("1/(j^2 + k^2)", sum_over="j, k", shift="n")
    with pytest.raises(ValueError, match="at least one parameter"):
        gauss_manin_connection("exp(x*y)", "x, y")
    with pytest.raises(ValueError, match="twice"):
        gauss_manin_connection("exp(x*y)", "x, y", diff="x")
