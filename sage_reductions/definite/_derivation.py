"""Telescopers with their certificates and boundary terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sage.all import SR, Infinity
from sage.functions.other import symbolic_limit

from sage_reductions._errors import OrderLimitError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._module import Module, terms_of
from sage_reductions.definite._setting import Setting, indicator, interlaced
from sage_reductions.definite._terms import Term, symbolic
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._system import Action
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._single import single_telescopers


class Relation(NamedTuple):
    """A telescoper; its monomials as (shifts, derivatives, coefficient); its certificate, with the denominators."""

    operator: Any
    monomials: list[tuple[dict[str, int], list[str], list[Term]]]
    certificate: list[Term]
    denominators: list[Any]


class OpenLimit(NamedTuple):
    """A boundary term on one residue class that was not decided, and why."""

    residue: int
    expression: Any
    reason: str


class Boundary(NamedTuple):
    """A right-hand side: terms in `m` for each residue class `n = q m + r`, and what was not decided."""

    classes: list[list[Term]]
    limits: list[OpenLimit]

    def expression(self, setting: Setting) -> Any:
        """Return the right-hand side as one formula."""
        sides = [symbolic(terms, setting) for terms in self.classes]
        if len(sides) == 1:
            return sides[0].add(*(limit.expression for limit in self.limits))
        n = setting.indices[0]
        limits = (indicator(SR.symbol(n), len(sides), r) * expression for r, expression, _ in self.limits)
        return interlaced(sides, n).add(*limits)


@dataclass
class Derivation:
    """The telescopers of a problem, the right-hand side of each, and the conditions under which they hold."""

    conditions: Conditions
    actions: list[Action]
    relations: list[Relation]
    boundaries: list[Boundary]
    #: Whether a second opinion on the telescopers agrees.
    verify: Callable[[], bool] = lambda: True
    #: For a sum, the linear forms that vanish at the poles of the certificates.
    poles: list[Any] = field(default_factory=list)
    #: The change of variable that the certificates are written after, if any.
    substitution: Any = None


def open_limit(expression: Any, name: str, point: Any, side: int = 0) -> Any:
    """Return a limit, unevaluated."""
    direction = [SR.symbol("plus" if side > 0 else "minus")] if side and not point.is_infinity() else []
    return symbolic_limit(expression, SR.symbol(name), point, *direction)


def relation_of(operator: Any, certificate: list[Term], denominators: list[Any], setting: Setting) -> Relation:
    """Take an operator apart."""
    monomials = []
    for exponents, c in operator.monomial_coefficients().items():
        pairs = [(action, int(e)) for action, e in zip(operator.parent()._actions, exponents) if e]
        shifts = {action.variable: e for action, e in pairs if action.is_shift}
        derivatives = [action.variable for action, e in pairs if not action.is_shift for _ in range(e)]
        monomials.append((shifts, derivatives, terms_of(operator.base_ring()(c), setting)))
    return Relation(operator, monomials, certificate, denominators)


def trivial_relation(actions: Sequence[Action], names: Sequence[str], setting: Setting) -> Relation:
    """Return the operator 1 with the certificate 0."""
    algebra = algebra_of(rational_field(setting.ring.base_ring(), names), actions)
    return relation_of(algebra.one(), [], [], setting)


def telescoped(module: Module, action: Action, options: Options) -> tuple[list[Relation], Callable[[], bool]]:
    """Return the telescopers of the module's only vector, and the call that verifies them."""
    if not module.basis:
        names = [name for name in module.setting.names if name != action.variable]
        return [
            trivial_relation([a for a in module.system.actions if a != action], names, module.setting)
        ], lambda: True
    ideal = single_telescopers(reduction_for(module.system, action, options.algorithm), module.vectors[0], options)
    if ideal.rank() == Infinity:
        raise OrderLimitError(f"the telescopers up to order {options.order_limit} do not suffice: raise max_order")
    relations = []
    for operator, certificate in zip(ideal.gens(), ideal.certificates()):
        denominators = [c.denominator() for c in certificate._vector if c]
        relations.append(relation_of(operator, module.terms(certificate._vector), denominators, module.setting))
    return relations, ideal.verify
