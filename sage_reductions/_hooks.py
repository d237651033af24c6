"""
Methods whose work is done by a higher layer.

Imports point down, yet ``L.reduction()`` on an operator needs the reductions, and ``W.annihilator(expr)`` needs
the formula reader. The higher layer registers its function under a name, and the method looks it up.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_HOOKS: dict[str, Callable[..., Any]] = {}


def provides(name: str) -> Callable[[Function], Function]:
    """Register the decorated function under ``name``."""

    def register(function: Function) -> Function:
        _HOOKS[name] = function
        return function

    return register


def hook(name: str) -> Callable[..., Any]:
    """Return the function registered under ``name``."""
    return _HOOKS[name]
