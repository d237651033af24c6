"""Functions that users add."""

import pytest
from sage.all import QQ, SR, function, lambert_w

from sage_reductions import NotDFiniteError, OperatorAlgebra, add_function, dfinite, telescopers

n, t, x = SR.var("n t x")
BESSEL = ["x*Sn + x*Dx - n", "x^2*Dx^2 + x*Dx + x^2 - n^2"]


def test_equations_give_the_same_as_the_table():
    C = add_function("cylinder(n, x)", BESSEL)
    for template in ("{0}(2*n + 1, sqrt(x))", "{0}(n, x)*{0}(n - 1, x) + {0}(n + 2, x)^2", "{0}(1/3, x^2)"):
        ours, theirs = (dfinite(template.format(name), shift=n, diff=x) for name in ("cylinder", "bessel_J"))
        assert ours.annihilator() == theirs.annihilator()
    assert not dfinite(C(n, t * x).diff(x) / t - n / (t * x) * C(n, t * x) + C(n + 1, t * x), shift=n, diff=[t, x])


def test_expression_reads_back():
    C = add_function("cylinder(n, x)", BESSEL)
    f = dfinite(C(n, 2 * x), shift=n, diff=x).shift(n)
    assert dfinite(f.expression(), shift=n, diff=x) == dfinite(C(n + 1, 2 * x), shift=n, diff=x)


def test_every_kind_of_definition():
    A = OperatorAlgebra(QQ["n"], "Sn")
    pell = A("Sn^2 - 2*Sn - 1")
    solution = telescopers("binomial(n - k, k)*2^(n - 2*k)", sum_over="k", shift="n")
    for definition in (pell, [pell], A.ideal([pell]), "Sn^2 - 2*Sn - 1", solution, "(1 + sqrt(2))^n + (1 - sqrt(2))^n"):
        P = add_function(function("pell")(n), definition)
        assert not dfinite(P(n + 2) - 2 * P(n + 1) - P(n), shift=n)
        assert dfinite(P(n + 1) - P(n), shift=n)


def test_constant_arguments():
    W = add_function("weight(a, x)", "Dx + a*x")
    assert str(dfinite(W(2 * t, x), diff=x).annihilator().gens()) == "(Dx + 2*x*t,)"
    with pytest.raises(NotDFiniteError, match="no differential equation in its argument t"):
        dfinite(W(t, x), diff=[t, x])


@pytest.mark.parametrize(
    "call, definition, cause",
    [
        ("bessel_J(n, x)", BESSEL, "built in"),
        ("sqrt(x)", "Dx", "built in"),
        ("g", "Dx", "with its arguments"),
        ("g(x, x)", "Dx", "twice"),
        (lambert_w(2 * x), "Dx", "not a variable"),
        ("g(x)", "x*y", "depends on y"),
        ("g(x)", OperatorAlgebra(QQ["a,x"], "Dx")("Dx - a"), "depends on a"),
        ("g(n, x)", ["Sn - x", "Dx - 1"], "contradict"),
        ("g(n, x)", "Sn - Dx", "infinite rank"),
        (function("g")(n), n * function("g")(n - 1), "itself"),
    ],
)
def test_bad_definitions(call, definition, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        add_function(call, definition)
