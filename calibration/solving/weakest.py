"""The weakest situations: which members they are, and at what depth they drop below a given β."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shearcal.models.inputs import LOAD_AXES
from shearcal.models.quantities import Array

from ..design.situations import Situations
from ..results import WeakMember
from .assessor import Assessor

_LOAD_AXES = [axis.name for axis in LOAD_AXES]
_LISTED = 5  # members
_SEARCHED = 5000  # situations, the lowest, among which those members are looked for
_CROSSING_STEPS = 101
_CROSSING_SITUATIONS = 8


def weakest_members(assessor: Assessor, beta: Array) -> list[WeakMember]:
    """Return the members with the lowest β. Each is listed once, under the load that is worst for it."""
    situations, grid = assessor.situations, assessor.problem.grid
    member_axes = [name for name in situations.columns if name not in (*_LOAD_AXES, "weight")]
    lowest = np.argsort(beta, kind="stable")[: min(_SEARCHED, int(np.isfinite(beta).sum()))]
    members = np.column_stack([situations[name][lowest] for name in member_axes])
    first_of_each = np.sort(np.unique(members, axis=0, return_index=True)[1])
    return [
        WeakMember(
            name=grid.row_name(row) if situations.size == grid.size else None,  # a sample has other row numbers
            situation=assessor.describe(row),
            beta=beta[row],
            untested=assessor.untested.reasons(np.array([row])),
        )
        for row in lowest[first_of_each[:_LISTED]]
    ]


def crossing(assessor: Assessor, beta: Array, least: float, factor_of: Callable[[Situations], Any]) -> float | None:
    """Return the depth at which β drops below `least`, between the first studied depth that does and the one before.

    The weakest situations of that first depth are moved to many depths in between, where `factor_of` gives their γ_M.
    In a table each depth has its own members. If these fall short at the earlier depth too, there is no crossing.
    """
    d = assessor.situations["d"]
    first_depth = d[beta < least].min(initial=np.inf)
    if not d.min() < first_depth < np.inf:
        return None
    rows = np.flatnonzero(d == first_depth)
    weakest = rows[np.argsort(beta[rows])[:_CROSSING_SITUATIONS]]
    depths = np.repeat(np.linspace(d[d < first_depth].max(), first_depth, _CROSSING_STEPS), len(weakest))
    between = assessor.situations.take(np.tile(weakest, _CROSSING_STEPS)).with_column("d", depths)
    found = float(depths[assessor.on(between).assess(factor_of(between)).beta < least].min(initial=first_depth))
    return found if found > depths[0] else None
