"""The properties of a normal form, for the reductions that rest on a lattice."""

from random import Random

import pytest
from sage.all import QQ

from sage_reductions.operators._system import System, combination
from sage_reductions.reductions._registry import reduction_for
from tests.reductions.fuchsian_systems import DX, FIELDS, constant, disguised, element, places, polynomial


def fuchsian_system(random, field):
    return disguised(random, field, random.choice([1, 2, 2]))[0]


def hyperexponential_system(random, field):
    """Integer, fractional and symbolic residues, and irregular points both finite and infinite."""
    slope = field.zero()
    for place in random.sample(places(field), random.randint(0, 3)):
        residue = random.choice([-2, 3, QQ((1, 2)), QQ((-7, 2)), constant(field)])
        slope += residue * DX.apply(place) / place
    if random.random() < 0.4:
        slope += polynomial(random, field, 1) / random.choice(places(field)) ** random.randint(0, 3)
    return System(field, 1, {DX: [[slope]]})


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    "algorithm, make, seed",
    [("mixed", hyperexponential_system, seed) for seed in range(12)]
    + [("fuchsian", fuchsian_system, seed) for seed in range(5)]
    + [("fuchsian-double-root", fuchsian_system, seed) for seed in range(5, 8)],
)
def test_normal_form(algorithm, make, seed, field):
    random = Random(seed)
    system = make(random, field)
    reduction = reduction_for(system, DX, algorithm)
    f, g, c, zero = element(random, system), element(random, system), constant(field) + 2, system.zero()
    remainder, summands = reduction.reduce(f)
    assert combination([1] * len(summands), (system.delta(DX, s) for s in summands), remainder) == f
    assert reduction.reduce(remainder)[0] == remainder
    assert reduction.reduce(system.delta(DX, g))[0] == zero
    assert reduction.reduce(combination([c], [g], f))[0] == combination([c], [reduction.reduce(g)[0]], remainder)


@pytest.mark.parametrize("algorithm", ["mixed", "fuchsian", "fuchsian-double-root"])
@pytest.mark.parametrize("exponent", [-9, -5, -1, 0, 1, 5])
def test_an_integer_exponent_at_infinity(algorithm, exponent):
    """The derivative of one power of x times the term has a lower degree than expected."""
    field = FIELDS[0]
    x = field.gen()
    system = System(field, 1, {DX: [[(exponent - QQ((1, 3))) / x + QQ((1, 3)) / (x - 1)]]})
    reduction = reduction_for(system, DX, algorithm)
    for j in range(-3, 12):
        assert reduction.reduce(system.delta(DX, (x**j,)))[0] == system.zero()
    assert any(reduction.reduce((x**j,))[0] != system.zero() for j in range(-12, 12))
