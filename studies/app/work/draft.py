"""The study as it stands in the form, mistakes included, and its way to and from the keys of a study file."""

from __future__ import annotations

import copy
import tomllib
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from shearcal.models.members import BEAM
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.schema import STUDY_FORMAT
from shearcal.studies.inputs.validation import as_list

from .fields import ASSUMPTION, FIELDS

OTHER_KEYS = "other_keys"  # the place of an error that belongs to no field
STATISTICS = "uncertainty.statistics"


class FieldErrors(InputError):
    def __init__(self, by_key: dict[str, str]) -> None:
        super().__init__("; ".join(f"{key}: {text}" for key, text in by_key.items()))
        self.by_key = by_key


@dataclass
class StudyDraft:
    texts: dict[str, str] = field(default_factory=dict)  # of the fields, by key
    models: list[str] = field(default_factory=list)  # the main one first
    tests: dict[str, Any] | None = None  # [uncertainty.statistics], where it names a table
    other_keys: str = ""  # TOML: all that has no field

    @classmethod
    def new(cls) -> StudyDraft:
        axes = {name: BEAM.kind.axes[name] for name in ("d", "fck", "rho", "load_ratio", "load")}
        situations = axes | {"a_over_d": [3, 5]}
        return cls.of({"models": ["ec2-2004"], "situations": situations, "uncertainty": {"assumption": "evidence"}})

    @classmethod
    def of(cls, keys: dict[str, Any]) -> StudyDraft:
        """From the keys of a valid study."""
        rest = copy.deepcopy(keys)
        rest.pop("format_version", None)
        draft = cls(models=as_list(rest.pop("models", [])))
        for key, one in FIELDS.items():
            value = value_at(rest, key)
            if value is not None and (text := one.write(value)) is not None:
                draft.texts[key] = text
                _remove(rest, key)
        if value_at(rest, f"{STATISTICS}.tests") is not None:
            draft.tests = _remove(rest, STATISTICS)
        draft.other_keys = as_toml(rest)
        return draft

    @property
    def assumption(self) -> str:
        return self.texts.get(ASSUMPTION) or "size-law"

    def read_other_keys(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.other_keys)
        except (ValueError, RecursionError) as error:
            raise FieldErrors({OTHER_KEYS: f"this is not valid TOML: {error}"}) from None

    def keys(self) -> dict[str, Any]:
        """Raises FieldErrors with every field that cannot be read."""
        keys, errors = {"format_version": STUDY_FORMAT} | self.read_other_keys(), {}
        for key, one in FIELDS.items():
            if self.texts.get(key, "").strip():
                try:
                    _put(keys, key, one.read(self.texts[key]))
                except InputError as error:
                    errors[key] = str(error)
        for key, value in (("models", self.models), (STATISTICS, self.tests)):
            if value:
                try:
                    _put(keys, key, copy.deepcopy(value))
                except InputError:
                    errors[OTHER_KEYS] = f"{key} is set on these screens too; give it in one place"
        if errors:
            raise FieldErrors(errors)
        return keys


def as_toml(keys: dict[str, Any]) -> str:
    # Escaped, as the reader of study files takes a bare no-break space for a space.
    return tomli_w.dumps(keys).replace("\xa0", "\\u00a0")


def value_at(keys: Any, key: str) -> Any:
    for part in key.split("."):
        keys = keys.get(part) if isinstance(keys, dict) else None
    return keys


def _remove(keys: dict[str, Any], key: str) -> Any:
    """A table goes only if this empties it: an empty [check] has a meaning."""
    table, _, name = key.rpartition(".")
    if not table:
        return keys.pop(name)
    value = keys[table].pop(name)
    if not keys[table]:
        del keys[table]
    return value


def _put(keys: dict[str, Any], key: str, value: Any) -> None:
    table, _, name = key.rpartition(".")
    home = keys.setdefault(table, {}) if table else keys
    if not isinstance(home, dict) or name in home:
        raise InputError("this is set under “Other keys” too; give it in one place")
    home[name] = value
