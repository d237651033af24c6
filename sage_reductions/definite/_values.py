"""Decisions on constants: whether one is zero, and its sign. What is not decided is said to be so."""

from __future__ import annotations

import contextlib
import random
from typing import Any

from sage.all import QQ, SR, ComplexBallField, prod

from sage_reductions._errors import UndecidedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._reading import reads_as_zero
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    factors_of,
    subexpressions,
    summands_of,
    symbol_names,
)
from sage_reductions.definite._terms import normalised, parse, symbolic

#: What Sage raises when it cannot evaluate or simplify an expression.
SAGE_ERRORS = (ArithmeticError, AttributeError, NotImplementedError, RuntimeError, TypeError, ValueError)


def enclosure(constant: Any) -> Any:
    """Return a complex ball that holds a constant, or ``None``."""
    if any(isinstance(part.operator(), NamedFunction) for part in subexpressions(constant)):
        return None
    try:
        return ComplexBallField(200)(constant)
    except SAGE_ERRORS:
        return None


def _is_clearly_nonzero(expression: Any) -> bool:
    generator = random.Random(0)
    for _ in range(2):
        point = {v: QQ((generator.randrange(1, 97), 97)) for v in expression.variables()}
        try:
            ball = enclosure(expression.subs(point))
        except SAGE_ERRORS:
            continue
        if ball is not None and not ball.contains_zero():
            return True
    return False


def as_value(expression: Any) -> Any:
    """Evaluate the factorials, binomials and finite sums in a formula without indices."""
    setting = Setting(symbol_names(expression))
    return symbolic(normalised(parse(expression, setting), {}, Conditions(setting)), setting, factored=False)


def is_zero(expression: Any) -> bool | None:
    """Whether an expression is zero for generic values of its symbols; ``None`` if that is not known."""
    if expression.is_numeric():
        return bool(expression.is_trivial_zero())
    setting = Setting(symbol_names(expression))
    terms = normalised(parse(expression, setting), {}, Conditions(setting))
    if not terms or (len(terms) == 1 and terms[0].rest.is_numeric()):
        return not terms
    expression = symbolic(terms, setting, factored=False)
    if _is_clearly_nonzero(expression):
        return False
    with contextlib.suppress(*SAGE_ERRORS):
        if reads_as_zero(expression):
            return True
    # Only rules that hold for all complex values: radicals and logarithms are left alone.
    for rule in ("expand", "exponentialize", "simplify_trig", "simplify_factorial", "simplify_rational"):
        try:
            if not normalised(parse(getattr(expression, rule)(), setting), {}, Conditions(setting)):
                return True
        except SAGE_ERRORS:
            continue
    if not expression.variables():
        try:
            return bool(QQ.algebraic_closure()(expression).is_zero())
        except SAGE_ERRORS:
            pass
    return None


def real_part(expression: Any) -> Any:
    """Return the real part, where the symbols are real and so is every function of them."""
    parts = []
    for summand in summands_of(expression.expand()):
        constant = prod((factor for factor in factors_of(summand) if not factor.variables()), SR.one())
        varying = prod((factor for factor in factors_of(summand) if factor.variables()), SR.one())
        if any(part.is_numeric() and not part.is_real() for part in subexpressions(varying)):
            raise UndecidedError(f"cannot find the real part of {expression}")
        parts.append(constant.real_part() * varying)
    return SR.zero().add(*parts)


def is_real(expression: Any) -> bool:
    """Whether an expression is known to be real for real symbols."""
    return bool(is_zero(real_part(expression) - expression))


def sign(expression: Any) -> int | None:
    """Return the sign of a real expression, or ``None`` if it depends on the symbols or is not known."""
    if (number := as_rational(expression)) is not None:
        return int(number.sign())
    if expression.variables():
        return 1 if expression.is_positive() else -1 if (-expression).is_positive() else None
    ball = enclosure(expression)
    if ball is not None and ball.imag().contains_zero() and not ball.real().contains_zero():
        return 1 if ball.real() > 0 else -1
    return 0 if is_zero(expression) else None


def is_positive(expression: Any, conditions: Conditions) -> bool:
    """Whether a real expression is positive for large indices. If that depends on generic symbols, assume it."""
    form = conditions.setting.polynomial(expression)
    if form is not None and conditions.setting.is_rational_form(form):
        if not any(c > 0 for c in form.coefficients()) or (len(form.variables()) == 1 and form.lc() < 0):
            return False
        conditions.require(form, strict=True)
        return True
    known = sign(expression)
    if known is None:
        if not expression.variables():
            raise UndecidedError(f"cannot find the sign of {expression}")
        conditions.positive(expression)
    return known is None or known > 0
