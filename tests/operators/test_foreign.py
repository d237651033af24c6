import sys

import pytest
from hypothesis import given, settings
from sage.all import QQ, OrePolynomialRing, QuadraticField, RealBallField, binomial

from sage_reductions import OperatorAlgebra
from tests.operators.strategies import A, operators

UNIVARIATE = [
    OperatorAlgebra(QQ["x"], "Dx"),
    OperatorAlgebra(QQ["a,n"], "Sn"),
    OperatorAlgebra(QQ["a,lam,b"], "Dlam"),
    OperatorAlgebra(QuadraticField(2, "r")["n"], "Sn"),
]


def check_products(algebra, convert):
    @settings(max_examples=5)
    @given(operators(algebra, 1), operators(algebra, 1))
    def check(P, Q):
        assert algebra(convert(P) * convert(Q)) == P * Q

    check()


@pytest.mark.parametrize("algebra", UNIVARIATE, ids=str)
def test_sage_multiplies_as_we_do(algebra):
    check_products(algebra, lambda P: P.to_ore_polynomial())


def test_sage_ore_polynomials_coerce():
    ring = QQ["x"]
    x, d = ring.gen(), OrePolynomialRing(ring, ring.derivation(), "d").gen()
    B = OperatorAlgebra(d.parent())
    assert B is UNIVARIATE[0] and d * B(x) == B.gen() * (d * 0 + x) == B("x*Dx + 1")
    with pytest.raises(ValueError, match="neither a shift"):
        OperatorAlgebra(OrePolynomialRing(ring, ring.hom([2 * x]), "q"))


@pytest.mark.parametrize("algebra", [*UNIVARIATE, A], ids=str)
def test_ore_algebra_multiplies_as_we_do(ore_algebra, algebra):
    check_products(algebra, lambda P: algebra.to_ore_algebra()(P.to_ore_algebra()))
    assert set(OperatorAlgebra(algebra.to_ore_algebra()).variable_names()) == set(algebra.variable_names())


def test_mixed_arithmetic(ore_algebra):
    theirs = ore_algebra.OreAlgebra(QQ["x"], "Dx").gen()
    B = OperatorAlgebra(theirs.parent())
    assert theirs * B("x") == B("x*Dx + 1") and B("x") * theirs - theirs == B("(x - 1)*Dx")
    assert theirs == B.gen() and theirs + A("Sn") == A("Sn + Dx") and theirs**2 in B.ideal(theirs)


def test_euler_and_difference_operators(ore_algebra):
    euler, difference = (ore_algebra.OreAlgebra(QQ["x"], name).gen() for name in ("Tx", "Fx"))
    assert str(OperatorAlgebra(euler.parent())(euler**2)) == "x^2*Dx^2 + x*Dx"
    assert str(OperatorAlgebra(difference.parent())(difference**2)) == "Sx^2 - 2*Sx + 1"


def test_ideals_in_one_operator(ore_algebra):
    ideal = UNIVARIATE[0].ideal("x*Dx^2 - 1")
    assert ideal == ideal.to_ore_algebra() and UNIVARIATE[0].ideal(ideal.to_ore_algebra()) == ideal


def test_ideals_in_several_operators(ore_algebra):
    ideal = A.ideal("x^2*Dx^2 + x*Dx + x^2 - n^2", "x*Sn + x*Dx - n")
    theirs = ideal.to_ore_algebra()
    assert A.ideal(theirs) == ideal
    assert A("x*Dx").to_ore_algebra() * A("x*Sn") == A("x*Dx*x*Sn")
    assert {A(g).primitive_part() for g in theirs.groebner_basis()} == set(ideal.groebner_basis())


def test_its_solvers_take_our_operators(ore_algebra):
    B = OperatorAlgebra(QQ["n"], "Sn")
    apery = B("(n + 2)^3*Sn^2 - (2*n + 3)*(17*n^2 + 51*n + 39)*Sn + (n + 1)^3")
    terms = [sum(binomial(n, k) ** 2 * binomial(n + k, k) ** 2 for k in range(n + 1)) for n in range(30)]
    assert apery.to_ore_algebra().to_list([1, 5], 30) == terms
    assert B(ore_algebra.guess(terms, ore_algebra.OreAlgebra(QQ["n"], "Sn"))).primitive_part() == apery
    series = B("(n + 1)*Sn - 4*n - 2").to_ore_algebra().generalized_series_solutions(2)
    assert str(series[0]).startswith("4^n*n^(-1/2)*(1 - 1/8*n^(-1)")
    value = UNIVARIATE[0]("(1 + x^2)*Dx^2 + 2*x*Dx").to_ore_algebra().numerical_solution([0, 1], [0, 1], 1e-20)
    assert (4 * value).overlaps(RealBallField(80).pi())


def test_without_ore_algebra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ore_algebra", None)
    with pytest.raises(ImportError, match="needs the package ore_algebra"):
        A.gen().to_ore_algebra()
