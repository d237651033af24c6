from random import Random

import pytest
from sage.all import GF, QQ, SR, Frac, dumps, loads, prod

from sage_reductions import NotDFiniteError, NotHolonomicError, WeylAlgebra
from sage_reductions.applications.examples._weyl import CLOSURES
from tests.weyl.oracles import singular

W1, W2 = WeylAlgebra(QQ["x"]), WeylAlgebra(QQ["x,y"])
CUSP = ["Dx*(x^2 - y^3)", "Dy*(x^2 - y^3)"]


@pytest.mark.parametrize("name", [name for name, example in CLOSURES.items() if example.size])
def test_published_closures(name):
    example = CLOSURES[name]
    I = example.ideal()
    closure, part = I.weyl_closure(), I.weyl_closure(stop="holonomic")
    assert len(closure.gens()) == example.size and closure.holonomic_rank() == example.rank
    assert I <= part <= closure and part.is_holonomic()
    rational = I.to_operator_algebra()
    assert all(g.to_operator_algebra() in rational for g in closure.gens()[:8])


def hyperexponential(W, random):
    """The equations of a product of powers of polynomials, whose integer exponents make for torsion."""
    ring = QQ[",".join(W._variables)]
    x, y = ring.gens()[0], ring.gens()[-1]
    pool = [x, x - 1, x**2 + 1, x**2 - 2] if x == y else [x, y, x + y, x - y**2, x * y - 1, x**2 + y**2]
    powers = [(p, QQ(random.choice([-2, -1, 1, 2, 3, "1/2", "-3/2"]))) for p in random.sample(pool, 2)]
    slopes = [sum(a * p.derivative(v) / p for p, a in powers) + (v == x) * random.randint(0, 1) for v in ring.gens()]
    return W.ideal([W(r.denominator()) * W(f"D{v}") - W(r.numerator()) for v, r in zip(ring.gens(), slopes)])


@pytest.mark.parametrize("W, count", [(W1, 6), (W2, 6)], ids=["one", "two"])
def test_closures_agree_with_singular(W, count):
    random = Random(4)
    ideals = [hyperexponential(W, random) for _ in range(count)]
    if W is W1:
        ideals += [W.ideal(I.gens()[0] * W("x*Dx - 2")) for I in ideals[:2]]
    answers = singular(W, [f"lines(WeylClosure({I.export('singular')}))" for I in ideals], libraries=["dmodloc.lib"])
    for I, answer in zip(ideals, answers, strict=True):
        assert I.weyl_closure() == W.ideal(answer)


def test_torsion_far_out_is_found_only_by_the_exact_closure():
    I = W1.ideal("x*Dx - 40")
    assert I.weyl_closure().gens() == (W1("x*Dx - 40"), W1("Dx^41"))
    for stop in ("holonomic", "stable", 3):
        part = loads(dumps(I.weyl_closure(stop=stop)))
        assert part == I and part.is_partial() and "partial" in repr(part) and not part.is_weyl_closed()
    assert not loads(dumps(I.weyl_closure())).is_partial()


def test_further_steps_grow_to_the_closure():
    I = W1.ideal("x*Dx - 2")
    parts = [I.weyl_closure(stop=h) for h in range(5)]
    assert all(a <= b for a, b in zip(parts, parts[1:])) and parts[0] == I and parts[-1] == I.weyl_closure()
    assert W1.ideal("x^2*Dx").weyl_closure(stop="stable") == W1.ideal("Dx")


def test_torsion_at_a_point_is_removed():
    # The solutions are a constant and a Dirac mass, so the singular locus has no hypersurface.
    I = W2.ideal("x^2*Dx", "y*Dx", "x*Dy", "y^2*Dy")
    assert set(I.singular_locus().gens()) == set(QQ["x,y"].gens())
    assert I.weyl_closure() == W2.ideal("Dx", "Dy")
    assert W2.ideal("x", "y").weyl_closure() == W2.ideal(1)


