r"""
The algebra in which a formula is evaluated.

A *value* is a polynomial in *atoms* with rational functions as coefficients. An atom is a function such as
`\binom{n}{k}`, `J_{n+1}(x)` or `\cos x` that knows its shifts and derivatives as values. The module of a formula is
spanned by the monomials that these reach. Atoms commute, so that a power of a function gives a symmetric power, and
a product gives a Kronecker product, with no further work.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from sage.all import SR

from sage_reductions._errors import NotDFiniteError
from sage_reductions.operators._system import Action
from sage_reductions.operators._tokens import MAX_EXPONENT
from sage_reductions.symbolic._ground import frozen

if TYPE_CHECKING:
    from sage_reductions.symbolic._context import Context

#: The most terms that a product may have before its similar terms are collected.
MAX_TERMS = 50_000
#: The highest power of a wave, or of a sum of transcendental functions, that is expanded.
MAX_SUM_EXPONENT = 300
#: The most bits that the expansion of a power of a polynomial may need.
MAX_POWER_BITS = 2 * 10**9

#: Monomials are sorted by the ranks of their atoms, so that the invertible atoms come first and a wave comes last.
FACTOR, FUNCTION, WAVE = range(3)


def excerpt(expression: Any) -> str:
    """Return an expression's text, cut to fit into a message."""
    text = str(expression)
    return text if len(text) <= 150 else f"{text[:100]} ... {text[-40:]}"


def not_dfinite(expression: Any, variables: Iterable[str], cause: str) -> NotDFiniteError:
    """Return the error for a subexpression that cannot be read."""
    return NotDFiniteError(f"cannot read {excerpt(expression)} as D-finite in {', '.join(sorted(variables))}: {cause}")


class Atom:
    """A function whose shifts and derivatives are values. It depends on the moving ``variables`` alone."""

    rank: ClassVar[int] = FUNCTION
    #: Whether the powers of the atom span a space of finite dimension.
    is_algebraic: ClassVar[bool] = False

    def __init__(self, context: Context, variables: frozenset[str]) -> None:
        self.context = context
        self.variables = variables
        self.position = (self.rank, next(context.counter))

    def expression(self) -> Any:
        """Return the atom as a symbolic expression."""
        raise NotImplementedError

    def shift(self, action: Action, exponent: int) -> Value:
        """Return the shift of a power of the atom."""
        raise NotImplementedError

    def derivative(self, action: Action) -> Value:
        """Return the derivative of the atom."""
        raise NotImplementedError

    def times(self, other: Any) -> Value:
        """Return the product of two waves as a sum of waves."""
        raise NotImplementedError

    def lowered(self, exponent: int) -> Value | None:
        """Return a power of an algebraic atom in terms of lower ones, if it can be."""
        return None

    def value(self, exponent: int = 1) -> Value:
        """Return a power of the atom."""
        return Value(self.context, {((self, exponent),) if exponent else (): self.context.ground.one})


Monomial = tuple[tuple[Atom, int], ...]


def merged(left: Monomial, right: Monomial) -> Monomial:
    """Multiply two monomials, of which at most one has a wave."""
    if not left or not right:
        return left or right
    exponents = dict(left)
    for atom, e in right:
        exponents[atom] = exponents.get(atom, 0) + e
    return tuple(sorted(((atom, e) for atom, e in exponents.items() if e), key=lambda pair: pair[0].position))


def split(monomial: Monomial) -> tuple[Monomial, Monomial]:
    """Return the invertible atoms of a monomial, and the others."""
    count = sum(atom.rank == FACTOR for atom, _ in monomial)
    return monomial[:count], monomial[count:]


def monomial_expression(monomial: Monomial) -> Any:
    """Return a monomial as a symbolic expression."""
    return math.prod((atom.expression() ** e for atom, e in monomial), start=SR.one())


def accumulate(terms: dict[Monomial, Any], monomial: Monomial, c: Any) -> None:
    """Add one term in place."""
    if monomial not in terms:
        terms[monomial] = c
    elif total := terms[monomial] + c:
        terms[monomial] = total
    else:
        del terms[monomial]


