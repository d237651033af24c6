"""
Traced values over a number field: polynomials in its generator, with traced rational coefficients.

All that is recorded and replayed is then rational, so any prime serves.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import nmod_poly

from sage_reductions.modular._tape import Tape
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._polynomials import Polynomial


class Extension:
    """The number field with this monic polynomial, on a tape."""

    def __init__(self, tape: Tape, polynomial: Sequence[Any]) -> None:
        self.tape = tape
        self.modulus = [tape.constant(c.numerator(), c.denominator()) for c in polynomial]
        #: The roots of the polynomial modulo the prime of each sample.
        self.roots = [
            [root for root, _ in nmod_poly([c.residues[i] for c in self.modulus], prime).roots()]
            for i, prime in enumerate(tape.primes)
        ]


class Algebraic:
    """An element of an :class:`Extension`, with the operations of a traced value."""

    __slots__ = ("extension", "parts")

    def __init__(self, extension: Extension, parts: Polynomial) -> None:
        self.extension, self.parts = extension, parts

    def _parts_of(self, other: Any) -> Polynomial:
        return other.parts if isinstance(other, Algebraic) else poly.trim([self.extension.tape.one * other])

    @property
    def residues(self) -> tuple[int, ...]:
        """The values in both samples, at the first root there."""
        return tuple(
            int(nmod_poly([c.residues[i] for c in self.parts], prime)(self.extension.roots[i][0]))
            for i, prime in enumerate(self.extension.tape.primes)
        )

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __eq__(self, other: object) -> bool:
        return self.parts == self._parts_of(other)

    def __hash__(self) -> int:
        return hash(tuple(self.parts))

    def __neg__(self) -> Algebraic:
        return Algebraic(self.extension, [-c for c in self.parts])

    def __add__(self, other: Any) -> Algebraic:
        return Algebraic(self.extension, poly.add(self.parts, self._parts_of(other)))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Algebraic:
        return Algebraic(self.extension, poly.subtract(self.parts, self._parts_of(other)))

    def __rsub__(self, other: Any) -> Algebraic:
        return -self + other

    def __mul__(self, other: Any) -> Algebraic:
        product = poly.multiply(self.parts, self._parts_of(other))
        return Algebraic(self.extension, poly.remainder(product, self.extension.modulus))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Algebraic:
        return self * Algebraic(self.extension, poly.inverse_modulo(self._parts_of(other), self.extension.modulus))

    def __rtruediv__(self, other: Any) -> Algebraic:
        return Algebraic(self.extension, self._parts_of(other)) / self

    def __pow__(self, exponent: int) -> Algebraic:
        result = Algebraic(self.extension, [self.extension.tape.one])
        for bit in bin(abs(exponent))[2:]:
            result = result * result * self if bit == "1" else result * result
        return result if exponent >= 0 else 1 / result
