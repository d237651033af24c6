r"""
Differential equations that count labelled graphs with prescribed degrees.

The graphs on labelled vertices, with `x_v` marking the degree of the vertex `v`, have a symmetric generating function
`e^f`. A scalar product with complete symmetric functions `h_j` selects the degrees. See section 3.6 of H. Brochet,
*Efficient Algorithms for Creative Telescoping using Reductions* (thesis, 2025).
"""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Iterable
from typing import Any

from sage.all import QQ, PolynomialRing

from sage_reductions._errors import OrderLimitError
from sage_reductions.applications._scalar_product import annihilating_operator, checked_options
from sage_reductions.operators._fields import rational_field
from sage_reductions.telescoping._options import DEFAULT_ORDER_LIMIT

EDGES = {"se": "simple edges", "me": "multiple edges"}
LOOPS = {"ll": "no loops", "la": "a loop adds 2 to the degree", "lh": "a loop adds 1 to the degree"}
#: Beyond this degree the mere input of the computation has millions of terms.
_LARGEST_DEGREE = 30


def regular_graph_ode(degrees: Any, edges: str = "se", loops: str = "ll", **options: Any) -> Any:
    r"""
    Return a differential operator that annihilates the exponential generating function of regular graphs.

    The function is `\sum_n r_n t^n / n!`, where `r_n` counts the graphs on `n` labelled vertices.

    INPUT:

    - ``degrees`` -- the degree of every vertex, or a set of allowed degrees
    - ``edges`` -- ``"se"`` (default) for simple edges, or ``"me"`` to allow multiple edges and repeated loops
    - ``loops`` -- ``"ll"`` (default) for no loops, ``"la"`` for loops that add 2 to the degree of their vertex, or
      ``"lh"`` for loops that add 1
    - ``options`` -- ``max_order``, ``exact``, ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for
      :func:`telescopers`

    OUTPUT: an operator in ``Dt`` with polynomial coefficients

    EXAMPLES::

        sage: from sage_reductions import *
        sage: regular_graph_ode(2)
        (2*t - 2)*Dt + t^2
        sage: L = regular_graph_ode(5); L.order(), L.degree()
        (6, 125)

    Involutions, as graphs of degree at most 1 or as matchings with loops::

        sage: regular_graph_ode({0, 1})
        Dt - t - 1
        sage: regular_graph_ode(1, loops="lh")
        Dt - t - 1
    """
    allowed = _degree_set(degrees)
    for name, value, known in (("edges", edges, EDGES), ("loops", loops, LOOPS)):
        if not isinstance(value, str) or value not in known:
            choices = ", ".join(f"{key!r} ({meaning})" for key, meaning in known.items())
            raise ValueError(f"{name} must be one of {choices}; not {value!r}")
    checked = checked_options(options)
    k = max(allowed)
    if k > _LARGEST_DEGREE:
        raise ValueError(f"degree {k} is out of reach: the order of the equation doubles with each degree")
    dimension = math.comb(k - 1, k // 2) if k else 1
    if checked.max_order is None and dimension > DEFAULT_ORDER_LIMIT:
        raise OrderLimitError(
            f"for degree {k} the order can reach {dimension}, far beyond the memory of most machines; "
            f"to try all the same, pass max_order={dimension}"
        )
    f, g = graph_model(allowed, edges, loops)
    return annihilating_operator(f, g, range(1, k + 1), rational_field(QQ, ["t"]), checked)


def _degree_set(degrees: Any) -> set[int]:
    try:
        allowed = set(map(operator.index, degrees if isinstance(degrees, Iterable) else [degrees]))
    except TypeError:
        raise TypeError(f"degrees must be an integer or a set of integers, not {degrees!r}") from None
    if min(allowed, default=-1) < 0:
        raise ValueError(f"give at least one degree, and no negative one; not {degrees!r}")
    return allowed


def graph_model(degrees: Collection[int], edges: str, loops: str) -> tuple[Any, Any]:
    """Return the polynomials ``f`` and ``g`` of a model, in the power sums up to the largest degree and ``t``."""
    k = max(degrees)
    ring = PolynomialRing(QQ, k + 1, [*(f"p{i}" for i in range(1, k + 1)), "t"])
    p = [ring.zero(), *ring.gens()[:k], *[ring.zero()] * k]
    f = ring.zero()
    complete = [ring.one()]
    for i in range(1, k + 1):
        pairs = (p[i] ** 2 + (p[2 * i] if loops == "la" else -p[2 * i])) / 2
        sign = -1 if edges == "se" and i % 2 == 0 else 1
        f += sign * (pairs + p[i] if loops == "lh" else pairs) / i
        complete.append(sum(p[j] * complete[i - j] for j in range(1, i + 1)) / i)
    return f, sum(complete[j] for j in degrees)
