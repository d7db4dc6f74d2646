"""An uploaded table of tests: how it is read, what the user has changed but not confirmed, and its fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from shearcal.calibration import CalibrationError, verify
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.models import Model, list_models
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.experiments import open_tests
from shearcal.studies.inputs.tables.matching.selection import Selection
from shearcal.studies.inputs.tables.preview import InputPreview, TablePreview, preview_table
from shearcal.studies.inputs.tables.questions.open_points import TableRefusal
from shearcal.studies.inputs.tables.questions.options import TableOptions

from .fields import read_number


@dataclass(frozen=True)
class Pick:
    """The drop-downs of one input."""

    letter: str  # of the column; "" for none
    unit: str
    scale: str

    @classmethod
    def proposed(cls, one: InputPreview) -> Pick:
        return cls(one.column.letter if one.column else "", one.unit or "", f"{one.scale:.12g}")

    def spec(self) -> str:
        if not self.letter:
            return ""
        scale = read_number(self.scale.strip() or "1")
        if scale <= 0:
            raise InputError(f"the multiplier of column {self.letter} must be positive")
        times = "" if scale == 1 else f"{scale:.12f}".rstrip("0").rstrip(".") + " * "
        return f"{times}column {self.letter}" + (f" [{self.unit}]" if self.unit else "")


@dataclass(frozen=True)
class Settings:
    """The other controls, as typed."""

    where: str
    cube_factor: str
    keep_all: bool
    encoding: str
    mappings: str  # those without a drop-down, as NAME=SPEC on each line


@dataclass(frozen=True, eq=False)
class Fitted:
    fit: ModelFit
    selection: Selection
    figures: dict[str, Any]  # from `verify`


@dataclass
class Fits:
    fitted: list[Fitted] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # why a model has no fit


class TableDraft:
    """`options` and `preview` are what holds. `picks` and `settings` count only once they are confirmed."""

    def __init__(self, path: Path, options: TableOptions | None = None, family: str | None = None) -> None:
        self.path = path
        self.error = ""  # of the last attempt to confirm
        self.sheets: list[str] = []  # that hold such a table; a preview lists them only until one is chosen
        self.read(options or TableOptions(), family)

    def read(self, options: TableOptions, family: str | None) -> None:
        """Changes nothing if the table cannot be shown with these options."""
        self.preview: TablePreview = preview_table(self.path, family, options)
        self.options, self.error = options, ""
        self.sheets = self.preview.sheets or self.sheets
        self.picks, self.settings = self._proposed_picks(), self._settings_in_force()
        self._fits: dict[tuple[Model, ...], Fits] = {}

    def _proposed_picks(self) -> dict[str, Pick]:
        return {one.name: Pick.proposed(one) for one in self.preview.inputs}

    def _settings_in_force(self) -> Settings:
        options = self.options
        return Settings(
            where="\n".join(options.where),
            cube_factor=f"{options.cube_factor or ''}",
            keep_all=options.keep_all,
            encoding=options.encoding or "",
            mappings="\n".join(f"{name}={options.columns[name]}" for name in self._without_drop_down()),
        )

    def _without_drop_down(self) -> list[str]:
        inputs = {one.name: one for one in self.preview.inputs}
        return [
            name
            for name, spec in self.options.columns.items()
            if name not in inputs or (spec and inputs[name].column is None)
        ]

    @property
    def is_changed(self) -> bool:
        return self.picks != self._proposed_picks() or self.settings != self._settings_in_force()

    @property
    def is_settled(self) -> bool:
        return not (self.preview.open_points or self.preview.verdict)

    @property
    def proposed_filters(self) -> list[str]:
        """They leave out rows that the proposed columns cannot read, so they hold only for those columns."""
        if self.picks != self._proposed_picks():
            return []
        return [text for text in self.preview.proposal.where if text not in self.options.where]

    def pick_column(self, name: str, letter: str) -> None:
        """The unit and multiplier of one column must not stick to another."""
        proposed = self._proposed_picks()[name]
        self.picks[name] = proposed if letter == proposed.letter else Pick(letter, unit="", scale="1")
        self.error = ""

    def confirm(self) -> None:
        """Read the table as the form shows it."""
        proposal, settings, typed = self.preview.proposal, self.settings, self._without_drop_down()
        columns = {name: spec for name, spec in proposal.mapping().items() if name not in typed}
        proposed = self._proposed_picks()
        columns |= {name: pick.spec() for name, pick in self.picks.items() if pick != proposed[name]}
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
        )
        self.read(options, self.preview.family)

    def start_again(self, sheet: str | None, family: str | None) -> None:
        """Another sheet or kind of member has other columns."""
        self.read(replace(self.options, columns={}, sheet=sheet), family)

    def study_keys(self) -> dict[str, Any]:
        """For [uncertainty.statistics]."""
        return {"tests": self.path.name} | {key: value for key, value in asdict(self.options).items() if value}

    def fits(self, study_models: Sequence[Model]) -> Fits:
        """Of the study's models of this family, or else of the family's first."""
        family = self.preview.family
        models = tuple(model for model in study_models if model.family.name == family) or (list_models(family)[0],)
        if models not in self._fits:
            self._fits = {models: self._fit(models)}
        return self._fits[models]

    def _fit(self, models: Sequence[Model]) -> Fits:
        # A user's formula may itself be far off, so a built-in model judges the units.
        table, fits = open_tests(self.path, list_models(self.preview.family)[0], self.options, in_study=True), Fits()
        for model in models:
            try:
                selection = table.select(model)
                fits.fitted.append(Fitted(ModelFit(model, selection.tests), selection, verify(model, selection.tests)))
            except TableRefusal as refusal:
                fits.refused.append(f"{model.title}: {refusal.summary}")
            except (InputError, CalibrationError) as error:
                fits.refused.append(f"{model.title}: {error}")
        return fits


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
