"""The structures of the study as they stand in the form: which are ticked, and what is typed for each."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from shearcal.calibration.design.loads import BUILT_IN_LOADS
from shearcal.calibration.errors import KeyedError
from shearcal.calibration.structures import BUILT_IN, LISTED_AXES, SUPPORT_WORDS, TYPICAL, Structure, typical_structures
from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError, as_input_error
from shearcal.studies.inputs.schema import StructureSection
from shearcal.studies.inputs.situations import UNIFORM, structure_of
from shearcal.studies.inputs.validation import as_list

from .fields import Field, as_they_are, axis_field, drop_down

NAME = "name"  # among a structure's texts

OF_A_SPAN = [
    drop_down("structure.support", "Support", "", SUPPORT_WORDS),
    Field("structure.span_over_d", "Clear span over d", "numbers", hint="One value or several, as in 8 12."),
    Field("structure.permanent", "Permanent load, kN/m²", "number", "0", hint="Besides its own weight."),
    Field("structure.variable", "Variable load, kN/m²", "number", "0"),
    Field(
        "structure.line_at",
        "Where the loads act",
        "number",
        UNIFORM,
        hint="“uniform”, or as a line load at “midspan” or at so many d from a support.",
        choices=as_they_are([UNIFORM, "midspan"]),
    ),
    drop_down("structure.own_weight", "Own weight acts", "yes", {"True": "yes", "False": "no"}),
]
LISTED = {name: axis_field(described(name), "structure") for name in LISTED_AXES}
D_RANGE = Field(
    "structure.d_range", "Least and greatest d, mm", "numbers", hint="It takes the study's depths between them."
)
OF_ANY = [
    drop_down("structure.load", "Load type", "imposed", as_they_are(BUILT_IN_LOADS)),
    Field("structure.weight", "Weight", "number", "1"),
]
# By their keys under [structures.NAME].
STRUCTURE_FIELDS = {one.key.partition(".")[2]: one for one in (D_RANGE, *OF_A_SPAN, *LISTED.values(), *OF_ANY)}
# The fields of the study whose values the structures give.
GIVEN_BY_STRUCTURES = {f"{table}.{name}" for table in ("situations", "weights") for name in (*LISTED_AXES, "load")}


@dataclass
class StructuresDraft:
    """A structure is known by an id, so that its name can be typed freely. That of a built-in one is its name."""

    ticked: list[str] = field(default_factory=lambda: [TYPICAL])
    texts: dict[str, dict[str, str]] = field(default_factory=dict)  # by id, and then by key

    @classmethod
    def take_from(cls, keys: dict[str, Any]) -> Self | None:
        """Return the structures of a study, and remove from its keys all that the form can hold. A grid has none."""
        tables = keys.get("structures", {})
        names = as_list(keys.get("situations", {}).get("structures", list(tables)))
        if not names:
            return None
        draft = cls(names)
        keys.get("situations", {}).pop("structures", None)
        for name in filter(draft.is_ticked, list(tables)):
            texts = {key: STRUCTURE_FIELDS[key].write(value) or "" for key, value in tables[name].items()}
            if texts and all(texts.values()):
                draft.texts[name] = texts
                del tables[name]
        for emptied in [table for table in ("situations", "structures") if keys.get(table) == {}]:
            del keys[emptied]
        return draft

    def name_of(self, id: str) -> str:
        return self.texts.get(id, {}).get(NAME, id).strip()

    def listed(self, families: Sequence[str]) -> list[str]:
        """Return the ids of the structures to choose from: the built-in ones of these families, then the user's."""
        built_in = [name for name, structure in BUILT_IN.items() if structure.family in families]
        return [*built_in, *(id for id in dict.fromkeys([*self.texts, *self.ticked]) if id not in (*BUILT_IN, TYPICAL))]

    def is_ticked(self, id: str) -> bool:
        return id in self.ticked or (TYPICAL in self.ticked and id in _typical(MEMBER_FAMILIES))

    def tick(self, id: str, is_ticked: bool, families: Sequence[str]) -> None:
        """Tick or untick a structure. While all the typical ones are ticked, the study says just "typical"."""
        typical = _typical(families)
        names = [name for one in self.ticked for name in (typical if one == TYPICAL else [one]) if name != id]
        names = list(dict.fromkeys([*names, id] if is_ticked else names))
        self.ticked = [TYPICAL, *(one for one in names if one not in typical)] if {*typical} <= {*names} else names

    def add(self, depths: Array, has_span: bool = True) -> str:
        """Add a structure of the user's over these depths, and return its id."""
        names = (f"structure {number}" for number in itertools.count(1))
        id = next(name for name in names if name not in (*self.texts, *self.ticked, *map(self.name_of, self.texts)))
        self.texts[id] = {"d_range": f"{depths.min():g}, {depths.max():g}", "support": "simple" if has_span else ""}
        self.ticked.append(id)
        return id

    def remove(self, id: str) -> None:
        """Remove a structure of the user's."""
        self.texts.pop(id, None)
        self.ticked = [one for one in self.ticked if one != id]

    def names(self) -> str | list[str]:
        """Return the value of situations.structures."""
        if not self.ticked:
            raise InputError("tick at least one structure")
        names = [self.name_of(id) for id in self.ticked]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two structures are named “{twice[0]}”")
        return TYPICAL if names == [TYPICAL] else names

    def table(self, id: str) -> dict[str, Any]:
        """Return a structure's table in the study file. An error names the field."""
        if id not in BUILT_IN and self.name_of(id) in (*BUILT_IN, TYPICAL):
            raise InputError("a built-in structure has this name; choose another")
        keys = {}
        for key, one in STRUCTURE_FIELDS.items():
            if text := self.texts.get(id, {}).get(key, "").strip():
                with as_input_error(InputError, one.label):
                    keys[key] = one.read(text)
        return keys

    def structure(self, id: str) -> Structure:
        """Return a structure as it is typed. An error names the field."""
        try:
            return structure_of(self.name_of(id), StructureSection(**self.table(id)))
        except KeyedError as mistake:
            raise InputError(at_its_field(mistake)) from None


def at_its_field(mistake: KeyedError) -> str:
    """Return the cause of a mistake in a structure, after the label of its field."""
    one = STRUCTURE_FIELDS.get(mistake.key.rpartition(".")[2])
    return f"{one.label}: {mistake.cause}" if one else mistake.cause


def _typical(families: Iterable[str]) -> list[str]:
    return [structure.name for family in families for structure in typical_structures(family)]
