"""How far the finite number of tests leaves free constants open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array

from ..constants.results import CalibratedConstants, ConstantStatus
from ..evidence.model_fit import LEVEL
from ..solving.assessor import Assessor
from ..solving.free_constants import DesignLevels, search
from ..solving.main_result import MainResult
from . import bootstrap
from .from_surface import INTERVAL_SITUATIONS
from .surface_draws import DRAWS, draw_surfaces

_TAILS = np.array([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
_SOLVED_DRAWS = 200  # where every draw has to be solved
_NEIGHBOURS = np.array([-1, 0])  # the draws on either side of a fractile, which are solved


def constants_interval(
    assessor: Assessor, main: MainResult, found: CalibratedConstants, notes: list[str]
) -> dict[str, tuple[float, float]]:
    """The 90 % interval of each constant that was found, from FORM on a sample of the situations."""
    problem, rule = assessor.problem, assessor.problem.free
    assert rule is not None
    if not any(constant.status is ConstantStatus.FOUND for constant in found.constants):
        return {}
    assessor.runner.enter("the interval from the tests")
    floor = problem.criterion.floor is not None
    _, sample = assessor.sample(INTERVAL_SITUATIONS, main.final.beta, weakest=floor)
    sample = sample.by("form")
    near = search(sample, {name: replace(given, start=found[name].value) for name, given in rule.parameters.items()})

    log_design = rule.log_design(problem.probabilistic, sample.situations, problem.code_gamma)
    levels, x = DesignLevels.of(sample), log_design(near.values)
    if problem.fit is not None:
        ends = _over_resamples(levels, x, near, notes)
    else:
        fitted, plain = levels.assess(x), not floor and problem.criterion.penalty == 1
        drawn = draw_surfaces(
            levels.assessor.probabilistic,
            sample.situations,
            fitted,
            DRAWS if plain else _SOLVED_DRAWS,
            problem.method.seed,
        )
        if plain:
            # Least squares is nearly linear, so that tells which draws lie at the ends; only those are solved.
            steps = {name: 1e-6 * (abs(value) or 1e-3) for name, value in near.values.items()}
            moves = [(log_design(near.values | {n: near.values[n] + step}) - x) / step for n, step in steps.items()]
            root = np.sqrt(sample.weights) * np.isfinite(fitted.beta)
            lines = np.nan_to_num(np.array(moves) * fitted.slope * root).T
            shifts = np.nan_to_num(drawn.beta - fitted.beta) * root
            ends = _at_linear_ends(np.linalg.lstsq(lines, shifts.T)[0], drawn.beta, drawn.slope, near)
        else:
            ends = np.quantile(_solved(near, drawn.beta, drawn.slope), _TAILS, axis=0)

    intervals = {}
    for constant, (low, high) in zip(found.constants, ends.T, strict=True):
        if constant.status is not ConstantStatus.FOUND:
            continue
        given, shift = rule.parameters[constant.name], constant.value - near[constant.name].value
        low, high = np.clip([low + shift, high + shift], given.lower, given.upper)
        intervals[constant.name] = (np.minimum(low, constant.value), np.maximum(high, constant.value))
        if np.isnan([low, high]).any():
            notes.append(f"{constant.name} has no interval: the tests allow cases that no value would serve.")
        elif not low < constant.value < high:
            notes.append(
                f"{constant.name} lies at an end of its interval: the interval is for a known resistance, while the "
                "value also pays for the doubt in it."
            )
        elif low == given.lower or high == given.upper:
            notes.append(f"The interval of {constant.name} is cut short by its bounds.")
    return intervals


def _solved(near: CalibratedConstants, beta: Array, slope: Array) -> Array:
    """A row of constants for each row of β. The slopes are in ln γ, which falls as the design level rises."""
    return np.array([list(near.resolve(one, -its).values()) for one, its in zip(beta, slope, strict=True)])


def _at_linear_ends(linear: Array, beta: Array, slope: Array, near: CalibratedConstants) -> Array:
    """`linear` has the change in each constant (rows) that each draw (columns) would bring on straight lines."""
    ends = np.empty((2, len(linear)))
    for i, changes in enumerate(linear):
        order = np.argsort(changes)
        for end, tail in enumerate(_TAILS):
            draws = order[round(tail * len(order)) + _NEIGHBOURS]
            ends[end, i] = np.mean(_solved(near, beta[draws], slope[draws])[:, i])
    return ends


def _over_resamples(levels: DesignLevels, x: Array, near: CalibratedConstants, notes: list[str]) -> Array:
    problem, fit = levels.assessor.problem, levels.assessor.problem.fit
    assert fit is not None
    resamples = bootstrap.resample(fit, problem, notes)
    if not all(resamples.gives_interval):
        raise ValueError("the tests of some class are too few or too alike")
    assessments = [
        replace(levels, assessor=levels.assessor.under(replace(problem.uncertainty, statistics=statistics))).assess(x)
        for statistics, carried in zip(resamples.statistics, resamples.carried, strict=True)
        if carried.all()
    ]
    beta, slope = np.array([one.beta for one in assessments]), np.array([one.slope for one in assessments])
    return fit.interval(_solved(near, beta, slope).T)
