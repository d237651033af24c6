"""Black boxes with known answers, evaluated by FLINT and numpy alone."""

import math
import time
from random import Random

import numpy as np
from flint import fmpz_mpoly_ctx


def ring(arity):
    return fmpz_mpoly_ctx.get(("x", arity), "lex")


def random_polynomial(random, arity, degree, terms, bits):
    def exponents():
        cuts = sorted(random.randint(0, degree) for _ in range(arity))
        return tuple(b - a for a, b in zip([0, *cuts], cuts))

    return ring(arity).from_dict({exponents(): random.randint(-(2**bits), 2**bits) or 1 for _ in range(terms)})


def plain(polynomial):
    return {tuple(map(int, exponents)): int(c) for exponents, c in polynomial.to_dict().items()}


class Box:
    """Groups of fractions, each given as its denominator and then its numerators."""

    def __init__(self, arity, groups, delay=0.0):
        self.arity, self.groups = arity, [len(group) - 1 for group in groups]
        self.answer, self.points, self.primes, self.delay = [], 0, [], delay
        for group in groups:
            common = group[0]
            for polynomial in group:
                common = common.gcd(polynomial)
            sign = 1 if (group[0] / common).leading_coefficient() > 0 else -1
            denominator, *numerators = (plain(sign * polynomial / common) for polynomial in group)
            self.answer.append((denominator, numerators))

    @classmethod
    def random(cls, arity, sizes, degree, terms, bits, seed=0, delay=0.0):
        random = Random(seed)
        groups = [[random_polynomial(random, arity, degree, terms, bits) for _ in range(size + 1)] for size in sizes]
        return cls(arity, [[group[0] or group[0] + 1, *group[1:]] for group in groups], delay)

    def evaluate(self, prime, points):
        self.points += len(points)
        self.primes += [prime] * (prime not in self.primes)
        time.sleep(self.delay * len(points))
        columns, known = points.astype(object).T, {}

        def monomial(exponents):
            if exponents not in known:
                factors = (np.array([pow(x, e, prime) for x in xs], object) for xs, e in zip(columns, exponents) if e)
                known[exponents] = math.prod(factors) % prime
            return known[exponents]

        def value(polynomial):
            return sum((c % prime * monomial(e) for e, c in polynomial.items()), np.zeros(len(points), object)) % prime

        valid, values = np.ones(len(points), bool), []
        for denominator, numerators in self.answer:
            below = value(denominator)
            valid &= below != 0
            inverse = np.array([pow(d or 1, -1, prime) for d in below], object)
            values += [value(numerator) * inverse % prime for numerator in numerators]
        return np.array(values, np.uint64).reshape(-1, len(points)).T.copy(), valid
