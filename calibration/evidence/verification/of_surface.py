"""How well the strength surface predicts a table of tests. Nothing here depends on a studied formula."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from shearcal.models.inputs import described
from shearcal.models.quantities import Array

from ...errors import CalibrationError
from ..model_fit import FEWEST_SERIES, LEVEL, Tests
from ..sample import CappedSeries, Sample, member_family
from ..shipped import shipped_surface
from ..surface import Surface
from ..surface_fit import fit_sample
from .of_model import trend

BAND = float(special.ndtri((1 + LEVEL) / 2))  # standard deviations to either edge of the 90 % band
_BINS = 5
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_FAR = 1.8  # the second hold-out predicts tests at least this many times as deep as its cut
_MOST_WORK = 120_000  # tests times fits, in a cross-validation; beyond it several series are left out at a time
_FEWEST_FOLDS = 10


@dataclass(frozen=True)
class Score:
    """How some tests compare with a surface's prediction for them."""

    n: int
    ratio: float  # the geometric mean of test over median
    inside: int  # tests inside the 90 % band
    below: int  # tests below it
    sd_ln: float | None  # of ln(test/median); None for a single test

    @classmethod
    def of(cls, ln_ratio: Array, sd_ln: Array) -> Self:
        """Score tests by their ln(test/median), and the standard deviation that the surface predicts for each."""
        inside, below = np.abs(ln_ratio) <= BAND * sd_ln, ln_ratio < -BAND * sd_ln
        scatter = float(ln_ratio.std(ddof=1)) if len(ln_ratio) > 1 else None
        return cls(len(ln_ratio), float(np.exp(ln_ratio.mean())), int(inside.sum()), int(below.sum()), scatter)


@dataclass(frozen=True)
class ResidualBin:
    """The tests in one range of an input."""

    low: float  # the least and the greatest value of the input among them
    high: float
    centre: float  # its geometric mean
    score: Score


@dataclass(frozen=True)
class InputResiduals:
    """The residuals against one input."""

    name: str
    label: str
    unit: str
    slope: float  # of ln(test/median) on the logarithm of the input
    error: float  # its standard error, which allows for series if there are enough of them
    bins: tuple[ResidualBin, ...]


@dataclass(frozen=True)
class HoldOut:
    """A surface fitted to some of the table predicts other tests. If none can be fitted, `reason` says why."""

    fitted_on: str
    predicts: str
    score: Score | None = None
    reason: str | None = None


@dataclass(frozen=True)
class CrossValidation:
    """Each series is predicted by a surface fitted without it. If that cannot be done, `reason` says why."""

    series: int
    named_series: bool  # if not, tests of one geometry count as a series
    fits: int  # fewer than `series` in a large table, where several series are left out at a time
    with_shipped: bool  # the other series cannot fix a surface alone, so they were added to the shipped tests
    score: Score | None = None
    reason: str | None = None


@dataclass(frozen=True)
class SurfaceChecks:
    """All checks of a surface on a table. It holds plain numbers and text, so `dataclasses.asdict` gives its JSON."""

    model: str
    surface_source: str
    tests_source: str
    score: Score
    sd_ln: float  # of ln(test/median) over the table
    untested: int  # tests outside the surface's tested region
    untested_reasons: tuple[str, ...]
    residuals: tuple[InputResiduals, ...]  # against each input that varies
    hold_out: tuple[HoldOut, ...]
    cross_validation: CrossValidation
    capped: tuple[CappedSeries, ...]  # the series that count for less in the fits to this table


def ln_ratios(surface: Surface, sample: Sample) -> Array:
    """Return ln(test/median) of each test."""
    return sample.ln_v - np.log(surface.median(**sample.members))


def score(surface: Surface, sample: Sample) -> Score:
    """Return how a sample compares with a surface."""
    return Score.of(ln_ratios(surface, sample), surface.sd_ln(sample.members))


