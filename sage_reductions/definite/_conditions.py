r"""
The conditions under which a derivation holds.

A derivation is carried out for large values of the integer symbols. Each time it uses a sign, or divides by
something, it says so here. With one integer symbol the record comes down to a first index, which is therefore
proved and not sampled. What concerns generic symbols is kept as assumptions, for the user to read.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, gcd, lcm

from sage_reductions._errors import DivergenceError
from sage_reductions.definite._setting import Setting, as_rational, summands_of, symbolic_polynomial


def components(p: Any, setting: Setting, names: Sequence[str]) -> list[Any]:
    """
    Return the polynomials in ``names`` whose common zeros are those of ``p`` when all else is generic.

    The polynomial may have other variables than the setting, and coefficients in a number field.
    """
    own = p.parent().variable_names()
    places = [own.index(name) if name in names and name in own else None for name in setting.names]
    others = [i for i, name in enumerate(own) if name not in names]
    found: dict[Any, dict[tuple[int, ...], Any]] = {}
    for exponents, c in p.dict().items():
        kept = tuple(0 if i is None else exponents[i] for i in places)
        for j, part in enumerate([c] if p.base_ring() is QQ else c.list()):
            if part:
                found.setdefault((j, *(exponents[i] for i in others)), {})[kept] = part
    return [setting.ring(terms) for terms in found.values()]


def has_one_sign(p: Any) -> bool:
    """Whether the coefficients of a polynomial are all positive or all negative."""
    return len({c.sign() for c in p.coefficients()}) == 1


def constant_part(expression: Any) -> Any:
    """Return the rational summand of an expanded expression."""
    return sum((as_rational(part) or 0 for part in summands_of(expression)), QQ.zero())


class Conditions:
    """
    A growing record of conditions.

    :meth:`on_class` gives a view in which the first integer symbol `n` stands for `m` in `n = q m + r`.
    """

    def __init__(self, setting: Setting, largest: str | None = None) -> None:
        self.setting = setting
        self._by_size = sorted(setting.integers, key=lambda name: name != largest)
        self._class = (1, 0)
        #: A linear form without constant, and the least value that it may take.
        self._least: dict[Any, Any] = {}
        #: An expression without rational summand, and the number that it must exceed.
        self._exceeds: dict[str, tuple[Any, Any]] = {}
        self._statements: dict[str, Any] = {}
        self._seen: set[Any] = set()
        #: The analyses of the inner sums and integrals whose equations were used.
        self.lemmas: list[Any] = []

    def on_class(self, modulus: int, residue: int) -> Conditions:
        """Return a view of the same record for one residue class."""
        view = copy.copy(self)
        view._class, view._seen = (modulus, residue), set()
        return view

    def copy(self) -> Conditions:
        """Return an independent record with the same contents."""
        other = Conditions(self.setting)
        other._least, other._exceeds, other._statements = dict(self._least), dict(self._exceeds), dict(self._statements)
        other.lemmas = list(self.lemmas)
        return other

    def _outside(self, expression: Any) -> Any:
        """Rewrite an expression in the variable of the class with the original symbol."""
        modulus, residue = self._class
        if modulus == 1:
            return expression
        n = SR.symbol(self.setting.integers[0])
        return expression.subs({n: (n - residue) / modulus})

    def is_eventually_nonnegative(self, form: Any) -> bool:
        """Whether a linear form in the integer symbols is nonnegative for large values. Records nothing."""
        for name in self._by_size:
            if slope := self.setting.slope(form, name):
                return bool(slope > 0)
        return bool(form.constant_coefficient() >= 0)

    def holds(self, form: Any) -> bool:
        """Decide whether ``form >= 0`` for large values, and record what makes the answer true."""
        answer = self.is_eventually_nonnegative(form)
        self.require(form if answer else -form, strict=not answer)
        return answer

    def require(self, form: Any, strict: bool = False) -> None:
        """Record that a linear form in the integer symbols is nonnegative, or positive."""
        if form.is_constant():
            return
        constant = form.constant_coefficient()
        linear = form - constant
        scale = gcd([c.numerator() for c in linear.coefficients()]) / lcm(
            [c.denominator() for c in linear.coefficients()]
        )
        linear, bound = linear / scale, -constant / scale
        least = bound.floor() + 1 if strict else bound.ceil()
        modulus, residue = self._class
        if modulus > 1 and (slope := self.setting.slope(linear, self.setting.integers[0])):
            n = self.setting.gens[self.setting.integers[0]]
            least = modulus * (least - 1) + slope * residue + 1
            linear = modulus * (linear - slope * n) + slope * n
        if least > 0 or any(c < 0 for c in linear.coefficients()):
            self._least[linear] = max(least, self._least.get(linear, least))

    def nonzero(self, p: Any) -> None:
        """Record that a nonzero polynomial does not vanish, for generic values of the symbols that are not integers."""
        if p.is_constant() or (p.parent(), p) in self._seen:
            return
        self._seen.add((p.parent(), p))
        parts = components(p, self.setting, self.setting.integers)
        common = gcd(parts)
        for factor, _ in () if common.is_constant() else common.factor():
            if factor.nvariables() > 1:
                if not (has_one_sign(factor) and factor.constant_coefficient()) and not self._excludes(factor):
                    self.assume(symbolic_polynomial(factor) != 0)
            elif factor.degree() == 1:
                root = -factor.constant_coefficient() / factor.lc()
                if root.denominator() == 1:
                    self.require(factor.variable() - root, strict=True)
        if len(self.setting.indices) > 1 and not any((part // common).is_constant() for part in parts):
            self.assume(symbolic_polynomial(p) != 0)

    def _excludes(self, p: Any) -> bool:
        """Whether a recorded inequality keeps a polynomial from vanishing."""
        constant = p.constant_coefficient()
        return self._class[0] == 1 and any(
            self._least.get(s * (p - constant), -s * constant) > -s * constant for s in (1, -1)
        )

    def positive(self, expression: Any) -> None:
        """Assume that an expression with generic symbols is positive."""
        expression = self._outside(expression).expand()
        constant = constant_part(expression)
        varying = expression - constant
        for other, bound in self._exceeds.values():  # two inequalities may add up to one on the indices alone
            total = self.setting.polynomial(expression + other - bound)
            if total is not None and self.setting.is_rational_form(total):
                if not any(c > 0 for c in total.coefficients()):
                    raise DivergenceError(f"convergence needs both {varying > -constant} and {other > bound}")
                if self.is_eventually_nonnegative(total):
                    self.on_class(1, 0).require(total, strict=True)
        known = self._exceeds.get(str(varying), (varying, -constant))
        self._exceeds[str(varying)] = (varying, max(known[1], -constant))

    def assume(self, statement: Any) -> None:
        """Record a symbolic relation or a sentence."""
        statement = statement if isinstance(statement, str) else self._outside(statement)
        self._statements[str(statement)] = statement

    def least(self, name: str) -> int:
        """Return the value of an integer symbol from which the conditions on it alone hold."""
        return int(self._least.get(self.setting.gens[name], 0))

    def inequalities(self) -> list[Any]:
        """Return the linear forms in the integer symbols that must be nonnegative."""
        return [linear - least for linear, least in self._least.items()]

    def assumptions(self) -> list[Any]:
        """Return the relations and sentences that were assumed, except a first index."""
        several = len(self.setting.indices) > 1
        ranges = [symbolic_polynomial(linear) >= least for linear, least in self._least.items() if several]
        return [*ranges, *(varying > bound for varying, bound in self._exceeds.values()), *self._statements.values()]
