"""
Arithmetic in Weyl algebras and their free modules, on plain dictionaries.

An element is a dictionary from exponent tuples to nonzero coefficients. A tuple has one entry per variable of the
ring, and may go on with coordinates that name a position in a free module. In a monomial, each derivation stands to
the right of the variable that it differentiates, and the coefficient stands on the left.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import add, le, neg, sub
from typing import Any, NamedTuple

from sage.rings.fraction_field import FractionField_generic

from sage_reductions.operators._fields import common_denominator, fraction, normalized, rational_field
from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._terms import Terms, accumulate


@dataclass(frozen=True)
class Ring:
    """Variables over a field, of which some differentiate another variable or a generator of the field."""

    #: QQ, a prime field, or rational functions over one of them.
    field: Any
    #: For each variable, the index of the variable that it differentiates, or -1.
    partners: tuple[int, ...]
    #: The variables that differentiate the field, each with the name of its generator.
    acting: tuple[tuple[int, str], ...] = ()
    #: The derivations that are Euler operators: ``D x = x D + x``.
    euler: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.partners)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The indices of each variable that has a derivation, and of that derivation."""
        return [(x, d) for d, x in enumerate(self.partners) if x >= 0]

    @property
    def parameters(self) -> tuple[str, ...]:
        """The generators of the field."""
        return self.field.variable_names() if isinstance(self.field, FractionField_generic) else ()

    @property
    def prime_field(self) -> Any:
        """QQ, or the field of residues."""
        return self.field.base_ring() if self.parameters else self.field

    def extended(self, *partners: int) -> Ring:
        """Return the ring with further variables."""
        return replace(self, partners=self.partners + partners)

    def monomial(self, *variables: int, position: Exponents = ()) -> Terms:
        """Return the product of some variables, in normal order."""
        return {(*(variables.count(v) for v in range(self.size)), *position): self.field.one()}

    def tidy(self, terms: Terms) -> Terms:
        """Return the terms with their coefficients in a canonical form."""
        return {e: normalized(c) for e, c in terms.items()} if self.parameters else terms

    def commutator(self, v: int, terms: Terms) -> Terms:
        """Return the commutator of a variable with an element. For a derivation, this is the derivative."""
        if (x := self.partners[v]) >= 0:
            step = 0 if v in self.euler else -1
            return {raised(e, x, step): a for e, c in terms.items() if e[x] and (a := c * e[x])}
        if name := dict(self.acting).get(v):
            t = self.field.ring().gen(self.parameters.index(name))
            return self.tidy({e: a for e, c in terms.items() if (a := c.derivative(t))})
        return {}

    def product(self, left: Terms, right: Terms, known: dict[Exponents, Terms] | None = None) -> Terms:
        """Multiply an operator and an element of a module. ``known`` keeps the derivatives of ``right``."""
        if not right:
            return {}
        known = {} if known is None else known
        active = [d for x, d in self.pairs if any(e[x] for e in right)] + [d for d, _ in self.acting]
        padding = (0,) * (len(next(iter(right))) - self.size)
        total: Terms = {}
        for e, c in left.items():
            orders = tuple(k if k and v in active else 0 for v, k in enumerate(e))
            rest = (*map(sub, e, orders), *padding)
            for monomial, a in self._derivative(right, orders, known).items():
                accumulate(total, tuple(map(add, monomial, rest)), c * a)
        return total

    def _derivative(self, terms: Terms, orders: Exponents, known: dict[Exponents, Terms]) -> Terms:
        if not any(orders):
            return terms
        if orders not in known:
            v = next(v for v, k in enumerate(orders) if k)
            power, binomial = orders[v], 1
            part = self._derivative(terms, raised(orders, v, -power), known)
            result: Terms = {}
            for j in range(power + 1):
                for e, c in part.items():
                    accumulate(result, raised(e, v, power - j), c if binomial == 1 else c * binomial)
                if j == power or not (part := self.commutator(v, part)):
                    break
                binomial = binomial * (power - j) // (j + 1)
            known[orders] = result
        return known[orders]

    def power(self, terms: Terms, exponent: int) -> Terms:
        """Return a power of an operator."""
        result = self.monomial()
        for _ in range(exponent):
            result = self.product(terms, result)
        return result

    def substituted(self, elements: Iterable[Terms], images: Mapping[int, Terms]) -> list[Terms]:
        """
        Replace variables by operators in each monomial.

        The images are multiplied in the order in which they are given, and stand to the right of the other variables.
        """
        replaced = list(images)
        powers = {(0,) * len(replaced): self.monomial()}

        def image(orders: Exponents) -> Terms:
            path = []
            while orders not in powers:
                i = next(i for i, k in enumerate(orders) if k)
                path.append((i, orders))
                orders = raised(orders, i, -1)
            for i, larger in reversed(path):
                powers[larger], orders = self.product(images[replaced[i]], powers[orders]), larger
            return powers[orders]

        results = []
        for terms in elements:
            total: Terms = {}
            for e, c in terms.items():
                rest = {tuple(0 if v in images else k for v, k in enumerate(e[: self.size])): c}
                for monomial, a in self.product(rest, image(tuple(e[v] for v in replaced))).items():
                    accumulate(total, monomial + e[self.size :], a)
            results.append(total)
        return results

    def divides(self, small: Exponents, large: Exponents) -> bool:
        """Whether one monomial of a module divides another."""
        return small[self.size :] == large[self.size :] and all(map(le, small, large))

    def remainder(self, terms: Terms, divisors: Sequence[Terms], key: Callable[[Exponents], Any]) -> Terms:
        """Divide by monic elements whose first term is the leading one. The terms come out in decreasing order."""
        leads = [next(iter(g)) for g in divisors]
        known: list[dict[Exponents, Terms]] = [{} for _ in divisors]
        work, result = dict(terms), {}
        heap = sorted((tuple(map(neg, key(e))), e) for e in work)
        while heap:
            _, e = heapq.heappop(heap)
            if e not in work:
                continue
            c = normalized(work[e]) if self.parameters else work[e]
            i = next((i for i, lead in enumerate(leads) if self.divides(lead, e)), None)
            if i is None:
                result[e] = c
                continue
            multiplier = {tuple(map(sub, e[: self.size], leads[i])): -c}
            for monomial, a in self.product(multiplier, divisors[i], known[i]).items():
                if monomial not in work:
                    heapq.heappush(heap, (tuple(map(neg, key(monomial))), monomial))
                work[monomial] = work[monomial] + a if monomial in work else a
                if not work[monomial]:
                    del work[monomial]
        return result


