"""How a table's tests compare with a model's predictions, as a check on its units and on its kind of member."""

from collections.abc import Mapping

import numpy as np

from shearcal.calibration import fitted_statistics
from shearcal.models import Model
from shearcal.models.members import COLUMN_INPUTS
from shearcal.models.quantities import Array

from ..columns.headers import MEASURED
from ..columns.inputs import COLUMN, needed_inputs
from ..columns.sources import Source
from .likely_units import positive_median

SHORTEST_SPAN = 2.4  # a/d; in a shorter span a strut carries load straight to the support

# Where the median of a table of member tests lies, in mm and MPa. These only rank the units that we propose.
USUAL_IN_TESTS = {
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


def shipped_mean(model: Model) -> float:
    """Return the model's mean ratio of test to prediction on the shipped tests, or 1 if it has none."""
    statistics = fitted_statistics(model.name)
    return statistics.mean if statistics else 1.0


def model_inputs(model: Model, values: Mapping[str, Array]) -> dict[str, Array]:
    """Return the inputs of the model's family, with its defaults in the gaps. A column is given by its square alone."""
    filled, blank = dict(values), np.full(len(values[MEASURED]), np.nan)
    for name, quantity in model.inputs.items():
        if quantity.default is not None:
            filled[name] = np.nan_to_num(values.get(name, blank), nan=quantity.default)
    names = [name for name in model.family.quantities if name == COLUMN or name not in COLUMN_INPUTS]
    return {name: filled[name] for name in names if name in filled}


def ratios(model: Model, values: Mapping[str, Array]) -> Array:
    """Return each row's ratio of test to prediction, or NaN where that is not a positive number."""
    with np.errstate(all="ignore"):
        ratio = values[MEASURED] / model.evaluate(model.prepare(model_inputs(model, values), check=False))
    return np.where(np.isfinite(ratio) & (ratio > 0), ratio, np.nan)


def typical_ratio(model: Model, values: Mapping[str, Array], rows: Array) -> float | None:
    """Return the median ratio of test to prediction in these rows. Usual values stand in for missing inputs."""
    filled = {name: value[rows] for name, value in values.items()}
    for name in needed_inputs(model):
        if name not in filled:
            if name not in USUAL_IN_TESTS or model.family.member is None:
                return None
            filled[name] = np.full(rows.sum(), np.sqrt(np.prod(USUAL_IN_TESTS[name])))
    return positive_median(ratios(model, filled))


def ratio_limits(model: Model, plain_members: bool) -> tuple[float, float]:
    """Return the range of the median ratio that a model's bias can explain. A table outside it is refused."""
    bound = 8 if model.family.area and plain_members else 50
    return 1 / bound, bound * max(shipped_mean(model), 1)


def ratio_cost(model: Model, values: Mapping[str, Array], rows: Array) -> float:
    """Return how unlikely the median ratio is, on the scale of the costs in `likely_units`."""
    ratio = typical_ratio(model, values, rows)
    if ratio is None:
        return 0.0
    expected = shipped_mean(model)
    if "a_over_d" in values and (span := positive_median(values["a_over_d"][rows])):
        expected *= np.clip(SHORTEST_SPAN / span, 1, 4)
    # Members that the model is not for are more often stronger than predicted, not weaker.
    spread = 0.8 if ratio > expected else 0.5
    return float((np.log(ratio / expected) / spread) ** 2)


def scale_complaint(model: Model, ratio: float, measured: Source) -> str:
    """Return the complaint that the median ratio of test to prediction is far from 1, with its likely causes."""
    found = f"the tests are typically {ratio:.3g} times what {model.name} predicts"
    units = f"the unit of {measured.column} (N, kN, MN?) and of the lengths"
    if model.family.member and 1 < ratio < 100:
        return (
            f"{found}. They may be members that it is not for: of another kind, or with short spans, web steel or "
            f"prestress that the table does not show. If they are not, check {units}"
        )
    return f"{found}. Check {units}"
