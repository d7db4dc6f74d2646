"""Choosing the units to propose for columns whose unit is missing or cannot be right.

Each choice has a cost, like minus a log-likelihood. The system of units is judged by the members' own values. How well
the tests then fit a model decides only between equally likely systems, and among the forces of such a system. So no
unit is bent to make a table fit.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from shearcal.models.quantities import Array

from ..columns.headers import MEASURED
from ..columns.sources import Source
from ..units import Unit

# Units that go together, and the cost of each set.
_SYSTEMS = {
    "mm mm2 MPa kN N MN kNm MNm": 0.0,
    "cm cm2 MPa kgf/cm2 kN N MN tf kgf kNm tfm": 2.0,
    "m m2 cm2 MPa kN N MN kNm MNm": 2.0,
    "in in2 psi ksi kip lbf kipft kipin": 2.0,
}
_OUT_OF_SYSTEM = 4.0
_AS_LIKELY = 3.0  # two systems whose costs differ by less cannot be told apart by the values alone

Sources = Mapping[str, Source]


@dataclass(frozen=True)
class UnitSearch:
    """The search for the likeliest units of a table."""

    rows: Array  # those to judge by
    usual: Mapping[str, tuple[float, float]]  # where the median of each input usually lies, in N, mm and MPa
    result_units: Collection[Unit] = ()  # that a test's result may have
    fit_cost: Callable[[Sources], float] = lambda sources: 0.0  # of the ratios of test to prediction

    def best(self, sources: Sources, free: Collection[str]) -> dict[str, Source]:
        """Return the sources, with the likeliest unit for each of those named in `free`."""
        if not free:
            return dict(sources)
        by_system, costs = {}, {}
        for system, prior in _SYSTEMS.items():
            chosen = by_system[system] = dict(sources)
            for name in set(free) - {MEASURED}:
                options = [sources[name].in_unit(unit.text) for unit in sources[name].possible_units]
                chosen[name] = min(options, key=partial(self._cost, system=system))
            costs[system] = prior + sum(self._cost(one, system) for name, one in chosen.items() if name != MEASURED)
        trials = []
        for system, chosen in by_system.items():
            if costs[system] < min(costs.values()) + _AS_LIKELY:
                for rank, trial in enumerate(self._with_each_result_unit(chosen, system, MEASURED in free)):
                    trials.append((costs[system] + 0.1 * rank + self.fit_cost(trial), trial))
        return min(trials, key=lambda trial: trial[0])[1]

    def _with_each_result_unit(self, sources: dict[str, Source], system: str, free: bool) -> list[dict[str, Source]]:
        if not free:
            return [sources]
        units = [unit for unit in self.result_units if unit.text in system.split()] or self.result_units
        return [sources | {MEASURED: sources[MEASURED].in_unit(unit.text)} for unit in units] or [sources]

    def _cost(self, source: Source, system: str) -> float:
        if source.quantity is None or source.unit is None:
            return 0.0
        cost = 0.0
        in_system = [unit for unit in source.possible_units if unit.text in system.split()]
        if source.base != "fraction" and not any(source.unit.same_as(unit) for unit in in_system):
            cost += _OUT_OF_SYSTEM
        median = positive_median(np.abs(source.values[self.rows]))
        if median is None:
            return cost
        if source.quantity.implausible(np.array(median)):
            cost += 100
        if source.name in self.usual:
            low, high = self.usual[source.name]
            outside = max(np.log(low / median), np.log(median / high), 0)
            cost += (outside / 0.3) ** 2 + 0.2 * np.log(median / np.sqrt(low * high)) ** 2
        return cost


def positive_median(values: Array) -> float | None:
    """Return the median of the positive values, or None if there are none."""
    positive = values[(values > 0) & np.isfinite(values)]
    return float(np.median(positive)) if len(positive) else None


def is_mostly_impossible(source: Source, rows: Array) -> bool:
    """Return whether more than half of the column's values in these rows lie outside its quantity's bounds."""
    given = rows & ~np.isnan(source.values)
    if source.name == "c2":
        given &= source.values != 0  # tables write 0 for "no second side"
    return bool(np.sum(source.impossible() & given) > given.sum() / 2)


def unit_complaint(source: Source, rows: Array) -> str | None:
    """Return why the column's unit cannot be right, judged by the unit itself and by the values, or None."""
    if problem := source.unit_problem():
        return problem
    if is_mostly_impossible(source, rows):
        impossible = np.flatnonzero(source.impossible() & rows)
        first = impossible[0]
        more = f", and {len(impossible) - 1} more rows are like it" if len(impossible) > 1 else ""
        return f"in {source.column}, row {source.column.body[first].number}, {_impossible_value(source, first)}{more}"
    is_percent = source.unit is not None and source.unit.factor == 0.01 and not source.unit_is_mapped
    if source.name == "rho" and is_percent and (positive_median(source.values[rows]) or 1) < 0.0006:
        return f"{source.column} is in %, but holds figures as small as fractions, as cells formatted as % do"
    return None


def _impossible_value(source: Source, position: int) -> str:
    assert source.quantity is not None
    value, quantity = source.values[position], source.quantity
    if source.unit is None and source.base == "fraction" and quantity.high < value <= 100 * quantity.high + 1:
        return f"{value:g} looks like a percentage"
    if source.unit is None and source.base == "mm" and 0 < value < quantity.low:
        return f"{value:g} looks like metres"
    return source.complaint(position)


def with_likely_unit(complaint: str | None, source: Source, likely: Source) -> str:
    """Return the question about a column's unit, ending in the unit that its values suggest."""
    assert likely.unit is not None
    complaint = complaint or f"{source.column} has no unit, and its values are unlikely in {source.base}"
    return f"{complaint}. The values suit {'plain numbers' if likely.unit.text == '-' else likely.unit.text}"
