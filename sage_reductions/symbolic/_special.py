r"""
The first-order systems of the classical special functions.

Each basis is a pair of contiguous functions for which the derivative has only simple poles, at the true singularities,
and the steps have the fewest denominators. Row `i` of a matrix is the image of basis function `i`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from sage import all as sage
from sage.all import QQ, SR

from sage_reductions.symbolic._families import Family, Rule


def primitive(function: Callable[[Any], Any], derivative: Callable[[Any], Any]) -> Family:
    """Return the family of a function whose derivative is a formula."""
    return Family(lambda z: (function(z), derivative(z)), 1, {0: lambda z: [[0, 1]]})


def bessel(function: Callable[..., Any], up: int, down: int, weight: int = 0) -> Family:
    """
    Return the family of a cylinder function ``C(n, z)``.

    It has ``C(n)' = n/z C(n) + up C(n+1)`` and ``C(n+1)' = down C(n) - (n + 1 + weight)/z C(n+1)``.
    """
    return Family(
        lambda n, z: (function(n, z), function(n + 1, z)),
        2,
        {1: lambda n, z: [[n / z, up], [down, -(n + 1 + weight) / z]]},
        {0: lambda n, z: [[0, 1], [up * down, -up * (2 * n + 2 + weight) / z]]},
    )


def struve(function: Callable[..., Any], up: int) -> Family:
    """Return the family of Struve's function (``up = -1``) or of the modified one (``up = 1``)."""
    return Family(
        lambda n, z: (
            function(n, z, hold=True),
            function(n + 1, z, hold=True),
            (z / 2) ** n / (SR(sage.pi).sqrt() * sage.gamma(n + QQ(3) / 2)),
        ),
        2,
        {1: lambda n, z: [[n / z, up, 1], [1, -(n + 1) / z, 0]]},
        {0: lambda n, z: [[0, 1, 0], [up, -up * (2 * n + 2) / z, -up * z / (2 * n + 3)], [0, 0, z / (2 * n + 3)]]},
    )


def airy(function: Callable[[Any], Any], derivative: Callable[[Any], Any]) -> Family:
    """Return the family of an Airy function and its derivative."""
    return Family(lambda z: (function(z), derivative(z)), 2, {0: lambda z: [[0, 1], [z, 0]]})


def incomplete_gamma(function: Callable[..., Any], sign: int) -> Family:
    """Return the family of the upper (``sign = 1``) or the lower (``sign = -1``) incomplete gamma function."""
    return Family(
        lambda a, z: (function(a, z), z**a * (-z).exp()),
        1,
        {1: lambda a, z: [[0, -sign / z]]},
        {0: lambda a, z: [[a, sign], [0, z]]},
    )


EXPONENTIAL_INTEGRAL = Family(
    lambda n, z: (sage.exp_integral_e(n, z), (-z).exp()),
    1,
    {1: lambda n, z: [[(n - 1) / z, -1 / z]]},
    {0: lambda n, z: [[-z / n, 1 / n], [0, 1]]},
)

ELLIPTIC = Family(
    lambda m: (sage.elliptic_kc(m), sage.elliptic_ec(m)),
    2,
    {0: lambda m: [[-1 / (2 * m), 1 / (2 * m * (1 - m))], [-1 / (2 * m), 1 / (2 * m)]]},
)


@cache
def harmonic(order: int) -> Family:
    """Return the family of the harmonic numbers of an order."""
    return Family(
        lambda n: (sage.harmonic_number(n, sage.ZZ(order)), 1),
        1,
        raising={0: lambda n: [[1, (n + 1) ** -order], [0, 1]]},
    )


@cache
def polygamma(order: int) -> Family:
    """Return the family of a derivative of the digamma function."""
    step = (-1) ** order * math.factorial(order)
    return Family(
        lambda z: (sage.psi(order, z) if order else sage.psi(z), 1),
        1,
        raising={0: lambda z: [[1, step / z ** (order + 1)], [0, 1]]},
    )


@cache
def polylogarithm(order: int) -> Family:
    """Return the family of the polylogarithm of an order above 1."""
    return primitive(lambda z: sage.polylog(order, z), lambda z: sage.polylog(order - 1, z) / z)


