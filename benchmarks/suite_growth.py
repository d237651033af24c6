"""How time and memory grow with the size of the answer."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import Case
from report import Row
from suite_single import describe, warm_up  # noqa: F401

from sage_reductions.applications.examples._single import (
    Example,
    dispersion_family,
    factorial_family,
    inversion_family,
)

TITLE = "Growth"
METHOD = (
    "Three families: the sums S_r of Brochet's thesis, the integrals f_k of Bostan, Dumont and Salvy, and a binomial "
    "sum with two poles at distance d. The size of an answer is that of its integers. A dotted line has slope one."
)
FAMILIES = {
    "S": (factorial_family, [6, 8, 10, 12, 14, 16, 18, 20]),
    "f": (inversion_family, [4, 6, 8, 10, 12, 14, 16]),
    "d": (dispersion_family, [30, 60, 125, 250, 500, 1000]),
}


def ours(example: Example) -> Callable[[], Callable[[], str]]:
    def remark(ideal) -> str:
        polynomials = [c.numerator() for g in ideal.gens() for c in g.monomial_coefficients().values()]
        bits = sum(c.numerator().nbits() for p in polynomials for c in p.coefficients())
        return f"{describe(ideal)}, {bits / 8000:.1f} kB"

    return lambda: partial(remark, example.telescopers())


CASES = [Case(f"{name}_{i}", partial(ours, family(i))) for name, (family, sizes) in FAMILIES.items() for i in sizes]


def draw(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for name, marker in zip(FAMILIES, "os^"):
        done = [row.ours for row in rows if row.case.name.startswith(name) and row.ours.status == "ok"]
        if not done:
            continue
        sizes = [float(timing.remark.split()[-2]) for timing in done]
        seconds = [timing.seconds for timing in done]
        (curve,) = time.loglog(sizes, seconds, marker=marker, label={"S": "$S_r$", "f": "$f_k$", "d": "$d$"}[name])
        time.loglog(sizes, [seconds[-1] * size / sizes[-1] for size in sizes], ":", color=curve.get_color())
        memory.semilogx(sizes, [timing.megabytes for timing in done], marker=marker, color=curve.get_color())
    time.set(xlabel="size of the answer (kB)", ylabel="seconds")
    memory.set(xlabel="size of the answer (kB)", ylabel="peak memory (MB)", ylim=(0, None))
    time.legend(frameon=False)
    figure.savefig(path, dpi=110)
