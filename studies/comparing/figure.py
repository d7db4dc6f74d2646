"""The figure of a comparison: β and the factors of both studies against depth."""

from math import isfinite
from typing import Any

from shearcal.models.factor import Factor

from ..report.figures.drawing import log_axis, style
from ..report.figures.parts import draw_band, folded
from ..report.figures.parts import steps as jumps
from .side_by_side import Side, SideBySide


def draw_comparison(figure: Any, pair: SideBySide) -> None:
    """Draw β in one panel, and the factors in a second if there are any."""
    with_factors = any(isfinite(factors.gamma_m) for side in pair.sides for factors in side.case.factors)
    panels = figure.subplots(1, 2 if with_factors else 1, squeeze=False, sharex=True)[0]
    for look, side in enumerate(pair.sides):
        _beta(panels[0], side, look)
        if with_factors:
            _factors(panels[1], side, pair.factor, look)
    targets = {side.case.target for side in pair.sides}
    for look, side in enumerate(pair.sides if len(targets) > 1 else pair.sides[:1]):
        colour, whose = (style(look)["color"], f" of {side.letter}") if len(targets) > 1 else ("black", "")
        label = f"target{whose}, β = {side.case.target:g}"
        panels[0].axhline(side.case.target, color=colour, linewidth=0.8, linestyle=":", label=label)

    left = min(side.case.today.d[0] for side in pair.sides) / 1.08
    right = max(side.case.today.d[-1] for side in pair.sides) * 1.08
    tested = [side.case.premises.tested["d"] for side in pair.sides]
    untested = [(left, max(low for low, _ in tested)), (min(high for _, high in tested), right)]
    for axes in panels:
        log_axis(axes, "x")
        axes.set(xlim=(left, right), xlabel="effective depth d, mm")
        for start, end in untested:
            if start < end:
                axes.axvspan(start, end, color="0.92", zorder=0, label="depths untested in A or B: extrapolated")
    panels[0].set(ylabel="β", title="β: mean, and lowest to highest")
    if with_factors:
        panels[1].set(ylabel=pair.factor.symbol.replace("_", ""), title="The factor of each class")
    handles, labels = panels[0].get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    figure.legend(once.values(), once.keys(), loc="outside lower center", ncols=2)


def _beta(axes: Any, side: Side, look: int) -> None:
    """Draw β of the rule that the study's verdict is about."""
    case, drawn = side.case, len(axes.lines)
    limits = [] if case.mode == "calibration" else jumps(case)
    doubt = "" if case.status == "ok" else ", IN DOUBT"
    label = f"{side.letter}: {folded(side.name, 24, 1)}; {folded(case.model, 24, 1)} at {side.judged_at}{doubt}"
    draw_band(axes, side.judged, limits, look)
    for line in axes.lines[drawn:]:
        line.set(**style(look), label=label)


def _factors(axes: Any, side: Side, shown: Factor, look: int) -> None:
    for factors in side.case.as_printed().factors:
        axes.plot([factors.d_min, factors.d_max], [shown.value(factors.gamma_m)] * 2, **style(look))
