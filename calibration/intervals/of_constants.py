"""The 90 % intervals of free constants, which are due to the finite number of tests."""

from dataclasses import replace

import numpy as np

from shearcal.models.inputs import Input
from shearcal.models.quantities import Array

from ..constants.results import CalibratedConstants, ConstantStatus
from ..design.situations import Situations
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..solving.assessor import Assessor
from ..solving.free_constants import DesignLevels, search
from ..solving.main_result import MainResult
from . import bootstrap
from .surface_draws import DRAWS, INTERVAL_SITUATIONS, TAILS, draw_surfaces

_SOLVED_DRAWS = 200  # where every draw has to be solved
_ALIKE = 1e-4  # effects on the design that differ by less than this share count as the same
_NEIGHBOURS = np.array([-1, 0])  # the draws on either side of a fractile, which are solved


def constants_interval(
    assessor: Assessor, main: MainResult, found: CalibratedConstants, notes: list[Note]
) -> dict[str, tuple[float, float]]:
    """Return the interval of each constant that was found, from FORM on a sample of the situations.

    A constant that only an assumption of the surface fixes gets a note in place of an interval.
    """
    problem, rule = assessor.problem, assessor.problem.free_rule
    if not any(constant.status is ConstantStatus.FOUND for constant in found.constants):
        return {}
    assessor.runner.enter("the interval from the tests")
    floor = problem.criterion.floor is not None
    _, sample = assessor.sample(INTERVAL_SITUATIONS, main.final.beta, weakest=floor)
    sample = sample.by("form")
    near = search(sample, found.values)

    levels = DesignLevels.of(sample)
    x = rule.log_design(problem.probabilistic, sample.situations, problem.code_gamma)(near.values)
    assumed = {}
    if problem.fit is not None:
        ends = _over_resamples(levels, x, near, notes)
    else:
        assumed = _fixed_by_assumption(problem, sample.situations, near.values)
        fitted, plain = levels.assess(x), problem.criterion.is_plain_least_squares
        drawn = draw_surfaces(
            levels.assessor.probabilistic,
            sample.situations,
            fitted,
            DRAWS if plain else _SOLVED_DRAWS,
            problem.method.seed,
        )
        if plain:
            # Least squares is nearly linear, so a linear solution tells which draws lie at the ends.
            root = np.sqrt(sample.weights) * np.isfinite(fitted.beta)
            lines = np.nan_to_num(_effects(problem, sample.situations, near.values) * fitted.slope * root).T
            shifts = np.nan_to_num(drawn.beta - fitted.beta) * root
            ends = _at_linear_ends(np.linalg.lstsq(lines, shifts.T)[0], drawn.beta, drawn.slope, near)
        else:
            ends = np.quantile(_solved(near, drawn.beta, drawn.slope), TAILS, axis=0)

    intervals = {}
    for constant, (low, high) in zip(found.constants, ends.T, strict=True):
        if constant.status is not ConstantStatus.FOUND:
            continue
        name, given = constant.name, rule.parameters[constant.name]
        if name in assumed:
            wording = (
                "{name} is fixed by an assumption and not by tests, so it has no interval. It follows from "
                "the effect of {label}, and the strength surface assumes that {assumption}."
            )
            label, assumption = f"the {assumed[name].title}", assumed[name].assumption
            notes.append(Note(Kind.CONSTANTS, wording, name=name, label=label, assumption=assumption))
            continue
        shift = constant.value - near[name].value
        low, high = np.clip([low + shift, high + shift], given.lower, given.upper)
        intervals[name] = (low, high)
        if np.isnan([low, high]).any():
            wording = "{name} has no interval: the tests allow cases in which no value would meet the criterion."
        elif not low <= constant.value <= high:
            wording = (
                "{name} lies outside its interval. The interval is for a resistance that is known exactly, "
                "while the value also covers its uncertainty."
            )
        elif low == given.lower or high == given.upper:
            wording = "The interval of {name} is cut short by its bounds."
        else:
            continue
        notes.append(Note(Kind.INTERVAL, wording, name=name))
    return intervals


def _effects(problem: CalibrationProblem, situations: Situations, values: dict[str, float]) -> Array:
    """Return the derivative of each situation's design level (columns) in each constant (rows)."""
    log_design = problem.free_rule.log_design(problem.probabilistic, situations, problem.code_gamma)
    steps = {name: 1e-6 * max(abs(value), 1e-3) for name, value in values.items()}
    x = log_design(values)
    return np.array([(log_design(values | {name: values[name] + step}) - x) / step for name, step in steps.items()])


def _fixed_by_assumption(
    problem: CalibrationProblem, situations: Situations, values: dict[str, float]
) -> dict[str, Input]:
    """Find the constants that the tests say nothing of, each with the assumed input through which it acts.

    Such a constant's effect changes with an assumed input. Once all those inputs have their usual values, it has no
    effect left, or none that the other constants could not have as well.
    """
    in_shear = replace(problem, probabilistic=replace(problem.probabilistic, bending=False))  # V_bending uses fy too
    effects, usual = _effects(in_shear, situations, values), situations
    sizes = np.linalg.norm(effects, axis=1)
    acts_through: dict[int, Input] = {}
    for assumed in problem.model.family.kind.surface.assumed:
        usual = usual.with_column(assumed.name, assumed.usual)
        before, effects = effects, _effects(in_shear, usual, values)
        for index in np.flatnonzero(np.linalg.norm(effects - before, axis=1) > _ALIKE * sizes).tolist():
            acts_through.setdefault(index, assumed)
    fixed = {}
    for index, assumed in acts_through.items():
        own, others = effects[index], np.delete(effects, index, axis=0).T
        if np.linalg.norm(own - others @ np.linalg.lstsq(others, own)[0]) < _ALIKE * sizes[index]:
            fixed[list(values)[index]] = assumed
    return fixed


def _solved(near: CalibratedConstants, beta: Array, slope: Array) -> Array:
    """Return a row of constants for each row of β. The slopes are in ln γ, which falls as the design level rises."""
    return np.array([list(near.resolve(one, -its).values()) for one, its in zip(beta, slope, strict=True)])


def _at_linear_ends(linear: Array, beta: Array, slope: Array, near: CalibratedConstants) -> Array:
    """Return the ends of each constant's interval, solving only the draws that lie there.

    `linear` has the linearised change in each constant (rows) under each draw (columns), which orders the draws.
    """
    ends = np.empty((2, len(linear)))
    for i, changes in enumerate(linear):
        order = np.argsort(changes)
        for end, tail in enumerate(TAILS):
            draws = order[round(tail * len(order)) + _NEIGHBOURS]
            ends[end, i] = np.mean(_solved(near, beta[draws], slope[draws])[:, i])
    return ends


def _over_resamples(levels: DesignLevels, x: Array, near: CalibratedConstants, notes: list[Note]) -> Array:
    """Return the ends of each constant's interval, from resamples of the user's tests."""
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
