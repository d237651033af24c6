r"""
From inhomogeneous equations to homogeneous ones.

The right-hand sides are elements of a first-order system. An operator that annihilates an element of a system
annihilates the sequence itself from the index on where the matrices have no more poles.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sage_reductions._errors import NotDFiniteError, UndecidedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._derivation import Derivation
from sage_reductions.definite._module import Module
from sage_reductions.definite._reading import common_field, converted, main_arguments
from sage_reductions.definite._terms import ONE, normalised
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import convert, primitive
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._orders import divides, term_order
from sage_reductions.operators._system import Action, System, Vector, generator
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._search import annihilator


def evaluated(c: Any, name: str, value: Any) -> Any:
    """Substitute a number or a polynomial for a variable of a rational function."""
    ring = c.parent().ring()
    images = [ring(value) if own == name else gen for own, gen in zip(ring.variable_names(), ring.gens())]
    return c.parent()(c.numerator()(*images), c.denominator()(*images)) if c else c


def _interlaced(module: Module, name: str, modulus: int) -> tuple[System, list[Vector]]:
    """Return the system in `n` whose basis is that of the module in `m`, once on each class `n = q m + r`."""
    system, size = module.system, len(module.basis)
    n, zero = generator(system.field.ring(), name), system.zero()

    def placed(vector: Vector, r: int, offset: int) -> Vector:
        return zero * r + tuple(evaluated(c, name, (n - offset) / modulus) for c in vector) + zero * (modulus - r - 1)

    matrices = {}
    for action, matrix in system.matrices.items():
        if action == Action("S", name):
            rows = [placed(row, modulus - 1, modulus - 1) for row in matrix]
            rows += [placed(system.unit(j), r - 1, 0) for r in range(1, modulus) for j in range(size)]
        else:
            rows = [placed(row, r, r) for r in range(modulus) for row in matrix]
        matrices[action] = rows
    groups = (module.vectors[i : i + modulus] for i in range(0, len(module.vectors), modulus))
    vectors = [tuple(map(sum, zip(*(placed(v, r, r) for r, v in enumerate(group))))) for group in groups]
    return System(system.field, size * modulus, matrices), vectors


def _extension(
    operators: Sequence[Any], system: System, sides: Sequence[Vector], order: Any, conditions: Conditions
) -> tuple[System, Vector]:
    """Add to a system the shifts and derivatives of a function whose images under a Gröbner basis are ``sides``."""
    algebra = operators[0].parent()
    actions, key = algebra._actions, term_order(order, algebra.ngens()).key
    leading = [max(operator.monomial_coefficients(), key=key) for operator in operators]
    ideal = OperatorIdeal(algebra, operators, order, is_groebner=True)
    staircase = [next(iter(monomial.monomial_coefficients())) for monomial in ideal.normal_basis()]

    def row(operator: Any) -> Vector:
        side = system.zero()
        while reducible := [e for e in operator.monomial_coefficients() if e not in staircase]:
            top = max(reducible, key=key)
            i = next(i for i, own in enumerate(leading) if divides(own, top))
            step = tuple(a - b for a, b in zip(top, leading[i]))
            multiple = algebra({step: 1}) * operators[i]
            c = system.field(operator.monomial_coefficients()[top]) / multiple.monomial_coefficients()[top]
            conditions.nonzero(c.denominator())
            operator -= c * multiple
            side = tuple(a + b for a, b in zip(side, system.apply(actions, {step: c}, sides[i])))
        return (*(system.field(operator.monomial_coefficients().get(e, 0)) for e in staircase), *side)

    padding = (system.field.zero(),) * len(staircase)
    matrices = {
        action: [row(gen * algebra({e: 1})) for e in staircase] + [padding + r for r in system.matrices[action]]
        for action, gen in zip(actions, algebra.gens())
    }
    return System(system.field, len(staircase) + system.dimension, matrices), row(algebra.one())


def homogeneous(derivation: Derivation, options: Options) -> tuple[OperatorIdeal, Conditions]:
    """Return an ideal that annihilates the sum or integral itself, and the conditions under which it does."""
    conditions, actions = derivation.conditions.copy(), derivation.actions
    operators = [relation.operator for relation in derivation.relations]
    sums = [terms for boundary in derivation.boundaries for terms in boundary.classes]
    setting, modulus = conditions.setting, len(derivation.boundaries[0].classes)
    if not any(sums):
        return OperatorIdeal(operators[0].parent(), operators, options.order, is_groebner=True), conditions
    names = [name for name in operators[0].base_ring().variable_names() if name in setting.names]
    last = conditions.on_class(modulus, modulus - 1)
    module = Module(sums, actions, names, last)
    module.require_regular(last)
    system, sides = (
        (module.system, module.vectors) if modulus == 1 else _interlaced(module, setting.indices[0], modulus)
    )
    field = common_field(system.field, operators[0].base_ring())
    system, sides = converted(system, sides, field)
    for row in [*sides, *(row for matrix in system.matrices.values() for row in matrix)]:
        for c in row:
            conditions.nonzero(c.denominator())
    algebra = algebra_of(field, actions)
    operators = [algebra({e: convert(c, field) for e, c in P.monomial_coefficients().items()}) for P in operators]
    plain = replace(options, algorithm="auto", max_order=None, checkpoint=None)
    if not any(map(any, sides)):
        return OperatorIdeal(algebra, operators, options.order, is_groebner=True), conditions
    if len(actions) > 1:
        return annihilator(*_extension(operators, system, sides, options.order, conditions), plain), conditions
    left = annihilator(system, sides[0], plain).gens()[0]
    product = left * operators[0]
    content, _ = primitive([field(c).numerator() for c in product.monomial_coefficients().values()])
    conditions.nonzero(content)
    return OperatorIdeal(algebra, [product.primitive_part()], options.order, is_groebner=True), conditions


def simplified(derivation: Derivation) -> Derivation:
    """Shorten the right-hand sides by the relations between their special functions."""
    sums = [terms for boundary in derivation.boundaries for terms in boundary.classes]
    if all(sum(term.rest is not ONE and bool(term.rest.variables()) for term in terms) < 2 for terms in sums):
        return derivation
    setting, modulus = derivation.conditions.setting, len(derivation.boundaries[0].classes)
    rests = [term.rest for terms in sums for term in terms]
    # The reader relates the functions of a constant, such as J(0, x), J(1, x) and J(2, x), only if it can vary.
    fixed = main_arguments(*rests) - {*setting.integers, *(action.variable for action in derivation.actions)}
    for extra in dict.fromkeys([tuple(sorted(fixed)), ()]):
        conditions = derivation.conditions.copy()
        last = conditions.on_class(modulus, modulus - 1)
        with contextlib.suppress(NotDFiniteError, UndecidedError):
            module = Module(sums, [*derivation.actions, *(Action("D", name) for name in extra)], setting.names, last)
            module.require_regular(last)
            shorter = [normalised(module.terms(vector), {}, last) for vector in module.vectors]
            break
    else:
        return derivation
    if sum(map(len, shorter)) >= sum(map(len, sums)):
        return derivation
    classes = (shorter[i : i + modulus] for i in range(0, len(shorter), modulus))
    boundaries = [boundary._replace(classes=some) for boundary, some in zip(derivation.boundaries, classes)]
    return replace(derivation, conditions=conditions, boundaries=boundaries)
