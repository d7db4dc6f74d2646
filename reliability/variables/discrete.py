"""Discrete scipy and OpenTURNS distributions, stored as tables of steps in u.

The libraries' own upper quantiles cannot be used: those of OpenTURNS are one step too low, and scipy's end where 1 −
p rounds to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .distributions import Array, Distribution, Foreign

_NEGLIGIBLE = 1e-100  # a probability; u = 21
_MOST_VALUES = 2**19  # on each side of the median


@dataclass(frozen=True, eq=False)
class Discrete(Distribution):
    """A discrete variable, given by a table of its values. It is the same in every situation."""

    values: Array  # rising
    edges: Array  # the u at which each value gives way to the next
    shape = ()  # its arrays run over its values, and not over situations
    is_discrete = True

    def from_u(self, u: Array) -> Array:
        return np.where(np.isnan(u), np.nan, self.values[np.searchsorted(self.edges, u)])


def tabulate(foreign: Foreign) -> Distribution:
    """Return a discrete variable as a table, or unchanged if it has too many values to list."""
    source, median = foreign.source, float(foreign.from_u(np.array([-1e-9]))[0])
    if not hasattr(source, "computePDF"):
        return _tabulate_scipy(source, median) or foreign
    if not source.isDiscrete():  # a mixture with a continuous part
        return foreign

    def probability(values: Array) -> Array:
        return np.asarray(source.computePDF(values[:, None])).ravel()

    values = np.unique(np.asarray(source.getSupport()))  # ends at a probability of about 1e-14
    if source.isIntegral() and (further := _whole_steps(median, probability)) is not None:
        values = np.union1d(values, further)
    return _table(values, probability(values))


def _tabulate_scipy(source: Any, median: float) -> Discrete | None:
    family = getattr(source, "dist", source)
    if hasattr(family, "xk"):  # made from a list of values, which may since have been shifted
        return _table(family.xk + (source.support()[0] - family.xk[0]), family.pk)
    values = _whole_steps(median, source.pmf)
    if values is not None and abs((probabilities := source.pmf(values)).sum() - 1) < 1e-9:
        return _table(values, probabilities)
    if "_ppf" not in vars(type(family)):  # scipy would search for each quantile, and give up in the tail
        raise ValueError("this discrete distribution spreads over too many values; use a continuous one")
    return None


def _whole_steps(median: float, probability: Callable[[Array], Array]) -> Array | None:
    """Return the values in steps of 1 about the median that are not negligibly unlikely, or None if too many."""
    reach = 16
    while probability(median + np.array([-reach, reach])).max() > _NEGLIGIBLE:
        reach *= 2
        if reach > _MOST_VALUES:
            return None
    return median + np.arange(-reach, reach + 1)


def _table(values: Array, probabilities: Array) -> Discrete:
    values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
    below, above = np.cumsum(probabilities)[:-1], np.cumsum(probabilities[::-1])[::-1][1:]
    nearer_tail = special.ndtri(np.minimum(below, above))
    return Discrete(values.astype(float), np.where(below < above, nearer_tail, -nearer_tail))
