r"""
Closed forms: sums of hypergeometric terms, possibly one for each residue class of the index.

A combination of hypergeometric solutions of the recurrence that has the right values at as many consecutive indices
as the order, past the singular ones, is the sequence from there on. Earlier indices are compared one by one.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, SR, ZZ, PolynomialRing, QQbar, binomial, factorial, gamma, kronecker_delta, prod, sqrt

from sage_reductions.definite._analysis import MAX_CHECKED_INDEX, Analysis
from sage_reductions.definite._annihilator import evaluated
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._module import terms_of
from sage_reductions.definite._problem import named_calls
from sage_reductions.definite._recurrence import Recurrence
from sage_reductions.definite._setting import Setting, interlaced, subexpressions
from sage_reductions.definite._solutions import Solution, coefficients, hypergeometric_solutions, periods
from sage_reductions.definite._terms import ONE, Term, collected, parse, product, symbolic
from sage_reductions.definite._values import SAGE_ERRORS, is_zero
from sage_reductions.operators._fields import convert
from sage_reductions.operators._linear import left_kernel, solve
from sage_reductions.operators._system import Action, System, generator
from sage_reductions.symbolic._elementary import function_name
from sage_reductions.telescoping._search import annihilator

#: The most hypergeometric sequences that are interlaced.
MAX_PERIOD = 12


class ClosedForm(NamedTuple):
    """A formula, and the index from which it holds."""

    expression: Any
    first_index: int


def _expression(c: Any, setting: Setting) -> Any:
    return symbolic(terms_of(c, setting), setting)


def _roots(polynomial: Sequence[Any], setting: Setting) -> list[Any] | None:
    """Return the roots of a monic polynomial as expressions, if they can be written."""
    c = [_expression(a, setting) for a in polynomial]
    if len(c) == 2:
        return [-c[0]]
    if len(c) == 3:
        return [(-c[1] + sign * sqrt((c[1] ** 2 - 4 * c[0]).expand())) / 2 for sign in (1, -1)]
    try:
        return [SR(root.radical_expression()) for root in PolynomialRing(QQbar, "z")(c).roots(multiplicities=False)]
    except SAGE_ERRORS:
        return None


def _pochhammer(alpha: Any, n: Any) -> Any:
    """Return ``alpha (alpha + 1) ... (alpha + n - 1)`` in a form that Sage evaluates at every index."""
    if alpha.is_numeric() and alpha in QQ:
        return factorial(n + alpha - 1) / factorial(alpha - 1) if alpha in ZZ else gamma(n + alpha) / gamma(alpha)
    return factorial(n) * binomial(n + alpha - 1, n)


def _gamma_product(
    factors: Sequence[tuple[Any, int]], rational: Any, name: str, setting: Setting
) -> tuple[Any, Any, Any]:
    """Return the product of the factors as a formula, times ``ratio^n``; and what is left of the rational function."""
    field, n = rational.parent(), SR.symbol(name)
    index, ratio, formula = generator(field, name), QQ.one(), SR.one()
    linear = [(f - index, e) for f, e in factors if len(coefficients(f, name)) == 2]
    for f, e in factors:
        if len(parts := coefficients(f, name)) > 2:
            formula *= prod(_pochhammer(-root, n) ** e for root in _roots(parts, setting) or ())
    numbers = {QQ(a.numerator().lc() / a.denominator().lc()): e for a, e in linear if _expression(a, setting) in QQ}
    linear = [(a, e) for a, e in linear if _expression(a, setting) not in QQ]
    denominators = [int(a.denominator()) for a in map(QQ, numbers)]
    for q in range(max(denominators, default=1), 1, -1):  # Gauss's multiplication formula
        exponents = [numbers.get(QQ((j, q)), 0) for j in ZZ(q).coprime_integers(q)]
        e = min(exponents) if min(exponents) > 0 else min(max(exponents), 0)
        numbers.update({QQ((j, q)): numbers.get(QQ((j, q)), 0) - e for j in range(1, q + 1)})
        formula, ratio = formula * factorial(q * n) ** e, ratio / ZZ(q) ** (q * e)
    for start, e in [*linear, *((field(a), e) for a, e in numbers.items())]:
        sign = 1 if e > 0 else -1
        for _ in range(abs(e)):  # each factor absorbs its neighbours in the rational function
            alpha = start
            while rational and _divides(index + alpha, rational**sign):
                rational, alpha = rational / ((index + alpha) / alpha) ** sign, alpha + 1
            while rational and alpha != 1 and _divides(index + alpha - 1, rational**-sign):
                rational, alpha = rational * ((index + alpha - 1) / (alpha - 1)) ** sign, alpha - 1
            value = _expression(alpha, setting).expand()
            if value.variables() and str(value).startswith("-"):
                formula, ratio = formula * (factorial(n) * binomial(-value, n)) ** sign, -ratio
            else:
                formula *= _pochhammer(value, n) ** sign
    return formula, ratio, rational


def _divides(factor: Any, c: Any) -> bool:
    return bool(factor.numerator().divides(c.numerator()))


def _formula(solution: Solution, constant: Term, name: str, setting: Setting) -> Any:
    """Return a solution times a constant as an expression, or ``None`` if its algebraic numbers cannot be written."""
    n, (factors, root, rational) = SR.symbol(name), solution
    if (roots := _roots(root.polynomial, setting)) is None:
        return None
    if root.degree == 1:
        formula, ratio, left = _gamma_product(factors, rational[0], name, setting)
        base = _expression(-root.polynomial[0] * ratio, setting)
        head = product(terms_of(left, setting), [constant], setting)
        if setting.rational(base) is None:
            return symbolic(head, setting) * formula * base**n
        return symbolic(product(head, parse(base**n * formula, setting), setting), setting)
    formula, ratio, _ = _gamma_product(factors, rational[0] * 0, name, setting)
    weights = [_expression(c, setting) for c in rational]
    waves = (SR(sum(w * z**j for j, w in enumerate(weights))).expand() * (z * ratio) ** n for z in roots)
    return symbolic([constant], setting) * formula * sum(waves)


def _fitted(
    recurrence: Recurrence, first: int, values: Callable[[int, int], list[list[Term]]]
) -> tuple[Any, int, list[Any]] | None:
    """Return the formula for a sequence that obeys a recurrence from ``first`` on, its first index and denominators."""
    name, setting, one = recurrence.name, recurrence.setting, recurrence.field.one()
    solutions = hypergeometric_solutions(recurrence)
    conditions = Conditions(Setting([], [name]))
    for c in (c for solution in solutions for c in solution.rational):
        conditions.nonzero(c.denominator())
    first = max(first, recurrence.regular_from(), conditions.least(name))
    wanted = values(first, first + recurrence.order)
    rows = [[one * solution.value(name, i) for i in range(first, first + recurrence.order)] for solution in solutions]
    # The values are combinations of unrelated constants; the part of each constant is fitted by itself.
    parts: dict[str, tuple[Term, list[Any]]] = {}
    for i, terms in enumerate(wanted):
        for term in terms:
            constant, c = term._replace(coefficient=setting.field.one()), convert(term.coefficient, recurrence.field)
            with contextlib.suppress(TypeError):  # an algebraic number may be in the field
                constant, c = constant._replace(rest=ONE), c * convert(term.rest, recurrence.field)
            parts.setdefault(str(constant), (constant, [one * 0] * len(wanted)))[1][i] += c
    columns = [[row[i] for row in rows] for i in range(len(wanted))]
    relations = (
        left_kernel(columns, one)
        if rows
        else [[one * (i == j) for j in range(len(wanted))] for i in range(len(wanted))]
    )
    for relation in relations:
        defect = collected(t for c, v in zip(relation, wanted) for t in product(terms_of(c, setting), v, setting))
        if defect and not is_zero(symbolic(defect, setting, factored=False)):
            return None
    # Related constants only add up to a solution, so each part is projected along fixed other sequences.
    for i in range(len(wanted)):
        unit = [one * (i == j) for j in range(len(wanted))]
        if len(rows) < len(wanted) and (not rows or solve(rows, unit, one) is None):
            rows.append(unit)
    formula, denominators = SR.zero(), []
    for constant, target in parts.values():
        groups: dict[Any, Solution] = {}
        for weight, solution in zip(solve(rows, target, one) or (), solutions):
            if weight:
                known = groups.get(key := (id(solution.root), str(solution.factors)))
                rational = [weight * c + (known.rational[j] if known else 0) for j, c in enumerate(solution.rational)]
                groups[key] = solution._replace(rational=rational)
        for solution in groups.values():
            if (part := _formula(solution, constant, name, setting)) is None:
                return None
            formula += part
            denominators += [c.denominator() for c in solution.rational]
    return formula, first, denominators


def _section(recurrence: Recurrence, system: System, start: Any, modulus: int, residue: int) -> Recurrence:
    """Return a recurrence for the terms of index ``modulus * n + residue``."""
    action, rows = Action("S", recurrence.name), [system.unit(i) for i in range(system.dimension)]
    for _ in range(modulus):
        rows = [system.act(action, row) for row in rows]
    image = modulus * generator(system.field.ring(), recurrence.name) + residue
    matrix = [[evaluated(c, recurrence.name, image) for c in row] for row in rows]
    return Recurrence(
        annihilator(System(system.field, len(rows), {action: matrix}), start).gens()[0], recurrence.setting
    )


def _interlacing(analysis: Analysis, modulus: int) -> ClosedForm | None:
    recurrence, first = analysis.recurrence, max(analysis.first_index, analysis.recurrence.regular_from())
    head = [analysis.value(i) for i in range(analysis.first_index, analysis.first_index + recurrence.order)]
    formulas, conditions, name = [], Conditions(Setting([], [recurrence.name])), recurrence.name
    for r in range(modulus):

        def values(start: int, stop: int, r: int = r) -> list[list[Term]]:
            known = recurrence.continued(head, analysis.first_index, modulus * stop + r, analysis.value)
            return [known[modulus * m + r - analysis.first_index] for m in range(start, stop)]

        section = recurrence if modulus == 1 else _section(recurrence, *analysis.ideal._quotient(), modulus, r)
        if (fit := _fitted(section, max(0, -((r - first) // modulus)), values)) is None:
            return None
        formulas.append(fit[0])
        conditions.require(conditions.setting.gens[name] - modulus * fit[1] - r)
        for p in fit[2]:  # the formula of one class is also evaluated on the others
            conditions.nonzero(
                evaluated(section.field(p), name, (generator(p.parent(), name) - r) / modulus).numerator()
            )
    return ClosedForm(interlaced(formulas, name), max(conditions.least(name), first))


def _extended(form: ClosedForm, analysis: Analysis) -> ClosedForm:
    """Lower the first index as far as the formula is right; correct it where only the recurrence still holds."""
    expression, first = form
    n = SR.symbol(analysis.index)
    while 0 < first <= MAX_CHECKED_INDEX:
        try:
            exact = symbolic(analysis.value(first - 1), analysis.setting, factored=False)
            difference = exact - form.expression.subs({n: first - 1})
            verdict = is_zero(difference)
        except SAGE_ERRORS:
            break
        if verdict is False and first > analysis.first_index:
            expression += symbolic(parse(difference, analysis.setting), analysis.setting) * kronecker_delta(
                n, first - 1
            )
        elif not verdict:
            break
        first -= 1
    return ClosedForm(expression, first)


def closed_form(analysis: Analysis) -> ClosedForm | None:
    """Return the closed form of a problem with one discrete parameter."""
    solved = solved_equation(analysis)
    forms = [] if solved is None else [ClosedForm(solved, analysis.first_index)]
    if analysis.has_ideal or solved is None:
        attempts = (_interlacing(analysis, q) for q in periods(analysis.recurrence) if q <= MAX_PERIOD)
        forms[:0] = itertools.islice(filter(None, attempts), 1)
    if solved is not None and {function_name(part) for part in subexpressions(solved)} <= {None, "exp", "sin", "cos"}:
        forms.sort(key=lambda form: len(str(form.expression)))
    return _extended(forms[0], analysis) if forms else None


def solved_equation(analysis: Analysis) -> Any:
    """Return the right-hand side of an equation of order zero, unless it has sums, integrals or limits."""
    relation, boundary = analysis.derivation.relations[0], analysis.derivation.boundaries[0]
    if relation.operator.order() or boundary.limits:
        return None
    expression = boundary.expression(analysis.setting)
    return None if named_calls(expression) else expression
