"""
Fields of rational functions, and conversion between them.

Sage matches variables by position when their names differ, and evaluates strings as Python. Here variables are
matched by name alone, and whatever is not a rational function with exact coefficients is refused.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from sage.all import QQ, ZZ, PolynomialRing, QQbar, Rational
from sage.arith.functions import LCM_list
from sage.categories.number_fields import NumberFields
from sage.rings.fraction_field import FractionField_generic
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.integer import GCD_list
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.multi_polynomial_ring_base import MPolynomialRing_base
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.polynomial.polynomial_ring import PolynomialRing_generic
from sage.structure.coerce import py_scalar_to_element
from sage.structure.element import Element, Expression
from sage.symbolic.operators import add_vararg, mul_vararg


def rational_field(constants: Any, names: Iterable[str]) -> Any:
    """Return the fraction field of the multivariate polynomial ring in ``names`` over ``constants``."""
    return _rational_field(constants, tuple(names))


@cache
def _rational_field(constants: Any, names: tuple[str, ...]) -> Any:
    ring = PolynomialRing(constants, len(names), names)
    # A ring without variables is its own fraction field in Sage, and its elements then lack a fraction's methods.
    return ring.fraction_field() if names else FractionField_generic(ring)


def flattened(ring: Any) -> tuple[Any, list[str]]:
    """Return the constants and the variables (outermost first) of a tower of polynomial rings and fraction fields."""
    names: list[str] = []
    while isinstance(ring, FractionField_generic | PolynomialRing_generic | MPolynomialRing_base):
        if isinstance(ring, FractionField_generic):
            ring = ring.ring()
        else:
            names.extend(ring.variable_names())
            ring = ring.base_ring()
    return (QQ if ring is ZZ else ring), names


def fraction(field: Any, numerator: Any, denominator: Any = None) -> Any:
    """Return the quotient of two polynomials of ``field.ring()`` that are known to be coprime."""
    denominator = field.ring().one() if denominator is None else denominator
    return field._element_class(field, numerator, denominator, coerce=False, reduce=False)


def normalized(c: Any) -> Any:
    """Make the denominator monic. Sage leaves a constant in both parts, which grows from step to step."""
    leading = c.denominator().lc()
    if leading.is_one():
        return c
    return fraction(c.parent(), c.numerator() * ~leading, c.denominator() * ~leading)


def convert(c: Any, field: Any) -> Any:
    """Convert a number, a polynomial, a fraction or a rational symbolic expression, matching variables by name."""
    c = py_scalar_to_element(c)
    if not isinstance(c, Element):
        raise TypeError(f"{c!r} is not a rational function")
    if c.parent() is field:
        return c
    if isinstance(c, FractionFieldElement):
        p, q = convert(c.numerator(), field), convert(c.denominator(), field)
        if isinstance(c.numerator(), MPolynomial) and c.base_ring() is field.base_ring():
            return fraction(field, p.numerator(), q.numerator())
        return p / q
    if isinstance(c, MPolynomial | Polynomial):
        return _convert_polynomial(c, field)
    if isinstance(c, Expression):
        return _convert_expression(c, field)
    return fraction(field, field.ring()(_convert_constant(c, field.base_ring())))


def _convert_constant(c: Any, constants: Any) -> Any:
    if not c.parent().is_exact():
        raise TypeError(f"{c} is not an exact number: write a fraction, such as 1/2 for 0.5")
    if constants.has_coerce_map_from(c.parent()):
        return constants(c)
    # Sage's conversions may lose something, as when a series becomes its constant term: allow only numbers.
    if c.parent() in NumberFields() or QQbar.has_coerce_map_from(c.parent()):
        with suppress(TypeError, ValueError):
            return constants(c)
    raise TypeError(f"{c} is not in the field of constants, {constants}")


def _convert_polynomial(p: Any, field: Any) -> Any:
    ring, source = field.ring(), p.parent()
    if source is ring:
        return fraction(field, p)
    names, given = ring.variable_names(), source.variable_names()
    same_constants = ring.base_ring() is source.base_ring() or source.base_ring() in (ZZ, QQ)
    if isinstance(p, MPolynomial):
        if same_constants and given and set(given) <= set(names):
            return fraction(field, ring(p))
        degrees, terms = p.degrees(), p.monomial_coefficients()
    else:
        degrees, terms = [p.degree()], {(e,): c for e, c in p.monomial_coefficients().items()}
    for name, degree in zip(given, degrees):
        if degree > 0 and name not in names:
            raise TypeError(_unknown_variable(name, names))
    places = [given.index(name) if name in given else None for name in names]
    moved = {tuple(0 if i is None else e[i] for i in places): c for e, c in terms.items()}
    if same_constants:
        return fraction(field, ring(moved))
    if not flattened(source.base_ring())[1]:
        return fraction(field, ring({e: _convert_constant(c, ring.base_ring()) for e, c in moved.items()}))
    return sum((convert(c, field) * ring({e: 1}) for e, c in moved.items()), field.zero())


def _unknown_variable(name: str, names: Sequence[str]) -> str:
    return f"{name} is not among the variables of the coefficients ({', '.join(names) or 'there are none'})"


def _convert_expression(expression: Any, field: Any) -> Any:
    if expression.is_symbol():
        names = field.variable_names()
        if str(expression) not in names:
            raise TypeError(_unknown_variable(str(expression), names))
        return field.gen(names.index(str(expression)))
    if expression.is_numeric():
        return convert(expression.pyobject(), field)
    head, operands = expression.operator(), expression.operands()
    if head is add_vararg:
        return sum(_convert_expression(term, field) for term in operands)
    if head is mul_vararg:
        return math.prod(_convert_expression(factor, field) for factor in operands)
    if head is operator.pow and operands[1].is_numeric() and operands[1].pyobject().parent() in (ZZ, QQ):
        exponent = QQ(operands[1])
        if exponent.denominator() == 1:
            return _convert_expression(operands[0], field) ** ZZ(exponent)
    if not expression.variables():
        with suppress(TypeError, ValueError, NotImplementedError):
            return field(field.base_ring()(expression))
    raise TypeError(f"{expression} is not a rational function over {field.base_ring()}")


def common_denominator(fractions: Sequence[Any], ring: Any) -> tuple[Any, list[Any]]:
    """Return the least common denominator of fractions over ``ring``, and their numerators over it."""
    denominator = ring.one()
    for q in {c.denominator() for c in fractions}:
        if not q.is_constant():
            denominator *= q // denominator.gcd(q)
    return denominator, [
        c.numerator() if c.denominator() == denominator else c.numerator() * (denominator // c.denominator())
        for c in fractions
    ]


def primitive(polynomials: Sequence[Any]) -> tuple[Any, list[Any]]:
    """
    Return the content of some nonzero polynomials, and their quotients by it.

    The quotients have no common factor and no denominator, and the first has a positive leading coefficient.
    """
    ring = polynomials[0].parent()
    content = _gcd(polynomials)
    if not content.is_one():
        polynomials = [p // content for p in polynomials]
    unit = _constant_content(polynomials, ring.base_ring())
    return content * unit, list(polynomials) if unit.is_one() else [p * ~unit for p in polynomials]


def _gcd(polynomials: Sequence[Any]) -> Any:
    ring = polynomials[0].parent()
    if any(p.is_constant() for p in polynomials):
        return ring.one()
    # FLINT's univariate gcd stays fast at degrees and heights where the multivariate one does not.
    dense = PolynomialRing(QQ, "x") if ring.ngens() == 1 and ring.base_ring() is QQ else None
    content = None
    for p in sorted(polynomials, key=lambda p: p.number_of_terms()):
        if dense is not None:
            p = dense({e[0]: c for e, c in p.monomial_coefficients().items()})
        content = p if content is None else content.gcd(p)
        if content.is_constant():
            return ring.one()
    assert content is not None
    return content if dense is None else ring({(e,): c for e, c in content.monomial_coefficients().items()})


def _constant_content(polynomials: Sequence[Any], constants: Any) -> Any:
    leading = polynomials[0].lc()
    if constants is QQ:
        numerator, denominator = ZZ.zero(), ZZ.one()
        for p in polynomials:
            coefficients = p.coefficients()
            denominator = denominator.lcm(LCM_list(set(map(Rational.denominator, coefficients))))
            if numerator != 1:
                numerator = GCD_list([numerator, *map(Rational.numerator, coefficients)])
        return leading.sign() * numerator / denominator
    if not hasattr(leading, "denominator"):
        return leading
    return leading / math.lcm(*(int((c / leading).denominator()) for p in polynomials for c in p.coefficients()))
