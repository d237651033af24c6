r"""
Scalar extension: from a module in which the parameters have derivations, to a presentation without them.

A holonomic module over `W_{x,t}(t)` is finitely generated over `W_x(t)`, by some of the `\partial_t^k e_j` (section
3.4.3 and Algorithm 13 of H. Brochet, *Efficient Algorithms for Creative Telescoping using Reductions*, thesis, 2025).
The thesis finds them from a Gröbner basis that eliminates `\partial_t`. Here the `\partial_t^k e_j` up to some order
are positions of a free module, so that `t` is a constant to the Gröbner engine and can be given values. The order
grows until the relations are closed under `\partial_t` and rewrite every generator of the highest order.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from math import prod
from typing import Any

from sage.all import GF

from sage_reductions.holonomic._presented import Presented
from sage_reductions.modular._run import Run
from sage_reductions.operators._orders import Exponents, Weights, raised
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._algebra import algebra_of
from sage_reductions.weyl._bases import basis, layout_of
from sage_reductions.weyl._characteristic import leading
from sage_reductions.weyl._ideal import WeylSubmodule
from sage_reductions.weyl._orders import indicator
from sage_reductions.weyl._ring import Ring, dropped, total


class _Truncations:
    """
    Submodules of free modules whose positions are the derivatives of generators in the parameters.

    A position has these coordinates: a level, the exponents of the derivations, and the index of a generator.
    """

    def __init__(self, ring: Ring, weights: Weights, actions: Sequence[Action], run: Run) -> None:
        self._ring, self._actions, self._run = ring, actions, run
        width = ring.size + len(actions) + 2
        self._weights = (
            indicator([ring.size], width),
            indicator(range(ring.size + 1, width - 1), width),
            *(row + (0,) * (width - len(row)) for row in weights),
        )

    def order_of(self, row: Iterable[Exponents]) -> int:
        """Return the highest order of derivation in a row."""
        return max(sum(e[self._ring.size + 1 : -1]) for e in row)

    def derivatives(self, rows: Sequence[Terms], order: int) -> list[Terms]:
        """Return the rows and their derivatives up to this order."""
        rows = [row for row in rows if self.order_of(row) <= order]
        for i, action in enumerate(self._actions):
            for row in rows:  # also visits the rows that it appends
                if self.order_of(row) < order:
                    changed = {e: new for e, c in row.items() if (new := action.apply(c))}
                    rows.append(total(changed, {raised(e, self._ring.size + 1 + i): c for e, c in row.items()}))
        return rows

    def leading_monomials(self, rows: Sequence[Terms], order: int) -> list[Exponents]:
        """Return the leading monomials of the basis of the derivatives up to an order, at one point modulo a prime."""
        rows = self.derivatives(rows, order)
        field = GF(self._run.prime())
        point = [field(self._run.random.getrandbits(64)) for _ in self._ring.parameters]

        @cache
        def value(p: Any) -> Any:
            if not point:
                return field(p)
            return sum(field(c) * prod(map(pow, point, e)) for e, c in p.monomial_coefficients().items())

        ring = replace(self._ring, field=field)
        images = [
            {e: v for e, c in row.items() if (v := value(c.numerator()) / value(c.denominator()))} for row in rows
        ]
        return leading(basis(ring, images, layout_of(ring, self._weights), self._run))

    def basis(self, rows: Sequence[Terms], order: int) -> list[Terms]:
        """Return the elements of the Gröbner basis whose leading monomial has at most this order."""
        # A last coordinate marks the higher positions, whose elements are large and are not reconstructed.
        size, width = self._ring.size, len(self._weights[0])
        marked = [{(*e, int(sum(e[size + 1 : -1]) > order)): c for e, c in row.items()} for row in rows]
        layout = layout_of(self._ring, tuple((*row, 0) for row in self._weights))
        return [dropped(g, width) for g in basis(self._ring, marked, layout, self._run, [width])]


class ScalarExtension:
    """
    The presentation of the quotient by a holonomic submodule, over the Weyl algebra of the polynomial variables.

    A generator of the given free module is rewritten, whenever it can be, by those of lower ``levels``.
    """

    def __init__(self, submodule: Any, run: Run, levels: Sequence[int] | None = None) -> None:
        source = submodule.ring()
        self.source = ring = source._ring
        self._acting = [d for d, _ in ring.acting]
        self._kept = [v for v in range(ring.size) if v not in self._acting]
        self._levels = levels or [0] * submodule._rank
        algebra = _algebra_of_polynomials(source, self._kept)
        self._ring = algebra._ring
        #: The derivations in the parameters, and each new generator as their exponents followed by a position.
        self.actions = [Action("D", name) for _, name in ring.acting]
        self.generators: list[Exponents] = [(j,) for j in range(submodule._rank)]
        #: The other monomials of that form that have been needed, in the new generators.
        self._rewritten: dict[Exponents, Terms] = {}
        is_changed = bool(self._acting or levels)
        rows = self._eliminate(submodule, algebra, run) if is_changed else submodule._rows
        relations = WeylSubmodule(algebra, len(self.generators), rows)
        if relations._layout.weights in submodule._bases and not is_changed:
            relations._bases = submodule._bases
        relations._basis(run)
        images = {a: [self._image(raised(b, i)) for b in self.generators] for i, a in enumerate(self.actions)}
        self.presented = Presented(relations, images)

    def _eliminate(self, submodule: Any, algebra: Any, run: Run) -> list[Terms]:
        """Find the generators and rewrite the others. Return the relations."""
        free = _Truncations(self._ring, algebra._weights, self.actions, run)
        given = [
            {(*(e[v] for v in self._kept), self._levels[e[-1]], *self._generator(e)): c for e, c in row.items()}
            for row in submodule._rows
        ]
        size, count = self._ring.size, len(self.actions)
        # With several derivations, the relations of one further order say that they commute.
        margin = min(count, 2)
        order = max([margin, *map(free.order_of, given)])
        while True:
            run.phase(f"scalar extension to order {order}")
            leads = free.leading_monomials(given, order)
            rewritten = {e[size + 1 :] for e in leads if not any(e[:size])}
            monomials = sorted((k for k in product(range(order + 1), repeat=count) if sum(k) <= order), key=sum)
            self.generators = [(*k, j) for k in monomials for j in range(submodule._rank) if (*k, j) not in rewritten]
            needed = max((sum(b[:-1]) for b in self.generators), default=0) + margin
            if needed > order:
                order += 1
                continue
            # The lifting repeats the work many times, so it uses the least order that gives these elements.
            wanted = {e for e in leads if free.order_of([e]) <= needed}
            least = next((k for k in range(needed, order) if wanted <= set(free.leading_monomials(given, k))), order)
            found = free.basis(free.derivatives(given, least), needed)
            if free.leading_monomials(found, needed) == leading(found):
                break
            given += found
        positions = {b: i for i, b in enumerate(self.generators)}
        relations = []
        for g, first in zip(found, leading(found)):
            if any(first[:size]):
                relations.append({(*e[:size], positions[e[size + 1 :]]): c for e, c in g.items()})
            else:
                tail = {(*e[:size], positions[e[size + 1 :]]): -c for e, c in g.items() if e != first}
                self._rewritten[first[size + 1 :]] = tail
        return relations

    def _generator(self, e: Exponents) -> Exponents:
        return (*(e[d] for d in self._acting), e[-1])

    def _image(self, b: Exponents) -> Terms:
        """Write a derivative of a given generator in the new ones."""
        if b in self.generators:
            return self._ring.monomial(position=(self.generators.index(b),))
        if b not in self._rewritten:
            i = next(i for i, k in enumerate(b) if k)
            image = self.presented.act(self.actions[i], self._image(raised(b, i, -1)))
            self._rewritten[b] = self.presented.normal_form(image)
        return self._rewritten[b]

    def project(self, element: Terms) -> Terms:
        """Write an element of the given free module in the new generators."""
        entries: dict[Exponents, Terms] = {}
        for e, c in element.items():
            entries.setdefault(self._generator(e), {})[tuple(e[v] for v in self._kept)] = c
        return total(*(self._ring.product(entry, self._image(b)) for b, entry in entries.items()))

    def lift(self, element: Terms) -> Terms:
        """Write a combination of the new generators in the given free module."""
        result = {}
        for e, c in element.items():
            *orders, position = self.generators[e[-1]]
            exponents = dict(zip(self._acting, orders)) | dict(zip(self._kept, e))
            result[(*(exponents[v] for v in range(self.source.size)), position)] = c
        return result

    def transferred(self, images: Sequence[Terms]) -> list[Terms]:
        """Given the images of the old generators under another action, return those of the new ones."""
        result = []
        for *orders, position in self.generators:
            image = self.project(images[position])
            for action, k in zip(self.actions, orders):
                for _ in range(k):
                    image = self.presented.normal_form(self.presented.act(action, image))
            result.append(image)
        return result


def _algebra_of_polynomials(source: Any, kept: list[int]) -> Any:
    """Return the algebra without the derivations in the parameters. It keeps an order that begins with a degree."""
    order = source._order
    if not all(w > 0 for w in source._weights[0][: len(source._polynomial)]):
        order = "degrevlex"
    elif not isinstance(order, str):
        order = [[row[v] for v in kept] for row in order]
    return algebra_of(source._ring.prime_field, source._variables, source._rational, source._rational, order)


def with_parameters(submodule: Any, names: Sequence[str], order: Any = None) -> Any:
    """Return the submodule with these variables made rational. By default its algebra keeps its order."""
    source = submodule.ring()
    for name in names:
        if name not in source._variables:
            raise ValueError(f"{name} is not a variable of {source!r}")
    if order is None and set(names) <= set(source._rational):
        return submodule
    order, rational = order or source._order, [*source._rational, *names]
    if not isinstance(order, str):
        order = [[w for w, name in zip(row, source.variable_names()) if name not in names] for row in order]
    algebra = algebra_of(source._ring.prime_field, source._variables, rational, source._constants, order)
    return type(submodule)._of(algebra, submodule._rank, submodule.gens())
