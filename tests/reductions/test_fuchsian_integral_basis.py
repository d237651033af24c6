from random import Random

import pytest
from sage.all import QQ, SR, FunctionField, I, QQbar, QuadraticField, infinity, matrix, sqrt

from sage_reductions import NotApplicableError, OperatorAlgebra
from sage_reductions.operators._fields import convert
from sage_reductions.operators._system import System
from sage_reductions.reductions.fuchsian._reduction import FuchsianReduction
from tests.reductions.fuchsian_systems import DX, FIELDS, disguised

A = OperatorAlgebra(QQ["x"], "Dx")


def degree(c):
    x = c.parent().ring().gens()[-1]
    return c.numerator().degree(x) - c.denominator().degree(x)


def entries_of_changes(first, second):
    change = matrix(first) * ~matrix(second)
    return [c for c in change.list() + (~change).list() if c]


def same_lattice(first, second):
    return all(degree(c.parent()(c.denominator())) == 0 for c in entries_of_changes(first, second))


def same_lattice_at_infinity(first, second):
    return all(degree(c) <= 0 for c in entries_of_changes(first, second))


def rows(operators):
    return [P.list() + [A.base_ring().zero()] * (len(operators) - 1 - P.order()) for P in operators]


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("seed", range(6))
def test_a_disguised_basis_is_found_again(field, seed):
    system, known = disguised(Random(seed), field, 1 + seed % 3)
    reduction = FuchsianReduction(system, DX)
    basis, x = reduction.integral_basis(), field.gens()[-1]
    assert same_lattice(list(map(tuple, basis)), known)
    scaled = [[c * x**tau for c in w] for w, tau in zip(basis, reduction.normalizing_exponents())]
    assert same_lattice_at_infinity(scaled, list(map(tuple, reduction.local_integral_basis(infinity))))


@pytest.mark.parametrize(
    "curve",
    ["y^2 - x^3", "y^3 - x^2*(x - 1)^4", "y^3 + x^3*y + x", "x*y^3 - (x^2 + 1)^2*y + 1"],
)
def test_algebraic_functions_against_maximal_orders(curve):
    field, rational = FIELDS[0], FunctionField(QQ, "x")
    m = rational["y"](QQ["x"]["y"](SR(curve).polynomial(QQ)))
    scale, size = m.leading_coefficient(), m.degree()
    m = m(m.parent().gen() / scale).monic()
    functions = rational.extension(m, "y")
    y = functions.gen()
    slope = -m.map_coefficients(lambda c: c.derivative())(y) / m.derivative()(y)

    def coordinates(f):
        return [convert(c.element(), field) for c in f.list()]

    system = System(field, size, {DX: [coordinates(i * y ** (i - 1) * slope) for i in range(size)]})
    reduction = FuchsianReduction(system, DX)
    found = list(map(tuple, reduction.integral_basis()))
    assert same_lattice(found, [coordinates(w) for w in functions.maximal_order().basis()])
    at_infinity = [coordinates(w) for w in functions.maximal_order_infinite().basis()]
    assert same_lattice_at_infinity(list(map(tuple, reduction.local_integral_basis(infinity))), at_infinity)
    # Only the constants have no pole, and the other exponents add up to the genus.
    assert len(reduction.everywhere_integral_basis()) == 1
    assert sum(-tau - 1 for tau in reduction.normalizing_exponents() if tau) == functions.genus()


def test_exponents_far_apart():
    """Contiguous hypergeometric equations have one module, so a small parameter gives the basis for a large one."""
    field = A.base_ring()
    x, a, b, third = field.gen(), QQ((1, 2)), QQ((1, 5)), QQ((1, 3))

    def system(c):
        return System(field, 2, {DX: [(field(0), field(1)), (a * b / (x - x**2), ((a + b + 1) * x - c) / (x - x**2))]})

    # The operator x*Dx + c - 1 takes the solutions for c to those for c - 1.
    far = system(third + 20)
    y = far.unit(0)
    for c in range(20, 0, -1):
        y = tuple(x * u + (third + c - 1) * v for u, v in zip(far.act(DX, y), y))
    near = matrix(list(map(tuple, FuchsianReduction(system(third), DX).integral_basis())))
    assert same_lattice(
        list(map(tuple, FuchsianReduction(far, DX).integral_basis())), near * matrix([y, far.act(DX, y)])
    )


