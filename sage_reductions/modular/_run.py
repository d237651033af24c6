"""The context of one computation: its random choices, its workers, its checkpoint and its progress line."""

from __future__ import annotations

import operator
import os
import time
from collections.abc import Callable, Generator, Iterable, Sized
from contextlib import closing
from itertools import chain
from random import Random
from typing import Any, TypeVar

from sage_reductions.modular._checkpoint import Checkpoint
from sage_reductions.modular._executors import results_from, width_of
from sage_reductions.modular._primes import fourier_prime, random_prime
from sage_reductions.modular._progress import Progress
from sage_reductions.modular._workers import core_count, in_worker, results_in_threads

Task = TypeVar("Task")
Result = TypeVar("Result")

DEFAULT_SEED = 0
#: Work of fewer seconds than this stays in the calling thread.
SMALL_JOB = 0.02
#: So do tasks of fewer seconds than this, which would spend their time waiting for the interpreter.
SMALL_TASK = 0.0003


class Run:
    """
    One computation, to be used in a ``with`` statement, which may be nested.

    - ``seed`` -- an integer; a fixed one by default
    - ``progress`` -- ``True``, ``False``, or ``None`` for a line after two seconds if someone is watching
    - ``executor`` -- a ``concurrent.futures`` executor or a Dask client; by default large jobs use a thread per core
    - ``checkpoint`` -- a directory that keeps finished work
    """

    def __init__(
        self,
        seed: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        if seed is not None and not hasattr(seed, "__index__"):
            raise TypeError(f"seed must be an integer, not {seed!r}")
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {progress!r}")
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
        if checkpoint is not None and not (isinstance(checkpoint, str | os.PathLike) and os.fspath(checkpoint)):
            raise TypeError(f"checkpoint must be the path of a directory, not {checkpoint!r}")
        self.random = Random(DEFAULT_SEED if seed is None else operator.index(seed))
        self._progress = Progress(progress)
        self._executor = executor
        self._directory = checkpoint
        self._checkpoint: Checkpoint | None = None
        self._primes: set[int] = set()
        self._depth = 0

    def __enter__(self) -> Run:
        self._depth += 1
        if self._depth == 1:
            self._progress.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._progress.stop()

    def _fresh(self, draw: Callable[[], int]) -> int:
        while (prime := draw()) in self._primes:
            pass
        self._primes.add(prime)
        return prime

    def prime(self, bits: int = 50) -> int:
        """Return a random prime with this many bits that this run has not used."""
        return self._fresh(lambda: random_prime(self.random, bits))

    def fourier_prime(self) -> int:
        """Return a fresh prime of 50 bits with the roots of unity that fast interpolation needs."""
        return self._fresh(lambda: fourier_prime(self.random))

    def phase(self, text: str) -> None:
        """Name what the computation does from now on."""
        self._progress.phase = text
        self._progress.steps = 0

    def note(self, text: str) -> None:
        """Say what is known so far."""
        self._progress.note = text

    def tick(self, steps: int = 1) -> None:
        """Count finished steps of the present phase."""
        self._progress.steps += steps

    def identify(self, text: str) -> None:
        """Name the problem, so that the checkpoint of another one is refused. The first call wins."""
        if self._directory is not None and self._checkpoint is None:
            self._checkpoint = Checkpoint(self._directory, text)

    @property
    def checkpoint(self) -> Checkpoint | None:
        """The store of finished work, if there is one."""
        self.identify("unnamed")
        return self._checkpoint

    @property
    def width(self) -> int:
        """The number of tasks that can run at once."""
        return core_count() if self._executor is None else width_of(self._executor)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task], cost: float | None = None) -> list[Result]:
        """Return ``function(task)`` for each task; see ``stream``."""
        with closing(self.stream(function, list(tasks), cost)) as results:
            return list(results)

    def stream(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], cost: float | None = None
    ) -> Generator[Result, None, None]:
        """
        Yield ``function(task)`` for each task, in order. Use it within ``contextlib.closing``.

        The tasks may be endless. The function must be picklable and thread-safe. ``cost`` is the time of one task
        in seconds. Without it, a user's executor gets every task; otherwise the first ones run here and are timed.
        """
        with closing(_stream(function, tasks, cost, self._executor)) as results:
            for result in results:
                self.tick()
                yield result


def local_map(function: Callable[[Task], Result], tasks: Iterable[Task], cost: float | None = None) -> list[Result]:
    """Like ``Run.map``, but always in this process: for tasks that are quicker done than sent."""
    with closing(_stream(function, list(tasks), cost, None)) as results:
        return list(results)


def _stream(
    function: Callable[[Task], Result], tasks: Iterable[Task], cost: float | None, executor: Any
) -> Generator[Result, None, None]:
    count = len(tasks) if isinstance(tasks, Sized) else None
    tasks = iter(tasks)
    spent = 0.0
    for done, task in enumerate(tasks):
        each = spent / done if done else cost or 0.0
        left = 1 if count is None else count - done
        large = spent + each * left >= SMALL_JOB and each >= SMALL_TASK
        if executor is not None and (large or cost is None):
            yield from results_from(executor, function, chain([task], tasks))
            return
        if large and (count is None or left > 1) and not in_worker() and core_count() > 1:
            yield from results_in_threads(core_count(), function, chain([task], tasks))
            return
        start = time.perf_counter()
        result = function(task)
        spent += time.perf_counter() - start
        yield result
