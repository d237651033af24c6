r"""
The first-order system of a sum of terms, and where it holds.

Terms whose gamma functions and powers agree up to a rational factor form a group. The formula reader gives a module
for the special functions, and each group takes a copy of it, twisted by the quotients of its gamma functions. The
matrices are identities between values wherever no *wall* is crossed, beyond which a gamma function has poles, no
denominator vanishes, and the indices of the special functions are nonnegative.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage.all import QQ, SR, ZZ

from sage_reductions._errors import NotDFiniteError, UndecidedError
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._reading import Reading, read
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    factors_of,
    is_power,
    subexpressions,
    symbolic_polynomial,
)
from sage_reductions.definite._terms import (
    ONE,
    Term,
    bases_key,
    collected,
    constant_term,
    gamma_factors,
    gamma_quotient,
    logarithmic_derivative,
    parse,
    product,
    split_argument,
    symbolic,
)
from sage_reductions.dfinite import _coefficients
from sage_reductions.operators._fields import convert
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.symbolic._elementary import function_name

#: Functions that are entire in their index, with the values that Sage gives them at negative integers.
ENTIRE = frozenset(
    {"exp", "sin", "cos", "sinh", "cosh", "fibonacci", "exp_integral_e", "struve_H", "struve_L", "hankel1", "hankel2"}
    | {"bessel_J", "bessel_Y", "bessel_I", "bessel_K", "spherical_bessel_J", "spherical_bessel_Y"}
    | {"chebyshev_T", "chebyshev_U", "legendre_P"}
)


def terms_of(c: Any, setting: Setting) -> list[Term]:
    """Convert an element of a module's field, which may have algebraic and transcendental constants."""
    if not c:
        return []
    if c.base_ring() is QQ and set(c.parent().variable_names()) <= set(setting.names):
        return [constant_term(convert(c, setting.field), setting)]
    return parse(_coefficients.symbolic(c, setting.stand_ins), setting)


def _signature(term: Term) -> Any:
    """Return what two terms have in common when their factors and powers differ by a rational function."""
    exponents: dict[Any, int] = {}
    for arguments, e in term.factors:
        key = tuple(split_argument(z)[0] for z in arguments)
        exponents[key] = exponents.get(key, 0) + e
    return frozenset(exponents.items()), bases_key(term.bases)


def _quotient(term: Term, model: Term, setting: Setting) -> Any:
    """Return the quotient of the factors of two terms with the same signature."""
    if term.factors == model.factors:
        return setting.field.one()
    pairs = [*gamma_factors(term.factors), *((z, -e) for z, e in gamma_factors(model.factors))]
    lowest: dict[Any, int] = {}
    for z, _ in pairs:
        representative, steps = split_argument(z)
        lowest[representative] = min(steps, lowest.get(representative, steps))
    result = setting.field.one()
    for z, e in pairs:
        representative, steps = split_argument(z)
        start = representative + lowest[representative]
        if start.is_constant() and start.constant_coefficient() in ZZ and start.constant_coefficient() <= 0:
            return None
        result *= gamma_quotient(start, steps - lowest[representative], setting.field) ** e
    return result


def _is_radical(factor: Any) -> bool:
    """Whether a factor is the imaginary unit or a square root of a number, which can occur in a recurrence."""
    operands = factor.operands()
    return factor.is_numeric() or (is_power(factor) and operands[0].is_numeric() and as_rational(2 * operands[1]) == 1)


