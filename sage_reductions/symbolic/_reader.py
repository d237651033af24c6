r"""
From formulas to modules.

A formula is evaluated into a polynomial in atoms. Its module is the span of the monomials that shifts and derivatives
reach from there, with one basis function for each class of similar monomials. Sums, products and substitutions of
module elements go the same way: a module without a formula lends its basis functions as atoms.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from sage.all import QQ, SR
from sage.symbolic.function import SymbolicFunction
from sage.symbolic.operators import FDerivativeOperator, add_vararg, mul_vararg

from sage_reductions._hooks import provides
from sage_reductions.dfinite._coefficients import balanced, variable_expressions
from sage_reductions.dfinite._construction import actions_of
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.dfinite._module import DFiniteModule
from sage_reductions.modular._run import Run
from sage_reductions.operators._fields import convert, normalized, rational_field
from sage_reductions.operators._linear import solve
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.symbolic import _solutions as solutions
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._elementary import function_name, is_rational, moving_variables, power, radicands_of
from sage_reductions.symbolic._families import evaluate
from sage_reductions.symbolic._ground import Constants, FieldGrew, Ground
from sage_reductions.symbolic._parse import ADDED, subexpressions, to_expression
from sage_reductions.symbolic._similar import Classes
from sage_reductions.symbolic._table import TABLE
from sage_reductions.symbolic._values import Value, excerpt, monomial_expression, not_dfinite

_ADVICE = {"sum": "write it with definite_sum", "integrate": "write it with definite_integral"}


def dfinite(expression: Any, shift: Any = None, diff: Any = None) -> DFiniteFunction:
    r"""
    Return a formula as an element of a :class:`DFiniteModule`.

    INPUT:

    - ``expression`` -- a symbolic expression, a ring element, or a string in Sage's syntax
    - ``shift`` -- the discrete variables: one variable or a list
    - ``diff`` -- the continuous variables; a symbol named in neither list is a constant

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, x = var('n x')
        sage: f = dfinite(bessel_J(n, x), shift=n, diff=x)
        sage: f.annihilator().gens()
        (x*Sn + x*Dx - n, x^2*Dx^2 + x*Dx - n^2 + x^2)

    Similar terms share their components::

        sage: dfinite(bessel_J(n - 1, x) + bessel_J(n + 1, x) - 2*n/x*bessel_J(n, x), shift=n, diff=x)
        0
        sage: dfinite("binomial(2*n, n) - (-4)^n*binomial(-1/2, n)", shift=n)
        0

    An error names what cannot be read::

        sage: dfinite(x*tan(x), diff=x)
        Traceback (most recent call last):
        ...
        NotDFiniteError: cannot read tan(x) as D-finite in x: the denominator cos(x) is neither algebraic nor of order 1
    """
    actions = actions_of(shift, diff)
    if not actions:
        raise ValueError("name at least one variable, with shift= or diff=")
    with Run() as run:
        run.phase("reading the formula")
        return read_formula(expression, actions)


def read_formula(formula: Any, actions: Sequence[Action], integers: Collection[str] = ()) -> DFiniteFunction:
    """Return a formula, or a function, as the generator of a module with these actions."""
    return read_together([formula], actions, integers)[0]


def read_together(
    formulas: Sequence[Any], actions: Sequence[Action], integers: Collection[str] = ()
) -> list[DFiniteFunction]:
    """Return formulas, or functions, as elements of one module. The variables ``integers`` take integer values."""
    operands = [operand_of(formula, [action.variable for action in actions]) for formula in formulas]
    scale = SR.one()
    if len(operands) == 1 and not isinstance(operands[0], DFiniteFunction):
        scale, operands[0] = _without_constants(operands[0], actions)
    extra = [] if scale.is_trivially_equal(1) else [scale]
    return _build(operands + extra, actions, lambda context: [value_of(context, f) for f in operands], integers, scale)


def operand_of(formula: Any, names: Collection[str]) -> Any:
    """Return a function as it is, and anything else as a symbolic expression in which ``names`` are variables."""
    if isinstance(formula, DFiniteFunction):
        return formula
    expression = to_expression(formula, names)
    absent = set(names) - {str(v) for v in expression.variables()}
    for name, constant in (("i", "I"), ("I", "I"), ("e", "e"), ("pi", "pi")):
        if name in absent and not isinstance(formula, str) and _has_constant(expression, constant):
            raise ValueError(
                f"the formula has the constant {constant} but no variable {name}: declare it with var('{name}') "
                "before writing the formula, or give the formula as a string"
            )
    return expression


def _has_constant(expression: Any, name: str) -> bool:
    leaves = (e for e in subexpressions(expression) if not e.variables())
    return any(str(e) == name or (name == "I" and e.is_numeric() and e.pyobject() not in QQ) for e in leaves)


def _without_constants(expression: Any, actions: Sequence[Action]) -> tuple[Any, Any]:
    """Split off the constant factors that are not rational. They belong to the basis, and need not be understood."""
    moving = {action.variable for action in actions}
    constants: list[Any] = []
    others: list[Any] = []
    for factor in expression.operands() if expression.operator() is mul_vararg else [expression]:
        is_constant = not moving & {str(v) for v in factor.variables()}
        (constants if is_constant and not is_rational(factor) else others).append(factor)
    if not constants or any(e.is_infinity() or str(e) == "NaN" for c in constants for e in subexpressions(c)):
        return SR.one(), expression
    if not others and expression.operator() is add_vararg:
        return SR.one(), expression
    return balanced(mul_vararg, constants), balanced(mul_vararg, others or [SR.one()])


def read(context: Context, expression: Any) -> Value:
    """Return the value of a symbolic expression."""
    head, ground = expression.operator(), context.ground
    if head is None:
        return (
            context.value(ground.generators[str(expression)])
            if expression.is_symbol()
            else _constant(context, expression)
        )
    operands = expression.operands()
    if head is add_vararg or head is mul_vararg:
        combine = operator.add if head is add_vararg else operator.mul
        return balanced(combine, [read(context, operand) for operand in operands])
    if head is operator.pow:
        return power(context, expression, *operands)
    if isinstance(head, FDerivativeOperator):
        entry = solutions.DERIVATIVES.get((head.function().name(), len(operands)))
        operands = [head.parameter_set(), *operands]
    elif solutions.is_basis_function(expression):
        entry = solutions.basis_function
    elif isinstance(head, SymbolicFunction) and head.name() not in ADDED:
        # An undefined function that happens to be called psi or beta is not the built-in one.
        entry = None
    else:
        entry = TABLE.get((str(function_name(expression)), len(operands)))
    if entry is not None:
        return entry(context, expression, *operands)
    if variables := moving_variables(context, expression):
        advice = _ADVICE.get(str(function_name(expression)), "see add_function")
        raise not_dfinite(expression, variables, f"no linear equation is known for this function; {advice}")
    return context.opaque(expression)


def _constant(context: Context, expression: Any) -> Value:
    if expression.is_numeric():
        number = expression.pyobject()
        return context.value(context.ground.number(QQ(number) if isinstance(number, int) else number))
    name = str(expression)
    if expression.is_infinity() or name == "NaN":
        raise ValueError(f"the formula is not finite: it contains {name}")
    if name in ("pi", "euler_gamma"):
        return context.power(context.named_base(expression), context.ground.one)
    if name == "golden_ratio":
        return context.read((1 + SR(5).sqrt()) / 2)
    return context.read(SR(2).log()) if name == "log2" else context.opaque(expression)


def value_of(context: Context, operand: Any, replacements: Mapping[Any, Any] | None = None) -> Value:
    """Return the value of a symbolic expression or of a function, in which symbols may be replaced."""
    if not isinstance(operand, DFiniteFunction):
        return read(context, operand)
    module, ground = operand.parent(), context.ground
    field = module.base_ring()
    ground.include(field.base_ring())

    def replaced(expression: Any) -> Value:
        return context.read(SR(expression).subs(replacements) if replacements else expression)

    if replacements or module._stand_ins or field.base_ring() not in (QQ, ground.numbers):
        values = [context.settle(replaced(v)) for v in variable_expressions(field, module._stand_ins)]
        coefficient = partial(evaluate, arguments=values, constant=lambda c: context.value(ground.number(c)))
    else:
        coefficient = partial(convert, field=ground.field)
    try:
        terms = [replaced(f) * coefficient(c) for c, f in zip(operand._vector, solutions.basis_formulas(module)) if c]
    except ZeroDivisionError:
        raise ZeroDivisionError(f"the substitution {replacements} hits a pole of the coordinates") from None
    return sum(terms, context.zero)


def _symbols(operand: Any) -> Iterable[Any]:
    if not isinstance(operand, DFiniteFunction):
        return operand.variables()
    module = operand.parent()
    return [SR.symbol(name) for name in module.base_ring().variable_names() if name not in module._stand_ins]


def _build(
    operands: Sequence[Any],
    actions: Sequence[Action],
    compute: Callable[[Context], Sequence[Value]],
    integers: Collection[str] = (),
    scale: Any = None,
    symbols: Iterable[Any] | None = None,
) -> list[DFiniteFunction]:
    """Return the values that ``compute`` makes from some operands, times ``scale``, in one module."""
    found = {str(v): v for v in ((v for f in operands for v in _symbols(f)) if symbols is None else symbols)}
    names = [action.variable for action in actions]
    names += sorted(found.keys() - set(names))
    for action in actions:
        if action.name in names:
            raise ValueError(f"{action.name} names both a variable and an operator: rename the variable")
    modules = [f.parent() for f in operands if isinstance(f, DFiniteFunction)]
    formulas = [f for f in operands if not isinstance(f, DFiniteFunction)]
    formulas += [f for module in modules for f in solutions.basis_formulas(module)]
    parts = [part for formula in formulas for part in subexpressions(formula)]
    calls: dict[tuple[str, int], list[Any]] = {}
    for part in parts:
        if name := function_name(part):
            calls.setdefault((name, part.nops()), []).append(part)
    radicands = {text for formula in formulas for text in radicands_of(formula)}
    signs = {str(v) for part in parts if _is_power_of_negative_number(part) for v in part.variables()}
    whole = {*integers, *(a.variable for a in actions if a.is_shift and a.variable in signs)}
    constants = Constants()
    while True:
        context = Context(Ground(names, actions, constants), actions, read)
        context.integers = whole | {name for name, v in found.items() if v.is_integer()}
        context.positives = {name for name, v in found.items() if v.is_positive()}
        context.calls, context.radicands = calls, radicands
        context.sources = {source._identity: source for module in modules for source in solutions.sources(module)}
        try:
            return _module_of(context, compute(context), SR.one() if scale is None else scale)
        except FieldGrew:
            continue


def _is_power_of_negative_number(expression: Any) -> bool:
    if expression.operator() is not operator.pow or not (base := expression.operands()[0]).is_numeric():
        return False
    return base.pyobject() in QQ and QQ(base) < 0


def _module_of(context: Context, values: Sequence[Value], scale: Any) -> list[DFiniteFunction]:
    ground, classes = context.ground, Classes(context)
    values = [classes.collect(value) for value in values]
    start = Value(context, {monomial: ground.one for value in values for monomial in value.terms})
    basis, matrices = context.span(classes, start, [partial(context.image, action=a) for a in context.actions])
    vectors = [[value.terms.get(monomial, ground.zero) for monomial in basis] for value in values]
    field = _smallest_field(ground, [c for rows in (vectors, *matrices) for row in rows for c in row if c])

    def converted(rows: Sequence[Sequence[Any]]) -> list[Vector]:
        return [tuple(convert(normalized(c), field) if c else field.zero() for c in row) for row in rows]

    system = System(field, len(basis), dict(zip(context.actions, map(converted, matrices))))
    module = DFiniteModule._of_system(system, converted(vectors[:1])[0])
    names = (*field.variable_names(), *field.base_ring().variable_names())
    module._stand_ins = {name: value for name, value in ground.stand_ins.items() if name in names}
    module._formulas = lambda: [scale * monomial_expression(monomial) for monomial in basis]
    module._sources = tuple(context.sources.values())
    return [module._element(vector) for vector in converted(vectors)]


def _smallest_field(ground: Ground, entries: Sequence[Any]) -> Any:
    """Return the field without the stand-ins and algebraic numbers that no entry uses."""
    if ground.numbers is QQ and not ground.stand_ins:
        return ground.field
    polynomials = [p for c in map(normalized, entries) for p in (c.numerator(), c.denominator())]
    used = {str(v) for p in polynomials for v in p.variables()}
    is_rational = all(c in QQ for p in polynomials for c in p.coefficients())
    names = [name for name in ground.names if name in used or name not in ground.stand_ins]
    return rational_field(QQ if is_rational else ground.numbers, names)


def _joint_actions(functions: Iterable[DFiniteFunction]) -> list[Action]:
    actions = list(dict.fromkeys(action for f in functions for action in f.parent()._system.actions))
    names = [action.variable for action in actions]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"the variable {name} is shifted in one function and differentiated in the other")
    return actions


@provides("combination of functions")
def combination(operation: Callable[..., Value], *given: Any) -> DFiniteFunction:
    """Return a sum, a product, a quotient or a power of functions and formulas."""
    actions = _joint_actions(f for f in given if isinstance(f, DFiniteFunction))
    names = [action.variable for action in actions]
    operands = [f if isinstance(f, DFiniteFunction) else to_expression(f, names) for f in given]
    return _build(operands, actions, lambda context: [operation(*(value_of(context, f) for f in operands))])[0]


@provides("substitution in a function")
def substitution(f: DFiniteFunction, given: Mapping[str, Any], actions: Sequence[Action] | None) -> DFiniteFunction:
    """Return a function with variables replaced. By default, new symbols act like the variables that they replace."""
    own = {str(v): v for v in _symbols(f)}
    for name in given:
        if name not in own:
            raise ValueError(f"{name} is not a variable of the function, which has {', '.join(own)}")
    operands = {name: g if isinstance(g, DFiniteFunction) else to_expression(g, own) for name, g in given.items()}
    replacements = {own[name]: solutions.formula_of(g) for name, g in operands.items()}
    if actions is None:
        old = f.parent()._system.actions
        roles = dict.fromkeys(own) | {action.variable: action for action in old}
        found = []
        for action in old:
            for name in (
                sorted(map(str, _symbols(operands[action.variable]))) if action.variable in given else [action.variable]
            ):
                is_new = name in given or name not in roles
                found.append(Action(action.kind, name) if is_new and roles.get(name) is None else roles[name])
        actions = list(dict.fromkeys(action for action in found if action is not None))
        actions_of(*([a.variable for a in actions if a.kind == kind] for kind in "SD"))
    if not actions:
        raise ValueError("the substitution leaves no variable to shift or differentiate")
    symbols = [v for name, v in own.items() if name not in given] + [v for g in operands.values() for v in _symbols(g)]
    return _build(
        [f, *operands.values()], actions, lambda context: [value_of(context, f, replacements)], symbols=symbols
    )[0]


@provides("coordinates of a function")
def coordinates(module: DFiniteModule, formula: Any) -> Vector:
    """Return the coordinates of a formula, or of a function from another module."""
    *basis, f = read_together([*module.basis(), formula], module._system.actions)
    solution = solve([g._vector for g in basis], f._vector, f.parent().base_ring().one())
    shared = all(str(module._stand_ins.get(name, c)) == str(c) for name, c in f.parent()._stand_ins.items())
    if solution is not None and shared:
        try:
            return tuple(convert(c, module.base_ring()) for c in solution)
        except TypeError:
            pass
    raise ValueError(f"{excerpt(formula)} is not known to be an element of the module")
