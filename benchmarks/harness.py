"""Time one case in a process of its own."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection

#: Prepares the input, untimed, and returns the call to time. The call may return a short text about its result,
#: or a ``partial`` that makes this text once the clock has stopped.
Setup = Callable[[], Callable[[], object]]


class Absent(Exception):
    """Raised by the set-up of a peer that is not installed."""


@dataclass(frozen=True)
class Case:
    """One problem: our solver, the peers by name, and published seconds by system."""

    name: str
    ours: Setup
    peers: Mapping[str, Setup] = field(default_factory=dict)
    published: Mapping[str, float] = field(default_factory=dict)
    #: Takes minutes, and runs only on request.
    long: bool = False


@dataclass(frozen=True)
class Timing:
    """The status is ``ok``, ``timeout``, ``absent`` or ``failed``."""

    status: str
    seconds: float | None = None
    megabytes: float | None = None
    remark: str = ""


def _child(setup: Setup, pipe: Connection) -> None:
    os.setsid()
    try:
        call = setup()
        pipe.send(None)
        start = time.perf_counter()
        result = call()
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        result = result() if isinstance(result, partial) else result
    except Absent:
        pipe.send(Timing("absent"))
    except Exception as error:
        pipe.send(Timing("failed", remark=f"{type(error).__name__}: {error}"[:200]))
    else:
        pipe.send(Timing("ok", seconds, peak, result if isinstance(result, str) else ""))


def measure(setup: Setup, limit: float) -> Timing:
    """Return the wall time of the call, or a timeout after ``limit`` seconds."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(setup, sender))
    process.start()
    sender.close()
    try:
        for allowed in (max(limit, 60), limit):  # the set-up, then the call
            if not receiver.poll(allowed):
                break
            if (timing := receiver.recv()) is not None:
                return timing
        return Timing("timeout", limit)
    except EOFError:
        return Timing("failed", remark="the process died")
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid or 0, signal.SIGKILL)
        process.join()
