"""The figure of an assessment: β against utilisation."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, ScalarFormatter

from shearcal.models.quantities import Array

from ..report.table import printable
from .record import AssessmentRecord

_HIGHEST_DRAWN = 8.0  # β; a member above it is drawn at the edge, so that those near the target can be told apart
_LABELLED = 8
_RED = "#c4261b"


def draw(figure: Figure, record: AssessmentRecord) -> None:
    """Draw β against utilisation, coloured by depth. Members that pass the code and miss the target are ringed."""
    members = [member for member in record.members if member.meets_target is not None]
    utilisation, beta, d = np.array([(one.utilisation, one.beta, one.d) for one in members]).reshape(-1, 3).T
    untested, hidden = np.array([(one.extrapolated, one.hidden_shortfall) for one in members], bool).reshape(-1, 2).T
    target, many = record.target_beta, len(members) > 500
    top = max(_HIGHEST_DRAWN, target + 2)
    drawn, bottom = np.minimum(beta, top), beta.min(initial=target - 1) - 0.4

    figure.set_size_inches(8, 4.4)
    axes = figure.subplots()
    axes.fill_between([0, 1], bottom, target, color=_RED, alpha=0.07, linewidth=0)
    axes.axhline(target, color="black", linewidth=0.9, linestyle="--", label=f"target, β = {target:g}")
    axes.axvline(1, color="black", linewidth=0.9, linestyle=":", label="the code's limit")
    depths = LogNorm(0.9 * d.min(initial=300), 1.1 * d.max(initial=1000))
    size = 8 if many else 36
    for among, marker, label in ((~untested, "o", "covered by tests"), (untested, "^", "extrapolated")):
        points = axes.scatter(
            utilisation[among], drawn[among], size, d[among], marker=marker, norm=depths, cmap="viridis_r",
            edgecolors="black", linewidths=0.1 if many else 0.4, rasterized=many, zorder=3,
        )  # fmt: skip
        if among.any():
            axes.scatter([], [], 36, "grey", marker=marker, label=label)
    if hidden.any():
        ring: dict[str, Any] = {
            "facecolors": "none",
            "edgecolors": _RED,
            "linewidths": 0.4 if many else 1.3,
            "rasterized": many,
        }
        axes.scatter(utilisation[hidden], drawn[hidden], 4 * size, label="passes the code, misses the target", **ring)
    if not many:
        _label(axes, [members[index].name for index in np.flatnonzero(hidden)], utilisation[hidden], drawn[hidden])

    capped = f" (drawn at {top:g} where higher)" if np.any(beta > top) else ""
    axes.set(xlabel="utilisation: design shear over design resistance", ylabel=f"reliability index β{capped}")
    axes.set(xlim=(0.9 * utilisation.min(initial=0.8), 1.06 * utilisation.max(initial=1.1)), ylim=(bottom, None))
    bar = figure.colorbar(points, ax=axes, label="effective depth d, mm", format=ScalarFormatter())
    bar.locator = LogLocator(subs=(1, 2, 3, 5))
    bar.ax.yaxis.set_minor_locator(NullLocator())
    figure.legend(loc="outside lower center", ncols=5, handlelength=2, columnspacing=1.2)


def _label(axes: Axes, names: list[str], x: Array, y: Array) -> None:
    """Name the weakest of these members, passing over any whose name would lie on the last one."""
    last, count = -np.inf, 0
    for name, place in zip(names, zip(x, y, strict=True), strict=True):
        if place[1] > last + 0.25 and count < _LABELLED:
            text = printable(name if len(name) <= 24 else f"{name[:23]}…")
            axes.annotate(text, place, (-9, -3), textcoords="offset points", ha="right", fontsize=8, color=_RED)
            last, count = place[1], count + 1
