"""Definite sums and integrals: the two public functions, and what they return."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

from sage.all import SR, SageObject

from sage_reductions._storage import restores, stored
from sage_reductions.definite._analysis import Analysis
from sage_reductions.definite._closed_form import ClosedForm, closed_form, solved_equation
from sage_reductions.definite._equation import Equation
from sage_reductions.definite._integrals import Contour, Integral
from sage_reductions.definite._nested import adopted, packed_problem, unpacked_problem
from sage_reductions.definite._plot import pole_plot
from sage_reductions.definite._problem import Problem
from sage_reductions.definite._setting import symbol_names
from sage_reductions.definite._sums import Sum
from sage_reductions.definite._terms import symbolic
from sage_reductions.definite._values import as_value, is_real
from sage_reductions.dfinite._construction import actions_of
from sage_reductions.dfinite._module import DFiniteModule
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._orders import term_order
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.symbolic._reader import operand_of
from sage_reductions.telescoping._options import Options


def natural(value: Any, what: str) -> int:
    """Check that an argument is a nonnegative integer."""
    if not hasattr(value, "__index__") or isinstance(value, bool) or operator.index(value) < 0:
        raise ValueError(f"{what} must be a nonnegative integer, not {value!r}")
    return operator.index(value)


def formula_of(given: Any, names: Sequence[str]) -> Any:
    """Read a formula, which may hold sums and integrals."""
    formula = operand_of(given, names)
    return adopted(formula if hasattr(formula, "operands") else formula.expression())


def _parameters(shift: Any, diff: Any) -> tuple[list[str], list[str]]:
    actions = actions_of(shift, diff)
    return [a.variable for a in actions if a.is_shift], [a.variable for a in actions if not a.is_shift]


def _solved(
    cls: Any, formula: Any, variable: Any, bounds: Sequence[Any], shift: Any, diff: Any, keywords: Any
) -> Definite:
    options, name = Options.of(**keywords), variable_name(variable)
    if options.first:
        raise ValueError("first=True would leave the equations incomplete; use telescopers() for that")
    shift, diff = _parameters(shift, diff)
    names = [name, *shift, *diff]
    ends = tuple(to_expression(bound, names) for bound in bounds)
    if name in [*shift, *diff, *symbol_names(*ends)]:
        raise ValueError(f"{name} is the variable of the {cls.kind}, so it can be neither a parameter nor in a bound")
    if any(end.is_infinity() and not (end.is_positive_infinity() or end.is_negative_infinity()) for end in ends):
        raise ValueError("an infinite bound is Infinity or -Infinity")
    if not shift and not diff:
        (shift if cls is Sum else diff).extend(sorted(symbol_names(*ends)))
    if not shift and not diff:
        constants = "; a variable called e or pi must be named there too" * any(str(end) in ("e", "pi") for end in ends)
        raise ValueError(
            f"name at least one parameter, with shift= or diff=: without any the {cls.kind} is a number, which has no "
            f"equation, so put a symbol in a bound or in the formula{constants}"
        )
    problem = cls(formula_of(formula, names), name, ends, shift[0] if len(shift) == 1 else None)
    if cls is Sum:
        if moving := symbol_names(*ends) & set(diff):
            raise ValueError(
                f"{min(moving)} is in a bound of the sum, so it cannot be differentiated: list it in shift="
            )
        problem.check_bounds()
    elif cls is Integral and not all(end.is_infinity() or is_real(end) for end in ends):
        raise ValueError("the ends of an integral must be real: parametrise the path")
    result = Definite(Analysis(problem, shift, diff, options))
    result._analysis.derivation  # noqa: B018  (errors come now, not at the first question)
    return result


def definite_sum(
    summand: Any, variable: Any, lower: Any, upper: Any, shift: Any = None, diff: Any = None, **options: Any
) -> Definite:
    r"""
    Return a sum with bounds, with the equations that it satisfies in its parameters.

    INPUT:

    - ``summand`` -- a formula; it may hold other results of this function and of :func:`definite_integral`
    - ``variable`` -- the variable of summation
    - ``lower``, ``upper`` -- the bounds, both included: integer-linear such as ``2*n + 1``, rounded such as
      ``floor(n/2)``, or infinite. A sum whose upper bound is below its lower bound is 0
    - ``shift`` -- the discrete parameters; without any parameter, the symbols in the bounds
    - ``diff`` -- the continuous parameters
    - ``options`` -- those of :func:`telescopers`

    OUTPUT: a result with the methods ``equations``, ``annihilator``, ``valid_from``, ``assumptions``, ``terms`` and
    ``closed_form``

    ``binomial(a, b)`` is 0 for a negative integer ``b``, and ``1/factorial(m)`` is 0 for a negative integer ``m``.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, k, t = var("n k t")
        sage: S = definite_sum(1/binomial(n, k), k, 0, n, shift=[n])
        sage: S.equations()
        ((2*n + 2)*S(n + 1) - (n + 2)*S(n) = 2*n + 2,)
        sage: S.terms(6)
        [1, 2, 5/2, 8/3, 8/3, 13/5]

    An equation can start late::

        sage: S = definite_sum(binomial(n - 1, k - 1) * t^(k - 1), k, 1, n)
        sage: S.closed_form(), S.valid_from(), S.terms(3)
        ((t + 1)^(n - 1), 1, [0, 1, t + 1])
    """
    return _solved(Sum, summand, variable, (lower, upper), shift, diff, options)


def definite_integral(
    integrand: Any,
    variable: Any,
    lower: Any = None,
    upper: Any = None,
    shift: Any = None,
    diff: Any = None,
    *,
    around: Any = None,
    closed: bool = False,
    **options: Any,
) -> Definite:
    r"""
    Return an integral with ends or over a closed contour, with the equations that it satisfies in its parameters.

    INPUT:

    - ``integrand`` -- a formula, with principal branches
    - ``variable`` -- the variable of integration, or as for Sage's ``integrate`` a triple with the two ends
    - ``lower``, ``upper`` -- the ends: real, infinite, or functions of the parameters
    - ``shift`` -- the discrete parameters, which are nonnegative integers
    - ``diff`` -- the continuous parameters; without any parameter, the symbols in the ends
    - ``around`` -- in place of ends: integrate counterclockwise over a small circle around this point
    - ``closed`` -- in place of ends: any fixed closed contour along which the functions are single-valued
    - ``options`` -- those of :func:`telescopers`

    OUTPUT: a result like that of :func:`definite_sum`

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, p = var("n p")
        sage: J = definite_integral(x^n * exp(x), x, 0, 1, shift=[n])
        sage: J.terms(4)
        [e - 1, 1, e - 2, -2*e + 6]
        sage: L = definite_integral(exp(-p*x) * bessel_J(0, x), x, 0, oo, diff=[p])
        sage: L.equations(), L.assumptions()[0]
        (((p^2 + 1)*S'(p) + p*S(p) = 0,), p > 0)
        sage: C = definite_integral((1 + x + x^2)^n / x^(n + 1) / (2*pi*I), x, around=0, shift=[n])
        sage: C.terms(6)
        [1, 1, 3, 7, 19, 51]
    """
    if isinstance(variable, tuple | list) and len(variable) == 3 and lower is None and upper is None:
        variable, lower, upper = variable
    if [lower is not None and upper is not None, around is not None, bool(closed)].count(True) != 1 or (
        lower is None
    ) != (upper is None):
        raise ValueError("give either both ends, or around=, or closed=True")
    if lower is not None:
        return _solved(Integral, integrand, variable, (lower, upper), shift, diff, options)
    if around is not None and to_expression(around).is_infinity():
        raise ValueError("around= must be a finite point: substitute 1/x for x")
    return _solved(Contour, integrand, variable, () if closed else (around,), shift, diff, options)


def equations_of(analysis: Analysis) -> tuple[Equation, ...]:
    """Return the equations of an analysis. Certificates are written when they are asked for."""
    derivation, setting = analysis.derivation, analysis.setting
    return tuple(
        Equation(
            relation.operator,
            boundary.expression(setting),
            partial(symbolic, relation.certificate, setting),
            setting.stand_ins,
        )
        for relation, boundary in zip(derivation.relations, derivation.boundaries)
    )


class Definite(SageObject):
    r"""
    A definite sum or integral, or a formula made of such, as a function of its parameters.

    Results combine with each other and with formulas by ``+ - * / ^``, can be called at other arguments, and can
    be summed and integrated again.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, k, j = var("n k j")
        sage: F = definite_sum(binomial(k, j)^3, j, 0, k)
        sage: F(3), F(n + 1)
        (56, sum(binomial(n + 1, j)^3, j, 0, n + 1))
        sage: definite_sum(binomial(n, k) * binomial(n + k, k) * F, k, 0, n).terms(5)
        [1, 5, 73, 1445, 33001]
        sage: (F - 2^k).terms(4)
        [0, 0, 6, 48]
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def __reduce__(self) -> tuple[Any, ...]:
        analysis = self._analysis
        known = {
            name: vars(analysis)[name] for name in ("ideal", "first_index", "assumptions") if name in vars(analysis)
        }
        equations = self._equations if "derivation" in vars(analysis) or "_equations" in vars(self) else None
        plain = (
            known.get("ideal"),
            known.get("first_index"),
            known.get("assumptions"),
            dict(analysis.setting.stand_ins),
        )
        options = (
            analysis.options.algorithm,
            term_order(analysis.options.order, len(analysis.actions)).spec,
            analysis.options.max_order,
        )
        return stored(
            "definite", 1, packed_problem(analysis.problem), analysis.shift, analysis.diff, options, equations, *plain
        )

    def _repr_(self) -> str:
        return str(self._analysis.problem)

    def _latex_(self) -> str:
        return self._analysis.problem.latex()

    def __eq__(self, other: Any) -> bool:
        """Whether two results are written alike. For equality of values, see :func:`prove_identity`."""
        return isinstance(other, Definite) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[str, tuple[Any, ...]]:
        return str(self._analysis.problem), tuple(self._analysis.actions)

    def _symbolic_(self, ring: Any) -> Any:
        return ring(self._analysis.problem.call())

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Return the value, or a formula, at other values of the parameters (discrete ones first) or named symbols."""
        analysis = self._analysis
        parameters = [*analysis.shift, *analysis.diff]
        if len(arguments) > len(parameters) or any(
            name not in [*parameters, *analysis.problem.symbols()] for name in named
        ):
            raise TypeError(f"the parameters are {', '.join(parameters)}")
        values = {
            name: to_expression(value, parameters) for name, value in [*zip(parameters, arguments), *named.items()]
        }
        call = analysis.problem.call(values)
        return as_value(call) if all(value.is_numeric() for value in values.values()) else call

    def _combined(self, operation: Callable[[Any, Any], Any], other: Any, is_reflected: bool = False) -> Definite:
        analyses = [self._analysis, *([other._analysis] if isinstance(other, Definite) else [])]
        shift, diff = _parameters(
            *(list(dict.fromkeys(name for a in analyses for name in getattr(a, role))) for role in ("shift", "diff"))
        )
        operands = [SR(self), adopted(to_expression(other, [*shift, *diff]))]
        problem = Problem(
            operation(*(reversed(operands) if is_reflected else operands)), index=shift[0] if len(shift) == 1 else None
        )
        return Definite(Analysis(problem, shift, diff, Options()))

    def __add__(self, other: Any) -> Definite:
        return self._combined(operator.add, other)

    def __sub__(self, other: Any) -> Definite:
        return self._combined(operator.sub, other)

    def __rsub__(self, other: Any) -> Definite:
        return self._combined(operator.sub, other, is_reflected=True)

    def __mul__(self, other: Any) -> Definite:
        return self._combined(operator.mul, other)

    def __truediv__(self, other: Any) -> Definite:
        return self._combined(operator.truediv, other)

    def __pow__(self, exponent: Any) -> Definite:
        return self._combined(operator.pow, natural(exponent, "the exponent"))

    def __neg__(self) -> Definite:
        return self * -1

    __radd__, __rmul__ = __add__, __mul__

    @cached_property
    def _equations(self) -> tuple[Equation, ...]:
        return equations_of(self._analysis)

    def equations(self) -> tuple[Equation, ...]:
        r"""
        Return the inhomogeneous equations, one for each telescoper, with the boundary terms on the right.

        They hold from :meth:`valid_from` on, under the :meth:`assumptions`. A boundary term that was not decided
        stands as an unevaluated ``limit``.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_integral("exp(-x^2)", "x", 0, "t").equations()
            (S'(t) = e^(-t^2),)
        """
        return self._equations

    def annihilator(self) -> Any:
        r"""
        Return a left ideal of finite rank that annihilates the sum or integral itself. It need not be the largest.

        Raises :class:`UndecidedError` if a boundary term was not decided.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("1/k", "k", 1, "n").annihilator().gens()
            ((n + 2)*Sn^2 + (-2*n - 3)*Sn + n + 1,)
        """
        analysis = self._analysis
        ideal = analysis.ideal
        if analysis.is_sequence:
            analysis.first_index  # noqa: B018  (compares the operators with exact terms)
        return ideal

    def dfinite(self) -> Any:
        r"""
        Return the generator of the D-finite module that the annihilator defines.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: f = definite_sum("binomial(n, k)^2", "k", 0, "n").dfinite()
            sage: (f * f).annihilator().gens()
            ((n^2 + 2*n + 1)*Sn - 16*n^2 - 16*n - 4,)
        """
        return DFiniteModule(self.annihilator()).gen()

    def valid_from(self) -> int:
        r"""
        Return an index, at least 0, from which the equations and the annihilator hold.

        The index is proved. For a finite sum it is then lowered as far as the exact terms allow. There must be one
        discrete parameter; with several, :meth:`assumptions` has the inequalities.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: S = definite_sum("k^2 * binomial(2, k)", "k", 0, "n")
            sage: S.annihilator().gens(), S.valid_from(), S.terms(5)
            ((Sn - 1,), 2, [0, 2, 6, 6, 6])
        """
        return self._analysis.first_index

    def assumptions(self) -> list[Any]:
        r"""
        Return what the equations assume, as symbolic relations and sentences.

        A relation must hold at all values of the parameters that an equation involves. A *generic* symbol avoids the
        zeros of the denominators that were met; where both sides are continuous, the equations extend to those. Values
        that :meth:`terms` took from Sage's own integrator are listed once they have been used.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("binomial(n + k, k) * z^k", "k", 0, oo, shift="n").assumptions()[0]
            abs(z) < 1
        """
        analysis = self._analysis
        notes = {**analysis.notes, **(analysis.sequence.notes if "sequence" in vars(analysis) else {})}
        return [*analysis.assumptions, *notes.values()]

    def terms(self, count: Any, start: Any = 0) -> list[Any]:
        r"""
        Return ``count`` exact values, from the index ``start`` on.

        They are rational numbers if all of them are, and else symbolic expressions. An initial value that is an
        integral or a series of which no closed form is found stays unevaluated; ``n()`` gives its numerical value.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: A = definite_sum("binomial(n, k)^2 * binomial(n + k, k)^2", "k", 0, "n")
            sage: A.terms(5)
            [1, 5, 73, 1445, 33001]
            sage: definite_sum("binomial(n, k)^2 * x^k", "k", 0, "n").terms(2, start=2)
            [x^2 + 4*x + 1, x^3 + 9*x^2 + 9*x + 1]
        """
        start = natural(start, "start")
        return self._analysis.terms(start, start + natural(count, "the number of terms"))

    @cached_property
    def _closed_form(self) -> ClosedForm | None:
        analysis = self._analysis
        if analysis.is_sequence:
            return closed_form(analysis.sequence)
        expression = solved_equation(analysis)
        return None if expression is None else ClosedForm(expression, 0)

    def closed_form(self) -> Any:
        r"""
        Return a formula for the values from :meth:`closed_form_valid_from` on, or ``None``.

        With one discrete parameter, this finds every sum of rational, hypergeometric and interlaced hypergeometric
        terms, within the limits that the manual states. With any parameters, it finds the value when the summand or
        integrand has an antidifference or a primitive.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: n, k = var("n k")
            sage: definite_sum(binomial(n, k) * (x + 1)^k * x^(n - k), k, 0, n).closed_form()
            (2*x + 1)^n
            sage: definite_sum((-1)^k * binomial(2*n, k)^3, k, 0, 2*n).closed_form()
            (-1)^n*factorial(3*n)/factorial(n)^3
            sage: definite_sum(binomial(n, k)^3, k, 0, n).closed_form() is None
            True
        """
        return None if self._closed_form is None else self._closed_form.expression

    def closed_form_valid_from(self) -> int | None:
        r"""
        Return the index from which :meth:`closed_form` holds, or ``None`` if there is no closed form.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: S = definite_sum("(-1)^k * k * binomial(n, k)", "k", 0, "n")
            sage: S.closed_form(), S.closed_form_valid_from()
            (0, 2)
        """
        return None if not self._analysis.index or self._closed_form is None else self._closed_form.first_index

    def plot_poles(self, count: Any = 10) -> Any:
        r"""
        Plot the range of a sum for the first ``count`` indices, with the poles of its certificates.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: definite_sum("binomial(n, k)^2 * binomial(n + k, k)^2", "k", 0, "n").plot_poles()
            Graphics object consisting of 4 graphics primitives
        """
        if not isinstance(self._analysis.problem, Sum):
            raise ValueError("only a single sum has this plot")
        return pole_plot(self._analysis, max(1, natural(count, "count")))


@restores("definite", 1)
def _restore(
    problem: Any,
    shift: list[str],
    diff: list[str],
    options: Any,
    equations: Any,
    ideal: Any,
    first: Any,
    assumptions: Any,
    stand_ins: Any,
) -> Definite:
    algorithm, order, max_order = options
    analysis = Analysis(unpacked_problem(problem), shift, diff, Options(algorithm, order, max_order=max_order))
    analysis.setting.stand_ins.update(stand_ins)
    known = {"ideal": ideal, "first_index": first, "assumptions": assumptions}
    vars(analysis).update({name: value for name, value in known.items() if value is not None})
    result = Definite(analysis)
    if equations is not None:
        result._equations = equations
    return result
