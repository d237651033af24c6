r"""
Reduction in a module over a Weyl algebra, modulo all derivatives at once.

Modulo `\partial W^r` every operator is a polynomial: `x^a \partial^b` becomes `(-\partial)^b (x^a)`. So the integral
of `W^r / S` is the space of vectors of polynomials, modulo the *rows* that come from the multiples `x^c g` of the
generators `g` of `S`. If the leading monomial of `g` has no derivation, each row keeps it and rewrites it, in any
degree. The other rows give the irreducible elements of `S + \partial W^r`, and are taken up to a degree that grows.

This is the family of reductions in sections 3.3 and 5.2 of H. Brochet, *Efficient Algorithms for Creative
Telescoping using Reductions* (thesis, 2025).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sage_reductions.holonomic._presentation import Exponents, Monomial, Presentation, Terms
from sage_reductions.reductions._echelon import Echelon, Sparse
from sage_reductions.reductions._protocol import Scalars

#: The entries of sort keys, and exponents, are below half of two to this power.
_BITS = 32

#: The multiple ``x^powers`` of the relation with this index.
Row = tuple[Exponents, int]
#: For each term: its code, its coefficient, and ``(i, power, order)`` for each variable that it differentiates.
Adjoint = list[tuple[int, Any, list[tuple[int, int, int]]]]


class Codes:
    """Monomials without derivations as integers, which add when they multiply. The largest has the least code."""

    def __init__(self, presentation: Presentation) -> None:
        self._count = n = presentation.count
        self._key = presentation.key
        origin = presentation.unit()
        variables = [origin.times(tuple(int(i == j) for j in range(n))) for i in range(n)]
        self.units = [self.code(x) - self.code(origin) for x in variables]
        self.weights = [presentation.degree(x) - presentation.degree(origin) for x in variables]
        self.offsets = [self.code(presentation.unit(j)) for j in range(presentation.rank)]

    def code(self, monomial: Monomial) -> int:
        """Return the code of a monomial."""
        code = 0
        for digit in (*(-k for k in self._key(monomial)), *monomial.powers, monomial.position):
            code = (code << _BITS) + digit
        return code

    def step(self, powers: Exponents) -> int:
        """Return what a multiplication by these powers adds to a code."""
        return sum(e * unit for e, unit in zip(powers, self.units))

    def monomial(self, code: int) -> Monomial:
        """Return the monomial with this code."""
        *powers, position = (code >> (_BITS * k) & (1 << _BITS) - 1 for k in range(self._count, -1, -1))
        return Monomial(tuple(powers), (0,) * self._count, position)

    def powers(self, degree: int, first: int = 0) -> Iterator[Exponents]:
        """Yield the exponents of this degree, for the variables from ``first`` on."""
        if first == self._count:
            yield from [()] if degree == 0 else []
        elif first == self._count - 1:
            yield from [(degree // self.weights[first],)] if degree >= 0 and degree % self.weights[first] == 0 else []
        else:
            for e in range(degree // self.weights[first] + 1):
                for rest in self.powers(degree - e * self.weights[first], first + 1):
                    yield (e, *rest)


class Reducer:
    """The rows up to some degree, in echelon form over the scalars."""

    def __init__(self, presentation: Presentation, scalars: Scalars) -> None:
        self.presentation = presentation
        self.scalars = scalars
        self.codes = Codes(presentation)
        self._leading = [max(relation, key=presentation.key) for relation in presentation.relations]
        # Relations that eliminate a variable come first, which leaves few multiples of the others to be taken.
        indices = sorted(range(len(self._leading)), key=lambda i: (sum(self._leading[i].powers), self._size(i)))
        self._rewriters = [i for i in indices if not any(self._leading[i].derivatives)]
        self._others = [i for i in indices if any(self._leading[i].derivatives)]
        self._adjoints: dict[int, Adjoint] = {}
        self._echelon = Echelon()
        #: The leading monomials of the irreducible elements found so far.
        self.irreducible: list[int] = []
        #: All rows up to this degree are in the echelon form.
        self.degree = -1

    def _size(self, index: int) -> int:
        return len(self.presentation.relations[index])

    def adjoint(self, element: Terms) -> Adjoint:
        """Prepare an element for :meth:`polynomial`."""
        terms = []
        for (powers, derivatives, position), c in element.items():
            code = self.codes.offsets[position] + self.codes.step(powers) - self.codes.step(derivatives)
            orders = [(i, powers[i], order) for i, order in enumerate(derivatives) if order]
            value = self.scalars(c)
            terms.append((code, -value if sum(derivatives) % 2 else value, orders))
        return terms

    def polynomial(self, adjoint: Adjoint, powers: Exponents = ()) -> Sparse:
        """Return the polynomial that equals ``x^powers`` times an element, modulo derivatives."""
        powers = powers or (0,) * self.presentation.count
        step = self.codes.step(powers)
        total: Sparse = {}
        for code, c, orders in adjoint:
            factor = 1
            for i, power, order in orders:
                factor *= math.perm(power + powers[i], order)
            if factor:
                code += step
                term = c if factor == 1 else c * factor
                total[code] = total[code] + term if code in total else term
        return {code: c for code, c in total.items() if c}

    def row(self, powers: Exponents, index: int) -> Sparse:
        """Return the polynomial of a multiple of a relation."""
        if index not in self._adjoints:
            self._adjoints[index] = self.adjoint(self.presentation.relations[index])
        return self.polynomial(self._adjoints[index], powers)

    def _rewriter(self, monomial: Monomial) -> int | None:
        return next((i for i in self._rewriters if self._leading[i].divides(monomial)), None)

    def _prepare(self, code: int) -> None:
        """Add the row that rewrites a monomial, if there is one."""
        monomial = self.codes.monomial(code)
        if (index := self._rewriter(monomial)) is not None:
            powers = tuple(a - b for a, b in zip(monomial.powers, self._leading[index].powers))
            self._echelon.insert(self.row(powers, index), (powers, index))

    def _is_needed(self, powers: Exponents, index: int) -> bool:
        """Tell whether a row can add to the rewriting rows and to those before it."""
        leading = self._leading[index].times(powers)
        if self.presentation.is_groebner:
            # Only the first relation to reach a leading monomial counts, and none if a derivative reaches it.
            return not any(
                other.divides(leading) and (i < index or other.derivatives != leading.derivatives)
                for i, other in enumerate(self._leading)
            )
        # As g h = h g, a multiple of h by what g rewrites is a combination of rows of g and lower rows of h.
        earlier = self._rewriters[: self._rewriters.index(index)] if index in self._rewriters else self._rewriters
        multiplier = self.presentation.unit().times(powers)
        return self._rewriter(leading) != index and not any(self._leading[i].divides(multiplier) for i in earlier)

    def extend(self, degree: int, bound: Monomial | None = None) -> None:
        """Take in the rows up to this degree; with a bound, only those whose leading monomial is not above it."""
        presentation, codes = self.presentation, self.codes
        indices = self._others if presentation.is_groebner else self._rewriters + self._others
        while self.degree < degree:
            self.degree += 1
            rows = [
                (presentation.key(self._leading[i].times(powers)), powers, i)
                for i in indices
                for powers in codes.powers(self.degree - presentation.degree(self._leading[i]))
                if self._is_needed(powers, i)
            ]
            for key, powers, i in sorted(rows):
                if bound is None or key <= presentation.key(bound):
                    self._insert(powers, i)

    def _insert(self, powers: Exponents, index: int) -> None:
        remainder, steps = self._echelon.reduce(self.row(powers, index), self._prepare)
        if remainder:
            pivot, history = self._echelon.insert(remainder, (powers, index))
            history.update(steps)
            self.irreducible.append(pivot)

    def largest_monomial(self) -> Monomial:
        """Return the largest polynomial monomial whose degree is at most that of the rows."""
        units = map(self.presentation.unit, range(self.presentation.rank))
        monomials = (e.times(powers) for e in units for d in range(self.degree + 1) for powers in self.codes.powers(d))
        return max(monomials, key=self.presentation.key, default=self.presentation.unit())

    def last_degree(self) -> int | None:
        """Return the degree beyond which no row is needed, so that the reduction is normal, if that is known."""
        if not self.presentation.is_groebner:
            return None
        last = self.degree
        for index in self._others:
            # The needed multipliers are closed under division, so it is enough to follow each variable far.
            far = max(max(m.powers, default=0) for m in self._leading)
            n = self.presentation.count
            if any(self._is_needed(tuple(far * (i == j) for j in range(n)), index) for i in range(n)):
                return None
            level = {(0,) * n}
            while level := {powers for powers in level if self._is_needed(powers, index)}:
                last = max(last, *(self.presentation.degree(self._leading[index].times(powers)) for powers in level))
                level = {(*powers[:i], powers[i] + 1, *powers[i + 1 :]) for powers in level for i in range(n)}
        return last

    def reduce(self, polynomial: Sparse) -> Sparse:
        """Return the remainder of a polynomial."""
        return self._echelon.reduce(dict(polynomial), self._prepare)[0]

    def decompose(self, polynomial: Sparse) -> tuple[Sparse, dict[Row, Any]]:
        """Return the remainder of a polynomial, and the combination of rows by which they differ."""
        remainder, steps = self._echelon.reduce(dict(polynomial), self._prepare)
        return remainder, self._echelon.combination(steps)
