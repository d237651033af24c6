from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from sage.all import GF, QQ, Frac, Infinity

from sage_reductions import WeylAlgebra
from sage_reductions.applications.examples._weyl import BASES, PRIME
from sage_reductions.modular import _groebner_lifting
from sage_reductions.modular._run import Run
from tests.weyl.oracles import buchberger, random_operator, singular


def random_ideals(W, count):
    """Proper ideals: random operators times a common right factor, and equations of exponentials."""
    random = Random(2)
    derivations = W.gens()[W.ngens() // 2 :]
    for _ in range(count):
        factor = random_operator(W, random, 2, 2)
        yield W.ideal([random_operator(W, random, 2, 2) * factor for _ in range(2)])
        f = sum(
            random.randint(1, 9) * W.gen(0) ** random.randint(0, 3) * W.gen(1) ** random.randint(0, 2) for _ in "abc"
        )
        yield W.ideal([d - (d * f - f * d) for d in derivations])
        yield W.ideal([random_operator(W, random, 3, 2) for _ in range(2)])


@pytest.mark.parametrize("field", [GF(2), GF(3), GF(32003), GF(PRIME), QQ], ids=str)
@pytest.mark.parametrize("order, theirs", [("degrevlex", "dp"), ("block", "(dp(2), dp(2))")])
def test_bases_agree_with_singular(field, order, theirs):
    W = WeylAlgebra(field["x,y"], order=order)
    ideals = list(random_ideals(W, 6))
    answers = singular(W, [f"lines(slimgb({I.export('singular')}))" for I in ideals], theirs)
    for I, answer in zip(ideals, answers, strict=True):
        assert set(I.groebner_basis()) == {g / g.lc() for g in map(W, answer) if g}


@pytest.mark.parametrize("field", [GF(2), GF(2**31 - 1), GF(2**31 + 11), GF(2**50 - 27), GF(2**62 - 57), QQ], ids=str)
@pytest.mark.parametrize("position", ["first", "last"])
def test_submodules_agree_with_plain_buchberger(field, position):
    W, random = WeylAlgebra(field["x"]), Random(3)
    for _ in range(6):
        S = W.submodule([[random_operator(W, random, 2, 2) for _ in "ab"] for _ in "ab"], position=position)
        assert S._basis() == buchberger(S._rows, S._layout.key)


def test_coprime_leading_monomials_are_no_excuse():
    assert WeylAlgebra(GF(5)["x"]).ideal("x", "Dx").groebner_basis() == (1,)


def test_lexicographic_order_notices_the_unit_ideal():
    W, random = WeylAlgebra(GF(32003)["x,y"], order="lex"), Random(1)
    ideals = [W.ideal([random_operator(W, random, 3, 4) for _ in "ab"]) for _ in range(12)]
    for I in ideals:
        if I.groebner_basis("degrevlex") == (1,):
            assert I.groebner_basis() == (1,)


@pytest.mark.parametrize("name", [name for name in BASES if name not in ("8reg-degrevlex", "Beukers4-degrevlex")])
def test_published_sizes(name):
    assert len(BASES[name].ideal(GF(PRIME)).groebner_basis()) == BASES[name].size


def test_lifted_basis_reduces_to_the_modular_one():
    modular = BASES["Beukers3-block"].ideal(GF(PRIME))
    with ThreadPoolExecutor(2) as pool:
        lifted = BASES["Beukers3-block"].ideal(QQ).groebner_basis(executor=pool, seed=5)
    assert tuple(map(modular.ring(), lifted)) == modular.groebner_basis()


@pytest.mark.parametrize("unlucky", [0, 1, 2, 3])
@pytest.mark.parametrize("template", ["x*Dx - {}", "{}*x*Dx - 1", "x*Dx - 2 - {}*x"])
def test_an_unlucky_prime_is_outvoted(monkeypatch, unlucky, template):
    bad, draw, count = 2**50 - 27, Run.prime, iter(range(10**6))
    W = WeylAlgebra(QQ["x,y"])
    generators = [template.format(bad), f"y*Dy - 3^150 + {bad}*y", "Dx^2" if template[0] == "x" else "0"]
    expected = W.ideal(generators).groebner_basis()
    monkeypatch.setattr(Run, "prime", lambda run: bad if next(count) == unlucky else draw(run))
    assert W.ideal(generators).groebner_basis() == expected


@pytest.mark.parametrize("field", [QQ, GF(32003)], ids=str)
def test_constant_parameters_specialise(field):
    generators = ["Dx - 3*a*x^2*y - 1/(a + b)", "Dy - a*x^3 + b*y"]
    generic = WeylAlgebra(Frac(field["a,b"])["x,y"]).ideal(generators).groebner_basis()
    W = WeylAlgebra(field["x,y"])

    def special(g):
        return W(str(g).replace("a", "(17)").replace("b", "(40)"))

    assert tuple(map(special, generic)) == W.ideal(list(map(special, generators))).groebner_basis()


def test_a_parameter_outside_the_leading_coefficient():
    W = WeylAlgebra(Frac(QQ["t"])["x"])
    assert W.ideal("Dx - x^2 + t").groebner_basis() == (W("x^2 - Dx - t"),)


@pytest.mark.parametrize("ring, constants", [(QQ["x,t"], None), (QQ["t,a,x"], "a"), (GF(32003)["x,t"], None)], ids=str)
def test_rational_variables_give_a_reduced_basis(ring, constants):
    W = WeylAlgebra(ring, rational=["t", *filter(None, [constants])], constants=constants, order="block")
    a = constants or 1
    I = W.ideal(f"(x^2 - t)*Dx - {a}*x - t*(x^2 - t)", f"2*(x^2 - t)*Dt + {a} - 2*x*(x^2 - t)")
    basis = I.groebner_basis()
    leads = [next(iter(g.lm().monomial_coefficients())) for g in basis]
    assert len(basis) > 2 and not any(map(I.reduce, I.gens()))
    for g, e in zip(basis, leads):
        assert g.lc() == 1
        assert not any(all(map(int.__le__, f, m)) for m in g.monomial_coefficients() for f in leads if f != e)
        for h, f in zip(basis, leads):
            lifts = [W({tuple(max(i, j) - k for i, j, k in zip(e, f, own)): 1}) for own in (e, f)]
            assert lifts[0] * g - lifts[1] * h in I
        if not ring.characteristic():
            assert g(f"(x^2 - t)^({a}/2)*exp(t*x)").simplify_full() == 0


def test_negative_weights_give_generators_and_initial_forms():
    W = WeylAlgebra(QQ["x,y"])
    I = W.ideal("x*Dx*(x*Dx + y*Dy) - x*(x*Dx + 1)*(x*Dx + y*Dy + 2)", "(1 - y)*Dy - x*Dx - 3")
    assert W.ideal(I.groebner_basis(order=[-1, -2, 1, 2])) == I
    given = I.export("singular")
    [answer] = singular(W, [f"lines(initialIdealW({given}, intvec(-1, -2), intvec(1, 2)))"], libraries=["dmodapp.lib"])
    assert I.initial_ideal([1, 2]) == W.ideal(answer)


def test_dimension_and_rank_agree_with_singular():
    W = WeylAlgebra(QQ["x,y"])
    ideals = [I for I in random_ideals(W, 4) if I.gens()]
    statements = [f"dim(slimgb({I.export('singular')})); holonomicRank({I.export('singular')})" for I in ideals]
    for I, (dimension, rank) in zip(ideals, singular(W, statements, libraries=["dmodloc.lib"]), strict=True):
        assert (I.dimension(), I.holonomic_rank()) == (int(dimension), Infinity if rank == "-1" else int(rank))


def test_edge_cases():
    W = WeylAlgebra(QQ["x"])
    zero, unit = W.ideal([]), W.ideal(3)
    assert zero.groebner_basis() == () and zero.reduce("x") == W("x") and zero.dimension() == 2
    assert zero.holonomic_rank() == Infinity and zero.singular_locus().is_zero()
    assert unit.groebner_basis() == (1,) and unit.is_holonomic() and unit.holonomic_rank() == 0
    assert unit.weyl_closure() == unit and unit.singular_locus().is_one()
    assert W.submodule([["Dx", 0]]).holonomic_rank() == Infinity and W.submodule([], rank=0).is_holonomic()


def test_large_exponents():
    W = WeylAlgebra(GF(PRIME)["x,y"])
    assert W.ideal("x^700 - y", "x^3").groebner_basis() == (W("y"), W("x^3"))
    x, y = W.gens()[:2]
    for generators in ([x**70000], [x**40000 * y - y**40001, x * y**40000 - x**40001, y**30000 * x**30000 + 1]):
        with pytest.raises(OverflowError, match="65535"):
            W.ideal(generators).groebner_basis(order="lex")


def test_an_interrupt_stops_the_kernel_and_leaves_the_ideal_usable():
    I = BASES["8reg-degrevlex"].ideal(GF(PRIME))
    with pytest.raises(AlarmInterrupt):
        try:
            alarm(0.2)
            I.groebner_basis()
        finally:
            cancel_alarm()
    assert len(I.groebner_basis(order="block")) == 42


@pytest.mark.parametrize("ring", [QQ["x,y"], Frac(QQ["a"])["x,y"]], ids=str)
def test_a_checkpoint_spares_the_finished_bases(tmp_path, monkeypatch, ring):
    W = WeylAlgebra(ring)
    generators = [f"D{v}*(x^2 - {ring.base_ring().gen()}*y^3)" for v in "xy"]
    expected = W.ideal(generators).weyl_closure(checkpoint=tmp_path).gens()
    monkeypatch.setattr(_groebner_lifting, "Engine", None)
    assert W.ideal(generators).weyl_closure(checkpoint=tmp_path).gens() == expected
    with pytest.raises(ValueError, match="another problem"):
        W.ideal("Dx", "Dy").weyl_closure(checkpoint=tmp_path)
