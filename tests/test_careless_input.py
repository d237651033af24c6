"""Every public entry point, with input as people type it."""

import re

import pytest
import sage.all
from sage.all import QQ, RR, SR, QuadraticField, cos, exp, factorial, gamma, log, pi, sqrt
from sage.repl.preparse import preparse

import sage_reductions
from sage_reductions import OperatorAlgebra, telescopers
from sage_reductions.modular._run import Run
from tests.symbolic.conftest import forget_symbols_named_like_constants  # noqa: F401

n, k, x, a = SR.var("n k x a")

#: Calls in which V is a variable, W a parameter, and C a coefficient.
CALLS = [
    "telescopers('C*binomial(W, V)', sum_over='V', shift='W').gens()",
    "telescopers('C*exp(-W*V^2)', integrate_over=['V'], diff=['W']).gens()",
    "telescopers('C/(1 - V - u - W*V*u)', integrate_over='V, u', diff='W').gens()",
    "dfinite('C*V^W', shift='W', diff='V').annihilator().gens()",
    "definite_sum('C*binomial(W, V)', ['V'], 0, 'W', shift='W').terms(3)",
    "definite_integral('C*V^W', 'V', 0, 1, shift=['W']).terms(3)",
    "bool(prove_identity(definite_sum('binomial(W, V)', 'V', 0, 'W', shift='W'), '2**W + 0*C'))",
    "diagonal('C/(1 − V − u)', 'V, u', diff='W')",
    "constant_term('V + C/V', 'V', shift=['W'])",
    "gauss_manin_connection('C/(V^2 - W)', 'V', diff='W').annihilator().gens()",
    "inverse_series_recurrence('V - C*V^2', ['V'], shift='W')",
    "scalar_product_ode('C*V^2', 'V^2', power_sums='V', variable='W')",
    "dfinite(add_function('careless(V)', 'C*DV - 1')(SR.var('u')), diff='u').annihilator().gens()",
    "OperatorAlgebra(QQ['V'], 'DV')('DV*C*V')('V^2')",
    "DFiniteModule.from_system({'DV': [['C*V']]}).gen().annihilator().gens()",
    "WeylAlgebra(QQ['V']).annihilator('exp(C*V^2)').gens()",
    "HolonomicModule(WeylAlgebra(QQ['V,W'], rational='W').ideal('DV + 2*V*W', 'DW + V^2')).integrate('C').gens()",
]


def run(call, preparser=False, **words):
    call = re.sub(r"\b(D?)([VWC])\b", lambda match: match[1] + words[match[2]], call)
    return eval(preparse(call) if preparser else call, vars(sage.all) | vars(sage_reductions))


def test_no_public_name_shadows_sage():
    assert not set(sage_reductions.__all__) & set(dir(sage.all))


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[:25])
@pytest.mark.parametrize("V, W", [("i", "e"), ("e", "I"), ("I", "lambda"), ("D", "S"), ("lambda", "i")])
def test_unusual_names_give_the_same_result(call, V, W):
    clean = str(run(call, V="vv", W="ww", C="2")).replace("vv", V).replace("ww", W)
    found = str(run(call, preparser=True, V=V, W=W, C="2"))
    # The symbolic ring orders terms by their names.
    assert sorted(found) == sorted(clean)


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[:25])
def test_a_float_is_refused_with_advice(call):
    with pytest.raises((TypeError, ValueError), match="write a fraction"):
        run(call, V="vv", W="ww", C="0.5")


def test_without_parameters_the_ideal_says_whether_the_term_telescopes():
    assert telescopers(k * factorial(k), sum_over=k).gens() == (1,)
    assert telescopers(1 / k, sum_over=k).gens() == ()


def test_the_exact_phases_have_a_progress_line(monkeypatch):
    phases = []
    monkeypatch.setattr(Run, "phase", lambda run, text: phases.append(text))
    telescopers("x^n/sqrt(1 - x^2)", integrate_over=x, shift=n, algorithm="fuchsian")
    assert phases[:3] == ["parsing the formula", "reading the formula", "preparing the reduction 'fuchsian'"]


def test_the_steps_of_a_reduction_take_formulas():
    f = sage_reductions.dfinite("sqrt(1 - x^3)", diff=x)
    for algorithm in ("hermite", "fuchsian"):
        bound = f.parent().reduction(x, algorithm).order_bound
        assert bound("sqrt(1 - x^3)") == bound(f=sqrt(1 - x**3)) == bound(f)


def test_terms_may_be_strings():
    assert OperatorAlgebra(QQ["n"], "Sn")("2*Sn - 1")(["1", "1/2", "a"]) == [0, 2 * a - QQ((1, 2))]


def test_roles_are_never_guessed_from_positions():
    with pytest.raises(TypeError, match="positional"):
        telescopers(exp(-a * x), x, diff=a)


def test_numbers_in_arithmetic_with_operators():
    Dx = OperatorAlgebra(QQ["x"], "Dx").gen()
    root = QuadraticField(2, "r").gen()
    assert str(Dx * root) == str(root * Dx) == "r*Dx" and (Dx / root) * root == Dx
    assert (Dx - root) * (root + Dx) == Dx**2 - 2 and root - Dx == -(Dx - root)
    assert Dx * x - x * Dx == 1 and x - Dx == -(Dx - x)
    for wrong in (lambda: RR(0.5) * Dx, lambda: Dx + RR(1), lambda: Dx * (x / 2.0)):
        with pytest.raises(TypeError, match="write a fraction"):
            wrong()
    with pytest.raises(TypeError, match=r"sqrt\(2\) is not a rational function"):
        Dx * sqrt(2)
    with pytest.raises(TypeError, match="must be an integer"):
        Dx ** QQ((1, 2))
    with pytest.raises(IndexError, match="no generator 3"):
        Dx.parent().gen(3)


@pytest.mark.parametrize("c", [pi, log(2), exp(1), exp(SR(-1) / 2), exp(a), log(a + 1), cos(a), SR(2) ** a, sqrt(pi)])
def test_an_operator_knows_the_constants_in_its_coefficients(c):
    (P,) = telescopers(x**n * exp(-c * x), integrate_over=x, shift=n).gens()
    assert abs(P(gamma(n + 1) / c ** (n + 1)).subs(n=3, a=1).n()) < 1e-9
    assert all(abs(u.subs(a=1).n()) < 1e-9 for u in P([factorial(j) / c ** (j + 1) for j in range(3)]))


def test_an_element_of_another_ring_is_not_taken_for_a_constant():
    for ring in (OperatorAlgebra(QQ["x"], "Dx"), QQ["x"].quotient(QQ["x"].gen() ** 2), sage.all.FreeAlgebra(QQ, "x")):
        with pytest.raises(TypeError, match="not a formula"):
            telescopers(ring.gen(0), integrate_over=x, diff=a)


def test_a_weyl_operator_converts():
    A, W = OperatorAlgebra(QQ["x"], "Dx"), sage_reductions.WeylAlgebra(QQ["x"])
    assert A(W("Dx*x")) == A("x*Dx + 1") and A.ideal(W.ideal("Dx*x")) == A.ideal("x*Dx + 1")


def test_a_shift_of_high_degree():
    A = OperatorAlgebra(QQ["a,n,x"], "Sn")
    assert A("Sn*((a*n + x)^101 + n)") == A("((a*n + a + x)^101 + n + 1)*Sn")


def test_a_symbol_of_the_expression_is_not_taken_for_a_constant():
    log_2 = SR.var("log_2")
    assert OperatorAlgebra(QQ["n,log_2"], "Sn")("Sn - log_2")(log_2**n).subs(n=2).is_trivial_zero()
