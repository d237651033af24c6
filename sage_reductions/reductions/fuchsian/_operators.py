"""Integral bases of a differential operator: those of its companion system, written as operators."""

from __future__ import annotations

from typing import Any

from sage_reductions._errors import NotApplicableError
from sage_reductions._hooks import provides
from sage_reductions.modular._run import Run
from sage_reductions.operators._linear import identity
from sage_reductions.operators._system import Matrix
from sage_reductions.reductions._lattice import Line
from sage_reductions.reductions.fuchsian import _integral_basis


def _companion(operator: Any) -> tuple[Line, Matrix]:
    algebra = operator.parent()
    action, field = algebra._only_action("an integral basis"), algebra.base_ring()
    if action.is_shift:
        raise NotApplicableError(f"an integral basis needs a differential operator, and {action.name} is a shift")
    if not operator:
        raise ValueError("the zero operator has no integral basis")
    *lower, leading = operator.list()
    rows = (*identity(len(lower), field.one())[1:], tuple(-c / leading for c in lower)) if lower else ()
    return Line(field, action.variable), rows


def _operators(algebra: Any, basis: Matrix) -> list[Any]:
    return [algebra({(i,): c for i, c in enumerate(row) if c}) for row in basis]


@provides("integral_basis")
def integral_basis(operator: Any, normal_at_infinity: bool) -> list[Any]:
    """Return a global integral basis."""
    with Run() as run:
        run.phase("computing an integral basis")
        lattice = _integral_basis.integral_lattice(*_companion(operator))
        if normal_at_infinity:
            lattice = _integral_basis.normal_at_infinity(lattice)[0]
    return _operators(operator.parent(), lattice.basis)


@provides("local_integral_basis")
def local_integral_basis(operator: Any, point: Any) -> list[Any]:
    """Return a local integral basis."""
    return _operators(operator.parent(), _integral_basis.local_integral_basis(*_companion(operator), point))
