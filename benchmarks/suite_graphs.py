"""Differential equations of regular graphs, beside the times in Table 3.1 of Brochet's thesis."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from harness import Case

from sage_reductions import regular_graph_ode
from sage_reductions.applications.examples._graphs import MODELS, GraphModel

TITLE = "Regular graphs"
METHOD = (
    "Our time runs from the degrees to the operator over the integers. The published time is that of the Gröbner basis "
    "and the integration together, without compilation. The models named bounded allow all degrees from 1 to k."
)


def _ours(model: GraphModel) -> Callable[[], str]:
    def call() -> str:
        operator = regular_graph_ode(model.degrees, edges=model.edges, loops=model.loops)
        found = operator.order(), operator.degree()
        if found != (model.order, model.degree):
            raise ArithmeticError(f"order and degree {found}, published {model.order, model.degree}")
        return f"order {model.order}, degree {model.degree}"

    return call


# The other models of degree 7 and 8 repeat the sizes and times of these.
CASES = [
    Case(
        model.name,
        partial(_ours, model),
        published={"MultivariateCreativeTelescoping.jl": model.seconds},
        long=model.order > 20,
    )
    for model in MODELS
    if ((model.loops, model.edges) == ("ll", "se") and model.order <= 20) or model.name == "regular-8-lh-se"
]
