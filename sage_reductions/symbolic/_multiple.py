"""
Choose the route for a formula with several variables of summation or integration.

A multiple integral goes to the de Rham route when the differential system of the integrand has no pole but those
of the formula, as is the case for rational and hyperexponential integrands. Otherwise it goes to the holonomic
route, which removes such poles. The poles of a function given by its module are those of the module.
Sums are telescoped one after the other.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import Any

from sage.functions.log import Function_log1
from sage.structure.element import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions._errors import NotApplicableError
from sage_reductions._hooks import hook
from sage_reductions.dfinite._construction import actions_of
from sage_reductions.holonomic.rational._telescopers import DeRhamIntegral
from sage_reductions.operators._fields import convert
from sage_reductions.operators._names import variable_names
from sage_reductions.symbolic._holonomic_route import holonomic_telescopers
from sage_reductions.symbolic._multiple_iterated import iterated_telescopers
from sage_reductions.symbolic._reader import operand_of, read_formula
from sage_reductions.symbolic._telescopers import telescopers
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal

_ROUTES = ("auto", "de-rham", "holonomic", "iterated")


def multiple_telescopers(
    expr: Any,
    sums: Sequence[str],
    integrals: Sequence[str],
    shift: Sequence[str],
    diff: Sequence[str],
    options: Options,
) -> TelescopingIdeal:
    """Return telescopers of an expression or a D-finite function, by the route that ``options.algorithm`` names."""
    route = options.algorithm
    if route not in _ROUTES:
        raise ValueError(
            f"unknown algorithm {route!r} for several variables; choose among {', '.join(map(repr, _ROUTES))}"
        )
    if sums and route in ("de-rham", "holonomic"):
        raise NotApplicableError(f"the algorithm {route!r} is for integrals alone; for sums, use 'iterated'")
    if route != "holonomic":
        actions = [*actions_of([], integrals), *actions_of(sums, [])]
        function = read_formula(expr, [*actions_of(shift, diff), *actions], integers=sums)
        integral = None
        if route == "de-rham":
            integral = _integral(function, integrals, options)
        elif route == "auto" and len(integrals) > 1:
            integral = _integral_without_new_poles(expr, function, integrals, options, bool(sums))
        if sums or route == "iterated":
            return iterated_telescopers(function, actions, options, integral)
        if integral is not None:
            return integral.telescopers(options)
    return holonomic_telescopers(expr, integrals, shift, diff, options)


def gauss_manin_connection(
    expression: Any, integrate_over: Any, shift: Any = None, diff: Any = None, **options: Any
) -> Any:
    r"""
    Return an integral as the solution of a first-order system, without computing its telescopers.

    The system is often far smaller than they are, above all with several parameters.

    INPUT: as for :func:`telescopers`.

    OUTPUT: an element of a :class:`DFiniteModule`, whose matrices are the system. The basis stands for integrals of
    other forms with the same poles, over the same cycle; the dimension need not be the least possible.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: F = gauss_manin_connection("1/(x*y*(1 - x - y) - t)", "x, y", diff="t")
        sage: F.parent().matrix("t")
        [                       0                        1]
        [       (-6)/(27*t^2 - t) (-54*t + 1)/(27*t^2 - t)]
        sage: F.annihilator().gens()
        ((27*t^2 - t)*Dt^2 + (54*t - 1)*Dt + 6,)
    """
    settings, integrals = Options.of(**options), variable_names(integrate_over)
    actions = actions_of(shift, [*variable_names(diff), *integrals])
    if not integrals or len(actions) == len(integrals):
        raise ValueError("name the variables of integration, and at least one parameter with shift= or diff=")
    operand = operand_of(expression, [action.variable for action in actions])
    integral = None
    if settings.algorithm == "de-rham":
        integral = _integral(read_formula(operand, actions), integrals, settings)
    elif settings.algorithm == "auto":
        integral = _integral_without_new_poles(operand, read_formula(operand, actions), integrals, settings, True)
    if integral is None:
        return telescopers(operand, integrate_over=integrals, shift=shift, diff=diff, **options).connection()
    return hook("element of a system")(*integral.connection(settings))


def _integral(function: Any, integrals: Sequence[str], options: Options) -> DeRhamIntegral:
    module = function.parent()
    return DeRhamIntegral(module._system, function._vector, integrals, options.exact, module=module)


def _integral_without_new_poles(
    expr: Any, function: Any, integrals: Sequence[str], options: Options, may_iterate: bool
) -> DeRhamIntegral | None:
    """Return the de Rham route if it applies and gives certificates with no poles but those of ``expr``."""
    try:
        integral = _integral(function, integrals, options)
    except NotApplicableError as error:
        if may_iterate:
            return None
        raise NotApplicableError(
            f"{error}, so that a certificate would need new poles; algorithm='iterated' allows them"
        ) from None
    if not isinstance(expr, Expression):
        return integral
    # The poles of a first-order equation are singularities of its solution. Those of a system need not be.
    doubtful = [f for forms in integral.forms if len(forms.components) > 1 for f in forms.poles]
    written = list(_singular_polynomials(expr, function.parent()._system.field, True)) if doubtful else []
    return integral if all(any(f.divides(p) for p in written) for f in doubtful) else None


def _singular_polynomials(expr: Any, field: Any, is_outermost: bool) -> Iterator[Any]:
    """
    Yield polynomials on whose zeros the formula is singular as written.

    A radical inside another function does not count, as in ``cos(sqrt(x))``.
    """
    head, operands = expr.operator(), expr.operands()
    is_power = head is operator.pow
    if is_power and operands[1].is_integer() and operands[1].is_numeric():
        is_singular = bool(operands[1] < 0)
    else:
        is_singular = is_outermost and (is_power or isinstance(head, Function_log1))
    if is_singular:
        try:
            base = convert(operands[0], field)
        except TypeError:
            pass
        else:
            if base:
                yield base.numerator()
    for operand in operands:
        yield from _singular_polynomials(
            operand, field, is_outermost and (is_power or head in (add_vararg, mul_vararg))
        )
