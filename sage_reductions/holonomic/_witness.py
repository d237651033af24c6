"""The certificates of an integral in a holonomic module, and their check by normal forms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage_reductions._storage import restores, stored
from sage_reductions.holonomic._certificates import certificates
from sage_reductions.holonomic._search import Integral
from sage_reductions.operators._system import System, Vector
from sage_reductions.telescoping._options import Options


class ModuleWitness:
    """An element of a holonomic module, with the settings under which its telescopers were found."""

    def __init__(self, element: Any, rho: int, exact: bool) -> None:
        self._element, self._exact = element, exact
        presented = element.parent()._presented
        self.integral = Integral(presented.presentation, presented.by_monomials(element._terms), rho)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("holonomic module witness", 1, self._element, self.integral.rho, self._exact)

    def certificates(self, generators: Sequence[Any]) -> list[Any]:
        module = self._element.parent()
        algebra = module.base_ring()

        def embed(terms: Any) -> Any:
            return self._element._new(module._presented.by_exponents(terms))

        def combine(coefficients: Sequence[Any], elements: Sequence[Any]) -> Any:
            return module.sum(algebra(c) * element for c, element in zip(coefficients, elements))

        return [
            tuple(certificates(self.integral, g, self._exact, embed, lambda action, G: G._act(action), combine))
            for g in generators
        ]

    def verify(self, generators: Sequence[Any], certificates: Sequence[Any] | None, quick: bool) -> bool:
        """The check is exact, even if a quick one is asked for."""
        module = self._element.parent()
        variables = module.base_ring()._polynomial
        for g, parts in zip(generators, self.certificates(generators) if certificates is None else certificates):
            if not isinstance(parts, list | tuple) or len(parts) != len(variables):
                names = ", ".join(variables)
                raise ValueError(f"the certificate of an operator is a tuple with one element for each of {names}")
            if self._element._apply_operator(g) != module.sum(
                module(G).derivative(x) for G, x in zip(parts, variables)
            ):
                return False
        return True

    def connection(self) -> tuple[System, Vector]:
        options = Options(exact=self._exact)
        with options.run() as run:
            return self.integral.connection(options, run)


restores("holonomic module witness", 1)(ModuleWitness)