def check_surface(tests: Tests, family: str = "beam") -> SurfaceChecks:
    """Check the shipped surface on these tests, and check surfaces fitted to some of them on the others."""
    surface, sample = shipped_surface(family), Sample.of(tests, member_family(family))
    if len(sample.ln_v) < 3:
        raise CalibrationError(f"{len(sample.ln_v)} usable test(s) are too few to check a surface: 3 are the least")
    ln_ratio, sd_ln = ln_ratios(surface, sample), surface.sd_ln(sample.members)
    untested = surface.region.untested(sample.members)
    return SurfaceChecks(
        model=surface.model.name,
        surface_source=surface.source,
        tests_source=tests.source,
        score=Score.of(ln_ratio, sd_ln),
        sd_ln=float(ln_ratio.std(ddof=1)),
        untested=int(untested.members.sum()),
        untested_reasons=tuple(untested.reasons()),
        residuals=_residuals(sample, ln_ratio, sd_ln),
        hold_out=hold_out(sample),
        cross_validation=cross_validate(sample),
        capped=sample.capped_series(),
    )


def residual_inputs(sample: Sample) -> dict[str, Array]:
    """Return the values that residuals are shown against: the surface's inputs and the aggregate size."""
    # A dg of 0 stands for aggregate that breaks. The axes are logarithmic, so it is shown as 1 mm.
    return sample.inputs | {"dg": np.maximum(sample.members["dg"], 1)}


def _residuals(sample: Sample, ln_ratio: Array, sd_ln: Array) -> tuple[InputResiduals, ...]:
    groups = sample.series if sample.series_count >= FEWEST_SERIES else np.arange(len(ln_ratio))
    residuals = []
    for name, values in residual_inputs(sample).items():
        if np.ptp(np.log(values)) > 1e-6:
            line, bins = trend(values, ln_ratio, groups), _bins(values, ln_ratio, sd_ln)
            symbol, unit = described(name).symbol, described(name).unit.removesuffix("fraction")
            residuals.append(InputResiduals(name, symbol, unit, line.slope, line.error, bins))
    return tuple(residuals)


def _bins(values: Array, ln_ratio: Array, sd_ln: Array) -> tuple[ResidualBin, ...]:
    """Score the tests in bins of equal width in ln(value). Bins of equal count would hide the few extreme tests."""
    x = np.log(values)
    index = np.minimum((_BINS * (x - x.min()) / np.ptp(x)).astype(int), _BINS - 1)
    return tuple(
        ResidualBin(
            low=float(values[held].min()),
            high=float(values[held].max()),
            centre=float(np.exp(x[held].mean())),
            score=Score.of(ln_ratio[held], sd_ln[held]),
        )
        for held in (index == number for number in np.unique(index))
    )


def _round_depth(d: float) -> float:
    candidates = _ROUND_NUMBERS * 10 ** np.floor(np.log10(d))
    return float(candidates[np.argmin(np.abs(np.log(candidates / d)))])


def hold_out(sample: Sample) -> tuple[HoldOut, ...]:
    """Predict the deep tests from the shallow ones, cutting at about a half and a quarter of the greatest depth."""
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


def cross_validate(sample: Sample) -> CrossValidation:
    """Predict each series from the others, with the whole fit repeated each time.

    Where the other series cannot fix a surface on their own, they are added to the shipped tests, as in a study.
    """
    series, named = sample.series_count, sample.labels is not None
    if series < 2:
        return CrossValidation(series, named, fits=0, with_shipped=False, reason="the tests form a single series")
    fits = min(series, max(_FEWEST_FOLDS, _MOST_WORK // len(sample.ln_v)))
    folds = [sample.series % fits == fold for fold in range(fits)]
    with_shipped = any(sample.take(~left_out).lacks() for left_out in folds)
    earlier = shipped_surface(sample.family.name) if with_shipped else None
    ln_ratio, sd_ln = np.empty((2, len(sample.ln_v)))
    for left_out in folds:
        try:
            surface = fit_sample(sample.take(~left_out), earlier)
        except CalibrationError as error:
            return CrossValidation(series, named, fits, with_shipped, reason=str(error))
        unseen = sample.take(left_out)
        ln_ratio[left_out], sd_ln[left_out] = ln_ratios(surface, unseen), surface.sd_ln(unseen.members)
    return CrossValidation(series, named, fits, with_shipped, Score.of(ln_ratio, sd_ln))
