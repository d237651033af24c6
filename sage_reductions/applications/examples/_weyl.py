"""
The inputs of Tables 4.1 to 4.3 of H. Brochet, *Efficient Algorithms for Creative Telescoping using Reductions*.

The published seconds come from the machine of that thesis. Those of MultivariateCreativeTelescoping.jl include its
compilation, and for closures are for a holonomic part only.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sage.all import QQ, Partitions, PolynomialRing

from sage_reductions.symbolic._weyl_annihilator import equations_of
from sage_reductions.weyl._algebra import algebra_of

#: The prime of Table 4.1.
PRIME = 536870909
SYSTEMS = ("MultivariateCreativeTelescoping.jl", "Macaulay2", "Singular")


def regular_graph_operators(k: int) -> list[Any]:
    """Return the generators of Theorem 66 for simple `k`-regular graphs without loops, at `t = 42`."""
    ring = PolynomialRing(QQ, [f"p{i}" for i in range(1, k + 1)])
    algebra, p = algebra_of(QQ, ring.variable_names()), ring.gens()
    f = ring.sum(
        (-1) ** (i + 1) * (p[i - 1] ** 2 - (p[2 * i - 1] if 2 * i <= k else 0)) / (2 * i) for i in range(1, k + 1)
    )
    g = ring.sum(ring.prod(i * p[i - 1] for i in parts) / parts.centralizer_size() for parts in Partitions(k))
    u = [algebra(f.derivative(v)) - algebra(f"D{v}") for v in p]
    return [algebra(v) - 42 * g.derivative(v)(*u) for v in p]


def exponential_operators(variables: str, exponent: str) -> list[Any]:
    """Return the first-order equations of the exponential of a polynomial."""
    algebra = algebra_of(QQ, variables.split(","))
    f = algebra(exponent)
    return [d - (d * f - f * d) for d in algebra.gens()[algebra.ngens() // 2 :]]


class BasisExample(NamedTuple):
    """Generators over the rationals, an order, the size of the basis, and the published seconds by system."""

    operators: Callable[[], list[Any]]
    order: str
    size: int
    modular_seconds: tuple[float | None, ...]
    rational_seconds: tuple[float | None, ...]

    def ideal(self, field: Any) -> Any:
        """Return the ideal over the rationals or a prime field."""
        operators = self.operators()
        return algebra_of(field, operators[0].parent()._variables, order=self.order).ideal(operators)


_BEUKERS = "{0}^6 - ({0}^2 - x1*x2)*x3*{0}^3 - 4049*x1*x2*x3*({0} - x1)*({0} - x2)*({0} - x3)"
_REGULAR_7, _REGULAR_8 = partial(regular_graph_operators, 7), partial(regular_graph_operators, 8)
_BEUKERS_3 = partial(exponential_operators, "x1,x2,x3", _BEUKERS.format(1987))
_BEUKERS_4 = partial(exponential_operators, "x1,x2,x3,x4", _BEUKERS.format("x4"))
_EXP_1 = partial(exponential_operators, "x1,x2,x3", "(x1^2 + x2^2 + x3^2)*(x1^4 + x2^4 + x3^4)")

# Macaulay2's published times for the block order are for another order, and are left out.
BASES = {
    "7reg-block": BasisExample(_REGULAR_7, "block", 23, (8, None, 1), (9, None, 1)),
    "7reg-degrevlex": BasisExample(_REGULAR_7, "degrevlex", 23, (9, 1, 1), (9, 1, 1)),
    "8reg-block": BasisExample(_REGULAR_8, "block", 42, (9, None, 4), (11, None, 21)),
    "8reg-degrevlex": BasisExample(_REGULAR_8, "degrevlex", 59, (289, 5890, 308), (50724, 6357, 883)),
    "Beukers3-block": BasisExample(_BEUKERS_3, "block", 30, (13, None, 1), (202, None, None)),
    "Beukers3-degrevlex": BasisExample(_BEUKERS_3, "degrevlex", 28, (6, 1, 1), (9, 1, None)),
    "Beukers4-block": BasisExample(_BEUKERS_4, "block", 75, (85, None, 31), (None, None, 39)),
    "Beukers4-degrevlex": BasisExample(_BEUKERS_4, "degrevlex", 164, (369, 5895, 1887), (95738, 8397, 5373)),
    "Exp1-block": BasisExample(_EXP_1, "block", 121, (10, None, 10), (15739, None, 12)),
    "Exp1-degrevlex": BasisExample(_EXP_1, "degrevlex", 27, (7, 1, 1), (9, 1, 1)),
}


class ClosureExample(NamedTuple):
    """A function, its holonomic rank, the size of the degrevlex basis of its closure, and the published seconds."""

    variables: str
    function: str
    rank: int
    size: int | None
    seconds: tuple[float | None, ...]

    def ideal(self) -> Any:
        """Return the ideal that the Gröbner basis over rational functions generates."""
        return equations_of(algebra_of(QQ, self.variables.split(",")), self.function)


_POLYTOPE = (
    "x^2*y^2*z^2*w^2 + x^2*y^2*z*w^2 + x^2*y*z^2*w^2 + x*y^2*z*w^2 + x*y^2*w^2 + x*y*z*w^2"
    " + x*y*z + x*z^2 + x*y + x*z + y + z"
)

CLOSURES = {
    "thesis-4.38": ClosureExample(
        "a,x", "x*bessel_J(1, a*x)*bessel_I(1, a*x)*bessel_Y(0, x)*bessel_K(0, x)", 16, 14, (278, 14, 8)
    ),
    "thesis-4.39": ClosureExample(
        "t,x,y", "bessel_J(1, x)*bessel_J(1, y)*bessel_J(2, t*sqrt(x*y))*exp(-x - y)", 8, 19, (27, 50, 357)
    ),
    "thesis-4.40": ClosureExample("x,a,b", "arccos(x/sqrt((a + b)*x - a*b))", 2, 9, (20, None, 110)),
    "thesis-4.41": ClosureExample("x,u", "airy_ai(2^(2/3)*(x^2 + u))", 2, 3, (20, 1, 1)),
    "thesis-4.42": ClosureExample("t,x,y", "1/((y^2 + 1)*(x^2 + 1)*t - x*y)", 1, 15, (20, None, 3)),
    "thesis-4.43": ClosureExample(
        "t,x,y,z", "1/(1 - (1 - x*y)*z - t*x*y*z*(1 - x)*(1 - y)*(1 - z))", 1, 40, (22, None, 110)
    ),
    "thesis-4.44": ClosureExample("t,x,y,z,w", f"1/(({_POLYTOPE})*t - x*y*z*w)", 1, None, (351534, None, None)),
}
