from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, SR, dumps, factorial, loads, prod, rising_factorial
from sage.misc import sage_unittest

from sage_reductions import NotApplicableError, OrderLimitError, dfinite, gauss_manin_connection, telescopers
from sage_reductions.applications.examples._multiple import EXAMPLES
from sage_reductions.holonomic.rational import _frame, _symmetry
from sage_reductions.holonomic.rational._forms import Forms
from sage_reductions.holonomic.rational._quotient import FramedBlock


def integral(formula, over="x, y", **keywords):
    return telescopers(formula, integrate_over=over, algorithm="de-rham", **keywords)


def group_order(formula, variables, shift=None, torus=False):
    f = dfinite(formula, diff=f"t, {variables}", shift=shift)
    forms = Forms(f.parent()._system, f._vector, variables.split(", "), [0], torus)
    return prod(map(len, _symmetry.Symmetry(forms)._transversals))


@pytest.mark.parametrize(
    "name", [name for name, e in EXAMPLES.items() if not e.is_sum and len(e.over) <= 4 and e.order <= 6]
)
def test_examples_have_their_order_and_certificates(name):
    example = EXAMPLES[name]
    ideal = example.telescopers(algorithm="de-rham")
    assert ideal.rank() == example.order
    assert ideal.verify(quick=len(example.over) > 3 or example.order > 3)


@pytest.mark.parametrize(
    ("name", "operator"),
    [
        ("thesis-39", "7*Dt^2 - t"),
        ("thesis-4.43", "(t^4 - 34*t^3 + t^2)*Dt^3 + (6*t^3 - 153*t^2 + 3*t)*Dt^2 + (7*t^2 - 112*t + 1)*Dt + t - 5"),
        ("dwork-cubic", "(27*t^4 - t)*Dt^2 + (108*t^3 - 1)*Dt + 54*t^2"),
    ],
)
def test_known_operators(name, operator):
    ideal = EXAMPLES[name].telescopers()
    assert ideal.gens() == (ideal.ring()(operator),)
    assert ideal.is_minimal() is None


def test_certificates_have_no_new_poles():
    ideal = integral("1/(x*y - t*(1 + x^3 + y^3))", diff="t")
    (certificates,) = ideal.certificates()
    for G in certificates:
        (entry,) = G._vector
        t, x, y = (entry.parent().ring()(name) for name in "txy")
        poles = [f for f, _ in entry.denominator().factor() if f.degree(x) or f.degree(y)]
        assert [f / f.lc() for f in poles] == [t * (1 + x**3 + y**3) - x * y]


def test_a_new_pole_would_give_a_wrong_equation():
    # The integral over the plane is 2 pi / t.
    ideal = telescopers("exp(I*t*x*y)", integrate_over="x, y", diff="t")
    assert ideal.gens() == (ideal.ring()("t*Dt + 1"),)
    with pytest.warns(RuntimeWarning, match="may fail where y = 0"):
        assert telescopers("exp(I*t*x*y)", integrate_over="x, y", diff="t", algorithm="iterated").rank() == 0


def test_the_certificates_satisfy_the_identity_symbolically():
    f = SR("exp(-x^3 - y^2 + t*x*y)/(1 + x)")
    ideal = integral(f, diff="t")
    ((G, H),) = ideal.certificates()
    t, x, y = SR.var("t x y")
    left = sum(SR(str(c)) * f.diff(t, i) for (i,), c in ideal.gen().monomial_coefficients().items())
    difference = (left - G.expression().diff(x) - H.expression().diff(y)).subs(t=2, x=3, y=5)
    assert difference.expand().is_trivial_zero()


def test_selberg_recurrences():
    ideal = integral("(x*y)^(a - 1)*((1 - x)*(1 - y))^(b - 1)*(x - y)^(2*c)", shift="a, b, c")
    assert ideal.rank() == 1 and ideal.verify()

    def selberg(a, b, c):
        return prod(
            QQ(factorial(a + j * c - 1) * factorial(b + j * c - 1) * factorial((j + 1) * c))
            / (factorial(a + b + (j + 1) * c - 1) * factorial(c))
            for j in range(2)
        )

    for g in ideal.gens():
        terms = g.monomial_coefficients().items()
        assert sum(c(a=2, b=3, c=4) * selberg(2 + i, 3 + j, 4 + k) for (i, j, k), c in terms) == 0


