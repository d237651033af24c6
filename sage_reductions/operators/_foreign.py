"""
The bridge to ore_algebra and to Sage's Ore polynomial rings.

Foreign generators are recognised by how they commute with the variables, not by their names. Only plain data crosses
the bridge: nothing is computed on the other side, and ore_algebra is imported only to hand a result to it.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sage.all import OrePolynomialRing, PolynomialRing

from sage_reductions.operators._fields import convert, flattened, rational_field
from sage_reductions.operators._orders import Exponents
from sage_reductions.operators._system import Action


class ForeignGenerator(NamedTuple):
    """A generator that equals ``factor * action + constant``, as Euler's operator and the forward difference do."""

    action: Action
    factor: Any
    constant: Any


def is_foreign(ring: Any) -> bool:
    """Whether this is an algebra of ore_algebra or one of Sage's Ore polynomial rings."""
    module = sys.modules.get("ore_algebra.ore_algebra")
    return isinstance(ring, OrePolynomialRing) or (module is not None and isinstance(ring, module.OreAlgebra_generic))


def foreign_generators(ring: Any) -> list[ForeignGenerator]:
    """Express the generators of a foreign algebra by shifts and derivations."""
    if isinstance(ring, OrePolynomialRing):
        rules = [(ring.twisting_morphism(), ring.twisting_derivation())]
    else:
        rules = [(ring.sigma(i), ring.delta(i)) for i in range(ring.ngens())]
    base = ring.base_ring()
    constants, names = flattened(base)
    field, variables = rational_field(constants, names), base.gens_dict_recursive()
    found = []
    for label, (sigma, delta) in zip(ring.variable_names(), rules):
        moved = {}
        for name, v in variables.items():
            step = convert(sigma(base(v)) - base(v) if sigma else 0, field)
            slope = convert(delta(base(v)) if delta else 0, field)
            if step or slope:
                moved[name] = step, slope
        if len(moved) != 1 or not moved.keys() <= set(names) or next(iter(moved.values()))[0] not in (0, 1):
            raise ValueError(f"{label} is neither a shift by 1 nor a derivation in one variable, in {ring}")
        ((name, (step, slope)),) = moved.items()
        action = Action("S" if step else "D", name)
        found.append(ForeignGenerator(action, slope or field.one(), -slope if step else field.zero()))
    return found


def foreign_terms(operator: Any) -> dict[Exponents, Any]:
    """Return the coefficients of a foreign operator, by exponents."""
    if operator.parent().ngens() == 1:
        return {(i,): c for i, c in enumerate(operator.list()) if c}
    return {tuple(e): c for e, c in operator.dict().items()}


def _univariate_ring(field: Any, variable: str) -> Any:
    """Return the polynomials in one variable over the field of the others, which univariate methods require."""
    others = [name for name in field.variable_names() if name != variable]
    constants = PolynomialRing(field.base_ring(), others).fraction_field() if others else field.base_ring()
    return PolynomialRing(constants, variable)


def _to_univariate(p: Any, ring: Any) -> Any:
    names, constants = p.parent().variable_names(), ring.base_ring()
    i = names.index(ring.variable_name())
    if len(names) == 1:
        return ring({e[0]: c for e, c in p.monomial_coefficients().items()})
    grouped: dict[int, dict[Any, Any]] = {}
    for e, c in p.monomial_coefficients().items():
        rest = tuple(k for j, k in enumerate(e) if j != i)
        grouped.setdefault(e[i], {})[rest if len(rest) > 1 else rest[0]] = c
    return ring({k: constants(constants.ring()(terms)) for k, terms in grouped.items()})


def _coefficient_list(terms: Mapping[Exponents, Any], ring: Any) -> list[Any]:
    coefficients = [ring.zero()] * (max(terms, default=(-1,))[0] + 1)
    for (i,), c in terms.items():
        p, q = _to_univariate(c.numerator(), ring), _to_univariate(c.denominator(), ring)
        coefficients[i] = p * ~q[0] if q.degree() == 0 else p / q
    return coefficients


def ore_algebra_of(field: Any, actions: Sequence[Action], polynomial: bool = True) -> Any:
    """Return the algebra of ore_algebra. With one generator, its coefficients are univariate."""
    try:
        from ore_algebra import OreAlgebra
    except ModuleNotFoundError as error:
        if error.name != "ore_algebra":
            raise
        raise ImportError(
            "to_ore_algebra() needs the package ore_algebra: "
            "sage -pip install git+https://github.com/mkauers/ore_algebra.git"
        ) from error
    if not actions:
        raise ValueError("ore_algebra has no algebra without a shift or a derivation")
    base = field
    if len(actions) == 1:
        base = _univariate_ring(field, actions[0].variable)
        base = base if polynomial else base.fraction_field()
    rules = []
    # The rules are spelled out, since ore_algebra cannot infer them from a name as long as Dlam.
    for action in actions:
        v = base.gen(base.variable_names().index(action.variable))
        rules.append((action.name, {v: v + 1}, {}) if action.is_shift else (action.name, {}, {v: base.one()}))
    algebra = OreAlgebra(base, *rules)
    if len(actions) > 1:
        # Some versions raise on the first request for this ring, yet keep a usable one for every later request.
        for version in (algebra, algebra.change_ring(field.ring())):
            with suppress(IndexError, NotImplementedError):
                version.associated_commutative_algebra()
    return algebra


def to_ore_operator(field: Any, actions: Sequence[Action], terms: Mapping[Exponents, Any]) -> Any:
    """Return an operator of ore_algebra, over polynomials if it can be."""
    if len(actions) != 1:
        return ore_algebra_of(field, actions)(dict(terms))
    ring = _univariate_ring(field, actions[0].variable)
    coefficients = _coefficient_list(terms, ring)
    algebra = ore_algebra_of(field, actions, all(c.parent() is ring for c in coefficients))
    return algebra([algebra.base_ring()(c) for c in coefficients])


def to_ore_ideal(field: Any, actions: Sequence[Action], generators: Sequence[Mapping[Exponents, Any]]) -> Any:
    """Return a left ideal of ore_algebra."""
    algebra = ore_algebra_of(field, actions, polynomial=False)
    return algebra.ideal([algebra(to_ore_operator(field, actions, terms)) for terms in generators])


def to_ore_polynomial(field: Any, action: Action, terms: Mapping[Exponents, Any]) -> Any:
    """Return an element of Sage's Ore polynomial ring."""
    if field.ngens() == 1:
        ring = _univariate_ring(field, action.variable)
        field, coefficients = ring.fraction_field(), _coefficient_list(terms, ring)
    else:
        coefficients = [terms.get((i,), 0) for i in range(max(terms, default=(-1,))[0] + 1)]
    v = field.gen(field.variable_names().index(action.variable))
    twist = field.hom([w + 1 if w == v else w for w in field.gens()]) if action.is_shift else field.derivation(v)
    return OrePolynomialRing(field, twist, action.name)([field(c) for c in coefficients])
