"""The [variables], [loads] and [[correlation]] tables of a study, laid over their defaults."""

from collections.abc import Mapping
from dataclasses import replace

from shearcal.calibration.design.grid import SituationGrid, check_load_label
from shearcal.calibration.design.limit_states import VARIABLE_NAMES
from shearcal.calibration.design.loads import BUILT_IN_LOADS, DEFAULT_LOADS, Load, built_in_loads
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, FIXED, IN_OWN_UNITS, OPTIONAL_SCATTER, Scatter
from shearcal.calibration.design.situations import formula_in_axes
from shearcal.calibration.records.maxima import MaximaFit
from shearcal.calibration.records.origins import Origins, Record, RecordKind
from shearcal.calibration.records.strengths import StrengthFit
from shearcal.models.model import suggest

from .named_files import NamedFiles
from .schema import LoadSection, ScatterSection, Study, VariableSection
from .validation import KeyMistake, blaming

_OWN_LOAD = Load(Scatter("gumbel"), FIXED, psi0=0, basic_period=1)  # what a user's load starts from
RECORD_KINDS: dict[str, RecordKind] = {"variables.fc": "concrete", "loads.snow": "snow", "loads.wind": "wind"}


def study_records(study: Study, files: NamedFiles) -> dict[str, Record]:
    """Return the study's records by their table, such as "loads.snow". A figure typed beside them is refused."""
    sections: dict[str, LoadSection | VariableSection] = {f"variables.{n}": one for n, one in study.variables.items()}
    sections |= {f"loads.{name}": one for name, one in study.loads.items()}
    found = {}
    for key, section in sections.items():
        if section.records is None:
            continue
        if key.startswith("variables.") and key not in RECORD_KINDS:
            raise KeyMistake(f"{key}.records", "records can be given only under [variables.fc] and [loads.NAME]")
        for typed in [*section.changes(), *(["maximum_over"] if getattr(section, "maximum_over", None) else [])]:
            raise KeyMistake(f"{key}.{typed}", "the records give the whole distribution; remove this key, or records")
        found[key] = files.records(section.records, RECORD_KINDS.get(key, "load"))
    return found


def origins(study: Study, grid: SituationGrid, records: dict[str, Record]) -> Origins:
    """Return what the report's basis cites. That leaves out the records of a load which no situation has."""
    acting = ["variables.fc", *(f"loads.{name}" for name in grid.loads)]
    return Origins({key: records[key] for key in acting if key in records}, study.code.consequence_class)


def _override(
    key: str, base: Scatter, section: ScatterSection, grid: SituationGrid, axis: str | None = None
) -> Scatter:
    """Return `base` with the section's changes, once it is known to give a distribution in every situation.

    `axis` holds the variable's nominal values, unless it is a multiple of its nominal value.
    """
    scatter, names = base.override(**section.changes()), {axis} if axis else set()
    for figure, text in scatter.formulas.items():
        with blaming(f"{key}.{figure}"):
            names |= formula_in_axes(text, grid.family).names
    situations = grid.varying_only(names)
    with blaming(key):
        scatter.at(situations).around(situations[axis] if axis else 1.0)
    return scatter


def scatter(study: Study, grid: SituationGrid, records: Mapping[str, Record]) -> dict[str, Scatter]:
    """Return the scatter of each basic variable. An optional variable is included only if the study gives it."""
    found, known = dict(DEFAULT_SCATTER), DEFAULT_SCATTER | OPTIONAL_SCATTER
    for name, section in study.variables.items():
        key = f"variables.{name}"
        if name == "theta_R":
            if set(section.changes()) != {"distribution"}:
                raise KeyMistake(key, "it takes only distribution; its figures are uncertainty.statistics")
            _override(key, Scatter(cov=0.2), section, grid)
        elif name in ("Q", "theta_Q"):
            table = "loads.imposed" if name == "Q" else "loads.imposed.theta"
            raise KeyMistake(key, f"set it for a load, under [{table}]")
        elif name not in known:
            raise KeyMistake(key, f"no such variable; {suggest(name, [*known, 'theta_R'])}")
        else:
            axis = "fck" if name == "fc" else name
            in_own_units = name in IN_OWN_UNITS and axis in grid.names
            fit = records[key].fit if key in records else None
            base = fit.scatter if isinstance(fit, StrengthFit) else known[name]
            found[name] = _override(key, base, section, grid, axis if in_own_units else None)
    return found


