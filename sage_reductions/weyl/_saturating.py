"""The methods of ideals and submodules that go beyond a Gröbner basis: singularities, saturation, localization."""

from __future__ import annotations

from typing import Any, Self

from sage.all import ZZ, Infinity, PolynomialRing

from sage_reductions._errors import NotDFiniteError
from sage_reductions.modular._run import Run
from sage_reductions.operators._fields import convert
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._bases import basis, basis_with_detour, degree_order
from sage_reductions.weyl._characteristic import (
    covering_factors,
    derivations_first,
    factors,
    holonomic_rank,
    product,
    singular_pieces,
    symbols,
)
from sage_reductions.weyl._closure import check_holonomic_away, checked_stop, saturated
from sage_reductions.weyl._localization import Twist
from sage_reductions.weyl._ring import Module
from sage_reductions.weyl._submodule import Submodule
from sage_reductions.weyl._truncation import truncated_saturation


class SaturatingSubmodule(Submodule):
    """The algorithms work in the flat ring, and their results come back to the algebra."""

    def _flattened_with_units(self, run: Run) -> tuple[Module, list[Terms]]:
        """Return a flat module, and polynomials in the rational variables off which it is as holonomic as this."""
        ring = self._algebra._ring
        if not ring.acting or self._is_flatly_holonomic(run):
            return self._flattened(self._rows), []
        module, units = self._flattened(self._basis(run)), []
        for g in module.rows:
            lead = max((e[: ring.size] + e[-1:] for e in g), key=self._layout.key)
            coefficient = {
                (0,) * ring.size + e[ring.size : -1]: c for e, c in g.items() if e[: ring.size] + e[-1:] == lead
            }
            units += [p for p in factors(module.ring, coefficient) if p not in units]
        return module, units

    def _reduced(self, run: Run) -> Self:
        """Return the same submodule, with its reduced basis as generators unless a derivation acts on the field."""
        if self._algebra._ring.acting:
            # That basis can cost far more than the closure itself.
            return self._like(self._rows)
        result = self._like(self._basis(run))
        result._bases[result._layout.weights] = result._rows
        return result

    def _from_flat(self, module: Module, run: Run, algebra: Any = None) -> Self:
        """Return the submodule that a flat degrevlex basis generates."""
        result = self._like((), algebra)
        result._rows = [result._flat.up(g) for g in module.rows]
        if result._layout == degree_order(module.ring):
            result._bases[result._layout.weights] = result._rows
        return result._reduced(run)

    def _polynomial(self, f: Any) -> Terms:
        """Read a nonzero polynomial, as an element of the flat ring up to a factor in the base field."""
        operator = self._algebra(f)
        if operator.order() != 0:
            raise ValueError(f"expected a nonzero polynomial, not {operator!r}")
        return self._flat.down(operator._terms)

    def _constant(self, c: Any, role: str) -> Any:
        """Read an element of the field of the flat ring."""
        operator, field = self._algebra(c), self._flat.ring.field
        if any(operator * d != d * operator for d in self._algebra.gens()) or any(map(any, operator._terms)):
            raise ValueError(f"{role} must be a constant, not {operator!r}")
        return convert(operator.lc(), field) if self._flat.ring.parameters else field(operator.lc())

    def _is_unit(self, p: Terms) -> bool:
        return not any(any(e[: self._algebra.ngens()]) for e in p)

    def _require_field_of_constants(self, purpose: str) -> None:
        if names := [name for name in self._algebra._constants if name in self._algebra._polynomial]:
            raise ValueError(f"{purpose} needs the constants in the base field: add {', '.join(names)} to rational=")

    def _require_characteristic_zero(self, purpose: str) -> None:
        self._require_field_of_constants(purpose)
        if self._algebra.characteristic():
            raise ValueError(f"{purpose} needs characteristic 0")

    def _symbol_basis(self, run: Run) -> list[Terms]:
        """Return the basis in the flat ring for the order that compares the derivations first."""
        ring, _, rows = self._flattened(self._rows)
        if self._symbols is None:
            with run:
                run.phase("characteristic variety")
                self._symbols = basis_with_detour(ring, rows, derivations_first(ring), run)
        return self._symbols

    def holonomic_rank(self, **options: Any) -> Any:
        r"""
        Return the dimension of the quotient over all rational functions: the number of solutions at a generic point.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x,y'])
            sage: W.ideal("x*Dx^2 - 1", "Dy^3").holonomic_rank(), W.ideal("Dx").holonomic_rank()
            (6, +Infinity)
        """
        return holonomic_rank(self._flat.ring, self._symbol_basis(self._run(options, "symbols")), self._rank)

    def characteristic_ideal(self, **options: Any) -> Any:
        r"""
        Return the commutative ideal of the principal symbols, in which a derivation's name stands for its symbol.

        For a submodule it is the product of one such ideal for each position, whose zeros are the characteristic
        variety.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x^2*Dx^2 + x*Dx + x^2 - 4").characteristic_ideal()
            Ideal (x^2*Dx^2) of Multivariate Polynomial Ring in x, Dx over Rational Field
        """
        algebra, flat = self._algebra, self._flat
        ring = PolynomialRing(algebra.base_ring(), algebra.ngens(), algebra.variable_names())
        result = ring.ideal(1)
        for ideal in symbols(flat.ring, self._symbol_basis(self._run(options, "symbols")), self._rank):
            result *= ring.ideal([ring(flat.up(g)) for g in ideal] or [0])
        return result

    def singular_locus(self, **options: Any) -> Any:
        r"""
        Return the radical ideal of the points above which the characteristic variety leaves the zero section.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        OUTPUT: an ideal in the polynomial variables over the base field

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y']).ideal("(x - y)^2*Dx + 1", "Dx + Dy").singular_locus()
            Ideal (x - y) of Multivariate Polynomial Ring in x, y over Rational Field
        """
        algebra, flat, count = self._algebra, self._flat, len(self._algebra._polynomial)
        with self._run(options, "singular locus") as run:
            pieces = singular_pieces(flat.ring, symbols(flat.ring, self._symbol_basis(run), self._rank), run)
        ring = PolynomialRing(algebra.base_ring(), count, algebra._polynomial)
        ideals = []
        for piece in pieces:
            if len(piece) == 1:
                piece = [product(flat.ring, factors(flat.ring, piece[0]))]
            ideal = ring.ideal([ring({e[:count]: c for e, c in flat.up(g).items()}) for g in piece] or [0])
            ideals.append(ideal if len(piece) < 2 else ideal.radical())
        result = ring.ideal(1)
        for ideal in ideals:
            principal = result.ngens() == ideal.ngens() == 1
            result = ring.ideal(result.gen(0).lcm(ideal.gen(0))) if principal else result.intersection(ideal)
        return ring.ideal([p * ~p.lc() if p else p for p in result.gens()])

    def saturation(self, f: Any, stop: Any = "exact", steps: Any = None, **options: Any) -> Self:
        r"""
        Return the set of the `P` such that some `f^k P` lies in this ideal or submodule, or a part of it.

        INPUT:

        - ``f`` -- a nonzero polynomial. The quotient must be holonomic where `f` is nonzero, unless ``steps`` is given.
        - ``stop`` -- (default: ``'exact'``) as for :meth:`weyl_closure`
        - ``steps`` -- (optional) in place of a stopping rule, take this many truncations, of any module
        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).ideal("x*Dx - 3").saturation("x").gens()
            (x*Dx - 3, Dx^4)
            sage: J = WeylAlgebra(QQ['x,y']).ideal("x*Dy").saturation("x", steps=1)
            sage: J.gens(), J.is_partial()
            ((Dy,), True)
        """
        f = self._polynomial(f)
        if steps is None:
            self._require_field_of_constants("a saturation with a stopping rule")
            stop = checked_stop(stop, self._algebra.characteristic())
        elif stop != "exact" or not hasattr(steps, "__index__") or steps < 0:
            raise ValueError("steps must be a nonnegative integer, and comes without stop")
        with self._run(options, "saturation", f, stop, steps) as run:
            module, units = self._flattened_with_units(run)
            needed = [p for p in factors(module.ring, f) if not self._is_unit(p)]
            if not needed:
                return self._reduced(run)
            if steps is None:
                check_holonomic_away(module, product(module.ring, needed + units), run)
                module = saturated(module, needed, units, stop, run)
            else:
                module = truncated_saturation(module, product(module.ring, needed), lambda done: len(done) > steps, run)
            result = self._from_flat(module, run)
        result._partial = stop != "exact" or steps is not None
        return result

    def weyl_closure(self, stop: Any = "exact", **options: Any) -> Self:
        r"""
        Return the Weyl closure, or a holonomic part of it.

        The closure is the set of all elements that lie in this ideal or submodule once one may divide by polynomials.
        For the equations of a function, it is the whole annihilator of their solutions. The holonomic rank must be
        finite. With rational variables, this is the partial Weyl closure in the other variables.

        INPUT:

        - ``stop`` -- (default: ``'exact'``) with ``'exact'``, the whole closure. The other rules end a sequence of
          growing parts of it: ``'holonomic'`` at the first holonomic one, ``'stable'`` at the first holonomic one
          that repeats, and an integer that many steps after the first holonomic one. See :meth:`is_partial`.
        - ``options`` -- as for :meth:`groebner_basis`

        OUTPUT: an ideal or submodule. Its generators are its reduced Gröbner basis, unless a rational variable has a
        derivation.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x,y']).ideal("Dx*(x^2 - y^3)", "Dy*(x^2 - y^3)")
            sage: I.weyl_closure().gens()
            (x*Dx + 2/3*y*Dy + 2, y^2*Dx + 2/3*x*Dy, y^3*Dy - x^2*Dy + 3*y^2)

        A stopping rule may miss operators::

            sage: I = WeylAlgebra(QQ['x']).ideal("x*Dx - 5")
            sage: I.weyl_closure(stop='stable')
            Left ideal (x*Dx - 5) of Weyl algebra in x, Dx over QQ,
             partial: not known to be the whole closure or saturation
            sage: I.weyl_closure()
            Left ideal (x*Dx - 5, Dx^6) of Weyl algebra in x, Dx over QQ
        """
        return self._weyl_closure(stop, self._run(options, "closure", stop))

    def _weyl_closure(self, stop: Any, run: Run) -> Self:
        self._require_field_of_constants("the Weyl closure")
        stop = checked_stop(stop, self._algebra.characteristic())
        if self._closed:
            return self
        with run:
            module, elements = self._flattened(self._rows), self._symbol_basis(run)
            if holonomic_rank(module.ring, elements, self._rank) is Infinity:
                raise NotDFiniteError(
                    "the holonomic rank is infinite, and the Weyl closure needs it finite: add equations, "
                    "or make the variables that have none constants of the algebra"
                )
            run.phase("singular locus")
            pieces = singular_pieces(module.ring, symbols(module.ring, elements, self._rank), run)
            found = covering_factors(module.ring, pieces, run)
            needed, units = [p for p in found if not self._is_unit(p)], [p for p in found if self._is_unit(p)]
            result = self._from_flat(saturated(module, needed, units, stop, run), run) if needed else self._reduced(run)
        # Modulo a prime, a module without singular points can still have torsion.
        result._closed = stop == "exact" or not (needed or self._algebra.characteristic())
        result._partial = not result._closed
        return result

    def is_partial(self) -> bool:
        r"""
        Return whether this came from a stopping rule, with no proof that it is the whole closure or saturation.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: I = WeylAlgebra(QQ['x']).ideal("x*Dx - 1")
            sage: I.weyl_closure(stop='holonomic').is_partial(), I.weyl_closure().is_partial()
            (True, False)
        """
        return self._partial

    def is_weyl_closed(self, **options: Any) -> bool:
        r"""
        Return whether this equals its exact Weyl closure, which is computed unless the answer is known.

        INPUT:

        - ``options`` -- as for :meth:`groebner_basis`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x'])
            sage: W.ideal("x^2*Dx^2 - 2*x*Dx + 1").is_weyl_closed(), W.ideal("x*Dx - 1").is_weyl_closed()
            (True, False)
        """
        return self.weyl_closure(**options) == self

    def _twist(self, f: Any, run: Run) -> Twist:
        """Return the module, made holonomic in the flat ring if need be, times a power of a polynomial."""
        f, (module, units) = self._polynomial(f), self._flattened_with_units(run)
        check_holonomic_away(module, product(module.ring, [f, *units]), run)
        if units:
            module = saturated(module, factors(module.ring, f), units, "holonomic", run)
        return Twist(module, f, run)

    def _check_numerator(self, f: Any) -> None:
        """Refuse a denominator that a derivation would see: the powers of ``f`` would not be those of its numerator."""
        if self._flat.up(self._polynomial(f)) != self._algebra(f)._terms and self._algebra._ring.acting:
            raise ValueError(f"expected a polynomial in all variables, without a denominator, not {f}")

    def localization(self, f: Any, **options: Any) -> tuple[Self, Any]:
        r"""
        Return a presentation of `M[1/f]`, where `M` is the quotient module.

        INPUT:

        - ``f`` -- a nonzero polynomial; `M` must be holonomic where it is nonzero
        - ``options`` -- as for :meth:`groebner_basis`

        OUTPUT: a pair ``(L, k)``. The generators of `M`, divided by `f^k`, generate `M[1/f]` with the relations ``L``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: L, k = WeylAlgebra(QQ['x']).ideal("x*Dx - 2").localization("x"); L.gens(), k
            ((x*Dx + 1,), 3)
        """
        self._require_characteristic_zero("a localization")
        self._check_numerator(f)
        with self._run(options, "localization", self._polynomial(f)) as run:
            twist = self._twist(f, run)
            ring, depth = twist.module.ring, twist.depth(0)
            if not depth:
                return self._from_flat(twist.saturation(), run), ZZ(0)
            rows = basis(ring, twist.at(-depth), degree_order(ring), run)
            return self._from_flat(Module(ring, self._rank, rows), run), ZZ(depth)

    def _bernstein_polynomial(self, f: Any, options: dict[str, Any]) -> Any:
        self._require_characteristic_zero("a b-function")
        if self._algebra._ring.acting:
            raise ValueError("a b-function needs every variable with a derivation to be polynomial")
        with self._run(options, "b-function", self._polynomial(f)) as run:
            return Twist(self._flattened(self._rows), self._polynomial(f), run).b_function

    def _times_power(self, f: Any, exponent: Any, options: dict[str, Any]) -> Self:
        """Return the relations of the generators times a power of ``f``. The quotient must have no torsion."""
        self._require_characteristic_zero("the annihilator of a power")
        self._check_numerator(f)
        value = self._constant(exponent, "an exponent")
        with self._run(options, "power", self._polynomial(f), value) as run:
            twist = Twist(self._flattened(self._rows), self._polynomial(f), run)
            return self._from_flat(twist.annihilator(value, twist.depth(value)), run)

    def _times_symbolic_power(self, f: Any, larger: Any, name: str, options: dict[str, Any]) -> Self:
        """The same for an exponent that is a polynomial constant of a larger algebra."""
        self._require_characteristic_zero("the annihilator of a power")
        self._check_numerator(f)
        with self._run(options, "power", self._polynomial(f), name) as run:
            twist = Twist(self._flattened(self._rows), self._polynomial(f), run)
            s, place = twist.module.ring.size, larger.variable_names().index(name)
            rows = [{(*e[:place], e[s], *e[place:s], e[-1]): c for e, c in g.items()} for g in twist.relations]
            result = self._like((), larger)
            result._rows = [result._flat.up(g) for g in rows]
            return result._reduced(run)
