r"""
Formulas as sums of terms, and their exact values.

A term is a rational function, times gamma functions and binomials of linear forms, times powers with integer
exponents, times a symbolic rest. The convention at the poles of the gamma function is this one:

- ``binomial(a, b)`` is 0 for an integer `b < 0`, and `a (a-1) \cdots (a-b+1) / b!` for an integer `b \geq 0`;
- the factorials and gamma functions of one product are all taken at their argument plus the same `\varepsilon`,
  which tends to 0. So `1/(-1)! = 0`, and a Pochhammer symbol written as a quotient keeps its value;
- any other pole leaves the term undefined, even beside a factor that vanishes.

:func:`normalised` applies it for large values of the integer symbols. After a substitution that gives the value of a
term along a line, or at a point.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sage.all import SR, ZZ, I, NaN, binomial, factorial, gamma, jacobi_P, prod
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions._errors import UndefinedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    factors_of,
    is_power,
    subexpressions,
    substituted,
    symbolic_fraction,
    symbolic_polynomial,
)
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._elementary import function_name

ONE = SR.one()
#: The largest integer by which the argument of a gamma function of a symbol may be moved.
MAX_OFFSET = 5000

#: ``((z,), e)`` is ``gamma(z)^e`` and ``((a, b), e)`` is ``binomial(a, b)^e``; the arguments are polynomials.
Factor = tuple[tuple[Any, ...], int]

#: Functions that are products of the two kinds of factor.
_PRODUCTS: dict[str | None, Callable[..., list[Factor]]] = {
    "gamma": lambda z: [((z,), 1)],
    "factorial": lambda z: [((z + 1,), 1)],
    "binomial": lambda a, b: [((a, b), 1)],
    "beta": lambda a, b: [((a,), 1), ((b,), 1), ((a + b,), -1)],
}


def _step(z: Any) -> Any:
    return binomial(z, z, hold=True)


#: Functions of integers that are piecewise linear. By the convention, ``binomial(z, z)`` is 1 for `z >= 0`, else 0.
_PIECEWISE: dict[str | None, Callable[..., Any]] = {
    "unit_step": _step,
    "sgn": lambda z: _step(z) - _step(-z),
    "abs": lambda z: z * (2 * _step(z) - 1),
    "max": lambda a, b: b + (a - b) * _step(a - b),
    "min": lambda a, b: a + (b - a) * _step(a - b),
    "kronecker_delta": lambda a, b: binomial(SR.zero(), a - b, hold=True),
}


class Term(NamedTuple):
    """``coefficient * prod(factors) * prod(base^n for each integer symbol n) * rest``."""

    coefficient: Any
    factors: tuple[Factor, ...]
    bases: tuple[Any, ...]
    rest: Any

    def scaled(self, c: Any) -> Term:
        """Multiply by a rational function."""
        return self._replace(coefficient=self.coefficient * c)

    @property
    def is_rational(self) -> bool:
        """Whether the term is its coefficient."""
        return not self.factors and self.rest is ONE and all(base.is_one() for base in self.bases)


def constant_term(c: Any, setting: Setting) -> Term:
    """Return the term that is a rational function."""
    return Term(setting.field(c), (), setting.unit_bases, ONE)


def _merged(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    exponents: dict[tuple[Any, ...], int] = {}
    for arguments, e in factors:
        exponents[arguments] = exponents.get(arguments, 0) + e
    return tuple(sorted((arguments, e) for arguments, e in exponents.items() if e))


def bases_key(bases: Sequence[Any]) -> tuple[Any, ...]:
    """Return a hashable value that is the same for equal bases."""
    return tuple((b.numerator() / b.denominator().lc(), b.denominator() / b.denominator().lc()) for b in bases)


def collected(terms: Iterable[Term]) -> list[Term]:
    """Add up the terms that differ only in their coefficient."""
    found: dict[Any, Term] = {}
    for term in terms:
        key = (term.factors, bases_key(term.bases), term.rest is ONE or str(term.rest))
        found[key] = term._replace(coefficient=term.coefficient + found[key].coefficient) if key in found else term
    return [term for term in found.values() if term.coefficient]


def _with_rest(term: Term, rest: Any, setting: Setting) -> Term:
    """Set the rest, from which Sage's own simplification may have brought out rational factors."""
    coefficient, kept = term.coefficient, []
    for factor in factors_of(rest):
        if (c := setting.rational(factor)) is not None:
            coefficient *= c
        elif factor.is_numeric() and (c := as_rational(factor / I)) is not None:
            coefficient *= c
            kept.append(SR(I))
        else:
            kept.append(factor)
    return Term(coefficient, term.factors, term.bases, ONE.mul(*kept) if kept else ONE)


