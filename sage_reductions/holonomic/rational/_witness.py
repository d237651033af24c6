"""
Check an identity with one certificate for each of several variables.

Nothing here reduces anything: the operator is applied, each certificate is differentiated or differenced by the
matrices of the system, and the two sides are compared.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Any

from sage_reductions._hooks import hook
from sage_reductions.holonomic.rational._factored import FactoredScalars
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.telescoping._verification import holds_over


class SeveralWitness(ABC):
    """A function and the actions whose derivatives or differences add up to a telescoper's image of it."""

    def __init__(self, system: System, vector: Vector, actions: Sequence[Action], module: Any = None) -> None:
        self._system, self._vector, self._actions = system, vector, tuple(actions)
        self._known_module = module

    @property
    def _module(self) -> Any:
        if self._known_module is None:
            self._known_module = hook("element of a system")(self._system, self._vector).parent()
        return self._known_module

    @abstractmethod
    def vectors(self, operator: Any) -> list[Vector]:
        """Return the certificates of a telescoper, one for each variable."""

    def _sampled_vectors(self, operator: Any, scalars: Any) -> list[Vector]:
        """The same, over scalars in all the variables."""
        return [tuple(map(scalars, vector)) for vector in self.vectors(operator)]

    def certificates(self, generators: Sequence[Any]) -> list[Any]:
        return [
            tuple(self._module._certificate(a, [v]) for a, v in zip(self._actions, self.vectors(g))) for g in generators
        ]

    def verify(self, generators: Sequence[Any], certificates: Sequence[Any] | None, quick: bool) -> bool:
        given = [None] * len(generators) if certificates is None else [self._given(G) for G in certificates]
        if not quick:
            return all(self._holds(g, G, FactoredScalars(self._system.field)) for g, G in zip(generators, given))
        field, random = self._system.field, Random()
        return all(
            with_scalars(field, field.variable_names(), False, random, partial(self._holds, g, G))
            for g, G in zip(generators, given)
        )

    def _given(self, certificates: Any) -> list[Vector]:
        if not isinstance(certificates, list | tuple) or len(certificates) != len(self._actions):
            variables = ", ".join(action.variable for action in self._actions)
            raise ValueError(f"the certificate of an operator is a tuple with one element for each of {variables}")
        return [self._module(G)._vector for G in certificates]

    def _holds(self, operator: Any, vectors: Any, scalars: Any) -> bool:
        parts = (
            self._sampled_vectors(operator, scalars) if vectors is None else [tuple(map(scalars, v)) for v in vectors]
        )
        return holds_over(scalars, self._system, self._vector, operator, zip(self._actions, parts))
