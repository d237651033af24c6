r"""
The canonical form of rational functions modulo the image of an operator with polynomial coefficients.

Derivations and shifts follow one plan. The *weak reduction* removes the leading digit of a pole, then the leading
term of the polynomial part, whenever the image of a single term starts with it. That sends the images of all but
finitely many terms to zero. The weak remainders of the other images span the *exceptional space*, and linear algebra
modulo this space gives the canonical form. See Bostan, Chyzak, Lairez and Salvy, "Generalized Hermite Reduction,
Creative Telescoping and Definite Integration of D-Finite Functions" (2018), section 3.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Echelon, Sparse
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.scalar._parts import PartialFractions, Parts, terms_of
from sage_reductions.reductions.system._exponents import confirmed, exponent_rings
from sage_reductions.reductions.system._places import Place
from sage_reductions.reductions.system._relations import require_small

#: Poles come first, then the polynomial part: (is it polynomial, number of the place, -level, -power).
Key = tuple[bool, int, int, int]


class Indicial(NamedTuple):
    """
    The operator sends ``place^s`` to about ``polynomial(s) place^(s + shift)``; at infinity the place is ``x``.

    The polynomial is the sum of ``weights[i] s (s - 1) ... (s - i + 1)``, with weights modulo the place.
    """

    shift: int
    weights: dict[int, Polynomial]

    def value(self, s: int) -> Polynomial:
        """Evaluate the polynomial at an integer."""
        total: Polynomial = []
        falling = 1
        for i in range(max(self.weights) + 1):
            total = poly.add(total, poly.scale(self.weights.get(i, []), falling))
            falling *= s - i
        return total

    def components(self, one: Any) -> list[Polynomial]:
        """Return, for each power of ``x``, its coefficient as a polynomial in ``s``."""
        result: list[Polynomial] = [[] for _ in range(max(map(len, self.weights.values())))]
        falling = [one]
        for i in range(max(self.weights) + 1):
            for power, c in enumerate(self.weights.get(i, [])):
                result[power] = poly.add(result[power], poly.scale(falling, c))
            falling = poly.multiply(falling, [one * -i, one])
        return result


class Exceptional(NamedTuple):
    """The exceptional space, the function behind each inserted vector, and the rational solutions."""

    echelon: Echelon
    preimages: list[Parts]
    basis: list[Parts]
    kernel: list[Parts]


class Image(ABC):
    """The image of the nonzero operator with these exact polynomial coefficients, by increasing order."""

    def __init__(self, arithmetic: PartialFractions, coefficients: Sequence[Any]) -> None:
        self.arithmetic, self.scalars = arithmetic, arithmetic.scalars
        self.variable = arithmetic.action.variable
        self.exact_coefficients = coefficients
        self.coefficients = [self.scalars.coefficients(p, self.variable) for p in coefficients]
        self.order = len(coefficients) - 1
        self._places: list[Place | None] = [None]
        self._numbers: dict[Place | None, int] = {None: 0}
        self._power_images: dict[int, Polynomial] = {}

    @abstractmethod
    def apply(self, parts: Parts) -> Parts:
        """Apply the operator."""

    @abstractmethod
    def _lowering_coefficients(self) -> list[Polynomial]:
        """The coefficients of the operator in powers of the derivation, or of the forward difference."""

    @abstractmethod
    def reduce_poles(self, parts: Parts, preimage: Parts) -> None:
        """Reduce the poles weakly, in place. What is subtracted is the image of what is added to ``preimage``."""

    @abstractmethod
    def _exceptional_poles(self) -> Iterator[tuple[Place, int]]:
        """Yield the places and levels of the terms whose images the weak reduction may not send to zero."""

    def valuation(self, p: Polynomial, place: Place) -> tuple[int, Polynomial]:
        """Return the order of a nonzero polynomial at a place, and its first digit."""
        order = 0
        while True:
            p, digit = poly.divide(p, self.arithmetic.monic(place))
            if digit:
                return order, digit
            order += 1

    def integer_roots(self, indicial: Indicial) -> list[int]:
        """Return the integer roots of an indicial polynomial, in increasing order."""
        components = [p for p in indicial.components(self.scalars.one) if p]
        rings = exponent_rings(self.scalars, self.arithmetic.fractions.system.field, self.variable)
        roots = confirmed(lambda i: rings[i].integer_roots([rings[i].content(map(rings[i], components))]), rings)
        return sorted(s for s in roots if not indicial.value(s))

    @cached_property
    def infinity(self) -> Indicial:
        """The indicial polynomial at infinity."""
        present = {i: p for i, p in enumerate(self._lowering_coefficients()) if p}
        shift = max(len(p) - 1 - i for i, p in present.items())
        return Indicial(shift, {i: p[-1:] for i, p in present.items() if len(p) - 1 - i == shift})

    def _subtract_image(self, parts: Parts, preimage: Parts, term: Parts) -> None:
        self.arithmetic.add(preimage, term)
        self.arithmetic.add(parts, self.apply(self.arithmetic.times([-self.scalars.one], term)))

    def reduce_polynomial(self, parts: Parts, preimage: Parts) -> None:
        """Reduce the polynomial part weakly, in the manner of ``reduce_poles``."""
        rest, shift = parts.pop(None, {}).get(0, []), self.infinity.shift
        source = [self.scalars.zero] * (len(rest) - shift)
        for degree in reversed(range(max(shift, 0), len(rest))):
            s = degree - shift
            if degree < len(rest) and rest[degree] and (leading := self.infinity.value(s)):
                if s not in self._power_images:
                    self._power_images[s] = self.apply({None: {0: self.arithmetic.monomial(s)}})[None][0]
                source[s] = rest[degree] / leading[0]
                rest = poly.subtract(rest, poly.scale(self._power_images[s], source[s]))
        self.arithmetic.add_term(parts, None, 0, rest)
        self.arithmetic.add_term(preimage, None, 0, poly.trim(source))

    def weak_form(self, parts: Parts) -> tuple[Parts, Parts]:
        """Return the weak remainder, and a function whose image is the difference."""
        rest: Parts = {place: dict(digits) for place, digits in parts.items()}
        preimage: Parts = {}
        self.reduce_poles(rest, preimage)
        self.reduce_polynomial(rest, preimage)
        return rest, preimage

    def _exceptional_terms(self) -> Iterator[Parts]:
        for place, level in self._exceptional_poles():
            require_small(level, f"the order of an exceptional pole at {place} = 0")
            for power in range(len(self.arithmetic.monic(place)) - 1):
                yield {place: {level: self.arithmetic.monomial(power)}}
        for s in self.integer_roots(self.infinity):
            if s >= 0:
                require_small(s, "an exponent at infinity")
                yield {None: {0: self.arithmetic.monomial(s)}}

    @cached_property
    def exceptional(self) -> Exceptional:
        """The weak remainders of the image."""
        found = Exceptional(Echelon(), [], [], [])
        for term in self._exceptional_terms():
            remainder, used = self.weak_form(self.apply(term))
            self.arithmetic.add(term, used, [-self.scalars.one])
            pivot, steps = found.echelon.insert(self.coordinates(remainder), len(found.preimages))
            if pivot is None:
                self._add_preimages(term, found, steps, -1)
                found.kernel.append(term)
            else:
                found.preimages.append(term)
                found.basis.append(remainder)
        return found

    def _add_preimages(self, parts: Parts, exceptional: Exceptional, steps: Sparse, sign: int) -> None:
        for i, c in exceptional.echelon.combination(steps).items():
            self.arithmetic.add(parts, exceptional.preimages[i], [c * sign])

    def canonical_coordinates(self, parts: Parts) -> Sparse:
        """Return the coordinates of the canonical form."""
        return self.exceptional.echelon.reduce(self.coordinates(self.weak_form(parts)[0]))[0]

    def canonical_form(self, parts: Parts) -> tuple[Parts, Parts]:
        """Return the canonical form, and a function whose image is the difference."""
        remainder, preimage = self.weak_form(parts)
        coordinates, steps = self.exceptional.echelon.reduce(self.coordinates(remainder))
        self._add_preimages(preimage, self.exceptional, steps, 1)
        return self.from_coordinates(coordinates), preimage

    def coordinates(self, parts: Parts) -> Sparse:
        """Return the coefficients of the functions ``x^power / place^level``."""
        result: Sparse = {}
        for place, level, digit in terms_of(parts):
            if place not in self._numbers:
                self._places.append(place)
                self._numbers[place] = len(self._places) - 1
            number = self._numbers[place]
            result.update({(place is None, number, -level, -power): c for power, c in enumerate(digit) if c})
        return result

    def describe(self, key: Key) -> tuple[Place | None, int, int]:
        """Return the place, the level and the power of a coordinate."""
        return self._places[key[1]], -key[2], -key[3]

    def from_coordinates(self, coordinates: Mapping[Key, Any]) -> Parts:
        """Return the function with these coordinates."""
        parts: Parts = {}
        for key, c in coordinates.items():
            place, level, power = self.describe(key)
            self.arithmetic.add_term(parts, place, level, poly.times_power([c], power))
        return parts
