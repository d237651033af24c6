"""Elements of holonomic modules."""

from __future__ import annotations

import operator
from typing import Any

from sage.all import latex
from sage.structure.element import ModuleElement
from sage.structure.richcmp import op_EQ, op_NE

from sage_reductions._storage import restores, stored
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms
from sage_reductions.weyl._ring import negated, total


class HolonomicElement(ModuleElement):
    r"""
    The class of an operator, or of a row of operators, modulo the relations of a :class:`HolonomicModule`.

    It prints as its normal form. Operators of the Weyl algebra multiply it on the left, and operators in the
    parameters act by call.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: W = WeylAlgebra(QQ['x, t'], rational='t')
        sage: f = HolonomicModule(W.ideal("Dx + 2*t*x", "Dt + x^2")).gen()
        sage: W("Dx") * f + W("2*t*x") * f
        0
        sage: OperatorAlgebra(QQ['t'], 'Dt')("Dt")(f) == W("-x^2") * f
        True
    """

    def __init__(self, parent: Any, terms: Terms) -> None:
        """The terms are in the generators of the presentation."""
        ModuleElement.__init__(self, parent)
        self._terms: Terms = parent._presented.normal_form(terms)

    def _new(self, terms: Terms) -> HolonomicElement:
        return type(self)(self.parent(), terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("holonomic element", 1, self.parent(), self.lift())

    def _repr_(self) -> str:
        return repr(self.lift())

    def _latex_(self) -> str:
        return str(latex(self.lift()))

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __hash__(self) -> int:
        return hash(frozenset(self._terms))

    def _richcmp_(self, other: HolonomicElement, op: int) -> Any:
        return (self._terms == other._terms) == (op == op_EQ) if op in (op_EQ, op_NE) else NotImplemented

    def _add_(self, other: HolonomicElement) -> HolonomicElement:
        return self._new(total(self._terms, other._terms))

    def _neg_(self) -> HolonomicElement:
        return self._new(negated(self._terms))

    def _sub_(self, other: HolonomicElement) -> HolonomicElement:
        return self._new(total(self._terms, negated(other._terms)))

    def _acted_upon_(self, scalar: Any, self_on_left: bool) -> HolonomicElement | None:
        module = self.parent()
        algebra, extension = module.base_ring(), module._extension
        if self_on_left or not algebra.has_coerce_map_from(scalar.parent()):
            return None
        return self._new(extension.project(algebra._ring.product(algebra(scalar)._terms, extension.lift(self._terms))))

    def _act(self, action: Action, times: Any = 1) -> HolonomicElement:
        module, element = self.parent(), self
        if operator.index(times) < 0:
            raise ValueError(f"{action.name} cannot be applied {times} times")
        for _ in range(times):
            if action in module._presented.images:
                element = self._new(module._presented.act(action, element._terms))
            elif action in module._presented.algebra._actions:
                element = module.base_ring()(action.name) * element
            else:
                raise ValueError(f"{action.name} does not act on this module")
        return element

    def _apply_operator(self, P: Any) -> HolonomicElement:
        algebra = self.parent().base_ring()
        result = self.parent().zero()
        for exponents, c in P.monomial_coefficients().items():
            element = self
            for action, times in zip(P.parent()._actions, exponents):
                element = element._act(action, times)
            result += algebra(c) * element
        return result

    def lift(self) -> Any:
        r"""
        Return an operator, or a tuple of operators, of which this is the class.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x'])
            sage: HolonomicModule(W.ideal("x - 2"))("x^3*Dx").lift()
            8*Dx - 12
        """
        module = self.parent()
        return module._submodule._wrap(module._extension.lift(self._terms))

    def derivative(self, variable: Any, order: Any = 1) -> HolonomicElement:
        r"""
        Return the derivative in a variable or in a parameter.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x, t'], rational='t')
            sage: delta = HolonomicModule(W.ideal("x - t", "Dx + Dt")).gen()
            sage: delta.derivative("t", 3) == -delta.derivative("x", 3)
            True
        """
        return self._act(Action("D", variable_name(variable)), order)

    def shift(self, variable: Any, amount: Any = 1) -> HolonomicElement:
        r"""
        Return the shift in a parameter, by a nonnegative integer.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(Frac(QQ['n'])['x'])
            sage: HolonomicModule(W.ideal("x*Dx - n"), {"Sn": "x"}).gen().shift("n", 2)
            x^2
        """
        return self._act(Action("S", variable_name(variable)), amount)


@restores("holonomic element", 1)
def _restore(module: Any, lift: Any) -> HolonomicElement:
    return module(lift)
