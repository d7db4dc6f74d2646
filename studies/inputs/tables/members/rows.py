"""Working out each member's inputs from its row, and finding the first thing that is wrong with a bad row."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from shearcal.calibration.design.loads import load_names
from shearcal.calibration.design.situations import AXES
from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.quantities import Array

from ..columns.inputs import COLUMN
from ..columns.sources import PER_WIDTH, OnWidth
from ..matching.derived import Derived, column_size
from ..scope.evidence import Says
from .fields import SHEARS, member_fields, needed_by
from .reading import MemberReading

STRIP = 1000.0  # mm: the width of a member whose shears are given per metre, where the sheet has no b


@dataclass
class Causes:
    """The first cause found against each bad row."""

    sound: Array  # the rows that are to be assessed, and against which nothing has been found so far
    by_position: dict[int, str] = field(default_factory=dict)

    def add(self, rows: Array, cause: str | Callable[[int], str]) -> None:
        """Mark these rows as bad, unless they are already. `cause` may be a function of the row's position."""
        for position in np.flatnonzero(rows & self.sound).tolist():
            self.by_position[position] = cause if isinstance(cause, str) else cause(position)
        self.sound = self.sound & ~rows

    def add_each(self, causes: Mapping[int, str], among: Array, lead: str = "") -> None:
        """Mark the rows at these positions as bad, each with its own cause, as far as they are `among` the given."""
        rows = np.zeros(len(self.sound), bool)
        rows[list(causes)] = True
        self.add(rows & among, lambda position: lead + causes[position])


def derive_members(reading: MemberReading) -> Derived:
    """Return the inputs of every row, for the member's whole width. A slab's column comes as a study's axes."""
    sources, quantities = reading.matches.sources, reading.fields.quantities
    derived = Derived(len(reading.grid.rows))
    derived.take_columns(sources, reading.fields)
    values, get = derived.values, derived.get
    if "b" in reading.fields.quantities and "b" not in sources and reading.shears_are_per_width():
        values["b"] = np.full(derived.size, STRIP)
        derived.account.append(f"b = {STRIP:g} mm, as the shears are per metre")
    steel_per_width = get("As") if "As" in sources and sources["As"].base in PER_WIDTH.values() else None
    for name, source in sources.items():
        if isinstance(source.quantity, OnWidth) and source.base in PER_WIDTH.values():
            values[name] = values[name] * get("b")

    def work_out(name: str, result: Array, formula: str, source: str) -> None:
        if source in sources and (quantity := quantities[name]):
            derived.work_out(name, quantity, result, formula, source)

    with np.errstate(all="ignore"):
        rho = get("As") / (get("b") * get("d")) if steel_per_width is None else steel_per_width / get("d")
        work_out("rho", rho, "As/(b·d)", "As")
        total = get("Gk") + get("Qk")
        work_out("a_over_d", get("a") / get("d"), "a/d", "a")
        work_out("a_over_d", np.abs(get("M")) / (total * get("d")), "M/((Gk + Qk)·d)", "M")
        work_out("a_over_d", np.abs(get("M_Ed") / get("V_Ed")) / get("d"), "M_Ed/(V_Ed·d)", "M_Ed")
        work_out("fc_cov", get("fc_sd") / get("fc_mean"), "fc_sd/fc_mean", "fc_sd")
        values["load_ratio"] = get("Qk") / total
        if COLUMN in quantities:
            _column_axes(derived, reading)
    return derived


def _column_axes(derived: Derived, reading: MemberReading) -> None:
    """Add a slab's column and rs as a study's situations give them: as a shape, and as multiples of d."""
    is_round = column_size(derived, reading.matches.sources, reading.matches.stated_shape)
    get = derived.get
    aspect = np.where(is_round | ~(get("c2") > 0), 1.0, get("c2") / get("c1"))
    perimeter = 4 * get(COLUMN)
    derived.values |= {
        "column_shape": np.select([is_round, aspect != 1], ["round", "rectangular"], "square"),
        "column_over_d": perimeter / np.where(is_round, np.pi, 2 * (1 + aspect)) / get("d"),
        "column_aspect": aspect,
        "rs_over_d": get("rs") / get("d"),
    }