def test_appell_system():
    ideal = integral("x^(b - 1)*y^(c - 1)*(1 - x - y)^(d - b - c - 1)*(1 - u*x - v*y)^(-a)", diff="u, v")
    assert ideal.rank() == 3 and ideal.verify()
    ring = QQ["u, v"]
    u, v = ring.gens()
    a, b, c, d = QQ(1) / 2, QQ(1) / 3, QQ(1) / 5, QQ(1) / 7
    series = sum(
        rising_factorial(a, m + n) * rising_factorial(b, m) * rising_factorial(c, n) * u**m * v**n
        / (rising_factorial(d, m + n) * factorial(m) * factorial(n))
        for m in range(8)
        for n in range(8 - m)
    )  # fmt: skip
    for g in ideal.gens():
        image = sum(
            ring(p.numerator().subs(a=a, b=b, c=c, d=d)) * series.derivative(u, i, v, j)
            for (i, j), p in g.monomial_coefficients().items()
        )
        assert all(sum(e) >= 6 for e in image.exponents())


def test_beukers_integral_has_aperys_recurrence():
    ideal = integral("(x*(1 - x)*y*(1 - y)*z*(1 - z))^n/(1 - (1 - x*y)*z)^(n + 1)", "x, y, z", shift="n")
    assert ideal.gens() == (ideal.ring()("(n + 2)^3*Sn^2 - (2*n + 3)*(17*n^2 + 51*n + 39)*Sn + (n + 1)^3"),)


def test_a_sum_of_terms_gets_a_common_multiple():
    first, second = "exp(-x^4 - y^2 + t*x*y)", "1/(x*y*(1 - x - y) - t)"
    ideal = integral(f"{first} + {second}", diff="t")
    parts = [integral(part, diff="t") for part in (first, second)]
    assert ideal.rank() == sum(part.rank() for part in parts)
    assert all(ideal.gen() in part for part in parts) and ideal.verify()


@pytest.mark.parametrize(
    ("formula", "operator"),
    [
        ("0", "1"),
        ("t*x", "1"),
        ("1/(x*y)", "Dt"),
        ("1/(x*y)^2", "1"),
        ("bessel_J(0, t)/(x*y)", "t*Dt^2 + Dt + t"),
        ("cos(t*x*y)*exp(-x^2 - y^2)", "(t^2 + 4)*Dt + t"),
        ("exp(I*t*x*y - x^2 - y^2 + I*x)", "(t^2 + 4)^2*Dt + t^3 + 2*t"),
        ("1/(x*y*(1 - t*(x + sqrt(2)*y + 1/(x*y))))", "(54*t^4 - sqrt2*t)*Dt^2 + (216*t^3 - sqrt2)*Dt + 108*t^2"),
    ],
)
def test_small_and_unusual_integrands(formula, operator):
    ideal = telescopers(formula, integrate_over="x, y", diff="t")
    assert ideal == ideal.ring().ideal(operator)
    assert ideal.is_minimal() is (True if operator == "1" else None)
    assert ideal.verify(quick=True) and ideal.verify()


def random_integrand(random):
    def polynomial():
        terms = {(random.randrange(3), random.randrange(2)): random.choice("12t") for _ in range(3)}
        return "(1 + " + " + ".join(f"{c}*x^{i}*y^{j}" for (i, j), c in terms.items()) + ")"

    factors = [f"{polynomial()}^({random.choice(['-1', '-2', '1/2', 'n'])})"]
    factors += random.sample(["1/x", "y^n", "x^(1/3)", "exp(t*y)", "exp(1/x)", "1/(1 - y)", "x*y"], 2)
    return "*".join(factors)


@given(st.integers(0, 10**6))
def test_random_integrands_verify_and_their_bases_are_complete(seed):
    ideal = integral(random_integrand(Random(seed)), diff="t", shift="n")
    assert ideal.verify(quick=True)
    if ideal.rank() <= 2:
        assert ideal.ring().ideal(list(ideal.gens())).gens() == ideal.gens()


def test_the_answer_depends_on_neither_seed_nor_arithmetic():
    formula = "x^n/(1 - x - y - t*x^2*y^2)"
    ideal = integral(formula, diff="t", shift="n")
    assert all(integral(formula, diff="t", shift="n", **o) == ideal for o in [{"seed": 5}, {"exact": True}])
    assert integral(formula, diff="t", shift="n", order="lex").groebner_basis("degrevlex") == ideal.gens()
    assert integral(formula, diff="t", shift="n", first=True).gens() == ideal.gens()[:1]


