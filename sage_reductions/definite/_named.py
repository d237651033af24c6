"""What the lower modules need to know of a symbolic function that stands for a sum or an integral."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.symbolic.function import BuiltinFunction

from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._setting import Setting
from sage_reductions.operators._system import Action


class NamedFunction(BuiltinFunction):
    """A sum or an integral as a function of its free symbols, so that it can be part of a formula."""

    problem: Any

    def value(self, arguments: Sequence[Any], setting: Setting) -> Any:
        """Return a formula for the value at these arguments, or ``None`` if it is to stay as it is."""
        raise NotImplementedError

    def readable(self, arguments: Sequence[Any], setting: Setting, actions: Sequence[Action]) -> Any:
        """Return an equal expression whose equations under ``actions`` the formula reader knows."""
        raise NotImplementedError

    def domain(self, arguments: Sequence[Any], conditions: Conditions) -> list[Any]:
        """Return the expressions that must be nonnegative for those equations to hold, and record what they assume."""
        raise NotImplementedError

    def recurrence(self) -> Any:
        """Return the place of the only shifted argument and an operator in that shift alone, or ``None``."""
        raise NotImplementedError

    def expansion(self, arguments: Sequence[Any], x: Any, variable: Any) -> Any:
        """Return the local expansion, given that of the symbol ``x``."""
        raise NotImplementedError

    def singular_loci(self, arguments: Sequence[Any], x: Any, conditions: Conditions) -> list[Any]:
        """Return expressions that vanish wherever the function is not analytic in ``x``."""
        raise NotImplementedError
