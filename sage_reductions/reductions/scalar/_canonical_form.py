"""What ``L.reduction()`` returns: the canonical form of rational functions modulo the image of an operator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.all import ZZ, Infinity, PolynomialRing, latex
from sage.structure.sage_object import SageObject

from sage_reductions._hooks import provides
from sage_reductions._storage import restores, stored
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import common_denominator, normalized
from sage_reductions.operators._system import System, generator, shifted
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions.scalar._abramov_petkovsek import RecurrenceImage, shiftless_decomposition
from sage_reductions.reductions.scalar._hermite import DifferentialImage
from sage_reductions.reductions.scalar._image import Image, Indicial
from sage_reductions.reductions.scalar._parts import PartialFractions, Parts
from sage_reductions.reductions.system._fractions import Fractions
from sage_reductions.reductions.system._places import Place, places_of, shift_class


class CanonicalForm(SageObject):
    r"""
    A linear map on rational functions that changes them by an image of an operator `M`, and kills every image.

    It is made by :meth:`reduction` on the operator. Calling it gives the canonical form.

    EXAMPLES:

    Section 2.1 of Bostan, Chyzak, Lairez and Salvy, "Generalized Hermite Reduction, Creative Telescoping and
    Definite Integration of D-Finite Functions" (2018)::

        sage: from sage_reductions import *
        sage: A = OperatorAlgebra(QQ['x,n,p'], 'Dx')
        sage: M = A("(x^2 - 1)*Dx^2 + (x - 2*p*(x^2 - 1))*Dx + p^2*(x^2 - 1) - p*x - n^2")
        sage: R = M.reduction()
        sage: R(1), R("x"), R("x^2")
        (1, x, (n^2 + x*p + p^2)/p^2)
        sage: R("p^2*x^2 - p*x - n^2 - p^2")
        0
        sage: TestSuite(R).run()
    """

    #: With ``M * _right = _left * L``, the work is done modulo ``L``, whose coefficients are polynomials.
    _right: Any
    _left: Any
    _image: Image

    def __init__(self, operator: Any, options: dict[str, Any]) -> None:
        self._operator, self._options = operator, options
        self._field, self._action = operator.base_ring(), operator.parent()._actions[0]
        fractions = Fractions(System(self._field, 1, {}), self._action.variable, ExactScalars(self._field))
        self._arithmetic = PartialFractions(fractions, self._action)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("canonical form", 1, self._operator, self._options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CanonicalForm) and (self._operator, self._options) == (other._operator, other._options)

    def __hash__(self) -> int:
        return hash(self._operator)

    def _repr_(self) -> str:
        return f"Reduction modulo the image of {self._operator!r}"

    def _latex_(self) -> str:
        return rf"[\,\cdot\,] \bmod \operatorname{{im}}\left({latex(self._operator)}\right)"

    def __call__(self, f: Any) -> Any:
        return self._function(self._image.from_coordinates(self._image.canonical_coordinates(self._parts(f))))

    def _parts(self, f: Any) -> Parts:
        f = self._operator.parent()._coefficient(f) / self._left
        return self._arithmetic.split(self._arithmetic.fractions.convert((f,)))[0]

    def _function(self, parts: Parts) -> Any:
        return normalized(self._left * self._arithmetic.exact(parts))

    def _preimage(self, parts: Parts) -> Any:
        return normalized(self._right * self._arithmetic.exact(parts))

    def _places(self, polynomial: Any) -> dict[Place, int]:
        return places_of(self._polynomial(polynomial), self._action.variable)

    def _polynomial(self, polynomial: Any) -> Any:
        c = self._operator.parent()._coefficient(polynomial)
        if not c or places_of(c.denominator(), self._action.variable):
            raise ValueError(f"{polynomial} is not a nonzero polynomial in {self._action.variable}")
        return c.numerator()

    def _place(self, polynomial: Any) -> Place:
        places = self._places(polynomial)
        if list(places.values()) != [1]:
            raise ValueError(f"{polynomial} is not an irreducible polynomial in {self._action.variable}")
        return next(iter(places))

    def _indicial(self, place: Any) -> Indicial:
        if place is not Infinity:
            raise ValueError("a recurrence has an indicial polynomial at infinity only")
        return self._image.infinity

    def reduce(self, f: Any) -> tuple[Any, Any]:
        r"""
        Return the canonical form `[f]`, and a rational function `u` with `f = [f] + M(u)`.

        INPUT:

        - ``f`` -- a rational function, or a string

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("Dx").reduction().reduce("(x + 1)/x^2")
            (1/x, (-1)/x)
            sage: OperatorAlgebra(QQ['n'], 'Sn')("Sn - 1").reduction().reduce("1/(n*(n + 1))")
            (0, (-1)/n)
        """
        remainder, preimage = self._image.canonical_form(self._parts(f))
        return self._function(remainder), self._preimage(preimage)

    def weak_reduce(self, f: Any) -> tuple[Any, Any]:
        r"""
        Like :meth:`reduce`, with the weak reduction, which leaves of an image an element of the exceptional space.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = OperatorAlgebra(QQ['x'], 'Dx')("x^10*Dx").reduction()
            sage: R.weak_reduce("x^3 + x^11"), R("x^3 + x^11")
            ((x^3, 1/2*x^2), 0)
        """
        remainder, preimage = self._image.weak_form(self._parts(f))
        return self._function(remainder), self._preimage(preimage)

    def weak_reduce_poles(self, f: Any) -> tuple[Any, Any]:
        r"""
        Like :meth:`weak_reduce`, but leave the polynomial part as it comes.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn')("Sn - 1").reduction().weak_reduce_poles("n + 1/(n + 1)")
            ((n^2 + 1)/n, 1/n)
        """
        remainder = self._parts(f)
        preimage: Parts = {}
        self._image.reduce_poles(remainder, preimage)
        return self._function(remainder), self._preimage(preimage)

    def exceptional_space(self) -> list[Any]:
        r"""
        Return the reduced echelon basis of the weak remainders of all images.

        EXAMPLES:

        Example 3.7 of Bostan, Chyzak, Lairez and Salvy (2018)::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("x^10*Dx").reduction().exceptional_space()
            [1, x, x^2, x^3, x^4, x^5, x^6, x^7, x^8]
        """
        image, echelon, one = self._image, Echelon(), self._field.one()
        pivots = [echelon.insert(image.coordinates(parts))[0] for parts in image.exceptional.basis]
        rows = (
            {key: one} | {k: -c for k, c in echelon.reduce({key: one})[0].items()}
            for key in sorted(pivots, reverse=True)
        )
        return [self._function(image.from_coordinates(row)) for row in rows]

    def rational_solutions(self) -> list[Any]:
        r"""
        Return a basis of the rational functions that the operator annihilates.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("x^2*Dx^2 - 2").reduction().rational_solutions()
            [1/x, x^2]
        """
        return [self._preimage(parts) for parts in self._image.exceptional.kernel]

    def polynomial_operator(self) -> Any:
        r"""
        Return the operator `L` with polynomial coefficients to which the indicial polynomials refer.

        It is `M` itself unless `M` has denominators, a right factor that is a shift, or a shell to be removed.
        In general `M A = B L`, where `A` is invertible and `B` is a rational function.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("Dx + 1/x").reduction().polynomial_operator()
            x*Dx + 2
        """
        return self._operator.parent()(list(self._image.exact_coefficients))

    def indicial_polynomial(self, place: Any = Infinity) -> tuple[Any, Any]:
        r"""
        Return the polynomial `p` and the integer `\sigma` such that `L(P^s)` starts with `p(s) P^{s + \sigma}`.

        Here `L` is the :meth:`polynomial_operator`, and `P` is the place made monic, or the variable at infinity.
        The coefficients of `p` are reduced modulo a finite place.

        INPUT:

        - ``place`` -- (default: infinity) for a differential operator, also an irreducible polynomial

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = OperatorAlgebra(QQ['x'], 'Dx')("(x^2 + 1)*Dx + 10*x").reduction()
            sage: R.indicial_polynomial(), R.indicial_polynomial("x^2 + 1")
            ((s + 10, 1), (2*x*s + 10*x, 0))
        """
        indicial, name = self._indicial(place), "s"
        while name in self._field.variable_names():
            name += "s"
        ring, x = PolynomialRing(self._field, name), generator(self._field, self._action.variable)
        components = indicial.components(self._field.one())
        return sum(ring([normalized(c * x**k) for c in p]) for k, p in enumerate(components)), ZZ(indicial.shift)


class HermiteForm(CanonicalForm):
    r"""
    The generalized Hermite reduction modulo a differential operator.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: OperatorAlgebra(QQ['x'], 'Dx')("Dx - 2*x").reduction()
        Reduction modulo the image of Dx - 2*x
    """

    _image: DifferentialImage

    def __init__(self, operator: Any, shell: bool) -> None:
        super().__init__(operator, {"shell": shell})
        field = self._field
        self._right = field(common_denominator(operator.adjoint().list(), field.ring())[0])
        self._left = field.one()
        self._image = self._image_of(operator * self._right)
        if shell:
            self._right *= self._shell_of_image()
            product = operator * self._right
            primitive = product.primitive_part()
            self._left, self._image = product.lc() / primitive.lc(), self._image_of(primitive)

    def _image_of(self, operator: Any) -> DifferentialImage:
        return DifferentialImage(self._arithmetic, [c.numerator() for c in operator.list()])

    def _shell_of_image(self) -> Any:
        image, shell = self._image, self._field.one()
        for place in image.singular_places():
            shell *= self._field(place) ** min([0, *image.integer_roots(image.indicial(place))])
        return shell

    def _indicial(self, place: Any) -> Indicial:
        return self._image.infinity if place is Infinity else self._image.indicial(self._place(place))

    def shell(self) -> Any:
        r"""
        Return the product of the singular places, each to the power of its least negative integer exponent.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = OperatorAlgebra(QQ['x'], 'Dx')("x*Dx + x + 50")
            sage: M.reduction().shell()
            1/x^50
            sage: M.reduction(shell=True).polynomial_operator()
            Dx + 1
        """
        return HermiteForm(self._operator.primitive_part(), False)._shell_of_image()

    def quotient_dimension(self, poles: Any = 1) -> Any:
        r"""
        Return the dimension of `E / L(E)`, where `E` is the ring of rational functions with prescribed poles.

        Here `L` is the :meth:`polynomial_operator`. The formula is Adolphson's, as given in Proposition 3.13 of
        Bostan, Chyzak, Lairez and Salvy (2018).

        INPUT:

        - ``poles`` -- (default: 1) a polynomial whose roots are the finite poles allowed

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = OperatorAlgebra(QQ['x'], 'Dx')("Dx").reduction()
            sage: R.quotient_dimension(), R.quotient_dimension("x^3 - x")
            (0, 3)
        """
        image, places = self._image, self._places(poles)
        forbidden = Echelon()
        for parts in image.exceptional.kernel:
            forbidden.insert(image.coordinates({p: d for p, d in parts.items() if p is not None and p not in places}))
        local = sum(image.indicial(place).shift * (len(self._arithmetic.monic(place)) - 1) for place in places)
        return ZZ(len(image.exceptional.kernel) - len(forbidden) + image.infinity.shift - local)

    def adolphson_bound(self, poles: Any = 1) -> Any:
        r"""
        Return the bound `(m + 1) r + d` on the :meth:`quotient_dimension`, for `m` poles, order `r` and degree `d`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx')("Dx").reduction().adolphson_bound("x^3 - x")
            4
        """
        count = sum(len(self._arithmetic.monic(place)) - 1 for place in self._places(poles))
        return ZZ((count + 1) * self._image.order + max(map(len, self._image.coefficients)) - 1)


class AbramovPetkovsekForm(CanonicalForm):
    r"""
    The generalized Abramov-Petkovšek reduction modulo a recurrence operator.

    EXAMPLES:

    Examples 21, 25, 26 and 30 of Brochet's thesis (2025). Its operator is multiplied on the right by `S_n^3`, which
    keeps the image, and the last term of ``f`` has the sign that the thesis's later steps use. The weak reduction
    moves the poles to `-1, 0, 1`::

        sage: from sage_reductions import *
        sage: A = OperatorAlgebra(QQ['n,x'], 'Sn')
        sage: M = A("x^2*(n - 2) - n*(4*n^2 - x^2 - 4*n)*Sn + n*(4*n^2 - x^2 + 4*n)*Sn^2 - x^2*(n + 2)*Sn^3")
        sage: R = M.reduction(windows=["n + 1"])
        sage: n, x = A.base_ring().gens()
        sage: f = (8*n*x + 2*x^3/(n + 3) + 4*x*(x^2 - x - 8)/(n + 2) - 4*(x - 1)*x^2/n + (5*n - 9)*x^2/(n - 1)^2
        ....:      - ((x + 4)*(2*x^2 - 3*x - 4)*n + 2*x^3 + x^2 - 16*x - 16)/(n + 1)^2)
        sage: R.weak_reduce_poles(f)[0] == x^2/(n - 1) - x^2/(n + 1)
        True

    The weak reduction of polynomials cannot lower a degree below 2, but the exceptional space holds both `n` and
    what is left of the poles::

        sage: R.indicial_polynomial()
        (4*s + 8, 2)
        sage: R.exceptional_space()
        [n, 2/(n^2 - 1)]
        sage: R(f)
        0
    """

    def __init__(self, operator: Any, windows: Sequence[Any]) -> None:
        super().__init__(operator, {})
        variable, coefficients = self._action.variable, operator.list()
        self._lowest = next(i for i, c in enumerate(coefficients) if c)
        coefficients = coefficients[self._lowest :]
        moved = [shifted(c, variable, -i) for i, c in enumerate(coefficients)]
        self._right = self._field(common_denominator(moved, self._field.ring())[0])
        self._left = self._field.one()
        places = sorted({self._place(window) for window in windows})
        if len({shift_class(place, variable)[0] for place in places}) < len(places):
            raise ValueError("two of the windows are shifts of each other: give one for each class")
        self._options["windows"] = places
        polynomial = operator.parent()(coefficients) * self._right
        self._image = RecurrenceImage(self._arithmetic, [c.numerator() for c in polynomial.list()], places)

    def _preimage(self, parts: Parts) -> Any:
        return shifted(super()._preimage(parts), self._action.variable, -self._lowest)

    def shiftless_decomposition(self, polynomial: Any) -> dict[Any, dict[int, int]]:
        r"""
        Group the factors of a polynomial by integer shifts.

        OUTPUT: a dictionary that maps irreducible polynomials `Q`, no two of which are shifts of each other, to
        dictionaries ``{h: e}``. The product of the `Q(n + h)^e` is the polynomial, up to a constant.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: R = OperatorAlgebra(QQ['n'], 'Sn')("Sn - 1").reduction()
            sage: R.shiftless_decomposition("(n - 1)*(n + 4)^2*(2*n - 1)")
            {n: {-1: 1, 4: 2}, n + 1/2: {-1: 1}}
        """
        return shiftless_decomposition(self._polynomial(polynomial), self._action.variable)


@provides("operator reduction")
def operator_reduction(operator: Any, shell: bool = False, windows: Any = None) -> CanonicalForm:
    """Return the canonical form modulo the image of an operator in one shift or derivation."""
    algebra = operator.parent()
    if len(algebra._actions) > 1 and len(used := [a for a in algebra._actions if operator.order(a.name) > 0]) == 1:
        operator = algebra_of(algebra.base_ring(), used)(operator)
    action = operator.parent()._only_action("reduction()")
    if not operator:
        raise ValueError("the zero operator has no reduction: its image is zero")
    if action.is_shift and shell:
        raise ValueError("shell=True is for differential operators; for a recurrence, choose windows=")
    if not action.is_shift and windows is not None:
        raise ValueError("windows= is for recurrence operators")
    if action.is_shift:
        given = windows if isinstance(windows, list | tuple | set) else [] if windows is None else [windows]
        return AbramovPetkovsekForm(operator, list(given))
    return HermiteForm(operator, bool(shell))


@restores("canonical form", 1)
def _restore(operator: Any, options: dict[str, Any]) -> CanonicalForm:
    return operator_reduction(operator, **options)
