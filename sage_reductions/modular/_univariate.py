"""
Fractions in one variable with a shared denominator, from their values modulo a prime.

Take the values of N/D at K nodes, and let the s-th moment be the leading coefficient of the interpolant of
t^s N/D. By the residue theorem, the moments below K - 1 - (deg N - deg D) satisfy the linear recurrence whose
characteristic polynomial is D, so the Berlekamp-Massey algorithm finds D. With r fractions the recurrence has r
sequences to fit, and deg N + (deg D)/r nodes are enough instead of deg N + deg D. The numerators are then the
interpolants of the values times D.

The nodes form a random geometric progression. Arrays of values have three axes: nodes, independent problems
("lines"), and the fractions that share a denominator.
"""

from __future__ import annotations

import math
from random import Random
from typing import NamedTuple

import numpy as np

from sage_reductions.modular._arrays import Progression, dot_products, inverses, multiply, recurrences

#: The number of random combinations of the fractions that serve to find their denominator.
SEQUENCES = 6


class Unlucky(ArithmeticError):
    """The values contradict what was expected of them: a prime or a point was not generic."""


class Shape(NamedTuple):
    """The degrees of some fractions, and how many moments of how many sequences give their denominator."""

    numerator: int
    denominator: int
    moments: int
    sequences: int

    @property
    def degree(self) -> int:
        """The largest degree."""
        return max(self.numerator, self.denominator)

    @property
    def nodes(self) -> int:
        """The number of nodes that determine fractions of this shape."""
        return max(self.moments + self.numerator - self.denominator + 1, self.degree + 2)


def random_residues(random: Random, prime: int, *shape: int) -> np.ndarray:
    """Return an array of random nonzero residues."""
    words = np.frombuffer(random.randbytes(8 * math.prod(shape)), "<u8")
    return (words % np.uint64(prime - 1) + np.uint64(1)).reshape(shape)


def _combinations(values: np.ndarray, count: int, prime: int, random: Random) -> np.ndarray:
    if values.shape[2] <= count:
        return values
    return dot_products(values, random_residues(random, prime, count, values.shape[2]), prime)


def find_shapes(
    progression: Progression, values: np.ndarray, random: Random, sequences: int = SEQUENCES
) -> list[Shape | None]:
    """Return the shape of the fractions on each line, or ``None`` where it takes more nodes."""
    prime, count = progression.prime, progression.count
    moments = progression.moments(_combinations(values, sequences, prime, random), 2 * count)
    _, orders, settled, ends = recurrences(moments, prime)
    return [
        Shape(max(0, count - 1 - end + order), order, index + 1, sequences)
        if order + 2 <= count and index < end
        else None
        for order, index, end in zip(orders, settled, ends)
    ]


def interpolate_fractions(
    progression: Progression, values: np.ndarray, shape: Shape, scales: np.ndarray, random: Random
) -> np.ndarray:
    """
    Return the coefficients of the denominator and of the numerators, in this order along the last axis.

    There must be ``shape.nodes`` nodes or more. On line i, the denominator is ``scales[i]`` at the first node.
    """
    prime = progression.prime
    moments = progression.moments(_combinations(values, shape.sequences, prime, random), shape.moments)
    denominators, orders, settled, _ = recurrences(moments, prime)
    if set(orders) != {shape.denominator} or max(settled) >= shape.moments:
        raise Unlucky
    at_nodes = progression.evaluate(denominators[: shape.denominator + 1])
    at_nodes = multiply(at_nodes.T, multiply(scales, inverses(at_nodes[0], prime), prime), prime).T
    products = np.concatenate([at_nodes[:, :, None], multiply(values, at_nodes, prime)], axis=2)
    return progression.interpolate(products, shape.degree + 1)
