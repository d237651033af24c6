r"""
Sines and cosines.

The atoms `\cos u` and `\sin u` of one angle form a block of size 2. Products become sums of waves, so that
`\sin^2 u + \cos^2 u` is 1, and angles that differ by a constant share their block. A shift rotates the block by an
angle whose cosine must be a coefficient. When `i` is in the field, waves are exponentials instead.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from sage.all import QQbar, cos, pi, sin

from sage_reductions.operators._system import Action
from sage_reductions.symbolic._context import Context
from sage_reductions.symbolic._elementary import exponential_of, function_name, half_turns
from sage_reductions.symbolic._factors import Base, Kind
from sage_reductions.symbolic._ground import MAX_FIELD_DEGREE, as_rational, frozen, rational_value
from sage_reductions.symbolic._values import WAVE, Atom, Monomial, Value, excerpt, monomial_expression, not_dfinite

#: The cosine and the sine of an angle.
Point = tuple[Value, Value]

#: The largest multiple of a constant angle whose cosine is expanded.
MAX_MULTIPLE = 1000


def _turn(p: Point, q: Point) -> Point:
    return p[0] * q[0] - p[1] * q[1], p[1] * q[0] + p[0] * q[1]


class Wave(Atom):
    """The cosine (``index`` 0) or the sine (``index`` 1) of an angle."""

    rank = WAVE

    def __init__(self, angle: Value, index: int) -> None:
        super().__init__(angle.context, angle.variables())
        self.angle = angle
        self.index = index

    def expression(self) -> Any:
        return (cos, sin)[self.index](self.angle.expression())

    def shift(self, action: Action, exponent: int) -> Value:
        context, name = self.context, action.variable
        step = context.settle(self.angle.act(action) - self.angle)
        rotation = circular(context, step)
        for part in rotation:
            if not context.is_algebraic(part):
                cause = f"a shift multiplies it by the cosine and sine of {excerpt(step.expression())}"
                if name not in step.variables():
                    cause += ", which are not algebraic; take that cosine as the variable, as chebyshev_T does"
                raise not_dfinite(self.expression(), step.variables() | {name}, context.advice(part) or cause)
        return _turn(circular(context, self.angle), rotation)[self.index]

    def derivative(self, action: Action) -> Value:
        context = self.context
        speed = context.settle(self.angle.act(action))
        if not context.is_algebraic(speed):
            cause = context.advice(speed) or "the derivative of its argument is not algebraic"
            raise not_dfinite(self.expression(), [action.variable], cause)
        cosine, sine = circular(context, self.angle)
        return cosine * speed if self.index else -sine * speed

    def times(self, other: Wave) -> Value:
        context = self.context

        def product() -> Value:
            plus, minus = circular(context, self.angle + other.angle), circular(context, self.angle - other.angle)
            if self.index == other.index:
                return (minus[0] - plus[0] if self.index else minus[0] + plus[0]) / 2
            return (plus[1] + minus[1] if self.index else plus[1] - minus[1]) / 2

        return context.once(("product", self, other), product)


def circular(context: Context, angle: Value) -> Point:
    """Return the cosine and the sine of a value."""
    ground = context.ground
    angle = context.settle(angle)
    if ground.imaginary_unit is not None and not any(map(_is_inverse_function, angle.terms)):
        up, down = (exponential_of(context, angle * (sign * ground.imaginary_unit)) for sign in (1, -1))
        return (up + down) / 2, (up - down) / (2 * ground.imaginary_unit)
    if not (whole := context.integer_part(half_turns(context, angle.terms.get((), ground.zero)))):
        return _block(context, angle)
    sign = context.power(context.number_base(-1), whole)
    parts = _block(context, angle - whole * context.pi_variable())
    # A wave that vanishes at all integers, such as sin(pi*k), is there to be divided by or to cancel a pole.
    cosine, sine = (part * sign if part else _block(context, angle)[i] for i, part in enumerate(parts))
    return cosine, sine


def _block(context: Context, angle: Value) -> Point:
    """Return the cosine and the sine of a settled angle, through the first angle met that differs by a constant."""
    constant, moving = _constant_and_moving(context, angle)
    if not moving:
        return _rotation(context, constant)
    blocks: dict[Any, tuple[Wave, Wave]] = context.once("waves", dict)
    if (-moving).key() in blocks:
        cosine, sine = _block(context, -angle)
        return cosine, -sine
    if moving.key() not in blocks:
        blocks[moving.key()] = Wave(angle, 0), Wave(angle, 1)
    first, second = blocks[moving.key()]
    return _turn((first.value(), second.value()), _rotation(context, angle - first.angle))


def _is_inverse_function(monomial: Monomial) -> bool:
    if len(monomial) != 1 or monomial[0][1] != 1:
        return False
    return function_name(monomial[0][0].expression()) in ("arccos", "arcsin", "arctan")


def _constant_and_moving(context: Context, angle: Value) -> tuple[Value, Value]:
    """Split off the part of an angle whose cosine is a constant or is algebraic."""
    ground = context.ground
    terms = {}
    for monomial, c in angle.terms.items():
        if not any(atom.variables for atom, _ in monomial):
            terms[monomial] = ground.constant_part(c)
        elif _is_inverse_function(monomial):
            terms[monomial] = ground(int(ground.offset(c) // 1))
    constant = Value(context, {monomial: c for monomial, c in terms.items() if c})
    return constant, angle - constant


def _rotation(context: Context, angle: Value) -> Point:
    """Return the cosine and the sine of an angle that has no moving part."""
    ground, half_turn = context.ground, context.pi_variable()
    point = context.one, context.zero
    for monomial, c in angle.terms.items():
        number = rational_value(c)
        if _is_inverse_function(monomial) and number is not None and number.denominator == 1:
            inverse = monomial_expression(monomial)
            point = _turn(
                point, _multiple(context, (context.read(cos(inverse)), context.read(sin(inverse))), int(number))
            )
        elif monomial:
            expression = ground.symbolic(c) * monomial_expression(monomial)
            point = _turn(
                point, (context.opaque(cos(expression, hold=True)), context.opaque(sin(expression, hold=True)))
            )
        else:
            for unit, multiple in ground.terms(c):
                is_pi = half_turn is not None and unit == half_turn
                part = _root_of_unity(context, multiple) if is_pi else _generic_rotation(context, unit, multiple)
                point = _turn(point, part)
    return point


def _multiple(context: Context, point: Point, count: int) -> Point:
    """Return the cosine and the sine of an integer multiple of an angle."""
    if abs(count) > MAX_MULTIPLE:
        raise ValueError(f"two angles of the formula differ by more than {MAX_MULTIPLE} times their common measure")
    cosine, sine = point
    previous, current = context.zero, context.one
    for _ in range(abs(count) - 1):
        previous, current = current, context.settle(2 * cosine * current - previous)
    return cosine * current - previous, sine * current * (1 if count > 0 else -1)


def _sine(context: Context, cosine: Any, expression: Any) -> Value:
    """Return a sine as the square root that it is."""
    square = context.value(1 - cosine * cosine)
    base = context.once(("sine", frozen(cosine)), lambda: Base(Kind.SQUARE, square, lambda e: expression ** (2 * e)))
    return context.power(base, context.ground(Fraction(1, 2)))


def _generic_rotation(context: Context, unit: Any, multiple: Fraction) -> Point:
    angle = context.ground.symbolic(unit)
    cosine, count = context.ground.stand_in(("cos", str(angle)), multiple, lambda step: cos(step * angle), frozenset())
    sine = _sine(context, cosine, sin(as_rational(multiple / count) * angle))
    return _multiple(context, (context.value(cosine), sine), count)


def _root_of_unity(context: Context, multiple: Fraction) -> Point:
    """Return the cosine and the sine of a rational multiple of pi."""
    ground, order = context.ground, multiple.denominator
    if order <= 3:
        angle = as_rational(multiple % 2) * pi
        return context.read(cos(angle)), context.read(sin(angle))
    if order > 4 * MAX_FIELD_DEGREE:
        raise ValueError(f"cos({multiple}*pi) generates a number field of degree above {MAX_FIELD_DEGREE}")
    root = QQbar.zeta(2 * order)
    cosine = ground.number(root + ~root, 2 * cos(pi / order)) / 2
    sine = _sine(context, cosine, sin(pi / order))
    return _multiple(context, (context.value(cosine), sine), multiple.numerator % (2 * order))