def _missing_figures(section: LoadSection) -> list[str]:
    """Return the keys that a section lacks to describe the maximum of a load."""
    missing = []
    if section.cov is None and section.std is None:
        missing.append("cov")
    if section.bias is None and section.fractile is None:
        missing.append("bias (or fractile)")
    return missing


def _missing_keys(section: LoadSection) -> list[str]:
    """Return the keys that a section lacks to describe a whole load."""
    if section.records:  # they give the maximum, which is new each year
        return [] if section.psi0 is not None else ["psi0"]
    return [key for key in ("psi0", "basic_period") if getattr(section, key) is None] + _missing_figures(section)


def is_own_load(name: str, section: LoadSection) -> bool:
    """Return whether [loads.NAME] describes a load of the user's own, and does not change a built-in one.

    A stored study may define its own "traffic". So a section of that name which has all the keys that a user's load
    needs is the user's.
    """
    if name in DEFAULT_LOADS:
        return False
    return name not in BUILT_IN_LOADS or not (section.records or _missing_keys(section))


def _load(name: str, section: LoadSection, grid: SituationGrid, records: Mapping[str, Record]) -> Load:
    key = f"loads.{name}"
    if not name.replace("-", "_").isidentifier():
        raise KeyMistake(key, "a load's name is letters, digits, - and _")
    base = _OWN_LOAD if is_own_load(name, section) else BUILT_IN_LOADS[name]
    if base is _OWN_LOAD and (missing := _missing_keys(section)):
        raise KeyMistake(
            key, f"a load of your own needs {', '.join(missing)}; the built-in ones are {', '.join(BUILT_IN_LOADS)}"
        )
    if section.maximum_over not in (None, base.maximum_over) and (missing := _missing_figures(section)):
        raise KeyMistake(
            f"{key}.maximum_over",
            f"the built-in figures are those of the {base.maximum_over:g}-year maximum, so give "
            f"{' and '.join(missing)} too. To study another period, set code.reference_period instead",
        )
    if key in records and isinstance(fit := records[key].fit, MaximaFit):
        base = fit.in_place_of(base)
    return replace(
        base,
        maximum=_override(key, base.maximum, section, grid),
        theta=_override(f"{key}.theta", base.theta, section.theta, grid),
        **section.model_dump(include={"psi0", "basic_period", "gamma_Q", "maximum_over"}, exclude_none=True),
    )


def loads(study: Study, grid: SituationGrid, records: Mapping[str, Record]) -> dict[str, Load]:
    """Return the variable loads by name, and refuse situations that name any other."""
    labels = sorted(set(grid.values("load")))
    found = DEFAULT_LOADS | {name: _load(name, section, grid, records) for name, section in study.loads.items()}
    found |= {name: load for name, load in built_in_loads(labels).items() if name not in found}
    for label in labels:
        check_load_label("situations.load", label, BUILT_IN_LOADS | found)
    return found


def correlations(study: Study, scatters: dict[str, Scatter]) -> tuple[tuple[str, str, float], ...]:
    """Return the two names and the coefficient of each correlated pair of variables."""
    scatters = OPTIONAL_SCATTER | scatters
    for name in (name for entry in study.correlation for name in entry.between):
        if name not in VARIABLE_NAMES:
            raise KeyMistake("correlation", f"no variable {name!r}; {suggest(name, VARIABLE_NAMES)}")
        if name in scatters and not (scatters[name].cov or scatters[name].std):
            raise KeyMistake("correlation", f"{name} has no scatter; give it some under [variables.{name}]")
    if len({frozenset(entry.between) for entry in study.correlation}) < len(study.correlation):
        raise KeyMistake("correlation", "give each pair once")
    return tuple((entry.between[0], entry.between[1], entry.value) for entry in study.correlation)
