"""
Independent tasks on threads.

Results come back in the order of the tasks, so that a computation does not depend on who ran what.
The waiting thread wakes often, which lets Ctrl-C and ``alarm`` through; the tasks under way are then stopped.
"""

from __future__ import annotations

import ctypes
import os
import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import islice
from typing import Any

#: Seconds between two looks at pending signals.
_PATIENCE = 0.05
#: The number of unfinished tasks for each worker.
AHEAD = 3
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
    """Tell whether this thread is one of ours."""
    return getattr(_state, "is_worker", False)


class _Threads:
    """
    Threads that apply a function to numbered tasks, and can be stopped in the middle of one.

    They talk through simple queues only. Futures take locks in Python code, and an interruption at the wrong moment
    would leave one locked and a thread waiting for it.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.tasks: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        self.outcomes: queue.SimpleQueue[tuple[int, Any, BaseException | None]] = queue.SimpleQueue()
        self._function = function
        self._threads: list[threading.Thread] = []
        self._working: set[int] = set()
        self._lock = threading.Lock()
        self._stopping = False

    def start(self) -> None:
        self._threads.append(threading.Thread(target=self._work, name="sage_reductions worker", daemon=True))
        self._threads[-1].start()

    def _work(self) -> None:
        leave_signals_to_main_thread()
        _state.is_worker = True
        with suppress(_Stopped):
            with self._lock:
                self._working.add(threading.get_ident())
            while not self._stopping and (item := self.tasks.get()) is not None:
                try:
                    self.outcomes.put((item[0], self._function(item[1]), None))
                except BaseException as error:
                    self.outcomes.put((item[0], None, error))
            with self._lock:
                self._working.discard(threading.get_ident())
            # A request to stop that came at the last moment is raised here, within reach of ``suppress``.
            interruption_point()

    def stop(self) -> None:
        with self._lock:
            self._stopping = True
            for _ in self._threads:
                self.tasks.put(None)
            while self._working:
                identity = self._working.pop()
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(identity), ctypes.py_object(_Stopped))
        for thread in self._threads:
            while thread.is_alive():
                thread.join(_PATIENCE)


def results_in_threads(count: int, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Generator[Any, None, None]:
    """Yield ``function(task)`` for each task in order, a few tasks ahead. Closing stops the rest."""
    threads, numbered = _Threads(function), enumerate(tasks)
    finished: dict[int, tuple[Any, BaseException | None]] = {}
    sent = received = 0
    try:
        while True:
            for item in islice(numbered, received + AHEAD * count - sent):
                threads.tasks.put(item)
                sent += 1
                if sent <= count:
                    threads.start()
            if received == sent:
                return
            while received not in finished:
                with suppress(queue.Empty):
                    number, result, error = threads.outcomes.get(timeout=_PATIENCE)
                    finished[number] = result, error
            result, error = finished.pop(received)
            received += 1
            if error is not None:
                raise error
            yield result
    finally:
        try:
            threads.stop()
        finally:
            # The interruption may come during the first call.
            threads.stop()
