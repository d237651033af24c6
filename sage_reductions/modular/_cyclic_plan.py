"""
What the first prime tells about the operator of a system, and its replay modulo other primes.

A plan holds the irreducible factors over the integers that occur in denominators, their exponents in the denominator
of each image of the vector and in the gcd of the minors, and all degrees. Every interpolation has a point to spare,
so that a prime on which the plan does not hold is noticed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np
from flint import fmpz_poly, nmod_mat, nmod_poly

from ._cyclic_kernel import Krylov
from ._cyclic_system import CyclicSystem
from ._lifting import ReconstructionError
from ._run import Run

#: Exponents of irreducible polynomials, which are given by their coefficients.
Factors = Counter[tuple[int, ...]]


@dataclass(frozen=True)
class Plan:
    """The integer polynomials are arrays of digits, as the kernel takes them."""

    is_shift: bool
    matrix: Any
    factors: Any
    start: Any
    #: For each image of the vector: the exponents in its denominator, and its number of coefficients.
    exponents: Any
    lengths: list[int]
    #: The coordinates whose minors give the relation.
    columns: list[int]
    #: The exponents in the gcd of the minors, and the degree of the rest of that gcd.
    common: list[int]
    excess: int
    #: Which coefficients of the relation are not zero.
    support: Any

    @property
    def order(self) -> int:
        """The order of the relation."""
        return len(self.columns)

    @property
    def degree(self) -> int:
        """The degree of its coefficients."""
        return int(self.support.shape[1]) - 1

    def _replay(self, prime: int) -> tuple[Krylov, Any]:
        krylov = Krylov(prime, self.is_shift, self.matrix, self.factors, self.start, max(self.lengths))
        if not krylov.advance(self.exponents, self.lengths):
            return krylov, None
        relation = krylov.relation(self.columns, self.common, self.degree + 1 + self.excess)
        if relation is not None and self.excess:
            divisor = _gcd(krylov, relation)
            relation = krylov.divided(_array(divisor)) if divisor.degree() == self.excess else None
        if relation is None or relation[~self.support].any() or not relation[self.support][-1]:
            return krylov, None
        return krylov, relation

    def image(self, prime: int) -> tuple[tuple[()], Any] | None:
        """Return the nonzero coefficients of the relation, of which the last is 1, or ``None`` for a bad prime."""
        krylov, relation = self._replay(prime)
        if relation is None:
            return None
        residues = relation[self.support]
        return (), krylov.scaled(residues, pow(int(residues[-1]), -1, prime))

    def holds(self, prime: int) -> bool:
        """Tell whether the relation modulo this prime holds in all coordinates, at a point of its own."""
        krylov, relation = self._replay(prime)
        if relation is None:
            return False
        point = Random(prime).randrange(prime)
        vectors = [_value(krylov, i, point) for i in range(self.order + 1)]
        coefficients = [_polynomial(c, prime)(point) for c in relation]
        return not any((nmod_mat([coefficients], prime) * nmod_mat(vectors, prime)).entries())


def learn(system: CyclicSystem, run: Run, max_order: int | None) -> Plan | None:
    """Return the plan that a fresh prime gives, or ``None`` if the order is above ``max_order``."""
    prime = run.fourier_prime()
    point = run.random.randrange(prime)
    n = len(system.start)
    limit = n if max_order is None else min(n, max_order)
    poles = _factored(system.denominator)
    denominator = _factored(system.start_denominator)
    names = _candidates(poles + denominator, limit if system.is_shift else 0)
    reduced = {name: nmod_poly(list(name), prime) for name in names}
    matrix = _digits([*(row[j] for j in range(n) for row in system.rows), system.denominator])
    factors = _digits([fmpz_poly(list(name)) for name in names])
    start = _digits([*system.start, system.start_denominator])
    growth = max(c.degree() for row in system.rows for c in row) - system.denominator.degree()
    growth = growth if system.is_shift else max(growth, -1)
    krylov = Krylov(prime, system.is_shift, matrix, factors, start, n * matrix.shape[2])

    def advance(denominator: Factors, length: int) -> Any:
        if not krylov.advance(np.array([[denominator[name] for name in names]], dtype=np.int64), [length]):
            raise ReconstructionError("unlucky prime or point")
        return krylov.vector(len(lengths) + 1)

    exponents: list[list[int]] = []
    lengths: list[int] = []
    echelon: dict[int, list[Any]] = {}
    vector = krylov.vector(0)
    # The minor that goes with a vector, times its denominator, has degree at most total + its gap.
    total, gaps = 0, []
    while True:
        degree = _degree(vector[:-1])
        total += max(degree, 0)
        gaps.append(_degree(vector[-1:]) - max(degree, 0))
        if not _is_independent(_value(krylov, len(lengths), point), echelon):
            break
        if len(lengths) == limit:
            return None
        if system.is_shift:
            denominator = Counter({_shifted(name): e for name, e in denominator.items()}) + poles
        else:
            denominator = denominator + (poles | Counter(denominator.keys()))
        size = sum(e * (len(name) - 1) for name, e in denominator.items())
        vector = advance(denominator, size + max(growth - gaps[-1], 0) + 1)
        mixed = _polynomial(krylov.combination(vector[:-1]), prime)
        cancelled = Counter({name: _strip(mixed, reduced[name], e)[0] for name, e in denominator.items()})
        if cancelled.total():
            denominator = denominator - cancelled
            krylov.retreat()
            vector = advance(denominator, vector.shape[1])
        exponents.append([denominator[name] for name in names])
        lengths.append(_degree(vector) + 1)
        run.note(f"order at least {len(lengths)}")
    if not lengths:
        raise ReconstructionError("unlucky prime or point")
    columns = list(echelon)
    minors = krylov.relation(columns, [0] * len(names), total + max(gaps) + 1)
    if minors is None or not minors[-1].any():
        raise ReconstructionError("unlucky prime or point")
    rest = gcd = _gcd(krylov, minors)
    common = []
    for name in names:
        exponent, rest = _strip(rest, reduced[name], rest.degree())
        common.append(exponent)
    relation = krylov.divided(_array(gcd))
    if relation is None:
        raise ReconstructionError("unlucky prime or point")
    support = relation[:, : _degree(relation) + 1] != 0
    table = np.array(exponents, dtype=np.int64)
    return Plan(system.is_shift, matrix, factors, start, table, lengths, columns, common, rest.degree(), support)


def _factored(p: fmpz_poly) -> Factors:
    return Counter({tuple(map(int, factor.coeffs())): int(e) for factor, e in p.factor()[1]})


def _shifted(name: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(int, fmpz_poly(list(name))(fmpz_poly([1, 1])).coeffs()))


def _candidates(factors: Factors, shifts: int) -> list[tuple[int, ...]]:
    """List the variable, the factors and their first shifts."""
    names = dict.fromkeys([(0, 1), *factors])
    for name in factors:
        for _ in range(shifts):
            name = _shifted(name)
            names[name] = None
    return list(names)


def _digits(polynomials: Sequence[fmpz_poly]) -> Any:
    """Write the coefficients with signed digits in base ``2^32``, in an array (digit, polynomial, degree)."""
    length = max(1, *(p.length() for p in polynomials))
    depth = max(p.height_bits() for p in polynomials) // 32 + 1
    digits = np.zeros((depth, len(polynomials), length), dtype=np.int64)
    for i, p in enumerate(polynomials):
        coefficients = list(map(int, p.coeffs()))
        words = np.frombuffer(b"".join(abs(c).to_bytes(4 * depth, "big") for c in coefficients), dtype=">u4")
        digits[:, i, : p.length()] = words.reshape(-1, depth).T * np.array([-1 if c < 0 else 1 for c in coefficients])
    return digits


def _polynomial(coefficients: Any, prime: int) -> nmod_poly:
    return nmod_poly(coefficients.tolist(), prime)


def _array(p: nmod_poly) -> Any:
    return np.array(list(map(int, p.coeffs())), dtype=np.uint64)


def _degree(polynomials: Any) -> int:
    """Return the largest degree among the rows of coefficients, or -1 if all are zero."""
    return int(np.flatnonzero(polynomials.any(axis=0)).max(initial=-1))


def _gcd(krylov: Krylov, polynomials: Any) -> nmod_poly:
    """Return the gcd of the rows of coefficients, or by rare chance a multiple of it."""
    mixed = _polynomial(krylov.combination(polynomials[:-1]), krylov.prime)
    return mixed.gcd(_polynomial(polynomials[-1], krylov.prime))


def _value(krylov: Krylov, i: int, point: int) -> list[Any]:
    """Return the value at a point of the ``i``-th image of the vector."""
    *numerators, denominator = (_polynomial(row, krylov.prime)(point) for row in krylov.vector(i))
    if not denominator:
        raise ReconstructionError("unlucky prime or point")
    return [c / denominator for c in numerators]


def _is_independent(vector: list[Any], echelon: dict[int, list[Any]]) -> bool:
    """Add a vector to an echelon form, whose keys are the pivots, unless it depends on it."""
    for column, row in echelon.items():
        factor = vector[column] / row[column]
        vector = [a - factor * b for a, b in zip(vector, row)]
    for column, c in enumerate(vector):
        if c:
            echelon[column] = vector
            return True
    return False


def _strip(p: nmod_poly, factor: nmod_poly, bound: int) -> tuple[int, nmod_poly]:
    """Return the multiplicity of a factor, up to a bound, and the cofactor."""
    if bound < 1 or factor.degree() < 1:
        return 0, p
    quotient, remainder = divmod(p, factor)
    if remainder:
        return 0, p
    half, p = _strip(quotient, factor * factor, (bound - 1) // 2)
    if 2 * half + 1 < bound:
        quotient, remainder = divmod(p, factor)
        if not remainder:
            return 2 * half + 2, quotient
    return 2 * half + 1, p
