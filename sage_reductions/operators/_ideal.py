"""Left ideals of an operator algebra, and the first-order system on the quotient by one of finite rank."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from sage.all import ZZ, Infinity, latex
from sage.rings.ideal import Ideal_generic
from sage.structure.sage_object import SageObject

from sage_reductions._errors import NotDFiniteError
from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.operators._export import dialect
from sage_reductions.operators._fields import fraction, normalized
from sage_reductions.operators._foreign import is_foreign, to_ore_ideal
from sage_reductions.operators._groebner import Divisors, groebner_basis
from sage_reductions.operators._names import generator_at, position, variable_names
from sage_reductions.operators._orders import Exponents, divides, raised, term_order
from sage_reductions.operators._plots import staircase_plot
from sage_reductions.operators._system import System, Vector, combination


class OperatorIdeal(SageObject):
    r"""
    A left ideal of an :class:`OperatorAlgebra`, made by its method ``ideal``.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: A = OperatorAlgebra(QQ['n,k'], 'Sn', 'Sk')
        sage: I = A.ideal(["(n + 1 - k)*Sn - (n + 1)", "(k + 1)*Sk - (n - k)"]); I
        Left ideal ((n - k + 1)*Sn - n - 1, (k + 1)*Sk - n + k) of Operator algebra in Sn, Sk over QQ(n, k)
        sage: "Sn*Sk - Sk - 1" in I
        True
        sage: I == A.ideal(["Sn*Sk - Sk - 1", "(k + 1)*Sk - (n - k)"])
        True
        sage: TestSuite(I).run()
    """

    def __init__(self, algebra: Any, gens: Iterable[Any], order: Any = None, is_groebner: bool = False) -> None:
        self._algebra = algebra
        self._given = tuple(g for g in map(algebra, gens) if g)
        self._order = term_order(order, algebra.ngens())
        self._is_groebner = is_groebner

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("operator ideal", 1, self._algebra, self._given, self._order.spec, self._is_groebner)

    def _repr_(self) -> str:
        return f"Left ideal ({', '.join(map(repr, self.gens())) or 0}) of {self._algebra!r}"

    def _latex_(self) -> str:
        lines = [str(latex(g)) for g in self.gens()] or ["0"]
        body = lines[0] if len(lines) == 1 else r"\begin{array}{l}" + r", \\ ".join(lines) + r"\end{array}"
        return rf"\left\langle {body} \right\rangle"

    @cached_property
    def _basis(self) -> tuple[Any, ...]:
        algebra, basis = self._algebra, list(self._given)
        if not self._is_groebner:
            found = groebner_basis(algebra._actions, self._order, (g._polynomial_terms()[1] for g in basis))
            basis = [algebra(terms) for terms in found]
        basis.sort(key=lambda g: max(map(self._order.key, g._terms)))
        return tuple(g.primitive_part() for g in basis)

    @cached_property
    def _leading(self) -> list[Exponents]:
        basis = self._given if self._is_groebner else self._basis
        return sorted((max(g._terms, key=self._order.key) for g in basis), key=self._order.key)

    @cached_property
    def _divisors(self) -> Divisors:
        return Divisors(self._algebra._actions, self._order, (g._polynomial_terms()[1] for g in self._basis))

    def _unbounded(self) -> list[str]:
        """Return the generators no power of which is a leading monomial."""
        names = self._algebra.variable_names()
        return [name for i, name in enumerate(names) if not any(sum(e) == e[i] for e in self._leading)]

    @cached_property
    def _staircase(self) -> list[Exponents]:
        """The monomials that no leading monomial divides, in increasing order."""
        if unbounded := self._unbounded():
            raise NotDFiniteError(
                f"the ideal has infinite rank, so it does not define a D-finite function: it contains no operator "
                f"in {unbounded[0]} alone. Add an equation, or leave {unbounded[0]} out of the algebra"
            )
        count = self._algebra.ngens()
        found: list[Exponents] = []
        level = {(0,) * count}
        while level := {e for e in level if not any(divides(leading, e) for leading in self._leading)}:
            found.extend(level)
            level = {raised(e, i) for e in level for i in range(count)}
        return sorted(found, key=self._order.key)

    def _quotient(self) -> tuple[System, Vector]:
        """Return the system on the quotient, whose basis is the staircase, and the class of 1."""
        system = self._system
        return system, system.unit(0) if system.dimension else ()

    @cached_property
    def _system(self) -> System:
        field, actions, staircase = self._algebra.base_ring(), self._algebra._actions, self._staircase
        blank = System(field, len(staircase), {})
        classes = {e: blank.unit(j) for j, e in enumerate(staircase)}
        for leading, g in zip(self._leading, self._basis):
            scale = -g._terms[leading]
            classes[leading] = tuple(
                normalized(g._terms[e] / scale) if e in g._terms else field.zero() for e in staircase
            )
        # Any other monomial of the border is a generator times a smaller one, whose class is known by then.
        border = {raised(e, i) for e in staircase for i in range(len(actions))} - classes.keys()
        inside = set(staircase)
        for monomial in sorted(border, key=self._order.key):
            i = next(i for i, k in enumerate(monomial) if k and raised(monomial, i, -1) not in inside)
            vector = classes[raised(monomial, i, -1)]
            image = tuple(actions[i].apply(c) for c in vector)
            rows = (classes[raised(e, i)] if c else () for e, c in zip(staircase, vector))
            total = combination(image, rows, blank.zero()) if actions[i].is_shift else combination(vector, rows, image)
            classes[monomial] = tuple(map(normalized, total))
        matrices = {action: [classes[raised(e, i)] for e in staircase] for i, action in enumerate(actions)}
        return System(field, len(staircase), matrices)

    def ring(self) -> Any:
        r"""
        Return the operator algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn').ideal("Sn - 2").ring()
            Operator algebra in Sn over QQ(n)
        """
        return self._algebra

    def gens(self) -> tuple[Any, ...]:
        r"""
        Return the generators: those that were given or, for a computed ideal, its reduced Gröbner basis.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn').ideal("Sn^2 - 4", "Sn - 2").gens()
            (Sn^2 - 4, Sn - 2)
        """
        return self._basis if self._is_groebner else self._given

    def gen(self, i: int = 0) -> Any:
        r"""
        Return the ``i``-th generator.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn').ideal("Sn - 2").gen()
            Sn - 2
        """
        return generator_at(self.gens(), i)

    def ngens(self) -> int:
        r"""
        Return the number of generators.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn').ideal("Sn - 2").ngens()
            1
        """
        return len(self._given)

    def groebner_basis(self, order: Any = None) -> tuple[Any, ...]:
        r"""
        Return the reduced Gröbner basis, by increasing leading monomial.

        Its elements have polynomial coefficients without a common factor, and a fixed sign.

        INPUT:

        - ``order`` -- (default: the ideal's) a term order

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx')
            sage: bessel = A.ideal("x^2*Dx^2 + x*Dx + x^2 - n^2", "x*Sn + x*Dx - n")
            sage: bessel.groebner_basis()
            (x*Sn + x*Dx - n, x^2*Dx^2 + x*Dx - n^2 + x^2)
            sage: bessel.groebner_basis('invlex')
            (x*Sn^2 + (-2*n - 2)*Sn + x, x*Sn + x*Dx - n)
        """
        if order is None or term_order(order, self._algebra.ngens()) == self._order:
            return self._basis
        return OperatorIdeal(self._algebra, self._basis, order)._basis

    def rank(self) -> Any:
        r"""
        Return the dimension of the quotient over the rational functions, which may be infinite.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x,y'], 'Dx', 'Dy')
            sage: A.ideal("Dx^2 + 1", "Dy - 1").rank(), A.ideal("Dx - y", "Dy").rank(), A.ideal("Dx").rank()
            (2, 0, +Infinity)
        """
        return Infinity if self._unbounded() else ZZ(len(self._staircase))

    def normal_basis(self) -> tuple[Any, ...]:
        r"""
        Return the monomials under the staircase, in increasing order. They are a basis of the quotient.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x,y'], 'Dx', 'Dy').ideal("Dx^2 + 1", "Dy^2").normal_basis()
            (1, Dy, Dx, Dx*Dy)
        """
        return tuple(self._algebra({e: 1}) for e in self._staircase)

    def reduce(self, operator: Any) -> Any:
        r"""
        Return the normal form of an operator modulo this ideal.

        INPUT:

        - ``operator`` -- anything that converts to the algebra

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx').ideal("Dx^2 - x").reduce("Dx^3/2")
            1/2*x*Dx + 1/2
        """
        denominator, terms = self._algebra(operator)._polynomial_terms()
        terms, scale = self._divisors.remainder(terms)
        field = self._algebra.base_ring()
        return self._algebra({e: fraction(field, c) * (scale / denominator) for e, c in terms.items()})

    def plot(self, generators: Any = None) -> Any:
        r"""
        Plot the staircase: the leading monomials of the Gröbner basis, and the monomials under them.

        INPUT:

        - ``generators`` -- (default: the first two) one or two shifts or derivations; the others have exponent 0

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x,y'], 'Dx', 'Dy').ideal("Dx^3", "Dx*Dy", "Dy^2").plot()
            Graphics object consisting of 3 graphics primitives
        """
        names = self._algebra.variable_names()
        axes = [position(name, names) for name in variable_names(generators) or names[:2]]
        if not 1 <= len(axes) <= 2:
            raise ValueError("a staircase is drawn in one or two shifts or derivations")
        return staircase_plot(self._algebra._actions, self._leading, axes)

    def export(self, system: str, rename: Mapping[Any, Any] | None = None) -> str:
        r"""
        Return the generators as text for another system. The arguments are those of an operator's ``export``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x,y'], 'Dx', 'Dy').ideal("Dx - y", "Dy - x").export('singular')
            'ideal(Dx - y, Dy - x)'
        """
        return dialect(system, self._algebra, rename).ideal(g._terms for g in self.gens())

    def to_ore_algebra(self) -> Any:
        r"""
        Return the same ideal in the package ore_algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n'], 'Sn').ideal("Sn - 2").to_ore_algebra()  # optional - ore_algebra
            Left Ideal (Sn - 2) of Univariate Ore algebra in Sn over Fraction Field of ...
        """
        return to_ore_ideal(self._algebra.base_ring(), self._algebra._actions, [g._terms for g in self.gens()])

    def __contains__(self, operator: Any) -> bool:
        return not self._divisors.remainder(self._algebra(operator)._polynomial_terms()[1], whole=False)[0]

    def _is_within(self, other: OperatorIdeal) -> bool:
        """Whether this ideal lies in ``other``, once both are in an algebra that holds them."""
        joint = other._algebra._pushout_(self._algebra)
        if joint is None:
            return False
        if joint is not other._algebra:
            other = OperatorIdeal(joint, other.gens())
        return all(g in other for g in self._given)

    def __eq__(self, other: Any) -> bool:
        if (other := as_ideal(other)) is None:
            return NotImplemented
        if self._algebra is other._algebra and self._order == other._order:
            return self._basis == other._basis
        same_actions = set(self._algebra._actions) == set(other._algebra._actions)
        return same_actions and self.rank() == other.rank() and self._is_within(other) and other._is_within(self)

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(frozenset(self._algebra._actions))

    def __le__(self, other: Any) -> bool:
        if (other := as_ideal(other)) is None:
            return NotImplemented
        return self._is_within(other)

    def __lt__(self, other: Any) -> bool:
        if (other := as_ideal(other)) is None:
            return NotImplemented
        return self._is_within(other) and not other._is_within(self)

    def __add__(self, other: Any) -> OperatorIdeal:
        if (other := as_ideal(other)) is None:
            return NotImplemented
        joint = self._algebra._pushout_(other._algebra)
        if joint is None:
            return NotImplemented
        return OperatorIdeal(joint, self.gens() + other.gens(), self._order if joint is self._algebra else None)


def as_ideal(ideal: Any) -> OperatorIdeal | None:
    """Return one of our ideals, or of ore_algebra, as ours; for anything else, ``None``."""
    if isinstance(ideal, OperatorIdeal):
        return ideal
    if isinstance(ideal, Ideal_generic) and is_foreign(ideal.ring()):
        return OperatorIdeal(hook("operator algebra")(ideal.ring()), ideal.gens())
    return None


restores("operator ideal", 1)(OperatorIdeal)
