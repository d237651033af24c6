import pickletools
from pathlib import Path
from random import Random

import pytest
from sage.all import (
    CC,
    GF,
    QQ,
    SR,
    ZZ,
    DifferentialWeylAlgebra,
    Frac,
    QuadraticField,
    TermOrder,
    dumps,
    latex,
    load,
    loads,
    matrix,
    var,
)
from sage.misc import sage_unittest

from sage_reductions import OperatorAlgebra, WeylAlgebra
from tests.weyl.oracles import random_operator, times

ALGEBRAS = [
    WeylAlgebra(QQ["x,y"]),
    WeylAlgebra(GF(7)["x"], order="lex"),
    WeylAlgebra(GF(2**61 - 1)["x"], order=[2, 1]),
    WeylAlgebra(QQ["x,t"], rational="t", order="block"),
    WeylAlgebra(GF(101)["t,x"], rational="t"),
    WeylAlgebra(Frac(QQ["a"])["x"]),
    WeylAlgebra(QQ["s"]["x"]),
]


@pytest.mark.parametrize("W", ALGEBRAS, ids=str)
def test_suite_and_round_trips(W):
    sage_unittest.TestSuite(W).run(raise_on_failure=True)
    P = W.an_element() ** 2 / 3
    assert W(str(P)) == P == W(P.monomial_coefficients()) == P.adjoint().adjoint()
    assert loads(dumps(P)).parent() is W
    assert latex(P) and latex(W)
    for I in (W.ideal(P), W.submodule([[P, 1]], position="first")):
        sage_unittest.TestSuite(I).run(raise_on_failure=True)
        assert loads(dumps(I)).gens() == I.gens() and latex(I)
        words = [argument for _, argument, _ in pickletools.genops(dumps(I, compress=False))]
        assert not any("sage_reductions." in str(word) for word in words)


@pytest.mark.parametrize("field", [QQ, GF(2), GF(5)])
def test_products_follow_the_formula_of_leibniz(field):
    W, random = WeylAlgebra(field["x,y"]), Random(1)
    for _ in range(30):
        P, Q = (random_operator(W, random, 9, 4) for _ in "PQ")
        assert (P * Q).monomial_coefficients() == times(P.monomial_coefficients(), Q.monomial_coefficients())
        assert (P * Q).adjoint() == Q.adjoint() * P.adjoint()


def test_products_with_rational_variables_compose_on_functions():
    W = WeylAlgebra(QQ["x,t,a"], rational="t,a", constants="a")
    P, Q = W("1/(t + a)*x*Dt^2 + Dx*Dt"), W("Dx*x/t + t^2*Dt")
    f = 1 / QQ["x,t,a"]("x + t^2 + a")
    assert (P * Q)(f) == P(Q(f))


def test_the_first_saved_format_still_loads():
    P, closure, part, S = load(str(Path(__file__).with_name("saved_format_1.sobj")))
    W = WeylAlgebra(QQ["x,t,a"], rational="t,a", constants="a", order="block")
    assert P.parent() is W and W("Dt*x/(t + a)") == P
    assert closure.gens() == tuple(map(closure.ring(), ["Dx^2", "x*Dx - 1"]))
    assert part.is_partial() and not closure.is_partial()
    assert WeylAlgebra(GF(7)["x"], order=[2, 1]).submodule([["Dx", -1], ["-x", "Dx"]], position="first") == S


def test_equal_arguments_give_the_same_algebra():
    W = WeylAlgebra(QQ["x,a"], rational="a", constants=["a"])
    assert W is WeylAlgebra(Frac(QQ["a"])["x"]) is WeylAlgebra(W) is WeylAlgebra(OperatorAlgebra(QQ["x,a"], "Dx"))
    assert WeylAlgebra(ZZ["x"]) is WeylAlgebra(QQ["x"]) is WeylAlgebra(DifferentialWeylAlgebra(QQ["x"]))


@pytest.mark.parametrize(
    "order, leading",
    [
        ("degrevlex", "y^2*Dx^2"),
        ("deglex", "x*Dy^3"),
        ("lex", "x^2"),
        ("block", "y^3"),
        ("invlex", "x*Dy^3"),
        ([["Dx"], ["y"]], "y^2*Dx^2"),
        (["y"], "y^3"),
        (matrix(QQ, [[0, 1, 0, 0]]), "y^3"),
        ({"x": 5}, "x^2"),
        ([[0, 0, 1, 1], [1, 0, 0, 0]], "x*Dy^3"),
        (TermOrder("degrevlex", 2) + TermOrder("lex", 2), "y^3"),
    ],
    ids=str,
)
def test_orders(order, leading):
    assert str(WeylAlgebra(QQ["x,y"], order=order)("x^2 + y^3 + x*Dy^3 + y^2*Dx^2").lm()) == leading


