"""Working out each member's inputs from its row, and finding the first thing that is wrong with a bad row."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from shearcal.calibration.design.loads import BUILT_IN_LOADS
from shearcal.calibration.design.situations import AXES
from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array
from shearcal.models.statics import STRIP_WIDTH

from ..columns.inputs import COLUMN
from ..columns.sources import DIRECTIONS, PER_WIDTH, Distributed, Source
from ..scope.evidence import Says
from .concrete import derive_concrete
from .fields import AREAS, MOMENTS, SHEARS, member_fields, needed_by
from .loads import check_loads, compare_with_design_shear, first_equal, first_rows, load_labels
from .reading import TELLING_COLUMNS, Cause, MemberInputs, MemberReading
from .slabs import derive_slabs
from .spans import derive_spans
from .steel import across, derive_steel


def derive_members(
    reading: MemberReading, loads: Collection[str] = tuple(BUILT_IN_LOADS), wanted: Array | None = None
) -> MemberInputs:
    """Return the inputs of every row, for the member's whole width. A slab's column comes as a study's axes.

    `loads` are the names that a row may give as its load. Only the `wanted` rows count as load cases of a member.
    """
    inputs = MemberInputs(
        reading.fields, len(reading.grid.rows), first=_first_rows(reading, wanted), slabs=reading.slab_rows()
    )
    _take_columns(inputs, reading)
    inputs.values["load"] = load_labels(inputs, reading, loads)
    get = inputs.get
    with np.errstate(all="ignore"):
        check_loads(inputs, reading)
        derive_spans(inputs, reading)
        compare_with_design_shear(inputs, reading)
        derive_steel(inputs, reading)
        derive_concrete(inputs, reading)
        if "fc_sd" in reading.sources:
            inputs.work_out("fc_cov", get("fc_sd") / get("fc_mean"), "fc_sd/fc_mean", "fc_sd")
        inputs.values["load_ratio"] = get("Qk") / (get("Gk") + get("Qk"))
        _derive_slenderness(inputs, reading)
        derive_slabs(inputs, reading)
    return inputs


def _first_rows(reading: MemberReading, wanted: Array | None) -> Array:
    """Return the position of the first wanted row of each row's member. Any other row stands alone."""
    first = np.arange(len(reading.grid.rows))
    if reading.stated.get("load_cases") == "sum":
        kept = first.copy() if wanted is None else np.flatnonzero(wanted)
        first[kept] = kept[first_equal(first_rows(reading)[kept])]
    return first


def _take_columns(inputs: MemberInputs, reading: MemberReading) -> None:
    """Add each column of numbers, on the member's whole width, and the numbers that are stated for all rows."""
    sources = {name: source for name, source in reading.sources.items() if source.quantity}
    values, get = inputs.values, inputs.get
    for name, word in reading.stated.items():
        if word[0].isdigit():
            values[name] = np.full(inputs.size, float(word))
    if "b" not in (*sources, *values) and reading.are_strips():
        values["b"] = np.full(inputs.size, STRIP_WIDTH)
        inputs.account.append(f"b = {STRIP_WIDTH:g} mm, as the loads are for a metre of width")

    def on_whole_width(part: Source) -> Array:
        if isinstance(part.quantity, Distributed):
            return inputs.of_member(part) * (np.fmax(get("b"), get("load_width")) if part.base == "MPa" else 1)
        return inputs.of_member(part) * (get("b") if part.base in PER_WIDTH.values() else 1)

    for name in sorted(sources, key=lambda name: name not in ("b", "load_width")):
        source = sources[name]
        for part in source.parts:
            inputs.take_column(part)
        if name not in AREAS:  # those may be bars, and are read with the steel
            values[name] = across([on_whole_width(part) for part in source.parts], source, inputs.slabs)
        if source.others:
            how = "from two directions" if source.joined_by == DIRECTIONS else "the sum of those columns"
            inputs.account.append(f"{name} is {how}")


