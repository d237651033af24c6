"""Multiple integrals and sums, beside ore_algebra's ``ct`` taken one variable after the other."""

from collections.abc import Callable
from functools import partial

from harness import Case
from peer import ct

from sage_reductions import dfinite
from sage_reductions.applications.examples._multiple import EXAMPLES, Example

TITLE = "Multiple integrals and sums"
METHOD = (
    "Our time runs from the text of the formula to the ideal. The peer is handed the annihilating ideal, untimed, and "
    "telescopes the variables in the order in which they are listed, without certificates."
)
SMALL = Example("1/(1 - x^2 - y^2 - t*x*y)", ("x", "y"), 1)


def describe(example: Example, ideal) -> str:
    operator = ideal.gen()
    if operator.order() != example.order:
        raise ArithmeticError(f"order {operator.order()}, expected {example.order}")
    return f"order {operator.order()}, degree {operator.degree()}"


def ours(example: Example) -> Callable[[], object]:
    return lambda: describe(example, example.telescopers())


def warm_up() -> None:
    """Pay for our first imports before the processes fork."""
    SMALL.telescopers()


def ore_algebra(example: Example) -> Callable[[], object]:
    if example.is_sum:
        return ct(dfinite(example.function, shift=["n", *example.over]), ["S" + name for name in example.over])
    return ct(dfinite(example.function, diff=["t", *example.over]), ["D" + name for name in example.over])


CASES = [
    Case(name, partial(ours, example), {"ore_algebra": partial(ore_algebra, example)})
    for name, example in EXAMPLES.items()
]
