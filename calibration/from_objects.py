"""Calibrating from Python, with no study file, folder or runner."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from shearcal.models import Model, RangeWarning, get_model
from shearcal.models.inputs import COLUMN_SHAPES
from shearcal.models.model import suggest

from .design.assessment import Method
from .design.criterion import Criterion, ProposalSettings
from .design.grid import SituationGrid, check_load_label, check_structures
from .design.limit_states import ProbabilisticModel
from .design.loads import BUILT_IN_LOADS, built_in_loads
from .design.situations import AXES, TEXT_AXES
from .errors import CalibrationError
from .evidence.model_fit import Tests
from .evidence.sources import ASSUMPTIONS, OwnTests, TypedFigures, UncertaintyRequest, UsableTests, resolve
from .evidence.statistics import Statistics
from .problem import COMPARISONS, CalibrationProblem
from .procedure import Calibration, run_calibration
from .solving.premises import METHOD_NAMES
from .structures import Structure, structures_named


def calibrate(
    model: Model | str,
    situations: Mapping[str, Any] | None = None,
    *,
    weights: Mapping[str, Sequence[float]] | None = None,
    assumption: str = "evidence",
    statistics: str | Statistics | Tests | None = None,
    reference_model: Model | str | None = None,
    criterion: Criterion | None = None,
    class_limits: Sequence[float] | None = None,
    method: str = "form",
    compare: Sequence[str] = (),
    bending: bool = False,
    proposal: ProposalSettings | None = None,
) -> Calibration:
    """Calibrate the partial factors of a beam or punching model, for each depth class.

    `situations` gives values for any axis, as in {"d": [300, 2000], "fck": 30}; every combination is
    a situation. Its key "structures" takes "typical", or a list of names and of your own `Structure`s, which then
    fix a/d, the load ratio and the load type.

    Under "evidence", `statistics` may be your `Tests`, to fit the surface to. Under the
    other assumptions it may also be "published", "fitted", or `Statistics` of which the mean and CoV are
    used. With `bending`, no member is loaded beyond its bending resistance, as under `code.bending` in a study.
    With `proposal`, the result's `proposal` holds a verdict on today's rule, the options and a recommendation.
    The other arguments are the study keys of those names. Loads and scatter are the defaults; a study can change
    them. An extrapolated or doubtful result raises a warning.
    """
    model = get_model(model) if isinstance(model, str) else model
    _one_of("assumption", assumption, ASSUMPTIONS)
    _one_of("method", method, METHOD_NAMES)
    for name in compare:
        _one_of("compare", name, COMPARISONS)
    if reference_model is not None and assumption != "reference" and "assumptions" not in compare:
        raise CalibrationError('reference_model has no effect without assumption = "reference"')
    if assumption == "evidence" and not isinstance(statistics, Tests | None):
        raise CalibrationError('under "evidence" statistics can only be tests; name another assumption, as "size-law"')
    grid = _grid(model, situations or {}, weights or {})
    limits = grid.class_limits(class_limits)
    reference = get_model(reference_model) if isinstance(reference_model, str) else reference_model
    request = UncertaintyRequest(assumption, _source(statistics), reference=reference)
    resolved = resolve(request, model, limits)
    problem = CalibrationProblem(
        probabilistic=ProbabilisticModel(
            model, resolved.uncertainty, loads=built_in_loads(grid.values("load")), bending=bending
        ),
        grid=grid,
        class_limits=limits,
        code_gamma=model.code_gamma or 1.5,
        request=request,
        fit=resolved.fit,
        criterion=criterion or Criterion(),
        method=Method(method, max_samples=400_000),
        compare=tuple(compare),
        proposal=proposal,
        notes=tuple(resolved.notes),
    )
    problem.try_out()
    calibration = run_calibration(problem)
    if calibration.extrapolated:
        warnings.warn("some factors are extrapolated beyond the tests; see its notes", RangeWarning, stacklevel=2)
    if calibration.doubts:
        warnings.warn(f"this calibration is doubtful: {' '.join(calibration.doubts)}", RuntimeWarning, stacklevel=2)
    return calibration


def _one_of(argument: str, value: Any, known: Collection[str]) -> None:
    if value not in known:
        raise CalibrationError(f"{argument}: unknown {value!r}; {suggest(str(value), known)}")


def _source(statistics: str | Statistics | Tests | None) -> str | TypedFigures | OwnTests:
    if isinstance(statistics, Tests):
        return OwnTests(lambda _: UsableTests(statistics))
    if isinstance(statistics, Statistics):
        return TypedFigures([statistics.mean], [statistics.cov])
    _one_of("statistics", statistics or "published", ("published", "fitted"))
    return statistics or "published"


def _grid(model: Model, situations: Mapping[str, Any], weights: Mapping[str, Sequence[float]]) -> SituationGrid:
    axes: dict[str, Any] = dict(model.family.kind.axes)
    for name, given in situations.items():
        _one_of("situations", name, [*axes, "structures"])
        if name in axes:
            axes[name] = _axis(name, np.ravel(given).tolist())
    for name, given in weights.items():
        _one_of("weights", name, axes)
        values = np.asarray(given, dtype=float)
        if values.shape != (len(axes[name]),):
            raise CalibrationError(f"weights.{name}: {values.size} weights for {len(axes[name])} values; give one each")
        if not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
            raise CalibrationError(f"weights.{name}: none may be negative, and one must be positive")
    grid = SituationGrid(model.family.name, axes, weights)
    if structures := _structures(situations.get("structures", []), grid.family):
        check_structures(structures, situations, weights, BUILT_IN_LOADS)
        return grid.on_structures(structures)
    return grid


def _structures(given: str | Structure | Sequence[str | Structure], family: str) -> list[Structure]:
    listed = [given] if isinstance(given, str | Structure) else given
    own = {one.name: one for one in listed if isinstance(one, Structure)}
    names = [one.name if isinstance(one, Structure) else str(one) for one in listed]
    return structures_named(names, own, family)


def _axis(name: str, values: list[Any]) -> Any:
    if not values:
        raise CalibrationError(f"situations.{name}: give at least one value")
    if name not in TEXT_AXES:
        return AXES[name].check(f"situations.{name}", values)
    for label in map(str, values):
        if name == "column_shape":
            _one_of("situations.column_shape", label, COLUMN_SHAPES)
        else:
            check_load_label("situations.load", label, BUILT_IN_LOADS)
    return values
