"""A hash of everything that a result depends on, which is the same in every process.

A user's Python function is known by its code, by what the code refers to, and by its answers. Where it refers to
something that cannot be looked into, such as an interpolator or a file, its results are never reused.

A field or an input that is at its default is left out, so that adding one renames no checkpoint.
"""

import builtins
import dis
import hashlib
import types
from collections.abc import Collection, Iterator
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.design.scatter import FIXED
from shearcal.calibration.design.situations import Situations
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import Model
from shearcal.models.family import Family
from shearcal.models.inputs import INPUTS
from shearcal.models.quantities import Array

from ..running.checkpoints import REVISION

_PROBED_MEMBERS = 2000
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
    failure: str = ""  # why a formula could not be probed, if one could not


def identify(value: Any) -> Identity:
    """Return the identity of any value."""
    return Reader(REVISION).identify(value)


def checkpoint_key(value: Any) -> str | None:
    """Return the name of a chunk's checkpoint, or None if a change in its inputs could go unnoticed."""
    identity = identify(value)
    return identity.digest if identity.complete else None


def forget_models() -> None:
    """Drop the remembered hashes, since a global that a user's function reads may have changed between two runs."""
    _shared.cache_clear()


def is_default(field: Field[Any], value: Any) -> bool:
    """Return whether a field of a dataclass holds its default. Only a simple or an empty default is recognised."""
    default = field.default if field.default_factory is MISSING else field.default_factory()
    if isinstance(value, tuple | list | dict) and isinstance(default, tuple | list | dict):
        return not value and not default
    return value is default or (isinstance(value, str | int | float) and value == default)


def parts_of(record: Any, newer: Collection[str] = INPUTS) -> dict[str, Any]:
    """Return the fields of a dataclass, without those of the `newer` inputs that are at their default."""
    parts = {field.name: getattr(record, field.name) for field in fields(record)}
    if isinstance(record, Situations):
        usual = {name: INPUTS[name].default for name in newer if INPUTS[name].default is not None}
        parts["columns"] = {
            name: column
            for name, column in record.columns.items()
            if name not in usual or np.any(column != usual[name])
        }
    if isinstance(record, ProbabilisticModel):
        parts["scatter"] = {name: one for name, one in record.scatter.items() if name not in newer or one != FIXED}
    return parts


def _named_parts(record: Any) -> list[Any]:
    parts = parts_of(record)
    given = [field.name for field in fields(record) if not is_default(field, parts[field.name])]
    return [type(record).__name__, {name: parts[name] for name in given}]


@lru_cache(maxsize=512)
def _shared(part: Model | Uncertainty | ProbabilisticModel) -> Identity:
    """Return the identity of a part that is large and the same in many chunks, and is therefore remembered."""
    reader = Reader(REVISION)
    answers = reader.answers(part, _probes(part.family)) if isinstance(part, Model) else None
    return reader.identify([_named_parts(part), answers])


def _probes(family: Family) -> dict[str, Array]:
    """Return members that are spread over the declared range of each input, and a factor for each."""
    ranges = {name: (one.low, one.high) for name, one in family.quantities.items()} | {"gamma": (0.5, 5)}
    ranges |= {one.name: one.probe for one in family.kind.surface.declared if one.probe}
    probes = {}
    for name, (low, high) in ranges.items():
        # Each input has its own random numbers, so a new one leaves the others as they are.
        share = np.random.default_rng(list(name.encode())).random(_PROBED_MEMBERS)
        probes[name] = low * (high / low) ** share if low > 0 else low + (high - low) * share
    return probes


def _from_library(value: Any) -> bool:
    home = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return isinstance(home, str) and home.split(".")[0] in _LIBRARIES


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of some code, and those of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


class Reader:
    """Feeds values into one hash, and notes whether it could look into all of them."""

    def __init__(self, revision: int) -> None:
        self.hash = hashlib.sha256(f"revision {revision}".encode())
        self.complete, self.failure = True, ""
        self.functions: set[int] = set()

    def identify(self, value: Any) -> Identity:
        """Feed a value, and return the identity of all that was fed."""
        self.feed(value)
        return Identity(self.hash.hexdigest()[:40], self.complete, self.failure)

    def answers(self, model: Model, probes: dict[str, Array]) -> Array | None:
        """Return a model's resistances of the probed members. Without any, a change in it could go unnoticed."""
        try:
            answers = np.asarray(model.evaluate(probes, probes["gamma"]), dtype=np.float32)
            if np.isfinite(answers).any():
                return answers
            cause = "it gives no finite value"
        except Exception as error:  # a user's function can raise anything
            cause = f"{type(error).__name__}: {error}"
        self.complete = False
        self.failure = f"{model.name} fails on the trial members that would show a change ({cause})"
        return None

    def feed_identity(self, identity: Identity) -> None:
        self.feed(identity.digest)
        self.complete, self.failure = self.complete and identity.complete, self.failure or identity.failure

    def feed_record(self, value: Any) -> None:
        """Feed a dataclass."""
        if isinstance(value, Model | Uncertainty | ProbabilisticModel):
            self.feed_identity(_shared(value))
        else:
            self.feed(_named_parts(value))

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
        elif isinstance(value, Family):
            self.feed(value.name)
        elif is_dataclass(value) and not isinstance(value, type):
            self.feed_record(value)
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
