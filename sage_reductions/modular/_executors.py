"""Independent tasks on a user's executor or Dask cluster."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from functools import partial
from itertools import islice
from typing import Any

from sage_reductions.modular._workers import AHEAD, core_count


def _dask_client(executor: Any) -> Any:
    """Return the executor if it is a Dask client, the client behind it if it has one, and otherwise ``None``."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "get_executor") else None


def width_of(executor: Any) -> int:
    """Return the number of tasks that an executor runs at once, as far as it tells."""
    if (client := _dask_client(executor)) is not None:
        return max(1, sum(client.nthreads().values()))
    return getattr(executor, "_max_workers", None) or core_count()


def _itself(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return function


def _apply(function: Callable[[Any], Any], task: Any) -> Any:
    return function(task)


def _submitter(executor: Any, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    if (client := _dask_client(executor)) is None:
        return partial(executor.submit, function)
    # Dask's own futures can be cancelled quietly, unlike those of its executor. The function may be large, so it is
    # sent once: as the result of a task, which Dask runs again if the workers that hold it die.
    submit = partial(client.submit, **getattr(executor, "_kwargs", {}) | {"pure": False})
    return partial(submit, _apply, submit(partial(_itself, function)))


def results_from(executor: Any, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Generator[Any, None, None]:
    """Yield ``function(task)`` for each task in order, a few tasks ahead. Closing cancels those not yet started."""
    tasks, submit = iter(tasks), _submitter(executor, function)
    pending: deque[Any] = deque()
    ahead, counted, pause = 0, 0.0, 0.0
    try:
        while True:
            # Workers join and leave a cluster.
            if not ahead or time.monotonic() > counted + 2:
                ahead, counted = AHEAD * width_of(executor), time.monotonic()
            pending.extend(map(submit, islice(tasks, max(0, ahead - len(pending)))))
            if not pending:
                return
            if pending[0].done():
                pause = 0.0
                yield pending.popleft().result()
            else:
                pause = min(0.02, 1.3 * pause + 1e-4)
                time.sleep(pause)
    except BrokenExecutor as error:
        raise RuntimeError(
            "the executor lost a worker and takes no more tasks; pass a new one, and checkpoint= to keep finished work"
        ) from error
    finally:
        for future in pending:
            future.cancel()