HERMITE = Family(
    lambda n, x: (sage.hermite(n, x), sage.hermite(n + 1, x)),
    2,
    {1: lambda n, x: [[2 * x, -1], [2 * n + 2, 0]]},
    {0: lambda n, x: [[0, 1], [-2 * n - 2, 2 * x]]},
)

LAGUERRE = Family(
    # Sage takes some functions of negative degree for zero, against the recurrences.
    lambda n, a, x: [sage.gen_laguerre(n, a + i, x, hold=n.is_numeric() and bool(n < 0)) for i in range(2)],
    2,
    {2: lambda n, a, x: [[1, -1], [(n + a + 1) / x, -(a + 1) / x]]},
    {
        0: lambda n, a, x: [[(n + a + 1) / (n + 1), -x / (n + 1)], [(n + a + 1) / (n + 1), (n + 1 - x) / (n + 1)]],
        1: lambda n, a, x: [[0, 1], [-(n + a + 1) / x, (x + a + 1) / x]],
    },
)

CHEBYSHEV = Family(
    lambda n, x: (sage.chebyshev_T(n, x), sage.chebyshev_T(n + 1, x)),
    2,
    {1: lambda n, x: _over(1 - x * x, [[n * x, -n], [n + 1, -(n + 1) * x]])},
    {0: lambda n, x: [[0, 1], [-1, 2 * x]]},
)


