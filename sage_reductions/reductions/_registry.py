"""The reductions by name."""

from __future__ import annotations

from importlib import import_module

from sage_reductions.operators._system import Action, System
from sage_reductions.reductions._protocol import Reduction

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
    """Return the named reduction. ``"auto"`` is ``"system"``, which applies to every module and is the fastest."""
    name = "system" if algorithm == "auto" else algorithm
    if name not in _REDUCTIONS:
        choices = ", ".join(map(repr, ["auto", *_REDUCTIONS]))
        raise ValueError(f"unknown algorithm {algorithm!r} for one variable; choose among {choices}")
    module, cls = _REDUCTIONS[name]
    return getattr(import_module(f"sage_reductions.reductions.{module}"), cls)(system, action)
