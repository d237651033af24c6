"""
Time sage_reductions beside each peer that is present, and write the manual's performance page.

    python benchmarks/run.py [PATTERN ...] [--suite NAME] [--long] [--page doc/performance.rst]
"""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path

import report
from harness import Setup, Timing, measure

SUITES = ["single", "growth", "definite", "multiple", "graphs", "weyl"]


class Log:
    """Finished timings, so that an interrupted run can go on."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.timings = json.loads(path.read_text()) if path and path.exists() else {}

    def measure(self, key: str, setup: Setup, limit: float) -> Timing:
        if key not in self.timings:
            self.timings[key] = asdict(measure(setup, limit))
            if self.path:
                self.path.write_text(json.dumps(self.timings, indent=1))
        return Timing(**self.timings[key])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of cases, with wildcards")
    parser.add_argument("--suite", action="append", choices=SUITES)
    parser.add_argument("--long", action="store_true", help="include the cases that take minutes")
    parser.add_argument("--limit", type=float, default=1800, help="seconds for one of our runs")
    parser.add_argument("--peer-limit", type=float, default=20, help="seconds for one run of a peer; 0 skips them")
    parser.add_argument("--log", type=Path, help="keep timings in this JSON file, and reuse those that it has")
    parser.add_argument("--page", type=Path, help="write the results here, in reStructuredText")
    options = parser.parse_intermixed_args()

    log, tables = Log(options.log), []
    for name in options.suite or SUITES:
        suite = import_module(f"suite_{name}")
        if hasattr(suite, "warm_up"):
            suite.warm_up()
        rows = []
        for case in suite.CASES:
            if (case.long and not options.long) or not any(fnmatchcase(case.name, p) for p in options.patterns):
                continue
            ours = log.measure(f"{name}/{case.name}/ours", case.ours, options.limit)
            peers = {
                peer: log.measure(f"{name}/{case.name}/{peer}", setup, options.peer_limit)
                for peer, setup in case.peers.items()
                if options.peer_limit
            }
            rows.append(report.Row(case, ours, {peer: t for peer, t in peers.items() if t.status != "absent"}))
            print(report.line(rows[-1]), flush=True)
        if rows:
            tables.append((suite, rows))
            print(*report.summary(suite, rows), sep="\n", flush=True)
    if options.page:
        report.write_page(options.page, tables, options.peer_limit)
    return int(any(row.ours.status != "ok" for _, rows in tables for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
