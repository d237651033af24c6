"""From a formula to an ideal of a Weyl algebra, whose Weyl closure is then the annihilator."""

from __future__ import annotations

from typing import Any

from sage.all import QQ

from sage_reductions._hooks import provides
from sage_reductions.symbolic._reader import read_formula


@provides("weyl annihilator")
def equations_of(algebra: Any, formula: Any) -> Any:
    """Return an ideal that generates the annihilator of a formula over the rational functions."""
    if algebra.characteristic() or not algebra._actions:
        raise ValueError("the annihilator of a formula needs characteristic 0 and at least one derivation")
    ideal = read_formula(formula, algebra._actions).annihilator()
    field = ideal.ring().base_ring()
    operators = [g.primitive_part() for g in ideal.gens()]
    coefficients = [c.numerator() for g in operators for c in g.monomial_coefficients().values()]
    if unknown := sorted({str(v) for c in coefficients for v in c.variables()} - set(algebra._variables)):
        raise ValueError(
            f"the equations of the formula involve {', '.join(unknown)}, which the algebra lacks: "
            f"build it over Frac(QQ['{','.join(unknown)}'])"
        )
    if any(a not in QQ for c in coefficients for a in c.coefficients()):
        raise ValueError(f"the equations of the formula need constants from {field.base_ring()}, beyond the rationals")
    return algebra.ideal(operators)
