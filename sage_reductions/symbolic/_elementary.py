r"""
Powers, exponentials, constant logarithms and gamma functions, as values.

Rewriting keeps to the principal branch, with one convention: a power of a power, as in `(x^a)^n` or `\sqrt{e^x}`, is
combined as it is for positive bases and real exponents.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sage.all import QQ, SR, ZZ, I, pi
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions.operators._tokens import MAX_EXPONENT
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._factors import Base, Factor, Kind
from sage_reductions.symbolic._ground import frozen, rational_value
from sage_reductions.symbolic._similar import prime_powers
from sage_reductions.symbolic._values import MAX_SUM_EXPONENT, MAX_TERMS, Value, excerpt, not_dfinite, split


def function_name(expression: Any) -> str | None:
    """Return the name of the function that an expression calls, if it is a call."""
    head = expression.operator()
    return head.name() if hasattr(head, "name") else None


def is_rational(expression: Any) -> bool:
    """Whether an expression is written as a rational function with rational coefficients."""
    head = expression.operator()
    if head is None:
        return expression.is_symbol() or (expression.is_numeric() and expression.pyobject() in QQ)
    if head is operator.pow:
        base, exponent = expression.operands()
        return exponent.is_numeric() and exponent.pyobject() in ZZ and is_rational(base)
    return head in (add_vararg, mul_vararg) and all(map(is_rational, expression.operands()))


def moving_variables(context: Context, expression: Any) -> set[str]:
    """Return the moving variables of a symbolic expression."""
    return {str(v) for v in expression.variables()} & {action.variable for action in context.actions}


def radicands_of(expression: Any) -> set[str]:
    """Return the text of the base of each square root in an expression."""
    operands = expression.operands()
    found = set().union(*map(radicands_of, operands))
    if expression.operator() is operator.pow and str(operands[1]).endswith("/2") and operands[0].variables():
        found.add(str(operands[0]))
    return found


def _factor(context: Context, expression: Any, powers: Sequence[tuple[Base, Any]]) -> Value:
    key = ("powers", *((base, frozen(e)) for base, e in powers))
    return context.once(key, lambda: Factor(context, lambda: expression, powers=powers)).value()


def _refuse(context: Context, expression: Any, value: Value, cause: str) -> Value:
    """Raise the error for an expression that cannot be read, unless it is a constant."""
    if variables := moving_variables(context, expression):
        raise not_dfinite(expression, variables, context.advice(value) or cause)
    return context.opaque(expression)


def power(context: Context, expression: Any, radicand: Any, exponent: Any) -> Value:
    """Return the value of ``radicand^exponent``."""
    if function_name(radicand) == "exp":
        return exponential(context, expression, radicand.operands()[0] * exponent)
    settled = context.settle(context.read(exponent))
    e = settled.rational()
    number = None if e is None else rational_value(e)
    value = context.read(radicand)
    if number is not None and number.denominator == 1:
        if abs(number) > MAX_EXPONENT:
            raise ValueError(f"the exponent in {excerpt(expression)} is above the limit of {MAX_EXPONENT}")
        return value ** int(number) if number >= 0 else context.inverse(value, expression) ** int(-number)
    if e is None:
        logarithm = context.settle(settled * context.read(radicand.log()))
        return _factor(context, expression, _exponential_powers(context, logarithm))
    if (powers := _powers_of_positive_term(context, value)) is not None:
        return _factor(context, expression, [(base, inner * e) for base, inner in powers])
    value = context.settle(value)
    if not value:
        if number is not None and number > 0:
            return context.zero
        raise ValueError(f"{excerpt(expression)} is a power of zero, which depends on the sign of the exponent")
    if not context.is_algebraic(value):
        return _refuse(context, expression, value, "its base is not algebraic, and its exponent is not an integer")
    return _factor(context, expression, [(context.base(value), e)])


def _powers_of_positive_term(context: Context, value: Value) -> list[tuple[Base, Any]] | None:
    """Return the powers in a term that is a power of a power, or ``None`` if it is to be a base itself."""
    if len(value.terms) != 1:
        return None
    ((monomial, c),) = value.terms.items()
    factors, rest = split(monomial)
    powers = []
    for factor, multiplicity in factors:
        assert isinstance(factor, Factor)
        if factor.gammas:
            return None
        powers += [(base, e * multiplicity) for base, e in factor.powers]
    if rest or not powers:
        return None
    roots = []
    for base, e in powers:
        number = None if base.rational is None else rational_value(base.rational)
        if base.kind is Kind.SQUARE or (number is not None and number < 0):
            return None
        if number is None and base.kind is not Kind.EXPONENTIAL and base is not context.pi:
            if base.kind is not Kind.ALGEBRAIC:
                return None
            if (root := rational_value(e)) is not None:
                roots.append(root)
    # One root of small exponent times a positive number has its argument in the principal range. More may not.
    if roots and (len(roots) > 1 or abs(roots[0]) >= 1 or (rational_value(c) or 0) <= 0):
        return None
    return powers if c.is_one() else [*powers, (context.base(context.value(c)), context.ground.one)]


_AS_LOGARITHM = {
    "arcsinh": lambda z: z + (z * z + 1).sqrt(),
    "arccosh": lambda z: z + (z - 1).sqrt() * (z + 1).sqrt(),
    "log": lambda z: z,
}


def exponential(context: Context, expression: Any, argument: Any) -> Value:
    """Return the value of ``exp(argument)``. A term with a logarithm, or with ``I*pi``, is a power."""
    text = str(argument)
    if not ("I" in text and "pi" in text) and not any(name + "(" in text for name in _AS_LOGARITHM):
        return _factor(context, expression, _exponential_powers(context, context.settle(context.read(argument))))
    argument = argument.expand()
    result, rest = context.one, SR.zero()
    for term in argument.operands() if argument.operator() is add_vararg else [argument]:
        factors = term.operands() if term.operator() is mul_vararg else [term]
        logarithms = [factor for factor in factors if function_name(factor) in _AS_LOGARITHM]
        if len(logarithms) == 1:
            radicand = _AS_LOGARITHM[str(function_name(logarithms[0]))](logarithms[0].operands()[0])
            result *= power(context, term.exp(), radicand, term / logarithms[0])
        elif is_rational(turns := term / (I * pi)):
            result *= _factor(context, term.exp(), [(context.number_base(-1), context.read(turns).rational())])
        else:
            rest += term
    return result * exponential_of(context, context.read(rest))


def exponential_of(context: Context, value: Value) -> Value:
    """Return the exponential of a value."""
    powers = _exponential_powers(context, context.settle(value))
    return math.prod((context.power(base, e) for base, e in powers), start=context.one)


def _exponential_powers(context: Context, value: Value) -> list[tuple[Base, Any]]:
    ground = context.ground
    powers = [(context.exponential_base(monomial), c) for monomial, c in value.terms.items() if monomial]
    e = value.terms.get((), ground.zero)
    if e and ground.imaginary_unit is not None and (variable := context.pi_variable()) is not None:
        half_turn = ground.imaginary_unit * variable
        turns = half_turns(context, e / ground.imaginary_unit)
        if turns:
            powers.append((context.number_base(-1), turns))
            e -= turns * half_turn
    return [*powers, (context.euler, e)] if e else powers


def half_turns(context: Context, angle: Any) -> Any:
    """Return the polynomial with rational coefficients whose product with pi is part of an angle."""
    ground, half_turn = context.ground, context.pi_variable()
    total = ground.zero
    for unit, multiple in ground.terms(angle) if half_turn is not None else ():
        rest = unit / half_turn
        p, q = rest.numerator(), rest.denominator()
        if q.is_constant() and p.lc() == q.lc() and not any(str(v) in ground.stand_ins for v in p.variables()):
            total += rest * ground(multiple)
    return total


def logarithm_of_power(context: Context, expression: Any, value: Value) -> Value:
    """Return the logarithm of a value that is not algebraic."""
    powers = _powers_of_positive_term(context, value)
    if powers is None:
        return _refuse(context, expression, value, "its argument is not algebraic")
    return sum((context.read(base.power(SR.one()).log()) * e for base, e in powers), context.zero)


def constant_logarithm(context: Context, c: Any) -> Value:
    """Return the logarithm of a constant element of the field, split into those of primes where that is true."""
    ground = context.ground
    if not c:
        raise ValueError("the formula has a logarithm of zero")

    def named(argument: Any) -> Value:
        base = context.named_base(ground.symbolic(argument).log(hold=True), context.value(argument))
        return context.power(base, ground.one)

    content = ground.content(c)
    rest = c / ground(content)
    total = sum((named(ground(p)) * m for p, m in prime_powers(content)), context.zero)
    if (rest + 1).is_zero():
        return total + context.read(SR(I)) * context.power(context.pi, ground.one)
    if any(str(v) in ground.stand_ins and str(ground.stand_ins[str(v)]) != "pi" for v in _variables(rest)):
        return total + context.opaque(ground.symbolic(rest).log(hold=True))
    return total if rest.is_one() else total + named(rest)


def _variables(c: Any) -> tuple[Any, ...]:
    return (*c.numerator().variables(), *c.denominator().variables())


def gamma_product(context: Context, expression: Any, gammas: Sequence[tuple[Any, int]], sign: Any = None) -> Value:
    """Return the value of a product of powers of gamma functions, times ``(-1)^sign``."""
    arguments = []
    for argument, m in gammas:
        value = context.settle(context.read(argument))
        if (c := value.rational()) is None:
            return _refuse(context, expression, value, f"the argument {excerpt(argument)} is not a rational function")
        arguments.append((c, m))
    powers = [] if sign is None else [(context.number_base(-1), context.settle(context.read(sign)).rational())]
    context.gamma_arguments.extend(c for c, _ in arguments)
    key = ("gammas", function_name(expression), *((frozen(c), m) for c, m in arguments), sign is None)
    return context.once(key, lambda: Factor(context, lambda: expression, arguments, powers)).value()


def binomial(context: Context, expression: Any, top: Any, bottom: Any) -> Value:
    """Return the value of a binomial coefficient."""
    value = context.settle(context.read(top))
    c, is_count = value.rational(), bottom.is_numeric() and bottom.is_integer() and bottom >= 0
    # A polynomial in a shifted variable stays a quotient of gamma functions, which is not expanded.
    if is_count and (c is None or any(not a.is_shift and a.variable in value.variables() for a in context.actions)):
        count = len(top.variables())
        if bottom > MAX_SUM_EXPONENT or math.comb(int(bottom) + count, count) > MAX_TERMS:
            raise ValueError(f"{excerpt(expression)} is too large to expand")
        return math.prod(((value - i) * Fraction(1, i + 1) for i in range(int(bottom))), start=context.one)
    number = Fraction(0) if c is None else rational_value(c) or Fraction(0)
    if number < 0 and number.denominator == 1:
        return gamma_product(context, expression, [(bottom - top, 1), (bottom + 1, -1), (-top, -1)], bottom)
    return gamma_product(context, expression, [(top + 1, 1), (bottom + 1, -1), (top - bottom + 1, -1)])
