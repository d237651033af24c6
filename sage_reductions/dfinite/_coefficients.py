"""Coefficients of a module as symbolic expressions, and as plain data."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sage.all import AA, QQ, SR, QQbar

from sage_reductions.operators._fields import fraction, normalized
from sage_reductions.operators._system import Vector

#: Numbers in fields up to this degree are written with the formula's own radicals.
MAX_RADICAL_DEGREE = 16


def number_expression(c: Any, stand_ins: Mapping[str, Any]) -> Any:
    """Return an element of a number field as a symbolic expression. ``stand_ins`` may give that of the generator."""
    field = c.parent()
    if field is QQ or c in QQ:
        return SR(QQ(c))
    if field in (AA, QQbar):
        return SR(c)
    if field.variable_name() in stand_ins and field.degree() <= MAX_RADICAL_DEGREE:
        return c.polynomial()(stand_ins[field.variable_name()]).expand()
    if field.gen_embedding() is None:
        return SR._force_pyobject(c)
    if field.degree() > 2:
        return SR(QQbar(c))
    _, linear, _ = field.polynomial().monic().list()
    root = field.gen() + linear / 2
    number = QQbar(root)
    sign = 1 if number.real() + number.imag() > 0 else -1
    square = QQ(root * root)
    radical = SR(abs(square)).sqrt() * (1 if square > 0 else SR(-1).sqrt())
    return SR(c[0]) + c[1] * (sign * radical - linear / 2)


def balanced(operation: Callable[[Any, Any], Any], terms: Sequence[Any]) -> Any:
    """Combine one or more terms by halves, since each symbolic sum or product copies its operands."""
    if len(terms) == 1:
        return terms[0]
    return operation(balanced(operation, terms[: len(terms) // 2]), balanced(operation, terms[len(terms) // 2 :]))


def variable_expressions(field: Any, stand_ins: Mapping[str, Any]) -> list[Any]:
    """Return each variable of a field as a symbol, or as the constant for which it stands."""
    return [stand_ins[name] if name in stand_ins else SR.symbol(name) for name in field.variable_names()]


def symbolic(c: Any, stand_ins: Mapping[str, Any]) -> Any:
    """Return a rational function as a symbolic expression, with the constants for which some variables stand."""
    values = variable_expressions(c.parent(), stand_ins)

    def polynomial(p: Any) -> Any:
        terms = p.monomial_coefficients().items()
        products = [
            math.prod((v**k for v, k in zip(values, e) if k), start=number_expression(a, stand_ins)) for e, a in terms
        ]
        return balanced(operator.add, products or [SR.zero()])

    c = normalized(c)
    p, q = c.numerator(), c.denominator()
    if q.is_one():
        return polynomial(p)
    scale = q.denominator() if q.base_ring() is QQ else 1
    return polynomial(p * scale) / polynomial(q * scale)


def plain_vector(vector: Vector) -> list[Any]:
    """Return the terms of each numerator and denominator, for a saved object."""
    parts = ((c.numerator(), c.denominator()) for c in vector)
    return [tuple({tuple(e): a for e, a in p.monomial_coefficients().items()} for p in pair) for pair in parts]


def restored_vector(field: Any, data: Sequence[Any]) -> Vector:
    """Undo :func:`plain_vector`."""
    return tuple(fraction(field, *map(field.ring(), pair)) for pair in data)
