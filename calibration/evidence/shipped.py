"""The statistics that ship with shearcal."""

from __future__ import annotations

import json
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from shearcal.models import get_model

from .statistics import ClassStatistics, Statistics, Trend

MISMATCH = 0.10


@cache
def _data(name: str) -> dict[str, Any]:
    text = files("shearcal.calibration.evidence.data").joinpath(name).read_text(encoding="utf-8")
    return tomllib.loads(text) if name.endswith(".toml") else json.loads(text)


def published_statistics(model: str) -> Statistics | None:
    """What a model's source paper reports, if anything."""
    for paper in _data("published.toml")["papers"]:
        if model in paper["models"]:
            figures, fitted = paper["models"][model], fitted_statistics(model)
            # The papers give no range, so that of the fitted tables stands in.
            return Statistics(
                figures["mean"],
                figures["cov"],
                "published",
                paper["source"],
                paper["n"],
                get_model(model).family.tested,
                d_sparse=fitted.d_sparse if fitted else None,
            )
    return None


def fitted_statistics(model: str) -> Statistics | None:
    """A model's fit to the public beam or slab table, if it is a built-in beam or punching model."""
    entry = _data("fitted.json")["models"].get(model)
    if entry is None:
        return None
    nested = {
        "tested": get_model(model).family.tested,
        "trend": Trend(**entry["trend"]),
        "class_limits": tuple(entry["class_limits"]),
        "classes": tuple(
            ClassStatistics(**{k: float("nan") if v is None else v for k, v in c.items()}) for c in entry["classes"]
        ),
    }
    return Statistics(**(entry | nested))


def mismatch_note(model: str) -> str | None:
    published, fitted = published_statistics(model), fitted_statistics(model)
    if not (published and fitted):
        return None
    if max(published.mean, fitted.mean) / min(published.mean, fitted.mean) <= 1 + MISMATCH:
        return None
    return (
        f"The published mean ({published.mean:.3f}) and the fitted mean ({fitted.mean:.3f}) differ by more than "
        "10 %: published statistics are the authors' own evaluation of the formula on their own tests."
    )
