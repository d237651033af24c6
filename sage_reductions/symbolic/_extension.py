"""Adding a function to the reader's table, by its equations or by a formula."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR
from sage.structure.element import Expression
from sage.symbolic.function import Function
from sage.symbolic.function_factory import function as new_function

from sage_reductions.dfinite._construction import ideal_of
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import convert, rational_field
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._names import variable_name, variable_names
from sage_reductions.operators._system import Action, System
from sage_reductions.operators._tokens import cleaned, tokenize
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._elementary import moving_variables
from sage_reductions.symbolic._families import algebraic_arguments, functions
from sage_reductions.symbolic._parse import ADDED, known_function, subexpressions, to_expression
from sage_reductions.symbolic._solutions import DERIVATIVES, family_of, rule_of
from sage_reductions.symbolic._table import BUILT_IN, TABLE, Entry, formula, moving
from sage_reductions.symbolic._values import Value, not_dfinite


def add_function(call: Any, definition: Any) -> Any:
    r"""
    Let formulas use a further function, for the rest of this Sage process. A second definition replaces the first.

    INPUT:

    - ``call`` -- the function applied to distinct symbols, as an expression or as a string such as ``"F(n, x)"``
    - ``definition`` -- one of

      - operators in those symbols that annihilate the function and have finite rank: an ideal, an operator, a
        string, or a list of operators or strings; an argument with neither a shift nor a derivation is a constant
      - an element of a :class:`DFiniteModule` in those symbols
      - a formula for the function

    OUTPUT: the symbolic function

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, t, x = var('n t x')
        sage: D = add_function("parabolic_D(n, x)", ["2*Sn + 2*Dx - x", "4*Dx^2 + 4*n + 2 - x^2"])
        sage: telescopers(D(n, x)^2, integrate_over=x, shift=n).gens()
        (Sn - n - 1,)
        sage: dfinite(D(n + 1, 2*t) - 2*t*D(n, 2*t) + n*D(n - 1, 2*t), shift=n, diff=t)
        0
        sage: sinc = add_function("sinc(x)", sin(x)/x)
        sage: dfinite("sinc(2*t)", diff=t).annihilator().gens()
        (t*Dt^2 + 2*Dt + 4*t,)
    """
    function, names = _declared(call)
    key = function.name(), len(names)
    symbols = [SR.symbol(name) for name in names]
    if isinstance(definition, DFiniteFunction):
        has_formula = definition.parent()._basis_expressions is not None
        definition = definition.expression() if has_formula else definition.annihilator()
    ideal = ideal_of(definition)
    if ideal is None:
        ideal = _ideal_of_text(definition, names)
    if ideal is None:
        TABLE[key], DERIVATIVES[key] = _formula_entries(function, symbols, to_expression(definition, names))
    else:
        TABLE[key], DERIVATIVES[key] = _equation_entries(function, symbols, ideal)
    ADDED[function.name()] = function
    return function


def _declared(call: Any) -> tuple[Any, list[str]]:
    """Return the symbolic function of a call, and the names of its arguments."""
    if isinstance(call, Expression) and isinstance(call.operator(), Function):
        function, name, names = call.operator(), call.operator().name(), variable_names(call.operands())
    elif isinstance(call, str) and (match := re.fullmatch(r"(\w+) ?\(([^()]*)\)", cleaned(call))):
        name, names = variable_name(match[1]), variable_names(match[2])
        function = known_function(name)
    else:
        raise TypeError(f"give the function with its arguments, as in 'F(n, x)', not {call!r}")
    if not names:
        raise ValueError(f"the function {name} needs at least one argument")
    if function is None or (name in ADDED and isinstance(call, str)):
        function = new_function(name)
    if not isinstance(function, Function) or (function.name(), len(names)) in BUILT_IN:
        raise ValueError(f"the function {name} is built in: choose another name")
    return function, names


def _ideal_of_text(definition: Any, names: Sequence[str]) -> OperatorIdeal | None:
    """Return the ideal that strings generate, if they mention a shift or derivation in one of the arguments."""
    texts = list(definition) if isinstance(definition, list | tuple) else [definition]
    if not all(isinstance(text, str) for text in texts):
        return None
    words = {token.text for text in texts for token in tokenize(cleaned(text))}
    actions = [Action(kind, name) for kind in "SD" for name in names if kind + name in words]
    return algebra_of(rational_field(QQ, names), actions).ideal(texts) if actions else None


def _require_arguments(function: Any, used: set[str], symbols: Sequence[Any]) -> None:
    if others := sorted(used - set(map(str, symbols))):
        raise ValueError(f"the definition depends on {', '.join(others)}: list it among the arguments of {function}")


def _formula_entries(function: Any, symbols: Sequence[Any], body: Any) -> tuple[Entry, Entry]:
    _require_arguments(function, set(map(str, body.variables())), symbols)
    for part in subexpressions(body):
        head = part.operator()
        head = head.function() if hasattr(head, "parameter_set") else head
        if isinstance(head, Function) and head.name() == function.name():
            raise ValueError(f"the formula for {function} uses {function} itself: give its recurrence as an operator")

    def derivative(context: Context, call: Any, positions: Sequence[int], *arguments: Any) -> Value:
        derived = body.derivative([symbols[i] for i in positions])
        return context.read(derived.subs(dict(zip(symbols, arguments))))

    return formula(lambda *arguments: body.subs(dict(zip(symbols, arguments)))), derivative


def _equation_entries(function: Any, symbols: Sequence[Any], ideal: OperatorIdeal) -> tuple[Entry, Entry]:
    given, _ = ideal._quotient()
    if not given.dimension:
        raise ValueError(f"the equations for {function} contradict each other: their only solution is zero")
    entries = (c for rows in given.matrices.values() for row in rows for c in row)
    used = {str(v) for c in entries for p in (c.numerator(), c.denominator()) for v in p.variables()}
    _require_arguments(function, used | {action.variable for action in given.actions}, symbols)
    field = rational_field(given.field.base_ring(), map(str, symbols))
    matrices = {a: [[convert(c, field) for c in row] for row in rows] for a, rows in given.matrices.items()}
    system = System(field, given.dimension, matrices)
    templates = [monomial(function(*symbols)) for monomial in ideal.normal_basis()]
    family = family_of(system, lambda *arguments: [t.subs(dict(zip(symbols, arguments))) for t in templates])

    def derivative(context: Context, call: Any, positions: Sequence[int], *arguments: Any) -> Value:
        vector = system.unit(0)
        for action in (Action("D", str(symbols[i])) for i in positions):
            if action not in system.matrices:
                cause = f"{function} has no differential equation in its argument {action.variable}"
                raise not_dfinite(call, moving_variables(context, call), cause)
            vector = system.act(action, vector)
        basis = functions(context, family, arguments)
        (row,) = rule_of((vector,))(*algebraic_arguments(context, arguments, lambda: call))
        return sum((f * c for f, c in zip(basis, row)), context.zero)

    return moving(lambda context, call, *arguments: derivative(context, call, [], *arguments)), moving(derivative)
