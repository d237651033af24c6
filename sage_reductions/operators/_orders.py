"""Term orders on the monomials in the shifts and derivations. The first generator is the largest."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sage.rings.polynomial.term_order import TermOrder as SageTermOrder
from sage.structure.element import Matrix

Exponents = tuple[int, ...]
Weights = tuple[tuple[int, ...], ...]

_NAMES = ("degrevlex", "deglex", "lex", "invlex")


@dataclass(frozen=True)
class TermOrder:
    """An order given by ``spec``: a name, or rows of weights whose ties are broken by degrevlex."""

    spec: str | Weights

    def key(self, exponents: Sequence[int]) -> tuple[int, ...]:
        """Return a key that sorts monomials in increasing order."""
        if self.spec == "lex":
            return tuple(exponents)
        if self.spec == "invlex":
            return tuple(reversed(exponents))
        if self.spec == "deglex":
            return (sum(exponents), *exponents)
        weights = () if isinstance(self.spec, str) else (sum(map(operator.mul, row, exponents)) for row in self.spec)
        return (*weights, sum(exponents), *(-e for e in reversed(exponents)))


DEGREVLEX = TermOrder("degrevlex")


def term_order(order: Any, count: int) -> TermOrder:
    """
    Return an order on monomials in ``count`` generators.

    ``order`` is ``None`` (degrevlex), a name, one of Sage's term orders, a list of weights, or a matrix of weights.
    """
    if order is None:
        return DEGREVLEX
    if isinstance(order, TermOrder):
        order = order.spec
    if isinstance(order, SageTermOrder):
        order = order.name() if order.name() in _NAMES else _weights_of(order)
    if isinstance(order, str):
        if order not in _NAMES:
            raise ValueError(f"unknown term order {order!r}: give one of {', '.join(_NAMES)}, or weights")
        return TermOrder(order)
    try:
        rows = order.rows() if isinstance(order, Matrix) else list(order)
        if rows and hasattr(rows[0], "__index__"):
            rows = [rows]
        weights = tuple(tuple(operator.index(w) for w in row) for row in rows)
    except TypeError:
        raise TypeError(f"a term order is a name, a TermOrder or integer weights, not {order!r}") from None
    if any(len(row) != count for row in weights):
        raise ValueError(f"the term order needs {count} weights in each row, one for each shift or derivation")
    if any(next((w for w in column if w), 0) < 0 for column in zip(*weights)):
        raise ValueError("the term order must make every shift and derivation larger than 1: use positive weights")
    return TermOrder(weights)


def _weights_of(order: Any) -> list[list[int]]:
    """Return the matrix of one of Sage's term orders."""
    count, name = len(order), order.name()
    if order.is_block_order():
        rows, start = [], 0
        for block in order.blocks():
            rows += [[0] * start + row + [0] * (count - start - len(block)) for row in _weights_of(block)]
            start += len(block)
        return rows
    if name == "matrix":
        return [list(row) for row in order.matrix().rows()]
    lex = [[int(i == j) for j in range(count)] for i in range(count)]
    degree = [list(order.weights() or [1] * count)]
    if name in ("lex", "invlex"):
        return lex if name == "lex" else lex[::-1]
    if name in ("deglex", "wdeglex"):
        return degree + lex
    if name in ("degrevlex", "wdegrevlex"):
        return degree + [[-w for w in row] for row in reversed(lex)]
    raise ValueError(f"the term order {name} is not supported: give one of {', '.join(_NAMES)}, or weights")


def divides(small: Exponents, large: Exponents) -> bool:
    """Whether one monomial divides another."""
    return all(map(operator.le, small, large))


def raised(exponents: Exponents, i: int, amount: int = 1) -> Exponents:
    """Return the exponents with ``amount`` added to the ``i``-th."""
    return (*exponents[:i], exponents[i] + amount, *exponents[i + 1 :])
