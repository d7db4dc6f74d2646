"""The target "today": the safety that the first depth class has at today's factor."""

import math
from dataclasses import replace

import numpy as np
import scipy  # scipy.optimize is slow to load, and this way only its use loads it

from shearcal.models.quantities import Array

from ..design.assessment import Assessment
from ..errors import CalibrationError
from ..notes import Kind, Note
from ..problem import CalibrationProblem


def _goes_by_the_lowest(problem: CalibrationProblem) -> bool:
    """Whether every situation must reach the target, and not only the situations on the whole."""
    return problem.mode == "check" or problem.floor_is_target


def todays_target(problem: CalibrationProblem, today: Assessment, weights: Array) -> float:
    """Return the target at which the criterion gives the first class today's factor, to two decimals.

    `today` and `weights` are of the first class. Under least squares the target is close to its mean β. Where
    every situation must reach the target, it is its lowest β, rounded down so that the class still does.
    """
    name, known = problem.class_names[0], np.isfinite(today.beta)
    if _goes_by_the_lowest(problem) and known.any():
        target = math.floor(100 * today.beta[known].min()) / 100
    elif weights[known].any():
        target = round(_balancing_target(problem, today, weights), 2)
    else:
        raise CalibrationError(
            f'target_beta = "today": no situation of {name} counts, as bending governs them or they have no β; '
            "give a number"
        )
    if target <= 0:
        raise CalibrationError(f'target_beta = "today": β of {name} is not above 0 today; give a number')
    return target


def _balancing_target(problem: CalibrationProblem, today: Assessment, weights: Array) -> float:
    # A kept v_min can make every slope 0, and then any slope gives the same answer.
    lines = today if np.any(today.slope * weights > 0) else replace(today, slope=np.ones_like(today.slope))

    def wanted_step(target: float) -> float:
        """How far the criterion would move ln γ from today's."""
        criterion = replace(problem.criterion, target=target, floor=None)
        return float(criterion.solve(lines, np.zeros(len(weights), int), weights, today.log_gamma)[0])

    lowest, highest = max(np.nanmin(today.beta) - 0.01, 0.001), max(np.nanmax(today.beta) + 0.01, 0.002)
    if wanted_step(lowest) > 0:
        return 0.0
    return float(scipy.optimize.brentq(wanted_step, lowest, highest, xtol=1e-4))


def target_note(problem: CalibrationProblem) -> list[Note]:
    """Say where a target of "today" comes from. The problem must hold that target already."""
    if not problem.target_today:
        return []
    wording = "The target β = {target:g} is the safety that {depth_class} has {when}, as the criterion judges it."
    if _goes_by_the_lowest(problem):
        wording = "The target β = {target:g} is the lowest β that {depth_class} has {when}."
    wording += " It is no code's target, and nothing here shows that it is enough."
    return [
        Note(
            Kind.TARGET,
            wording,
            target=problem.criterion.target,
            depth_class=f"the class {problem.class_names[0]}" if problem.class_limits else "the rule",
            when="today" if problem.free is None else "at the start values",
        )
    ]
