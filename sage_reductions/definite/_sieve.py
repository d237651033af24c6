r"""
A test modulo a prime that rules out most candidates for a hypergeometric solution.

A candidate is a solution up to a polynomial factor of bounded degree. The solutions of the recurrence are unrolled
from a random point, with random values of the parameters, and divided by the candidate. If no combination of the
quotients has a vanishing difference of high order, there is no such solution. A true solution always passes.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence
from typing import Any

from sage.all import GF, QQ, matrix, next_prime

from sage_reductions.definite._recurrence import Recurrence


class Sieve:
    """The image of a recurrence modulo a prime at which ``polynomial`` (a list of coefficients) has a root."""

    def __init__(self, recurrence: Recurrence, polynomial: Sequence[Any]) -> None:
        self._name, numbers, generator = recurrence.name, recurrence.field.base_ring(), random.Random(0)
        roots: list[Any] = []
        while not roots:
            self.field = GF(next_prime(generator.randrange(2**61, 2**62)))
            self._ring = self.field["n"]
            images = [1] if numbers is QQ else self._ring(numbers.polynomial().list()).roots(multiplicities=False)
            self._values = {name: self.field(generator.getrandbits(60)) for name in recurrence.field.variable_names()}
            if images:
                self._generator = images[0]
                roots = self._ring([self.image(c)[0] for c in polynomial]).roots(multiplicities=False)
        self._root, self._start = roots[0], self._values[self._name]
        self._coefficients = [self.image(c) for c in recurrence.coefficients]
        self._solutions = [[self.field(i == j) for i in range(recurrence.order)] for j in range(recurrence.order)]

    def image(self, c: Any) -> Any:
        """Reduce a fraction whose denominator is free of the index to a polynomial in the index."""

        def reduced(p: Any) -> Any:
            values = [
                self._ring.gen() if name == self._name else self._values[name] for name in p.parent().variable_names()
            ]
            terms = (
                self._ring(a.list())(self._generator) * math.prod(v**e for v, e in zip(values, exponents) if e)
                for exponents, a in p.dict().items()
            )
            return self._ring(sum(terms))

        return reduced(c.numerator()) // reduced(c.denominator())

    def small_integer(self, residue: Any) -> int | None:
        """Return the integer of moderate size that a residue is, if there is one."""
        value = int(residue.lift_centered())
        return value if abs(value) < 2**24 else None

    def exponent_range(self, f: Any, first: dict[int, int], last: dict[int, int]) -> range:
        """
        Bound the exponent of the image of a linear ``f``, given the multiplicities of ``f(n + j)`` in the first and
        last coefficient: it is what the valuation of a solution gains, if unrolled past these zeros at a distance.
        """
        order, steps = len(self._solutions), range(min([*first, *last]), max([*first, *last]) + 1)
        precision, gains = sum([*first.values(), *last.values()]) + 1, []
        for direction, divisors in ((1, last), (-1, first)):
            states = [[self._ring(i == j) for i in range(order)] for j in range(order)]
            for j in steps[::-direction]:
                *lower, leading = [c(self._ring.gen() - f[0] - j).truncate(precision) for c in self._coefficients][
                    ::direction
                ]
                states = [
                    [*(leading * u for u in state[1:]), -sum(c * u for c, u in zip(lower, state))] for state in states
                ]
                states = [[u.truncate(precision) for u in state] for state in states]
            gains.append(min(precision, *(u.valuation() for state in states for u in state)) - sum(divisors.values()))
        return range(gains[0], 1 - gains[1])

    def formal_quotient(self, speed: int, exponent: Any, degree: int) -> tuple[Any, Any] | None:
        """
        Return the numerator and denominator of ``u(n + 1)/u(n)``, if that has at most this degree, for the formal
        solution ``u = gamma(n)^speed z^n n^exponent (1 + c/n + ...)``. No other exponent may be lower by an integer.
        """
        t, order = self._ring.gen(), len(self._solutions)
        size, twisted = 2 * degree + order + 8, []
        for i, c in enumerate(self._coefficients):
            steps = range(i) if speed > 0 else range(i, order)
            twisted.append(c * self._root**i * math.prod((t + j) ** abs(speed) for j in steps))
        top = max(c.degree() for c in twisted)
        binomials = list(
            itertools.accumulate(range(size), lambda b, j: b * (exponent - j) / (j + 1), initial=self.field.one())
        )
        powers = [self._ring(binomials)(i * t) for i in range(order + 1)]  # (1 + i t)^exponent, with t = 1/n
        parts = [c.reverse(top).multiplication_trunc(power, size) for c, power in zip(twisted, powers)]
        inverses = [(1 + i * t).inverse_series_trunc(size) for i in range(order + 1)]
        residual, series, moved, power, known = self._ring(sum(parts)), t**0, powers[1], powers[1], size - order - 1
        for m in range(1, known):
            parts = [part.multiplication_trunc(inverse, size - m) for part, inverse in zip(parts, inverses)]
            power, image = power.multiplication_trunc(inverses[1], size - m), self._ring(sum(parts))
            c = -residual[m + image.valuation()] / image[image.valuation()]
            residual, series, moved = residual + (c * image).shift(m), series + c * t**m, moved + (c * power).shift(m)
        quotient = moved.multiplication_trunc(series.inverse_series_trunc(known), known)
        try:
            p, q = quotient.rational_reconstruction(t**known, degree, degree)
        except ValueError:
            return None
        return p.reverse(), q.reverse()

    def _unrolled(self, count: int) -> list[list[Any]]:
        order = len(self._solutions)
        while len(self._solutions[0]) < count:
            *lower, leading = (c(self._start + len(self._solutions[0]) - order) for c in self._coefficients)
            for terms in self._solutions:
                terms.append(-sum(c * term for c, term in zip(lower, terms[-order:])) / leading)
        return self._solutions

    def passes(self, factors: Sequence[tuple[Any, int]], poles: Sequence[tuple[Any, int, int]], degree: int) -> bool:
        """
        Whether a solution may be a polynomial of this degree, over the ``f(n + j)^m`` of ``poles``, times ``z^n``,
        times the product of the ``f(j)^e`` of ``factors`` for `j < n`. The ``f`` are images.
        """
        order = len(self._solutions)
        count, term, weights = degree + order + 2, self.field.one(), []
        denominator = math.prod((f(self._ring.gen() + j) ** m for f, j, m in poles), start=self._ring.one())
        for n in (self._start + i for i in range(count)):
            weights.append(denominator(n) / term)
            term *= self._root * math.prod(f(n) ** e for f, e in factors)
        difference = (1 - self._ring.gen()) ** (degree + 1)
        rows = [
            (self._ring([w * u for w, u in zip(weights, terms)]) * difference).padded_list(2 * count)[
                degree + 1 : count
            ]
            for terms in self._unrolled(count)
        ]
        return bool(matrix(self.field, rows).rank() < order)
