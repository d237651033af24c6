r"""
A finitely presented module over a Weyl algebra with parameters, as plain data.

The module is `W^r / S`, where `W` has the variables `x` and their derivations, over a field of rational functions in
the parameters. A shift or a derivation `\partial` in a parameter is given by the images `L_j` of the generators:
it sends `c\,w\,e_j` to `\sigma(c)\,w\,L_j` or to `c'\,w\,e_j + c\,w\,L_j`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import add, le
from typing import Any, NamedTuple

from sage_reductions.operators._system import Action

Exponents = tuple[int, ...]


class Monomial(NamedTuple):
    """The monomial ``x^powers * D^derivatives * e_position``."""

    powers: Exponents
    derivatives: Exponents
    position: int

    def times(self, powers: Exponents) -> Monomial:
        """Multiply on the left by powers of the variables."""
        return Monomial(tuple(map(add, self.powers, powers)), self.derivatives, self.position)

    def divides(self, other: Monomial) -> bool:
        """Tell whether ``other`` is the leading monomial of a multiple of this one."""
        return (
            self.position == other.position
            and all(map(le, self.powers, other.powers))
            and all(map(le, self.derivatives, other.derivatives))
        )


#: An element of the free module, without zero coefficients.
Terms = Mapping[Monomial, Any]


@dataclass(frozen=True)
class Presentation:
    """
    The relations ``S`` and the actions of the parameters.

    ``key`` sorts monomials in increasing order. Its entries are affine in the exponents, and the first is the
    *degree*: it is positive on each variable, so that only finitely many multiples of a relation have a given degree.
    """

    field: Any
    count: int
    rank: int
    relations: Sequence[Terms]
    images: Mapping[Action, Sequence[Terms]]
    key: Callable[[Monomial], tuple[int, ...]]
    #: The relations are a Gröbner basis. If not, they must commute with each other, and the rank is 1.
    is_groebner: bool = True

    def unit(self, position: int = 0) -> Monomial:
        """Return one generator of the free module."""
        return Monomial((0,) * self.count, (0,) * self.count, position)

    def degree(self, monomial: Monomial) -> int:
        """Return the degree of a monomial."""
        return self.key(monomial)[0]
