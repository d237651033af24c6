"""Proofs, refutations, and saved results."""

import pickle
import pickletools

import pytest
from sage.all import (
    SR,
    bessel_J,
    binomial,
    cos,
    elliptic_kc,
    erf,
    exp,
    factorial,
    floor,
    harmonic_number,
    latex,
    legendre_P,
    oo,
    pi,
    rising_factorial,
    sqrt,
)
from sage.misc import sage_unittest

from sage_reductions import UndecidedError, definite_integral, definite_sum, prove_identity

n, k, j, a, b, c, x, t = SR.var("n k j a b c x t")


def row(f, lower=0, upper=n):
    return definite_sum(f, k, lower, upper, shift=n)


def vandermonde(error):
    return row(binomial(a, k) * binomial(b, n - k)), binomial(a + b + error, n)


def dixon(error):
    f = (-1) ** k * binomial(n + b, n + k) * binomial(n + c, c + k) * binomial(b + c, b + k)
    return row(f, -n, n), factorial(n + b + c) / (factorial(n) * factorial(b) * factorial(c)) + error * binomial(n, 5)


def saalschuetz(error):
    r = rising_factorial
    f = r(a, k) * r(b, k) * r(-n, k) / (factorial(k) * r(c, k) * r(1 + error + a + b - c - n, k))
    return row(f), r(c - a, n) * r(c - b, n) / (r(c, n) * r(c - a - b, n))


def strehl(error):
    return row(binomial(n, k) ** 3), row(binomial(n, k) ** 2 * binomial(2 * k, n)) + error * binomial(n, 20)


def apery(error):
    A = row(binomial(n, k) ** 2 * binomial(n + k, k) ** 2)
    middle = (2 * n + 3) * (17 * n**2 + 51 * n + 39 + error * n * (n - 1) * (n - 2) * (n - 3))
    return (n + 2) ** 3 * A(n + 2) + (n + 1) ** 3 * A(n), middle * A(n + 1)


def neumann(error):
    return 1, bessel_J(0, x) ** 2 + (2 + error) * definite_sum(bessel_J(k, x) ** 2, k, 1, oo, diff=x)


@pytest.mark.parametrize(
    "identity, place", [(vandermonde, 1), (dixon, 5), (saalschuetz, 1), (strehl, 20), (apery, 4), (neumann, x**2)]
)
def test_classical_identities_and_their_perturbations(identity, place):
    proof = prove_identity(*identity(0))
    assert proof and proof.check()
    assert "certificate G" in repr(proof) and r"\sum" in latex(proof)
    refutation = prove_identity(*identity(1))
    assert not refutation and str(refutation.index()) == str(place)
    assert not (refutation.values()[0] - refutation.values()[1]).is_zero()


@pytest.mark.parametrize(
    "sides",
    [
        lambda: (
            row(binomial(n, k) ** 2 * harmonic_number(k)),
            binomial(2 * n, n) * (2 * harmonic_number(n) - harmonic_number(2 * n)),
        ),
        lambda: (
            row((-1) ** k * binomial(n, k) ** 2),
            (1 + (-1) ** n) / 2 * (-1) ** floor(n / 2) * binomial(n, floor(n / 2)),
        ),
        lambda: (row(binomial(n - k, k)), "fibonacci(n + 1)"),
        lambda: (row(binomial(n, k) ** 2 * ((x - 1) / 2) ** k * ((x + 1) / 2) ** (n - k)), legendre_P(n, x)),
        lambda: (row(k**3), row(k) ** 2),
        lambda: ((k * binomial(n, k)).sum(k, 0, n, hold=True), n * 2 ** (n - 1)),
        lambda: (definite_integral(x**n * exp(-x), x, 0, oo, shift=n), factorial(n)),
        lambda: (definite_sum(legendre_P(k, x) * t**k, k, 0, oo, diff=t), 1 / sqrt(1 - 2 * x * t + t**2)),
        lambda: (definite_sum(bessel_J(k, x) * t**k, k, -oo, oo, diff=x), exp(x * (t - 1 / t) / 2)),
        lambda: (definite_integral(exp(-(x**2)), x, 0, t), sqrt(pi) / 2 * erf(t)),
        lambda: (definite_integral(cos(t * x) / sqrt(1 - x**2), x, -1, 1, diff=t), pi * bessel_J(0, t)),
        lambda: (definite_integral(1 / sqrt((1 - x**2) * (1 - t * x**2)), x, 0, 1, diff=t), elliptic_kc(t)),
    ],
)
def test_other_identities(sides):
    lhs, rhs = sides()
    assert prove_identity(lhs, rhs)


