"""The weakest situations: which members they are, and at what depth they drop below a given β."""

from collections.abc import Callable

import numpy as np

from shearcal.models.inputs import LOAD_AXES
from shearcal.models.quantities import Array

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


def crossing(
    assessor: Assessor, beta: Array, first_depth: float, least: float, assess: Callable[[Assessor], Array]
) -> float | None:
    """Return the depth at which β drops below `least`, between `first_depth` and the studied depth before it.

    The weakest situations of `first_depth` are moved to many depths in between, and `assess` gives their β there.
    In a table each depth has its own members. If these fall short at the earlier depth too, there is no crossing.
    """
    d = assessor.situations["d"]
    rows = np.flatnonzero(d == first_depth)
    weakest = rows[np.argsort(beta[rows])[:_CROSSING_SITUATIONS]]
    depths = np.repeat(np.linspace(d[d < first_depth].max(), first_depth, _CROSSING_STEPS), len(weakest))
    between = assessor.on(assessor.situations.take(np.tile(weakest, _CROSSING_STEPS)).with_column("d", depths))
    found = float(depths[assess(between) < least].min(initial=first_depth))
    return found if found > depths[0] else None
