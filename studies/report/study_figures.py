"""The figures of a study, from its record."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from shearcal.calibration.evidence.statistics import depth_class
from shearcal.calibration.rules import PAPER_LIMIT

from .drawing import log_axis, save, style
from .frames import Record, finished, title
from .study_tables import SYMBOLS
from .table import printable

MOST_LINES = 24
Entry = tuple[Callable[[Any, Any], None], Any]  # a function that draws, and its data


def _numbers(values: Any) -> Any:
    return np.array(values, dtype=float)


def _depth_axes(axes: Any, case: Record, target: bool = True, limits: bool = True) -> None:
    """A log depth axis with the untested depths shaded, the class limits and the target."""
    d, (low, high) = case["today"]["d"], case["basis"]["tested"]["d"]
    left, right = d[0] / 1.08, d[-1] * 1.08
    log_axis(axes, "x", (1, 2, 3, 5) if right < 50 * left else (1, 3))
    axes.set(xlim=(left, right), xlabel="effective depth d, mm")
    untested = [(a, b) for a, b in ((left, low), (high, right)) if a < b]
    for i, (a, b) in enumerate(untested):
        axes.axvspan(a, b, color="0.92", zorder=0, label=None if i else "untested: extrapolated")
    for i, limit in enumerate(case["class_limits"] if limits else ()):
        axes.axvline(limit, color="0.35", linestyle=":", linewidth=1, label=None if i else "class limit")
    if target:
        axes.axhline(case["target"], color="black", linewidth=0.8, label=f"target β = {case['target']:g}")


def _heading(figure: Any, text: str, case: Record) -> None:
    basis = f"assumption {case['basis']['assumption']}; statistics {case['basis']['statistics']}"
    figure.axes[0].set_title(printable(f"{text}: {title(case)}\n{basis}"), loc="left")


def _pieces(profile: Record, limits: Any) -> list[dict[str, Any]]:
    """A piece for each class, so that no line is drawn across a step."""
    classes = depth_class(profile["d"], limits)
    return [{key: _numbers(values)[classes == i] for key, values in profile.items()} for i in np.unique(classes)]


def beta_against_depth(figure: Any, case: Record) -> None:
    axes = figure.subplots()
    then = "given factors" if case["mode"] == "check" else "calibrated"
    curves: Any = (
        (case["today"], [], f"today, γ = {case['code_gamma']:.3g}", 1),
        (case["final"], case["class_limits"], then, 0),
    )
    for profile, limits, label, look in curves:
        for i, p in enumerate(_pieces(profile, limits)):
            colour = style(look)["color"]
            axes.plot(p["d"], p["beta_mean"], **style(look), label=None if i else f"{label}: mean")
            axes.vlines(p["d"], p["beta_min"], p["beta_max"], color=colour, linewidth=0.6)
            band = None if i else "  lowest to highest"
            axes.fill_between(
                p["d"], p["beta_min"], p["beta_max"], color=colour, alpha=0.28 - 0.14 * look, lw=0, label=band
            )
    _depth_axes(axes, case)
    axes.set_ylabel("reliability index β")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "β against depth", case)


def remedies(figure: Any, case: Record) -> None:
    axes = figure.subplots()
    for look, row in enumerate(r for r in case["remedies"] if "profile" in r and r["remedy"] != "today"):
        steps = [PAPER_LIMIT] if row["remedy"] == "lambda-written" else row["class_limits"]
        for i, p in enumerate(_pieces(row["profile"], steps)):
            axes.plot(p["d"], p["beta_mean"], **style(look), label=None if i else row["title"])
    _depth_axes(axes, case, limits=False)
    axes.set_ylabel("mean β")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "Remedies", case)


def comparisons(figure: Any, case: Record) -> None:
    axes = figure.subplots()
    for look, row in enumerate(
        r for r in case["comparisons"] if r["group"] != "load" and not (r["group"] == "method" and r["studied"])
    ):
        axes.plot(
            row["profile"]["d"],
            _numbers(row["profile"]["beta_mean"]),
            **style(look),
            label=row["alternative"],
        )
    _depth_axes(axes, case, limits=False)
    axes.set_ylabel(f"mean β at today's γ = {case['code_gamma']:.3g}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "Alternatives", case)


def alpha_squared(figure: Any, case: Record) -> None:
    axes, found = figure.subplots(), case["importance"]
    for look, (name, values) in enumerate(found["alpha_squared"].items()):
        axes.plot(found["d"], _numbers(values), **style(look), label=SYMBOLS.get(name, name))
    _depth_axes(axes, case, target=False)
    axes.set(ylabel="mean α²", ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _heading(figure, "α² against depth", case)


def sobol(figure: Any, case: Record) -> None:
    found = case["sobol"]
    for axes, name, label in zip(
        figure.subplots(1, 2, sharey=True), ("resistance", "margin"), ("R", "R − E"), strict=True
    ):
        for look, (variable, values) in enumerate(found[name]["total"].items()):
            axes.plot(found["d"], _numbers(values), **style(look), label=SYMBOLS.get(variable, variable))
        _depth_axes(axes, case, target=False, limits=False)
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 3))
        axes.set(ylabel=f"total Sobol index of {label}", ylim=(0.001, 1.2))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(printable(f"Sobol indices: {title(case)}"), x=0.07, ha="left", fontsize=10)


def size_effect(figure: Any, cases: list[Record]) -> None:
    axes = figure.subplots()
    for look, case in enumerate(cases[:MOST_LINES]):
        curve = case["size_curve"]
        axes.plot(curve["d"], _numbers(curve["ratio"]), **style(look), markevery=(look % 8, 8), label=case["model"])
    d, d_ref = _numbers(cases[0]["size_curve"]["d"]), cases[0]["size_curve"]["d_ref"]
    far = d[d >= min(d_ref, d[-1] / 2)]
    for slope, label, shade in ((-1 / 3, "slope −1/3", "0.75"), (-1 / 2, "slope −1/2", "0.55")):
        axes.plot(far, (far / d_ref) ** slope, color=shade, linewidth=4, alpha=0.6, zorder=1, label=label)
    _depth_axes(axes, cases[0] | {"today": {"d": d}}, target=False, limits=False)
    log_axis(axes, "y", (1, 1.5, 2, 3, 5, 7))
    axes.set_ylabel(f"stress over that at d = {d_ref:g} mm")
    axes.set_title("Size effect in the formulas, for a typical member scaled with d", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def sweep(figure: Any, cases: list[Record]) -> None:
    shown = [case for case in cases if case["mode"] == "calibration"][:60]
    labels = [printable(title(case)) for case in shown]
    figure.set_size_inches(4.5 + 0.06 * min(max(map(len, labels)), 120), 1.4 + 0.24 * len(shown))
    axes = figure.subplots()
    looks: dict[str, int] = {}
    for y, case in enumerate(shown):
        gamma = _numbers([place["gamma_m"] for place in case["factors"]])
        axes.plot(gamma, np.full(len(gamma), y), color="0.7", linewidth=1, zorder=1)
        for place, value in zip(case["factors"], gamma, strict=True):
            name = place["class"] + ", extrapolated" * place["extrapolated"]
            new = name not in looks
            look = style(looks.setdefault(name, len(looks))) | {"linestyle": "", "markersize": 6}
            axes.plot(
                value,
                y,
                **look,
                fillstyle="none" if place["extrapolated"] else "full",
                label=name if new else None,
            )
    axes.set_yticks(range(len(shown)), labels, fontsize=8)
    axes.set(xlabel="calibrated γ_M", ylim=(len(shown) - 0.5, -0.5))
    axes.grid(axis="x", color="0.9")
    axes.set_title("The sweep" + f" (first {len(shown)} of {len(cases)})" * (len(shown) < len(cases)), loc="left")
    figure.legend(loc="outside lower right", ncols=2)


def chapters(record: Record) -> list[Record]:
    """The cases shown in full: every model of the first variant that ran."""
    cases = finished(record)
    return [case for case in cases if case["variant"] == cases[0]["variant"]]


def figure_list(record: Record) -> dict[str, Entry]:
    """By file name, without its ending."""
    cases = chapters(record)
    figures: dict[str, Entry] = {}
    for case in cases:
        lead = case is cases[0]  # the tables give the same for the others
        wanted: dict[str, Entry] = {
            "beta_vs_d": (beta_against_depth, True),
            "remedies": (remedies, any("profile" in row for row in case.get("remedies", ())[1:])),
            "alpha_squared": (alpha_squared, case.get("importance", {}).get("alpha_squared")),
            "alternatives": (comparisons, lead and case.get("comparisons")),
            "sobol": (sobol, lead and "margin" in case.get("sobol", ())),
        }
        figures |= {f"{name}_{case['model']}": (draw, case) for name, (draw, has) in wanted.items() if has}
    together: dict[str, Entry] = {}
    if curves := [case for case in cases if "size_curve" in case]:
        together["size_effect"] = (
            size_effect,
            [c for c in curves if c["size_curve"]["d_ref"] == curves[0]["size_curve"]["d_ref"]],
        )
    if any(case["variant"] and case["mode"] == "calibration" for case in finished(record)):
        together["sweep"] = (sweep, finished(record))
    return together | figures


def write_figures(record: Record, folder: Path) -> None:
    """In parallel where the caller has set up workers."""
    figures = figure_list(record)
    workers = Parallel() if len(figures) > 10 else Parallel(n_jobs=1)
    workers(delayed(save)(draw, data, folder.resolve() / name) for name, (draw, data) in figures.items())