def product(left: Sequence[Term], right: Sequence[Term], setting: Setting) -> list[Term]:
    """Multiply two sums of terms."""
    terms = []
    for a in left:
        for b in right:
            bases = tuple(x * y for x, y in zip(a.bases, b.bases))
            term = Term(a.coefficient * b.coefficient, _merged(a.factors + b.factors), bases, a.rest)
            if b.rest is not ONE:
                term = _with_rest(term, a.rest * b.rest, setting)
            terms.append(term)
    return collected(terms) if len(terms) > 1 else terms


def _opaque(expression: Any, setting: Setting) -> list[Term]:
    roundings = (part for part in subexpressions(expression) if function_name(part) in ("floor", "ceil"))
    if exact := {part: symbolic_polynomial(p) for part in roundings if (p := setting.polynomial(part)) is not None}:
        return parse(expression.subs(exact), setting)
    return [Term(setting.field.one(), (), setting.unit_bases, expression)]


def _integer_power(expression: Any, e: int, setting: Setting) -> list[Term]:
    terms = parse(expression.operands()[0], setting)
    if len(terms) == 1:
        (c, factors, bases, rest) = terms[0]
        term = Term(c**e, tuple((a, m * e) for a, m in factors), tuple(b**e for b in bases), ONE)
        return [term if rest is ONE else _with_rest(term, rest**e, setting)]
    if e < 0:
        if not terms:
            raise UndefinedError("division by zero")
        if len(terms) == 2 and not expression.variables():  # a + b sqrt(d) times its conjugate is rational
            conjugate = [terms[0], terms[1].scaled(-1)]
            if len(norm := product(terms, conjugate, setting)) == 1 and norm[0].is_rational:
                return parse(symbolic((t.scaled(1 / norm[0].coefficient) for t in conjugate), setting) ** -e, setting)
        return _opaque(expression, setting)
    result = terms
    for _ in range(e - 1):
        result = product(result, terms, setting)
    return result


def _power(expression: Any, setting: Setting) -> list[Term]:
    """Read a power. The part of the exponent that is an integer leaves the rest."""
    base, exponent = expression.operands()
    form = setting.polynomial(exponent)
    if form is None or not setting.is_linear(form):
        return _opaque(expression, setting)
    if setting.is_integer_valued(form):
        if form.is_constant():
            return _integer_power(expression, int(form.constant_coefficient()), setting)
        if base.is_trivial_zero():
            return parse(_PIECEWISE["kronecker_delta"](exponent, 0) / _step(exponent), setting)
        if is_power(base):
            inner, first = base.operands()
            return parse(inner ** (first * exponent), setting)
    ratio = setting.rational(base)
    if ratio is None and not base.variables():
        terms = parse(base, setting)
        if len(terms) == 1 and terms[0].is_rational:
            ratio, base = terms[0].coefficient, symbolic_fraction(terms[0].coefficient)
    number = as_rational(base)
    if number is not None and number > 0 and number not in ZZ and form.is_constant():  # sqrt(1/2) is sqrt(2)/2
        top, bottom = SR(number.numerator()) ** exponent, SR(number.denominator()) ** -exponent
        return product(parse(top, setting), parse(bottom, setting), setting)
    if not ratio or setting.involves(ratio, setting.integers):
        return _opaque(base ** symbolic_polynomial(form), setting)
    slopes = [setting.slope(form, name).floor() for name in setting.integers]
    whole = form.constant_coefficient().floor()
    left = form - whole - sum(s * setting.gens[name] for s, name in zip(slopes, setting.integers))
    term = Term(ratio**whole, (), tuple(ratio**s for s in slopes), ONE)
    return [_with_rest(term, base ** symbolic_polynomial(left), setting) if left else term]


