"""The tension steel and its depth, from columns for two faces and for two directions."""

import re
from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array
from shearcal.models.statics import SUPPORTS

from ..columns.column import Column
from ..columns.guesses import CLEAR_LIKENESS, OTHER_THING, REQUIRED, resembles
from ..columns.headers import Fields, heading
from ..columns.sources import DIRECTIONS, Source
from ..notes import listed
from .bars import BarSource, read_bars
from .fields import AREAS, FACES, MOMENTS, RATIOS
from .reading import MemberInputs, MemberReading
from .words import BOTTOM, OVERALL_DEPTH, TOP

_DIRECTION = r"\b(d|h0|as[lou]?|l|rhol?|s|top|bot|bottom)?([xyzху])\b( dir\w*| richtung)?"
_EFFECTIVE_SHARE = 0.85  # of an overall depth: a cautious d, which is only ever proposed


def steel_heading(column: Column, fields: Fields) -> tuple[str, str] | None:
    """Return the input that a column of steel or of depths gives, such as "As_top", and its direction or ""."""
    words = column.heading.words
    if re.search(f"{OTHER_THING}|{REQUIRED}", words):
        return None
    direction = re.search(_DIRECTION, words)
    words = re.sub(r"\bas([ou])\b", r"as \1", re.sub(_DIRECTION, r"\1", words))
    faces = _faces_in(words) or _faces_in(column.description)
    rest = " ".join(re.sub(f"{TOP}|{BOTTOM}", " ", words).split())
    is_area = (column.base in ("mm2", "mm2/mm") and faces) or column.mostly(read_bars)
    for name in ("As", "rho", "d"):
        if fields.named(rest) == name or resembles(name, heading(rest)) >= CLEAR_LIKENESS or (name == "As" and is_area):
            return name + (faces[0] if len(faces) == 1 else ""), direction[2] if direction else ""
    return None


def _faces_in(words: str) -> list[str]:
    return [f"_{face}" for face, pattern in zip(FACES, (TOP, BOTTOM), strict=True) if re.search(pattern, words)]


def find_steel(reading: MemberReading) -> None:
    """Take the columns of top and bottom steel, of the two directions, and of bars that no header makes known."""
    kept = [part.column for part in reading.parts(*reading.options.columns, "name")]
    kept += [*reading.dismissed, *filter(None, reading.scope_columns.values())]
    found: dict[str, dict[str, Column]] = {}
    for column in reading.grid.columns:
        if column not in kept and (described := steel_heading(column, reading.fields)):
            found.setdefault(described[0], {}).setdefault(described[1], column)
    for name, by_direction in found.items():
        if name not in reading.fields.quantities or reading.is_decided(name):
            continue
        source = reading.source(name, by_direction.get("") or next(iter(by_direction.values())))
        is_plain, rivals = "_" not in name, reading.parts(*(["d"] if name == "d" else ["rho", "As"]))
        if is_plain and any(rival.basis != "guessed" for rival in rivals):
            continue
        if len(by_direction) == 2 and "" not in by_direction:
            _take_directions(reading, *(reading.source(name, column) for column in by_direction.values()))
        elif not is_plain:
            reading.take(source, "" if "" in by_direction else f"is {name} in {source.column}, for one direction only?")
        elif name == "As" and not rivals and not source.column.is_numeric:
            reading.take(source, f"are the bars in {source.column} the tension steel?")


def _take_directions(reading: MemberReading, one: Source, other: Source) -> None:
    both = replace(one, others=(other,), joined_by=DIRECTIONS)
    mean = "their mean" if one.name == "d" else "the root of their product"
    question = (
        f"are {one.column} and {other.column} the two directions of {one.name}? A slab at a column then takes {mean}, "
        "and a strip the lesser"
    )
    reading.take(both, question, {"both directions": both, "only the first": one, "only the second": other})


def ask_about_depth(reading: MemberReading) -> None:
    """Ask about a depth that may be the overall one, and propose a cautious share of it as d."""
    source = reading.sources.get("d")
    overall = [column for column in reading.free_columns() if is_overall_depth(column)]
    if source is None and overall and not reading.is_decided("d"):
        source = reading.source("d", overall[0])
    elif source is None or source.basis == "mapped" or not is_overall_depth(source.column):
        return
    elif source.column.heading.name == "D" and overall:
        return  # the sheet has its overall depth elsewhere
    share = replace(source, scale=_EFFECTIVE_SHARE)
    question = (
        f"{source.column} may be the overall depth, and d is the effective depth, down to the tension bars. "
        f"Is {_EFFECTIVE_SHARE} of it a safe d? A column of d would be better"
    )
    reading.take(share, question, {"it is the overall depth": share, "it is the effective depth": source})


