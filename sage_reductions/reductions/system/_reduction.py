r"""
The reduction on a first-order system, for integrals and for sums.

A product of special functions is a Kronecker product of small matrices whose poles are few and simple. Working on
that matrix avoids the apparent singularities that a cyclic vector would bring. For derivations the method is that of
van der Hoeven, "Constructing reductions for creative telescoping" (2017); for shifts, poles move to one place in
each shift class, and the polynomial part is chopped in the same way.
"""

from __future__ import annotations

from functools import cached_property
from math import prod
from typing import Any

from sage.all import ZZ

from sage_reductions._errors import NotApplicableError
from sage_reductions._hooks import hook
from sage_reductions.operators._fields import convert, normalized
from sage_reductions.operators._system import Action, Vector, generator, images_under
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._protocol import ConnectionQuotient, Coordinates, Quotient, Reduction, Scalars
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions._summands import vector_sum
from sage_reductions.reductions.system._choppers import Choppers
from sage_reductions.reductions.system._derivatives import Derivatives
from sage_reductions.reductions.system._differences import Differences
from sage_reductions.reductions.system._fractions import Fraction, Fractions
from sage_reductions.reductions.system._places import Place, moves, places_of
from sage_reductions.reductions.system._relations import Block, Relations


class SystemQuotient:
    """The parameters act on elements of the module, which are reduced only to be compared."""

    def __init__(self, relations: Relations, action: Action, vector: Vector) -> None:
        self.relations, self._action = relations, action
        self._start = relations.fractions.convert(vector)

    def start(self) -> Fraction:
        return self._start

    def act(self, action: Action, element: Fraction) -> Fraction:
        return self.relations.fractions.act(action, element)

    def coordinates(self, element: Fraction) -> Coordinates:
        return self.relations.reduce(element)[0]

    def lift(self, key: Any) -> Fraction | None:
        element = self.relations.lift(key)
        parameters = [a for a in self.relations.fractions.system.actions if a != self._action]
        return None if any(moves(p, self._action, a) for p in element.denominator for a in parameters) else element


