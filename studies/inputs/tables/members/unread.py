"""The columns that are not read and could lower β. Each holds back the verdict on the rows that it fills in."""

import re
from dataclasses import dataclass, replace

import numpy as np

from shearcal.calibration.results import Result
from shearcal.models.quantities import Array

from ..columns.column import Column, by_cell, cells_say
from ..columns.grades import read_grade
from ..columns.guesses import CLEAR_LIKENESS, REQUIRED, resembles
from ..columns.headers import REMARK_HEADER, heading, words_of
from ..columns.inputs import holds_cube_strength
from ..columns.sources import SUM, Source
from ..matching.as_options import propose, proposed_column
from ..questions.open_points import Proposal
from ..scope import words as scope
from ..scope.evidence import Says, is_yes
from ..scope.features import feature_in
from . import words as known
from .fields import MOMENTS, SHEARS, SPAN_LOADS
from .reading import MemberInputs, MemberReading, append
from .result_columns import earlier_results
from .slabs import edge_cells
from .steel import is_overall_depth, steel_heading
from .words import shear_served

_BY_UNIT = {"N": "a force", "N/mm": "a force or a load", "Nmm": "a moment", "Nmm/mm": "a moment"}
_BY_UNIT |= dict.fromkeys(("mm2", "mm2/mm"), "an area of steel")
_MOST_FROM_CUBES = 0.86  # the largest ratio of cylinders to cubes in EN 1992-1-1, Table 3.1, that of C90/105
_HARMLESS = (scope.WEB_STEEL.key, scope.FIBRES.key)  # a member is no weaker for these


class UnreadColumn(Result):
    """A column that holds verdicts back until it is mapped or dismissed. Its fields are keys of assessment.json."""

    header: str  # as `TableOptions.dismiss` takes it
    letter: str
    why: str  # such as "holds a force"
    rows: list[int]  # the numbers in the sheet of the members that it holds back
    advice: str = ""  # how to have it read, as a sentence


@dataclass(frozen=True, eq=False)
class HeldBack:
    """All that keeps the members of a sheet from being confirmed."""

    columns: list[UnreadColumn]
    by_row: Array  # the headers that hold each row back, or ""
    offer: Proposal | None  # the options that add unread loads to those that are read
    dismissed: list[Column]  # by the user, one by one or through an input that is to be ignored


def held_back(reading: MemberReading, inputs: MemberInputs, among: Array) -> HeldBack:
    """Return the columns that could lower β in some of the rows `among`, and are neither read nor dismissed."""
    dismissed = [c for c in reading.grid.columns if c in reading.dismissed or _is_ignored(c, reading)]
    found = _left_aside(reading, inputs)
    # A remark or a type that speaks of stirrups may well speak of more.
    free_text = f"{REMARK_HEADER}|{scope.TYPE_HEADER}"
    used = reading.used_columns() - {one.column for one in reading.scope.evidence if one.column.says(free_text)}
    for column in reading.grid.columns:
        if column not in used:
            found += [(column, why, rows) for why, rows in _signs(column, reading, inputs)]
    holding: dict[Column, tuple[str, Array]] = {}
    for column, why, rows in found:
        if column not in dismissed and (rows := inputs.any_case(rows) & among).any():
            first_why, earlier = holding.get(column, (why, rows))
            holding[column] = first_why, rows | earlier

    sums = _sums(reading, list(holding))
    by_row, columns = np.full(inputs.size, "", dtype=object), []
    for column, (why, rows) in holding.items():
        append(by_row, rows, str(column), ", ")
        summed = [source for source in sums if any(part.column is column for part in source.others)]
        advice = "".join(f'To add it to {one.name}, map "{one.name}={reading.spec(one)}".' for one in summed)
        is_unique = column.header and reading.grid.headers.count(column.header) == 1
        header = column.header if is_unique else f"column {column.letter}"
        numbers = reading.grid.rows[rows].tolist()
        columns.append(UnreadColumn(header=header, letter=column.letter, why=why, rows=numbers, advice=advice))
    by_the_user = [column for column in dismissed if column not in earlier_results(reading.grid)]
    return HeldBack(columns, by_row, _offer(reading, sums) if sums else None, by_the_user)


def _is_ignored(column: Column, reading: MemberReading) -> bool:
    """Return whether a column is one that the user has ignored by an empty mapping, such as "axial_force="."""
    ignored = [name for name, spec in reading.options.columns.items() if not spec.strip()]
    if not ignored or reading.uses(column):
        return False
    features = [feature for feature in scope.FEATURES if feature.key in ignored]
    return reading.fields.named(column.header) in ignored or any(
        feature_in(column, feature, True, {}) for feature in features
    )