class Module:
    """
    One system for several sums of terms.

    ``vectors`` are the sums, and ``basis`` the terms that the coordinates multiply. A wall is a linear form and a
    width: the gamma functions of the form plus 0, ..., width are either all regular or all singular.
    """

    def __init__(
        self, sums: Sequence[Sequence[Term]], actions: Sequence[Action], names: Iterable[str], conditions: Conditions
    ) -> None:
        self.setting = setting = conditions.setting
        self.diff = [action.variable for action in actions if not action.is_shift]
        self.walls: list[tuple[Any, int]] = []
        self.nonnegative: list[Any] = []
        self._moving = [SR.symbol(action.variable) for action in actions]
        self._denominators: list[Any] = []
        groups, rests = self._grouped(sums)
        formulas = [self._readable(rest, actions, conditions) for rest in rests]
        reading = read(formulas, actions, names, setting)
        self.field = reading.system.field
        self.basis: list[Term] = []
        self._rows: dict[Action, list[dict[int, Any]]] = {action: [] for action in actions}
        coordinates: list[dict[int, Any]] = [{} for _ in sums]
        for model, members in groups:
            place = self._add_copy(model, reading, [reading.vectors[j] for _, j, _ in members])
            for i, j, c in members:
                for index, entry in enumerate(reading.vectors[j]):
                    if entry:
                        self._denominators.append(entry.denominator())
                        coordinates[i][place[index]] = (
                            coordinates[i].get(place[index], 0) + convert(c, self.field) * entry
                        )
        for expression in [*formulas, *(term.rest for term in self.basis)]:
            self._restrict(expression, conditions)
        self.vectors = [self._dense(row) for row in coordinates]
        matrices = {action: [self._dense(row) for row in rows] for action, rows in self._rows.items()}
        self.system = System(self.field, len(self.basis), matrices)
        self._denominators += [c.denominator() for vector in self.vectors for c in vector]
        #: Where none of these polynomials vanishes, the vectors and the special functions' matrices are regular.
        self.denominators = [p for p in dict.fromkeys(self._denominators) if not p.is_constant()]

    def _moves(self, expression: Any) -> bool:
        return expression is not ONE and any(map(expression.has, self._moving))

    def _dense(self, row: dict[int, Any]) -> Vector:
        return tuple(self.field(row.get(j, 0)) for j in range(len(self.basis)))

    def _grouped(self, sums: Sequence[Sequence[Term]]) -> tuple[list[tuple[Term, list[Any]]], list[Any]]:
        """Return each group's model and members (sum, rest, coefficient), and the distinct rests that vary."""
        groups: dict[Any, tuple[Term, list[Any]]] = {}
        rests: dict[str, tuple[int, Any]] = {}
        ranges: dict[Any, list[int]] = {}
        has_functions = any(self._moves(term.rest) for terms in sums for term in terms)
        for i, terms in enumerate(sums):
            for term in terms:
                parts: dict[bool, Any] = {False: ONE, True: ONE}
                for factor in factors_of(term.rest) if term.rest is not ONE else ():
                    parts[self._moves(factor) or (has_functions and _is_radical(factor))] *= factor
                j, _ = rests.setdefault(str(parts[True]), (len(rests), parts[True]))
                model = term._replace(coefficient=self.setting.field.one(), rest=parts[False])
                key: Any = (_signature(term), str(model.rest))
                if key in groups and (quotient := _quotient(term, groups[key][0], self.setting)) is None:
                    key = (key, len(groups))
                if key not in groups:
                    groups[key], quotient = (model, []), 1
                groups[key][1].append((i, j, term.coefficient * quotient))
                for z, _ in gamma_factors(term.factors):
                    if self.setting.is_integer_valued(z):
                        representative, steps = split_argument(z)
                        ranges.setdefault((key, representative), []).append(steps)
        for (key, representative), offsets in ranges.items():
            if len(groups[key][1]) > 1:
                self.walls.append((representative + min(offsets), max(offsets) - min(offsets)))
            else:
                self.walls += [(representative + step, 0) for step in offsets]
        return list(groups.values()), [rest for _, rest in rests.values()]

    def _readable(self, rest: Any, actions: Sequence[Action], conditions: Conditions) -> Any:
        named = [part for part in subexpressions(rest) if isinstance(part.operator(), NamedFunction)]
        changes = {part: part.operator().readable(part.operands(), self.setting, actions) for part in named}
        return rest.subs(changes) if changes else rest

    def _twist(self, model: Term, action: Action) -> Any:
        """Return the quotient, or the logarithmic derivative, of the factors and powers of a term."""
        setting, name = self.setting, action.variable
        result = model.bases[setting.integers.index(name)] if name in setting.integers else setting.field.one()
        for z, e in gamma_factors(model.factors):
            if setting.involves(z, [name]):
                steps = z.derivative(setting.gens[name])
                if not action.is_shift or steps not in ZZ:
                    raise NotDFiniteError(f"gamma({z}) is not D-finite under {action.name}")
                result *= gamma_quotient(z, ZZ(steps), setting.field) ** e
        if action.is_shift and any(setting.involves(base, [name]) for base in model.bases):
            raise NotDFiniteError(f"{symbolic([model], setting)} is not D-finite: {name} is in the base of a power")
        return convert(result if action.is_shift else logarithmic_derivative(model, name, setting), self.field)

    def _add_copy(self, model: Term, reading: Reading, vectors: Sequence[Vector]) -> dict[int, int]:
        """Add the part of the reader's module that the vectors reach, times the model; return the new places."""
        reached = sorted({j for vector in vectors for j, c in enumerate(vector) if c})
        for i in reached:
            images = (matrix[i] for matrix in reading.system.matrices.values())
            reached += sorted({j for row in images for j, c in enumerate(row) if c} - set(reached))
        place = {j: len(self.basis) + i for i, j in enumerate(reached)}
        for j in reached:
            rest = model.rest * reading.basis[j]
            self.basis.append(model._replace(rest=ONE if rest.is_trivially_equal(ONE) else rest))
        for action, rows in self._rows.items():
            twist = self._twist(model, action)
            for i in reached:
                row = {place[j]: c for j, c in enumerate(reading.system.matrices[action][i]) if c}
                self._denominators += [c.denominator() for c in row.values()]
                if action.is_shift:
                    rows.append({j: c * twist for j, c in row.items()})
                else:
                    rows.append({**row, place[i]: row.get(place[i], 0) + twist})
        return place

    def _restrict(self, expression: Any, conditions: Conditions) -> None:
        """Note the poles of an expression, and the indices that must not be negative."""
        for part in subexpressions(expression):
            name, arguments = function_name(part), part.operands()
            if is_power(part) and (as_rational(arguments[1]) or 0) < 0:
                if (base := self.setting.rational(arguments[0])) is not None:
                    self._denominators.append(base.numerator())
            elif isinstance(part.operator(), NamedFunction):
                self._note_nonnegative(part.operator().domain(arguments, conditions))
            elif name == "hypergeometric":
                self._note_nonnegative(b - 1 for b in arguments[1].operands())
            elif name == "gamma":
                self._note_nonnegative([arguments[0] - 1] if len(arguments) == 1 else [])
            elif name == "binomial":
                self._note_nonnegative([*arguments, arguments[0] - arguments[1]])
            elif name is not None and name not in ENTIRE:
                self._note_nonnegative(arguments)

    def _note_nonnegative(self, indices: Iterable[Any]) -> None:
        for index in indices:
            form = self.setting.polynomial(index)
            if (
                form is not None
                and self.setting.is_integer_valued(form)
                and not form.is_constant()
                and form not in self.nonnegative
            ):
                self.nonnegative.append(form)

    def require_regular(self, conditions: Conditions) -> None:
        """Record from where on the system holds, when no integer symbol is summed over."""
        for form in self.nonnegative:
            if not conditions.holds(form):
                raise UndecidedError(f"the recurrences are known only where {symbolic_polynomial(form)} >= 0")
        for form, width in self.walls:
            if not conditions.holds(form - 1):
                conditions.require(-form - width)
        for p in self.denominators:
            conditions.nonzero(p)

    def terms(self, vector: Vector) -> list[Term]:
        """Return the element with these coordinates."""
        parts = (product(terms_of(c, self.setting), [term], self.setting) for c, term in zip(vector, self.basis))
        return collected(term for part in parts for term in part)
