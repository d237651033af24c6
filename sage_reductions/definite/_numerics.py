"""Numerical values of sums and integrals, by which a closed form that Sage proposes is confirmed or dropped."""

from __future__ import annotations

import contextlib
import itertools
import multiprocessing
import os
import random
import signal
from collections.abc import Callable, Sequence
from typing import Any

from sage.all import QQ, SR, ComplexField, RealField, assume
from sage.interfaces.process import ContainChildren

from sage_reductions.definite._problem import named_calls
from sage_reductions.definite._setting import subexpressions, substituted
from sage_reductions.definite._values import SAGE_ERRORS, as_value
from sage_reductions.symbolic._elementary import function_name

PRECISION = 48
#: Sage gets so many seconds for one value.
PATIENCE = 20
#: A proposed value must agree with the numerical one to this many bits.
AGREEMENT = 36
WAVES = ("sin", "cos")


def _to_mpmath(number: Any) -> Any:
    import mpmath

    if SR(number).is_infinity():
        return mpmath.inf if SR(number).is_positive_infinity() else -mpmath.inf
    z = ComplexField(mpmath.mp.prec)(SR(number).n(mpmath.mp.prec))
    real, imaginary = (mpmath.mpf(part.str(digits=mpmath.mp.dps + 5)) for part in z)
    return mpmath.mpc(real, imaginary) if imaginary else real


def _to_sage(number: Any, precision: int) -> Any:
    real, imaginary = (RealField(precision)(str(part)) for part in (number.real, number.imag))
    return ComplexField(precision)(real, imaginary) if imaginary else real


def numerical_integral(integrand: Any, name: str, ends: Sequence[Any], precision: int) -> Any:
    """Integrate by the double exponential rule."""
    import mpmath

    x = SR.symbol(name)

    def value(t: Any) -> Any:
        try:
            result = _to_mpmath(integrand.subs({x: RealField(mpmath.mp.prec + 20)(str(t))}))
        except SAGE_ERRORS:
            result = mpmath.nan
        return result if mpmath.isfinite(result) else 0  # a node that is rounded onto a singular end

    with mpmath.workprec(2 * precision):
        a, b = map(_to_mpmath, ends)
        middle = [(a + b) / 2] if mpmath.isfinite(b - a) else [0] if a == -b else []
        result, error = mpmath.quad(value, [a, *middle, b], error=True, maxdegree=6 + precision // 100)
        if not error <= mpmath.ldexp(max(abs(result), 1), -precision // 2):
            waves = {
                abs(part.operands()[0].diff(x))
                for part in subexpressions(integrand)
                if function_name(part) in WAVES and part.has(x)
            }
            if mpmath.isfinite(b - a) or len(waves) != 1 or (frequency := waves.pop()).has(x):
                raise ArithmeticError("the quadrature does not converge")
            mpmath.mp.prec = precision + 10
            result = mpmath.quadosc(value, [a, b], omega=_to_mpmath(frequency))
        return _to_sage(result, precision)


def numerical_sum(summand: Any, name: str, bounds: Sequence[Any], precision: int) -> Any:
    """Sum a series, with extrapolation."""
    import mpmath

    with mpmath.workprec(precision + 10):
        total = mpmath.nsum(
            lambda k: _to_mpmath(as_value(substituted(summand, {name: int(k)}))), list(map(_to_mpmath, bounds))
        )
        return _to_sage(total, precision)


def _proposal(propose: Callable[[], Any], relations: Sequence[Any]) -> Any:
    """Ask Sage in a process of its own, which is given up after a while and keeps its assumptions to itself."""
    SR.one().simplify()  # starts Maxima here, once
    receiver, sender = multiprocessing.Pipe(duplex=False)
    with ContainChildren(silent=True):
        if not (child := os.fork()):
            for relation in relations:
                with contextlib.suppress(ValueError):  # redundant
                    assume(relation)
            value = SR(propose())
            if not any(function_name(part) in ("integrate", "sum", "limit") for part in subexpressions(value)):
                sender.send(value)
    try:
        sender.close()
        return receiver.recv() if receiver.poll(PATIENCE) else None
    except EOFError:
        return None
    finally:
        receiver.close()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def confirmed(propose: Callable[[], Any], problem: Any, conditions: Sequence[Any]) -> Any:
    """Return the proposed value if it is a closed form, and right at a few points that meet the conditions."""
    symbols = [SR.symbol(name) for name in problem.symbols()]
    relations = [
        c for c in conditions if not isinstance(c, str) and c.variables() and set(c.variables()) <= set(symbols)
    ]
    generator = random.Random(0)
    points = ({v: QQ((generator.randint(-scale, 3 * scale), 29)) for v in symbols} for scale in (40, 9, 90) * 60)
    usable = (point for point in points if all(point.values()) and all(bool(c.subs(point)) for c in relations))
    if named_calls(problem.expression) or (value := _proposal(propose, relations)) is None:
        return None
    try:
        agreements = 0
        for point in itertools.islice(usable, 3 if symbols else 1):
            expected = problem.substituted({str(v): c for v, c in point.items()}).approximation(PRECISION)
            if not abs(value.subs(point).n(2 * PRECISION) - expected) <= max(abs(expected), 2**-10) / 2**AGREEMENT:
                return None
            agreements += 1
    except SAGE_ERRORS:
        return None
    return value if agreements else None
