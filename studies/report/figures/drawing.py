"""What all figures share. Lines differ in dash and marker, not only in colour, so they read in grey."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.figure import Figure

_COLOURS = ("#1b4f8a", "#c4501b", "#2b7a4b", "#6d4a9c", "#111111", "#a07a00", "#0e8a9c", "#b0306a")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "osD^vPX<>*h"
_SETTINGS: Any = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # placed by hand, which spares measuring every tick label
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 3,
    "text.parse_math": False,  # a user's $ is a dollar sign
    "svg.hashsalt": "shearcal",
}


def style(index: int) -> dict[str, Any]:
    """Return the colour, dash and marker of the curve with this number."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 3.5,
        "linewidth": 1.3,
    }


def log_axis(axes: Any, which: str, steps: tuple[float, ...] = (1, 2, 5)) -> None:
    """Make the "x" or the "y" axis logarithmic, with ticks at these steps of each decade."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def save(draw: Callable[[Figure, Any], None], data: Any, stem: Path) -> None:
    """Draw a figure and save it as PNG and as SVG."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(8, 3.8), layout="constrained")
        draw(figure, data)
        figure.savefig(f"{stem}.png", dpi=150, pil_kwargs={"compress_level": 3})
        figure.set_layout_engine(None)  # already laid out; any engine would cost one more rendering
        figure.savefig(f"{stem}.svg", metadata={"Date": None, "Creator": None})
