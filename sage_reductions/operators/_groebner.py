"""
Left Gröbner bases over rational functions, by Buchberger's algorithm.

Operators are kept with polynomial coefficients: a division step cross-multiplies, then takes out the content. That
needs one gcd for each step, where fractions would need one for each coefficient. Of Buchberger's two criteria only
the chain criterion holds when generators and coefficients do not commute.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any

from sage_reductions.operators._fields import primitive
from sage_reductions.operators._orders import Exponents, TermOrder, divides
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms, accumulate, monomial_times


class Divisors:
    """Nonzero operators with polynomial coefficients, by which others are divided on the right."""

    def __init__(self, actions: Sequence[Action], order: TermOrder, operators: Iterable[Terms] = ()) -> None:
        self.actions = actions
        self.order = order
        self.operators: list[Terms] = []
        self.leading: list[Exponents] = []
        self._multiples: dict[tuple[int, Exponents], Terms] = {}
        for terms in operators:
            self.append(terms)

    def append(self, terms: Terms) -> None:
        """Add a divisor."""
        self.operators.append(terms)
        self.leading.append(max(terms, key=self.order.key))

    def multiple(self, i: int, monomial: Exponents) -> Terms:
        """Return the multiple of the ``i``-th divisor that has this leading monomial."""
        if (i, monomial) not in self._multiples:
            step = tuple(map(operator.sub, monomial, self.leading[i]))
            self._multiples[i, monomial] = monomial_times(self.actions, step, self.operators[i])
        return self._multiples[i, monomial]

    def _divisor(self, monomial: Exponents) -> int | None:
        candidates = (i for i, leading in enumerate(self.leading) if divides(leading, monomial))
        return min(candidates, key=lambda i: sum(c.number_of_terms() for c in self.operators[i].values()), default=None)

    def remainder(self, terms: Terms, whole: bool = True) -> tuple[Terms, Any]:
        """
        Return an operator ``R`` and a fraction ``c`` such that ``c R`` is the remainder of ``terms``.

        Unless ``whole`` is set, stop as soon as the leading monomial is irreducible.
        """
        scale: Any = 1
        irreducible: set[Exponents] = set()
        while pending := terms.keys() - irreducible:
            monomial = max(pending, key=self.order.key)
            i = self._divisor(monomial)
            if i is not None:
                terms, factor = _cancel(terms, self.multiple(i, monomial), monomial)
                scale = factor * scale
            elif whole:
                irreducible.add(monomial)
            else:
                break
        return terms, scale


def _cancel(terms: Terms, divisor: Terms, monomial: Exponents) -> tuple[Terms, Any]:
    """Return ``R`` and ``c`` such that ``c R`` is ``terms`` minus a multiple of ``divisor`` and lacks ``monomial``."""
    common = terms[monomial].gcd(divisor[monomial])
    a, b = divisor[monomial] // common, -(terms[monomial] // common)
    result = {e: a * c for e, c in terms.items() if e != monomial}
    for e, c in divisor.items():
        if e != monomial:
            accumulate(result, e, b * c)
    if not result:
        return result, 1
    content, coefficients = primitive(list(result.values()))
    return dict(zip(result, coefficients)), content / a


def groebner_basis(actions: Sequence[Action], order: TermOrder, generators: Iterable[Terms]) -> list[Terms]:
    """Return the reduced basis, up to factors, of the left ideal of operators with polynomial coefficients."""
    basis = Divisors(actions, order)
    pairs: dict[tuple[int, int], Exponents] = {}
    waiting = sorted((g for g in generators if g), key=lambda g: max(map(order.key, g)), reverse=True)
    while waiting or pairs:
        if waiting:
            candidate = waiting.pop()
        else:
            i, j = min(pairs, key=lambda pair: order.key(pairs[pair]))
            monomial = pairs.pop((i, j))
            if _is_chained(basis.leading, pairs, i, j, monomial):
                continue
            candidate, _ = _cancel(basis.multiple(i, monomial), basis.multiple(j, monomial), monomial)
        candidate, _ = basis.remainder(candidate)
        if not candidate:
            continue
        basis.append(candidate)
        *earlier, leading = basis.leading
        if not any(leading):
            return [candidate]
        for i, other in enumerate(earlier):
            pairs[i, len(earlier)] = tuple(map(max, other, leading))
    reduced = Divisors(actions, order)
    for leading, terms in sorted(zip(basis.leading, basis.operators), key=lambda pair: order.key(pair[0])):
        if not any(divides(other, leading) for other in reduced.leading):
            reduced.append(reduced.remainder(terms)[0])
    return reduced.operators


def _is_chained(
    leading: Sequence[Exponents], pairs: dict[tuple[int, int], Exponents], i: int, j: int, monomial: Exponents
) -> bool:
    """Whether the pair follows from two others that were already treated."""
    return any(
        k not in (i, j) and divides(other, monomial) and all((min(k, m), max(k, m)) not in pairs for m in (i, j))
        for k, other in enumerate(leading)
    )
