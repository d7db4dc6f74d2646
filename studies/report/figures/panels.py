"""Figures that set things side by side: a study's formulas, and the inputs that spread β."""

from __future__ import annotations

from math import ceil, nan
from typing import Any

from matplotlib.ticker import MaxNLocator

from shearcal.calibration.results import AxisProfile

from ..record import FinishedCase
from ..table import show
from ..tables import ranking
from ..tables.wording import axis_label, percent
from . import parts
from .drawing import log_axis, style
from .parts import Margins, folded, panels

_IN_A_ROW = 4
_MOST_FORMULAS = 30
_MEMBER_FIRST = ("a_over_d", "fck", "rho")


def fit_side_by_side(cases: list[FinishedCase]) -> bool:
    """Return whether these are a few checked rules, which get a panel each, as no common criterion ranks them."""
    return 1 < len(cases) <= 2 * _IN_A_ROW and all(case.mode == "check" for case in cases)


def _marked(case: FinishedCase, text: str) -> str:
    return text if case.status == "ok" else f"{case.status.upper()}: {text}"


def _partly_untested(case: FinishedCase) -> bool:
    deepest = case.premises.tested["d"][1]
    return any(share and d <= deepest for d, share in zip(case.today.d, case.untested_by_depth, strict=True))


def side_by_side(figure: Any, cases: list[FinishedCase]) -> None:
    """Draw β against depth for each checked rule."""
    rows = ceil(len(cases) / _IN_A_ROW)
    columns = ceil(len(cases) / rows)
    spacing = {"wspace": 0.08, "hspace": 0.6}
    margins = Margins(right=0.1, top=1.0)
    grid = panels(figure, 0.9 + 2.6 * rows, margins, rows, columns, sharey=True, gridspec_kw=spacing)
    for axes, case in zip(grid, cases, strict=False):
        parts.draw_band(axes, case.final, parts.steps(case))
        parts.depth_axes(axes, case, limits=False)
        log_axis(axes, "x", (1, 3))
        axes.set_xlabel("d, mm")
        key = f"\n({folded(case.model, 100 // columns, 1)})" if case.model != case.model_title else ""
        axes.set_title(folded(_marked(case, case.model_title), 108 // columns, 2) + key, loc="left", fontsize=8)
    for axes in grid[len(cases) :]:
        axes.set_visible(False)
    grid[0].set_ylabel("reliability index β")
    key = "β against depth: the mean, and lowest to highest. The straight line is the target; grey is beyond the tests"
    partly = "; shallower situations are partly untested too" if any(map(_partly_untested, cases)) else ""
    parts.caption(figure, f"{key}\n{folded(parts.basis(cases) + partly, 120, 1)}")


def formulas(figure: Any, cases: list[FinishedCase]) -> None:
    """Draw a row for each formula: its range of β, and its mean design resistance."""
    order = {row.case.model: place for place, row in enumerate(ranking.rows_of(cases))}
    shown = sorted(cases, key=lambda case: order.get(case.model, len(order)))[:_MOST_FORMULAS]
    rows, look = range(len(shown)), style(0)
    spacing = {"width_ratios": (2, 1), "wspace": 0.08}
    left, right = panels(figure, 1.1 + 0.36 * len(shown), Margins(left=2.7, right=0.2), 1, 2, gridspec_kw=spacing)

    lowest, highest = zip(*(case.beta_range for case in shown), strict=True)
    left.hlines(rows, lowest, highest, color=look["color"], linewidth=1)
    means = [case.spread.beta_mean if case.spread else nan for case in shown]
    sds = [case.spread.beta_sd if case.spread else nan for case in shown]
    below, above = ([mean + sign * sd for mean, sd in zip(means, sds, strict=True)] for sign in (-1, 1))
    left.hlines(rows, below, above, color=look["color"], linewidth=6, capstyle="butt")
    left.plot(means, rows, "o", color="white", markeredgecolor="black", markersize=4)
    for target in {case.target for case in shown}:
        left.axvline(target, color="black", linewidth=0.8, zorder=0)
    names = [folded(_marked(case, case.name) + (" *" if case.extrapolated else ""), 42, 2) for case in shown]
    left.set_yticks(rows, names, fontsize=8)
    left.set(xlabel="β: lowest to highest, and mean ± sd", ylim=(len(shown) - 0.5, -0.5))

    stresses = [case.spread.design_stress if case.spread else nan for case in shown]
    right.barh(rows, stresses, height=0.4, color="0.55")
    right.set(xlabel="mean resistance, MPa", ylim=left.get_ylim(), yticks=[])
    right.xaxis.set_major_locator(MaxNLocator(3))
    right.set_visible(any(case.spread for case in shown))
    which = "The formulas" if len(shown) == len(cases) else f"{len(shown)} of the {len(cases)} formulas"
    factors = "given" if shown[0].mode == "check" else "calibrated"
    star = " * Partly extrapolated." if any(case.extrapolated for case in shown) else ""
    key = f"{which} at their {factors} design values. The upright line is the target.{star}"
    parts.caption(figure, f"{key}\n{folded(parts.basis(shown), 115, 1)}")


def spread_axes(case: FinishedCase) -> list[AxisProfile]:
    """Return the inputs that the figure of the spread shows: a/d, fck and ρ, then those that move β most."""
    others = [profile for profile in case.spread.axes if profile.axis != "d"] if case.spread else []
    return sorted(others, key=lambda profile: (profile.axis not in _MEMBER_FIRST, -profile.share))[:_IN_A_ROW]


def spread(figure: Any, case: FinishedCase) -> None:
    """Draw the mean and the range of β against each of those inputs."""
    profiles, look = spread_axes(case), style(0)
    row = panels(figure, 2.7, Margins(right=0.1), 1, len(profiles), sharey=True, gridspec_kw={"wspace": 0.1})
    for axes, profile in zip(row, profiles, strict=True):
        places = range(len(profile.values))
        named = any(isinstance(value, str) for value in profile.values)
        axes.vlines(places, profile.beta_min, profile.beta_max, color=look["color"], alpha=0.3, linewidth=7)
        axes.plot(places, profile.beta_mean, **look | {"linestyle": "" if named else "-"})
        axes.axhline(case.target, color="black", linewidth=0.8)
        ticked = places[:: 1 if named else ceil(len(places) / 4)]
        axes.set_xticks(ticked, [folded(show(profile.values[i], ".3g"), 8, 2) for i in ticked], fontsize=8)
        label = axis_label(profile.axis)
        axes.set_xlim(-0.5, len(places) - 0.5)
        axes.set_xlabel(f"{label}: {percent(profile.share)} of variance", fontsize=8)
    row[0].set_ylabel(f"β, {parts.final_label(case)}")
    parts.heading(row[0], "Mean and range of β", case)