def _derive_slenderness(inputs: MemberInputs, reading: MemberReading) -> None:
    """Set a/d to the largest that the row gives. M/V is the distance from the section to the support, or a − d."""
    sources, get = reading.sources, inputs.get
    given = get("a_over_d")
    if "a" in sources:
        inputs.work_out("a_over_d", get("a") / get("d"), "a/d", "a")
    largest = np.fmax(given, get("a") / get("d"))
    shears = {"M": ("(Gk + Qk)", get("Gk") + get("Qk")), "M_Ed": ("|V_Ed|", np.abs(get("V_Ed")))}
    for name, (symbol, shear) in shears.items():
        if name in sources and not inputs.slabs.all():
            largest = np.fmax(largest, np.where(shear > 0, 1 + np.abs(get(name)) / (shear * get("d")), np.nan))
            inputs.account.append(f"a/d = 1 + |{name}|/({symbol}·d)")
    inputs.values["a_over_d"] = np.where(inputs.slabs, np.nan, np.round(largest, 12))
    inputs.remarks["Its row gives a/d in two ways, and the larger is taken."] = ~inputs.slabs & (largest > 1.02 * given)


def find_causes(reading: MemberReading, derived: MemberInputs, wanted: Array) -> dict[int, str]:
    """Return the first thing that is wrong with each `wanted` member, by the position of its first row."""
    by_row: dict[int, str] = {}
    for rows, cause in _faults(reading, derived):
        for position in np.flatnonzero(rows & wanted).tolist():
            if position not in by_row:
                by_row[position] = cause if isinstance(cause, str) else cause(position)
    by_member: dict[int, str] = {}
    for position, text in sorted(by_row.items()):
        first = int(derived.first[position])
        by_member.setdefault(first, text if first == position else f"in row {reading.grid.rows[position]}, {text}")
    return dict(sorted(by_member.items()))


def _faults(reading: MemberReading, derived: MemberInputs) -> Iterator[tuple[Array, Cause]]:
    """Yield each reason not to assess some rows, the most telling first."""
    yield _at_positions(reading.grid.overlong_rows(), derived.size)
    by_family = reading.rows_by_family()
    for name, own_rows in by_family.items():
        for rows, cause in _faults_of_family(reading, derived, MEMBER_FAMILIES[name]):
            yield rows & own_rows, cause
    has_no_family = ~np.any(list(by_family.values()), axis=0)
    has_signs = np.any(list(reading.signs_by_family().values()), axis=0)
    yield has_no_family & has_signs, f"it has the columns of both kinds of member ({TELLING_COLUMNS})"
    yield has_no_family, f"it has the columns of no kind of member ({TELLING_COLUMNS})"
    if not reading.options.keep_all:
        for reason, rows in reading.scope.outside().items():
            marking = [one for one in reading.scope.evidence if one.reason == reason and (one.says == Says.YES).any()]
            columns = " or ".join(str(one.column) for one in marking)
            yield rows, f"{columns} marks it with {reason}, which the models are not for"
    for text in reading.options.where:
        passed = reading.filter(text, derived, reading.sources)
        yield np.isnan(passed), f"it lacks a value for the filter {text}"


def _faults_of_family(reading: MemberReading, derived: MemberInputs, family: Family) -> Iterator[tuple[Array, Cause]]:
    """Yield the faults in the columns that one family uses."""
    own, get = member_fields([family]).quantities, derived.get
    parts = reading.parts(*(name for name in reading.sources if own.get(name)))
    for part in parts:
        yield _at_positions({i: f"in {part.column}, {text}" for i, text in part.unreadable.items()}, derived.size)
    yield (get("Gk") == 0) & (get("Qk") == 0), "Gk and Qk are both zero"
    yield from ((fault.rows, fault.detail) for fault in derived.faults if fault.source in own)
    yield from derived.refusals
    for part in parts:
        if "b" not in own and part.base in PER_WIDTH.values() and part.name not in (*AREAS, *MOMENTS):
            yield part.column.texts != "", f"{part.column} is per metre, but {family.kind.plural} need the whole force"
    for name in sorted(needed_by(family), key=lambda name: name in ("rho", "a_over_d")):  # those rest on the others
        hint = "; write 0 if there is none" if name in SHEARS else ""
        yield np.isnan(get(name)), f"no value for {name.replace(COLUMN, 'the column')}{hint}"
    for name in family.kind.axes:
        if name in AXES and name not in own and name in derived.values:
            yield AXES[name].implausible(get(name)), _outside(name, get(name))


def _at_positions(causes: Mapping[int, str], size: int) -> tuple[Array, Cause]:
    return np.isin(np.arange(size), list(causes)), causes.__getitem__


def _outside(name: str, values: Array) -> Cause:
    axis = AXES[name]
    return lambda position: f"the {axis.meaning} is {values[position]:.3g}, outside {axis.low:g} to {axis.high:g}"
