"""Modules, their elements and the closure properties."""

import pickletools
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, SR, NumberField, dumps, exp, latex, loads, matrix, pi, save, sin, sqrt
from sage.misc import sage_unittest

from sage_reductions import DFiniteModule, NotDFiniteError, OperatorAlgebra, dfinite
from tests.symbolic.numerical import check

n, k, t, x = SR.var("n k t x")
A = OperatorAlgebra(QQ["x"], "Dx")
BESSEL = OperatorAlgebra(QQ["n,x"], "Sn", "Dx").ideal(["x*Sn + x*Dx - n", "x^2*Dx^2 + x*Dx + x^2 - n^2"])


def solution(text):
    return DFiniteModule(A(text)).gen()


def examples():
    airy = solution("Dx^2 - x")
    return [
        airy,
        airy * airy * exp(x),
        solution("1"),
        DFiniteModule(BESSEL).gen(),
        DFiniteModule.from_polynomial("y^3 - x*y + 1", "y", "x").gen(),
        dfinite("fibonacci(n)*hypergeometric([n], [2/3], x)*2^x", shift=n, diff=x),
        dfinite("1/(x - 2^(1/3)) + sin(x)", diff=x),
        dfinite(0, diff=x),
    ]


@pytest.mark.parametrize("i", range(8))
def test_sage_conventions(i):
    f = examples()[i]
    sage_unittest.TestSuite(f.parent()).run(raise_on_failure=True)
    sage_unittest.TestSuite(f).run(raise_on_failure=True)
    assert str(latex(f)) and str(latex(f.parent()))
    strings = [argument for _, argument, _ in pickletools.genops(dumps(f, compress=False)) if argument]
    assert not any("sage_reductions." in str(text) for text in strings)


def test_saved_functions_load_in_a_new_process(tmp_path):
    functions = examples()
    save(functions, str(tmp_path / "functions.sobj"))
    script = (
        "import sys; from sage.all import load\n"
        "for f in load(sys.argv[1]): print(f, (f*f).parent().dimension(), f.annihilator().gens())"
    )
    output = subprocess.run([sys.executable, "-c", script, tmp_path / "functions.sobj"], capture_output=True, text=True)
    assert output.stderr == ""
    copies = loads(dumps(functions))
    assert output.stdout.count("\n") == len(functions)
    for line, f in zip(output.stdout.splitlines(), copies):
        assert line.endswith(f" {(f * f).parent().dimension()} {f.annihilator().gens()}")


def test_the_generator_has_the_given_ideal():
    assert DFiniteModule(BESSEL).gen().annihilator() == BESSEL
    assert DFiniteModule(list(BESSEL.gens())).dimension() == 2


def test_ideals_of_ore_algebra():
    ore_algebra = pytest.importorskip("ore_algebra")
    Dx = ore_algebra.OreAlgebra(QQ["x"], "Dx").gen()
    f = DFiniteModule(Dx**2 + 1).gen()
    assert f.annihilator() == A.ideal(["Dx^2 + 1"])
    assert Dx**2 * f == -f


def test_each_module_is_a_solution_of_its_own():
    f, g = solution("Dx^2 + 1"), solution("Dx^2 + 1")
    assert f != g
    assert (f * f).parent().dimension() == 3
    assert (f * g).parent().dimension() == 4
    assert (f * f * f).parent().dimension() == (f**3).parent().dimension() == 4
    assert (f + g) - g == f
    assert (f * g).derivative(x) == f.derivative(x) * g + f * g.derivative(x)


_SERIES = QQ[["x"]]
_X = _SERIES.gen().add_bigoh(40)
_KNOWN = [
    ("Dx - 1", _X.exp()),
    ("(1 + x)*Dx^2 + Dx", (1 + _X).log()),
    ("Dx^2 + 2*x*Dx", (-_X * _X).exp().integral()),
    ("(1 - 4*x)*Dx - 2", ~(1 - 4 * _X).sqrt()),
]


@settings(max_examples=8)
@given(st.sampled_from(_KNOWN), st.sampled_from(_KNOWN), st.integers(1, 3))
def test_closure_against_series(first, second, c):
    (f, u), (g, v) = ((solution(text), series) for text, series in (first, second))
    pairs = [
        (f + c * g, u + c * v),
        (x * f * g - c, _X * u * v - c),
        (f**2 + f.derivative(x), u**2 + u.derivative()),
        (f.subs(x=x / (1 - c * x)), u(_X / (1 - c * _X))),
        (f.subs({x: sqrt(1 + c * x) - 1}), u((1 + c * _X).sqrt() - 1)),
    ]
    for h, series in pairs:
        (P,) = h.annihilator().gens()
        assert P(series) == 0
        assert P(series).prec() > 12


def test_substitution_of_an_algebraic_function():
    y = DFiniteModule.from_polynomial("y^3 - y + x", "y", "x").gen()
    root = _X
    for _ in range(20):
        root = _X + root**3
    for f, series in ((solution("Dx - 1").subs(x=y), root.exp()), (1 / (1 + y) + y * y, 1 / (1 + root) + root**2)):
        assert f.parent().dimension() == 3
        assert f.annihilator().gen()(series) == 0


