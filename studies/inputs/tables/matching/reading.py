"""Our reading of a table of tests: its columns, settled or in doubt, and the rows that filters and scope leave."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from ..columns.column import Column
from ..columns.grid import Grid
from ..columns.inputs import has_shear_span
from ..columns.sources import Source
from ..questions.open_points import OpenPoint
from ..questions.options import TableOptions
from ..scope.rows import Scope
from .choice import Matches
from .derived import Derived, derive
from .filters import passes
from .plausibility import SHORTEST_SPAN

FEWEST_TESTS = 3
SHORT_SPAN = f"a short span (a/d under {SHORTEST_SPAN})"
CUBES = "cube strength"


@dataclass(eq=False)
class Reading:
    grid: Grid
    model: Model
    options: TableOptions
    matches: Matches
    scope: Scope
    unreadable_rows: set[int] = field(default_factory=set)

    def derive(self, sources: Mapping[str, Source]) -> Derived:
        return derive(sources, self.model, self.scope, self.options.cube_factor, self.matches.stated_shape)

    def settled_sources(self) -> dict[str, Source]:
        """Those about which nothing is open: the only ones that a result may rest on."""
        in_doubt = {point.input for point in self.matches.points}
        return {name: source for name, source in self.matches.sources.items() if name not in in_doubt}

    def used_columns(self) -> set[Column]:
        """Return the columns that give an input, or that say which rows the models are not for."""
        used = {source.column for source in self.matches.sources.values()}
        return used | {evidence.column for evidence in self.scope.all_evidence()}

    def outside(self, derived: Derived) -> dict[str, Array]:
        """The rows that the models are not for, by reason."""
        outside = self.scope.outside()
        if derived.cube_factor is None:
            outside[CUBES] = derived.cubes
        if has_shear_span(self.model) and "a_over_d" in derived.values:
            span = derived.values["a_over_d"]
            outside[SHORT_SPAN] = (span > 0) & (np.round(span, 2) < SHORTEST_SPAN)  # as tables round it
        return {reason: rows for reason, rows in outside.items() if rows.any()}

    def filter(self, text: str, derived: Derived, sources: Mapping[str, Source]) -> Array:
        texts = {name: source.column for name, source in sources.items() if source.quantity is None}
        return passes(text, self.grid, derived.values, texts)

    def passing(self, derived: Derived) -> Array:
        """The rows that pass every filter that can be worked out on this reading."""
        rows = np.ones(derived.size, bool)
        for text in self.options.where:
            try:
                rows &= self.filter(text, derived, self.matches.sources) == 1
            except InputError:
                continue  # it is reported once the columns are settled
        return rows

    def plain(self, derived: Derived) -> Array:
        return ~np.any([np.zeros(derived.size, bool), *self.outside(derived).values()], axis=0)

    def rows_to_check(self, derived: Derived) -> Array:
        """Filters and scope come before checks, as long as they leave anything to check."""
        passing = self.passing(derived)
        candidates = (passing & self.plain(derived), passing)
        return next((rows for rows in candidates if rows.sum() >= FEWEST_TESTS), np.ones(derived.size, bool))

    def ask(self, name: str | None, text: str, about_cells: bool = False) -> None:
        """A point about a guessed column matters only where that column does."""
        source = self.matches.sources.get(name or "")
        is_guessed = source is not None and source.basis == "guessed"
        self.matches.points.append(OpenPoint(name, text, only_if_needed=is_guessed, about_cells=about_cells))

    def drop(self, name: str) -> None:
        del self.matches.sources[name]
        self.matches.dropped.append(name)
