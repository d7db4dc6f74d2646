"""The figures of `shearcal verify`: a model's predictions, trends and size effect, and the surface's residuals."""

from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from shearcal.calibration.evidence.sample import Sample
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.calibration.evidence.verification.of_surface import BAND, ln_ratios, residual_inputs
from shearcal.models import size_law
from shearcal.models.inputs import described

from ..figures.drawing import log_axis, save, style
from ..table import printable
from .text import Verified

# The steps within a decade that get a label, where the values span more than so many decades.
_TICKS = {3: (1,), 1.6: (1, 3), 0.8: (1, 2, 5), -1: (1, 1.5, 2, 3, 5, 7)}


def _cloud(axes: Any, x: Any, y: Any, **extra: Any) -> None:
    axes.plot(x, y, "o", color=style(0)["color"], markersize=2.5, alpha=0.45, mew=0, rasterized=len(x) > 2000, **extra)


def _log(axes: Any, which: str, values: Any) -> None:
    """Make an axis logarithmic, with fewer labels the more decades the values span."""
    decades = np.log10(np.max(values) / np.min(values))
    log_axis(axes, which, next(steps for least, steps in _TICKS.items() if decades > least))


def _ratio_axes(figure: Any, number: int, count: int, name: str, x: Any) -> Any:
    """Add one of `count` panels, two to a row, for a ratio against the input of that name."""
    axes, one = figure.add_subplot(ceil(count / 2), 2, number), described(name)
    axes.axhline(1, color="black", linewidth=0.8)
    _log(axes, "x", x)
    axes.set_xlabel(f"{one.symbol}, {one.unit}".rstrip(", "))
    return axes


def _title(figure: Any, one: Verified) -> None:
    caveat = f", {one.out_of_scope_kept} of them out of scope" if one.out_of_scope_kept else ""
    title = f"{one.result.model} against {one.fit.tests.source}, {one.result.n} tests{caveat}"
    figure.suptitle(printable(title), fontsize=10)


def _prediction(figure: Any, one: Verified) -> None:
    fit, result = one.fit, one.result
    left, right = figure.subplots(1, 2)
    unit = fit.model.output[1]
    scale, unit = (1e-3, "kN") if unit == "N" else (1, unit)
    predicted, measured = np.abs(fit.predicted) * scale, np.abs(fit.tests.measured) * scale
    _cloud(left, predicted, measured)
    ends = np.array([predicted.min(), predicted.max()])
    left.plot(ends, ends, color="black", linewidth=0.8, label="test = prediction")
    left.plot(ends, ends * result.mean, color=style(1)["color"], linestyle="--", label=f"mean ratio {result.mean:.3f}")
    _log(left, "x", predicted)
    _log(left, "y", measured)
    left.set(xlabel=f"prediction, {unit}", ylabel=f"test, {unit}")
    left.legend()

    ratio = np.sort(fit.ratio)
    u = special.ndtri((np.arange(len(ratio)) + 0.625) / (len(ratio) + 0.25))
    _cloud(right, ratio, u, label="tests")
    right.plot(
        np.exp(np.log(ratio).mean() + u * np.log(ratio).std(ddof=1)), u, color="black", linewidth=1, label="lognormal"
    )
    right.plot(result.mean + u * result.sd, u, color=style(1)["color"], linestyle="--", label="normal")
    right.set(xlabel="test / prediction", ylabel="standard normal quantile")
    right.legend()
    _title(figure, one)


def _trends(figure: Any, one: Verified) -> None:
    fit, result = one.fit, one.result
    figure.set_size_inches(8, 0.6 + 2.5 * ceil(len(result.trends) / 2))
    for number, (name, trend) in enumerate(result.trends.items(), start=1):
        x, slope = fit.column(name), trend.slope
        axes = _ratio_axes(figure, number, len(result.trends), name, x)
        _cloud(axes, x, fit.ratio)
        line = np.geomspace(x.min(), x.max(), 30)
        fitted = np.exp(np.log(fit.ratio).mean() + slope * (np.log(line) - np.log(x).mean()))
        axes.plot(line, fitted, color=style(1)["color"], linestyle="--", label=f"slope {slope:+.3f}")
        axes.set_ylabel("test / prediction")
        axes.legend()
    _title(figure, one)


def _size(figure: Any, one: Verified) -> None:
    size = one.result.size_effect
    assert size is not None
    axes = figure.subplots()
    d, strength = np.array([(depth_bin.d, depth_bin.strength) for depth_bin in size.bins]).T
    axes.plot(d, strength, "o", color=style(0)["color"], label="mean of a depth bin, with its count")
    for depth_bin in size.bins:
        place = depth_bin.d, depth_bin.strength
        axes.annotate(depth_bin.n, place, xytext=(5, 4), textcoords="offset points")
    curves = {
        f"tests: slope {size.exponent:.2f}": d**size.exponent,
        f"model: slope {size.model_exponent:.2f}": d**size.model_exponent,
    }
    if size.d0:
        curves[f"size-effect law, d0 = {size.d0:.0f} mm"] = size_law(d, size.d0)
    for look, (label, curve) in enumerate(curves.items()):
        axes.plot(d, curve * np.exp(np.mean(np.log(strength / curve))), **style(look) | {"marker": ""}, label=label)
    _log(axes, "x", d)
    log_axis(axes, "y", (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9))
    axes.set(xlabel="effective depth d, mm", ylabel="stress, relative to the model at the median d")
    axes.legend()
    _title(figure, one)


def _surface_residuals(figure: Any, one: Verified) -> None:
    checks, sample = one.surface, Sample.of(one.fit.tests, one.fit.model.family)
    assert checks is not None
    surface = shipped_surface(sample.family.name)
    ratio = np.exp(ln_ratios(surface, sample))
    sd_ln = surface.sd_ln(sample.members)
    outside = np.abs(np.log(ratio)) > BAND * sd_ln
    figure.set_size_inches(8, 0.9 + 2.5 * ceil(len(checks.residuals) / 2))
    for number, residuals in enumerate(checks.residuals, start=1):
        x = residual_inputs(sample)[residuals.name]
        axes = _ratio_axes(figure, number, len(checks.residuals), residuals.name, x)
        _cloud(axes, x[~outside], ratio[~outside], label="test inside its 90 % band")
        axes.plot(x[outside], ratio[outside], "x", color="black", markersize=3.5, mew=0.7, label="test outside it")
        centres, means = [part.centre for part in residuals.bins], [part.score.ratio for part in residuals.bins]
        axes.plot(centres, means, **style(1), label="mean of a bin")
        axes.set_ylabel("test / median")
        axes.set_title(f"slope {residuals.slope:+.3f} ± {residuals.error:.3f}", fontsize=9)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    title = f"The strength surface against {checks.tests_source}, {checks.score.n} tests"
    figure.suptitle(printable(title), fontsize=10)


def write_figures(one: Verified, folder: Path) -> None:
    """Draw a model's predictions, and the trends, size effect and surface residuals where the tests show any."""
    name = one.result.model
    save(_prediction, one, folder / f"prediction_{name}")
    if one.result.trends:
        save(_trends, one, folder / f"trends_{name}")
    if one.result.size_effect:
        save(_size, one, folder / f"size_effect_{name}")
    if one.surface and one.surface.residuals:
        save(_surface_residuals, one, folder / f"surface_residuals_{one.fit.model.family.name}")
