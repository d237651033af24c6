"""First-order systems from what users give: operators, matrices, or the polynomial of an algebraic function."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sage.all import QQ, PolynomialRing
from sage.structure.element import Element, Expression

from sage_reductions._hooks import hook
from sage_reductions.operators._algebra import OperatorAlgebra
from sage_reductions.operators._fields import convert, flattened, normalized, rational_field
from sage_reductions.operators._foreign import is_foreign
from sage_reductions.operators._ideal import OperatorIdeal, as_ideal
from sage_reductions.operators._names import variable_name, variable_names
from sage_reductions.operators._system import Action, System, Vector


def actions_of(shift: Any, diff: Any) -> list[Action]:
    """Return the shifts, then the derivations, in the variables that a user lists."""
    shifted, differentiated = variable_names(shift), variable_names(diff)
    for name in shifted:
        if name in differentiated:
            raise ValueError(f"the variable {name} cannot be both shifted and differentiated")
    return [Action("S", name) for name in shifted] + [Action("D", name) for name in differentiated]


def is_operator(x: Any) -> bool:
    """Whether this is an operator of ours, of ore_algebra or of Sage."""
    return isinstance(x, Element) and (isinstance(x.parent(), OperatorAlgebra) or is_foreign(x.parent()))


def own_operator(operator: Any) -> Any:
    """Return an operator of any package as one of ours."""
    return hook("operator algebra")(operator.parent())(operator)


def ideal_of(equations: Any) -> OperatorIdeal | None:
    """Return the ideal that an ideal, an operator or a list of operators gives; for anything else, ``None``."""
    if (ideal := as_ideal(equations)) is not None:
        return ideal
    operators = list(equations) if isinstance(equations, list | tuple) else [equations]
    algebras = [own_operator(P).parent() for P in operators if is_operator(P)]
    for algebra in algebras:
        if all(map(algebra.has_coerce_map_from, algebras)):
            return algebra.ideal(operators)
    return None


def _field_of(entries: Iterable[Any], names: Sequence[str], ring: Any) -> Any:
    """Return the field of ``ring``, or else the smallest one that holds the entries and has these variables."""
    if ring is not None:
        constants, variables = flattened(ring.base_ring() if isinstance(ring, OperatorAlgebra) else ring)
        for name in names:
            if name not in variables:
                raise ValueError(f"{name} is not a variable of {ring}")
        return rational_field(constants, variables)
    constants, found = QQ, set[str]()
    for c in entries:
        if isinstance(c, Expression):
            found.update(map(str, c.variables()))
        elif isinstance(c, Element):
            numbers, variables = flattened(c.parent())
            found.update(variables)
            if numbers.is_exact() and numbers.is_field() and numbers.has_coerce_map_from(constants):
                constants = numbers
    return rational_field(constants, [*names, *sorted(found - set(names))])


def _entry(c: Any, names: Sequence[str]) -> Any:
    return hook("to_expression")(c, names) if isinstance(c, str) else c


def system_of_matrices(matrices: Mapping[Any, Any], ring: Any) -> System:
    """Return the system with these matrices, after checking that they commute as operators."""
    if not isinstance(matrices, Mapping) or not matrices:
        raise TypeError("give a dictionary from operators to their matrices, such as {'Dx': [[0, 1], ['x', 0]]}")
    actions = []
    for key in matrices:
        name = variable_name(key)
        if name[0] not in "SD" or len(name) == 1:
            raise ValueError(f"the operator {name} must be S or D followed by a variable")
        actions.append(Action(name[0], name[1:]))
    names = variable_names([action.variable for action in actions])
    given = []
    for action, matrix in zip(actions, matrices.values()):
        try:
            given.append([[_entry(c, names) for c in row] for row in matrix])
        except TypeError:
            raise TypeError(f"the matrix of {action.name} must be a matrix or a list of rows, not {matrix!r}") from None
        if any(len(line) != len(given[0]) for line in (given[-1], *given[-1])):
            raise ValueError(f"the matrix of {action.name} must have {len(given[0])} rows and as many columns")
    field = _field_of((c for rows in given for row in rows for c in row), names, ring)
    converted = ([[normalized(convert(c, field)) for c in row] for row in rows] for rows in given)
    system = System(field, len(given[0]), dict(zip(actions, converted)))
    if (pair := incompatible_pair(system)) is not None:
        raise ValueError(
            f"the matrices of {pair[0].name} and {pair[1].name} are not compatible: the two operators do not commute "
            "on the basis. Row i of a matrix must hold the coordinates of the image of basis function i"
        )
    return system


def incompatible_pair(system: System) -> tuple[Action, Action] | None:
    """Return two operators that do not commute, if there are any."""
    for a, b in itertools.combinations(system.actions, 2):
        for first, second in zip(system.matrices[a], system.matrices[b]):
            if system.act(b, first) != system.act(a, second):
                return a, b
    return None


def system_of_polynomial(polynomial: Any, root: Any, diff: Any) -> tuple[System, Vector]:
    """Return the system on the powers of a root, and the coordinates of the first power beyond the basis."""
    name, actions = variable_name(root), actions_of(None, diff)
    names = variable_names([name, *(action.variable for action in actions)])
    if not actions:
        raise ValueError("name the variables of the algebraic function with diff=")
    polynomial = _entry(polynomial, names)
    whole = _field_of([polynomial], names, None)
    field = rational_field(whole.base_ring(), whole.variable_names()[1:])
    c, y = convert(polynomial, whole), whole.ring().gen(0)
    if c.denominator().degree(y) > 0 or c.numerator().degree(y) < 1:
        raise ValueError(f"{polynomial} is not a polynomial of positive degree in {name}")
    ring = PolynomialRing(field, name)
    p = c.numerator()
    m = ring([convert(p.coefficient({y: i}), field) for i in range(p.degree(y) + 1)]).monic()
    divisor, _, reciprocal = m.xgcd(m.derivative())
    if divisor.degree() > 0:
        raise ValueError(f"{polynomial} has a repeated factor in {name}: remove it")
    size = m.degree()

    def coordinates(q: Any) -> Vector:
        q %= m
        return tuple(normalized(q[j]) for j in range(size))

    matrices = {}
    for action in actions:
        slope = -ring([action.apply(a) for a in m]) * reciprocal / divisor[0] % m
        matrices[action] = [coordinates((ring.gen() ** i).derivative() * slope) for i in range(size)]
    return System(field, size, matrices), coordinates(ring.gen() ** size)