def test_irrational_and_symbolic_exponents():
    assert W1.ideal("x^2*Dx^2 - 2*x*Dx + 1").is_weyl_closed()
    W = WeylAlgebra(Frac(QQ["a"])["x"])
    assert W.ideal("x*Dx - a").is_weyl_closed()
    assert W.ideal("(x - a)*Dx - 2").weyl_closure() == W.ideal("(x - a)*Dx - 2", "Dx^3")
    closure = W.ideal("(x*Dx - a)*(x*Dx - 1)").weyl_closure()
    assert len(closure.gens()) == 2 and not any(g(f).expand() for g in closure.gens() for f in ("x", "x^a"))
    assert closure == W.annihilator("x + x^a")


def test_annihilators_of_formulas():
    x, y, Dx, Dy = W2.gens()
    assert W2.annihilator(x * y) == W2.ideal(x * Dx - 1, y * Dy - 1, Dx**2, Dy**2)
    assert W2.annihilator("exp(sqrt(2)*x)") == W2.ideal(Dx**2 - 2, Dy)
    assert W2.annihilator("pi*log(y)") == W2.ideal(Dx, y * Dy**2 + Dy)
    assert W2.annihilator(0) == W2.ideal(1)


def test_closure_of_a_module_holds_that_of_each_entry():
    # The solutions are (x^2, x*y) and (0, 1/x).
    rows = [["x*Dx - 2", 0], ["Dy", 0], [-1, "x*Dy"], ["-2*y", "x^2*Dx + x"]]
    for position in ("first", "last"):
        S = W2.submodule(rows, position=position)
        closure = S.weyl_closure()
        assert closure.holonomic_rank() == 2 and S <= S.weyl_closure(stop=1) <= closure
        for P, Q in closure.gens():
            assert (P(SR("x^2")) + Q(SR("x*y"))).expand() == 0 == Q(SR("1/x")).expand()
        assert all([P, 0] in closure for P in W2.annihilator("x^2").gens())
        assert all([0, Q] in closure for Q in ("Dy^2", "Dx^2*Dy", "x*Dx - 2*y*Dy + 1"))
        assert ["Dx", "-2*Dy"] in closure and ["Dx", "-2*Dy"] not in S


@pytest.mark.parametrize("stop", ["exact", "holonomic", "stable", 1])
def test_partial_closure_is_the_closure_over_a_rational_variable(stop):
    generators = [f"D{v}*(x^2 - t*y^3 + t*x*y)*(t + 1)" for v in "txy"]
    W = WeylAlgebra(QQ["t,x,y"], rational="t")
    closure = W.ideal(generators).weyl_closure(stop)
    assert closure.is_holonomic() and closure.holonomic_rank() == 1
    assert closure == W.ideal(WeylAlgebra(QQ["t,x,y"]).ideal(generators).weyl_closure())


def test_partial_closure_needs_no_basis_over_the_rational_functions():
    I = CLOSURES["thesis-4.43"].ideal()
    closure = WeylAlgebra(I.ring(), rational="t").ideal(I).weyl_closure(stop="holonomic")
    assert closure.is_holonomic() and not closure._bases


def test_torsion_in_a_rational_variable_does_no_harm():
    W = WeylAlgebra(QQ["x,t"], rational="t")
    # Over polynomials in t, these generate a module that is not holonomic at t = 0.
    I = W.ideal("t*(x*Dx - 1)", "t*Dt")
    assert I.is_holonomic() and I.saturation("x") == I + W.ideal("Dx^2") == I.weyl_closure()
    assert I.localization("x") == (W.ideal("x*Dx + 1", "Dt"), 2)
    assert I.restriction({"x": 1}).groebner_basis() == (W("Dt"),)


@pytest.mark.parametrize("prime", [32003, 2**61 - 1])
def test_a_stopping_rule_works_modulo_a_prime(prime):
    W = WeylAlgebra(GF(prime)["x,y"])
    assert W.ideal("Dx", "Dy").weyl_closure(stop="stable").is_partial()
    assert W.ideal(CUSP).weyl_closure(stop="holonomic") == W.ideal(W2.ideal(CUSP).weyl_closure())


def test_saturation_removes_only_the_torsion_of_its_polynomial():
    I = W2.ideal("x*Dx - 1", "y*Dy - 2")
    assert I.saturation("x^2") == I + W2.ideal("Dx^2")
    assert I.saturation("x*y") == I + W2.ideal("Dx^2", "Dy^3") == I.saturation("x*y", stop=3)
    assert I.saturation("x + y") == I + W2.ideal("Dx^2*Dy^3")
    assert I.saturation("x + y - 1") == I == I.saturation(5) and not I.saturation(5).is_partial()
    W = WeylAlgebra(QQ["x,y"], rational="y")
    assert W.ideal(I).saturation("x/y") == W.ideal("x*Dx - 1", "y*Dy - 2", "Dx^2")


