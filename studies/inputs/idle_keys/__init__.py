"""Warnings for keys that cannot act under a study's other settings, or that override another key.

Such keys are not refused, because stored studies may hold them, and because in a sweep a key may be meant for other
variants. A key at its default value gets no warning, since templates and stored studies write the defaults out.
"""

from collections.abc import Sequence

from shearcal.calibration.notes import Note
from shearcal.calibration.problem import CalibrationProblem

from ..schema import Study
from .settings import setting_notes
from .situations import situation_notes
from .variables import variable_notes


def idle_key_notes(study: Study, problem: CalibrationProblem, table_columns: Sequence[str]) -> list[Note]:
    """Return the warnings for one case. `table_columns` are those of the study's table of situations."""
    return [
        *situation_notes(study, problem, table_columns),
        *variable_notes(study, problem),
        *setting_notes(study, problem),
    ]
