"""A table of tests: refused with all its open points at once, or ready for the models of a family."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from shearcal.models import Model
from shearcal.models.members import BEAM, COLUMN_INPUTS, PUNCHING
from shearcal.studies.errors import InputError

from .columns.column import as_text
from .columns.grid import header_score
from .columns.guesses import resembles
from .columns.headers import MEASURED, Fields, heading, words_of
from .columns.inputs import has_shear_span, input_served, needed_inputs, used_inputs
from .files.cells import HEAD
from .files.sheets import read_sheet
from .matching.as_options import propose
from .matching.derived import Derived
from .matching.reading import CUBES, FEWEST_TESTS, SHORT_SPAN, Reading
from .matching.selection import Selection, select
from .matching.table_checks import read_table
from .questions.open_points import OpenPoint, Proposal, refusal
from .questions.options import TableOptions


class TestTable:
    """The table as read for one model, and for the others of its family that give the same quantity."""

    __test__ = False  # not a pytest class

    def __init__(self, reading: Reading, in_study: bool = False) -> None:
        self.reading = reading
        self.in_study = in_study
        self.sources = reading.settled_sources()
        self.derived = reading.derive(self.sources)
        self.sha256 = reading.grid.sheet.sha256

    @cached_property
    def as_proposed(self) -> Derived:
        return self.reading.derive(self.reading.matches.sources)

    @cached_property
    def account(self) -> list[str]:
        """How the file and each column were read."""
        lines = [self.reading.grid.account(), *(source.account() for source in self.sources.values())]
        columns_by_reason: dict[str, list[str]] = {}
        for evidence in self.reading.scope.all_evidence():
            columns_by_reason.setdefault(evidence.reason, []).append(str(evidence.column))
        scope = [f"{reason} ← {', '.join(columns)}" for reason, columns in columns_by_reason.items()]
        return lines + self.derived.account + scope

    @property
    def unused(self) -> list[str]:
        used = {source.column for source in self.sources.values()}
        used |= {evidence.column for evidence in self.reading.scope.all_evidence()}
        return [column.header for column in self.reading.grid.columns if column.header and column not in used]

    def missing_columns(self, model: Model) -> list[str]:
        return [name for name in needed_inputs(model) if name not in self.derived.values]

    def points_about(self, inputs: Collection[str]) -> list[OpenPoint]:
        model = self.reading.model
        return [p for p in self.reading.matches.points if p.input and input_served(p.input, model) in inputs]

    def open_points(self, needed: Collection[str], used: Collection[str]) -> list[OpenPoint]:
        """Nothing, if the inputs `needed` are settled and none of those `used` is in doubt; otherwise every point."""
        reading = self.reading
        in_use = {*used, "series"}
        missing = {name for name in needed if name not in self.derived.values}
        if has_shear_span(reading.model):
            in_use.add("a_over_d")
            if "a_over_d" not in self.derived.values and SHORT_SPAN in reading.outside(self.as_proposed):
                missing.add("a_over_d")  # short spans must not count merely because their column is unsure
        stopping = [point for point in reading.matches.points if point.input is None]
        stopping += [point for point in self.points_about(in_use) if not point.only_if_needed]
        stopping += self.points_about(missing)
        if not stopping:
            return []
        worth_asking = {*used, *reading.matches.sources, *reading.matches.dropped}
        points = [point for point in reading.matches.points if point in stopping or point.input in worth_asking]
        for text in reading.options.where:
            try:
                reading.filter(text, self.as_proposed, reading.matches.sources)
            except InputError as error:
                points.append(OpenPoint(None, str(error)))
        return points

    def verdict(self, derived: Derived, fewest: int = FEWEST_TESTS) -> str | None:
        """That too few tests are of the models' kind, if so. No answer about columns would mend that."""
        reading = self.reading
        passing = reading.passing(derived)
        total = passing.sum()
        outside = {reason: rows & passing for reason, rows in reading.outside(derived).items()}
        plain = np.sum(passing & reading.plain(derived))
        if reading.options.keep_all or plain >= fewest or plain == total or not reading.model.family.member:
            return None
        counts = "; ".join(f"{rows.sum()} × {reason}" for reason, rows in outside.items() if rows.any())
        columns = dict.fromkeys(str(e.column) for e in reading.scope.all_evidence() if e.reason in outside)
        seen_in = f" (see {', '.join(columns)})" if columns else ""
        keep_all, cube_factor = ("keep_all = true", "cube_factor") if self.in_study else ("--keep-all", "--cube-factor")
        cubes = f" Convert cubes with a factor of your choice: {cube_factor}." if CUBES in outside else ""
        keys = [e.key for e in reading.scope.all_evidence() if e.reason in outside]
        misjudged = (
            f' If such a column means something else, ignore it, as with the mapping "{keys[0]}=".' if keys else ""
        )
        return (
            f"{plain} of its {total} tests {'is' if plain == 1 else 'are'} of the kind that the "
            f"{reading.model.family.name} models are for, and at least {fewest} must be. Outside them: "
            f"{counts}{seen_in}.{cubes} With {keep_all} they are kept, and every result says so.{misjudged}"
        )

    def require(self, needed: Collection[str], used: Collection[str], fewest: int = FEWEST_TESTS) -> None:
        """Raises a TableRefusal with all that stands in the way."""
        points = self.open_points(needed, used)
        verdict = self.verdict(self.as_proposed if points else self.derived, fewest)
        if points or verdict:
            proposal = propose(self.reading) if points else Proposal()
            raise refusal(str(self.reading.grid.path), points, proposal, verdict, self.in_study)

    def select(self, model: Model, fewest: int = FEWEST_TESTS) -> Selection:
        """Return the tests that `model` can use. The table is refused if a point is open or under `fewest` remain."""
        self.require(needed_inputs(model), used_inputs(model), fewest)
        return select(self.reading, self.sources, self.derived, model, fewest)


