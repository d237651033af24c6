"""Integrals over an interval of the real line, and over a closed contour."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sage.all import QQ, SR, ZZ, I, factorial, latex, pi

from sage_reductions._errors import NotDFiniteError, UndecidedError
from sage_reductions._hooks import hook
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._derivation import Boundary, Derivation, OpenLimit, Relation, open_limit, telescoped
from sage_reductions.definite._ends import (
    constant_term,
    inner_points,
    locus_factors,
    oriented,
    require_convergence,
    singular_loci,
)
from sage_reductions.definite._expansions import Expansion
from sage_reductions.definite._local import at_point, expand
from sage_reductions.definite._module import Module
from sage_reductions.definite._numerics import confirmed, numerical_integral
from sage_reductions.definite._problem import Problem
from sage_reductions.definite._setting import Setting, subexpressions, symbol_names
from sage_reductions.definite._substitutions import CIRCULAR, HYPERBOLIC, algebraic_pieces
from sage_reductions.definite._terms import Term, collected, normalised, parse, symbolic
from sage_reductions.definite._values import is_zero
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._elementary import function_name
from sage_reductions.telescoping._options import Options

#: The functions for which Sage's integrator is asked; with others it seldom answers, and can take minutes.
ELEMENTARY = (*CIRCULAR, *HYPERBOLIC, "log", "abs", "erf", "erfc", "arcsin", "arccos", "arctan", "arcsinh", "arctanh")


class Integral(Problem):
    """The integral between two real or infinite ends."""

    kind = "integral"

    def __str__(self) -> str:
        return f"integrate({self.expression}, {self.variable}, {self.bounds[0]}, {self.bounds[1]})"

    def _latex_body(self) -> str:
        body = self._latex_factor()
        return rf"{body}\,d{latex(SR.symbol(self.variable))}"

    def latex(self) -> str:
        return rf"\int_{{{latex(self.bounds[0])}}}^{{{latex(self.bounds[1])}}} {self._latex_body()}"

    def indices(self, shift: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*shift, *sorted(self.counted_symbols())]))

    def is_finite(self) -> bool:
        return False

    def exact(self, name: str, index: int, setting: Setting) -> list[Term] | None:
        return None

    def with_fixed_ends(self) -> tuple[Integral, Any]:
        """Return an equal integral whose ends are numbers, and what the variable is replaced by."""
        x, (a, b) = SR.symbol(self.variable), self.bounds
        if a.is_infinity():
            image, bounds = b + x, (a, SR.zero())
        elif b.is_infinity():
            image, bounds = a + x, (SR.zero(), b)
        else:
            image, bounds = a + (b - a) * x, (SR.zero(), SR.one())
        return replace(self, expression=self.expression.subs({x: image}) * image.diff(x), bounds=bounds), image

    def _telescoped(
        self, actions: Sequence[Action], conditions: Conditions, options: Options
    ) -> tuple[list[Term], Module, list[Relation], Any]:
        setting, action = conditions.setting, Action("D", self.variable)
        terms = normalised(parse(self.expression, setting), {}, conditions)
        module = Module([terms], [*actions, action], setting.names, conditions)
        module.require_regular(conditions)
        relations, verify = telescoped(module, action, options)
        for p in (p for relation in relations for p in relation.denominators):
            conditions.nonzero(p)
        return terms, module, relations, verify

    def derive(self, actions: Sequence[Action], setting: Setting, options: Options) -> Derivation:
        if (formula := self.by_classes(setting.indices)) is not None:
            return formula.derive(actions, setting, options)
        conditions, x = Conditions(setting), SR.symbol(self.variable)
        for part in subexpressions(self.expression):
            if function_name(part) == "abs" and part.has(x) and setting.rational(u := part.operands()[0]) is not None:
                root = (u**2).power(QQ((1, 2)), hold=True)
                return replace(self, expression=self.expression.subs({part: root})).derive(actions, setting, options)
        moving = [action for action in actions if action.variable in symbol_names(*self.bounds)]
        if all(action.is_shift for action in moving):
            try:
                terms, module, relations, verify = self._telescoped(actions, conditions, options)
            except NotDFiniteError:
                if moving or (pieces := algebraic_pieces(self.expression, x, self.bounds, setting)) is None:
                    raise
                parts = [replace(self, expression=integrand, bounds=ends) for integrand, ends in pieces.parts]
                whole = parts[0] if len(parts) == 1 else Problem(sum((part.call() for part in parts), SR.zero()))
                return replace(whole.derive(actions, setting, options), substitution=pieces.description)
            # A shift of an end does no harm only if the integrand has a primitive.
            if not moving or not any(relation.operator.order() for relation in relations):
                boundaries = self._boundaries(symbolic(terms, setting), module, relations, conditions)
                return Derivation(conditions, list(actions), relations, boundaries, verify)
        fixed, image = self.with_fixed_ends()
        return replace(fixed.derive(actions, setting, options), substitution=f"{x} is replaced by {image}")

    def _boundaries(
        self, integrand: Any, module: Module, relations: Sequence[Relation], conditions: Conditions
    ) -> list[Boundary]:
        setting, x = conditions.setting, SR.symbol(self.variable)
        if not any(end.is_infinity() for end in self.bounds) and is_zero(self.bounds[1] - self.bounds[0]):
            return [Boundary([[]], []) for _ in relations]
        sign, *ends = oriented(self.bounds, conditions)
        try:
            loci = singular_loci([self.expression], x, conditions)
            loci += singular_loci([term.rest for term in module.basis], x, conditions, poles=False)
            points = inner_points(loci, x, ends, conditions)
        except UndecidedError:
            conditions.assume(f"the integrand is analytic for {x} between {ends[0]} and {ends[1]}")
            points = []
        approaches = [pair for a, b in itertools.pairwise([ends[0], *points, ends[1]]) for pair in ((a, 1), (b, -1))]
        certificates = [symbolic(normalised(relation.certificate, {}, conditions), setting) for relation in relations]
        sides: list[list[Term]] = [[] for _ in relations]
        limits: list[list[OpenLimit]] = [[] for _ in relations]
        for point, side in approaches:
            for i, certificate in enumerate(certificates):
                try:
                    if i == 0 or limits[0]:
                        require_convergence(integrand, x, point, side, conditions)
                    value = parse(-sign * side * constant_term(certificate, x, point, side, conditions), setting)
                    sides[i] += normalised(value, {}, conditions)
                except UndecidedError as error:
                    limit = open_limit(certificate, self.variable, point, side)
                    limits[i].append(OpenLimit(0, -sign * side * limit, str(error)))
        return [Boundary([collected(terms)], some) for terms, some in zip(sides, limits)]

    def evaluated(self, assumptions: Sequence[Any]) -> Any:
        x = SR.symbol(self.variable)
        if any(
            function_name(part) not in (None, *ELEMENTARY) for part in subexpressions(self.expression) if part.has(x)
        ):
            return None
        return confirmed(lambda: self.expression.integrate(x, *self.bounds, algorithm="maxima"), self, assumptions)

    def approximation(self, precision: int) -> Any:
        return numerical_integral(self.expression, self.variable, self.bounds, precision)

    def differentiated(self, name: str) -> Integral:
        fixed = self.with_fixed_ends()[0] if name in symbol_names(*self.bounds) else self
        return Problem.differentiated(fixed, name)

    def _require_analytic(self, t: Any, point: Any, conditions: Conditions) -> None:
        """Make sure that no singularity that moves with a parameter reaches the interval."""
        x, scratch = SR.symbol(self.variable), Conditions(self.setting([], [str(t)]))
        _, *ends = oriented(self.bounds, scratch)
        for p in (
            p for locus in singular_loci([self.expression], t, scratch) for p in locus_factors(locus, t, scratch)
        ):
            if not p.is_polynomial(x):
                raise UndecidedError(f"cannot tell where {p} vanishes")
            fixed = p.subs({t: point}).expand()
            reaches = any(
                fixed.degree(x) < p.degree(x) if end.is_infinity() else is_zero(fixed.subs({x: end})) is not False
                for end in ends
            )
            if reaches or is_zero(fixed) or inner_points([fixed], x, ends, conditions):
                raise UndecidedError(f"{self} may not be analytic at {t} = {point}")

    def expansion(self, x: Any, variable: Expansion) -> Expansion:
        """Return the Taylor series at a point at which the assumptions of the integral hold strictly."""
        _, point, small = variable.split()
        derivatives = [self.with_fixed_ends()[0] if str(x) in symbol_names(*self.bounds) else self]
        derivatives[0]._require_analytic(x, point, variable.local.conditions)

        def coefficient(j: int) -> Any:
            while len(derivatives) <= j:
                derivatives.append(derivatives[-1].differentiated(str(x)))
            if set(self.symbols()) & set(variable.local.conditions.setting.indices):
                return derivatives[j].call({str(x): point}) / factorial(j)
            return hook("value of a sum or integral")(
                derivatives[j].substituted({str(x): point}), variable.local.conditions
            ) / factorial(j)

        return small.compose(coefficient)


class Contour(Integral):
    """The integral over a closed contour: a small circle around the only bound, or any contour if there is none."""

    kind = "contour integral"

    def __str__(self) -> str:
        return f"contour_integral({', '.join(map(str, (self.expression, self.variable, *self.bounds)))})"

    def latex(self) -> str:
        circle = "".join(rf"_{{|{latex(SR.symbol(self.variable) - point)}|=\varepsilon}}" for point in self.bounds)
        return rf"\oint{circle} {self._latex_body()}"

    def with_fixed_ends(self) -> tuple[Integral, Any]:
        x = SR.symbol(self.variable)
        image = self.bounds[0] + x
        return replace(self, expression=self.expression.subs({x: image}), bounds=(SR.zero(),)), image

    def _boundaries(
        self, integrand: Any, module: Module, relations: Sequence[Relation], conditions: Conditions
    ) -> list[Boundary]:
        x, setting = SR.symbol(self.variable), conditions.setting
        if not self.bounds:
            conditions.assume("every function in the integrand is analytic and single-valued along the contour")
        for point in self.bounds:
            for locus in singular_loci([integrand, *(term.rest for term in module.basis)], x, conditions, poles=False):

                def valuation(variable: Expansion, locus: Any = locus) -> Any:
                    return expand(locus, x, variable).leading()[2]

                if at_point(point, 1, Conditions(setting), valuation):
                    raise ValueError(
                        f"{x} = {point} may be a branch point, as {locus} is zero or infinite there; "
                        "if the contour does close, say closed=True"
                    )
        return [Boundary([[]], []) for _ in relations]

    def exact(self, name: str, index: int, setting: Setting) -> list[Term] | None:
        if not self.bounds:
            return None
        x, conditions = SR.symbol(self.variable), Conditions(setting)
        integrand = symbolic(normalised(parse(self.expression, setting), {name: ZZ(index)}, conditions), setting)
        point = self.bounds[0].subs({SR.symbol(name): index})
        if any(scale.exponential for scale, _ in at_point(point, 1, conditions, lambda v: expand(integrand, x, v))):
            return None  # an essential singularity
        residue = constant_term(integrand * (x - point), x, point, 1, conditions)
        return normalised(parse(2 * pi * I * residue, setting), {}, conditions)

    def evaluated(self, assumptions: Sequence[Any]) -> Any:
        return None

    def approximation(self, precision: int) -> Any:
        raise TypeError("a contour integral has no numerical evaluation")

    def expansion(self, x: Any, variable: Expansion) -> Expansion:
        return Problem.expansion(self, x, variable)
