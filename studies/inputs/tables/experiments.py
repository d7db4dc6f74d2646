"""A table of tests: its columns turned into a model's inputs, with every left-out row accounted for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from shearcal.calibration import Tests
from shearcal.models import Model
from shearcal.models.members import BEAM, COLUMN_INPUTS, PUNCHING
from shearcal.models.quantities import Array, Quantity, length
from shearcal.reliability.expression import ExpressionError, parse
from shearcal.studies.errors import InputError

from .columns import MEASURED, Table, read_table
from .headers import Fields, squash
from .sheets import HEAD, read_sheet

_SHAPES = {
    squash(word): shape
    for shape, words in {
        "round": "round circular circle c k kreis rund круглая круг",
        "square": "square s q quadrat quadratisch квадратная квадрат",
        "rectangular": "rectangular rectangle r rechteck rechteckig прямоугольная",
    }.items()
    for word in words.split()
}


def fields_for(model: Model) -> Fields:
    unit = model.output[1]
    quantities: dict[str, Quantity | None] = {
        MEASURED: Quantity("measured result", unit, 1e-9 if model.family.area else -1e12, 1e12)
    }
    quantities |= model.family.quantities
    if model.family.name == "beam":
        quantities |= {"a": length("shear span"), "As": Quantity("area of the bars", "mm2", 5, 1e7)}
    if model.family is PUNCHING:
        quantities["column_shape"] = None
    return Fields(quantities | {"series": None, "name": None})


@dataclass(frozen=True)
class Selection:
    """The tests that one model can use."""

    tests: Tests
    excluded: dict[str, list[int]]  # row numbers, by reason
    notes: list[str]


@dataclass
class TestTable:
    __test__ = False  # not a pytest class

    table: Table
    filters: Sequence[str]
    values: dict[str, Array] = field(init=False)

    def __post_init__(self) -> None:
        self.values = {k: v for k, v in self.table.values.items() if v.dtype != object}

    def refuse(self, rows: Array, message: str) -> None:
        if rows.any():
            raise InputError(f"{self.table.path}, row {self.table.rows[np.argmax(rows)]}: {message}")

    def derive(self, model: Model) -> None:
        v = self.values
        for name, top, bottom in (("rho", "As", ("b", "d")), ("a_over_d", "a", ("d",))):
            if name in model.family.quantities and all(key in v for key in (top, *bottom)):
                text = f"{top}/{'(b·d)' if name == 'rho' else 'd'}"
                derived = np.round(v[top] / np.prod([v[key] for key in bottom], axis=0), 12)
                quantity = model.family.quantities[name]
                bad = quantity.implausible(derived) & ~np.isnan(derived)
                self.refuse(bad, f"{text} = {derived[np.argmax(bad)]:.3g} cannot be right; check these columns' units")
                if name in v:
                    apart = np.abs(np.log(v[name] / derived)) > np.log(1.5)
                    self.refuse(apart, f'{name} and {text} disagree; correct one, or ignore it: --column "{top}="')
                    derived = np.where(np.isnan(v[name]), derived, v[name])
                else:
                    self.table.account.append(f"{name} = {text}")
                v[name] = derived
        if model.family is PUNCHING:
            self.derive_column()
        if self.table.units.get(MEASURED) == "MPa" and model.output[1] == "N":
            if model.family.name != "beam":
                raise InputError(f"{self.table.path}: give the result as a force; a stress depends on whose area it is")
            if "b" not in v:
                v["b"] = np.full(len(self.table.rows), 1000.0)  # it cancels
            v[MEASURED] = v[MEASURED] * v["b"] * v.get("d", np.nan)
            self.table.account.append("V = stress·b·d")

    def derive_column(self) -> None:
        """Every shape becomes the square of the same perimeter, which is all that the formulas use."""
        v, blank = self.values, np.full(len(self.table.rows), np.nan)
        if not any(name in v for name in COLUMN_INPUTS):
            return
        square, round_, c1, c2 = (v.pop(name, blank) for name in COLUMN_INPUTS)
        side = (c1 + c2) / 2
        if "column_shape" in self.table.values:
            words = self.table.values["column_shape"]
            shapes = np.array([_SHAPES.get(squash(word), "?") if word else "" for word in words])
            self.refuse(
                shapes == "?",
                f"the column shape {words[np.argmax(shapes == '?')]!r} is not round, square or rectangular",
            )
            # A lone "r" is as likely round as rectangular.
            self.refuse(
                (shapes == "rectangular") & np.isnan(c2) & ~np.isnan(c1),
                'a rectangular column needs c2; if it is round, write "round"',
            )
            self.refuse((shapes == "square") & (np.abs(c1 - c2) > 1), "a square column has two different sides")
            side = np.select([shapes == "round", shapes == "square"], [np.pi * c1 / 4, c1], side)
        else:
            self.refuse(
                ~np.isnan(c1) & np.isnan(c2),
                "is this column square or round? Add a column_shape column, or c2",
            )
        sides = np.array([square, np.pi * round_ / 4, side])
        self.refuse(np.sum(~np.isnan(sides), axis=0) > 1, "the column's size is given in more than one way")
        v["square_column"] = np.fmax.reduce(sides)

    def missing_columns(self, model: Model) -> list[str]:
        needed = [MEASURED, *(name for name, q in model.inputs.items() if q.default is None)]
        return [name for name in needed + ["square_column"] * (model.family is PUNCHING) if name not in self.values]

    def select(self, model: Model) -> Selection:
        table, v = self.table, dict(self.values)
        if missing := self.missing_columns(model):
            name = missing[0]
            other = {
                "rho": " or As",
                "a_over_d": " or a",
                "square_column": ", round_column or c1 with column_shape",
            }
            unused = ", ".join(map(repr, table.unused)) or "none"
            raise InputError(
                f"{table.path}: {model.name} needs a column for {name}{other.get(name, '')}. Rename one, or map it: "
                f'--column "{name}=HEADER [UNIT]" (in a study, under columns). Headers not recognised: {unused}'
            )
        keep, excluded, notes = np.ones(len(table.rows), bool), dict(table.skipped), []

        def exclude(rows: Array, reason: str) -> None:
            if (rows & keep).any():
                excluded[reason] = table.rows[rows & keep].tolist()
                keep[rows] = False

        defaults = {name: q for name, q in model.inputs.items() if q.default is not None}
        for name in (MEASURED, *model.inputs, *["square_column"] * (model.family is PUNCHING)):
            if name not in defaults:
                exclude(np.isnan(v[name]), f"no value for {name.replace('square_column', 'the column')}")
        for text in self.filters:
            passed = self.passes(text)
            exclude(np.isnan(passed), f"no value to test {text}")
            exclude(passed == 0, f"not {text}")
        if keep.sum() < 3:
            reasons = "; ".join(f"{len(rows)} × {reason}" for reason, rows in excluded.items()) or "none"
            raise InputError(f"{table.path}: {keep.sum()} usable test(s), and 3 are the least. Left out: {reasons}")
        for name, q in defaults.items():
            gaps = np.isnan(v[name][keep]).sum() if name in v else keep.sum()
            if gaps and name != "eccentricity":
                notes.append(f"{name} = {q.default:g} {q.unit} filled in for {gaps} of {keep.sum()} tests")
            v[name] = np.nan_to_num(v.get(name, np.full(len(keep), np.nan)), nan=q.default or 0)
        if "fck" in squash(table.headers.get("fc", "")):
            notes.append("fck is taken as the measured strength; a characteristic value would overstate the ratios")

        inputs = {k: x[keep] for k, x in v.items() if k in model.family.quantities and not np.isnan(x[keep]).any()}
        tests = Tests(inputs, v[MEASURED][keep], self.names(keep), self.series(keep, notes), table.path.name)
        self.check_scale(model, tests)
        return Selection(tests, excluded, notes)

    def names(self, keep: Array) -> list[str]:
        labels = self.table.values.get("name", np.full(len(keep), ""))
        return [
            f"row {row}" + f" ({label})" * bool(label)
            for row, label in zip(self.table.rows[keep], labels[keep], strict=True)
        ]

    def series(self, keep: Array, notes: list[str]) -> Array | None:
        if "series" not in self.table.values:
            return None
        labels = self.table.values["series"][keep]
        if blank := int(np.sum(labels == "")):
            notes.append(f"{blank} tests name no series and count as one series each; fill in merged cells")
        return np.array([label.casefold() or f"\n{i}" for i, label in enumerate(labels)])

    def passes(self, text: str) -> Array:
        plain = re.sub(r"\ba\s*/\s*d\b", "a_over_d", text.replace("≥", ">=").replace("≤", "<=").replace("ρ", "rho"))
        values = self.values | {"row": self.table.rows.astype(float)}
        try:
            if not re.search("[<>]|[=!]=", plain):
                raise ExpressionError("a filter is a comparison, such as a/d >= 2.5")
            return np.broadcast_to(parse(plain, values)(**values), self.table.rows.shape)
        except ExpressionError as error:
            raise InputError(f"filter {text!r}: {error}") from None

    def check_scale(self, model: Model, tests: Tests) -> None:
        """A wrong unit shows as ratios that no formula would give."""
        with np.errstate(all="ignore"):
            ratio = tests.measured / model.evaluate(model.prepare(tests.inputs, check=False))
        ratio = np.where(np.isfinite(ratio) & (ratio > 0), ratio, np.nan)
        if np.isnan(ratio).all():
            return  # refused, with the row, when the statistics are fitted
        middle, bound = np.nanmedian(ratio), 8 if model.family.area else 50
        header = self.table.headers[MEASURED]
        if not 1 / bound < middle < bound:
            raise InputError(
                f"{self.table.path}: the tests are typically {middle:.3g} times what {model.name} predicts, which "
                f"is a unit mistake. Check the unit of {header!r} (N, kN, MN?) and of the lengths"
            )
        if len(far := np.flatnonzero(np.abs(np.log(ratio / middle)) > np.log(30))):
            raise InputError(
                f"{self.table.path}, {tests.name(far[0])}: the test is {ratio[far[0]]:.3g} times what {model.name} "
                f"predicts, against a typical {middle:.3g}. Check this row for a unit mistake"
            )


def family_of(path: Path, columns: Mapping[str, str], sheet: str | None) -> str:
    """A table that describes a column holds punching tests; any other, beams."""
    signs = Fields(dict.fromkeys([*COLUMN_INPUTS, "column_shape", "rs"]))
    beams = Fields(dict.fromkeys([*BEAM.quantities, MEASURED]))
    if columns.keys() & signs.quantities.keys():
        return "punching"

    def score(cells: list[object]) -> int:
        return sum(bool(signs.recognise(cell) or beams.recognise(cell)) for cell in cells[:300])

    header = max((cells for _, cells in read_sheet(path, score, sheet, HEAD).rows), key=score, default=[])
    keys = {known[0] for cell in header for fields in (signs, beams) if (known := fields.recognise(cell))}
    return "punching" if keys & signs.quantities.keys() and "b" not in keys else "beam"


def open_tests(
    path: Path, model: Model, columns: Mapping[str, str], where: Sequence[str], sheet: str | None
) -> TestTable:
    """The table as read for `model` and for the others of its family that give the same quantity."""
    tests = TestTable(read_table(path, fields_for(model), columns, sheet), where)
    tests.derive(model)
    return tests


def read_tests(
    path: str | Path,
    model: Model,
    *,
    columns: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    sheet: str | None = None,
) -> Selection:
    """The tests in a CSV, TSV or xlsx file that `model` can use, for `shearcal.calibration.verify`."""
    return open_tests(Path(path), model, columns or {}, [where] if isinstance(where, str) else where, sheet).select(
        model
    )
