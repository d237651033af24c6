"""
Gröbner bases over a prime field, the rationals or rational functions, from the engine's work modulo primes.

In characteristic 0 the whole computation is done modulo random primes, at random values of the parameters, until
two runs give the same monomials. Further primes and points replay the useful steps of one of these runs, and are
discarded if they meet another leading monomial. The coefficients are then reconstructed, and confirmed on a prime
that had no part in the reconstruction.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from sage_reductions.modular._checkpoint import digest
from sage_reductions.modular._groebner import Layout
from sage_reductions.modular._groebner_kernel import Engine
from sage_reductions.modular._lifting import Image, ReconstructionError, lift_vectors
from sage_reductions.modular._reconstruct import reconstruct
from sage_reductions.modular._run import Run

Exponents = tuple[int, ...]
#: Exponent vectors and residues, as the engine takes them.
Residues = tuple[np.ndarray, np.ndarray]

#: Whole runs before the search for two that agree is given up.
ATTEMPTS = 8


class Impatient(Exception):
    """The first run took longer than the patience of its problem."""


class _Overtaken(Exception):
    """The run for the other order has ended."""


class Exact(NamedTuple):
    """A polynomial. A coefficient is an integer or, with parameters, a dictionary from their exponents to integers."""

    exponents: np.ndarray
    coefficients: list[Any]

    def at(self, prime: int, point: Sequence[int]) -> Residues:
        """Return the image modulo a prime, at values of the parameters."""
        values = self.coefficients
        if point:
            powers = {e: math.prod(pow(x, k, prime) for x, k in zip(point, e)) for e in set().union(*values)}
            values = [sum(a * powers[e] for e, a in c.items()) for c in values]
        return self.exponents, np.array([c % prime for c in values], np.uint64)


@dataclass(frozen=True)
class Problem:
    """A submodule, and what is wanted of its basis."""

    layout: Layout
    generators: Sequence[Exact]
    #: The number of parameters.
    arity: int = 0
    #: Only the elements whose leading monomial has the exponent 0 at these coordinates are wanted.
    eliminated: Sequence[int] = ()
    #: An operator and some elements of the module. Wanted in place of the basis is the least polynomial in the
    #: operator that sends them all into the submodule; its exponent vectors have one entry. It must exist.
    minimal_polynomial: tuple[Exact, Sequence[Exact]] | None = None
    #: The processor seconds after which the first run is given up.
    patience: float = math.inf
    #: Another order that would serve as well, for a problem without stages. The answer is for either.
    rival: Layout | None = None

    def wanted(self, engine: Engine) -> dict[int, Exponents]:
        """Return the leading monomials of the wanted elements by their index, in increasing order."""
        found = [(i, e) for i, e in engine.leading_exponents().items() if not any(e[v] for v in self.eliminated)]
        return dict(sorted(found, key=lambda item: self.layout.key(item[1])))

    def answer(self, engine: Engine, prime: int, point: Sequence[int]) -> list[Residues]:
        """Read the answer off a complete basis."""
        if self.minimal_polynomial is None:
            return engine.reduced(list(self.wanted(engine)))
        operator, starts = self.minimal_polynomial
        return [_minimal_polynomial(engine, prime, operator.at(prime, point), [v.at(prime, point) for v in starts])]


#: Given the wanted leading monomials after each stage so far, returns further generators, or None at the end.
Stages = Callable[[list[list[Exponents]]], Sequence[Exact] | None]


def _minimal_polynomial(engine: Engine, prime: int, operator: Residues, starts: list[Residues]) -> Residues:
    """Find the first linear relation between the normal forms of the powers of the operator."""
    from flint import nmod_mat

    one = np.zeros((1, operator[0].shape[1]), np.uint16), np.ones(1, np.uint64)
    vectors = [engine.normal_form(one, start) for start in starts]
    rows: dict[tuple[int, bytes], dict[int, int]] = {}
    count = 0
    while True:
        for _ in range(4 + count // 3):
            for i, (exponents, values) in enumerate(vectors):
                for monomial, value in zip(exponents, values.tolist()):
                    rows.setdefault((i, monomial.tobytes()), {})[count] = value
            vectors = [engine.normal_form(operator, vector) for vector in vectors]
            count += 1
        entries = [row.get(k, 0) for row in rows.values() for k in range(count)]
        echelon, rank = nmod_mat(len(rows), count, entries, prime).rref()
        if rank < count:
            relation = [(rank, 1)] + [(k, int(-echelon[k, rank])) for k in reversed(range(rank)) if echelon[k, rank]]
            return np.array([[k] for k, _ in relation], np.uint16), np.array([c for _, c in relation], np.uint64)


@dataclass
class _Replay:
    """The coefficients of the answer, as a function of the prime and the parameters."""

    problem: Problem
    generators: list[Exact]
    trace: np.ndarray
    supports: list[np.ndarray]
    known: dict[int, list[np.ndarray]] = field(default_factory=dict)

    @property
    def arity(self) -> int:
        return self.problem.arity

    @property
    def groups(self) -> list[int]:
        return [len(support) for support in self.supports]

    def fits(self, answer: list[Residues]) -> bool:
        return len(answer) == len(self.supports) and all(map(np.array_equal, self.supports, (e for e, _ in answer)))

    def values(self, engine: Engine, prime: int, point: Sequence[int]) -> list[np.ndarray] | None:
        if not engine.replay(self.trace, prime, [g.at(prime, point) for g in self.generators]):
            return None
        answer = self.problem.answer(engine, prime, point)
        return [values for _, values in answer] if self.fits(answer) else None

    def __call__(self, prime: int) -> Image:
        values = self.known.get(prime) or self.values(Engine(self.problem.layout, prime), prime, ())
        return None if values is None else (digest(*self.supports), values)

    def evaluate(self, prime: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        engine = Engine(self.problem.layout, prime)
        result, good = np.zeros((len(points), sum(self.groups)), np.uint64), np.zeros(len(points), bool)
        for i, point in enumerate(points.tolist()):
            if (values := self.values(engine, prime, point)) is not None:
                result[i], good[i] = np.concatenate(values), True
        return result, good


#: What a whole run leaves: the means to repeat it, and the coefficients of its answer.
Learned = tuple[_Replay, list[np.ndarray]]


def _whole_run(
    problem: Problem, stages: Stages | None, prime: int, point: Sequence[int], report: Callable[[int, int, int], None]
) -> Learned:
    engine = Engine(problem.layout, prime, report)
    generators: list[Exact] = []
    history: list[list[Exponents]] = []
    further: Sequence[Exact] | None = problem.generators
    while further is not None:
        generators += further
        engine.complete([g.at(prime, point) for g in further])
        history.append(list(problem.wanted(engine).values()))
        further = stages(history) if stages else None
    answer = problem.answer(engine, prime, point)
    replay = _Replay(
        replace(problem, patience=math.inf, rival=None), generators, engine.trace(), [e for e, _ in answer]
    )
    return replay, [values for _, values in answer]


def _learn(problem: Problem, stages: Stages | None, prime: int, point: Sequence[int], run: Run) -> Learned:
    """Do a whole run. If it is not over at once, the rival order starts in a thread, and the first to end wins."""
    deadline, over = time.thread_time() + problem.patience, threading.Event()
    rivals: list[Future[Learned]] = []

    def rival_report(*_: int) -> None:
        if over.is_set():
            raise _Overtaken

    def report(degree: int, size: int, pairs: int) -> None:
        if time.thread_time() > deadline:
            raise Impatient
        if problem.rival is not None and not rivals:
            rivals.append(
                pool.submit(_whole_run, replace(problem, layout=problem.rival), None, prime, point, rival_report)
            )
        if rivals and rivals[0].done() and rivals[0].exception() is None:
            raise _Overtaken
        run.note(f"degree {degree}, {size} elements, {pairs} pairs left")

    with ThreadPoolExecutor(1) as pool:
        try:
            return _whole_run(problem, stages, prime, point, report)
        except _Overtaken:
            return rivals[0].result()
        finally:
            over.set()
            run.note("")


def _lifted(problem: Problem, stages: Stages | None, run: Run) -> list[Exact]:
    earlier: dict[str, tuple[int, list[np.ndarray]]] = {}
    for _ in range(ATTEMPTS):
        prime, start = run.prime(), time.perf_counter()
        replay, values = _learn(
            problem, stages, prime, [run.random.randrange(prime) for _ in range(problem.arity)], run
        )
        shape = digest(replay.groups, *replay.supports)
        if shape in earlier:
            break
        earlier[shape] = prime, values
        problem = replay.problem
    else:
        raise ReconstructionError(f"the Gröbner bases modulo {ATTEMPTS} random primes all differ in shape")
    if max(replay.groups, default=1) == 1:
        return [Exact(support, [{(0,) * problem.arity: 1} if problem.arity else 1]) for support in replay.supports]
    if problem.arity:
        fractions: Sequence[tuple[Any, list[Any]]] = reconstruct(replay, run)
    else:
        replay.known = dict([earlier[shape], (prime, values)])
        waiting, cost = list(replay.known), (time.perf_counter() - start) / 4
        _, fractions = lift_vectors(replay, run, lambda: waiting.pop() if waiting else run.prime(), cost)
    return [Exact(support, numerators) for support, (_, numerators) in zip(replay.supports, fractions)]


def solve(problem: Problem, characteristic: int, run: Run, stages: Stages | None = None) -> list[Exact]:
    """
    Return the reduced basis by increasing leading monomial, each element up to a scalar and with decreasing terms.

    There may be parameters only in characteristic 0. With a checkpoint the answer is kept, under a name that
    ``stages`` has no part in.
    """
    store, name = run.checkpoint, ""
    if store is not None:
        operator, starts = problem.minimal_polynomial or (None, ())
        given = [*problem.generators, *starts, *([operator] if operator else [])]
        parts = [part for g in given for part in (g.exponents, _encoded(g.coefficients))]
        name = f"basis-{digest(problem.layout, problem.eliminated, characteristic, *parts)}"
        if (piece := store.load(name)) is not None:
            return [Exact(e.astype(np.uint16), _decoded(c)) for c, e in zip(*piece)]
    if characteristic:
        replay, values = _learn(problem, stages, characteristic, (), run)
        result = [Exact(support, residues.tolist()) for support, residues in zip(replay.supports, values)]
    else:
        result = _lifted(problem, stages, run)
    if store is not None:
        store.save(name, [_encoded(g.coefficients) for g in result], [g.exponents for g in result])
    return result


def _encoded(coefficients: list[Any]) -> list[Any]:
    return [[[*e, hex(a)] for e, a in c.items()] if isinstance(c, dict) else hex(c) for c in coefficients]


def _decoded(data: list[Any]) -> list[Any]:
    return [int(c, 16) if isinstance(c, str) else {tuple(t[:-1]): int(t[-1], 16) for t in c} for c in data]
