"""The reductions by name."""

from __future__ import annotations

from importlib import import_module

from sage_reductions.operators._system import Action, System
from sage_reductions.reductions._protocol import Reduction
from sage_reductions.reductions._rank import is_singular_shift

#: The module and class of each value of ``algorithm=``. They are imported on first use.
_REDUCTIONS = {
    "system": ("system._reduction", "SystemReduction"),
    "hermite": ("scalar._reduction", "HermiteReduction"),
    "weak-hermite": ("scalar._reduction", "WeakHermiteReduction"),
    "abramov-petkovsek": ("scalar._reduction", "AbramovPetkovsekReduction"),
    "mixed": ("mixed._reduction", "MixedReduction"),
    "fuchsian": ("fuchsian._reduction", "FuchsianReduction"),
    "fuchsian-double-root": ("fuchsian._double_root", "DoubleRootReduction"),
}


def reduction_for(system: System, action: Action, algorithm: str = "auto") -> Reduction:
    """Return the named reduction. ``"auto"`` is ``"system"``, the fastest, wherever that applies."""
    name = algorithm
    if algorithm == "auto":
        name = "abramov-petkovsek" if is_singular_shift(system, action) else "system"
    if name not in _REDUCTIONS:
        choices = ", ".join(map(repr, ["auto", *_REDUCTIONS]))
        raise ValueError(f"unknown algorithm {algorithm!r} for one variable; choose among {choices}")
    module, cls = _REDUCTIONS[name]
    return getattr(import_module(f"sage_reductions.reductions.{module}"), cls)(system, action)
