"""The loads of a member: rows that are load cases, signs, and the type of the variable load."""

import re
from collections.abc import Collection

import numpy as np

from shearcal.calibration.design.loads import load_names
from shearcal.models.quantities import Array

from ..columns.column import Column, by_cell
from ..columns.headers import words_of
from ..columns.inputs import COLUMN
from ..columns.sources import Source
from .fields import SHEARS, SPAN_LOADS
from .reading import MemberInputs, MemberReading
from .words import LOAD_CASE, LOAD_CELLS, PLACE, named_by

_HIGHEST_FACTOR = 1.7  # above the load factors of EN 1990 and ACI 318
_CASE_IN_NAME = re.compile(r"[\W_]+((lc|lf|case) ?\d+|dead|live|[dl]l|[gq]k?)\W*$", re.IGNORECASE)


def case_column(reading: MemberReading) -> Column | None:
    """Return the column that names each row's load case, if there is one."""
    return next((column for column in reading.free_columns() if column.says(LOAD_CASE)), None)


def first_rows(reading: MemberReading) -> Array:
    """Return for each row the position of the first with the same name and place. An empty cell repeats the one above.

    If that leaves a variable load with no permanent one, or there are no names, rows are told apart by their section.
    """
    places = [reading.source("name", column) for column in reading.free_columns() if column.says(PLACE)]
    names, sections = reading.parts("name"), reading.parts("b", "d", "c1", COLUMN)
    first = _first_alike(names + places, len(reading.grid.rows))
    has_permanent = np.bincount(first, _has_load(reading, "Gk", "g_load"))[first] > 0
    is_adrift = _has_load(reading, "Qk", "q_load") & ~has_permanent
    if names and not is_adrift.any():
        return first
    by_section = _first_alike(sections + places, len(first))
    return np.where(np.isin(by_section, by_section[is_adrift]), by_section, first) if names else by_section


def _first_alike(labelling: list[Source], size: int) -> Array:
    keys = [np.zeros(size)]
    for source in labelling:
        labels = by_cell(source.column.texts, lambda text: _CASE_IN_NAME.sub("", text).casefold(), object)
        keys.append(labels[np.maximum.accumulate(np.where(labels != "", np.arange(size), 0))])
    return first_equal(*keys)


def first_equal(*columns: Array) -> Array:
    """Return for each row the position of the first row that has the same in all these columns."""
    first: dict[tuple[object, ...], int] = {}
    return np.array([first.setdefault(key, row) for row, key in enumerate(zip(*columns, strict=True))], dtype=int)


def _has_load(reading: MemberReading, *names: str) -> Array:
    """Return the rows in which a column of these inputs holds something other than 0."""
    filled = [np.abs(part.values) > 0 for part in reading.parts(*names)]
    return np.asarray(np.any([np.zeros(len(reading.grid.rows), bool), *filled], axis=0))


def ask_about_load_cases(reading: MemberReading) -> None:
    """Ask whether rows of one name are load cases, if a column says so or some hold only a part of the load."""
    if "load_cases" in reading.stated:
        return
    permanent, variable = (_has_load(reading, *names) for names in zip(SHEARS, SPAN_LOADS, strict=True))
    column, is_named = case_column(reading), "name" in reading.sources
    telling = (permanent != variable) if is_named else (variable & ~permanent)
    for depth in reading.parts("d"):  # a row of loads alone goes on from the row above
        telling |= (permanent | variable) & (depth.column.texts == "") & is_named
    if column is None and not telling.any():
        return
    first = first_rows(reading)
    if column is not None:
        telling |= column.texts != column.texts[first]
    shared = np.flatnonzero(telling & (np.bincount(first)[first] > 1))
    if len(shared):
        rows = reading.grid.rows[first == first[shared[0]]]
        question = (
            f"are rows {rows[0]} and {rows[1]}, and others like them, load cases of one member? We would add them up"
        )
        reading.ask_to_choose("load_cases", question, {"sum": "load cases", "separate": "separate members"})


