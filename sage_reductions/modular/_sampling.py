"""Black boxes, and their evaluation at many points."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Protocol

import numpy as np

from sage_reductions.modular._checkpoint import digest
from sage_reductions.modular._run import SMALL_JOB, Run
from sage_reductions.modular._univariate import Unlucky

#: Batches are cut at multiples of this many points.
_GRAIN = 32
#: The seconds that one task should take at most, if its points are quick enough.
TASK_SECONDS = 0.25
#: The values of a batch go to the checkpoint if it takes more seconds than this.
SAVE_SECONDS = 0.5


class BlackBox(Protocol):
    """
    Rational functions over the rationals that can be evaluated modulo primes. Picklable and thread-safe.

    The outputs come in consecutive groups, of sizes ``groups``; those of a group are put over one denominator.
    """

    @property
    def arity(self) -> int:
        """The number of variables."""

    @property
    def groups(self) -> Sequence[int]:
        """The number of outputs in each group."""

    def evaluate(self, prime: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """
        Return a row of outputs for each row of ``points``, and for each whether it is valid.

        The prime lies between 2^49 and 2^50, and the residues are ``uint64``. Points may be invalid on a
        hypersurface, and everywhere for finitely many primes.
        """


def values_of(box: BlackBox, prime: int, points: np.ndarray) -> np.ndarray:
    """Evaluate a box in this thread, at points that should all be valid."""
    values, valid = box.evaluate(prime, points)
    if not valid.all():
        raise Unlucky
    return values


def values_in_parts(box: BlackBox, size: int, prime: int, points: np.ndarray) -> np.ndarray:
    """Like ``values_of``, on ``size`` points at a time, so that no single call holds up an interruption."""
    if len(points) <= size:
        return values_of(box, prime, points)
    return np.concatenate([values_of(box, prime, points[i : i + size]) for i in range(0, len(points), size)])


def _timed_values(box: BlackBox, prime: int, points: np.ndarray) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    return values_of(box, prime, points), time.perf_counter() - start


class Sampler:
    """Evaluates a box on the workers of a run, and keeps costly values in its checkpoint."""

    def __init__(self, box: BlackBox, run: Run) -> None:
        self._box, self._run = box, run
        self.points = 0
        self.seconds = 0.0
        self.saving = run.checkpoint is not None

    @property
    def task_size(self) -> int:
        """The number of points that take about ``TASK_SECONDS``."""
        return _GRAIN * (int(TASK_SECONDS * self.points / max(self.seconds, 1e-9)) // _GRAIN + 1)

    def __call__(self, prime: int, points: np.ndarray) -> np.ndarray:
        count = len(points)
        each = self.seconds / self.points if self.points else 0.0
        if each * count < SMALL_JOB or count <= _GRAIN:
            return self._record(*_timed_values(self._box, prime, points))
        values = np.empty((count, sum(self._box.groups)), np.uint64)
        missing = np.ones(count, bool)
        store, prefix = self._run.checkpoint if self.saving else None, ""
        if store is not None:
            # The value at one point tells this box from another.
            prefix = f"values-{digest(prime, points, values_of(self._box, prime, points[:1]))}-"
            for name in store.names(prefix):
                if (piece := store.load(name)) is not None:
                    rows, values[rows] = piece[1]
                    missing[rows] = False
        rows = np.flatnonzero(missing)
        size = min(self.task_size, _GRAIN * (len(rows) // (8 * _GRAIN * self._run.width) + 1))
        parts = [rows[start : start + size] for start in range(0, len(rows), size)]
        task = partial(_timed_values, self._box, prime)
        with closing(self._run.stream(task, [points[part] for part in parts], each * size)) as results:
            for part, result in zip(parts, results):
                values[part] = self._record(*result)
                if store is not None and each * count > SAVE_SECONDS:
                    store.save(f"{prefix}{part[0]}", None, [part, result[0]])
        return values

    def _record(self, values: np.ndarray, seconds: float) -> np.ndarray:
        self.points += len(values)
        self.seconds += seconds
        return values
