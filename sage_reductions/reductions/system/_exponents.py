"""
Polynomials in one unknown, for the questions about integers that decide a reduction's structure.

Which exponents are exceptional, and at which shifts of a place is a matrix singular? Over exact scalars the answers
are exact. Over traced scalars they are read off the two samples: an integer root of a polynomial is a root in both,
and a root that depends on the parameters is not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from flint import nmod_poly
from sage.all import ZZ, PolynomialRing, gcd, lcm

from sage_reductions.operators._fields import normalized
from sage_reductions.operators._system import generator, shifted
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions._scalars import TracedScalars
from sage_reductions.reductions.system._places import places_of, shift_class

#: A residue this small is taken for an integer without asking the second sample; a mistake only costs work.
_EVIDENT = 1000
#: A residue beyond this is taken for no integer.
_PLAUSIBLE = 2**44


class ExponentRing(Protocol):
    """The polynomials have ``+ - *``, exact division by ``/``, and are false only when zero."""

    def __call__(self, coefficients: Polynomial) -> Any:
        """Return the polynomial with these scalars as coefficients."""

    def translate(self, p: Any, amount: int) -> Any:
        """Add an integer to the unknown."""

    def content(self, polynomials: Iterable[Any]) -> Any:
        """Return a greatest common divisor."""

    def integer_roots(self, polynomials: Iterable[Any]) -> set[int]:
        """Return the integers at which one of the polynomials vanishes."""

    def shifts(self, place: Any, p: Any) -> set[int]:
        """Return the integers ``h`` for which ``place(x + h)`` divides ``p``; ``place`` is irreducible."""


class ExactExponents:
    """Elements of the system's field, whose variable stands in for the unknown."""

    def __init__(self, field: Any, variable: str) -> None:
        self._field, self._variable = field, variable
        self._unknown = generator(field, variable)

    def __call__(self, coefficients: Polynomial) -> Any:
        result = self._field.zero()
        for c in reversed(coefficients):
            result = result * self._unknown + c
        return result

    def translate(self, p: Any, amount: int) -> Any:
        return shifted(p, self._variable, amount)

    def content(self, polynomials: Iterable[Any]) -> Any:
        values = [normalized(p) for p in polynomials]
        divisor = gcd([p.numerator() for p in values])
        return self._field(divisor * (values[0].numerator().lc() / divisor.lc())) / lcm(p.denominator() for p in values)

    def integer_roots(self, polynomials: Iterable[Any]) -> set[int]:
        index = self._field.variable_names().index(self._variable)
        univariate = PolynomialRing(self._field.base_ring(), "s")
        roots: set[int] = set()
        for p in polynomials:
            parts: dict[tuple[int, ...], dict[int, Any]] = {}
            for exponents, c in p.numerator().monomial_coefficients().items():
                rest = tuple(e for i, e in enumerate(exponents) if i != index)
                parts.setdefault(rest, {})[exponents[index]] = c
            common = gcd([univariate(part) for part in parts.values()])
            roots.update(int(ZZ(root)) for root in common.roots(multiplicities=False) if root in ZZ)
        return roots

    def shifts(self, place: Any, p: Any) -> set[int]:
        origin, start = shift_class(next(iter(places_of(place.numerator(), self._variable))), self._variable)
        classes = (shift_class(factor, self._variable) for factor in places_of(p.numerator(), self._variable))
        return {position - start for other, position in classes if other == origin}


class SampledExponents:
    """Polynomials modulo the prime of one sample of a tape."""

    def __init__(self, scalars: TracedScalars, sample: int) -> None:
        self._sample, self._prime = sample, scalars.tape.primes[sample]

    def __call__(self, coefficients: Polynomial) -> Any:
        return nmod_poly([c.residues[self._sample] for c in coefficients], self._prime)

    def translate(self, p: Any, amount: int) -> Any:
        return p.compose(nmod_poly([amount, 1], self._prime))

    def content(self, polynomials: Iterable[Any]) -> Any:
        divisor = nmod_poly([], self._prime)
        for p in polynomials:
            divisor = divisor.gcd(p)
            if divisor.degree() == 0:
                break
        return divisor

    def _integers(self, residues: Iterable[Any]) -> set[int]:
        half = self._prime // 2
        return {h for h in ((int(r) + half) % self._prime - half for r in residues) if abs(h) < _PLAUSIBLE}

    def integer_roots(self, polynomials: Iterable[Any]) -> set[int]:
        roots: set[Any] = set()
        known = nmod_poly([1], self._prime)
        for p in polynomials:
            while (repeated := p.gcd(known)).degree() > 0:
                p //= repeated
            if p.degree() > 0:
                roots.update(root for root, _ in p.roots())
                known *= p
        return self._integers(roots)

    def shifts(self, place: Any, p: Any) -> set[int]:
        part = place.factor()[1][0][0]
        d = part.degree()
        candidates = self._integers((q[d - 1] - part[d - 1]) / d for q, _ in p.factor()[1] if q.degree() == d)
        return {h for h in candidates if not p % self.translate(place, h)}


def exponent_rings(scalars: Any, field: Any, variable: str) -> Sequence[ExponentRing]:
    """Return the rings in which to ask about polynomials over these scalars."""
    if isinstance(scalars, TracedScalars):
        return [SampledExponents(scalars, 0), SampledExponents(scalars, 1)]
    return [ExactExponents(field, variable)]


def confirmed(question: Callable[[int], set[int]], rings: Sequence[ExponentRing]) -> set[int]:
    """Ask the first ring, by its index, for a set of integers, and the others to confirm the large ones."""
    answer = question(0)
    for index in range(1, len(rings)):
        if any(abs(h) > _EVIDENT for h in answer):
            answer &= question(index)
    return answer


def determinant(matrix: Sequence[Sequence[Any]]) -> Any:
    """Return the determinant of a nonempty matrix of polynomials up to sign, by Bareiss's elimination."""
    rows, previous = [list(row) for row in matrix], None
    while len(rows) > 1:
        index = next((i for i, row in enumerate(rows) if row[0]), None)
        if index is None:
            return rows[0][0]
        pivot, *rest = rows.pop(index)
        rows = [[pivot * a - row[0] * b for a, b in zip(row[1:], rest)] for row in rows]
        if previous is not None:
            rows = [[a / previous for a in row] for row in rows]
        previous = pivot
    return rows[0][0]
