"""Pictures of an ideal's staircase and of an operator's singularities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sage.all import QQ, PolynomialRing, QQbar

from sage_reductions.operators._orders import Exponents, divides
from sage_reductions.operators._printing import LatexStyle
from sage_reductions.operators._system import Action


def staircase_plot(actions: Sequence[Action], leading: Sequence[Exponents], axes: Sequence[int]) -> Any:
    """Draw the monomials in the one or two generators ``axes``, and shade the multiples of the leading ones."""
    from sage.plot.point import point2d
    from sage.plot.polygon import polygon2d

    flat = [e for e in leading if sum(e) == sum(e[i] for i in axes)]
    corners = sorted((e[axes[0]], e[axes[1]] if len(axes) > 1 else 0) for e in flat)
    width = max((a for a, _ in corners), default=1) + 2
    height = max((b for _, b in corners), default=1) + 2 if len(axes) > 1 else 1
    under = [(a, b) for a in range(width) for b in range(height) if not any(divides(c, (a, b)) for c in corners)]
    picture = point2d(under, size=70, color="steelblue", zorder=3, legend_label="basis of the quotient")
    if corners:
        outline, level = [], height - 0.5
        for a, b in corners:
            outline += [(a - 0.5, level), (a - 0.5, b - 0.5)]
            level = b - 0.5
        picture += polygon2d([*outline, (width - 0.5, level), (width - 0.5, height - 0.5)], color="gainsboro")
        picture += point2d(corners, size=70, color="firebrick", marker="s", zorder=3, legend_label="leading monomials")
    labels = [f"order in ${LatexStyle().generator(actions[i])}$" for i in axes]
    picture.axes_labels([*labels, ""][:2])
    picture.axes_labels_size(1)
    picture.set_axes_range(-0.5, width - 0.5, -0.5, max(height, width / 2) - 0.5)
    picture.set_aspect_ratio(1)
    picture.set_legend_options(loc="upper right", numpoints=1)
    ticks = [list(range(0, size, size // 15 + 1)) for size in (width, height)]
    picture._extra_kwds.update(frame=True, axes=False, ticks=ticks)
    return picture


def singular_points(operator: Any, values: Mapping[str, Any]) -> list[Any]:
    """Return the roots of the leading coefficient; for a recurrence, of the trailing one too."""
    action = operator.parent()._only_action("finding singularities")
    if not operator:
        raise ValueError("the zero operator is singular everywhere")
    names = operator.base_ring().variable_names()
    for name in values:
        if name not in names or name == action.variable:
            raise ValueError(f"{name} is not a constant parameter of {operator.parent()!r}")
    terms = operator.primitive_part()._terms
    p = terms[max(terms)].numerator()
    if action.is_shift:
        p *= terms[min(terms)].numerator()
    if missing := sorted({str(v) for v in p.variables()} - {action.variable, *values}):
        raise ValueError(f"the singularities depend on {missing[0]}: give it a value, as in {missing[0]}=1")
    exact = p.base_ring() is QQ and all(value in QQ for value in values.values())
    ring = PolynomialRing(QQ if exact else QQbar, "x")
    point = [ring.gen() if name == action.variable else ring(values.get(name, 0)) for name in names]
    specialized = ring(p.change_ring(ring.base_ring())(*point))
    if not specialized:
        raise ValueError("at these values the operator loses its order")
    return list(specialized.roots(QQbar, multiplicities=False))


def singularity_plot(variable: str, points: Sequence[Any]) -> Any:
    """Draw algebraic numbers in the complex plane."""
    from sage.plot.point import point2d

    places = [(complex(z).real, complex(z).imag) for z in points]
    picture = point2d(places, size=60, color="firebrick", zorder=3)
    name = LatexStyle().variable(variable)
    picture.axes_labels([rf"$\mathrm{{Re}}\,{name}$", rf"$\mathrm{{Im}}\,{name}$"])
    picture.axes_labels_size(1)
    xs, ys = zip((0.0, 0.0), *places)
    margin = max(max(xs) - min(xs), max(ys) - min(ys)) / 5 or 1
    picture.set_axes_range(min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin)
    picture.set_aspect_ratio(1)
    return picture
