"""
Dense polynomials over any scalars: lists of coefficients, low degree first, without trailing zeros.

The functions never change their arguments. They use only field operations and tests for zero, so they run on
exact and on traced scalars alike.
"""

from __future__ import annotations

from typing import Any

Polynomial = list[Any]


def trim(a: Polynomial) -> Polynomial:
    """Drop trailing zeros."""
    size = len(a)
    while size and not a[size - 1]:
        size -= 1
    return a if size == len(a) else a[:size]


def add(a: Polynomial, b: Polynomial) -> Polynomial:
    """Return the sum."""
    return trim([u + v for u, v in zip(a, b)] + a[len(b) :] + b[len(a) :])


def subtract(a: Polynomial, b: Polynomial) -> Polynomial:
    """Return the difference."""
    return trim([u - v for u, v in zip(a, b)] + a[len(b) :] + [-v for v in b[len(a) :]])


def scale(a: Polynomial, c: Any) -> Polynomial:
    """Multiply by a scalar."""
    return [c * u for u in a] if c else []


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    """Return the product."""
    if len(a) > len(b):
        a, b = b, a
    if not a:
        return []
    result = [a[0] * v for v in b]
    for i in range(1, len(a)):
        if u := a[i]:
            result[i:] = [w + u * v for w, v in zip(result[i:], b)]
        result.append(u * b[-1])
    return result


def times_power(a: Polynomial, exponent: int) -> Polynomial:
    """Multiply by a power of the variable."""
    return [a[0] - a[0]] * exponent + a if a else []


def divide(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    degree = len(b) - 1
    if len(a) <= degree:
        return [], a
    inverse = None if b[-1] == 1 else 1 / b[-1]
    lower = [(j - degree, v) for j, v in enumerate(b[:-1]) if v]
    work = list(a)
    for i in range(len(a) - 1, degree - 1, -1):
        if c := work[i]:
            if inverse is not None:
                c = work[i] = c * inverse
            for offset, v in lower:
                work[i + offset] -= c * v
    return work[degree:], trim(work[:degree])


def remainder(a: Polynomial, b: Polynomial) -> Polynomial:
    """Return the remainder."""
    return divide(a, b)[1]


def monic(a: Polynomial) -> Polynomial:
    """Divide a nonzero polynomial by its leading coefficient."""
    return scale(a, 1 / a[-1])


def derivative(a: Polynomial) -> Polynomial:
    """Differentiate in the variable."""
    return [a[i] * i for i in range(1, len(a))]


def translate(a: Polynomial, amount: Any) -> Polynomial:
    """Replace the variable ``x`` by ``x + amount``."""
    result = list(a)
    for i in range(len(a) - 1):
        for j in range(len(a) - 2, i - 1, -1):
            result[j] += result[j + 1] * amount
    return result


def inverse_modulo(a: Polynomial, modulus: Polynomial) -> Polynomial:
    """Invert ``a`` modulo a polynomial that is coprime to it."""
    previous, current = modulus, remainder(a, modulus)
    previous_factor: Polynomial = []
    factor = [modulus[-1] / modulus[-1]]
    while len(current) > 1:
        quotient, rest = divide(previous, current)
        previous, current = current, rest
        previous_factor, factor = factor, subtract(previous_factor, multiply(quotient, factor))
    if not current:
        raise ZeroDivisionError("the polynomials have a common factor")
    return scale(factor, 1 / current[0])


def digits(a: Polynomial, base: Polynomial, count: int) -> tuple[list[Polynomial], Polynomial]:
    """Return up to ``count`` digits of ``a`` in this base, lowest first, and the quotient by ``base ** count``."""
    result: list[Polynomial] = []
    while a and len(result) < count:
        a, digit = divide(a, base)
        result.append(digit)
    return result, a
