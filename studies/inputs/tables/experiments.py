"""Reading a table of tests. It is either ready for the models of a family, or refused with all its open points."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from shearcal.models import Model
from shearcal.studies.errors import InputError

from .columns.inputs import needed_inputs, used_inputs
from .matching.as_options import propose
from .matching.derived import Derived
from .matching.reading import CUBES, FEWEST_TESTS, SHORT_SPAN, Reading
from .matching.selection import Selection, select
from .matching.table_checks import read_table
from .questions.open_points import OpenPoint, Proposal, refusal
from .questions.options import TableOptions


class TestTable:
    """A table of tests, read once for all the models of a family that predict the same quantity."""

    __test__ = False  # not a pytest class

    def __init__(self, reading: Reading, in_study: bool = False) -> None:
        self.reading = reading
        self.in_study = in_study
        open_inputs = {point.input for point in reading.points}
        # A result may rest only on the columns about which nothing is open.
        self.sources = {name: source for name, source in reading.sources.items() if name not in open_inputs}
        self.derived = reading.derive(self.sources)
        self.sha256 = reading.grid.sheet.sha256

    @cached_property
    def as_proposed(self) -> Derived:
        """The inputs as they would be if the user accepted the proposal."""
        return self.reading.derive(self.reading.sources)

    @cached_property
    def account(self) -> list[str]:
        """How the file and each column were read."""
        return self.reading.account(self.sources, self.derived)

    @property
    def unused(self) -> list[str]:
        """The headers of the columns that nothing is read from."""
        used = {source.column for source in self.sources.values()}
        used |= {evidence.column for evidence in self.reading.scope.all_evidence()}
        return [column.header for column in self.reading.grid.columns if column.header and column not in used]

    def missing_columns(self, model: Model) -> list[str]:
        """Return the inputs that the model needs and that no settled column gives."""
        return [name for name in needed_inputs(model) if name not in self.derived.values]

    def points_about(self, inputs: Collection[str]) -> list[OpenPoint]:
        """Return the open points about these inputs, or about the columns that stand in for them."""
        served = self.reading.fields.input_served
        return [point for point in self.reading.points if point.input and served(point.input) in inputs]

    def open_points(self, needed: Collection[str], used: Collection[str]) -> list[OpenPoint]:
        """Return every point worth asking, or none if the `needed` inputs are settled and no `used` one is open."""
        reading = self.reading
        in_use = {*used, "series", "a_over_d"}
        missing = {name for name in needed if name not in self.derived.values}
        if "a_over_d" not in self.derived.values and SHORT_SPAN in reading.outside(self.as_proposed):
            missing.add("a_over_d")  # short spans must not count merely because their column is unsure
        stopping = [point for point in reading.points if point.input is None]
        stopping += [point for point in self.points_about(in_use) if not point.only_if_needed]
        stopping += self.points_about(missing)
        if not stopping:
            return []
        worth_asking = {*used, *reading.sources, *reading.dropped}
        points = [point for point in reading.points if point in stopping or point.input in worth_asking]
        for text in reading.options.where:
            try:
                reading.filter(text, self.as_proposed, reading.sources)
            except InputError as error:
                points.append(OpenPoint(None, str(error)))
        return points

    def verdict(self, derived: Derived, fewest: int = FEWEST_TESTS) -> str | None:
        """Return the message that too few tests are of the kind that the models are for, or None if enough are."""
        reading = self.reading
        passing = reading.passing(derived)
        total = passing.sum()
        outside = {reason: rows & passing for reason, rows in reading.outside(derived).items()}
        plain = np.sum(passing & reading.plain(derived))
        if reading.options.keep_all or plain >= fewest or plain == total or not reading.model.family.member:
            return None
        counts = "; ".join(f"{rows.sum()} × {reason}" for reason, rows in outside.items() if rows.any())
        evidence = [one for one in reading.scope.all_evidence() if one.reason in outside]
        seen_in = misjudged = ""
        if evidence:
            seen_in = f" (see {', '.join(dict.fromkeys(str(one.column) for one in evidence))})"
            misjudged = f' If such a column means something else, ignore it, as with the mapping "{evidence[0].key}=".'
        keep_all, cube_factor = ("keep_all = true", "cube_factor") if self.in_study else ("--keep-all", "--cube-factor")
        cubes = f" Convert cubes with a factor of your choice: {cube_factor}." if CUBES in outside else ""
        return (
            f"{plain} of its {total} tests {'is' if plain == 1 else 'are'} of the kind that the "
            f"{reading.model.family.name} models are for, and at least {fewest} must be. Outside them: "
            f"{counts}{seen_in}.{cubes} With {keep_all} they are kept, and every result says so.{misjudged}"
        )

    def require(self, needed: Collection[str], used: Collection[str], fewest: int = FEWEST_TESTS) -> None:
        """Raise a TableRefusal with everything that keeps the table from being used, if anything does."""
        points = self.open_points(needed, used)
        verdict = self.verdict(self.as_proposed if points else self.derived, fewest)
        if points or verdict:
            proposal = propose(self.reading) if points else Proposal()
            raise refusal(str(self.reading.grid.path), points, proposal, verdict, self.in_study)

    def select(self, model: Model, fewest: int = FEWEST_TESTS) -> Selection:
        """Return the tests that `model` can use. The table is refused if a point is open or under `fewest` remain."""
        self.require(needed_inputs(model), used_inputs(model), fewest)
        return select(self.reading, self.sources, self.derived, model, fewest)


def open_tests(path: Path, model: Model, options: TableOptions, in_study: bool = False) -> TestTable:
    """Read a table for the family of `model`. With `in_study`, advice names a study's keys and not the flags."""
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
    """Read the tests that `model` can use from a CSV, TSV, xlsx, xls or ods file, for `shearcal.calibration.verify`.

    Tests that the model is not for are left out, unless `keep_all`. Tests with a cube strength count if `cube_factor`
    converts it. The result's `excluded` and `notes` say what was left out and what was assumed. If a column or a unit
    is unclear, a `TableRefusal` is raised, whose `proposal` holds the arguments for the likeliest reading.
    """
    filters = [where] if isinstance(where, str) else list(where)
    options = TableOptions(columns or {}, filters, sheet, encoding, keep_all, cube_factor)
    return open_tests(Path(path), model, options).select(model)
