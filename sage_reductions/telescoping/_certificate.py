"""
Certificates, kept as sums of partial fractions.

Bringing a certificate to a common denominator can take far longer than finding its telescoper, and is rarely
needed: whether a sum telescopes depends on the certificate's poles and on its values at a few points, and the
summands give both (Brochet, doctoral thesis, 2025, section 2.5).
"""

from __future__ import annotations

from functools import cached_property
from math import gcd
from typing import Any

from sage.all import QQ, SR, ZZ, Factorization, LaurentSeriesRing

from sage_reductions._hooks import hook
from sage_reductions.operators._fields import convert, normalized
from sage_reductions.operators._system import Action, System, Vector, generator
from sage_reductions.reductions import _polynomials as poly
from sage_reductions.reductions._scalars import ExactScalars
from sage_reductions.reductions._summands import vector_sum
from sage_reductions.reductions.system._places import least_multiple, places_of


class UnexpandedSum:
    """What a certificate knows from its summands alone. The layer above makes it an element of its module."""

    _system: System
    _action: Action
    _summands: tuple[Vector, ...]

    @cached_property
    def _vector(self) -> Vector:
        return vector_sum(self._system, self._summands)

    def denominator_multiple(self) -> Any:
        r"""
        Return a multiple of the denominator of the coordinates, factored, leaving out what is free of the variable.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: T = telescopers("binomial(n, k)^2*binomial(n + k, k)^2", sum_over="k", shift="n")
            sage: T.certificates()[0].denominator_multiple()
            (n - k + 1)^2 * (n - k + 2)^2
        """
        denominators = {c.denominator() for summand in self._summands for c in summand if c}
        places = least_multiple(*(places_of(q, self._action.variable) for q in denominators))
        factors = [(place * place.denominator(), order) for place, order in places.items()]
        return Factorization(factors, unit=self._system.field.ring().one())

    def series(self, point: Any, precision: int = 3) -> tuple[Any, ...]:
        r"""
        Return the Laurent series of the coordinates, with the variable replaced by ``point + epsilon``.

        INPUT:

        - ``point`` -- a rational function of the parameters
        - ``precision`` -- integer (default: 3); the series end with `O(\epsilon^{precision})`

        EXAMPLES::

            sage: from sage_reductions import *
            sage: G, = telescopers("binomial(n, k)", sum_over="k", shift="n").certificates()
            sage: G.series("n + 1", 2)
            ((n + 1)*epsilon^-1 + 1 + O(epsilon^2),)
        """
        field, precision = self._system.field, ZZ(precision)
        centre = self._point(point)
        name = "epsilon"
        while name in field.variable_names():
            name += "_"
        ring = LaurentSeriesRing(field, name)
        result = []
        for i in range(self._system.dimension):
            terms: dict[int, Any] = {}
            for summand in self._summands:
                for exponent, c in self._expansion(summand[i], centre, precision).items():
                    terms[exponent] = terms.get(exponent, field.zero()) + c
            lowest = min(terms, default=0)
            coefficients = [normalized(terms.get(e, field.zero())) for e in range(lowest, precision)]
            result.append(ring(coefficients).shift(lowest).add_bigoh(precision))
        return tuple(result)

    def _point(self, point: Any) -> Any:
        field = self._system.field
        centre = convert(hook("to_expression")(point) if isinstance(point, str) else point, field)
        x = generator(field.ring(), self._action.variable)
        if centre.numerator().degree(x) > 0 or centre.denominator().degree(x) > 0:
            raise ValueError(f"the point {point} must be free of {x}")
        return centre

    def _expansion(self, c: Any, centre: Any, precision: int) -> dict[int, Any]:
        if not c:
            return {}
        scalars = ExactScalars(self._system.field)
        numerator, denominator = (
            poly.translate(scalars.coefficients(p, self._action.variable), centre)
            for p in (c.numerator(), c.denominator())
        )
        order = next(i for i, a in enumerate(denominator) if a)
        denominator = denominator[order:]
        terms: list[Any] = []
        for i in range(precision + order):
            known = sum(a * b for a, b in zip(denominator[1:], reversed(terms)))
            terms.append(((numerator[i] if i < len(numerator) else scalars.zero) - known) / denominator[0])
        return {i - order: term for i, term in enumerate(terms)}

    def evaluate(self, point: Any) -> tuple[Any, ...]:
        r"""
        Return the coordinates at ``point``, a rational function of the parameters. Poles of summands may cancel.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: G, = telescopers("binomial(n, k)", sum_over="k", shift="n").certificates()
            sage: G.evaluate(2)
            ((-2)/(n - 1),)
            sage: G.evaluate("n + 1")
            Traceback (most recent call last):
            ...
            ZeroDivisionError: the coordinates have a pole at k = n + 1; expand them with series()
        """
        expansions = self.series(point, 1)
        if any(s.valuation() < 0 for s in expansions):
            raise ZeroDivisionError(
                f"the coordinates have a pole at {self._action.variable} = {point}; expand them with series()"
            )
        return tuple(s[0] for s in expansions)

    def integer_poles(self) -> list[Any]:
        r"""
        Return the poles of the coordinates that are linear in the shifted parameters and can be integers.

        Each is confirmed by a series expansion. The function itself may vanish there, as binomials do.
        Nonlinear factors of the denominator are left to :meth:`denominator_multiple`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: T = telescopers("binomial(n, k)^2*binomial(n + k, k)^2", sum_over="k", shift="n")
            sage: T.certificates()[0].integer_poles()
            [n + 1, n + 2]
        """
        field = self._system.field
        x = generator(field.ring(), self._action.variable)
        discrete = {action.variable for action in self._system.actions if action.is_shift} | {str(x)}
        poles = []
        for place, _ in self.denominator_multiple():
            if place.degree() > 1 or not {str(v) for v in place.variables()} <= discrete:
                continue
            if any(c not in QQ for c in place.coefficients()):
                continue
            if ZZ(place.constant_coefficient()) % gcd(*(ZZ(place.monomial_coefficient(v)) for v in place.variables())):
                continue
            root = x - place / place.monomial_coefficient(x)
            if any(s.valuation() < 0 for s in self.series(root, 0)):
                poles.append(root)
        poles.sort(key=lambda p: [QQ(p.monomial_coefficient(m)) for m in (*field.ring().gens(), field.ring().one())])
        return [SR(p) for p in poles]
