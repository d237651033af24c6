r"""
The multiple integral of a D-finite function, through the module that it generates over the Weyl algebra.

The Weyl closure of the function's annihilator presents that module, and a scalar extension makes the parameters
rational and removes their derivations (Algorithm 13 of H. Brochet, *Efficient Algorithms for Creative Telescoping
using Reductions*, thesis, 2025). Shifts are not in the Weyl algebra. So the shifts of the function up to some order
are taken as further generators, and the order grows until the last of them are combinations of the others.

Certificates are operators with polynomial coefficients applied to the function: they have no poles but its own.
The Weyl algebra has rational constants, so with algebraic ones the telescopers are those common to all conjugates.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any

from sage.all import QQ

from sage_reductions._errors import NotApplicableError
from sage_reductions._storage import restores, stored
from sage_reductions.holonomic._certificates import certificates
from sage_reductions.holonomic._descent import over_rationals
from sage_reductions.holonomic._extension import ScalarExtension, with_parameters
from sage_reductions.holonomic._presentation import Terms
from sage_reductions.holonomic._presented import Presented
from sage_reductions.holonomic._search import DEFAULT_RHO, Integral
from sage_reductions.holonomic.rational._factored import FactoredScalars
from sage_reductions.holonomic.rational._witness import SeveralWitness
from sage_reductions.modular._run import Run
from sage_reductions.operators._algebra import algebra_of as operator_algebra_of
from sage_reductions.operators._fields import convert, fraction, rational_field
from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._system import Action, System, Vector, combination
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.telescoping._search import annihilator
from sage_reductions.weyl._algebra import algebra_of
from sage_reductions.weyl._conversions import from_named
from sage_reductions.weyl._ideal import WeylSubmodule
from sage_reductions.weyl._ring import placed, total

#: The search for generators gives up this many orders of shifts beyond the dimension of the system.
_SPARE_SHIFTS = 6


class ClosureIntegral(SeveralWitness):
    """The integral of an element of a D-finite module over ``variables``."""

    def __init__(self, function: Any, variables: Sequence[str], exact: bool) -> None:
        module = function.parent()
        super().__init__(module._system, function._vector, [Action("D", name) for name in variables], module)
        self._variables, self._exact = tuple(variables), exact
        self._parameters = [action for action in self._system.actions if action not in self._actions]
        self._shifts = [action for action in self._parameters if action.is_shift]
        self._known: Integral | None = None
        #: The generators of the presentation, in the D-finite module.
        self._generators: list[Vector] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("closure witness", 1, self._module._element(self._vector), self._variables, self._exact)

    def telescopers(self, options: Options) -> TelescopingIdeal:
        """Return the telescopers that a confinement shows."""
        with options.run() as run:
            run.identify(options.problem("holonomic", self._system.matrices, self._variables, self._vector))
            integral = self._integral(run)
            generators, complete = integral.relations(options, run)
        constants = self._system.field.base_ring()
        algebra = operator_algebra_of(
            rational_field(constants, integral.presentation.field.variable_names()), self._parameters
        )
        # With poles, the module of the function can be smaller than that of all functions with the same poles.
        is_whole = complete and integral.is_normal and not self._poles and constants is QQ
        minimal = is_whole or any(g.order() == 0 for g in generators)
        return TelescopingIdeal(algebra, map(algebra, generators), options.order, minimal, self, complete)

    @cached_property
    def _poles(self) -> set[Any]:
        """The irreducible denominators of the function and its system that involve a variable of integration."""
        rows = [self._vector, *(row for matrix in self._system.matrices.values() for row in matrix)]
        factors = {p for q in {c.denominator() for row in rows for c in row} for p, _ in q.factor()}
        return {p for p in factors if any(str(v) in self._variables for v in p.variables())}

    def _integral(self, run: Run) -> Integral:
        if self._known is None:
            presented = self._presented(run)
            start = presented.normal_form(presented.ring.monomial(position=(0,))) if self._generators else {}
            self._known = Integral(presented.presentation, presented.by_monomials(start), DEFAULT_RHO)
        return self._known

    def _presented(self, run: Run) -> Presented:
        system, shifts = self._system, self._shifts
        for p in self._poles:
            if moving := [a.variable for a in shifts if a.variable in map(str, p.variables())]:
                raise NotApplicableError(
                    f"the pole {p} moves when {moving[0]} is shifted, so that the shifts of the function generate no "
                    "holonomic module; try algorithm='iterated'"
                )
        derivations = [action for action in system.actions if not action.is_shift]
        ordered = System(system.field, system.dimension, {a: system.matrices[a] for a in shifts + derivations})
        order = [int(a.is_shift) for a in ordered.actions] if shifts else None
        run.phase("annihilator of the integrand")
        ideal = annihilator(*over_rationals(ordered, self._vector), Options(order=order, exact=self._exact))
        others = [name for name in system.field.variable_names() if name not in self._variables]
        constants = [name for name in others if Action("D", name) not in derivations]
        algebra = algebra_of(QQ, [*self._variables, *others], constants, constants, "degrevlex")
        # Any holonomic part of the closure gives true telescopers, and far sooner. Only the whole closure is sure to
        # be kept by the shifts, and only it can show that no telescoper is missing.
        stop = "stable" if self._poles and not shifts else "exact"
        for limit in range(1, system.dimension * system.field.base_ring().degree() + _SPARE_SHIFTS):
            positions = sorted((e for e in product(range(limit + 1), repeat=len(shifts)) if sum(e) <= limit), key=sum)
            rows = _relations(ideal, positions, algebra)
            closure = WeylSubmodule(algebra, len(positions), rows)._weyl_closure(stop, run)
            # Without poles, an order that compares the variables first leaves few monomials to be reduced.
            closure = with_parameters(closure, others, None if self._poles else "block")
            extension = ScalarExtension(closure, run, [sum(e) for e in positions])
            if all(sum(positions[b[-1]]) < limit for b in extension.generators):
                break
        else:
            raise NotApplicableError(
                f"the shifts of the function up to order {limit} do not generate all the others; "
                "try algorithm='iterated'"
            )
        self._generators = [
            system.apply([*extension.actions, *shifts], {(*b[:-1], *positions[b[-1]]): 1}, self._vector)
            for b in extension.generators
        ]
        images = dict(extension.presented.images)
        inner = [e for e in positions if sum(e) < limit]
        for i, action in enumerate(shifts):
            shifted = [extension.source.monomial(position=(positions.index(raised(e, i)),)) for e in inner]
            images[action] = extension.transferred(shifted)
        return Presented(extension.presented.relations, {action: images[action] for action in self._parameters})

    def vectors(self, operator: Any) -> list[Vector]:
        field = self._system.field
        if field.base_ring() is not QQ:
            return self._sampled_vectors(operator, ExactScalars(field))
        scalars = FactoredScalars(field)

        def cancelled(c: Any) -> Any:
            parts = c.numerator, scalars.product(c.poles)
            common = parts[0].gcd(parts[1])
            terms = (
                {tuple(map(int, e[:-1])): QQ((int(a.p), int(a.q))) for e, a in (p / common).terms()} for p in parts
            )
            return fraction(field, *map(field.ring(), terms))

        return [tuple(map(cancelled, vector)) for vector in self._sampled_vectors(operator, scalars)]

    def _sampled_vectors(self, operator: Any, scalars: Any) -> list[Vector]:
        system, field = self._system, self._system.field
        with Options().run() as run:
            integral = self._integral(run)
        names = (*self._variables, *integral.presentation.field.variable_names())
        ring = rational_field(QQ, names).ring()
        zero = (scalars.zero,) * system.dimension
        matrices = {action: [tuple(map(scalars, row)) for row in rows] for action, rows in system.matrices.items()}

        def act(action: Action, vector: Vector) -> Vector:
            moved = tuple(scalars.act(action, c) for c in vector)
            return combination(
                *((moved, matrices[action], zero) if action.is_shift else (vector, matrices[action], moved))
            )

        @cache
        def derivative(orders: Exponents, j: int) -> Vector:
            i = next((i for i, k in enumerate(orders) if k), None)
            if i is None:
                return tuple(map(scalars, self._generators[j]))
            return act(self._actions[i], derivative(raised(orders, i, -1), j))

        def combine(coefficients: Sequence[Any], vectors: Sequence[Vector]) -> Vector:
            return combination((scalars(convert(c, field)) for c in coefficients), vectors, zero)

        def embed(terms: Terms) -> Vector:
            groups: dict[tuple[Exponents, int], dict[Exponents, Any]] = {}
            for (powers, orders, j), p in terms.items():
                groups.setdefault((orders, j), {}).update(
                    {(*powers, *e): c for e, c in p.monomial_coefficients().items()}
                )
            return combine(list(map(ring, groups.values())), [derivative(*key) for key in groups])

        return certificates(integral, operator, self._exact, embed, act, combine)

    def connection(self) -> tuple[System, Vector]:
        options = Options(exact=self._exact)
        with options.run() as run:
            return self._integral(run).connection(options, run)


def _relations(ideal: Any, positions: Sequence[Exponents], algebra: Any) -> list[Any]:
    """Return the elements of an ideal that involve only these shifts, as rows over a Weyl algebra."""
    operators, count = ideal.ring(), len(positions[0])
    names = [action.name for action in operators._actions[count:]]
    padding = (0,) * len(names)
    rows = []
    for g, shift in product(ideal.gens(), positions):
        terms = (operators({shift + padding: 1}) * g).primitive_part().monomial_coefficients()
        if all(e[:count] in positions for e in terms):
            entries = (
                (from_named(algebra, names, {e[count:]: c}), positions.index(e[:count])) for e, c in terms.items()
            )
            rows.append(total(*(placed(entry, j) for entry, j in entries)))
    return rows


restores("closure witness", 1)(ClosureIntegral)