def test_the_sums_of_a_proof_are_numbered():
    proof = prove_identity(*strehl(0))
    assert "Let S1 = " in repr(proof) and "S2(n + 2)" in repr(proof) and "{S_{2}}(n + 2)" in latex(proof)


def test_a_late_difference_is_found():
    assert prove_identity(row((-1) ** k * binomial(n, k) * binomial(k, 30)), 0).index() == 30
    series = definite_sum(binomial(2 * k, k) * x**k, k, 0, oo, diff=x)
    assert str(prove_identity(series, 1 / sqrt(1 - 4 * x) + x**15).index()) == "x^15"


def test_a_counterexample_says_that_symbols_are_generic():
    assert "for generic (so not integer) a" in repr(prove_identity(row(binomial(k, a)), binomial(n + 1, a + 1)))


def test_saving_keeps_a_held_binomial():
    S = definite_sum("binomial(k - 1, k) + binomial(k - 3, k - 3)", k, 0, n)
    assert pickle.loads(pickle.dumps(S)).terms(6) == [1, 1, 1, 2, 3, 4]


def test_the_first_index_of_the_claim():
    S = row(binomial(n - 1, k - 1) * t ** (k - 1), 1)
    assert prove_identity(S, (1 + t) ** (n - 1)).index() == 0
    assert prove_identity(S, (1 + t) ** (n - 1), start=1)
    with pytest.raises(ValueError, match="undefined at n = 0.*start="):
        prove_identity(row(1 / (k * (k + 1)), 1, n - 1), (n - 1) / n)


def test_what_is_undecided_is_said():
    with pytest.raises(UndecidedError, match="not known whether integrate"):
        prove_identity(definite_integral(bessel_J(n, x), x, 0, oo, shift=n), 1)


def test_a_tampered_proof_fails_its_check():
    proof = prove_identity(*vandermonde(0))
    restore, (kind, version, statement, lemmas, operator, first, values, assumptions) = proof.__reduce__()
    other = prove_identity(row(binomial(n, k)), 2**n).__reduce__()[1]
    wrong_equation = [(lemmas[0][0], other[3][0][1], *lemmas[0][2:])]
    assert restore(kind, version, statement, lemmas, operator, first, values, assumptions).check()
    assert not restore(kind, version, statement, lemmas, operator + 1, first, values, assumptions).check()
    assert not restore(kind, version, statement, wrong_equation, operator, first, values, assumptions).check()
    assert not restore(kind, version, statement, lemmas, operator, first, [], assumptions).check()
    assert not restore(kind, version, other[2], lemmas, operator, first, values, assumptions).check()


@pytest.mark.parametrize(
    "make",
    [
        lambda: row(binomial(n, k) * definite_sum(1 / j, j, 1, k)),
        lambda: definite_integral(x**n * exp(x), x, 0, 1, shift=n) + row(k),
        lambda: definite_integral(x**n * exp(x), x, 0, 1, shift=n).equations()[0],
        lambda: prove_identity(*neumann(0)),
        lambda: prove_identity(*apery(1)),
    ],
)
def test_results_are_saved_without_private_names(make):
    result = make()
    sage_unittest.TestSuite(result).run(raise_on_failure=True)
    data = pickle.dumps(result)
    words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str | bytes)]
    assert not any("sage_reductions." in str(word) or "definite_" in str(word) for word in words)
    loaded = pickle.loads(data)
    assert (repr(loaded), latex(loaded)) == (repr(result), latex(result))
    if hasattr(result, "terms"):
        assert loaded.terms(5) == result.terms(5) and loaded.annihilator() == result.annihilator()
