"""Selecting the tests of a table that one model can use, and recording why each other row is left out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from shearcal.calibration import Tests, fitted_statistics
from shearcal.calibration.notes import Note
from shearcal.models import Model
from shearcal.models.quantities import Array
from shearcal.studies.errors import InputError

from ..columns.grid import CONTINUED
from ..columns.headers import MEASURED, squash
from ..columns.inputs import COLUMN, needed_inputs, used_inputs
from ..columns.sources import Source
from ..notes import TableNotes, naming_the_file
from .derived import Derived
from .family import sign_of_another_family
from .plausibility import model_inputs, ratio_limits, ratios, scale_complaint
from .reading import CUBES, Reading

_FAR_ROW = 30  # a test whose ratio is this many times above or below the median is a slip in typing
_FAR_MEAN = 0.20  # no choice of plain members moves the logarithm of the mean ratio further than this
_MOST_NAMED = 5  # impossible rows, for each cause


@dataclass(frozen=True)
class Selection:
    """The tests that one model can use."""

    tests: Tests
    excluded: dict[str, list[int]]  # row numbers, by reason
    notes: list[Note]
    out_of_scope_kept: int = 0  # tests that the model is not for, and that count only because all were to be kept
    rows: list[int] = field(default_factory=list)  # the number in the file of each test's row

    def study_notes(self, file: str) -> list[Note]:
        """Return the notes and the counts of left-out rows, as sentences that start with the name `file`."""
        notes = TableNotes(file, list(self.notes))
        for reason, rows in self.excluded.items():
            notes.add(f"{len(rows)} row(s) left out: {reason}", left_out=len(rows), reason=reason)
        return naming_the_file(notes.notes, file)


@dataclass
class Tally:
    """The rows still kept. A row that is left out counts under the first reason that meets it."""

    numbers: Array
    excluded: dict[str, list[int]]
    notes: TableNotes
    kept: Array

    def leave_out(self, rows: Array, reason: str, detail: Callable[[int], str] | None = None) -> None:
        """Leave out these rows. `detail` says what is wrong with the row at a position, for a note on the first few."""
        positions = np.flatnonzero(rows & self.kept)
        if len(positions):
            self.excluded[reason] = sorted([*self.excluded.get(reason, []), *self.numbers[positions].tolist()])
            self.kept[positions] = False
        if detail:
            for position in positions[:_MOST_NAMED]:
                self.notes.add(f"row {self.numbers[position]} is left out: {detail(position)}")


def select(reading: Reading, sources: Mapping[str, Source], derived: Derived, model: Model, fewest: int) -> Selection:
    """Return the tests that `model` can use. Fewer than `fewest` are refused, with the reasons."""
    grid = reading.grid
    tally = Tally(grid.rows, dict(grid.skipped), grid.notes(reading.used_columns()), np.ones(derived.size, bool))
    for text in reading.options.where:
        passed = reading.filter(text, derived, sources)
        _leave_out_gaps(tally, derived, model, among=np.isnan(passed))
        tally.leave_out(np.isnan(passed), f"no value to test {text}")
        tally.leave_out(passed == 0, f"not {text}")
    outside = reading.outside(derived)
    if "fc" not in model.inputs:
        outside.pop(CUBES, None)
    if not reading.options.keep_all:
        for reason, rows in outside.items():
            tally.leave_out(rows, reason)
    result = sources[MEASURED].column
    tally.leave_out(np.array([result.index in row.inherited for row in result.body]), CONTINUED)  # one result, one test
    for fault in derived.faults:
        if reading.fields.input_served(fault.source) in used_inputs(model):
            tally.leave_out(fault.rows, fault.reason, fault.detail)
    _leave_out_gaps(tally, derived, model, among=tally.kept)

    ratio = ratios(model, derived.values)
    is_outside = np.any([np.zeros(derived.size, bool), *outside.values()], axis=0)
    _check_scale(reading, tally, model, ratio, is_outside, fewest)
    kept = tally.kept
    if kept.sum() < fewest:
        counts = "; ".join(f"{len(rows)} × {reason}" for reason, rows in tally.excluded.items()) or "none"
        details = "".join(f". {note}" for note in tally.notes.notes)
        raise InputError(
            f"{grid.path}: {kept.sum()} usable test(s), and at least {fewest} must remain. Left out: {counts}{details}"
        )

    notes = tally.notes
    _note_scope(reading, derived, outside, kept, notes)
    for name, quantity in model.inputs.items():
        gaps = np.isnan(derived.get(name)[kept]).sum()
        if gaps and quantity.default is not None and name != "eccentricity":
            notes.add(f"{name} = {quantity.default:g} {quantity.unit} filled in for {gaps} of {kept.sum()} tests")
            if name not in sources and (guess := reading.sources.get(name)):
                notes.add(f"{guess.column} may hold {name}, and is not used unless it is mapped")
    if "fc" in sources and "fc" in model.inputs:
        _note_strength(sources["fc"], derived, kept, notes)
    if "column_aspect" in model.arguments and sources.keys() & {"round_column", "c2", "column_shape"}:
        notes.warn(
            f"each column is taken as the square of the same perimeter, so {model.name}'s rules for round and "
            "rectangular columns play no part in these statistics"
        )
    _warn_of_far_mean(model, ratio[kept], notes)
    tests = Tests(
        _inputs(model, derived.values, kept),
        derived.values[MEASURED][kept],
        _names(grid.rows, sources.get("name"), kept),
        _series(sources.get("series"), kept, notes),
        grid.path.name,
    )
    return Selection(tests, tally.excluded, notes.notes, int(np.sum(is_outside & kept)), grid.rows[kept].tolist())


def _leave_out_gaps(tally: Tally, derived: Derived, model: Model, among: Array) -> None:
    for name in needed_inputs(model):
        tally.leave_out(among & np.isnan(derived.values[name]), f"no value for {name.replace(COLUMN, 'the column')}")


def _check_scale(reading: Reading, tally: Tally, model: Model, ratio: Array, is_outside: Array, fewest: int) -> None:
    """Refuse a table whose median ratio shows a wrong unit, and leave out single tests that are far off the rest."""
    known = tally.kept & ~np.isnan(ratio)
    plain = known & ~is_outside
    has_plain = plain.sum() >= fewest
    if known.sum() < fewest:
        return  # refused, with the rows, further on
    middle = float(np.median(ratio[plain if has_plain else known]))
    low, high = ratio_limits(model, plain_members=bool(has_plain))
    if not low < middle < high:
        raise InputError(f"{reading.grid.path}: {scale_complaint(model, middle, reading.sources[MEASURED])}")
    far = np.abs(np.log(ratio / middle)) > np.log(_FAR_ROW)
    tally.leave_out(
        far,
        f"a ratio over {_FAR_ROW} times off the others",
        lambda i: f"the test is {ratio[i]:.3g} times what {model.name} predicts, against a typical {middle:.3g}",
    )


def _note_scope(
    reading: Reading, derived: Derived, outside: Mapping[str, Array], kept: Array, notes: TableNotes
) -> None:
    """Warn of the kept tests that may be, or are, outside the models."""
    reading.scope.warn_of(kept, notes)
    family = reading.model.family
    if family.member and (sign := sign_of_another_family(reading.grid, family, by_columns=False)):
        notes.warn(f"the tests are read as {family.kind.plural}, though {sign[1]}")
    counts = [f"{np.sum(rows & kept)} × {reason}" for reason, rows in outside.items() if (rows & kept).any()]
    if counts:
        notes.warn(f"all tests are kept as asked, also those that the model is not for: {'; '.join(counts)}")
    if "a_over_d" in derived.values and (unknown := np.sum(~(derived.values["a_over_d"][kept] > 0))):
        notes.add(f"{unknown} test(s) have no a/d, and are taken as slender")


def _note_strength(fc: Source, derived: Derived, kept: Array, notes: TableNotes) -> None:
    if derived.cube_factor is not None:
        notes.add(
            f"{np.sum(derived.cubes & kept)} cube strength(s) converted to cylinders by × {derived.cube_factor:g}"
        )
    if "fck" in squash(fc.column.heading.name):
        notes.add("fck is taken as the measured strength; a characteristic value would overstate the ratios")
    if fc.column.heading.symbol == "f1c" and fc.scale == 1:
        notes.add("f1c is taken as the cylinder strength; databases often define it as 0.95 times that")


def _warn_of_far_mean(model: Model, ratio: Array, notes: TableNotes) -> None:
    shipped = fitted_statistics(model.name)
    if shipped is None or model.checked == "U" or np.isnan(ratio).any():
        return
    by_chance = 2 * shipped.cov / np.sqrt(len(ratio))
    if abs(np.log(ratio.mean() / shipped.mean)) <= max(_FAR_MEAN, by_chance):
        return
    if ratio.mean() > shipped.mean:
        causes = "web steel, short spans or prestress that the table does not show, or a whole load in place of a shear"
    else:
        causes = "very deep members, or FRP bars, cube strengths or flexural failures that the table does not show"
    notes.warn(
        f"the mean ratio for {model.name}, {ratio.mean():.2f}, is far from the {shipped.mean:.2f} of the "
        f"shipped tests. Look for {causes}"
    )


def _inputs(model: Model, values: Mapping[str, Array], kept: Array) -> dict[str, Array]:
    """Return the inputs of the kept tests. Those that the model does not use are there too, if every test has them."""
    return {
        name: given[kept]
        for name, given in model_inputs(model, values).items()
        if name in used_inputs(model) or not model.family.quantities[name].implausible(given[kept]).any()
    }


def _names(numbers: Array, names: Source | None, kept: Array) -> list[str]:
    labels = names.column.texts if names else np.full(len(kept), "")
    pairs = zip(numbers[kept], labels[kept], strict=True)
    return [f"row {number} ({label})" if label else f"row {number}" for number, label in pairs]


def _series(series: Source | None, kept: Array, notes: TableNotes) -> Array | None:
    if series is None:
        return None
    labels = series.column.texts[kept]
    if blank := int(np.sum(labels == "")):
        notes.add(f"{blank} tests name no series and count as one series each")
    return np.array([label.casefold() or f"\n{position}" for position, label in enumerate(labels)])
