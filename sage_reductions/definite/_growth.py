r"""
The infinite end of a sum.

By Stirling's formula a term grows like `k!^d z^k k^\alpha`, and a special function is bounded by such a product. That
decides convergence, or gives the assumption under which the sum converges. The partial sums then have an asymptotic
expansion whose constant term is the sum, and which may be differentiated in the parameters. So the boundary term
is the constant term of the certificate: zero, unless `d = 0`, `z = 1` and `\alpha` is a nonnegative integer.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sage.all import QQ, SR, PolynomialRing, QQbar, exp, gamma, golden_ratio, max_symbolic, pi, sqrt

from sage_reductions._errors import DivergenceError, UndecidedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._module import Module
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    factors_of,
    is_power,
    symbolic_fraction,
    symbolic_polynomial,
)
from sage_reductions.definite._terms import Term, normalised, parse, symbolic
from sage_reductions.definite._values import is_positive, is_real, is_zero, real_part, sign
from sage_reductions.operators._system import generator
from sage_reductions.symbolic._elementary import function_name

HALF = QQ((1, 2))


class Growth(NamedTuple):
    r"""
    The product `C (k/e)^{dk} z^k k^\alpha`.

    Without a ``constant`` it is an upper bound, up to logarithms. Without a ``power`` it is one up to a factor that
    grows more slowly than any exponential, and without a ``ratio`` up to an exponential.
    """

    speed: Any = 0
    ratio: Any = SR.one()
    power: Any = SR.zero()
    constant: Any = None

    def times(self, other: Growth, e: Any = 1) -> Growth:
        """Multiply by a power of another growth."""

        def both(a: Any, b: Any) -> bool:
            return a is not None and b is not None

        return Growth(
            self.speed + e * other.speed,
            self.ratio * other.ratio**e if both(self.ratio, other.ratio) else None,
            self.power + e * other.power if both(self.power, other.power) else None,
            self.constant * other.constant**e if both(self.constant, other.constant) else None,
        )


def _gamma(a: Any, b: Any) -> Growth:
    """Return the growth of ``gamma(a k + b)``."""
    if a < 0:
        return Growth(ratio=SR(-1) ** a, constant=gamma(b) * gamma(1 - b)).times(_gamma(-a, 1 - b), -1)
    return Growth(a, SR(a) ** a, b - HALF, sqrt(2 * pi) * SR(a) ** (b - HALF))


def _linear(expression: Any, k: Any) -> tuple[Any, Any]:
    slope = expression.diff(k)
    if slope.has(k):
        raise UndecidedError(f"{expression} is not linear in {k}")
    return slope, expression.subs({k: 0})


def _from_recurrence(operator: Any) -> Growth:
    """Bound every solution of a recurrence, by the theorem of Poincaré and Perron."""
    n = generator(operator.base_ring().ring(), operator.parent()._actions[0].variable)
    terms = {e: c.numerator() for (e,), c in operator.monomial_coefficients().items()}
    order = max(terms)
    top = terms[order].degree(n)
    if len(terms) == 1:
        return Growth(speed=-1, ratio=None, power=None)
    speed = max(QQ((p.degree(n) - top, order - i)) for i, p in terms.items() if i < order)
    edge = {i: p.coefficient({n: p.degree(n)}) for i, p in terms.items() if p.degree(n) - top == speed * (order - i)}
    if not all(c in QQ for c in edge.values()):
        return Growth(speed, None, None)
    roots = PolynomialRing(QQ, "z")({i: QQ(c) for i, c in edge.items()}).roots(QQbar, multiplicities=False)
    return Growth(speed, SR(max(map(abs, roots)).radical_expression()), None)


def _function(expression: Any, k: Any, setting: Setting) -> Growth:
    """Bound a special function whose index runs."""
    name, arguments, operator = function_name(expression), list(expression.operands()), expression.operator()
    place, recurrence = (operator.recurrence() if isinstance(operator, NamedFunction) else None) or (0, None)
    if not arguments or any(argument.has(k) for i, argument in enumerate(arguments) if i != place):
        raise UndecidedError(f"the growth of {expression} in {k} is not known")
    slope, b = _linear(arguments[place], k)
    if name == "exp":
        return Growth(ratio=exp(slope), constant=exp(b))
    if name in ("sin", "cos") and is_real(slope):
        return Growth()
    a, x = as_rational(slope), arguments[-1]
    if a is not None and a < 0 and name in ("bessel_J", "bessel_I") and setting.is_integer(b):
        a, b = -a, -b
    if a is not None and a > 0:
        if recurrence is not None:
            speed, ratio, _, _ = _from_recurrence(recurrence)
            return Growth(a * speed, None if ratio is None else (ratio * SR(a) ** speed) ** a, None)
        if name in ("bessel_J", "bessel_I"):
            return Growth(ratio=(x / 2) ** a).times(_gamma(a, b + 1), -1)
        if name == "spherical_bessel_J":
            return Growth(ratio=(x / 2) ** a).times(_gamma(a, b + 3 * HALF), -1)
        if name in ("bessel_Y", "bessel_K"):
            return Growth(ratio=(2 / x) ** a).times(_gamma(a, b))
        if name in ("legendre_P", "chebyshev_T", "chebyshev_U", "gegenbauer", "jacobi_P"):
            radius = max_symbolic(abs(x + sqrt(x**2 - 1)), abs(x - sqrt(x**2 - 1)))
            return Growth(ratio=radius**a, power=None)
        if name in ("laguerre", "gen_laguerre"):
            return Growth(power=None)
        if name == "hermite":
            return Growth(a / 2, SR(2 * a) ** (a / 2), None)
        if name == "harmonic_number" and (len(arguments) == 1 or (as_rational(x) or 0) >= 1):
            return Growth()
        if name in ("fibonacci", "lucas"):
            return Growth(ratio=SR(golden_ratio) ** a)
    raise UndecidedError(f"the growth of {expression} in {k} is not known")


def _factor(factor: Any, k: Any, setting: Setting) -> Growth:
    if not factor.has(k):
        return Growth(constant=factor)
    base, e = factor.operands() if is_power(factor) else (factor, SR.one())
    if not base.has(k):
        slope, b = _linear(e, k)
        return Growth(ratio=base**slope, constant=base**b)
    if e.is_integer() and base.is_polynomial(k):
        polynomial = base.expand()
        return Growth(power=e * polynomial.degree(k), constant=polynomial.leading_coefficient(k) ** e)
    if not (e.is_integer() and e > 0):
        raise UndecidedError(f"the growth of {factor} in {k} is not known")
    return Growth(constant=SR.one()).times(_function(base, k, setting), QQ(e))


def growth(term: Term, name: str, conditions: Conditions) -> Growth:
    """Return the growth of a normalised term in one integer symbol."""
    setting = conditions.setting
    k, place = setting.gens[name], setting.integers.index(name)
    p, q = term.coefficient.numerator(), term.coefficient.denominator()
    leading = [setting.ring(part.coefficient({k: part.degree(k)})) for part in (p, q)]
    conditions.nonzero(leading[1])
    fixed = term._replace(
        coefficient=setting.field(*leading),
        factors=tuple(factor for factor in term.factors if not setting.slope(factor[0][0], name)),
        bases=tuple(setting.field.one() if i == place else base for i, base in enumerate(term.bases)),
        rest=SR.one(),
    )
    total = Growth(0, symbolic_fraction(term.bases[place]), SR(p.degree(k) - q.degree(k)), symbolic([fixed], setting))
    for (z,), e in term.factors:
        if a := setting.slope(z, name):
            total = total.times(_gamma(a, symbolic_polynomial(z - a * k)), e)
    for factor in factors_of(term.rest):
        total = total.times(_factor(factor, SR.symbol(name), setting))
    return total


def _decays(size: Growth, conditions: Conditions) -> bool | None:
    """Whether a growth tends to zero exponentially; ``None`` if it is that of a power."""
    if size.speed:
        return bool(size.speed < 0)
    if size.ratio is None:
        raise UndecidedError("the radius of convergence is not known")
    if size.ratio.variables():
        if size.constant is not None and is_zero(real_part(size.ratio.log().simplify_log().expand_log())) is True:
            return None
        conditions.assume(abs(size.ratio) < 1)
        return True
    known = sign(1 - abs(size.ratio))
    if known is None or (known == 0 and size.power is None):
        raise UndecidedError("the terms are on the circle of convergence, or too near it")
    return known > 0 if known else None


def _check_convergence(sizes: list[Growth], name: str, conditions: Conditions) -> None:
    for size in sizes:
        verdict = _decays(size, conditions)
        if verdict is None:
            alternates = size.constant is not None and is_zero(size.ratio - 1) is False
            verdict = is_positive(-real_part(size.power) - (0 if alternates else 1), conditions)
        if not verdict:
            if len(sizes) == 1 and size.constant is not None:
                raise DivergenceError(f"the sum over {name} diverges")
            raise UndecidedError(f"cannot show that the sum over {name} converges")


def limit_at_infinity(
    summand: Iterable[Term],
    certificate: Iterable[Term],
    name: str,
    values: Mapping[str, Any],
    module: Module,
    conditions: Conditions,
) -> list[Term]:
    """Return the boundary term at the end where, after the substitution, the variable tends to plus infinity."""
    far = Conditions(conditions.setting, largest=name)
    _check_convergence([growth(term, name, conditions) for term in normalised(summand, values, far)], name, conditions)
    limit = []
    for term in normalised(certificate, values, far):
        size = growth(term, name, conditions)
        verdict = _decays(size, conditions)
        if verdict:
            continue
        is_exact = verdict is None and size.constant is not None
        if is_exact and is_zero(size.ratio - 1) is False:
            continue
        if is_exact and is_zero(size.power) and is_zero(size.ratio - 1):
            limit += normalised(parse(size.constant, conditions.setting), {}, conditions)
        elif verdict is False or (module.diff and not is_exact) or not is_positive(-real_part(size.power), conditions):
            raise UndecidedError(f"cannot find the limit of the certificate as {name} tends to infinity")
    return limit
