r"""
What leading terms tell about a module: its dimension, its holonomic rank and its singular locus.

The dimension is that of the leading monomials, for any term order (Brochet, "Efficient Algorithms for Creative
Telescoping using Reductions", 2025, Theorem 88). The rest is read off a basis for an order that compares the
derivations first. The symbols of its elements, taken at their leading positions, give one commutative ideal per
position; the characteristic variety is the union of their zero sets.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from sage.all import ZZ, Infinity

from sage_reductions.modular._groebner import Layout
from sage_reductions.modular._run import Run
from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._terms import Terms, accumulate
from sage_reductions.weyl._bases import basis, degree_order, elimination_order, layout_of
from sage_reductions.weyl._orders import indicator, reverse_lexicographic
from sage_reductions.weyl._ring import Flattening, Ring, negated, placed, total


def leading(elements: Iterable[Terms]) -> list[Exponents]:
    """Return the leading monomials of a basis."""
    return [next(iter(g)) for g in elements]


def dimension(leads: Sequence[Exponents], size: int, rank: int) -> int:
    """Return the dimension of the quotient by some monomials, whose last coordinate is their position; -1 for zero."""

    @cache
    def cover(supports: frozenset[frozenset[int]]) -> int:
        """The least number of variables that meet every support."""
        if not supports:
            return 0
        choices = (frozenset(s for s in supports if v not in s) for v in min(supports, key=len))
        return 1 + min(map(cover, choices), default=size)

    by_position = [[e for e in leads if e[-1] == i] for i in range(rank)]
    covers = (cover(frozenset(frozenset(v for v in range(size) if e[v]) for e in group)) for group in by_position)
    return max(size - min(covers, default=size + 1), -1)


def derivations_first(ring: Ring) -> Layout:
    """Return the order by total order of derivation, then position, then derivations, then the other variables."""
    derivations, width = [d for _, d in ring.pairs], ring.size + 1
    ties = reverse_lexicographic([*derivations[1:], ring.size], width)
    return layout_of(ring, (indicator(derivations, width), *ties, indicator(range(ring.size), width)))


def holonomic_rank(ring: Ring, elements: Sequence[Terms], rank: int) -> Any:
    """Return the dimension of the quotient over all rational functions, from a basis for ``derivations_first``."""

    def count(monomials: set[Exponents]) -> Any:
        """The number of monomials that none of these divides."""
        if not monomials or any(not any(e) for e in monomials):
            return 0 if monomials or not ring.pairs else Infinity
        bound = min((e[0] for e in monomials if not any(e[1:])), default=None)
        if bound is None:
            return Infinity
        steps = sorted({0, bound} | {e[0] for e in monomials if e[0] < bound})
        slices = [({e[1:] for e in monomials if e[0] <= low}, high - low) for low, high in zip(steps, steps[1:])]
        width = len(next(iter(monomials)))
        return sum(times * (count(part) if width > 1 else 1) for part, times in slices)

    stairs = [{tuple(e[d] for _, d in ring.pairs) for e in leading(elements) if e[-1] == i} for i in range(rank)]
    found = sum(count(part) if ring.pairs else int(not part) for part in stairs)
    return found if found is Infinity else ZZ(found)


def symbols(ring: Ring, elements: Sequence[Terms], rank: int) -> list[list[Terms]]:
    """Return the commutative ideal of each position, from a basis for ``derivations_first``."""
    ideals: list[list[Terms]] = [[] for _ in range(rank)]
    for g, lead in zip(elements, leading(elements)):
        top = sum(lead[d] for _, d in ring.pairs)
        symbol = {e[:-1]: c for e, c in g.items() if e[-1] == lead[-1] and sum(e[d] for _, d in ring.pairs) == top}
        ideals[lead[-1]].append(symbol)
    return ideals


def singular_pieces(ring: Ring, ideals: Sequence[Sequence[Terms]], run: Run) -> list[list[Terms]]:
    """
    Return proper ideals in the variables whose zero sets make up the singular locus.

    The directions of the characteristic variety are covered by the cells of projective space, each in turn eliminated.
    """
    commutative, derivations = Ring(ring.field, (-1,) * ring.size), [d for _, d in ring.pairs]
    layout = elimination_order(commutative, derivations)
    pieces = []
    for ideal in ideals:
        for j, d in enumerate(derivations):
            generators = []
            for symbol in ideal:
                terms: Terms = {}
                for e, c in symbol.items():
                    if not any(e[v] for v in derivations[:j]):
                        accumulate(terms, (*raised(e, d, -e[d]), 0), c)
                generators.append(terms)
            piece = [
                {e[:-1]: c for e, c in g.items()} for g in basis(commutative, generators, layout, run, derivations)
            ]
            if piece != [commutative.monomial()] and piece not in pieces:
                pieces.append(piece)
    return pieces


def dimension_away(ring: Ring, ideal: Sequence[Terms], f: Terms, run: Run) -> int:
    """Return the dimension of the zeros of a commutative ideal at which ``f`` does not vanish."""
    larger = Ring(ring.field, (-1,) * (ring.size + 1))
    inverse = total(placed(f, 1, 0), negated(larger.monomial(position=(0,))))
    found = basis(larger, [*(placed(g, 0, 0) for g in ideal), inverse], degree_order(larger), run)
    return dimension(leading(found), larger.size, 1)


def factors(ring: Ring, *polynomials: Terms) -> list[Terms]:
    """Return the irreducible factors that some nonzero polynomials have in common, smallest first."""
    from flint import fmpq, fmpq_mpoly_ctx, nmod_mpoly_ctx

    flat, prime = Flattening(ring, ring.parameters), int(ring.field.characteristic())
    names = ("x", flat.ring.size)
    context = nmod_mpoly_ctx.get(names, modulus=prime) if prime else fmpq_mpoly_ctx.get(names)
    common = context.from_dict({})
    for p in map(flat.down, polynomials):
        values = (int(c) if prime else fmpq(int(c.numerator()), int(c.denominator())) for c in p.values())
        common = common.gcd(context.from_dict(dict(zip(p, values))))
    found = sorted((p for p, _ in common.factor()[1]), key=lambda p: (p.total_degree(), len(p), str(p)))
    lifted = (flat.up({tuple(map(int, e)): ring.prime_field(int(c)) for e, c in p.terms()}) for p in found)
    return [p for p in lifted if any(map(any, p))]


def product(ring: Ring, polynomials: Iterable[Terms]) -> Terms:
    """Return the product of some polynomials."""
    result = ring.monomial()
    for p in polynomials:
        result = ring.product(p, result)
    return result


def covering_factors(ring: Ring, pieces: Sequence[Sequence[Terms]], run: Run) -> list[Terms]:
    """Return few irreducible polynomials whose product vanishes on the zeros of each of these nonzero ideals."""
    found: list[Terms] = []
    for piece in pieces:
        found += [p for p in factors(ring, *piece) if p not in found]
    for piece in pieces:
        if len(piece) > 1 and dimension_away(ring, piece, product(ring, found), run) >= 0:
            smallest = min(piece, key=lambda g: (max(map(sum, g)), len(g)))
            found += [p for p in factors(ring, smallest) if p not in found]
    return sorted(found, key=lambda p: (max(map(sum, p)), len(p)))
