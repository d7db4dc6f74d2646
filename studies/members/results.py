"""What an assessment returns, and its stored form, assessment.json."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ..errors import InputError
from ..inputs.tables.member_table import BadRow
from ..inputs.tables.questions.open_points import Proposal
from ..json_values import as_json
from ..report.table import wrap
from ..results import read_stored
from . import wording
from .record import ASSESSMENT_FORMAT, AssessmentRecord, Member

RECORD = "assessment.json"
_TERMINAL_ROWS = 20


@dataclass(repr=False)
class MemberResults:
    """The assessed members of a sheet. `str` gives the summary that the command line prints."""

    record: AssessmentRecord
    folder: Path | None
    offer: Proposal | None = None  # options that would read the columns in `record.unread`; it is not stored

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each member, the weakest first. Forces are in kN; docs/members.md explains the columns."""
        return pd.DataFrame(map(vars, self.record.members), columns=list(Member.model_fields))

    @property
    def bad_rows(self) -> pd.DataFrame:
        """The `row`, the `name` and the `cause` of each row that could not be assessed."""
        return pd.DataFrame(map(vars, self.record.bad_rows), columns=list(BadRow.model_fields))

    @property
    def notes(self) -> list[str]:
        return self.record.notes

    @property
    def short(self) -> int:
        """The number of members that miss the target."""
        return len(self.record.short)

    @property
    def trustworthy(self) -> bool:
        """Whether every row got a β and a firm verdict, with no unread column that could lower it."""
        return self.record.is_complete

    def __str__(self) -> str:
        record = self.record
        table = wording.table(record, _TERMINAL_ROWS, narrow=True)
        return "\n\n".join([*map(wrap, wording.summary(record)), table.text(), *map(wrap, wording.basis(record))])


def stored_form(record: AssessmentRecord) -> dict[str, Any]:
    return as_json(record.model_dump(by_alias=True))


def load_members(folder: str | Path) -> MemberResults:
    """Return the assessment that is stored in a folder."""
    path = Path(folder) / RECORD
    stored = read_stored(path, ASSESSMENT_FORMAT, f"{folder} holds no finished assessment (no {RECORD})")
    try:
        return MemberResults(AssessmentRecord.model_validate(stored), Path(folder))
    except ValidationError:
        raise InputError(f"{path} has been changed or damaged; assess the sheet again") from None
