r"""
The hypergeometric solutions of a recurrence.

Such a solution is `R(n) z^n \prod_{j < n} \prod_f f(j)^{e_f}`, where `R` is rational and `f` runs through one
polynomial for each class of shifted factors of the first and last coefficients. Those coefficients bound each `e_f`.
The Newton polygon at infinity gives `z`, the sum of the `e_f \deg f` and, up to an integer, the degree of `R`, which
rules out most choices. For the others a denominator of `R` is known, and its numerator is found by linear algebra.
An algebraic `z` is never adjoined: one computes with coordinates modulo its minimal polynomial, and takes traces.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, ZZ, binomial, gcd, matrix, prod

from sage_reductions.definite._annihilator import evaluated
from sage_reductions.definite._recurrence import Recurrence
from sage_reductions.definite._sieve import Sieve
from sage_reductions.operators._fields import common_denominator
from sage_reductions.operators._linear import left_kernel
from sage_reductions.operators._system import generator, shifted

#: Factors of a higher degree in the index can only be part of the rational function.
MAX_FACTOR_DEGREE = 2
#: With more choices of exponents than this, they are read off a formal solution where it is unique.
MAX_CHOICES = 2000


def coefficients(c: Any, name: str) -> list[Any]:
    """Return the coefficients in one variable of a fraction whose denominator is free of it, low degree first."""
    p, n = c.numerator(), generator(c.parent().ring(), name)
    return [c.parent()(p.coefficient({n: i}), c.denominator()) for i in range(p.degree(n) + 1)]


class Root:
    """A root ``z`` of a monic irreducible polynomial, with the coordinates of its powers."""

    def __init__(self, polynomial: Sequence[Any]) -> None:
        self.polynomial = list(polynomial)
        self.degree = len(polynomial) - 1
        self._powers = [[polynomial[-1] * int(j == 0) for j in range(self.degree)]]

    def power(self, e: int) -> list[Any]:
        """Return the coordinates of ``z^e``."""
        while len(self._powers) <= e:
            last = self._powers[-1]
            self._powers.append([a - last[-1] * c for a, c in zip([0, *last[:-1]], self.polynomial)])
        return self._powers[e]

    def trace(self, e: int) -> Any:
        """Return the sum of the conjugates of ``z^e``."""
        return sum(self.power(e + j)[j] for j in range(self.degree))


class Solution(NamedTuple):
    """The trace of ``sum(R[j] * z^j) * z^n``, times the product over `j < n` of the ``f(j)^e`` in ``factors``."""

    factors: tuple[tuple[Any, int], ...]
    root: Root
    rational: list[Any]

    def value(self, name: str, index: int) -> Any:
        """Return one term."""
        head = sum(evaluated(c, name, index) * self.root.trace(index + j) for j, c in enumerate(self.rational))
        return head * prod(evaluated(f, name, j) ** e for f, e in self.factors for j in range(index))


def monic_factors(c: Any, name: str) -> Iterator[tuple[Any, int]]:
    """Yield the irreducible factors of a polynomial in one variable, with their multiplicities."""
    for p, e in c.numerator().factor() if not c.numerator().is_constant() else ():
        f = c.parent()(p)
        if len(parts := coefficients(f, name)) > 1:
            yield f / parts[-1], e


def rational_offset(c: Any) -> Any:
    """Return a rational number that grows by 1 when 1 is added to a fraction."""
    p, q = c.numerator(), c.denominator()
    return (p.monomial_coefficient(q.lm()) / q.lc()).list()[0]


def _classes(recurrence: Recurrence) -> list[tuple[Any, dict[int, int], dict[int, int]]]:
    """Return each class's ``f``, and the multiplicities of ``f(n + j)`` in the first and the last coefficient."""
    name = recurrence.name
    classes: list[Any] = []
    for side, c in enumerate((recurrence.coefficients[0], recurrence.coefficients[-1])):
        for f, e in monic_factors(c, name):
            parts = coefficients(f, name)
            steps = int(rational_offset(parts[-2] / (len(parts) - 1)).ceil() - 1)
            representative = shifted(f, name, -steps)
            entry: Any = next((entry for entry in classes if entry[0] == representative), None)
            if entry is None:
                classes.append(entry := (representative, {}, {}))
            entry[1 + side][steps] = e
    return classes


def _twisted(recurrence: Recurrence, quotient: Any) -> list[Any]:
    """Return the polynomial recurrence of ``u``, where ``u h`` is a solution and ``h`` has this quotient."""
    terms, factor = [], recurrence.field.one()
    for i, c in enumerate(recurrence.coefficients):
        terms.append(c * factor)
        factor *= shifted(quotient, recurrence.name, i)
    return [recurrence.field(p) for p in common_denominator(terms, recurrence.field.ring())[1]]


