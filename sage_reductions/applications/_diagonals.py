r"""
Diagonals of rational functions, and constant terms of the powers of a Laurent polynomial.

Both generating series are residues on a torus of a rational function with a parameter `t`. A derivative has no
residue, so every telescoper annihilates the series itself. The certificates may have poles where a variable
vanishes, which can lower the order. A differential equation for a series is a recurrence for all its coefficients,
with no exceptional index.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from sage.all import SR, ZZ

from sage_reductions._errors import NotApplicableError, NotDFiniteError
from sage_reductions.holonomic.rational._telescopers import DeRhamIntegral
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import primitive
from sage_reductions.operators._names import variable_names
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.symbolic._reader import read_formula
from sage_reductions.symbolic._values import excerpt
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._search import annihilator


def diagonal(function: Any, variables: Any = None, *, diff: Any = None, shift: Any = None, **options: Any) -> Any:
    r"""
    Return an operator that annihilates the diagonal of a rational function.

    If `f = \sum a_{i_1, \dots, i_d} x_1^{i_1} \cdots x_d^{i_d}`, its diagonal is `\sum_n a_{n, \dots, n} t^n`.

    INPUT:

    - ``function`` -- a rational function with an expansion at the origin
    - ``variables`` -- (default: all that occur) the `x_i`; other symbols are constant parameters
    - ``diff`` -- (default: ``t``) the variable of the series
    - ``shift`` -- a variable `n`, to get a recurrence instead
    - ``options`` -- ``max_order``, ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for
      :func:`telescopers`

    OUTPUT: a differential operator that annihilates the series. With ``shift``, a recurrence operator that
    annihilates the sequence `a_{n, \dots, n}` at every `n \geq 0`. Either may be of higher order than necessary.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: diagonal("1/(1 - x - y)")
        (4*t - 1)*Dt + 2
        sage: diagonal("1/(1 - x - y - z)", shift="n")
        (n^2 + 2*n + 1)*Sn - 27*n^2 - 27*n - 6

    Apéry's numbers, and the central Delannoy numbers with a weight::

        sage: diagonal("1/((1 - x - y)*(1 - z - w) - x*y*z*w)")
        (t^4 - 34*t^3 + t^2)*Dt^3 + (6*t^3 - 153*t^2 + 3*t)*Dt^2 + (7*t^2 - 112*t + 1)*Dt + t - 5
        sage: diagonal("1/(1 - x - y - a*x*y)", "x, y")
        (t^2*a^2 - 2*t*a - 4*t + 1)*Dt + t*a^2 - a - 2

    A function without an expansion is refused::

        sage: diagonal("1/(x + y)")
        Traceback (most recent call last):
        ...
        ValueError: 1/(x + y) has no power series at the origin, where x + y vanishes
    """
    settings = Options.of(**options)
    (expression,), names, constants = _operands([function], variables)
    if not names:
        raise ValueError(f"{excerpt(expression)} has no variable to take a diagonal in")
    for q in _denominators(expression, names):
        if not q.subs({x: 0 for x in q.parent().gens() if str(x) in names}):
            raise ValueError(f"{excerpt(expression)} has no power series at the origin, where {excerpt(q)} vanishes")
    action = _action(diff, shift, constants)
    others = _symbols(len(names) - 1, [action.variable, *constants])
    images = [SR.symbol(action.variable) / prod(others), *others]
    return _residue_operator(_replaced(expression, names, images), others, action, settings)


def constant_term(
    polynomial: Any, variables: Any = None, *, factor: Any = 1, diff: Any = None, shift: Any = None, **options: Any
) -> Any:
    r"""
    Return an operator that annihilates the constant terms `u_n` of the powers `P^n` of a Laurent polynomial.

    INPUT:

    - ``polynomial`` -- the Laurent polynomial `P`
    - ``variables`` -- (default: all that occur) its variables; other symbols are constant parameters
    - ``factor`` -- (default: 1) a Laurent polynomial `Q`, for the constant terms of `Q P^n`
    - ``diff`` -- (default: ``t``) the variable of the series `\sum_n u_n t^n`
    - ``shift`` -- a variable `n`, to get a recurrence instead
    - ``options`` -- ``max_order``, ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for
      :func:`telescopers`

    OUTPUT: a differential operator that annihilates the series. With ``shift``, a recurrence operator that
    annihilates the sequence `u_n` at every `n \geq 0`. Either may be of higher order than necessary.

    EXAMPLES:

    Closed walks on the square lattice::

        sage: from sage_reductions import *
        sage: constant_term("x + 1/x + y + 1/y")
        (16*t^3 - t)*Dt^2 + (48*t^2 - 1)*Dt + 16*t
        sage: constant_term("x + 1/x + y + 1/y", shift="n")
        (n^2 + 4*n + 4)*Sn^2 - 16*n^2 - 32*n - 16

    Motzkin's numbers::

        sage: constant_term("x + 1 + 1/x", factor="1 - x^2", shift="n")
        (n + 4)*Sn^2 + (-2*n - 5)*Sn - 3*n - 3
    """
    settings = Options.of(**options)
    expressions, names, constants = _operands([polynomial, factor], variables)
    for expression in expressions if names else ():
        if any(str(x) in names for q in _denominators(expression, names) for x in q.variables()):
            raise ValueError(f"{excerpt(expression)} is not a Laurent polynomial in {', '.join(names)}")
    action = _action(diff, shift, constants)
    others = _symbols(len(names), [action.variable, *constants])
    base, weight = (_replaced(expression, names, others) for expression in expressions)
    return _residue_operator(weight / (1 - SR.symbol(action.variable) * base), others, action, settings)


def _operands(formulas: Sequence[Any], variables: Any) -> tuple[list[Any], list[str], list[str]]:
    """Return the formulas as expressions, the names of their variables, and those of their constant parameters."""
    names = variable_names(variables)
    expressions = [to_expression(formula, names) for formula in formulas]
    found = sorted({str(v) for expression in expressions for v in expression.variables()})
    if variables is None:
        return expressions, found, []
    return expressions, names, [name for name in found if name not in names]


def _denominators(expression: Any, names: Sequence[str]) -> list[Any]:
    """Return the denominators of a rational function, without their monomial factors."""
    try:
        function = read_formula(expression, [Action("D", name) for name in names])
    except NotDFiniteError:
        function = None
    if function is None or any(c for rows in function.parent()._system.matrices.values() for row in rows for c in row):
        raise ValueError(f"{excerpt(expression)} is not a rational function of {', '.join(names)}")
    denominators = [c.denominator() for c in function._vector]
    return [q // q.gcd(prod(x ** q.degree(x) for x in q.parent().gens() if str(x) in names)) for q in denominators]


def _action(diff: Any, shift: Any, constants: Sequence[str]) -> Action:
    if diff is not None and shift is not None:
        raise ValueError("give diff= for a differential equation or shift= for a recurrence, not both")
    given = variable_names(next(variable for variable in (diff, shift, "t") if variable is not None))
    if len(given) != 1:
        raise ValueError(f"the operator has one variable, not {len(given)}")
    action = Action("D" if shift is None else "S", given[0])
    if action.variable in constants:
        raise ValueError(f"{action.variable} is a constant parameter of the formula: choose another diff= or shift=")
    return action


def _symbols(count: int, taken: Sequence[str]) -> list[Any]:
    prefix = "x"
    while any(prefix in name for name in taken):
        prefix += "x"
    return [SR.symbol(f"{prefix}{i}") for i in range(count)]


def _replaced(expression: Any, names: Sequence[str], images: Iterable[Any]) -> Any:
    return expression.subs({SR.symbol(name): image for name, image in zip(names, images)})


def _residue_operator(expression: Any, symbols: Sequence[Any], action: Action, options: Options) -> Any:
    """Return an operator for the constant term in ``symbols`` of a power series in the variable of ``action``."""
    if options.algorithm not in ("auto", "de-rham"):
        raise NotApplicableError(f"diagonals and constant terms use the algorithm 'de-rham', not {options.algorithm!r}")
    names = list(map(str, symbols))
    function = read_formula(expression / prod(symbols), [Action("D", name) for name in (action.variable, *names)])
    system, vector = function.parent()._system, function._vector
    if names:
        ideal = DeRhamIntegral(system, vector, names, options.exact, torus=True).telescopers(options)
    else:
        ideal = annihilator(system, vector, options)
    return _coefficient_recurrence(ideal.gen(), action) if action.is_shift else ideal.gen()


def _coefficient_recurrence(operator: Any, action: Action) -> Any:
    """Return a recurrence that the coefficients of a solution satisfy at every index from zero on."""
    field = operator.parent().base_ring()
    ring = field.ring()
    place = ring.variable_names().index(action.variable)
    n = ring.gen(place)
    # The term t^j Dt^i takes the coefficient of index n + i - j to the index n.
    terms = [
        (i, e[place], ring({(*e[:place], 0, *e[place + 1 :]): c}))
        for (i,), p in operator.monomial_coefficients().items()
        for e, c in ((tuple(e), c) for e, c in p.numerator().monomial_coefficients().items())
    ]
    lowest = min(i - j for i, j, _ in terms)
    recurrence: dict[int, Any] = {}
    for i, j, c in terms:
        step = i - j - lowest
        recurrence[step] = recurrence.get(step, 0) + c * prod(n + step - k for k in range(i))
    steps = sorted(recurrence, reverse=True)
    content, coefficients = primitive([recurrence[step] for step in steps])
    # Dividing by n - k would lose the equation at n = k.
    kept = prod(f / f.lc() for f, _ in content.factor() if _has_natural_root(f, n))
    return algebra_of(field, [action])({(step,): kept * c for step, c in zip(steps, coefficients)})


def _has_natural_root(factor: Any, n: Any) -> bool:
    if factor.variables() != (n,) or factor.degree() != 1:
        return False
    root = -factor.constant_coefficient() / factor.lc()
    return root in ZZ and ZZ(root) >= 0
