"""From a formula to an ideal of a Weyl algebra, whose Weyl closure is then the annihilator."""

from __future__ import annotations

from typing import Any

from sage_reductions._hooks import provides
from sage_reductions.holonomic._descent import over_rationals
from sage_reductions.symbolic._reader import read_formula
from sage_reductions.telescoping._search import annihilator


@provides("weyl annihilator")
def equations_of(algebra: Any, formula: Any) -> Any:
    """Return an ideal that generates the annihilator of a formula over the rational functions with constants in QQ."""
    if algebra.characteristic() or not algebra._actions:
        raise ValueError("the annihilator of a formula needs characteristic 0 and at least one derivation")
    function = read_formula(formula, algebra._actions)
    ideal = annihilator(*over_rationals(function.parent()._system, function._vector))
    operators = [g.primitive_part() for g in ideal.gens()]
    coefficients = [c.numerator() for g in operators for c in g.monomial_coefficients().values()]
    if unknown := sorted({str(v) for c in coefficients for v in c.variables()} - set(algebra._variables)):
        raise ValueError(
            f"the equations of the formula involve {', '.join(unknown)}, which the algebra lacks: "
            f"build it over Frac(QQ['{','.join(unknown)}'])"
        )
    return algebra.ideal(operators)
