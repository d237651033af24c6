"""Telescopers of one sum or integral, against exact terms, series, the exact path and their own certificates."""

import pickle
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, SR, PowerSeriesRing, binomial, var

from sage_reductions import (
    DFiniteModule,
    NotApplicableError,
    NotDFiniteError,
    NoTelescoperError,
    OperatorAlgebra,
    OrderLimitError,
    dfinite,
    telescopers,
)
from sage_reductions.applications.examples._single import EXAMPLES, dispersion_family, factorial_family

seeds = st.integers(0, 10**6)


def coefficients(operator):
    return {e[0]: c for e, c in operator.monomial_coefficients().items()}


def annihilates_terms(operator, terms, start=0):
    parts = coefficients(operator)
    indices = range(start, len(terms) - max(parts))
    assert len(indices) >= 4
    return all(sum(c(n) * terms[n + i] for i, c in parts.items()) == 0 for n in indices)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in ("mixed-f8", "mixed-f12")])
def test_published_examples_have_their_rank_and_a_certificate(name):
    ideal = EXAMPLES[name].telescopers()
    assert ideal.rank() == EXAMPLES[name].rank
    assert ideal.is_minimal()
    assert ideal.verify(quick=True)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name.startswith("classic")] + ["hermite-11"])
def test_the_exact_path_gives_the_same_ideal(name):
    fast, exact = EXAMPLES[name].telescopers(), EXAMPLES[name].telescopers(exact=True)
    assert fast.gens() == exact.gens()
    assert fast.verify() and exact.verify()


@given(seeds)
def test_random_binomial_sums_satisfy_their_telescoper(seed):
    rng = random.Random(seed)
    power, a, b, c, base = (rng.randint(*bounds) for bounds in [(1, 3), (0, 2), (0, 2), (0, 2), (1, 3)])
    base *= rng.choice([-1, 1])
    term = f"binomial(n,k)^{power}*binomial({a}*n+{b + 1}*k,k)*(k+1)^{c}*({base})^k"
    ideal = telescopers(term, sum_over="k", shift="n", seed=seed)
    values = [
        sum(binomial(n, k) ** power * binomial(a * n + (b + 1) * k, k) * (k + 1) ** c * base**k for k in range(n + 1))
        for n in range(ideal.rank() + 10)
    ]
    assert annihilates_terms(ideal.gen(), values, start=4)
    assert ideal.gens() == telescopers(term, sum_over="k", shift="n").gens()


@given(seeds)
def test_random_residues_satisfy_their_telescoper(seed):
    """The coefficient of 1/x in exp(t p(x)) / q(x) x^(-m), as a series in t; high orders go through the matrix."""
    rng = random.Random(seed)
    x = PowerSeriesRing(QQ, "x", default_prec=80).gen()
    p = 1 + sum(rng.randint(1, 3) * x**i for i in range(1, rng.randint(2, 4)))
    q = 1 + sum(rng.randint(-2, 2) * x**i for i in range(1, rng.randint(2, 4)))
    m = rng.randint(1, 3)
    ideal = telescopers(f"exp(t*({p})/x)/(({q})*x^{m})", integrate_over="x", diff="t")
    t = PowerSeriesRing(QQ, "t").gen()
    series = sum((p**j / q)[j + m - 1] * t**j / SR(j).factorial().pyobject() for j in range(50)).add_bigoh(50)
    image = sum(c.numerator()(t) * series.derivative(t, i) for i, c in coefficients(ideal.gen()).items())
    assert image == 0 and image.prec() > 30


def test_high_order_and_large_dispersion():
    operator = factorial_family(7).telescopers().gen()
    assert (operator.order(), operator.degree()) == (7, 21)
    values = [sum(binomial(n, k) / QQ((2 * k + 1) * (2 * k + 121)) for k in range(n + 1)) for n in range(12)]
    ideal = dispersion_family(60).telescopers()
    assert ideal.rank() == 2 and ideal.verify(quick=True)
    assert annihilates_terms(ideal.gen(), values)


@pytest.mark.parametrize(
    ("formula", "keywords"),
    [
        ("x*exp(t*x^2)", {"integrate_over": "x", "diff": "t"}),
        ("(-1)^k*binomial(n,k)", {"sum_over": "k", "shift": "n"}),
        ("1/(n^2+k^2)-1/(n^2+(k+7)^2)", {"sum_over": "k", "shift": "n"}),
        ("1/(x+n)^2", {"integrate_over": "x", "shift": "n"}),
        ("0", {"sum_over": "k", "shift": "n"}),
    ],
)
def test_exact_inputs_give_the_unit_ideal(formula, keywords):
    ideal = telescopers(formula, **keywords)
    assert ideal.gens() == (1,) and ideal.rank() == 0
    assert ideal.verify()


@pytest.mark.parametrize(
    ("formula", "keywords", "pole"),
    [
        ("1/(n^2+k^2)", {"sum_over": "k", "shift": "n"}, r"n\^2 \+ k\^2"),
        ("binomial(n,k)/(n*k+1)", {"sum_over": "k", "shift": "n"}, r"n\*k"),
        ("1/(k+t)", {"sum_over": "k", "diff": "t"}, r"t \+ k|k \+ t"),
        ("exp(x)/(x+n)", {"integrate_over": "x", "shift": "n"}, r"n \+ x|x \+ n"),
    ],
)
def test_a_missing_telescoper_is_explained(formula, keywords, pole):
    with pytest.raises(NoTelescoperError, match=pole):
        telescopers(formula, **keywords)