class Module(NamedTuple):
    """The quotient of a free module by some rows, whose last coordinate is the position."""

    ring: Ring
    rank: int
    rows: Sequence[Terms]


def total(*elements: Terms) -> Terms:
    """Return a sum."""
    result: Terms = {}
    for terms in elements:
        for e, c in terms.items():
            accumulate(result, e, c)
    return result


def negated(terms: Terms) -> Terms:
    """Return the opposite."""
    return {e: -c for e, c in terms.items()}


def placed(terms: Terms, *coordinates: int) -> Terms:
    """Append coordinates to each exponent tuple: further variables, or a position."""
    return {e + coordinates: c for e, c in terms.items()}


def inserted(terms: Terms, index: int, *coordinates: int) -> Terms:
    """Insert coordinates into each exponent tuple."""
    return {e[:index] + coordinates + e[index:]: c for e, c in terms.items()}


def dropped(terms: Terms, index: int, count: int = 1) -> Terms:
    """Remove coordinates from each exponent tuple, which sets those variables to 1."""
    result: Terms = {}
    for e, c in terms.items():
        accumulate(result, e[:index] + e[index + count :], c)
    return result


def field_of(constants: Any, names: Sequence[str]) -> Any:
    """Return the rational functions in these names, or the constants if there is none."""
    return rational_field(constants, names) if names else constants


class Flattening:
    """Turns generators of the field, with all those that are differentiated, into further variables of the ring."""

    def __init__(self, source: Ring, names: Sequence[str]) -> None:
        self.source = source
        self.moved = [source.parameters.index(name) for name in names]
        self.kept = [i for i in range(len(source.parameters)) if i not in self.moved]
        partners = list(source.partners) + [-1] * len(names)
        for d, name in source.acting:
            partners[d] = source.size + list(names).index(name)
        field = field_of(source.prime_field, [source.parameters[i] for i in self.kept])
        self.ring = Ring(field, tuple(partners), (), source.euler)

    def down(self, terms: Terms) -> Terms:
        """Return an element of the new ring: the given one times its denominator."""
        if not self.moved:
            return terms
        size, field = self.source.size, self.ring.field
        grouped: dict[Exponents, dict[Exponents, Any]] = {}
        for e, p in zip(terms, common_denominator(list(terms.values()), self.source.field.ring())[1]):
            for powers, c in p.monomial_coefficients().items():
                monomial = (*e[:size], *(powers[i] for i in self.moved), *e[size:])
                grouped.setdefault(monomial, {})[tuple(powers[i] for i in self.kept)] = c
        return {e: fraction(field, field.ring()(p)) if self.kept else p[()] for e, p in grouped.items()}

    def up(self, terms: Terms) -> Terms:
        """Return an element of the source ring: the given one, times its denominator."""
        if not self.moved:
            return terms
        size, field = self.source.size, self.source.field
        places = sorted(range(len(self.source.parameters)), key=(self.moved + self.kept).__getitem__)
        if self.kept:
            _, numerators = common_denominator(list(terms.values()), self.ring.field.ring())
            parts = [p.monomial_coefficients() for p in numerators]
        else:
            parts = [{(): c} for c in terms.values()]
        grouped: dict[Exponents, dict[Exponents, Any]] = {}
        for e, part in zip(terms, parts):
            polynomial = grouped.setdefault(e[:size] + e[self.ring.size :], {})
            for powers, c in part.items():
                both = (*e[size : self.ring.size], *powers)
                polynomial[tuple(both[i] for i in places)] = c
        return {e: fraction(field, field.ring()(p)) for e, p in grouped.items()}
