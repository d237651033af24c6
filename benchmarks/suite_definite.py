"""Definite sums and integrals: equations with boundary terms, terms, closed forms and proofs."""

from __future__ import annotations

from collections.abc import Callable

from harness import Case, Setup

TITLE = "Sums and integrals with bounds"
METHOD = "The time runs from the text of the formula to the annihilator, the terms, the closed form or the proof."

APERY = "binomial(n, k)^2 * binomial(n + k, k)^2"

SUMS = {
    "reciprocal binomials": ("k / binomial(n, k)", "0", "n"),
    "part of a row": ("binomial(3*n, k)", "0", "n"),
    "residue classes": ("(-1)^k * binomial(2*n, k)^2", "ceil(n/3)", "n"),
    "harmonic numbers": ("binomial(n, k)^5 * (1 + 5*(n - 2*k)*harmonic_number(k))", "0", "n"),
}
INTEGRALS = {
    "singular end": ("x^(n - 1) * sin(x)^2", "0", "1"),
    "Bessel moments": ("x^n * bessel_K(0, x)^4", "0", "Infinity"),
}


def annihilator(function: str, formula: str, variable: str, lower: str, upper: str) -> Setup:
    """Time the annihilator and its first index."""

    def setup() -> Callable[[], object]:
        import sage_reductions

        def call() -> str:
            result = getattr(sage_reductions, function)(formula, variable, lower, upper, shift="n")
            return f"order {result.annihilator().rank()} from n = {result.valid_from()}"

        return call

    return setup


def apery_numbers() -> Callable[[], object]:
    from sage_reductions import definite_sum

    return lambda: len(definite_sum(APERY, "k", 0, "n").terms(10000))


def dixon_closed_form() -> Callable[[], object]:
    from sage_reductions import definite_sum

    summand = "(-1)^k * binomial(n + b, n + k) * binomial(n + c, c + k) * binomial(b + c, b + k)"
    return lambda: definite_sum(summand, "k", "-n", "n").closed_form()


def strehl_proof() -> Callable[[], object]:
    from sage_reductions import definite_sum, prove_identity

    def call() -> str:
        franel = definite_sum("binomial(k, j)^3", "j", 0, "k")
        nested = definite_sum(franel * "binomial(n, k) * binomial(n + k, k)", "k", 0, "n")
        return "proved" if prove_identity(nested, definite_sum(APERY, "k", 0, "n")) else "refuted"

    return call


def neumann_proof() -> Callable[[], object]:
    from sage_reductions import definite_sum, prove_identity

    def call() -> str:
        series = definite_sum("bessel_J(k, x)^2", "k", 1, "Infinity", diff="x")
        return "proved" if prove_identity(2 * series + "bessel_J(0, x)^2", 1) else "refuted"

    return call


CASES: list[Case] = [
    *(Case(f"sum: {name}", annihilator("definite_sum", f, "k", a, b)) for name, (f, a, b) in SUMS.items()),
    *(
        Case(f"integral: {name}", annihilator("definite_integral", f, "x", a, b))
        for name, (f, a, b) in INTEGRALS.items()
    ),
    Case("10,000 Apéry numbers", apery_numbers),
    Case("closed form: Dixon", dixon_closed_form),
    Case("proof: Strehl's double sum", strehl_proof),
    Case("proof: Neumann", neumann_proof),
]