def _exponents(twisted: Sequence[Any], root: Root, name: str) -> list[Any]:
    """Return the ``s`` in the field for which a formal solution at infinity starts with ``z^n n^s``."""
    field, size = twisted[-1].parent(), len(twisted)
    n = generator(field, name)
    parts = [
        [
            coefficients(sum(binomial(i, j) * root.power(i)[m] * twisted[i] for i in range(j, size)), name)
            for j in range(size)
        ]
        for m in range(root.degree)
    ]
    top = max(len(c) - j for part in parts for j, c in enumerate(part) if c)
    indicial = (
        sum(
            (c[-1] * prod(n - i for i in range(j)) for j, c in enumerate(part) if c and len(c) - j == top), field.zero()
        )
        for part in parts
    )
    common = field(gcd([c.numerator() for c in indicial]))
    return [n - f for f, _ in monic_factors(common, name) if len(coefficients(f, name)) == 2]


def _edges(recurrence: Recurrence) -> Iterator[tuple[Any, dict[int, Any]]]:
    """Yield the slopes of the Newton polygon at infinity, each with the leading coefficients on its edge."""
    parts = {i: coefficients(c, recurrence.name) for i, c in enumerate(recurrence.coefficients) if c}
    for d in sorted({ZZ(len(parts[i]) - len(parts[j])) / (j - i) for i, j in itertools.combinations(parts, 2)}):
        top = max(len(c) + i * d for i, c in parts.items())
        if len(edge := {i: c[-1] for i, c in parts.items() if len(c) + i * d == top}) > 1:
            yield d, edge


