r"""
Weyl algebras: differential operators with polynomial coefficients.

Each variable is polynomial or rational, and has a derivation or is a constant. So one parent covers the algebras
`W_x`, `W_x(t)`, `W_{x,t}(t)` and `W_x[s]` of Brochet, "Efficient Algorithms for Creative Telescoping using
Reductions", 2025. Equal arguments give the identical algebra.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from sage.all import QQ, SR, latex
from sage.categories.rings import Rings
from sage.rings.fraction_field import FractionField_generic
from sage.structure.coerce_exceptions import CoercionException
from sage.structure.element import Element
from sage.structure.parent import Parent
from sage.structure.unique_representation import UniqueRepresentation

from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.operators._arithmetic import arithmetic_with
from sage_reductions.operators._fields import flattened
from sage_reductions.operators._names import generator_at, variable_name, variable_names
from sage_reductions.operators._orders import Weights
from sage_reductions.operators._parser import parse
from sage_reductions.operators._printing import LatexStyle
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl import _conversions
from sage_reductions.weyl._bases import is_well_order, layout_of
from sage_reductions.weyl._element import WeylOperator
from sage_reductions.weyl._ideal import WeylIdeal, WeylSubmodule
from sage_reductions.weyl._orders import indices_of, order_spec, weights_of
from sage_reductions.weyl._ring import Ring, field_of

Names = tuple[str, ...]


class WeylAlgebra(UniqueRepresentation, Parent):
    r"""
    The algebra of differential operators with polynomial coefficients.

    INPUT:

    - ``ring`` -- a polynomial ring over ``QQ`` or a prime field below `2^{62}`. Each variable ``x`` gets a derivation
      ``Dx``. The variables of its base ring, as in ``Frac(QQ['a'])['x']`` or ``QQ['s']['x']``, are constants. An
      operator algebra, or Sage's ``DifferentialWeylAlgebra``, stands for its variables.
    - ``order`` -- (default: ``'degrevlex'``) the term order, on the polynomial variables followed by the derivations:
      also ``'deglex'``, ``'lex'``, ``'invlex'``, ``'block'`` (degrevlex in the variables, then in the derivations), a
      list of blocks of generators, a ``TermOrder``, or weights as a list, a dictionary or a matrix
    - ``rational`` -- variables that belong to the base field, so that one may divide by them
    - ``constants`` -- variables that get no derivation. A constant parameter is named here and in ``rational``.

    Calling the algebra converts a string, a polynomial, an operator of another algebra, or a dictionary from
    exponents to coefficients. Strings are parsed, never evaluated, and their products do not commute.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: W.<x, y, Dx, Dy> = WeylAlgebra(QQ['x,y']); W
        Weyl algebra in x, y, Dx, Dy over QQ
        sage: Dx*x*y
        x*y*Dx + y
        sage: W = WeylAlgebra(QQ['x,t'], rational='t', order='block'); W
        Weyl algebra in x, Dx, Dt over QQ(t), with the order block
        sage: W("Dt*x/t")
        1/t*x*Dt - 1/t^2*x
        sage: WeylAlgebra(Frac(GF(7)['a'])['x'])
        Weyl algebra in x, Dx over GF(7)(a)

    TESTS::

        sage: TestSuite(W).run()
    """

    Element = WeylOperator

    @staticmethod
    def __classcall_private__(
        cls: Any, ring: Any, order: Any = "degrevlex", rational: Any = None, constants: Any = None, names: Any = None
    ) -> WeylAlgebra:
        field, variables, inner, invertible = _variables_of(ring)
        if field is not QQ and not (
            field.is_field() and field.is_finite() and field.is_prime_field() and field.order() < 2**62
        ):
            raise ValueError(f"the constants must be QQ or a prime field below 2^62, not {field}")
        invertible += [variables[i] for i in indices_of(rational, variables)]
        inner += [variables[i] for i in indices_of(constants, variables)]
        algebra = algebra_of(field, variables, invertible, inner, order)
        if names is not None and tuple(variable_names(names)) != algebra.variable_names():
            raise ValueError(f"the generators are {', '.join(algebra.variable_names())}, in this order")
        return algebra

    def __init__(self, field: Any, variables: Names, rational: Names, constants: Names, order: str | Weights) -> None:
        self._variables, self._rational, self._constants, self._order = variables, rational, constants, order
        self._polynomial = tuple(name for name in variables if name not in rational)
        self._actions = tuple(Action("D", name) for name in variables if name not in constants)
        end = len(self._polynomial)
        partners = [-1 if a.variable in rational else self._polynomial.index(a.variable) for a in self._actions]
        acting = [(d, a.variable) for d, a in enumerate(self._actions, end) if a.variable in rational]
        self._ring = Ring(field_of(field, rational), (-1,) * end + tuple(partners), tuple(acting))
        self._weights = weights_of(order, self._ring.size, len(self._actions)) or ((),)
        if not is_well_order(self._ring, self._weights):
            raise ValueError(
                "the order of an algebra must make every generator larger than 1; "
                "give negative weights to groebner_basis() or initial_ideal() instead"
            )
        self._key = layout_of(self._ring, self._weights).key
        names = self._polynomial + tuple(action.name for action in self._actions)
        Parent.__init__(self, base=self._ring.field, names=names, category=Rings())

    def __reduce__(self) -> tuple[Any, ...]:
        return stored(
            "weyl algebra", 1, self._ring.prime_field, self._variables, self._rational, self._constants, self._order
        )

    def _repr_(self) -> str:
        field = f"GF({self.characteristic()})" if self.characteristic() else "QQ"
        field += f"({', '.join(self._rational)})" if self._rational else ""
        order = f"the order {self._order}" if isinstance(self._order, str) else "a weight order"
        text = f"Weyl algebra in {', '.join(self.variable_names()) or 'no generator'} over {field}"
        return text if self._order == "degrevlex" else f"{text}, with {order}"

    def _latex_(self) -> str:
        style = LatexStyle()
        rational = f"({', '.join(map(style.variable, self._rational))})" if self._rational else ""
        generators = ", ".join([*map(style.variable, self._polynomial), *map(style.generator, self._actions)])
        return rf"{latex(self._ring.prime_field)}{rational}\langle {generators} \rangle"

    def _without(self, names: Iterable[str]) -> WeylAlgebra:
        """Return the algebra in the other variables. It keeps an order that has a name."""
        variables = [name for name in self._variables if name not in names]
        order = self._order if isinstance(self._order, str) else "degrevlex"
        return algebra_of(self._ring.prime_field, variables, self._rational, self._constants, order)

    def _new(self, terms: Terms) -> WeylOperator:
        return self.element_class(self, terms)

    @cached_property
    def _symbols(self) -> dict[str, Any]:
        """What each name in a string stands for."""
        parameters = map(self, self.base_ring().gens() if self._rational else ())
        return dict(zip(self.variable_names() + self._rational, (*self.gens(), *parameters)))

    def _quotient(self, a: Any, b: Any) -> Any:
        """Divide in a string. A fraction does not coerce into a prime field, so there it is converted at once."""
        return self(a) / self(b) if self.characteristic() else a / b

    def _element_constructor_(self, x: Any) -> WeylOperator:
        if isinstance(x, str):
            return self(parse(x, self._symbols, self._quotient))
        if isinstance(x, WeylOperator):
            return self._new(_conversions.from_named(self, x.parent().variable_names(), x._terms))
        if isinstance(x, Mapping):
            terms = {tuple(map(operator.index, e)): c for e, c in x.items()}
            if any(len(e) != self.ngens() or min(e, default=0) < 0 for e in terms):
                raise ValueError(f"each key must be a tuple of {self.ngens()} nonnegative exponents")
            return self._new(_conversions.from_named(self, self.variable_names(), terms))
        return self._new(_conversions.terms_of(self, x))

    def _coerce_map_from_(self, other: Any) -> bool:
        # Only polynomial expressions convert, but after var('x') everybody writes x*Dx.
        if other is SR:
            return True
        if isinstance(other, WeylAlgebra):
            smaller = set(other._actions) <= set(self._actions) and set(other._variables) <= set(self._variables)
            # A constant must not become a variable with a derivation: the two algebras would mean different things.
            return (
                smaller
                and other._ring.prime_field is self._ring.prime_field
                and set(other._rational) <= set(self._rational)
                and set(other._constants) <= set(self._constants)
            )
        field, variables = flattened(other)
        fits = set(variables) <= set(self._variables) and set(_invertible(other)) <= set(self._rational)
        if self.characteristic() and field is QQ:
            return fits and self._ring.prime_field.has_coerce_map_from(_innermost(other))
        return fits and self._ring.prime_field.has_coerce_map_from(field)

    def _get_action_(self, other: Any, op: Any, self_on_left: bool) -> Any:
        return arithmetic_with(self, other, op, not self_on_left)

    def _pushout_(self, other: Any) -> None:
        # Sage would make polynomials over this algebra, in which the derivations commute with the new variables.
        if not (self.has_coerce_map_from(other) or other.has_coerce_map_from(self)):
            raise CoercionException(f"{other} does not coerce into {self}")

    def _an_element_(self) -> WeylOperator:
        return sum(self.gens(), self.one()) * sum(self._symbols.values(), self.one())

    def some_elements(self) -> list[WeylOperator]:
        r"""
        Return a few operators, on which ``TestSuite`` runs.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).some_elements()
            [0, 1, x^2 + 2*x*Dx + Dx^2 + 2*x + 2*Dx + 2, x, Dx]
        """
        return [self.zero(), self.one(), self.an_element(), *self.gens()[:1], *self.gens()[-1:]]

    def characteristic(self) -> Any:
        r"""
        Return the characteristic of the base field.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(GF(7)['x']).characteristic()
            7
        """
        return self._ring.field.characteristic()

    def ngens(self) -> int:
        r"""
        Return the number of polynomial variables and derivations.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,t'], rational='t').ngens()
            3
        """
        return self._ring.size

    def gens(self) -> tuple[WeylOperator, ...]:
        r"""
        Return the polynomial variables, then the derivations. Rational variables belong to the base field.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,t'], rational='t').gens()
            (x, Dx, Dt)
        """
        return tuple(self._new(self._ring.monomial(v)) for v in range(self.ngens()))

    def gen(self, i: int = 0) -> WeylOperator:
        r"""
        Return the ``i``-th generator.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).gen(1)
            Dx
        """
        return generator_at(self.gens(), i)

    def ideal(self, *gens: Any) -> WeylIdeal:
        r"""
        Return the left ideal that some operators generate.

        INPUT:

        - ``gens`` -- operators or strings, a list of them, or an ideal. The generators of an ideal over rational
          functions are first multiplied by their denominators.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x'])
            sage: W.ideal("Dx^2", "x*Dx - 1")
            Left ideal (Dx^2, x*Dx - 1) of Weyl algebra in x, Dx over QQ
            sage: W.ideal(OperatorAlgebra(QQ['x'], 'Dx').ideal("Dx - 1/x"))
            Left ideal (x*Dx - 1) of Weyl algebra in x, Dx over QQ
        """
        given: Any = gens
        if len(gens) == 1:
            if hasattr(gens[0], "gens") and hasattr(gens[0], "ring"):
                given = gens[0].gens()
                if (rational := _conversions.as_operator_algebra(gens[0].ring())) is not None:
                    given = [rational(g).primitive_part() for g in given]
            elif isinstance(gens[0], Iterable) and not isinstance(gens[0], str | Mapping | Element):
                given = gens[0]
        return WeylIdeal._of(self, 1, given)

    def submodule(self, rows: Any, rank: Any = None, position: str = "last") -> WeylSubmodule:
        r"""
        Return the left submodule of a free module that some rows generate.

        INPUT:

        - ``rows`` -- a list of rows of equal length, whose entries are operators or strings
        - ``rank`` -- the length of the rows; needed only if there is none
        - ``position`` -- (default: ``'last'``) whether the term order compares positions ``'first'`` or ``'last'``.
          An earlier position is larger.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: S = WeylAlgebra(QQ['x']).submodule([["Dx", -1], ["-x", "Dx"]]); S
            Left submodule ((Dx, -1), (-x, Dx)) of rank 2 over Weyl algebra in x, Dx over QQ
            sage: S.holonomic_rank()
            2
        """
        rows = list(rows)
        if rank is None and not (rows and hasattr(rows[0], "__len__")):
            raise ValueError("give a list of rows, each a list of operators; with no row, give the rank too")
        if position not in ("first", "last"):
            raise ValueError(f"position is 'first' or 'last', not {position!r}")
        rank = len(rows[0]) if rank is None else operator.index(rank)
        if not 0 <= rank < 2**16:
            raise ValueError("the rank must be between 0 and 65535")
        return WeylSubmodule._of(self, rank, rows, position)

    def b_function(self, f: Any, **options: Any) -> Any:
        r"""
        Return the Bernstein-Sato polynomial: the least `b(s)` with `b(s) f^s = P(s) f^{s+1}` for some operator `P`.

        INPUT:

        - ``f`` -- a nonzero polynomial
        - ``options`` -- ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for ``groebner_basis``

        OUTPUT: a monic polynomial over the base field

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x,y']).b_function("x^2 - y^3").factor()
            (s + 5/6) * (s + 1) * (s + 7/6)
        """
        return self.ideal(self.gens()[len(self._polynomial) :])._bernstein_polynomial(f, options)

    def annihilator_of_power(self, f: Any, s: Any = "s", **options: Any) -> WeylIdeal:
        r"""
        Return the ideal of all operators that annihilate `f^s`.

        INPUT:

        - ``f`` -- a nonzero polynomial
        - ``s`` -- (default: ``'s'``) an element of the base field, or a new name. A new name gives an ideal of the
          algebra that has it as one more polynomial constant.
        - ``options`` -- ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for ``groebner_basis``

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x,y'])
            sage: W.annihilator_of_power("x^2 - y^3", 's').gens()[:2]
            (x*Dx + 2/3*y*Dy - 2*s, y^2*Dx + 2/3*x*Dy)
            sage: WeylAlgebra(QQ['x']).annihilator_of_power("x", 2).gens()
            (x*Dx - 2, Dx^3)
        """
        name = str(s).strip()
        if name.isidentifier() and name not in self._rational:
            name = variable_name(s)
            if name in self._symbols and name not in self._constants:
                raise ValueError(f"the exponent must be a constant or a new name, not {name}")
            smaller = self._without([name])
            larger = (
                self
                if name in self._constants
                else algebra_of(
                    self._ring.prime_field,
                    (*self._variables, name),
                    self._rational,
                    (*self._constants, name),
                    smaller._order,
                )
            )
            return smaller.ideal(smaller.gens()[len(smaller._polynomial) :])._times_symbolic_power(
                f, larger, name, options
            )
        return self.ideal(self.gens()[len(self._polynomial) :])._times_power(f, s, options)

    def annihilator(self, expr: Any, stop: Any = "exact", **options: Any) -> WeylIdeal:
        r"""
        Return a holonomic ideal that annihilates a formula: the Weyl closure of its D-finite annihilator.

        As for ``dfinite``, relations between different special functions are not looked for. Where there is none, the
        ideal is the whole annihilator.

        INPUT:

        - ``expr`` -- a symbolic expression, a ring element or a string
        - ``stop``, ``options`` -- as for the ``weyl_closure`` of an ideal

        EXAMPLES::

            sage: from sage_reductions import *
            sage: WeylAlgebra(QQ['x']).annihilator("exp(x) + x^2").gens()
            (x*Dx^2 - Dx^3 - x*Dx - Dx + 2, Dx^4 - Dx^3)
        """
        return hook("weyl annihilator")(self, expr).weyl_closure(stop, **options)


def _invertible(ring: Any) -> list[str]:
    """Return the variables of a tower of rings that lie in a field of fractions."""
    while flattened(ring)[1] and not isinstance(ring, FractionField_generic):
        ring = ring.base_ring()
    return flattened(ring)[1]


def _innermost(ring: Any) -> Any:
    while flattened(ring)[1]:
        ring = ring.base_ring()
    return ring


def _variables_of(ring: Any) -> tuple[Any, list[str], list[str], list[str]]:
    """Return the prime field, the variables, the constants and the rational variables that a ring stands for."""
    if isinstance(ring, WeylAlgebra):
        return ring._ring.prime_field, list(ring._variables), list(ring._constants), list(ring._rational)
    if (algebra := _conversions.as_operator_algebra(ring)) is not None:
        if any(action.is_shift for action in algebra._actions):
            raise ValueError(f"a Weyl algebra has derivations only, and there is a shift in {algebra!r}")
        field, variables = flattened(algebra.base_ring())
        constants = [name for name in variables if Action("D", name) not in algebra._actions]
        return field, variables, constants, list(constants)
    if _conversions.is_differential_weyl(ring):
        ring = ring.polynomial_ring()
    field, variables = flattened(ring)
    if not variables:
        raise TypeError(f"expected a polynomial ring such as QQ['x'], not {ring!r}")
    return field, variable_names(variables), variables[len(ring.variable_names()) :], _invertible(ring)


def algebra_of(
    field: Any, variables: Any, rational: Any = (), constants: Any = (), order: Any = "degrevlex"
) -> WeylAlgebra:
    """Return the algebra with these names. There may be no variable."""
    derivations = [f"D{name}" for name in variables if name not in constants]
    for name in set(derivations) & set(variables):
        raise ValueError(f"{name} names both a variable and a derivation: rename the variable")
    spec = order_spec(order, [name for name in variables if name not in rational] + derivations)
    subsets = (tuple(name for name in variables if name in names) for names in (variables, rational, constants))
    return UniqueRepresentation.__classcall__(WeylAlgebra, field, *subsets, spec or "degrevlex")


restores("weyl algebra", 1)(algebra_of)
