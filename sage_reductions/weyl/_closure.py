r"""
Saturations and Weyl closures.

Away from its singular locus a module of finite rank is locally free, so its Weyl closure is its saturation by any
polynomial that vanishes on that locus (Brochet, "Efficient Algorithms for Creative Telescoping using Reductions", 2025,
Theorem 82, after Tsai). Truncations make the module holonomic at little cost. A holonomic module can then be
saturated exactly by one irreducible factor after the other, which is much cheaper than by their product.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage_reductions._errors import NotHolonomicError
from sage_reductions.modular._run import Run
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._bases import basis, degree_order
from sage_reductions.weyl._characteristic import (
    derivations_first,
    dimension,
    dimension_away,
    leading,
    product,
    symbols,
)
from sage_reductions.weyl._localization import Twist
from sage_reductions.weyl._ring import Module
from sage_reductions.weyl._truncation import stopping_rule, truncated_saturation


def checked_stop(stop: Any, characteristic: int) -> str | int:
    """Return a stopping rule as users give it: a name, or a number of further steps."""
    if isinstance(stop, str) and stop in ("exact", "holonomic", "stable"):
        if stop == "exact" and characteristic:
            raise ValueError("an exact saturation needs characteristic 0; modulo a prime, give stop='holonomic'")
        return stop
    if isinstance(stop, bool) or not hasattr(stop, "__index__") or stop < 0:
        raise ValueError(f"stop is 'exact', 'holonomic', 'stable' or a number of further steps, not {stop!r}")
    return int(stop)


def check_holonomic_away(module: Module, f: Terms, run: Run) -> None:
    """Refuse a module whose localization is not holonomic: no truncation would be, and there is no b-function."""
    ring, rank, rows = module
    run.phase("dimension")
    if dimension(leading(basis(ring, rows, degree_order(ring), run)), ring.size, rank) <= len(ring.pairs):
        return
    ideals = symbols(ring, basis(ring, rows, derivations_first(ring), run), rank)
    if (excess := max(dimension_away(ring, ideal, f, run) for ideal in ideals) - len(ring.pairs)) > 0:
        raise NotHolonomicError(
            f"the module is not holonomic where the polynomial is nonzero (its dimension there is {excess} too many); "
            "saturation(f, steps=k) gives a part of the saturation of any module"
        )


def saturated(module: Module, needed: Sequence[Terms], units: Sequence[Terms], stop: str | int, run: Run) -> Module:
    """
    Return the degrevlex basis of a saturation, or of a part of it.

    The module must be holonomic away from the irreducible polynomials ``needed`` and ``units``. The result is exact
    only up to a saturation by the units, which the caller is about to invert.
    """
    ring = module.ring
    if stop != "exact":
        return truncated_saturation(module, product(ring, [*needed, *units]), stopping_rule(module, stop), run)
    # Relations of high order are dear to twist, and a truncation tends to replace them by smaller ones.
    if any(sum(e[d] for _, d in ring.pairs) > 1 for g in module.rows for e in g):
        module = saturated(module, needed, units, 1, run)
    elif len(needed) != 1 or units:
        module = saturated(module, needed, units, "holonomic", run)
    for f in needed:
        module = Twist(module, f, run).saturation()
    return module
