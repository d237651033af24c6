"""
Proofs that no telescoper exists.

Suppose that the normal form keeps a pole at a place that a parameter moves. The successive shifts or derivatives of
the function then keep poles at ever new places or of ever higher orders, and no combination of them is free of
poles. This is the criterion of integer-linear denominators, in the form that the normal form gives to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from sage_reductions._errors import NoTelescoperError
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._protocol import Scalars
from sage_reductions.reductions._rank import is_singular_shift
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.reductions.system._places import moves, places_of
from sage_reductions.reductions.system._reduction import SystemReduction

#: A pole that the system's own matrix shares hides in the normal form until the parameter has moved it away.
_STEPS_TO_EMERGE = 8


def require_telescopers(system: System, action: Action, vector: Vector, parameters: Sequence[Action]) -> None:
    """Raise ``NoTelescoperError`` if a pole shows that one of the parameters has no telescoper."""

    def has_moving_pole(entries: Sequence[Vector], parameter: Action) -> bool:
        denominators = {c.denominator() for row in entries for c in row if c}
        return any(moves(p, action, parameter) for q in denominators for p in places_of(q, action.variable))

    steps = {p: _STEPS_TO_EMERGE if has_moving_pole(system.matrices[action], p) else 0 for p in parameters}
    suspects = [p for p in parameters if steps[p] or has_moving_pole([vector], p)]

    def check(scalars: Scalars) -> None:
        relations = SystemReduction(system, action).relations(scalars)
        for parameter in suspects:
            if is_singular_shift(system, parameter):
                continue
            element = relations.fractions.convert(vector)
            poles = [*element.denominator, *relations.poles]
            for step in range(steps[parameter] + 1):
                element = relations.fractions.act(parameter, element) if step else element
                for key in relations.reduce(element)[0]:
                    place = relations.describe(key)[0]
                    if place is not None and moves(place, action, parameter):
                        typed = [p for p in poles if moves(p, action, parameter)]
                        named = typed[0] if len(typed) == 1 else place
                        raise NoTelescoperError(_message(named * named.denominator(), action, parameter))

    if suspects and any(vector) and not is_singular_shift(system, action):
        names = [name for name in system.field.variable_names() if name != action.variable]
        with_scalars(system.field, names, False, Random(0), check)


def _message(place: object, action: Action, parameter: Action) -> str:
    x, t = action.variable, parameter.variable
    if action.is_shift and parameter.is_shift:
        reason = f"is not a polynomial in an integer combination of {t} and {x}"
    else:
        reason = f"depends on {t}"
    return (
        f"no telescoper in {parameter.name} exists: the {'sum' if action.is_shift else 'integral'} over {x} keeps a "
        f"pole at {place} = 0, which {reason}. Leave {t} out of {'shift' if parameter.is_shift else 'diff'}="
    )
