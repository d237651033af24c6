"""The progress line of a long computation."""

from __future__ import annotations

import sys
import threading
import time
from typing import Any

from sage_reductions.modular._workers import leave_signals_to_main_thread

#: Seconds before the line appears unasked.
DELAY = 2.0
#: Seconds between two drawings of the line.
INTERVAL = 0.25


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None


def _is_watched() -> bool:
    """Tell whether a person is likely to see the standard error stream."""
    if getattr(sys.modules.get("sage.doctest"), "DOCTEST_MODE", False):
        return False
    return _in_notebook() or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


class Progress:
    """
    One line with the phase, the steps made in it and what is known so far.

    A timer thread draws the line, so that the clock runs during a single long step too.
    With ``wanted=None`` it appears after ``DELAY`` seconds, and only on a terminal or in a notebook.
    """

    def __init__(self, wanted: bool | None) -> None:
        self.phase = "working"
        self.note = ""
        self.steps = 0
        self._wanted = wanted
        self._stopped = threading.Event()
        self._timer: threading.Thread | None = None

    def start(self) -> None:
        """Start the clock."""
        if self._wanted or (self._wanted is None and _is_watched()):
            self._stopped.clear()
            self._timer = threading.Thread(
                None, self._draw, "sage_reductions progress", [time.monotonic()], daemon=True
            )
            self._timer.start()

    def stop(self) -> None:
        """Remove the line."""
        if self._timer is not None:
            self._stopped.set()
            self._timer.join()
            self._timer = None

    def _text(self, bar: Any, start: float) -> str:
        steps = f", step {self.steps}" if self.steps else ""
        note = f": {self.note}" if self.note else ""
        return f"[{bar.format_interval(time.monotonic() - start)}] {self.phase}{steps}{note}"

    def _draw(self, start: float) -> None:
        leave_signals_to_main_thread()
        if not self._wanted and self._stopped.wait(DELAY):
            return
        from tqdm import tqdm

        # The text form works in every notebook; widgets need an extension. No monitor thread may outlive the line.
        line: Any = type("Line", (tqdm,), {"monitor_interval": 0})
        line.set_lock(threading.RLock())
        with line(desc=self._text(line, start), bar_format="{desc}", leave=False, dynamic_ncols=True) as bar:
            while not self._stopped.wait(INTERVAL):
                bar.set_description_str(self._text(line, start))