def test_the_basis_of_example_11():
    L = A("(x^2-1)^2*x^2*Dx^2 + (x^2-1)*(x+1)*(7*x-5)*x*Dx + 8*x^4 + 5*x^3 - 11*x^2 - 5*x + 4")
    published = rows([A("(x-1)*x^2"), A("(x^2-1)*(x-1)*x^3*Dx + 2*(x-1)*x^4")])
    assert same_lattice(rows(L.integral_basis()), published)
    assert same_lattice(rows(L.integral_basis(normal_at_infinity=True)), published)


@pytest.mark.parametrize(
    "operator, point, basis",
    [
        ("x*Dx^2 + Dx", 0, ["1", "x*Dx"]),  # 1 and log(x)
        ("x*Dx^2 - 2*Dx", 0, ["1", "1/x^2*Dx"]),  # 1 and x^3: an apparent singularity
        ("2*x*Dx + 1", 0, ["x"]),
        ("2*x*Dx - 5", 0, ["1/x^2"]),
        ("2*x*Dx - 5", infinity, ["1/x^3"]),
        ("2*x*Dx - 5", SR(infinity), ["1/x^3"]),
        ("2*x*Dx - 5", 1, ["1"]),
        ("(2*x - 1)*Dx + 1", QQ((1, 2)), ["x - 1/2"]),
        ("(x^2 + 1)*Dx + x", I, ["x^2 + 1"]),
        ("(x^2 - 2)*Dx + x", sqrt(2), ["x^2 - 2"]),
        ("(x^2 - 2)*Dx + x", QQbar(2).sqrt(), ["x^2 - 2"]),
        ("(x^3 - 2*x)*Dx + 2*x^2 - 2", SR("x^2 - 2"), ["x^2 - 2"]),
        ("x^2*Dx^2 - 2*x*Dx + 13/4", 0, ["1/x", "Dx"]),  # the exponents are 3/2 + i and 3/2 - i
        ("x^2*Dx - 1", infinity, ["1"]),
    ],
)
def test_local_bases(operator, point, basis):
    assert A(operator).local_integral_basis(point) == [A(w) for w in basis]


def test_symbolic_and_irrational_exponents():
    B = OperatorAlgebra(QQ["a,x"], "Dx")
    assert B("x*Dx - a - 5/2").integral_basis() == [B("1/x^2")]
    assert B("(x - a)*Dx + 1/2").local_integral_basis(SR("a")) == [B("x - a")]
    C = OperatorAlgebra(QuadraticField(5, "s")["x"], "Dx")
    x, s = C.base_ring().gen(), C.base_ring().base_ring().gen()
    assert (x * C.gen() - s).integral_basis() == [C(1 / x**2)]
    assert (x * C.gen() + s).integral_basis() == [C(x**3)]
    # Without an embedding, the exponent 2 + s has no real part: it counts as the mean of its conjugates.
    E = OperatorAlgebra(QuadraticField(5, "s", embedding=None)["x"], "Dx")
    x, s = E.base_ring().gen(), E.base_ring().base_ring().gen()
    assert (x * E.gen() - 2 - s).integral_basis() == [E(1 / x**2)]


def test_only_the_points_concerned_must_be_regular():
    bessel = A("x^2*Dx^2 + x*Dx + x^2 - 1")
    assert bessel.integral_basis() == [A("x"), A("Dx + 1/x")]
    with pytest.raises(NotApplicableError, match="irregular singular point at x = infinity"):
        bessel.integral_basis(normal_at_infinity=True)
    for irregular in ("x^2*Dx - 1", "x^3*Dx^2 - 1", "x^4*Dx^3 - 1"):
        with pytest.raises(NotApplicableError, match="irregular singular point where x = 0"):
            A(irregular).integral_basis()


def test_bad_input():
    assert A("x").integral_basis(normal_at_infinity=True) == []
    with pytest.raises(ValueError, match="zero operator"):
        A.zero().integral_basis()
    with pytest.raises(NotApplicableError, match="is a shift"):
        OperatorAlgebra(QQ["n"], "Sn")("Sn - n").integral_basis()
    for point in (0.5, SR(0.5), SR("pi"), SR("y"), None):
        with pytest.raises(TypeError, match="the point must be"):
            A("x*Dx - 1").local_integral_basis(point)
    with pytest.raises(ValueError, match="not a point"):
        A("x*Dx - 1").local_integral_basis(SR("1/x"))
    with pytest.raises(ValueError, match="above the limit"):
        A("x*Dx^2 - 10^9*Dx").integral_basis()
