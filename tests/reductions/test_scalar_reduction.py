import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, QuadraticField

from sage_reductions import NotApplicableError, OperatorAlgebra, dfinite
from sage_reductions.operators._system import Action, System, combination
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._single import single_telescopers


def module(ring, names, *generators):
    """The system, with the variable to be reduced last, and its generator."""
    return OperatorAlgebra(ring, names).ideal(generators)._quotient()


def typed(name, rows):
    algebra = OperatorAlgebra(QQ["x"], name)
    matrix = [[algebra._coefficient(str(c)) for c in row] for row in rows]
    return System(algebra.base_ring(), len(rows), {algebra._actions[0]: matrix})


ROOT_TWO = QuadraticField(2, "r")["x"]
SYSTEMS = {
    "bessel": module(QQ["x,a"], "Dx", "x^2*Dx^2 + x*Dx + x^2 - a^2")[0],
    "integer exponents": module(QQ["x"], "Dx", "x^2*Dx^2 + 2*x*Dx - 6")[0],
    "apparent singularity": module(QQ["x"], "Dx", "(x - 1)*Dx^2 - x*Dx + 1")[0],
    "no constant cyclic vector": typed("Dx", [[0, 0], [0, 0]]),
    "number field": module(ROOT_TWO, "Dx", "(x - r)*Dx^2 + 3*Dx - r")[0],
    "legendre": module(QQ["x,a"], "Sx", "(x + 2)*Sx^2 - (2*x + 3)*a*Sx + x + 1")[0],
    "harmonic": module(QQ["x"], "Sx", "(x + 2)*Sx^2 - (2*x + 3)*Sx + x + 1")[0],
    "apparent singularity of a shift": module(QQ["x"], "Sx", "(x - 1)*Sx^2 - (3*x - 2)*Sx + 2*x")[0],
    "identity shift": typed("Sx", [[1, 0], [0, 1]]),
    "shift over a number field": module(ROOT_TWO, "Sx", "(x + r + 2)*Sx - x - r")[0],
    "partly nilpotent": typed("Sx", [[0, 1, "x"], [0, 0, 1], [0, 0, "1/(x + 1)"]]),
    "nilpotent": typed("Sx", [[0, "x"], [0, 0]]),
}


def scalar_name(action):
    return "abramov-petkovsek" if action.is_shift else "hermite"


def vectors(system):
    x = system.field.gen()
    entries = st.builds(
        lambda top, bottom: sum(c * x**k for k, c in enumerate(top)) / math.prod(bottom),
        st.lists(st.integers(-2, 2), min_size=1, max_size=3),
        st.lists(st.sampled_from([x, x - 1, x + 2, x**2 + 1]), max_size=2),
    )
    return st.tuples(*[entries] * system.dimension)


def add(system, *terms):
    return combination([1] * len(terms), terms, system.zero())


@pytest.mark.parametrize("name", SYSTEMS)
def test_it_is_a_normal_form(name):
    system = SYSTEMS[name]
    (action,) = system.actions
    reduction = reduction_for(system, action, scalar_name(action))

    @settings(max_examples=5)
    @given(vectors(system), vectors(system))
    def check(f, g):
        remainder, summands = reduction.reduce(f)
        assert f == add(system, remainder, system.delta(action, add(system, *summands)))
        assert reduction.reduce(remainder)[0] == remainder
        assert not any(reduction.reduce(system.delta(action, g))[0])
        assert reduction.reduce(add(system, f, g, g))[0] == add(system, remainder, *[reduction.reduce(g)[0]] * 2)
        factor, certificate = reduction.rational_factor(f)
        assert f == add(system, [factor * c for c in reduction.cyclic_vector()], system.delta(action, certificate))

    check()


CHEBYSHEV = module(
    QQ["n,p,x"],
    "Sn, Dp, Dx",
    "Dp + x",
    "n*Sn - Dx*(x^2 - 1) - (p*x^2 + (n - 1)*x - p)",
    "(1 - x^2)*Dx^2 - (2*p*x^2 + 3*x - 2*p)*Dx - (p^2*x^2 + 3*p*x - n^2 - p^2 + 1)",
)
PROBLEMS = {
    "chebyshev": CHEBYSHEV,
    "legendre curve": module(QQ["t,x"], "Dt, Dx", "2*(x - t)*Dt - 1", "Dx + (1/x + 1/(x - 1) + 1/(x - t))/2"),
    "exact": module(QQ["t,x"], "Dt, Dx", "Dt - x", "Dx - t"),
    "high order": module(QQ["n,x"], "Sn, Dx", "Sn - x", "x*Dx - n - x^6 - x"),
    "apery": module(QQ["n,k"], "Sn, Sk", "(n + 1 - k)^2*Sn - (n + 1 + k)^2", "(k + 1)^4*Sk - ((n - k)*(n + k + 1))^2"),
    "bessel": module(QQ["z,u,n"], "Dz, Du, Sn", "u*Du - n", "z*Sn + u*z*Dz - u*n", "z^2*Dz^2 + z*Dz + z^2 - n^2"),
}


