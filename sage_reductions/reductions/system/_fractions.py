"""
Vectors of rational functions in one variable, with numerators over any scalars and an exact factored denominator.

The parameters act on these before any reduction, so that shifting and differentiating touch only small data.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_reductions.operators._system import Action, System, Vector, generator, shifted_polynomial
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions._protocol import Scalars
from sage_reductions.reductions.system._places import Denominator, Place, excess, least_multiple, places_of, times


class Fraction(NamedTuple):
    """Numerators over a product of places, each place made monic in the variable."""

    numerators: list[Polynomial]
    denominator: Denominator


class FractionMatrix(NamedTuple):
    """Rows of numerators over one denominator."""

    rows: list[list[Polynomial]]
    denominator: Denominator


class Fractions:
    """The module of a system, as rational functions of ``variable`` over ``scalars``."""

    def __init__(self, system: System, variable: str, scalars: Scalars) -> None:
        self.system, self.variable, self.scalars = system, variable, scalars
        self._monic: dict[Place, Polynomial] = {}
        self._matrices: dict[Action, FractionMatrix] = {}

    def monic(self, place: Place) -> Polynomial:
        """Return the place as a monic polynomial over the scalars."""
        if place not in self._monic:
            self._monic[place] = poly.monic(self.scalars.coefficients(place, self.variable))
        return self._monic[place]

    def expand(self, denominator: Denominator) -> Polynomial:
        """Multiply out a product of places."""
        result = [self.scalars.one]
        for place, order in denominator.items():
            for _ in range(order):
                result = poly.multiply(result, self.monic(place))
        return result

    def convert(self, vector: Vector) -> Fraction:
        """Write exact rational functions over their least common denominator."""
        factored = {q: places_of(q, self.variable) for q in dict.fromkeys(c.denominator() for c in vector if c)}
        common = least_multiple(*factored.values())
        x = generator(self.system.field.ring(), self.variable)
        cofactors = {
            q: poly.scale(self.expand(excess(common, places)), 1 / self.scalars(q.coefficient({x: q.degree(x)})))
            for q, places in factored.items()
        }
        numerators = [
            poly.multiply(self.scalars.coefficients(c.numerator(), self.variable), cofactors[c.denominator()])
            if c
            else []
            for c in vector
        ]
        return Fraction(numerators, common)

    def matrix(self, action: Action) -> FractionMatrix:
        """Return the matrix of an action."""
        if action not in self._matrices:
            size = self.system.dimension
            entries, denominator = self.convert(tuple(c for row in self.system.matrices[action] for c in row))
            rows = [entries[i * size : (i + 1) * size] for i in range(size)]
            self._matrices[action] = FractionMatrix(rows, denominator)
        return self._matrices[action]

    def add(self, terms: Sequence[Fraction]) -> Fraction:
        """Return the sum."""
        common = least_multiple(*(term.denominator for term in terms))
        total: list[Polynomial] = [[] for _ in range(self.system.dimension)]
        for numerators, denominator in terms:
            cofactor = self.expand(excess(common, denominator))
            total = [poly.add(t, poly.multiply(p, cofactor)) for t, p in zip(total, numerators)]
        return Fraction(total, common)

    def act(self, parameter: Action, element: Fraction) -> Fraction:
        """Shift or differentiate in a parameter."""
        moved = [self._act_on_coefficients(parameter, p) for p in element.numerators]
        matrix = self.matrix(parameter)
        if parameter.is_shift:
            places = {shifted_polynomial(p, parameter.variable, 1): e for p, e in element.denominator.items()}
            return self._cancel(_times_matrix(Fraction(moved, places), matrix))
        terms = [Fraction(moved, element.denominator), _times_matrix(element, matrix)]
        for place, order in element.denominator.items():
            if slope := poly.scale(self._act_on_coefficients(parameter, self.monic(place)), -order):
                numerators = [poly.multiply(p, slope) for p in element.numerators]
                terms.append(Fraction(numerators, times(element.denominator, {place: 1})))
        return self._cancel(self.add(terms))

    def _act_on_coefficients(self, parameter: Action, p: Polynomial) -> Polynomial:
        return poly.trim([self.scalars.act(parameter, c) for c in p])

    def _cancel(self, element: Fraction) -> Fraction:
        numerators, denominator = element.numerators, {}
        for place, order in element.denominator.items():
            while order and (quotients := _exact_quotients(numerators, self.monic(place))) is not None:
                numerators, order = quotients, order - 1
            if order:
                denominator[place] = order
        return Fraction(numerators, denominator)

    def partial_fractions(self, element: Fraction) -> Iterator[tuple[Place | None, int, int, Polynomial]]:
        """Yield the terms as (place, order, component, numerator); the polynomial parts have no place."""
        numerators = list(element.numerators)
        poles = list(element.denominator.items())
        cofactors = [[self.scalars.one]]
        for place, order in reversed(poles[1:]):
            cofactors.append(poly.multiply(cofactors[-1], self.expand({place: order})))
        for (place, order), cofactor in zip(poles, reversed(cofactors)):
            base = self.monic(place)
            inverse = poly.inverse_modulo(cofactor, base)
            for i, rest in enumerate(numerators):
                for level in range(order, 0, -1):
                    if digit := poly.remainder(poly.multiply(poly.remainder(rest, base), inverse), base):
                        yield place, level, i, digit
                        rest = poly.subtract(rest, poly.multiply(digit, cofactor))
                    rest = poly.divide(rest, base)[0]
                numerators[i] = rest
        for i, rest in enumerate(numerators):
            yield None, 0, i, rest


def _times_matrix(element: Fraction, matrix: FractionMatrix) -> Fraction:
    total: list[Polynomial] = [[] for _ in matrix.rows]
    for p, row in zip(element.numerators, matrix.rows):
        if p:
            total = [poly.add(t, poly.multiply(p, entry)) if entry else t for t, entry in zip(total, row)]
    return Fraction(total, times(element.denominator, matrix.denominator))


def _exact_quotients(numerators: list[Polynomial], divisor: Polynomial) -> list[Polynomial] | None:
    quotients = []
    for p in numerators:
        quotient, rest = poly.divide(p, divisor)
        if rest:
            return None
        quotients.append(quotient)
    return quotients
