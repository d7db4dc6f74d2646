"""The files of a run that are meant for people."""

from __future__ import annotations

from pathlib import Path

from .record import StudyRecord


def write_report(record: StudyRecord, beta: Path, folder: Path) -> None:
    """Figures, report.html and tables.xlsx, from the record alone."""
    # Imported here, as a run without a folder needs neither matplotlib nor openpyxl.
    from .page import write_page
    from .study_figures import write_figures
    from .workbook import write_workbook

    write_figures(record, folder / "figures")
    write_page(record, folder)
    write_workbook(record, beta, folder / "tables.xlsx")
