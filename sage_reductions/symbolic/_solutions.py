r"""
Functions that are given by equations alone, as families that formulas can call.

A module without a formula gets one for internal use: its basis function `j` is the call ``solution(identity, j,
variables...)``. The same construction turns the equations that a user gives for a new function into a family.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from sage.all import SR
from sage.symbolic.function_factory import function

from sage_reductions.dfinite._coefficients import variable_expressions
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.dfinite._module import DFiniteModule
from sage_reductions.operators._system import Action, Matrix, System
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._families import Family, Rule, algebraic_arguments, evaluate, functions
from sage_reductions.symbolic._ground import embedded
from sage_reductions.symbolic._values import Atom, Value, not_dfinite

#: For the functions that users added: entries for their derivatives, which take the list of positions first.
DERIVATIVES: dict[tuple[str, int], Callable[..., Value]] = {}


@cache
def _solution() -> Any:
    return function("solution", print_func=lambda _, identity, j, *arguments: f"f{j}({', '.join(map(str, arguments))})")


def is_basis_function(expression: Any) -> bool:
    """Whether a call is a basis function of a module without a formula."""
    head = expression.operator()
    return hasattr(head, "name") and head.name() == "solution" and head is _solution()


def basis_formulas(module: DFiniteModule) -> Sequence[Any]:
    """Return the basis of any module as symbolic expressions."""
    if module._formulas is not None:
        return module._basis_expressions or module._formulas()
    variables = variable_expressions(module.base_ring(), module._stand_ins)
    if module._next_power is not None:
        return [_solution()(module._identity, 1, *variables) ** j for j in range(module._system.dimension)]
    return [_solution()(module._identity, j, *variables) for j in range(module._system.dimension)]


def formula_of(operand: Any) -> Any:
    """Return a function or a symbolic expression as a symbolic expression."""
    if not isinstance(operand, DFiniteFunction):
        return operand
    module = operand.parent()
    return sum(
        (module._symbolic_coefficient(c) * f for c, f in zip(operand._vector, basis_formulas(module))), SR.zero()
    )


def sources(module: DFiniteModule) -> Sequence[DFiniteModule]:
    """Return the modules whose basis functions the formulas of a module call."""
    return [module] if module._formulas is None else module._sources


def rule_of(rows: Matrix) -> Rule:
    """Return the rule that evaluates a matrix at the values of all variables of its field."""

    def rule(*arguments: Any) -> list[list[Any]]:
        one = arguments[0] ** 0
        numbers = one.context.ground.numbers if isinstance(one, Value) else one.base_ring()
        return [[evaluate(c, arguments, lambda a: one * embedded(a, numbers)) if c else 0 for c in row] for row in rows]

    return rule


def family_of(system: System, basis: Callable[..., Sequence[Any]]) -> Family:
    """Return the family whose arguments are the variables of a system's field."""
    names = system.field.variable_names()
    rules: dict[str, dict[int, Rule]] = {"S": {}, "D": {}}
    for action, rows in system.matrices.items():
        rules[action.kind][names.index(action.variable)] = rule_of(rows)
    return Family(basis, system.dimension, rules["D"], rules["S"], numbers=system.field.base_ring())


class Root(Atom):
    """An algebraic function at given arguments, known by its equation ``y^d = c_0 + ... + c_(d-1) y^(d-1)``."""

    is_algebraic = True

    def __init__(self, module: DFiniteModule, call: Any, arguments: Sequence[Value]) -> None:
        super().__init__(arguments[0].context, frozenset[str]().union(*(a.variables() for a in arguments)))
        assert module._next_power is not None
        self._call = call
        self._coefficients = [self.context.value(c) for c in rule_of((module._next_power,))(*arguments)[0]]

    def expression(self) -> Any:
        return self._call

    def _combination(self, coefficients: Sequence[Value]) -> Value:
        return sum((self.value(j) * c for j, c in enumerate(coefficients)), self.context.zero)

    def lowered(self, exponent: int) -> Value | None:
        excess = exponent - len(self._coefficients)
        return None if excess < 0 else self.value(excess) * self._combination(self._coefficients)

    def shift(self, action: Action, exponent: int) -> Value:
        raise not_dfinite(self._call, [action.variable], "an algebraic function has no recurrence")

    def derivative(self, action: Action) -> Value:
        degree = len(self._coefficients)
        slope = self.value(degree - 1) * degree - self._combination(
            [c * j for j, c in enumerate(self._coefficients)][1:]
        )
        return self._combination([c.act(action) for c in self._coefficients]) / slope


def basis_function(context: Context, call: Any, identity: Any, j: Any, *expressions: Any) -> Value:
    """Return the value of a call that ``basis_formulas`` made."""
    module = context.sources[int(identity)]
    if module._next_power is not None:
        context.ground.include(module.base_ring().base_ring())
        arguments = algebraic_arguments(context, expressions, lambda: call)
        key = ("root", module._identity, *(argument.key() for argument in arguments))
        return context.once(key, lambda: Root(module, call, arguments)).value()

    def basis(*arguments: Any) -> list[Any]:
        return [_solution()(identity, i, *arguments) for i in range(module._system.dimension)]

    family = context.once(("family", module._identity), lambda: family_of(module._system, basis))
    return functions(context, family, expressions)[int(j)]