def find_causes(reading: MemberReading, derived: Derived, wanted: Array) -> Causes:
    """Return what is wrong with each of the `wanted` rows that cannot be assessed. The load's name is not checked."""
    causes, everyone = Causes(wanted), np.ones(derived.size, bool)
    causes.add_each(reading.grid.overlong_rows(), everyone)
    by_family = reading.rows_by_family()
    for name, rows in by_family.items():
        _check_members(reading, derived, MEMBER_FAMILIES[name], rows, causes)
    has_no_family = ~np.any(list(by_family.values()), axis=0)
    has_signs = np.any(list(reading.signs_by_family().values()), axis=0)
    causes.add(has_no_family & has_signs, f"it has the columns of both kinds of member ({reading.telling_columns()})")
    causes.add(has_no_family, f"it has the columns of no kind of member ({reading.telling_columns()})")
    if not reading.options.keep_all:
        for reason, rows in reading.scope.outside().items():
            marking = [one for one in reading.scope.evidence if one.reason == reason and (one.says == Says.YES).any()]
            columns = " or ".join(str(one.column) for one in marking)
            causes.add(rows, f"{columns} marks it with {reason}, which the models are not for")
    return causes


def _check_members(reading: MemberReading, derived: Derived, family: Family, rows: Array, causes: Causes) -> None:
    """Check the rows of one family, in the columns that this family uses."""
    own = member_fields([family]).quantities
    sources = {name: source for name, source in reading.matches.sources.items() if name in own}
    get = derived.get
    for source in sources.values():
        if source.quantity is not None:
            causes.add_each(source.unreadable, rows, f"in {source.column}, ")
    causes.add(rows & (get("Gk") == 0) & (get("Qk") == 0), "Gk and Qk are both zero")
    for fault in derived.faults:
        if fault.source in sources:
            causes.add(rows & fault.rows, fault.detail)
    if "b" not in own:
        for name, source in sources.items():
            is_per_width, is_given = source.base in PER_WIDTH.values(), source.column.texts != ""
            if name == "As" and not is_per_width:
                cause = f"{family.kind.plural} have no width, so give rho, or {source.column} per metre (mm2/m)"
                causes.add(rows & is_given & np.isnan(get("rho")), cause)
            elif name != "As" and is_per_width:
                causes.add(
                    rows & is_given, f"{source.column} is per metre, but {family.kind.plural} need the whole force"
                )
    needed = needed_by(family)
    for name in sorted(needed, key=lambda name: name in ("rho", "a_over_d")):  # those two may rest on the others
        hint = "; write 0 if there is none" if name in SHEARS else ""
        causes.add(rows & np.isnan(get(name)), f"no value for {name.replace(COLUMN, 'the column')}{hint}")
    has_scatter = ~np.isnan(get("fc_cov")) | ~np.isnan(get("fc_sd"))
    causes.add(rows & has_scatter & np.isnan(get("fc_mean")), "the scatter of fc is given without its mean, fc_mean")
    for name in family.kind.axes:
        if name in AXES and name not in own and name in derived.values:
            causes.add(rows & AXES[name].implausible(get(name)), _outside(name, get(name)))


def _outside(name: str, values: Array) -> Callable[[int], str]:
    axis = AXES[name]
    return lambda position: f"the {axis.meaning} is {values[position]:.3g}, outside {axis.low:g} to {axis.high:g}"


def load_labels(words: Array, known: Collection[str], causes: Causes) -> Array:
    """Return each row's load as the study spells it, or "" where none is given. An unknown load makes a bad row."""
    spelt = {name.casefold(): name for name in known} | {name: name for name in known}
    labels: dict[str, str | None] = {"": ""}
    for word in set(words) - {""}:
        names = [spelt.get(name) or spelt.get(name.casefold(), "") for name in load_names(word)]
        labels[word] = "+".join(names) if all(names) and len(set(names)) == len(names) <= 2 else None
    causes.add(
        np.array([labels[word] is None for word in words]),
        lambda i: f"unknown load {words[i][:40]!r}; use {', '.join(known)}, or two of them joined by +",
    )
    return np.array([labels[word] or "" for word in words], dtype=object)
