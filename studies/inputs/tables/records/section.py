"""The keys of a study file that name a file of records and say how to read it."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from shearcal.studies.inputs.validation import Listed, Section

from ..questions.open_points import toml_value
from ..questions.options import CUBE_FACTORS


class RecordsSection(Section):
    """A file of records, as `records` names it under [loads.NAME] or [variables.fc].

    A column is named as in a table of tests: "header", "header [unit]" or "column B".
    """

    file: str
    column: str | None = None  # of the yearly maxima, or of the measured strengths
    year: str | None = None
    by: str | None = None  # the column of the stations that are pooled
    characteristic: Annotated[float, Field(gt=0)] | str | None = None  # Qk on the map, or fck: a number or a column
    where: Annotated[list[str], Listed] | None = None
    sheet: str | None = None
    encoding: str | None = None
    cube_factor: float | None = Field(default=None, ge=CUBE_FACTORS[0], le=CUBE_FACTORS[1])

    @field_validator("file")
    @classmethod
    def _named(cls, file: str) -> str:
        if not file.strip():
            raise ValueError("give the name of the file")
        return file

    def given(self) -> dict[str, Any]:
        """Return the keys that are given."""
        return self.model_dump(exclude_none=True)

    def as_toml(self) -> str:
        """Return the line `records = { … }` of a study file."""
        return f"records = {toml_value(self.given())}"