def test_variables_are_matched_by_name():
    W = WeylAlgebra(QQ["x,y"])
    x, y, Dx, Dy = W.gens()
    assert QQ["y,x"].gen(0) * Dx == QQ["y"].gen() * Dx == var("y") * Dx == y * Dx
    assert WeylAlgebra(QQ["y"])("Dy*y") + Dx == y * Dy + Dx + 1
    assert W(WeylAlgebra(QQ["y,x"], order="lex")("y*Dx")) == y * Dx
    assert W(SR("x^2/3 + y")) == x**2 / 3 + y
    assert WeylAlgebra(GF(5)["x,y"])(x / 2) == WeylAlgebra(GF(5)["x,y"])("3*x")


def test_operators_act_on_polynomials():
    x, y, Dx, Dy = WeylAlgebra(QQ["x,y"]).gens()
    P = x * Dx**2 + Dy - 1
    assert P(x**3 * y) == 6 * x**2 * y + x**3 - x**3 * y == P(QQ["x,y"]("x^3*y"))


def test_conversions():
    W = WeylAlgebra(QQ["x,y"])
    P, Q = W("Dx*x*y + Dy^2/3"), W("y^2*Dy - x")
    for convert in (lambda R: R.to_operator_algebra(), lambda R: R.to_differential_weyl_algebra()):
        assert W(convert(P) * convert(Q)) == P * Q
    A = OperatorAlgebra(QQ["x,t"], "Dx", "Dt")
    assert A(P.parent()("Dx*x").to_operator_algebra()) == A("Dx*x")
    assert WeylAlgebra(QQ["x,t"], rational="t")(A("Dt*x/t")).to_operator_algebra() == A("Dt*x/t")


def test_ore_algebra():
    ore_algebra = pytest.importorskip("ore_algebra", reason="ore_algebra is not installed")
    A = ore_algebra.OreAlgebra(QQ["x"], "Dx")
    W = WeylAlgebra(A)
    assert W(A("x*Dx^2 + 1")) == W("x*Dx^2 + 1") == W(W("x*Dx^2 + 1").to_ore_algebra())
    assert W.ideal(W.ideal("x*Dx - 1", "Dx^2").to_ore_algebra()).weyl_closure() == W.ideal("x*Dx - 1", "Dx^2")


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda W: WeylAlgebra(QQ), "polynomial ring"),
        (lambda W: WeylAlgebra(CC["x"]), "QQ or a prime field"),
        (lambda W: WeylAlgebra(GF(9)["x"]), "QQ or a prime field"),
        (lambda W: WeylAlgebra(QQ["x,Dx"]), "both a variable and a derivation"),
        (lambda W: WeylAlgebra(QQ["x"], rational="t"), "t is not among x"),
        (lambda W: WeylAlgebra(QQ["x"], order="best"), "unknown term order"),
        (lambda W: WeylAlgebra(QQ["x"], order=[1]), "expected 2 weights"),
        (lambda W: WeylAlgebra(QQ["x"], order=[-1, 1]), "larger than 1"),
        (lambda W: WeylAlgebra(OperatorAlgebra(QQ["n"], "Sn")), "derivations only"),
        (lambda W: W("1/x"), "cannot divide"),
        (lambda W: W(1 / QQ["x"].gen()), "clear the denominator"),
        (lambda W: CC(0.5) * W("Dx"), "write a fraction"),
        (lambda W: SR("sin(x)") * W("Dx"), "not a rational function"),
        (lambda W: QuadraticField(2).gen() * W("Dx"), "does not coerce|unsupported operand"),
        (lambda W: W(0.5), "write a fraction"),
        (lambda W: W(QQ["z"].gen()), "z is not a variable"),
        (lambda W: W(SR("x*Dx")), "ambiguous"),
        (lambda W: W("Dx") * QQ["x,z"].gen(0), "unsupported operand"),
        (lambda W: W("Dx")(W("Dx")), "not a function"),
        (lambda W: W(GF(5)(2)), "not in Rational Field"),
        (lambda W: W.ideal(WeylAlgebra(GF(5)["x"])("Dx")), "not in Rational Field"),
        (lambda W: W.ideal("x") + WeylAlgebra(QQ["y"]).ideal("y"), "cannot mix"),
        (lambda W: W.submodule([["x", 1], ["x"]]), "row of 2"),
        (lambda W: W.ideal("x").groebner_basis(sead=1), "unknown option"),
        (lambda W: W.ideal("x").groebner_basis(order=[-2, 1]), "negative sum"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(WeylAlgebra(QQ["x"]))
