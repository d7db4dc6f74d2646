"""How well a model predicts tests: the papers' table, EN 1990 Annex D, trends and suspect rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from shearcal.models import Model
from shearcal.models.quantities import Array

from .distribution_fit import compare_distributions
from .model_fit import LEVEL, RANGE_INPUTS, ModelFit, Tests
from .size_effect import size_effect
from .statistics import class_name, moments, regression

_OUTLIER = 3.5  # robust standard deviations of ln ratio
_DOMINANT = 0.10  # share of a sum


def annex_d_factors(n: Any) -> tuple[Array, Array]:
    """k_n and k_d,n with V unknown; EN 1990 Tables D1 and D2 are the 5 % and 0.1 % predictive fractiles."""
    widen = np.sqrt(1 + 1 / np.asarray(n))
    return special.stdtrit(n - 1, 0.95) * widen, special.stdtrit(n - 1, 0.999) * widen


def verify(model: Model, tests: Tests, *, class_limits: Sequence[float] = (1000,), seed: int = 1) -> dict[str, Any]:
    """The statistics of V_test/V_model, with the keys that `shearcal verify --json` prints."""
    evidence = ModelFit(model, tests, tuple(class_limits))
    ratio, measured, predicted = evidence.ratio, tests.measured, evidence.predicted
    columns = np.column_stack([evidence.terms[:, :8], measured * predicted, predicted**2])
    figures = {name: float(value) for name, value in _figures(columns.sum(axis=0)).items()}
    resampled = _figures(evidence.resample(columns, 2000 if len(ratio) <= 5000 else 500, seed))
    intervals = {k: evidence.interval(v).tolist() for k, v in resampled.items() if np.isfinite(figures[k])}

    k_n, k_dn = annex_d_factors(len(ratio))
    q = np.sqrt(np.log1p(figures["v_delta"] ** 2))
    characteristic, design = figures["b"] * np.exp(-np.array([k_n, k_dn]) * q - q**2 / 2)
    with np.errstate(all="ignore"):
        correlation = float(np.corrcoef(measured, predicted)[0, 1])
    sized = model.family.area is not None
    return {
        "model": model.name,
        "n": len(ratio),
        **figures,
        "min": float(ratio.min()),
        "max": float(ratio.max()),
        "sd": figures["mean"] * figures["cov"],
        "correlation": correlation,
        "unsafe_share": float(np.mean(ratio < 1)),
        "annex_d": {"k_n": k_n, "k_dn": k_dn, "characteristic": characteristic, "design": design},
        "intervals": {"level": LEVEL, "resampled": evidence.resampled, **intervals},
        "distribution": compare_distributions(ratio),
        "trends": _trends(evidence),
        "classes": _classes(evidence) if sized else [],
        "size_effect": size_effect(evidence) if sized else None,
        "duplicates": _duplicates(evidence),
        "outliers": _outliers(evidence),
        "dominant": _dominant(evidence, columns),
    }


def _figures(sums: Array) -> dict[str, Array]:
    _, mean, cov, _, sd_ln = moments(sums)
    # Annex D, eq. (D.7) and (D.13)
    b, v_delta = sums[8] / sums[9], np.sqrt(np.expm1(sd_ln**2))
    return {"mean": mean, "cov": cov, "b": b, "v_delta": v_delta, "slope": regression(sums)[0]}


def trend_inputs(evidence: ModelFit) -> list[str]:
    """The positive inputs that vary from test to test."""
    names = RANGE_INPUTS if evidence.model.family.area else evidence.model.inputs
    present = [name for name in names if name in evidence.values]
    return [n for n in present if evidence.column(n).min() > 0 and np.ptp(np.log(evidence.column(n))) > 1e-6]


def _trends(evidence: ModelFit) -> dict[str, dict[str, float]]:
    """ln ratio on the logarithm of each input. The error allows for series (the sandwich estimator)."""
    y = np.log(evidence.ratio)
    groups, trends = evidence.groups.max() + 1, {}
    for name in trend_inputs(evidence):
        x = np.log(evidence.column(name))
        x = x - x.mean()
        slope = x @ y / (x @ x)
        scores = np.bincount(evidence.groups, x * (y - y.mean() - slope * x))
        trends[name] = {"slope": slope, "error": np.sqrt(scores @ scores * groups / (groups - 1)) / (x @ x)}
    return trends


def _classes(evidence: ModelFit) -> list[dict[str, Any]]:
    return [
        {"class": class_name(evidence.class_limits, i), "n": int(c.n or 0), "mean": c.mean, "cov": c.cov}
        for i, c in enumerate(evidence.statistics().classes)
    ]


def _duplicates(evidence: ModelFit) -> list[list[str]]:
    """Tests alike in every input and in the result. They stay in: twins do get tested."""
    table = np.column_stack([evidence.tests.measured, *(evidence.column(name) for name in evidence.values)])
    order = np.lexsort(table.T)
    same = np.all(table[order[1:]] == table[order[:-1]], axis=1)
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    sets = sorted(sorted(order[first : last + 1]) for first, last in edges)
    return [[evidence.tests.name(i) for i in rows] for rows in sets]


def _outliers(evidence: ModelFit) -> list[dict[str, Any]]:
    ratio = evidence.ratio
    distance = np.abs(np.log(ratio) - np.median(np.log(ratio)))
    far = np.flatnonzero(distance > _OUTLIER * max(1.4826 * float(np.median(distance)), 1e-3))
    return [{"test": evidence.tests.name(i), "ratio": float(ratio[i])} for i in far]


def _dominant(evidence: ModelFit, columns: Array) -> list[dict[str, Any]]:
    """Tests that carry much of one figure, and that figure without them."""
    predicted, ratio = evidence.predicted, evidence.ratio
    x = evidence.terms[:, 5]
    found = []
    for figure, weight in (
        ("b", predicted**2),
        ("cov", (ratio - ratio.mean()) ** 2),
        ("slope", (x - x.mean()) ** 2),
    ):
        heavy = weight > max(_DOMINANT, 8 / len(ratio)) * weight.sum()
        if heavy.any() and weight.sum() > 1e-12:
            tests = [evidence.tests.name(i) for i in np.flatnonzero(heavy)]
            without = float(_figures(columns[~heavy].sum(axis=0))[figure])
            found.append(
                {
                    "figure": figure,
                    "tests": tests,
                    "share": weight[heavy].sum() / weight.sum(),
                    "without": without,
                }
            )
    return found
