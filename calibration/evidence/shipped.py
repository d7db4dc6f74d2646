"""The statistics and strength surfaces that ship with shearcal. studies/scripts/fit_statistics.py writes the fits."""

import json
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from shearcal.models import get_model
from shearcal.models.data import fitted_constants
from shearcal.models.surface import shipped_median

from ..notes import Kind, Note
from .region import Region
from .sample import member_family
from .statistics import ClassStatistics, Statistics, Trend
from .surface import DeepTests, LawScatter, Surface
from .surface_sums import ResidualSums, Sums

MISMATCH = 0.10  # a published and a fitted mean that differ by more are remarked on


@cache
def _data(name: str) -> dict[str, Any]:
    text = files("shearcal.calibration.evidence.data").joinpath(name).read_text(encoding="utf-8")
    return _restored(tomllib.loads(text) if name.endswith(".toml") else json.loads(text))


def _restored(stored: Any) -> Any:
    """Return stored data with a tuple in place of each list, and NaN in place of each null."""
    if isinstance(stored, dict):
        return {key: _restored(value) for key, value in stored.items()}
    if isinstance(stored, list):
        return tuple(map(_restored, stored))
    return np.nan if stored is None else stored


@cache
def shipped_surface(family: str = "beam") -> Surface:
    """Return the strength surface of the public "beam" or "punching" tests."""
    stored = _data("surfaces.json")["families"][member_family(family).name]
    return Surface(
        origin="shipped",
        source=fitted_constants(family)["source"],
        median=shipped_median(family),
        power=_law_scatter(stored["power"]),
        size_effect=_law_scatter(stored["size_effect"]),
        sums=Sums(**stored["sums"] | {"products": np.array(stored["sums"]["products"])}),
        scatter_spread=stored["scatter_spread"],
        region=Region(family, **stored["region"]),
        deep=DeepTests(**stored["deep"]),
        deepest=stored["deepest"],
    )


def _law_scatter(stored: dict[str, Any]) -> LawScatter:
    sums = stored["residuals"]
    residuals = ResidualSums(sums["squares"], np.array(sums["weighted_squares"]), np.array(sums["scores"]))
    return LawScatter(stored["s"], stored["q"], np.array(stored["covariance"]), residuals)


def published_statistics(model: str) -> Statistics | None:
    """Return the statistics of V_test/V_model that a model's source paper reports, or None if it has none."""
    for paper in _data("published.toml")["papers"]:
        if model in paper["models"]:
            figures, tested = paper["models"][model], dict(paper["tested"])
            return Statistics(
                figures["mean"],
                figures["cov"],
                "published",
                paper["source"],
                paper["n"],
                tested,
                d_sparse=paper["d_sparse"],
                region=shipped_surface(get_model(model).family.name).region.within(tested),
            )
    return None


def fitted_statistics(model: str) -> Statistics | None:
    """Return a model's statistics on the public tests, or None unless it is a built-in beam or punching model."""
    entry = _data("fitted.json")["models"].get(model)
    if entry is None:
        return None
    family = get_model(model).family
    nested = {
        "tested": family.tested,
        "region": shipped_surface(family.name).region,
        "trend": Trend(**entry["trend"]),
        "classes": tuple(ClassStatistics(**stored) for stored in entry["classes"]),
    }
    return Statistics(**(entry | nested))


def mismatch_note(model: str) -> Note | None:
    """Return a note if a model's published mean is far from its fitted one."""
    published, fitted = published_statistics(model), fitted_statistics(model)
    if not (published and fitted):
        return None
    if max(published.mean, fitted.mean) / min(published.mean, fitted.mean) <= 1 + MISMATCH:
        return None
    return Note(
        Kind.CAUTION,
        "The published mean ({published:.3f}) and the fitted mean ({fitted:.3f}) differ by more than "
        "10 %: published statistics are the authors' own evaluation of the formula on their own tests.",
        published=published.mean,
        fitted=fitted.mean,
    )
