"""
Random sums, compared with term-by-term summation in Python's fractions.

``python -m tests.definite.random_sums 2000`` prints how many are right, refused and wrong.
"""

import math
import random
import sys
import time
from collections import Counter
from fractions import Fraction

from sage.all import QQ, SR, binomial

from sage_reductions import NotDFiniteError, OrderLimitError, UndecidedError, definite_sum


def choose(a, b):
    return 0 if b < 0 else math.comb(a, b) if a >= 0 else (-1) ** b * math.comb(b - a - 1, b)


def linear(form):
    return form[0] * SR.symbol("n") + form[1] * SR.symbol("k") + form[2]


class Draw:
    """A product of binomials, powers and rational factors, between linear bounds."""

    def __init__(self, seed):
        pick = random.Random(seed).choice

        def form(n, k, constants):
            return pick(n), pick(k), pick(constants)

        small = (-3, -2, -1, 0, 0, 0, 1, 2, 3)
        self.binomials = [
            (
                form((0, 1, 1, 1, 2, -1), (0, 0, 0, 1, 1, -1, 2), small),
                form((0, 0, 0, 1), (1, 1, 1, -1, 2), small),
                pick((1, 1, 1, 1, -1)),
            )
            for _ in range(pick((1, 1, 1, 2, 2)))
        ]
        if len(self.binomials) == 1 and pick((0, 0, 1)):
            self.binomials *= 2
        self.bases = pick((1, 1, -1, -1, 2, -2, 3, Fraction(1, 2))), pick((1, 1, 1, -1, 2))
        self.factors = [
            (form((0, 0, 1, -1), (1, 1, 1, 2, -1), range(-4, 7)), pick((1, -1))) for _ in range(pick((0, 1, 1, 2)))
        ]
        # A factor that cancels is gone before the sum is read, and its zeros with it.
        if len(self.factors) == 2 and linear(self.factors[0][0]).gcd(linear(self.factors[1][0])).variables():
            del self.factors[1]
        if len(self.binomials) == 2 and self.binomials[0][:2] == self.binomials[1][:2]:
            self.binomials[1] = self.binomials[0]
        self.lower, self.upper = form((0, 0, 0, 0, 1, -1), (0,), small), form((1, 1, 1, 2, 2, 3, 0), (0,), (*small, 5))

    def summand(self):
        # Unless it is held, Sage rewrites binomial(k - 1, k) to 0, which is not its value at k = 0.
        parts = [binomial(linear(a), linear(b), hold=True) ** e for a, b, e in self.binomials]
        parts += [SR(str(base)) ** SR.symbol(name) for base, name in zip(self.bases, "kn")]
        return math.prod(parts + [linear(form) ** e for form, e in self.factors])

    def value(self, n):
        """Return the sum, or None if a term is undefined."""

        def at(form, k):
            return form[0] * n + form[1] * k + form[2]

        total = Fraction(0)
        for k in range(at(self.lower, 0), at(self.upper, 0) + 1):
            powers = [(choose(at(a, k), at(b, k)), e) for a, b, e in self.binomials]
            powers += [*zip(self.bases, (k, n)), *((at(form, k), e) for form, e in self.factors)]
            if any(base == 0 and e < 0 for base, e in powers):
                return None
            total += math.prod(Fraction(base) ** e for base, e in powers)
        return total


def fraction(number):
    return Fraction(int(QQ(number).numerator()), int(QQ(number).denominator()))


def is_right(draw, result):
    """Compare the equation, the annihilator, the terms and the closed form, well past every special index."""
    first, annihilator = result.valid_from(), result.annihilator().gens()[0]
    count = max(first, 12) + 12
    values = [draw.value(n) for n in range(count + annihilator.order())]
    for operator, rhs in (*result.equations(), (annihilator, SR(0))):
        for n in range(first, count):
            terms = [(fraction(c.subs(n=n)), values[n + i]) for (i,), c in operator.monomial_coefficients().items()]
            if any(v is None for _, v in terms) or sum(c * v for c, v in terms) != fraction(rhs.subs(n=n).expand()):
                return False
    start = max((n + 1 for n, v in enumerate(values) if v is None), default=0)
    if list(map(fraction, result.terms(len(values) - start, start=start))) != values[start:]:
        return False
    form = result.closed_form() if annihilator.order() <= 4 else None
    return form is None or all(
        abs((form.subs(n=n) - SR(str(values[n]))).n(1000)) < 1e-100
        for n in range(result.closed_form_valid_from(), count)
    )


def outcome(seed):
    """Return "right", "refused" or "wrong"; or "undefined" for a sum that has undefined terms for large n."""
    draw = Draw(seed)
    is_defined = all(draw.value(n) is not None for n in range(30, 42))
    try:
        result = definite_sum(draw.summand(), "k", linear(draw.lower), linear(draw.upper), shift="n")
        return "right" if is_right(draw, result) else "wrong"
    except (ValueError, ZeroDivisionError, NotDFiniteError, OrderLimitError, UndecidedError):
        return "refused" if is_defined else "undefined"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        began = time.process_time()
        counts[verdict := outcome(seed)] += 1
        if verdict in ("refused", "wrong") or time.process_time() - began > 10:
            print(seed, verdict, f"{time.process_time() - began:.0f} s", Draw(seed).summand(), flush=True)
    print(dict(counts))
