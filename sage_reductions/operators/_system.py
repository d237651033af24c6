r"""
First-order systems: the data that every reduction works on.

A system has a field `F = K(v_1, ..., v_m)`, a basis `e_1, ..., e_r`, and for each shift or derivation `\partial`
a matrix `A` with `\partial e_i = \sum_j A_{ij} e_j`. Elements are row vectors: a shift sends `v` to
`\sigma(v) A`, a derivation sends it to `v' + v A`. Vectors and matrices are tuples, which cost far less than
Sage's matrices over a fraction field.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, PolynomialRing

#: Above this degree a shift goes through FLINT, since Singular expands each power anew.
_HIGH_DEGREE = 100

Vector = tuple[Any, ...]
Matrix = tuple[Vector, ...]


class Action(NamedTuple):
    """The shift (kind ``"S"``) or the derivation (kind ``"D"``) in one variable."""

    kind: str
    variable: str

    @property
    def name(self) -> str:
        """The name of the operator, such as ``Sn``."""
        return self.kind + self.variable

    @property
    def is_shift(self) -> bool:
        """Whether this is a shift."""
        return self.kind == "S"

    def apply(self, c: Any) -> Any:
        """Shift or differentiate an element of a field of rational functions."""
        if self.is_shift:
            return shifted(c, self.variable, 1)
        field = c.parent()
        x = generator(field.ring(), self.variable)
        p, q = c.numerator(), c.denominator()
        if q.degree(x) == 0:
            return field(p.derivative(x), q) if p.degree(x) > 0 else field.zero()
        return field(p.derivative(x) * q - p * q.derivative(x), q * q)


def generator(ring: Any, name: str) -> Any:
    """Return the generator of ``ring`` with this name."""
    return ring.gen(ring.variable_names().index(name))


def shifted_polynomial(p: Any, variable: str, amount: Any) -> Any:
    """Replace ``variable`` by ``variable + amount`` in a multivariate polynomial."""
    x = generator(p.parent(), variable)
    if not amount or (degree := p.degree(x)) <= 0:
        return p
    if degree > _HIGH_DEGREE and p.base_ring() is QQ and amount in QQ:
        return _taylor_shift(p, p.parent().gens().index(x), QQ(amount))
    return p.parent()(p.subs({x: x + amount}))


def _taylor_shift(p: Any, i: int, amount: Any) -> Any:
    """Shift the ``i``-th variable in each univariate part of a polynomial over the rationals."""
    parts: dict[tuple[int, ...], dict[int, Any]] = {}
    for exponents, c in p.monomial_coefficients().items():
        e = tuple(exponents)
        parts.setdefault(e[:i] + e[i + 1 :], {})[e[i]] = c
    dense = PolynomialRing(QQ, "x")
    images = ((rest, dense(part)(dense.gen() + amount)) for rest, part in parts.items())
    return p.parent()({(*rest[:i], j, *rest[i:]): c for rest, q in images for j, c in enumerate(q.list()) if c})


def shifted(c: Any, variable: str, amount: Any) -> Any:
    """Replace ``variable`` by ``variable + amount`` in a rational function."""
    if not c:
        return c
    p, q = (shifted_polynomial(part, variable, amount) for part in (c.numerator(), c.denominator()))
    field = c.parent()
    return field._element_class(field, p, q, coerce=False, reduce=False)


def combination(coefficients: Iterable[Any], vectors: Iterable[Vector], zero: Vector) -> Vector:
    """Return ``zero`` plus the linear combination of the vectors."""
    total = list(zero)
    for c, vector in zip(coefficients, vectors):
        if c:
            for j, entry in enumerate(vector):
                if entry:
                    total[j] = total[j] + c * entry if total[j] else c * entry
    return tuple(total)


def images_under(
    actions: Sequence[Action], monomials: Iterable[tuple[int, ...]], element: Any, act: Callable[[Action, Any], Any]
) -> dict[tuple[int, ...], Any]:
    """Apply each monomial in the actions to an element, sharing the steps."""
    images = {(0,) * len(actions): element}
    for exponents in monomials:
        reached = (0,) * len(actions)
        for i, action in enumerate(actions):
            for _ in range(exponents[i]):
                previous, reached = reached, (*reached[:i], reached[i] + 1, *reached[i + 1 :])
                if reached not in images:
                    images[reached] = act(action, images[previous])
    return images


class System:
    """
    Matrices for commuting shifts and derivations. The constructor trusts its input.

    ``field`` is the fraction field of a *multivariate* polynomial ring, even in one variable. A variable without
    an action is a constant parameter.
    """

    def __init__(self, field: Any, dimension: int, matrices: Mapping[Action, Sequence[Sequence[Any]]]) -> None:
        self.field = field
        self.dimension = dimension
        self.matrices: dict[Action, Matrix] = {a: tuple(map(tuple, m)) for a, m in matrices.items()}

    @property
    def actions(self) -> tuple[Action, ...]:
        """The shifts and derivations, in order."""
        return tuple(self.matrices)

    def zero(self) -> Vector:
        """Return the zero vector."""
        return (self.field.zero(),) * self.dimension

    def unit(self, i: int) -> Vector:
        """Return the ``i``-th basis vector."""
        return tuple(self.field.one() if j == i else self.field.zero() for j in range(self.dimension))

    def act(self, action: Action, vector: Vector) -> Vector:
        """Shift or differentiate an element."""
        image = tuple(action.apply(c) for c in vector)
        if action.is_shift:
            return combination(image, self.matrices[action], self.zero())
        return combination(vector, self.matrices[action], image)

    def delta(self, action: Action, vector: Vector) -> Vector:
        """Return the derivative of an element, or for a shift its forward difference."""
        image = self.act(action, vector)
        return tuple(a - b for a, b in zip(image, vector)) if action.is_shift else image

    def apply(self, actions: Sequence[Action], terms: Mapping[tuple[int, ...], Any], vector: Vector) -> Vector:
        """Apply the operator whose ``terms`` map exponents of ``actions`` to coefficients."""
        images = images_under(actions, terms, vector, self.act)
        return combination(map(self.field, terms.values()), (images[tuple(e)] for e in terms), self.zero())
