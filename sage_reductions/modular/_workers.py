"""
Independent tasks on threads or on a user's executor.

Results come back in the order of the tasks, so that a computation does not depend on who ran what.
The waiting thread wakes often, which lets Ctrl-C and ``alarm`` through; the tasks under way are then stopped.
"""

from __future__ import annotations

import ctypes
import os
import queue
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Any

#: Seconds between two looks at pending signals.
_PATIENCE = 0.05
_state = threading.local()


class _Stopped(BaseException):
    """Raised inside a worker thread whose result is no longer wanted."""


def interruption_point() -> None:
    """
    Let the computation be stopped here.

    Python code can always be stopped. A compiled kernel that runs for over a tenth of a second must call this
    function now and then: unlike ``PyErr_CheckSignals``, it also works in a worker thread.
    """


def leave_signals_to_main_thread() -> None:
    """Call this first in a new thread: Sage's handlers jump to the stack of the main thread."""
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGALRM, signal.SIGHUP})


def core_count() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_worker() -> bool:
    """Tell whether this thread belongs to a ``Threads`` pool."""
    return getattr(_state, "is_worker", False)


def width_of(executor: Any) -> int:
    """Return the number of tasks that an executor runs at once, as far as it tells."""
    if hasattr(executor, "_max_workers"):
        return int(executor._max_workers)
    if hasattr(executor, "_client"):
        return max(1, sum(executor._client.nthreads().values()))
    return core_count()


class Threads(Executor):
    """A pool of threads whose ``shutdown`` also stops the tasks that are running."""

    def __init__(self, count: int) -> None:
        self._max_workers = count
        self._queue: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._busy: set[int] = set()
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._queue.put((future, lambda: function(*arguments, **keywords)))
        if len(self._threads) < self._max_workers:
            self._threads.append(threading.Thread(target=self._work, name="sage_reductions worker", daemon=True))
            self._threads[-1].start()
        return future

    def _work(self) -> None:
        leave_signals_to_main_thread()
        _state.is_worker = True
        me = threading.get_ident()
        with suppress(_Stopped):
            while (item := self._queue.get()) is not None:
                future, call = item
                with self._lock:
                    if self._closed:
                        return
                    self._busy.add(me)
                try:
                    outcome, report = call(), future.set_result
                except _Stopped:
                    return
                except BaseException as error:
                    outcome, report = error, future.set_exception
                with self._lock:
                    self._busy.discard(me)
                # A request to stop that came at the last moment is raised here, within reach of ``suppress``.
                interruption_point()
                if future.set_running_or_notify_cancel():
                    report(outcome)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            while self._busy:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._busy.pop()), ctypes.py_object(_Stopped))
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            while thread.is_alive():
                thread.join(_PATIENCE)


def results_from(executor: Any, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Generator[Any, None, None]:
    """Yield ``function(task)`` for each task in order, a few tasks ahead. Closing cancels the rest."""
    tasks = iter(tasks)
    ahead = 2 * width_of(executor)
    pending: deque[Future[Any]] = deque()
    try:
        while True:
            for task in islice(tasks, ahead - len(pending)):
                pending.append(executor.submit(function, task))
            if not pending:
                return
            while not wait([pending[0]], _PATIENCE).done:
                pass
            yield pending.popleft().result()
    except BrokenExecutor as error:
        raise RuntimeError(
            "the executor lost a worker and takes no more tasks; pass a new one, and checkpoint= to keep finished work"
        ) from error
    finally:
        for future in pending:
            future.cancel()
