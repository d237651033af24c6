"""
Multiple integrals and sums, with the order of their telescoper.

The names that start with ``thesis`` point to equations or examples in Brochet, "Efficient algorithms for creative
telescoping using reductions" (2025). The others are classical: the Dwork pencils, the Green functions of lattices,
Apéry's numbers, diagonals, and the banana graphs of quantum field theory.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from sage_reductions.symbolic._telescopers import telescopers

_NAMES = "xyzwuv"


@dataclass(frozen=True)
class Example:
    """A formula with the parameter ``t``, to be integrated; or with ``is_sum`` the parameter ``n``, to be summed."""

    function: str
    over: tuple[str, ...]
    order: int
    is_sum: bool = False

    def telescopers(self, **options: Any) -> Any:
        """Return the telescopers of the sum or integral."""
        if self.is_sum:
            return telescopers(self.function, sum_over=self.over, shift="n", **options)
        return telescopers(self.function, integrate_over=self.over, diff="t", **options)


def _integral(function: str, dimension: int, order: int) -> Example:
    return Example(function, tuple(_NAMES[:dimension]), order)


def _walks(steps: str, dimension: int, order: int) -> Example:
    """The generating function of the constant terms of the powers of ``steps``."""
    return _integral(f"1/({'*'.join(_NAMES[:dimension])}*(1 - t*({steps})))", dimension, order)


def _dwork(dimension: int) -> Example:
    names = _NAMES[:dimension]
    powers = " + ".join(f"{x}^{dimension + 1}" for x in names)
    return _integral(f"1/({'*'.join(names)} - t*(1 + {powers}))", dimension, dimension)


def _cubic(dimension: int) -> Example:
    return _walks(" + ".join(f"{x} + 1/{x}" for x in _NAMES[:dimension]), dimension, dimension)


def _face_centred(dimension: int, order: int) -> Example:
    steps = (f"({x} + 1/{x})*({y} + 1/{y})" for x, y in combinations(_NAMES[:dimension], 2))
    return _walks(" + ".join(steps), dimension, order)


def _banana(masses: tuple[int, ...], order: int) -> Example:
    """The graph with one edge of squared mass 1, and one more for each of the squared ``masses``."""
    names = _NAMES[: len(masses)]
    inverses = " + ".join(f"{m}/{x}" for m, x in zip(masses, names))
    return _walks(f"(1 + {' + '.join(names)})*(1 + {inverses})", len(masses), order)


EXAMPLES = {
    "thesis-39": _integral("exp(x^3/3 - x*(t + 2*z) + y^3/3 - y*(t + z))", 3, 2),
    "thesis-4.39": _integral("bessel_J(1, x)*bessel_J(1, y)*bessel_J(2, t*sqrt(x*y))*exp(-x - y)", 2, 2),
    "thesis-4.42": _integral("1/((y^2 + 1)*(x^2 + 1)*t - x*y)", 2, 2),
    "thesis-4.43": _integral("1/(1 - (1 - x*y)*z - t*x*y*z*(1 - x)*(1 - y)*(1 - z))", 3, 3),
    "thesis-4.44": _integral(
        "1/((x^2*y^2*z^2*w^2 + x^2*y^2*z*w^2 + x^2*y*z^2*w^2 + x*y^2*z*w^2 + x*y^2*w^2 + x*y*z*w^2 + x*y*z + x*z^2"
        " + x*y + x*z + y + z)*t - x*y*z*w)",
        4,
        4,
    ),
    "batyrev-kreuzer": _walks(
        "(y + x*y*z + z + y*z + 1 + y/x + 1/x + z/x)/w + w*(1/y + 1/z + x + 1/(y*z) + 1/(x*y*z))", 4, 4
    ),
    "dwork-cubic": _dwork(2),
    "dwork-quartic": _dwork(3),
    "dwork-quintic": _dwork(4),
    "green-square": _cubic(2),
    "green-triangular": _walks("x + 1/x + y + 1/y + x/y + y/x", 2, 2),
    "green-cubic": _cubic(3),
    "green-bcc": _walks("(x + 1/x)*(y + 1/y)*(z + 1/z)", 3, 3),
    "green-fcc": _face_centred(3, 3),
    "green-diamond": _banana((1, 1, 1), 3),
    "green-cubic-4d": _cubic(4),
    "green-cubic-6d": _cubic(6),
    "green-fcc-4d": _face_centred(4, 4),
    "green-fcc-5d": _face_centred(5, 6),
    "green-fcc-6d": _face_centred(6, 8),
    "banana-3-loops": _banana((2, 3, 5), 6),
    "banana-4-loops": _banana((2, 3, 5, 7), 12),
    "apery-zeta2": _walks("(1 + x)*(1 + y)*(1 + x + y)/(x*y)", 2, 2),
    "apery-zeta3": _walks("(x + y)*(z + 1)*(x + y + z)*(y + z + 1)/(x*y*z)", 3, 3),
    "diagonal-trinomial": _integral("1/(x*y*(1 - x - y) - t)", 2, 2),
    "diagonal-askey-gasper": _integral("1/(x*y - x^2*y - x*y^2 + 4*x*y*t - t)", 2, 2),
    "sum-strehl": Example("binomial(n, k)*binomial(n + k, k)*binomial(k, j)^3", ("j", "k"), 2, True),
    "sum-apery": Example("binomial(n, k)^2*binomial(n + k, k)*binomial(n, j)*binomial(k, j)", ("j", "k"), 2, True),
    "sum-andrews-paule": Example("binomial(i + j, i)^2*binomial(4*n - 2*i - 2*j, 2*n - 2*i)", ("i", "j"), 0, True),
}
