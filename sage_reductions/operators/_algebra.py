r"""
Algebras of shifts and derivations over a field of rational functions.

The generator `S_n` satisfies `S_n c(n) = c(n + 1) S_n`, and `D_x` satisfies `D_x c = c D_x + c'`. Generators commute
with each other. Equal arguments give the identical algebra.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from sage.all import QQ, SR, ZZ, latex
from sage.categories.fields import Fields
from sage.categories.rings import Rings
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.structure.unique_representation import UniqueRepresentation

from sage_reductions._hooks import provides
from sage_reductions._storage import restores, stored
from sage_reductions.operators._arithmetic import arithmetic_with
from sage_reductions.operators._export import dialect
from sage_reductions.operators._fields import convert, flattened, rational_field
from sage_reductions.operators._foreign import foreign_generators, foreign_terms, is_foreign, ore_algebra_of
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._names import generator_at, variable_names
from sage_reductions.operators._operator import Operator
from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._parser import parse
from sage_reductions.operators._printing import LatexStyle
from sage_reductions.operators._system import Action


class OperatorAlgebra(UniqueRepresentation, Parent):
    r"""
    The algebra of linear operators in some shifts and derivations, over rational functions.

    INPUT:

    - ``ring`` -- a polynomial ring over the rationals or a number field, or its fraction field. A variable on which
      no generator acts is a constant parameter.
    - ``names`` -- the generators: ``'Sn'`` shifts `n` by one, and ``'Dx'`` differentiates in `x`

    An algebra of ore_algebra, or an ``OrePolynomialRing``, may be given alone instead. Its operators then coerce.

    Calling the algebra converts a string, a rational function, an operator of another algebra, or a dictionary from
    exponents to coefficients. Strings are parsed, never evaluated, and their products do not commute.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: R.<n, x, a> = QQ[]
        sage: A.<Sn, Dx> = OperatorAlgebra(R); A
        Operator algebra in Sn, Dx over QQ(n, x, a)
        sage: Sn*n, Dx*x^2
        ((n + 1)*Sn, x^2*Dx + 2*x)
        sage: A("Dx*(1/x) - a")
        1/x*Dx + (-x^2*a - 1)/x^2
        sage: A is OperatorAlgebra(R, 'Sn', 'Dx')
        True

    TESTS::

        sage: TestSuite(OperatorAlgebra(QQ['x'], 'Dx')).run()
    """

    Element = Operator

    @staticmethod
    def __classcall_private__(cls: Any, ring: Any, *generators: Any, names: Any = None) -> OperatorAlgebra:
        given = variable_names([name for group in (*generators, names) for name in variable_names(group)])
        if isinstance(ring, OperatorAlgebra) and not given:
            return ring
        if is_foreign(ring):
            given = given or [generator.action.name for generator in foreign_generators(ring)]
            ring = ring.base_ring()
        constants, variables = flattened(ring)
        if not variables:
            raise TypeError(f"the coefficients must be a polynomial ring such as QQ['x'], not {ring!r}")
        if not _is_exact_field(constants):
            raise ValueError(f"the constants must be an exact field of characteristic 0 such as QQ, not {constants}")
        if not given:
            raise ValueError(f"name at least one shift or derivation, such as 'S{variables[0]}' or 'D{variables[0]}'")
        for name in given:
            if name[0] not in "SD" or name[1:] not in variables:
                raise ValueError(f"the generator {name} must be S or D followed by one of {', '.join(variables)}")
        field = rational_field(constants, variable_names(variables))
        return algebra_of(field, (Action(name[0], name[1:]) for name in given))

    def __init__(self, field: Any, actions: tuple[Action, ...]) -> None:
        self._actions = actions
        for action in actions:
            if action.name in field.variable_names():
                raise ValueError(f"{action.name} names both a variable and an operator: rename the variable")
        Parent.__init__(self, base=field, names=tuple(action.name for action in actions), category=Rings())

    def __reduce__(self) -> tuple[Any, ...]:
        field = self.base_ring()
        return stored("operator algebra", 1, field.base_ring(), field.variable_names(), self.variable_names())

    def _repr_(self) -> str:
        constants, variables = self.base_ring().base_ring(), ", ".join(self.base_ring().variable_names())
        field = f"QQ({variables})" if constants is QQ else f"K({variables}), where K is {constants}"
        return f"Operator algebra in {', '.join(self.variable_names()) or 'no generator'} over {field}"

    def _latex_(self) -> str:
        style, field = LatexStyle(), self.base_ring()
        variables = ", ".join(map(style.variable, field.variable_names()))
        generators = ", ".join(map(style.generator, self._actions))
        return rf"{latex(field.base_ring())}({variables})\langle {generators} \rangle"

    def _only_action(self, purpose: str) -> Action:
        """Return the generator of an algebra that has just one."""
        if len(self._actions) != 1:
            raise ValueError(f"{purpose} needs an algebra with one shift or derivation, not {self!r}")
        return self._actions[0]

    def _over(self, field: Any) -> OperatorAlgebra:
        """Return the algebra over another field, with the generators whose variables it has."""
        return algebra_of(field, (action for action in self._actions if action.variable in field.variable_names()))

    @cached_property
    def _symbols(self) -> dict[str, Any]:
        """What each name in a string stands for."""
        ring = self.base_ring().ring()
        constants = ring.base_ring().gens_dict_recursive() if ring.base_ring() is not QQ else {}
        symbols = {name: ring(c) for name, c in constants.items() if name.isidentifier()}
        return symbols | dict(zip(ring.variable_names() + self.variable_names(), ring.gens() + self.gens()))

    def _element_constructor_(self, x: Any) -> Operator:
        if isinstance(x, str):
            return self(parse(x, self._symbols))
        if isinstance(x, Element) and hasattr(x, "to_operator_algebra"):
            x = x.to_operator_algebra()
        if isinstance(x, Operator):
            return self._from_named_terms(x.parent().variable_names(), x._terms)
        if isinstance(x, Element) and is_foreign(x.parent()):
            return self._from_foreign(x)
        if isinstance(x, list | tuple):
            self._only_action("a list of coefficients")
            x = {(i,): c for i, c in enumerate(x)}
        if isinstance(x, Mapping):
            return self.element_class(self, {self._exponents(e): self._coefficient(c) for e, c in x.items()})
        if isinstance(x, Expression) and any(str(v) in self.variable_names() for v in x.variables()):
            raise TypeError(f"symbols commute, so {x} is ambiguous as an operator: give it as a string")
        return self.element_class(self, {(0,) * self.ngens(): convert(x, self.base_ring())})

    def _exponents(self, given: Any) -> Exponents:
        exponents = tuple(map(operator.index, given if isinstance(given, Iterable) else [given]))
        if len(exponents) != self.ngens() or min(exponents, default=0) < 0:
            raise ValueError(f"{given!r} is not a tuple of {self.ngens()} nonnegative exponents")
        return exponents

    def _coefficient(self, c: Any) -> Any:
        if not isinstance(c, str):
            return convert(c, self.base_ring())
        if (parsed := self(c)).order() > 0:
            raise ValueError(f"the coefficient {c!r} is not a rational function")
        return parsed._scalar()

    def _from_named_terms(self, names: tuple[str, ...], terms: Mapping[Any, Any]) -> Operator:
        """Convert terms whose exponents refer to the generators ``names``."""
        mine = self.variable_names()
        for i, name in enumerate(names):
            if name not in mine and any(e[i] for e in terms):
                raise TypeError(f"{name} is not a generator of {self!r}")
        places = [names.index(name) if name in names else None for name in mine]
        return self({tuple(0 if i is None else e[i] for i in places): c for e, c in terms.items()})

    def _from_foreign(self, x: Any) -> Operator:
        generators, terms = foreign_generators(x.parent()), foreign_terms(x)
        names = tuple(g.action.name for g in generators)
        if all(g.factor == 1 and not g.constant for g in generators) and len(set(names)) == len(names):
            return self._from_named_terms(names, terms)
        images = [self(g.factor) * self(g.action.name) + self(g.constant) for g in generators]
        return self.sum(self(c) * math.prod(map(operator.pow, images, map(int, e))) for e, c in terms.items())

    def _coerce_map_from_(self, other: Any) -> bool:
        if is_foreign(other):
            try:
                other = OperatorAlgebra(other)  # type: ignore[call-arg]
            except (TypeError, ValueError):
                return False
        if isinstance(other, OperatorAlgebra):
            return set(other._actions) <= set(self._actions) and self._coerce_map_from_(other.base_ring())
        # Only rational expressions convert, but after var('n') everybody writes (n + 1)*Sn.
        if other is SR:
            return True
        constants, variables = flattened(other)
        field = self.base_ring()
        return set(variables) <= set(field.variable_names()) and field.base_ring().has_coerce_map_from(constants)

    def _pushout_(self, other: Any) -> OperatorAlgebra | None:
        """Return the algebra with the variables and generators of both, in which Sage then does mixed arithmetic."""
        actions = other._actions if isinstance(other, OperatorAlgebra) else ()
        constants, variables = flattened(other.base_ring() if isinstance(other, OperatorAlgebra) else other)
        field = self.base_ring()
        if field.base_ring().has_coerce_map_from(constants):
            constants = field.base_ring()
        elif not (_is_exact_field(constants) and constants.has_coerce_map_from(field.base_ring())):
            return None
        field = rational_field(constants, dict.fromkeys([*field.variable_names(), *variables]))
        return algebra_of(field, dict.fromkeys(self._actions + actions))

    def _get_action_(self, other: Any, op: Any, self_on_left: bool) -> Any:
        return arithmetic_with(self, other, op, not self_on_left)

    def _an_element_(self) -> Operator:
        # Sage calls this while it looks for a coercion, so both factors must be operators already.
        return sum(self.gens(), self.one()) * sum(map(self, self.base_ring().gens()), self.one())

    def some_elements(self) -> list[Operator]:
        r"""
        Return a few operators, on which ``TestSuite`` runs.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx').some_elements()
            [0, 1, (x + 1)*Dx + x + 2, Dx, 1/x]
        """
        inverses = [self(~v) for v in self.base_ring().gens()[:1]]
        return [self.zero(), self.one(), self.an_element(), *self.gens()[:2], *inverses]

    def characteristic(self) -> Any:
        r"""
        Return the characteristic, zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx').characteristic()
            0
        """
        return ZZ.zero()

    def ngens(self) -> int:
        r"""
        Return the number of shifts and derivations.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x,a'], 'Sn', 'Dx').ngens()
            2
        """
        return len(self._actions)

    def gens(self) -> tuple[Operator, ...]:
        r"""
        Return the shifts and derivations.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx').gens()
            (Sn, Dx)
        """
        return tuple(self({raised((0,) * self.ngens(), i): 1}) for i in range(self.ngens()))

    def gen(self, i: int = 0) -> Operator:
        r"""
        Return the ``i``-th shift or derivation.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x'], 'Sn', 'Dx').gen(1)
            Dx
        """
        return generator_at(self.gens(), i)

    def ideal(self, *gens: Any, order: Any = None) -> OperatorIdeal:
        r"""
        Return the left ideal that some operators generate.

        INPUT:

        - ``gens`` -- operators or strings, a list of them, or an ideal
        - ``order`` -- (default: ``'degrevlex'``) the term order: also ``'deglex'``, ``'lex'``, ``'invlex'``, one of
          Sage's global term orders, or a list or matrix of weights. The first generator is the largest.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: A.ideal(["Dx^2 - 1", "x*Dx^2 - (x + 1)*Dx + 1"]).groebner_basis()
            (Dx - 1,)
        """
        given: Any = gens
        if len(gens) == 1:
            if hasattr(gens[0], "gens") and hasattr(gens[0], "ring"):
                given = gens[0].gens()
            elif isinstance(gens[0], Iterable) and not isinstance(gens[0], str | Mapping | Element):
                given = gens[0]
        return OperatorIdeal(self, given, order)

    def export(self, system: str, rename: Mapping[Any, Any] | None = None) -> str:
        r"""
        Return the text that declares this algebra in another system, with the arguments of an operator's ``export``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['n,x,a'], 'Sn', 'Dx').export('maple')
            'Ore_algebra:-skew_algebra(shift = [Sn, n], diff = [Dx, x], comm = {a})'
            sage: OperatorAlgebra(QQ['x'], 'Dx').export('macaulay2')
            'QQ[x, Dx, WeylAlgebra => {x => Dx}]'
        """
        return dialect(system, self, rename).algebra()

    def to_ore_algebra(self) -> Any:
        r"""
        Return the same algebra in the package ore_algebra.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: OperatorAlgebra(QQ['x'], 'Dx').to_ore_algebra()  # optional - ore_algebra
            Univariate Ore algebra in Dx over Fraction Field of Univariate Polynomial Ring in x over Rational Field
        """
        return ore_algebra_of(self.base_ring(), self._actions, polynomial=False)


provides("operator algebra")(OperatorAlgebra)


def _is_exact_field(constants: Any) -> bool:
    return constants in Fields() and constants.is_exact() and constants.characteristic() == 0


def algebra_of(field: Any, actions: Iterable[Action]) -> OperatorAlgebra:
    """Return the algebra over a field from ``rational_field``. There may be no action, and no variable."""
    return UniqueRepresentation.__classcall__(OperatorAlgebra, field, tuple(actions))


@restores("operator algebra", 1)
def _restore(constants: Any, variables: tuple[str, ...], names: tuple[str, ...]) -> OperatorAlgebra:
    return algebra_of(rational_field(constants, variables), (Action(name[0], name[1:]) for name in names))
