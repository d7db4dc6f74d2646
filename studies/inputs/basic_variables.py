"""The [variables], [loads] and [[correlation]] tables, laid over their defaults."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from shearcal.calibration.design.grid import SituationGrid
from shearcal.calibration.design.limit_states import VARIABLE_NAMES
from shearcal.calibration.design.loads import DEFAULT_LOADS, Load, load_names
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, FIXED, IN_OWN_UNITS, Scatter
from shearcal.models.model import suggest

from ..errors import InputError
from .schema import ScatterSection, Study


def _override(where: str, base: Scatter, section: ScatterSection, nominal: object = 1.0) -> Scatter:
    scatter = base.override(**section.changes())
    try:
        scatter.around(nominal)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    return scatter


def scatter(study: Study, grid: SituationGrid) -> dict[str, Scatter]:
    found = dict(DEFAULT_SCATTER)
    for name, section in study.variables.items():
        if name == "theta_R":
            if set(section.changes()) != {"distribution"}:
                raise InputError("variables.theta_R takes only distribution; its figures are uncertainty.statistics")
            _override("variables.theta_R", Scatter(cov=0.2), section)
        elif name in ("Q", "theta_Q"):
            table = "loads.imposed" if name == "Q" else "loads.imposed.theta"
            raise InputError(f"variables.{name}: set it for a load, under [{table}]")
        elif name not in found:
            raise InputError(f"variables.{name}: no such variable; {suggest(name, [*found, 'theta_R'])}")
        else:
            axis = "fck" if name == "fc" else name
            own = name in IN_OWN_UNITS and axis in grid.names
            found[name] = _override(f"variables.{name}", found[name], section, grid.values(axis) if own else 1.0)
    return found


def loads(study: Study, labels: Iterable[str]) -> dict[str, Load]:
    found = dict(DEFAULT_LOADS)
    for name, section in study.loads.items():
        if name not in found:
            if not name.replace("-", "_").isidentifier():
                raise InputError(f"loads.{name}: a load's name is letters, digits, - and _")
            given = {
                "psi0": section.psi0,
                "basic_period": section.basic_period,
                "cov": section.std if section.cov is None else section.cov,
                "bias (or fractile)": section.bias or section.fractile,
            }
            if missing := [key for key, value in given.items() if value is None]:
                raise InputError(
                    f"loads.{name}: a load of your own needs {', '.join(missing)}; the built-in ones are "
                    f"{', '.join(DEFAULT_LOADS)}"
                )
        base = found.get(name, Load(Scatter("gumbel"), FIXED, 0, 0))
        found[name] = replace(
            base,
            maximum=_override(f"loads.{name}", base.maximum, section),
            theta=_override(f"loads.{name}.theta", base.theta, section.theta),
            **section.model_dump(include={"psi0", "basic_period", "gamma_Q"}, exclude_none=True),
        )
    for label in sorted(set(labels)):
        names = load_names(label)
        if len(names) > 2 or len(set(names)) < len(names):
            raise InputError(f"situations.load: {label!r} must be one load, or two different ones joined by +")
        for name in names:
            if name not in found:
                raise InputError(f"situations.load: unknown load {name!r}; {suggest(name, found)}")
    return found


def correlations(study: Study, scatters: dict[str, Scatter]) -> tuple[tuple[str, str, float], ...]:
    for name in (name for entry in study.correlation for name in entry.between):
        if name not in VARIABLE_NAMES:
            raise InputError(f"correlation: no variable {name!r}; {suggest(name, VARIABLE_NAMES)}")
        if name in scatters and not (scatters[name].cov or scatters[name].std):
            raise InputError(f"correlation: {name} has no scatter; give it some under [variables.{name}]")
    if len({frozenset(entry.between) for entry in study.correlation}) < len(study.correlation):
        raise InputError("correlation: give each pair once")
    return tuple((entry.between[0], entry.between[1], entry.value) for entry in study.correlation)
