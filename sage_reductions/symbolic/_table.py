r"""
The functions that formulas may call.

An entry turns a call into a value: through a family of ``_special``, through another formula, or through the
elementary atoms. Special arguments, at which a family would be singular or larger than needed, are sorted out here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from sage import all as sage
from sage.all import QQ, SR, I, cos, exp, pi, sin, sqrt

from sage_reductions.symbolic import _elementary as elementary
from sage_reductions.symbolic import _sequences as sequences
from sage_reductions.symbolic import _special as special
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._families import MAX_STEPS, Family, Instance, algebraic_arguments, functions
from sage_reductions.symbolic._ground import is_constant, rational_value
from sage_reductions.symbolic._symmetries import SYMMETRIES, in_first_order, symmetric
from sage_reductions.symbolic._values import Value, excerpt, not_dfinite
from sage_reductions.symbolic._waves import circular

#: Takes the context, the call and the call's arguments.
Entry = Callable[..., Value]

#: The entries by the name and the number of arguments of their function. ``add_function`` adds to them.
TABLE: dict[tuple[str, int], Entry] = {}

#: Bessel functions of half an odd integer up to this order are written through elementary functions.
_MAX_ELEMENTARY_ORDER = 30


def _number(context: Context, expression: Any) -> Fraction | None:
    c = context.settle(context.read(expression)).rational()
    return None if c is None else rational_value(c)


def _integer(context: Context, expression: Any) -> int | None:
    number = _number(context, expression)
    return int(number) if number is not None and number.denominator == 1 else None


def moving(entry: Entry) -> Entry:
    """Use an entry only for calls that depend on a moving variable. Any other call is just a constant."""

    def read(context: Context, call: Any, *arguments: Any) -> Value:
        return entry(context, call, *arguments) if elementary.moving_variables(context, call) else context.opaque(call)

    return read


def member(family: Family, index: int = 0) -> Entry:
    """Return the entry of a basis function of a family."""
    return moving(lambda context, call, *arguments: functions(context, family, arguments, call)[index])


def formula(rewrite: Callable[..., Any]) -> Entry:
    """Return the entry of a function that is another formula."""
    return lambda context, call, *arguments: context.read(rewrite(*arguments))


def _beside(partner: tuple[str, int], rewrite: Callable[..., Any], alone: Entry) -> Entry:
    """Write a function through ``partner`` if the formula has both, so that they share their components."""
    return lambda context, *call: (formula(rewrite) if partner in context.calls else alone)(context, *call)


def _quotient(numerator: Callable[[Any], Any], denominator: Callable[[Any], Any]) -> Entry:
    return lambda context, call, z: context.read(numerator(z)) * context.inverse(context.read(denominator(z)), call)


def _gammas(arguments: Callable[..., Sequence[tuple[Any, int]]]) -> Entry:
    return lambda context, call, *given: elementary.gamma_product(context, call, arguments(*given))


def _hyperbolic(sign: int) -> Entry:
    def read(context: Context, call: Any, z: Any) -> Value:
        up, down = (elementary.exponential(context, exp(s * z), s * z) for s in (1, -1))
        return (up + down * sign) / 2

    return read


_LOGARITHM = special.primitive(lambda z: sage.log(z), lambda z: 1 / z)


def _logarithm(context: Context, call: Any, z: Any) -> Value:
    value = context.read(z)
    if not context.is_algebraic(value) and not context.is_algebraic(value := context.settle(value)):
        return elementary.logarithm_of_power(context, call, value)
    ground, c = context.ground, context.settle(value).rational()
    if c is not None and not ground.variables(c):
        return elementary.constant_logarithm(context, c)
    if c is None:
        return member(_LOGARITHM)(context, call, z)
    content = ground(ground.content(c))
    first, scale = context.once(("log", context.value(c / content).key()), lambda: (z, content))
    return functions(context, _LOGARITHM, [first])[0] + elementary.constant_logarithm(context, content / scale)


def _primitive(name: str, derivative: Callable[[Any], Any]) -> Entry:
    return member(special.primitive(lambda z: getattr(sage, name)(z), derivative))


def _polynomial(
    family: Family, arguments: Callable[..., Sequence[Any]], ends: Callable[..., Any] | None = None
) -> Entry:
    """
    Return the entry of an orthogonal polynomial, whose family takes the degree first and the variable last.

    ``ends`` gives its value at a singular point of the family, and ``None`` at any other number.
    """

    def read(context: Context, call: Any, *given: Any) -> Value:
        degree, *rest = map(SR, arguments(*given))
        point = _number(context, rest[-1])
        if ends is not None and point is not None and (value := ends(degree, *rest[:-1], point)) is not None:
            return context.read(value)
        count = _integer(context, degree)
        if count is not None and count >= 0:
            start = [SR.zero(), *rest]
            instance = Instance(context, family, algebraic_arguments(context, start, lambda: call), start, known=True)
            if (moved := instance.moved([count] + [0] * len(rest))) is not None:
                return moved[0]
        return member(family)(context, call, degree, *rest)

    return read


def _jacobi(context: Context, call: Any, n: Any, a: Any, b: Any, x: Any) -> Value:
    degree = _integer(context, n)
    if degree is None or not 0 <= degree <= MAX_STEPS:
        return _polynomial(special.JACOBI, lambda *arguments: arguments, _jacobi_end)(context, call, n, a, b, x)
    # The recurrence has denominators in a and b, which this sum avoids.
    alpha, beta, u = context.read(a), context.read(b), context.read((x - 1) / 2)
    total = weight = context.one
    for m in reversed(range(degree)):
        weight = context.settle(weight * (alpha + m + 1) * Fraction(m + 1, degree - m))
        total = context.settle(total * u * (alpha + beta + degree + m + 1) + weight)
    return total * Fraction(1, math.factorial(degree))


def _gegenbauer_end(n: Any, a: Any, x: Fraction) -> Any:
    return SR(int(x)) ** n * sequences.binomial(n + 2 * a - 1, n) if abs(x) == 1 else None


def _jacobi_end(n: Any, a: Any, b: Any, x: Fraction) -> Any:
    return SR(int(x)) ** n * sequences.binomial(n + (a if x == 1 else b), n) if abs(x) == 1 else None


def _laguerre_end(n: Any, a: Any, x: Fraction) -> Any:
    return sequences.binomial(n + a, n) if x == 0 else None


def _cylinder(name: str, up: int, down: int, halves: Callable[[Context, Any], tuple[Any, Any]]) -> Entry:
    """Return the entry of a Bessel function. ``halves`` gives it at the orders -1/2 and 1/2."""
    family = special.bessel(lambda n, z: getattr(sage, name)(n, z), up, down)

    def read(context: Context, call: Any, n: Any, z: Any) -> Value:
        steps = _integer(context, n + QQ((1, 2)))
        if steps is None or abs(steps) > _MAX_ELEMENTARY_ORDER:
            return functions(context, family, [n, z])[0]
        start = [SR(QQ((-1, 2))), z]
        known = Family(lambda _, z: halves(context, z), 2, raising=family.raising)
        moved = Instance(context, known, algebraic_arguments(context, start, lambda: call), start, known=True).moved(
            [steps, 0]
        )
        return functions(context, family, [n, z])[0] if moved is None else moved[0]

    return moving(read)


def _halves(
    first: Callable[[Any], Any], second: Callable[[Any], Any], sign: int = 1
) -> Callable[[Context, Any], tuple[Any, Any]]:
    def halves(context: Context, z: Any) -> tuple[Any, Any]:
        # Sage's own radical at these two orders has the wrong sign for negative z: use it only where Sage has done so.
        root = sqrt(2 / (pi * z))
        if not elementary.radicands_of(root) & context.radicands:
            root = sqrt(2) / sqrt(pi) / sqrt(z)
        return root * first(z), sign * root * second(z)

    return halves


def _struve(name: str, up: int, cylinder: Callable[[Any, Any], Any]) -> Entry:
    """Return the entry of a Struve function. ``cylinder`` gives it at the orders -1/2, -3/2, and so on."""
    general = member(special.struve(lambda n, z, hold: getattr(sage, name)(n, z, hold=hold), up))

    def read(context: Context, call: Any, n: Any, z: Any) -> Value:
        steps = _integer(context, n + _HALF)
        return context.read(cylinder(n, z)) if steps is not None and steps <= 0 else general(context, call, n, z)

    return read


def _spherical(name: str) -> Entry:
    """Return the entry of a spherical Bessel function, which is written through the Bessel function beside it."""
    family = special.bessel(lambda n, z: getattr(sage, f"spherical_{name}")(n, z), -1, 1, 1)

    def rewrite(n: Any, z: Any) -> Any:
        return sqrt(pi) / sqrt(2) / sqrt(z) * getattr(sage, name)(n + _HALF, z, hold=True)

    return _beside((name, 2), rewrite, member(family))


def _inverse_tanh(context: Context, call: Any, z: Any) -> Value:
    """Write ``arctanh`` through the logarithms that the formula has, if they serve."""
    for logarithm in context.calls.get(("log", 1), ()):
        (u,) = logarithm.operands()
        if not elementary.is_rational(u * z) or not u.variables():
            continue
        if any((u / (1 + sign * z)).normalize().is_numeric() for sign in (1, -1)):
            return context.read((sage.log(1 + z) - sage.log(1 - z)) / 2)
        for sign in (1, -1):
            if (u * (1 - sign * z) - (1 + sign * z)).normalize().is_trivial_zero():
                return context.read(sign * logarithm / 2)
    return _INVERSE_TANH(context, call, z)


def _exponential_integral(context: Context, call: Any, n: Any, z: Any) -> Value:
    if _number(context, z) == 0:
        return context.read(1 / (n - 1))
    return member(special.EXPONENTIAL_INTEGRAL)(context, call, n, z)


def _elliptic(index: int) -> Entry:
    def series(m: Any) -> Any:
        return pi / 2 * sage.hypergeometric([_HALF - index, _HALF], [1], m)

    return _beside(("hypergeometric", 3), series, member(special.ELLIPTIC, index))


def _ordered(family: Callable[[int], Family], least: int | None, position: int) -> Entry:
    """Return the entry of a function of which one argument, the order, must be a fixed integer."""

    def read(context: Context, call: Any, *arguments: Any) -> Value:
        order = _integer(context, arguments[position])
        if order is None or abs(order) > MAX_STEPS or (least is not None and order < least):
            bounds = f"from {-MAX_STEPS if least is None else least} to {MAX_STEPS}"
            cause = f"its order {excerpt(arguments[position])} is not an integer {bounds}"
            raise not_dfinite(call, elementary.moving_variables(context, call), cause)
        return functions(context, family(order), [arguments[1 - position]])[0]

    return moving(read)


def _hypergeometric(context: Context, call: Any, top: Sequence[Any], bottom: Sequence[Any], z: Any) -> Value:
    upper, lower = list(top), list(bottom)
    degrees = [-count for a in upper if (count := _integer(context, a)) is not None and count <= 0]
    poles = [-count for b in lower if (count := _integer(context, b)) is not None and count <= 0]
    if degrees and min(degrees) <= min(poles, default=math.inf):
        return _terminating(context, call, upper, lower, z, min(degrees))
    if poles:
        raise ValueError(f"{excerpt(call)} is not defined: a lower parameter is zero or a negative integer")
    for j in reversed(range(len(lower))):
        same = next((i for i, a in enumerate(upper) if _integer(context, a - lower[j]) == 0), None)
        # A series that ends at a parameter like -n is a truncation of the series without that pair.
        if same is not None and not _may_terminate(context, upper[same]):
            del upper[same], lower[j]
    point = _number(context, z)
    if point == 0:
        return context.one
    if not lower and len(upper) < 2:
        return context.read((1 - z) ** -upper[0] if upper else exp(z))
    at_one = point == 1 and len(upper) == len(lower) + 1
    excess = _integer(context, sum(lower) - sum(upper)) if at_one else None
    variables = elementary.moving_variables(context, call)
    if variables and excess is not None and excess < len(lower) and not any(_terminates(context, a) for a in upper):
        cause = "a series at 1 with this integer excess of its lower parameters must terminate; write it as a sum"
        raise not_dfinite(call, variables, cause)
    upper, lower = in_first_order(context, upper), in_first_order(context, lower)
    return member(special.hypergeometric(len(upper), len(lower), at_one))(context, call, *upper, *lower, z)


def _may_terminate(context: Context, parameter: Any) -> bool:
    """Whether an upper parameter has a symbol with a negative coefficient, as ``-n`` and ``(1 - m)/2`` have."""
    c = context.settle(context.read(parameter)).rational()
    return c is not None and any(r < 0 and not is_constant(unit) for unit, r in context.ground.terms(c))


def _terminates(context: Context, parameter: Any) -> bool:
    """Whether an upper parameter is like ``-n``: an integer form in the shifted variables that can be negative."""
    ground, c = context.ground, context.settle(context.read(parameter)).rational()
    if c is None or not c.denominator().is_constant():
        return False
    terms = [(unit, r) for unit, r in ground.terms(c) if not unit.is_one() or r.denominator != 1]
    return all(r.denominator == 1 and ground.variables(unit) for unit, r in terms) and any(r < 0 for _, r in terms)


def _terminating(context: Context, call: Any, upper: Sequence[Any], lower: Sequence[Any], z: Any, degree: int) -> Value:
    if degree > MAX_STEPS:
        raise ValueError(f"{excerpt(call)} has more than {MAX_STEPS} terms")
    total = context.one
    for i in reversed(range(degree)):
        ratio = z * math.prod(a + i for a in upper) / ((i + 1) * math.prod(b + i for b in lower))
        total = total * context.read(ratio) + 1
    return total


def _associated_legendre(context: Context, call: Any, n: Any, m: Any, x: Any) -> Value:
    return functions(context, special.ASSOCIATED_LEGENDRE, [n, m, x])[0] * context.read((1 - x * x) ** (-m / 2))


def _one(z: Any) -> Any:
    return 1


def _gaussian(z: Any) -> Any:
    return 2 * exp(-z * z) / sqrt(pi)


_FIBONACCI = Family(
    lambda n: (sequences.fibonacci(n), sequences.fibonacci(n + 1)), 2, raising={0: lambda n: [[0, 1], [1, 1]]}
)
_AIRY_AI = special.airy(lambda z: sage.airy_ai(z), lambda z: sage.airy_ai_prime(z))
_AIRY_BI = special.airy(lambda z: sage.airy_bi(z), lambda z: sage.airy_bi_prime(z))
_INVERSE_TANH = _primitive("arctanh", lambda z: 1 / (1 - z * z))
_HALF = QQ((1, 2))

_ONE_ARGUMENT: dict[str, Entry] = {
    "exp": elementary.exponential,
    "log": _logarithm,
    "cos": lambda context, call, z: circular(context, context.read(z))[0],
    "sin": lambda context, call, z: circular(context, context.read(z))[1],
    "cosh": _hyperbolic(1),
    "sinh": _hyperbolic(-1),
    "tan": _quotient(sin, cos),
    "cot": _quotient(cos, sin),
    "sec": _quotient(_one, cos),
    "csc": _quotient(_one, sin),
    "tanh": _quotient(sage.sinh, sage.cosh),
    "coth": _quotient(sage.cosh, sage.sinh),
    "sech": _quotient(_one, sage.cosh),
    "csch": _quotient(_one, sage.sinh),
    "arcsin": _primitive("arcsin", lambda z: 1 / sqrt(1 - z * z)),
    "arccos": _beside(
        ("arcsin", 1), lambda z: pi / 2 - sage.arcsin(z), _primitive("arccos", lambda z: -1 / sqrt(1 - z * z))
    ),
    "arctan": _primitive("arctan", lambda z: 1 / (1 + z * z)),
    "arcsinh": _primitive("arcsinh", lambda z: 1 / sqrt(1 + z * z)),
    "arccosh": _primitive("arccosh", lambda z: 1 / (sqrt(z - 1) * sqrt(z + 1))),
    "arctanh": _inverse_tanh,
    "arccsc": formula(lambda z: sage.arcsin(1 / z)),
    "arcsec": formula(lambda z: sage.arccos(1 / z)),
    "arccot": formula(lambda z: sage.arctan(1 / z)),
    "arccsch": formula(lambda z: sage.arcsinh(1 / z)),
    "arcsech": formula(lambda z: sage.arccosh(1 / z)),
    "arccoth": formula(lambda z: sage.arctanh(1 / z)),
    "gamma": _gammas(lambda z: [(z, 1)]),
    "factorial": _gammas(lambda n: [(n + 1, 1)]),
    "psi": _beside(
        ("harmonic_number", 2), lambda z: sage.harmonic_number(z - 1) - sage.euler_gamma, member(special.polygamma(0))
    ),
    "fibonacci": member(_FIBONACCI),
    "airy_ai": member(_AIRY_AI),
    "airy_ai_prime": member(_AIRY_AI, 1),
    "airy_bi": member(_AIRY_BI),
    "airy_bi_prime": member(_AIRY_BI, 1),
    "erf": _primitive("erf", _gaussian),
    "erfc": _beside(("erf", 1), lambda z: 1 - sage.erf(z), _primitive("erfc", lambda z: -_gaussian(z))),
    "erfi": _primitive("erfi", lambda z: 2 * exp(z * z) / sqrt(pi)),
    "fresnel_sin": _primitive("fresnel_sin", lambda z: sin(pi * z * z / 2)),
    "fresnel_cos": _primitive("fresnel_cos", lambda z: cos(pi * z * z / 2)),
    "Ei": _primitive("Ei", lambda z: exp(z) / z),
    "exp_integral_e1": formula(lambda z: sage.exp_integral_e(1, z)),
    "sin_integral": _primitive("sin_integral", lambda z: sin(z) / z),
    "cos_integral": _primitive("cos_integral", lambda z: cos(z) / z),
    "sinh_integral": _primitive("sinh_integral", lambda z: sage.sinh(z) / z),
    "cosh_integral": _primitive("cosh_integral", lambda z: sage.cosh(z) / z),
    "dilog": member(special.polylogarithm(2)),
    "elliptic_kc": _elliptic(0),
    "elliptic_ec": _elliptic(1),
}

_TWO_ARGUMENTS: dict[str, Entry] = {
    "binomial": elementary.binomial,
    "beta": _gammas(lambda a, b: [(a, 1), (b, 1), (a + b, -1)]),
    "harmonic_number": _ordered(special.harmonic, None, 1),
    "psi": _ordered(special.polygamma, 0, 0),
    "polylog": _ordered(special.polylogarithm, 2, 0),
    "gamma": member(special.incomplete_gamma(lambda a, z: sage.gamma_inc(a, z, hold=a.is_trivial_zero()), 1)),
    "gamma_inc_lower": _beside(
        ("gamma", 2),
        lambda a, z: sage.gamma(a) - sage.gamma_inc(a, z),
        member(special.incomplete_gamma(lambda a, z: sage.gamma_inc_lower(a, z), -1)),
    ),
    "exp_integral_e": _beside(
        ("gamma", 2),
        lambda n, z: z ** (n - 1) * sage.gamma_inc(1 - n, z, hold=True),
        _exponential_integral,
    ),
    "bessel_J": _cylinder("bessel_J", -1, 1, _halves(cos, sin)),
    "bessel_Y": _cylinder("bessel_Y", -1, 1, _halves(sin, cos, -1)),
    "bessel_I": _cylinder("bessel_I", 1, 1, _halves(sage.cosh, sage.sinh)),
    "bessel_K": _cylinder("bessel_K", -1, -1, lambda _, z: (sqrt(pi / 2) * exp(-z) / sqrt(z),) * 2),
    "hankel1": _beside(
        ("bessel_J", 2),
        lambda n, z: sage.bessel_J(n, z) + I * sage.bessel_Y(n, z),
        member(special.bessel(lambda n, z: sage.hankel1(n, z), -1, 1)),
    ),
    "hankel2": _beside(
        ("bessel_J", 2),
        lambda n, z: sage.bessel_J(n, z) - I * sage.bessel_Y(n, z),
        member(special.bessel(lambda n, z: sage.hankel2(n, z), -1, 1)),
    ),
    "spherical_bessel_J": _spherical("bessel_J"),
    "spherical_bessel_Y": _spherical("bessel_Y"),
    "spherical_hankel1": member(special.bessel(lambda n, z: sage.spherical_hankel1(n, z), -1, 1, 1)),
    "spherical_hankel2": member(special.bessel(lambda n, z: sage.spherical_hankel2(n, z), -1, 1, 1)),
    "struve_H": _struve("struve_H", -1, lambda n, z: SR(-1) ** (n + _HALF) * sage.bessel_J(-n, z, hold=True)),
    "struve_L": _struve("struve_L", 1, lambda n, z: sage.bessel_I(-n, z, hold=True)),
    "hermite": _polynomial(special.HERMITE, lambda n, x: (n, x)),
    "laguerre": _polynomial(special.LAGUERRE, lambda n, x: (n, 0, x), _laguerre_end),
    "legendre_P": _polynomial(special.GEGENBAUER, lambda n, x: (n, _HALF, x), _gegenbauer_end),
    "legendre_Q": member(special.LEGENDRE_Q),
    "chebyshev_U": _polynomial(special.GEGENBAUER, lambda n, x: (n, 1, x), _gegenbauer_end),
    "chebyshev_T": _beside(
        ("chebyshev_U", 2),
        lambda n, x: sage.chebyshev_U(n, x) - x * sage.chebyshev_U(n - 1, x),
        _polynomial(special.CHEBYSHEV, lambda n, x: (n, x)),
    ),
}

_THREE_ARGUMENTS: dict[str, Entry] = {
    "gen_laguerre": _polynomial(special.LAGUERRE, lambda n, a, x: (n, a, x), _laguerre_end),
    "gegenbauer": _polynomial(special.GEGENBAUER, lambda n, a, x: (n, a, x), _gegenbauer_end),
    "gen_legendre_P": moving(_associated_legendre),
    "hypergeometric": lambda context, call, a, b, z: _hypergeometric(context, call, a.operands(), b.operands(), z),
    "hypergeometric_M": lambda context, call, a, b, z: _hypergeometric(context, call, [a], [b], z),
    "hypergeometric_U": member(special.TRICOMI),
}

for _count, _entries in enumerate((_ONE_ARGUMENT, _TWO_ARGUMENTS, _THREE_ARGUMENTS), start=1):
    TABLE.update({(name, _count): entry for name, entry in _entries.items()})
TABLE["jacobi_P", 4] = _jacobi
for _key, _symmetries in SYMMETRIES.items():
    for _position, _symmetry in _symmetries:
        TABLE[_key] = symmetric(TABLE[_key], _position, _symmetry)

#: The functions of this file, which users cannot redefine.
BUILT_IN = frozenset(TABLE)
