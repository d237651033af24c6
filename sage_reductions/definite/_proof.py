r"""
Proofs of identities.

The difference of the two sides is annihilated by an operator. For a recurrence that holds from some index on, the
difference is zero once it vanishes before that index, at as many further indices as the order, and after each zero of
the leading coefficient. For a differential equation, it is zero once its expansion at a regular or regular singular
point vanishes beyond the largest local exponent.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sage.all import QQ, SR, ZZ, PolynomialRing, QQbar, log, prod

from sage_reductions._errors import UndecidedError, UndefinedError
from sage_reductions._hooks import provides
from sage_reductions.definite._analysis import Analysis
from sage_reductions.definite._conditions import Conditions, constant_part
from sage_reductions.definite._expansions import Expansion, PrecisionError
from sage_reductions.definite._local import at_point, expand
from sage_reductions.definite._module import terms_of
from sage_reductions.definite._problem import Problem, named_calls
from sage_reductions.definite._result import Definite, equations_of, formula_of, natural
from sage_reductions.definite._setting import symbol_names
from sage_reductions.definite._solutions import coefficients, monic_factors
from sage_reductions.definite._terms import symbolic
from sage_reductions.definite._values import as_value, is_zero
from sage_reductions.definite._verdicts import Comparison, Counterexample, Lemma, Proof, Statement
from sage_reductions.dfinite._construction import actions_of
from sage_reductions.operators._system import Action, generator, shifted
from sage_reductions.telescoping._options import Options

#: So many values are compared before any operator is sought.
EARLY_VALUES = 3
#: The points at which the expansions of functions are tried.
POINTS = (0, 1, -1, 2)


def _parameter(sides: Sequence[Any], shift: Any, diff: Any) -> Action:
    """Return the parameter of the proof: a discrete one if there is one. The others are generic constants."""
    actions = actions_of(shift, diff)
    if not actions:
        actions = [action for side in sides if isinstance(side, Definite) for action in side._analysis.actions]
    if not actions:
        formula = Problem(SR.zero().add(*(formula_of(side, []) for side in sides), hold=True))
        names = sorted(formula.counted_symbols()) or formula.symbols()
        if len(names) != 1:
            raise ValueError("name the parameter of the proof, with shift= or diff=")
        actions = [Action("S", names[0])]
    return min(actions, key=lambda action: not action.is_shift)


def _lemmas(analysis: Analysis) -> Iterator[Analysis]:
    """Yield the sums and integrals whose equations an analysis uses, the innermost first."""
    for inner in analysis.conditions.lemmas:
        yield from _lemmas(inner)
        yield inner


def _borrowed(expression: Any) -> Iterator[str]:
    """Yield the notes on the values that Sage gave for the sums and integrals in a formula."""
    for call in named_calls(expression):
        yield from (note for analysis in call.operator().sources for note in analysis.notes)
        yield from _borrowed(call.operator().problem.expression)


def _proof(
    statement: Statement, difference: Analysis, first: Any, comparisons: list[Comparison], assumptions: Sequence[Any]
) -> Proof:
    lemmas = []
    for inner in dict.fromkeys(_lemmas(difference)):
        if not inner.derivation.verify():
            raise RuntimeError(f"the certificate of {inner.problem} is wrong: please report this")
        first_index, proved = (
            (inner.first_index, inner.conditions.least(inner.index)) if inner.is_sequence else (None, None)
        )
        lemmas.append(Lemma(Definite(inner), equations_of(inner), first_index, proved, inner.derivation.substitution))
    found = [*difference.assumptions, *assumptions, *_borrowed(statement.lhs), *_borrowed(statement.rhs)]
    return Proof(
        statement, lemmas, difference.ideal.gens()[0], first, comparisons, list({str(a): a for a in found}.values())
    )


def _by_recurrence(statement: Statement) -> Proof | Counterexample:
    lhs, rhs, (_, n), start = statement
    left, right, difference = (Analysis(Problem(side, index=n), [n], [], Options()) for side in (lhs, rhs, lhs - rhs))
    compared: dict[int, Comparison] = {}
    undecided: list[Comparison] = []

    def refutation(indices: Sequence[int]) -> Counterexample | None:
        for i in (i for i in indices if i not in compared):
            try:
                a, b = (symbolic(side.value(i), side.setting, factored=False) for side in (left, right))
            except UndefinedError as error:
                raise UndefinedError(f"{error}; to prove the identity from a later index, give start=") from None
            compared[i], verdict = Comparison(SR(i), a, b), is_zero(a - b)
            if verdict is False:
                return Counterexample(statement, compared[i])
            if verdict is None:
                undecided.append(compared[i])
        return None

    if (found := refutation(range(start, start + EARLY_VALUES))) is not None:
        return found
    recurrence = difference.recurrence
    first = max(start, difference.conditions.least(n))
    singular = [i for i in range(first, recurrence.regular_from()) if not recurrence.at(i)[-1]]
    needed = sorted({*range(start, first + recurrence.order), *(i + recurrence.order for i in singular)})
    if (found := refutation(needed)) is not None:
        return found
    for place, a, b in (c for c in undecided if ZZ(c.place) in needed):
        raise UndecidedError(
            f"the sides obey one recurrence, but at {n} = {place} it is not known whether {a} equals {b}"
        )
    return _proof(statement, difference, first, [compared[i] for i in needed], [])


def _local_exponents(operator: Any, name: str, point: int, difference: Analysis) -> list[Any]:
    """Return the exponents at a regular singular point; for an irrational one, a rational number above it."""
    field = operator.base_ring()
    s = generator(field, name)
    parts = {
        e: coefficients(shifted(field(c), name, point), name) for (e,), c in operator.monomial_coefficients().items()
    }
    lowest = {e: next(i for i, c in enumerate(part) if c) for e, part in parts.items()}
    level = min(i - e for e, i in lowest.items())
    if lowest[max(parts)] - max(parts) != level:
        raise UndecidedError(f"{name} = {point} is an irregular singular point")
    indicial = sum(parts[e][i] * prod(s - j for j in range(e)) for e, i in lowest.items() if i - e == level)
    exponents = []
    for factor, _ in monic_factors(field(indicial), name):
        c = [symbolic(terms_of(a, difference.setting), difference.setting) for a in coefficients(factor, name)]
        if len(c) == 2:
            exponents.append((-c[0]).expand())
        elif symbol_names(*c):
            raise UndecidedError(f"the exponents at {name} = {point} are algebraic functions of the parameters")
        else:
            exponents += [SR(z.real().ceil()) for z in PolynomialRing(QQbar, "z")(c).roots(multiplicities=False)]
    return exponents


def _compared_at(
    statement: Statement, point: int, exponents: Sequence[Any], conditions: Conditions
) -> tuple[list[Comparison], Comparison | None]:
    """Compare the expansions of both sides beyond the exponents. Return the terms compared, and one that differs."""
    x = SR.symbol(statement.action.variable)
    reach = max((constant_part(e) for e in exponents), default=QQ(-1))

    def decide(variable: Expansion) -> tuple[list[Comparison], Comparison | None]:
        sides = [{scale.key: (scale, series) for scale, series in expand(side, x, variable)} for side in statement[:2]]
        rows = []
        for key, (scale, _) in {**sides[0], **sides[1]}.items():
            if scale.exponential:
                raise UndecidedError(f"a side grows or decays exponentially at {x} = {point}")
            known = [side[key][1] for side in sides if key in side]
            order = min(series.order for series in known)
            if order <= reach:
                raise PrecisionError
            places = {place for series in known for place in series.terms if place[0] <= reach}
            if scale.is_plain:
                places |= {(QQ(e), 0) for e in exponents if e in QQ}
            for e, j in places:
                a, b = (
                    as_value(side[key][1].terms.get((e, j), SR.zero())) if key in side else SR.zero() for side in sides
                )
                rows.append(((e, -j), Comparison((x - point) ** (e + scale.power) * log(x - point) ** j, a, b)))
        comparisons = [row for _, row in sorted(rows, key=lambda row: row[0])]
        verdicts = [is_zero(c.lhs - c.rhs) for c in comparisons]
        if False not in verdicts and None in verdicts:
            _, a, b = comparisons[verdicts.index(None)]
            raise UndecidedError(f"at {x} = {point} it is not known whether {a} equals {b}")
        return comparisons, comparisons[verdicts.index(False)] if False in verdicts else None

    return at_point(SR(point), 1, conditions, decide)


def _by_differential_equation(statement: Statement) -> Proof | Counterexample:
    name = statement.action.variable
    difference = Analysis(Problem(statement.lhs - statement.rhs), [], [name], Options())
    operator, reasons = difference.ideal.gens()[0], []
    if not operator.order():
        return _proof(statement, difference, None, [], [])
    for point in POINTS:
        conditions = Conditions(difference.setting)
        try:
            exponents = _local_exponents(operator, name, point, difference)
            comparisons, different = _compared_at(statement, point, exponents, conditions)
        except (UndecidedError, UndefinedError) as error:
            reasons.append(str(error))
            continue
        if different is not None:
            return Counterexample(statement, different)
        domain = f"{name} is just above {point}, or where both sides continue analytically from there"
        return _proof(statement, difference, point, comparisons, [*conditions.assumptions(), domain])
    raise UndecidedError(
        "the sides obey one differential equation, but no initial values were compared: "
        + "; ".join(dict.fromkeys(reasons))
    )


@provides("verdict on a statement")
def verdict(statement: Statement) -> Proof | Counterexample:
    """Prove or refute a statement."""
    return _by_recurrence(statement) if statement.action.is_shift else _by_differential_equation(statement)


def prove_identity(lhs: Any, rhs: Any, shift: Any = None, diff: Any = None, start: Any = 0) -> Proof | Counterexample:
    r"""
    Prove or refute an identity between sums, integrals and formulas.

    INPUT:

    - ``lhs``, ``rhs`` -- results of :func:`definite_sum` and :func:`definite_integral`, formulas, or combinations
    - ``shift``, ``diff`` -- the parameter to reason in; by default that of the results, a discrete one first. Every
      other symbol is a generic constant
    - ``start`` -- the first value of a discrete parameter for which the identity is claimed

    OUTPUT: a proof, which is true and prints as text and as LaTeX; or the first counterexample, which is false. If
    neither is found, :class:`UndecidedError` says what is missing.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, k = var("n k")
        sage: S = definite_sum(binomial(n, k)^2, k, 0, n)
        sage: proof = prove_identity(S, binomial(2*n, n))
        sage: bool(proof), proof.check()
        (True, True)
        sage: prove_identity(S, 2 * 3^n / 3, start=1)
        False at n = 3: the left side is 20, and the right side is 18

    Neumann's identity, by a differential equation::

        sage: N = definite_sum(bessel_J(k, x)^2, k, 1, oo, diff=x)
        sage: bool(prove_identity(bessel_J(0, x)^2 + 2*N, 1))
        True
    """
    action = _parameter([lhs, rhs], shift, diff)
    left, right = (formula_of(side, [action.variable]) for side in (lhs, rhs))
    return verdict(Statement(left, right, action, natural(start, "start")))