def family_of(path: Path, options: TableOptions) -> str:
    """A table that describes a column holds punching tests; any other, beams."""
    signs = {*COLUMN_INPUTS, "column_shape", "rs"}
    if any(spec for name, spec in options.columns.items() if name in signs):
        return PUNCHING.name
    fields = Fields(dict.fromkeys([MEASURED, *BEAM.quantities, *sorted(signs)]))
    score = header_score(fields, {})
    rows = read_sheet(path, score, options.sheet, options.encoding, HEAD).rows
    headers = [as_text(cell) for cell in max((row.cells for row in rows), key=score, default=[])]
    named = {header: known[0] for header in headers if (known := fields.recognise(header))}
    words = " ".join(map(words_of, headers))
    if re.search("punch|durchstanz|продавл", words):
        return PUNCHING.name
    has_column = signs & set(named.values()) or any(resembles("c1", heading(header)) >= 2 for header in headers)
    widths = [heading(header).name for header, name in named.items() if name == "b" and "*" not in header]
    is_plan_size = widths == ["B"] and re.search("slab|column|platte|stuetze|плит|колонн", words)
    guessed_widths = [words_of(header) for header in headers if resembles("b", heading(header)) >= 2]
    is_of_beam = re.search(r"beam|balken|балк|\bweb\b", " ".join(guessed_widths))
    has_web = "b" in options.columns or (widths and not is_plan_size) or is_of_beam
    return PUNCHING.name if has_column and not has_web else BEAM.name


def open_tests(path: Path, model: Model, options: TableOptions, in_study: bool = False) -> TestTable:
    return TestTable(read_table(path, model, options), in_study)


def read_tests(
    path: str | Path,
    model: Model,
    *,
    columns: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    keep_all: bool = False,
    cube_factor: float | None = None,
) -> Selection:
    """The tests in a CSV, TSV, xlsx, xls or ods file that `model` can use, for `shearcal.calibration.verify`.

    Tests that the model is not for are left out unless `keep_all`; cubes count where `cube_factor` converts them.
    Read the selection's `excluded` and `notes`. Open points raise a `TableRefusal`, which holds a proposal.
    """
    filters = [where] if isinstance(where, str) else list(where)
    options = TableOptions(columns or {}, filters, sheet, encoding, keep_all, cube_factor)
    return open_tests(Path(path), model, options).select(model)