def _left_aside(reading: MemberReading, inputs: MemberInputs) -> list[tuple[Column, str, Array]]:
    """Return the columns that are understood, but play no part in the figures of some rows."""
    found = [
        (one.column, f"{'tells' if (one.says == Says.YES).any() else 'may tell'} of {one.reason}", one.says >= Says.YES)
        for one in (*reading.scope.evidence, *reading.scope.overruled)
        if one.key not in _HARMLESS
    ]
    is_centric = inputs.slabs & ~(inputs.get("eccentricity") > 1)
    for part in reading.parts(*MOMENTS):
        found.append((part.column, "holds a moment at a column", is_centric & (np.abs(part.values) > 0)))
    return found + [(part.column, *_other_support(part.column, inputs)) for part in reading.parts("name")]


def _other_support(column: Column, inputs: MemberInputs) -> tuple[str, Array]:
    is_between_supports = np.isin(inputs.values.get("support", ""), ("simple", "fixed"))
    rows = is_between_supports & cells_say(known.OTHER_SUPPORT, column) if is_between_supports.any() else False
    return "speaks of another support", np.broadcast_to(rows, inputs.size)


def _signs(column: Column, reading: MemberReading, inputs: MemberInputs) -> list[tuple[str, Array]]:
    """Return each way in which an unread column could lower β, with the rows that it applies to."""
    values, words = column.numbers.values, np.full(inputs.size, "", dtype=object)
    words[list(column.numbers.unreadable)] = column.texts[list(column.numbers.unreadable)]
    is_no = by_cell(words, lambda text: bool(re.fullmatch(f"{scope.NO}|no|нет", text.lower())))
    is_filled = (np.abs(values) > 0) | ((words != "") & ~is_no)
    is_count = column.header in ("", "N") and (np.diff(values, prepend=0) == 1).all()
    if _is_result(column) or is_count:
        return []
    signs = _smaller_sections(column, reading, inputs)
    if kind := _kind_held(column, reading):
        rows = is_filled
        if not (column.unit or column.is_numeric):  # words such as "OK" under "Shear" are no force
            rows = rows & (cells_say("[1-9]", column) | by_cell(words, is_yes))
        if kind == "a moment" and reading.stated.get("eccentricity") != "moment":
            rows = rows & ~(inputs.get("eccentricity") > 1)  # the user's own factor allows for it
        if column.says(known.TOTAL) and column.unit and column.unit.base == "N":
            rows = rows & ~np.isclose(np.abs(values) * column.unit.factor, inputs.get("Gk") + inputs.get("Qk"), 0.01)
        signs.append((f"holds {kind}", rows))
    elif column.says(known.AMPLIFIER) and column.base != "MPa":
        signs.append(("may raise the load", is_filled & (values != 1)))
    elif column.says(f"{known.EDGE}|{known.WEAKENING}"):
        signs.append(("tells of an edge or of a weakening", is_filled))
    elif column.says(known.CONDITION):
        signs.append(("tells of the member's condition", is_filled & ~cells_say(known.GOOD, column)))
    elif column.says(known.BEYOND_UNIFORM_LOAD):
        signs.append(("may add to the shear of the span", is_filled & (inputs.values.get("support", "") != "")))
    elif column.says(r"^in(terior|ternal|nen)|внутрен"):
        signs.append(("tells of an edge or a corner", inputs.slabs & (is_no | (values == 0))))
    elif column.says(known.MEASURED_STRENGTH) or resembles("fc_mean", column.heading):
        signs.append(("may hold a measured strength", (values > 0) & np.isnan(inputs.get("fc_mean"))))
    elif column.says(known.PERIMETER):
        signs.append(("may hold a reduced perimeter", inputs.slabs & (values > 0)))
    elif column.says(known.POSITION):
        is_code = by_cell(column.decoded, lambda text: bool(re.fullmatch(r"\d|[^\W\d]{1,3}", text)))
        is_interior = cells_say(r"^(i|ic|int)$", column)
        signs.append(("may give a column's position by a code", inputs.slabs & is_code & ~is_interior))
    elif not column.header:
        signs.append(("holds numbers under no header", np.abs(values) > 0))
    if not column.is_numeric or column.numbers.typed_units or column.numbers.unreadable:
        signs.append(("speaks of an edge or a corner", edge_cells(column)))
        signs.append(("speaks of a weakening", cells_say(f"(?<!no )({known.WEAKENING}|{known.DAMAGE})", column)))
        other_load = cells_say(rf"\b({known.LOAD_CELLS['snow']}|{known.LOAD_CELLS['wind']})\b", column)
        signs.append(("speaks of snow or wind", other_load & (inputs.values["load"] == "")))
        signs.append(("gives a load in words", by_cell(column.texts, _gives_a_load)))
        signs.append(_other_support(column, inputs))
    return signs


def _is_result(column: Column) -> bool:
    is_required_steel = column.says(REQUIRED) and column.says(r"\b(as|rho)|steel|reinf|bewehr|арм")
    is_result = re.fullmatch(known.RESULT_SYMBOL, column.heading.symbol) or column.says(known.RESULT_WORDS)
    return bool(is_result or is_required_steel) and not shear_served(column)


