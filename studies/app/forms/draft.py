"""The study as it stands in the form, mistakes included, and its way to and from the keys of a study file."""

import copy
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

from shearcal.calibration.structures import BUILT_IN
from shearcal.models import list_models
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.schema import STUDY_FORMAT
from shearcal.studies.inputs.study_file import value_at
from shearcal.studies.inputs.validation import as_list

from ..storage.folder import as_toml
from .fields import ASSUMPTION, FIELDS, STATISTICS_OF, UNSTATED, Field, Task, period_key
from .formula_draft import FormulaDraft, constant_keys
from .structures_draft import GIVEN_BY_STRUCTURES, StructuresDraft

# Besides the fields, an error can stand at these places of the form.
MODELS = "models"
FORMULA = "formula"
STRUCTURES = "situations.structures"
CONSTANTS = "calibration.parameters"
OTHER_KEYS = "other_keys"
WHOLE_STUDY = ""

STATISTICS = "uncertainty.statistics"


class FieldErrors(InputError):
    """Texts in the form that cannot be read. `by_place` has the message for each field or other place."""

    def __init__(self, by_place: dict[str, str]) -> None:
        super().__init__("; ".join(f"{place}: {text}" for place, text in by_place.items()))
        self.by_place = by_place


@dataclass
class StudyDraft:
    """All that the user has typed and chosen for a study."""

    task: Task = "calibrate"
    texts: dict[str, str] = field(default_factory=dict)  # of the fields, by key
    models: list[str] = field(default_factory=list)  # the main one first
    formula: FormulaDraft | None = None  # the study's first; any others are among the other keys
    constants: dict[str, dict[str, str]] = field(default_factory=dict)  # the texts by name, and then by key
    tests: dict[str, Any] | None = None  # [uncertainty.statistics], where it names a table
    other_keys: str = ""  # TOML for all that has no field
    structures: StructuresDraft | None = None  # None for a grid or a table of situations
    records: dict[str, dict[str, Any]] = field(default_factory=dict)  # the key `records` of each variable that has it

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        """Return the draft of a valid study."""
        rest = copy.deepcopy(keys)
        rest.pop("format_version", None)
        draft = cls(task="check" if "check" in rest else "calibrate", models=as_list(rest.pop(MODELS, [])))
        draft.structures = StructuresDraft.take_from(rest)
        for variable in STATISTICS_OF:
            if value_at(rest, f"{variable}.records"):
                draft.records[variable] = _remove(rest, [*variable.split("."), "records"])
        for key, one in FIELDS.items():
            value = value_at(rest, one.path)
            if value is not None and draft.takes(one) and (text := one.write(value)) is not None:
                draft.texts[key] = text
                _remove(rest, one.path.split("."))
        draft.texts |= {key: UNSTATED for key in draft._open_periods() if value_at(rest, key) is None}
        if rest.get("check") == {}:
            del rest["check"]
        if rest.get("formulas"):
            name = next(iter(rest["formulas"]))
            draft.formula = FormulaDraft.of(name, rest["formulas"][name])
            if draft.formula:
                _remove(rest, ["formulas", name])
        if value_at(rest, CONSTANTS):
            for name, constant in _remove(rest, CONSTANTS.split(".")).items():
                draft.constants[name] = {key: str(value) for key, value in constant.items()}
        if value_at(rest, f"{STATISTICS}.tests") is not None:
            draft.tests = _remove(rest, STATISTICS.split("."))
        draft.other_keys = as_toml(rest)
        return draft

    @property
    def assumption(self) -> str:
        return self.texts.get(ASSUMPTION) or "size-law"

    @property
    def has_phi(self) -> bool:
        """Whether the main model is a built-in one whose factor multiplies."""
        return any(model.factor.multiplies for model in list_models() if model.name in self.models[:1])

    def takes(self, one: Field) -> bool:
        """Return whether a field counts, given the rest of the draft. If not, its text is only kept."""
        if self.structures and one.key in GIVEN_BY_STRUCTURES:
            return False
        if any(one in STATISTICS_OF[variable] for variable in self.records):
            return False
        return one.task in (None, self.task) and (self.has_phi or not one.is_phi)

    def text(self, key: str) -> str:
        """Return what a field holds, without spaces at its ends."""
        return self.texts.get(key, "").strip()

    def own_statistics(self) -> dict[str, str]:
        """Return where the figures come from, for each variable whose figures are not the built-in ones."""
        typed = [
            variable
            for variable, group in STATISTICS_OF.items()
            if self.other_key(variable) or any(self.text(one.key) for one in group)
        ]
        records = {variable: f"the record {keys['file']}" for variable, keys in self.records.items()}
        return dict.fromkeys(typed, "typed figures") | records

    def _open_periods(self) -> list[str]:
        """Return the key of the period of each load that has typed statistics, but no word on that period."""
        return [
            period_key(variable)
            for variable, group in STATISTICS_OF.items()
            if period_key(variable) in FIELDS
            and variable not in self.records
            and any(self.text(one.key) for one in group)
            and not self.text(period_key(variable))
        ]

    def read_other_keys(self) -> dict[str, Any]:
        """Return the keys that are typed as TOML."""
        try:
            return tomllib.loads(self.other_keys)
        except (ValueError, RecursionError) as error:
            raise FieldErrors({OTHER_KEYS: f"this is not valid TOML: {error}"}) from None

    def other_key(self, key: str) -> Any:
        """Return the value of a key that is typed as TOML, or None if it is not there or the TOML is invalid."""
        try:
            return value_at(self.read_other_keys(), key)
        except FieldErrors:
            return None

    def keys(self) -> dict[str, Any]:
        """Return the keys of the study file. Raises FieldErrors with every field that cannot be read."""
        keys = {"format_version": STUDY_FORMAT} | self.read_other_keys()
        errors: dict[str, str] = {}

        def put(place: str, path: list[str], read: Callable[[], Any], prefix: str = "") -> None:
            try:
                _put(keys, path, read())
            except InputError as error:
                errors.setdefault(place, f"{prefix}{error}")

        if self.formula:
            put(FORMULA, ["formulas", self.formula.name], self.formula.keys)
            if FORMULA not in errors:  # it goes first, since the first is the main model where `models` is left out
                keys["formulas"] = {self.formula.name: None} | keys["formulas"]
        if self.task == "check":
            keys.setdefault("check", {})
        for key, one in FIELDS.items():
            if self.text(key) and self.takes(one) and not (one.kind == "choice" and self.text(key) == UNSTATED):
                put(key, one.path.split("."), partial(one.read, self.texts[key]))
        for key in self._open_periods():
            if self.other_key(key) is None:
                errors[key] = "choose one, since the same figures mean a far heavier load if they are yearly"
        for name, texts in self.constants.items():
            put(CONSTANTS, [*CONSTANTS.split("."), name], partial(constant_keys, texts), f"{name}: ")
        if structures := self.structures:
            put(STRUCTURES, STRUCTURES.split("."), structures.names)
            for id in filter(structures.is_ticked, structures.texts):
                name = structures.name_of(id)
                if id not in BUILT_IN or any(map(str.strip, structures.texts[id].values())):
                    put(STRUCTURES, ["structures", name], partial(structures.table, id), f"{name}: ")
        for variable, records in self.records.items():
            put(OTHER_KEYS, [*variable.split("."), "records"], partial(copy.deepcopy, records), f"{variable}.records: ")
        if self.models:
            put(MODELS, [MODELS], self.models.copy)
        if self.tests:
            put(OTHER_KEYS, STATISTICS.split("."), partial(copy.deepcopy, self.tests), f"{STATISTICS}: ")
        if errors:
            raise FieldErrors(errors)
        return keys


def _remove(keys: dict[str, Any], path: list[str]) -> Any:
    """Remove a key and return its value. Its table is removed too if that leaves it empty."""
    if len(path) == 1:
        return keys.pop(path[0])
    value = _remove(keys[path[0]], path[1:])
    if not keys[path[0]]:
        del keys[path[0]]
    return value


def _put(keys: Any, path: list[str], value: Any) -> None:
    """Add a key, with the tables that it needs. One that is there already is an error."""
    for table in path[:-1]:
        keys = keys.setdefault(table, {}) if isinstance(keys, dict) else None
    if not isinstance(keys, dict) or path[-1] in keys:
        raise InputError("this is set in another field too, or under “Other keys”; give it in one place")
    keys[path[-1]] = value
