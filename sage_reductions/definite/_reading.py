"""The formula reader's module for several formulas, and fields that hold the coefficients of several modules."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, SR

from sage_reductions._errors import UndecidedError
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._setting import ROUNDED, Setting, subexpressions, symbol_names
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.symbolic._elementary import function_name
from sage_reductions.symbolic._reader import read_together

CYLINDER = ("bessel_J", "bessel_Y", "bessel_I", "bessel_K")


class Reading(NamedTuple):
    """A system, the vectors of some formulas, and the formulas of its basis."""

    system: System
    vectors: list[Vector]
    basis: Sequence[Any]


def common_field(*fields: Any) -> Any:
    """Return a field into which the elements of the others convert."""
    constants = {field.base_ring() for field in fields} - {QQ}
    if len(constants) > 1:
        raise UndecidedError("the telescopers and the boundary terms have coefficients in different number fields")
    names = dict.fromkeys(name for field in fields for name in field.variable_names())
    return rational_field(constants.pop() if constants else QQ, names)


def converted(system: System, vectors: Sequence[Vector], field: Any) -> tuple[System, list[Vector]]:
    """Move a system and some of its vectors to another field."""

    def moved(rows: Sequence[Vector]) -> list[Vector]:
        return [tuple(convert(c, field) for c in row) for row in rows]

    return System(field, system.dimension, {a: moved(m) for a, m in system.matrices.items()}), moved(vectors)


def read(formulas: Sequence[Any], actions: Sequence[Action], names: Iterable[str], setting: Setting) -> Reading:
    """Read formulas into one system, over a field that has the variables ``names`` too."""
    field = rational_field(QQ, names)
    if all(formula.is_trivially_equal(1) for formula in formulas):
        matrices = {action: [[field(int(action.is_shift))]] for action in actions}
        return Reading(System(field, 1, matrices), [(field.one(),)] * len(formulas), [SR.one()])
    # The first call of a function that the reader meets gives the basis, so the simplest are read first.
    calls = {
        str(part): part for formula in formulas for part in subexpressions(formula) if function_name(part) in CYLINDER
    }
    simplest = [calls[text] for text in sorted(calls, key=lambda text: (len(text), text))]
    functions = read_together([*simplest, *formulas], actions, setting.integers)[len(simplest) :]
    module = functions[0].parent()
    for name, value in module._stand_ins.items():
        if name in setting.names or not setting.stand_ins.setdefault(name, value).is_trivially_equal(value):
            raise UndecidedError(f"the constant {value} needs the name {name}, which is taken")
    system, vectors = converted(module._system, [f._vector for f in functions], common_field(field, module.base_ring()))
    return Reading(system, vectors, module._basis_expressions)


def main_arguments(*expressions: Any) -> set[str]:
    """Return the symbols in the last arguments of the functions, or none if there is a sum or an integral."""
    calls = [part for expression in expressions for part in subexpressions(expression) if function_name(part)]
    if any(isinstance(call.operator(), NamedFunction) for call in calls):
        return set()
    return symbol_names(*(call.operands()[-1] for call in calls if function_name(call) not in ROUNDED))


def reads_as_zero(expression: Any) -> bool:
    """Whether the relations between special functions make an expression zero."""
    actions = [Action("D", name) for name in sorted(main_arguments(expression))]
    return bool(actions) and not any(read_together([expression], actions)[0]._vector)
