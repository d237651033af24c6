"""A recurrence that holds from some index on, and the exact terms that it gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sage.all import QQ, ZZ, PolynomialRing

from sage_reductions.definite._annihilator import evaluated
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._module import terms_of
from sage_reductions.definite._setting import Setting, as_rational
from sage_reductions.definite._terms import Term, collected, product, symbolic
from sage_reductions.operators._system import generator


def as_numbers(expressions: list[Any]) -> list[Any]:
    """Return rational numbers if all the expressions are, and else the expressions."""
    numbers = [as_rational(expression) for expression in expressions]
    return expressions if any(number is None for number in numbers) else numbers


def _number(terms: list[Term]) -> Any:
    """Return the rational number that a value is, or ``None``."""
    if len(terms) != 1:
        return None if terms else QQ.zero()
    p, q = terms[0].coefficient.numerator(), terms[0].coefficient.denominator()
    return p.lc() / q.lc() if terms[0].is_rational and p.is_constant() and q.is_constant() else None


class Recurrence:
    """An operator in one shift, with polynomial coefficients; its values are terms of a setting."""

    def __init__(self, operator: Any, setting: Setting) -> None:
        self.setting = setting
        self.field = operator.base_ring()
        self.name = operator.parent()._actions[0].variable
        terms = operator.monomial_coefficients()
        self.order = int(max(terms)[0])
        self.coefficients = [self.field(terms.get((i,), 0)) for i in range(self.order + 1)]

    def at(self, index: int) -> list[Any]:
        """Return the coefficients at an index."""
        return [evaluated(c, self.name, index) for c in self.coefficients]

    def regular_from(self) -> int:
        """Return an index from which the leading coefficient has no zero."""
        conditions = Conditions(Setting([], [self.name]))
        conditions.nonzero(self.coefficients[-1].numerator())
        return conditions.least(self.name)

    def unrolled(self, first: int, start: int, stop: int, value: Callable[[int], list[Term]]) -> list[Any]:
        """
        Return the terms from ``start`` to before ``stop`` of a sequence that obeys the recurrence from ``first`` on.

        ``value`` gives those that the recurrence does not: the first ones, and those after a zero of its leading
        coefficient. If all terms are rational, they are returned as rational numbers.
        """
        begin = min(start, first)
        head = [value(i) for i in range(begin, min(stop, first + self.order))]
        numbers = self._numbers([_number(terms) for terms in head], begin, stop, value)
        if numbers is not None:
            return numbers[start - begin :]
        values = self.continued(head, begin, stop, value)[start - begin :]
        return as_numbers([symbolic(terms, self.setting, factored=False) for terms in values])

    def _numbers(self, terms: list[Any], begin: int, stop: int, value: Callable[[int], list[Term]]) -> list[Any] | None:
        dense, n = PolynomialRing(QQ, "n"), generator(self.field.ring(), self.name)
        is_plain = self.field.base_ring() is QQ and all(
            set(c.numerator().variables()) <= {n} for c in self.coefficients
        )
        if not is_plain or any(term is None for term in terms):
            return None
        *lower, leading = (
            dense({m.degree(n): a for a, m in c.numerator()}) / c.denominator().lc() for c in self.coefficients
        )
        for index in map(ZZ, range(begin + len(terms) - self.order, stop - self.order)):
            if c := leading(index):
                window = terms[len(terms) - self.order :]
                terms.append(sum((p(index) * term for p, term in zip(lower, window)), QQ.zero()) / -c)
            elif (number := _number(value(index + self.order))) is not None:
                terms.append(number)
            else:
                return None
        return terms

    def continued(
        self, head: list[list[Term]], begin: int, stop: int, value: Callable[[int], list[Term]]
    ) -> list[list[Term]]:
        """Continue the values from ``begin`` on, which include those before the recurrence applies."""
        values, setting = list(head), self.setting
        for index in range(begin + len(values) - self.order, stop - self.order):
            *lower, leading = self.at(index)
            if leading:
                window = zip(lower, values[len(values) - self.order :])
                values.append(
                    collected(t for c, v in window for t in product(terms_of(-c / leading, setting), v, setting))
                )
            else:
                values.append(value(index + self.order))
        return values
