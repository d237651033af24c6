"""
The one search for relations.

Monomials in the parameters' shifts and derivations are applied to the marked element of a quotient, smallest first.
A monomial whose image depends on the earlier ones gives an element of the reduced Gröbner basis, as in the
algorithm of Faugère, Gianni, Lazard and Mora. Over the rationals the search runs once, on traced scalars, and only
its relations are reconstructed.

Each further order repeats the work of the lower ones at a shifted point or with one more derivative. So at high
order in one variable the search reconstructs the small matrix of the action instead, and finds the scalar operator
from that, prime by prime.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from heapq import heappop, heappush
from typing import Any, NamedTuple

from sage_reductions._errors import OrderLimitError
from sage_reductions.modular._cyclic import cyclic_relation
from sage_reductions.modular._run import Run
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._orders import Exponents, divides, raised, term_order
from sage_reductions.operators._system import Action, System, Vector
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._protocol import Coordinates, Quotient, Scalars, system_quotient
from sage_reductions.reductions._scalars import TracedScalars, with_scalars
from sage_reductions.telescoping._options import Options

Build = Callable[[Scalars], Quotient]

#: In one variable, the search turns to the matrix of the action beyond this order.
_DIRECT_ORDER = 4
#: The largest first-order system that is built on request.
_LARGEST_CONNECTION = 5000


class _Relation(NamedTuple):
    """The leading monomial equals the combination of smaller ones."""

    leading: Exponents
    combination: dict[Exponents, Any]


class _Connection(NamedTuple):
    """The marked element, and the flattened matrix of each action, in the basis that the actions reach."""

    start: list[Any]
    matrices: list[list[Any]]


def find_relations(
    algebra: Any, build: Build, options: Options, run: Run, exact_field: Any = None
) -> tuple[list[Any], bool]:
    """
    Return operators that annihilate the marked element, and whether they are the whole reduced Gröbner basis.

    They are not if ``first`` or ``max_order`` ended the search early. Exact scalars are those of ``exact_field``,
    by default the algebra's own coefficients.
    """
    field, actions = algebra.base_ring(), algebra._actions

    def compute(scalars: Any) -> tuple[list[Any], bool]:
        run.phase("searching for relations")
        quotient = build(scalars)
        limit = options.order_limit
        if type(scalars) is TracedScalars and len(actions) == field.ngens() == 1 and limit > _DIRECT_ORDER:
            relations, complete = _search(quotient, actions, options, _DIRECT_ORDER, run)
            if not complete:
                connection = _connection(quotient, actions, scalars, None)
                if connection is not None:
                    return _cyclic_operator(algebra, connection, scalars, limit, run), True
                relations, complete = _search(quotient, actions, options, limit, run)
        else:
            relations, complete = _search(quotient, actions, options, limit, run)
        if not complete and not (relations and (options.first or options.max_order is not None)):
            raise _limit_error(limit, actions, relations)
        run.phase("reconstructing the relations")
        recovered = scalars.recover([list(r.combination.values()) for r in relations], field, run)
        operators = [
            algebra({r.leading: denominator} | {e: -c for e, c in zip(r.combination, numerators)})
            for r, (denominator, numerators) in zip(relations, recovered)
        ]
        is_primitive = type(scalars) is TracedScalars
        return [g._as_primitive() for g in operators] if is_primitive else operators, complete

    return with_scalars(
        field if exact_field is None else exact_field, field.variable_names(), options.exact, run.random, compute
    )


def _search(
    quotient: Quotient, actions: Sequence[Action], options: Options, limit: int, run: Run
) -> tuple[list[_Relation], bool]:
    order = term_order(options.order, len(actions))
    one = (0,) * len(actions)
    pending: list[tuple[Any, Exponents]] = [(order.key(one), one)]
    origins: dict[Exponents, tuple[Action, Any]] = {}
    columns: dict[Hashable, int] = {}
    echelon = Echelon()
    relations: list[_Relation] = []
    complete = True
    while pending:
        _, monomial = heappop(pending)
        if any(divides(relation.leading, monomial) for relation in relations):
            continue
        if sum(monomial) > limit or (options.first and relations):
            complete = False
            continue
        run.note(f"order {sum(monomial)}, rank at least {len(echelon)}, {len(relations)} relations")
        run.tick()
        element = quotient.start() if monomial == one else quotient.act(*origins[monomial])
        # New coordinates lead, so that an element that has one needs no elimination.
        vector = {columns.setdefault(key, -len(columns)): c for key, c in quotient.coordinates(element).items()}
        pivot, steps = echelon.insert(vector, monomial)
        if pivot is None:
            relations.append(_Relation(monomial, echelon.combination(steps)))
            continue
        for i, action in enumerate(actions):
            if (multiple := raised(monomial, i)) not in origins:
                origins[multiple] = action, element
                heappush(pending, (order.key(multiple), multiple))
    return relations, complete


def _limit_error(limit: int, actions: Sequence[Action], relations: Sequence[_Relation]) -> OrderLimitError:
    missing = [a.name for i, a in enumerate(actions) if not any(sum(r.leading) == r.leading[i] for r in relations)]
    what = f"no relation in {', '.join(missing)}" if missing else "only some of the relations"
    return OrderLimitError(f"found {what} up to order {limit}; raise the limit with max_order=")


def _connection(quotient: Quotient, actions: Sequence[Action], scalars: Scalars, size: int | None) -> Any:
    """
    Close the coordinates of the marked element under the actions; give ``None`` beyond ``size`` of them.

    Basis vectors need not have relations themselves, and the quotient may not know it. So by default the closure
    is also given up when it keeps growing after many rounds.
    """
    start = quotient.coordinates(quotient.start())
    rows: dict[Hashable, list[Coordinates]] = {}
    reached, rounds = list(start), 0
    while reached:
        rounds += 1
        if len(rows) + len(reached) > (size or _LARGEST_CONNECTION) or (size is None and rounds > 64):
            return None
        for key in reached:
            if (element := quotient.lift(key)) is None:
                return None
            rows[key] = [quotient.coordinates(quotient.act(action, element)) for action in actions]
        reached = list({new: None for key in reached for row in rows[key] for new in row if new not in rows})
    return _Connection(
        [start.get(key, scalars.zero) for key in rows],
        [[rows[key][i].get(column, scalars.zero) for key in rows for column in rows] for i in range(len(actions))],
    )


def _cyclic_operator(algebra: Any, connection: _Connection, scalars: TracedScalars, limit: int, run: Run) -> list[Any]:
    size = len(connection.start)
    run.phase(f"reconstructing the system of dimension {size}")

    def dense(terms: dict[tuple[int, ...], int]) -> list[int]:
        return [terms.get((i,), 0) for i in range(max(terms, default=(-1,))[0] + 1)]

    start, (denominator, entries) = (
        (dense(denominator), list(map(dense, numerators)))
        for denominator, numerators in scalars.reconstruct([connection.start, *connection.matrices], run)
    )
    matrix = denominator, [entries[i * size : (i + 1) * size] for i in range(size)]
    relation = cyclic_relation(algebra._actions[0].kind, matrix, start, run, limit)
    if relation is None:
        raise _limit_error(limit, algebra._actions, [])
    ring = algebra.base_ring().ring()
    terms = {(i,): ring({(j,): c for j, c in enumerate(p) if c}) for i, p in enumerate(relation)}
    return [algebra(terms)._as_primitive()]


def find_connection(algebra: Any, build: Build, options: Options, run: Run) -> tuple[System, Vector]:
    """Return a first-order system on a part of the quotient that holds the marked element, and that element."""
    field, actions = algebra.base_ring(), algebra._actions

    def compute(scalars: Any) -> tuple[System, Vector]:
        run.phase("building the first-order system")
        connection = _connection(build(scalars), actions, scalars, _LARGEST_CONNECTION)
        if connection is None:
            raise OrderLimitError(f"the first-order system has dimension above {_LARGEST_CONNECTION}")
        size = len(connection.start)
        start, *matrices = (
            [field(c, denominator) for c in numerators]
            for denominator, numerators in scalars.recover([connection.start, *connection.matrices], field, run)
        )
        rows = {a: [entries[i * size : (i + 1) * size] for i in range(size)] for a, entries in zip(actions, matrices)}
        return System(field, size, rows), tuple(start)

    return with_scalars(field, field.variable_names(), options.exact, run.random, compute)


def annihilator(system: System, vector: Vector, options: Options | None = None) -> OperatorIdeal:
    """Return the ideal of all operators that annihilate an element of a system."""
    options = options or Options()
    algebra = algebra_of(system.field, system.actions)

    with options.run() as run:
        run.identify(options.problem("annihilator", system.matrices, vector))
        if options.max_order is None and system.dimension > options.order_limit:
            options = replace(options, max_order=system.dimension)
        generators, complete = find_relations(algebra, partial(system_quotient, system, vector), options, run)
    return OperatorIdeal(algebra, generators, options.order, is_groebner=complete)
