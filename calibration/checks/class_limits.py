"""β on both sides of a class limit that is not among the studied depths.

A factor holds for its whole class, but β is known only at the studied depths, and is usually lowest at the limit.
"""

import numpy as np

from shearcal.models.quantities import Array

from ..design.grid import STRUCTURE
from ..notes import Kind, Note
from ..problem import CalibrationProblem
from ..results import LimitCheck
from ..solving.assessor import Assessor
from ..solving.main_result import MainResult

_MOST_SITUATIONS = 2000  # on each side
_STEP_OVER = 1.0  # mm
_NEAR = 0.98  # a studied depth this close to the limit stands for it


def check_class_limits(assessor: Assessor, main: MainResult) -> list[LimitCheck]:
    """Return β at each unstudied class limit and just over it. A side whose class has no factor is left out."""
    problem, d = assessor.problem, assessor.situations["d"]
    checks = []
    for index, limit in enumerate(problem.class_limits):
        if np.any(d == limit):
            continue
        for side in (index, index + 1):
            if np.isfinite(main.final.beta[assessor.classes == side]).any():
                checks.append(_one_side(assessor, main, limit, side))
    return checks


def _one_side(assessor: Assessor, main: MainResult, limit: float, index: int) -> LimitCheck:
    problem, d = assessor.problem, assessor.situations["d"]
    within = assessor.classes == index
    nearest = d[within][np.argmin(np.abs(d[within] - limit))]
    depth = limit if nearest < limit else min(limit + _STEP_OVER, nearest)
    rows = np.flatnonzero(_to_be_moved(assessor, within, nearest, depth))
    _, sample = assessor.on_rows(rows).sample(_MOST_SITUATIONS, main.final.beta[rows], weakest=True)
    members = sample.situations.with_column("d", depth)
    moved, gamma = sample.on(members), main.factor_of(members)
    final = moved.summary(moved.assess(gamma).beta)
    today = moved.as_today().assess(problem.today_factor(members))
    return LimitCheck(
        limit=limit,
        side="at" if nearest < limit else "over",
        depth_class=problem.class_names[index],
        nearest_depth=nearest,
        gamma_m=np.nan if np.ptp(gamma) else gamma[0],
        beta_min=final.lowest[0],
        beta_mean=final.mean[0],
        beta_code_min=moved.summary(today.beta).lowest[0],
    )


def _to_be_moved(assessor: Assessor, within: Array, nearest: float, depth: float) -> Array:
    """Return which situations `within` a class stand for its members at `depth`. `nearest` is a studied depth."""
    grid, d = assessor.problem.grid, assessor.situations["d"]
    moved = np.zeros_like(within)
    for number, structure in enumerate(grid.structures):
        own = within & (assessor.situations[STRUCTURE] == number)
        if own.any() and structure.d_range[0] <= depth <= structure.d_range[1]:
            moved |= own & (np.abs(d - depth) == np.abs(d[own] - depth).min())
    if moved.any():
        return moved
    # In a table each depth has its own members, so all those of the class are moved.
    return within if "d" in grid.table and not grid.structures else d == nearest


def class_limit_notes(problem: CalibrationProblem, checks: list[LimitCheck]) -> list[Note]:
    """Warn of each unstudied limit, unless a studied depth is very near it and nothing that is asked for fails."""
    least = problem.criterion.target if problem.mode == "check" else problem.criterion.floor
    notes = []
    for limit in dict.fromkeys(check.limit for check in checks):
        sides = {check.side: check for check in checks if check.limit == limit}
        fails = least is not None and any(check.beta_min < least for check in sides.values())
        if "at" in sides and sides["at"].nearest_depth >= _NEAR * limit and not fails:
            continue
        places = {"at": f"at d = {limit:g} mm", "over": "just over it" if "at" in sides else f"just over {limit:g} mm"}
        wording = (
            "The class limit of {limit:g} mm is not a studied depth (the nearest: {nearest} mm), so the figures of "
            "the classes do not cover it. Under the rule as {made}, the lowest β is {lowest}."
        )
        if fails:
            wording += " That is below the " + ("target" if problem.mode == "check" else "floor") + " of {least:g}."
        notes.append(
            Note(
                Kind.CLASS_LIMIT,
                wording + " Add {limit:g} to the studied depths.",
                limit=limit,
                made="checked" if problem.mode == "check" else "calibrated",
                nearest=" and ".join(f"{check.nearest_depth:g}" for check in sides.values()),
                lowest=" and ".join(f"{check.beta_min:.2f} {places[side]}" for side, check in sides.items()),
                least=least,
                beta_at=sides["at"].beta_min if "at" in sides else None,
                beta_over=sides["over"].beta_min if "over" in sides else None,
            )
        )
    return notes
