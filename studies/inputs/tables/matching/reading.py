"""The best reading of a table so far: its columns, settled or open, and the rows that filters and scope leave."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from ..columns.column import Column
from ..columns.grid import Grid
from ..columns.guesses import CLEAR_LIKENESS, resembles
from ..columns.headers import MEASURED, Fields
from ..columns.inputs import BESIDE_C1, CUBE_STRENGTH, has_column, has_shear_span, holds_cube_strength, states_cylinders
from ..columns.sources import Basis, Source, source_in, without_noise
from ..notes import listed
from ..questions.open_points import OpenPoint
from ..questions.options import TableOptions
from ..scope.evidence import Says
from ..scope.rows import Scope, find_scope
from .derived import Derived, Fault, column_size
from .filters import columns_named, passes
from .plausibility import SHORTEST_SPAN

FEWEST_TESTS = 3
SHORT_SPAN = f"a short span (a/d under {SHORTEST_SPAN})"
CUBES = "cube strength"
_MOST_LISTED = 20  # unused columns
_NEVER_ALONE = (*BESIDE_C1, "g_load", "q_load", "rho_top", "rho_bottom", "As_top", "As_bottom")


@dataclass(eq=False)
class ColumnReading:
    """What tables of tests and of members have in common: the choice of columns, and the points open about it."""

    grid: Grid
    fields: Fields
    options: TableOptions
    sources: dict[str, Source] = field(default_factory=dict)  # also those that a point is open about
    points: list[OpenPoint] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)  # inputs that we propose to ignore
    not_found: list[str] = field(default_factory=list)  # inputs mapped to a header that the table lacks
    scope_columns: dict[str, Column | None] = field(default_factory=dict)
    stated: dict[str, str] = field(default_factory=dict)  # the words and numbers that stand in place of a column
    dismissed: list[Column] = field(default_factory=list)  # by the user; nothing is read from these
    unreadable_rows: set[int] = field(default_factory=set)  # those that the proposal filters out
    scope: Scope = field(init=False)  # set by `read_scope`

    def source(self, name: str, column: Column, basis: Basis = "guessed") -> Source:
        """Return a column as the source of an input, without taking it."""
        return source_in(self.fields, name, column, basis)

    def parts(self, *names: str) -> list[Source]:
        """Return the source of each column that gives one of these inputs."""
        return [part for name in names if name in self.sources for part in self.sources[name].parts]

    def uses(self, column: Column) -> bool:
        """Return whether a column has been taken for something, or dismissed."""
        taken = [part.column for part in self.parts(*self.sources)]
        return column in (*taken, *self.scope_columns.values(), *self.dismissed)

    def free_columns(self) -> list[Column]:
        """Return the columns that are neither taken for an input nor dismissed."""
        return [column for column in self.grid.columns if not self.uses(column)]

    def inputs_served(self) -> set[str]:
        """Return the inputs that have a column, be it their own or one that stands in for it."""
        return {self.fields.input_served(name) for name in self.sources if name not in BESIDE_C1}

    def withdraw_points(self, name: str) -> None:
        """Withdraw the points about an input."""
        self.points = [point for point in self.points if point.input != name]

    def give_up(self, name: str) -> None:
        """Free the column of an input, and withdraw the points about it."""
        del self.sources[name]
        self.withdraw_points(name)

    def read_scope(self, ignored: set[str], has_web: bool) -> None:
        """Find the rows that the models are not for, by all the scope keys but those `ignored`."""
        in_use = {name: source.column for name, source in self.sources.items()}
        grid = replace(self.grid, columns=[c for c in self.grid.columns if c not in self.dismissed])
        scope = find_scope(grid, dict.fromkeys(ignored) | self.scope_columns, in_use, has_web)
        names, texts = list(self.fields.quantities), _text_columns(self.sources)
        filtered = {column for text in self.options.where for column in columns_named(text, self.grid, names, texts)}
        self.scope = scope.left_to_filters(filtered)

    def check_sheet(self) -> None:
        """Ask which sheet is meant if several may be, and refuse formulas with no value where they may matter."""
        grid, lacking = self.grid, [name for name in self.fields.quantities if name not in self.sources]
        may_be_inputs = [
            c for c in grid.columns if any(resembles(name, c.heading) >= CLEAR_LIKENESS for name in lacking)
        ]
        matter = self.used_columns().union(may_be_inputs)
        grid.require_calculated([column for column in grid.columns if column in matter])
        if grid.sheet.rivals:
            self.ask(None, f"the sheets {grid.sheet.rivals} all hold such a table; we would take {grid.sheet.name!r}")

    def used_columns(self) -> set[Column]:
        """Return the columns that give an input, or that say which rows the models are not for."""
        used = {part.column for part in self.parts(*self.sources)}
        return used | {evidence.column for evidence in self.scope.all_evidence()}

    def filter(self, text: str, derived: Derived, sources: Mapping[str, Source]) -> Array:
        """Return 1 where a row passes the filter, 0 where it fails, and NaN where it lacks a value."""
        numbers = {name: values for name, values in derived.values.items() if values.dtype.kind == "f"}
        return passes(text, self.grid, numbers, _text_columns(sources))

    def passing(self, derived: Derived) -> Array:
        """Return the rows that pass every filter that can be worked out on this reading."""
        rows = np.ones(derived.size, bool)
        for text in self.options.where:
            try:
                rows &= self.filter(text, derived, self.sources) == 1
            except InputError:
                continue  # it is reported once the columns are settled
        return rows

    def ask(self, name: str | None, text: str, about_cells: bool = False) -> None:
        """Add an open point about the input `name`. One about a guessed column matters only if that input is needed."""
        source = self.sources.get(name or "")
        is_guessed = source is not None and source.basis == "guessed"
        self.points.append(OpenPoint(name, text, only_if_needed=is_guessed, about_cells=about_cells))

    def ask_for_column(self, name: str) -> None:
        """Add the open point that no column has been found for an input, and list the columns that are still free."""
        free = [column for column in self.free_columns() if column.is_numeric]
        unused = listed((f"{column.letter} {column.header[:40]!r}" for column in free), _MOST_LISTED) or "none"
        if (self.grid.sheet.encoding or "").startswith("cp") and not self.options.encoding:
            unused += ". If these look garbled, name the file's encoding"
        stand_ins = [other for other in self.fields.quantities if self.fields.input_served(other) == name != other]
        names = " or ".join([name, *(other for other in stand_ins if other not in _NEVER_ALONE)])
        meaning = self.fields.quantity(name).meaning
        text = f"no column is known for {names} ({meaning}). Unused columns of numbers: {unused}"
        advice = f'Map one, as "{name}=HEADER [UNIT]"'
        if name in self.fields.choices:
            advice += f', or give one value for all rows, as "{name}={self.fields.choices[name][0]}"'
        self.points.append(OpenPoint(name, text, only_if_needed=True, advice=advice))

    def drop(self, name: str) -> None:
        """Propose to ignore the column of this input."""
        del self.sources[name]
        self.dropped.append(name)

    def account(self, sources: Mapping[str, Source], derived: Derived) -> list[str]:
        """Return lines that say how the file and each column were read."""
        lines = [self.grid.account(), *(part.account() for source in sources.values() for part in source.parts)]
        lines += [f"{name} = {word}, as you stated" for name, word in self.stated.items()] + derived.account
        columns_by_reason: dict[str, list[str]] = {}
        for evidence in self.scope.all_evidence():
            columns_by_reason.setdefault(evidence.reason, []).append(str(evidence.column))
        return lines + [f"{reason} ← {', '.join(columns)}" for reason, columns in columns_by_reason.items()]


def _text_columns(sources: Mapping[str, Source]) -> dict[str, Column]:
    return {name: source.column for name, source in sources.items() if source.quantity is None}


@dataclass(eq=False, kw_only=True)
class Reading(ColumnReading):
    """The reading of a table of tests. The `model`'s predictions help to judge its units."""

    model: Model

    def derive(self, sources: Mapping[str, Source]) -> Derived:
        """Return the model's inputs for every test as these sources give them, and the test's result as a force."""
        derived = Derived(self.fields, len(self.grid.rows))
        for source in sources.values():
            if source.quantity:
                derived.take_column(source)
        if "fc" in sources:
            self._cylinder_strength(derived, sources)
        if has_shear_span(self.model):
            _derive_beams(derived, sources)
        if has_column(self.model):
            column_size(derived, sources, self.stated.get("column_shape"))
        return derived

    def _cylinder_strength(self, derived: Derived, sources: Mapping[str, Source]) -> None:
        """Mark the rows whose strength was measured on cubes, and convert them if there is a factor."""
        source, fc, factor = sources["fc"], derived.values["fc"], self.options.cube_factor
        derived.cubes = np.full(derived.size, holds_cube_strength(source.column))
        if self.scope.specimen_types and not states_cylinders(source.column):
            derived.cubes |= self.scope.specimen_types.says == Says.YES
        if derived.cubes.all() and source.scale < 1:
            derived.cube_factor = source.scale  # converted in the mapping
            return
        if cube := sources.get(CUBE_STRENGTH):
            only_cubes = np.isnan(fc) & ~np.isnan(cube.values) & ~cube.impossible()
            fc = np.where(only_cubes, cube.values, fc)
            derived.cubes |= only_cubes
        if factor is not None:
            fc = np.where(derived.cubes, without_noise(fc * factor), fc)
            derived.cube_factor = factor
            weak = derived.cubes & (fc < self.fields.quantity("fc").low)
            derived.faults.append(Fault("fc", weak, "an impossible fc", lambda i: f"fc = {fc[i]:.3g} MPa is too low"))
        derived.values["fc"] = fc

    def outside(self, derived: Derived) -> dict[str, Array]:
        """Return the rows that the models are not for, by reason."""
        outside = self.scope.outside()
        if derived.cube_factor is None:
            outside[CUBES] = derived.cubes
        if "a_over_d" in derived.values:
            span = derived.values["a_over_d"]
            outside[SHORT_SPAN] = (span > 0) & (np.round(span, 2) < SHORTEST_SPAN)  # as tables round it
        return {reason: rows for reason, rows in outside.items() if rows.any()}

    def plain(self, derived: Derived) -> Array:
        """Return the rows that the models are for."""
        return ~np.any([np.zeros(derived.size, bool), *self.outside(derived).values()], axis=0)

    def rows_to_check(self, derived: Derived) -> Array:
        """Return the rows on which columns are judged: those that filters and scope leave, if they leave enough."""
        passing = self.passing(derived)
        candidates = (passing & self.plain(derived), passing)
        return next((rows for rows in candidates if rows.sum() >= FEWEST_TESTS), np.ones(derived.size, bool))


def _derive_beams(derived: Derived, sources: Mapping[str, Source]) -> None:
    """Work out ρ from As, a/d from a, and the force from a result that is given as a stress."""
    values = derived.values
    with np.errstate(all="ignore"):
        if {"As", "b", "d"} <= values.keys():
            may_be_stirrups = "rho" in sources and sources["rho"].column.heading.symbol == "rhow"
            rho = values["As"] / (values["b"] * values["d"])
            derived.work_out("rho", rho, "As/(b·d)", "As", "rho" if may_be_stirrups else None)
        if {"a", "d"} <= values.keys():
            derived.work_out("a_over_d", values["a"] / values["d"], "a/d", "a")
    if MEASURED in sources and sources[MEASURED].base == "MPa":
        width = values.setdefault("b", np.full(derived.size, 1000.0))  # it cancels
        values[MEASURED] = values[MEASURED] * width * derived.get("d")
        derived.account.append("V = stress·b·d")