def parse(expression: Any, setting: Setting) -> list[Term]:
    """Write a symbolic expression as a sum of terms."""
    operator = expression.operator()
    if operator is add_vararg:
        return collected(term for operand in expression.operands() for term in parse(operand, setting))
    if operator is mul_vararg:
        first, *others = (parse(operand, setting) for operand in expression.operands())
        for other in others:
            first = product(first, other, setting)
        return first
    if is_power(expression):
        return _power(expression, setting)
    if (c := setting.rational(expression)) is not None:
        return [constant_term(c, setting)] if c else []
    if expression.is_infinity() or expression.is_trivially_equal(NaN):
        raise UndefinedError("a function has a pole")
    if expression.is_numeric():
        real, imaginary = as_rational(expression.real_part()), as_rational(expression.imag_part())
        if real is not None and imaginary is not None:
            return collected([constant_term(real, setting), _opaque(SR(I), setting)[0].scaled(imaginary)])
    if isinstance(operator, NamedFunction) and (value := operator.value(expression.operands(), setting)) is not None:
        return parse(value, setting)
    name, operands = function_name(expression), expression.operands()
    if _takes(_PRODUCTS.get(name), operands):
        forms = [setting.polynomial(operand) for operand in operands]
        if all(form is not None and setting.is_linear(form) for form in forms):
            return [Term(setting.field.one(), _merged(_PRODUCTS[name](*forms)), setting.unit_bases, ONE)]
    if _takes(_PIECEWISE.get(name), operands) and all(map(setting.is_integer, operands)):
        return parse(_PIECEWISE[name](*operands), setting)
    if name == "hypergeometric" and (polynomial := _terminating(*operands)) is not None:
        return parse(polynomial, setting)
    return _opaque(expression, setting)


def _takes(rule: Callable[..., Any] | None, operands: Sequence[Any]) -> bool:
    return rule is not None and rule.__code__.co_argcount == len(operands)


def _terminating(upper: Any, lower: Any, z: Any) -> Any:
    """Write out a hypergeometric series that has a fixed number of terms."""
    degrees = [-a for a in map(as_rational, upper.operands()) if a is not None and a in ZZ and a <= 0]
    terms = [SR.one()]
    for j in range(min(degrees, default=0)):
        if (denominator := prod((b + j for b in lower.operands()), SR(j + 1))).is_trivial_zero():
            raise UndefinedError("a hypergeometric series has a pole")
        terms.append(terms[-1] * z * prod(a + j for a in upper.operands()) / denominator)
    return sum(terms) if degrees else None


def gamma_factors(factors: Iterable[Factor]) -> list[tuple[Any, int]]:
    """Return the arguments and exponents of the gamma functions that the factors formally are."""
    found = []
    for arguments, e in factors:
        if len(arguments) == 1:
            found.append((arguments[0], e))
        else:
            top, bottom = arguments
            found += [(top + 1, e), (bottom + 1, -e), (top - bottom + 1, -e)]
    return found


def gamma_quotient(z: Any, steps: int, field: Any) -> Any:
    """Return ``gamma(z + steps) / gamma(z)`` as a rational function."""
    if abs(steps) > MAX_OFFSET:
        raise ValueError(f"a factorial has its argument moved by {steps}, and the limit is {MAX_OFFSET}: use a symbol")
    if steps >= 0:
        return field(prod((z + j for j in range(steps)), z.parent().one()))
    return 1 / field(prod(z - j for j in range(1, 1 - steps)))


def split_argument(z: Any) -> tuple[Any, int]:
    """Write the argument of a gamma function as a fixed representative of its class plus an integer."""
    steps = z.constant_coefficient().ceil() - 1
    return z - steps, int(steps)


def _gammas(pairs: Iterable[tuple[Any, int]], conditions: Conditions) -> tuple[int, list[tuple[Any, int]], Any]:
    """Return the order in epsilon, the gamma functions without poles, and the exponent of -1."""
    order, regular, sign = 0, [], conditions.setting.ring.zero()
    for z, e in pairs:
        if conditions.setting.is_integer_valued(z) and not conditions.holds(z - 1):
            order, sign = order - e, sign + e * z
            regular.append((1 - z, -e))
        else:
            regular.append((z, e))
    return order, regular, sign


