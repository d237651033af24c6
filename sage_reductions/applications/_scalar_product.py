r"""
Differential equations of scalar products of symmetric functions.

The series `\langle e^f, e^{tg} \rangle` is the integral of a distribution, whose module is presented by `k` commuting
operators (Theorem 66 of H. Brochet, *Efficient Algorithms for Creative Telescoping using Reductions*, thesis, 2025).
Their multiples span the relations of the integral, so no Gröbner basis is computed. When `p_i` has weight `i`, their
parts of highest weight are usually a regular sequence, and then the reduction is as direct as that of Griffiths and
Dwork.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from sage.all import QQ, PolynomialRing

from sage_reductions.holonomic._presentation import Monomial, Presentation
from sage_reductions.holonomic._search import Integral
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._names import variable_name, variable_names
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.telescoping._options import Options


def scalar_product_ode(f: Any, g: Any, power_sums: Any = None, variable: Any = "t", **options: Any) -> Any:
    r"""
    Return a differential operator that annihilates the scalar product `\langle e^f, e^{tg} \rangle`.

    The monomials in the power sums `p_1, p_2, \ldots` are orthogonal, and `p_1^{r_1} p_2^{r_2} \cdots` has the
    square `\prod_i i^{r_i} r_i!`. A constant term of `f` only multiplies the series by a constant.

    INPUT:

    - ``f``, ``g`` -- polynomials in the power sums, with rational coefficients; other symbols are parameters
    - ``power_sums`` -- the variables that stand for `p_1, p_2, \ldots`; by default those named ``p1``, ``p2``, ...
    - ``variable`` -- (default: ``"t"``) the variable of the series
    - ``options`` -- ``max_order``, ``exact``, ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for
      :func:`telescopers`

    OUTPUT: an operator with polynomial coefficients. One of lower order may exist.

    EXAMPLES:

    Cubic graphs, which are Example 67 of Brochet's thesis::

        sage: from sage_reductions import *
        sage: p1, p2, p3 = var('p1 p2 p3')
        sage: scalar_product_ode(p1^2/2 - p2/2 - p2^2/4 + p3^2/6, p3/3 + p2*p1/2 + p1^3/6)
        (9*t^7 + 18*t^5 - 18*t^3)*Dt^2 + (3*t^10 + 18*t^8 + 9*t^6 - 18*t^4 - 78*t^2 + 24)*Dt
        - t^11 - 4*t^9 + 8*t^5 - 4*t^3

    The series `(1 - 4 a z)^{-1/2}`::

        sage: scalar_product_ode("a*x^2", "x^2", power_sums="x", variable="z")
        (4*z*a - 1)*Dz + 2*a
    """
    t = variable_name(variable)
    named = [t, *variable_names(power_sums)]
    formulas = to_expression(f, named), to_expression(g, named)
    symbols = sorted({str(v) for formula in formulas for v in formula.variables()})
    if power_sums is None:
        indices = {name: int(name[1:]) for name in symbols if re.fullmatch(r"p[1-9][0-9]*", name)}
        if symbols and not indices:
            raise ValueError("no variable is named p1, p2, ...: say which are the power sums with power_sums=")
    else:
        indices = {name: i for i, name in enumerate(named[1:], 1) if name in symbols}
    if t in symbols:
        raise ValueError(f"f and g may not involve {t}, the variable of the series: choose another with variable=")
    sums = sorted(indices, key=indices.__getitem__)
    parameters = [t, *(name for name in symbols if name not in indices)]
    fractions = [convert(formula, rational_field(QQ, sums + parameters)) for formula in formulas]
    for c in fractions:
        if not c.denominator().is_constant():
            raise ValueError(f"{c} is not a polynomial")
    f, g = (c.numerator() / c.denominator().constant_coefficient() for c in fractions)
    field = rational_field(QQ, parameters)
    return annihilating_operator(f, g, [indices[name] for name in sums], field, checked_options(options))


def checked_options(keywords: dict[str, Any]) -> Options:
    """Check the options of a function that returns one differential operator."""
    for name in ("algorithm", "order", "first"):
        if name in keywords:
            raise TypeError(f"the option {name!r} does not apply here")
    return Options.of(**keywords)


def annihilating_operator(f: Any, g: Any, indices: Sequence[int], field: Any, options: Options) -> Any:
    """Return the operator of the scalar product; the arguments are those of :func:`scalar_product_module`."""
    presentation = scalar_product_module(f, g, indices, field)
    with options.run() as run:
        run.identify(options.problem("scalar product", g, f, list(indices)))
        [operator], _ = Integral(presentation, {presentation.unit(): field.one()}, 0).relations(options, run)
    return operator.primitive_part()


def scalar_product_module(f: Any, g: Any, indices: Sequence[int], field: Any) -> Presentation:
    """
    Return the module of the scalar product.

    The first variables of ``f`` and ``g`` are the power sums with these indices, and the others are those of
    ``field``, which begin with the variable of the series.
    """
    k = len(indices)
    # Operators as commutative polynomials, in which derivations are read as standing to the right.
    ring = PolynomialRing(field.base_ring(), 2 * k + field.ngens(), "v")
    p, d, parameters = ring.gens()[:k], ring.gens()[k : 2 * k], ring.gens()[2 * k :]
    f = ring(f(*p, *parameters))
    g = ring(g(*(i * x for i, x in zip(indices, p)), *parameters))

    @cache
    def power(exponents: tuple[int, ...]) -> Any:
        """Return a power product of the commuting operators ``df/dp_i - D_i``."""
        i = next((i for i, e in enumerate(exponents) if e), None)
        if i is None:
            return ring.one()
        rest = power((*exponents[:i], exponents[i] - 1, *exponents[i + 1 :]))
        return (f.derivative(p[i]) - d[i]) * rest - rest.derivative(p[i])

    def substituted(h: Any) -> Any:
        terms = h.monomial_coefficients().items()
        return sum((ring({(0,) * k + tuple(e)[k:]: c}) * power(tuple(e)[:k]) for e, c in terms), ring.zero())

    def terms(operator: Any) -> dict[Monomial, Any]:
        parts: dict[Monomial, dict[tuple[int, ...], Any]] = {}
        for exponents, c in operator.monomial_coefficients().items():
            e = tuple(exponents)
            parts.setdefault(Monomial(e[:k], e[k : 2 * k], 0), {})[e[2 * k :]] = c
        return {monomial: field.ring()(part) for monomial, part in parts.items()}

    def key(m: Monomial) -> tuple[int, ...]:
        return (sum(i * e for i, e in zip(indices, m.powers)), *(-e for e in reversed(m.powers)), *m.derivatives)

    relations = [terms(x - parameters[0] * substituted(g.derivative(x))) for x in p]
    images = {Action("D", field.variable_names()[0]): [terms(substituted(g))]}
    return Presentation(field, k, 1, relations, images, key, is_groebner=False)
