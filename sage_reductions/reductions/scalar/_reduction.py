r"""
The reductions of a module that go through one scalar operator.

Let `\gamma` be a cyclic vector, with minimal operator `L`. Integration or summation by parts turns every element
into `R \gamma` for a rational function `R`. By Lagrange's identity, `R \gamma` is a derivative or a difference
exactly when `R` lies in the image of the adjoint of `L`. So the canonical form modulo that image reduces the module.
See Bostan, Chyzak, Lairez and Salvy (2018), section 4, and Brochet's thesis (2025), section 2.3.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, ClassVar

from sage_reductions._errors import NotApplicableError
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import normalized
from sage_reductions.operators._system import Action, System, Vector, combination, images_under, shifted
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._protocol import Coordinates, Quotient, Reduction, Scalars
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions.scalar._abramov_petkovsek import RecurrenceImage
from sage_reductions.reductions.scalar._cyclic_vector import CyclicBasis, cyclic_basis
from sage_reductions.reductions.scalar._hermite import DifferentialImage
from sage_reductions.reductions.scalar._parts import PartialFractions, Parts, terms_of
from sage_reductions.reductions.system._fractions import Fraction, Fractions
from sage_reductions.reductions.system._places import moves, places_of, times


class Uncoupled:
    """A module in its cyclic basis, over some scalars. Certificates are lists of coordinates in that basis."""

    def __init__(self, reduction: ScalarReduction, scalars: Scalars) -> None:
        self.action, self.basis, self.is_normal = reduction.action, reduction.basis, reduction.is_normal
        self.fractions = Fractions(reduction.system, self.action.variable, scalars)
        self.arithmetic = PartialFractions(self.fractions, self.action)
        adjoint = [c.numerator() for c in reduction.adjoint().list()]
        self.image = (RecurrenceImage if self.action.is_shift else DifferentialImage)(self.arithmetic, adjoint)
        self._inverse = self.fractions.convert(tuple(c for row in self.basis.inverse for c in row))
        self._minus_one = [-scalars.one]

    def by_parts(self, coordinates: Sequence[Parts]) -> tuple[Parts, list[Parts]]:
        """Return the factor ``R`` and the certificate that make up the element with these coordinates."""
        arithmetic = self.arithmetic
        carried: Parts = {}
        certificate: list[Parts] = []
        for i in reversed(range(len(coordinates))):
            arithmetic.add(carried, coordinates[i])
            if i and self.action.is_shift:
                certificate.append(arithmetic.shifted(carried, -1))
                carried = arithmetic.shifted(carried, -1)
            elif i:
                certificate.append(carried)
                carried = arithmetic.times(self._minus_one, arithmetic.derivative(carried))
        return carried, certificate[::-1]

    def cyclic_coordinates(self, element: Fraction) -> list[Parts]:
        """Write an element of the invertible part in the cyclic basis."""
        size = len(self.basis.vectors)
        total: list[poly.Polynomial] = [[] for _ in range(size)]
        for i, p in enumerate(element.numerators):
            for j, entry in enumerate(self._inverse.numerators[i * size : (i + 1) * size]):
                total[j] = poly.add(total[j], poly.multiply(p, entry))
        return self.arithmetic.split(Fraction(total, times(element.denominator, self._inverse.denominator)))

    def reduce(self, element: Fraction) -> tuple[Parts, list[Parts]]:
        """Return the reduced factor and the certificate of an element of the invertible part."""
        factor, certificate = self.by_parts(self.cyclic_coordinates(element))
        remainder, preimage = self.image.canonical_form(factor) if self.is_normal else self.image.weak_form(factor)
        if self.action.is_shift:
            preimage = self.arithmetic.shifted(preimage, self.image.order)
        # Lagrange's identity is what doing u L(gamma) = 0 by parts gives.
        operator = (self.fractions.scalars.coefficients(p, self.action.variable) for p in self.basis.coefficients)
        _, total = self.by_parts([self.arithmetic.times(poly.scale(p, -1), preimage) for p in operator])
        for parts, more in zip(total, certificate):
            self.arithmetic.add(parts, more)
        return remainder, total


class ScalarQuotient:
    """The parameters act on elements of the module, and a class is known by its reduced factor."""

    def __init__(self, reduction: ScalarReduction, vector: Vector, scalars: Scalars) -> None:
        self._uncoupled = Uncoupled(reduction, scalars)
        self._fractions = self._uncoupled.fractions
        self._start = self._fractions.convert(reduction.invertible_part(vector)[0])

    def start(self) -> Fraction:
        return self._start

    def act(self, action: Action, element: Fraction) -> Fraction:
        return self._fractions.act(action, element)

    def coordinates(self, element: Fraction) -> Coordinates:
        uncoupled, image = self._uncoupled, self._uncoupled.image
        factor, _ = uncoupled.by_parts(uncoupled.cyclic_coordinates(element))
        if uncoupled.is_normal:
            return image.canonical_coordinates(factor)
        return image.coordinates(image.weak_form(factor)[0])

    def lift(self, key: Hashable) -> Fraction | None:
        place, level, power = self._uncoupled.image.describe(key)  # type: ignore[arg-type]
        action = self._uncoupled.action
        parameters = (a for a in self._fractions.system.actions if a.variable != action.variable)
        if place is not None and any(moves(place, action, parameter) for parameter in parameters):
            return None
        numerators, denominator = self._fractions.convert(self._uncoupled.basis.vectors[0])
        pole = {} if place is None else {place: level}
        return Fraction([poly.times_power(p, power) for p in numerators], times(denominator, pole))


class ScalarReduction(Reduction):
    """What the reductions for integrals and for sums share."""

    exposed: tuple[str, ...] = ("cyclic_vector", "minimal_operator", "adjoint", "rational_factor")
    kind: ClassVar[str]

    def __init__(self, system: System, action: Action) -> None:
        if action.kind != self.kind:
            task, other = ("integrals", "abramov-petkovsek") if action.is_shift else ("sums", "hermite")
            raise NotApplicableError(f"the algorithm {self.name!r} is for {task}; here use {other!r}")
        super().__init__(system, action)

    @cached_property
    def basis(self) -> CyclicBasis:
        """The cyclic basis."""
        return cyclic_basis(self.system, self.action)

    @cached_property
    def _exact(self) -> Uncoupled:
        return Uncoupled(self, ExactScalars(self.system.field))

    def invertible_part(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        """Shift an element into the span of the cyclic basis; return it with the summands of the certificate."""
        summands = []
        for _ in range(self.basis.delay):
            summands.append(tuple(-c for c in vector))
            vector = self.system.act(self.action, vector)
        return vector, summands

    def _multiple(self, factor: Any, i: int) -> Vector:
        return tuple(normalized(factor * c) if c else c for c in self.basis.vectors[i])

    def _summands(self, certificate: Sequence[Parts]) -> list[Vector]:
        exact = self._exact.arithmetic.exact
        return [self._multiple(exact({p: parts[p]}), i) for i, parts in enumerate(certificate) for p in parts]

    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        vector, summands = self.invertible_part(vector)
        if not any(vector):
            return vector, summands
        remainder, certificate = self._exact.reduce(self._exact.fractions.convert(vector))
        return self._multiple(self._exact.arithmetic.exact(remainder), 0), summands + self._summands(certificate)

    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        return ScalarQuotient(self, vector, scalars)

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        if self.basis.delay:
            return super().certificate(vector, operator, scalars)
        uncoupled = Uncoupled(self, scalars)
        fractions, terms = uncoupled.fractions, operator.monomial_coefficients()
        images = images_under(operator.parent()._actions, terms, fractions.convert(vector), fractions.act)
        multiples = [
            Fraction([poly.scale(p, scalars(c)) for p in images[e].numerators], images[e].denominator)
            for e, c in terms.items()
        ]
        return [
            (c, self._multiple(uncoupled.arithmetic.basis_function(place, level, power), i))
            for i, parts in enumerate(uncoupled.reduce(fractions.add(multiples))[1])
            for place, level, digit in terms_of(parts)
            for power, c in enumerate(digit)
            if c
        ]

    def cyclic_vector(self) -> ModuleVector:
        r"""
        Return the element whose derivatives, or shifts, are a basis. Remainders are rational multiples of it.

        If the shift is not invertible, they are a basis of the part on which it is; the rest consists of differences.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = DFiniteModule(OperatorAlgebra(QQ['x'], 'Dx').ideal("Dx^2 - x"))
            sage: M.reduction('x', algorithm='hermite').cyclic_vector() == M.gen()
            True
        """
        return ModuleVector(self.basis.vectors[0] if self.basis.vectors else self.system.zero())

    def minimal_operator(self) -> Any:
        r"""
        Return the operator of least order that annihilates the cyclic vector.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = dfinite(bessel_J(0, x), diff=[x]).parent()
            sage: M.reduction(x, algorithm='hermite').minimal_operator()
            x*Dx^2 + Dx + x
        """
        return algebra_of(self.system.field, [self.action])(self.basis.coefficients)

    def adjoint(self) -> Any:
        r"""
        Return the operator whose image holds the `R` for which `R \gamma` is a derivative or a difference.

        Here `\gamma` is the cyclic vector. This is the adjoint of the minimal operator; for a shift, it is
        multiplied on the right by the power that clears negative exponents, which keeps the image.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = DFiniteModule(OperatorAlgebra(QQ['n'], 'Sn').ideal("(n + 1)*Sn - 2"))
            sage: M.reduction('n', algorithm='abramov-petkovsek').adjoint()
            -2*Sn + n
        """
        adjoint = self.minimal_operator().adjoint()
        if not self.action.is_shift:
            return adjoint
        return adjoint.parent()([shifted(c, self.action.variable, -adjoint.order()) for c in adjoint.list()])

    def rational_factor(self, f: Vector) -> tuple[Any, ModuleVector]:
        r"""
        Return `R` and `G` such that `f` is `R \gamma` plus the derivative, or difference, of `G`.

        INPUT:

        - ``f`` -- an element of the module, whose cyclic vector is `\gamma`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: M = DFiniteModule(A.ideal("Dx^2 - x"))
            sage: R, G = M.reduction('x', algorithm='hermite').rational_factor(A("x^3*Dx")(M.gen()))
            sage: R, G == A("x^3")(M.gen())
            (-3*x^2, True)
        """
        vector, summands = self.invertible_part(f)
        uncoupled = self._exact
        factor, certificate = uncoupled.by_parts(uncoupled.cyclic_coordinates(uncoupled.fractions.convert(vector)))
        summands += self._summands(certificate)
        total = combination([1] * len(summands), summands, self.system.zero())
        return uncoupled.arithmetic.exact(factor), ModuleVector(total)


class HermiteReduction(ScalarReduction):
    """The generalized Hermite reduction."""

    name = "hermite"
    kind = "D"
    exposed = (*ScalarReduction.exposed, "order_bound")

    def order_bound(self, f: Vector) -> Any:
        r"""
        Return Adolphson's bound on the rank of the telescoping ideal of ``f``, and so on the order of a telescoper.

        It is the dimension of the rational functions with the poles that can occur, modulo the image of the adjoint.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: t = var('t')
            sage: f = dfinite(exp(x^3/3 - t*x), diff=[x, t])
            sage: f.parent().reduction(x, algorithm='hermite').order_bound(f)
            2
        """
        system, variable = self.system, self.action.variable
        entries = [*f, *(c for matrix in system.matrices.values() for row in matrix for c in row)]
        poles = {place for c in entries for place in places_of(c.denominator(), variable)}
        for parameter in system.actions:
            for place in poles:
                if parameter.variable != variable and moves(place, self.action, parameter):
                    raise NotApplicableError(f"the bound needs fixed poles, and {parameter.name} moves {place} = 0")
        poles.update(places_of(self.basis.coefficients[-1], variable))
        return self.adjoint().reduction().quotient_dimension(system.field.ring().prod(poles))


class WeakHermiteReduction(HermiteReduction):
    """The Hermite reduction without the exceptional space. Its telescopers are right, but may not be minimal."""

    name = "weak-hermite"
    is_normal = False
    exposed = ScalarReduction.exposed


class AbramovPetkovsekReduction(ScalarReduction):
    """The generalized Abramov-Petkovšek reduction."""

    name = "abramov-petkovsek"
    kind = "S"
