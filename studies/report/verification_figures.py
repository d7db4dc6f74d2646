"""A model against tests: prediction, trends, probability plot and size effect."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.verification import trend_inputs
from shearcal.models import size_law

from .drawing import log_axis, save, style
from .table import printable


def _cloud(axes: Any, x: Any, y: Any, **extra: Any) -> None:
    axes.plot(
        x,
        y,
        "o",
        color=style(0)["color"],
        markersize=2.5,
        alpha=0.45,
        mew=0,
        rasterized=len(x) > 2000,
        **extra,
    )


def _log(axes: Any, which: str, values: Any) -> None:
    decades = np.log10(np.max(values) / np.min(values))
    log_axis(
        axes,
        which,
        (1,) if decades > 3 else (1, 3) if decades > 1.6 else (1, 2, 5) if decades > 0.8 else (1, 1.5, 2, 3, 5, 7),
    )


def _title(figure: Any, evidence: ModelFit) -> None:
    figure.suptitle(
        printable(f"{evidence.model.name} against {evidence.tests.source}, {len(evidence.ratio)} tests"),
        fontsize=10,
    )


def _prediction(figure: Any, data: tuple[ModelFit, dict[str, Any]]) -> None:
    evidence, found = data
    left, right = figure.subplots(1, 2)
    unit = evidence.model.output[1]
    scale, unit = (1e-3, "kN") if unit == "N" else (1, unit)
    predicted, measured = np.abs(evidence.predicted) * scale, np.abs(evidence.tests.measured) * scale
    _cloud(left, predicted, measured)
    ends = np.array([predicted.min(), predicted.max()])
    left.plot(ends, ends, color="black", linewidth=0.8, label="test = prediction")
    left.plot(
        ends,
        ends * found["mean"],
        color=style(1)["color"],
        linestyle="--",
        label=f"mean ratio {found['mean']:.3f}",
    )
    _log(left, "x", predicted)
    _log(left, "y", measured)
    left.set(xlabel=f"prediction, {unit}", ylabel=f"test, {unit}")
    left.legend()

    ratio = np.sort(evidence.ratio)
    u = special.ndtri((np.arange(len(ratio)) + 0.625) / (len(ratio) + 0.25))
    _cloud(right, ratio, u, label="tests")
    right.plot(
        np.exp(np.log(ratio).mean() + u * np.log(ratio).std(ddof=1)),
        u,
        color="black",
        linewidth=1,
        label="lognormal",
    )
    right.plot(found["mean"] + u * found["sd"], u, color=style(1)["color"], linestyle="--", label="normal")
    right.set(xlabel="test / prediction", ylabel="standard normal quantile")
    right.legend()
    _title(figure, evidence)


def _trends(figure: Any, data: tuple[ModelFit, dict[str, Any]]) -> None:
    evidence, found = data
    names = trend_inputs(evidence)
    rows = -(-len(names) // 2)
    figure.set_size_inches(8, 0.6 + 2.5 * rows)
    for i, name in enumerate(names):
        axes, x, slope = (
            figure.add_subplot(rows, 2, i + 1),
            evidence.column(name),
            found["trends"][name]["slope"],
        )
        _cloud(axes, x, evidence.ratio)
        line = np.geomspace(x.min(), x.max(), 30)
        fit = np.exp(np.log(evidence.ratio).mean() + slope * (np.log(line) - np.log(x).mean()))
        axes.plot(line, fit, color=style(1)["color"], linestyle="--", label=f"slope {slope:+.3f}")
        axes.axhline(1, color="black", linewidth=0.8)
        _log(axes, "x", x)
        axes.set(
            xlabel=f"{name}, {evidence.model.family.quantities[name].unit}".rstrip(", "),
            ylabel="test / prediction",
        )
        axes.legend()
    _title(figure, evidence)


def _size(figure: Any, data: tuple[ModelFit, dict[str, Any]]) -> None:
    evidence, size = data[0], data[1]["size_effect"]
    axes = figure.subplots()
    d, strength = (np.array([b[key] for b in size["bins"]]) for key in ("d", "strength"))
    axes.plot(d, strength, "o", color=style(0)["color"], label="mean of a depth bin, with its count")
    for b in size["bins"]:
        axes.annotate(b["n"], (b["d"], b["strength"]), xytext=(5, 4), textcoords="offset points")
    curves = {
        f"tests: slope {size['exponent']:.2f}": d ** size["exponent"],
        f"model: slope {size['model_exponent']:.2f}": d ** size["model_exponent"],
    }
    if size["d0"]:
        curves[f"size-effect law, d0 = {size['d0']:.0f} mm"] = size_law(d, size["d0"])
    for look, (label, curve) in enumerate(curves.items()):
        axes.plot(d, curve * np.exp(np.mean(np.log(strength / curve))), **style(look) | {"marker": ""}, label=label)
    _log(axes, "x", d)
    log_axis(axes, "y", (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9))
    axes.set(xlabel="effective depth d, mm", ylabel="stress, relative to the model at the median d")
    axes.legend()
    _title(figure, evidence)


def write_figures(evidence: ModelFit, found: dict[str, Any], folder: Path) -> None:
    wanted = {
        "prediction": (_prediction, True),
        "trends": (_trends, found["trends"]),
        "size_effect": (_size, found["size_effect"]),
    }
    for name, (draw, has) in wanted.items():
        if has:
            save(draw, (evidence, found), folder / f"{name}_{evidence.model.name}")
