r"""
Hermite reduction and polynomial reduction with respect to a lattice.

Let `e W' = M W` with polynomials `e` and `M`, and suppose that no local exponent of `W` is a positive integer.
Then the derivative of `g W / p^k` has a pole at the place `p` whose leading coefficient is an invertible function
of `g`. Subtracting such derivatives (Hermite reduction) leaves `(R / d + S / e) W`, where `d` is squarefree and
prime to `e`. What is left can only be the derivative of `P W` with `P` a polynomial, which is `(e P' + P M) W / e`.
Subtracting those (polynomial reduction, or confinement) leaves `S` in a space of finite dimension.

This is the common core of Bostan, Dumont and Salvy, *Efficient algorithms for mixed creative telescoping* (2016),
section 2, and of Chen, van Hoeij, Kauers and Koutschan, *Reduction-based creative telescoping for fuchsian D-finite
functions* (2018), sections 4 and 6. The two differ in how they find the lattice.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sage_reductions.operators._fields import common_denominator
from sage_reductions.operators._linear import inverse, product
from sage_reductions.operators._system import Action, Matrix, System, Vector, images_under
from sage_reductions.reductions import _polynomials as dense
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._lattice import Lattice, Residue
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions._protocol import ConnectionQuotient, Coordinates, Quotient, Reduction, Scalars
from sage_reductions.reductions.system._relations import require_small

#: ``(place, i, j)`` stands for ``x^j W_i / place``, with places numbered from 1, and 0 for the denominator ``e``.
Key = tuple[int, int, int]


class Grading(NamedTuple):
    """
    The behaviour of a lattice at infinity.

    The level of ``x^j W_i`` is ``j - weights[i]``. The map from ``P`` to ``e P' + P M`` raises the level by
    ``offset``, and is injective on the leading terms of every level above ``exceptional``.
    """

    weights: tuple[int, ...]
    offset: int
    exceptional: int


class Term(NamedTuple):
    """The element whose coordinates are ``numerators / place^order``."""

    numerators: list[Polynomial]
    place: Any = 1
    order: int = 0


class Remainders:
    """The space of the remainders, exactly. The arithmetic is done by a :class:`Reducer`, over any scalars."""

    def __init__(self, lattice: Lattice, grading: Grading) -> None:
        self.lattice = lattice
        self.line = lattice.line
        self.grading = grading
        self.places: list[Any] = [lattice.denominator]

    @cached_property
    def exact(self) -> Reducer:
        """The reducer over the field of the parameters itself."""
        return Reducer(self, self.line.scalars)

    def number(self, place: Any) -> int:
        """Return the number of a place that does not divide ``e``."""
        if place not in self.places:
            self.places.append(place)
        return self.places.index(place)

    def monomial(self, key: Key) -> Vector:
        """Return the coordinates of a basis vector of the remainders."""
        number, i, j = key
        field = self.line.field
        entry = field(self.line.x**j, self.places[number])
        return tuple(entry if l == i else field.zero() for l in range(self.lattice.dimension))

    def vector(self, *terms: Term) -> Vector:
        """Return the sum of exact terms, as an element of the module."""
        total = [self.line.field.zero()] * self.lattice.dimension
        for term in terms:
            total = [c + self.line.assemble(p) / term.place**term.order for c, p in zip(total, term.numerators)]
        return ModuleVector(self.lattice.vector(total))

    def hermite_reduce(self, vector: Vector) -> tuple[Vector, Vector]:
        """Return the remainder and the certificate of the Hermite reduction alone."""
        simple, numerators, certificate = self.exact.hermite(self.lattice.coordinates(vector))
        return self.vector(*simple, Term(numerators, self.places[0], 1)), self.vector(*certificate)

    def reduce(self, vector: Vector, top: int | None = None) -> tuple[Vector, Vector]:
        """Return the remainder and the certificate, whose polynomial part has no level above ``top`` if given."""
        reducer = self.exact if top is None else Reducer(self, self.line.scalars, top)
        simple, confined, certificate = reducer.decompose(self.lattice.coordinates(vector))
        return self.vector(*simple, confined), self.vector(*certificate)

    def complement(self) -> list[Key]:
        """Return the monomials that span the confined parts."""
        weights, offset, exceptional = self.grading
        level = max([exceptional, *(-w for w in weights)])
        self.exact.extend(level)
        monomials = ((i, j) for i, w in enumerate(weights) for j in range(level + offset + w + 1))
        return [(0, i, j) for i, j in monomials if (weights[i] - j, i) not in self.exact.image]


class Reducer:
    """The two reductions over given scalars. With ``top``, polynomials of higher level are not differentiated."""

    def __init__(self, data: Remainders, scalars: Scalars, top: int | None = None) -> None:
        self._data = data
        self._scalars = scalars
        self._top = top
        e = data.lattice.denominator
        self._e = self._convert(e)
        self._matrix = [[self._convert_fraction(c * e) for c in row] for row in data.lattice.connection]
        self._inverses: dict[tuple[Any, int], Matrix] = {}
        self._level = -max(data.grading.weights, default=0)
        #: The images ``e P' + P M`` of the monomials below ``_level``. Keys are pairs ``(-level, i)``.
        self.image = Echelon()

    def _convert(self, polynomial: Any) -> Polynomial:
        return self._scalars.coefficients(polynomial, self._data.line.variable)

    def _convert_fraction(self, c: Any) -> Polynomial:
        return dense.scale(self._convert(c.numerator()), 1 / self._scalars(c.denominator()))

    def _differentiate(self, numerators: Sequence[Polynomial]) -> list[Polynomial]:
        """Return ``e P' + P M``."""
        result = [dense.multiply(self._e, dense.derivative(p)) for p in numerators]
        for p, row in zip(numerators, self._matrix):
            if p:
                result = [dense.add(total, dense.multiply(p, entry)) for total, entry in zip(result, row)]
        return result

    def _leading_inverse(self, place: Any, p: Polynomial, slope: Polynomial, order: int) -> Matrix:
        """Return the inverse modulo the place of ``M - order * slope``."""
        if (place, order) not in self._inverses:
            one = Residue([self._scalars.one], p)
            # Dividing by the slope leaves the residue matrix, whose entries are usually far simpler.
            unit = one / (Residue(slope, p) or one)
            shift = dense.scale(slope, self._scalars(order))
            leading = [
                [unit * Residue(dense.subtract(entry, shift) if i == j else entry, p) for j, entry in enumerate(row)]
                for i, row in enumerate(self._matrix)
            ]
            found = inverse(leading, one)
            if found is None:
                raise ArithmeticError(f"the lattice has the exponent {order} at {place}")
            self._inverses[place, order] = tuple(tuple(unit * c for c in row) for row in found)
        return self._inverses[place, order]

    def _lower_pole(
        self, numerators: list[Polynomial], place: Any, order: int, others: Polynomial
    ) -> tuple[list[Polynomial], list[Term]]:
        """Reduce ``numerators / (e * others * place^order)`` to order 0 if the place divides ``e``, else to 1."""
        p = self._convert(place)
        singular = place in self._data.lattice.singularities
        slope = dense.multiply(dense.divide(self._e, p)[0] if singular else self._e, dense.derivative(p))
        one = Residue([self._scalars.one], p)
        unit = one / Residue(others if singular else dense.multiply(others, slope), p)
        certificate = []
        for k in range(order if singular else order - 1, 0, -1):
            target = [unit * Residue(c, p) for c in numerators]
            if singular:
                g = [c.value for c in product([target], self._leading_inverse(place, p, slope, k), one)[0]]
                derivative = self._differentiate(g)
            else:
                g = [dense.scale(c.value, -1 / self._scalars(k)) for c in target]
                derivative = [dense.multiply(p, c) for c in self._differentiate(g)]
            shift = dense.scale(slope, self._scalars(k))
            derivative = [dense.subtract(d, dense.multiply(shift, c)) for d, c in zip(derivative, g)]
            numerators = [
                dense.divide(dense.subtract(c, dense.multiply(others, d)), p)[0] for c, d in zip(numerators, derivative)
            ]
            certificate.append(Term(g, place, k))
        return numerators, certificate

    def hermite(self, coordinates: Vector) -> tuple[list[Term], list[Polynomial], list[Term]]:
        """Return the simple poles outside ``e``, the numerators over ``e``, and the terms of the certificate."""
        lattice, line = self._data.lattice, self._data.line
        cleared = [c * lattice.denominator for c in coordinates]
        orders = line.poles(cleared)

        def powers(without: Any = None) -> Any:
            return math.prod((p**k for p, k in orders.items() if p != without), start=line.field.ring().one())

        denominator, exact = common_denominator(cleared, line.field.ring())
        unit = 1 / self._scalars(denominator // powers())
        numerators = [dense.scale(self._convert(c), unit) for c in exact]
        certificate: list[Term] = []
        for place, order in list(orders.items()):
            lowest = 0 if place in lattice.singularities else 1
            if order > lowest:
                numerators, terms = self._lower_pole(numerators, place, order, self._convert(powers(without=place)))
                certificate += terms
                orders[place] = lowest
        simple = []
        for place in [p for p, k in orders.items() if k]:
            del orders[place]
            p, cofactor = self._convert(place), self._convert(lattice.denominator * powers())
            inverse_cofactor = dense.inverse_modulo(cofactor, p)
            parts = [(Residue(c, p) * Residue(inverse_cofactor, p)).value for c in numerators]
            numerators = [
                dense.divide(dense.subtract(c, dense.multiply(part, cofactor)), p)[0]
                for c, part in zip(numerators, parts)
            ]
            if any(parts):
                simple.append(Term(parts, place, 1))
        return simple, numerators, certificate

    def _by_level(self, numerators: Sequence[Polynomial]) -> dict[tuple[int, int], Any]:
        weights = self._data.grading.weights
        return {(weights[i] - j, i): c for i, p in enumerate(numerators) for j, c in enumerate(p) if c}

    def _polynomials(self, terms: Mapping[tuple[int, int], Any]) -> list[Polynomial]:
        """Return the vector of polynomials with these coefficients of ``(i, j)``."""
        result: list[Polynomial] = [[] for _ in self._matrix]
        for (i, j), c in sorted(terms.items(), key=lambda term: term[0]):
            result[i] += [self._scalars.zero] * (j - len(result[i])) + [c]
        return result

    def extend(self, level: int) -> None:
        """Add to the image the monomials up to this level."""
        require_small(level, "the degree that the polynomial reduction must reach")
        while self._level <= level:
            for i, weight in enumerate(self._data.grading.weights):
                if (j := self._level + weight) >= 0:
                    monomial = self._polynomials({(i, j): self._scalars.one})
                    self.image.insert(self._by_level(self._differentiate(monomial)), (i, j))
            self._level += 1

    def _confine(self, numerators: Sequence[Polynomial]) -> tuple[dict[tuple[int, int], Any], dict[Any, Any]]:
        """Return the coefficients of ``(i, j)`` in the confined numerators, and the rows of the image subtracted."""
        weights, offset, exceptional = self._data.grading
        terms = self._by_level(numerators)
        if terms:
            self.extend(max(exceptional, -min(terms)[0] - offset) if self._top is None else self._top)
        remainder, steps = self.image.reduce(terms)
        return {(i, weights[i] - depth): c for (depth, i), c in remainder.items()}, steps

    def decompose(self, coordinates: Vector) -> tuple[list[Term], Term, list[Term]]:
        """Return the simple poles outside ``e``, the confined part, and the terms of the certificate."""
        simple, numerators, certificate = self.hermite(coordinates)
        confined, steps = self._confine(numerators)
        polynomial = Term(self._polynomials(self.image.combination(steps)))
        return simple, Term(self._polynomials(confined), self._data.places[0], 1), [*certificate, polynomial]

    def primitive(self, summands: Iterable[tuple[Any, Vector]]) -> list[tuple[Any, Any, int]]:
        """Return the certificate of a linear combination: each term is a scalar times a fraction times ``W_i``."""
        totals: dict[tuple[Any, int], list[Polynomial]] = {}
        for factor, coordinates in summands:
            for numerators, place, order in self.decompose(coordinates)[2]:
                total = totals.get((place, order), [[] for _ in numerators])
                totals[place, order] = [dense.add(a, dense.scale(b, factor)) for a, b in zip(total, numerators)]
        line = self._data.line
        return [
            (c, line.field(line.x**j, place**order), i)
            for (place, order), numerators in totals.items()
            for i, p in enumerate(numerators)
            for j, c in enumerate(p)
            if c
        ]

    def remainder(self, coordinates: Vector) -> Coordinates:
        """Return the remainder of the element with these coordinates, by keys."""
        simple, numerators, _ = self.hermite(coordinates)
        result: Coordinates = {(0, i, j): c for (i, j), c in self._confine(numerators)[0].items()}
        for term in simple:
            number = self._data.number(term.place)
            result.update({(number, i, j): c for i, p in enumerate(term.numerators) for j, c in enumerate(p) if c})
        return result


class _Quotient(ConnectionQuotient):
    def _convert(self, exact: Mapping[Any, Any]) -> Coordinates:
        """Leave alone the remainders, which are over the scalars already."""
        return dict(exact)


class LatticeReduction(Reduction):
    """A reduction that is given by a lattice. A parameter acts exactly, and the result is reduced over the scalars."""

    def __init__(self, system: System, action: Action, lattice: Lattice, grading: Grading) -> None:
        super().__init__(system, action)
        self.remainders = Remainders(lattice, grading)
        self.lattice = lattice
        self.line = lattice.line

    @cached_property
    def _in_lattice(self) -> System:
        """The system in the basis of the lattice."""
        system, lattice = self.system, self.lattice
        matrices = {a: [lattice.coordinates(system.act(a, w)) for w in lattice.basis] for a in system.actions}
        return System(system.field, system.dimension, matrices)

    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        remainders = self.remainders
        simple, confined, certificate = remainders.exact.decompose(self.lattice.coordinates(vector))
        summands = [remainders.vector(term) for term in certificate if any(term.numerators)]
        return remainders.vector(*simple, confined), summands

    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        reducer = Reducer(self.remainders, scalars)

        def row(action: Action, key: Key) -> Coordinates:
            return reducer.remainder(self._in_lattice.act(action, self.remainders.monomial(key)))

        return _Quotient(scalars, reducer.remainder(self.lattice.coordinates(vector)), row)

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        reducer, terms = Reducer(self.remainders, scalars), operator.monomial_coefficients()
        images = images_under(operator.parent()._actions, terms, self.lattice.coordinates(vector), self._in_lattice.act)
        found = reducer.primitive((scalars(c), images[exponents]) for exponents, c in terms.items())
        return [(c, tuple(monomial * entry for entry in self.lattice.basis[i])) for c, monomial, i in found]
