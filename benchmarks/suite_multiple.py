"""Multiple integrals and sums, beside ore_algebra's ``ct`` taken one variable after the other."""

from collections.abc import Callable
from functools import partial

from harness import Absent, Case
from sage.all import ZZ, PolynomialRing

from sage_reductions import OperatorAlgebra, dfinite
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
    try:
        import ore_algebra  # noqa: F401
    except ImportError as error:
        raise Absent from error
    # The peer starts a Singular process, which a fork cannot share: it warms up in each case's own process.
    iterate(annihilator(SMALL), SMALL)
    return partial(iterate, annihilator(example), example)


def annihilator(example: Example):
    if example.is_sum:
        function = dfinite(example.function, shift=["n", *example.over])
    else:
        function = dfinite(example.function, diff=["t", *example.over])
    return over_the_integers(function.annihilator().to_ore_algebra().gens())


def over_the_integers(operators):
    """Return their ideal over polynomials with integer coefficients, which the peer's linear algebra requires."""
    from ore_algebra import OreAlgebra

    given = operators[0].parent()
    ring = PolynomialRing(ZZ, given.base_ring().variable_names())
    algebra = OreAlgebra(ring, *given.variable_names())
    return algebra.ideal([algebra(str(OperatorAlgebra(given)(g).primitive_part())) for g in operators])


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
