"""
Long sums of rational functions.

Sage cancels after every addition, and that greatest common divisor of ever larger numerators is most of the cost.
Here the terms are added by halves, only denominators meet in a divisor, and over the rationals FLINT multiplies.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx
from sage.all import QQ

from sage_reductions.operators._fields import fraction, normalized

#: Sums with fewer terms than this in all their polynomials are not worth converting.
_SMALL = 200

Pair = tuple[Any, Any]


def fraction_sum(field: Any, products: Sequence[Sequence[Any]]) -> Any:
    """Return the sum of some products of elements of ``field``, in lowest terms."""
    terms = [[(c.numerator(), c.denominator()) for c in product] for product in products if all(product)]
    if not terms:
        return field.zero()
    ring = field.ring()
    size = sum(p.number_of_terms() for term in terms for pair in term for p in pair)
    if size < _SMALL or ring.base_ring() is not QQ or not ring.ngens():
        return normalized(field(*_sum([_product(term) for term in terms])))

    context = fmpq_mpoly_ctx.get(("x", ring.ngens()), "degrevlex")

    def to_flint(p: Any) -> Any:
        items = p.monomial_coefficients().items()
        return context.from_dict({tuple(e): fmpq(int(c.numerator()), int(c.denominator())) for e, c in items})

    def to_sage(p: Any) -> Any:
        return ring({tuple(map(int, e)): QQ((int(c.p), int(c.q))) for e, c in p.terms()})

    numerator, denominator = _sum([_product([(to_flint(p), to_flint(q)) for p, q in term]) for term in terms])
    if numerator == 0:
        return field.zero()
    common = numerator.gcd(denominator)
    return normalized(fraction(field, to_sage(numerator / common), to_sage(denominator / common)))


def _product(factors: Sequence[Pair]) -> Pair:
    numerator, denominator = factors[0]
    for p, q in factors[1:]:
        numerator, denominator = numerator * p, denominator * q
    return numerator, denominator


def _sum(terms: Sequence[Pair]) -> Pair:
    if len(terms) == 1:
        return terms[0]
    (a, b), (c, d) = _sum(terms[: len(terms) // 2]), _sum(terms[len(terms) // 2 :])
    if b == d:
        return a + c, b
    common = b.gcd(d)
    b_only, d_only = b // common, d // common
    return a * d_only + c * b_only, b * d_only
