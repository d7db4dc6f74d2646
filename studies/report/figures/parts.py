"""What the figures of a study share. Lengths are in inches."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.results import DepthProfile

from ..record import FinishedCase
from ..table import printable
from .drawing import log_axis, style

WIDTH = 8.0
_UNTESTED = "untested depth: extrapolated"
_LEGEND_LETTERS = 17  # on a line
TODAY, CALIBRATED, RECOMMENDED = 1, 0, 2  # the numbers of the rules' colours


@dataclass(frozen=True)
class Margins:
    left: float = 0.65
    right: float = WIDTH / 5  # room for the legend
    top: float = 0.5
    bottom: float = 0.5


def panels(figure: Any, height: float, margins: Margins, rows: int = 1, columns: int = 1, **options: Any) -> list[Any]:
    """Return a grid of axes within fixed margins. Measuring the text to fit them would take longer than drawing."""
    figure.set_layout_engine(None)
    figure.set_size_inches(WIDTH, height)
    grid = {
        "left": margins.left / WIDTH,
        "right": 1 - margins.right / WIDTH,
        "top": 1 - margins.top / height,
        "bottom": margins.bottom / height,
    }
    grid |= options.pop("gridspec_kw", {})
    return list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=grid, **options).flat)


def folded(text: str, letters: int, lines: int = 3) -> str:
    """Return text broken into at most so many lines of so many letters."""
    return textwrap.fill(printable(text), letters, max_lines=lines, placeholder="…", break_on_hyphens=False)


def legend(axes: Any) -> None:
    """Draw the legend in the right margin."""
    handles, labels = axes.get_legend_handles_labels()
    labels = [folded(label, _LEGEND_LETTERS, 4) for label in labels]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.4, borderaxespad=0.3)


def basis(cases: list[FinishedCase]) -> str:
    """Return the assumption and the statistics for a figure's heading, so that a copy of the figure keeps them."""
    assumptions = ", ".join(dict.fromkeys(case.premises.assumption for case in cases))
    statistics = {case.premises.statistics for case in cases}
    text = f"Assumption: {assumptions}. Statistics: {statistics.pop() if len(statistics) == 1 else 'of each formula'}"
    return marked(cases[0], text) if len(cases) == 1 else text


def marked(case: FinishedCase, text: str) -> str:
    """Return a title, after the case's status if something is amiss."""
    return text if case.status == "ok" else f"{case.status.upper()}: {text}"


def heading(axes: Any, text: str, case: FinishedCase) -> None:
    """Put the figure's title, the case and its basis over the axes."""
    title = f"{folded(f'{text}: {case.full_name}', 105, 1)}\n{folded(basis([case]), 105, 1)}"
    axes.set_title(title, loc="left", fontsize=9)


def caption(figure: Any, text: str, size: float = 9) -> None:
    """Put a heading over a figure of several panels."""
    figure.text(0.01, 1 - 0.06 / figure.get_figheight(), text, va="top", fontsize=size)


def depth_axis(axes: Any, d: list[float], tested: tuple[float, float], label: str = _UNTESTED) -> None:
    """Draw a logarithmic axis for these depths. Those outside the tested range are shaded, under that label."""
    left, right = min(d) / 1.08, max(d) * 1.08
    log_axis(axes, "x", (1, 2, 3, 5) if right < 50 * left else (1, 3))
    axes.set(xlim=(left, right), xlabel="effective depth d, mm")
    untested = [(a, b) for a, b in ((left, tested[0]), (tested[1], right)) if a < b]
    for i, (a, b) in enumerate(untested):
        axes.axvspan(a, b, color="0.92", zorder=0, label=None if i else label)


def depth_axes(axes: Any, case: FinishedCase, target: bool = True, limits: bool = True) -> None:
    """Draw a case's depth axis, with its class limits and its target."""
    depth_axis(axes, case.today.d, case.premises.tested["d"])
    for i, limit in enumerate(case.class_limits if limits else ()):
        axes.axvline(limit, color="0.35", linestyle=":", linewidth=1, label=None if i else "class limit")
    if target:
        axes.axhline(case.target, color="black", linewidth=0.8, label=f"target β = {case.target:.3g}")


def rule_axes(axes: Any, case: FinishedCase, title: str, limits: bool, pad: float) -> None:
    """Give a small panel of β its depth axis, its title and, unless the case is a check, the floor."""
    depth_axes(axes, case, limits=limits)
    if case.mode != "check":
        axes.axhline(case.floor, color="black", linewidth=0.8, linestyle="--", label=f"floor β = {case.floor:.3g}")
    axes.tick_params(labelsize=8)
    axes.set_title(title, loc="left", fontsize=9, fontweight="bold", pad=pad)


def pieces(profile: DepthProfile, limits: list[float]) -> list[DepthProfile]:
    """Return the profile cut at the class limits, so that no line is drawn across a step in the factor."""
    classes = depth_class(np.array(profile.d), limits)
    lists = {name: np.array(values) for name, values in profile if isinstance(values, list)}
    return [
        DepthProfile(**{name: values[classes == i].tolist() for name, values in lists.items()})
        for i in np.unique(classes)
    ]


def steps(case: FinishedCase) -> list[float]:
    """Return the depths at which the final factor may jump. A formula, or one factor for all, has no class limit."""
    return [] if case.mode == "constants" or case.checked_formula or case.checked_as_it_stands else case.class_limits


def as_drawn(case: FinishedCase, gamma: float) -> float:
    """Return γ_M for an axis, which shows φ for a code that has one."""
    return 1 / gamma if case.factor.multiplies else gamma


def draw_band(axes: Any, profile: DepthProfile, limits: list[float], look: int, label: str = "", **marks: Any) -> None:
    """Draw the mean β as a line, and its range as a band, both broken at `limits`. `marks` restyle the line."""
    line = style(look) | {"linestyle": "-", "marker": "o"} | marks
    for i, piece in enumerate(pieces(profile, limits)):
        axes.plot(piece.d, piece.beta_mean, **line, zorder=3, label=None if i else label)
        # A class of one depth has no width to fill.
        d = piece.d if len(piece.d) > 1 else [piece.d[0] / 1.02, piece.d[0] * 1.02]
        lowest, highest = (np.broadcast_to(ends, len(d)) for ends in (piece.beta_min, piece.beta_max))
        axes.fill_between(d, lowest, highest, color=line["color"], alpha=0.25, linewidth=0)