def _over(denominator: Any, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    scale = 1 / denominator
    return [[scale * c for c in row] for row in rows]


def _ultraspherical(n: Any, a: Any, x: Any) -> Any:
    if (2 * a - 1).is_trivial_zero():
        return sage.legendre_P(n, x)
    return sage.chebyshev_U(n, x) if (a - 1).is_trivial_zero() else sage.gegenbauer(n, a, x)


def _gegenbauer_derivative(n: Any, a: Any, x: Any) -> list[list[Any]]:
    return _over(1 - x * x, [[(n + 2 * a) * x, -n - 1], [n + 2 * a, -(n + 1) * x]])


def _gegenbauer_step(n: Any, a: Any, x: Any) -> list[list[Any]]:
    return [[0, 1], [-(n + 2 * a) / (n + 2), 2 * (n + a + 1) * x / (n + 2)]]


GEGENBAUER = Family(
    lambda n, a, x: (_ultraspherical(n, a, x), _ultraspherical(n + 1, a, x)),
    2,
    {2: _gegenbauer_derivative},
    {
        0: _gegenbauer_step,
        1: lambda n, a, x: _over(
            2 * a * (1 - x * x), [[n + 2 * a, -(n + 1) * x], [(n + 2 * a) * x, n + 1 + 2 * a - 2 * (n + a + 1) * x * x]]
        ),
    },
)

LEGENDRE_Q = Family(
    lambda n, x: (sage.legendre_Q(n, x), sage.legendre_Q(n + 1, x)),
    2,
    {1: lambda n, x: _over(1 - x * x, [[(n + 1) * x, -n - 1], [n + 1, -(n + 1) * x]])},
    {0: lambda n, x: [[0, 1], [-(n + 1) / (n + 2), (2 * n + 3) * x / (n + 2)]]},
)

#: Ferrers' function times ``(1 - x^2)^(m/2)``, which makes the step in ``m`` rational.
ASSOCIATED_LEGENDRE = Family(
    lambda n, m, x: [(1 - x * x) ** (m / 2) * sage.gen_legendre_P(n + i, m, x) for i in range(2)],
    2,
    {2: lambda n, m, x: _over(1 - x * x, [[(n + 1 - m) * x, m - n - 1], [n + 1 + m, -(n + 1 + m) * x]])},
    {
        0: lambda n, m, x: [[0, 1], [-(n + m + 1) / (n - m + 2), (2 * n + 3) * x / (n - m + 2)]],
        1: lambda n, m, x: [[-(n + m + 1) * x, n - m + 1], [-(n + m + 1), (n - m + 1) * x]],
    },
)


def _jacobi_derivative(n: Any, a: Any, b: Any, x: Any) -> list[list[Any]]:
    s = (n + a + b + 1) / (x + 1)
    return [[-s, s], *_over(x * x - 1, [[2 * (n + a + 1), n * (x - 1) - 2 * (a + 1)]])]


def _jacobi_degree(n: Any, a: Any, b: Any, x: Any) -> list[list[Any]]:
    s = 2 * n + a + b + 2
    first = [(n + a + 1) / (n + 1), s * (x - 1) / (2 * n + 2)]
    return [first, *_over(n + a + b + 2, [[(s + 1) * first[0], (s + 1) * first[1] + n + b + 1]])]


def _jacobi_alpha(n: Any, a: Any, b: Any, x: Any) -> list[list[Any]]:
    s = n + a + b + 2
    return [[0, 1], *_over((x - 1) * s, [[2 * (n + a + 1), (s + n) * (x - 1) - 2 * (a + 1)]])]


def _jacobi_beta(n: Any, a: Any, b: Any, x: Any) -> list[list[Any]]:
    s = n + a + b + 2
    return _over(x + 1, [[2, x - 1], [2 * (n + a + 1) / s, ((s + n) * x + b - a) / s]])


JACOBI = Family(
    lambda n, a, b, x: (sage.jacobi_P(n, a, b, x), sage.jacobi_P(n, a + 1, b, x)),
    2,
    {3: _jacobi_derivative},
    {0: _jacobi_degree, 1: _jacobi_alpha, 2: _jacobi_beta},
)

#: Tricomi's function, and ``z`` times its derivative.
TRICOMI = Family(
    lambda a, b, z: (sage.hypergeometric_U(a, b, z), -a * z * sage.hypergeometric_U(a + 1, b + 1, z)),
    2,
    {2: lambda a, b, z: [[0, 1 / z], [a, (z + 1 - b) / z]]},
    {
        0: lambda a, b, z: _over(a * (a - b + 1), [[a, 1], [a * z, z + 1 + a - b]]),
        1: lambda a, b, z: [[1, -1 / z], [-a, b / z]],
    },
)


def _expanded(roots: Sequence[Any], size: int) -> list[Any]:
    """Return ``size`` coefficients of the product of all ``theta + root``."""
    coefficients: list[Any] = [1]
    for root in roots:
        coefficients = [root * a + b for a, b in zip([*coefficients, 0], [0, *coefficients])]
    return coefficients + [0] * (size - len(coefficients))


@cache
def hypergeometric(p: int, q: int, at_one: bool) -> Family:
    r"""
    Return the family of `{}_pF_q`, with the basis `\theta^j F` for `\theta = z\,d/dz`.

    At `z = 1`, for `p = q + 1`, the differential equation loses its leading term and relates a basis that is smaller
    by one function.
    """
    size = max(p, q + 1) - at_one

    def theta(*arguments: Any) -> list[list[Any]]:
        upper, lower, z = arguments[:p], arguments[p:-1], 1 if at_one else arguments[-1]
        left, right = _expanded([0, *(b - 1 for b in lower)], size + 1), _expanded(upper, size + 1)
        equation = [a - z * b for a, b in zip(left, right)]
        scale = -(arguments[-1] ** 0) / equation[size]
        return [
            *([int(j == i + 1) for j in range(size)] for i in range(size - 1)),
            [scale * c for c in equation[:size]],
        ]

    def step(position: int, offset: int) -> Rule:
        def rule(*arguments: Any) -> list[list[Any]]:
            rows = _over(arguments[position] + offset, theta(*arguments))
            return [[c + int(i == j) for j, c in enumerate(row)] for i, row in enumerate(rows)]

        return rule

    def basis(*arguments: Any) -> list[Any]:
        upper, lower, z = arguments[:p], arguments[p:-1], arguments[-1]
        falling, weight = [], SR.one()
        for i in range(size):
            if i:
                weight *= z * math.prod(a + i - 1 for a in upper) / math.prod(b + i - 1 for b in lower)
            falling.append(weight * sage.hypergeometric([a + i for a in upper], [b + i for b in lower], z))
        return [sum(_stirling(j, i) * falling[i] for i in range(j + 1)) for j in range(size)]

    return Family(
        basis,
        size,
        {} if at_one else {p + q: lambda *arguments: _over(arguments[-1], theta(*arguments))},
        {i: step(i, 0) for i in range(p)},
        {i: step(i, -1) for i in range(p, p + q)},
    )


def _stirling(n: int, k: int) -> int:
    return sum((-1) ** (k - i) * math.comb(k, i) * i**n for i in range(k + 1)) // math.factorial(k)
