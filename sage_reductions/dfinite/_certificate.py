"""Certificates as elements of their module."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.structure.element import ModuleElement

from sage_reductions._storage import restores, stored
from sage_reductions.dfinite._coefficients import plain_vector, restored_vector
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.operators._fields import normalized
from sage_reductions.operators._printing import is_huge
from sage_reductions.operators._system import Action, Vector
from sage_reductions.telescoping._certificate import UnexpandedSum


class Certificate(UnexpandedSum, DFiniteFunction):  # type: ignore[override]
    r"""
    The function `G` of an identity `P f = D_x G` or `P f = (S_k - 1) G`.

    It is an element of the module of `f`, but is kept as a sum of partial fractions until arithmetic or printing
    needs the sum. Its poles, values and series come from the summands.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: f = dfinite("exp(-x^2 + t*x)", diff="t, x")
        sage: T = f.telescopers("x"); T.gens()
        (2*Dt - t,)
        sage: G, = T.certificates(); G
        -e^(t*x - x^2)
        sage: T.gen()(f) == G.derivative("x")
        True
        sage: loads(dumps(G)) == G
        True
    """

    def __init__(self, parent: Any, action: Action, summands: Sequence[Vector]) -> None:
        ModuleElement.__init__(self, parent)
        self._system, self._action, self._summands = parent._system, action, tuple(summands)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("certificate", 1, self.parent(), tuple(self._action), list(map(plain_vector, self._summands)))

    def _summary(self) -> str | None:
        if is_huge([c for summand in self._summands for c in summand]):
            return f"Certificate with {len(self._summands)} summands"
        return super()._summary()

    def summands(self) -> tuple[DFiniteFunction, ...]:
        r"""
        Return the functions whose sum this is.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: G, = telescopers("binomial(n, k)^2", sum_over="k", shift="n").certificates()
            sage: sum(G.summands()) == G
            True
        """
        return tuple(map(self.parent()._element, self._summands))

    def expand(self) -> DFiniteFunction:
        r"""
        Return the sum as an ordinary function, with each coordinate in lowest terms.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: G, = telescopers("binomial(n, k)", sum_over="k", shift="n").certificates()
            sage: G.expand().coordinates()
            ((-k)/(n - k + 1),)
        """
        return self.parent()._element(self._vector)

    def ratio(self, f: Any = None) -> Any:
        r"""
        Return the rational function `G / f`, the certificate as Wilf and Zeilberger define it.

        INPUT:

        - ``f`` -- (default: the module's generator, which is the formula that was typed) a function of which `G` is
          a rational multiple, as it always is for a hypergeometric or hyperexponential term

        EXAMPLES::

            sage: from sage_reductions import *
            sage: G, = telescopers("k*binomial(n, k)", sum_over="k", shift="n").certificates()
            sage: G.ratio().factor()
            (-n + k - 1)^-1 * (k - 1) * (n + 1)
        """
        divisor = (self.parent().gen() if f is None else self.parent()(f))._vector
        quotient = next((a / b for a, b in zip(self._vector, divisor) if b), self._system.field.zero())
        if any(a != quotient * b for a, b in zip(self._vector, divisor)):
            raise ValueError("the certificate is not a rational multiple of the function; see coordinates()")
        return normalized(quotient)


@restores("certificate", 1)
def _restore(module: Any, action: tuple[str, str], summands: list[Any]) -> Certificate:
    return module._certificate(Action(*action), [restored_vector(module.base_ring(), data) for data in summands])