def test_linear_substitution_in_indices():
    J = DFiniteModule(BESSEL).gen()
    f = J.subs(n=2 * n - k, x=t * x)
    assert f.annihilator() == dfinite("bessel_J(2*n - k, t*x)", shift=[k, n], diff=[t, x]).annihilator()
    assert J.subs(n=n - 1) + J.subs(n=n + 1) == 2 * n / x * J
    assert J.subs(n=n - 3) == J.shift(n, -3)
    assert J.subs(n=0).annihilator() == A.ideal(["x*Dx^2 + Dx + x"])
    assert J.subs(x=t * x, shift=n, diff=x).parent().operator_algebra().variable_names() == ("Sn", "Dx")
    with pytest.raises(NotDFiniteError, match="rational number"):
        J.subs(n=n**2)
    with pytest.raises(NotDFiniteError, match="not algebraic"):
        J.subs(x=exp(x))


def test_arithmetic_of_formulas():
    f, g = dfinite("2^x*binomial(n, k)", shift=[n, k], diff=x), dfinite("bessel_J(n, x)/(x - sqrt(2))", shift=n, diff=x)
    h = (f.derivative(x) + pi * f) * g - 1
    check(h, "(log(2) + pi)*2^x*binomial(n, k)*bessel_J(n, x)/(x - sqrt(2)) - 1")
    check(g.subs(x=x**2, n=k + 1) / f, "bessel_J(k + 1, x^2)/(x^2 - sqrt(2))/(2^x*binomial(n, k))")


def test_operators_act():
    f = dfinite(sin(x), diff=x)
    assert A("Dx^2 + 1")(f) == 0 == A("Dx^2 + 1") * f
    assert OperatorAlgebra(QQ["a,x"], "Dx")("a*Dx")(f) == SR("a*cos(x)")
    assert f.parent()(A("x*Dx")) == f.parent()("x*cos(x)") == f.parent()([0, "x"])
    with pytest.raises(ValueError, match="no shift in x"):
        OperatorAlgebra(QQ["x"], "Sx").gen()(f)
    with pytest.raises(ValueError, match="not known to be an element"):
        f.parent()(exp(x))


def test_number_fields_without_embedding():
    K = NumberField(QQ["z"]([1, 1, 0, 1]), "c")
    B = OperatorAlgebra(K["x"], "Dx")
    f = DFiniteModule(B("Dx - c")).gen()
    assert (f * f).annihilator() == B.ideal(["Dx - 2*c"])
    assert (f * exp(x)).subs(x=x**2).annihilator() == B.ideal(["Dx - 2*(c + 1)*x"])


def test_systems():
    R = QQ["x"]
    M = DFiniteModule.from_system({"Dx": matrix(R, [[0, 1], [R.gen(), 0]])})
    assert M.gen().annihilator() == A.ideal(["Dx^2 - x"])
    assert M.matrix("x") == matrix(M.base_ring(), [[0, 1], ["x", 0]])
    assert DFiniteModule.from_system({"Sn": [["x"]], "Dx": [["n/x"]]}).dimension() == 1


@pytest.mark.parametrize(
    "matrices, cause",
    [
        ({"Sn": [["x"]], "Dx": [["1/x"]]}, "not compatible"),
        ({"Dx": [["y"]], "Dy": [[0]]}, "not compatible"),
        ({"Dx": [[0, 1]]}, "as many columns"),
        ({"Dx": [[1]], "Dy": [[0, 1], [1, 0]]}, "as many columns"),
        ({"Dx": [[0.5]]}, "write a fraction"),
        ({"Dx": [["sin(x)"]]}, "not a rational function"),
        ({"Tx": [[1]]}, "S or D"),
        ({"Dx": 1}, "list of rows"),
        ([[1]], "dictionary"),
    ],
)
def test_bad_systems(matrices, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        DFiniteModule.from_system(matrices)


def test_functions_without_the_needed_equations():
    with pytest.raises(NotDFiniteError, match="infinite rank"):
        DFiniteModule(OperatorAlgebra(QQ["x,y"], "Dx", "Dy").ideal(["Dx - Dy"]))
    with pytest.raises(NotDFiniteError, match="no differential equation in its argument t"):
        DFiniteModule(OperatorAlgebra(QQ["t,x"], "Dx")("Dx - t")).gen() * dfinite(exp(t), diff=t)
    with pytest.raises(ValueError, match="not invertible"):
        DFiniteModule(OperatorAlgebra(QQ["n"], "Sn")("Sn^2 - Sn")).gen().shift(n, -1)


@pytest.mark.parametrize("formula", ["x*erf(x)*log(x)", "bessel_J(n, x)^2/x^3", "sqrt(x + sqrt(1 - x))"])
def test_antiderivatives(formula):
    f = dfinite(formula, diff=x)
    assert f.derivative(x).is_integrable(x)
    assert f.derivative(x).antiderivative(x).derivative(x) == f.derivative(x)
    remainder, certificate = f.reduce(x)
    assert remainder + certificate.derivative(x) == f


@pytest.mark.parametrize("formula", ["binomial(n, k)*harmonic_number(k)", "fibonacci(k)^2/k", "gamma(k/2)"])
def test_antidifferences(formula):
    f = dfinite(formula, shift=k)
    difference = f.shift(k) - f
    G = difference.antidifference(k)
    assert G.shift(k) - G == difference
    assert not f.is_summable(k)
    with pytest.raises(ValueError, match="no derivation in k"):
        f.is_integrable(k)


def test_reductions_are_cached_and_show_their_methods():
    M = dfinite("1/sqrt(x*(x - 1)*(x - t))", diff=[t, x]).parent()
    assert M.reduction(x) is M.reduction("x", "system")
    R = M.reduction(x, "fuchsian")
    assert set(R._reduction.exposed) <= set(dir(R))
    assert all(g.parent() is M for g in R.integral_basis())
    assert not hasattr(R, "quotient")
