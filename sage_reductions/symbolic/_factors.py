r"""
Atoms that are products of gamma functions and powers.

Binomials, factorials, exponentials, radicals and constants are all of the form `\prod \Gamma(L_i)^{m_i} \prod
b_j^{e_j}`. They are invertible, and their shifts and derivatives are algebraic multiples of themselves. The exception
is a gamma function whose argument moves by a fraction: its shift is a new atom, and the orbit closes after some steps.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import cache
from typing import TYPE_CHECKING, Any

from sage.all import SR

from sage_reductions.dfinite._coefficients import balanced
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._ground import rational_value
from sage_reductions.symbolic._values import FACTOR, Atom, Value, excerpt, not_dfinite, rational_power

if TYPE_CHECKING:
    from sage_reductions.symbolic._context import Context

#: The largest difference between the arguments of two gamma functions that are compared.
MAX_RISING = 5000


class Kind(Enum):
    """What is known about the base of a power."""

    #: A rational or algebraic function, given as ``value``.
    ALGEBRAIC = auto()
    #: The square of a function such as ``sin(a)``, which is a root of ``value`` but not the principal one.
    SQUARE = auto()
    #: The exponential of ``value``.
    EXPONENTIAL = auto()
    #: A transcendental constant that may get a stand-in: pi, Euler's constant, or the logarithm of ``value``.
    NAMED = auto()
    #: Any other constant.
    OPAQUE = auto()


class Base:
    """The base of a power; ``power(e)`` is its symbolic expression. The context makes one object of equal bases."""

    def __init__(self, kind: Kind, value: Value | None, power: Callable[[Any], Any]) -> None:
        self.kind = kind
        self.value = value
        self.power = power
        self.variables = value.variables() if value is not None else frozenset[str]()
        has_value = value is not None and kind in (Kind.ALGEBRAIC, Kind.SQUARE)
        #: The base as an element of the field, if it is one.
        self.rational = value.rational() if value is not None and has_value else None
        #: The base, if it is algebraic but not in the field.
        self.irrational = value if has_value and self.rational is None else None


def rising(start: Any, count: int) -> Any:
    """Return ``gamma(start + count) / gamma(start)``."""
    if abs(count) > MAX_RISING:
        raise ValueError(f"the argument {excerpt(start)} of a gamma function moves by more than {MAX_RISING}")
    if count < 0:
        return ~rising(start + count, -count)
    p, q = start.numerator(), start.denominator()
    return start.parent()(balanced(operator.mul, [q**0, *(p + i * q for i in range(count))]), q**count)


class Factor(Atom):
    """A product of gamma functions and powers, with the expression that the formula has for it."""

    rank = FACTOR

    def __init__(
        self,
        context: Context,
        expression: Callable[[], Any],
        gammas: Sequence[tuple[Any, int]] = (),
        powers: Sequence[tuple[Base, Any]] = (),
    ) -> None:
        in_field = (*(argument for argument, _ in gammas), *(e for _, e in powers))
        variables = frozenset[str]().union(*map(context.ground.variables, in_field), *(b.variables for b, _ in powers))
        super().__init__(context, variables)
        self._expression = cache(expression)
        self.gammas = gammas
        self.powers = powers

    def expression(self) -> Any:
        return self._expression()

    def _refusal(self, action: Action, cause: str) -> Exception:
        return not_dfinite(self.expression(), [action.variable], cause)

    def shift(self, action: Action, exponent: int) -> Value:
        context, ground, name = self.context, self.context.ground, action.variable
        steps = []
        for argument, _ in self.gammas:
            if (step := rational_value(action.apply(argument) - argument)) is None:
                linear = f"{name} times a rational number plus terms free of {name}"
                raise self._refusal(action, f"the argument {excerpt(ground.symbolic(argument))} is not {linear}")
            steps.append(step)
        if any(step.denominator != 1 for step in steps):
            symbol = SR.symbol(name)
            return Factor(
                context,
                lambda: self.expression().subs({symbol: symbol + 1}),
                [(action.apply(argument), m) for argument, m in self.gammas],
                [(base, action.apply(e)) for base, e in self.powers],
            ).value(exponent)
        ratio = ground.one
        for (argument, m), step in zip(self.gammas, steps):
            if step:
                ratio *= rising(argument, int(step)) ** m
        multiplier = context.value(rational_power(ratio, exponent))
        for base, e in self.powers:
            if name in base.variables:
                what = "exponent is not rational in" if base.kind is Kind.EXPONENTIAL else "base depends on"
                raise self._refusal(action, f"its {what} the shifted variable {name}")
            multiplier *= context.power(base, (action.apply(e) - e) * exponent)
        if not context.is_algebraic(multiplier):
            quotient = excerpt(multiplier.expression())
            raise self._refusal(action, context.advice(multiplier) or f"a shift multiplies it by {quotient}")
        return self.value(exponent) * multiplier

    def derivative(self, action: Action) -> Value:
        context = self.context
        if any(action.variable in context.ground.variables(argument) for argument, _ in self.gammas):
            cause = "the gamma function satisfies no differential equation; it has only a shift"
            raise self._refusal(action, cause)
        total = context.zero
        for base, e in self.powers:
            slope = action.apply(e)
            if base.kind is Kind.EXPONENTIAL and base.value is not None:
                total += (base.value * e).act(action)
                continue
            if slope:
                total += context.read(base.power(SR.one()).log()) * slope
            if base.value is not None and action.variable in base.variables:
                total += base.value.act(action) / base.value * e
        if not context.is_algebraic(total) and not context.is_algebraic(total := context.settle(total)):
            cause = f"its logarithmic derivative {excerpt(total.expression())} is not algebraic"
            raise self._refusal(action, context.advice(total) or cause)
        return self.value() * total