def check_loads(inputs: MemberInputs, reading: MemberReading) -> None:
    """Take the loads without their sign, and refuse a member whose loads have both, or which repeats a load case."""
    if loads := [part.values for part in reading.parts(*SHEARS, *SPAN_LOADS)]:
        up, down = (inputs.any_case(np.any(np.array(loads) * sign > 0, axis=0)) for sign in (1, -1))
        inputs.refuse(up & down, "its loads have opposite signs; a load that relieves the member cannot be counted")
    for name in inputs.values.keys() & {*SHEARS, *SPAN_LOADS}:
        inputs.values[name] = np.abs(inputs.values[name])
    if inputs.is_first.all():
        return
    inputs.remarks["Its load cases are added up."] = inputs.any_case(~inputs.is_first)
    if column := case_column(reading):
        repeats = first_equal(inputs.first, column.texts) != np.arange(inputs.size)
        inputs.refuse(
            repeats & (column.texts != ""),
            lambda i: f"{column.texts[i][:40]!r} occurs twice under {column}; give each section a name of its own",
        )


def compare_with_design_shear(inputs: MemberInputs, reading: MemberReading) -> None:
    """Remark on a design shear in the sheet that no usual factors on Gk and Qk would give."""
    for column in reading.grid.columns:
        is_design_shear = reading.fields.named(column.header) == "V_Ed" and column not in reading.dismissed
        if is_design_shear and (unit := column.unit) and unit.base in ("N", "N/mm"):
            design = np.abs(column.numbers.values) * unit.factor * (1 if unit.base == "N" else inputs.get("b"))
            remark = f"{column} is over {_HIGHEST_FACTOR} times Gk + Qk: check that no load is missing."
            inputs.remarks[remark] = design > _HIGHEST_FACTOR * (inputs.get("Gk") + inputs.get("Qk"))


def find_load_type(reading: MemberReading) -> None:
    """Ask about a column whose cells are types of load, or about snow or wind in the header of the variable load."""
    if reading.is_decided("load") or reading.parts("load"):
        return
    loaded = _has_load(reading, "Qk", "q_load")
    for column in reading.free_columns():
        texts = set(column.texts[loaded]) - {""}
        if texts and all(named_by(LOAD_CELLS, text) for text in texts) and not column.says(LOAD_CASE):
            reading.take(reading.source("load", column), f"is the type of the variable load in {column}?")
            return
    headers = " ".join(part.column.heading.words for part in reading.parts("Qk", "q_load"))
    if case := case_column(reading):
        headers += " " + " ".join(map(words_of, set(case.texts[loaded])))
    for name in ("snow", "wind"):
        if re.search(rf"\b({LOAD_CELLS[name]})\b", headers):
            question = f"the sheet speaks of {name} in its variable load. We would take all of that load as {name}"
            reading.ask_to_choose("load", question, {load: f"{load} load" for load in (name, *LOAD_CELLS)})
            return


def load_labels(inputs: MemberInputs, reading: MemberReading, known: Collection[str]) -> Array:
    """Return each row's load as the study spells it, or "" where none is given. An unknown load makes a bad row."""
    source = reading.sources.get("load")
    if source is None:
        return np.full(inputs.size, reading.stated.get("load", ""), dtype=object)
    spelt = {name.casefold(): name for name in known} | {name: name for name in known}

    def label(word: str) -> str | None:
        given = load_names(word)
        names = [spelt.get(name) or spelt.get(name.casefold()) or named_by(LOAD_CELLS, name) for name in given]
        is_known = all(names) and len(set(names)) == len(names) <= 2
        return "+".join(names) if is_known or not word else None

    words = source.words
    if not inputs.is_first.all():  # a permanent load case may call itself "dead"
        words = np.where(_has_load(reading, "Qk", "q_load"), words, "")
    labels = by_cell(words, label, object)
    is_unknown = np.array([one is None for one in labels])
    inputs.refuse(
        is_unknown, lambda i: f"unknown load {words[i][:40]!r}; use {', '.join(known)}, or two of them joined by +"
    )
    return inputs.words_of_member(source, np.where(is_unknown, "", labels))
