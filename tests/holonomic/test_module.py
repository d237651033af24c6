"""Holonomic modules, against the integral by b-functions, single telescoping and explicit moments."""

import math
import pickle
import pickletools
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import GF, QQ, PolynomialRing, latex, matrix
from sage.all import TestSuite as SageTestSuite

from sage_reductions import HolonomicModule, NotHolonomicError, OrderLimitError, WeylAlgebra, dfinite, telescopers

PLANE = PolynomialRing(QQ, "x, y, t")
seeds = st.integers(0, 10**6)


def exponential(q, order="degrevlex"):
    W = WeylAlgebra(q.parent(), order=order)
    return W.ideal([W(f"D{v}") - W(q.derivative(v)) for v in q.parent().gens()])


def random_exponent(random):
    x, y, t = PLANE.gens()
    monomials = random.sample([x**3, x * x * y, x * y, y * y, x * x, x, y], 3)
    return sum(random.choice([-2, -1, 1, 3]) * m for m in monomials) + t * random.choice([x, y, x * y, x + y])


def random_operator(W, random):
    return sum(random.randint(-3, 3) * math.prod(random.choices(W.gens(), k=random.randint(0, 3))) for _ in range(4))


def closure(W, formula):
    variables = W.variable_names()[: W.ngens() // 2]
    return W.ideal(dfinite(formula, diff=variables).annihilator()).weyl_closure()


def by_b_function(ideal, algebra):
    return algebra.ideal([algebra(str(g)) for g in ideal.integral("x, y").gens()])


@settings(max_examples=10)
@given(seeds, st.sampled_from(["block", "degrevlex", "lex"]))
def test_exponentials_against_the_b_function(seed, order):
    q = random_exponent(Random(seed))
    T = HolonomicModule(exponential(q, order), parameters="t").integrate(rho=4)
    assert T.verify()
    assert by_b_function(exponential(q), T.ring()) == T


@pytest.mark.parametrize(
    "relations",
    [
        ["x^2 + y^2 - t", "Dx + 2*x*Dt", "Dy + 2*y*Dt"],
        ["x*y - t", "Dx + y*Dt + 1", "Dy + x*Dt + 1"],
        ["(x - t)^2", "y", "Dx + Dt - 1", "(x - t)*Dt - 2"],
    ],
)
def test_distributions_against_the_b_function(relations):
    ideal = WeylAlgebra(PLANE).ideal(relations)
    T = HolonomicModule(ideal, parameters="t").integrate()
    assert T.verify() and by_b_function(ideal, T.ring()) == T


@given(seeds)
def test_relations_and_derivatives_reduce_to_zero(seed):
    random = Random(seed)
    W = WeylAlgebra(PolynomialRing(QQ, "x, y"), order=random.choice(["block", "degrevlex"]))
    ideal = W.ideal("x*Dx - y*Dy + x - y", "x*y*Dy + x*y + x/3 - Dx*Dy - Dx - Dy - 1").weyl_closure()
    ideal = random.choice([ideal, W.ideal("Dx - 2*x*y - 1", "Dy - x^2 - y"), W.ideal("x*Dx - 1/2", "y^2")])
    M = HolonomicModule(ideal)
    a, b, c, d = (random_operator(W, random) for _ in range(4))
    zero = a * ideal.gens()[0] + W("Dx") * b + W("Dy") * c
    assert not M.reduce(zero, 12)
    assert M.reduce(3 * d + zero, 12) == 3 * M.reduce(d, 12)
    assert M.reduce(M.reduce(d)) == M.reduce(d)
    for element in M.irreducible_elements(4):
        assert M.reduce(element) == element and not M.reduce(element, 4)


def test_remainders_span_the_whole_integral():
    W = WeylAlgebra(PolynomialRing(QQ, "x, y"))
    for ideal in (W.ideal("Dx - 3*x^2 - y", "Dy - 4*y^3 - x"), closure(W, "exp(x + y)/(x*y - 1)")):
        M = HolonomicModule(ideal)
        remainders = [M.reduce(f"x^{i}*y^{j}", 12).lift().monomial_coefficients() for i in range(4) for j in range(4)]
        monomials = list({e for r in remainders for e in r})
        rank = matrix(QQ, [[r.get(e, 0) for e in monomials] for r in remainders]).rank()
        assert rank == ideal.integral_module("x, y").holonomic_rank() > 0


def test_rank_two_with_given_actions():
    """The generators are the cosine and the sine of t x, times a Gaussian."""
    W = WeylAlgebra(PolynomialRing(QQ, "x, t"), rational="t", constants="t")
    M = HolonomicModule(W.submodule([["Dx + 2*x", "t"], ["-t", "Dx + 2*x"]]), {"Dt": [[0, "-x"], ["x", 0]]})
    for element, formula in [(M.gen(), "cos(t*x)"), (["x^2", "x"], "(x^2*cos(t*x) + x*sin(t*x))")]:
        T = M.integrate(element)
        assert T.gens() == telescopers(f"{formula}*exp(-x^2)", integrate_over="x", diff="t").gens() and T.verify()
    SageTestSuite(M).run()


def test_scalar_extension_with_several_generators_and_parameters():
    W = WeylAlgebra(PolynomialRing(QQ, "x, s, t"))
    M = HolonomicModule(closure(W, "sin(s*t)*airy_ai(t)*exp(s*x - x^3)"), parameters="s, t")
    generators, relations, actions = M.presentation()
    T = M.integrate()
    assert telescopers("sin(s*t)*airy_ai(t)*exp(s*x - x^3)", integrate_over="x", diff="s, t") == T and T.verify()
    assert len(generators) == 4 and HolonomicModule(relations, actions).integrate() == T
    assert M("Dt^7*Ds") == M.gen().derivative("t", 7).derivative("s") == M.base_ring()("Dt^7") * M("Ds")


def test_a_shift_beside_a_derivation():
    W = WeylAlgebra(PolynomialRing(QQ, "x, t, n"), rational="t, n", constants="n")
    M = HolonomicModule(W.ideal("x*Dx - n + 2*x^2 - t*x", "Dt - x"), {"Sn": "x"})
    T = M.integrate()
    assert telescopers("x^n*exp(t*x - x^2)", integrate_over="x", shift="n", diff="t") == T and T.verify()
    assert T.connection().annihilator() == T == M.connection().annihilator()


def test_rho_decides_minimality_and_no_claim_is_made():
    """The function sqrt(x) exp(t y - y^3) is a derivative in x, which only a row of degree 2 shows."""
    W = WeylAlgebra(PLANE, rational="t")
    M = HolonomicModule(W.ideal("x*Dx - 1/2", "Dy + 3*y^2 - t", "Dt - y"))
    assert M.integrate(rho=3).rank() == 0
    ranks = [M.integrate(rho=rho) for rho in range(3)]
    assert all(T.verify() and (T.is_minimal() is None or T.rank() == 0) for T in ranks) and ranks[0].rank() == 2


def test_options():
    M = HolonomicModule(exponential(PLANE("x^3 + y^3 + t*x*y + x"), "block"), parameters="t")
    T = M.integrate()
    assert T.is_minimal() and T == M.integrate(exact=True) == M.integrate(seed=5)
    assert not T.verify([T.gen() + 1]) and not T.verify(certificates=[[2 * G for G in T.certificates()[0]]])
    with pytest.raises(OrderLimitError):
        M.integrate(max_order=T.rank() - 1)


def test_saving_and_printing():
    W = WeylAlgebra(PolynomialRing(QQ, "x, t, n"), rational="t, n", constants="n")
    M = HolonomicModule(W.ideal("x*Dx - n + x", "Dt^2 - t"), {"Sn": "x"})
    T = M.integrate("x*Dt")
    for saved in (M, M("x*Dt"), T):
        data = pickle.dumps(saved)
        assert pickle.loads(data) == saved and latex(saved)
        assert not any("sage_reductions." in str(argument) for _, argument, _ in pickletools.genops(data))
    assert pickle.loads(pickle.dumps(T)).verify()


def test_degenerate_modules():
    W = WeylAlgebra(PLANE, rational="t")
    zero = HolonomicModule(W.ideal(1))
    assert zero.integrate().rank() == 0 and zero.integrate().verify() and zero.confinement()[1] == ()
    line = WeylAlgebra(PolynomialRing(QQ, "t"), rational="t")
    assert (
        HolonomicModule(line.ideal("Dt^2 - t")).integrate("Dt").gen()
        == HolonomicModule(W.ideal("x", "y", "t*Dt^2 - Dt - t^2")).integrate().gen()
    )
    plain = HolonomicModule(WeylAlgebra(PolynomialRing(QQ, "x")).ideal("Dx + 2*x"))
    assert (plain.integrate().rank(), plain.integrate("x").rank(), plain.reduce("x^4")) == (1, 0, plain("3/4"))


def test_certificates_without_parameters():
    T = HolonomicModule(WeylAlgebra(PolynomialRing(QQ, "x")).ideal("Dx + 2*x")).integrate("x")
    assert T.verify() and str(T.certificates()) == "((-1/2,),)"


def test_bad_input():
    W = WeylAlgebra(PolynomialRing(QQ, "x, s, t"), rational="s, t", constants="s, t")
    ideal = W.ideal("Dx - t")
    cases = [
        (TypeError, "WeylAlgebra", ("Dx",)),
        (NotHolonomicError, "dimension 3.*weyl_closure", (WeylAlgebra(PolynomialRing(QQ, "x, y")).ideal("Dx"),)),
        (NotHolonomicError, "weyl_closure", (WeylAlgebra(PLANE).ideal("Dx", "Dy"), None, "t")),
        (ValueError, "characteristic", (WeylAlgebra(PolynomialRing(GF(7), "x")).ideal("Dx"),)),
        (ValueError, "parameters=", (WeylAlgebra(PLANE, constants="t").ideal("Dx", "Dy"),)),
        (ValueError, "not a variable", (ideal, None, "u")),
        (ValueError, "relations to relations", (ideal, {"Dt": "x^2"})),
        (ValueError, "do not commute", (ideal, {"Dt": "x", "Ds": "t"})),
        (ValueError, "constant parameter", (ideal, {"Dx": "x"})),
        (ValueError, "both", (ideal, {"Ds": 0, "Ss": 1})),
        (ValueError, "one image", (ideal, {"Dt": ["x", "x"]})),
        (TypeError, "dictionary", (ideal, "Dt")),
    ]
    for error, message, arguments in cases:
        with pytest.raises(error, match=message):
            HolonomicModule(*arguments)
    M = HolonomicModule(ideal, {"Dt": "x"})
    for message, call in [
        ("rho", lambda: M.integrate(rho=-1)),
        ("one algorithm", lambda: M.integrate(algorithm="hermite")),
        ("degree or a monomial", lambda: M.reduce(1, "x + 1")),
        ("does not act", lambda: M.gen().shift("t")),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
