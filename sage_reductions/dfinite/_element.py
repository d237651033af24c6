"""
D-finite functions: the elements of a module.

Linear operations stay in the module. A product, a substitution, or a sum with a function from elsewhere needs a new
module, which the formula reader builds, so that similar terms share their components there too.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any

from sage.all import SR, latex
from sage.structure.element import Element, ModuleElement

from sage_reductions._errors import UndecidedError
from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.dfinite._coefficients import plain_vector, restored_vector
from sage_reductions.dfinite._construction import actions_of, is_operator, own_operator
from sage_reductions.operators._fields import convert
from sage_reductions.operators._linear import solve
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._printing import is_huge
from sage_reductions.operators._system import Vector, shifted
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._search import annihilator
from sage_reductions.telescoping._single import single_telescopers


class DFiniteFunction(ModuleElement):
    r"""
    An element of a :class:`DFiniteModule`. It prints as a formula if it has one, and else as its coordinates.

    Functions can be added and multiplied, also across modules and with formulas. An operator acts by ``P(f)`` or by
    ``P*f``. Two functions are equal when their difference is the zero element.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: f, g = dfinite(sin(x), diff=x), dfinite(cos(x), diff=x)
        sage: f^2 + g^2
        1
        sage: Dx = f.parent().operator_algebra().gen()
        sage: Dx(x*f)
        x*cos(x) + sin(x)
        sage: TestSuite(f).run()
    """

    def __init__(self, parent: Any, vector: Vector) -> None:
        ModuleElement.__init__(self, parent)
        self._vector = vector

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("D-finite function", 1, self.parent(), plain_vector(self._vector))

    def _summary(self) -> str | None:
        if not is_huge(self._vector):
            return None
        terms = sum(c.numerator().number_of_terms() + c.denominator().number_of_terms() for c in self._vector if c)
        return f"D-finite function with {terms} terms in its coordinates"

    def _repr_(self) -> str:
        if (summary := self._summary()) is not None:
            return summary
        if self.parent()._basis_expressions is None:
            return f"({', '.join(map(repr, self._vector))})"
        return repr(self.expression())

    def _latex_(self) -> str:
        if (summary := self._summary()) is not None:
            return rf"\text{{{summary}}}"
        if self.parent()._basis_expressions is None:
            return rf"\left({', '.join(str(latex(c)) for c in self._vector)}\right)"
        return str(latex(self.expression()))

    def _symbolic_(self, ring: Any) -> Any:
        return ring(self.expression())

    def __bool__(self) -> bool:
        return any(self._vector)

    def __hash__(self) -> int:
        # Equal functions may lie in different modules, with different coordinates.
        return int(bool(self))

    def __eq__(self, other: object) -> bool:
        if self._shares_module(other):
            return self._vector == other._vector  # type: ignore[attr-defined]
        if isinstance(other, str) or not isinstance(other, Element | int):
            return False
        try:
            return not self - other
        except (TypeError, ValueError):
            return False

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _shares_module(self, other: Any) -> bool:
        return isinstance(other, DFiniteFunction) and other.parent() == self.parent()

    def _scalar(self, c: Any) -> Any:
        """Return ``c`` as a coefficient of the module if it is one, else ``None``."""
        if isinstance(c, str | DFiniteFunction):
            return None
        try:
            return convert(c, self.parent().base_ring())
        except TypeError:
            return None

    def _linear(self, other: Any, operation: Callable[[Any, Any], Any]) -> DFiniteFunction:
        if isinstance(other, int | Element) and not isinstance(other, DFiniteFunction) and self._scalar(other) == 0:
            other = self.parent().zero()
        if self._shares_module(other):
            return self.parent()._element(map(operation, self._vector, other._vector))
        return hook("combination of functions")(operation, self, other)

    def __add__(self, other: Any) -> DFiniteFunction:
        return self._linear(other, operator.add)

    __radd__ = __add__

    def __sub__(self, other: Any) -> DFiniteFunction:
        return self._linear(other, operator.sub)

    def __rsub__(self, other: Any) -> DFiniteFunction:
        return -(self - other)

    def __neg__(self) -> DFiniteFunction:
        return self.parent()._element(-c for c in self._vector)

    def __mul__(self, other: Any) -> DFiniteFunction:
        if is_operator(other):
            raise TypeError("an operator acts from the left: write P*f or P(f)")
        if (c := self._scalar(other)) is not None:
            return self.parent()._element(c * entry for entry in self._vector)
        return hook("combination of functions")(operator.mul, self, other)

    def __rmul__(self, other: Any) -> DFiniteFunction:
        return self._apply_operator(own_operator(other)) if is_operator(other) else self * other

    def __truediv__(self, other: Any) -> DFiniteFunction:
        if (c := self._scalar(other)) is not None:
            return self * ~c
        return hook("combination of functions")(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> DFiniteFunction:
        return hook("combination of functions")(lambda f, g: g / f, self, other)

    def __pow__(self, exponent: Any) -> DFiniteFunction:
        count = _integer(exponent, "the exponent of a D-finite function")
        return hook("combination of functions")(lambda f: f**count, self)

    def _apply_operator(self, P: Any) -> DFiniteFunction:
        module, system = self.parent(), self.parent()._system
        actions = P.parent()._actions
        for i, action in enumerate(actions):
            if any(e[i] for e in P._terms):
                module._action(action.variable, action.kind)
        try:
            terms = {e: convert(c, system.field) for e, c in P._terms.items()}
        except TypeError:
            parts = (module._element(system.apply(actions, {e: 1}, self._vector)) * c for e, c in P._terms.items())
            return sum(parts, module.zero())
        return module._element(system.apply(actions, terms, self._vector))

    def coordinates(self) -> Vector:
        r"""
        Return the coordinates in the basis of the module, as a tuple of rational functions.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite(bessel_J(0, x), diff=x)
            sage: f.derivative(x, 2).coordinates()
            (-1, 1/x)
        """
        return self._vector

    def expression(self) -> Any:
        r"""
        Return the function as a symbolic expression. Its module must come from a formula.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(bessel_J(0, x), diff=x).derivative(x).expression()
            -bessel_J(1, x)
        """
        module = self.parent()
        if module._basis_expressions is None:
            raise ValueError(
                "this function is given by equations, not by a formula: see coordinates() and annihilator()"
            )
        pairs = zip(self._vector, module._basis_expressions)
        return sum((module._symbolic_coefficient(c) * e for c, e in pairs if c), SR.zero())

    def derivative(self, variable: Any, order: Any = 1) -> DFiniteFunction:
        r"""
        Return the derivative of some ``order`` in ``variable``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(airy_ai(x), diff=x).derivative(x, 2)
            x*airy_ai(x)
        """
        module, f = self.parent(), self
        action, count = module._action(variable, "D"), _integer(order, "the order of a derivative")
        if count < 0:
            raise ValueError(f"the order of a derivative cannot be {count}: see antiderivative()")
        for _ in range(count):
            f = module._element(module._system.act(action, f._vector))
        return f

    def shift(self, variable: Any, amount: Any = 1) -> DFiniteFunction:
        r"""
        Return the function with ``variable`` increased by the integer ``amount``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite("factorial(n)", shift="n")
            sage: f.shift("n"), f.shift("n", -1)
            ((n + 1)*factorial(n), factorial(n)/n)
        """
        module, system, f = self.parent(), self.parent()._system, self
        action, count = module._action(variable, "S"), _integer(amount, "the amount of a shift")
        for _ in range(count):
            f = module._element(system.act(action, f._vector))
        for _ in range(-count):
            solution = solve(system.matrices[action], f._vector, system.field.one())
            if solution is None:
                raise ValueError(f"{action.name} is not invertible on this module, and the function is not a shift")
            f = module._element(shifted(c, action.variable, -1) for c in solution)
        return f

    def subs(
        self, values: Mapping[Any, Any] | None = None, *, shift: Any = None, diff: Any = None, **named: Any
    ) -> DFiniteFunction:
        r"""
        Return the function with variables replaced, all at once.

        INPUT:

        - ``values``, or keywords -- for a continuous variable, a rational or algebraic function, which may be an
          element of :meth:`DFiniteModule.from_polynomial`; for a discrete one, a linear form; for a constant,
          another constant
        - ``shift``, ``diff`` -- (optional) the variables of the result; by default a new symbol is of the kind of
          the variable that it replaces

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = OperatorAlgebra(QQ['x'], 'Dx')
            sage: f = DFiniteModule(A("Dx - 1")).gen()
            sage: f.subs(x="sqrt(t)").annihilator().gens()
            (4*t*Dt^2 + 2*Dt - 1,)
            sage: F = DFiniteModule(OperatorAlgebra(QQ['n'], 'Sn')("Sn^2 - Sn - 1")).gen()
            sage: F.subs(n="2*n + 1").annihilator().gens()
            (Sn^2 - 3*Sn + 1,)
        """
        if values is not None and not isinstance(values, Mapping):
            raise TypeError(f"give the substitution as a dictionary or as keywords, not as {values!r}")
        replacements = {variable_name(v): value for v, value in [*(values or {}).items(), *named.items()]}
        actions = None if shift is None and diff is None else actions_of(shift, diff)
        return hook("substitution in a function")(self, replacements, actions)

    substitute = subs

    def annihilator(self, **options: Any) -> Any:
        r"""
        Return the left ideal of all operators that send this element to zero.

        The ``options`` are those of :func:`telescopers`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite("legendre_P(n, x)", shift="n").annihilator().gens()
            ((n + 2)*Sn^2 + (-2*n*x - 3*x)*Sn + n + 1,)
        """
        return annihilator(self.parent()._system, self._vector, Options.of(**options))

    def reduce(self, variable: Any, algorithm: str = "auto") -> tuple[DFiniteFunction, DFiniteFunction]:
        r"""
        Return a remainder `r` and a certificate `G` with `f = r + G'`, or `f = r + (S - 1) G` for a shift.

        INPUT:

        - ``variable`` -- a variable that is shifted or differentiated
        - ``algorithm`` -- string (default: ``"auto"``); the name of a reduction

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(x^2*exp(-x^2), diff=x).reduce(x)
            (1/2*e^(-x^2), -1/2*x*e^(-x^2))
        """
        return self.parent().reduction(variable, algorithm).reduce(self)

    def _primitive(self, variable: Any, kind: str, algorithm: str) -> DFiniteFunction | None:
        self.parent()._action(variable, kind)
        reduction = self.parent().reduction(variable, algorithm)
        remainder, certificate = reduction.reduce(self)
        if remainder and not reduction.is_normal():
            raise UndecidedError(
                f"the reduction {algorithm!r} leaves a remainder, but is not a normal form: use 'auto'"
            )
        return None if remainder else certificate

    def is_integrable(self, variable: Any, algorithm: str = "auto") -> bool:
        r"""
        Return whether the function is the derivative in ``variable`` of an element of its module.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(airy_ai(x)^2, diff=x).is_integrable(x), dfinite(airy_ai(x), diff=x).is_integrable(x)
            (True, False)
        """
        return self._primitive(variable, "D", algorithm) is not None

    def is_summable(self, variable: Any, algorithm: str = "auto") -> bool:
        r"""
        Return whether the function is the forward difference in ``variable`` of an element of its module.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite("harmonic_number(k)", shift="k").is_summable("k"), dfinite("1/k", shift="k").is_summable("k")
            (True, False)
        """
        return self._primitive(variable, "S", algorithm) is not None

    def antiderivative(self, variable: Any, algorithm: str = "auto") -> DFiniteFunction:
        r"""
        Return an element of the module whose derivative in ``variable`` is this function.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(airy_ai(x)^2, diff=x).antiderivative(x)
            x*airy_ai(x)^2 - airy_ai_prime(x)^2
            sage: dfinite(exp(x^2), diff=x).antiderivative(x)
            Traceback (most recent call last):
            ...
            ValueError: the function has no antiderivative in x in its module; reduce() shows what remains
        """
        if (primitive := self._primitive(variable, "D", algorithm)) is None:
            raise ValueError(
                f"the function has no antiderivative in {variable} in its module; reduce() shows what remains"
            )
        return primitive

    def antidifference(self, variable: Any, algorithm: str = "auto") -> DFiniteFunction:
        r"""
        Return an element `G` of the module such that `G(k + 1) - G(k)` is this function, where `k` is ``variable``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite("k*factorial(k)", shift="k").antidifference("k")
            factorial(k)
        """
        if (primitive := self._primitive(variable, "S", algorithm)) is None:
            raise ValueError(
                f"the function has no antidifference in {variable} in its module; reduce() shows what remains"
            )
        return primitive

    def telescopers(self, variable: Any, **options: Any) -> Any:
        r"""
        Return the telescopers for the sum or integral over ``variable``, in all the other variables of the module.

        The ``options`` and the result are those of :func:`telescopers`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite("exp(-s*x)*bessel_J(0, x)", diff="s, x").telescopers("x").gens()
            ((s^2 + 1)*Ds + s,)
        """
        return self._telescopers(variable, Options.of(**options))

    def _telescopers(self, variable: Any, options: Options) -> Any:
        module = self.parent()
        return single_telescopers(module._prepared(variable, options)._reduction, self._vector, options, module)


def _integer(x: Any, role: str) -> int:
    try:
        return operator.index(x)
    except TypeError:
        raise TypeError(f"{role} must be an integer, not {x!r}") from None


@restores("D-finite function", 1)
def _restore(module: Any, vector: list[Any]) -> DFiniteFunction:
    return module._element(restored_vector(module.base_ring(), vector))
