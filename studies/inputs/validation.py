"""The strict tables of a TOML file, and the errors and warnings that name one of its keys."""

import difflib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from shearcal.calibration.errors import KeyedError
from shearcal.calibration.notes import Kind, Note
from shearcal.models.model import suggest

from ..errors import InputError

T = TypeVar("T")

_FRACTIONS = ("cov", "psi0", "xi", "fractile", "value", "margin", "alpha_R")  # keys often typed as percentages


class KeyMistake(KeyedError, InputError):
    """Bad input in one key."""

    def __init__(self, key: str, cause: str, homes: Sequence[str] = ()) -> None:
        super().__init__(key, cause)
        self.homes = homes  # of a key that stands in the wrong table: the paths at which it can stand


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Turn a refusal from the calculation, which knows nothing of study files, into a mistake in `key`."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise KeyMistake(key, str(error).removeprefix(f"{key}: ")) from None


def warning(key: str, remark: str) -> Note:
    """Return a note that is the key followed by `remark`. It carries the key's path as its figure `key`."""
    return Note(Kind.INPUT, "{key} {remark}", key=key, remark=remark)


def no_effect(key: str, why: str, on: str = "") -> Note:
    """Return a note that a key has no effect, or none `on` some part of the result, such as "β"."""
    return warning(key, f"has no effect on {on}: {why}." if on else f"has no effect: {why}.")


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are refused, and types are strict, so that true is not read as 1."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def changed(self, key: str) -> bool:
        """Return whether a key differs from its default."""
        return getattr(self, key) != type(self).model_fields[key].get_default(call_default_factory=True)


def as_list(value: Any) -> Any:
    """Return a lone value as a list of one, and a tuple, a range or an array as a list."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple | range):
        return list(value)
    return value if isinstance(value, list | dict | Section) else [value]


Listed = BeforeValidator(as_list)


def one_of(known: Collection[str], name: str) -> str:
    """Return the name if it is a known one, and otherwise refuse it with a suggestion."""
    if name not in known:
        raise ValueError(f"{name!r} is unknown; {suggest(name, known)}")
    return name


def validate(root: type[BaseModel], data: dict[str, Any], build: Callable[..., T]) -> T:
    """Return build(**data). If pydantic refuses the data, raise its most telling error as a `KeyMistake`."""
    try:
        return build(**data)
    except ValidationError as error:
        raise _explain(root, data, error.errors()) from None


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def _paths(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield the path of every key. NAME stands for a name that the user chooses, as in loads.NAME.psi0."""
    for name, field in section.model_fields.items():
        yield prefix + (field.alias or name)
        is_table = any(get_origin(part) is dict for part in (field.annotation, *get_args(field.annotation)))
        named = "NAME." if is_table else ""
        for inner in _sections(field.annotation):
            yield from _paths(inner, f"{prefix}{name}.{named}")


def _place(data: Any, error: Any) -> list[str]:
    """Return the keys that lead to an error, without the names that pydantic gives to the members of a union."""
    keys = []
    for part in error["loc"]:
        if isinstance(data, dict) and part in data:
            keys.append(str(part))
            data = data[part]
        elif isinstance(data, list) and isinstance(part, int):
            data = data[part]
    if error["type"] == "missing":
        keys.append(str(error["loc"][-1]))
    return keys


def _explain(root: type[BaseModel], data: dict[str, Any], errors: list[Any]) -> KeyMistake:
    # Each member of a union reports an error. The one that accepted the value's type has the real complaint.
    error = min(errors, key=lambda e: (e["type"] != "extra_forbidden", e["type"].endswith("_type"), -len(e["loc"])))
    place = _place(data, error)
    key = ".".join(place)
    if error["type"] == "extra_forbidden":
        return _unknown_key(root, place)
    if error["type"] == "missing":
        return KeyMistake(key, "this key is needed")
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "value_error":
        return KeyMistake(key, message)
    message = message.replace("Input should", "should").replace("a valid dictionary", "a table")
    message = message.split(" or instance")[0]
    cause = f"{message[0].lower()}{message[1:]}, not {str(error['input'])[:60]!r}"
    if error["type"].startswith("less_than") and place[-1] in _FRACTIONS:
        cause += "; give a fraction, not a percentage"
    return KeyMistake(key, cause)


def _unknown_key(root: type[BaseModel], place: list[str]) -> KeyMistake:
    """Say where a key belongs if it exists elsewhere, and otherwise suggest one of its neighbours."""
    key, name, known = ".".join(place), place[-1], sorted(set(_paths(root)))
    near = [path for path in known if len(place) > 1 and path.startswith(f"{place[0]}.")]
    near = near or [path for path in known if "." not in path]
    homes = [path for path in known if path.rsplit(".")[-1] == name and path not in near]
    if homes:
        homes = [path for path in homes if path.count(".") == min(home.count(".") for home in homes)]
        tables = " or ".join(f"[{path.rpartition('.')[0]}]" for path in homes)
        where = f"under {tables}" if "." in homes[0] else "at the top, before any [table]"
        return KeyMistake(key, f"this key belongs {where}", homes)
    beside = {path.rsplit(".")[-1].lower(): path.rsplit(".")[-1] for path in near}
    if close := difflib.get_close_matches(name.lower(), sorted(beside), 1):
        return KeyMistake(key, f"unknown key; did you mean {beside[close[0]]!r}?")
    return KeyMistake(key, f"unknown key; the keys here are {', '.join(sorted(beside.values()))}")