def _kind_held(column: Column, reading: MemberReading) -> str | None:
    """Return what a column holds by its unit or its name, if that is a force, a moment, a load or steel."""
    unit, header = column.unit, column.heading
    if unit and unit.base in _BY_UNIT:
        is_concrete = unit.base == "mm2" and (unit.factor == 1e6 or column.says(known.CONCRETE_AREA))
        return None if is_concrete else _BY_UNIT[unit.base]
    if unit and unit.base == "MPa" and unit.factor < 0.01 and unit.text.lower() != "psi":
        return "a load"
    steel = steel_heading(column, reading.fields)
    if (steel and steel[0][0] != "d") or (re.match(r"as\w{0,2}$|rho", header.symbol) and column.base != "mm"):
        return "steel"
    if unit:
        return "a stress from a load" if unit.base == "MPa" and column.says("tension|pressure|zug|растяж") else None
    written = column.stated_unit(header.unit).text or column.header.rpartition(", ")[2]
    if written != column.header and re.fullmatch(known.FORCE_UNIT, written.lower()):
        return "a force or a load"  # in a unit that shearcal does not convert
    if column.says(known.NOT_AN_AMOUNT) or re.match("[γψ]", header.name) or reading.fields.named(header.name) == "fy":
        return None
    if column.says(known.MOMENT):
        return "a moment"
    is_named = re.search(known.FORCE_WORDS, f"{header.words} {column.description}") or shear_served(column)
    is_symbol = any(re.fullmatch(known.FORCE_SYMBOL, part) for part in (header.symbol, *header.parts[:1]))
    return "a force or a load" if is_named or is_symbol or re.fullmatch(known.FORCE_CAPITAL, header.name) else None


def _gives_a_load(text: str) -> bool:
    """Return whether free text gives a force, other than a resistance or one that the member has carried."""
    is_force = re.search(r"[1-9]\d*[.,]?\d* ?(kn|mn|kips?|kpa|psf|t|tonnes?|кн|тс)[mм]?\b", text, re.IGNORECASE)
    return bool(is_force and not (resembles("proven", heading(text)) or re.search(known.RESULT_WORDS, words_of(text))))


def _smaller_sections(column: Column, reading: MemberReading, inputs: MemberInputs) -> list[tuple[str, Array]]:
    """Return the rows in which a column like that of d, b or fck holds less than the one that is read."""
    are_alike = {
        "d": column.says(r"^d ?[xyz]?\b") or is_overall_depth(column),
        "b": column.says(r"^(bw?|web)\b"),
        "fck": holds_cube_strength(column) or (column.says("concrete|beton|бетон|grade") and column.mostly(read_grade)),
    }
    signs = []
    for source in (reading.sources[name] for name in are_alike if name in reading.sources):
        name, unit = source.name, column.unit.text if column.unit else source.unit_text
        is_known = resembles(name, column.heading) >= CLEAR_LIKENESS or reading.fields.named(column.header) == name
        if are_alike[name] or is_known:
            scale = _MOST_FROM_CUBES if holds_cube_strength(column) else 1.0
            rival = replace(source, column=column, unit_text=unit, scale=scale, others=())
            read = inputs.get(name) if rival.base == source.base else inputs.blank()
            least = 0 if is_known else read / 4  # "d bar" is no depth
            signs.append((f"may hold a smaller {name}", (rival.values > least) & (rival.values < 0.99 * read)))
    return signs


def _sums(reading: MemberReading, unread: list[Column]) -> list[Source]:
    """Return each source of load, with those of the unread columns added that hold more of that load."""
    unread = [c for c in unread if c.is_numeric and not (reading.uses(c) or c.says(known.TOTAL))]
    sums = []
    for name, source in reading.sources.items():
        if name in (*SHEARS, *SPAN_LOADS, "M"):
            parts = [reading.source(name, column) for column in unread]
            parts = [one if one.unit_text else one.in_unit(source.unit_text) for one in parts]
            if more := [part for part in parts if part.unit and _adds_to(part, source, reading)]:
                sums.append(replace(source, others=(*source.others, *more), joined_by=SUM))
    return sums


def _adds_to(part: Source, source: Source, reading: MemberReading) -> bool:
    if part.name == "M":  # the moments of the permanent and the variable load, but not those about two axes
        return part.base == source.base and part.column.says(r"dead|live|perm|variab|\b(m ?)?(ek )?[gq]k?\b|\b[dl]l\b")
    if part.column.says(known.MOMENT) or shear_served(part.column) != reading.fields.input_served(part.name):
        return False
    if part.name in SPAN_LOADS:
        return part.base in ("N/mm", "MPa") and not part.column.says(known.SHEAR)
    return part.base == source.base and (
        part.base == "N" or part.column.says(known.SHEAR) == source.column.says(known.SHEAR)
    )


def _offer(reading: MemberReading, sums: list[Source]) -> Proposal:
    own = propose(reading)
    columns = {column.input: column for column in own.columns}
    columns |= {source.name: proposed_column(source, reading.grid) for source in sums}
    return replace(own, columns=list(columns.values()), changes_options=True)
