"""The figure of a comparison: β and the factors of both studies against depth."""

from math import isfinite
from typing import Any

from ..report.figures.drawing import log_axis, style
from ..report.figures.parts import depth_axis, draw_band, folded
from ..report.figures.parts import steps as jumps
from .side_by_side import Side, SideBySide


def draw_comparison(figure: Any, pair: SideBySide) -> None:
    """Draw β in one panel, and the factors in a second if there are any."""
    with_factors = any(isfinite(factors.gamma_m) for side in pair.sides for factors in side.case.factors)
    panels = figure.subplots(1, 2 if with_factors else 1, squeeze=False, sharex=True)[0]
    for look, side in enumerate(pair.sides):
        _beta(panels[0], side, look)
        for row in side.case.as_printed().factors if with_factors else ():
            panels[1].plot([row.d_min, row.d_max], [pair.factor.value(row.gamma_m)] * 2, **style(look))
    targets = {side.case.target for side in pair.sides}
    for look, side in enumerate(pair.sides if len(targets) > 1 else pair.sides[:1]):
        colour, whose = (style(look)["color"], f" of {side.letter}") if len(targets) > 1 else ("black", "")
        label = f"target{whose}, β = {side.case.target:g}"
        panels[0].axhline(side.case.target, color=colour, linewidth=0.8, linestyle=":", label=label)

    depths = pair.a.case.today.d + pair.b.case.today.d
    lows, highs = zip(*(side.case.premises.tested["d"] for side in pair.sides), strict=True)
    for axes in panels:
        depth_axis(axes, depths, (max(lows), min(highs)), "depths untested in A or B: extrapolated")
        log_axis(axes, "x")  # fewer ticks, for a narrow panel
    panels[0].set(ylabel="β", title="β: mean, and lowest to highest")
    if with_factors:
        panels[1].set(ylabel=pair.factor.symbol.replace("_", ""), title="The factor of each class")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _beta(axes: Any, side: Side, look: int) -> None:
    """Draw β of the rule that the study's verdict is about."""
    case = side.case
    limits = [] if case.mode == "calibration" else jumps(case)
    doubt = "" if case.status == "ok" else ", IN DOUBT"
    label = f"{side.letter}: {folded(side.name, 24, 1)}; {folded(case.model, 24, 1)} at {side.judged_at}{doubt}"
    draw_band(axes, side.judged, limits, look, label, **style(look))
