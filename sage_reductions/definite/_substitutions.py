r"""
Changes of variable that make an integrand D-finite.

Powers such as `\sin^n x`, `(1 + e^x)^{-n}` and `\log^n x`, and waves `\cos nx`, satisfy no recurrence with
coefficients rational in `x`. They do in the variable `\cos x`, `e^{-x}` or `\log x`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sage.all import (
    QQ,
    SR,
    ZZ,
    Infinity,
    arccos,
    ceil,
    chebyshev_T,
    chebyshev_U,
    cos,
    exp,
    floor,
    gcd,
    log,
    pi,
    sin,
    sqrt,
)

from sage_reductions.definite._setting import Setting, as_rational, is_power, subexpressions
from sage_reductions.definite._values import sign
from sage_reductions.symbolic._elementary import function_name

CIRCULAR = {
    "sin": lambda c, s: s,
    "cos": lambda c, s: c,
    "tan": lambda c, s: s / c,
    "cot": lambda c, s: c / s,
    "sec": lambda c, s: 1 / c,
    "csc": lambda c, s: 1 / s,
}
HYPERBOLIC = {
    "exp": lambda e: e,
    "sinh": lambda e: (e - 1 / e) / 2,
    "cosh": lambda e: (e + 1 / e) / 2,
    "tanh": lambda e: (e * e - 1) / (e * e + 1),
    "coth": lambda e: (e * e + 1) / (e * e - 1),
    "sech": lambda e: 2 / (e + 1 / e),
    "csch": lambda e: 2 / (e - 1 / e),
}
#: The most half periods that an interval may span.
MAX_PIECES = 64


class Pieces(NamedTuple):
    """Integrands with their ends, whose integrals add up to the original one, and the substitution in words."""

    parts: list[tuple[Any, tuple[Any, Any]]]
    description: str


def _rewritten(expression: Any, x: Any, image: Any, rule: Callable[[Any], Any]) -> Any:
    """Replace the subexpressions for which a rule has an answer, and elsewhere ``x`` by its image."""
    if not expression.has(x):
        return expression
    if expression.is_symbol():
        return image
    if (answer := rule(expression)) is not None:
        return answer
    if function_name(expression) == "hypergeometric":
        upper, lower, z = expression.operands()
        return expression.operator()(upper.operands(), lower.operands(), _rewritten(z, x, image, rule))
    return expression.operator()(*(_rewritten(operand, x, image, rule) for operand in expression.operands()))


def _slopes(expression: Any, x: Any, names: Any) -> list[Any]:
    """Return the slopes of the arguments of some functions, where these are linear in ``x``."""
    calls = (part for part in subexpressions(expression) if function_name(part) in names and part.has(x))
    return [slope for call in calls if not (slope := call.operands()[0].diff(x)).has(x)]


def _frequency(slopes: Sequence[Any], setting: Setting) -> Any:
    """Return a positive constant of which the slopes are multiples by integers or integer-linear forms."""
    for unit in (SR.one(), SR(pi)):
        forms = [setting.polynomial((slope / unit).expand()) for slope in slopes]
        if forms and all(form is not None and setting.is_rational_form(form) for form in forms):
            return unit * gcd([c for form in forms for c in form.coefficients()])
    return None


def _by_cosine(integrand: Any, x: Any, ends: Sequence[Any], setting: Setting) -> Pieces | None:
    frequency = _frequency(_slopes(integrand, x, CIRCULAR), setting)
    if frequency is None or any(end.is_infinity() or end.variables() for end in ends):
        return None
    orientation = sign(ends[1] - ends[0]) or 1
    a, b = ((frequency * end / pi).expand() for end in ends[::orientation])
    turns = range(ZZ(floor(a)), ZZ(ceil(b)))
    if len(turns) > MAX_PIECES:
        return None
    parts: dict[str, tuple[Any, tuple[Any, Any]]] = {}
    for turn, (start, stop) in zip(turns, itertools.pairwise([a, *turns[1:], b])):
        side = -1 if turn % 2 else 1
        sine = side * sqrt(1 - x**2)

        def rule(call: Any, sine: Any = sine) -> Any:
            name, operands = function_name(call), call.operands()
            if name not in CIRCULAR or operands[0].diff(x).has(x):
                return None
            m, phase = (operands[0].diff(x) / frequency).expand(), operands[0].subs({x: 0})
            c, s = chebyshev_T(m, x), sine * chebyshev_U(m - 1, x)
            return CIRCULAR[name](c * cos(phase) - s * sin(phase), s * cos(phase) + c * sin(phase))

        angle = (side * arccos(x) + pi * (turn + turn % 2)) / frequency
        piece = _rewritten(integrand, x, angle, rule) / sqrt(1 - x**2) * (orientation / frequency)
        interval = (cos(pi * stop), cos(pi * start))[::side]
        parts[str(interval)] = (parts.get(str(interval), (0,))[0] + piece, (SR(interval[0]), SR(interval[1])))
    return Pieces(list(parts.values()), f"cos({frequency * x}) is replaced by {x}")


def _by_exponential(integrand: Any, x: Any, ends: Sequence[Any], setting: Setting) -> Pieces | None:
    slopes = _slopes(integrand, x, HYPERBOLIC)
    numbers = [number for slope in slopes if (number := as_rational(slope)) is not None]
    if not slopes:
        return None
    rate = gcd(numbers) if numbers else QQ.one()

    def rule(call: Any) -> Any:
        name, argument = function_name(call), call.operands()[0]
        if name not in HYPERBOLIC or argument.diff(x).has(x):
            return None
        return HYPERBOLIC[name](exp(argument.subs({x: 0})) * x ** (-argument.diff(x) / rate).expand())

    lower, upper = (SR(exp(-rate * end)) for end in reversed(ends))
    return Pieces(
        [(_rewritten(integrand, x, -log(x) / rate, rule) / (rate * x), (lower, upper))],
        f"exp({-rate * x}) is replaced by {x}",
    )


def _by_logarithm(integrand: Any, x: Any, ends: Sequence[Any], setting: Setting) -> Pieces | None:
    def exponent(base: Any) -> Any:
        """Return the ``e`` for which the base is ``x^e``."""
        if is_power(base) and base.operands()[0].is_trivially_equal(x) and not base.operands()[1].has(x):
            return base.operands()[1]
        return SR.one() if base.is_trivially_equal(x) else None

    def rule(part: Any) -> Any:
        if function_name(part) == "log" and (e := exponent(part.operands()[0])) is not None:
            return e * x
        return None if (e := exponent(part)) is None else exp(e * x)

    powers = (part.operands() for part in subexpressions(integrand) if is_power(part))
    if not any(base.has(log(SR.wild(0))) and base.has(x) and e.variables() for base, e in powers):
        return None
    if any(end.is_negative_infinity() or (not end.is_infinity() and sign(end) not in (0, 1)) for end in ends):
        return None
    lower, upper = (SR(-Infinity) if end.is_trivial_zero() else SR(log(end)) for end in ends)
    return Pieces([(_rewritten(integrand, x, exp(x), rule) * exp(x), (lower, upper))], f"log({x}) is replaced by {x}")


def algebraic_pieces(integrand: Any, x: Any, ends: Sequence[Any], setting: Setting) -> Pieces | None:
    """Return the integral after a change of variable that removes the functions which it is meant for, if one does."""
    for substitution, removed in ((_by_cosine, CIRCULAR), (_by_exponential, HYPERBOLIC), (_by_logarithm, ["log"])):
        pieces = substitution(integrand, x, ends, setting)
        if pieces is not None:
            calls = (part for piece, _ in pieces.parts for part in subexpressions(piece) if part.has(x))
            if not any(function_name(call) in removed for call in calls):
                return pieces
    return None
