"""What only a slab at a column has: the column's size, its place in the floor, and a moment at it."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from shearcal.models.quantities import Array

from ..columns.column import Column, by_cell, cells_say
from ..columns.guesses import WITHOUT
from ..columns.headers import words_of
from ..columns.inputs import COLUMN, shape_named
from ..matching.derived import column_size
from ..questions.open_points import OpenPoint
from .fields import MOMENTS
from .reading import MemberInputs, MemberReading
from .words import EDGE, POSITION

# EN 1992 calls the factor for an eccentric load on a column β, or β_e. Its values there are 1.15 to 1.5.
_ECCENTRICITY_HEADER = r"^(beta|beta e|k e)$|eccentric|exzentri|lasterhoehung"
_ECCENTRICITY_VALUES = (1.0, 2.0)
_RADIUS_OVER_SPAN = 0.22  # fib Model Code 2010, 7.3.5.4
_INTERIOR_CODES, _OTHER_CODES = {"i", "ic", "int"}, {"e", "ec", "c", "cc", "r"}
_INTERIOR_ONLY = "and the tests are of interior columns only"


def ask_about_slabs(reading: MemberReading) -> None:
    """Ask about the factor for eccentricity, a moment at the column, and a span from which rs may be taken."""
    sources, rows = reading.sources, reading.slab_rows()
    if not rows.any():
        return
    if "span" in sources and "rs" not in sources and not reading.is_decided("rs") and sources["span"].basis != "mapped":
        radius = replace(reading.source("rs", sources["span"].column), scale=_RADIUS_OVER_SPAN)
        reading.take(radius, f"is rs {_RADIUS_OVER_SPAN} times the span in {radius.column}, as in a regular flat slab?")
    name = "eccentricity"
    if name in sources or reading.is_decided(name):
        return
    low, high = _ECCENTRICITY_VALUES
    for column in reading.free_columns():  # "beta" is too common for the usual guesses, so its values must fit too
        values = column.numbers.values[rows] if column.says(_ECCENTRICITY_HEADER) else np.array([np.nan])
        if not np.isnan(values).all() and low <= np.nanmin(values) and np.nanmax(values) <= high:
            sources[name] = reading.source(name, column)
            text = f"is {column} the factor on the load for eccentricity, the β of EN 1992?"
            reading.points.append(OpenPoint(name, text, advice=f'If not, ignore it by the mapping "{name}="'))
            return
    for moment in reading.parts(*MOMENTS):
        if moment.base == "Nmm" and np.nan_to_num(moment.values[rows]).any():
            question = (
                f"{moment.column} is a moment at a column, which needs the factor eccentricity, the β of EN 1992. "
                "We would work it out from the moment, unless you map a column of that factor or give it as a number"
            )
            reading.ask_to_choose(name, question, {"moment": "from the moment"})
            return


def speaks_of_an_edge(text: str) -> bool:
    """Return whether a text speaks of an edge or a corner, and does not deny it."""
    return bool(re.search(EDGE, re.sub(rf"{WITHOUT}( (at|on|near|an?|am|the))* ({EDGE})", "", words_of(text))))


def edge_cells(column: Column) -> Array:
    """Return the rows in which a column speaks of an edge or a corner, in words or by a letter."""
    texts = {text.lower() for text in set(column.decoded)} - {""}
    are_shapes = all(map(shape_named, texts)) and column.says("shape|form|форм|column type|stuetze$")
    if column.says(POSITION) and texts <= _INTERIOR_CODES | _OTHER_CODES and not are_shapes:
        return by_cell(column.decoded, lambda text: text.lower() in _OTHER_CODES)
    if column.is_numeric and column.decoded is column.texts:
        return np.zeros(len(column.texts), bool)
    return by_cell(np.where(cells_say(EDGE, column), column.decoded, ""), speaks_of_an_edge)


def derive_slabs(inputs: MemberInputs, reading: MemberReading) -> None:
    """Add a slab's column and rs as a study's situations give them, and refuse edge and corner columns."""
    is_round = column_size(inputs, reading.sources, reading.stated.get("column_shape"))
    get = inputs.get
    aspect = np.where(is_round | ~(get("c2") > 0), 1.0, get("c2") / get("c1"))
    side = 4 * get(COLUMN) / np.where(is_round, np.pi, 2 * (1 + aspect))
    inputs.values |= {
        "column_shape": np.select([is_round, aspect != 1], ["round", "rectangular"], "square"),
        "column_over_d": side / get("d"),
        "column_aspect": aspect,
        "rs_over_d": get("rs") / get("d"),
    }
    if reading.stated.get("eccentricity") == "moment":
        total = get("Gk") + get("Qk")
        design_shear = np.where(np.isnan(get("V_Ed")), total, np.abs(get("V_Ed")))
        lever = np.fmax(np.abs(get("M")) / total, np.abs(get("M_Ed")) / design_shear)
        factor = np.where(inputs.slabs, eccentricity_factor(lever, side, side * aspect, get("d"), is_round), np.nan)
        inputs.values["eccentricity"] = factor
        inputs.account.append("eccentricity = 1 + k·(M/V)·u1/W1, by EN 1992-1-1:2004, 6.4.3(3)")
        inputs.remarks["Its eccentricity factor is worked out from its moment."] = factor > 1
        highest = reading.fields.quantity("eccentricity").high
        inputs.refuse(
            factor > highest, lambda i: f"its moment gives an eccentricity factor of {factor[i]:.3g}, over {highest:g}"
        )
    if inputs.slabs.any():
        _refuse_edges(inputs, reading)


def eccentricity_factor(lever: Array, c1: Array, c2: Array, d: Array, is_round: Array) -> Array:
    """Return β of an interior column for the lever M/V, all in mm, about the less favourable axis.

    EN 1992-1-1:2004, eq. 6.39 and 6.41 with Table 6.1, and eq. 6.42 for a round column of diameter c1.
    """

    def rectangular(along: Array, across: Array) -> Array:
        k = np.interp(along / across, (0.5, 1, 2, 3), (0.45, 0.6, 0.7, 0.8))
        u1 = 2 * (along + across) + 4 * np.pi * d
        w1 = along**2 / 2 + along * across + 4 * across * d + 16 * d**2 + 2 * np.pi * d * along
        return np.asarray(k * u1 / w1)

    per_mm = np.where(is_round, 0.6 * np.pi / (c1 + 4 * d), np.maximum(rectangular(c1, c2), rectangular(c2, c1)))
    return np.asarray(1 + lever * per_mm)


def _at_an_edge(column: Column, position: int) -> str:
    return f"{column} says {column.decoded[position][:40]!r}, {_INTERIOR_ONLY}"


def _refuse_edges(inputs: MemberInputs, reading: MemberReading) -> None:
    """Refuse the slabs that a cell, or else a title or a heading above them, puts at an edge or a corner."""
    grid, has_positions = reading.grid, False
    for column in grid.columns:
        is_name = any(column is part.column for part in reading.parts("name"))
        if column not in reading.dismissed:
            marked = edge_cells(column) & inputs.slabs
            has_positions |= bool(marked.any()) and not is_name
            inputs.refuse(marked, partial(_at_an_edge, column))
    if "position" in reading.stated:
        return
    for title in grid.titles():
        if speaks_of_an_edge(title.text) and not ((rows := grid.rows_under(title)).all() and has_positions):
            cause = f"{title.place} says {title.text[:40]!r}, {_INTERIOR_ONLY}"
            inputs.refuse(rows & inputs.slabs, f'{cause}. If all are interior, map "position=interior"')
