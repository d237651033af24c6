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
        """@integral_basis"""
        return [ModuleVector(w) for w in self.lattice.basis]

    def local_integral_basis(self, point: Any) -> list[Vector]:
        """@local_integral_basis"""
        return [ModuleVector(w) for w in local_integral_basis(self.line, self.system.matrices[self.action], point)]

    def normalizing_exponents(self) -> list[Any]:
        """@normalizing_exponents"""
        return [ZZ(tau) for tau in self._weights]

    def everywhere_integral_basis(self) -> list[Vector]:
        """@everywhere_integral_basis"""
        pairs = zip(self.lattice.basis, self._weights)
        return [ModuleVector(c * self.line.x**j for c in w) for w, tau in pairs for j in range(tau + 1)]

    def hermite_reduce(self, f: Vector, basis: Sequence[Vector] | None = None) -> tuple[Vector, Vector]:
        """@hermite_reduce"""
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
        """@double_root_reduce"""
        self._require_double_root(f)
        return self.remainders.reduce(f, top=0)

    def double_root_order_bound(self, f: Vector) -> Any:
        """@double_root_order_bound"""
        self._require_double_root(f)
        places = {*self.line.poles(self.lattice.coordinates(f)), *self.lattice.singularities}
        degree = sum(place.degree(self.line.x) for place in places) - 1 - min(0, 0, *self._weights)
        return ZZ(sum(max(degree + tau, 0) for tau in self._weights))

    def additive_decomposition(self, f: Vector) -> tuple[Vector, Vector, Vector]:
        """@additive_decomposition"""
        simple, confined, certificate = self.remainders.exact.decompose(self.lattice.coordinates(f))
        vector = self.remainders.vector
        return vector(*certificate), vector(*simple), vector(confined)

    def standard_complement(self) -> list[Vector]:
        """@standard_complement"""
        return [ModuleVector(self.lattice.vector(self.remainders.monomial(k))) for k in self.remainders.complement()]

    def order_bound(self, f: Vector) -> Any:
        """@order_bound"""
        places = self.line.poles(self.lattice.coordinates(f)).keys() - self.lattice.singularities.keys()
        degree = sum(place.degree(self.line.x) for place in places)
        return ZZ(self.system.dimension * degree + len(self.remainders.complement()))
