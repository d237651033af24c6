"""Sequences that Sage evaluates rightly only at numbers, as functions of symbols."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from sage import all as sage
from sage.all import SR, ZZ
from sage.symbolic.function import BuiltinFunction

from sage_reductions._storage import restores, stored

#: Sage expands a binomial coefficient with an integer below, which is allowed up to this integer in one variable.
MAX_EXPANDED = 100


class _Fibonacci(BuiltinFunction):
    def __init__(self) -> None:
        super().__init__("fibonacci", nargs=1, latex_name="F")

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("Fibonacci function", 1)

    def _eval_(self, n: Any) -> Any:
        n = SR(n)
        return sage.fibonacci(ZZ(n)) if n.is_numeric() and n.is_integer() else None


@restores("Fibonacci function", 1)
@cache
def _fibonacci_function() -> Any:
    return _Fibonacci()


def fibonacci(n: Any) -> Any:
    """Return a Fibonacci number, which has its value once ``n`` is an integer."""
    return SR(_fibonacci_function()(n))


def binomial(top: Any, bottom: Any) -> Any:
    """Return a binomial coefficient that keeps its values where ``top`` is a negative integer."""
    if not bottom.is_numeric():
        # Sage would turn binomial(k - 1, k) into 0, though it is 1 at k = 0.
        return sage.binomial(top, bottom, hold=(top - bottom).is_numeric())
    if not top.is_numeric() and bottom.is_integer() and bottom * len(top.variables()) ** 2 > MAX_EXPANDED:
        return sage.binomial(top, bottom, hold=True)
    if not top.is_numeric() or top.is_integer():
        return SR(sage.binomial(top, bottom))
    # At other numbers, Sage's symbolic function calls PARI in a way that can crash.
    if not bottom.is_integer():
        return sage.binomial(top, bottom, hold=True)
    return SR(math.prod((top - i) / (i + 1) for i in range(int(bottom))) if bottom >= 0 else 0)


# Binomials, unlike quotients of gamma functions, have the right value at every integer ``a`` for ``k >= 0``.
def rising_factorial(a: Any, k: Any) -> Any:
    """Return ``a (a + 1) ... (a + k - 1)``."""
    return falling_factorial(a + k - 1, k)


def falling_factorial(a: Any, k: Any) -> Any:
    """Return ``a (a - 1) ... (a - k + 1)``."""
    if k.is_numeric() and k.is_integer() and k < 0:
        return 1 / falling_factorial(a - k, -k)
    return binomial(a, k) * sage.factorial(k)


def catalan_number(n: Any) -> Any:
    """Return a Catalan number."""
    return binomial(2 * n, n) / (n + 1)
