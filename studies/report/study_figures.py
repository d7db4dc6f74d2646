"""The figures of a study, from its record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.results import DepthProfile, SizeCurve, SobolIndices
from shearcal.calibration.rules import PAPER_LIMIT

from .drawing import log_axis, save, style
from .record import FinishedCase, StudyRecord
from .table import printable
from .tables.wording import symbol

MOST_LINES = 24


@dataclass(frozen=True)
class Drawing:
    draw: Callable[[Any, Any], None]  # on a figure, from the data
    data: Any


def _depth_axes(
    axes: Any, case: FinishedCase, target: bool = True, limits: bool = True, d: list[float] | None = None
) -> None:
    """A log depth axis with the untested depths shaded, the class limits and the target."""
    d, (low, high) = d or case.today.d, case.premises.tested["d"]
    left, right = d[0] / 1.08, d[-1] * 1.08
    log_axis(axes, "x", (1, 2, 3, 5) if right < 50 * left else (1, 3))
    axes.set(xlim=(left, right), xlabel="effective depth d, mm")
    untested = [(a, b) for a, b in ((left, low), (high, right)) if a < b]
    for i, (a, b) in enumerate(untested):
        axes.axvspan(a, b, color="0.92", zorder=0, label=None if i else "untested: extrapolated")
    for i, limit in enumerate(case.class_limits if limits else ()):
        axes.axvline(limit, color="0.35", linestyle=":", linewidth=1, label=None if i else "class limit")
    if target:
        axes.axhline(case.target, color="black", linewidth=0.8, label=f"target β = {case.target:g}")


def _heading(figure: Any, text: str, case: FinishedCase) -> None:
    basis = f"assumption {case.premises.assumption}; statistics {case.premises.statistics}"
    if case.status != "ok":
        basis += f"; {case.status.upper()}"
    figure.axes[0].set_title(printable(f"{text}: {case.title}\n{basis}"), loc="left")


def _pieces(profile: DepthProfile, limits: list[float]) -> list[DepthProfile]:
    """A piece for each class, so that no line is drawn across a step."""
    classes = depth_class(np.array(profile.d), limits)
    return [
        DepthProfile(**{name: np.array(values)[classes == i].tolist() for name, values in profile})
        for i in np.unique(classes)
    ]


def beta_against_depth(figure: Any, case: FinishedCase) -> None:
    axes = figure.subplots()
    then = "given factors" if case.mode == "check" else "calibrated"
    curves: tuple[tuple[DepthProfile, list[float], str, int], ...] = (
        (case.today, [], f"today, γ = {case.code_gamma:.3g}", 1),
        (case.final, case.class_limits, then, 0),
    )
    for profile, limits, label, look in curves:
        for i, p in enumerate(_pieces(profile, limits)):
            colour = style(look)["color"]
            axes.plot(p.d, p.beta_mean, **style(look), label=None if i else f"{label}: mean")
            axes.vlines(p.d, p.beta_min, p.beta_max, color=colour, linewidth=0.6)
            band = None if i else "  lowest to highest"
            axes.fill_between(p.d, p.beta_min, p.beta_max, color=colour, alpha=0.28 - 0.14 * look, lw=0, label=band)
    _depth_axes(axes, case)
    axes.set_ylabel("reliability index β")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "β against depth", case)


def remedies(figure: Any, case: FinishedCase) -> None:
    axes = figure.subplots()
    for look, row in enumerate(r for r in case.remedies if r.profile and r.remedy != "today"):
        assert row.profile is not None
        steps = [PAPER_LIMIT] if row.remedy == "lambda-written" else row.class_limits
        for i, p in enumerate(_pieces(row.profile, steps)):
            axes.plot(p.d, p.beta_mean, **style(look), label=None if i else row.title)
    _depth_axes(axes, case, limits=False)
    axes.set_ylabel("mean β")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "Remedies", case)


def comparisons(figure: Any, case: FinishedCase) -> None:
    axes = figure.subplots()
    for look, row in enumerate(
        r for r in case.comparisons if r.group != "load" and not (r.group == "method" and r.studied)
    ):
        axes.plot(
            row.profile.d,
            row.profile.beta_mean,
            **style(look),
            label=row.alternative,
        )
    _depth_axes(axes, case, limits=False)
    axes.set_ylabel(f"mean β at today's γ = {case.code_gamma:.3g}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "Alternatives", case)


def alpha_squared(figure: Any, case: FinishedCase) -> None:
    axes, found = figure.subplots(), case.importance
    assert found is not None
    for look, (name, values) in enumerate(found.alpha_squared.items()):
        axes.plot(found.d, values, **style(look), label=symbol(name))
    _depth_axes(axes, case, target=False)
    axes.set(ylabel="mean α²", ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "α² against depth", case)


def sobol(figure: Any, case: FinishedCase) -> None:
    found = case.sobol
    assert isinstance(found, SobolIndices)
    for axes, shares, label in zip(
        figure.subplots(1, 2, sharey=True), (found.resistance, found.margin), ("R", "R − E"), strict=True
    ):
        for look, (variable, values) in enumerate(shares.total.items()):
            axes.plot(found.d, values, **style(look), label=symbol(variable))
        _depth_axes(axes, case, target=False, limits=False)
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 3))
        axes.set(ylabel=f"total Sobol index of {label}", ylim=(0.001, 1.2))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(printable(f"Sobol indices: {case.title}"), x=0.07, ha="left", fontsize=10)


def _size_curve(case: FinishedCase) -> SizeCurve:
    assert case.size_curve is not None
    return case.size_curve


def size_effect(figure: Any, cases: list[FinishedCase]) -> None:
    axes = figure.subplots()
    for look, case in enumerate(cases[:MOST_LINES]):
        curve = _size_curve(case)
        axes.plot(curve.d, curve.ratio, **style(look), markevery=(look % 8, 8), label=case.model)
    d, d_ref = np.array(_size_curve(cases[0]).d), _size_curve(cases[0]).d_ref
    far = d[d >= min(d_ref, d[-1] / 2)]
    for slope, label, shade in ((-1 / 3, "slope −1/3", "0.75"), (-1 / 2, "slope −1/2", "0.55")):
        axes.plot(far, (far / d_ref) ** slope, color=shade, linewidth=4, alpha=0.6, zorder=1, label=label)
    _depth_axes(axes, cases[0], target=False, limits=False, d=d.tolist())
    log_axis(axes, "y", (1, 1.5, 2, 3, 5, 7))
    axes.set_ylabel(f"stress over that at d = {d_ref:g} mm")
    axes.set_title("Size effect in the formulas, for a typical member scaled with d", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def sweep(figure: Any, cases: list[FinishedCase]) -> None:
    shown = [case for case in cases if case.mode == "calibration"][:60]
    labels = [printable(case.title) for case in shown]
    figure.set_size_inches(4.5 + 0.06 * min(max(map(len, labels)), 120), 1.4 + 0.24 * len(shown))
    axes = figure.subplots()
    looks: dict[str, int] = {}
    for y, case in enumerate(shown):
        gamma = [place.gamma_m for place in case.factors]
        axes.plot(gamma, np.full(len(gamma), y), color="0.7", linewidth=1, zorder=1)
        for place, value in zip(case.factors, gamma, strict=True):
            name = f"{place.depth_class}, extrapolated" if place.extrapolated else place.depth_class
            new = name not in looks
            look = style(looks.setdefault(name, len(looks))) | {"linestyle": "", "markersize": 6}
            axes.plot(
                value,
                y,
                **look,
                fillstyle="none" if place.extrapolated else "full",
                label=name if new else None,
            )
    axes.set_yticks(range(len(shown)), labels, fontsize=8)
    axes.set(xlabel="calibrated γ_M", ylim=(len(shown) - 0.5, -0.5))
    axes.grid(axis="x", color="0.9")
    axes.set_title(
        f"The sweep (first {len(shown)} of {len(cases)})" if len(shown) < len(cases) else "The sweep", loc="left"
    )
    figure.legend(loc="outside lower right", ncols=2)


def drawings(record: StudyRecord) -> dict[str, Drawing]:
    """By file name, without its ending."""
    cases, wanted = record.first_variant, {}
    if curves := [case for case in cases if case.size_curve]:
        alike = [case for case in curves if _size_curve(case).d_ref == _size_curve(curves[0]).d_ref]
        wanted["size_effect"] = Drawing(size_effect, alike)
    if any(case.variant and case.mode == "calibration" for case in record.finished):
        wanted["sweep"] = Drawing(sweep, record.finished)
    for case in cases:
        wanted[f"beta_vs_d_{case.model}"] = Drawing(beta_against_depth, case)
        if any(remedy.profile for remedy in case.remedies if remedy.remedy != "today"):
            wanted[f"remedies_{case.model}"] = Drawing(remedies, case)
        if case.importance and case.importance.alpha_squared:
            wanted[f"alpha_squared_{case.model}"] = Drawing(alpha_squared, case)
        if case is cases[0] and case.comparisons:  # the tables give the same for the others
            wanted[f"alternatives_{case.model}"] = Drawing(comparisons, case)
        if case is cases[0] and isinstance(case.sobol, SobolIndices):
            wanted[f"sobol_{case.model}"] = Drawing(sobol, case)
    return wanted


def write_figures(record: StudyRecord, folder: Path) -> None:
    """In parallel where the caller has set up workers."""
    wanted = drawings(record)
    workers = Parallel() if len(wanted) > 10 else Parallel(n_jobs=1)
    workers(delayed(save)(drawing.draw, drawing.data, folder.resolve() / name) for name, drawing in wanted.items())
