r"""
Lattices in a differential module, and arithmetic at their places.

Let `k` be the field of the parameters. A lattice is the `k[x]`-span of a basis `W` of the module, and is kept with
the matrix `A` of `W' = A W`. A place is an irreducible polynomial `p`. It stands for all its roots at once: local
computations are done in the field `k[x]/(p)`, so that no root is ever named.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from sage.structure.element import parent

from sage_reductions.operators._fields import common_denominator, normalized
from sage_reductions.operators._linear import identity, inverse, product
from sage_reductions.operators._system import Action, Matrix, System, Vector, combination, generator
from sage_reductions.reductions import _polynomials as dense
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions.system._places import least_multiple, places_of


class Residue:
    """A polynomial over any scalars, modulo an irreducible one."""

    __slots__ = ("modulus", "value")

    def __init__(self, value: Polynomial, modulus: Polynomial) -> None:
        self.value = dense.remainder(value, modulus)
        self.modulus = modulus

    def __bool__(self) -> bool:
        return bool(self.value)

    def __add__(self, other: Residue) -> Residue:
        return Residue(dense.add(self.value, other.value), self.modulus)

    def __sub__(self, other: Residue) -> Residue:
        return Residue(dense.subtract(self.value, other.value), self.modulus)

    def __mul__(self, other: Residue) -> Residue:
        return Residue(dense.multiply(self.value, other.value), self.modulus)

    def __truediv__(self, other: Residue) -> Residue:
        return self * Residue(dense.inverse_modulo(other.value, self.modulus), self.modulus)


class Line:
    """The field ``field`` seen as the rational functions of one of its variables."""

    def __init__(self, field: Any, variable: str) -> None:
        self.field = field
        self.variable = variable
        self.derivation = Action("D", variable)
        self.x = generator(field.ring(), variable)
        self.scalars = ExactScalars(field)

    def degree(self, c: Any) -> int:
        """Return the degree at infinity of a nonzero fraction."""
        return int(c.numerator().degree(self.x) - c.denominator().degree(self.x))

    def leading_coefficient(self, c: Any) -> Any:
        """Return the coefficient of the leading term at infinity of a nonzero fraction."""
        return self.field(*(p.coefficient({self.x: p.degree(self.x)}) for p in (c.numerator(), c.denominator())))

    def involves_variable(self, c: Any) -> bool:
        """Whether a fraction depends on the variable."""
        return c.numerator().degree(self.x) > 0 or c.denominator().degree(self.x) > 0

    def coefficients(self, polynomial: Any) -> Polynomial:
        """Return the coefficients of a polynomial of the ring."""
        return self.scalars.coefficients(polynomial, self.variable)

    def assemble(self, coefficients: Polynomial) -> Any:
        """Return the element of the field with these coefficients."""
        denominator, numerators = common_denominator(coefficients, self.field.ring())
        total = sum((c * self.x**j for j, c in enumerate(numerators)), self.field.ring().zero())
        return normalized(self.field(total, denominator))

    def polynomial_part(self, c: Any) -> Any:
        """Return the polynomial that differs from ``c`` by a proper fraction."""
        return self.assemble(dense.divide(self.coefficients(c.numerator()), self.coefficients(c.denominator()))[0])

    def substitute(self, c: Any, value: Any) -> Any:
        """Replace the variable by a fraction."""
        if not self.involves_variable(c):
            return c
        top, bottom = value.numerator(), value.denominator()
        parts = self.coefficients(c.numerator()), self.coefficients(c.denominator())
        degree = max(map(len, parts)) - 1
        p, q = (sum(a.numerator() * top**j * bottom ** (degree - j) for j, a in enumerate(part) if a) for part in parts)
        return normalized(self.field(p, q))

    def factor(self, polynomial: Any) -> dict[Any, int]:
        """Return the places that divide a polynomial of the ring, with their multiplicities."""
        # The sign is fixed by the highest power of the variable, which gives x - t where Sage may give t - x.
        places = places_of(polynomial, self.variable).items()
        return {p * ~p.coefficient({self.x: p.degree(self.x)}).lc(): order for p, order in places}

    def poles(self, fractions: Iterable[Any]) -> dict[Any, int]:
        """Return the places where some of the fractions have a pole, with the highest orders."""
        return least_multiple(*(self.factor(c.denominator()) for c in fractions))

    def pole_order(self, matrix: Matrix, place: Any) -> int:
        """Return the highest power of the place that divides a denominator of the matrix."""
        order = 0
        for denominator in {c.denominator() for row in matrix for c in row}:
            while (place ** (order + 1)).divides(denominator):
                order += 1
        return order

    def residues(self, matrix: Matrix, factor: Any, place: Any) -> Matrix:
        """Return ``factor * matrix``, which has no pole at the place, modulo the place."""
        modulus = self.coefficients(place)

        def residue(c: Any) -> Residue:
            p, q = (Residue(self.coefficients(part), modulus) for part in (c.numerator(), c.denominator()))
            return p / q if p else p

        return tuple(tuple(residue(c * factor) for c in row) for row in matrix)


def _tidy(matrix: Iterable[Iterable[Any]]) -> Matrix:
    return tuple(tuple(map(normalized, row)) for row in matrix)


class Lattice:
    """A basis of a module: the matrix of its vectors, the inverse matrix, and the matrix of its derivative."""

    def __init__(self, line: Line, basis: Matrix, basis_inverse: Matrix, connection: Matrix) -> None:
        self.line = line
        self.basis = basis
        self.basis_inverse = basis_inverse
        self.connection = connection
        self.dimension = len(basis)

    @classmethod
    def standard(cls, line: Line, connection: Matrix) -> Lattice:
        """Return the span of the basis in which ``connection`` is written."""
        unit = identity(len(connection), line.field.one())
        return cls(line, unit, unit, connection)

    def transformed(self, change: Sequence[Vector]) -> Lattice:
        """Return the span of the vectors with these coordinates."""
        line, one = self.line, self.line.field.one()
        back = inverse(change, one)
        if back is None:
            raise ArithmeticError("the vectors of a lattice must be independent")
        system = System(line.field, self.dimension, {line.derivation: self.connection})
        derivatives = [system.act(line.derivation, row) for row in change]
        return Lattice(
            line,
            _tidy(product(change, self.basis, one)),
            _tidy(product(self.basis_inverse, back, one)),
            _tidy(product(derivatives, back, one)),
        )

    def scaled(self, factor: Any) -> Lattice:
        """Return the lattice multiplied by a rational function."""
        field = self.line.field
        return self.transformed(
            [tuple(c * field(factor) for c in row) for row in identity(self.dimension, field.one())]
        )

    def coordinates(self, vector: Vector) -> Vector:
        """Write an element of the module in this basis."""
        if not isinstance(vector, tuple) or [parent(c) for c in vector] != [self.line.field] * self.dimension:
            raise TypeError(f"{vector!r} is not an element of the module M: convert it with M(...)")
        return combination(vector, self.basis_inverse, (self.line.field.zero(),) * self.dimension)

    def vector(self, coordinates: Iterable[Any]) -> Vector:
        """Return the element of the module with these coordinates."""
        return tuple(map(normalized, combination(coordinates, self.basis, (self.line.field.zero(),) * self.dimension)))

    @cached_property
    def singularities(self) -> dict[Any, int]:
        """The poles of the connection, with their orders."""
        return self.line.poles(c for row in self.connection for c in row)

    @cached_property
    def denominator(self) -> Any:
        """The least polynomial ``e`` in the variable such that ``e * connection`` has no pole."""
        e = self.line.field.ring().one()
        for place, order in self.singularities.items():
            e *= place**order
        return e

    def residue_matrix(self, place: Any) -> Matrix:
        """Return the residue of the connection at a simple pole. Its eigenvalues are the local exponents."""
        return self.line.residues(self.connection, self.line.field(place, place.derivative(self.line.x)), place)
