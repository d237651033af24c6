r"""
The reduction of Fuchsian functions, algebraic functions among them.

In an integral basis, the poles of an element are those of its coordinates, and Trager's Hermite reduction makes
them simple. If the basis is also normal at infinity, the growth of an element shows in the degrees of its
coordinates, and polynomial reduction bounds them. The result is zero exactly for derivatives. See Chen, van Hoeij,
Kauers and Koutschan, *Reduction-based creative telescoping for fuchsian D-finite functions* (2018).

The paper writes the polynomial reduction in the local basis `x^{\tau_i} W_i` at infinity, with Laurent polynomials.
Giving `x^j W_i` the degree `j - \tau_i` is the same thing, and keeps the poles of the remainder simple at 0 too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.all import ZZ

from sage_reductions._errors import NotApplicableError
from sage_reductions.operators._linear import inverse
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._lattice import Line
from sage_reductions.reductions._lattice_reduction import Grading, LatticeReduction, Remainders
from sage_reductions.reductions.fuchsian._integral_basis import (
    integral_lattice,
    local_integral_basis,
    normal_at_infinity,
)


class FuchsianReduction(LatticeReduction):
    """Hermite reduction and polynomial reduction in an integral basis that is normal at infinity."""

    name = "fuchsian"
    exposed = (
        "integral_basis",
        "local_integral_basis",
        "normalizing_exponents",
        "everywhere_integral_basis",
        "hermite_reduce",
        "double_root_reduce",
        "double_root_order_bound",
        "additive_decomposition",
        "standard_complement",
        "order_bound",
    )

    def __init__(self, system: System, action: Action) -> None:
        if action.is_shift:
            raise NotApplicableError(f"integral bases serve integrals, and this is a sum over {action.variable}")
        line = Line(system.field, action.variable)
        lattice, self._weights = normal_at_infinity(integral_lattice(line, system.matrices[action]))
        # The exponents at infinity lie in [0, 1), so that only level 0 can be exceptional.
        offset = int(lattice.denominator.degree(line.x)) - 1
        super().__init__(system, action, lattice, Grading(self._weights, offset, 0))

    def integral_basis(self) -> list[Vector]:
        r"""
        Return a basis over `K[x]` of the elements that are integral at all finite points. It is normal at infinity.

        EXAMPLES:

        For an algebraic function `y`, this spans the integral closure of `K[x]`. The coordinates refer to `1, y, y^2`::

            sage: from sage_reductions import *
            sage: M = DFiniteModule.from_polynomial("y^3 - x^2*(x - 1)^4", "y", diff=x)
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: R.integral_basis()
            [(1, 0, 0), (0, 1/(x - 1), 0), (0, 0, 1/(x^3 - 2*x^2 + x))]
        """
        return [ModuleVector(w) for w in self.lattice.basis]

    def local_integral_basis(self, point: Any) -> list[Vector]:
        r"""
        Return a basis of the elements that are integral at one point, over the fractions that have no pole there.

        INPUT:

        - ``point`` -- a constant, an algebraic number, a polynomial (for all its roots), or infinity

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = DFiniteModule.from_polynomial("y^3 - x^2*(x - 1)^4", "y", diff=x)
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: R.local_integral_basis(0)
            [(1, 0, 0), (0, 1, 0), (0, 0, 1/x)]
            sage: R.local_integral_basis(infinity)
            [(1, 0, 0), (0, 1/x^2, 0), (0, 0, 1/x^4)]
        """
        return [ModuleVector(w) for w in local_integral_basis(self.line, self.system.matrices[self.action], point)]

    def normalizing_exponents(self) -> list[Any]:
        r"""
        Return the integers `\tau_i` such that the `x^{\tau_i} \omega_i` are a local integral basis at infinity, where
        the `\omega_i` are the :meth:`integral_basis`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: M = DFiniteModule(A.ideal("3*(x^3 - x)*Dx^2 + 2*(3*x^2 - 1)*Dx"))
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: R.normalizing_exponents()
            [0, -1]
        """
        return [ZZ(tau) for tau in self._weights]

    def everywhere_integral_basis(self) -> list[Vector]:
        r"""
        Return a basis over the constants of the elements that are integral at every point, infinity included.

        EXAMPLES:

        Among algebraic functions only the constants qualify, but here all solutions of the operator do::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: M = DFiniteModule(A.ideal("3*(x^3 - x)*Dx^2 + 2*(3*x^2 - 1)*Dx"))
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: R.everywhere_integral_basis() == [M.gen()]
            True
        """
        pairs = zip(self.lattice.basis, self._weights)
        return [ModuleVector(c * self.line.x**j for c in w) for w, tau in pairs for j in range(tau + 1)]

    def hermite_reduce(self, f: Vector, basis: Sequence[Vector] | None = None) -> tuple[Vector, Vector]:
        r"""
        Return `h` and `g` with `f = h + g'`, where the coordinates of `h` in an integral basis have only simple poles,
        and those of `g` are proper fractions.

        INPUT:

        - ``f`` -- an element of the module
        - ``basis`` -- (default: :meth:`integral_basis`) a list of elements that form an integral basis

        EXAMPLES:

        Example 11 of the paper, in the basis printed there::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: L = A("(x^2-1)^2*x^2*Dx^2 + (x^2-1)*(x+1)*(7*x-5)*x*Dx + 8*x^4 + 5*x^3 - 11*x^2 - 5*x + 4")
            sage: M = DFiniteModule(A.ideal(L))
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: w1, w2 = M(A("(x-1)*x^2")), M(A("(x^2-1)*(x-1)*x^3*Dx + 2*(x-1)*x^4"))
            sage: h, g = R.hermite_reduce(M.gen(), basis=[w1, w2])
            sage: g == (3*w1 - w2)/x, h == ((-x^2 - x + 3)*w1 - w2)/(x^3 - x)
            (True, True)
        """
        if basis is None:
            return self.remainders.hermite_reduce(f)
        change = [self.lattice.coordinates(w) for w in basis]
        back = inverse(change, self.system.field.one()) if len(change) == self.system.dimension else None
        if back is None or self.line.poles(c for row in (*change, *back) for c in row):
            raise ValueError("the given elements are not an integral basis")
        # Hermite reduction does not look at infinity, and so ignores the grading.
        return Remainders(self.lattice.transformed(change), self.remainders.grading).hermite_reduce(f)

    def _require_double_root(self, f: Vector) -> None:
        if any(c and self.line.degree(c) > tau - 2 for c, tau in zip(self.lattice.coordinates(f), self._weights)):
            raise ValueError(
                "the element has no double root at infinity; algorithm='fuchsian-double-root' makes one by a change "
                "of variable"
            )

    def double_root_reduce(self, f: Vector) -> tuple[Vector, Vector]:
        r"""
        Return `h` and `g` with `f = h + g'`, for an element ``f`` with a double root at infinity.

        The Hermite remainder is reduced modulo the derivatives of the :meth:`everywhere_integral_basis`. The result `h`
        is zero exactly if `f` is a derivative.

        EXAMPLES:

        Example 14 of the paper, where the Hermite remainder of a derivative is not zero::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: M = DFiniteModule(A.ideal("3*(x^3 - x)*Dx^2 + 2*(3*x^2 - 1)*Dx"))
            sage: R = M.reduction(x, algorithm="fuchsian")
            sage: w1, w2 = R.integral_basis()
            sage: f = 3/x^2*w1 + 2*(2*x + 1)/(x^3 - x)^2*w2
            sage: R.hermite_reduce(f)[0] == -3/(x^3 - x)*w2
            True
            sage: h, g = R.double_root_reduce(f)
            sage: h == 0, g == -3*(x + 1)/x*w1 - 3*(2*x + 1)/(2*(x^3 - x))*w2
            (True, True)
        """
        self._require_double_root(f)
        return self.remainders.reduce(f, top=0)

    def double_root_order_bound(self, f: Vector) -> Any:
        r"""
        Return a bound on the order of a telescoper in a derivation, if ``f`` has a double root at infinity.

        It is the dimension of a space that holds the Hermite remainders (Proposition 16 of the paper).

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("1/(x^4 + t*x + 1)", diff="x, t")
            sage: f.parent().reduction(x, algorithm="fuchsian").double_root_order_bound(f)
            3
            sage: f.telescopers(x).rank()
            3
        """
        self._require_double_root(f)
        places = {*self.line.poles(self.lattice.coordinates(f)), *self.lattice.singularities}
        degree = sum(place.degree(self.line.x) for place in places) - 1 - min(0, 0, *self._weights)
        return ZZ(sum(max(degree + tau, 0) for tau in self._weights))

    def additive_decomposition(self, f: Vector) -> tuple[Vector, Vector, Vector]:
        r"""
        Return `g`, `r` and `q` with `f = g' + r + q`. The element ``f`` is a derivative exactly if `r = q = 0`.

        The coordinates of `r` in the :meth:`integral_basis` are proper fractions with simple poles at ordinary points,
        and `q` lies in the span of the :meth:`standard_complement`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite(1/((x - 1)^2*sqrt(x^3 + 1)), diff=x)
            sage: f.parent().reduction(x, algorithm="fuchsian").additive_decomposition(f)
            (1/4*(x^4 - 3*x^3 + x - 3)/(sqrt(x^3 + 1)*(x - 1)),
             -3/8*sqrt(x^3 + 1)/(x - 1),
             1/8*(5*x + 1)/sqrt(x^3 + 1))
        """
        simple, confined, certificate = self.remainders.exact.decompose(self.lattice.coordinates(f))
        vector = self.remainders.vector
        return vector(*certificate), vector(*simple), vector(confined)

    def standard_complement(self) -> list[Vector]:
        r"""
        Return a basis over the constants of the remainders that have no pole at an ordinary point.

        EXAMPLES:

        On an elliptic curve, they are the differentials of the first and second kinds::

            sage: from sage_reductions import *
            sage: f = dfinite("1/sqrt(x*(x - 1)*(x - t))", diff="x, t")
            sage: R = f.parent().reduction(x, algorithm="fuchsian")
            sage: R.standard_complement() == [f, x*f]
            True
        """
        return [ModuleVector(self.lattice.vector(self.remainders.monomial(k))) for k in self.remainders.complement()]

    def order_bound(self, f: Vector) -> Any:
        r"""
        Return a bound on the rank of the telescopers of ``f``, and so on the order of the least one in each parameter.

        It is the dimension of the space of remainders whose poles at ordinary points are among those of ``f``
        (Corollary 25 of the paper). It holds whenever telescopers exist.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("1/sqrt(x*(x - 1)*(x - t))", diff="x, t")
            sage: R = f.parent().reduction(x, algorithm="fuchsian")
            sage: R.order_bound(f), R.order_bound(f/(x + 1))
            (2, 3)
        """
        places = self.line.poles(self.lattice.coordinates(f)).keys() - self.lattice.singularities.keys()
        degree = sum(place.degree(self.line.x) for place in places)
        return ZZ(self.system.dimension * degree + len(self.remainders.complement()))
