"""A picture of the poles of the certificates against the range of a sum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, ZZ, latex

from sage_reductions.definite._analysis import Analysis
from sage_reductions.definite._setting import symbolic_polynomial


def pole_plot(analysis: Analysis, count: int) -> Any:
    """Draw the lattice points of the range for the first indices, and the lines on which a certificate has a pole."""
    from sage.plot.line import line2d
    from sage.plot.point import point2d

    setting, problem = analysis.setting, analysis.problem
    n, k = (analysis.index if analysis.shift else None), problem.variable

    def at(expression: Any, index: Any) -> Any:
        return expression if n is None else expression.subs({SR.symbol(n): index})

    rows = range(count if n else 1)
    forms = [form for form in analysis.derivation.poles if setting.is_rational_form(form)]
    lines = [symbolic_polynomial(setting.gens[k] - form / setting.slope(form, k)) for form in forms]
    marks = [
        QQ(at(line, i)) for line in [*lines, *(b for b in problem.bounds if not b.is_infinity())] for i in (0, rows[-1])
    ] or [0]
    margins = [max(2, count // 2) if bound.is_infinity() else 1 for bound in problem.bounds]
    low, high = QQ(min(marks)).floor() - margins[0], QQ(max(marks)).ceil() + margins[1]

    def inside(i: int) -> Sequence[int]:
        first, last = (end if b.is_infinity() else ZZ(at(b, i)) for b, end in zip(problem.bounds, (low, high)))
        return range(first, last + 1)

    terms = [(j, i) for i in rows for j in inside(i)]
    picture = point2d(terms, size=25, color="steelblue", zorder=2, legend_label="terms of the sum")
    for line in lines:
        ends = [(QQ(at(line, i)), i) for i in (QQ((-1, 2)), rows[-1] + QQ((1, 2)))]
        picture += line2d(ends, color="firebrick", thickness=0.6, zorder=1)
    poles = [(j, i) for line in lines for i in rows if (j := QQ(at(line, i))) in ZZ]
    if poles:
        picture += point2d(
            poles, size=45, color="firebrick", marker="X", zorder=3, legend_label="poles of the certificate"
        )
    picture.axes_labels([f"${latex(SR.symbol(k))}$", f"${latex(SR.symbol(n))}$" if n else ""])
    picture.axes_labels_size(1)
    picture.set_axes_range(low - 0.5, high + 0.5, -0.5, rows[-1] + 0.5)
    picture.set_legend_options(loc="lower right", numpoints=1)
    ticks = [list(range(low, high + 1, (high - low) // 15 + 1)), list(rows[:: count // 15 + 1])]
    picture._extra_kwds.update(frame=True, axes=False, ticks=ticks)
    return picture
