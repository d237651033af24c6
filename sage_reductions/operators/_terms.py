"""
Products of operators, held as dictionaries from exponents to nonzero coefficients, which stand on the left.

The coefficients of one operator are all polynomials or all fractions. A power of a shift moves past a coefficient
in one substitution, and a power of a derivation by Leibniz's rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.rings.fraction_field_element import FractionFieldElement

from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._system import Action, generator, shifted, shifted_polynomial

Terms = dict[Exponents, Any]


def accumulate(terms: dict[Any, Any], key: Any, c: Any) -> None:
    """Add ``c`` to one entry of a dictionary of nonzero values."""
    if key in terms:
        c = terms[key] + c
    if c:
        terms[key] = c
    else:
        terms.pop(key, None)


def monomial_times(actions: Sequence[Action], exponents: Exponents, terms: Terms) -> Terms:
    """Multiply on the left by a monomial in the shifts and derivations."""
    for i, (action, power) in enumerate(zip(actions, exponents)):
        if not power:
            continue
        result: Terms = {}
        for e, c in terms.items():
            is_fraction = isinstance(c, FractionFieldElement)
            if action.is_shift:
                result[raised(e, i, power)] = (shifted if is_fraction else shifted_polynomial)(
                    c, action.variable, power
                )
                continue
            binomial = 1
            for j in range(power + 1):
                accumulate(result, raised(e, i, power - j), c if binomial == 1 else binomial * c)
                if j == power:
                    break
                c = action.apply(c) if is_fraction else c.derivative(generator(c.parent(), action.variable))
                if not c:
                    break
                binomial = binomial * (power - j) // (j + 1)
        terms = result
    return terms


def times(actions: Sequence[Action], left: Terms, right: Terms) -> Terms:
    """Return the product of two operators."""
    total: Terms = {}
    reached, multiple = (0,) * len(actions), right
    for exponents in sorted(left):
        step = tuple(a - b for a, b in zip(exponents, reached))
        if min(step, default=0) < 0:
            step, multiple = exponents, right
        reached, multiple = exponents, monomial_times(actions, step, multiple)
        for e, c in multiple.items():
            accumulate(total, e, left[exponents] * c)
    return total
