"""
Rational functions in partial fractions, over any scalars.

A function is a sum of terms ``digit / place^level``, where the place is monic and the digit has a lower degree. The
polynomial part is the one digit of the place ``None``, at level 0. Derivatives, shifts and products by polynomials
go term by term, without any greatest common divisor.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sage_reductions.operators._fields import normalized
from sage_reductions.operators._system import Action, generator, shifted_polynomial
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.system._fractions import Fraction, Fractions
from sage_reductions.reductions.system._places import Place

Parts = dict[Place | None, dict[int, Polynomial]]


def terms_of(parts: Parts) -> Iterator[tuple[Place | None, int, Polynomial]]:
    """Yield the place, the level and the digit of each term."""
    for place, digits in parts.items():
        for level, digit in digits.items():
            yield place, level, digit


class PartialFractions:
    """The arithmetic of partial fractions in the variable of ``action``."""

    def __init__(self, fractions: Fractions, action: Action) -> None:
        self.fractions, self.action = fractions, action
        self.scalars, self.monic = fractions.scalars, fractions.monic
        self._neighbours: dict[tuple[Place, int], Place] = {}

    def monomial(self, power: int) -> Polynomial:
        """Return a power of the variable."""
        return poly.times_power([self.scalars.one], power)

    def neighbour(self, place: Place, amount: int) -> Place:
        """Return the shifted place."""
        if (place, amount) not in self._neighbours:
            self._neighbours[place, amount] = shifted_polynomial(place, self.action.variable, amount)
        return self._neighbours[place, amount]

    def add_term(self, parts: Parts, place: Place | None, level: int, numerator: Polynomial) -> None:
        """Add ``numerator / place^level``, for a numerator of any degree."""
        if place is not None:
            digits, numerator = poly.digits(numerator, self.monic(place), level)
            self._add_digits(parts, place, {level - i: digit for i, digit in enumerate(digits)})
        self._add_digits(parts, None, {0: numerator})

    def _add_digits(self, parts: Parts, place: Place | None, digits: dict[int, Polynomial]) -> None:
        present = parts.setdefault(place, {})
        for level, digit in digits.items():
            if digit:
                present[level] = poly.add(present.get(level, []), digit)
                if not present[level]:
                    del present[level]
        if not present:
            del parts[place]

    def add(self, parts: Parts, other: Parts, factor: Polynomial | None = None) -> None:
        """Add ``other``, or its product by a polynomial."""
        for place, level, digit in terms_of(other):
            self.add_term(parts, place, level, digit if factor is None else poly.multiply(factor, digit))

    def times(self, factor: Polynomial, parts: Parts) -> Parts:
        """Return the product by a polynomial."""
        result: Parts = {}
        self.add(result, parts, factor)
        return result

    def shifted(self, parts: Parts, amount: int) -> Parts:
        """Add an integer to the variable."""
        return {
            None if place is None else self.neighbour(place, amount): {
                level: poly.translate(digit, amount) for level, digit in digits.items()
            }
            for place, digits in parts.items()
        }

    def derivative(self, parts: Parts) -> Parts:
        """Differentiate."""
        result: Parts = {}
        for place, level, digit in terms_of(parts):
            self.add_term(result, place, level, poly.derivative(digit))
            if place is not None:
                slope = poly.scale(poly.derivative(self.monic(place)), -level)
                self.add_term(result, place, level + 1, poly.multiply(digit, slope))
        return result

    def split(self, element: Fraction) -> list[Parts]:
        """Decompose each component of a vector."""
        components: list[Parts] = [{} for _ in element.numerators]
        for place, level, i, digit in self.fractions.partial_fractions(element):
            self._add_digits(components[i], place, {level: digit})
        return components

    def basis_function(self, place: Place | None, level: int, power: int) -> Any:
        """Return ``x^power / place^level`` as an exact fraction."""
        field = self.fractions.system.field
        x = generator(field.ring(), self.action.variable)
        if place is None:
            return field(x**power)
        return field(x**power * place.coefficient({x: place.degree(x)}) ** level, place**level)

    def exact(self, parts: Parts) -> Any:
        """Add up the terms, over exact scalars."""
        total, x = self.scalars.zero, self.basis_function(None, 0, 1)
        for place, level, digit in terms_of(parts):
            numerator = self.scalars.zero
            for c in reversed(digit):
                numerator = normalized(numerator * x + c)
            total = normalized(total + numerator * self.basis_function(place, level, 0))
        return total
