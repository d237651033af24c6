"""
Arithmetic between an operator and a number that Sage's own search for a common parent gets wrong, or cannot explain.

Sage takes every number field to map into a field of rational functions over the rationals, and it replaces the reason
why a float or a symbolic expression is no coefficient by "unsupported operand".
"""

from __future__ import annotations

import operator
from typing import Any

from sage.all import QQ, SR
from sage.categories.action import Action
from sage.rings import abc
from sage.rings.number_field.number_field_base import NumberField

_OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)
_FLOATS = (abc.RealField, abc.RealDoubleField, abc.ComplexField, abc.ComplexDoubleField)


class _Arithmetic(Action):
    """Converts the number into the algebra ``target``, and operates there."""

    def __init__(self, numbers: Any, target: Any, algebra: Any, on_left: bool, operation: Any) -> None:
        super().__init__(numbers, algebra, on_left, operation)
        self._target, self._on_left, self._operation = target, on_left, operation

    def _act_(self, number: Any, element: Any) -> Any:
        operands = self._target(number), self._target(element)
        return self._operation(*(operands if self._on_left else operands[::-1]))

    def codomain(self) -> Any:
        return self._target


def arithmetic_with(algebra: Any, numbers: Any, operation: Any, on_left: bool) -> Any:
    """Return the action of ``numbers`` on an algebra, from the left or the right, or ``None`` to leave it to Sage."""
    target = None
    if operation in _OPERATIONS:
        if numbers is SR or isinstance(numbers, _FLOATS):
            target = algebra
        elif isinstance(numbers, NumberField) and numbers is not QQ:
            target = algebra._pushout_(numbers) or algebra
    return None if target is None else _Arithmetic(numbers, target, algebra, on_left, operation)
