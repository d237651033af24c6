import pickle
import pickletools

import pytest
from hypothesis import given
from sage.all import GF, QQ, RR, SR, ZZ, LazyPowerSeriesRing, PolynomialRing, QuadraticField, bessel_J, gcd, latex, sqrt
from sage.all import TestSuite as Suite

from sage_reductions import OperatorAlgebra
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._names import variable_names
from tests.operators.strategies import A, fractions, operators

Sn, Dx = A.gens()
n, x, a = A.base_ring().gens()
K = QuadraticField(2, "r")


@pytest.mark.parametrize("algebra", [A, OperatorAlgebra(K["x"], "Dx", "Sx"), algebra_of(rational_field(QQ, []), [])])
def test_suite(algebra):
    Suite(algebra).run(raise_on_failure=True)


def test_equal_arguments_give_one_algebra():
    assert OperatorAlgebra(ZZ["n,x,a"], "Sn, Dx") is A
    assert OperatorAlgebra(QQ["a"].fraction_field()["n,x"].fraction_field(), ["Sn", "Dx"]) is A
    assert OperatorAlgebra(A) is A


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((QQ, "Dx"), "polynomial ring"),
        ((RR["x"], "Dx"), "exact field"),
        ((GF(5)["x"], "Dx"), "characteristic 0"),
        ((QQ["x"],), "at least one"),
        ((QQ["x"], "Dy"), "S or D followed"),
        ((QQ["x"], "Dx", "Dx"), "twice"),
        ((QQ["x,Dx"], "Dx"), "both a variable and an operator"),
    ],
)
def test_bad_algebras(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        OperatorAlgebra(*arguments)


@given(operators(), operators(), fractions(A.base_ring()))
def test_the_product_is_composition(P, Q, f):
    assert (P * Q)(f) == P(Q(f))


@given(operators(order=1), fractions(A.base_ring()))
def test_symbolic_and_rational_actions_agree(P, f):
    assert convert(P(SR(f)), A.base_ring()) == P(f)


@given(operators(OperatorAlgebra(QQ["x,y"], "Dx", "Dy"), 1), operators(OperatorAlgebra(QQ["x,y"], "Dx", "Dy"), 1))
def test_the_adjoint_reverses_products(P, Q):
    assert (P * Q).adjoint() == Q.adjoint() * P.adjoint()
    assert P.adjoint().adjoint() == P


def test_solutions_of_the_adjoint_are_summing_factors():
    B = OperatorAlgebra(QQ["n"], "Sn")
    assert not B("(1/(n^2 + 1))*(Sn - 1)*(n*Sn - 3)").adjoint()(B.base_ring().gen() ** 2 + 1)


@given(operators(), fractions(A.base_ring()))
def test_the_primitive_part_ignores_factors(P, c):
    Q = P.primitive_part()
    assert ((c or 1) * P).primitive_part() == Q
    if P:
        coefficients = [ZZ["n,x,a"](p.numerator()) for p in Q.monomial_coefficients().values()]
        assert gcd(coefficients) in (1, -1)
        assert Q.lc().numerator().lc() > 0 and Q.lc() / P.lc() * P == Q


def test_the_primitive_part_over_a_number_field():
    P = OperatorAlgebra(K["x"], "Dx")("x*Dx + r/2")
    assert str(P.primitive_part()) == str((P.parent()("(1 + r)*(x - r)") * P).primitive_part()) == "2*x*Dx + r"


def test_coercion_goes_by_name():
    small = OperatorAlgebra(QQ["x"], "Dx")
    assert small.gen() * x + Sn == A("x*Dx + 1 + Sn")
    assert Dx * QQ["a,x"]("x*a^2") == A("a^2*x*Dx + a^2")
    assert SR.var("n") * Sn * SR.var("n") - 1 == A("n*(n + 1)*Sn - 1")
    assert small(A("x*Dx")) == A("x*Dx") and hash(small("x*Dx")) == hash(A("x*Dx"))
    assert hash(A(3)) == hash(3)
    assert OperatorAlgebra(K["x"], "Dx")("r") * small.gen() == OperatorAlgebra(K["x"], "Dx")("r*Dx")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (QQ["u,v,w"].gen(), "u is not among"),
        (0.5, "write a fraction"),
        (SR(0.5) * SR.var("x"), "write a fraction"),
        (sqrt(SR.var("x")), "not a rational function"),
        (SR.var("Dx") * SR.var("x"), "give it as a string"),
        (GF(5)(2), "not in the field"),
        (OperatorAlgebra(QQ["n"], "Dn").gen(), "not a generator"),
        ({(1, -1): 1}, "nonnegative exponents"),
        (None, "not a rational function"),
    ],
)
def test_bad_elements(value, message):
    with pytest.raises((TypeError, ValueError), match=message):
        A(value)


