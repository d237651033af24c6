"""
Gröbner bases and minimal polynomials over the field of a ring, through the modular engine.

Constant parameters in characteristic 0 are given values, and reconstructed. A rational variable that is
differentiated cannot be given a value. It becomes a polynomial variable, smaller than all others, and the basis for
that order is then reduced over the rational functions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from sage.all import QQ, ZZ, PolynomialRing

from sage_reductions.modular._groebner import Layout
from sage_reductions.modular._groebner_lifting import Exact, Impatient, Problem, solve
from sage_reductions.modular._run import Run
from sage_reductions.operators._fields import common_denominator
from sage_reductions.operators._orders import Exponents, Weights
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._orders import indicator, is_positive, reverse_lexicographic
from sage_reductions.weyl._ring import Flattening, Module, Ring, dropped

MAX_EXPONENT = 2**16 - 1
#: See ``basis_with_detour``.
DIRECT_SECONDS, DETOUR_SECONDS = 0.2, 0.05

#: Given the wanted leading monomials after each stage so far, returns further generators, or None at the end.
Stages = Callable[[list[list[Exponents]]], Sequence[Terms] | None]


def layout_of(ring: Ring, weights: Weights, grading: Sequence[int] | None = None) -> Layout:
    """Describe a module and its order to the engine. The rows of weights cover the position too."""
    grading = indicator(range(ring.size), len(weights[0])) if grading is None else tuple(grading)
    return Layout(ring.partners, weights, grading, ring.euler)


def degree_order(ring: Ring) -> Layout:
    """Return degrevlex on a module with one position coordinate."""
    return layout_of(ring, (indicator(range(ring.size), ring.size + 1),))


def elimination_order(ring: Ring, *groups: Sequence[int]) -> Layout:
    """Return the order by the degree in each group of variables in turn, then degrevlex."""
    return layout_of(ring, tuple(indicator(group, ring.size + 1) for group in (*groups, range(ring.size))))


def _exact(ring: Ring, terms: Terms, width: int) -> Exact:
    if max(map(max, terms), default=0) > MAX_EXPONENT:
        raise OverflowError(f"an exponent exceeds {MAX_EXPONENT}")
    exponents = np.array(list(terms), np.uint16).reshape(len(terms), width)
    if ring.field.characteristic():
        return Exact(exponents, [int(c) for c in terms.values()])
    if not ring.parameters:
        scale = math.lcm(*(int(c.denominator()) for c in terms.values()))
        return Exact(exponents, [int(c * scale) for c in terms.values()])
    _, polynomials = common_denominator(list(terms.values()), ring.field.ring())
    scale = math.lcm(*(int(p.denominator()) for p in polynomials))
    return Exact(exponents, [{tuple(e): int(c * scale) for e, c in p.dict().items()} for p in polynomials])


def _monic(ring: Ring, polynomial: Exact) -> Terms:
    monomials, field = map(tuple, polynomial.exponents.tolist()), ring.field
    if field.characteristic():
        return dict(zip(monomials, map(field, polynomial.coefficients)))
    if not ring.parameters:
        return {e: ZZ(c) / polynomial.coefficients[0] for e, c in zip(monomials, polynomial.coefficients)}
    values = list(map(field.ring(), polynomial.coefficients))
    return ring.tidy({e: field(c, values[0]) for e, c in zip(monomials, values)})


def basis(
    ring: Ring,
    generators: Sequence[Terms],
    layout: Layout,
    run: Run,
    eliminated: Sequence[int] = (),
    stages: Stages | None = None,
    patience: float = math.inf,
    rival: Layout | None = None,
) -> list[Terms]:
    """
    Return the reduced basis by increasing leading monomial. Its elements are monic, with decreasing terms.

    Elements whose leading monomial involves a coordinate in ``eliminated`` are left out, and are never lifted. See
    ``Problem`` for ``patience`` and ``rival``.
    """
    if ring.acting or (ring.parameters and ring.field.characteristic()):
        return _basis_by_flattening(ring, generators, layout, run, eliminated, stages, patience)

    def exact(elements: Sequence[Terms]) -> list[Exact]:
        return [_exact(ring, g, layout.width) for g in elements if g]

    def further(history: list[list[Exponents]]) -> list[Exact] | None:
        elements = stages(history) if stages else None
        return None if elements is None else exact(elements)

    problem = Problem(layout, exact(generators), len(ring.parameters), tuple(eliminated), None, patience, rival)
    return [_monic(ring, g) for g in solve(problem, int(ring.field.characteristic()), run, further)]


def _basis_by_flattening(
    ring: Ring,
    generators: Sequence[Terms],
    layout: Layout,
    run: Run,
    eliminated: Sequence[int],
    stages: Stages | None,
    patience: float,
) -> list[Terms]:
    flat = Flattening(ring, ring.parameters if ring.field.characteristic() else [name for _, name in ring.acting])
    size, end = ring.size, flat.ring.size
    rows = layout.weights + reverse_lexicographic([*reversed(range(size, layout.width)), *range(size)], layout.width)
    weights = [row[:size] + (0,) * (end - size) + row[size:] for row in rows]
    grading = layout.grading[:size] + (1,) * (end - size) + layout.grading[size:]
    finer = layout_of(flat.ring, (*weights, indicator(range(size, end), len(grading))), grading)

    def further(history: list[list[Exponents]]) -> list[Terms] | None:
        elements = stages([[e[:size] + e[end:] for e in leads] for leads in history]) if stages else None
        return None if elements is None else [flat.down(g) for g in elements]

    eliminated = [v if v < size else v + end - size for v in eliminated]
    result: list[Terms] = []
    for g in basis(flat.ring, [flat.down(g) for g in generators], finer, run, eliminated, further, patience):
        first = next(iter(g))
        lead = first[:size] + first[end:]
        if not any(ring.divides(next(iter(h)), lead) for h in result):
            terms = ring.remainder(flat.up(g), result, layout.key)
            result.append(ring.tidy({e: c / terms[lead] for e, c in terms.items()}))
    return result


def basis_with_detour(
    ring: Ring, generators: Sequence[Terms], layout: Layout, run: Run, eliminated: Sequence[int] = ()
) -> list[Terms]:
    """
    Return the basis of generators about which nothing is known.

    An elimination order can take very long to notice that an ideal is much simpler than its generators. So if the basis
    does not come quickly and the degrevlex basis does, that one joins the generators.
    """
    if not all(layout.weights[0][: ring.size]):
        with suppress(Impatient):
            return basis(ring, generators, layout, run, eliminated, patience=DIRECT_SECONDS)
        with suppress(Impatient):
            generators = [*generators, *basis(ring, generators, degree_order(ring), run, patience=DETOUR_SECONDS)]
    return basis(ring, generators, layout, run, eliminated)


def first_positions(module: Module, count: int, run: Run) -> Module:
    """Return the degrevlex basis of the relations between the first generators."""
    ring, size = module.ring, module.ring.size
    rows = [{(*e[:size], int(e[-1] >= count), e[-1]): c for e, c in g.items()} for g in module.rows]
    layout = layout_of(ring, (indicator([size], size + 2), indicator(range(size), size + 2)))
    run.phase("elimination")
    found = basis(ring, rows, layout, run, [size])
    return Module(ring, count, [{e[:size] + e[-1:]: c for e, c in g.items()} for g in found])


def is_well_order(ring: Ring, weights: Weights) -> bool:
    """Whether every variable is larger than 1."""
    return all(is_positive(weights, [v]) for v in range(ring.size))


def weighted_basis(ring: Ring, generators: Sequence[Terms], weights: Weights, run: Run) -> list[Terms]:
    """
    Return a basis for an order in which variables may be smaller than 1, by way of the homogenised algebra.

    It is the reduced basis of the homogenised module with `h = 1`. An element whose leading monomial another divides
    must stay: the others need not generate it. No derivation may act on the field.
    """
    size = ring.size
    homogeneous = []
    for g in basis(ring, generators, degree_order(ring), run):
        degree = max(sum(e[:size]) for e in g)
        homogeneous.append({(*e[:size], degree - sum(e[:size]), *e[size:]): c for e, c in g.items()})
    larger = ring.extended(-1)
    rows = (indicator(range(size + 1), size + 2), *((*row[:size], 0, *row[size:]) for row in weights))
    layout = replace(layout_of(larger, rows), homogeniser=size)
    found = [dropped(g, size) for g in basis(larger, homogeneous, layout, run)]
    return sorted(found, key=lambda g: layout_of(ring, weights).key(next(iter(g))))


def minimal_polynomial(module: Module, operator: Terms, run: Run, layout: Layout, rival: Layout | None = None) -> Any:
    """
    Return the least monic polynomial `b(s)` such that ``b(operator)`` sends each basis vector into the submodule.

    It must exist. The operator has integer coefficients, the characteristic is 0, and no derivation acts on the field.
    The orders have a bearing only on the time.
    """
    ring, rank, generators = module
    starts = [_exact(ring, ring.monomial(position=(i,)), layout.width) for i in range(rank)]
    acting = _exact(ring, {(*e, 0): c for e, c in operator.items()}, layout.width)
    given = [_exact(ring, g, layout.width) for g in generators if g]
    [found] = solve(
        Problem(layout, given, len(ring.parameters), minimal_polynomial=(acting, starts), rival=rival), 0, run
    )
    name = "s"
    while name in ring.parameters:
        name += "s"
    return PolynomialRing(ring.field, name)({e[0]: c for e, c in _monic(ring, found).items()})


def roots_at_integer_distance(b: Any, value: Any) -> list[int]:
    """Return the integers `k` for which ``b(value + k)`` is zero, whatever the parameters."""
    b = b(b.parent().gen() + value)
    if b.base_ring() is not QQ:
        _, polynomials = common_denominator(b.list(), b.base_ring().ring())
        monomials = {m for p in polynomials for m in p.monomials()}
        parts = [QQ["s"]([p.monomial_coefficient(m) for p in polynomials]) for m in monomials]
        b = parts[0]
        for part in parts[1:]:
            b = b.gcd(part)
    return sorted(int(root) for root, _ in b.roots() if root in ZZ)
