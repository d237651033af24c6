"""Operators as text, as LaTeX, and as a summary. The time is linear in the length of the text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sage.all import QQ, latex
from sage.misc.latex import latex_variable_name

from sage_reductions.operators._orders import DEGREVLEX, Exponents
from sage_reductions.operators._system import Action

#: An operator whose text would be longer than about this many characters is displayed as a summary.
DISPLAY_LIMIT = 10_000


class Style:
    """Sage's syntax, with the coefficients on the left."""

    times = "*"

    def variable(self, name: str) -> str:
        return name

    def generator(self, action: Action) -> str:
        return action.name

    def constant(self, c: Any) -> str:
        return str(c)

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def bracket(self, text: str) -> str:
        return f"({text})"

    def quotient(self, numerator: str, denominator: str) -> str:
        top = self.bracket(numerator) if _is_sum(numerator) else numerator
        return f"{top}/{self.bracket(denominator) if re.search('[-+*/]', denominator) else denominator}"

    def monomial(self, names: Sequence[str], exponents: Iterable[int]) -> str:
        return self.times.join(name if e == 1 else self.power(name, e) for name, e in zip(names, exponents) if e)

    def term(self, coefficient: str, monomial: str, is_sum: bool) -> str:
        if not monomial:
            return coefficient
        if coefficient in ("1", "-1"):
            return coefficient[:-1] + monomial
        return (self.bracket(coefficient) if is_sum else coefficient) + self.times + monomial

    def polynomial(self, p: Any) -> str:
        names = [self.variable(name) for name in p.parent().variable_names()]
        rational = p.base_ring() is QQ
        return _joined(
            self.term(self.constant(c), self.monomial(names, e), not rational and _is_sum(str(c)))
            for e, c in sorted(p.monomial_coefficients().items(), key=lambda t: DEGREVLEX.key(tuple(t[0])))[::-1]
        )

    def coefficient(self, c: Any) -> tuple[str, bool]:
        """Return the text of a fraction with a monic denominator, and whether that text is a sum."""
        p, q = c.numerator(), c.denominator()
        if q.is_one():
            text = self.polynomial(p)
            return text, p.number_of_terms() > 1 or (p.is_constant() and _is_sum(str(p)))
        if p.base_ring() is QQ:
            scale = p.denominator().lcm(q.denominator())
            p, q = p * scale, q * scale
        return self.quotient(self.polynomial(p), self.polynomial(q)), False

    def operator_term(self, coefficient: str, names: Sequence[str], exponents: Exponents, is_sum: bool) -> str:
        return self.term(coefficient, self.monomial(names, exponents), is_sum)

    def operator(self, actions: Sequence[Action], terms: Mapping[Exponents, Any]) -> str:
        names = [self.generator(action) for action in actions]
        parts = []
        for e in sorted(terms, key=DEGREVLEX.key, reverse=True):
            text, is_sum = self.coefficient(terms[e])
            parts.append(self.operator_term(text, names, e, is_sum))
        return _joined(parts)


class LatexStyle(Style):
    """LaTeX."""

    times = " "

    def variable(self, name: str) -> str:
        return str(latex_variable_name(name))

    def generator(self, action: Action) -> str:
        return f"{action.kind}_{{{self.variable(action.variable)}}}"

    def constant(self, c: Any) -> str:
        return str(latex(c))

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def quotient(self, numerator: str, denominator: str) -> str:
        sign = "-" if numerator.startswith("-") and not _is_sum(numerator) else ""
        return rf"{sign}\frac{{{numerator.removeprefix(sign)}}}{{{denominator}}}"


def _is_sum(text: str) -> bool:
    return " + " in text or " - " in text


def _joined(terms: Iterable[str]) -> str:
    parts = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in terms]
    if not parts:
        return "0"
    parts[0] = parts[0][2:] if parts[0].startswith("+") else "-" + parts[0][2:]
    return " ".join(parts)


def _digits(c: Any) -> int:
    if c.parent() is not QQ:
        return len(str(c))
    return math.ceil((c.numerator().nbits() + c.denominator().nbits() - 1) * math.log10(2))


def is_huge(coefficients: Iterable[Any]) -> bool:
    """Whether the text of these fractions would be too long to display."""
    length = 0
    for c in coefficients:
        for p in (c.numerator(), c.denominator()):
            if length + p.number_of_terms() > DISPLAY_LIMIT:
                return True
            length += sum(_digits(a) + 8 for a in p.coefficients())
    return length > DISPLAY_LIMIT
