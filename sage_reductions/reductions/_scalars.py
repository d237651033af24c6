"""
The two fields in which a reduction can compute: exact rational functions, and their traced values.

An algorithm is written once, over scalars. With :class:`TracedScalars` it runs at one point modulo primes while its
arithmetic is recorded; ``recover`` then replays the recording at many points and reconstructs the chosen results
alone. With :class:`ExactScalars` the same algorithm is the exact reference.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, TypeVar

from sage.all import QQ

from sage_reductions.modular._reconstruct import reconstruct
from sage_reductions.modular._run import Run
from sage_reductions.modular._tape import Tape, UnluckySample
from sage_reductions.operators._fields import common_denominator, convert
from sage_reductions.operators._system import Action

Result = TypeVar("Result")
#: A common denominator and the numerators over it.
Recovered = tuple[Any, list[Any]]

_ATTEMPTS = 4


class ExactScalars:
    """The elements of a field of rational functions."""

    def __init__(self, field: Any) -> None:
        self.field = field
        self.zero, self.one = field.zero(), field.one()

    def __call__(self, c: Any) -> Any:
        parent = c.parent() if hasattr(c, "parent") else None
        if parent is self.field:
            return c
        if parent is None or parent is self.field.ring() or self.field.base_ring().has_coerce_map_from(parent):
            return self.field(c)
        return convert(c, self.field)

    def coefficients(self, polynomial: Any, variable: str) -> list[Any]:
        ring = polynomial.parent()
        index = ring.variable_names().index(variable)
        parts: dict[int, dict[tuple[int, ...], Any]] = {}
        for exponents, c in polynomial.monomial_coefficients().items():
            rest = tuple(0 if i == index else e for i, e in enumerate(exponents))
            parts.setdefault(exponents[index], {})[rest] = c
        return [self(ring(parts[i])) if i in parts else self.zero for i in range(max(parts, default=-1) + 1)]

    def act(self, action: Action, c: Any) -> Any:
        return action.apply(c)

    def recover(self, groups: Sequence[Sequence[Any]], field: Any, run: Run) -> list[Recovered]:
        """Write each group over a common denominator, as polynomials of ``field``."""
        return [common_denominator([convert(c, field) for c in group], field.ring()) for group in groups]


class TracedScalars:
    """Rational functions over ``QQ`` in the named variables, on a tape."""

    def __init__(self, names: Sequence[str], random: Random) -> None:
        self.names = tuple(names)
        self.tape = Tape(len(self.names), random)
        self.zero, self.one = self.tape.zero, self.tape.one
        self._monomials: dict[tuple[Any, ...], dict[Any, tuple[int, Any]]] = {}

    def __call__(self, c: Any) -> Any:
        if hasattr(c, "monomial_coefficients"):
            return next(iter(self.coefficients(c, "")), self.zero)
        if isinstance(c, int):
            return self.tape.constant(c)
        if c.parent().base_ring() is c.parent():
            return self.tape.constant(c.numerator(), c.denominator())
        return self(c.numerator()) / self(c.denominator())

    def coefficients(self, polynomial: Any, variable: str) -> list[Any]:
        names = polynomial.parent().variable_names()
        monomials = self._monomials.setdefault((names, variable), {})
        constant, zero = self.tape.constant, self.zero
        result: list[Any] = []
        for exponents, c in polynomial.monomial_coefficients().items():
            if exponents not in monomials:
                monomials[exponents] = self._monomial(names, exponents, variable)
            degree, monomial = monomials[exponents]
            if degree >= len(result):
                result += [zero] * (degree + 1 - len(result))
            result[degree] += constant(c.numerator(), c.denominator()) * monomial
        return result

    def _monomial(self, names: Sequence[str], exponents: Any, variable: str) -> tuple[int, Any]:
        """Split a monomial into its degree in ``variable`` and the rest."""
        degree, value = 0, self.one
        for name, e in zip(names, exponents if hasattr(exponents, "__len__") else (exponents,)):
            if name == variable:
                degree = int(e)
            elif e:
                value *= self.tape.variable(self.names.index(name)) ** e
        return degree, value

    def act(self, action: Action, c: Any) -> Any:
        transform = self.tape.shift if action.is_shift else self.tape.derivative
        return transform(c, self.names.index(action.variable))

    def recover(self, groups: Sequence[Sequence[Any]], field: Any, run: Run) -> list[Recovered]:
        """Reconstruct each group over a common denominator, as polynomials of ``field``."""
        ring = field.ring()
        sources = [self.names.index(name) if name in self.names else None for name in ring.variable_names()]

        def exact(terms: dict[tuple[int, ...], int]) -> Any:
            return ring({tuple(0 if i is None else e[i] for i in sources): c for e, c in terms.items()})

        return [(exact(q), list(map(exact, numerators))) for q, numerators in self.reconstruct(groups, run)]

    def reconstruct(self, groups: Sequence[Sequence[Any]], run: Run) -> list[tuple[Any, list[Any]]]:
        """Like ``recover``, with polynomials as dictionaries from exponents to integers."""
        filled = [group for group in groups if group]
        found = iter(reconstruct(self.tape.program(filled), run) if filled else ())
        return [next(found) if group else ({(0,) * len(self.names): 1}, []) for group in groups]


def with_scalars(
    field: Any, names: Sequence[str], exact: bool, random: Random, compute: Callable[[Any], Result]
) -> Result:
    """
    Run ``compute`` on traced functions of ``names``, again after an unlucky sample.

    It runs on the exact ``field`` instead if that is asked for, or if its constants are not the rationals.
    """
    if exact or field.base_ring() is not QQ:
        return compute(ExactScalars(field))
    for _ in range(_ATTEMPTS):
        try:
            return compute(TracedScalars(names, random))
        except UnluckySample:
            continue
    raise ArithmeticError(f"{_ATTEMPTS} random samples in a row were unlucky; try another seed, or exact=True")
