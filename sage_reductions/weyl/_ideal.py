"""Left ideals and submodules as users hold them, with the operations that lead to a smaller algebra."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from sage_reductions._errors import NotHolonomicError
from sage_reductions._storage import restores, stored
from sage_reductions.modular._run import Run
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl import _conversions
from sage_reductions.weyl._bases import basis, degree_order, first_positions
from sage_reductions.weyl._closure import saturated
from sage_reductions.weyl._orders import indices_of, weight_row
from sage_reductions.weyl._restriction import (
    fourier_transform,
    indicial_polynomial,
    initial_forms,
    restriction,
    translated,
)
from sage_reductions.weyl._ring import placed
from sage_reductions.weyl._saturating import SaturatingSubmodule


class WeylSubmodule(SaturatingSubmodule):
    r"""
    A left submodule of a free module over a :class:`WeylAlgebra`, made by its method ``submodule``.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: S = WeylAlgebra(QQ['x']).submodule([["x*Dx", -1], [0, "Dx"]])
        sage: S.is_holonomic(), S.holonomic_rank(), ["Dx*x*Dx", 0] in S
        (True, 2, True)
        sage: TestSuite(S).run()
    """

    def __reduce__(self) -> tuple[Any, ...]:
        is_basis = self._bases.get(self._layout.weights) == self._rows
        flags = isinstance(self, WeylIdeal), is_basis, self._partial, self._closed
        rows = [list(row.items()) for row in self._rows]
        return stored("weyl submodule", 1, self._algebra, self._rank, rows, self._position, *flags)

    def _repr_(self) -> str:
        generators = self._generators_text(repr)
        return f"Left submodule ({generators}) of rank {self._rank} over {self._algebra!r}{self._remark()}"

    def _require_holonomic(self, purpose: str, run: Run) -> None:
        self._require_characteristic_zero(purpose)
        if not self._is_holonomic(run):
            raise NotHolonomicError(
                f"{purpose} needs a holonomic module, and this one has dimension {self.dimension()} in "
                f"{len(self._algebra._polynomial)} variables: try weyl_closure() first"
            )

    def _opposite_weights(self, weights: Any) -> tuple[int, ...]:
        ring, names = self._algebra._ring, self._algebra.variable_names()
        if ring.acting:
            raise ValueError("this weight needs an algebra in which every variable with a derivation is polynomial")
        row = [0] * ring.size
        for (x, d), w in zip(ring.pairs, weight_row(weights, [names[x] for x, _ in ring.pairs])):
            row[x], row[d] = -w, w
        return tuple(row)

    def initial_ideal(self, weights: Any, **options: Any) -> Self:
        r"""
        Return the ideal or submodule of initial forms for the weight `-w` on the variables and `w` on the derivations.

        INPUT:

        - ``weights`` -- `w`: an integer for each variable that has a derivation, in a list or a dictionary
        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x^2*Dx^2 + x*Dx + x^2 - 4").initial_ideal([1]).gens()
            (x^2*Dx^2 + x*Dx - 4,)
        """
        row = self._opposite_weights(weights)
        with self._run(options, "initial", row) as run:
            return self._like(initial_forms(self._flattened(self._rows), row, run)[1])

    def b_function(self, weights: Any, **options: Any) -> Any:
        r"""
        Return the b-function for a weight: the least `b` such that `b(\sum w_i x_i D_i)` is an initial form.

        For a submodule, this must hold at each position. The quotient must be holonomic.

        INPUT:

        - ``weights``, ``options`` -- as for :meth:`initial_ideal`; not all weights are zero

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x^2*Dx^2 + x*Dx + x^2 - 4").b_function([1])
            s^2 - 4
        """
        if not any(row := self._opposite_weights(weights)):
            raise ValueError("a b-function needs a nonzero weight")
        with self._run(options, "b-function", row) as run:
            self._require_holonomic("a b-function", run)
            module = self._flattened(self._basis())
            return indicial_polynomial(module._replace(rows=initial_forms(module, row, run)[1]), row, run)

    def _direct_image(self, variables: Any, integrate: bool, whole: bool, options: dict[str, Any]) -> WeylSubmodule:
        """Present an integral or a restriction: on all its generators, or on those of this module."""
        algebra, purpose = self._algebra, "an integral" if integrate else "a restriction"
        ring = algebra._ring
        names = [algebra._polynomial[x] for x, _ in ring.pairs]
        is_point = isinstance(variables, Mapping) and not integrate
        chosen = indices_of(list(variables) if is_point else variables, names)
        point = [self._constant(c, "a coordinate") for c in variables.values()] if is_point else []
        pairs, smaller = [ring.pairs[i] for i in chosen], algebra._without([names[i] for i in chosen])
        if not pairs:
            raise ValueError(f"{purpose} needs at least one variable")
        with self._run(options, purpose, chosen, point, whole) as run:
            self._require_holonomic(purpose, run)
            module, units = self._flattened_with_units(run)
            if units:
                module = saturated(module, [], units, "holonomic", run)
            module = fourier_transform(module, pairs) if integrate else translated(module, pairs[: len(point)], point)
            module = restriction(module, pairs, run)
            if not whole:
                return self._from_flat(first_positions(module, self._rank, run), run, smaller)
            module = module._replace(rows=basis(module.ring, module.rows, degree_order(module.ring), run))
            return WeylSubmodule(smaller, module.rank, ())._from_flat(module, run)

    def restriction(self, variables: Any, **options: Any) -> Any:
        r"""
        Return the equations that the solutions satisfy when some variables are given values.

        For an ideal `I` and `x = 0`, this is the ideal `(I + x W) \cap W'`, where `W'` is the Weyl algebra in the
        other variables. The quotient must be holonomic.

        INPUT:

        - ``variables`` -- polynomial variables to set to 0, or a dictionary from variables to constants
        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x,y']).ideal("Dx - y", "Dy - x")
            sage: I.restriction({'x': 3})
            Left ideal (Dy - 3) of Weyl algebra in y, Dy over QQ
        """
        return self._direct_image(variables, False, False, options)

    def integral(self, variables: Any, **options: Any) -> Any:
        r"""
        Return the equations of the integrals of the solutions over some variables, with natural boundaries.

        For an ideal `I`, this is the ideal `(I + D_x W) \cap W'`, where `W'` is the Weyl algebra in the other
        variables. The quotient must be holonomic.

        INPUT:

        - ``variables`` -- polynomial variables
        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,t']).ideal("Dx - x^2 + t", "Dt + x").integral('x')
            Left ideal (Dt^2 - t) of Weyl algebra in t, Dt over QQ
        """
        return self._direct_image(variables, True, False, options)

    def restriction_module(self, variables: Any, **options: Any) -> WeylSubmodule:
        r"""
        Return a presentation of the whole restriction `M / x M` of the quotient module `M`.

        Its generators are the derivatives in the given variables of the generators of `M`, by increasing order, as far
        as the b-function requires. The arguments are those of :meth:`restriction`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y']).ideal("Dx^2 + Dy", "Dy - 1").restriction_module('x').gens()
            ((0, Dy - 1), (Dy - 1, 0))
        """
        return self._direct_image(variables, False, True, options)

    def integral_module(self, variables: Any, **options: Any) -> WeylSubmodule:
        r"""
        Return a presentation of the whole integral `M / D_x M` of the quotient module `M`.

        Its generators are the monomials in the given variables times the generators of `M`, by increasing degree, as
        far as the b-function requires. The arguments are those of :meth:`integral`.

        EXAMPLES:

        Over all variables, the holonomic rank is the dimension of a de Rham cohomology space::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("Dx - x^3").integral_module('x').holonomic_rank()
            3
        """
        return self._direct_image(variables, True, True, options)


class WeylIdeal(WeylSubmodule):
    r"""
    A left ideal of a :class:`WeylAlgebra`, made by its method ``ideal``.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: W = WeylAlgebra(QQ['x'])
        sage: I = W.ideal("x*Dx - 1", "Dx^2")
        sage: "Dx^3" in I, W.ideal("x*Dx - 1") < I
        (True, True)
        sage: TestSuite(I).run()
    """

    def _unwrap(self, element: Any) -> Terms:
        return placed(self._algebra(element)._terms, 0)

    def _wrap(self, terms: Terms) -> Any:
        return self._algebra._new({e[:-1]: c for e, c in terms.items()})

    def _repr_(self) -> str:
        return f"Left ideal ({self._generators_text(repr)}) of {self._algebra!r}{self._remark()}"

    def to_operator_algebra(self) -> Any:
        r"""
        Return the ideal that this one generates over all rational functions, in an :class:`OperatorAlgebra`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 1", "Dx^2").to_operator_algebra().groebner_basis()
            (x*Dx - 1,)
        """
        return _conversions.operator_algebra(self._algebra).ideal([g.to_operator_algebra() for g in self.gens()])

    def to_ore_algebra(self) -> Any:
        r"""
        Return the ideal that this one generates over all rational functions, in the package ore_algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 1").to_ore_algebra().gens()  # optional - ore_algebra
            (x*Dx - 1,)
        """
        return self.to_operator_algebra().to_ore_algebra()

    def export(self, system: str, rename: Any = None) -> str:
        r"""
        Return the generators as text for another system. The arguments are those of an operator's ``export``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 1", "Dx^2").export('singular')
            'ideal(x*Dx - 1, Dx^2)'
        """
        operators = [_conversions.to_operator(self._algebra, g._terms, lift=True) for g in self.gens()]
        return _conversions.operator_algebra(self._algebra).ideal(operators).export(system, rename)


@restores("weyl submodule", 1)
def _restore(
    algebra: Any, rank: int, rows: Any, position: str, is_ideal: bool, is_basis: bool, partial: bool, closed: bool
) -> WeylSubmodule:
    result = (WeylIdeal if is_ideal else WeylSubmodule)(algebra, rank, map(dict, rows), position)
    if is_basis:
        result._bases[result._layout.weights] = result._rows
    result._partial, result._closed = partial, closed
    return result
