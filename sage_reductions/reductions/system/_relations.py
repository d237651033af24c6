r"""
The normal form modulo derivatives or differences, by lazy elimination.

Write the system's matrix as `N / D`. Multiplied by `D`, the derivative of `g` is `D g' + g N` and its difference
is `\sigma(g) N - D g`. With polynomial coefficients, the image of a partial fraction at one place has poles only at
that place and its shift, plus a polynomial part. So the monomials fall into blocks, one for each place and one for
the polynomials, and the polar blocks meet only in the last.

The images of the basis functions are the rows of one sparse echelon form, which grows on demand: before a monomial
is declared irreducible, the local analysis says which rows could still lead to it, and those are added. The
remainder therefore contains no leading monomial of any derivative or difference. It is a normal form, and the
exceptional exponents need no step of their own.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sage_reductions.operators._system import Action
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._echelon import Echelon, Sparse
from sage_reductions.reductions._polynomials import Polynomial
from sage_reductions.reductions.system._exponents import ExponentRing, confirmed, exponent_rings
from sage_reductions.reductions.system._fractions import Fraction, Fractions
from sage_reductions.reductions.system._places import Place, excess, times
from sage_reductions.reductions.system._recurrence import Terms, chopper

#: The largest integer exponent or distance between poles. Each unit of either costs a row.
LARGEST_GAP = 10**5

#: The negated rank of the block, level and index of a monomial, so that the leading monomial is the least key.
Key = tuple[int, int, int]


@dataclass
class Block:
    """
    The functions `x^a e_i / place^level`, with index `a r + i`; without a place, `x^level e_i`, with index `i`.

    Images of level ``m`` come from sources of level at most ``max(m, floor) + lead``.
    """

    rank: int
    place: Place | None
    floor: int = 0
    lead: int = 0
    #: The highest level whose images are among the rows.
    done: int = 0


def require_small(gap: int, what: str) -> None:
    """Refuse work that is out of reach."""
    if gap > LARGEST_GAP:
        raise ValueError(
            f"{what} is {gap}, above the limit of {LARGEST_GAP}; write the large integer as a symbolic parameter"
        )


class Relations(ABC):
    """The derivatives or differences in a module, and the normal form modulo them."""

    def __init__(self, fractions: Fractions, action: Action) -> None:
        self.fractions = fractions
        self.size = fractions.system.dimension
        self.matrix, self.poles = fractions.matrix(action)
        self.multiplier = fractions.expand(self.poles)
        self.rings = exponent_rings(fractions.scalars, fractions.system.field, action.variable)
        self.echelon = Echelon()
        self.head = Block(0, None, done=-1)
        self.blocks = {0: self.head}
        self._by_place: dict[Place, Block] = {}

    def start(self) -> None:
        """Run the local analyses, and add the rows whose poles can cancel altogether."""
        self.analyse(self.head)
        self.add_polar_kernel()

    @abstractmethod
    def new_block(self, place: Place) -> Block:
        """Rank a place among the others."""

    @abstractmethod
    def add_polar_kernel(self) -> None:
        """Add the images of all polar terms that occur in a function whose image is a polynomial."""

    @abstractmethod
    def prepare_pole(self, block: Block, level: int) -> None:
        """Add the rows that can lead to a monomial of this polar block, up to this level."""

    @abstractmethod
    def image(self, block: Block, level: int, power: int, i: int) -> Sparse:
        """Return the image of a basis function; ``power`` is the degree of its numerator."""

    @abstractmethod
    def recurrence(self, block: Block, ring: ExponentRing) -> list[Terms]:
        """Return the images of the basis functions of a block, at an unknown level."""

    def block(self, place: Place | None) -> Block:
        """Return the block of a place."""
        if place is None:
            return self.head
        if place not in self._by_place:
            block = self._by_place[place] = self.new_block(place)
            self.blocks[block.rank] = block
        return self._by_place[place]

    def analyse(self, block: Block) -> None:
        """Bound the levels of sources in a block."""

        def exceptional(index: int) -> set[int]:
            ring = self.rings[index]
            found = chopper(self.recurrence(block, ring), ring)
            block.lead = found.lead
            return {level for level in ring.integer_roots(found.critical) if level > 0}

        block.floor = max(confirmed(exceptional, self.rings), default=0)
        require_small(block.floor, f"an exponent at {'infinity' if block.place is None else f'{block.place} = 0'}")

    def extend(self, block: Block, level: int) -> None:
        """Add the images of a block's functions up to this level."""
        while block.done < level:
            s = block.done + 1
            for power in [s] if block.place is None else range(len(self.fractions.monic(block.place)) - 1):
                for i in range(self.size):
                    tag = (-block.rank, -s, -i if block.place is None else -power * self.size - i)
                    pivot, _ = self.echelon.insert(self.image(block, s, power, i), tag)
                    if pivot is not None and pivot[0] == 0 and block.place is not None:
                        self.head.floor = max(self.head.floor, -pivot[1])
            block.done = s

    def prepare(self, key: Key) -> None:
        """Add every row that can lead to this monomial."""
        if key[0]:
            self.prepare_pole(self.blocks[-key[0]], -key[1])
        else:
            self.extend(self.head, max(-key[1], self.head.floor) + self.head.lead)

    def add_terms(self, row: Sparse, block: Block, order: int, i: int, numerator: Polynomial) -> None:
        """Add ``numerator / place^order`` in component ``i`` to a sparse vector."""
        terms: list[tuple[Key, Any]] = []
        if block.place is not None:
            digits, numerator = poly.digits(numerator, self.fractions.monic(block.place), order)
            for j, digit in enumerate(digits):
                terms += [((-block.rank, j - order, -a * self.size - i), c) for a, c in enumerate(digit)]
        terms += [((0, -a, -i), c) for a, c in enumerate(numerator)]
        for key, c in terms:
            if key in row:
                c += row.pop(key)
            if c:
                row[key] = c

    def reduce(self, element: Fraction) -> tuple[Sparse, Sparse]:
        """Return the coordinates of the normal form, and the multiples of rows subtracted."""
        return self.echelon.reduce(self.coordinates(element), self.prepare)

    def coordinates(self, element: Fraction) -> Sparse:
        """Expand `D` times an element in the monomials."""
        factor = self.fractions.expand(excess(self.poles, element.denominator))
        scaled = Fraction(
            [poly.multiply(p, factor) for p in element.numerators], excess(element.denominator, self.poles)
        )
        vector: Sparse = {}
        for place, order, i, numerator in self.fractions.partial_fractions(scaled):
            self.add_terms(vector, self.block(place), order, i, numerator)
        return vector

    def describe(self, key: Key) -> tuple[Place | None, int, int, int]:
        """Return the place, pole order, degree of the numerator and component of a monomial."""
        place = self.blocks[-key[0]].place
        return (None, 0, -key[1], -key[2]) if place is None else (place, -key[1], *divmod(-key[2], self.size))

    def lift(self, key: Key) -> Fraction:
        """Return the element whose coordinates are one monomial."""
        place, order, power, i = self.describe(key)
        monomial = poly.times_power([self.fractions.scalars.one], power)
        denominator = times(self.poles, {place: order} if order else {})
        return Fraction([monomial if j == i else [] for j in range(self.size)], denominator)

    def entries(self, i: int) -> Iterator[tuple[int, Polynomial]]:
        """Yield the nonzero numerators in a row of the matrix."""
        return ((j, entry) for j, entry in enumerate(self.matrix[i]) if entry)
