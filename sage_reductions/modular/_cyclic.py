r"""
From a first-order system in one variable to the least scalar operator that kills one vector.

The images of the vector are computed as polynomials modulo a prime, and the relation among them by Cramer's rule at
as many points as its degree. The minors have a common factor several times larger than the answer. Nearly all of it
is a power product of the system's denominators, so it is divided out before interpolating. The first prime tells
the order, the degrees and those exponents (:mod:`._cyclic_plan`); the others only replay that plan.
The result is checked by other means (:mod:`._cyclic_check`).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpz_poly

from ._cyclic_check import relation_holds
from ._cyclic_plan import Plan, learn
from ._cyclic_system import CyclicSystem, deflated, inflated_relation
from ._lifting import ReconstructionError, lift
from ._run import Run

Polynomial = Sequence[int]

#: A plan fails only on an unlucky prime or point, so this many attempts are never needed.
_ATTEMPTS = 5


def cyclic_relation(
    kind: str,
    matrix: tuple[Polynomial, Sequence[Sequence[Polynomial]]],
    start: tuple[Polynomial, Sequence[Polynomial]],
    run: Run,
    max_order: int | None = None,
) -> list[list[int]] | None:
    r"""
    Return the least relation `\sum_i c_i(t) \partial^i v = 0`, or ``None`` if its order is above ``max_order``.

    The shift (kind ``"S"``) sends a row vector `v` to `v(t+1) A`, the derivation (``"D"``) to `v' + v A`.
    ``matrix`` and ``start`` are a denominator and numerators. Polynomials are lists of integers, low degree first.
    The `c_i` have no common factor, and the leading coefficient of the last is positive.
    """
    system = CyclicSystem.of(kind, matrix, start)
    if not system.start:
        return [[1]]
    system, period = deflated(system)
    plan = _checked_plan(system, run, max_order)
    if plan is None:
        return None
    run.phase(f"operator of order {plan.order} and degree about {period * plan.degree}")
    coefficients = np.zeros(plan.support.shape, dtype=object)
    coefficients[plan.support] = lift(plan.image, run, run.fourier_prime).numerators
    if period == 1:
        relation = [_trimmed(row) for row in coefficients.tolist()]
    else:
        inflated = inflated_relation([fmpz_poly(row) for row in coefficients.tolist()], period)
        relation = [list(map(int, c.coeffs())) for c in inflated]
    if not relation_holds(kind, matrix, start, relation, run):
        raise ReconstructionError("the operator failed its final check, after unlucky primes; try another seed")
    return relation


def _checked_plan(system: CyclicSystem, run: Run, max_order: int | None) -> Plan | None:
    """Learn a plan on one prime and try it on another."""
    run.phase("order and degree of the operator")
    for _ in range(_ATTEMPTS):
        try:
            plan = learn(system, run, max_order)
        except ReconstructionError:
            continue
        if plan is None or plan.holds(run.fourier_prime()):
            return plan
    raise ReconstructionError(f"no operator was found on {_ATTEMPTS} random primes")


def _trimmed(coefficients: list[Any]) -> list[int]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients
