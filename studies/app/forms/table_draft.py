"""A table of tests or of members: how it is read, and what the user has changed in that but not yet confirmed."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.matching.as_options import proposed_column
from shearcal.studies.inputs.tables.matching.reading import ColumnReading
from shearcal.studies.inputs.tables.preview import TablePreview, preview_members, preview_table
from shearcal.studies.inputs.tables.questions.open_points import Answer, OpenPoint
from shearcal.studies.inputs.tables.questions.options import TableOptions

from .fields import read_number

Rows = Literal["tests", "members"]  # what a table's rows are


@dataclass(frozen=True)
class Pick:
    """The column, the unit and the multiplier that are chosen for one input."""

    letter: str  # of the column; "" for none. After an =, a whole mapping that is no single column, such as a sum
    unit: str
    scale: str

    @classmethod
    def proposed(cls, reading: ColumnReading, name: str) -> Self:
        source = reading.sources.get(name)
        if source is None:
            return cls(f"={reading.stated[name]}" if name in reading.stated else "", "", "1")
        if source.others:
            return cls(f"={proposed_column(source, reading.grid).spec}", "", "1")
        return cls(source.column.letter, source.unit_to_propose or "", f"{source.scale:.12g}")

    @property
    def is_whole_mapping(self) -> bool:
        return self.letter.startswith("=")

    def spec(self) -> str:
        """Return the choice as the reader takes it, such as "0.5 * column C [cm]"."""
        if not self.letter or self.is_whole_mapping:
            return self.letter[1:]
        scale = read_number(self.scale.strip() or "1")
        if scale <= 0:
            raise InputError(f"the multiplier of column {self.letter} must be positive")
        times = "" if scale == 1 else f"{scale:.12f}".rstrip("0").rstrip(".") + " * "
        return f"{times}column {self.letter}" + (f" [{self.unit}]" if self.unit else "")


@dataclass(frozen=True)
class Settings:
    """The form's filters and options, as they are typed."""

    where: str
    cube_factor: str
    keep_all: bool
    encoding: str
    mappings: str  # those without a drop-down, as NAME=SPEC on each line


@dataclass(frozen=True)
class SavedTable:
    """What it takes to make a TableDraft again after a restart."""

    name: str
    options: TableOptions
    family: str | None
    picks: dict[str, Pick]
    settings: Settings


class TableDraft:
    """A table and its form. `options` and `preview` are in force; `picks` and `settings` count once confirmed."""

    def __init__(self, path: Path, rows: Rows, options: TableOptions | None = None, family: str | None = None) -> None:
        self.path, self.rows = path, rows
        self.error = ""  # of the last attempt to confirm
        self.sheets: list[str] = []  # that hold such a table; a preview lists them only until one is chosen
        self.read(options or TableOptions(), family)

    @classmethod
    def restored(cls, path: Path, rows: Rows, saved: SavedTable) -> Self:
        """Read the table again, and put the form back as it was."""
        table = cls(path, rows, saved.options, saved.family)
        table.picks |= {name: pick for name, pick in saved.picks.items() if name in table.picks}
        table.settings = saved.settings
        return table

    def saved(self) -> SavedTable:
        return SavedTable(self.path.name, self.options, self.family, self._changed_picks(), self.settings)

    def read(self, options: TableOptions, family: str | None) -> None:
        """Read the table with these options. If that fails, the draft stays as it was.

        `family` is the kind of tests that the user has chosen, or None to tell it from the headers.
        """
        if self.rows == "tests":
            self.preview: TablePreview = preview_table(self.path, family, options)
        else:
            self.preview = preview_members(self.path, options)
        reading = self.preview.reading
        self.options, self.family, self.error = options, family, ""
        self.sheets = reading.grid.sheet.rivals or self.sheets
        self.proposed = {name: Pick.proposed(reading, name) for name in reading.fields.names}
        self._without_drop_down = [
            name
            for name, spec in options.columns.items()
            if name not in self.proposed or (spec and not self.preview.gives(name))
        ]
        self._settings_in_force = Settings(
            where="\n".join(options.where),
            cube_factor=f"{options.cube_factor or ''}",
            keep_all=options.keep_all,
            encoding=options.encoding or "",
            mappings="\n".join(f"{name}={options.columns[name]}" for name in self._without_drop_down),
        )
        self.picks, self.settings = dict(self.proposed), self._settings_in_force

    def _changed_picks(self) -> dict[str, Pick]:
        return {name: pick for name, pick in self.picks.items() if pick != self.proposed[name]}

    @property
    def is_changed(self) -> bool:
        """Whether the form has changes that are not confirmed."""
        return self.picks != self.proposed or self.settings != self._settings_in_force

    @property
    def is_settled(self) -> bool:
        """Whether the table can be used as it is read now."""
        return not (self.preview.open_points or self.preview.verdict)

    @property
    def proposed_filters(self) -> list[str]:
        """The filters that leave out unreadable rows. They apply only while the proposed columns are chosen."""
        if self.picks != self.proposed:
            return []
        return [text for text in self.preview.proposal.where if text not in self.options.where]

    def pick_column(self, name: str, letter: str) -> None:
        """Choose an input's column. The unit and the multiplier of the previous column are dropped."""
        proposed = self.proposed[name]
        self.picks[name] = proposed if letter == proposed.letter else Pick(letter, unit="", scale="1")
        self.error = ""

    def confirm(self) -> None:
        """Read the table as the form shows it."""
        proposal, settings, typed = self.preview.proposal, self.settings, self._without_drop_down
        columns = {name: spec for name, spec in proposal.mapping().items() if name not in typed}
        columns |= {name: pick.spec() for name, pick in self._changed_picks().items()}
        for line in _lines(settings.mappings):
            name, equals, spec = line.partition("=")
            if not equals:
                raise InputError(f"“{line}”: write a mapping as NAME=HEADER, or NAME= to ignore a column")
            columns[name.strip()] = spec.strip()
        options = TableOptions(
            columns=columns,
            where=[*_lines(settings.where), *self.proposed_filters],
            sheet=proposal.sheet,
            encoding=settings.encoding.strip() or None,
            keep_all=settings.keep_all,
            cube_factor=read_number(settings.cube_factor.strip()) if settings.cube_factor.strip() else None,
            dismiss=self.options.dismiss,
        )
        self.read(options, self.preview.family if self.rows == "tests" else self.family)

    def answer(self, point: OpenPoint, answer: Answer) -> None:
        """Answer one question. The proposed answers to the others are not taken, so those stay open."""
        others = {one.input for one in self.preview.open_points} - {point.input}
        proposed = {name: spec for name, spec in self.preview.proposal.mapping().items() if name not in others}
        self.map_also({**proposed, **answer.columns})

    def map_also(self, columns: Mapping[str, str]) -> None:
        """Read the table with these mappings too."""
        new = {name: spec for name, spec in columns.items() if spec != self.options.columns.get(name)}
        self._read_also(replace(self.options, columns={**self.options.columns, **new}), answered=new)

    def dismiss(self, letter: str, is_dismissed: bool) -> None:
        """Say that an unread column has no bearing on shear, or take that back."""
        dismissed = zip(self.options.dismiss, self.preview.dismissed, strict=True)
        kept = [spec for spec, one in dismissed if one.letter != letter]
        # By its header: once a column is inserted in Excel, the letter would dismiss another.
        new = [one.header for one in self.preview.unread if one.letter == letter and is_dismissed]
        self._read_also(replace(self.options, dismiss=kept + new))

    def _read_also(self, options: TableOptions, answered: Collection[str] = ()) -> None:
        """Read the table with one more option, and keep what the user has changed in the form but not confirmed."""
        saved, before = self.saved(), _lines(self._settings_in_force.mappings)
        self.read(options, self.family)
        self.picks |= {name: pick for name, pick in saved.picks.items() if name in self.picks and name not in answered}
        added = [line for line in _lines(self.settings.mappings) if line not in before]
        self.settings = replace(saved.settings, mappings="\n".join([*_lines(saved.settings.mappings), *added]))

    def start_again(self, sheet: str | None, family: str | None = None) -> None:
        """Read another sheet or another kind of member, and forget the chosen columns."""
        self.read(replace(self.options, columns={}, dismiss=(), sheet=sheet), family)

    def study_keys(self) -> dict[str, Any]:
        """Return the keys of [uncertainty.statistics] that read this table as it is read now."""
        return {"tests": self.path.name} | {key: value for key, value in asdict(self.options).items() if value}


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
