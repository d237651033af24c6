"""A reduction as users hold it: a map on the elements of a module, with the methods that its algorithm adds."""

from __future__ import annotations

from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Any

from sage.structure.sage_object import SageObject

from sage_reductions._storage import restores, stored
from sage_reductions.dfinite._element import DFiniteFunction
from sage_reductions.modular._run import Run
from sage_reductions.operators._system import Vector
from sage_reductions.reductions._exposed import ModuleVector
from sage_reductions.reductions._protocol import Reduction

if TYPE_CHECKING:
    from sage_reductions.dfinite._module import DFiniteModule


class ModuleReduction(SageObject):
    r"""
    A linear map that changes each element of a module by a derivative or a difference.

    It is made by :meth:`DFiniteModule.reduction`. Call it for the remainder. The steps that are particular to its
    algorithm are further methods, which tab completion lists.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: f = dfinite("k*factorial(k)", shift="k")
        sage: R = f.parent().reduction("k")
        sage: R(f)
        0
        sage: TestSuite(R).run()
    """

    def __init__(self, module: DFiniteModule, reduction: Reduction) -> None:
        self._module = module
        self._reduction = reduction

    def _key(self) -> tuple[Any, ...]:
        return self._module, self._reduction.action.variable, self._reduction.name

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("module reduction", 1, *self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModuleReduction) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _repr_(self) -> str:
        action = self._reduction.action
        what = "differences" if action.is_shift else "derivatives"
        return f"Reduction {self._reduction.name!r} modulo {what} in {action.variable} on {self._module!r}"

    def __call__(self, f: Any) -> DFiniteFunction:
        r"""
        Return the remainder of ``f``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite(1/x^2 + 1/x, diff=x)
            sage: f.parent().reduction(x)(f)
            1/x
        """
        return self._module._element(self._reduced(f)[0])

    def _reduced(self, f: Any) -> tuple[Vector, list[Vector]]:
        with Run() as run:
            run.phase("reducing")
            return self._reduction.reduce(self._module(f)._vector)

    def reduce(self, f: Any) -> tuple[DFiniteFunction, DFiniteFunction]:
        r"""
        Return the remainder of ``f`` and a certificate, whose derivative or difference is ``f`` minus the remainder.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = dfinite(1/x^2 + 1/x, diff=x)
            sage: f.parent().reduction(x).reduce(f)
            (1/x, -1/x)
        """
        module = self._module
        remainder, summands = self._reduced(f)
        return module._element(remainder), module._certificate(self._reduction.action, summands)

    def is_normal(self) -> bool:
        r"""
        Return whether every derivative or difference has the remainder zero.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: dfinite(exp(x^2), diff=x).parent().reduction(x).is_normal()
            True
        """
        return self._reduction.is_normal

    def _wrapped(self, result: Any) -> Any:
        if isinstance(result, ModuleVector):
            return self._module._element(result)
        return type(result)(map(self._wrapped, result)) if type(result) in (list, tuple) else result

    def _unwrapped(self, argument: Any) -> Any:
        if isinstance(argument, DFiniteFunction):
            return self._module(argument)._vector
        return type(argument)(map(self._unwrapped, argument)) if type(argument) in (list, tuple) else argument

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._reduction.exposed:
            raise AttributeError(f"this reduction has no attribute {name!r}")
        method = getattr(self._reduction, name)

        @wraps(method)
        def exposed(*arguments: Any, **keywords: Any) -> Any:
            given = signature(method).bind(*arguments, **keywords).arguments
            if "f" in given:
                given["f"] = self._module(given["f"])
            return self._wrapped(method(**{key: self._unwrapped(value) for key, value in given.items()}))

        return exposed

    def __dir__(self) -> list[str]:
        return sorted({*dir(type(self)), *self._reduction.exposed})


@restores("module reduction", 1)
def _restore(module: DFiniteModule, variable: str, algorithm: str) -> ModuleReduction:
    return module.reduction(variable, algorithm)
