"""
Formulas as people give them, turned into symbolic expressions.

Text in Sage's syntax is parsed here, never evaluated as Python and never given to Sage's own parser, which turns
``i`` into the imaginary unit and several functions into undefined ones. Whatever its origin, the result is exact.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from sage import all as sage
from sage.all import QQ, SR, ZZ
from sage.rings.abc import Order
from sage.rings.number_field.number_field_base import NumberField
from sage.structure.element import Element, Expression, RingElement
from sage.symbolic.function import Function, SymbolicFunction
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions._hooks import provides
from sage_reductions.dfinite._coefficients import balanced, symbolic
from sage_reductions.operators._fields import convert, flattened, rational_field
from sage_reductions.operators._tokens import MAX_EXPONENT, MAX_NESTING, Token, cleaned, syntax_error, tokenize
from sage_reductions.symbolic import _sequences as sequences
from sage_reductions.symbolic._table import TABLE
from sage_reductions.symbolic._values import excerpt

#: The most digits that a number may get from a power.
MAX_DIGITS = 10**6
#: The largest number that a special function is evaluated at; the polynomials among them are expanded up to there.
MAX_ARGUMENT = 2000
#: The deepest nesting of a symbolic expression. One bracket of text can give a sum, a product and a power.
MAX_DEPTH = 120

#: The symbolic functions that ``add_function`` has made known, by name.
ADDED: dict[str, Any] = {}

#: Functions that Sage lacks for symbols, rewrites too eagerly, or leaves undefined in its parser.
_COMPLETED: dict[str, Callable[..., Any]] = {
    "binomial": sequences.binomial,
    "fibonacci": sequences.fibonacci,
    "catalan_number": sequences.catalan_number,
    "rising_factorial": sequences.rising_factorial,
    "pochhammer": sequences.rising_factorial,
    "falling_factorial": sequences.falling_factorial,
    "ultraspherical": lambda *arguments: sage.gegenbauer(*arguments),
    "harmonic_number": lambda *arguments: sage.harmonic_number(*arguments),
}
_ARITIES = {"fibonacci": (1,), "catalan_number": (1,), "ultraspherical": (3,), "harmonic_number": (1, 2), "log": (1, 2)}
_CONSTANTS = ("pi", "e", "I", "euler_gamma", "golden_ratio", "oo", "infinity", "Infinity")
_POLYNOMIALS = (
    "hermite",
    "laguerre",
    "gen_laguerre",
    "legendre_P",
    "chebyshev_T",
    "chebyshev_U",
    "gegenbauer",
    "jacobi_P",
)
#: Functions that Sage rewrites at some indices with a sign that is wrong, at least for negative arguments.
_MISREWRITTEN = ("bessel_J", "bessel_Y", "bessel_I", "struve_H", "struve_L")
#: Functions that are cheap at any argument.
_CHEAP = ("exp", "log", "ln", "sqrt", "sin", "cos", "sinh", "cosh", "floor", "ceil", "abs")


@provides("to_expression")
def to_expression(formula: Any, names: Collection[str] = ()) -> Any:
    """
    Return a string, a number, a ring element or a symbolic expression as an exact symbolic expression.

    In a string, ``pi``, ``e`` and ``I`` are the constants unless they are among the variables ``names``.
    """
    if isinstance(formula, str):
        return _checked(_Parser(cleaned(formula), names).whole(), 0)
    if isinstance(formula, Expression):
        return _checked(SR(formula), 0)
    if isinstance(formula, bool) or formula is None:
        raise TypeError(f"{formula!r} is not a formula")
    if isinstance(formula, float) and math.isinf(formula):
        return SR(sage.oo if formula > 0 else -sage.oo)
    if isinstance(formula, numbers.Rational) and not isinstance(formula, Element):
        return SR(QQ((int(formula.numerator), int(formula.denominator))))
    if isinstance(formula, Element):
        constants, variables = flattened(formula.parent())
        if variables and constants is not SR:
            _require_exact(constants.an_element(), formula)
            return symbolic(convert(formula, rational_field(constants, variables)), {})
        if hasattr(formula, "add_bigoh"):
            raise TypeError(f"a truncated series is not a formula: {excerpt(formula)}")
    try:
        converted = formula._symbolic_(SR) if hasattr(formula, "_symbolic_") else SR(formula)
    except (TypeError, NotImplementedError):
        raise TypeError(f"{excerpt(repr(formula))} is not a formula") from None
    return _checked(SR(converted), 0)


def subexpressions(expression: Any) -> Iterator[Any]:
    """Yield an expression and all its parts."""
    pending = [expression]
    while pending:
        yield (current := pending.pop())
        pending.extend(current.operands())


def _require_exact(number: Any, shown: Any) -> None:
    parent = number.parent() if isinstance(number, Element) else None
    if not isinstance(number, numbers.Number | RingElement):
        raise TypeError(f"{excerpt(shown)} is not a formula")
    if not isinstance(number, int) and (parent is None or not parent.is_exact()):
        raise TypeError(f"{excerpt(shown)} is not an exact number: write a fraction, such as 1/2 for 0.5")
    if parent is not None and parent.characteristic() != 0:
        raise TypeError(f"{excerpt(shown)} is not of characteristic 0")
    # The symbolic ring wraps any ring element as if it were a constant.
    if parent is not None and not (sage.QQbar.has_coerce_map_from(parent) or isinstance(parent, NumberField | Order)):
        raise TypeError(f"{excerpt(shown)} is not a formula: it is an element of {excerpt(parent)}")


def _checked(expression: Any, depth: int) -> Any:
    """Refuse what is inexact or too deep, and define the functions that Sage left undefined."""
    head = expression.operator()
    if head is None:
        if expression.is_numeric():
            _require_exact(expression.pyobject(), expression)
        return expression
    if expression.is_relational():
        raise TypeError(f"{excerpt(expression)} is a relation, not a formula")
    if depth > MAX_DEPTH:
        raise ValueError(f"the formula is nested more than {MAX_DEPTH} levels deep")
    given = expression.operands()
    operands = [_checked(operand, depth + 1) for operand in given]
    name = head.name() if isinstance(head, Function) else None
    if name in _COMPLETED and (isinstance(head, SymbolicFunction) or (name, len(given)) not in TABLE):
        return _call(name, operands)
    if all(a is b for a, b in zip(given, operands)):
        return expression
    return SR._force_pyobject(tuple(operands)) if head is tuple else head(*operands)


def known_function(name: str) -> Callable[..., Any] | None:
    """Return the function that a string may call by this name, if there is one."""
    if name in _COMPLETED or name in ADDED:
        return _COMPLETED.get(name) or ADDED[name]
    if name == "abs":
        return abs
    found = vars(sage).get(name)
    # Only symbolic functions can be reached. The type is asked first, so that no lazy import is resolved in vain.
    known = name == "sqrt" or any(name == entry for entry, _ in TABLE)
    return found if known or issubclass(type(found), Function) else None


def _call(name: str, arguments: Sequence[Any]) -> Any:
    """Call a known function on symbolic arguments, or on lists of them for ``hypergeometric``."""
    function: Any = known_function(name)
    canonical = function.name() if issubclass(type(function), Function) else name
    arities = _ARITIES.get(name) or sorted(count for entry, count in TABLE if entry == canonical)
    arities = arities or {"sqrt": (1,), "abs": (1,)}.get(name) or ((2,) if name in _COMPLETED else ())
    if arities and len(arguments) not in arities:
        raise ValueError(f"{name} takes {' or '.join(map(str, arities))} argument(s), not {len(arguments)}")
    lists = [isinstance(argument, list) for argument in arguments]
    if lists != ([True, True, False] if name == "hypergeometric" else [False] * len(lists)):
        raise ValueError("only hypergeometric takes lists, as in hypergeometric([a, b], [c], z)")
    sizes = [_size(argument) for argument in arguments if not isinstance(argument, list)]
    limit = MAX_EXPONENT if name in ("factorial", "gamma") else MAX_ARGUMENT
    is_cheap = name in _CHEAP or (name == "binomial" and sizes[1] <= MAX_ARGUMENT)
    if max(sizes, default=0) > limit and not is_cheap:
        raise ValueError(f"an argument of {name} is above the limit of {limit}")
    # Sage expands a polynomial of high degree far more slowly than the reader does.
    # It also fails on some at the ends of their intervals.
    if canonical in _POLYNOMIALS and (sizes[0] > 8 or not arguments[0].is_numeric()):
        return function(*arguments, hold=True)
    is_misrewritten = canonical in _MISREWRITTEN or (canonical == "gamma" and arguments[0].is_trivial_zero())
    if is_misrewritten and len(arguments) == 2 and arguments[1].variables():
        return function(*arguments, hold=True)
    try:
        result = SR(function(*arguments))
    except (ArithmeticError, AttributeError, RuntimeError, TypeError, ValueError) as error:
        shown = excerpt(f"{name}({', '.join(map(str, arguments))})")
        raise ValueError(f"{shown} is not defined: {error}") from None
    # Sage evaluates some functions numerically even at exact arguments.
    return function(*arguments, hold=True) if result.is_numeric() and not result.is_exact() else result


def _size(expression: Any) -> Any:
    """Return the absolute value of a rational number, and 0 for any other expression."""
    return abs(QQ(expression)) if expression.is_numeric() and expression.pyobject() in QQ else 0


def _numbers(expression: Any) -> Iterator[Any]:
    """Yield the numbers that a power of the expression raises."""
    if expression.is_numeric():
        yield expression
    elif expression.operator() is mul_vararg:
        for factor in expression.operands():
            yield from _numbers(factor)
    elif expression.operator() is operator.pow:
        yield from _numbers(expression.operands()[0])


class _Parser:
    """Recursive descent over sums, products, signs, powers, calls and brackets."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._text = text
        self._names = names
        self._tokens = tokenize(text)[::-1]

    def _error(self, cause: str, token: Token) -> ValueError:
        return syntax_error(cause, self._text, token.position)

    def _take(self, *signs: str) -> Token | None:
        token = self._tokens[-1]
        return self._tokens.pop() if token.kind == "sign" and token.text in signs else None

    def _close(self, sign: str) -> None:
        token = self._tokens[-1]
        if token.text == sign:
            self._tokens.pop()
        elif token.kind in ("name", "integer") or token.text == "(":
            raise self._error("an operator such as * is missing", token)
        else:
            found = repr(token.text) if token.text else "the end"
            raise self._error(f"expected {sign!r} but found {found}" if sign else f"unexpected {found}", token)

    def whole(self) -> Any:
        try:
            expression = self._sum(0)
        except ZeroDivisionError:
            raise ZeroDivisionError(f"division by zero in {excerpt(self._text)!r}") from None
        except (OverflowError, RuntimeError) as error:
            raise ValueError(f"{excerpt(self._text)!r} is not defined: {error}") from None
        self._close("")
        return expression

    def _sum(self, depth: int) -> Any:
        terms = [self._product(depth)]
        while token := self._take("+", "-"):
            terms.append(self._product(depth) if token.text == "+" else -self._product(depth))
        return balanced(add_vararg, terms)

    def _product(self, depth: int) -> Any:
        factors = [self._factor(depth)]
        while token := self._take("*", "/"):
            factors.append(self._factor(depth) if token.text == "*" else 1 / self._factor(depth))
        return balanced(mul_vararg, factors)

    def _factor(self, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise self._error(f"the formula is nested more than {MAX_NESTING} levels deep", self._tokens[-1])
        sign = 1
        while token := self._take("+", "-"):
            sign *= 1 if token.text == "+" else -1
        base = self._atom(depth)
        if token := self._take("!"):
            if self._tokens[-1].text == "!":
                raise self._error("write a double factorial through factorial or gamma", token)
            base = _call("factorial", [base])
        if token := self._take("^"):
            base = self._power(base, self._factor(depth + 1), token)
        return base if sign == 1 else -base

    def _power(self, base: Any, exponent: Any, token: Token) -> Any:
        size = _size(exponent)
        if size > MAX_EXPONENT:
            raise self._error(f"the exponent is above the limit of {MAX_EXPONENT}", token)
        if size > 1 and size * sum(len(str(number)) for number in _numbers(base)) > MAX_DIGITS:
            raise self._error(f"the power has more than {MAX_DIGITS} digits", token)
        try:
            return base**exponent
        except ValueError:
            raise self._error("this power is not defined", token) from None

    def _atom(self, depth: int) -> Any:
        token = self._tokens[-1]
        if self._take("("):
            inner = self._sum(depth + 1)
            self._close(")")
            return inner
        if token.kind not in ("name", "integer"):
            raise self._error(f"unexpected {token.text!r}" if token.text else "the formula ends too early", token)
        self._tokens.pop()
        name = "pi" if token.text == "π" else token.text
        if token.kind == "integer":
            return SR(ZZ(name, 10))
        if self._take("("):
            if known_function(name) is None:
                advice = "write * for a product, or see add_function"
                raise self._error(f"{excerpt(name)} is not a known function ({advice})", token)
            return _call(name, self._arguments(")", depth + 1))
        if name in _CONSTANTS and name not in self._names:
            return SR(getattr(sage, name))
        if not name[0].isalpha():
            raise self._error(f"{excerpt(name)} is not a variable: a name starts with a letter", token)
        return SR.symbol(name)

    def _arguments(self, closing: str, depth: int) -> list[Any]:
        arguments: list[Any] = []
        while not self._take(closing):
            if depth <= MAX_NESTING and self._at_list():
                arguments.append(self._arguments("]" if self._tokens.pop().text == "[" else ")", depth + 1))
                if any(isinstance(entry, list) for entry in arguments[-1]):
                    raise self._error("a list cannot hold lists", self._tokens[-1])
            else:
                arguments.append(self._sum(depth))
            if not self._take(","):
                self._close(closing)
                break
        return arguments

    def _at_list(self) -> bool:
        """Whether a list or a tuple begins here, rather than a bracketed expression."""
        if self._tokens[-1].text != "(":
            return self._tokens[-1].text == "["
        level = 0
        for count, token in enumerate(reversed(self._tokens)):
            level += (token.text in ("(", "[")) - (token.text in (")", "]"))
            if level == 0 or (level == 1 and token.text == ","):
                return level == 1 or count == 1
        return False
