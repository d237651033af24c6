import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, SR, MatrixSpace, PolynomialRing, QuadraticField

from sage_reductions import OperatorAlgebra
from sage_reductions.operators._parser import parse
from tests.operators.strategies import A, operators

Sn, Dx = A.gens()
n, x, a = A.base_ring().gens()


@given(operators())
def test_printed_operators_are_read_back(P):
    assert A(str(P)) == P


@given(operators(), operators())
def test_printed_operators_over_a_number_field_are_read_back(P, Q):
    B = OperatorAlgebra(QuadraticField(-1, "i")["n,x,a"], "Sn", "Dx")
    R = B("(1 - i)") * P + B("-i/(x + i)") * Q
    assert B(str(R)) == R


@pytest.mark.parametrize(
    "text",
    [
        "x**2 * Dx \u2212 1",
        " x ^ 2\n*Dx\t-\r\n1 ",
        "x\u00b2\u00b7Dx\u00a0\u2013 1",
        "\ufeffx^2\u00d7Dx - 1\u200b",
        "Dx*x^2 - 2*x - 1",
        "--x^(1+1)*Dx + -1^2",
        "1/x^-2*Dx - 1\\\n0/010",
        "x^2^1*Dx - Sn^0",
    ],
)
def test_spellings(text):
    assert A(text) == x**2 * Dx - 1


@pytest.mark.parametrize("name", ["i", "e", "I", "D", "S", "lambda", "pi", "x_1", "Dx", "\u03bb", "a_long_name" * 9])
def test_awkward_names(name):
    B = OperatorAlgebra(PolynomialRing(QQ, [name]), "S" + name, "D" + name)
    assert B(f"D{name}*{name} - {name}*D{name}") == 1
    assert B(f"S{name}*{name} - {name}*S{name}") == B.gen(0)
    assert str(B.gen(0)(B.gen(1)(SR.symbol(name) ** 2))) == f"2*{name} + 2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5*x", "write a fraction"),
        ("1e3", "write a fraction"),
        ("", "a term is missing"),
        ("x +", "a term is missing"),
        ("(x", "closing bracket"),
        ("x)", "unexpected"),
        ("2 x", r"\* is missing"),
        ("x(x + 1)", r"\* is missing"),
        ("y*Dx", "unknown name 'y'"),
        ("print(1)", "unknown name"),
        ("x.parent", "unexpected"),
        ("x^(1/2)", "must be an integer"),
        ("x^n", "must be an integer"),
        ("1/Dx", "cannot divide"),
        ("Sn^-1", "cannot divide"),
        ("1/(x - x)", "division by zero"),
        ("Dx/(Sn - Sn)", "division by zero"),
        ("x^30001", "beyond the limit"),
        ("9^9^9^9", "beyond the limit"),
        ("(x^1000)^1000", "too large"),
        ("((9^30000)^30000)^30000", "too large"),
        ("(n + x + a + 1)^5000", "too large"),
        ("(" * 5000 + "x" + ")" * 5000, "nested"),
        ("x" + "^1" * 5000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises((ValueError, ZeroDivisionError), match=message):
        A(text)


def test_long_and_deep_texts_within_the_limits():
    assert A(" + ".join(f"{k}*x^{k}*Dx" for k in range(8000))) == QQ["x"](list(range(8000))) * Dx
    assert A("(" * 100 + "x" + ")" * 100) == x
    assert A("-" * 5001 + "x^30000") == -(x**30000)


PIECES = st.sampled_from([*"+-*/^()0123 .,\u2212\u00b2", "**", "x", "n", "Dx", "Sn"])


@settings(max_examples=500)
@given(st.one_of(st.text(max_size=12), st.lists(PIECES, max_size=7).map("".join)))
def test_any_text_is_read_or_refused(text):
    try:
        P = A(text)
    except (ValueError, ZeroDivisionError) as error:
        assert len(str(error)) > 10
    else:
        assert A(str(P)) == P


def combine(parts):
    return st.one_of(
        st.tuples(parts, st.sampled_from("+-*"), parts).map("".join),
        parts.map("({})".format),
        parts.map("({})**2".format),
        parts.map("-{}".format),
    )


@settings(max_examples=100)
@given(st.recursive(st.sampled_from(["u", "v", "2", "17"]), combine, max_leaves=10))
def test_precedence_and_order_are_pythons(text):
    space = MatrixSpace(QQ, 2)
    names = {"u": space([1, 2, 0, 1]), "v": space([0, 1, 3, 5])}
    assert parse(text, names) == eval(text, dict(names))