def rational_power(c: Any, exponent: int) -> Any:
    """Raise a rational function to a power, unless the expansion would be out of reach."""
    size = abs(exponent)
    for p in (c.numerator(), c.denominator()) if size > 8 and c else ():
        count, degrees = p.number_of_terms(), p.degrees()
        terms = min(math.prod(d * size + 1 for d in degrees), math.comb(size + count - 1, count - 1))
        height = max(len(str(a)) for a in p.coefficients()) * 3.4 + math.log2(count)
        is_unit = p.is_constant() and (p * p).is_one()
        if not is_unit and (size * max(1, *degrees) > MAX_EXPONENT or terms * (size * height + 500) > MAX_POWER_BITS):
            raise ValueError(f"the power ({excerpt(c)})^{exponent} is too large to expand")
    return c**exponent


class Value:
    """A linear combination of monomials. Similar terms stay apart until ``Classes.collect`` joins them."""

    __slots__ = ("context", "terms")

    def __init__(self, context: Context, terms: dict[Monomial, Any]) -> None:
        self.context = context
        self.terms = terms

    def rational(self) -> Any:
        """Return the value as an element of the field if it has no atom, else ``None``."""
        if not self.terms:
            return self.context.ground.zero
        return self.terms.get(()) if len(self.terms) == 1 else None

    def variables(self) -> frozenset[str]:
        """Return the moving variables that occur."""
        in_atoms = (atom.variables for monomial in self.terms for atom, _ in monomial)
        return frozenset().union(*in_atoms, *map(self.context.ground.variables, self.terms.values()))

    def key(self) -> Hashable:
        """Return a key that equal collected values share."""
        return frozenset((monomial, frozen(c)) for monomial, c in self.terms.items())

    def expression(self) -> Any:
        """Return the value as a symbolic expression."""
        symbolic = self.context.ground.symbolic
        return sum((symbolic(c) * monomial_expression(m) for m, c in self.terms.items()), SR.zero())

    def act(self, action: Action) -> Value:
        """Return the shift or the derivative."""
        context = self.context
        total = context.zero
        for monomial, c in self.terms.items():
            image = context.image(monomial, action)
            if action.is_shift:
                total += image * action.apply(c)
            else:
                total += image * c + Value(context, {monomial: context.ground.one}) * action.apply(c)
        return total

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> Value:
        terms = dict(self.terms)
        for monomial, c in self.context.value(other).terms.items():
            accumulate(terms, monomial, c)
        return Value(self.context, terms)

    __radd__ = __add__

    def __neg__(self) -> Value:
        return Value(self.context, {monomial: -c for monomial, c in self.terms.items()})

    def __sub__(self, other: Any) -> Value:
        return self + -self.context.value(other)

    def __rsub__(self, other: Any) -> Value:
        return -self + other

    def __mul__(self, other: Any) -> Value:
        context = self.context
        factor = context.value(other).terms
        if len(self.terms) * len(factor) > MAX_TERMS:
            raise ValueError(f"the formula expands into more than {MAX_TERMS} terms")
        terms: dict[Monomial, Any] = {}
        for left, a in self.terms.items():
            for right, b in factor.items():
                c = b if a.is_one() else a if b.is_one() else a * b
                if left and right and left[-1][0].rank == right[-1][0].rank == WAVE:
                    waves = left[-1][0].times(right[-1][0]) * Value(context, {merged(left[:-1], right[:-1]): c})
                    for monomial, d in waves.terms.items():
                        accumulate(terms, monomial, d)
                else:
                    accumulate(terms, merged(left, right), c)
        return Value(context, terms)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Value:
        return self * self.context.inverse(self.context.value(other))

    def __rtruediv__(self, other: Any) -> Value:
        return self.context.inverse(self) * other

    def __pow__(self, exponent: int) -> Value:
        if exponent <= 0:
            return self.context.inverse(self) ** -exponent if exponent else self.context.one
        if len(self.terms) == 1:
            ((monomial, c),) = self.terms.items()
            if not monomial or monomial[-1][0].rank != WAVE:
                return Value(self.context, {tuple((a, e * exponent) for a, e in monomial): rational_power(c, exponent)})
        if exponent == 1:
            return self
        if exponent > MAX_SUM_EXPONENT and not self.context.is_algebraic(self):
            raise ValueError(f"the power ({excerpt(self.expression())})^{exponent} is too large to expand")
        half = self ** (exponent // 2)
        if len(half.terms) > 8 and self.context.is_algebraic(half):
            half = self.context.settle(half)
        return half * half * self if exponent % 2 else half * half