def periods(recurrence: Recurrence) -> list[int]:
    """
    Return the periods that an interlaced solution can have, starting with 1.

    With one of period `q`, the roots on some edge of the Newton polygon include a whole orbit under the `q`-th roots
    of unity.
    """
    z, common = generator(recurrence.field, recurrence.name), ZZ.one()
    for _, edge in _edges(recurrence):
        for q in range(2, max(edge) - min(edge) + 1):
            parts = (sum(c * z ** (i // q) for i, c in edge.items() if i % q == r) + 0 * z for r in range(q))
            shared = recurrence.field(gcd([part.numerator() for part in parts]))
            if any(f != z for f, _ in monic_factors(shared, recurrence.name)):
                common = common.lcm(q)
    return list(map(int, common.divisors()))


def _types_at_infinity(recurrence: Recurrence) -> Iterator[tuple[int, Root, list[Any]]]:
    """Yield the ``d``, ``z`` and exponents ``s`` of the formal solutions ``gamma(n)^d z^n n^s``."""
    name, n = recurrence.name, generator(recurrence.field, recurrence.name)
    for d, edge in _edges(recurrence):
        for f, _ in monic_factors(sum(c * n**i for i, c in edge.items()), name) if d in ZZ else ():
            if f != n:
                root = Root(coefficients(f, name))
                yield int(d), root, _exponents(_twisted(recurrence, n ** int(d)), root, name)


def _poles(first: dict[int, int], last: dict[int, int], e: int, order: int) -> Iterator[tuple[int, int]]:
    """Yield the ``j`` for which ``f(n + j)`` can divide the denominator, and how often."""
    starts = [*first.items(), *((j, -e) for j in range(order) if e < 0)]
    ends = [(j - order, m) for j, m in [*last.items(), *((j, e) for j in range(order) if e > 0)]]
    for j in range(min(starts)[0], max(ends)[0] + 1) if starts and ends else ():
        yield j, min(sum(m for i, m in starts if i <= j), sum(m for i, m in ends if i >= j))


def _kernel(rows: Sequence[Sequence[Any]], field: Any) -> list[Any]:
    """Return a basis of the left kernel of a matrix; one of rational numbers goes to Sage's fast solver."""
    if field.base_ring() is QQ and all(
        c.numerator().is_constant() and c.denominator().is_constant() for row in rows for c in row
    ):
        numbers = matrix(QQ, [[c.numerator().lc() / c.denominator().lc() for c in row] for row in rows])
        return [list(map(field, vector)) for vector in numbers.left_kernel_matrix(basis="computed")]
    return left_kernel(rows, field.one())


def _polynomial_solutions(twisted: Sequence[Any], root: Root, degree: int, name: str) -> list[list[Any]]:
    """Return a basis of the polynomials ``p`` up to a degree for which ``p z^n`` is a solution, by coordinates."""
    field = twisted[-1].parent()
    n, images = generator(field, name), []
    for e, j in itertools.product(range(degree + 1), range(root.degree)):
        terms = [c * (n + i) ** e for i, c in enumerate(twisted)]
        images.append(
            [coefficients(sum(t * root.power(i + j)[m] for i, t in enumerate(terms)), name) for m in range(root.degree)]
        )
    size = max(1, *(len(part) for image in images for part in image))
    rows = [[c for part in image for c in part + [field.zero()] * (size - len(part))] for image in images]
    return [
        [sum(vector[e * root.degree + j] * n**e for e in range(degree + 1)) for j in range(root.degree)]
        for vector in _kernel(rows, field)
    ]


def _choices(ranges: Sequence[range], degrees: Sequence[int], total: int) -> Iterator[tuple[int, ...]]:
    """Yield the exponents in the ranges whose sum, weighted by the degrees, is ``total``."""
    if not ranges:
        yield from [()] if total == 0 else []
        return
    least, most = (sum(some[end] * d for some, d in zip(ranges[1:], degrees[1:])) for end in (0, -1))
    for e in ranges[0]:
        if least <= total - e * degrees[0] <= most:
            yield from ((e, *others) for others in _choices(ranges[1:], degrees[1:], total - e * degrees[0]))


def _range(sieve: Sieve, f: Any, first: dict[int, int], last: dict[int, int]) -> range:
    """Return the exponents that the factor with the image ``f`` can have."""
    if f.degree() == 1:
        return sieve.exponent_range(f, first, last)
    return range(-sum(last.values()), sum(first.values()) + 1) if f.degree() <= MAX_FACTOR_DEGREE else range(1)


def _narrowed(
    sieve: Sieve, speed: int, exponent: Any, images: Sequence[Any], ranges: Sequence[range], degree: int
) -> list[range] | None:
    """Read the exponents of the linear factors off the only formal solution; ``None`` if it is not hypergeometric."""
    if (quotient := sieve.formal_quotient(speed, exponent, degree)) is None:
        return None
    roots = [(root, sign * m) for p, sign in zip(quotient, (1, -1)) for root, m in p.roots()]
    roots.append((sieve.field.zero(), speed - quotient[0].degree() + quotient[1].degree()))
    found = (sum(m for root, m in roots if sieve.small_integer(root + f[0]) is not None) for f in images)
    return [range(e, e + 1) if f.degree() == 1 else some for f, e, some in zip(images, found, ranges)]


def hypergeometric_solutions(recurrence: Recurrence) -> list[Solution]:
    """Return independent solutions that span the sums of hypergeometric solutions."""
    name, order, one, solutions = recurrence.name, recurrence.order, recurrence.field.one(), []
    classes = _classes(recurrence) if order else []
    degrees, ranges = [len(coefficients(f, name)) - 1 for f, _, _ in classes], None
    for speed, root, exponents in (entry for entry in _types_at_infinity(recurrence) if entry[2]):
        sieve = Sieve(recurrence, root.polynomial)
        images, targets = [sieve.image(f) for f, _, _ in classes], [sieve.image(s)[0] for s in exponents]
        ranges = ranges or [_range(sieve, f, first, last) for f, (_, first, last) in zip(images, classes)]
        plans = [ranges]
        gaps = (sieve.small_integer(a - b) for a, b in itertools.combinations(targets, 2))
        if prod(map(len, ranges)) > MAX_CHOICES and all(gap is None for gap in gaps):
            bound = max(abs(rational_offset(s)).ceil() for s in exponents)
            for d, some, (_, first, last) in zip(degrees, ranges, classes):
                bound += (
                    2 * d * max((abs(e) + sum(m for _, m in _poles(first, last, e, order)) for e in some), default=0)
                )
            narrowed = (_narrowed(sieve, speed, s, images, ranges, int(bound) + abs(speed)) for s in targets)
            plans = [plan for plan in narrowed if plan is not None]
        for choice in dict.fromkeys(choice for plan in plans for choice in _choices(plan, degrees, speed)):
            offset = sum(e * f[d - 1] for e, f, d in zip(choice, images, degrees))
            if not (growths := [g for s in targets if (g := sieve.small_integer(s - offset)) is not None]):
                continue
            poles = [(i, j, m) for i, e in enumerate(choice) for j, m in _poles(*classes[i][1:], e, order)]
            degree = max(growths) + sum(degrees[i] * m for i, _, m in poles)
            if degree >= 0 and sieve.passes(
                list(zip(images, choice)), [(images[i], j, m) for i, j, m in poles], degree
            ):
                factors = tuple((f, e) for (f, _, _), e in zip(classes, choice) if e)
                denominator = prod((shifted(classes[i][0], name, j) ** m for i, j, m in poles), one)
                quotient = prod((f**e for f, e in factors), denominator / shifted(denominator, name, 1))
                for numerators in _polynomial_solutions(_twisted(recurrence, quotient), root, degree, name):
                    solutions.append(Solution(factors, root, [p / denominator for p in numerators]))
    return solutions