def is_overall_depth(column: Column) -> bool:
    """Return whether a column of numbers may hold the overall depth."""
    is_headed = column.heading.name == "D" or re.fullmatch(OVERALL_DEPTH, column.heading.symbol)
    is_length = column.base in ("mm", "")
    return bool(is_headed or column.says(r"thick|\bthk\b|dicke|толщин")) and is_length and column.is_numeric


def ask_about_faces(reading: MemberReading) -> None:
    """Ask which face is in tension, if the sheet gives top or bottom steel."""
    if "tension_face" in reading.stated or not reading.parts(*RATIOS[1:], *AREAS[1:]):
        return
    labels = {"lesser": "the face with less steel", "top": "the top", "bottom": "the bottom"}
    way = "the face with less steel, of those given"
    if reading.has_span_loads():
        labels = {"moment": "by the support"} | labels
        way = "the bottom of a simple span, and the top of any other"
    elif reading.slab_rows().all() and reading.parts("rho_top", "As_top"):
        labels = {"top": ""} | labels
        way = "the top, as in a flat slab; in a raft it is the bottom"
    elif any((part.values[~reading.slab_rows()] < 0).any() for part in reading.parts(*MOMENTS)):
        labels = {"moment": "the top where the moment is negative"} | labels
        way = "the top where the moment is negative, and the bottom where it is positive"
    columns = listed(part.column for part in reading.parts(*RATIOS, *AREAS))
    reading.ask_to_choose("tension_face", f"which face is in tension ({columns})? We would take {way}", labels)


def across(parts: list[Array], source: Source, slabs: Array) -> Array:
    """Return one value from a source's columns: their sum, or of two directions a slab's mean and a strip's least.

    The means are those of EN 1992-1-1:2004, eq. 6.32 for d and 6.4.4(1) for the steel.
    """
    if source.joined_by != DIRECTIONS:
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))  # an empty cell adds nothing
    mean = np.mean(parts, axis=0) if source.name == "d" else np.sqrt(np.prod(parts, axis=0))
    return np.where(slabs, mean, np.fmin(*parts))


def derive_steel(inputs: MemberInputs, reading: MemberReading) -> None:
    """Work out ρ at the face that is in tension. Where both ρ and As are given, the lesser counts."""
    sources, get = reading.sources, inputs.get
    for ratio, area in zip(RATIOS, AREAS, strict=True):
        if area in sources:
            per_width = across([_per_width(inputs, part) for part in sources[area].parts], sources[area], inputs.slabs)
            inputs.values[area] = per_width * get("b")
            inputs.work_out(ratio, per_width / get("d"), f"{area}/(b·d)", area)
            inputs.values[ratio] = np.fmin(get(ratio), np.round(per_width / get("d"), 12))
    moment = np.where(np.isnan(get("M")), get("M_Ed"), get("M"))
    support = inputs.values.get("support", np.array(""))
    # The moment at a column says nothing of the face.
    moment = np.select([inputs.slabs, support == "simple", np.isin(support, SUPPORTS)], [np.nan, 1, -1], moment)
    if face := reading.stated.get("tension_face"):
        _choose_face(inputs, face, moment)
    else:
        inputs.remarks["Its moment is hogging, so the steel that is given must be that at the top."] = moment < 0


def _per_width(inputs: MemberInputs, part: Source) -> Array:
    assert isinstance(part, BarSource)
    counted, spaced = (inputs.of_member(part, values) for values in part.areas())
    inputs.refuse(
        (counted > 0) & np.isnan(inputs.get("b")) & np.isnan(inputs.get("rho")) & inputs.slabs,
        f"slabs at a column have no width, so give rho, or {part.column} per metre (mm2/m) or by its spacing",
    )
    return np.where(counted == 0, 0, counted / inputs.get("b")) + spaced


def _choose_face(inputs: MemberInputs, face: str, moment: Array) -> None:
    """Set ρ to that of the face in tension. A plain column of steel is the face that has no column of its own."""
    plain = inputs.get("rho")
    top, bottom = (inputs.values.get(name, plain) for name in RATIOS[1:])
    top, bottom = np.where(top > 0, top, np.nan), np.where(bottom > 0, bottom, np.nan)
    hogs, sags = np.full(inputs.size, face == "top"), np.full(inputs.size, face == "bottom")
    if face == "moment":
        hogs, sags = moment < 0, moment > 0
    rho = np.select([hogs, sags], [top, bottom], np.fmin(top, bottom))
    if all(name in inputs.values for name in RATIOS):
        rho = np.where(np.isnan(top) & np.isnan(bottom), plain, np.where(plain < rho, plain, rho))
    inputs.values["rho"] = rho
    for name, rows, steel in (("top", hogs, top), ("bottom", sags, bottom)):
        inputs.refuse(rows & np.isnan(rho), f"its {name} face is in tension, and has no steel")
        inputs.remarks[f"The {name} steel is taken as the tension steel."] = (rho == steel) & (rows | (top != bottom))
