"""A study's failures, doubts and warnings, each said once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .note_kinds import Kind, kind_of
from .record import CaseLabel, FinishedCase, StudyRecord
from .table import some

Level = Literal["failed", "doubtful", "warning"]


@dataclass(frozen=True)
class Message:
    level: Level
    text: str  # after the models that it holds for
    note: str  # as the calibration gave it
    cases: list[CaseLabel]

    def holds_for(self, case: CaseLabel) -> bool:
        return any(case is other for other in self.cases)

    @property
    def kind(self) -> Kind:
        case = self.cases[0]
        return kind_of(self.note, case) if self.level == "warning" and isinstance(case, FinishedCase) else Kind.OTHER


def messages(record: StudyRecord) -> list[Message]:
    """The gravest first."""
    return [
        *_merged(record, "failed", ((case.error, case) for case in record.failed)),
        *_merged(record, "doubtful", ((text, case) for case in record.finished for text in case.doubts)),
        *_merged(record, "warning", ((text, case) for case in record.finished for text in case.notes)),
    ]


def _merged(record: StudyRecord, level: Level, said: Iterable[tuple[str, CaseLabel]]) -> list[Message]:
    """Each text names the models that it holds for, unless it is a warning that holds for all."""
    cases_by_text: dict[str, list[CaseLabel]] = {}
    for text, case in said:
        cases_by_text.setdefault(text, []).append(case)
    merged = []
    for text, cases in cases_by_text.items():
        models = list(dict.fromkeys(case.model for case in cases))
        if level == "warning" and len(cases) == len(record.finished):
            merged.append(Message(level, text, text, cases))
        elif len(cases) == sum(case.model in models for case in record.cases):  # in every variant
            merged.append(Message(level, f"{some(models, 6)}: {text}", text, cases))
        else:
            merged.append(Message(level, f"{some([case.title for case in cases], 2)}: {text}", text, cases))
    return merged
