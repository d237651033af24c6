r"""
The expansion of a formula at a point.

At an ordinary point a function has its Taylor series. The table below lists the singular points of each function,
with the expansion there, from the standard power series and asymptotic series. A function or a point that is not in
the table leaves the expansion undecided. Arguments that tend to infinity must be real.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, TypeVar

from sage.all import (
    QQ,
    SR,
    ZZ,
    I,
    euler_gamma,
    factorial,
    gamma,
    harmonic_number,
    jacobi_P,
    log,
    pi,
    prod,
    psi,
    sqrt,
    zeta,
)
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions._errors import UndecidedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._expansions import Expansion, Local, PrecisionError, pochhammer
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._reading import read
from sage_reductions.definite._setting import Setting, fresh_name, is_power, subexpressions, summands_of, symbol_names
from sage_reductions.definite._values import SAGE_ERRORS, is_positive, is_real, is_zero, sign
from sage_reductions.dfinite import _coefficients
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._elementary import function_name

HALF, QUARTER = QQ((1, 2)), QQ((1, 4))
PRECISIONS = (1, 2, 3, 5, 8, 13, 21, 34)
Answer = TypeVar("Answer")


def _ratio(upper: Sequence[Any], lower: Sequence[Any]) -> Callable[[int], Any]:
    """Return the coefficients of a hypergeometric series."""
    return lambda j: prod(pochhammer(a, j) for a in upper) / prod(pochhammer(b, j) for b in [*lower, 1])


def _is_integer(index: Any, z: Expansion) -> bool:
    return z.local.conditions.setting.is_integer(index)


def _is_natural(index: Any, z: Expansion) -> bool:
    """Whether an index is a nonnegative integer, for large indices of the problem."""
    conditions = z.local.conditions
    return _is_integer(index, z) and conditions.holds(conditions.setting.polynomial(SR(index)))


def _direction(z: Expansion) -> int:
    """Return the sign of a large argument. If it depends on generic symbols, assume the one that it is written with."""
    _, c, _, _ = z.leading()
    if not is_real(c):
        raise UndecidedError(f"an argument tends to infinity in the direction {c}, which is not real")
    known = sign(c)
    if known is None:
        known = -1 if str(c).startswith("-") else 1
        is_positive(known * c, z.local.conditions)
    return known


def _positive(z: Expansion) -> Expansion:
    if _direction(z) < 0:
        raise UndecidedError("an argument tends to infinity along a branch cut")
    return z


# Bessel functions. ``kind`` is 1 for I and K, and -1 for J and Y.


def _bessel_first(kind: int, nu: Any, z: Expansion) -> Expansion:
    if _is_integer(nu, z) and not _is_natural(nu, z):
        return _bessel_first(kind, -nu, z) * SR(kind) ** nu
    return (z / 2) ** nu * (z * z * kind / 4).compose(lambda j: 1 / (factorial(j) * gamma(nu + j + 1)))


def _bessel_second(kind: int, nu: Any, z: Expansion) -> Expansion:
    scale = HALF if kind > 0 else -1 / pi
    if not _is_integer(nu, z):
        factor = pi / (pi * nu).sin() * scale
        return (
            _bessel_first(kind, -nu, z) - _bessel_first(kind, nu, z) * (1 if kind > 0 else (pi * nu).cos())
        ) * factor
    if not _is_natural(nu, z):
        return _bessel_second(kind, -nu, z) * SR(kind) ** nu
    square = z * z * kind / 4
    if nu.variables():  # the logarithms come after the terms that are kept

        def coefficient(j: int) -> Any:
            is_positive(nu - j - 1, z.local.conditions)
            return gamma(nu - j) / factorial(j)

        return (z / 2) ** -nu * (-square).compose(coefficient) * scale
    n = ZZ(nu)
    poles = sum(((-square) ** j * (factorial(n - j - 1) / factorial(j)) for j in range(n)), z * 0) * (z / 2) ** -n
    tail = square.compose(
        lambda j: (harmonic_number(j) + harmonic_number(n + j) - 2 * euler_gamma) / (factorial(j) * factorial(n + j))
    )
    return (poles + ((z / 2) ** n * tail - (z / 2).log() * _bessel_first(kind, nu, z) * 2) * (-kind) ** n) * scale


def _struve(kind: int, nu: Any, z: Expansion) -> Expansion:
    series = (z * z * kind / 4).compose(lambda j: 1 / (gamma(j + 3 * HALF) * gamma(nu + j + 3 * HALF)))
    return (z / 2) ** (nu + 1) * series


def _hankel(nu: Any, w: Expansion) -> Expansion:
    """Return the asymptotic series of ``K(nu, w) * sqrt(2 w / pi)``."""
    return (-w).exp() * (w**-1 / -2).compose(_ratio([HALF + nu, HALF - nu], []))


def _bessel_waves(nu: Any, z: Expansion, weight: Any) -> Expansion:
    """Return ``weight * H1 + conjugate(weight) * H2`` for the two Hankel functions."""
    angle = pi * (nu / 2 + QUARTER)
    waves = [
        _hankel(nu, z * (-s * I)) * ((-s * I * angle).exp() * w) for s, w in ((1, weight), (-1, weight.conjugate()))
    ]
    return (waves[0] + waves[1]) * z**-HALF * sqrt(2 / pi)


def _bessel_j_far(nu: Any, z: Expansion) -> Expansion:
    if _direction(z) < 0:
        return _bessel_j_far(nu, -z) * SR(-1) ** nu
    return _bessel_waves(nu, z, SR(HALF))


def _bessel_i_far(nu: Any, z: Expansion) -> Expansion:
    if _direction(z) < 0:
        return _bessel_i_far(nu, -z) * SR(-1) ** nu
    return (_hankel(nu, -z) + (-z).exp().bound()) * z**-HALF / sqrt(2 * pi)


def _airy_far(grows: bool, is_derivative: bool, z: Expansion) -> Expansion:
    """Write the Airy functions with Bessel functions of order 1/3 or 2/3."""
    nu, w = SR(QQ((2 if is_derivative else 1, 3))), z * _direction(z)
    argument, factor = w ** QQ((3, 2)) * QQ((2, 3)), w if is_derivative else w**HALF
    if _direction(z) < 0:
        side = -1 if is_derivative else 1
        a, b = _bessel_j_far(nu, argument), _bessel_j_far(-nu, argument)
        return factor * ((b - a * side) / sqrt(SR(3)) if grows else (a + b * side) / 3)
    if grows:
        return factor * _bessel_i_far(nu, argument) * (2 / sqrt(SR(3)))
    return factor * _hankel(nu, argument) * argument**-HALF * ((-1 if is_derivative else 1) / sqrt(6 * pi))


# The incomplete gamma function and its relatives.


def _gamma_near(a: Any, z: Expansion) -> Expansion:
    if _is_integer(a, z) and not _is_natural(a - 1, z):
        if a.variables():

            def coefficient(j: int) -> Any:
                is_positive(-a - j - 1, z.local.conditions)
                return -1 / (factorial(j) * (a + j))

            return z**a * (-z).compose(coefficient)
        m = ZZ(-a)
        tail = z**a * (-z).compose(lambda j: 0 if j == m else -1 / (factorial(j) * (a + j)))
        return tail + (-z.log() + psi(m + 1)) * ((-1) ** m / factorial(m))
    return -(z**a) * (-z).compose(lambda j: 1 / (factorial(j) * (a + j))) + gamma(a)


def _gamma_tail(a: Any, z: Expansion) -> Expansion:
    """Return the asymptotic series of ``gamma(a, z) / z^(a - 1)``."""
    return (-z).exp() * (-(z**-1)).compose(lambda j: pochhammer(1 - a, j))


def _gamma_far(a: Any, z: Expansion) -> Expansion:
    return _gamma_tail(a, _positive(z)) * z ** (a - 1)


def _erfc_far(z: Expansion) -> Expansion:
    return _gamma_tail(HALF, z * z) / z / sqrt(pi) + (1 - _direction(z))


def _integral_of_exponential(z: Expansion) -> Expansion:
    """Return the asymptotic series of ``Ei(z)``."""
    return _gamma_tail(0, -z) / z


def _logarithmic_integral(z: Expansion, square: int, logarithm: Expansion) -> Expansion:
    """Return Ei for ``square`` 0, and else Chi or Ci."""
    if square:
        return (z * z * square).compose(lambda j: 1 / (2 * j * factorial(2 * j)) if j else euler_gamma) + logarithm
    return z.compose(lambda j: 1 / (j * factorial(j)) if j else euler_gamma) + logarithm


def _sine_integral(z: Expansion, square: int) -> Expansion:
    return z * (z * z * square).compose(lambda j: 1 / ((2 * j + 1) * factorial(2 * j + 1)))


def _polylogarithm_at_one(s: Any, u: Expansion) -> Expansion:
    if not (s.is_integer() and not s.variables() and s > 0):
        raise UndecidedError("the polylogarithm is known near 1 only for a positive integer order")
    m, mu = ZZ(s) - 1, (u + 1).log()
    return mu.compose(lambda j: 0 if j == m else zeta(s - j) / factorial(j)) + mu**m * (
        -(-mu).log() + harmonic_number(m)
    ) / factorial(m)


# Hypergeometric functions, orthogonal polynomials and elliptic integrals.


def _gauss_at_one(a: Any, b: Any, c: Any, u: Expansion) -> Expansion:
    """Expand ``2F1(a, b; c; 1 + u)``."""
    w, m = -u, (c - a - b).expand()
    if not _is_integer(m, u):
        regular = w.compose(_ratio([a, b], [1 - m])) * (gamma(c) * gamma(m) / (gamma(c - a) * gamma(c - b)))
        return regular + w**m * w.compose(_ratio([c - a, c - b], [1 + m])) * (
            gamma(c) * gamma(-m) / (gamma(a) * gamma(b))
        )
    if m.variables():
        raise UndecidedError("the expansion of a hypergeometric function at 1 depends on the index")
    if m < 0:
        return w**m * _gauss_at_one(c - a, c - b, c, u)
    head = sum((w**j * _ratio([a, b], [1 - m])(j) for j in range(ZZ(m))), w * 0)
    head *= gamma(m) / (gamma(a + m) * gamma(b + m)) if m else 0
    ratio = _ratio([a + m, b + m], [m + 1])
    tail = w.compose(lambda j: ratio(j) * (psi(a + m + j) + psi(b + m + j) - psi(j + 1) - psi(j + m + 1)))
    return (head - u**m * (tail + w.compose(ratio) * w.log()) / (factorial(m) * gamma(a) * gamma(b))) * gamma(c)


def _degree(upper: Sequence[Any], z: Expansion) -> Any:
    """Return the degree of a hypergeometric series that terminates, or ``None``."""
    return next((-a for a in upper if _is_natural(-a, z)), None)


def _hypergeometric_at_one(upper: Any, lower: Any, u: Expansion) -> Expansion:
    upper, lower = upper.operands(), lower.operands()
    if len(upper) != 2 or len(lower) != 1:
        raise UndecidedError("among the hypergeometric functions, only 2F1 is known near 1")
    if (n := _degree(upper, u)) is not None:
        b, c = upper[0] + upper[1] + n, lower[0]
        value = gamma(c - b + n) * gamma(c) / (gamma(c - b) * gamma(c + n))
        return (-u).compose(_ratio([-n, b], [b - c - n + 1])) * value
    return _gauss_at_one(upper[0], upper[1], lower[0], u)


def _hypergeometric_far(upper: Any, lower: Any, z: Expansion) -> Expansion:
    """Bound a hypergeometric function of a large argument."""
    upper, lower = upper.operands(), lower.operands()
    if (n := _degree(upper, z)) is not None:
        return (z**n).bound()
    algebraic = sum(((-z) ** -a for a in upper), z * 0).bound()
    if len(upper) == len(lower):
        return algebraic + (z.exp() * z ** (sum(upper) - sum(lower))).bound()
    if len(upper) == len(lower) + 1:
        return algebraic
    raise UndecidedError("the growth of this hypergeometric function is not known")


def _jacobi_at(side: int, n: Any, a: Any, b: Any, value: Any, u: Expansion) -> Expansion:
    """Expand a multiple of a Jacobi polynomial at ``side``, given its value at 1 and ``a``, or else with ``b``."""
    if side < 0 and not _is_natural(n, u):
        raise UndecidedError("near -1 the degree of an orthogonal polynomial must be a nonnegative integer")
    return (u * -side / 2).compose(_ratio([-n, n + a + b + 1], [a + 1])) * (value * SR(side) ** n)


def _pochhammer_ratio(a: Any, n: Any) -> Any:
    return gamma(a + n) / (gamma(a) * gamma(n + 1))


def _jacobi(side: int, n: Any, a: Any, b: Any, u: Expansion) -> Expansion:
    near, far = (a, b)[::side]
    return _jacobi_at(side, n, near, far, _pochhammer_ratio(near + 1, n), u)


def _plain_laguerre(n: Any, z: Expansion) -> Expansion:
    return z.compose(_ratio([-n], [1]))


def _laguerre(n: Any, a: Any, z: Expansion) -> Expansion:
    return z.compose(_ratio([-n], [a + 1])) * _pochhammer_ratio(a + 1, n)


def _polynomial_far(*arguments: Any) -> Expansion:
    n = arguments[0]
    if not _is_natural(n, arguments[-1]):
        raise UndecidedError("at infinity the degree of an orthogonal polynomial must be a nonnegative integer")
    return (arguments[-1] ** n).bound()


def _orthogonal(parameters: Callable[..., tuple[Any, Any, Any]]) -> dict[Any, Callable[..., Expansion]]:
    """Return the rules of a symmetric family, from its Jacobi parameters and its value at 1."""
    rules: dict[Any, Any] = {s: lambda *x, s=s: _jacobi_at(s, x[0], *parameters(*x[:-1]), x[-1]) for s in (1, -1)}
    return {**rules, "far": _polynomial_far}


def _arcsin_at(side: int, u: Expansion) -> Expansion:
    root = (u * -side / 2) ** HALF
    return (root * (root * root).compose(_ratio([HALF, HALF], [3 * HALF])) * -2 + pi / 2) * side


def _arctanh(z: Expansion) -> Expansion:
    return ((z + 1).log() - (-z + 1).log()) / 2


def _arccosh(z: Expansion) -> Expansion:
    return (z + (z - 1) ** HALF * (z + 1) ** HALF).log()


@cache
def _table() -> dict[str, dict[Any, Callable[..., Expansion]]]:
    """
    Return, for each function, its rules by singular point of the last argument; ``"far"`` is infinity.

    A rule takes the other arguments, and the expansion of the last one minus the point. The expansion comes first
    in every product, so that Sage does not try to convert it.
    """
    half = SR(HALF)
    table: dict[str, dict[Any, Callable[..., Expansion]]] = {
        "sin": {"far": lambda z: ((z * I).exp() - (z * -I).exp()) / (2 * I)},
        "cos": {"far": lambda z: ((z * I).exp() + (z * -I).exp()) / 2},
        "sinh": {"far": lambda z: (z.exp() - (-z).exp()) / 2},
        "cosh": {"far": lambda z: (z.exp() + (-z).exp()) / 2},
        "arctan": {
            "far": lambda z: -(z**-1) * (-(z**-2)).compose(lambda j: QQ((1, 2 * j + 1))) + _direction(z) * pi / 2
        },
        "arcsin": {s: partial(_arcsin_at, s) for s in (1, -1)},
        "arccos": {1: lambda u: -_arcsin_at(1, u) + pi / 2, -1: lambda u: -_arcsin_at(-1, u) + pi / 2},
        "arcsinh": {"far": lambda z: (z * _direction(z) + (z * z + 1) ** HALF).log() * _direction(z)},
        "arccosh": {1: lambda u: _arccosh(u + 1), -1: lambda u: _arccosh(u - 1), "far": _arccosh},
        "arctanh": {1: lambda u: _arctanh(u + 1), -1: lambda u: _arctanh(u - 1)},
        "bessel_J": {0: lambda nu, z: _bessel_first(-1, nu, z), "far": _bessel_j_far},
        "bessel_I": {0: lambda nu, z: _bessel_first(1, nu, z), "far": _bessel_i_far},
        "bessel_Y": {
            0: lambda nu, z: _bessel_second(-1, nu, z),
            "far": lambda nu, z: _bessel_waves(nu, _positive(z), SR(-I / 2)),
        },
        "bessel_K": {
            0: lambda nu, z: _bessel_second(1, nu, z),
            "far": lambda nu, z: _hankel(nu, _positive(z)) * z**-HALF * sqrt(pi / 2),
        },
        "spherical_bessel_J": {
            0: lambda n, z: _bessel_first(-1, n + HALF, z) * z**-HALF * sqrt(pi / 2),
            "far": lambda n, z: _bessel_j_far(n + HALF, _positive(z)) * z**-HALF * sqrt(pi / 2),
        },
        "erf": {"far": lambda z: -_erfc_far(z) + 1},
        "erfc": {"far": _erfc_far},
        "erfi": {
            "far": lambda z: (
                _gamma_tail(HALF, -z * z) * (z * _direction(z)) ** -1 * (_direction(z) / sqrt(pi)) + (z**0).bound()
            )
        },
        "gamma": {0: _gamma_near, "far": _gamma_far},
        "gamma_inc_lower": {
            0: lambda a, z: -_gamma_near(a, z) + gamma(a),
            "far": lambda a, z: -_gamma_far(a, z) + gamma(a),
        },
        "exp_integral_e": {
            0: lambda n, z: z ** (n - 1) * _gamma_near(1 - n, z),
            "far": lambda n, z: _gamma_tail(1 - n, _positive(z)) / z,
        },
        "exp_integral_e1": {0: lambda z: _gamma_near(SR.zero(), z), "far": lambda z: _gamma_tail(0, _positive(z)) / z},
        "Ei": {
            0: lambda z: _logarithmic_integral(z, 0, (z * _direction(z)).log()),
            "far": lambda z: _integral_of_exponential(z) + (z**0).bound() * (_direction(z) > 0),
        },
        "sin_integral": {
            0: lambda z: _sine_integral(z, -1),
            "far": lambda z: (
                (_integral_of_exponential(z * I) - _integral_of_exponential(z * -I)) / (2 * I) + _direction(z) * pi / 2
            ),
        },
        "cos_integral": {
            0: lambda z: _logarithmic_integral(z, -1, z.log()),
            "far": lambda z: (_integral_of_exponential(_positive(z) * I) + _integral_of_exponential(z * -I)) / 2,
        },
        "sinh_integral": {0: lambda z: _sine_integral(z, 1), "far": lambda z: (z.exp() + (-z).exp() + z).bound() / z},
        "cosh_integral": {
            0: lambda z: _logarithmic_integral(z, 1, z.log()),
            "far": lambda z: (z.exp() + (-z).exp() + z).bound() / z,
        },
        "elliptic_kc": {
            0: lambda z: z.compose(_ratio([HALF, HALF], [1])) * (pi / 2),
            1: lambda u: _gauss_at_one(half, half, SR(1), u) * (pi / 2),
            "far": lambda z: (z**-HALF).bound(),
        },
        "elliptic_ec": {
            0: lambda z: z.compose(_ratio([-HALF, HALF], [1])) * (pi / 2),
            1: lambda u: _gauss_at_one(-half, half, SR(1), u) * (pi / 2),
            "far": lambda z: (z**HALF).bound(),
        },
        "polylog": {
            0: lambda s, z: z.compose(lambda j: SR(j) ** -s if j else 0),
            1: _polylogarithm_at_one,
            "far": lambda s, z: (z**0).bound(),
        },
        "dilog": {
            0: lambda z: z.compose(lambda j: QQ((1, j * j)) if j else 0),
            1: lambda u: _polylogarithm_at_one(SR(2), u),
            "far": lambda z: (z**0).bound(),
        },
        "hypergeometric": {
            0: lambda a, b, z: z.compose(_ratio(a.operands(), b.operands())),
            1: _hypergeometric_at_one,
            "far": _hypergeometric_far,
        },
        "legendre_P": _orthogonal(lambda n: (0, 0, 1)),
        "chebyshev_T": _orthogonal(lambda n: (-HALF, -HALF, 1)),
        "chebyshev_U": _orthogonal(lambda n: (HALF, HALF, n + 1)),
        "gegenbauer": _orthogonal(lambda n, a: (a - HALF, a - HALF, _pochhammer_ratio(2 * a, n))),
        "jacobi_P": {
            1: partial(_jacobi, 1),
            -1: partial(_jacobi, -1),
            "far": _polynomial_far,
        },
        "laguerre": {0: _plain_laguerre, "far": _polynomial_far},
        "gen_laguerre": {0: _laguerre, "far": _polynomial_far},
        "hermite": {"far": _polynomial_far},
    }
    table.update({"struve_H": {0: partial(_struve, -1)}, "struve_L": {0: partial(_struve, 1)}})
    for name in ("airy_ai", "airy_bi", "airy_ai_prime", "airy_bi_prime"):
        table[name] = {"far": partial(_airy_far, "_bi" in name, "prime" in name)}
    return table


#: Functions that have no singular point when their degree is a nonnegative integer.
POLYNOMIALS = frozenset(
    ["legendre_P", "chebyshev_T", "chebyshev_U", "gegenbauer", "jacobi_P", "laguerre", "gen_laguerre", "hermite"]
)
ANALYTIC_AT_ZERO = frozenset(
    ["sin_integral", "sinh_integral", "elliptic_kc", "elliptic_ec", "polylog", "dilog", "laguerre", "gen_laguerre"]
)


def singular_arguments(call: Any, conditions: Conditions) -> list[Any] | None:
    """Return the values of its last argument at which a call is not analytic, or ``None`` if they are not known."""
    name, arguments = function_name(call), call.operands()
    probe = Local(1, conditions).monomial(1)
    if name in ("exp", "log"):
        return [] if name == "exp" else [0]
    if name not in _table():
        return None
    if name in POLYNOMIALS and _is_natural(arguments[0], probe):
        return []
    if name in ("bessel_J", "bessel_I", "spherical_bessel_J") and _is_integer(arguments[0], probe):
        return []
    if name == "hypergeometric":
        upper, lower = arguments[0].operands(), arguments[1].operands()
        return [] if len(upper) <= len(lower) or _degree(upper, probe) is not None else [1]
    return [point for point in _table()[name] if point != "far" and (point or name not in ANALYTIC_AT_ZERO)]


def _taylor_series(expression: Any, w: Any, point: Any, small: Expansion) -> Expansion:
    derivatives = [expression]

    def coefficient(j: int) -> Any:
        try:
            while len(derivatives) <= j:
                derivatives.append(derivatives[-1].diff(w))
            value = derivatives[j].subs({w: point})
        except SAGE_ERRORS:
            value = None
        if value is None or any(part.is_infinity() for part in subexpressions(value)):
            raise UndecidedError(f"the Taylor series of {expression} at {w} = {point} is not known")
        return value / factorial(j)

    return small.compose(coefficient)


def _taylor(call: Any, point: Any, small: Expansion) -> Expansion:
    """Expand a function at an ordinary point of its last argument."""
    name, parameters = function_name(call), call.operands()[:-1]
    if name == "jacobi_P":  # Sage does not differentiate these
        n, a, b = parameters

        def coefficient(j: int) -> Any:
            is_positive(n - j + 1, small.local.conditions)
            return pochhammer(n + a + b + 1, j) / 2**j / factorial(j) * jacobi_P(n - j, a + j, b + j, point)

        return small.compose(coefficient)
    w = SR.symbol(fresh_name("z", symbol_names(call, point)))
    return _taylor_series(
        call.operator()(*(p.operands() if name == "hypergeometric" else p for p in parameters), w), w, point, small
    )


def system_loci(call: Any, x: Any, setting: Setting) -> list[Any]:
    """Return the denominators of the differential system of a call, which is analytic where they do not vanish."""
    reading = read([call], [Action("D", str(x))], setting.names, setting)
    rows = [*reading.vectors, *reading.system.matrices[Action("D", str(x))]]
    denominators = {c.denominator() for row in rows for c in row if c}
    return [_coefficients.symbolic(reading.system.field(p), setting.stand_ins) for p in denominators]


def ordinary_expansion(call: Any, loci: Sequence[Any], x: Any, variable: Expansion) -> Expansion:
    """Return the Taylor series of a call at a point at which none of its singular loci vanishes."""
    large, point, small = variable.split()
    values = [] if large else [locus.subs({x: point}) for locus in loci]
    if large or any(is_zero(value) is not False for value in values):
        raise UndecidedError(f"the expansion of {call} is known only at the ordinary points of its equation")
    for value in values:
        variable.local.divides_by(value)
    return _taylor_series(call, x, point, small)


def _call(call: Any, x: Any, variable: Expansion) -> Expansion:
    name, (*parameters, argument) = function_name(call), call.operands()
    if name not in ("exp", "log", *_table()) or any(p.has(x) for p in parameters):
        return ordinary_expansion(call, system_loci(call, x, variable.local.conditions.setting), x, variable)
    z = expand(argument, x, variable)
    if name in ("exp", "log"):
        return getattr(z, name)()
    rules = _table()[name]
    large, point, small = z.split()
    if large:
        if "far" not in rules:
            raise UndecidedError(f"the expansion of {call} for a large argument is not known")
        return rules["far"](*parameters, z)
    is_entire = name == "hypergeometric" and len(parameters[0].operands()) <= len(parameters[1].operands())
    for candidate, rule in rules.items():
        if candidate != "far" and not (is_entire and candidate):
            verdict = is_zero(point - candidate)
            if verdict is None:
                raise UndecidedError(f"cannot tell whether {point} is {candidate}")
            if verdict:
                return rule(*parameters, small)
    return _taylor(call, point, small)


def _polynomial(expression: Any, x: Any, variable: Expansion) -> Expansion:
    """Expand a polynomial exactly; the variable is a polynomial in ``t`` or in ``1/t``."""
    t = SR.symbol()
    value = sum(c * t**e for (e, _), c in variable.plain().terms.items())
    monomials = (variable.local.monomial(c, QQ(e)) for c, e in expression.subs({x: value}).expand().coefficients(t))
    return Expansion(variable.local, [part for monomial in monomials for part in monomial])


def expand(expression: Any, x: Any, variable: Expansion) -> Expansion:
    """Expand a formula, given the exact expansion of its variable ``x``."""
    if not expression.has(x):
        return variable.local.monomial(expression)
    operator, operands = expression.operator(), expression.operands()
    if operator is None:
        return variable
    if operator is add_vararg:
        if all(part.is_polynomial(x) and len(summands_of(part.expand())) == 1 for part in operands):
            return _polynomial(expression, x, variable)
        return Expansion(variable.local, [part for operand in operands for part in expand(operand, x, variable)])
    if operator is mul_vararg:
        return prod((expand(operand, x, variable) for operand in operands[1:]), expand(operands[0], x, variable))
    if is_power(expression):
        base, exponent = operands
        if not exponent.has(x):
            return expand(base, x, variable) ** exponent
        return (expand(exponent, x, variable) * (expand(base, x, variable).log() if base.has(x) else log(base))).exp()
    if isinstance(operator, NamedFunction):
        return operator.expansion(operands, x, variable)
    return _call(expression, x, variable)


def at_point(point: Any, side: int, conditions: Conditions, decide: Callable[[Expansion], Answer]) -> Answer:
    """
    Call ``decide`` on the expansion of the variable, with more terms each time that it raises ``PrecisionError``.

    The variable is ``point + side * t``, or ``1/t`` or ``-1/t`` at an infinite point.
    """
    for precision in PRECISIONS:
        local = Local(precision, conditions)
        variable = local.monomial(-side, -1) if point.is_infinity() else local.monomial(side, 1) + point
        try:
            return decide(variable)
        except PrecisionError:
            continue
    raise UndecidedError(f"{PRECISIONS[-1]} terms of the expansion at {point} do not suffice")
