"""
The exact structure of poles: places, and their classes under a shift.

A place is an irreducible polynomial that involves the variable, scaled to leading coefficient one. Denominators are
kept as dictionaries from places to orders, so that no greatest common divisor is ever taken over the scalars.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from sage.all import AA, QQ, QQbar

from sage_reductions.operators._system import Action, generator, shifted_polynomial

Place = Any
Denominator = dict[Place, int]


def places_of(polynomial: Any, variable: str) -> Denominator:
    """Return the irreducible factors that involve ``variable``, with their multiplicities."""
    ring = polynomial.parent()
    if polynomial.degree(generator(ring, variable)) <= 0:
        return {}
    return dict(_factors(ring, polynomial, variable))


@lru_cache(maxsize=1024)
def _factors(ring: Any, polynomial: Any, variable: str) -> tuple[tuple[Place, int], ...]:
    x = generator(ring, variable)
    factors = [(polynomial, 1)] if polynomial.degree() == 1 else polynomial.factor()
    # Over QQbar, the factors of a polynomial in one variable come back in another ring.
    factors = [(ring(p), int(e)) for p, e in factors]
    return tuple((p * ~p.lc(), e) for p, e in factors if p.degree(x) > 0)


def least_multiple(*denominators: Denominator) -> Denominator:
    """Return the least common multiple."""
    result: Denominator = {}
    for denominator in denominators:
        for place, order in denominator.items():
            result[place] = max(order, result.get(place, 0))
    return result


def times(first: Denominator, second: Denominator) -> Denominator:
    """Return the product."""
    return first | {place: order + first.get(place, 0) for place, order in second.items()}


def excess(first: Denominator, second: Denominator) -> Denominator:
    """Return what is left of ``first`` after cancelling with ``second``."""
    return {place: left for place, order in first.items() if (left := order - second.get(place, 0)) > 0}


def shift_class(place: Place, variable: str) -> tuple[Place, int]:
    """Return the canonical place of the shift class, and by how much ``variable`` is shifted to reach ``place``."""
    x = generator(place.parent(), variable)
    degree = place.degree(x)
    leading, second = place.coefficient({x: degree}), place.coefficient({x: degree - 1})
    # A shift by one adds one to this constant.
    offset = second.monomial_coefficient(leading.lm()) / (degree * leading.lc())
    while offset.parent() not in (QQ, AA):
        offset = offset.real() if offset.parent() is QQbar else offset.list()[0]
    position = int(offset.floor())
    return shifted_polynomial(place, variable, -position), position


def moves(place: Place, action: Action, parameter: Action) -> bool:
    """
    Whether ``parameter`` makes ever new poles out of one at ``place`` that ``action`` cannot remove.

    A derivation raises the order of a pole that depends on its variable: an integral lowers it again, a sum does
    not. A shift moves the pole: only a sum brings it back, and only if the place is integer-linear.
    """
    ring = place.parent()
    along = place.derivative(generator(ring, parameter.variable))
    if not along or not (action.is_shift or parameter.is_shift):
        return False
    if action.is_shift and parameter.is_shift:
        across = place.derivative(generator(ring, action.variable))
        slope = along.lc() / across.lc()
        return bool(along != slope * across or slope not in QQ)
    return True