def test_the_first_product_in_a_new_algebra_may_be_mixed():
    B = OperatorAlgebra(QQ["fresh"], "Dfresh")
    assert B.gen() * B.base_ring().gen() == B("fresh*Dfresh + 1")


def test_only_functions_are_inverted():
    assert Dx / x == Dx * (1 / x) and A(x) ** -2 == 1 / x**2
    with pytest.raises(ValueError, match="cannot divide"):
        Sn**-1


def test_actions():
    B = OperatorAlgebra(QQ["x,n"], "Dx")
    bessel = B("x^2*Dx^2 + x*Dx + x^2 - n^2")
    assert abs(bessel(bessel_J(SR.var("n"), SR.var("x")))(n=2, x=1.5)) < 1e-12
    series = QQ["n"][["x"]]([0, 1, 0, -QQ(1) / 8], 5)
    assert [c(1) for c in bessel(series).padded_list()] == [0] * 5
    assert B("Dx")(QQ["x,y"]("x^2*y")) == QQ["x,y"]("2*x*y")
    assert B("x")(QQ["x"].gen()).parent() is QQ["x"]
    assert bessel(1) == B("x^2 - n^2") and B("Dx + 2")(3) == 6
    assert OperatorAlgebra(QQ["n,a"], "Sn")("Sn - a - n")([1, a, a * (a + 1)]) == [0, 0]
    with pytest.raises(ValueError, match="power series"):
        bessel([1, 2, 3])
    with pytest.raises(ZeroDivisionError, match="pole at n = 1"):
        OperatorAlgebra(QQ["n"], "Sn")("1/(n - 1)")([1, 2])


def test_lazy_series_are_not_taken_for_their_constant_term():
    series = LazyPowerSeriesRing(QQ, "x").gen().exp()
    assert A("x*Dx")(series)[:4] == [1, 1, QQ(1) / 2]
    with pytest.raises(TypeError, match="not in the field of constants"):
        A(series)


def test_substitution():
    assert A("a*Sn - x/(a + 1)").subs(a=1, x="1/3") == OperatorAlgebra(QQ["n"], "Sn")("Sn - 1/6")
    assert A("a*Dx").subs({a: a + n}) == A("(a + n)*Dx")
    for values in ({"x": 1}, {"a": x}):
        with pytest.raises(ValueError, match="Dx acts on x"):
            A("a*Dx").subs(values)
    with pytest.raises(ZeroDivisionError, match="primitive_part"):
        A("Dx/a").subs(a=0)


def test_a_huge_operator_shows_a_summary_and_keeps_its_text():
    B = OperatorAlgebra(QQ["t"], "Dt")
    P = B({(2,): QQ["t"]([7**6000 + i for i in range(20)]), (0,): 1})
    assert repr(P) == "<operator of order 2 and degree 19 in Dt; print it to see all 21 terms>"
    assert len(latex(P)) < 200 and len(repr(B.ideal(P))) < 200
    assert B(str(P)) == P


def test_latex():
    B = OperatorAlgebra(PolynomialRing(QQ, ["nu", "x"]), "Snu", "Dx")
    assert latex(B("Snu^10/2 - 1/(2*x)*Dx")) == r"\frac{1}{2} S_{\nu}^{10} - \frac{1}{2 x} D_{x}"


@given(operators())
def test_pickles_name_nothing_private(P):
    for thing in (P, A.ideal(P, order=[2, 1])):
        data = pickle.dumps(thing)
        assert pickle.loads(data) == thing
        assert not any("sage_reductions." in str(argument) for _, argument, _ in pickletools.genops(data))


def test_variable_names():
    assert variable_names("x, y") == variable_names([SR.var("x"), QQ["y"].gen()]) == ["x", "y"]
    assert variable_names(QQ["x"].gen()) == ["x"] and variable_names(None) == []
    for bad in (SR.var("x") + 1, 3, SR(1).exp(), QQ["x"].gen() ** 2, "x+y"):
        with pytest.raises((TypeError, ValueError), match="not a variable"):
            variable_names(bad)
