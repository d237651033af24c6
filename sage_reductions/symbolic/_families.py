r"""
Families of special functions, given by first-order systems in their arguments.

A family has a few basis functions, such as `J_\nu(z)` and `J_{\nu+1}(z)`, a matrix for a unit step in each index and
one for the derivative in each continuous argument. A call in a formula is an *instance*, whose basis functions are
atoms. Calls whose indices differ by integers share an instance, through a product of steps. An inhomogeneous equation
lists its right-hand sides as further basis functions, the *sources*, which are read like any other formula.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sage.all import QQ, SR

from sage_reductions.operators._fields import normalized, rational_field
from sage_reductions.operators._linear import identity, inverse, product
from sage_reductions.operators._system import Action, Matrix
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._ground import rational_value
from sage_reductions.symbolic._values import Atom, Value, excerpt, not_dfinite

#: The most unit steps between two calls of one function, or in one shift.
MAX_STEPS = 2000

#: A function of all arguments that returns the rows of a matrix. It uses nothing but ``+ - * /``.
Rule = Callable[..., Sequence[Sequence[Any]]]


@dataclass(frozen=True, eq=False)
class Family:
    """
    The equations of a special function. Rules are listed by the position of the argument that they move.

    - ``basis`` -- the symbolic expressions of the basis functions, followed by those of the sources
    - ``derivatives`` -- the derivatives of the basis functions; the sources need no rows
    - ``raising``, ``lowering`` -- the basis functions and sources at the index plus or minus 1; one of them is enough
    - ``size`` -- the number of basis functions, without the sources
    - ``numbers`` -- the field of constants that the rules need
    """

    basis: Callable[..., Sequence[Any]]
    size: int
    derivatives: Mapping[int, Rule] = field(default_factory=dict)
    raising: Mapping[int, Rule] = field(default_factory=dict)
    lowering: Mapping[int, Rule] = field(default_factory=dict)
    numbers: Any = QQ

    def is_index(self, i: int) -> bool:
        """Whether an argument can be shifted."""
        return i in self.raising or i in self.lowering

    def walk(self, arguments: Sequence[Any], steps: Sequence[int], one: Any) -> Matrix:
        """Return the basis at ``arguments + steps`` in terms of that at ``arguments``, which lie in a field."""
        point, total = list(arguments), None
        for i, count in enumerate(steps):
            sign = 1 if count > 0 else -1
            forward, backward = (self.raising, self.lowering)[::sign]
            for _ in range(abs(count)):
                start, point[i] = list(point), point[i] + sign
                rows = forward[i](*start) if i in forward else backward[i](*point)
                matrix: Matrix | None = tuple(tuple(normalized(one * c) for c in row) for row in rows)
                if i not in forward:
                    matrix = inverse(matrix or (), one)
                if matrix is None:
                    raise ZeroDivisionError
                total = matrix if total is None else product(matrix, total, one)
        return identity(self.size, one) if total is None else total


def evaluate(c: Any, arguments: Sequence[Any], constant: Callable[[Any], Any]) -> Any:
    """Evaluate a rational function at field elements or values; ``constant`` converts its numbers."""

    def polynomial(p: Any) -> Any:
        total = constant(QQ.zero())
        for exponents, coefficient in p.monomial_coefficients().items():
            powers = (argument ** int(e) for argument, e in zip(arguments, exponents) if e)
            total = total + math.prod(powers, start=constant(coefficient))
        return total

    return polynomial(c.numerator()) / polynomial(c.denominator())


class Instance:
    """
    A family at given arguments, which are settled algebraic values with the symbolic ``expressions``.

    If ``known``, the basis functions are elementary there, and are read instead of becoming atoms.
    """

    def __init__(
        self,
        context: Context,
        family: Family,
        arguments: Sequence[Value],
        expressions: Sequence[Any],
        known: bool = False,
    ) -> None:
        self.context = context
        self.family = family
        self.arguments = arguments
        self.expressions = expressions
        variables = frozenset[str]().union(*(argument.variables() for argument in arguments))
        self._members = [Member(self, j, variables) for j in range(0 if known else family.size)]
        self._images: dict[Action, list[Value]] = {}

    @cached_property
    def basis(self) -> Sequence[Any]:
        """The symbolic expressions of the basis functions and the sources."""
        return [SR(function) for function in self.family.basis(*self.expressions)]

    @cached_property
    def _rational_arguments(self) -> list[Any] | None:
        arguments = [argument.rational() for argument in self.arguments]
        return None if any(c is None for c in arguments) else arguments

    def function(self, j: int) -> Value:
        """Return a basis function or a source."""
        if j < len(self._members):
            return self._members[j].value()
        return self.context.once(("source", self, j), lambda: self.context.read(self.basis[j]))

    def _combinations(self, rows: Sequence[Sequence[Any]]) -> list[Value]:
        rows = rows[: self.family.size]
        return [sum((self.function(j) * c for j, c in enumerate(row) if c), self.context.zero) for row in rows]

    def moved(self, steps: Sequence[int]) -> list[Value] | None:
        """Return the basis functions at shifted indices, or ``None`` if the recurrences fail on the way."""
        if sum(map(abs, steps)) > MAX_STEPS:
            raise ValueError(f"the indices of {excerpt(self.basis[0])} move by more than {MAX_STEPS}")
        context, family = self.context, self.family
        if self._rational_arguments is not None:
            try:
                return self._combinations(family.walk(self._rational_arguments, steps, context.ground.one))
            except ZeroDivisionError:
                pass
        # At generic arguments, a singular step may cancel against a later one.
        generic = rational_field(context.ground.numbers, [f"x{i}" for i in range(len(steps))])
        try:
            rows = family.walk(generic.gens(), steps, generic.one())[: family.size]
            return self._combinations([[evaluate(c, self.arguments, context.value) for c in row] for row in rows])
        except ZeroDivisionError:
            return None

    def _refusal(self, action: Action, cause: str) -> Exception:
        return not_dfinite(self.basis[0], [action.variable], cause)

    def image(self, action: Action) -> list[Value]:
        """Return the shifts or the derivatives of the basis functions."""
        if action not in self._images:
            self._images[action] = self._shift(action) if action.is_shift else self._derivative(action)
        return self._images[action]

    def _shift(self, action: Action) -> list[Value]:
        context, name = self.context, action.variable
        steps = []
        for i, (argument, text) in enumerate(zip(self.arguments, self.expressions)):
            # A rational function that has the variable is changed by its shift, which may be costly to compute.
            if not self.family.is_index(i) and argument.rational() is not None and name in argument.variables():
                raise self._refusal(action, f"it has no recurrence in its argument {excerpt(text)}")
            difference = context.settle(argument.act(action) - argument).rational()
            step = None if difference is None else rational_value(difference)
            if step != 0 and not self.family.is_index(i):
                raise self._refusal(action, f"it has no recurrence in its argument {excerpt(text)}")
            if step is None:
                linear = f"{name} times a rational number plus terms free of {name}"
                raise self._refusal(action, f"the index {excerpt(text)} is not {linear}")
            steps.append(step)
        if any(step.denominator != 1 for step in steps):
            symbol = SR.symbol(name)
            return functions(context, self.family, [text.subs({symbol: symbol + 1}) for text in self.expressions])
        moved = self.moved([int(step) for step in steps])
        if moved is None:
            raise self._refusal(action, "its recurrences are singular at these arguments; write it as a sum instead")
        return moved

    def _derivative(self, action: Action) -> list[Value]:
        totals = [self.context.zero] * self.family.size
        for i, argument in enumerate(self.arguments):
            if not (slope := self.context.settle(argument.act(action))):
                continue
            if i not in self.family.derivatives:
                text = excerpt(self.expressions[i])
                raise self._refusal(action, f"it has no differential equation in its argument {text}")
            try:
                rows = self.family.derivatives[i](*(self._rational_arguments or self.arguments))
            except ZeroDivisionError:
                raise self._refusal(action, "its differential equation is singular at these arguments") from None
            totals = [total + row * slope for total, row in zip(totals, self._combinations(rows))]
        return totals


class Member(Atom):
    """One basis function of an instance."""

    def __init__(self, instance: Instance, index: int, variables: frozenset[str]) -> None:
        super().__init__(instance.context, variables)
        self.instance = instance
        self.index = index

    def expression(self) -> Any:
        return self.instance.basis[self.index]

    def shift(self, action: Action, exponent: int) -> Value:
        return self.instance.image(action)[self.index] ** exponent

    def derivative(self, action: Action) -> Value:
        return self.instance.image(action)[self.index]


def algebraic_arguments(context: Context, expressions: Sequence[Any], call: Callable[[], Any]) -> list[Value]:
    """Return the settled values of the arguments of ``call()``, which must be algebraic."""
    arguments = [context.settle(context.read(expression)) for expression in expressions]
    for argument, expression in zip(arguments, expressions):
        if not context.is_algebraic(argument):
            variables = argument.variables() or frozenset[str]().union(*(a.variables() for a in arguments))
            cause = context.advice(argument) or f"its argument {excerpt(expression)} is not algebraic"
            raise not_dfinite(call(), variables, cause)
    return arguments


def functions(context: Context, family: Family, expressions: Sequence[Any], call: Any = None) -> list[Value]:
    """Return the basis functions of a family at symbolic arguments. An error names ``call``, or the first of them."""
    ground = context.ground
    ground.include(family.numbers)
    expressions = [SR(expression) for expression in expressions]
    arguments = algebraic_arguments(
        context, expressions, lambda: family.basis(*expressions)[0] if call is None else call
    )
    offsets = [
        math.floor(ground.offset(argument.terms.get((), ground.zero))) if family.is_index(i) else 0
        for i, argument in enumerate(arguments)
    ]
    key: Hashable = (family, *((argument - offset).key() for argument, offset in zip(arguments, offsets)))
    instances: list[tuple[Instance, list[int]]] = context.once(key, list)
    for instance, origin in sorted(instances, key=lambda entry: entry[1] != offsets):
        if (moved := instance.moved([a - b for a, b in zip(offsets, origin)])) is not None:
            return moved
    instances.append((Instance(context, family, arguments, expressions), offsets))
    return [instances[-1][0].function(j) for j in range(family.size)]
