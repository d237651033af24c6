"""Term orders of Weyl algebras, as rows of weights. Ties go to the reverse lexicographic order, then the position."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Rational
from typing import Any

from sage.all import ZZ
from sage.rings.polynomial.term_order import TermOrder
from sage.structure.element import Element, Matrix

from sage_reductions.operators._names import variable_name, variable_names
from sage_reductions.operators._orders import Weights, term_order

NAMES = ("degrevlex", "deglex", "lex", "invlex", "block")


def indicator(indices: Iterable[int], width: int, value: int = 1) -> tuple[int, ...]:
    """Return the row that has a value at some indices, and zeros elsewhere."""
    chosen = set(indices)
    return tuple(value if v in chosen else 0 for v in range(width))


def reverse_lexicographic(indices: Sequence[int], width: int) -> Weights:
    """Return the rows that prefer a smaller exponent at the last index, then at the one before, and so on."""
    return tuple(indicator([v], width, -1) for v in reversed(indices))


def blocks(groups: Sequence[Sequence[int]], size: int, width: int) -> Weights:
    """Return the order that compares by degrevlex in each group in turn, and last in the other variables."""
    rows: list[tuple[int, ...]] = []
    for group in groups:
        rows += [indicator(group, width), *reverse_lexicographic(group[1:], width)]
    return (*rows, indicator(range(size), width))


def weight_row(weights: Any, names: Sequence[str]) -> tuple[int, ...]:
    """Read one integer for each name, from a list or from a dictionary in which 0 goes without saying."""
    if isinstance(weights, Mapping):
        given = {variable_name(v): w for v, w in weights.items()}
        indices_of(list(given), names)
        weights = [given.get(name, 0) for name in names]
    if not isinstance(weights, Iterable) or not all(isinstance(w, Rational | Element) and w in ZZ for w in weights):
        raise TypeError(f"weights are integers, in a list or a dictionary, not {weights!r}")
    row = tuple(map(int, weights))
    if len(row) != len(names):
        raise ValueError(f"expected {len(names)} weights, for {', '.join(names)}")
    if any(abs(w) >= 2**15 for w in row):
        raise ValueError("a weight is beyond the limit of 32767")
    return row


def indices_of(variables: Any, names: Sequence[str]) -> list[int]:
    """Return the places of some variables among the names."""
    given = variable_names(variables)
    for name in given:
        if name not in names:
            raise ValueError(f"{name} is not among {', '.join(names) or 'the variables: there are none'}")
    return [names.index(name) for name in given]


def order_spec(order: Any, names: Sequence[str]) -> str | Weights:
    """Return a name or rows of weights, to be followed by degrevlex, for an order as users give it."""
    if order is None:
        return "degrevlex"
    if isinstance(order, TermOrder):
        order = term_order(order, len(names)).spec
    if isinstance(order, str):
        if order not in NAMES:
            raise ValueError(f"unknown term order {order!r}: give one of {', '.join(NAMES)}, blocks or weights")
        return order
    if isinstance(order, Mapping):
        return (weight_row(order, names),)
    if not isinstance(order, Iterable):
        raise TypeError(f"a term order is a name, a list of blocks of generators, or weights, not {order!r}")
    rows: list[Any] = list(map(list, order.rows())) if isinstance(order, Matrix) else list(order)
    if not rows or isinstance(rows[0], Rational | float):
        return (weight_row(rows, names),) if rows else ()
    first = next(iter(rows[0]), None) if isinstance(rows[0], list | tuple) else rows[0]
    if isinstance(first, Mapping) or not (isinstance(first, str) or str(first).isidentifier()):
        return tuple(weight_row(row, names) for row in rows)
    groups = [indices_of(group, names) for group in rows]
    if len(set().union(*groups)) < sum(map(len, groups)):
        raise ValueError("a generator is in two blocks of the term order")
    return blocks(groups, len(names), len(names))[:-1]


def weights_of(spec: str | Weights, size: int, derivations: int) -> Weights:
    """Return the rows of an order on ``size`` generators, of which the last are derivations."""
    degree = indicator(range(size), size)
    lex = tuple(indicator([v], size) for v in range(size))
    if not isinstance(spec, str):
        return (*spec, degree)
    if spec == "block":
        return blocks([range(size - derivations)], size, size)
    return {"degrevlex": (degree,), "deglex": (degree, *lex), "lex": lex, "invlex": lex[::-1]}[spec]


def is_positive(weights: Weights, indices: Sequence[int]) -> bool:
    """Whether the product of some variables is larger than 1."""
    return next((w for row in weights if (w := sum(row[v] for v in indices))), 0) > 0
