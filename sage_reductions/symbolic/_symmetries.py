r"""
Calls that a change of sign relates, such as `\operatorname{erf}(-x)` and `\operatorname{erf}(x)`.

The first sign that a formula uses stands for both, so a formula with one sign keeps the basis that it was written in.
Only identities that hold on the whole principal branch are used, and those in an integer index only if they hold for
the negative integers too.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from sage.all import SR, pi

from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._ground import rational_value
from sage_reductions.symbolic._values import Value

#: Takes the context and the arguments. Returns ``(a, b)`` such that the call is ``a + b`` times the call with one
#: argument negated, or ``None`` if that does not hold at these arguments.
Symmetry = Callable[..., tuple[Any, Any] | None]


def _class_of(context: Context, expression: Any, is_index: bool) -> Hashable:
    """Return a key that equal arguments share, and indices that differ by an integer."""
    value = context.settle(context.read(expression))
    offset = math.floor(context.ground.offset(value.terms.get((), context.ground.zero))) if is_index else 0
    return (value - offset).key()


def _is_integer(context: Context, expression: Any) -> bool:
    c = context.settle(context.read(expression)).rational()
    rest = None if c is None else rational_value(c - context.integer_part(c))
    return rest is not None and rest.denominator == 1


def symmetric(entry: Callable[..., Value], position: int, symmetry: Symmetry) -> Callable[..., Value]:
    """Return an entry that knows a symmetry in the argument at ``position``. All but the last are indices."""

    def read(context: Context, call: Any, *arguments: Any) -> Value:
        mirrored = [-a if i == position else a for i, a in enumerate(arguments)]
        own, other = (
            tuple(_class_of(context, a, i < len(given) - 1) for i, a in enumerate(given) if i >= position)
            for given in (arguments, mirrored)
        )
        seen: set[Hashable] = context.once(("signs", read), set)
        if own in seen or other not in seen:
            seen.add(own)
        elif (relation := symmetry(context, *arguments)) is not None:
            constant, factor = map(context.read, relation)
            return constant + factor * entry(context, call.operator()(*mirrored, hold=True), *mirrored)
        return entry(context, call, *arguments)

    return read


def even(context: Context, *arguments: Any) -> tuple[Any, Any]:
    """The sign does not matter."""
    return 0, 1


def odd(context: Context, z: Any) -> tuple[Any, Any]:
    """The function is odd."""
    return 0, -1


def even_for_integers(context: Context, n: Any, z: Any) -> tuple[Any, Any] | None:
    """The sign does not matter if the index is an integer."""
    return (0, 1) if _is_integer(context, n) else None


def alternating(context: Context, n: Any, z: Any) -> tuple[Any, Any] | None:
    """The sign gives a factor ``(-1)^n`` if the index ``n`` is an integer."""
    return (0, SR(-1) ** n) if _is_integer(context, n) else None


#: The symmetries of the functions, by name and number of arguments: the position of each, and its kind.
SYMMETRIES: dict[tuple[str, int], list[tuple[int, Any]]] = {
    ("arccos", 1): [(0, lambda context, z: (pi, -1))],
    ("erfc", 1): [(0, lambda context, z: (2, -1))],
    ("bessel_J", 2): [(0, alternating), (1, alternating)],
    ("bessel_Y", 2): [(0, alternating)],
    ("bessel_I", 2): [(0, even_for_integers), (1, alternating)],
    ("bessel_K", 2): [(0, even)],
    ("chebyshev_T", 2): [(0, even), (1, alternating)],
    ("chebyshev_U", 2): [(1, alternating)],
}
for _name in ("arcsin", "arctan", "arcsinh", "arctanh", "erf", "erfi"):
    SYMMETRIES[_name, 1] = [(0, odd)]
for _name in ("fresnel_sin", "fresnel_cos", "sin_integral", "sinh_integral"):
    SYMMETRIES[_name, 1] = [(0, odd)]


def in_first_order(context: Context, parameters: Sequence[Any]) -> list[Any]:
    """Order the parameters of a symmetric function like the first ones that differ from them by integers."""
    classes = [_class_of(context, a, True) for a in parameters]
    first = context.once(("order", frozenset(Counter(classes).items())), lambda: classes)
    waiting = list(zip(classes, parameters))
    return [waiting.pop([c for c, _ in waiting].index(wanted))[1] for wanted in first]
