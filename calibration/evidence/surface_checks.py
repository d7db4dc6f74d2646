"""How the strength surface fares on a table of tests. Nothing here depends on a studied model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from shearcal.models.family import SurfaceInput
from shearcal.models.quantities import Array

from ..errors import CalibrationError
from .model_fit import FEWEST_SERIES, LEVEL, Tests
from .shipped import shipped_surface
from .surface import Surface
from .surface_fit import Sample, fit_sample, member_family

BAND = float(special.ndtri((1 + LEVEL) / 2))  # standard deviations to either edge of the 90 % band
_BINS = 5
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_FAR = 1.8  # the second hold-out predicts tests at least this many times as deep as its cut


@dataclass(frozen=True)
class Score:
    """Some tests against a surface."""

    n: int
    ratio: float  # geometric mean of test over median
    inside: int  # the 90 % band
    below: int

    @classmethod
    def of(cls, ln_ratio: Array, sd_ln: Array) -> Score:
        inside, below = np.abs(ln_ratio) <= BAND * sd_ln, ln_ratio < -BAND * sd_ln
        return cls(len(ln_ratio), float(np.exp(ln_ratio.mean())), int(inside.sum()), int(below.sum()))


@dataclass(frozen=True)
class ResidualBin:
    low: float  # the least and the greatest value of the input among its tests
    high: float
    centre: float  # their geometric mean
    score: Score


@dataclass(frozen=True)
class InputResiduals:
    name: str
    label: str
    unit: str
    slope: float  # of ln(test/median) on the logarithm of the input
    error: float  # its standard error, allowing for series
    bins: tuple[ResidualBin, ...]


@dataclass(frozen=True)
class HoldOut:
    """A surface fitted to some of the table predicts others. With a `reason` it could not be made."""

    fitted_on: str
    predicts: str
    score: Score | None = None
    reason: str | None = None


@dataclass(frozen=True)
class SurfaceChecks:
    """Plain numbers and text, so that `dataclasses.asdict` gives its JSON."""

    model: str
    surface_source: str
    tests_source: str
    score: Score
    sd_ln: float  # of ln(test/median) over the table
    untested: int  # tests outside the surface's tested region
    untested_reasons: tuple[str, ...]
    residuals: tuple[InputResiduals, ...]  # against each input that varies
    hold_out: tuple[HoldOut, ...]


def ln_ratios(surface: Surface, sample: Sample) -> Array:
    """ln(test/median) of each test."""
    return sample.ln_v - np.log(surface.median(**sample.members))


def score(surface: Surface, sample: Sample) -> Score:
    return Score.of(ln_ratios(surface, sample), surface.sd_ln(sample.members))


def check_surface(tests: Tests, family: str = "beam", surface: Surface | None = None) -> SurfaceChecks:
    """The residuals of `surface`, by default the shipped one, and the hold-out of surfaces fitted to `tests` alone."""
    surface = surface or shipped_surface(family)
    sample = Sample.of(tests, member_family(surface.family))
    if len(sample.ln_v) < 3:
        raise CalibrationError(f"{len(sample.ln_v)} usable test(s) are too few to check a surface: 3 are the least")
    ln_ratio, sd_ln = ln_ratios(surface, sample), surface.sd_ln(sample.members)
    varying = [one for one in sample.family.kind.surface.inputs if np.ptp(np.log(sample.inputs[one.name])) > 1e-6]
    untested = surface.region.untested(sample.members)
    return SurfaceChecks(
        model=surface.model.name,
        surface_source=surface.source,
        tests_source=tests.source,
        score=Score.of(ln_ratio, sd_ln),
        sd_ln=float(ln_ratio.std(ddof=1)),
        untested=int(untested.members.sum()),
        untested_reasons=tuple(untested.reasons()),
        residuals=tuple(_residuals(one, sample, ln_ratio, sd_ln) for one in varying),
        hold_out=_hold_out(sample),
    )


def _residuals(one: SurfaceInput, sample: Sample, ln_ratio: Array, sd_ln: Array) -> InputResiduals:
    values = sample.inputs[one.name]
    x = np.log(values) - np.log(values).mean()
    slope = x @ ln_ratio / (x @ x)
    groups = sample.series if sample.series_count >= FEWEST_SERIES else np.arange(len(x))
    scores = np.bincount(groups, x * (ln_ratio - ln_ratio.mean() - slope * x))
    error = np.sqrt(scores @ scores * len(scores) / (len(scores) - 1)) / (x @ x)

    # Bins of equal width, not of equal count, so that the few extreme tests show.
    index = np.minimum((_BINS * (x - x.min()) / np.ptp(x)).astype(int), _BINS - 1)
    bins = []
    for number in np.unique(index):
        held = index == number
        bins.append(
            ResidualBin(
                low=float(values[held].min()),
                high=float(values[held].max()),
                centre=float(np.exp(np.log(values[held]).mean())),
                score=Score.of(ln_ratio[held], sd_ln[held]),
            )
        )
    return InputResiduals(one.name, one.label, one.unit, float(slope), float(error), tuple(bins))


def _round_depth(d: float) -> float:
    candidates = _ROUND_NUMBERS * 10 ** np.floor(np.log10(d))
    return float(candidates[np.argmin(np.abs(np.log(candidates / d)))])


def _hold_out(sample: Sample) -> tuple[HoldOut, ...]:
    """Cut at about a half and about a quarter of the greatest depth."""
    d = sample.members["d"]
    half, quarter = _round_depth(d.max() / 2), _round_depth(d.max() / 4)
    far = round(_FAR * quarter, 6)
    everything = np.ones(len(d), bool)
    return (
        _predict(sample, "all", everything, "all", everything),
        _predict(sample, f"d ≤ {half:g}", d <= half, f"d > {half:g}", d > half),
        _predict(sample, f"d ≤ {quarter:g}", d <= quarter, f"d ≥ {far:g}", d >= far),
    )


def _predict(sample: Sample, fitted_on: str, seen: Array, predicts: str, unseen: Array) -> HoldOut:
    known = sample.take(seen)
    if missing := known.lacks():
        return HoldOut(fitted_on, predicts, reason="; ".join(missing))
    try:
        surface = fit_sample(known)
    except CalibrationError as error:
        return HoldOut(fitted_on, predicts, reason=str(error))
    return HoldOut(fitted_on, predicts, score(surface, sample.take(unseen)))
