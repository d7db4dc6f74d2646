"""The figures that are drawn on request, all against depth, and the figure of a sweep."""

from collections.abc import Sequence
from math import ceil
from typing import Any, TypeVar

import numpy as np

from shearcal.calibration.design.scatter import described_variable
from shearcal.calibration.remedies.rules import PAPER_LIMIT
from shearcal.calibration.results import SobolIndices

from ..record import FinishedCase
from ..tables.wording import todays_factor
from . import parts
from .drawing import log_axis, style
from .parts import Margins, depth_axes, heading, legend, panels, pieces

MOST_LINES = 24
_MOST_CURVES = 5  # in one panel

Curve = TypeVar("Curve")


def _stacked(figure: Any, curves: Sequence[Curve]) -> list[tuple[Any, Sequence[Curve]]]:
    """Return panels one above the other, each with the few curves that it is to show."""
    count = max(1, ceil(len(curves) / _MOST_CURVES))
    each = ceil(len(curves) / count)
    stack = panels(figure, 0.9 + 2.7 * count, Margins(), rows=count, sharey=True, gridspec_kw={"hspace": 0.22})
    return [(axes, curves[i * each : (i + 1) * each]) for i, axes in enumerate(stack)]


def remedies(figure: Any, case: FinishedCase) -> None:
    """Draw the mean β under each remedy."""
    for axes, rows in _stacked(figure, [row for row in case.remedies if row.profile and row.remedy != "today"]):
        for look, row in enumerate(rows):
            assert row.profile is not None
            steps = [PAPER_LIMIT] if row.remedy == "lambda-written" else row.class_limits
            for i, piece in enumerate(pieces(row.profile, steps)):
                axes.plot(piece.d, piece.beta_mean, **style(look), label=None if i else row.title)
        depth_axes(axes, case, limits=False)
        axes.set_ylabel("mean β")
        legend(axes)
    heading(figure.axes[0], "Remedies", case)


def comparisons(figure: Any, case: FinishedCase) -> None:
    """Draw today's mean β under each other assumption, statistics and method."""
    shown = [row for row in case.comparisons if row.group != "load" and not (row.group == "method" and row.studied)]
    shown = [row for row in shown if np.isfinite(row.profile.beta_mean).any()]
    for axes, rows in _stacked(figure, shown):
        for look, row in enumerate(rows):
            axes.plot(row.profile.d, row.profile.beta_mean, **style(look), label=row.alternative)
        depth_axes(axes, case, limits=False)
        axes.set_ylabel(f"mean β at {todays_factor(case)}")
        legend(axes)
    heading(figure.axes[0], "Alternatives", case)


def alpha_squared(figure: Any, case: FinishedCase) -> None:
    """Draw each random variable's share α² of the uncertainty."""
    found = case.importance
    assert found is not None
    for axes, names in _stacked(figure, list(found.alpha_squared)):
        for look, name in enumerate(names):
            axes.plot(found.d, found.alpha_squared[name], **style(look), label=described_variable(name).symbol)
        depth_axes(axes, case, target=False)
        axes.set_ylabel("mean α²")
        legend(axes)
    figure.axes[0].set_ylim(0, None)
    heading(figure.axes[0], "α² against depth", case)


def sobol(figure: Any, case: FinishedCase) -> None:
    """Draw the largest total Sobol indices of the resistance and of the safety margin."""
    found = case.sobol
    assert isinstance(found, SobolIndices)
    totals = found.margin.total
    largest = sorted(totals, key=lambda variable: -np.nansum(totals[variable]))[:_MOST_CURVES]
    pair = panels(figure, 3.8, Margins(left=0.75), columns=2, sharey=True)
    for axes, shares, label in zip(pair, (found.resistance, found.margin), ("R", "R − E"), strict=True):
        for look, variable in enumerate(largest):
            axes.plot(found.d, shares.total[variable], **style(look), label=described_variable(variable).symbol)
        depth_axes(axes, case, target=False, limits=False)
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 3))
        axes.set(ylabel=f"total Sobol index of {label}", ylim=(0.001, 1.2))
    legend(pair[1])
    heading(pair[0], "The largest Sobol indices", case)


def size_effect(figure: Any, cases: list[FinishedCase]) -> None:
    """Draw how each formula's stress falls with depth, beside the slopes −1/3 and −1/2."""
    curves = [(case.model, case.size_curve) for case in cases[:MOST_LINES] if case.size_curve]
    d, d_ref = np.array(curves[0][1].d), curves[0][1].d_ref
    far = d[d >= min(d_ref, d[-1] / 2)]
    for axes, shown in _stacked(figure, curves):
        for look, (model, curve) in enumerate(shown):
            axes.plot(curve.d, curve.ratio, **style(look), markevery=(look, 8), label=model)
        for slope, label, shade in ((-1 / 3, "slope −1/3", "0.75"), (-1 / 2, "slope −1/2", "0.55")):
            axes.plot(far, (far / d_ref) ** slope, color=shade, linewidth=4, alpha=0.6, zorder=1, label=label)
        parts.depth_axis(axes, d.tolist(), cases[0].premises.tested["d"])
        log_axis(axes, "y", (1, 1.5, 2, 3, 5, 7))
        axes.set_ylabel(f"stress over that at d = {d_ref:g} mm")
        legend(axes)
    figure.axes[0].set_title("Size effect in the formulas, for a typical member scaled with d", loc="left")


def sweep(figure: Any, cases: list[FinishedCase]) -> None:
    """Draw the factors of each variant, a row for each. A hollow mark is an extrapolated factor."""
    shown = [case for case in cases if case.mode == "calibration"][:60]
    one_model = len({case.model for case in shown}) == 1
    labels = [parts.folded(parts.marked(case, case.variant if one_model else case.title), 62) for case in shown]
    lines = max(label.count("\n") + 1 for label in labels)
    figure.set_size_inches(parts.WIDTH, 1.4 + (0.1 + 0.13 * lines) * len(shown))
    axes = figure.subplots()
    looks: dict[str, int] = {}
    for y, case in enumerate(shown):
        gamma = [parts.as_drawn(case, place.gamma_m) for place in case.factors]
        axes.plot(gamma, np.full(len(gamma), y), color="0.7", linewidth=1, zorder=1)
        for place, value in zip(case.factors, gamma, strict=True):
            name = f"{place.depth_class}, extrapolated" if place.extrapolated else place.depth_class
            new = name not in looks
            look = style(looks.setdefault(name, len(looks))) | {"linestyle": "", "markersize": 6}
            axes.plot(value, y, **look, fillstyle="none" if place.extrapolated else "full", label=name if new else None)
    axes.set_yticks(range(len(shown)), labels, fontsize=8)
    axes.set(
        xlabel=f"calibrated {' or '.join(dict.fromkeys(case.total.symbol for case in shown))}",
        ylim=(len(shown) - 0.5, -0.5),
    )
    axes.grid(axis="x", color="0.9")
    title = f"The sweep of {shown[0].model}" if one_model else "The sweep"
    axes.set_title(f"{title} (first {len(shown)} of {len(cases)})" if len(shown) < len(cases) else title, loc="left")
    legend(axes)
