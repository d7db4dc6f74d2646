"""Loading a study file, and unfolding its sweep into variants."""

import copy
import itertools
import json
import math
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from shearcal.calibration.changes import Change
from shearcal.calibration.notes import Note

from ..errors import InputError, as_input_error
from .schema import Study
from .text_files import read_toml
from .validation import KeyMistake, warning

MAX_VARIANTS = 1000
_FIXED = ("sweep", "name", "format_version", "compare")  # keys that cannot be swept


def load_study(path: str | Path) -> Study:
    """Read and validate a study file. Paths in it are relative to its folder."""
    keys = read_toml(Path(path))
    if not keys:
        raise InputError(f"{path} is empty; `shearcal init` writes a study to start from")
    with as_input_error(InputError, path):
        study = Study(**keys)
    study._file = Path(path)
    return study


def default_study() -> Study:
    """Return the study that `shearcal run` runs when it is given no file."""
    return Study(**tomllib.loads(files("shearcal.studies.templates").joinpath("default.toml").read_text("utf-8")))


def given_keys(study: Study, without: Collection[str] = ()) -> dict[str, Any]:
    """Return the keys that a study gives, as in its file, `without` some of its tables."""
    return study.model_dump(by_alias=True, exclude_unset=True, exclude_none=True, exclude=set(without))


def value_at(keys: Any, path: str) -> Any:
    """Return the value at a path such as "code.gamma_G", or None if there is none."""
    for part in path.split("."):
        keys = keys.get(part) if isinstance(keys, dict) else None
    return keys


def with_keys(study: Study, settings: Mapping[str, Any], without: Collection[str] = ()) -> Study:
    """Return the study `without` some of its tables, and with new values at paths such as "code.gamma_c"."""
    keys = given_keys(study, without)
    for path, value in settings.items():
        *parents, last = path.split(".")
        table = keys
        for parent in parents:
            if not isinstance(table.get(parent), dict):
                table[parent] = {}
            table = table[parent]
        table[last] = copy.deepcopy(value)
    changed = Study(**keys)
    changed._file = study._file
    return changed


@dataclass(frozen=True)
class Variant(Change):
    """One combination of a sweep's values, as a change, together with the study that results from it."""

    study: Study
    notes: tuple[Note, ...] = ()  # on the sweep itself


def _label(settings: dict[str, Any]) -> str:
    """Return the swept keys and their values in one line, with each path shortened where that leaves it clear."""
    ends = [key.rsplit(".")[-1] for key in settings]
    keys = [k if k.count(".") > 1 or ends.count(e) > 1 else e for k, e in zip(settings, ends, strict=True)]
    values = [v if isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in settings.values()]
    return "; ".join(f"{key.removeprefix('variables.')} = {value}" for key, value in zip(keys, values, strict=True))


def _swept(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Yield the path and the values of each key under [sweep]."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _swept(value, f"{prefix}{key}.")
        elif not isinstance(value, list) or not value:
            raise KeyMistake(f"sweep.{prefix}{key}", "give a list of the values to try")
        elif (prefix + key).split(".")[0] in _FIXED:
            raise KeyMistake(f"sweep.{prefix}{key}", "this key cannot be swept")
        else:
            yield prefix + key, value


def _sweep_notes(base: dict[str, Any], axes: dict[str, list[Any]]) -> Iterator[Note]:
    """Warn of keys that the sweep replaces, and of values or keys that it repeats."""
    for path, values in axes.items():
        given = value_at(base, path)
        if given is not None and given not in values and given not in ([value] for value in values):
            yield warning(path, f"= {given} has no effect: the sweep replaces it.")
        if any(value in values[:i] for i, value in enumerate(values)):
            yield warning(f"sweep.{path}", "lists a value twice, so some variants are the same.")
        for other in axes:
            if other.startswith(f"{path}."):
                yield warning(f"sweep.{path}", f"and sweep.{other} set the same key; the later one wins.")


def variants(study: Study) -> list[Variant]:
    """Return a variant for every combination of the swept values, or the study itself if nothing is swept."""
    axes = dict(_swept(study.sweep))
    if not axes:
        return [Variant("", {}, study)]
    if (count := math.prod(map(len, axes.values()))) > MAX_VARIANTS:
        raise KeyMistake("sweep", f"{count} variants are past the limit of {MAX_VARIANTS}; split the study")
    found, notes = [], tuple(_sweep_notes(given_keys(study, without=["sweep"]), axes))
    for values in itertools.product(*axes.values()):
        settings = dict(zip(axes, values, strict=True))
        try:
            found.append(Variant(_label(settings), settings, with_keys(study, settings, without=["sweep"]), notes))
        except KeyMistake as error:
            cause = error.cause
            if error.homes and error.key in settings:
                cause = f"under [sweep] a key is named by its whole path; write {' or '.join(error.homes)}"
            raise KeyMistake(f"sweep.{error.key}", cause) from None
    return found
