"""The keys of a study file that name a test table and say how to read it."""

from dataclasses import fields
from typing import Annotated

from pydantic import Field

from ..validation import Listed, Section
from .questions.options import CUBE_FACTORS, TableOptions


class TestStatistics(Section):
    """A table of tests, as [uncertainty.statistics] names it."""

    __test__ = False  # not a pytest class

    tests: str
    columns: dict[str, str] = Field(default_factory=dict)
    where: Annotated[list[str], Listed] = Field(default_factory=list)
    sheet: str | None = None
    # None where not given, so that these keys leave the fingerprint of a study without them alone.
    encoding: str | None = None
    keep_all: bool | None = None
    cube_factor: float | None = Field(default=None, ge=CUBE_FACTORS[0], le=CUBE_FACTORS[1])

    def options(self) -> TableOptions:
        """Return these keys as the reader takes them."""
        return TableOptions(**self.model_dump(include={one.name for one in fields(TableOptions)}, exclude_none=True))
