"""The keys of a study file that name a test table and say how to read it."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ..validation import Listed, Section


class TestStatistics(Section):
    __test__ = False  # not a pytest class

    tests: str
    columns: dict[str, str] = Field(default_factory=dict)
    where: Annotated[list[str], Listed] = Field(default_factory=list)
    sheet: str | None = None
