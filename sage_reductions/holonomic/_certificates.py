r"""
Certificates of the telescopers of a presented module.

Each reduction step changes an element by multiples of the relations and by a sum `\sum_i \partial_i H_i`. The
multiples are read off the echelon form, and the `H_i` come from moving derivations to the left. Only these small
pieces are reconstructed. The parameters then act on them in the module where the certificates are wanted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sage_reductions.holonomic._presentation import Monomial, Terms
from sage_reductions.holonomic._search import Integral
from sage_reductions.operators._orders import raised
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import accumulate
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.telescoping._options import Options

#: The exponents of a monomial in the parameters' operators.
Path = tuple[int, ...]


def certificates(
    integral: Integral,
    operator: Any,
    exact: bool,
    embed: Callable[[Terms], Any],
    act: Callable[[Action, Any], Any],
    combine: Callable[[Sequence[Any], Sequence[Any]], Any],
) -> list[Any]:
    """
    Return one certificate for each variable, in a module to which ``embed`` sends the presented one.

    The terms given to ``embed`` have polynomial coefficients.
    In that module, ``act`` applies an action and ``combine(coefficients, elements)`` forms a linear combination.
    """
    actions, field = tuple(integral.presentation.images), integral.presentation.field
    terms = operator.monomial_coefficients()
    steps = _steps(terms, len(actions))
    with Options().run() as run:

        def compute(scalars: Any) -> list[tuple[Any, Terms]]:
            pieces = [piece for pieces in _pieces(integral, steps, scalars, run) for piece in pieces]
            run.phase("reconstructing certificates")
            recovered = scalars.recover([list(piece.values()) for piece in pieces], field, run)
            return [(q, dict(zip(piece, parts))) for piece, (q, parts) in zip(pieces, recovered)]

        pieces = with_scalars(field, field.variable_names(), exact, run.random, compute)
        run.phase("adding up certificates")
        results = []
        count = integral.presentation.count
        for variable in range(count):
            found: dict[Path, Any] = {}
            for (path, i), (denominator, piece) in zip(steps.items(), pieces[variable::count]):
                found[path] = combine([~field(denominator)], [embed(piece)])
                if i is not None:
                    found[path] = combine([1, 1], [found[path], act(actions[i], found[raised(path, i, -1)])])
            results.append(combine(list(terms.values()), [found[e] for e in terms]))
    return results


def _steps(monomials: Iterable[Path], count: int) -> dict[Path, int | None]:
    """Return monomials that lead to the given ones, each with the index of the last action, in order."""
    steps: dict[Path, int | None] = {(0,) * count: None}
    for target in monomials:
        path = (0,) * count
        for i, exponent in enumerate(target):
            for _ in range(exponent):
                path = raised(path, i)
                steps.setdefault(path, i)
    return steps


def _pieces(integral: Integral, steps: dict[Path, int | None], scalars: Any, run: Any) -> list[list[Sparse]]:
    """For each step, return the ``H_i`` by which the image of the previous remainder differs from the next one."""
    presentation = integral.presentation
    reducer = integral.confinement(scalars, run).reducer
    actions = tuple(presentation.images)

    def converted(elements: Sequence[Terms]) -> list[Sparse]:
        return [{m: scalars(c) for m, c in element.items()} for element in elements]

    relations = converted(presentation.relations)
    images = [converted(rows) for rows in presentation.images.values()]
    remainders: dict[Path, Sparse] = {}
    result = []
    for path, i in steps.items():
        element: Sparse = {} if i is not None else converted([integral.element])[0]
        if i is not None:
            for code, c in remainders[raised(path, i, -1)].items():
                monomial, moved = reducer.codes.monomial(code), scalars.act(actions[i], c)
                _add_multiple(
                    element, moved if actions[i].is_shift else c, monomial.powers, images[i][monomial.position]
                )
                if not actions[i].is_shift:
                    accumulate(element, monomial, moved)
        polynomial = _divide(element, presentation.count)[1]
        remainders[path], rows = reducer.decompose({reducer.codes.code(m): c for m, c in polynomial.items()})
        for (powers, index), c in rows.items():
            _add_multiple(element, -c, powers, relations[index])
        result.append(_divide(element, presentation.count)[0])
        run.tick()
    return result


def _add_multiple(total: Sparse, factor: Any, powers: tuple[int, ...], element: Sparse) -> None:
    for monomial, c in element.items():
        accumulate(total, monomial.times(powers), factor * c)


def _divide(element: Sparse, count: int) -> tuple[list[Sparse], Sparse]:
    r"""Write an element as `\sum_i \partial_i Q_i` plus a polynomial. Return the `Q_i` and the polynomial."""
    quotients: list[Sparse] = [{} for _ in range(count)]
    for i, quotient in enumerate(quotients):
        rest: Sparse = {}
        for (powers, derivatives, position), c in element.items():
            while c and derivatives[i]:
                derivatives = raised(derivatives, i, -1)
                accumulate(quotient, Monomial(powers, derivatives, position), c)
                c, powers = c * -powers[i], raised(powers, i, -1)
            if c:
                accumulate(rest, Monomial(powers, derivatives, position), c)
        element = rest
    return quotients, element
