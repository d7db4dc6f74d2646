"""Members that are given by their span, their support and loads along the span."""

import re
from dataclasses import replace

import numpy as np

from shearcal.models.quantities import Array
from shearcal.models.statics import (
    BELOW_BARS,
    STRIP_WIDTH,
    SUPPORTS,
    UNIT_WEIGHT,
    Loading,
    Span,
    own_weight,
    shortest_span_over_d,
)

from ..columns.column import by_cell
from ..columns.sources import Source
from ..questions.open_points import Answer, OpenPoint
from .fields import SHEARS, SPAN_LOADS
from .reading import MemberInputs, MemberReading
from .words import LOAD, SHEAR, SUPERIMPOSED, SUPPORT_CELLS, named_by, shear_served

_SUPPORT_LABELS = {"simple": "simply supported", "fixed": "fixed at both ends", "cantilever": "a cantilever"}
_OWN_WEIGHT = f"{UNIT_WEIGHT:g} kN/m³ on d + {BELOW_BARS:g} mm"


def find_span_loads(reading: MemberReading) -> None:
    """Ask whether the loads act along a span, if their units or their headers allow that they are no shears."""
    if reading.has_span_loads():  # the user has mapped one, and the other must not pass for a shear
        for shear, name in zip(SHEARS, SPAN_LOADS, strict=True):
            source = None if reading.is_decided(shear) or reading.parts(name) else _load_for(reading, shear)
            if source and _may_be_distributed(reading, source):
                reading.take(reading.source(name, source.column), f"is {source.column} a load along the span too?")
        return
    loads = [source for name in SHEARS if (source := _load_for(reading, name))]
    distributed = [source for source in loads if _may_be_distributed(reading, source)]
    are_per_area = any(source.base == "MPa" for source in loads)
    if len(loads) < 2 or not distributed or (reading.options.columns.get("span") == "" and not are_per_area):
        return
    if len(distributed) == 1:
        if distributed[0].base == "N/mm":
            text = (
                f"{distributed[0].column} may be a load along the span, but the other load is a shear; give both alike"
            )
            answers = [Answer("both are shears", {"span": ""})]
            reading.points.append(OpenPoint(None, text, advice='If both are shears, map "span="', answers=answers))
        return
    as_shears = {source.name: reading.spec(source) for source in loads} | dict.fromkeys(("span", *SPAN_LOADS), "")
    for name, source in zip(SPAN_LOADS, loads, strict=True):
        first, *others = (replace(part, name=name, quantity=reading.fields.quantities[name]) for part in source.parts)
        reading.take(replace(first, others=tuple(others)))
        if source.basis == "mapped":
            reading.dropped.append(source.name)
    reading.ask("g_load", f"is {loads[0].column} the permanent load along the span?")
    point = OpenPoint("q_load", f"is {loads[1].column} the variable load along the span?")
    if not are_per_area:
        along = {name: reading.spec(reading.sources[name]) for name in SPAN_LOADS}
        answers = [Answer("loads along the span", along), Answer("shears", as_shears)]
        point = replace(point, answers=answers, advice='If both are shears, map them as Gk and Qk, and add "span="')
    reading.points.append(point)


def _load_for(reading: MemberReading, name: str) -> Source | None:
    """Return the likeliest column of permanent or of variable load. One that says it is a shear comes first."""
    source = reading.sources.get(name)
    if reading.is_decided(name) or (source and source.column.says(SHEAR)):
        return source
    free = [c for c in reading.free_columns() if c.is_numeric and shear_served(c) == name]
    if source and source.base != "N" and (shears := [column for column in free if column.says(SHEAR)]):
        reading.take(reading.source(name, shears[0]), f"is {name} in {shears[0]}, and not in {source.column}?")
        return None
    distributed = [column for column in free if column.base in ("N/mm", "MPa")]
    return source or (reading.source(name, distributed[0]) if distributed else None)


def _may_be_distributed(reading: MemberReading, source: Source) -> bool:
    sources, column = reading.sources, source.column
    if column.says(SHEAR) or re.search(SHEAR, column.description):
        return False
    is_called_a_load = column.says(LOAD) or bool(re.match("[gqw]", column.header))
    if source.unit is None:
        return "span" in sources
    is_narrow = "b" in sources and bool((sources["b"].values < STRIP_WIDTH).any())
    return source.base == "MPa" or (source.base == "N/mm" and (is_called_a_load or is_narrow or "span" in sources))


