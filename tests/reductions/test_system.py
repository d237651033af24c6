"""The default reduction on random systems with integer exponents, irregular points and apparent singularities."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, QQbar, QuadraticField

from sage_reductions import NotApplicableError
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._linear import inverse, product
from sage_reductions.operators._system import Action, System
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.reductions._scalars import TracedScalars
from sage_reductions.reductions._summands import vector_sum

seeds = st.integers(0, 10**6)
kinds = st.sampled_from("DS")


def places(field):
    x, c = field.gen(0), field.gens()[1] if field.ngens() > 1 else field.base_ring().gen()
    return [x, x + 1, x - 2, x + 4, 2 * x + 1, x**2 + 1, (x + 2) ** 2 + 1, x + c]


def random_fraction(rng, field, poles=2):
    value = sum(rng.randint(-2, 2) * field.gen(0) ** i for i in range(rng.randint(1, 4)))
    for _ in range(rng.randint(0, poles)):
        value /= rng.choice(places(field)) ** rng.randint(1, 2)
    return field(value)


def random_vector(rng, system):
    return tuple(random_fraction(rng, system.field) for _ in range(system.dimension))


def random_system(rng, kind, field, largest=3):
    """A triangular system with many rational solutions, in a random basis."""
    size, action, x = rng.randint(1, largest), Action(kind, "x"), field.gen(0)

    def diagonal():
        chosen = rng.sample(places(field), rng.randint(0, 2))
        if kind == "D":
            irregular = rng.choice([0, 0, 0, 1, x, 1 / x**2])
            return irregular + sum(rng.choice([-3, -1, 1, 2, 4, QQ(1) / 2]) * p.derivative(x) / p for p in chosen)
        value = field(rng.choice([1, 1, 1, -1, 2]))
        for p in chosen:
            value *= rng.choice([p / p.subs({x: x + 3}), p.subs({x: x + 2}) / p, p, 1 / p])
        return value

    rows = [
        [field(diagonal() if i == j else random_fraction(rng, field, 1) if j == i + 1 else 0) for j in range(size)]
        for i in range(size)
    ]
    system = System(field, size, {action: rows})
    basis = [
        tuple(field(rng.choice([1, 1, x - 3]) if i == j else rng.randint(-1, 1) * x * (j < i)) for j in range(size))
        for i in range(size)
    ]
    changed = product([system.act(action, v) for v in basis], inverse(basis, field.one()), field.one())
    return System(field, size, {action: changed}), action


def check_normal_form(rng, system, action):
    reduction = reduction_for(system, action, "system")
    f, g, h = (random_vector(rng, system) for _ in range(3))
    remainder, summands = reduction.reduce(f)
    assert vector_sum(system, [remainder, system.delta(action, vector_sum(system, summands))]) == f
    assert reduction.reduce(remainder)[0] == remainder
    assert not any(reduction.reduce(system.delta(action, g))[0])
    both = reduction_for(system, action, "system").reduce(tuple(3 * a + b for a, b in zip(h, f)))[0]
    assert both == tuple(3 * a + b for a, b in zip(reduction.reduce(h)[0], remainder))


@given(seeds, kinds)
def test_normal_form_over_the_rationals(seed, kind):
    rng = random.Random(seed)
    check_normal_form(rng, *random_system(rng, kind, rational_field(QQ, ["x"]), 2))


@pytest.mark.parametrize("kind", "DS")
@pytest.mark.parametrize("seed", range(3))
def test_normal_form_over_a_number_field_and_with_a_parameter(seed, kind):
    for field in (rational_field(QuadraticField(2), ["x"]), rational_field(QQ, ["x", "c"])):
        rng = random.Random(seed)
        check_normal_form(rng, *random_system(rng, kind, field, 1))


@given(seeds, kinds)
def test_traced_reduction_kills_every_image(seed, kind):
    """Including the images whose poles or leading terms cancel, which only the exceptional rows can explain."""
    rng = random.Random(seed)
    system, action = random_system(rng, kind, rational_field(QQ, ["x", "c"]))
    reduction, x = reduction_for(system, action), system.field.gen(0)
    relations = reduction.relations(TracedScalars(["c"], rng))
    generous = reduction.relations(relations.fractions.scalars)
    generous.extend(generous.head, generous.head.floor + generous.head.lead + 12)
    for place in list(generous.poles):
        for h in range(-6, 7) if kind == "S" else [0]:
            block = generous.block(place.subs({x.numerator(): x.numerator() + h}))
            generous.extend(block, block.done + (4 if kind == "S" else 10))
    for key in list(generous.echelon._rows):
        if key[1] >= -3:
            # A leading monomial of some image must not survive in a normal form.
            survivors = relations.reduce(generous.lift(key))[0]
            assert generous.describe(key) not in map(relations.describe, survivors)
    assert not relations.reduce(relations.fractions.convert(system.delta(action, random_vector(rng, system))))[0]


@given(seeds, kinds)
def test_choppers_satisfy_their_identities(seed, kind):
    rng = random.Random(seed)
    system, action = random_system(rng, kind, rational_field(QQ, ["x"]), 2)
    reduction, x = reduction_for(system, action), system.field.gen(0)
    power = x**20 if kind == "D" else system.field.prod(x - j for j in range(20))
    choppers = [(reduction.head_chopper(), power)]
    if kind == "D":
        choppers += [(reduction.tail_chopper(p), p**-20) for p in (x, x**2 + 1)]
    for (source, image), factor in choppers:
        for rows in zip(source, image):
            t, u = (tuple(factor * convert(c.subs(s=20), system.field) for c in row) for row in rows)
            assert system.delta(action, t) == u


@given(seeds)
def test_confined_reduction_has_a_certificate_and_bounded_degree(seed):
    rng = random.Random(seed)
    system, action = random_system(rng, "D", rational_field(QQ, ["x"]), 2)
    reduction, x = reduction_for(system, action), system.field.gen(0)
    f = tuple(c + x**25 + x**-25 for c in random_vector(rng, system))
    remainder, certificate = reduction.confined_reduce(f)
    assert vector_sum(system, [remainder, system.delta(action, certificate)]) == f
    for c in filter(None, remainder):
        assert c.numerator().degree() - c.denominator().degree() < 20
        assert min(e[0] for e in c.denominator().exponents()) < 20


def test_limits_and_a_shift_that_is_not_invertible():
    field = rational_field(QQ, ["x"])
    x, one = field.gen(), (field.one(),)
    with pytest.raises(NotApplicableError, match="not invertible"):
        reduction_for(System(field, 1, {Action("S", "x"): [[field(0)]]}), Action("S", "x"), "system").reduce(one)
    with pytest.raises(ValueError, match="exponent at x = 0 is 100000000"):
        reduction_for(System(field, 1, {Action("D", "x"): [[10**8 / x]]}), Action("D", "x")).reduce(one)
    with pytest.raises(ValueError, match="above the limit"):
        reduction_for(System(field, 1, {Action("S", "x"): [one]}), Action("S", "x")).reduce((1 / (x + 10**8),))


@pytest.mark.parametrize("kind", "DS")
def test_algebraically_closed_constants(kind):
    field, action = rational_field(QQbar, ["x"]), Action(kind, "x")
    x, root = field.gen(), QQbar(2).sqrt()
    system = System(field, 1, {action: [[(x + root) / x]]})
    reduction = reduction_for(system, action)
    assert not any(reduction.reduce(system.delta(action, (1 / (x + root + 3),)))[0])
    assert any(reduction.reduce((1 / (x**2 + 1),))[0])