def test_a_pole_hidden_in_the_matrix_is_found_and_infinite_rank_is_refused():
    algebra = OperatorAlgebra(QQ["n,k"], "Sn", "Sk")
    ideal = algebra.ideal(["((n+1)^2+k^2)*Sn - (n^2+k^2)", "(n^2+(k+1)^2)*Sk - (n^2+k^2)"])
    with pytest.raises(NoTelescoperError):
        DFiniteModule(ideal).gen().telescopers("k")
    with pytest.raises(NotDFiniteError, match="infinite rank"):
        DFiniteModule(algebra.ideal(["Sn - 1"])).gen().telescopers("k")


def test_a_harmless_moving_pole_does_not_stop_the_search():
    """The matrix has a pole that n moves, so the system on its monomials is infinite, yet the order is 6."""
    f = dfinite("binomial(n,k)^11*(n^2+k^2+1)", shift="n, k")
    apparent = DFiniteModule(f.annihilator()).gen()
    assert apparent.telescopers("k").gens() == f.telescopers("k").gens()


def test_orders_limits_and_the_first_telescoper():
    formula, keywords = "bessel_J(k,x)*bessel_J(n-k,y)", {"sum_over": "k", "shift": "n", "diff": "x, y"}
    whole = telescopers(formula, **keywords)
    lexicographic = telescopers(formula, order="lex", **keywords)
    assert lexicographic == whole and lexicographic.gens() == whole.groebner_basis("lex")
    first = telescopers(formula, first=True, **keywords)
    assert first.gens() == whole.gens()[:1] and first.is_minimal() is None
    low = telescopers(formula, max_order=1, **keywords)
    assert low.gens() == tuple(g for g in whole.gens() if g.order() == 1) and low.is_minimal() is None
    assert low.verify()
    for limit in (2, 5):
        with pytest.raises(OrderLimitError, match=f"up to order {limit}; raise the limit with max_order"):
            factorial_family(6).telescopers(max_order=limit)
    with pytest.raises(OrderLimitError):
        telescopers("1/(n^2+k^2)", sum_over="k", shift="n", max_order=6)
    partial = telescopers("1/((n+m)^2+k^2)", sum_over="k", shift="n, m", first=True)
    assert partial.gens() == (partial.ring()("Sn - Sm"),)


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("name", ["thesis-2.27-apery", "hermite-2.2", "classic-harmonic-binomial"])
def test_tampering_is_rejected(name, quick):
    ideal = EXAMPLES[name].telescopers()
    generators, certificates = list(ideal.gens()), list(ideal.certificates())
    assert ideal.verify(generators, certificates, quick)
    wrong = [generators[0] + QQ(1) / 10**40, *generators[1:]]
    assert not ideal.verify(wrong, certificates, quick)
    assert not ideal.verify(wrong, quick=quick)
    assert not ideal.verify(generators, [certificates[0] + certificates[0].parent().gen(), *certificates[1:]], quick)


def test_series_and_poles_of_a_certificate_match_its_expansion():
    n, k = var("n k")
    (certificate,) = telescopers("binomial(n,k)^3/(2*k+5)", sum_over=k, shift=n).certificates()
    (whole,) = certificate.coordinates()
    assert whole.denominator().divides(certificate.denominator_multiple().prod() * whole.denominator()(k=7))
    assert certificate.evaluate(3) == (whole.subs(k=3),)
    poles = certificate.integer_poles()
    assert poles and {str(p) for p in poles} == {
        str(n + j) for j in range(9) if not SR(whole.denominator())(k=n + j).expand()
    }
    (series,) = certificate.series(n + 1, 1)
    field = whole.parent()
    scaled = whole * (field(k) - field(n) - 1) ** -series.valuation()
    assert series[series.valuation()] == scaled.subs(k=field(n) + 1)


def test_a_saved_ideal_still_proves_itself():
    ideal = pickle.loads(pickle.dumps(EXAMPLES["hermite-2.2"].telescopers()))
    assert ideal == EXAMPLES["hermite-2.2"].telescopers()
    assert ideal.is_minimal() and ideal.verify()


def test_a_number_field():
    ideal = telescopers("binomial(n,k)^2*sqrt(2)^k", sum_over="k", shift="n")
    root = ideal.ring().base_ring().base_ring().gen()
    assert root**2 == 2 and ideal.verify()
    assert annihilates_terms(ideal.gen(), [sum(binomial(n, k) ** 2 * root**k for k in range(n + 1)) for n in range(9)])


def test_auto_serves_a_shift_that_is_not_invertible():
    """The sum of binomial(n, k) and of a term that one shift in k sends to zero."""
    matrices = {"Sn": [["(n + 1)/(n + 1 - k)", 0], [0, 3]], "Sk": [["(n - k)/(k + 1)", 0], [0, 0]]}
    f = DFiniteModule.from_system(matrices)([1, 1])
    ideal = f.telescopers("k")
    assert ideal.gens() == (ideal.ring()("Sn - 2"),) and ideal.verify()
    with pytest.raises(NotApplicableError, match="abramov-petkovsek"):
        f.telescopers("k", algorithm="system")