def ask_about_spans(reading: MemberReading) -> None:
    """Ask for the support, and whether the permanent load lacks the member's own weight."""
    sources, stated = reading.sources, reading.stated
    if not reading.has_span_loads():
        return
    if "support" not in sources and "support" not in stated:
        question = "how are the members supported? We would take simple spans; a column support can say it for each"
        reading.ask_to_choose("support", question, _SUPPORT_LABELS)
    if "own_weight" in stated or "g_load" not in sources or "d" not in sources:
        return
    load, width = sources["g_load"], np.fmax(sources["b"].values, 1) if "b" in sources else STRIP_WIDTH
    per_area = sum(np.nan_to_num(np.abs(part.values)) / (1 if part.base == "MPa" else width) for part in load.parts)
    is_light = (per_area > 0) & (1000 * per_area < own_weight(sources["d"].values - BELOW_BARS))  # even without cover
    if all(part.column.says(SUPERIMPOSED) for part in load.parts) or (is_light.any() and not _has_more(reading)):
        question = f"{load.column} seems to leave out the member's own weight. We would add it, as {_OWN_WEIGHT}"
        reading.ask_to_choose("own_weight", question, {"add": "add it", "included": "it is included"})


def _has_more(reading: MemberReading) -> bool:
    """Return whether the rest of the permanent load may stand in other rows or columns."""
    has_columns = any(shear_served(column) == "Gk" for column in reading.free_columns())
    return has_columns or reading.stated.get("load_cases") == "sum"


def derive_spans(inputs: MemberInputs, reading: MemberReading) -> None:
    """Work out Gk, Qk and a/d of the rows that give loads along a span, at the section d from the support."""
    if not reading.has_span_loads():
        return
    sources, stated, get = reading.sources, reading.stated, inputs.get
    rows = (np.nan_to_num(get("g_load")) != 0) | (np.nan_to_num(get("q_load")) != 0)
    support = np.full(inputs.size, stated.get("support", ""), dtype=object)
    if "support" in sources:
        words = by_cell(sources["support"].words, lambda text: named_by(SUPPORT_CELLS, text) or text, object)
        support = inputs.words_of_member(sources["support"], words)
    inputs.values["support"] = np.where(rows, support, "")
    span, d = get("span"), get("d")
    _check_spans(inputs, reading, rows, support)

    sound = rows & np.isin(support, SUPPORTS) & (d > 0) & (span / d >= shortest_span_over_d(support))
    lever, a_over_d = inputs.blank(), inputs.blank()
    lever[sound] = Span(support[sound], span[sound], d[sound]).first_shear(Loading(1.0))
    for name in SUPPORTS:  # under a uniform load a/d depends on span/d alone
        if (alike := sound & (support == name)).any():
            ratios, places = np.unique(np.round(span[alike] / d[alike], 2), return_inverse=True)
            a_over_d[alike] = Span(name, ratios, 1.0).sections(Loading(1.0)).equivalent_a_over_d()[places]
    is_added = stated.get("own_weight") == "add"
    permanent = get("g_load") + (own_weight(d) * get("b") / STRIP_WIDTH if is_added else 0)
    for name, load in zip(SHEARS, (permanent, get("q_load")), strict=True):
        inputs.values[name] = np.where(rows, load * lever, get(name))
    inputs.values["a_over_d"] = np.fmax(get("a_over_d"), a_over_d)
    inputs.account.append(
        "Gk and Qk are the shears at d from the support, and a/d follows from the span unless a larger one is given"
    )
    weight = f"Its own weight is added, as {_OWN_WEIGHT}." if is_added else "Its own weight is taken to be included."
    for name, label in _SUPPORT_LABELS.items():
        inputs.remarks[f"It is taken as {label}, under uniform load. {weight}"] = sound & (support == name)


def _check_spans(inputs: MemberInputs, reading: MemberReading, rows: Array, support: Array) -> None:
    get = inputs.get
    inputs.refuse(rows & inputs.slabs, "a slab at a column needs the forces Gk and Qk, and not loads along a span")
    inputs.refuse(rows & ((get("Gk") > 0) | (get("Qk") > 0)), "it has both shears and loads along its span")
    inputs.refuse(rows & np.isnan(get("span")), "no value for span")
    inputs.refuse(
        rows & ~np.isin(support, SUPPORTS),
        lambda i: f"its support, {support[i][:40]!r}, is not {', '.join(SUPPORTS)}; for any other give Gk, Qk and M",
    )
    ratio = get("span") / get("d")
    inputs.refuse(
        rows & (ratio < shortest_span_over_d(support)),
        lambda i: f"its span is only {ratio[i]:.3g} times d, so it is a deep beam, which the models are not for",
    )
    if any(part.base == "MPa" for part in reading.parts(*SPAN_LOADS)):
        is_slab = (get("b") == STRIP_WIDTH) | (get("b") >= 5 * get("d"))  # it carries only its own width
        inputs.refuse(
            rows & ~is_slab & (get("b") > 0) & np.isnan(get("load_width")),
            "its loads are per square metre, so it needs load_width, the width of floor that it carries",
        )
