"""The action of operators on rational functions, symbolic expressions, series and lists of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sage.all import SR, ZZ
from sage.rings.laurent_series_ring_element import LaurentSeries
from sage.rings.lazy_series import LazyModuleElement
from sage.rings.power_series_ring_element import PowerSeries
from sage.structure.coerce import py_scalar_to_element
from sage.structure.element import Element, Expression

from sage_reductions._hooks import hook
from sage_reductions.operators._fields import convert, flattened, normalized, rational_field
from sage_reductions.operators._names import position
from sage_reductions.operators._orders import Exponents
from sage_reductions.operators._system import Action, images_under


def apply(operator: Any, f: Any) -> Any:
    """Apply an operator to a function of any supported kind."""
    if isinstance(f, str):
        f = hook("to_expression")(f, [action.variable for action in operator.parent()._actions])
    f = py_scalar_to_element(f)
    if hasattr(f, "_apply_operator"):
        return f._apply_operator(operator)
    if isinstance(f, list | tuple):
        return _to_terms(operator, f)
    if isinstance(f, Expression):
        return _to_expression(operator, f)
    if isinstance(f, PowerSeries | LaurentSeries | LazyModuleElement):
        return _to_series(operator, f)
    if not isinstance(f, Element) or not hasattr(f.parent(), "fraction_field"):
        raise TypeError(
            f"an operator acts on expressions, rational functions, series, lists of terms and D-finite functions, "
            f"not on {f!r}"
        )
    return _to_fraction(operator, f)


def _combine(operator: Any, f: Any, step: Callable[[Action, Any], Any], coefficient: Callable[[Any], Any]) -> Any:
    images = images_under(operator.parent()._actions, operator._terms, f, step)
    return sum((coefficient(c) * images[e] for e, c in operator._terms.items()), f.parent().zero())


def _evaluate(c: Any, values: Mapping[str, Any], zero: Any) -> Any:
    """Substitute values for the variables of a fraction, by name."""
    names = c.parent().variable_names()

    def polynomial(p: Any) -> Any:
        terms = p.monomial_coefficients().items()
        return sum((a * math.prod(values[v] ** k for v, k in zip(names, e) if k) for e, a in terms), zero)

    numerator = polynomial(c.numerator())
    return numerator if c.denominator().is_one() else numerator / polynomial(c.denominator())


def _symbolic_variables(operator: Any, expressions: Sequence[Any]) -> dict[str, Any]:
    """Return each variable as the symbol that the expressions have, else as the constant that it is named after."""
    names = operator.base_ring().variable_names()
    values = {name: SR.symbol(name) for name in names}
    own = {str(v): v for f in expressions for v in f.variables()}
    for name in values.keys() - own.keys() - {action.variable for action in operator.parent()._actions}:
        if (constant := hook("constant of a name")(name, names, expressions)) is not None:
            values[name] = constant
    return values | own


def _to_expression(operator: Any, f: Any) -> Any:
    symbols = _symbolic_variables(operator, [f])

    def step(action: Action, g: Any) -> Any:
        v = symbols[action.variable]
        return g.subs({v: v + 1}) if action.is_shift else g.derivative(v)

    return _combine(operator, f, step, lambda c: _evaluate(c, symbols, SR.zero()))


def _to_fraction(operator: Any, f: Any) -> Any:
    field = operator.base_ring()
    constants, names = flattened(f.parent())
    if not (constants.is_exact() and constants.has_coerce_map_from(field.base_ring())):
        constants = field.base_ring()
    field = rational_field(constants, dict.fromkeys([*field.variable_names(), *names]))
    image = normalized(_combine(operator, convert(f, field), Action.apply, lambda c: convert(c, field)))
    used = {str(v) for p in (image.numerator(), image.denominator()) for v in p.variables()}
    if not used <= set(names):
        return image
    variables = f.parent().gens_dict_recursive() if names else {}
    return _evaluate(image, variables, f.parent().zero())


def _to_series(operator: Any, f: Any) -> Any:
    ring = f.parent()
    variables = {name: ring(v) for name, v in ring.gens_dict_recursive().items()}

    def step(action: Action, g: Any) -> Any:
        if action.is_shift or action.variable not in ring.variable_names():
            raise ValueError(f"{action.name} does not act on series in {', '.join(ring.variable_names())}")
        return g.derivative(variables[action.variable]) if ring.ngens() > 1 else g.derivative()

    def coefficient(c: Any) -> Any:
        try:
            return _evaluate(c, variables, ring.zero())
        except KeyError as error:
            raise ValueError(f"{error.args[0]} is not a variable of {ring}") from None

    return _combine(operator, f, step, coefficient)


def substituted(operator: Any, values: Mapping[str, Any]) -> tuple[Any, dict[Exponents, Any]]:
    """Give values to variables that no generator of the operator moves; return the smaller field and the terms."""
    algebra, field = operator.parent(), operator.base_ring()
    images = dict(zip(field.variable_names(), field.gens()))
    for name, value in values.items():
        position(name, field.variable_names())
        images[name] = algebra._coefficient(value)
    used = {
        str(v) for name in values for p in (images[name].numerator(), images[name].denominator()) for v in p.variables()
    }
    for action in algebra._actions:
        if action.variable in used | values.keys() and operator.order(action.name) > 0:
            raise ValueError(
                f"only constant parameters can be substituted, and {action.name} acts on {action.variable}"
            )
    smaller = rational_field(field.base_ring(), (name for name in images if name in used or name not in values))
    try:
        return smaller, {e: convert(_evaluate(c, images, field.zero()), smaller) for e, c in operator._terms.items()}
    except ZeroDivisionError:
        raise ZeroDivisionError("a coefficient has a pole at these values: use primitive_part() first") from None


def _to_terms(operator: Any, terms: Sequence[Any]) -> list[Any]:
    action = operator.parent()._only_action("acting on a list of terms")
    if not action.is_shift:
        raise ValueError(f"only a recurrence acts on a list of terms: give {action.name} a power series")
    field = operator.base_ring()
    terms = [hook("to_expression")(u) if isinstance(u, str) else u for u in terms]
    symbolic = [u for u in terms if isinstance(u, Expression)]
    values = _symbolic_variables(operator, symbolic) if symbolic else dict(zip(field.variable_names(), field.gens()))
    images = []
    for n in range(len(terms) - max(operator.order(), 0)):
        values[action.variable] = ZZ(n)
        try:
            images.append(sum(_evaluate(c, values, ZZ.zero()) * terms[n + i] for (i,), c in operator._terms.items()))
        except ZeroDivisionError:
            raise ZeroDivisionError(f"a coefficient has a pole at {action.variable} = {n}") from None
    return images
