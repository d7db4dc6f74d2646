"""Strict sections of a TOML file, and pydantic's errors as one plain sentence."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from ..errors import InputError

T = TypeVar("T")


class Section(BaseModel):
    # Strict, so that true is not read as 1, nor "1,5" as anything.
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def changed(self, key: str) -> bool:
        """Whether it differs from its default."""
        return getattr(self, key) != type(self).model_fields[key].get_default(call_default_factory=True)


def no_effect(key: str, why: str) -> str:
    return f"{key} has no effect: {why}."


def as_list(value: Any) -> Any:
    """A lone value stands for a list of one."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple | range):
        return list(value)
    return value if isinstance(value, list | dict | Section) else [value]


Listed = BeforeValidator(as_list)


def validate(root: type[BaseModel], data: dict[str, Any], build: Callable[..., T]) -> T:
    try:
        return build(**data)
    except ValidationError as error:
        raise InputError(_explain(root, data, error.errors())) from None


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def _keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + (field.alias or name)
        for inner in _sections(field.annotation):
            yield from _keys(inner, f"{prefix}{name}.")


def _place(data: Any, error: Any) -> list[str]:
    """The error's location, less the names that pydantic gives to the arms of a union."""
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


def _explain(root: type[BaseModel], data: dict[str, Any], errors: list[Any]) -> str:
    # Of a union's arms, the one that took the value's type has the real complaint.
    error = min(errors, key=lambda e: (e["type"] != "extra_forbidden", e["type"].endswith("_type"), -len(e["loc"])))
    place, value = _place(data, error), error["input"]
    where = ".".join(place)
    if error["type"] == "extra_forbidden":
        known = sorted(set(_keys(root)))
        near = [k for k in known if len(place) > 1 and k.startswith(f"{place[0]}.")] or [
            k for k in known if "." not in k
        ]
        beside = sorted({k.rsplit(".")[-1] for k in near})
        if homes := [k for k in known if k.rsplit(".")[-1] == place[-1] and k not in near]:
            home = homes[0].rpartition(".")[0]
            return f"{where}: this key belongs " + (f"under [{home}]" if home else "at the top, before any [table]")
        close = difflib.get_close_matches(place[-1].lower(), beside, 1)
        return f"{where}: unknown key; " + (
            f"did you mean {close[0]!r}?" if close else f"the keys here are {', '.join(beside)}"
        )
    if error["type"] == "missing":
        return f"{where}: this key is needed"
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "value_error":
        return f"{where}: {message}"
    message = (
        message.replace("Input should", "should").replace("a valid dictionary", "a table").split(" or instance")[0]
    )
    fraction = error["type"].startswith("less_than") and place[-1] in (
        "cov",
        "psi0",
        "xi",
        "fractile",
        "value",
    )
    text = f"{where}: {message[0].lower()}{message[1:]}, not {str(value)[:60]!r}"
    return f"{text}; give a fraction, not a percentage" if fraction else text
