"""
A parser for elements of any ring, commutative or not. Nothing is evaluated as Python.

The text has integers, names, brackets and ``+ - * / ^``. Products keep their order, and ``a/b`` is ``a`` times the
inverse of ``b``. The text becomes a tree first, so that a syntax error or an oversized power is refused before any
long computation starts.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sage.all import QQ, ZZ

from sage_reductions.operators._tokens import MAX_EXPONENT, MAX_NESTING, Token, cleaned, syntax_error, tokenize

#: A power is refused when its expansion could need more bits than this.
MAX_POWER_BITS = 10**9


class _Node(NamedTuple):
    """An integer or a name with its ``content``, a power of ``(base, exponent)``, or a list of ``(sign, node)``."""

    kind: str
    content: Any


class _Size(NamedTuple):
    """Upper bounds on an expansion."""

    degree: int
    terms: int
    bits: float
    names: frozenset[str]


def parse(text: str, names: Mapping[str, Any], divide: Callable[[Any, Any], Any] = operator.truediv) -> Any:
    """
    Evaluate ``text``, with Sage integers for its numbers and the values in ``names`` for its names.

    Values combine by their own arithmetic, so that giving commuting variables as plain polynomials is fastest. The
    result may be a number or any of those values: convert it. Quotients and negative powers go through ``divide``.
    """
    text = cleaned(text)
    try:
        return _evaluate(_Parser(text, names).whole(), names, divide)
    except ZeroDivisionError:
        raise ZeroDivisionError(f"division by zero in {text[:60]!r}") from None
    except OverflowError:
        raise ValueError(f"a degree is too large in {text[:60]!r}: the limit is {MAX_EXPONENT}") from None


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Any]) -> None:
        self.text = text
        self.names = names
        self.tokens = tokenize(text)[::-1]

    def error(self, cause: str, token: Token) -> ValueError:
        return syntax_error(cause, self.text, token.position)

    def whole(self) -> _Node:
        tree = self.sum(0)
        self.close("")
        return tree

    def close(self, expected: str) -> None:
        token = self.tokens.pop()
        if token.text == expected:
            return
        if token.kind == "end":
            raise self.error("a closing bracket is missing", token)
        if token.kind != "sign" or token.text == "(":
            raise self.error(f"a sign such as * is missing before {token.text[:40]!r}", token)
        raise self.error(f"unexpected {token.text!r}", token)

    def sum(self, depth: int) -> _Node:
        terms, sign = [], "+"
        while True:
            factors = [("*", self.factor(depth))]
            while self.tokens[-1].text in ("*", "/"):
                factors.append((self.tokens.pop().text, self.factor(depth)))
            terms.append((sign, _Node("product", factors) if len(factors) > 1 else factors[0][1]))
            if self.tokens[-1].text not in ("+", "-"):
                return _Node("sum", terms) if len(terms) > 1 else terms[0][1]
            sign = self.tokens.pop().text

    def factor(self, depth: int) -> _Node:
        negative, token = False, self.tokens.pop()
        if depth > MAX_NESTING:
            raise self.error(f"brackets and exponents are nested more than {MAX_NESTING} deep", token)
        while token.text in ("+", "-"):
            negative, token = negative != (token.text == "-"), self.tokens.pop()
        if token.kind == "integer":
            node = _Node("integer", ZZ(token.text, 10))
        elif token.kind == "name":
            if token.text not in self.names:
                raise self.error(f"unknown name {token.text[:40]!r} (known: {', '.join(self.names)})", token)
            node = _Node("name", token.text)
        elif token.text == "(":
            node = self.sum(depth + 1)
            self.close(")")
        else:
            raise self.error(f"unexpected {token.text!r}" if token.text else "a term is missing", token)
        if self.tokens[-1].text == "^":
            node = self.power(node, self.tokens.pop(), depth)
        return _Node("sum", [("-", node)]) if negative else node

    def power(self, base: _Node, token: Token, depth: int) -> _Node:
        tree = self.factor(depth + 1)
        if tree.kind == "integer":
            exponent = tree.content
        elif _size(tree).names or (exponent := QQ(_evaluate(tree, {}, operator.truediv))) not in ZZ:
            raise self.error("an exponent must be an integer", token)
        if abs(exponent) > MAX_EXPONENT:
            raise self.error(f"an exponent is beyond the limit of {MAX_EXPONENT}", token)
        node = _Node("power", (base, int(exponent)))
        if base.kind != "name" and abs(exponent) > 1:
            size = _size(node)
            if size.degree > MAX_EXPONENT or size.terms * math.ceil(size.bits) > MAX_POWER_BITS:
                limits = f"degree {MAX_EXPONENT} and {MAX_POWER_BITS // 8_000_000} MB"
                raise self.error(f"a power is too large to expand (the limits are {limits})", token)
        return node


def _size(node: _Node) -> _Size:
    if node.kind == "integer":
        return _Size(0, 1, node.content.nbits(), frozenset())
    if node.kind == "name":
        return _Size(1, 1, 0, frozenset([node.content]))
    if node.kind == "power":
        base, exponent = _size(node.content[0]), abs(node.content[1])
        degree, names = base.degree * exponent, base.names
        # Even one product of several names can expand into many terms, when they do not commute.
        spread = min(max(base.terms, len(names)), MAX_POWER_BITS)
        terms, bits = math.comb(spread + exponent - 1, exponent), exponent * (base.bits + math.log2(spread))
    else:
        parts = [_size(part) for _, part in node.content]
        names = frozenset().union(*(part.names for part in parts))
        if node.kind == "sum":
            degree, terms = max(part.degree for part in parts), sum(part.terms for part in parts)
            bits = max(part.bits for part in parts) + math.log2(len(parts))
        else:
            degree, terms = sum(part.degree for part in parts), math.prod(part.terms for part in parts)
            bits = sum(part.bits for part in parts)
    return _Size(degree, min(terms, math.comb(degree + len(names), len(names))), bits, names)


def _evaluate(node: _Node, names: Mapping[str, Any], divide: Callable[[Any, Any], Any]) -> Any:
    kind, content = node
    if kind == "integer":
        return content
    if kind == "name":
        return names[content]
    if kind == "power":
        value = _evaluate(content[0], names, divide) ** abs(content[1])
        return value if content[1] >= 0 else divide(ZZ.one(), value)
    if kind == "product":
        value = _evaluate(content[0][1], names, divide)
        for sign, part in content[1:]:
            factor = _evaluate(part, names, divide)
            value = value * factor if sign == "*" else divide(value, factor)
        return value
    values = []
    for sign, part in content:
        value = _evaluate(part, names, divide)
        values.append(value if sign == "+" else -value)
    # Adding in pairs keeps a long sum from being quadratic.
    while len(values) > 1:
        values = [a + b for a, b in zip(values[::2], values[1::2])] + values[len(values) // 2 * 2 :]
    return values[0]
