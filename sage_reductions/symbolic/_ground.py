r"""
The field of coefficients of one formula.

It starts as the rational functions in the formula's symbols. A constant enters only when it has to: an algebraic
number enlarges the field of constants, and a transcendental one such as `\pi`, `\log 2` or `e^a` gets a *stand-in*, a
new constant parameter named after it. Either raises :class:`FieldGrew`, and the formula is read again.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, reduce
from typing import Any

from sage.all import AA, QQ, SR, I, NumberField, PolynomialRing, QQbar, QuadraticField

from sage_reductions._errors import NotDFiniteError
from sage_reductions.dfinite._coefficients import number_expression, symbolic
from sage_reductions.operators._fields import fraction, normalized, rational_field
from sage_reductions.operators._system import Action

#: The largest degree of the number field that the algebraic numbers of a formula generate.
MAX_FIELD_DEGREE = 64
#: How the name of a stand-in spells signs.
SIGN_WORDS = (("^", "_pow_"), ("/", "_over_"), ("+", "_plus_"), ("-", "_minus_"))


class FieldGrew(Exception):
    """A constant joined the field, so that everything read so far is out of date."""


@dataclass
class StandIn:
    """A parameter for ``function(step)``, of which ``function(m * step)`` is a polynomial or a power."""

    name: str
    step: Fraction
    value: Any
    #: Stand-ins that share one of these might be algebraically dependent.
    support: frozenset[Hashable]


@dataclass
class Constants:
    """What is kept from one reading of a formula to the next."""

    #: Algebraic numbers, each with a symbolic expression.
    numbers: list[tuple[Any, Any]] = field(default_factory=list)
    stand_ins: dict[Hashable, StandIn] = field(default_factory=dict)


def as_fraction(c: Any) -> Fraction:
    """Convert a rational number of Sage."""
    return Fraction(int(c.numerator()), int(c.denominator()))


def as_rational(r: Fraction | int) -> Any:
    """Convert to a rational number of Sage."""
    return QQ((r.numerator, r.denominator))


def rational_gcd(a: Fraction, b: Fraction) -> Fraction:
    """Return the positive generator of the group that two rational numbers generate."""
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))


def frozen(c: Any) -> Hashable:
    """Return a key that equal rational functions share."""
    c = normalized(c)
    return c.numerator(), c.denominator()


def is_constant(c: Any) -> bool:
    """Whether a rational function is a number."""
    return bool(c.numerator().is_constant() and c.denominator().is_constant())


def rational_value(c: Any) -> Fraction | None:
    """Return a rational function as a rational number, if it is one."""
    if not is_constant(c):
        return None
    number = c.numerator().constant_coefficient() / c.denominator().constant_coefficient()
    return as_fraction(QQ(number)) if number.parent() is QQ or number.is_rational() else None


def _complex(number: Any) -> Any:
    try:
        return QQbar(number)
    except (TypeError, ValueError):
        raise TypeError(f"{number} has no value as a complex number: give its field an embedding") from None


@cache
def _image_of_generator(source: Any, target: Any) -> Any:
    return _root_in(_complex(source.gen()), target)


def _root_in(number: Any, target: Any) -> Any:
    """Return an algebraic number as an element of a number field, or ``None`` if it is not one."""
    polynomial = number.minpoly()
    if target.degree() % polynomial.degree():
        return None
    roots = polynomial.change_ring(target).roots(multiplicities=False)
    return next((root for root in roots if _complex(root) == number), None)


def embedded(c: Any, target: Any) -> Any:
    """Return an element of a number field in one that contains that field."""
    if c.parent() is target or c.parent() is QQ:
        return target(c)
    return target(c.polynomial()(_image_of_generator(c.parent(), target)))


def _number_field(numbers: Sequence[tuple[Any, Any]], taken: Sequence[str]) -> tuple[Any, Any]:
    """Return a number field that contains some numbers, and the expression of its generator unless that is plain."""
    primitive, expression = numbers[0]
    given = primitive.parent()
    if len(numbers) == 1 and given is not QQbar and given.variable_name() not in taken:
        return given, None
    primitive = _complex(primitive)
    if math.prod(_complex(number).degree() for number, _ in numbers) > MAX_FIELD_DEGREE:
        raise ValueError(
            f"the algebraic numbers of the formula may generate a field of degree above {MAX_FIELD_DEGREE}"
        )
    for number, other in numbers[1:]:
        # The sum generates both numbers for all multiples but a few.
        number = _complex(number)
        multiple = next(m for m in itertools.count(1) if _generates(primitive, m * number))
        primitive, expression = primitive + multiple * number, expression + multiple * other
    polynomial = primitive.minpoly()
    if polynomial.degree() == 2:
        square = polynomial.discriminant().squarefree_part()
        if square == -1 and "I" not in taken:
            return SR(I).pyobject().parent(), None
        return QuadraticField(square, _fresh(f"sqrt{square}".replace("-", "m"), taken)), None
    scale = polynomial.denominator()
    return _generated(primitive * scale, _fresh("alpha", taken)), expression * scale


def _generated(number: Any, name: str) -> Any:
    return NumberField(PolynomialRing(QQ, "x")(number.minpoly()), name, embedding=number)


def _generates(first: Any, second: Any) -> bool:
    """Whether the sum of two algebraic numbers generates both."""
    total = first + second
    if total.degree() == first.degree() * second.degree():
        return True
    return total.degree() > 1 and _root_in(second, _generated(total, "alpha")) is not None


def _fresh(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_"
    return name


def name_of(value: Any) -> str:
    """Spell a constant with letters, digits and underscores."""
    text = re.sub(r"^e\^", "exp_", str(value))
    for sign, word in SIGN_WORDS:
        text = text.replace(sign, word)
    name = "_".join(re.findall(r"[^\W_]+", text))
    return name if name[0].isalpha() else "c_" + name


class Ground:
    """The field for one reading. The variables of ``actions`` *move*; the other ``names`` are constants."""

    def __init__(self, names: Sequence[str], actions: Sequence[Action], constants: Constants) -> None:
        self.constants = constants
        self.names = [*names, *(s.name for s in constants.stand_ins.values())]
        self.numbers, generator = _number_field(constants.numbers, self.names) if constants.numbers else (QQ, None)
        self.field = rational_field(self.numbers, self.names)
        self.ring = self.field.ring()
        self.one, self.zero = self.field.one(), self.field.zero()
        self.generators = dict(zip(self.names, self.field.gens()))
        self.stand_ins = {s.name: s.value for s in constants.stand_ins.values()}
        if generator is not None:
            self.stand_ins[self.numbers.variable_name()] = generator
        self.moving = [(self.names.index(a.variable), a.variable) for a in actions]
        self.imaginary_unit = None
        if self.numbers is not QQ and self.numbers.gen_embedding() is not None:
            gaussian = SR(I).pyobject().parent()
            unit = gaussian.gen() if self.numbers is gaussian else _image_of_generator(gaussian, self.numbers)
            self.imaginary_unit = None if unit is None else self(unit)

    def __call__(self, c: Any) -> Any:
        """Convert a rational number, an element of the field of constants, or a polynomial."""
        return fraction(self.field, self.ring(as_rational(c) if isinstance(c, Fraction) else c))

    def symbolic(self, c: Any) -> Any:
        """Return an element of the field as a symbolic expression."""
        return symbolic(c, self.stand_ins)

    def variables(self, c: Any) -> frozenset[str]:
        """Return the moving variables that occur in an element of the field."""
        p, q = c.numerator().degrees(), c.denominator().degrees()
        return frozenset(name for i, name in self.moving if p[i] > 0 or q[i] > 0)

    def include(self, numbers: Any) -> None:
        """Make sure that the field contains a number field."""
        if numbers is QQ or numbers is self.numbers:
            return
        if self.numbers is QQ or _image_of_generator(numbers, self.numbers) is None:
            self.constants.numbers.append((numbers.gen(), number_expression(numbers.gen(), {})))
            raise FieldGrew

    def number(self, number: Any, expression: Any = None) -> Any:
        """Return an exact algebraic number, which may have a symbolic ``expression``, as an element of the field."""
        if number.parent() in (QQbar, AA):
            if (found := _root_in(QQbar(number), self.numbers)) is None:
                self.constants.numbers.append((QQbar(number), SR(number) if expression is None else expression))
                raise FieldGrew
            return self(found)
        if number in QQ:
            return self(QQ(number))
        self.include(number.parent())
        return self(embedded(number, self.numbers))

    def stand_in(
        self, key: Hashable, multiple: Fraction, function: Callable[[Any], Any], support: frozenset[Hashable]
    ) -> tuple[Any, int]:
        """Return the parameter for ``function(step)``, and the integer ``multiple / step``."""
        known = self.constants.stand_ins.get(key)
        if known is not None and (multiple / known.step).denominator == 1:
            return self.generators[known.name], int(multiple / known.step)
        step = abs(multiple) if known is None else rational_gcd(known.step, multiple)
        value = SR(function(as_rational(step)))
        for other in self.constants.stand_ins.values():
            if other is not known and other.support & support:
                raise NotDFiniteError(
                    f"the constants {other.value} and {value} would both be coefficients, and they may be "
                    "algebraically dependent: write one through the other, or replace them by symbols"
                )
        taken = [name for name in self.names if known is None or name != known.name] + [str(self.numbers.gen())]
        self.constants.stand_ins[key] = StandIn(_fresh(name_of(value), taken), step, value, support)
        raise FieldGrew

    def terms(self, c: Any) -> Iterator[tuple[Any, Fraction]]:
        """Write an element as a sum of rational multiples of monomials over its denominator."""
        c = normalized(c)
        p, q = c.numerator(), c.denominator()
        for coefficient, monomial in zip(p.coefficients(), p.monomials()):
            parts = [coefficient] if self.numbers is QQ else coefficient.list()
            for i, part in enumerate(parts):
                if part:
                    top = monomial * self.numbers.gen() ** i if i else monomial
                    yield (self(top) if q.is_one() else self.field(top, q)), as_fraction(part)

    def _polynomial_part(self, c: Any) -> Any:
        c = normalized(c)
        p, q = c.numerator(), c.denominator()
        return p if q.is_one() else (p - p.reduce([q])) // q

    def constant_part(self, c: Any) -> Any:
        """Return the part of an element that is free of the moving variables. Adding a polynomial adds to it."""
        p, q = c.numerator(), c.denominator()
        if self.variables(self(q)):
            p, q = self._polynomial_part(c), self.ring.one()
        return self.field(self.ring(p.subs({self.ring.gen(i): 0 for i, _ in self.moving})), q)

    def offset(self, c: Any) -> Fraction:
        """Return the rational constant term of an element. Adding a rational number adds to it."""
        number = self._polynomial_part(c).constant_coefficient()
        return as_fraction(number if self.numbers is QQ else number.list()[0])

    def content(self, c: Any) -> Fraction:
        """Return a positive rational number that a nonzero element can be divided by to make it primitive."""
        c = normalized(c)
        contents = []
        for p in (c.numerator(), c.denominator()):
            # Irrational coefficients are left out, since their coordinates change as the field grows.
            rationals = [as_fraction(QQ(a)) for a in p.coefficients() if self.numbers is QQ or a.is_rational()]
            contents.append(reduce(rational_gcd, rationals, Fraction(0)) or Fraction(1))
        return contents[0] / contents[1]
