"""Exact arithmetic in a presented module with parameters, by the Gröbner basis of its relations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

from sage.all import QQ

from sage_reductions.holonomic._presentation import Monomial, Presentation
from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._ring import negated, total


class Presented:
    """
    A submodule of relations over a Weyl algebra whose rational variables are constants, and the images of the
    generators under the parameters' shifts and derivations. Elements are terms, as the submodule holds them.
    """

    def __init__(self, relations: Any, images: Mapping[Action, Sequence[Terms]]) -> None:
        self.relations = relations
        self.images = images
        self.algebra = relations.ring()
        self.ring = self.algebra._ring
        self.count = len(self.algebra._polynomial)

    def normal_form(self, element: Terms) -> Terms:
        """Return the remainder modulo the relations."""
        return self.relations._remainder(element)

    def act(self, action: Action, element: Terms) -> Terms:
        """Shift or differentiate an element in a parameter. The result is not in normal form."""
        moved = {e: new for e, c in element.items() if (new := action.apply(c))}
        entries: dict[int, Terms] = {}
        for e, c in (moved if action.is_shift else element).items():
            entries.setdefault(e[-1], {})[e[:-1]] = c
        parts = (self.ring.product(entry, self.images[action][j]) for j, entry in entries.items())
        return total({} if action.is_shift else moved, *parts)

    def defects(self) -> Iterator[tuple[tuple[Action, ...], Terms]]:
        """Yield the nonzero elements that would be zero if the actions kept the relations and commuted."""
        for action in self.images:
            for relation in self.relations._rows:
                if defect := self.normal_form(self.act(action, relation)):
                    yield (action,), defect
        for a, b in combinations(self.images, 2):
            for first, second in zip(self.images[a], self.images[b]):
                if defect := self.normal_form(total(self.act(b, first), negated(self.act(a, second)))):
                    yield (a, b), defect

    def by_monomials(self, element: Terms) -> dict[Monomial, Any]:
        """Write an element as the reduction takes it."""
        n = self.count
        return {Monomial(e[:n], e[n:-1], e[-1]): c for e, c in element.items()}

    def by_exponents(self, element: Mapping[Monomial, Any]) -> Terms:
        """Read an element that the reduction gives."""
        terms = {(*m.powers, *m.derivatives, m.position): self.presentation.field(c) for m, c in element.items() if c}
        if self.algebra._rational:
            return terms
        return {e: QQ(c.numerator()) / QQ(c.denominator()) for e, c in terms.items()}

    @cached_property
    def presentation(self) -> Presentation:
        """The same module for the reduction."""
        key = self.relations._layout.key
        return Presentation(
            rational_field(QQ, self.algebra._rational),
            self.count,
            self.relations._rank,
            [self.by_monomials(g) for g in self.relations._basis()],
            {action: list(map(self.by_monomials, rows)) for action, rows in self.images.items()},
            lambda m: key((*m.powers, *m.derivatives, m.position)),
        )
