"""One reading of a formula: its field, its atoms, and the operations on values that need both."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from sage.all import SR, I, pi

from sage_reductions._errors import NotDFiniteError
from sage_reductions.operators._linear import solve
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._factors import Base, Factor, Kind
from sage_reductions.symbolic._ground import Ground, frozen, is_constant, rational_value
from sage_reductions.symbolic._similar import Classes
from sage_reductions.symbolic._values import (
    Atom,
    Monomial,
    Value,
    excerpt,
    not_dfinite,
    rational_power,
    split,
)

#: The largest dimension of the module of a formula.
MAX_DIMENSION = 2000

Made = TypeVar("Made")


class Reciprocal(Atom):
    """The inverse of a sum whose shifts and derivatives are rational multiples of it, such as ``sin(pi*n)``."""

    def __init__(self, denominator: Value, multiples: dict[Action, Any]) -> None:
        super().__init__(denominator.context, denominator.variables())
        self._denominator = denominator
        self._multiples = multiples

    def expression(self) -> Any:
        return 1 / self._denominator.expression()

    def shift(self, action: Action, exponent: int) -> Value:
        return self.value(exponent) * self._multiples[action] ** -exponent

    def derivative(self, action: Action) -> Value:
        return self.value() * -self._multiples[action]


class Context:
    """
    The state of one reading. ``read`` turns a symbolic expression into a value.

    ``integers`` and ``positives`` name the variables that are known to be such, and ``calls`` lists the calls in the
    formula by the name and the number of arguments of their function. ``radicands`` has the text of the base of each
    square root. ``sources`` are the modules without a formula that it uses.
    """

    def __init__(self, ground: Ground, actions: Sequence[Action], read: Callable[[Context, Any], Value]) -> None:
        self.ground = ground
        self.actions = tuple(actions)
        self._read = read
        self.counter = itertools.count()
        self.zero, self.one = Value(self, {}), Value(self, {(): ground.one})
        self.integers: set[str] = set()
        self.positives: set[str] = set()
        self.calls: dict[tuple[str, int], list[Any]] = {}
        self.radicands: set[str] = set()
        self.sources: dict[int, Any] = {}
        self.gamma_arguments: list[Any] = []
        self._made: dict[Hashable, Any] = {}
        self._images: dict[tuple[Monomial, Action], Value] = {}
        self._settled = Classes(self)
        self._settled.collect(self.one)
        self.euler = self.exponential_base(())
        self.pi = self.named_base(SR(pi))

    def read(self, expression: Any) -> Value:
        """Return the value of a symbolic expression."""
        return self._read(self, SR(expression))

    def value(self, c: Any) -> Value:
        """Return a number or an element of the field as a value."""
        if isinstance(c, Value):
            return c
        if not c:
            return self.zero
        is_element = not isinstance(c, int | Fraction) and c.parent() is self.ground.field
        return Value(self, {(): c if is_element else self.ground(c)})

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Return what ``make`` returned when this key was first used."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def base(self, value: Value) -> Base:
        """Return a settled algebraic value as the base of powers."""
        return self.once(("base", value.key()), lambda: Base(Kind.ALGEBRAIC, value, lambda e: value.expression() ** e))

    def number_base(self, number: int) -> Base:
        """Return an integer as the base of powers."""
        return self.once(("number", number), lambda: self.base(self.value(number)))

    def exponential_base(self, monomial: Monomial) -> Base:
        """Return the exponential of a monomial as the base of powers."""
        value = Value(self, {monomial: self.ground.one})
        return self.once(
            ("exp", monomial), lambda: Base(Kind.EXPONENTIAL, value, lambda e: (e * value.expression()).exp())
        )

    def named_base(self, constant: Any, logarithm_of: Value | None = None) -> Base:
        """Return a constant that may get a stand-in as the base of powers."""
        return self.once(("named", str(constant)), lambda: Base(Kind.NAMED, logarithm_of, lambda e: constant**e))

    def opaque(self, constant: Any) -> Value:
        """Return the value of a constant of which nothing is known."""
        base = self.once(("opaque", str(constant)), lambda: Base(Kind.OPAQUE, None, lambda e: constant**e))
        return self.power(base, self.ground.one)

    def formal_power(self, base: Base, e: Any) -> Factor:
        """Return a power as an atom."""

        def expression() -> Any:
            exponent = self.ground.symbolic(e)
            # Sage takes the exponent of -1 for an integer when it inverts the power.
            if base is self.number_base(-1) and self.integer_part(e) != e:
                return (I * pi * exponent).exp()
            return base.power(exponent)

        return self.once(("power", base, frozen(e)), lambda: Factor(self, expression, powers=[(base, e)]))

    def power(self, base: Base, e: Any) -> Value:
        """Return a power whose exponent is in the field."""
        number = rational_value(e)
        if number == 0:
            return self.one
        if number is not None and number.denominator == 1:
            if base.rational is not None:
                return self.value(rational_power(base.rational, int(number)))
            if base.irrational is not None:
                return base.irrational ** int(number)
        return self.formal_power(base, e).value()

    def power_stand_in(self, base: Base, unit: Any, multiple: Fraction) -> tuple[Any, int]:
        """Return a stand-in and its exponent in the constant ``base^(multiple * unit)``."""
        exponent, constant = self.ground.symbolic(unit), base.power(SR.one())
        if base is self.euler and "log(" in str(exponent):
            raise NotDFiniteError(f"cannot use {base.power(exponent)} as a coefficient: write it as a power")
        key = (str(constant), str(exponent))
        role = "log" if base.kind is Kind.NAMED and unit.is_one() else str(exponent)
        support = frozenset((role, prime) for prime in self._primes(base))
        variable, count = self.ground.stand_in(key, multiple, lambda step: base.power(step * exponent), support)
        return variable, count

    def _primes(self, base: Base) -> Iterable[str]:
        """Name the irreducible factors of the number or function that a constant base, or its logarithm, is of."""
        c = None if base.value is None or base is self.euler else base.value.rational()
        if c is None:
            return ()
        if is_constant(c):
            number = c.numerator().constant_coefficient() / c.denominator().constant_coefficient()
            polynomial = number.minpoly()
            ends = polynomial.denominator() * (polynomial * polynomial.denominator())[0].numerator()
            return [str(p) for p, _ in ends.factor(limit=2**16)] + ["irrational"] * (polynomial.degree() > 1)
        return [str(p * ~p.lc()) for p, _ in (c.numerator() * c.denominator()).factor()]

    def pi_variable(self) -> Any:
        """Return pi as an element of the field if it has a stand-in, else ``None``."""
        known = self.ground.constants.stand_ins.get(("pi", "1"))
        if known is None or known.step.numerator != 1:
            return None
        return self.ground.generators[known.name] ** known.step.denominator

    def positive_variables(self) -> Iterator[tuple[Any, Base, Any]]:
        """Yield the variables known to be positive, each with a base and the exponent that gives the variable."""
        ground = self.ground
        for name in sorted(self.positives):
            yield ground.generators[name], self.base(self.value(ground.generators[name])), ground.one
        for key, base in ((("pi", "1"), self.pi), (("e", "1"), self.euler)):
            if (known := ground.constants.stand_ins.get(key)) is not None:
                yield ground.generators[known.name], base, ground(known.step)

    def is_integer(self, unit: Any, integers: Collection[str] = ()) -> bool:
        """Whether a term from ``Ground.terms`` is a product of integer variables, or of ``integers``, and not 1."""
        p = unit.numerator()
        is_monic = unit.denominator().is_one() and p.lc().is_one() and not p.is_constant()
        return is_monic and all(str(v) in self.integers or str(v) in integers for v in p.variables())

    def integer_part(self, c: Any, integers: Collection[str] = ()) -> Any:
        """Return the terms of an element that are integer multiples of products of integer variables."""
        terms = self.ground.terms(c) if self.integers or integers else ()
        return sum(
            (unit * int(r) for unit, r in terms if r.denominator == 1 and self.is_integer(unit, integers)),
            self.ground.zero,
        )

    def settle(self, value: Value) -> Value:
        """Return a value in a form that equal values share, with as much of it in the field as can be."""
        return value if value.rational() is not None else self._settled.collect(value)

    def _is_algebraic(self, monomial: Monomial) -> bool:
        factors, rest = split(monomial)
        is_root = not factors or self._settled.signature(factors).is_algebraic
        return is_root and all(atom.is_algebraic for atom, _ in rest)

    def is_algebraic(self, value: Value) -> bool:
        """Whether each monomial of a value is algebraic over the field, once that has grown as far as it can."""
        return all(map(self._is_algebraic, value.terms))

    def advice(self, value: Value) -> str | None:
        """Explain why a value is not algebraic, if constants alone are to blame."""
        atoms = [
            (a, e) for m in value.terms if not self._is_algebraic(m) for a, e in m if not self._is_algebraic(((a, e),))
        ]
        if not atoms or any(atom.variables for atom, _ in atoms):
            return None
        return f"the constant {excerpt(atoms[0][0].expression())} would be a coefficient; replace it by a symbol"

    def image(self, monomial: Monomial, action: Action) -> Value:
        """Return the shift or the derivative of a monomial."""
        if (monomial, action) not in self._images:
            self._images[monomial, action] = self._image(monomial, action)
        return self._images[monomial, action]

    def _image(self, monomial: Monomial, action: Action) -> Value:
        one = self.ground.one
        if all(action.variable not in atom.variables for atom, _ in monomial):
            return Value(self, {monomial: one}) if action.is_shift else self.zero
        head, (atom, e) = monomial[:-1], monomial[-1]
        if head:
            first, last = self.image(head, action), self.image(monomial[-1:], action)
            return first * last if action.is_shift else first * atom.value(e) + Value(self, {head: one}) * last
        if action.is_shift:
            return atom.shift(action, e)
        return atom.derivative(action) if e == 1 else self.image(((atom, 1),), action) * atom.value(e - 1) * e

    def span(
        self, classes: Classes, start: Value, maps: Sequence[Callable[[Monomial], Value]]
    ) -> tuple[list[Monomial], list[list[list[Any]]]]:
        """Return the monomials that some maps reach from a collected value, and the matrix of each map on them."""
        basis = list(start.terms)
        known = set(basis)
        images: list[list[Value]] = [[] for _ in maps]
        for monomial in basis:
            if len(basis) > MAX_DIMENSION:
                raise ValueError(f"the module of the formula has a dimension above {MAX_DIMENSION}")
            for rows, function in zip(images, maps):
                rows.append(classes.collect(function(monomial)))
                basis.extend(m for m in rows[-1].terms if m not in known)
                known.update(rows[-1].terms)
        return basis, [[[row.terms.get(m, self.ground.zero) for m in basis] for row in rows] for rows in images]

    def inverse(self, value: Value, expression: Any = None) -> Value:
        """Return the inverse of a value. ``expression`` is what an error names."""
        if len(value.terms) > 1:
            value = Classes(self).collect(value)
        if not value:
            raise ZeroDivisionError(
                "division by zero" + (f" in {excerpt(expression)}" if expression is not None else "")
            )
        monomial, c = next(iter(value.terms.items()))
        factors, rest = split(monomial)
        scale = Value(self, {tuple((atom, -e) for atom, e in factors): ~c})
        if len(value.terms) == 1 and not rest:
            return scale
        expression = 1 / value.expression() if expression is None else expression
        scaled = value * scale
        if self.is_algebraic(scaled):
            return self._algebraic_inverse(scaled, expression) * scale
        classes = Classes(self)
        value = classes.collect(value)
        multiples = {}
        for action in self.actions:
            image = classes.collect(value.act(action))
            multiples[action] = image.terms.get(monomial, self.ground.zero) / c
            if image - value * multiples[action]:
                cause = f"the denominator {excerpt(value.expression())} is neither algebraic nor of order 1"
                raise not_dfinite(expression, [action.variable], self.advice(scaled) or cause)
        return self.once(("reciprocal", value.key()), lambda: Reciprocal(value, multiples)).value()

    def _algebraic_inverse(self, value: Value, expression: Any) -> Value:
        classes, ground = Classes(self), self.ground
        basis, (matrix,) = self.span(
            classes, classes.collect(self.one), [lambda m: Value(self, {m: ground.one}) * value]
        )
        solution = solve(matrix, [ground.one] + [ground.zero] * (len(basis) - 1), ground.one)
        if solution is None:
            raise ZeroDivisionError(f"the denominator of {excerpt(expression)} is zero on some branch")
        return Value(self, {monomial: c for monomial, c in zip(basis, solution) if c})
