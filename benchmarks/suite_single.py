"""Single sums and integrals, beside ore_algebra's ``ct``."""

from collections.abc import Callable
from functools import partial

from harness import Case
from peer import ct

from sage_reductions.applications.examples._single import EXAMPLES, Example

TITLE = "Single sums and integrals"
METHOD = (
    "Our time runs from the text of the formula to the ideal. The peer is handed the annihilating ideal, untimed, and "
    "computes no certificates. The published times of the family mixed-f are for other random polynomials."
)
THRESHOLDS = [0.1, 2]


def describe(ideal) -> str:
    return f"rank {ideal.rank()}, degree {max(g.degree() for g in ideal.gens())}"


def ours(example: Example) -> Callable[[], object]:
    return lambda: partial(describe, example.telescopers())


def warm_up() -> None:
    """Pay for our first imports before the processes fork."""
    for example in (Example("binomial(n,k)*3^k", "Sk", 1, shift="n"), Example("exp(t*x-x^2)", "Dx", 1, diff="t")):
        example.telescopers()


def ore_algebra(example: Example) -> Callable[[], object]:
    if example.over[0] == "S" and not example.shift:
        # Its answer is wrong for a sum whose parameters are all derivations, unless there is an idle shift.
        example = Example(example.function, example.over, example.rank, "idle", example.diff)
    return ct(example.element(), [example.over])


CASES = [
    Case(name, partial(ours, example), {"ore_algebra": partial(ore_algebra, example)}, example.published)
    for name, example in EXAMPLES.items()
]
