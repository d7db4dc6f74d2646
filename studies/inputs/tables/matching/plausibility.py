"""The units that make a table's values, and its ratios of test to prediction, look like those of real tests."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shearcal.calibration import fitted_statistics
from shearcal.models import Model
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.quantities import Array

from ..columns.headers import MEASURED
from ..columns.inputs import COLUMN, has_column, has_shear_span, needed_inputs
from ..columns.sources import Source
from ..units import Unit

SHORTEST_SPAN = 2.4  # a/d: in a shorter one a strut carries load straight to the support

# Where the median of a table of member tests lies, in mm and MPa. These only rank the units that we propose.
_USUAL = {
    "b": (60, 800),
    "d": (50, 1200),
    "a": (200, 4000),
    "As": (100, 8000),
    "a_over_d": (1.5, 6),
    "fc": (14, 130),
    "fc_cube": (16, 150),
    "fy": (250, 900),
    "rho": (0.004, 0.04),
    "dg": (6, 32),
    "rs": (200, 3000),
    **dict.fromkeys(COLUMN_INPUTS, (60, 700)),
}
# Units that go together, and how much less likely each set is than the first.
_SYSTEMS = {
    "mm mm2 MPa kN N MN": 0.0,
    "cm cm2 MPa kgf/cm2 kN tf kgf": 2.0,
    "m m2 cm2 MPa kN MN": 2.0,
    "in in2 psi ksi kip lbf": 2.0,
}
_OUT_OF_SYSTEM = 4.0


def shipped_mean(model: Model) -> float | None:
    statistics = fitted_statistics(model.name)
    return statistics.mean if statistics else None


def ratios(model: Model, values: Mapping[str, Array]) -> Array:
    """Test over prediction, NaN where it is not positive."""
    inputs = {name: value for name, value in values.items() if name in model.family.quantities}
    if has_column(model):
        inputs = {name: value for name, value in inputs.items() if name == COLUMN or name not in COLUMN_INPUTS}
    with np.errstate(all="ignore"):
        ratio = values[MEASURED] / model.evaluate(model.prepare(inputs, check=False))
    return np.where(np.isfinite(ratio) & (ratio > 0), ratio, np.nan)


def typical_ratio(model: Model, values: Mapping[str, Array], rows: Array) -> float | None:
    """The median ratio. Usual values stand in for a member's missing inputs."""
    filled = {name: value[rows] for name, value in values.items()}
    for name in needed_inputs(model):
        if name not in filled:
            if name not in _USUAL or model.family.member is None:
                return None
            filled[name] = np.full(rows.sum(), np.sqrt(np.prod(_USUAL[name])))
    for name, quantity in model.inputs.items():
        if quantity.default is not None and name in filled:
            filled[name] = np.nan_to_num(filled[name], nan=quantity.default)
    return _median(ratios(model, filled))


def ratio_limits(model: Model, plain_members: bool) -> tuple[float, float]:
    """A median ratio beyond these is no model's bias."""
    bound = 8 if model.family.area and plain_members else 50
    return 1 / bound, bound * max(shipped_mean(model) or 1, 1)


def _median(values: Array) -> float | None:
    positive = values[(values > 0) & np.isfinite(values)]
    return float(np.median(positive)) if len(positive) else None


@dataclass(frozen=True)
class UnitSearch:
    """Each choice of units has a cost, like minus a log-likelihood. The cheapest is proposed."""

    model: Model
    rows: Array
    values_of: Callable[[Mapping[str, Source]], Mapping[str, Array]]

    def best(self, sources: Mapping[str, Source], free: Collection[str]) -> dict[str, Source]:
        """The sources, with a unit for each of those named in `free`."""
        if not free:
            return dict(sources)
        trials = []
        for system, prior in _SYSTEMS.items():
            chosen = dict(sources)
            for name in set(free) - {MEASURED}:
                options = [_in_unit(sources[name], unit) for unit in sources[name].possible_units]
                chosen[name] = min(options, key=partial(self._cost, system=system))
            cost = prior + sum(self._cost(source, system) for name, source in chosen.items() if name != MEASURED)
            trials += [(cost + more, trial) for more, trial in self._with_result(chosen, system, MEASURED in free)]
        return min(trials, key=lambda trial: trial[0])[1]

    def _with_result(
        self, sources: dict[str, Source], system: str, free: bool
    ) -> list[tuple[float, dict[str, Source]]]:
        if MEASURED not in sources:
            return [(0.0, sources)]
        measured = sources[MEASURED]
        units = measured.possible_units
        if measured.unit and measured.base == self.model.output[1]:
            units = [unit for unit in units if unit.base == measured.base]  # a force stays a force
        options = [_in_unit(measured, unit) for unit in units] if free else [measured]
        trials = []
        for position, option in enumerate(options):
            if option.base == "MPa" and self.model.output[1] == "N" and not has_shear_span(self.model):
                continue
            trial = sources | {MEASURED: option}
            cost = self._cost(option, system) + 0.1 * position + self._ratio_cost(self.values_of(trial))
            trials.append((cost, trial))
        return trials or [(0.0, sources)]

    def _ratio_cost(self, values: Mapping[str, Array]) -> float:
        ratio = typical_ratio(self.model, values, self.rows)
        if ratio is None:
            return 0.0
        expected = shipped_mean(self.model) or 1.0
        if "a_over_d" in values and (span := _median(values["a_over_d"][self.rows])):
            expected *= np.clip(SHORTEST_SPAN / span, 1, 4)
        # Members that the model is not for are more often stronger than predicted, not weaker.
        spread = 0.8 if ratio > expected else 0.5
        return float((np.log(ratio / expected) / spread) ** 2)

    def _cost(self, source: Source, system: str) -> float:
        if source.quantity is None or source.unit is None:
            return 0.0
        cost = 0.0
        if source.base != "fraction" and not any(source.unit.same_as(unit) for unit in _units_in(system, source)):
            cost += _OUT_OF_SYSTEM
        median = _median(source.values[self.rows])
        if median is None or source.name == MEASURED:
            return cost
        if source.quantity.implausible(np.array(median)):
            cost += 100
        if self.model.family.member and source.name in _USUAL:
            low, high = _USUAL[source.name]
            outside = max(np.log(low / median), np.log(median / high), 0)
            cost += (outside / 0.3) ** 2 + 0.2 * np.log(median / np.sqrt(low * high)) ** 2
        return cost


def _units_in(system: str, source: Source) -> list[Unit]:
    return [unit for unit in source.possible_units if unit.text in system.split()]


def _in_unit(source: Source, unit: Unit) -> Source:
    return replace(source, unit_text=unit.text, unit_conflict=None, unit_is_mapped=True)
