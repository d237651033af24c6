r"""
Monomial changes of variables that preserve a hyperexponential integrand.

They permute the points of the lattice and take derivatives to derivatives. A relation that holds when the points of
each orbit are identified therefore holds, after averaging over the group, for the integrand itself. This divides
the number of unknowns by the order of the group, which is `2^d d!` for the walks on a cubic lattice.

The exponents that occur in the integrand are vectors, coloured by their coefficients. A linear map that permutes
them preserves the inverse of the quadratic form `\sum v v^T`, so the images of a basis can be sought by comparing
scalar products. The search goes down a chain of stabilizers, and never lists the group.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from sage.all import QQ, matrix, vector

from sage_reductions.holonomic.rational._forms import Form, Forms, Point
from sage_reductions.modular._sparse import Orbits
from sage_reductions.modular._tape import subtract_multiple
from sage_reductions.operators._fields import normalized

Colours = dict[tuple[Any, ...], set[Hashable]]


class Symmetry:
    """A group of symmetries of one block. Only those of a block of dimension one are sought."""

    def __init__(self, forms: Forms) -> None:
        self._rank = forms.rank
        generators: list[Any] = []
        self._transversals: list[list[Any]] = []
        if (found := _coloured_vectors(forms)) is not None:
            colours, self._origin = found
            generators, self._transversals = _automorphisms(colours)
        self.orbits = Orbits(forms.dimension, [self._integral_rows(g) for g in generators])

    def _integral_rows(self, linear: Any) -> list[list[int]]:
        """Return the action on points, which fixes the component, in the format of ``Orbits``."""
        rows = []
        for row, constant in zip(linear, linear * self._origin - self._origin):
            entries = vector(QQ, [*row, 0, constant, 1])
            rows.append([int(c) for c in entries * entries.denominator()])
        return [*rows, [*[0] * len(rows), 1, 0, 1]]

    def average(self, parts: list[Form], scalars: Any) -> list[Form]:
        r"""Given the forms `g_j`, return those of the average of `\sum x_j \partial_j g_j` over the group."""
        for transversal in self._transversals:
            totals: list[Form] = [{} for _ in parts]
            for linear in transversal:
                rows = self._integral_rows(linear)
                mixing = ~linear[: self._rank, : self._rank] / len(transversal)
                images = {point: _image(rows, point) for point in set().union(*parts)}
                for part, weights in zip(parts, mixing):
                    moved = {images[point]: c for point, c in part.items()}
                    for k, weight in weights.items():
                        if weight:
                            subtract_multiple(totals[k], scalars(-weight), moved)
            parts = totals
        return parts


def _image(rows: Sequence[Sequence[int]], point: Point) -> Point:
    return tuple((sum(map(int.__mul__, point, row)) + row[-2]) // row[-1] for row in rows)


def _label(c: Any) -> Hashable:
    c = normalized(c)
    return c.numerator(), c.denominator()


def _coloured_vectors(forms: Forms) -> tuple[Colours, Any] | None:
    """
    Return the vectors that a symmetry must permute, and what to add to a point so that symmetries act linearly.

    Return ``None`` for a kind of block whose symmetries are not sought.
    """
    n, size, field = forms.rank, forms.dimension - 1, forms.system.field
    exponents = [normalized(field(e)) for e in forms.exponents[forms.components[0]]]
    if len(forms.components) > 1 or not all(
        e.denominator().is_one() and all(c in QQ for c in e.numerator().coefficients()) for e in exponents
    ):
        return None
    colours: Colours = {}

    def colour(entries: Sequence[Any], label: Hashable) -> None:
        colours.setdefault(tuple(map(QQ, entries[:size])), set()).add(label)

    origin = vector(QQ, [e.numerator().constant_coefficient() for e in exponents])
    for monomial in {m for e in exponents for m in e.numerator().monomials() if not m.is_constant()}:
        colour([e.numerator().monomial_coefficient(monomial) for e in exponents], ("exponent", monomial))
    for point, c in forms.start.items():
        colour([a + b for a, b in zip(point, origin)], ("start", _label(c)))
    # The terms with a slope come from the polar factors and their exponents, which have colours of their own.
    for stencil, j in zip(forms.relations, forms.primitives):
        for offset, c, slope, _ in stencil.terms:
            if slope or not any(offset):
                continue
            if j is None:
                colour(offset, ("factor", _label(c)))
            elif any(offset[n:]):
                return None
            else:
                colour(offset, ("exponential", _label(c / offset[j])))
    for action, stencils in forms.moves.items():
        for offset, c, slope, _ in stencils[forms.components[0]].terms:
            if not slope:
                colour(offset, (action, _label(c)))
    vectors = matrix(QQ, list(colours))
    if vectors.rank() < size:
        return None
    # The coordinates that are bounded below must be permuted as well. The quadratic form makes vectors of them.
    for i, row in enumerate(vectors.transpose() * vectors):
        if i >= n or forms.floor[i] > 0:
            colour(list(row), ("floor", i >= n, forms.floor[i], _label(exponents[i])))
    return colours, origin


def _automorphisms(colours: Colours) -> tuple[list[Any], list[list[Any]]]:
    """Return generators of the linear maps that preserve the colours, and transversals from the last stabilizer up."""
    vectors = matrix(QQ, list(colours))
    duals = vectors * ~(vectors.transpose() * vectors)
    kinds = [(frozenset(labels), v * w) for labels, v, w in zip(colours.values(), vectors, duals)]
    alike: dict[Hashable, list[int]] = {}
    for i, kind in enumerate(kinds):
        alike.setdefault(kind, []).append(i)
    rarest = sorted(range(len(kinds)), key=lambda i: len(alike[kinds[i]]))
    base = [rarest[i] for i in vectors[rarest].pivot_rows()]
    if all(len(alike[kinds[i]]) == 1 for i in base):
        return [], []
    products = duals * vectors.transpose()
    coordinates = vectors * ~vectors[base]
    index = {v: i for i, v in enumerate(colours)}

    def candidates(images: list[int]) -> list[int]:
        b = base[len(images)]
        return [i for i in alike[kinds[b]] if all(products[i, j] == products[b, a] for a, j in zip(base, images))]

    def extensions(images: list[int]) -> Iterator[list[int]]:
        """Yield the permutations of the vectors that start with these images of the base."""
        if len(images) < len(base):
            for i in candidates(images):
                yield from extensions([*images, i])
            return
        permutation = [index.get(tuple(v), -1) for v in coordinates * vectors[images]]
        if all(i >= 0 and kinds[i] == kind for i, kind in zip(permutation, kinds)):
            yield permutation

    generators: list[list[int]] = []
    transversals = []
    for depth in reversed(range(len(base))):
        reached = {base[depth]: list(range(len(kinds)))}
        for i in candidates(base[:depth]):
            if i not in reached and (found := next(extensions([*base[:depth], i]), None)):
                generators.append(found)
                _close(reached, generators)
        if len(reached) > 1:
            transversals.append(list(reached.values()))
    inverse = ~vectors[base]

    def linear(permutation: list[int]) -> Any:
        return (inverse * vectors[[permutation[b] for b in base]]).transpose()

    return list(map(linear, generators)), [list(map(linear, transversal)) for transversal in transversals]


def _close(reached: dict[int, list[int]], generators: Sequence[list[int]]) -> None:
    """Extend an orbit, in which each point comes with a permutation that reaches it."""
    pending = list(reached)
    for i in pending:
        for generator in generators:
            if generator[i] not in reached:
                reached[generator[i]] = [generator[j] for j in reached[i]]
                pending.append(generator[i])
