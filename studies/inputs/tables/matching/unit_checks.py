"""Asking about the units of a table of tests: those that are missing, unknown, or unlikely for its values."""

import re
from collections.abc import Mapping
from dataclasses import replace

from shearcal.models import Model
from shearcal.models.quantities import Array

from ..columns.headers import MEASURED
from ..columns.inputs import COLUMN, CUBE_STRENGTH, has_shear_span
from ..columns.sources import Source
from ..units import Unit
from .likely_units import UnitSearch, is_mostly_impossible, unit_complaint, with_likely_unit
from .plausibility import USUAL_IN_TESTS, ratio_cost, ratio_limits, scale_complaint, shipped_mean, typical_ratio
from .reading import Reading

_LIKELY_RATIOS = (0.4, 4.0)  # over the shipped mean: a unit is proposed only if it puts the median ratio in here


def settle_units(reading: Reading) -> None:
    """Add an open point for each unit that is missing or unlikely, and put the likeliest unit into the reading."""
    sources, model = reading.sources, reading.model
    rows = reading.rows_to_check(reading.derive(sources))
    numeric = {name: source for name, source in sources.items() if source.quantity is not None}
    complaints = {name: text for name, source in numeric.items() if (text := _complaint(source, rows, model))}
    unstated = [name for name, source in numeric.items() if source.unit is None and model.family.member]
    best = _likeliest_units(reading, rows, complaints, unstated)

    for name, source in numeric.items():
        likely = best[name]
        is_default_unit = source.unit is None and (likely.unit is None or likely.unit.factor == 1)
        if name not in complaints and (name not in unstated or is_default_unit):
            continue
        complaint = complaints.get(name)
        is_hopeless = is_mostly_impossible(likely, rows)
        if can_do_without(reading, name) and (is_hopeless or (source.unit and source.unit.base != likely.base)):
            reading.drop(name)
            reading.ask(name, f"{complaint or f'no unit suits {source.column}'}. We would ignore the column")
        elif likely.unit and likely is not source and not is_hopeless:
            sources[name] = likely
            reading.ask(name, with_likely_unit(complaint, source, likely))
        else:
            reading.ask(name, complaint or f"no unit suits {source.column}", about_cells=True)


def _likeliest_units(
    reading: Reading, rows: Array, complaints: dict[str, str], unstated: list[str]
) -> dict[str, Source]:
    """Return the sources in their likeliest units. A complaint is added if the tests are far off the predictions."""
    sources, model = reading.sources, reading.model
    usual = USUAL_IN_TESTS if model.family.member else {}
    if MEASURED not in sources:
        return UnitSearch(rows, usual).best(sources, {*complaints, *unstated})
    result = sources[MEASURED]
    search = UnitSearch(
        rows, usual, _result_units(result, model), lambda trial: ratio_cost(model, reading.derive(trial).values, rows)
    )
    best = search.best(sources, {*complaints, *unstated})
    ratio = _ratio_outside(reading, best, None)
    if MEASURED not in complaints and ratio:
        complaints[MEASURED] = scale_complaint(model, ratio, result)
        other = search.best(sources, {*complaints, *unstated})
        return best if _ratio_outside(reading, other, _LIKELY_RATIOS) else other
    if MEASURED in complaints and (ratio := _ratio_outside(reading, best, _LIKELY_RATIOS)):
        complaints[MEASURED] += (
            f". No usual unit suits: in {best[MEASURED].unit_text} the tests would typically be {ratio:.3g} times what "
            f"{model.name} predicts"
        )
        return best | {MEASURED: result}
    return best


def _result_units(result: Source, model: Model) -> list[Unit]:
    """Return the units that a test's result may be in. A force stays a force, and only a beam's may be a stress."""
    is_stated = result.unit is not None and result.base == model.output[1]
    return [
        unit
        for unit in result.possible_units
        if unit.base == result.possible_units[0].base or (has_shear_span(model) and not is_stated)
    ]


def _ratio_outside(reading: Reading, sources: Mapping[str, Source], limits: tuple[float, float] | None) -> float | None:
    """Return the median ratio of test to prediction if it is known and lies outside the limits, and otherwise None.

    `limits` are multiples of the shipped mean, and apply to plain members. Otherwise `ratio_limits` apply.
    """
    model, derived = reading.model, reading.derive(sources)
    if model.family.member and not {"d", "b" if has_shear_span(model) else COLUMN} <= derived.values.keys():
        return None
    rows = reading.rows_to_check(derived)
    ratio, are_plain = typical_ratio(model, derived.values, rows), bool(reading.plain(derived)[rows].all())
    low, high = ratio_limits(model, are_plain)
    if limits and are_plain and model.family.member:
        low, high = (limit * shipped_mean(model) for limit in limits)
    return None if ratio is None or low < ratio < high else ratio


def ask_about_whole_load(reading: Reading) -> None:
    """Ask whether a guessed result is the whole load on a beam, and propose to halve it if the ratios say so."""
    sources, model = reading.sources, reading.model
    result = sources.get(MEASURED)
    if result is None or result.basis != "guessed" or not has_shear_span(model):
        return
    header = result.column.heading
    if not re.search(r"^[pf]|load|last|нагруз", header.symbol) or re.search("shear|quer|попер", header.words):
        return
    derived = reading.derive(sources)
    rows = reading.rows_to_check(derived)
    ratio = typical_ratio(model, derived.values, rows)
    text = (
        f"if {result.column} is the whole load on a symmetric beam, the shear is half of it (0.5 * before its header)"
    )
    if ratio and reading.plain(derived)[rows].all() and 1.7 < ratio / shipped_mean(model) < 2.5:
        sources[MEASURED] = replace(result, scale=0.5)
        text += ". It is about twice the predicted shear, so we would halve it"
    reading.ask(MEASURED, text)


def can_do_without(reading: Reading, name: str) -> bool:
    """Return whether the table can be read without this column, since it has a default or a stand-in."""
    quantity = reading.sources[name].quantity
    has_default = quantity is not None and quantity.default is not None
    return has_default or name in ("a", CUBE_STRENGTH) or (name == "As" and "rho" in reading.sources)


def _complaint(source: Source, rows: Array, model: Model) -> str | None:
    if source.name == MEASURED and source.base == "MPa" and model.output[1] == "N" and not has_shear_span(model):
        return f"{source.column} is a stress, which depends on whose area it is; give the result as a force"
    return unit_complaint(source, rows)
