"""
Gröbner bases in Weyl algebras modulo a prime: what the compiled engine is told about the algebra.

The engine (``_groebner_kernel``) knows variables of which some differentiate others, followed by coordinates that
name a position in a free module. Monomials are written with every derivation to the right of its partner. Orders are
given by weights, so that one engine serves degree, block and elimination orders, and modules of growing rank.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """An algebra, a free module over it, and a term order."""

    #: For each variable, the index of the variable that it differentiates, or -1.
    partners: tuple[int, ...]
    #: Monomials are compared by these weights in turn, which must make a well-order. Ties go to the smaller exponent
    #: of the last variable that differs, and then to the smaller position.
    weights: tuple[tuple[int, ...], ...]
    #: The degree by which critical pairs are chosen. It has an entry for each variable and position coordinate.
    grading: tuple[int, ...]
    #: The derivations that are Euler operators: ``D x = x D + x``.
    euler: tuple[int, ...] = ()
    #: The index of ``h`` in the homogenised algebra, where ``D x = x D + h^2``.
    homogeniser: int | None = None

    @property
    def width(self) -> int:
        """The length of an exponent vector."""
        return len(self.grading)

    def key(self, exponents: Sequence[int]) -> tuple[int, ...]:
        """Return a key that sorts monomials in increasing order."""
        count = len(self.partners)
        weighted = (sum(map(operator.mul, row, exponents)) for row in self.weights)
        return (*weighted, *(-e for e in reversed(exponents[:count])), *(-e for e in exponents[count:]))

    def offsets(self) -> list[list[int]]:
        """Return, for each derivation, what the commutator with it adds to the exponents of a monomial."""
        result = [[0] * self.width for _ in self.partners]
        for v, partner in enumerate(self.partners):
            if partner >= 0 and v not in self.euler:
                result[v][partner] = -1
                if self.homogeniser is not None:
                    result[v][self.homogeniser] = 2
        return result