def test_singular_locus_and_characteristic_ideal():
    I = W2.ideal(CUSP).weyl_closure()
    assert I.singular_locus() == QQ["x,y"].ideal("x^2 - y^3")
    [answer] = singular(
        W2, [f"def R = charVariety({I.export('singular')}); setring R; lines(charVar)"], "dp", ["dmodapp.lib"]
    )
    assert I.characteristic_ideal() == I.characteristic_ideal().ring().ideal(answer)
    W = WeylAlgebra(Frac(QQ["a"])["x,y"])
    locus = W.ideal("(x - a)^2*Dx", "y*Dx", "(x - a)*Dy", "y^2*Dy").singular_locus()
    assert {str(p / p.lc()) for p in locus.gens()} == {"y", "x + (-a)"}


@pytest.mark.parametrize(
    "f, roots",
    [
        ("x^2 - y^3", ["5/6", 1, "7/6"]),
        ("x^2*y^3", ["1/3", "1/2", "2/3", 1, 1]),
        ("x^4 + y^5 + x*y^4", [QQ(k) / 20 for k in (9, 11, 13, 14, 17, 18, 19, 20, 21, 22, 23, 26, 27)]),
        ("x*y*z*(x + y + z)", ["3/4", 1, 1, 1, "5/4", "3/2"]),
        ("x^3 + y^3 + z^3", [1, 1, "4/3", "5/3", 2]),
        ("x + y^2", [1]),
        ("7", []),
    ],
)
def test_bernstein_sato_polynomials(f, roots):
    b = WeylAlgebra(QQ["x,y,z"]).b_function(f)
    assert b == prod(b.parent().gen() + QQ(root) for root in roots)


def test_annihilator_of_a_symbolic_power():
    I = W2.annihilator_of_power("x*y*(x + y)", "s")
    assert (
        I.ring().ideal("x*Dx + y*Dy - 3*s", "(x^2 + 2*x*y)*Dx - (2*x*y + y^2)*Dy", "(x*y + y^2)*Dy - s*(x + 2*y)") == I
    )
    assert I.ring().annihilator_of_power("x*y*(x + y)", "s") == I
    W = WeylAlgebra(Frac(QQ["s"])["x,y"])
    assert W.annihilator_of_power("x*y*(x + y)", "s") == W.ideal(I)
    W = WeylAlgebra(QQ["y,x"], rational="y")
    assert all(g("(x^2 - y)^r").simplify_full() == 0 for g in W.annihilator_of_power("x^2 - y", "r").gens())


@pytest.mark.parametrize("a", [-3, -1, 0, 1, 2, "1/6", "-5/6", "1/2"])
def test_annihilator_of_a_power_is_the_closure_of_its_first_order_equations(a):
    first_order = W2.ideal(f"(x^2 - y^3)*Dx - ({a})*2*x", f"(x^2 - y^3)*Dy + ({a})*3*y^2")
    found = W2.annihilator_of_power("x^2 - y^3", QQ(a))
    assert found == first_order.weyl_closure()
    assert all(g(f"(x^2 - y^3)^({a})").simplify_full() == 0 for g in found.gens())


def test_an_exceptional_exponent_needs_more_than_substitution():
    # The inverse of a quadric in four variables is harmonic.
    W = WeylAlgebra(QQ["x,y,z,w"])
    laplacian, f = "Dx^2 + Dy^2 + Dz^2 + Dw^2", "x^2 + y^2 + z^2 + w^2"
    assert laplacian in W.annihilator_of_power(f, -1)
    L, k = W.ideal("Dx", "Dy", "Dz", "Dw").localization(f)
    assert k == 2 and W.annihilator_of_power(f, -2) == L and laplacian not in L


def test_localization():
    assert W1.ideal("x*Dx - 1/2").localization("x") == (W1.ideal("x*Dx - 1/2"), 0)
    assert W1.ideal("x").localization("x") == (W1.ideal(1), 0)
    assert W1.ideal("Dx - 1").localization("x^2") == (W1.ideal("x*Dx - x + 2"), 1)


