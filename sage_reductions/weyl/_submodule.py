"""Left submodules of free modules over a Weyl algebra: their Gröbner bases, membership and comparison."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

from sage.all import ZZ, latex
from sage.structure.sage_object import SageObject

from sage_reductions.modular._groebner import Layout
from sage_reductions.modular._run import Run
from sage_reductions.operators._names import generator_at
from sage_reductions.operators._orders import Weights
from sage_reductions.operators._printing import DISPLAY_LIMIT
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._bases import basis, basis_with_detour, degree_order, is_well_order, layout_of, weighted_basis
from sage_reductions.weyl._characteristic import dimension, leading
from sage_reductions.weyl._orders import indicator, indices_of, is_positive, order_spec, weights_of
from sage_reductions.weyl._ring import Flattening, Module, placed, total

_OPTIONS = ("progress", "executor", "checkpoint", "seed")


class Submodule(SageObject):
    """What ideals and submodules share. An element is held as terms whose last coordinate is the position."""

    def __init__(self, algebra: Any, rank: int, rows: Iterable[Terms], position: str = "last") -> None:
        self._algebra, self._rank, self._position = algebra, rank, position
        self._rows = [row for row in rows if row]
        self._bases: dict[Weights, list[Terms]] = {}
        #: The basis from which the characteristic variety is read, once it is known.
        self._symbols: list[Terms] | None = None
        #: Whether this came from a saturation that stopped with no proof that it was complete.
        self._partial = False
        #: Whether this is known to be its own Weyl closure.
        self._closed = False

    @classmethod
    def _of(cls, algebra: Any, rank: int, given: Iterable[Any], position: str = "last") -> Self:
        """Return the submodule with generators as users give them."""
        result = cls(algebra, rank, (), position)
        result._rows = [row for row in map(result._unwrap, given) if row]
        return result

    def _like(self, rows: Iterable[Terms], algebra: Any = None) -> Self:
        return type(self)(self._algebra if algebra is None else algebra, self._rank, rows, self._position)

    def _unwrap(self, element: Any) -> Terms:
        if isinstance(element, str) or not hasattr(element, "__len__") or len(element) != self._rank:
            raise TypeError(f"expected a row of {self._rank} operators, not {element!r}")
        return total(*(placed(self._algebra(entry)._terms, i) for i, entry in enumerate(element)))

    def _wrap(self, terms: Terms) -> Any:
        entries: list[Terms] = [{} for _ in range(self._rank)]
        for e, c in terms.items():
            entries[e[-1]][e[:-1]] = c
        return tuple(map(self._algebra._new, entries))

    def _run(self, options: dict[str, Any], *problem: Any) -> Run:
        """Return the context of one computation on this submodule."""
        for name in options:
            if name not in _OPTIONS:
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(_OPTIONS)}")
        run = Run(**options)
        if options.get("checkpoint") is not None:
            rows = [sorted(row.items(), key=lambda term: term[0]) for row in self._rows]
            run.identify(repr((*problem, self._algebra, self._algebra._order, self._rank, self._position, rows)))
        return run

    def _with_position(self, weights: Weights) -> Weights:
        rows = tuple((*row, 0) for row in weights)
        first = (indicator([self._algebra.ngens()], self._algebra.ngens() + 1, -1),)
        return first + rows if self._position == "first" else rows

    @cached_property
    def _layout(self) -> Layout:
        return layout_of(self._algebra._ring, self._with_position(self._algebra._weights))

    def _basis(self, run: Run | None = None, weights: Weights | None = None) -> list[Terms]:
        """Return the basis for rows of weights that cover the position; by default for the order of the algebra."""
        ring, weights = self._algebra._ring, weights or self._layout.weights
        if weights not in self._bases:
            with run or Run() as run:
                run.phase("Gröbner basis")
                if is_well_order(ring, weights):
                    self._bases[weights] = basis_with_detour(ring, self._rows, layout_of(ring, weights), run)
                else:
                    self._check_negative_weights(weights)
                    self._bases[weights] = weighted_basis(ring, self._rows, weights, run)
        return self._bases[weights]

    def _check_negative_weights(self, weights: Weights) -> None:
        ring, names = self._algebra._ring, self._algebra.variable_names()
        if ring.acting:
            raise ValueError("negative weights need an algebra in which every variable with a derivation is polynomial")
        for x, d in ring.pairs:
            if not is_positive(weights, [x, d]):
                raise ValueError(f"the weights of {names[x]} and {names[d]} must not have a negative sum")

    @property
    def _flat(self) -> Flattening:
        """The passage to the flat ring, where the rational variables that have a derivation are polynomial."""
        return Flattening(self._algebra._ring, [name for _, name in self._algebra._ring.acting])

    def _flattened(self, rows: Sequence[Terms]) -> Module:
        flat = self._flat
        return Module(flat.ring, self._rank, [flat.down(g) for g in rows])

    def _is_flatly_holonomic(self, run: Run) -> bool:
        """Whether the generators give a holonomic module over the flat ring, which is enough and is quick to tell."""
        ring, rank, rows = self._flattened(self._rows)
        leads = leading(basis(ring, rows, degree_order(ring), run))
        return dimension(leads, ring.size, rank) <= ring.size - len(self._algebra._actions)

    def _is_holonomic(self, run: Run) -> bool:
        with run:
            if (
                self._algebra._ring.acting
                and self._layout.weights not in self._bases
                and self._is_flatly_holonomic(run)
            ):
                return True
            return dimension(leading(self._basis(run)), self._algebra.ngens(), self._rank) <= len(
                self._algebra._polynomial
            )

    def _remainder(self, terms: Terms) -> Terms:
        return self._algebra._ring.remainder(terms, self._basis(), self._layout.key)

    def _generators_text(self, text: Any) -> str:
        if 4 * sum(map(len, self._rows)) <= DISPLAY_LIMIT:
            listed = ", ".join(map(text, self.gens())) or "0"
            if len(listed) <= DISPLAY_LIMIT:
                return listed
        summary = f"{len(self._rows)} generators with {sum(map(len, self._rows))} terms"
        return f"<{summary}>" if text is repr else rf"\text{{{summary}}}"

    def _remark(self) -> str:
        return ", partial: not known to be the whole closure or saturation" if self._partial else ""

    def _latex_(self) -> str:
        remark = r"\quad\text{(partial)}" if self._partial else ""
        return rf"{latex(self._algebra)} \cdot \left({self._generators_text(latex)}\right){remark}"

    def ring(self) -> Any:
        r"""
        Return the Weyl algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("Dx").ring()
            Weyl algebra in x, Dx over QQ
        """
        return self._algebra

    def ambient_rank(self) -> Any:
        r"""
        Return the rank of the free module that this lies in: 1 for an ideal.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).submodule([["Dx", 1, 0]]).ambient_rank()
            3
        """
        return ZZ(self._rank)

    def gens(self) -> tuple[Any, ...]:
        r"""
        Return the nonzero generators: operators for an ideal, tuples of operators for a submodule.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("Dx*x", 0).gens()
            (x*Dx + 1,)
        """
        return tuple(map(self._wrap, self._rows))

    def gen(self, i: int = 0) -> Any:
        r"""
        Return the ``i``-th generator.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 1", "Dx^2").gen(1)
            Dx^2
        """
        return self._wrap(generator_at(self._rows, i))

    def ngens(self) -> int:
        r"""
        Return the number of generators.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 1", "Dx^2").ngens()
            2
        """
        return len(self._rows)

    def groebner_basis(self, order: Any = None, **options: Any) -> tuple[Any, ...]:
        r"""
        Return the reduced Gröbner basis: monic, by increasing leading monomial.

        INPUT:

        - ``order`` -- (default: that of the algebra) a term order, as for :class:`WeylAlgebra`. Weights may be
          negative here, if those of a variable and its derivation have a sum of at least 0. The basis then comes from
          the homogenised algebra; it need not be reduced.
        - ``progress`` -- whether to show progress; by default after two seconds, on a terminal or in a notebook
        - ``executor`` -- a ``concurrent.futures`` executor, for the primes after the first two
        - ``checkpoint`` -- a directory that keeps finished bases and finished primes
        - ``seed`` -- seeds the choice of primes; the answer does not depend on it

        Modulo a prime the computation is deterministic. In characteristic 0 it is done in full modulo two random
        primes of 50 bits, and the lifted coefficients are confirmed modulo a prime that had no part in them.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x,y']).ideal("Dx - 2*x*y", "Dy - x^2")
            sage: I.groebner_basis()
            (x*Dx - 2*y*Dy, x*y - 1/2*Dx, x^2 - Dy, y^2*Dy - 1/4*Dx^2 + 1/2*y)
            sage: I.groebner_basis(order=[['Dx', 'Dy']])
            (-x^2 + Dy, -2*x*y + Dx)
        """
        algebra, weights = self._algebra, None
        if order is not None:
            spec = order_spec(order, algebra.variable_names())
            weights = self._with_position(weights_of(spec, algebra.ngens(), len(algebra._actions)))
        return tuple(map(self._wrap, self._basis(self._run(options, "basis", weights), weights)))

    def reduce(self, element: Any) -> Any:
        r"""
        Return the normal form of an operator, or of a row, modulo the Gröbner basis.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x']).ideal("x*Dx - 2")
            sage: I.reduce("x^2*Dx^2 + Dx"), "x*Dx^3" in I
            (Dx + 2, True)
        """
        return self._wrap(self._remainder(self._unwrap(element)))

    def __contains__(self, element: Any) -> bool:
        return not self._remainder(self._unwrap(element))

    def _check_same_module(self, other: Submodule) -> None:
        mine, theirs = ((m._algebra.variable_names(), m._algebra._ring, m._rank) for m in (self, other))
        if mine != theirs:
            raise TypeError(
                f"cannot mix submodules of rank {self._rank} over {self._algebra!r} and of rank {other._rank} over "
                f"{other._algebra!r}: convert the generators of one first"
            )

    def __le__(self, other: object) -> bool:
        if not isinstance(other, Submodule):
            return NotImplemented
        self._check_same_module(other)
        return not any(map(other._remainder, self._rows))

    def __lt__(self, other: object) -> bool:
        return self <= other and self != other if isinstance(other, Submodule) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Submodule):
            return False
        try:
            self._check_same_module(other)
        except TypeError:
            return False
        return self._rows == other._rows or self._basis() == other._basis(None, self._layout.weights)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self._algebra.variable_names(), self._rank))

    def __add__(self, other: object) -> Self:
        if not isinstance(other, Submodule):
            return NotImplemented
        self._check_same_module(other)
        return self._like(self._rows + other._rows)

    def dimension(self, **options: Any) -> Any:
        r"""
        Return the dimension of the quotient module over the base field; -1 if the quotient is zero.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x,y'])
            sage: W.ideal("Dx").dimension(), W.ideal("Dx", "y").dimension(), W.ideal("Dx", "x").dimension()
            (3, 2, -1)
        """
        leads = leading(self._basis(self._run(options, "basis", None)))
        return ZZ(dimension(leads, self._algebra.ngens(), self._rank))

    def is_holonomic(self, **options: Any) -> bool:
        r"""
        Return whether the dimension of the quotient is at most the number of polynomial variables.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES:

        The first-order equations of `1/(x^2 - y^3)` are not enough::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x,y']).ideal("Dx*(x^2 - y^3)", "Dy*(x^2 - y^3)")
            sage: I.is_holonomic(), (I + I.ring().ideal("3*x*Dx + 2*y*Dy + 6")).is_holonomic()
            (False, True)
        """
        return self._is_holonomic(self._run(options, "basis", None))

    def eliminate(self, generators: Any, **options: Any) -> Self:
        r"""
        Return the ideal or submodule generated by its elements that are free of some generators of the algebra.

        INPUT:

        - ``generators`` -- polynomial variables or derivations
        - ``options`` -- as for :meth:`groebner_basis`

        OUTPUT: an ideal or submodule over the same algebra. Its generators are a basis of the intersection.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y']).ideal("Dx - 2*x*y", "Dy - x^2").eliminate('x').gens()
            (y^2*Dy - 1/4*Dx^2 + 1/2*y,)
        """
        ring, indices = self._algebra._ring, indices_of(generators, self._algebra.variable_names())
        layout = layout_of(ring, (indicator(indices, ring.size + 1), *self._layout.weights))
        with self._run(options, "eliminate", indices) as run:
            run.phase("elimination")
            return self._like(basis_with_detour(ring, self._rows, layout, run, indices))
