"""Multiple integrals and sums, beside ore_algebra's ``ct`` taken one variable after the other."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from harness import Absent, Case

from sage_reductions import dfinite
from sage_reductions.applications.examples._multiple import EXAMPLES, Example

TITLE = "Multiple integrals and sums"
METHOD = (
    "Our time runs from the text of the formula to the ideal. The peer is handed the annihilating ideal, untimed, and "
    "telescopes the variables in the order in which they are listed, without certificates."
)


def describe(example: Example, ideal) -> str:
    operator = ideal.gen()
    if operator.order() != example.order:
        raise ArithmeticError(f"order {operator.order()}, expected {example.order}")
    return f"order {operator.order()}, degree {operator.degree()}"


def ours(example: Example) -> Callable[[], object]:
    return lambda: describe(example, example.telescopers())


def warm_up() -> None:
    """Pay for each side's first imports before the processes fork."""
    example = Example("1/(1 - x^2 - y^2 - t*x*y)", ("x", "y"), 1)
    example.telescopers()
    with suppress(Absent):
        ore_algebra(example)()


def ore_algebra(example: Example) -> Callable[[], object]:
    try:
        import ore_algebra  # noqa: F401
    except ImportError as error:
        raise Absent from error
    if example.is_sum:
        function = dfinite(example.function, shift=["n", *example.over])
    else:
        function = dfinite(example.function, diff=["t", *example.over])
    return partial(iterate, function.annihilator().to_ore_algebra(), example)


def iterate(ideal, example: Example) -> None:
    for name in example.over:
        generators = ideal.ring().gens_dict()
        found = ideal.ct(generators["S" + name] - 1 if example.is_sum else generators["D" + name], certificates=False)
        if name != example.over[-1]:
            ideal = found[0].parent().ideal(found)


CASES = [
    Case(name, partial(ours, example), {"ore_algebra": partial(ore_algebra, example)})
    for name, example in EXAMPLES.items()
]
