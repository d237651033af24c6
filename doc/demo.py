"""Solve a few problems and print the answers. ``make demo`` runs this."""

import time

from sage_reductions import definite_sum, diagonal, regular_graph_ode, telescopers


def show(title, solve):
    start = time.perf_counter()
    answers = solve()
    print(f"{title} ({time.perf_counter() - start:.2f} s)")
    for answer in answers:
        print("   ", answer)
    print()


def checked(ideal):
    return [*ideal.gens(), f"certificates verified: {ideal.verify()}"]


def inverse_binomials():
    total = definite_sum("1/binomial(n, k)", "k", 0, "n", shift="n")
    return [*total.equations(), f"first terms: {total.terms(6)}"]


show(
    "Apéry's sum of binomial(n, k)^2 binomial(n + k, k)^2 over k",
    lambda: checked(telescopers("binomial(n, k)^2*binomial(n + k, k)^2", sum_over="k", shift="n")),
)
show(
    "The integral of exp(-p x) T_n(x) / sqrt(1 - x^2) over x",
    lambda: checked(telescopers("exp(-p*x)*chebyshev_T(n, x)/sqrt(1 - x^2)", integrate_over="x", shift="n", diff="p")),
)
show(
    "The integral of x J_1(a x) I_1(a x) Y_0(x) K_0(x) over x",
    lambda: checked(
        telescopers("x*bessel_J(1, a*x)*bessel_I(1, a*x)*bessel_Y(0, x)*bessel_K(0, x)", integrate_over="x", diff="a")
    ),
)
show("The sum of 1/binomial(n, k) from 0 to n, whose boundary terms do not vanish", inverse_binomials)
show("The diagonal of 1/(1 - x - y - z)", lambda: [diagonal("1/(1 - x - y - z)")])
show("The generating function of cubic graphs", lambda: [regular_graph_ode(3)])
