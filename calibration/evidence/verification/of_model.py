"""How well a model predicts tests: the usual statistics, EN 1990 Annex D, trends, and suspect rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from shearcal.models import Model, size_law
from shearcal.models.quantities import Array

from ..model_fit import LEVEL, RANGE_INPUTS, ModelFit, Tests
from ..statistics import class_name, moments, regression
from . import results

OVER_BENDING = 1.2  # strain hardening and a simple stress block can explain a failure load up to this multiple
_OUTLIER = 3.5  # robust standard deviations of ln ratio
_DOMINANT = 0.10  # share of a sum
_FEWEST_FOR_FIT = 8  # tests, for the Anderson-Darling test
_TAIL = (0.05, 0.01, 0.001)
_BINS = 6  # of depth. Most tests are of small members, so each bin gets the same weight in the size effect


def annex_d_factors(n: Any) -> tuple[Array, Array]:
    """Return k_n and k_d,n for V unknown. EN 1990 Tables D1 and D2 are the 5 % and 0.1 % predictive fractiles."""
    widen = np.sqrt(1 + 1 / np.asarray(n))
    return special.stdtrit(n - 1, 0.95) * widen, special.stdtrit(n - 1, 0.999) * widen


def verify(
    model: Model, tests: Tests, *, class_limits: Sequence[float] = (1000,), seed: int = 1
) -> results.Verification:
    """Return the statistics of V_test/V_model.

    The result has named fields, and is also a dictionary with the keys that `shearcal verify --json` prints.
    `class_limits` (mm) split the tests into depth classes, and `seed` is that of the bootstrap.
    """
    fit = ModelFit(model, tests, tuple(class_limits))
    ratio, measured, predicted = fit.ratio, tests.measured, fit.predicted
    columns = np.column_stack([fit.terms[:, :8], measured * predicted, predicted**2])
    figures = {name: float(value) for name, value in _figures(columns.sum(axis=0)).items()}
    resampled = _figures(fit.resample(columns, 2000 if len(ratio) <= 5000 else 500, seed))
    ends = {name: fit.interval(resampled[name]).tolist() for name, value in figures.items() if np.isfinite(value)}
    has_depth = model.family.area is not None
    return results.Verification(
        model=model.name,
        n=len(ratio),
        **figures,
        min=float(ratio.min()),
        max=float(ratio.max()),
        sd=figures["mean"] * figures["cov"],
        correlation=float(np.corrcoef(measured, predicted)[0, 1]) if np.ptp(measured) and np.ptp(predicted) else np.nan,
        unsafe_share=float(np.mean(ratio < 1)),
        annex_d=_annex_d(len(ratio), figures["b"], figures["v_delta"]),
        intervals=results.Intervals(
            LEVEL, fit.resampled, ends["mean"], ends["cov"], ends["b"], ends["v_delta"], ends.get("slope")
        ),
        distribution=_distributions(ratio),
        trends={name: trend(fit.column(name), np.log(ratio), fit.groups) for name in _trend_inputs(fit)},
        classes=_classes(fit) if has_depth else [],
        size_effect=_size_effect(fit) if has_depth else None,
        duplicates=_duplicates(fit),
        outliers=_outliers(fit),
        dominant=_dominant(fit, columns),
        above_bending=_above_bending(fit),
    )


def _figures(sums: Array) -> dict[str, Array]:
    """Return the figures that get an interval, from the column sums of the tests or of their resamples."""
    _, mean, cov, _, sd_ln = moments(sums)
    # Annex D, eq. (D.7) and (D.13)
    b, v_delta = sums[8] / sums[9], np.sqrt(np.expm1(sd_ln**2))
    return {"mean": mean, "cov": cov, "b": b, "v_delta": v_delta, "slope": regression(sums)[0]}


def _annex_d(n: int, b: float, v_delta: float) -> results.AnnexD:
    k_n, k_dn = map(float, annex_d_factors(n))
    q = np.sqrt(np.log1p(v_delta**2))
    characteristic, design = (b * np.exp(-np.array([k_n, k_dn]) * q - q**2 / 2)).tolist()
    return results.AnnexD(k_n, k_dn, characteristic, design)


def _trend_inputs(fit: ModelFit) -> list[str]:
    """Return the names of the positive inputs that vary from test to test."""
    names = (*RANGE_INPUTS, "dg") if fit.model.family.area else fit.model.inputs
    present = [name for name in names if name in fit.values]
    return [name for name in present if fit.column(name).min() > 0 and np.ptp(np.log(fit.column(name))) > 1e-6]


def trend(values: Array, ln_ratio: Array, groups: Array) -> results.InputTrend:
    """Regress ln ratio on ln values. The standard error is the sandwich one, with `groups` as the clusters."""
    x = np.log(values) - np.log(values).mean()
    slope = x @ ln_ratio / (x @ x)
    scores = np.bincount(groups, x * (ln_ratio - ln_ratio.mean() - slope * x))
    return results.InputTrend(float(slope), float(np.sqrt(scores @ scores * len(scores) / (len(scores) - 1)) / (x @ x)))


def _classes(fit: ModelFit) -> list[results.DepthClass]:
    return [
        results.DepthClass(class_name(fit.class_limits, index), int(one.n or 0), one.mean, one.cov)
        for index, one in enumerate(fit.statistics().classes)
    ]


def _duplicates(fit: ModelFit) -> list[list[str]]:
    """Name the tests that are alike in every input and in the result. They stay in, as twins do get tested."""
    table = np.column_stack([fit.tests.measured, *(fit.column(name) for name in fit.values)])
    order = np.lexsort(table.T)
    same = np.all(table[order[1:]] == table[order[:-1]], axis=1)
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    sets = sorted(sorted(order[first : last + 1]) for first, last in edges)
    return [[fit.tests.name(i) for i in rows] for rows in sets]


def _outliers(fit: ModelFit) -> list[results.SuspectTest]:
    ratio = fit.ratio
    distance = np.abs(np.log(ratio) - np.median(np.log(ratio)))
    far = np.flatnonzero(distance > _OUTLIER * max(1.4826 * float(np.median(distance)), 1e-3))
    return [results.SuspectTest(fit.tests.name(i), float(ratio[i])) for i in far]


def _dominant(fit: ModelFit, columns: Array) -> list[results.DominantTests]:
    """Find the tests that carry much of the weight in b, the CoV or the slope."""
    ratio, ln_d = fit.ratio, fit.terms[:, 5]
    weights = {"b": fit.predicted**2, "cov": (ratio - ratio.mean()) ** 2, "slope": (ln_d - ln_d.mean()) ** 2}
    found = []
    for figure, weight in weights.items():
        heavy = weight > max(_DOMINANT, 8 / len(ratio)) * weight.sum()
        if heavy.any() and weight.sum() > 1e-12:
            tests = [fit.tests.name(i) for i in np.flatnonzero(heavy)]
            without = float(_figures(columns[~heavy].sum(axis=0))[figure])
            found.append(results.DominantTests(figure, tests, float(weight[heavy].sum() / weight.sum()), without))
    return found


def _above_bending(fit: ModelFit) -> list[results.SuspectTest]:
    """Find the tests that carried far more than their bending strength, which points to a misprint."""
    kind = fit.model.family.member
    if kind is None or not set(kind.bending_inputs) <= set(fit.values):
        return []
    ratio = fit.tests.measured / kind.bending(fit.values, design=False)
    return [results.SuspectTest(fit.tests.name(i), float(ratio[i])) for i in np.flatnonzero(ratio > OVER_BENDING)]


def _distributions(ratio: Array) -> results.Distributions | None:
    """Return a lognormal and a normal fit with their lower tails, or None if the tests are too few or too alike."""
    if len(ratio) < _FEWEST_FOR_FIT or np.std(np.log(ratio)) < 1e-9:
        return None
    lognormal, normal = _distribution_fit(ratio, logarithmic=True), _distribution_fit(ratio, logarithmic=False)
    better = "lognormal" if lognormal.log_likelihood >= normal.log_likelihood else "normal"
    return results.Distributions(better, lognormal, normal)


def _distribution_fit(ratio: Array, logarithmic: bool) -> results.DistributionFit:
    import openturns as ot

    normalised = ot.Sample((np.log(ratio) if logarithmic else ratio)[:, None])
    normal = ot.NormalFactory().buildAsNormal(normalised)
    fit = ot.LogNormal(*normal.getParameter()) if logarithmic else normal
    fractiles = {p: fit.computeQuantile(p)[0] for p in _TAIL}
    test = ot.NormalityTest.AndersonDarlingNormal(normalised)
    return results.DistributionFit(
        log_likelihood=float(np.sum(fit.computeLogPDF(ot.Sample(ratio[:, None])))),
        # The formula for p is a parabola in the statistic, which turns upward again for very poor fits.
        anderson_darling_p=0.0 if test.getStatistic() > 10 else float(test.getPValue()),
        lower_tail=[results.TailCount(p, x, p * len(ratio), int(np.sum(ratio < x))) for p, x in fractiles.items()],
    )


def _size_effect(fit: ModelFit) -> results.SizeEffect | None:
    """Return the exponent of d in the tests and in the model, and d0 of the size-effect law.

    Each test's stress is divided by the model's for the same member at one common depth, which takes
    out ρ, fc and a/d as far as the model knows them. The result is None if the depths span too little.
    """
    from scipy.optimize import minimize_scalar

    d = fit.column("d")
    if d.max() < 1.5 * d.min():
        return None
    x = np.log(d)
    index = np.minimum((_BINS * (x - x.min()) / np.ptp(x)).astype(int), _BINS - 1)
    index = np.unique(index, return_inverse=True)[1]
    counts = np.bincount(index)
    model, values = fit.model, fit.values
    own = np.log(model.stress_at_depth(values, d) / model.stress_at_depth(values, float(np.median(d))))
    x, own, tests = (np.bincount(index, y) / counts for y in (x, own, own + np.log(fit.ratio)))

    bounds = np.log([1.0, 1e5])
    best = minimize_scalar(lambda t: np.var(tests - np.log(size_law(np.exp(x), np.exp(t)))), bounds=bounds)
    # At a bound the tests fall faster than −1/2, or not at all, and no d0 describes them.
    d0 = float(np.exp(best.x)) if len(x) > 2 and np.abs(best.x - bounds).min() > 0.01 else None
    return results.SizeEffect(
        exponent=float(np.polyfit(x, tests, 1)[0]),
        model_exponent=float(np.polyfit(x, own, 1)[0]),
        d0=d0,
        bins=list(map(results.DepthBin, np.exp(x).tolist(), counts.tolist(), np.exp(tests).tolist())),
    )