def _without_poles(factors: Sequence[Factor], conditions: Conditions) -> tuple[list[tuple[Any, int]], Any] | None:
    """Apply the convention. Return regular gamma functions and an exponent of -1, or ``None`` for zero."""
    order, regular, sign = _gammas(((a[0], e) for a, e in factors if len(a) == 1), conditions)
    if order < 0:
        raise UndefinedError("a factorial or a gamma function has a pole")
    vanishes = order > 0
    for arguments, e in factors:
        if len(arguments) == 2:
            order, more, flips = _gammas(gamma_factors([(arguments, 1)]), conditions)
            if conditions.setting.is_integer_valued(arguments[1]) and not conditions.holds(arguments[1]):
                order = 1
            if order < 0 or (order > 0 and e < 0):
                raise UndefinedError("a binomial in the denominator is zero" if order > 0 else "a binomial has a pole")
            vanishes = vanishes or order > 0
            regular += [(z, m * e) for z, m in more]
            sign += flips * e
    return None if vanishes else (regular, sign)


def _canonical(term: Term, regular: list[tuple[Any, int]], sign: Any, conditions: Conditions) -> Term:
    """Replace the factors by gamma functions of fixed representatives."""
    setting = conditions.setting
    number, coefficient = ZZ(-1) ** ZZ(sign.constant_coefficient()), term.coefficient
    factors, rest = [], term.rest
    for (z,), e in _merged(((z,), e) for z, e in regular):
        if z.is_constant() and z.constant_coefficient() in ZZ:
            number *= ZZ(z.constant_coefficient() - 1).factorial() ** e
            continue
        representative, steps = split_argument(z)
        if not setting.is_rational_form(z) and representative.constant_coefficient() == 1:
            representative, steps = representative - 1, steps + 1
        if steps:
            coefficient *= gamma_quotient(representative, steps, setting.field) ** e
        if setting.is_integer_valued(z):
            conditions.require(representative - 1)
        if z.is_constant():
            rest = rest * gamma(SR(representative.constant_coefficient())) ** e
        else:
            factors.append(((representative,), e))
    bases = tuple(-b if ZZ(setting.slope(sign, name)) % 2 else b for b, name in zip(term.bases, setting.integers))
    result = Term(coefficient * number, _merged(factors), bases, rest)
    return result if rest is term.rest else _with_rest(result, rest, setting)


def _substituted_factors(term: Term, images: Sequence[Any]) -> list[Factor]:
    return [(tuple(z.parent()(z(*images)) for z in arguments), e) for arguments, e in term.factors]


def _substituted_rest(rest: Any, values: Mapping[str, Any], setting: Setting) -> list[Term]:
    try:
        rest = substituted(rest, {name: symbolic_polynomial(setting.ring(v)) for name, v in values.items()})
    except (ArithmeticError, RuntimeError, ValueError) as error:
        raise UndefinedError(f"{rest} has no value ({error})") from None
    for part in subexpressions(rest):
        if function_name(part) == "harmonic_number" and (as_rational(part.operands()[0]) or 0) < 0:
            raise UndefinedError(f"{part} has no value")
    return parse(rest, setting)


def normalised(terms: Iterable[Term], values: Mapping[str, Any], conditions: Conditions) -> list[Term]:
    """
    Substitute integer linear forms for integer symbols, and apply the convention for large values of those left.

    Terms that differ by a rational factor because their gamma functions are shifts of each other are added up.
    """
    setting = conditions.setting
    images = setting.images(values)
    targets = [images[setting.names.index(name)] for name in setting.integers]
    result = []
    for term in terms:
        denominator = setting.ring(term.coefficient.denominator()(*images))
        if not denominator:
            raise UndefinedError(f"the denominator {term.coefficient.denominator().factor()} is zero")
        conditions.nonzero(denominator)
        if (outcome := _without_poles(_substituted_factors(term, images), conditions)) is None:
            continue
        coefficient = setting.field(term.coefficient.numerator()(*images), denominator)
        bases = list(setting.unit_bases)
        for base, target in zip(term.bases, targets):
            if not base.is_one():
                coefficient *= base ** ZZ(target.constant_coefficient())
                bases = [b * base ** ZZ(setting.slope(target, name)) for b, name in zip(bases, setting.integers)]
        parts = [_canonical(Term(coefficient, (), tuple(bases), ONE), *outcome, conditions)]
        if term.rest is not ONE:
            rest = _substituted_rest(term.rest, values, setting)
            if any(part.factors or not part.coefficient.denominator().is_constant() for part in rest):
                rest = [p for part in rest for p in _settled(part, conditions)]
            parts = product(parts, rest, setting)
        result += parts
    return collected(result)


