r"""
The reduction of terms `P(n, x) H(x)^n \exp(\int S/T) \Upsilon(n)`.

Write such a term as a polynomial times `\Phi`, where `\Phi'/\Phi = A/B` has no positive integer residue. Hermite
reduction writes the shift of a polynomial multiple of `\Phi` as another one, and confinement brings its degree
below `\delta = \max(\deg A, \deg B - 1)`, both modulo derivatives. See Bostan, Dumont and Salvy, *Efficient
algorithms for mixed creative telescoping* (2016).

Both steps subtract derivatives of multiples of `B \Phi`, which therefore spans the lattice. They need nothing of
the parameters, so that any number of shifts and derivations is allowed. They also cover the case, left out of the
paper, where `H` has degree 0 and the leading coefficient of the confinement vanishes at one degree.
"""

from __future__ import annotations

import math
from typing import Any

from sage.all import ZZ

from sage_reductions._errors import NotApplicableError
from sage_reductions.operators._fields import normalized
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._lattice import Lattice, Line
from sage_reductions.reductions._lattice_reduction import Grading, LatticeReduction, Remainders


def _integer(c: Any) -> int | None:
    """Return the fraction as an integer, if it is one."""
    p, q = c.numerator(), c.denominator()
    if not (p.is_constant() and q.is_constant()):
        return None
    value = p.constant_coefficient() / q.constant_coefficient()
    return int(ZZ(value)) if value in ZZ else None


def _without_integer_residues(term: Lattice) -> Lattice:
    """Divide a term by the rational function that accounts for the integer residues of its logarithmic derivative."""
    shell = term.line.field.one()
    for place, order in term.singularities.items():
        if order == 1 and len(residue := term.residue_matrix(place)[0][0].value) == 1:
            shell *= term.line.field(place) ** (_integer(residue[0]) or 0)
    return term.scaled(1 / shell)


def _confinement(term: Lattice) -> tuple[Lattice, Grading]:
    r"""Return the lattice of `B \Phi` and its behaviour at infinity."""
    if not term.dimension:
        return term, Grading((), -1, -1)
    line, lattice = term.line, term.scaled(term.denominator)
    slope, degree = lattice.connection[0][0], int(lattice.denominator.degree(line.x))
    if slope and line.degree(slope) >= 0:
        return lattice, Grading((0,), degree + line.degree(slope), -1)
    exceptional = _integer(-line.polynomial_part(slope * line.x))
    return lattice, Grading((0,), degree - 1, -1 if exceptional is None else max(exceptional, -1))


def _delta(term: Lattice) -> int:
    """Return ``max(deg A, deg B - 1)``."""
    slope = term.connection[0][0]
    return int(term.denominator.degree(term.line.x)) + (max(term.line.degree(slope), -1) if slope else -1)


def _height(line: Line, c: Any) -> int:
    """Return the larger of the degrees of the numerator and the denominator."""
    return int(max(c.numerator().degree(line.x), c.denominator().degree(line.x)))


