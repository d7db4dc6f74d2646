"""A study's failures, doubts and warnings, each said once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .record import CaseLabel, StudyRecord
from .table import some

Level = Literal["failed", "doubtful", "warning"]


@dataclass(frozen=True)
class Message:
    level: Level
    text: str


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
            merged.append(Message(level, text))
        elif len(cases) == sum(case.model in models for case in record.cases):  # in every variant
            merged.append(Message(level, f"{some(models, 6)}: {text}"))
        else:
            merged.append(Message(level, f"{some([case.title for case in cases], 2)}: {text}"))
    return merged
