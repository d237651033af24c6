import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, QuadraticField, matrix

from sage_reductions import OperatorAlgebra

D = OperatorAlgebra(QQ["x"], "Dx")
S = OperatorAlgebra(QQ["x"], "Sx")
ROOT_TWO = QuadraticField(2, "r")["x"]

OPERATORS = {
    "derivative": D("Dx"),
    "order zero": D("x^2*(x^2 + 1)"),
    "integer exponents": D("x^2*Dx^2 + 2*x*Dx - 6"),
    "integer exponents at a quadratic place": D("(x^2 + 1)*Dx + 4*x"),
    "high valuation": D("x^4*Dx + x^6"),
    "apparent singularity": D("(x - 1)*Dx^2 - x*Dx + 1").adjoint(),
    "irregular": D("x^3*Dx^2 + (x + 1)*Dx - 2"),
    "denominators": D("1/(x + 1)*Dx^2 + 1/x^2"),
    "parameter": OperatorAlgebra(QQ["x,a"], "Dx")("x*(x - a)*Dx + a*x + 2*a"),
    "number field": OperatorAlgebra(ROOT_TWO, "Dx")("(x^2 - 2)*Dx + 2*(x + r)"),
    "difference": S("Sx - 1"),
    "shift of order zero": S("x*(x + 2)"),
    "rational solution": S("(x + 3)*Sx - x"),
    "polynomial solution": S("x*Sx - x - 3"),
    "zeros on both sides": S("(x + 4)^2*(x - 2)*Sx^2 + x*Sx - (x - 3)*(x + 2)"),
    "quadratic class": S("(x^2 + 4*x + 5)*Sx - x^2 - 1"),
    "right factor": S("(x + 1)*Sx^3 - 2*Sx"),
    "shift with denominators": S("1/x*Sx^2 - 1/(x^2 + 1)"),
    "shift with a parameter": OperatorAlgebra(QQ["x,a"], "Sx")("(x + a + 2)*Sx - x - a"),
    "shift over a number field": OperatorAlgebra(ROOT_TWO, "Sx")("(x + r + 2)*x*Sx - (x + r)*(x - r)"),
}
CASES = [pytest.param(M, False, id=name) for name, M in OPERATORS.items()]
CASES += [pytest.param(M, True, id=f"{name}, shell") for name, M in list(OPERATORS.items())[2:10:2]]


def functions(algebra):
    field = algebra.base_ring()
    x = field.gen()
    extra = field.gens()[-1] - x + field.base_ring().gen()
    places = st.sampled_from([x, x, x - 1, x + 1, x + 3, x - 4, x**2 + 1, x - extra, x + extra + 1])
    return st.builds(
        lambda top, bottom: sum(c * x**k for k, c in enumerate(top)) / math.prod(bottom),
        st.lists(st.integers(-3, 3), min_size=1, max_size=5),
        st.lists(places, max_size=3),
    )


@pytest.mark.parametrize(("M", "shell"), CASES)
def test_it_is_a_canonical_form(M, shell):
    R = M.reduction(shell=shell)

    @settings(max_examples=6)
    @given(functions(M.parent()), functions(M.parent()))
    def check(f, g):
        remainder, u = R.reduce(f)
        assert f == remainder + M(u)
        assert R(remainder) == remainder == R(f)
        assert R(M(g)) == 0
        assert R(2 * f - g) == 2 * remainder - R(g)
        weak, u = R.weak_reduce(f)
        assert f == weak + M(u) and R.weak_reduce(weak)[0] == weak
        # The form does not depend on what was reduced before.
        assert M.reduction(shell=shell)(g) == R(g)

    check()
    assert all(R(e) == 0 and R.weak_reduce(e)[0] == e for e in R.exceptional_space())
    assert all(u and not M(u) for u in R.rational_solutions())


@pytest.mark.parametrize("name", OPERATORS)
def test_the_images_of_all_small_poles_vanish(name):
    M = OPERATORS[name]
    R, x = M.reduction(), M.base_ring().gen()
    powers = [x**k for k in range(-5, 6)] + [(x + h) ** -k for h in range(-4, 5) for k in (1, 2)]
    assert not any(R(M(u)) for u in [*powers, 1 / (x**2 + 1), x / (x**2 + 1) ** 2])


@pytest.mark.parametrize(
    ("name", "count"),
    [("integer exponents", 2), ("irregular", 0), ("rational solution", 1), ("quadratic class", 1), ("right factor", 0)],
)
def test_all_rational_solutions_are_found(name, count):
    assert len(OPERATORS[name].reduction().rational_solutions()) == count


@pytest.mark.parametrize("name", ["derivative", "integer exponents", "high valuation", "irregular", "order zero"])
def test_adolphsons_dimension_is_the_rank_of_the_forms(name):
    R, x = OPERATORS[name].reduction(), D.base_ring().gen()
    forms = [R(x**k) for k in range(-9, 9)] + [R(x**j / (x**2 + 1) ** k) for j in (0, 1) for k in range(1, 5)]
    rank = matrix(QQ, [[form(point) for point in range(2, 20)] for form in forms]).rank()
    assert rank == R.quotient_dimension("x^3 + x") <= R.adolphson_bound("x^3 + x")


def test_a_pole_at_an_integer_exponent_stays():
    f = 1 / (D.base_ring().gen() ** 2 + 1) ** 5
    assert D("(x^2 + 1)*Dx + 10*x").reduction().weak_reduce(f)[0] == f


def test_large_dispersion():
    x = S.base_ring().gen()
    R = S("Sx - 1").reduction()
    assert R(1 / (x * (x + 300))) == 0 and R(1 / (x + 300)) == 1 / x
    with pytest.raises(ValueError, match="above the limit"):
        R(1 / (x + 10**9))


def test_saving_keeps_the_options():
    for R in (OPERATORS["integer exponents"].reduction(shell=True), S("Sx - 2").reduction(windows="x + 3")):
        restored = pickle.loads(pickle.dumps(R))
        assert restored == R and restored("1/x^2") == R("1/x^2")


def test_other_generators_may_be_idle():
    assert OperatorAlgebra(QQ["n,x"], "Sn", "Dx")("Dx - n").reduction()("x") == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: D(0).reduction(), "zero operator"),
        (lambda: OperatorAlgebra(QQ["n,x"], "Sn", "Dx")("Sn - Dx").reduction(), "one shift or derivation"),
        (lambda: S("Sx").reduction(shell=True), "for differential operators"),
        (lambda: D("Dx").reduction(windows=["x"]), "for recurrence operators"),
        (lambda: S("Sx - 1").reduction(windows=["x", "x + 1"]), "shifts of each other"),
        (lambda: D("Dx").reduction().indicial_polynomial("x^2 - 1"), "not an irreducible"),
        (lambda: D("Dx").reduction()("Dx"), "not a rational function"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