class MixedReduction(LatticeReduction):
    """Hermite reduction and confinement of the rational multiples of one hyperexponential term."""

    name = "mixed"
    exposed = ("minimal_decomposition", "proper_form", "hermite_reduce", "confine", "order_bound", "degree_bound")

    def __init__(self, system: System, action: Action) -> None:
        if action.is_shift:
            raise NotApplicableError(f"the mixed reduction serves integrals, and this is a sum over {action.variable}")
        if system.dimension > 1:
            raise NotApplicableError(
                f"the mixed reduction needs a single term whose logarithmic derivative in {action.variable} is "
                f"rational, and this module has dimension {system.dimension}"
            )
        line = Line(system.field, action.variable)
        self._kernel = _without_integer_residues(Lattice.standard(line, system.matrices[action]))
        super().__init__(system, action, *_confinement(self._kernel))

    def _decompose(self, f: Vector) -> tuple[Any, Lattice]:
        if not self.system.dimension:
            raise ValueError("the module is zero, and has no term to decompose by")
        (c,) = self._kernel.coordinates(f)
        denominator = math.prod((p**k for p, k in self.line.poles([c]).items()), start=self.line.field.one())
        return normalized(c * denominator), self._kernel.scaled(1 / denominator)

    def minimal_decomposition(self, f: Vector) -> tuple[Any, Vector]:
        r"""
        Return a polynomial `P` in the variable and an element `\Phi` such that `f = P \Phi`, and the logarithmic
        derivative of `\Phi` has no positive integer residue.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("(x^2 + n)*x^n*exp(-x)/factorial(n)", shift="n", diff=x)
            sage: R = f.parent().reduction(x, algorithm="mixed")
            sage: R.minimal_decomposition(f)
            (x^2 + n, x^n*e^(-x)/factorial(n))
        """
        polynomial, term = self._decompose(f)
        return polynomial, ModuleVector(term.basis[0])

    def _shift(self, n: Any) -> Action:
        shifts = {action.variable: action for action in self.system.actions if action.is_shift}
        if not shifts:
            raise ValueError("the term has no discrete parameter: name one with shift=")
        if n is None and len(shifts) > 1:
            raise ValueError(f"say which discrete parameter is meant: {' or '.join(shifts)}")
        name = next(iter(shifts)) if n is None else variable_name(n)
        if name not in shifts:
            raise ValueError(f"{name} is not a discrete parameter of the term; there is {' and '.join(shifts)}")
        return shifts[name]

    def proper_form(self, f: Vector, n: Any = None) -> tuple[Any, Any, Any, Any]:
        r"""
        Write ``f`` as `P(n, x) H(x)^n \exp(\int S/T) \Upsilon(n)`, with `P` as in the :meth:`minimal_decomposition`.

        INPUT:

        - ``f`` -- an element of the module, none of whose poles depends on `n`
        - ``n`` -- (default: the only one) a discrete parameter

        OUTPUT: the rational functions `P`, `H`, `S/T` and `\Upsilon(n + 1) / \Upsilon(n)`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("(x^2 + n)*x^n*exp(-x)/factorial(n)", shift="n", diff=x)
            sage: R = f.parent().reduction(x, algorithm="mixed")
            sage: R.proper_form(f)
            (x^2 + n, x, -1, 1/(n + 1))
        """
        shift, line = self._shift(n), self.line
        index = Line(line.field, shift.variable)
        polynomial, term = self._decompose(f)
        (ratio,) = term.coordinates(self.system.act(shift, term.basis[0]))
        if not ratio:
            raise NotApplicableError(f"the term is not proper: its shift in {shift.variable} is zero")
        factor = line.field.one()
        for part, sign in ((ratio.numerator(), 1), (ratio.denominator(), -1)):
            for place, multiplicity in index.factor(part).items():
                if place.degree(line.x) > 0:
                    raise NotApplicableError(f"the term is not proper: it has poles that move with {shift.variable}")
                factor *= (place / index.coefficients(place)[-1]) ** (sign * multiplicity)
        base = normalized(ratio / factor)
        slope = term.connection[0][0] - index.x * line.derivation.apply(base) / base
        return polynomial, base, normalized(slope), normalized(factor)

    def hermite_reduce(self, f: Vector) -> tuple[Vector, Vector]:
        r"""
        Return `h` and `g` with `f = h + g'`, where `h` is a polynomial multiple of the term.

        A simple pole stays in `h` at a point where the term is analytic, as no derivative can remove it.

        EXAMPLES:

        This is the step that turns `H^{n+1}` into `H^n`::

            sage: from sage_reductions import *
            sage: f = dfinite("exp(-x)/x^n", shift="n", diff=x)
            sage: R = f.parent().reduction(x, algorithm="mixed")
            sage: R.hermite_reduce(f.shift("n"))
            (-e^(-x)/(n*x^n), -e^(-x)/(n*x^n))
        """
        return self.remainders.hermite_reduce(f)

    def confine(self, f: Vector) -> tuple[Vector, Vector]:
        r"""
        Return `R \Phi` and `g` with `f = R \Phi + g'`, where `f = P \Phi` is the :meth:`minimal_decomposition`, and the
        polynomial `R` is confined to a space whose dimension is the :meth:`order_bound`.

        That space is the polynomials of degree less than the bound, unless `\Phi` grows like an integer power of the
        variable: one power may then give way to a higher one.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("(x^2 + n)*x^n*exp(-x)/factorial(n)", shift="n", diff=x)
            sage: R = f.parent().reduction(x, algorithm="mixed")
            sage: R.confine(f)
            ((n^2 + 4*n + 2)*x^n*e^(-x)/factorial(n), -(n*x + x^2 + 2*x)*x^n*e^(-x)/factorial(n))
        """
        return Remainders(*_confinement(self._decompose(f)[1])).reduce(f)

    def order_bound(self, f: Vector) -> Any:
        r"""
        Return a bound on the rank of the telescopers of ``f``, and so on the order of the least one in each parameter.

        It is `\max(\deg A, \deg B - 1)`, where `\Phi'/\Phi = A/B` in the :meth:`minimal_decomposition`, and one more
        for a rational function. It holds whenever telescopers exist.

        EXAMPLES:

        The integral for Jacobi polynomials::

            sage: from sage_reductions import *
            sage: f = dfinite("((z^2 - 1)/(2*(z - x)))^n*(1 - z)^a*(1 + z)^b/(z - x)", shift="n", diff="z")
            sage: f.parent().reduction("z", algorithm="mixed").order_bound(f)
            2
        """
        term = self._decompose(f)[1]
        # For a rational function, one multiple of B * Phi is constant, and so reduces nothing.
        return ZZ(_delta(term) + (0 if self._kernel.connection[0][0] else 1))

    def degree_bound(self, f: Vector, n: Any = None, order: Any = None) -> Any:
        r"""
        Return a bound on the degree in `n` of the least telescoper of ``f`` in that parameter.

        INPUT:

        - ``f`` -- an element of the module, none of whose poles depends on `n`
        - ``n`` -- (default: the only one) a discrete parameter
        - ``order`` -- (default: the :meth:`order_bound`) the order `r` of that telescoper

        OUTPUT: `r (\deg_n P + \deg_x H) + \max(\deg_x P - \delta + 1, 0)` in the notation of :meth:`proper_form`, with
        `\delta = \max(\deg A, \deg B - 1)`. More is added for the factor `\Upsilon`, and if `\Phi` grows like an
        integer power of the variable.

        EXAMPLES:

        The bound is reached here, which shows that Theorem 15 of the paper needs the `+ 1`::

            sage: from sage_reductions import *
            sage: f = dfinite("(x + 1)*x^n*exp(-x)", shift="n", diff=x)
            sage: f.parent().reduction(x, algorithm="mixed").degree_bound(f)
            2
            sage: f.telescopers(x, algorithm="mixed").gens()
            ((n + 2)*Sn - n^2 - 4*n - 3,)
        """
        polynomial, base, _, factor = self.proper_form(f, n)
        order = self.order_bound(f) if order is None else ZZ(order)
        if order < 0:
            raise ValueError(f"the order must not be negative, and it is {order}")
        if not polynomial:
            return ZZ.zero()
        line, index, term = self.line, Line(self.line.field, self._shift(n).variable), self._decompose(f)[1]
        certificate = max(line.degree(polynomial) - _delta(term), _confinement(term)[1].exceptional) + 1
        step = polynomial.numerator().degree(index.x) + _height(line, base) + _height(index, factor)
        return ZZ(order * step + certificate + polynomial.denominator().degree(index.x))