def test_restrictions_and_integrals_agree_with_singular():
    ideals = [
        W2.ideal(CUSP).weyl_closure(),
        W2.annihilator("exp(-x^4 - x*y)"),
        W2.annihilator("bessel_J(0, x + y)*exp(x)"),
    ]
    statements = [
        f"setring algebra; def R{i}{name} = {name}Ideal({I.export('singular')}, intvec(1, 0)); setring R{i}{name};"
        f"short = 0; lines({name[:3]}Ideal)"
        for i, I in enumerate(ideals)
        for name in ("restriction", "integral")
    ]
    found = [J for I in ideals for J in (I.restriction("x"), I.integral("x"))]
    for J, answer in zip(found, singular(W2, statements, libraries=["dmodapp.lib"]), strict=True):
        assert J.ring().ideal(answer) == J


def test_restrictions_and_integrals_with_known_values():
    I = W2.annihilator("exp(x*y^2)/(x + y)")
    assert all(g("exp(2*y^2)/(2 + y)").simplify_full() == 0 for g in I.restriction({"x": 2}).gens())
    assert I.restriction({"x": 2}).holonomic_rank() == 1
    # At an ordinary point the restriction has the dimension of the space of solutions.
    assert W2.ideal("Dx^2 - x", "Dy^3 - y").restriction_module({"x": 1, "y": -1}).holonomic_rank() == 6
    # The first cohomology of the line without three points.
    L, _ = W1.ideal("Dx").localization("x^3 - x")
    assert L.integral_module("x").holonomic_rank() == 3
    W = WeylAlgebra(QQ["t,x"], rational="t")
    J = W.ideal("Dx + 2*t*x", "Dt + x^2").integral("x")
    assert J.ring().ideal("2*t*Dt + 1") == J
    S = W2.submodule([["Dx + 2*x - y", 0], ["Dy - x", 0], ["x", -1]]).integral("x")
    assert S.ring().submodule([["2*Dy - y", 0], ["y", -2]]) == S


def test_b_function_of_a_weight():
    s = QQ["s"].gen()
    assert W1.ideal("x*(1 - x)*Dx^2 + (1/3 - 4*x)*Dx - 2").b_function([1]) == s * (s - QQ("2/3"))
    assert W2.ideal(CUSP).weyl_closure().b_function({"x": 3, "y": 2}) == s + 6
    assert W1.submodule([["x*Dx - 1", 1], [0, "x*Dx - 1"]]).b_function([1]) == (s - 1) ** 2


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: W2.ideal("Dx").weyl_closure(), NotDFiniteError, "rank is infinite"),
        (lambda: W2.ideal("x*Dx").saturation("x", stop="holonomic"), NotHolonomicError, "steps="),
        (lambda: W2.ideal("Dx").localization("x"), NotHolonomicError, "not holonomic"),
        (lambda: W2.ideal(CUSP).integral("x"), NotHolonomicError, "weyl_closure"),
        (lambda: W2.ideal("Dx").b_function([1, 0]), NotHolonomicError, "dimension 3"),
        (lambda: W1.ideal("Dx").saturation(0), ValueError, "nonzero polynomial"),
        (lambda: W1.b_function(0), ValueError, "nonzero polynomial"),
        (lambda: W1.b_function("Dx"), ValueError, "nonzero polynomial"),
        (lambda: W1.b_function(QQ["z"].gen()), TypeError, "z is not a variable"),
        (lambda: W1.annihilator_of_power("x", "x"), ValueError, "constant or a new name"),
        (lambda: W1.annihilator_of_power("x", "x + 1"), ValueError, "must be a constant"),
        (lambda: W1.ideal("Dx").weyl_closure(stop=-1), ValueError, "stop is"),
        (lambda: W1.ideal("x*Dx - 10^6").weyl_closure(), OverflowError, "65535"),
        (lambda: W1.annihilator("exp(a*x)"), ValueError, "involve a"),
        (lambda: WeylAlgebra(GF(7)["x"]).ideal("x*Dx").weyl_closure(), ValueError, "characteristic 0"),
        (lambda: WeylAlgebra(QQ["s"]["x"]).ideal("x*Dx - s").weyl_closure(), ValueError, "rational="),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
