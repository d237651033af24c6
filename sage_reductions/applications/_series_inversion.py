r"""
The coefficients of the compositional inverse of a rational function.

By Lagrange's formula, the `n`-th coefficient of the inverse of `f` is the residue at 0 of `f(x)^{-n} / n`. A
derivative has no residue, so a telescoper of that term is a recurrence for the coefficients (Bostan, Dumont and
Salvy, *Efficient algorithms for mixed creative telescoping*, 2016, section 5).

The recurrence can fail only at an index `n` where the certificate has a pole, and the leading coefficient of that
pole is then a constant. So `f^n` has the poles of the certificate's rational factor, which lie at zeros of `f`, and
its degree, which is at most 1. For `n \geq 1` this leaves only a linear `f` and `n = 1`.
"""

from __future__ import annotations

from typing import Any

from sage.all import SR

from sage_reductions._errors import NotDFiniteError
from sage_reductions.operators._names import variable_name
from sage_reductions.operators._system import Action
from sage_reductions.reductions._lattice import Line
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.symbolic._reader import read_formula
from sage_reductions.symbolic._telescopers import telescopers
from sage_reductions.symbolic._values import excerpt


def inverse_series_recurrence(f: Any, variable: Any = None, *, shift: Any = "n", **options: Any) -> Any:
    r"""
    Return a recurrence for the Taylor coefficients `u_n` of the compositional inverse of a rational function.

    INPUT:

    - ``f`` -- a rational function with `f(0) = 0` and `f'(0) \neq 0`
    - ``variable`` -- (default: the only one that occurs) its variable; other symbols are constant parameters
    - ``shift`` -- (default: ``n``) the index of the coefficients
    - ``options`` -- ``max_order``, ``progress``, ``executor``, ``checkpoint`` and ``seed``, as for
      :func:`telescopers`

    OUTPUT: a recurrence operator that annihilates `u_n` at every `n \geq 1`. Its order is less than the number of
    distinct finite zeros and poles of `f`.

    EXAMPLES:

    The inverse of `x - x^2` is `x + x^2 + 2 x^3 + 5 x^4 + \cdots`, with Catalan's numbers::

        sage: from sage_reductions import *
        sage: inverse_series_recurrence(x - x^2)
        (n + 1)*Sn - 4*n + 2

    Motzkin's numbers, with a weight::

        sage: inverse_series_recurrence("x/(1 + a*x + x^2)", "x")
        (n + 3)*Sn^2 + (-2*n*a - 3*a)*Sn + n*a^2 - 4*n

    The inverse must be a power series::

        sage: inverse_series_recurrence(x^2 + x^3)
        Traceback (most recent call last):
        ...
        ValueError: x^3 + x^2 has no inverse power series: it must have a simple zero at x = 0
    """
    given = [] if variable is None else [variable_name(variable)]
    expression, index = to_expression(f, given), variable_name(shift)
    symbols = sorted(map(str, expression.variables()))
    if not given and len(symbols) != 1:
        raise ValueError(f"{excerpt(expression)} has {len(symbols)} variables: give the one to invert in")
    (name,) = given or symbols
    if index in (name, *symbols):
        raise ValueError(f"{index} is a variable of the function: choose another index with shift=")
    rational = _rational_function(expression, name)
    line = Line(rational.parent(), name)
    numerator = line.coefficients(rational.numerator())
    if len(numerator) < 2 or numerator[0] or not numerator[1]:
        raise ValueError(f"{excerpt(expression)} has no inverse power series: it must have a simple zero at {name} = 0")
    n = SR.symbol(index)
    ideal = telescopers(expression**-n / n, integrate_over=name, shift=[index], **{"algorithm": "mixed", **options})
    if line.involves_variable(rational / line.x):
        return ideal.gen()
    return ideal.ring()(n - 1)


def _rational_function(expression: Any, name: str) -> Any:
    """Return the expression as a fraction, up to a constant factor."""
    derivation = Action("D", name)
    try:
        function = read_formula(expression, [derivation])
    except NotDFiniteError:
        function = None
    if function is None or function.parent()._system.matrices[derivation] != ((0,),):
        raise ValueError(f"{excerpt(expression)} is not a nonzero rational function of {name}")
    return function._vector[0]
