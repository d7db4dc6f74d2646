"""Units that are missing, unknown or unlikely, each with the one that we would take."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array

from ..columns.headers import MEASURED
from ..columns.inputs import COLUMN, CUBE_STRENGTH, has_shear_span, input_served
from ..columns.sources import Source
from .choice import may_be_whole_load
from .plausibility import UnitSearch, ratio_limits, shipped_mean, typical_ratio
from .reading import Reading


def settle_units(reading: Reading) -> None:
    matches, model = reading.matches, reading.model
    rows = reading.rows_to_check(reading.derive(matches.sources))
    numeric = {name: source for name, source in matches.sources.items() if source.quantity is not None}
    doubts = {name: doubt for name, source in numeric.items() if (doubt := _unit_doubt(source, rows, model))}
    unstated = [name for name, source in numeric.items() if source.unit is None and model.family.member]
    search = UnitSearch(model, rows, lambda sources: reading.derive(sources).values)
    best = search.best(matches.sources, {*doubts, *unstated})
    if MEASURED in best and MEASURED not in doubts and (doubt := _scale_doubt(reading, best)):
        doubts[MEASURED] = doubt
        other = search.best(matches.sources, {*doubts, *unstated})
        # Another unit is proposed only if it makes the ratios right, since the members may be the cause.
        ratio = typical_ratio(model, reading.derive(other).values, rows)
        if ratio and 0.4 < ratio < 4:
            best = other

    for name, source in numeric.items():
        unit = best[name].unit
        is_assumed_unit = source.unit is None and (unit is None or unit.factor == 1)
        if name not in doubts and (name not in unstated or is_assumed_unit):
            continue
        matches.sources[name] = best[name]
        doubt = doubts.get(name) or f"{source.column} has no unit, and its values are unlikely in {source.base}"
        wrong_kind = source.unit is not None and source.unit.base != best[name].base
        if can_do_without(reading, name) and (wrong_kind or _is_mostly_impossible(best[name], rows)):
            reading.drop(name)
            reading.ask(name, f"{doubt}. We would ignore the column")
        elif unit and best[name] is not source and not _is_mostly_impossible(best[name], rows):
            reading.ask(name, f"{doubt}. The values suit {'plain numbers' if unit.text == '-' else unit.text}")
        else:
            matches.sources[name] = source
            reading.ask(name, doubt, about_cells=True)


def halve_whole_load(reading: Reading) -> None:
    sources, model = reading.matches.sources, reading.model
    if MEASURED not in sources or not may_be_whole_load(sources[MEASURED], model):
        return
    derived = reading.derive(sources)
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    if ratio and reading.plain(derived)[rows].all() and 1.7 < ratio / (shipped_mean(model) or 1) < 2.5:
        sources[MEASURED] = replace(sources[MEASURED], scale=0.5)
        reading.ask(MEASURED, f"{sources[MEASURED].column} is about twice the predicted shear, so we would halve it")


def can_do_without(reading: Reading, name: str) -> bool:
    quantity = reading.matches.sources[name].quantity
    served = input_served(name, reading.model)
    has_default = quantity is not None and quantity.default is not None
    return has_default or name in ("a", CUBE_STRENGTH) or (name == "As" and served in reading.matches.sources)


def _is_mostly_impossible(source: Source, rows: Array) -> bool:
    given = rows & ~np.isnan(source.values)
    if source.name == "c2":
        given &= source.values != 0
    return bool(np.sum(source.impossible() & given) > given.sum() / 2)


def _unit_doubt(source: Source, rows: Array, model: Model) -> str | None:
    assert source.quantity is not None
    if problem := source.unit_problem():
        return problem
    if source.name == MEASURED and source.base == "MPa" and model.output[1] == "N" and not has_shear_span(model):
        return f"{source.column} is a stress, which depends on whose area it is; give the result as a force"
    if _is_mostly_impossible(source, rows):
        impossible = np.flatnonzero(source.impossible() & rows)
        first = impossible[0]
        cause = source.complaint(first) if source.unit else source.quantity.complaint(source.values[first])
        more = f", and {len(impossible) - 1} more rows are like it" if len(impossible) > 1 else ""
        return f"in {source.column}, row {source.column.body[first].number}, {cause.partition('; give')[0]}{more}"
    positive = source.values[rows & (source.values > 0)]
    is_percent = source.unit is not None and source.unit.factor == 0.01 and not source.unit_is_mapped
    if source.name == "rho" and is_percent and len(positive) and np.median(positive) < 0.0006:
        return f"{source.column} is in %, but holds figures as small as fractions, as cells formatted as % do"
    return None


def _scale_doubt(reading: Reading, sources: Mapping[str, Source]) -> str | None:
    model, derived = reading.model, reading.derive(sources)
    if model.family.member and not {"d", "b" if has_shear_span(model) else COLUMN} <= derived.values.keys():
        return None
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    low, high = ratio_limits(model, plain_members=bool(reading.plain(derived)[rows].all()))
    if ratio is None or low < ratio < high:
        return None
    return scale_complaint(model, ratio, sources[MEASURED])


def scale_complaint(model: Model, ratio: float, measured: Source) -> str:
    found = f"the tests are typically {ratio:.3g} times what {model.name} predicts"
    units = f"the unit of {measured.column} (N, kN, MN?) and of the lengths"
    if model.family.member and 1 < ratio < 100:
        return (
            f"{found}. They may be members that it is not for, with short spans, web steel or prestress, which the "
            f"table does not show. If they are not, check {units}"
        )
    return f"{found}. Check {units}"
