r"""
Differential forms on the complement of a hypersurface, as points of a lattice.

Let `f_1, ..., f_m` be the polar factors of a system and of an element, other than the coordinates. The point
`(a, q, k)` stands for the form `x^a f^{-q} e_k \, dx / (x_1 \cdots x_n)`. These span the sections of the system
outside its poles, and two kinds of rows give all the relations between their classes: `f_i \cdot f_i^{-1} = 1`, and
the derivative in `x_j` of `x_j` times a form. Each row, and each action of a parameter, has the same shape at every
point, with coefficients that are affine in the point: it is a :class:`Stencil`. A coordinate that is not a pole
keeps `a_j \geq 1`, so that no certificate has a new pole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import prod
from operator import add
from typing import Any, NamedTuple

from sage.all import PolynomialRing

from sage_reductions._errors import NotApplicableError
from sage_reductions.modular._tape import subtract_multiple
from sage_reductions.operators._fields import fraction
from sage_reductions.operators._sums import fraction_sum
from sage_reductions.operators._system import Action, System, Vector, generator

Point = tuple[int, ...]
#: A linear combination of points, without zero coefficients.
Form = dict[Point, Any]

_UNBOUNDED = 2**30


class Stencil(NamedTuple):
    """At a point ``u`` between the bounds, the sum over the terms of ``(constant + slope * u[axis]) (u + offset)``."""

    lowest: Point
    highest: Point
    terms: list[tuple[Point, Any, Any, int]]

    def converted(self, convert: Callable[[Any], Any]) -> Stencil:
        """Return the stencil with each coefficient converted."""
        return self._replace(terms=[(o, convert(c), convert(slope), axis) for o, c, slope, axis in self.terms])

    def at(self, point: Point) -> Form:
        """Return the translate to ``point``."""
        form: Form = {}
        for offset, constant, slope, axis in self.terms:
            target = tuple(map(add, point, offset))
            value = constant + slope * point[axis] if slope else constant
            form[target] = form[target] + value if target in form else value
        return {target: value for target, value in form.items() if value}


class Forms:
    """
    The stencils of one block of a system, whose basis vectors are ``components``, with exact coefficients.

    - ``poles`` -- the irreducible polar factors; ``factors`` are those that are not coordinates
    - ``relations`` -- the stencils whose translates are zero in cohomology
    - ``primitives`` -- for each of them, the index of the variable in which it is a derivative, or ``None``
    - ``moves`` -- for each action of a parameter, one stencil for each component
    - ``start`` -- the form of ``vector``
    - ``floor`` -- lower bounds for the coordinates of a point
    - ``exponents`` -- for each component, what to add to `(a, q)` for the true orders of vanishing and of the poles

    With ``torus``, every coordinate counts as a pole.
    """

    def __init__(
        self, system: System, vector: Vector, variables: Sequence[str], components: Sequence[int], torus: bool = False
    ) -> None:
        self.system, self.components = system, tuple(components)
        self._ring = system.field.ring()
        self._variables = [generator(self._ring, name) for name in variables]
        self._places = [self._ring.variable_names().index(name) for name in variables]
        integrations = [Action("D", name) for name in variables]
        parameters = [action for action in system.actions if action not in integrations]
        entries = [system.matrices[a][k][l] for a in system.actions for k in components for l in components]
        self.poles = self._polar_factors([*entries, *(vector[k] for k in components)])
        self.factors = [f for f in self.poles if f not in self._variables]
        self._refuse_moving_poles(parameters)
        self.rank = len(variables)
        self.dimension = self.rank + len(self.factors) + 1
        self._residues = {
            (k, l): [self._residue(f, [system.matrices[a][k][l] for a in integrations]) for f in self.factors]
            for k in components
            for l in components
        }
        self.start: Form = {
            (*(a + 1 for a in point[: self.rank]), *point[self.rank :], k): c
            for k in components
            for point, c in self._expand(vector[k]).items()
        }
        self.floor = (
            *(-_UNBOUNDED if torus or x in self.poles else 1 for x in self._variables),
            *(min(1, *(point[i] for point in self.start)) for i in range(self.rank, self.dimension - 1)),
            0,
        )
        self.moves = {action: {k: self._move(action, k) for k in components} for action in parameters}
        self.relations = [self._inversion(i) for i in range(len(self.factors))]
        self.primitives: list[int | None] = [None] * len(self.factors)
        self.exponents: dict[int, list[Any]] = {k: [] for k in components}
        for j, action in enumerate(integrations):
            for k in components:
                self.relations.append(self._derivative(j, action, k))
                self.primitives.append(j)
                self.exponents[k].append(sum(c for offset, c, _, _ in self.relations[-1].terms if not any(offset)))
        for k in components:
            self.exponents[k] += [-s for s in self._residues[k, k]]

    def _is_free(self, polynomial: Any) -> bool:
        degrees = polynomial.degrees()
        return not any(degrees[i] for i in self._places)

    def _polar_factors(self, fractions: Iterable[Any]) -> list[Any]:
        factors: list[Any] = []
        for denominator in dict.fromkeys(c.denominator() for c in fractions):
            rest = _divided(denominator, factors)[0]
            if not self._is_free(rest):
                factors += [f if f.number_of_terms() > 1 else f.lm() for f, _ in rest.factor() if not self._is_free(f)]
        return sorted(factors, key=lambda f: (f.number_of_terms(), f))

    def _refuse_moving_poles(self, parameters: Sequence[Action]) -> None:
        for action in parameters:
            for f in self.factors:
                if action.is_shift and f.degree(generator(self._ring, action.variable)):
                    raise NotApplicableError(f"the shift in {action.variable} moves the pole {f} = 0 of the integrand")

    def _residue(self, f: Any, logarithmic_derivatives: Sequence[Any]) -> Any:
        """
        Return the exponent of ``f``, read on a line, or zero if the pole is not simple or the residue not a scalar.

        Any value is correct here: the true one makes the rows shorter.
        """
        field = self.system.field
        x, entry = min(
            ((x, entry) for x, entry in zip(self._variables, logarithmic_derivatives) if f.degree(x)),
            key=lambda pair: f.degree(pair[0]),
        )
        cofactor, (multiplicity,) = _divided(entry.denominator(), [f])
        if multiplicity != 1:
            return field.zero()
        line = {y: 101 + 37 * i * i for i, y in enumerate(self._variables) if y != x}
        univariate = PolynomialRing(field, "X")
        pole, top, bottom = (
            univariate({e[self._variables.index(x)]: c for e, c in self._split(self._ring(p.subs(line))).items()})
            for p in (f, entry.numerator(), cofactor * f.derivative(x))
        )
        if pole.degree() < 1:
            return field.zero()
        top, bottom = top % pole, bottom % pole
        residue = top.leading_coefficient() / bottom.leading_coefficient() if bottom else field.zero()
        return residue if top == residue * bottom else field.zero()

    def _split(self, polynomial: Any) -> dict[Point, Any]:
        """Return the coefficients of a polynomial on the monomials in the variables of integration."""
        parts: dict[Point, dict[Point, Any]] = {}
        for exponents, c in polynomial.monomial_coefficients().items():
            rest = list(exponents)
            for i in self._places:
                rest[i] = 0
            parts.setdefault(tuple(int(exponents[i]) for i in self._places), {})[tuple(rest)] = c
        return {e: fraction(self.system.field, self._ring(part)) for e, part in parts.items()}

    def _expand(self, c: Any, pole: int | None = None) -> dict[Point, Any]:
        """Write a fraction, divided once more by the factor ``pole``, by exponents ``(a, q)``."""
        scalar, orders = _divided(c.denominator(), [*self._variables, *self.factors])
        lowered, q = orders[: self.rank], orders[self.rank :]
        if pole is not None:
            q[pole] += 1
        return {
            (*(e - low for e, low in zip(exponents, lowered)), *q): value if scalar.is_one() else value / scalar
            for exponents, value in self._split(c.numerator()).items()
        }

    def _stencil(self, component: int, terms: list[Any], lowest: Sequence[int] | None = None) -> Stencil:
        free = (_UNBOUNDED,) * (self.dimension - 1)
        return Stencil((*(lowest or (-bound for bound in free)), component), (*free, component), terms)

    def _inversion(self, i: int) -> Stencil:
        field = self.system.field
        terms = [((*o, 0), c, 0, 0) for o, c in self._expand(field(self.factors[i]), i).items()]
        terms.append(((0,) * self.dimension, -field.one(), 0, 0))
        return Stencil((-_UNBOUNDED,) * self.dimension, (_UNBOUNDED,) * self.dimension, terms)

    def _derivation(self, action: Action, k: int, multiplier: Any) -> list[Any]:
        """Return the terms of ``multiplier`` times a derivative, but for the derivative of `x^a`."""
        field = self.system.field
        slopes = [field(multiplier * f.derivative(generator(self._ring, action.variable))) for f in self.factors]
        terms = []
        for l in self.components:
            rest = self.system.matrices[action][k][l] * multiplier
            for i, (f, slope, s) in enumerate(zip(self.factors, slopes, self._residues[k, l])):
                if s:
                    rest -= s * slope / f
                if s or l == k:
                    for offset, c in self._expand(slope, i).items():
                        terms.append(((*offset, l - k), s * c, -c if l == k else 0, self.rank + i))
            terms += [((*offset, l - k), c, 0, 0) for offset, c in self._expand(rest).items()]
        return terms

    def _derivative(self, j: int, action: Action, k: int) -> Stencil:
        terms = [((0,) * self.dimension, 0, 1, j), *self._derivation(action, k, self._variables[j])]
        lowest = [bound - (i == j) for i, bound in enumerate(self.floor[: self.rank])]
        return self._stencil(k, terms, [*lowest, *[-_UNBOUNDED] * len(self.factors)])

    def _move(self, action: Action, k: int) -> Stencil:
        if not action.is_shift:
            return self._stencil(k, self._derivation(action, k, self._ring.one()))
        row = self.system.matrices[action][k]
        terms = [((*o, l - k), c, 0, 0) for l in self.components for o, c in self._expand(row[l]).items()]
        return self._stencil(k, terms)

    def values(self, form: Form, scalars: Any) -> dict[int, Any]:
        """Return the coordinates of the element for a form, by component, over scalars in all the variables."""
        bases = [*map(scalars, self._variables), *(1 / scalars(f) for f in self.factors)]
        volume = prod(bases[: self.rank])
        result: dict[int, Any] = {}
        for point, c in form.items():
            result[point[-1]] = result.get(point[-1], 0) + c * prod(b**e for b, e in zip(bases, point)) / volume
        return result

    def vector(self, denominator: Any, numerators: Mapping[Point, Any]) -> Vector:
        """Return the element of the system for a form with polynomial coefficients over ``denominator``."""
        result = list(self.system.zero())
        for k in self.components:
            part = {point: c for point, c in numerators.items() if point[-1] == k}
            if part:
                result[k] = self._function(denominator, part)
        return tuple(result)

    def _function(self, denominator: Any, numerators: Mapping[Point, Any]) -> Any:
        n, field = self.rank, self.system.field
        lowered = [max(0, *(1 - point[j] for point in numerators)) for j in range(n)]
        layers: dict[Point, dict[Point, Any]] = {}
        for point, polynomial in numerators.items():
            layer = layers.setdefault(point[n:-1], {})
            for exponents, c in polynomial.monomial_coefficients().items():
                full = list(exponents)
                for i, a, low in zip(self._places, point, lowered):
                    full[i] = a - 1 + low
                layer[tuple(full)] = c
        common = fraction(field, self._ring.one(), denominator * prod(map(pow, self._variables, lowered)))
        terms = [
            [fraction(field, self._ring(layers[q])), common, *(field(f) ** -e for f, e in zip(self.factors, q))]
            for q in sorted(layers)
        ]
        return fraction_sum(field, terms)


class ScalarForms:
    """The start, relations and actions of :class:`Forms`, over scalars, with orbits folded by ``fold``."""

    def __init__(self, forms: Forms, scalars: Any, fold: Callable[[Form], Form]) -> None:
        self.scalars, self.fold = scalars, fold
        self.start = fold({point: scalars(c) for point, c in forms.start.items()})
        self.relations = [stencil.converted(scalars) for stencil in forms.relations]
        self.moves = {
            action: {k: stencil.converted(scalars) for k, stencil in stencils.items()}
            for action, stencils in forms.moves.items()
        }

    def row(self, relation: int, point: Point) -> Form:
        """Return a translate of a relation, folded."""
        return self.fold(self.relations[relation].at(point))

    def act(self, action: Action, form: Form) -> Form:
        """Shift or differentiate a form in a parameter, and fold it."""
        return self.fold(self.image(action, form))

    def image(self, action: Action, form: Form) -> Form:
        """Shift or differentiate a form in a parameter."""
        moved = {point: image for point, c in form.items() if (image := self.scalars.act(action, c))}
        total = {} if action.is_shift else moved
        for point, c in (moved if action.is_shift else form).items():
            subtract_multiple(total, -c, self.moves[action][point[-1]].at(point))
        return total


def blocks(system: System, vector: Vector) -> list[list[int]]:
    """Return the groups of basis vectors that the matrices connect and that ``vector`` involves."""
    groups: list[set[int]] = []
    for k in range(system.dimension):
        group = {k} | {l for matrix in system.matrices.values() for l, entry in enumerate(matrix[k]) if entry}
        meeting = [other for other in groups if other & group]
        groups = [other for other in groups if not other & group] + [group.union(*meeting)]
    return sorted(sorted(group) for group in groups if any(vector[k] for k in group))


def _divided(polynomial: Any, factors: Sequence[Any]) -> tuple[Any, list[int]]:
    """Divide by each factor as often as possible; return the rest and the multiplicities."""
    multiplicities = [0] * len(factors)
    for i, f in enumerate(factors):
        while not polynomial.is_constant():
            quotient, remainder = polynomial.quo_rem(f)
            if remainder:
                break
            polynomial = quotient
            multiplicities[i] += 1
    return polynomial, multiplicities