class SystemReduction(Reduction):
    """A normal form for any system whose shift is invertible."""

    name = "system"
    exposed = ("confined_reduce", "exceptional_exponents", "head_chopper", "tail_chopper")

    def _empty_relations(self, scalars: Scalars, canonical: bool) -> Relations:
        fractions = Fractions(self.system, self.action.variable, scalars)
        if self.action.is_shift:
            return Differences(fractions, self.action, canonical)
        return Derivatives(fractions, self.action)

    def relations(self, scalars: Scalars, canonical: bool = False) -> Relations:
        """Return the derivatives or differences over these scalars."""
        relations = self._empty_relations(scalars, canonical)
        relations.start()
        return relations

    @cached_property
    def _exact(self) -> Relations:
        return self.relations(ExactScalars(self.system.field), canonical=True)

    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        if not any(vector):
            return vector, []
        relations = self._exact
        try:
            coordinates, steps = relations.reduce(relations.fractions.convert(vector))
        except BaseException:
            # An interrupt may leave a level half added.
            del self._exact
            raise
        summands = self._by_denominator(relations, relations.echelon.combination(steps))
        return self._remainder(relations, coordinates), summands

    def _remainder(self, relations: Relations, coordinates: Sparse) -> Vector:
        multiplier = prod(self._monic(place) ** order for place, order in relations.poles.items())
        return tuple(
            normalized(c / multiplier) for c in vector_sum(self.system, self._by_denominator(relations, coordinates))
        )

    def _monic(self, place: Place) -> Any:
        x = generator(place.parent(), self.action.variable)
        return self.system.field(place, place.coefficient({x: place.degree(x)}))

    def _monomial(self, relations: Relations, key: Any) -> tuple[tuple[Place | None, int], int, Any]:
        """Return the pole, the component and the value of a basis function."""
        place, order, power, i = relations.describe(key)
        value = generator(self.system.field, self.action.variable) ** power
        return (place, order), i, value / self._monic(place) ** order if order else value

    def _by_denominator(self, relations: Relations, coordinates: Sparse) -> list[Vector]:
        parts: dict[Any, list[Any]] = {}
        for key, c in coordinates.items():
            pole, i, value = self._monomial(relations, key)
            parts.setdefault(pole, list(self.system.zero()))[i] += c * value
        return [tuple(map(normalized, part)) for part in parts.values()]

    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        if not any(vector):
            return ConnectionQuotient(scalars, {}, lambda action, key: {})
        return SystemQuotient(self.relations(scalars), self.action, vector)

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        if not any(vector):
            return []
        relations = self.relations(scalars)
        fractions, terms = relations.fractions, operator.monomial_coefficients()
        images = images_under(operator.parent()._actions, terms, fractions.convert(vector), fractions.act)
        total = fractions.add([])
        for exponents in sorted(terms):
            factor, (numerators, denominator) = scalars(terms[exponents]), images[exponents]
            total = fractions.add([total, Fraction([poly.scale(p, factor) for p in numerators], denominator)])
        pairs = []
        for key, c in relations.echelon.combination(relations.reduce(total)[1]).items():
            _, i, value = self._monomial(relations, key)
            pairs.append((c, tuple(value if j == i else zero for j, zero in enumerate(self.system.zero()))))
        return pairs

    def _choppers(self, place: Any = None) -> tuple[Choppers, Block]:
        if not self.system.dimension:
            raise ValueError("the zero module has no chopper")
        relations = self._empty_relations(ExactScalars(self.system.field), True)
        if place is not None:
            if self.action.is_shift:
                raise NotApplicableError("a sum has no tail choppers: its poles move along their shift classes instead")
            given = convert(hook("to_expression")(place) if isinstance(place, str) else place, self.system.field)
            factors = places_of(given.numerator(), self.action.variable)
            if list(factors.values()) != [1] or places_of(given.denominator(), self.action.variable):
                raise ValueError(f"a place is an irreducible polynomial in {self.action.variable}, unlike {place}")
            (place,) = factors
        return Choppers(relations, self.action), relations.block(place)

    def head_chopper(self) -> tuple[Any, Any]:
        r"""
        Return matrices `T` and `U`, in one more variable `s`, with `(x^s T y)' = x^s U y` for the basis `y`.

        The leading coefficient of `U` at infinity is invertible, so these identities lower the degree of any
        element. For a sum, read the difference and the falling factorial `x (x - 1) ... (x - s + 1)`.

        EXAMPLES:

        For `y'' = 0`, no chopper is independent of `s`::

            sage: from sage_reductions import *
            sage: R = DFiniteModule.from_system({"Dx": [[0, 1], [0, 0]]}).reduction("x", algorithm="system")
            sage: T, U = R.head_chopper()
            sage: T
            [             x/(s + 1) (-x^2)/(s^2 + 3*s + 2)]
            [                     0                      x]
            sage: U
            [    1     0]
            [    0 s + 1]
        """
        choppers, block = self._choppers()
        return choppers.matrices(block)

    def tail_chopper(self, place: Any) -> tuple[Any, Any]:
        r"""
        Return matrices `T` and `U`, in one more variable `s`, with `(p^{-s} T y)' = p^{-s} U y` for the basis `y`.

        INPUT:

        - ``place`` -- an irreducible polynomial; `p` is its monic multiple

        There are `r \deg p` rows, and their most singular terms at `p` are independent over the constants. So these
        identities lower the order of a pole at `p`, without algebraic extensions.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = dfinite("exp(1/x)", diff="x").parent().reduction("x", algorithm="system")
            sage: R.tail_chopper("x")
            ([1], [(-x*s - 1)/x^2])
        """
        choppers, block = self._choppers(place)
        return choppers.matrices(block)

    def exceptional_exponents(self, place: Any = None) -> list[Any]:
        r"""
        Return the integers `s` at which the head chopper, or the tail chopper at ``place``, fails.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = DFiniteModule.from_system({"Dx": [["5/x"]]}).reduction("x", algorithm="system")
            sage: R.exceptional_exponents(), R.exceptional_exponents("x")
            ([-5], [5])
        """
        choppers, block = self._choppers(place)
        return [ZZ(level) for level in choppers.exceptional_levels(block)]

    def confined_reduce(self, vector: Vector) -> tuple[Vector, Vector]:
        r"""
        Reduce with the choppers alone. Return the remainder, and `G` with `f` = remainder + `G'`.

        Degree and pole orders of the remainder are bounded, but a derivative need not reduce to zero. For a sum,
        this is the normal form.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = DFiniteModule.from_system({"Dx": [["5/x"]]})
            sage: R = M.reduction("x", algorithm="system")
            sage: R.confined_reduce(x^3*M.gen())
            ((0), (1/9*x^4))
            sage: R.confined_reduce(M.gen()/x^6)
            ((1/x^6), (0))
        """
        if self.action.is_shift or not any(vector):
            remainder, summands = self.reduce(vector)
        else:
            choppers, _ = self._choppers()
            relations = choppers.relations
            given = relations.coordinates(relations.fractions.convert(vector))
            coordinates, steps = relations.echelon.reduce(given, choppers.prepare)
            remainder = self._remainder(relations, coordinates)
            summands = self._by_denominator(relations, choppers.certificate(steps))
        return ModuleVector(remainder), ModuleVector(vector_sum(self.system, summands))
