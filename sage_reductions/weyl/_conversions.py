"""Conversions between Weyl algebras and other parents. Variables are matched by name, and never by position."""

from __future__ import annotations

from typing import Any

from sage.all import QQ, ZZ, PolynomialRing
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.structure.coerce import py_scalar_to_element
from sage.structure.element import Element, Expression

from sage_reductions.operators._algebra import OperatorAlgebra, algebra_of
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._foreign import is_foreign
from sage_reductions.operators._operator import Operator
from sage_reductions.operators._orders import Exponents
from sage_reductions.operators._terms import Terms, accumulate


def is_differential_weyl(ring: Any) -> bool:
    """Whether this is Sage's own Weyl algebra."""
    return any(kind.__name__ == "DifferentialWeylAlgebra" for kind in type(ring).__mro__)


def as_operator_algebra(ring: Any) -> Any:
    """Return the operator algebra that a ring of operators stands for, or None for any other ring."""
    return OperatorAlgebra(ring) if isinstance(ring, OperatorAlgebra) or is_foreign(ring) else None  # type: ignore[call-arg]


def from_named(algebra: Any, names: Any, coefficients: Any) -> Terms:
    """Return the sum of coefficients times monomials, in which variables come before derivations."""
    ring, mine = algebra._ring, algebra.variable_names()
    result: Terms = {}
    for exponents, c in coefficients.items():
        monomial, scalar = [0] * ring.size, ring.field.one()
        for name, k in zip(names, exponents):
            if k and name in mine:
                monomial[mine.index(name)] += int(k)
            elif k and name in ring.parameters:
                scalar *= ring.field.gen(ring.parameters.index(name)) ** k
            elif k:
                raise TypeError(f"{name} is not a variable or a derivation of {algebra!r}")
        for e, a in terms_of(algebra, c).items():
            accumulate(result, tuple(i + j for i, j in zip(e, monomial)), a * scalar)
    return result


def terms_of(algebra: Any, x: Any) -> Terms:
    """Convert a number, a polynomial, a fraction, a symbolic expression, or an operator of another kind."""
    ring = algebra._ring
    x = py_scalar_to_element(x)
    if not isinstance(x, Element):
        raise TypeError(f"{x!r} is not an operator")
    parent = x.parent()
    if parent is ring.field:
        return {(0,) * ring.size: x} if x else {}
    if is_foreign(parent):
        return terms_of(algebra, as_operator_algebra(parent)(x))
    if isinstance(x, Operator):
        return from_named(algebra, parent.variable_names(), x._terms)
    if is_differential_weyl(parent):
        names = parent.polynomial_ring().variable_names()
        terms = {(*e, *d): c for (e, d), c in x.monomial_coefficients().items()}
        return from_named(algebra, [*names, *(f"D{name}" for name in names)], terms)
    if isinstance(x, Expression):
        names = sorted(map(str, x.variables()))
        if any(action.name in names for action in algebra._actions):
            raise TypeError(f"symbols commute, so {x} is ambiguous as an operator: give it as a string")
        return terms_of(
            algebra, convert(x, rational_field(QQ, names)) if names else convert(x, rational_field(QQ, "x"))
        )
    if isinstance(x, FractionFieldElement):
        numerator, denominator = (
            algebra.element_class(algebra, terms_of(algebra, p)) for p in (x.numerator(), x.denominator())
        )
        if not denominator.is_unit() and denominator:
            raise TypeError(f"{x} is not a polynomial in {', '.join(algebra._polynomial)}: clear the denominator")
        return (~denominator * numerator)._terms
    if isinstance(x, MPolynomial | Polynomial):
        if any(action.name in parent.variable_names() for action in algebra._actions):
            raise TypeError(f"polynomials commute, so {x} is ambiguous as an operator: give it as a string")
        terms = {e if isinstance(x, MPolynomial) else (e,): c for e, c in x.monomial_coefficients().items()}
        return from_named(algebra, parent.variable_names(), terms)
    if not parent.is_exact():
        raise TypeError(f"{x} is not an exact number: write a fraction, such as 1/2 for 0.5")
    if parent.characteristic() not in (0, ring.field.characteristic()) or (
        parent not in (ZZ, QQ) and x not in ring.prime_field
    ):
        raise TypeError(f"{x} is in {parent}, not in {ring.prime_field}")
    return terms_of(algebra, ring.field(ring.prime_field(x)))


def operator_algebra(algebra: Any) -> Any:
    """Return the algebra with the same derivations over all rational functions."""
    return algebra_of(rational_field(QQ, algebra._variables), algebra._actions)


def to_operator(algebra: Any, terms: Terms, lift: bool = False) -> Any:
    """Return an operator over rational functions. With ``lift``, residues modulo a prime are read as integers."""
    target, end = operator_algebra(algebra), len(algebra._polynomial)
    if algebra.characteristic() and (algebra._ring.parameters or not lift):
        raise ValueError(f"this needs an algebra in characteristic 0, not {algebra!r}")
    field = target.base_ring()
    places = [algebra._polynomial.index(name) if name in algebra._polynomial else None for name in algebra._variables]
    result: dict[Exponents, Any] = {}
    for e, c in terms.items():
        monomial = field.ring()({tuple(0 if i is None else e[i] for i in places): 1})
        accumulate(result, e[end:], convert(ZZ(c) if algebra.characteristic() else c, field) * monomial)
    return target(result)


def to_differential_weyl(algebra: Any, terms: Terms) -> Any:
    """Return an element of Sage's Weyl algebra in the variables that have a derivation."""
    from sage.algebras.weyl_algebra import DifferentialWeylAlgebra

    ring, names = algebra._ring, [action.variable for action in algebra._actions]
    if ring.acting or len(names) < len(algebra._polynomial) or not names:
        raise ValueError("Sage's DifferentialWeylAlgebra has neither rational variables nor polynomial constants")
    target = DifferentialWeylAlgebra(PolynomialRing(ring.field, len(names), names))
    return target.element_class(target, {(e[: len(names)], e[len(names) :]): c for e, c in terms.items()})
