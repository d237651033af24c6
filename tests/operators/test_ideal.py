import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, Infinity, PolynomialRing, QuadraticField, TermOrder, matrix
from sage.all import TestSuite as Suite

from sage_reductions import NotDFiniteError, OperatorAlgebra
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._orders import term_order
from tests.operators.strategies import A, operators, polynomials

LEGENDRE = A.ideal("(n + 2)*Sn^2 - (2*n + 3)*x*Sn + n + 1", "(1 - x^2)*Dx + (n + 1)*Sn - (n + 1)*x")
ORDERS = ["degrevlex", "deglex", "lex", "invlex", [1, 3]]


def test_suite():
    Suite(LEGENDRE).run(raise_on_failure=True)


@pytest.mark.parametrize("order", ORDERS)
def test_every_order_gives_the_same_ideal(order):
    ideal = A.ideal(LEGENDRE, order=order)
    assert ideal.rank() == 2 and ideal == LEGENDRE and hash(ideal) == hash(LEGENDRE)
    assert "(1 - x^2)*Dx^2 - 2*x*Dx + n*(n + 1)" in ideal
    assert "(1 - x^2)*Dx^2 - 2*x*Dx + n^2" not in ideal


@given(operators(), operators(order=1))
def test_normal_forms(P, Q):
    remainder = LEGENDRE.reduce(P)
    assert P - remainder in LEGENDRE and remainder.order() <= 1
    assert LEGENDRE.reduce(P + Q * LEGENDRE.gen(1)) == remainder


@pytest.mark.parametrize("order", ORDERS)
@settings(max_examples=4)
@given(P=operators(order=2))
def test_the_quotient_acts_as_the_normal_form_says(order, P):
    ideal = A.ideal("(n + 1)*Sn^2 - a", "x*Dx^2 - 1", order=order)
    for current in (ideal, A.ideal(LEGENDRE, order=order)):
        system, one = current._quotient()
        vector = system.apply(A._actions, P.monomial_coefficients(), one)
        assert sum(c * m for c, m in zip(vector, current.normal_basis())) == current.reduce(P)


COMMUTATIVE = PolynomialRing(QQ, "Dx,Sy,Dz")


@pytest.mark.parametrize("order", ["degrevlex", "deglex", TermOrder("wdeglex", (1, 2, 3))])
@settings(max_examples=10)
@given(st.lists(polynomials(COMMUTATIVE).filter(bool), min_size=1, max_size=3))
def test_constant_coefficients_agree_with_singular(order, generators):
    B = OperatorAlgebra(QQ["x,y,z"], "Dx", "Sy", "Dz")
    expected = COMMUTATIVE.change_ring(order=order).ideal(generators).groebner_basis()
    found = B.ideal([str(g) for g in generators], order=order).groebner_basis()
    assert sorted(map(str, found)) == sorted(str(B(str(g)).primitive_part()) for g in expected)


@pytest.mark.parametrize(
    "order", [TermOrder("lex", 1) + TermOrder("degrevlex", 2), TermOrder(matrix([[1, 1, 2], [0, 1, 0], [0, 0, 1]]))]
)
def test_sage_term_orders(order):
    ring = COMMUTATIVE.change_ring(order=order)
    exponents = [tuple(m.exponents()[0]) for m in sorted(((1 + sum(ring.gens())) ** 3).monomials())]
    ours = term_order(order, 3)
    assert sorted(set(exponents), key=ours.key) == exponents and term_order(ours.spec, 3) == ours


@pytest.mark.parametrize("order", ["neglex", [1], [1, -1], 5, TermOrder("negdeglex", 2)])
def test_bad_term_orders(order):
    with pytest.raises((TypeError, ValueError), match="term order"):
        A.ideal("Dx", order=order)


def test_coprime_leading_monomials_still_make_a_pair():
    unit = A.ideal("Sn - x", "Dx - 1")
    assert unit.rank() == 0 and unit.groebner_basis() == (1,) and unit._quotient()[1] == ()
    assert A.ideal("Sn - x", "x*Dx - n").rank() == 1


def test_infinite_rank():
    assert A.ideal().rank() == A.ideal(0).rank() == Infinity
    with pytest.raises(NotDFiniteError, match="no operator in Dx alone"):
        A.ideal("Sn - 1")._quotient()


def test_a_trusted_basis_is_only_normalised():
    basis = [g / -3 for g in reversed(LEGENDRE.groebner_basis())]
    assert OperatorIdeal(A, basis, is_groebner=True).gens() == LEGENDRE.groebner_basis()


def test_comparisons_across_algebras():
    B = OperatorAlgebra(QuadraticField(2, "r")["x,n,a"], "Dx", "Sn")
    assert B.ideal(LEGENDRE) == LEGENDRE
    part = A.ideal(LEGENDRE.gen(0))
    assert part < LEGENDRE and part <= LEGENDRE and part != LEGENDRE and part + A.ideal(LEGENDRE.gen(1)) == LEGENDRE
    assert OperatorAlgebra(QQ["x"], "Dx").ideal("Dx") != OperatorAlgebra(QQ["x"], "Sx").ideal("Sx")


def test_constants_that_one_algebra_lacks_do_not_matter():
    first, second = (OperatorAlgebra(QQ[names], "Dx") for names in ("x,a", "x,b"))
    assert first.ideal("a*Dx - a*x") == second.ideal("Dx - x")
    assert first.ideal("Dx - a") != second.ideal("Dx - b")


def test_plots(tmp_path):
    picture = A.ideal("Sn^3", "Sn*Dx", "Dx^2").plot()
    assert sorted(picture[0]) == [(0, 0), (0, 1), (1, 0), (2, 0)]
    assert sorted(picture[2]) == [(0, 2), (1, 1), (3, 0)]
    picture.save(tmp_path / "staircase.png")
    P = OperatorAlgebra(QQ["x,a"], "Dx")("x*(x^2 + a)*Dx + 1")
    assert sorted(P.plot_singularities(a=4)[0]) == [(0, -2), (0, 0), (0, 2)]
    with pytest.raises(ValueError, match="depend on a"):
        P.singularities()
