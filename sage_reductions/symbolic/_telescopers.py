"""The telescopers of a sum or an integral that is given by a formula."""

from __future__ import annotations

from typing import Any

from sage_reductions.dfinite._construction import actions_of
from sage_reductions.operators._names import variable_names
from sage_reductions.symbolic._reader import operand_of, read_formula
from sage_reductions.telescoping._options import Options


def telescopers(
    expression: Any,
    *,
    sum_over: Any = None,
    integrate_over: Any = None,
    shift: Any = None,
    diff: Any = None,
    **options: Any,
) -> Any:
    r"""
    Return the left ideal of the telescopers of a sum or an integral.

    A telescoper of `f` is an operator `P` in the parameters such that `P f = G(k + 1) - G(k)` for a sum over `k`, or
    `P f = \partial G / \partial x` for an integral over `x`. It annihilates the sum or integral if the boundary terms
    of the certificate `G` vanish; :func:`definite_sum` and :func:`definite_integral` account for them.

    INPUT:

    - ``expression`` -- the summand or integrand: a symbolic expression, a ring element, a string in Sage's syntax,
      or an element of a :class:`DFiniteModule`
    - ``sum_over``, ``integrate_over`` -- a variable or a list of variables
    - ``shift``, ``diff`` -- the parameters in which recurrences and differential equations are wanted; a symbol that
      is named nowhere is a constant. Without any, the ideal is ``(1)`` if `f` itself is a difference or a derivative,
      and zero otherwise.
    - ``algorithm`` -- string (default: ``"auto"``); the reduction
    - ``order`` -- the term order of the Gröbner basis (default: degrevlex)
    - ``first`` -- boolean (default: ``False``); stop at the first telescoper
    - ``max_order`` -- integer; look only for telescopers up to this total order
    - ``exact`` -- boolean (default: ``False``); compute in the field of the parameters instead of modulo primes
    - ``progress`` -- boolean; by default, progress shows after two seconds on a terminal or in a notebook
    - ``executor`` -- a ``concurrent.futures`` executor for independent tasks
    - ``checkpoint`` -- a directory that keeps finished work, from which the same call resumes
    - ``seed`` -- seeds the choice of primes and points; the answer does not depend on it

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, k, p, x = var('n k p x')
        sage: T = telescopers(binomial(n, k)^2*binomial(n + k, k)^2, sum_over=k, shift=n)
        sage: T.gens()
        ((n^3 + 6*n^2 + 12*n + 8)*Sn^2 + (-34*n^3 - 153*n^2 - 231*n - 117)*Sn + n^3 + 3*n^2 + 3*n + 1,)
        sage: T.verify()
        True
        sage: telescopers(exp(-p*x)*chebyshev_T(n, x)/sqrt(1 - x^2), integrate_over=x, shift=n, diff=p).gens()
        (p*Sn + p*Dp - n, p^2*Dp^2 + p*Dp - n^2 - p^2)
    """
    settings = Options.of(**options)
    roles = {"sum_over": sum_over, "integrate_over": integrate_over, "shift": shift, "diff": diff}
    lists = {role: variable_names(variables) for role, variables in roles.items()}
    seen: dict[str, str] = {}
    for role, names in lists.items():
        for name in names:
            if seen.setdefault(name, role) != role:
                raise ValueError(f"the variable {name} is in both {seen[name]} and {role}")
    sums, integrals, shifted, differentiated = lists.values()
    if not sums and not integrals:
        raise ValueError("name the variable of the sum or integral, with sum_over= or integrate_over=")
    with settings.run() as run:
        run.phase("parsing the formula")
        operand = operand_of(expression, seen)
    if len(sums) + len(integrals) > 1 or settings.algorithm == "holonomic":
        from sage_reductions.symbolic._multiple import multiple_telescopers

        return multiple_telescopers(operand, sums, integrals, shifted, differentiated, settings)
    (action,) = actions_of(sums, integrals)
    with settings.run() as run:
        run.phase("reading the formula")
        f = read_formula(operand, [*actions_of(shifted, differentiated), action], integers=sums)
    return f._telescopers(action.variable, settings)
