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
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.number_field.number_field_base import NumberField
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial

from sage_reductions.modular._reconstruct import reconstruct
from sage_reductions.modular._run import Run
from sage_reductions.modular._tape import Tape, UnluckySample
from sage_reductions.operators._fields import common_denominator, convert
from sage_reductions.operators._system import Action
from sage_reductions.reductions._algebraic import Algebraic, Extension
from sage_reductions.reductions._polynomials import trim

Result = TypeVar("Result")
#: A common denominator and the numerators over it.
Recovered = tuple[Any, list[Any]]

_ATTEMPTS = 4
#: The largest degree of a number field whose arithmetic is traced.
_DEGREE = 16


class _MonicFraction(FractionFieldElement):
    """
    A fraction that keeps its denominator monic.

    Sage cancels common polynomial factors but not a common constant, whose size would add up at every operation.
    It gives a result the class of the left operand, so the reflected operations swap the operands.
    """

    def __init__(self, field: Any, p: Any, q: Any = 1, coerce: bool = True, reduce: bool = True) -> None:
        super().__init__(field, p, q, coerce, reduce)
        if not (leading := self.denominator().lc()).is_one():
            super().__init__(field, self.numerator() * ~leading, self.denominator() * ~leading, False, False)

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __rtruediv__(self, other: Any) -> Any:
        return ~self * other


class ExactScalars:
    """The elements of a field of rational functions."""

    def __init__(self, field: Any) -> None:
        self.field = field
        self.zero, self.one = self(0), self(1)

    def __call__(self, c: Any) -> Any:
        parent = c.parent() if hasattr(c, "parent") else None
        if parent is not self.field:
            c = self.field(c) if parent is None or parent is self.field.ring() else convert(c, self.field)
        return _MonicFraction(self.field, c.numerator(), c.denominator(), coerce=False, reduce=False)

    def coefficients(self, polynomial: Any, variable: str) -> list[Any]:
        ring = polynomial.parent()
        index = ring.variable_names().index(variable)
        parts: dict[int, dict[tuple[int, ...], Any]] = {}
        for exponents, c in polynomial.monomial_coefficients().items():
            rest = tuple(0 if i == index else e for i, e in enumerate(exponents))
            parts.setdefault(exponents[index], {})[rest] = c
        return [self(ring(parts[i])) if i in parts else self.zero for i in range(max(parts, default=-1) + 1)]

    def act(self, action: Action, c: Any) -> Any:
        return self(action.apply(c))

    def recover(self, groups: Sequence[Sequence[Any]], field: Any, run: Run) -> list[Recovered]:
        """Write each group over a common denominator, as polynomials of ``field``."""
        return [common_denominator([convert(c, field) for c in group], field.ring()) for group in groups]


class TracedScalars:
    """Rational functions over ``QQ`` in the named variables, on a tape."""

    def __init__(self, names: Sequence[str], random: Random) -> None:
        self.names = tuple(names)
        self.tape = Tape(len(self.names), random)
        self.zero: Any = self.tape.zero
        self.one: Any = self.tape.one
        self._monomials: dict[tuple[Any, ...], dict[Any, tuple[int, Any]]] = {}

    def __call__(self, c: Any) -> Any:
        if isinstance(c, int):
            return self.one * c
        if isinstance(c, MPolynomial | Polynomial):
            return next(iter(self.coefficients(c, "")), self.zero)
        if isinstance(c, FractionFieldElement):
            return self(c.numerator()) / self(c.denominator())
        return self._constant(c)

    def _constant(self, c: Any) -> Any:
        return self.tape.constant(c.numerator(), c.denominator())

    def coefficients(self, polynomial: Any, variable: str) -> list[Any]:
        names = polynomial.parent().variable_names()
        monomials = self._monomials.setdefault((names, variable), {})
        constant, zero = self._constant, self.zero
        result: list[Any] = []
        for exponents, c in polynomial.monomial_coefficients().items():
            if exponents not in monomials:
                monomials[exponents] = self._monomial(names, exponents, variable)
            degree, monomial = monomials[exponents]
            if degree >= len(result):
                result += [zero] * (degree + 1 - len(result))
            result[degree] += constant(c) * monomial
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
            if ring.variable_names() == self.names:
                return ring(terms)
            return ring({tuple(0 if i is None else e[i] for i in sources): c for e, c in terms.items()})

        return [(exact(q), list(map(exact, numerators))) for q, numerators in self.reconstruct(groups, run)]

    def reconstruct(self, groups: Sequence[Sequence[Any]], run: Run) -> list[tuple[Any, list[Any]]]:
        """Like ``recover``, with polynomials as dictionaries from exponents to integers."""
        filled = [group for group in groups if group]
        found = iter(reconstruct(self.tape.program(filled), run) if filled else ())
        return [next(found) if group else ({(0,) * len(self.names): 1}, []) for group in groups]


class AlgebraicScalars(TracedScalars):
    """Rational functions over an absolute number field, on a tape."""

    def __init__(self, names: Sequence[str], random: Random, constants: Any) -> None:
        self._constants = constants
        while True:
            super().__init__(names, random)
            self._extension = Extension(self.tape, constants.polynomial().monic().list())
            if all(self._extension.roots):
                break
        self.zero, self.one = Algebraic(self._extension, []), Algebraic(self._extension, [self.tape.one])

    def _constant(self, c: Any) -> Any:
        rational = super()._constant
        return Algebraic(self._extension, trim([rational(part) for part in self._constants(c).list()]))

    def act(self, action: Action, c: Any) -> Any:
        rational = super().act
        return Algebraic(self._extension, trim([rational(action, part) for part in c.parts]))

    def recover(self, groups: Sequence[Sequence[Any]], field: Any, run: Run) -> list[Recovered]:
        """The denominators are rational, so they may share a factor with all their numerators."""
        degree, generator = self._constants.degree(), self._constants.gen()
        padding = [self.tape.zero] * degree
        flat = [[part for c in group for part in (c.parts + padding)[:degree]] for group in groups]
        return [
            (q, [sum(parts[i + j] * generator**j for j in range(degree)) for i in range(0, len(parts), degree)])
            for q, parts in super().recover(flat, field, run)
        ]


def with_scalars(
    field: Any, names: Sequence[str], exact: bool, random: Random, compute: Callable[[Any], Result]
) -> Result:
    """
    Run ``compute`` on traced functions of ``names``, again after an unlucky sample.

    It runs on the exact ``field`` instead if that is asked for, or if its constants are neither the rationals nor an
    absolute number field of small degree.
    """
    constants = field.base_ring()
    if exact or not (isinstance(constants, NumberField) and constants.is_absolute()) or constants.degree() > _DEGREE:
        return compute(ExactScalars(field))
    for _ in range(_ATTEMPTS):
        try:
            return compute(
                TracedScalars(names, random) if constants is QQ else AlgebraicScalars(names, random, constants)
            )
        except UnluckySample:
            continue
    raise ArithmeticError(f"{_ATTEMPTS} random samples in a row were unlucky; try another seed, or exact=True")
