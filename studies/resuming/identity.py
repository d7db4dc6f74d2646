"""A hash of everything that a result depends on, which is the same in every process.

A user's Python function is known by its code, by what the code refers to, and by its answers. Where it refers to
something that cannot be looked into, such as an interpolator or a file, its results are never reused.
"""

from __future__ import annotations

import builtins
import dis
import hashlib
import types
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import Model
from shearcal.models.family import Family

from ..running.checkpoints import REVISION

_PROBES = {
    "b": (100, 2000),
    "d": (50, 6000),
    "fc": (10, 130),
    "fck": (10, 120),
    "rho": (0.001, 0.06),
    "a_over_d": (1, 10),
    "dg": (4, 40),
    "fy": (200, 900),
    "rs": (300, 40_000),
    "u0": (300, 40_000),
    "column_aspect": (1, 5),
    "column_is_round": (1, 1),
    "gamma": (0.5, 5),
}
_LIBRARIES = ("numpy", "scipy", "math", "shearcal")  # whose functions depend on their arguments alone
_READ_OUTSIDE = {
    "load",
    "loadtxt",
    "genfromtxt",
    "fromfile",
    "fromregex",
    "memmap",
    "lib",
    "io",
    "random",
    "read_tests",
}
_PURE_BUILTINS = {
    *("abs", "all", "any", "min", "max", "sum", "pow", "round", "len", "range", "zip", "enumerate", "map", "sorted"),
    *("float", "int", "bool", "str", "list", "tuple", "dict", "isinstance", "print", "ValueError", "AssertionError"),
}
_PLAIN = (str, bytes, bool, int, float, list, tuple, set, frozenset, dict, np.ndarray)
_MOST_FUNCTIONS = 50


@dataclass(frozen=True)
class Identity:
    """The hash of a value, and whether all of the value went into it."""

    digest: str
    complete: bool  # if not, a different digest still means a change, but an equal one proves nothing


def identify(value: Any, revision: int = REVISION) -> Identity:
    """Return the identity of any value. Each `revision` of the computed numbers has hashes of its own."""
    reader = _Reader(revision)
    reader.feed(value)
    return Identity(reader.hash.hexdigest()[:40], reader.complete)


def checkpoint_key(value: Any) -> str | None:
    """Return the name of a chunk's checkpoint, or None if a change in its inputs could go unnoticed."""
    identity = identify(value)
    return identity.digest if identity.complete else None


def forget_models() -> None:
    """Drop the remembered hashes, since a global that a user's function reads may have changed between two runs."""
    _model.cache_clear()
    _shared.cache_clear()


@lru_cache(maxsize=256)
def _shared(part: Uncertainty | ProbabilisticModel) -> Identity:
    """Return the identity of a part that is large and the same in many chunks, and is therefore remembered."""
    return identify([getattr(part, field.name) for field in fields(part)])


@lru_cache(maxsize=256)
def _model(model: Model) -> Identity:
    """Return the identity of a model, from its fields and from its resistances of 2000 fixed members."""
    rng = np.random.default_rng(0)
    probes = {name: low * (high / low) ** rng.random(2000) for name, (low, high) in _PROBES.items()}
    try:
        answers: Any = np.asarray(model.evaluate(probes, probes["gamma"]), dtype=np.float32)
    except Exception:  # it may refuse members so far from its own
        answers = None
    return identify([[getattr(model, field.name) for field in fields(model)], answers])


def _from_library(value: Any) -> bool:
    home = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return isinstance(home, str) and home.split(".")[0] in _LIBRARIES


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of some code, and those of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


class _Reader:
    """Feeds values into one hash, and notes whether it could look into all of them."""

    def __init__(self, revision: int) -> None:
        self.hash = hashlib.sha256(f"revision {revision}".encode())
        self.complete = True
        self.functions: set[int] = set()

    def feed(self, value: Any) -> None:
        if isinstance(value, _PLAIN) and type(value) not in _PLAIN and not _from_library(type(value)):
            self.complete = False  # a user's subclass may hold more than its items
        if value is None or value is Ellipsis or isinstance(value, str | bytes | int | float | np.generic):
            self.hash.update(f"{value!r},".encode())
        elif isinstance(value, np.ndarray):
            self.hash.update(f"<{value.dtype.str}{value.shape}>".encode())
            if value.dtype == object:
                self.feed(value.tolist())
            else:
                self.hash.update(value.tobytes())
        elif isinstance(value, list | tuple | set | frozenset):
            self.hash.update(b"[")
            for item in sorted(value, key=repr) if isinstance(value, set | frozenset) else value:
                self.feed(item)
            self.hash.update(b"]")
        elif isinstance(value, dict):
            self.feed(list(value.items()))
        elif isinstance(value, Model | Uncertainty | ProbabilisticModel):
            identity = _model(value) if isinstance(value, Model) else _shared(value)
            self.feed(identity.digest)
            self.complete &= identity.complete
        elif isinstance(value, Family):
            self.feed(value.name)
        elif is_dataclass(value) and not isinstance(value, type):
            self.feed([type(value).__name__, *(getattr(value, field.name) for field in fields(value))])
            self.complete &= _from_library(type(value))  # a user's class has methods that we have not read
        else:
            self._feed_code(value)

    def _feed_code(self, value: Any) -> None:
        """Feed a function, a module or compiled code. Anything else cannot be looked into."""
        if isinstance(value, types.CodeType):
            self.feed([value.co_code, value.co_names, value.co_consts])
        elif isinstance(value, partial):
            self.feed([value.func, value.args, value.keywords])
        elif isinstance(value, np.ufunc) and not any("O" in kinds.split("->")[1] for kinds in value.types[:1]):
            self.feed(value.__name__)  # compiled, unlike one made by frompyfunc
        elif isinstance(value, types.ModuleType | types.BuiltinFunctionType | type(np.where)) and _from_library(value):
            self.feed(value.__name__)
            self.complete &= value.__name__.rsplit(".")[-1] not in _READ_OUTSIDE
        elif isinstance(value, types.FunctionType):
            self._feed_function(value)
        else:
            self.feed(type(value).__name__)
            self.complete = False

    def _feed_function(self, function: types.FunctionType) -> None:
        """Feed a function's code and all that it refers to. A library's function is known by its name."""
        self.feed(function.__name__)
        if id(function) in self.functions:
            return
        self.functions.add(id(function))
        if len(self.functions) > _MOST_FUNCTIONS or function.__name__ in _READ_OUTSIDE:
            self.complete = False
            return
        self.feed([cell.cell_contents for cell in function.__closure__ or ()])
        if function.__globals__.get("__name__", "").split(".")[0] in _LIBRARIES:  # functools.wraps can fake __module__
            return
        self.feed([function.__code__, function.__defaults__, function.__kwdefaults__, function.__dict__])
        for instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname == "IMPORT_NAME":
                self.complete &= name.split(".")[0] in _LIBRARIES
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self.complete &= name not in _READ_OUTSIDE
            elif instruction.opname == "LOAD_GLOBAL" and name in function.__globals__:
                self.feed(function.__globals__[name])
            elif instruction.opname == "LOAD_GLOBAL" and hasattr(builtins, name):
                self.complete &= name in _PURE_BUILTINS
