r"""
Saturation by the non-commutative trick of Rabinowitsch.

Let `T` stand for `1/f`, so that `D T = T D - f' T^2`. The saturation of `S` is what remains when `T` is eliminated from
`S` and `fT - 1`. No term order of that algebra eliminates `T`, so its powers are taken as the basis of a free module,
which is cut off at a growing degree (Brochet, "Efficient Algorithms for Creative Telescoping using Reductions", 2025,
Algorithm 12). Each truncation adds its generators to the basis of the one before. Nothing here proves that the
saturation has been reached.
"""

from __future__ import annotations

from collections.abc import Callable

from sage_reductions.modular._run import Run
from sage_reductions.operators._orders import Exponents, raised
from sage_reductions.operators._terms import Terms, accumulate
from sage_reductions.weyl._bases import basis, layout_of
from sage_reductions.weyl._characteristic import dimension
from sage_reductions.weyl._orders import indicator
from sage_reductions.weyl._ring import Module, dropped, inserted, negated, placed, total

#: Decides whether to stop, from the leading monomials that each step so far has given. Step 0 is the module itself.
Rule = Callable[[list[list[Exponents]]], bool]


def stopping_rule(module: Module, stop: str | int) -> Rule:
    """Return the rule ``'holonomic'``, ``'stable'``, or that of a number of further steps once holonomic."""

    def is_holonomic(leads: list[Exponents]) -> bool:
        return dimension(leads, module.ring.size, module.rank) <= len(module.ring.pairs)

    if stop == "stable":
        return lambda history: len(history) > 1 and history[-1] == history[-2] and is_holonomic(history[-1])
    steps = 0 if isinstance(stop, str) else stop
    return lambda history: len(history) > steps and is_holonomic(history[-1 - steps])


class _Truncations:
    """The generators of the truncations. A position is a pair: the power of `T`, then the position in the module."""

    def __init__(self, module: Module, f: Terms) -> None:
        self.ring, self.rank, self.f = module.ring, module.rank, f
        self.gradient = {d: self.ring.commutator(d, f) for _, d in self.ring.pairs}
        self.known: dict[Exponents, Terms] = {(0,) * self.ring.size: self.ring.monomial(position=(1, 0))}
        #: For each generator `g`, the last `T^i g` that was given out.
        self.latest = [inserted(g, self.ring.size, 0) for g in module.rows]
        #: The degree in `T` of the next one.
        self.due = [1 + max(sum(e[d] for d, slope in self.gradient.items() if slope) for e in g) for g in module.rows]
        self.level = 0

    def times_derivation(self, orders: Exponents) -> Terms:
        """Return `T` times a monomial in the derivations."""
        if orders not in self.known:
            d = next(d for d, k in enumerate(orders) if k)
            once = self.times_derivation(raised(orders, d, -1))
            twice = self.times(once) if self.gradient[d] else {}
            product = self.ring.product
            self.known[orders] = total(product(self.ring.monomial(d), once), product(self.gradient[d], twice))
        return self.known[orders]

    def times(self, terms: Terms) -> Terms:
        """Multiply by `T` on the left."""
        result: Terms = {}
        for e, c in terms.items():
            orders = tuple(e[v] if self.gradient.get(v) else 0 for v in range(self.ring.size))
            rest = tuple(k - j for k, j in zip(e, (*orders, 0, 0)))
            for monomial, a in self.times_derivation(orders).items():
                accumulate(result, tuple(k + j for k, j in zip(monomial, rest)), c * a)
        return result

    def step(self) -> list[Terms]:
        """Return the further generators of the next truncation that has a new multiple of a generator."""
        level = min(self.due, default=self.level + 1)
        found = [
            total(placed(self.f, j + 1, i), negated(self.ring.monomial(position=(j, i))))
            for j in range(self.level, level)
            for i in range(self.rank)
        ]
        for i, due in enumerate(self.due):
            if due == level:
                self.latest[i] = self.times(self.latest[i])
                self.due[i] += 1
                found.append(self.latest[i])
        self.level = level
        return found


def truncated_saturation(module: Module, f: Terms, rule: Rule, run: Run) -> Module:
    """Return the degrevlex basis of the part of the saturation that is known when the rule stops the truncations."""
    ring, size = module.ring, module.ring.size
    truncations = _Truncations(module, f)
    start = list(truncations.latest)
    steps: list[tuple[int, list[Terms]]] = []

    def stages(history: list[list[Exponents]]) -> list[Terms] | None:
        if rule([[e[:size] + e[-1:] for e in leads] for leads in history]):
            return None
        if len(steps) < len(history):
            generators = truncations.step()
            steps.append((truncations.level, generators))
        level, generators = steps[len(history) - 1]
        reached = dimension(history[-1], size, module.rank)
        run.phase(f"saturation up to 1/f^{level}, from dimension {reached}")
        return generators

    layout = layout_of(ring, (indicator([size], size + 2), indicator(range(size), size + 2)))
    run.phase("saturation")
    return Module(ring, module.rank, [dropped(g, size) for g in basis(ring, start, layout, run, [size], stages)])
