"""What the figures of a study share. Lengths are in inches."""

from __future__ import annotations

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
LEGEND = WIDTH / 5
_LEGEND_LETTERS = 17  # on a line


@dataclass(frozen=True)
class Margins:
    left: float = 0.65
    right: float = LEGEND
    top: float = 0.5
    bottom: float = 0.5


def panels(figure: Any, height: float, margins: Margins, rows: int = 1, columns: int = 1, **options: Any) -> list[Any]:
    """Fixed margins, as measuring the text to fit them takes longer than drawing."""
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
    return textwrap.fill(printable(text), letters, max_lines=lines, placeholder="…", break_on_hyphens=False)


def legend(axes: Any) -> None:
    """In the right margin."""
    handles, labels = axes.get_legend_handles_labels()
    labels = [folded(label, _LEGEND_LETTERS, 4) for label in labels]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.4, borderaxespad=0.3)


def basis(cases: list[FinishedCase]) -> str:
    """A figure that is copied out of the report takes this with it."""
    assumptions = ", ".join(dict.fromkeys(case.premises.assumption for case in cases))
    statistics = {case.premises.statistics for case in cases}
    text = f"assumption {assumptions}; statistics {statistics.pop() if len(statistics) == 1 else 'of each formula'}"
    if len(cases) == 1 and cases[0].status != "ok":
        return f"{cases[0].status.upper()}; {text}"
    return text


def heading(axes: Any, text: str, case: FinishedCase) -> None:
    title = f"{folded(f'{text}: {case.full_name}', 105, 1)}\n{folded(basis([case]), 105, 1)}"
    axes.set_title(title, loc="left", fontsize=9)


def depth_axes(
    axes: Any, case: FinishedCase, target: bool = True, limits: bool = True, d: list[float] | None = None
) -> None:
    """A log depth axis with the untested depths shaded, the class limits and the target."""
    d, (low, high) = d or case.today.d, case.premises.tested["d"]
    left, right = d[0] / 1.08, d[-1] * 1.08
    log_axis(axes, "x", (1, 2, 3, 5) if right < 50 * left else (1, 3))
    axes.set(xlim=(left, right), xlabel="effective depth d, mm")
    untested = [(a, b) for a, b in ((left, low), (high, right)) if a < b]
    for i, (a, b) in enumerate(untested):
        axes.axvspan(a, b, color="0.92", zorder=0, label=None if i else "untested depth: extrapolated")
    for i, limit in enumerate(case.class_limits if limits else ()):
        axes.axvline(limit, color="0.35", linestyle=":", linewidth=1, label=None if i else "class limit")
    if target:
        axes.axhline(case.target, color="black", linewidth=0.8, label=f"target β = {case.target:g}")


def pieces(profile: DepthProfile, limits: list[float]) -> list[DepthProfile]:
    """A piece for each class, so that no line is drawn across a step."""
    classes = depth_class(np.array(profile.d), limits)
    lists = {name: np.array(values) for name, values in profile if isinstance(values, list)}
    return [
        DepthProfile(**{name: values[classes == i].tolist() for name, values in lists.items()})
        for i in np.unique(classes)
    ]


def steps(case: FinishedCase) -> list[float]:
    """The depths at which the final factor may jump. A formula, or one factor for all, knows no class limit."""
    by_formula = isinstance(case.study.get("check", {}).get("gamma_m"), str)
    return [] if case.mode == "constants" or by_formula or case.checked_as_it_stands else case.class_limits


def final_label(case: FinishedCase) -> str:
    return "given factors" if case.mode == "check" else "calibrated"


def today_label(case: FinishedCase) -> str:
    return "start values" if case.mode == "constants" else f"today, γ = {case.code_gamma:.3g}"


def draw_today(axes: Any, case: FinishedCase) -> None:
    """Its range is drawn as bars, and the final one as a band, so that the two can be told apart in grey."""
    profile, look = case.today, style(1)
    axes.plot(profile.d, profile.beta_mean, **look, label=f"{today_label(case)}: mean")
    bars = {"color": look["color"], "linewidth": 0.8, "label": "lowest to highest"}
    axes.vlines(profile.d, profile.beta_min, profile.beta_max, **bars)


def draw_band(axes: Any, profile: DepthProfile, limits: list[float], label: str) -> None:
    look = style(0)
    for i, piece in enumerate(pieces(profile, limits)):
        axes.plot(piece.d, piece.beta_mean, **look, zorder=3, label=None if i else f"{label}: mean")
        # A class of one depth has no width to fill.
        d = piece.d if len(piece.d) > 1 else [piece.d[0] / 1.02, piece.d[0] * 1.02]
        lowest, highest = (np.broadcast_to(ends, len(d)) for ends in (piece.beta_min, piece.beta_max))
        band = None if i else "lowest to highest"
        axes.fill_between(d, lowest, highest, color=look["color"], alpha=0.25, linewidth=0, label=band)
