r"""
The symbols of one problem, and their roles.

An *integer* symbol runs through the nonnegative integers, so that a gamma function of it can have poles and a
support can end. Every other symbol is generic. Rational functions of all of them live in one field.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sage.all import QQ, SR, ZZ, bessel_I, floor, lcm, prod
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions.operators._fields import rational_field
from sage_reductions.symbolic._elementary import function_name

GAMMA_FUNCTIONS = ("gamma", "factorial", "binomial", "beta")
#: At half-integer orders, Sage rewrites these with a wrong sign for some arguments; so it does ``gamma(0, z)``.
MISREWRITTEN = ("bessel_J", "bessel_Y", "bessel_I", "struve_H", "struve_L")
#: Functions whose values obey no recurrence of step one unless their arguments have integer slopes.
ROUNDED = ("floor", "ceil", *GAMMA_FUNCTIONS)


def symbol_names(*expressions: Any) -> set[str]:
    """Return the names of the symbols in these expressions."""
    return {str(v) for expression in expressions for v in SR(expression).variables()}


def fresh_name(stem: str, taken: Iterable[str]) -> str:
    """Return a name that starts with ``stem`` and is not taken."""
    used = set(taken)
    return next(name for i in range(len(used) + 1) if (name := stem + str(i or "")) not in used)


def factors_of(expression: Any) -> list[Any]:
    """Return the operands of a product, or the expression alone."""
    return list(expression.operands()) if expression.operator() is mul_vararg else [expression]


def summands_of(expression: Any) -> list[Any]:
    """Return the operands of a sum, or the expression alone."""
    return list(expression.operands()) if expression.operator() is add_vararg else [expression]


def subexpressions(expression: Any) -> Iterable[Any]:
    """Yield the expression and everything inside it."""
    yield expression
    for operand in expression.operands():
        yield from subexpressions(operand)


def as_rational(expression: Any) -> Any:
    """Return the rational number that a symbolic expression is, or ``None``."""
    if not expression.is_numeric():
        return None
    number = expression.pyobject()
    return QQ(number) if number in QQ else None


def symbolic_polynomial(p: Any) -> Any:
    """Convert a multivariate polynomial to the symbolic ring, whatever its variables are called."""
    symbols = [SR.symbol(name) for name in p.parent().variable_names()]
    terms = (SR(c) * prod(s**e for s, e in zip(symbols, exponents) if e) for exponents, c in p.dict().items())
    return SR.zero().add(*terms)


def symbolic_fraction(c: Any, factored: bool = True) -> Any:
    """Convert a rational function to the symbolic ring."""
    result = SR.one()
    for p, sign in ((c.numerator(), 1), (c.denominator(), -1)):
        if factored and not p.is_constant() and p.number_of_terms() < 400:
            parts = p.factor()
            powers = (symbolic_polynomial(q) ** (sign * e) for q, e in parts)
            result = result.mul(symbolic_polynomial(p.parent()(parts.unit())) ** sign, *powers)
        else:
            result *= symbolic_polynomial(p) ** sign
    return result


class Setting:
    """
    A field of rational functions in ``names``. Its integer symbols are the ``indices`` and the variable of a sum.

    Where a sign depends on several indices, each is taken to be far larger than those after it.
    """

    def __init__(self, names: Iterable[str], indices: Sequence[str] = (), summed: str | None = None) -> None:
        self.indices = tuple(indices)
        self.integers = self.indices if summed is None else (*self.indices, summed)
        self.names = tuple(sorted({*names, *self.integers})) or ("x",)
        self.field = rational_field(QQ, self.names)
        self.ring = self.field.ring()
        self.gens = dict(zip(self.names, self.ring.gens()))
        #: The constants, such as pi, for which the formula reader has made variables.
        self.stand_ins: dict[str, Any] = {}
        self.unit_bases = (self.field.one(),) * len(self.integers)

    def slope(self, form: Any, name: str) -> Any:
        """Return the coefficient of a symbol in a polynomial."""
        return form.monomial_coefficient(self.gens[name])

    def integer_part(self, form: Any) -> Any:
        """Return the terms of a polynomial that are rational multiples of an integer symbol."""
        return sum((self.slope(form, name) * self.gens[name] for name in self.integers), self.ring.zero())

    def involves(self, c: Any, names: Iterable[str]) -> bool:
        """Whether a polynomial or a fraction depends on one of these symbols."""
        parts = (c,) if c.parent() is self.ring else (c.numerator(), c.denominator())
        return any(p.degree(self.gens[name]) > 0 for name in names for p in parts)

    def is_linear(self, form: Any) -> bool:
        """Whether the integer symbols occur only to the first power, with rational coefficients."""
        return not self.involves(form - self.integer_part(form), self.integers)

    def is_rational_form(self, form: Any) -> bool:
        """Whether a polynomial is a linear form in the integer symbols alone."""
        return bool((form - self.integer_part(form)).is_constant())

    def is_integer_valued(self, form: Any) -> bool:
        """Whether a polynomial is a linear form in the integer symbols, with integer coefficients."""
        return all(c.denominator() == 1 for c in form.coefficients()) and self.is_rational_form(form)

    def is_integer(self, expression: Any) -> bool:
        """Whether a symbolic expression is such a form."""
        form = self.polynomial(SR(expression))
        return form is not None and self.is_integer_valued(form)

    def images(self, values: Mapping[str, Any]) -> list[Any]:
        """Return the arguments with which to call a polynomial in order to substitute ``values``."""
        return [self.ring(values[name]) if name in values else gen for name, gen in self.gens.items()]

    def rational(self, expression: Any) -> Any:
        """Return the element of the field that a symbolic expression is, or ``None``."""
        operator = expression.operator()
        if operator is None:
            if expression.is_symbol():
                return self.field(self.gens[str(expression)])
            number = as_rational(expression)
            return None if number is None else self.field(number)
        operands = expression.operands()
        if operator in (add_vararg, mul_vararg):
            parts = []
            for operand in operands:
                if (part := self.rational(operand)) is None:
                    return None
                parts.append(part)
            return sum(parts) if operator is add_vararg else prod(parts)
        if is_power(expression):
            exponent = as_rational(operands[1])
            base = self.rational(operands[0]) if exponent is not None and exponent in ZZ else None
            return None if base is None else base ** ZZ(exponent)
        if (name := function_name(expression)) in ("floor", "ceil"):
            form = self.polynomial(operands[0])
            if form is not None and self.is_integer_valued(form - form.constant_coefficient()):
                constant = form.constant_coefficient()
                return self.field(form - constant + getattr(constant, name)())
        return None

    def polynomial(self, expression: Any) -> Any:
        """Return the polynomial that a symbolic expression is, or ``None``."""
        c = self.rational(expression)
        if c is None or not c.denominator().is_constant():
            return None
        return self.ring(c.numerator() / c.denominator().constant_coefficient())


def is_power(expression: Any) -> bool:
    """Whether the expression is ``base^exponent``."""
    return getattr(expression.operator(), "__name__", None) == "pow"


def period(expression: Any, name: str, exponents: bool = True) -> int:
    """
    Return a modulus on whose residue classes the arguments of functions have integer slopes in a symbol.

    Without ``exponents``, only roundings and gamma functions count: the formula reader copes with the others.
    """
    n, modulus = SR.symbol(name), 1

    def slope(argument: Any) -> Any:
        if not argument.has(n):
            return QQ.zero()
        if function_name(argument) in ("floor", "ceil"):
            return slope(argument.operands()[0])
        if argument.is_symbol():
            return QQ.one()
        if argument.operator() is add_vararg:
            return sum(map(slope, argument.operands()))
        if argument.operator() is mul_vararg and (c := as_rational(argument.operands()[-1])) is not None:
            return c * slope(argument / c)
        return QQ.zero()

    for part in subexpressions(expression):
        if is_power(part) and exponents:
            modulus = lcm(modulus, slope(part.operands()[1]).denominator())
        elif (function := function_name(part)) and (exponents or function in ROUNDED):
            modulus = lcm([modulus, *(slope(argument).denominator() for argument in part.operands())])
    return int(modulus)


def indicator(n: Any, modulus: int, residue: int) -> Any:
    """Return an expression that is 1 on a residue class of the integer ``n``, and 0 on the others."""
    if modulus <= 2:
        return (1 + (-1) ** residue * SR(-1) ** n) / 2 if modulus == 2 else SR.one()
    return floor((n - residue) / modulus) - floor((n - residue - 1) / modulus)


def interlaced(expressions: Sequence[Any], name: str) -> Any:
    """Return the formula that is ``expressions[r]`` at `m` for `n = q m + r`. Both `m` and `n` are called ``name``."""
    n, modulus = SR.symbol(name), len(expressions)
    if modulus == 1:
        return expressions[0]
    parts = [expression.subs({n: (n - r) / modulus}) for r, expression in enumerate(expressions)]
    if all(part.is_trivially_equal(parts[0]) for part in parts):
        return parts[0]
    return SR.zero().add(*(indicator(n, modulus, r) * part for r, part in enumerate(parts)))


def substituted(expression: Any, values: Mapping[str, Any]) -> Any:
    """Substitute for symbols, and keep Sage from evaluating gamma functions and binomials by its own rules."""
    operator = expression.operator()
    if operator is None or not symbol_names(expression) & values.keys():
        return SR(values.get(str(expression), expression)) if expression.is_symbol() else expression
    name = function_name(expression)
    if name is not None and name not in (*GAMMA_FUNCTIONS, *MISREWRITTEN):
        return expression.subs({SR.symbol(symbol): value for symbol, value in values.items()})
    operands = [substituted(operand, values) for operand in expression.operands()]
    if name is None:
        return operator(*operands)
    if name not in MISREWRITTEN and (name != "gamma" or len(operands) == 1):
        return operator(*operands, hold=True)
    index = as_rational(operands[0])
    is_half = index is not None and index.denominator() == 2
    if name == "struve_L" and is_half and index < 0:
        return bessel_I(-index, operands[1], hold=True)
    return operator(*operands, hold=bool(index == 0 if name == "gamma" else is_half))
