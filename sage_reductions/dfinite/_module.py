r"""
D-finite modules: vector spaces of finite dimension over rational functions, with commuting shifts and derivations.

A module stands for the functions that one solution of a system generates. It is stored as the first-order system on a
basis, never through a cyclic vector, since the matrices have few and simple poles where one scalar operator has large
apparent singularities.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from sage.all import QQ, ZZ, Fields, Integer, VectorSpaces, latex, matrix
from sage.categories.action import Action as SageAction
from sage.structure.element import Vector as SageVector
from sage.structure.parent import Parent

from sage_reductions._hooks import hook, provides
from sage_reductions._storage import restores, stored
from sage_reductions.dfinite._certificate import Certificate
from sage_reductions.dfinite._coefficients import plain_vector, restored_vector, symbolic
from sage_reductions.dfinite._construction import (
    ideal_of,
    incompatible_pair,
    is_operator,
    system_of_matrices,
    system_of_polynomial,
)
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.dfinite._reduction import ModuleReduction
from sage_reductions.operators._algebra import OperatorAlgebra, algebra_of
from sage_reductions.operators._fields import convert, normalized, rational_field
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._registry import reduction_for
from sage_reductions.telescoping._options import Options


class DFiniteModule(Parent):
    r"""
    The functions that a generic solution of linear equations generates, over the rational functions.

    Each module that you construct stands for a solution of its own, even if the equations are the same. For a function
    given by a formula, use :func:`dfinite`.

    INPUT:

    - ``ideal`` -- a left ideal of finite rank of an :class:`OperatorAlgebra` or of ore_algebra; or an operator, or a
      list of operators, that generate one

    EXAMPLES::

        sage: from sage_reductions import *
        sage: A = OperatorAlgebra(QQ['x'], 'Dx')
        sage: M = DFiniteModule(A.ideal(["Dx^2 - x"])); M
        D-finite module of dimension 2 for Dx over QQ(x)
        sage: f = M.gen()
        sage: f.derivative("x", 2)
        (x, 0)
        sage: (f^2).annihilator().gens()
        (Dx^3 - 4*x*Dx - 2,)
        sage: TestSuite(M).run()
    """

    Element = DFiniteFunction

    def __init__(self, ideal: Any) -> None:
        found = ideal_of(ideal)
        if found is None:
            raise TypeError(
                f"a module needs an ideal of operators, not {ideal!r}; use dfinite() for a formula and "
                "DFiniteModule.from_system() for matrices"
            )
        self._set_up(*found._quotient())

    def _set_up(self, system: System, generator: Vector) -> None:
        self._system = system
        self._generator = generator
        #: The constants for which some variables of the field stand.
        self._stand_ins: Mapping[str, Any] = {}
        #: Tells the solution that this module stands for from those of other modules; a saved copy keeps it.
        self._identity = int.from_bytes(os.urandom(16))
        #: The basis as formulas. They may call the basis functions of the ``_sources``, which have no formula.
        self._formulas: Callable[[], Sequence[Any]] | None = None
        self._sources: tuple[DFiniteModule, ...] = ()
        #: For a basis ``1, y, ..., y^(d-1)`` of powers of an algebraic function, the coordinates of ``y^d``.
        self._next_power: Vector | None = None
        self._reductions: dict[tuple[Action, str], ModuleReduction] = {}
        Parent.__init__(self, base=system.field, category=VectorSpaces(Fields()))

    @classmethod
    def _of_system(cls, system: System, generator: Vector) -> DFiniteModule:
        module = cls.__new__(cls)
        module._set_up(system, generator)
        return module

    @classmethod
    def from_system(cls, matrices: Mapping[Any, Any], ring: Any = None) -> DFiniteModule:
        r"""
        Return the module of a first-order system `\partial Y = A Y`, whose basis is the entries of the column `Y`.

        INPUT:

        - ``matrices`` -- a dictionary from operators such as ``"Dx"`` or ``"Sn"`` to square matrices or lists of
          rows; they are checked to be compatible
        - ``ring`` -- (optional) a polynomial ring for the coefficients; by default, that of the entries

        EXAMPLES::

            sage: from sage_reductions import *
            sage: n, x = var('n x')
            sage: D = [[n/x, -1], [1, -(n + 1)/x]]
            sage: M = DFiniteModule.from_system({"Sn": [[0, 1], [-1, 2*(n + 1)/x]], "Dx": D})
            sage: M.gen().annihilator().gens()
            (x*Sn + x*Dx - n, x^2*Dx^2 + x*Dx - n^2 + x^2)
            sage: DFiniteModule.from_system({"Sn": [[0, 1], [1, 0]], "Dx": D})
            Traceback (most recent call last):
            ...
            ValueError: the matrices of Sn and Dx are not compatible: ...
        """
        system = system_of_matrices(matrices, ring)
        return cls._of_system(system, system.unit(0))

    @classmethod
    def from_polynomial(cls, polynomial: Any, root: Any, diff: Any) -> DFiniteModule:
        r"""
        Return the module of an algebraic function, whose basis is the powers of the function.

        INPUT:

        - ``polynomial`` -- a polynomial without repeated factors that vanishes at the function
        - ``root`` -- its variable for the function
        - ``diff`` -- the variables on which the function depends; any other is a constant

        EXAMPLES::

            sage: from sage_reductions import *
            sage: y = DFiniteModule.from_polynomial("y^3 - y + x", "y", diff="x").gen()
            sage: y.annihilator().gens()
            ((27*x^2 - 4)*Dx^2 + 27*x*Dx - 3,)
            sage: y^3 - y + x == 0
            True
        """
        system, power = system_of_polynomial(polynomial, root, diff)
        module = cls._of_system(system, system.unit(1) if system.dimension > 1 else power)
        module._next_power = power
        return module

    @cached_property
    def _basis_expressions(self) -> tuple[Any, ...] | None:
        """The symbolic expression of each basis vector, for a module that was read from a formula."""
        return None if self._formulas is None or self._sources else tuple(self._formulas())

    @cached_property
    def _algebra(self) -> OperatorAlgebra:
        return algebra_of(self._system.field, self._system.actions)

    def _symbolic_coefficient(self, c: Any) -> Any:
        """Return an element of the field as a symbolic expression."""
        return symbolic(c, self._stand_ins)

    def _action(self, variable: Any, kind: str | None = None) -> Action:
        """Return the shift or derivation in a variable, which must be of this ``kind`` if one is given."""
        name = variable_name(variable)
        for action in self._system.actions:
            if action.variable == name and kind in (None, action.kind):
                return action
        what = {None: "shift or derivation", "S": "shift", "D": "derivation"}[kind]
        names = ", ".join(action.name for action in self._system.actions) or "none"
        raise ValueError(f"the module has no {what} in {name}; its operators are {names}")

    def _element(self, vector: Iterable[Any]) -> DFiniteFunction:
        return self.element_class(self, tuple(map(normalized, vector)))

    def _certificate(self, action: Action, summands: Sequence[Vector]) -> DFiniteFunction:
        return self.__make_element_class__(Certificate)(self, action, summands)

    def _element_constructor_(self, x: Any) -> DFiniteFunction:
        system = self._system
        if isinstance(x, DFiniteFunction) and x.parent() == self:
            return self._element(x._vector)
        if is_operator(x):
            return x * self.gen()
        if isinstance(x, list | tuple | SageVector):
            if len(x) != system.dimension:
                raise ValueError(f"an element has {system.dimension} coordinates, not {len(x)}")
            names = system.field.variable_names()
            entries = (hook("to_expression")(c, names) if isinstance(c, str) else c for c in x)
            return self._element(convert(c, system.field) for c in entries)
        if isinstance(x, int | Integer) and x == 0:
            return self._element(system.zero())
        return self._element(hook("coordinates of a function")(self, x))

    def _coerce_map_from_(self, other: Any) -> bool:
        return isinstance(other, DFiniteModule) and other == self

    def _get_action_(self, other: Any, op: Any, self_on_left: bool) -> Any:
        if self_on_left or isinstance(other, DFiniteModule) or op not in _REFLECTED:
            return None
        return _Arithmetic(other, self, True, op)

    def _an_element_(self) -> DFiniteFunction:
        return self.gen()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DFiniteModule):
            return False
        if self._identity == other._identity:
            return True
        a, b = self._system, other._system
        if a.field is not b.field or a.actions != b.actions or a.matrices != b.matrices:
            return False
        if self._basis_expressions is None or other._basis_expressions is None:
            return False
        return str((self._basis_expressions, self._stand_ins)) == str((other._basis_expressions, other._stand_ins))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self._system.actions, self._system.dimension))

    def __reduce__(self) -> tuple[Any, ...]:
        system = self._system
        matrices = [(action.name, list(map(plain_vector, rows))) for action, rows in system.matrices.items()]
        field = (system.field.base_ring(), system.field.variable_names(), dict(self._stand_ins))
        power = None if self._next_power is None else plain_vector(self._next_power)
        generator = plain_vector(self._generator)
        return stored("D-finite module", 1, field, matrices, generator, self._identity, self._basis_expressions, power)

    def _repr_(self) -> str:
        system = self._system
        constants, variables = system.field.base_ring(), ", ".join(system.field.variable_names())
        field = f"QQ({variables})" if constants is QQ else f"K({variables}), where K is {constants}"
        operators = ", ".join(action.name for action in system.actions) or "no operator"
        return f"D-finite module of dimension {system.dimension} for {operators} over {field}"

    def _latex_(self) -> str:
        names = self._basis_expressions or [f"e_{{{j}}}" for j in range(self._system.dimension)]
        basis = ", ".join(name if isinstance(name, str) else str(latex(name)) for name in names)
        return rf"{latex(self._algebra)} \cdot \left\{{ {basis} \right\}}"

    def _test_compatibility(self, **options: Any) -> None:
        """Check that the shifts and derivations commute."""
        self._tester(**options).assertIsNone(incompatible_pair(self._system))

    def some_elements(self) -> list[DFiniteFunction]:
        r"""
        Return a few elements, for tests.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(sin(x), diff=x).parent().some_elements()
            [0, sin(x), cos(x), x*sin(x)]
        """
        return [self.zero(), *self.basis()[:2], *(v * self.gen() for v in self.base_ring().gens()[:1])]

    def gen(self) -> DFiniteFunction:
        r"""
        Return the function that the module was made for.

        That is the class of 1 for an ideal, the first basis function for a system, and the formula for a formula.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: DFiniteModule(OperatorAlgebra(QQ['x'], 'Dx')("Dx^2 + 1")).gen()
            (1, 0)
        """
        return self._element(self._generator)

    def dimension(self) -> Any:
        r"""
        Return the dimension over the rational functions.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(bessel_K(0, x)^4, diff=x).parent().dimension()
            5
        """
        return ZZ(self._system.dimension)

    def basis(self) -> tuple[DFiniteFunction, ...]:
        r"""
        Return the basis to which coordinates and matrices refer.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(bessel_J(0, x)^2, diff=x).parent().basis()
            (bessel_J(0, x)^2, bessel_J(1, x)*bessel_J(0, x), bessel_J(1, x)^2)
        """
        return tuple(self._element(self._system.unit(j)) for j in range(self._system.dimension))

    def operator_algebra(self) -> OperatorAlgebra:
        r"""
        Return the algebra of the operators that act on the module.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite("x^n", shift="n", diff="x").parent().operator_algebra()
            Operator algebra in Sn, Dx over QQ(n, x)
        """
        return self._algebra

    def constants(self) -> dict[str, Any]:
        r"""
        Return the transcendental constants among the coefficients, by the names of the variables that stand for them.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("a^x", diff="x")
            sage: f.annihilator().gens(), f.parent().constants()
            ((Dx - log_a,), {'log_a': log(a)})
        """
        return dict(self._stand_ins)

    def matrix(self, variable: Any) -> Any:
        r"""
        Return the matrix of the shift or derivation in ``variable``. Row `i` is the image of basis function `i`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(airy_ai(x), diff=x).parent().matrix(x)
            [0 1]
            [x 0]
        """
        system = self._system
        return matrix(system.field, system.dimension, system.dimension, system.matrices[self._action(variable)])

    def reduction(self, variable: Any, algorithm: str = "auto") -> ModuleReduction:
        r"""
        Return the reduction modulo the derivatives or the differences in ``variable``.

        INPUT:

        - ``variable`` -- a variable that is shifted or differentiated
        - ``algorithm`` -- string (default: ``"auto"``); the name of a reduction

        OUTPUT: a map that sends a function to its remainder, and has the methods that the algorithm adds

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite(x^2*exp(-x^2), diff=x)
            sage: R = f.parent().reduction(x); R
            Reduction 'system' modulo derivatives in x on D-finite module of dimension 1 for Dx over QQ(x)
            sage: R(f)
            1/2*e^(-x^2)
        """
        return self._prepared(variable, Options(algorithm=algorithm))

    def _prepared(self, variable: Any, options: Options) -> ModuleReduction:
        action, algorithm = self._action(variable), options.algorithm
        if (action, algorithm) not in self._reductions:
            with options.run() as run:
                run.phase(f"preparing the reduction {algorithm!r}")
                found = reduction_for(self._system, action, algorithm)
            reduction = self._reductions.setdefault((action, found.name), ModuleReduction(self, found))
            self._reductions[action, algorithm] = reduction
        return self._reductions[action, algorithm]

    def telescopers(self, f: Any, variable: Any, **options: Any) -> Any:
        r"""
        Return the telescopers of the element ``f`` for the sum or integral over ``variable``.

        The ``options`` are those of :func:`telescopers`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: M = dfinite("binomial(n, k)", shift="n, k").parent()
            sage: M.telescopers(M.gen(), "k").gens()
            (Sn - 2,)
        """
        return self(f).telescopers(variable, **options)


_REFLECTED = {
    operator.add: "__radd__",
    operator.sub: "__rsub__",
    operator.mul: "__rmul__",
    operator.truediv: "__rtruediv__",
}


class _Arithmetic(SageAction):
    """Hands ``c + f``, ``c * f`` and so on to the function ``f``; Sage's elements never call reflected methods."""

    def _act_(self, c: Any, f: DFiniteFunction) -> DFiniteFunction:
        return getattr(f, _REFLECTED[self.operation()])(c)


@provides("element of a system")
def element_of_system(system: System, vector: Vector) -> DFiniteFunction:
    """Return a vector as the generator of a new module."""
    return DFiniteModule._of_system(system, vector).gen()


@restores("D-finite module", 1)
def _restore(
    field_data: tuple[Any, ...], matrices: list[Any], generator: list[Any], identity: int, basis: Any, power: Any
) -> DFiniteModule:
    constants, names, stand_ins = field_data
    field = rational_field(constants, names)
    rows = {Action(name[0], name[1:]): [restored_vector(field, row) for row in data] for name, data in matrices}
    module = DFiniteModule._of_system(System(field, len(generator), rows), restored_vector(field, generator))
    module._stand_ins, module._identity = stand_ins, identity
    module._formulas = None if basis is None else lambda: basis
    module._next_power = None if power is None else restored_vector(field, power)
    return module
