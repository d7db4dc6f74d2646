"""A hash of everything that a result depends on, the same from one process to the next."""

from __future__ import annotations

import hashlib
import types
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from shearcal.models import Model

from .running.checkpoints import REVISION

_PROBES = {
    "b": (100, 2000), "d": (50, 6000), "fc": (10, 130), "fck": (10, 120), "rho": (0.001, 0.06), "a_over_d": (1, 10),
    "dg": (4, 40), "fy": (200, 900), "rs": (300, 40_000), "u0": (300, 40_000), "gamma": (0.5, 5),
}  # fmt: skip


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256(f"revision {REVISION}".encode())
    _feed(digest, value)
    return digest.hexdigest()[:40]


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, Model):
        digest.update(_model(value).encode())
    elif isinstance(value, np.ndarray) and value.dtype != object:
        digest.update(f"<{value.dtype.str}{value.shape}>".encode() + value.tobytes())
    elif isinstance(value, Mapping):
        _feed(digest, list(value.items()))
    elif is_dataclass(value) and not isinstance(value, type):
        _feed(digest, [type(value).__name__, *(getattr(value, f.name) for f in fields(value))])
    elif isinstance(value, list | tuple | set | frozenset):
        digest.update(b"[")
        for item in sorted(value, key=repr) if isinstance(value, set | frozenset) else value:
            _feed(digest, item)
        digest.update(b"]")
    elif value is None or isinstance(value, str | bytes | int | float | np.generic):
        digest.update(f"{value!r},".encode())
    else:
        digest.update(type(value).__name__.encode())


def forget_models() -> None:
    """Between runs in one process, a global that a user's function reads may have changed."""
    _model.cache_clear()


@lru_cache(maxsize=256)
def _model(model: Model) -> str:
    """A user's function is known by its code and by its answers: either alone can miss a change."""
    rng = np.random.default_rng(0)
    probes = {name: low * (high / low) ** rng.random(2000) for name, (low, high) in _PROBES.items()}
    try:
        answers: Any = np.asarray(model.evaluate(probes, probes["gamma"]), dtype=np.float32)
    except Exception:  # it may refuse members so far from its own
        answers = None
    code = _code(model.formula, set()) if model.checked == "U" else None
    return fingerprint([model.name, model.arguments, model.per_area, model.code_gamma, answers, code])


def _code(value: Any, seen: set[int]) -> Any:
    """A function's instructions and constants, with those of what it refers to."""
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, [_code(c, seen) for c in value.co_consts]]
    if isinstance(value, partial):
        return [_code(value.func, seen), value.args, value.keywords]
    if not isinstance(value, types.FunctionType):
        return value
    if id(value) in seen or len(seen) > 50:
        return value.__name__
    seen.add(id(value))
    used = [value.__globals__[name] for name in value.__code__.co_names if name in value.__globals__]
    used += [cell.cell_contents for cell in value.__closure__ or ()]
    return [
        _code(value.__code__, seen),
        value.__defaults__,
        value.__kwdefaults__,
        [_code(x, seen) for x in used],
    ]
