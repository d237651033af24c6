r"""
The boundary terms of an integral.

Near an end, the primitive of the integrand has an expansion on the scales `e^{E(1/t)} t^\alpha \log^j t`. If the
integral converges, it is the constant term of that expansion. Taking the constant term commutes with shifts and, for
generic parameters, with derivatives, even where the differentiated integral diverges. So the boundary term is the
constant term of the certificate, and only the integrand itself has to converge.

Inside the interval the certificate has no pole where the integrand is analytic, since its derivative has none. At
the other points the interval is split.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage.all import AA, QQ, SR, I, Infinity

from sage_reductions._errors import DivergenceError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._expansions import Expansion, PrecisionError, Scale, Series
from sage_reductions.definite._local import at_point, expand, singular_arguments, system_loci
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._setting import factors_of, is_power, subexpressions, symbolic_polynomial
from sage_reductions.definite._values import SAGE_ERRORS, is_positive, is_real, is_zero, real_part, sign
from sage_reductions.symbolic._elementary import function_name


def _exponential_verdict(scale: Scale, conditions: Conditions) -> bool | None:
    """Whether the exponential of a scale decays; ``None`` if it has modulus 1."""
    for _, c in scale.exponential:
        if not is_zero(real := real_part(c)):
            return is_positive(-real, conditions)
    for _, c in scale.exponential[:1]:
        if c.variables() and sign(frequency := (c / I).expand()) is None:
            conditions.assume((-frequency if str(frequency).startswith("-") else frequency) != 0)
    return None


def _is_integrable(scale: Scale, series: Series, conditions: Conditions) -> bool:
    verdict = _exponential_verdict(scale, conditions)
    if verdict is not None:
        return verdict
    oscillation = -scale.exponential[0][0] if scale.exponential else 0
    return is_positive(real_part(scale.power) + series.valuation + oscillation + 1, conditions)


def require_convergence(integrand: Any, x: Any, point: Any, side: int, conditions: Conditions) -> None:
    """Record what makes the integral converge at a point, approached from above for ``side`` 1."""

    def decide(variable: Expansion) -> None:
        measure = variable.local.monomial(1, -2 if point.is_infinity() else 0)
        parts = [(scale, series.cleaned()) for scale, series in expand(integrand, x, variable) * measure]
        parts = [(scale, series) for scale, series in parts if series.valuation < Infinity]
        if variable.local.precision < 3 and not all(series.terms for _, series in parts):
            raise PrecisionError
        for scale, series in sorted(parts, key=lambda part: not part[1].terms):
            if not _is_integrable(scale, series, conditions):
                if not series.terms:
                    raise PrecisionError
                large = " for large indices" if scale.power.variables() else ""
                raise DivergenceError(f"the integral diverges at {x} = {point}{large}")

    at_point(point, side, conditions, decide)


def constant_term(expression: Any, x: Any, point: Any, side: int, conditions: Conditions) -> Any:
    """Return the constant term of the expansion at a point, which is the limit if there is one."""

    def decide(variable: Expansion) -> Any:
        constant, expansion = SR.zero(), expand(expression, x, variable)
        if any(scale.is_plain and series.order <= 0 for scale, series in expansion):
            raise PrecisionError
        for scale, series in expansion:
            form = conditions.setting.polynomial(scale.power)
            if scale.is_plain:
                constant = series.terms.get((0, 0), constant)
            elif not scale.exponential and form is not None and conditions.setting.is_rational_form(form):
                # For small indices this scale would reach the constant term.
                series = series.cleaned()
                if series.valuation < Infinity and not is_positive(scale.power + series.valuation, conditions):
                    raise PrecisionError
        return constant

    return at_point(point, side, conditions, decide)


def singular_loci(expressions: Iterable[Any], x: Any, conditions: Conditions, poles: bool = True) -> list[Any]:
    """Return expressions in ``x`` that vanish wherever the formulas are not analytic, or else not meromorphic."""
    setting, loci = conditions.setting, []
    for part in (part for expression in expressions for part in subexpressions(expression)):
        if not part.has(x) or part.operator() is None:
            continue
        operands = part.operands()
        if is_power(part):
            form = setting.polynomial(operands[1])
            if form is None or not setting.is_integer_valued(form) or poles and not conditions.holds(form):
                loci.append(operands[0])
        elif isinstance(part.operator(), NamedFunction):
            loci += part.operator().singular_loci(operands, x, conditions)
        elif function_name(part) not in (None, "tuple"):
            points = singular_arguments(part, conditions)
            loci += system_loci(part, x, setting) if points is None else [operands[-1] - point for point in points]
    return [locus for locus in loci if locus.has(x)]


def _has_no_zero(p: Any, x: Any, ends: Sequence[Any], conditions: Conditions) -> bool:
    """Look for a proof, from the signs of its coefficients, that a polynomial has no zero between the ends."""
    u, (a, b) = SR.symbol(), ends
    if a.is_infinity() and b.is_infinity():
        return all(_has_no_zero(p, x, half, conditions) for half in ((a, SR.zero()), (SR.zero(), b))) and not is_zero(
            p.subs({x: 0})
        )
    if a.is_infinity() or b.is_infinity():
        moved = p.subs({x: b - u if a.is_infinity() else a + u})
    else:
        moved = sum(c * (a + b * u) ** e * (1 + u) ** (p.degree(x) - e) for c, e in p.coefficients(x))
    positives = {v: SR.symbol(domain="positive") for v in moved.variables() if str(v) in conditions.setting.indices}
    signs = {sign(c.subs(positives)) for c, _ in moved.expand().coefficients(u)} - {0}
    if signs not in ({1}, {-1}):
        return False
    at_zero = moved.subs(dict.fromkeys(positives, 0)).expand()
    for index in positives if at_zero.is_trivial_zero() or len(positives) > 1 else ():
        is_positive(index, conditions)
    return True


def locus_factors(locus: Any, x: Any, conditions: Conditions) -> list[Any]:
    """Return the irreducible polynomials in ``x`` of a locus; or the locus, if it is not rational."""
    c = conditions.setting.rational(locus)
    if c is None:
        if is_power(locus) or len(factors_of(locus)) > 1:
            parts = locus.operands()[:1] if is_power(locus) else factors_of(locus)
            return [p for part in parts if part.has(x) for p in locus_factors(part, x, conditions)]
        return [] if function_name(locus) == "exp" else [locus]
    factors = (symbolic_polynomial(p) for p, _ in c.numerator().factor())
    return [p for p in factors if p.has(x)]


def _real_roots(p: Any, x: Any) -> list[Any] | None:
    """Return the real roots of a polynomial with real algebraic coefficients, or ``None`` for anything else."""
    try:
        roots = AA["x"](p.list(x)).roots(multiplicities=False) if p.is_polynomial(x) else None
    except SAGE_ERRORS:
        return None
    return None if roots is None else [SR(QQ(r) if r in QQ else r.radical_expression()) for r in roots]


def _is_below(a: Any, b: Any) -> bool | None:
    if a.is_infinity() or b.is_infinity():
        return bool(a.is_negative_infinity() or b.is_positive_infinity())
    known = sign(b - a)
    return None if known is None else known > 0


def inner_points(loci: Iterable[Any], x: Any, ends: Sequence[Any], conditions: Conditions) -> list[Any]:
    """Return the points between the ends at which a locus vanishes. Where that depends on symbols, assume none."""
    points: dict[str, Any] = {}
    for p in {str(p): p for locus in loci for p in locus_factors(locus, x, conditions)}.values():
        is_polynomial = p.is_polynomial(x)
        if is_polynomial and p.degree(x) == 1 and any(not e.is_infinity() and is_zero(p.subs({x: e})) for e in ends):
            continue
        if (roots := _real_roots(p, x)) is not None:
            places = [(_is_below(ends[0], root), _is_below(root, ends[1])) for root in roots]
            if all(False in place or all(place) for place in places):
                points.update({str(root): root for root, place in zip(roots, places) if all(place)})
                continue
        if not (is_polynomial and is_real(p)):
            conditions.assume(f"the integrand is analytic for {x} between {ends[0]} and {ends[1]}")
        elif not _has_no_zero(p, x, ends, conditions):
            conditions.assume(f"{p} is not zero for {x} between {ends[0]} and {ends[1]}")
    return sorted(points.values(), key=AA)


def oriented(ends: Sequence[Any], conditions: Conditions) -> tuple[int, Any, Any]:
    """Return a sign and the ends in increasing order. If that depends on symbols, assume the order given."""
    lower, upper = ends
    known = _is_below(lower, upper)
    if known is None:
        known = is_positive(upper - lower, conditions)
    return (1, lower, upper) if known else (-1, upper, lower)
