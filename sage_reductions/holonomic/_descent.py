"""A system over a number field, seen as a larger one over the rationals."""

from __future__ import annotations

from typing import Any

from sage.all import QQ

from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._linear import inverse, product
from sage_reductions.operators._system import Matrix, System, Vector


def over_rationals(system: System, vector: Vector) -> tuple[System, Vector]:
    """Return the same module and element on the basis ``a^k e_i``, where ``a`` generates the number field."""
    constants = system.field.base_ring()
    if constants is QQ:
        return system, vector
    field = rational_field(QQ, system.field.variable_names())
    powers = [constants.gen() ** k for k in range(constants.degree())]

    def polynomial_block(p: Any) -> Matrix:
        multiples = [{e: (c * power).list() for e, c in p.monomial_coefficients().items()} for power in powers]
        return tuple(
            tuple(field(field.ring()({e: c[k] for e, c in multiple.items()})) for k in range(len(powers)))
            for multiple in multiples
        )

    def blocks(row: Vector) -> list[Vector]:
        """Return the rows of the multiples of a vector by the powers."""
        parts = []
        for c in row:
            reciprocal = inverse(polynomial_block(c.denominator()), field.one())
            assert reciprocal is not None
            parts.append(product(polynomial_block(c.numerator()), reciprocal, field.one()))
        return [tuple(c for part in parts for c in part[k]) for k in range(len(powers))]

    matrices = {action: [line for row in rows for line in blocks(row)] for action, rows in system.matrices.items()}
    return System(field, system.dimension * len(powers), matrices), blocks(vector)[0]
