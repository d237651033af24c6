r"""
Integral bases of modules with regular singular points.

An element is integral at a point if none of its series there has a term `(x - a)^\alpha \log(x - a)^j` with
`\alpha < 0` (Chen, van Hoeij, Kauers and Koutschan, *Reduction-based creative telescoping for fuchsian D-finite
functions*, 2018, section 3). The integral elements are the one lattice on which the connection has a simple pole
and a residue with all eigenvalues in `[0, 1)`. That description needs no series, so logarithms and algebraic points
are no special case: enlarge a lattice until the pole is simple, then move the eigenvalues by integers.

An exponent that is not a real number counts as a real number that moves with it under translation by integers and
is the same for its conjugates: the real part of the mean of the conjugates, with symbolic parameters left out.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sage.all import QQ, QQbar, infinity
from sage.structure.coerce import py_scalar_to_element

from sage_reductions._errors import NotApplicableError
from sage_reductions.operators._fields import convert, normalized
from sage_reductions.operators._linear import identity, left_kernel, product
from sage_reductions.operators._system import Matrix, Vector, combination
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._lattice import Lattice, Line, Residue
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.system._relations import require_small

#: The connection of a triangular basis gains a degree for each unit by which an exponent moves, and that of a
#: row-reduced basis does not. Exponents further apart than this get the second kind.
_TRIANGULAR_RANGE = 8


def _floor(line: Line, factor: Any) -> int:
    """Return the integer part of the roots of an irreducible polynomial."""
    coefficients = line.coefficients(factor)
    mean = -coefficients[-2] / (coefficients[-1] * (len(coefficients) - 1))
    denominator = mean.denominator()
    constant = mean.numerator().monomial_coefficient(denominator.lm()) / denominator.lc()
    if constant in QQ:
        return int(QQ(constant).floor())
    if constant.parent().coerce_embedding() is not None:
        return int(QQbar(constant).real().floor())
    minimal = constant.absolute_minpoly()
    return int((-minimal[minimal.degree() - 1] / minimal.degree()).floor())


def _exponents(line: Line, residue: Matrix, one: Residue) -> list[Any]:
    """
    Return the minimal polynomials over the parameters of the eigenvalues of a matrix of residues.

    They divide the relations that end the Krylov sequences of the unit vectors, each modulo the earlier sequences.
    """
    echelon, factors = Echelon(), {}
    for vector in identity(len(residue), one):
        first = len(echelon)
        while True:
            entries = {(i, j): c for i, entry in enumerate(vector) for j, c in enumerate(entry.value) if c}
            pivot, steps = echelon.insert(entries, len(echelon))
            if pivot is None:
                break
            (vector,) = product([vector], residue, one)
        lower = echelon.combination(steps)
        relation = [-lower.get(j, line.scalars.zero) for j in range(first, len(echelon))] + [line.scalars.one]
        factors.update(line.factor(line.assemble(relation).numerator()))
    return list(factors)


def _evaluate(polynomial: Polynomial, matrix: Matrix, one: Residue) -> Matrix:
    """Evaluate a polynomial over the parameters at a matrix of residues."""
    value = identity(len(matrix), one - one)
    for c in reversed(polynomial):
        constant = Residue([c] if c else [], one.modulus)
        rows = enumerate(product(value, matrix, one))
        value = tuple(tuple(entry + constant if i == j else entry for j, entry in enumerate(row)) for i, row in rows)
    return value


def _enlarged(lattice: Lattice, place: Any, rows: Iterable[Vector]) -> Lattice:
    """Add to the lattice the vectors ``row / place``. A triangular basis stays triangular."""
    line = lattice.line
    one = Residue([line.scalars.one], line.coefficients(place))
    pivots: dict[int, Vector] = {}
    for row in rows:
        for i in reversed(range(lattice.dimension)):
            if row[i] and i not in pivots:
                unit = one / row[i]
                pivots[i] = tuple(unit * c for c in row)
                break
            if factor := row[i]:
                row = tuple(a - factor * b for a, b in zip(row, pivots[i]))
    change = list(identity(lattice.dimension, line.field.one()))
    for i, row in pivots.items():
        change[i] = tuple(line.assemble(c.value) / place for c in row)
    return lattice.transformed(change)


def _row_reduction(line: Line, matrix: Matrix) -> tuple[list[Vector], list[int]]:
    """Return the unimodular matrix that makes the leading terms of the rows independent, and the new degrees."""
    zero, one, size = line.field.zero(), line.field.one(), len(matrix)
    rows, change = list(matrix), list(identity(size, one))
    while True:
        degrees = [max(line.degree(c) for c in row if c) for row in rows]
        leading = [
            [line.leading_coefficient(c) if c and line.degree(c) == d else zero for c in row]
            for row, d in zip(rows, degrees)
        ]
        relations = left_kernel(leading, one)
        if not relations:
            return change, degrees
        relation = relations[0]
        top, index = max((degrees[i], i) for i, c in enumerate(relation) if c)
        multipliers = [c / relation[index] * line.x ** (top - d) if c else zero for c, d in zip(relation, degrees)]
        for table in (rows, change):
            table[index] = tuple(map(normalized, combination(multipliers, table, (zero,) * size)))


def _with_simple_pole(lattice: Lattice, place: Any, where: str) -> Lattice:
    """Close the lattice under ``place * D``, or raise an error if that never ends."""
    line = lattice.line
    order = line.pole_order(lattice.connection, place)
    # At a regular singular point, dimension - 1 applications of place * D are enough.
    limit = (lattice.dimension - 1) * (order - 1) + line.pole_order(lattice.basis, place)
    while order > 1:
        lattice = _enlarged(lattice, place, line.residues(lattice.connection, place**order, place))
        if line.pole_order(lattice.basis, place) > limit:
            raise NotApplicableError(
                f"the function is not Fuchsian: it has an irregular singular point {where}, and so no integral "
                "basis there; the default algorithm has no such restriction"
            )
        order = line.pole_order(lattice.connection, place)
    return lattice


def _integral_at(lattice: Lattice, place: Any, where: str) -> Lattice:
    """Return the lattice that is integral at the place, and equal to the given one elsewhere."""
    line = lattice.line
    lattice = _with_simple_pole(lattice, place, where)
    one = Residue([line.scalars.one], line.coefficients(place))
    while line.pole_order(lattice.connection, place):
        residue = lattice.residue_matrix(place)
        floors = {factor: _floor(line, factor) for factor in _exponents(line, residue, one)}
        lowest, highest = min(floors.values()), max(floors.values())
        require_small(max(0, highest) - min(0, lowest), f"the range of the exponents {where}")
        if lowest:
            lattice = lattice.scaled(line.field(place) ** -lowest)
        if lowest == highest:
            break
        # Dividing eigenvectors by the place lowers their exponents by one, and leaves the other exponents alone.
        large = (line.coefficients(factor) for factor, floor in floors.items() if floor > lowest)
        lattice = _enlarged(lattice, place, [v for q in large for v in left_kernel(_evaluate(q, residue, one), one)])
        if highest - lowest > _TRIANGULAR_RANGE:
            lattice = lattice.transformed(_row_reduction(line, lattice.basis)[0])
    return lattice


def _reduced(lattice: Lattice) -> Lattice:
    """Return the Hermite normal form of a triangular basis, and any other basis as it is."""
    if any(any(row[i + 1 :]) for i, row in enumerate(lattice.basis)):
        return lattice
    rows: list[Vector] = []
    for row in lattice.basis:
        for j in reversed(range(len(rows))):
            row = combination([-lattice.line.polynomial_part(row[j] / rows[j][j])], [rows[j]], row)
        rows.append(row)
    return lattice if tuple(rows) == lattice.basis else lattice.transformed(list(map(lattice.coordinates, rows)))


def integral_lattice(line: Line, connection: Matrix, places: Iterable[Any] | None = None) -> Lattice:
    """Return a basis that is integral at the places, by default at all finite ones."""
    lattice = Lattice.standard(line, connection)
    for place in lattice.singularities if places is None else places:
        lattice = _integral_at(lattice, place, f"where {place} = 0")
    return _reduced(lattice)


def moved_connection(line: Line, connection: Matrix, value: Any) -> Matrix:
    """Return the connection after the substitution of ``value`` for the variable."""
    slope = line.derivation.apply(value)
    return tuple(tuple(line.substitute(c, value) * slope for c in row) for row in connection)


def _integral_at_infinity(line: Line, connection: Matrix) -> tuple[Matrix, Matrix]:
    """Return a local integral basis at infinity, and its inverse."""
    reciprocal = line.field(1, line.x)
    moved = Lattice.standard(line, moved_connection(line, connection, reciprocal))
    lattice = _reduced(_integral_at(moved, line.x, f"at {line.variable} = infinity"))
    basis, basis_inverse = (
        tuple(tuple(line.substitute(c, reciprocal) for c in row) for row in matrix)
        for matrix in (lattice.basis, lattice.basis_inverse)
    )
    return basis, basis_inverse


def local_integral_basis(line: Line, connection: Matrix, point: Any) -> Matrix:
    """Return a local integral basis at a constant, an algebraic number, the roots of a polynomial, or infinity."""
    point = py_scalar_to_element(point)
    if point is infinity or str(point) in ("+Infinity", "Infinity"):
        return _integral_at_infinity(line, connection)[0]
    try:
        value = convert(point, line.field)
    except TypeError as error:
        try:
            minimal = QQbar(point).minpoly() if point.parent().is_exact() or point.is_exact() else None
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            minimal = None
        if minimal is None:
            raise TypeError(
                f"the point must be a constant, an algebraic number, a polynomial in {line.variable} or "
                f"infinity: {error}"
            ) from None
        value = line.field(minimal(line.x))
    if value.denominator().degree(line.x) > 0:
        raise ValueError(f"{point} is not a point: it is neither a constant nor a polynomial in {line.variable}")
    polynomial = (value if line.involves_variable(value) else line.x - value).numerator()
    return integral_lattice(line, connection, line.factor(polynomial)).basis


def normal_at_infinity(lattice: Lattice) -> tuple[Lattice, tuple[int, ...]]:
    """
    Return another basis ``W`` of the lattice, and integers such that the ``x^tau_i W_i`` are a local integral basis
    at infinity. This is Trager's procedure: row reduction of ``W`` written in any such local basis.
    """
    change, degrees = _row_reduction(lattice.line, _integral_at_infinity(lattice.line, lattice.connection)[1])
    return lattice.transformed(change), tuple(-d for d in degrees)