def _settled(term: Term, conditions: Conditions) -> list[Term]:
    """Apply the convention to the factors of a term whose rest is final."""
    conditions.nonzero(term.coefficient.denominator())
    outcome = _without_poles(term.factors, conditions)
    return [] if outcome is None else [_canonical(term, *outcome, conditions)]


def vanishes(terms: Iterable[Term], values: Mapping[str, Any], conditions: Conditions) -> bool:
    """Whether, after a substitution, the convention makes every term zero for large values of the symbols."""
    images = conditions.setting.images(values)
    outcomes = [_without_poles(_substituted_factors(term, images), conditions) for term in terms]
    return all(outcome is None for outcome in outcomes)


def differentiated(expression: Any, x: Any) -> Any:
    """Differentiate a product of functions. Sage lacks the rule for Jacobi polynomials."""
    for factor in factors_of(expression):
        base, e = factor.operands() if is_power(factor) else (factor, 1)
        if function_name(base) == "jacobi_P" and base.has(x):
            n, a, b, z = base.operands()
            inner = (n + a + b + 1) / 2 * jacobi_P(n - 1, a + 1, b + 1, z) * z.diff(x)
            return expression / base * e * inner + factor * differentiated(expression / factor, x)
    return expression.diff(x)


def logarithmic_derivative(term: Term, name: str, setting: Setting) -> Any:
    """Return the logarithmic derivative of the powers in a term."""
    action = Action("D", name)
    pairs = zip(term.bases, setting.integers)
    return sum((action.apply(base) / base * setting.gens[n] for base, n in pairs), setting.field.zero())


def derivative(terms: Iterable[Term], name: str, setting: Setting) -> list[Term]:
    """Differentiate in a symbol that the factors do not hold."""
    result = []
    for term in terms:
        c = Action("D", name).apply(term.coefficient) + term.coefficient * logarithmic_derivative(term, name, setting)
        result.append(term._replace(coefficient=c))
        if term.rest is not ONE:
            rest = parse(differentiated(term.rest, SR.symbol(name)), setting)
            result += product([term._replace(rest=ONE)], rest, setting)
    return collected(result)


def _symbolic_factor(arguments: tuple[Any, ...], setting: Setting) -> Any:
    if len(arguments) == 2:
        return binomial(*map(symbolic_polynomial, arguments), hold=True)
    (z,) = arguments
    if setting.is_integer_valued(z) and not z.is_constant():
        return factorial(symbolic_polynomial(z - 1))
    return gamma(symbolic_polynomial(z), hold=z.is_constant())


def _multiplicity(c: Any, base: Any) -> int:
    """Return an exponent ``e`` for which ``c / base^e`` is simpler than ``c``, or 0."""

    def size(value: Any) -> tuple[int, int]:
        p, q = value.numerator(), value.denominator()
        content = (p.lc() / q.lc()).abs() if p.degree() == q.degree() == 0 else 0
        return p.degree() + q.degree(), content != 1

    return int(min((0, 1, -1, 2, -2, 3, -3), key=lambda e: size(c / base**e)))


def _absorbed(term: Term) -> Term:
    """Write ``z * gamma(z)`` as ``gamma(z + 1)``."""
    c, factors = term.coefficient, []
    for arguments, e in term.factors:
        sign, z = (1 if e > 0 else -1), arguments[0]
        for _ in range(abs(e) if len(arguments) == 1 and not z.is_constant() else 0):
            raised = z
            while c and raised.divides((c**sign).numerator()):
                c, raised = c / raised**sign, raised + 1
            factors += [((raised,), sign), (arguments, -sign)]
    return term._replace(coefficient=c, factors=_merged([*term.factors, *factors]))


def symbolic(terms: Iterable[Term], setting: Setting, factored: bool = True) -> Any:
    """Return a sum of terms as a symbolic expression, by default in a form that is meant to be read."""
    summands = []
    for term in map(_absorbed, terms) if factored else terms:
        c, parts = term.coefficient, [_symbolic_factor(arguments, setting) ** e for arguments, e in term.factors]
        for base, name in zip(term.bases, setting.integers):
            if not base.is_one():
                e = _multiplicity(c, base) if factored else 0
                sign = -1 if base.numerator().is_constant() and not base.denominator().is_constant() else 1
                c /= base**e
                parts.append(symbolic_fraction(base**sign) ** (sign * (SR.symbol(name) + e)))
        summands.append(symbolic_fraction(c, factored).mul(term.rest, *parts))
    return SR.zero().add(*summands)
