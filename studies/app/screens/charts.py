"""The app's own charts, drawn as SVG inside the page, which is quick enough to follow a slider.

Lines differ in their dashes as well as in colour. figures.js saves a chart as a PNG or an SVG file.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from htmltools import Tag, TagChild, tags

from shearcal.calibration.analyses.explore import Exploration
from shearcal.calibration.results import DepthProfile
from shearcal.models.quantities import Array

from . import widgets as w

MOST_POINTS = 1500
_WIDTH, _LEFT, _RIGHT, _TOP = 820, 76, 808, 22


def _shape(name: str, *children: TagChild, **attributes: Any) -> Tag:
    rounded = {key: f"{value:.1f}" if isinstance(value, float) else value for key, value in attributes.items()}
    return Tag(name, *children, **rounded)


@dataclass(frozen=True)
class Axes:
    """The scales of a chart. Depth runs to the right on a logarithmic scale."""

    d_low: float
    d_high: float
    low: float
    high: float
    bottom: float  # in pixels

    def x(self, d: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * math.log(d / self.d_low) / math.log(self.d_high / self.d_low)

    def y(self, value: float) -> float:
        return self.bottom - (self.bottom - _TOP) * (value - self.low) / (self.high - self.low)

    def points(self, depths: Iterable[float], values: Iterable[float]) -> str:
        """Return the corners of a line, as SVG writes them. A value that does not exist is left out."""
        pairs = zip(depths, values, strict=True)
        return " ".join(f"{self.x(d):.1f},{self.y(value):.1f}" for d, value in pairs if math.isfinite(value))

    def level(self, value: float, kind: str) -> Tag:
        """Return a horizontal line across the chart."""
        return _shape("line", x1=_LEFT, x2=_RIGHT, y1=self.y(value), y2=self.y(value), class_=kind)

    def frame(self, step: float, name: str) -> Iterator[Tag]:
        """Yield the grid, the ticks and the names of both axes."""
        for value in np.arange(self.low, self.high + step / 2, step):
            yield self.level(value, "grid")
            yield _shape("text", f"{value:g}", x=_LEFT - 8, y=self.y(value) + 5, text_anchor="end")
        steps = (1, 2, 3, 5) if self.d_high / self.d_low > 4 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
        for d in (first * 10**power for power in range(1, 5) for first in steps):
            if self.d_low <= d <= self.d_high:
                yield _shape("line", x1=self.x(d), x2=self.x(d), y1=self.bottom, y2=self.bottom + 5, class_="axis")
                yield _shape("text", f"{d:g}", x=self.x(d), y=self.bottom + 21, text_anchor="middle")
        yield self.level(self.low, "axis")
        yield _shape("text", "d, mm", x=_LEFT - 8, y=self.bottom + 21, text_anchor="end", class_="name")
        turned = f"translate(24 {(self.bottom + _TOP) / 2:.0f}) rotate(-90)"
        yield _shape("text", name, transform=turned, text_anchor="middle", class_="name")


def beta_chart(found: Exploration, before: str, by_class: bool) -> Tag:
    """Return the chart of β against depth: its mean and range, and the earlier mean, named `before`.

    With `by_class` the rule steps at the class limits, so each class has a curve of its own.
    """
    depths, profiles = found.today.d, found.class_profiles if by_class else [found.profile]
    drawn = [
        found.target,
        found.floor,
        *found.today.beta_mean,
        *(b for one in profiles for b in (*one.beta_min, *one.beta_max)),
    ]
    drawn = [beta for beta in drawn if math.isfinite(beta)]
    # The scale stays put while the sliders move, unless a curve would leave it.
    low, high = min(0, math.floor(min(drawn))), max(7, math.ceil(max(drawn)))
    step = math.ceil((high - low) / 12)
    ends = (min(depths[0], profiles[0].d[0]) / 1.12, max(depths[-1], profiles[-1].d[-1]) * 1.12)
    axes = Axes(*ends, low, high, bottom=336.0)

    shapes = [*_untested(axes, depths, found.untested_share), *axes.frame(step, "reliability index β")]
    for limit in found.problem.class_limits if by_class else ():
        x = axes.x(limit)
        shapes.append(_shape("line", x1=x, x2=x, y1=_TOP - 2, y2=axes.bottom, class_="limit"))
        shapes.append(_shape("text", f"limit {limit:g}", x=min(x, _RIGHT - 30), y=_TOP - 8, text_anchor="middle"))
    for profile in profiles:
        shapes += _range(axes, profile)
    shapes += [axes.level(found.target, "target"), axes.level(found.floor, "floor")]
    shapes.append(_shape("polyline", points=axes.points(depths, found.today.beta_mean), class_="today"))
    for profile in profiles:
        shapes += _mean(axes, profile)
    label = "β against the effective depth; the table “β at each depth” holds its numbers"
    shapes += _legend(found, before, y=408)
    return _figure("beta-chart", shapes, 420, label)


def _figure(id: str, shapes: list[Tag], height: int, label: str, caption: str = "") -> Tag:
    """Return a chart with its caption, and the buttons that download it."""
    chart = _shape("svg", *shapes, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=label, id=id)
    buttons = [
        tags.button(ending.upper(), {"data-chart": id, "data-format": ending}, type="button", id=f"get-{id}-{ending}")
        for ending in ("png", "svg")
    ]
    return tags.figure(
        chart,
        tags.figcaption(caption) if caption else None,
        tags.div("Download the figure:", *buttons, class_="figure-links"),
    )


def _legend(found: Exploration, before: str, y: int) -> Iterator[Tag]:
    """Yield the key to the chart of β. It is part of the drawing, so that a downloaded figure has it too."""
    entries = [
        ("mean", "mean β", 50),
        ("range", "lowest to highest", 148),
        ("today", before, 308),
        ("target", f"target {found.target:.3g}", 460),
        ("floor", f"floor {found.floor:.3g}", 586),
        ("untested", "extrapolated", 696),
    ]
    for kind, text, x in entries:
        if kind in ("range", "untested"):
            opacity = "0.36" if kind == "untested" else None
            yield _shape("rect", x=x - 28, y=y - 11, width=24, height=12, class_=kind, fill_opacity=opacity)
        else:
            yield _shape("line", x1=x - 28, x2=x - 4, y1=y - 5, y2=y - 5, class_=kind)
        yield _shape("text", text, x=x + 2, y=y)


def _range(axes: Axes, profile: DepthProfile) -> Iterator[Tag]:
    outline = axes.points([*profile.d, *reversed(profile.d)], [*profile.beta_max, *reversed(profile.beta_min)])
    yield _shape("polygon", points=outline, class_="range" if len(profile.d) > 1 else "range lone")


def _mean(axes: Axes, profile: DepthProfile) -> Iterator[Tag]:
    yield _shape("polyline", points=axes.points(profile.d, profile.beta_mean), class_="mean")
    for d, beta in zip(profile.d, profile.beta_mean, strict=True):
        if math.isfinite(beta):
            yield _shape("circle", cx=axes.x(d), cy=axes.y(beta), r=3.5, class_="dot")


def _untested(axes: Axes, depths: Sequence[float], shares: Sequence[float]) -> Iterator[Tag]:
    """Yield a stripe for each depth, darker the more of its situations are untested, with that share beneath."""
    centres = [axes.x(d) for d in depths]
    edges = [_LEFT, *(round((left + right) / 2) for left, right in pairwise(centres)), _RIGHT]
    yield _shape("text", "untested", x=_LEFT - 8, y=axes.bottom + 44, text_anchor="end", class_="share")
    last_label = -math.inf
    for index, (centre, share) in enumerate(zip(centres, shares, strict=True)):
        left, width = edges[index], edges[index + 1] - edges[index]
        if share:
            box = {"x": left, "width": width, "y": _TOP, "height": axes.bottom - _TOP}
            yield _shape("rect", **box, class_="untested", fill_opacity=f"{0.06 + 0.3 * share:.2f}")
        if centre - last_label > 38:
            last_label = centre
            text = w.share(share).replace(" ", "")
            yield _shape("text", text, x=centre, y=axes.bottom + 44, text_anchor="middle", class_="share")


def ratio_chart(d: Array, ratio: Array, title: str) -> Tag:
    """Return the chart of V_test/V_model against depth. Of very many tests, an even selection is drawn."""
    rows = np.argsort(d)[np.linspace(0, len(d) - 1, min(len(d), MOST_POINTS)).astype(int)]
    highest = max(2.0, float(ratio.max()))
    step = 0.5 * math.ceil(highest / 4)
    axes = Axes(d.min() / 1.15, d.max() * 1.15, 0, step * math.ceil(highest / step), bottom=230.0)
    dots = [_shape("circle", cx=axes.x(d[row]), cy=axes.y(ratio[row]), r=3.5, class_="test") for row in rows]
    caption = f"Each test over the prediction of {title}. Below the line at 1 the model is unsafe."
    if len(rows) < len(d):
        caption += f" {len(rows)} of the {len(d)} tests are drawn."
    shapes = [*axes.frame(step, "test / model"), axes.level(1, "target"), *dots]
    return _figure("ratio-chart", shapes, 260, "Test over model against depth", caption)