@pytest.mark.parametrize(
    ("formula", "variables", "order"),
    [
        ("sqrt(1 - t*(x + 1/x + y + 1/y + z + 1/z))/(x*y*z)", "x, y, z", 48),
        ("(1 - t*(x + y + 1/(x*y)))^a/(x*y)", "x, y", 6),
        ("1/(x*y*(1 - t*(x + 2*y + 3/(x*y))))", "x, y", 1),
        ("exp(t*(x + 1/x + y + 1/y))/(x*y)", "x, y", 8),
        ("x^a*exp(t*(x + 1/x + y + 1/y))/y", "x, y", 2),
        # Inverting a variable, or exchanging it with 1, would move the poles.
        ("1/(x*y - t*(1 + x^3 + y^3))", "x, y", 2),
        ("x/(x*y - t*(1 + x^3 + y^3))", "x, y", 1),
    ],
)
def test_symmetry_groups(formula, variables, order):
    assert group_order(formula, variables) == order


def test_the_torus_has_more_symmetries():
    assert group_order("1/(x*y - t*(1 + x^3 + y^3))", "x, y", torus=True) == 6


@pytest.mark.parametrize(
    "formula",
    [
        "(x + y + 1/(x*y))^n/(x*y)",
        "(x*y)^(1/3)*((1 + x)*(1 + y))^n*exp(t*x*y)",
        "(x + y)/sqrt(1 + x^3 + y^3 + t*x*y)",
        "exp(t*(x + 1/x + y + 1/y + x/y + y/x))/(x*y)",
    ],
)
def test_symmetry_changes_no_answer(formula, monkeypatch):
    assert group_order(formula, "x, y", "n") > 1
    ideal = integral(formula, diff="t", shift="n")
    assert ideal.verify()
    monkeypatch.setattr(_symmetry, "_coloured_vectors", lambda forms: None)
    assert integral(formula, diff="t", shift="n") == ideal


def test_wider_regions_give_the_same_answer(monkeypatch):
    formula = "x^n/(1 - x - y - t*x*y^2)"
    expected = integral(formula, diff="t", shift="n")
    verdicts = iter([False] * 3)
    monkeypatch.setattr(FramedBlock, "is_flat", lambda self, random: next(verdicts, True))
    ideal = integral(formula, diff="t", shift="n")
    assert ideal == expected and ideal.verify()


@pytest.mark.parametrize("quick", [False, True])
def test_tampering_is_noticed(quick):
    ideal = EXAMPLES["apery-zeta2"].telescopers()
    ((G, H),) = ideal.certificates()
    assert ideal.verify(certificates=[(G, H)], quick=quick)
    assert not ideal.verify([ideal.gen() + 1], quick=quick)
    assert not ideal.verify(certificates=[(G, 2 * H)], quick=quick)
    with pytest.raises(ValueError, match="one element for each of x, y"):
        ideal.verify(certificates=[G], quick=quick)


def test_saving():
    ideal = EXAMPLES["dwork-cubic"].telescopers()
    sage_unittest.TestSuite(ideal).run()
    restored = loads(dumps(ideal))
    assert restored == ideal and restored.verify()
    assert b"holonomic.rational" not in dumps(ideal, compress=False)


def test_connections():
    formula = "x^a*exp(u*x + v*y - x*y^2 - x^2)"
    ideal = integral(formula, diff="u, v")
    assert ideal.connection().annihilator() == ideal
    assert gauss_manin_connection(formula, "x, y", diff="u, v").annihilator() == ideal


def test_refusals(monkeypatch):
    with pytest.raises(NotApplicableError, match="moves the pole"):
        telescopers("1/(x*y + n)", integrate_over="x, y", shift="n")
    with monkeypatch.context() as patch, pytest.raises(OrderLimitError, match="more than 50 monomial forms"):
        patch.setattr(_frame, "FORM_LIMIT", 50)
        EXAMPLES["batyrev-kreuzer"].telescopers()
    with monkeypatch.context() as patch, pytest.raises(OrderLimitError, match="more than 50 operations"):
        patch.setattr(_frame, "OPERATION_LIMIT", 50)
        EXAMPLES["apery-zeta3"].telescopers()
    with pytest.raises(OrderLimitError, match="up to order 1"):
        EXAMPLES["dwork-cubic"].telescopers(max_order=1)
