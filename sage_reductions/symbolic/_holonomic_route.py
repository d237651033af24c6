"""The general route from a formula to the telescopers of its integral over several variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage_reductions.holonomic._closure import ClosureIntegral
from sage_reductions.symbolic._reader import dfinite
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal


def holonomic_telescopers(
    expr: Any, integrals: Sequence[str], shift: Sequence[str], diff: Sequence[str], options: Options
) -> TelescopingIdeal:
    """Return telescopers whose certificates are operators with polynomial coefficients, applied to ``expr``."""
    function = dfinite(expr, shift=shift, diff=[*diff, *integrals])
    return ClosureIntegral(function, integrals, options.exact).telescopers(options)