def telescopers(system, vector, algorithm, **options):
    return single_telescopers(reduction_for(system, system.actions[-1], algorithm), vector, Options(**options))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", PROBLEMS)
def test_telescopers_agree_with_the_system_reduction(name, exact):
    system, vector = PROBLEMS[name]
    found = telescopers(system, vector, scalar_name(system.actions[-1]), exact=exact)
    assert found.gens() == telescopers(system, vector, "system").gens()
    assert found.is_minimal() and found.verify()


def test_apparent_singularities_that_a_shift_moves():
    system, _ = module(QQ["n,x"], "Sn, Dx", "Sn - x", "x^2*Dx^2 - 2*n*x*Dx + n*(n + 1) - x^2*(x^4 + 1)")
    field = system.field
    n, x = field.gens()
    change = [[x + n, field.one()], [field.one(), field.zero()]]
    inverse = [[field.zero(), field.one()], [field.one(), -x - n]]
    matrices = {
        action: [combination(system.act(action, tuple(row)), inverse, system.zero()) for row in change]
        for action in system.actions
    }
    gauged = System(field, 2, matrices)
    expected = telescopers(system, system.unit(0), "system")
    assert expected.rank() > 4 and telescopers(gauged, gauged.unit(1), "hermite") == expected


def test_a_shift_that_is_not_invertible():
    field = OperatorAlgebra(QQ["n,k"], "Sn").base_ring()
    (n, k), zero, one = field.gens(), field.zero(), field.one()
    shifts = {Action("S", "n"): [[(n + 1) / (n + 1 - k), zero], [zero, one]]}
    shifts[Action("S", "k")] = [[(n - k) / (k + 1), zero], [zero, zero]]
    system, vector = System(field, 2, shifts), (one, n * k)
    found = telescopers(system, vector, "abramov-petkovsek")
    assert str(found.gens()) == "(Sn - 2,)" and found.verify()


def test_the_weak_variant_is_right_but_not_known_minimal():
    system, _ = module(QQ["t,x"], "Dt, Dx", "Dt", "x*Dx - 3 - x")
    t, x = system.field.gens()
    f = system.delta(system.actions[-1], (t / x**3,))
    weak, full = (telescopers(system, f, name) for name in ("weak-hermite", "hermite"))
    assert weak.is_minimal() is None and weak.verify()
    assert full.rank() == 0 and weak.rank() == 1


def test_the_weak_variant_gives_a_groebner_basis():
    f = dfinite("gegenbauer(m, mu, x)*gegenbauer(n, nu, x)*(1 - x^2)^(nu - 1/2)", shift="n, m, mu, nu", diff="x")
    weak = f.telescopers("x", algorithm="weak-hermite")
    assert weak.gens() == weak.ring().ideal(list(weak.gens())).groebner_basis()
    assert weak.rank() == 2 and weak.verify(quick=True)


def test_options_of_the_search():
    whole = telescopers(*CHEBYSHEV, "hermite")
    assert telescopers(*CHEBYSHEV, "hermite", order="lex").gens() == whole.groebner_basis("lex")
    assert telescopers(*CHEBYSHEV, "hermite", first=True).gens() == whole.gens()[:1]
    assert telescopers(*CHEBYSHEV, "hermite", max_order=1).gens() == whole.gens()[:1]


@pytest.mark.parametrize("name", ["chebyshev", "legendre curve", "exact", "high order"])
def test_the_order_bound_holds(name):
    system, vector = PROBLEMS[name]
    bound = reduction_for(system, system.actions[-1], "hermite").order_bound(vector)
    assert telescopers(system, vector, "hermite").rank() <= bound <= 8


def test_each_algorithm_names_the_other():
    with pytest.raises(NotApplicableError, match="use 'hermite'"):
        reduction_for(SYSTEMS["bessel"], Action("D", "x"), "abramov-petkovsek")
    with pytest.raises(NotApplicableError, match="use 'abramov-petkovsek'"):
        reduction_for(SYSTEMS["legendre"], Action("S", "x"), "hermite")


def test_a_reconstructed_cyclic_basis():
    f = dfinite("bessel_J(0, a*x)*bessel_K(0, x)^2", diff="a, x")
    reduction = f.parent().reduction("x", algorithm="hermite")
    L = reduction.minimal_operator()
    assert L.order() == 6 and not L(reduction.cyclic_vector())
    assert f.telescopers("x", algorithm="hermite") == f.telescopers("x")
