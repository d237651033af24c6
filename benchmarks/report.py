"""Timings as lines on the terminal, and as the manual's performance page."""

from __future__ import annotations

import os
import platform
import textwrap
from pathlib import Path
from statistics import geometric_mean
from types import ModuleType
from typing import NamedTuple

from harness import Case, Timing


class Row(NamedTuple):
    case: Case
    ours: Timing
    peers: dict[str, Timing]


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.3g}"


def _seconds(timing: Timing | None) -> str:
    if timing is None or timing.seconds is None:
        return timing.status if timing else ""
    return ("over " if timing.status == "timeout" else "") + _number(timing.seconds)


def _published(case: Case) -> str:
    if not case.published:
        return ""
    system = min(case.published, key=case.published.__getitem__)
    return f"{_number(case.published[system])} ({system})"


def line(row: Row) -> str:
    """One case, for the terminal."""
    peers = "".join(f"  {name}: {_seconds(timing)}" for name, timing in row.peers.items())
    return f"{row.case.name:30} {_seconds(row.ours):>8} s{peers}  {_published(row.case)}  {row.ours.remark}"


def _comparison(label: str, pairs: list[tuple[Row, float]], bound: str = "") -> list[str]:
    ratios = {row.case.name: seconds / row.ours.seconds for row, seconds in pairs if row.ours.seconds}
    if not ratios:
        return []
    worst = min(ratios, key=ratios.__getitem__)
    return [
        f"Speed over {label} ({len(ratios)} cases): {bound}{_number(geometric_mean(ratios.values()))} times in the "
        f"geometric mean, and {bound}{_number(ratios[worst])} times at worst ({worst})."
    ]


def summary(suite: ModuleType, rows: list[Row]) -> list[str]:
    """Compare with the fastest peer, and with the best published time."""
    fastest = [
        (row, min(times)) for row in rows if (times := [t.seconds for t in row.peers.values() if t.seconds is not None])
    ]
    undecided = [
        row.case.name
        for row, seconds in fastest
        if all(t.status != "ok" for t in row.peers.values()) and seconds < (row.ours.seconds or 0)
    ]
    lines = []
    for threshold in getattr(suite, "THRESHOLDS", [0.5]):
        slow = [(row, seconds) for row, seconds in fastest if seconds > threshold and row.case.name not in undecided]
        lines += _comparison(f"the fastest peer, where that takes over {threshold:g} s", slow, "at least ")
    if undecided:
        lines.append(f"Left out, because every peer was stopped before we finished: {', '.join(undecided)}.")
    published = [(row, min(row.case.published.values())) for row in rows if row.case.published]
    return lines + _comparison("the best published time", published)


def _table(rows: list[Row]) -> str:
    peers = list(dict.fromkeys(name for row in rows for name in row.peers))
    columns = {
        "case": [row.case.name for row in rows],
        "result": [row.ours.remark for row in rows],
        "ours": [_seconds(row.ours) for row in rows],
        "MB": [f"{row.ours.megabytes:.0f}" if row.ours.megabytes else "" for row in rows],
        **{name: [_seconds(row.peers.get(name)) for row in rows] for name in peers},
        "published, other machines": [_published(row.case) for row in rows],
    }
    kept = [[title, *cells] for title, cells in columns.items() if any(cells)]
    widths = [max(map(len, column)) for column in kept]
    rule = "  ".join("=" * width for width in widths)
    header, *body = ("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in zip(*kept))
    return "\n".join([rule, header, rule, *body, rule])


def _processor() -> str:
    information = Path("/proc/cpuinfo")
    lines = information.read_text().splitlines() if information.exists() else []
    return next((text.partition(":")[2].strip() for text in lines if text.startswith("model name")), platform.machine())


def write_page(path: Path, tables: list[tuple[ModuleType, list[Row]]], peer_limit: float) -> None:
    """Write the whole page, and beside it the figures of the suites that draw one."""
    from sage.version import version

    def paragraph(text: str) -> str:
        return textwrap.fill(text, 116, break_on_hyphens=False)

    parts = [
        "Performance\n===========",
        paragraph(
            "``make benchmarks`` writes this page. Times are wall seconds of one run, each in a process of its own, on "
            f"{os.cpu_count()} cores ({_processor()}) with Python {platform.python_version()} and Sage {version}. "
            "Memory is the peak of that process, Sage included. A peer is timed in the same run if it is present "
            f"(ore_algebra on ``PYTHONPATH``, ``M2`` on ``PATH``) and is stopped after {peer_limit:g} s; it then "
            "counts with that time, so the ratios are lower bounds. Published times come from the papers and from "
            "other machines: read those ratios as orders of magnitude."
        ),
    ]
    for suite, rows in tables:
        parts.append(f"{suite.TITLE}\n{'-' * len(suite.TITLE)}")
        parts += map(paragraph, [suite.METHOD, *summary(suite, rows)])
        if hasattr(suite, "draw"):
            figure = path.with_name(f"{suite.__name__.removeprefix('suite_')}.png")
            suite.draw(rows, figure)
            parts.append(f".. image:: {figure.name}\n   :alt: {suite.TITLE}\n   :width: 100%")
        parts.append(_table(rows))
    path.write_text("\n\n".join(parts) + "\n")
