"""The files of a run that are meant for people.

Each writer is imported only when it is used, because a run without a folder needs neither matplotlib nor XlsxWriter.
"""

from pathlib import Path

from .record import StudyRecord


def write_report(record: StudyRecord, folder: Path, all_figures: bool = False) -> None:
    """Write the figures, report.html and, where there is a rule to print or to price, proposal.docx."""
    from .figures.catalogue import drawings
    from .figures.drawing import save
    from .page.html import write_page

    for name, (draw, data) in drawings(record, all_figures).items():
        save(draw, data, folder / "figures" / name)
    write_page(record, folder)
    if any(first.proposal or first.rule or first.trials for first in record.finished[:1]):
        from .page.first_pages import proposal_pages
        from .proposal.word import write_word

        write_word(record, proposal_pages(record), folder)


def write_spreadsheet(record: StudyRecord, beta: Path, folder: Path) -> None:
    """Write tables.xlsx. `beta` is the path of beta.csv."""
    from .workbook import write_workbook

    write_workbook(record, beta, folder / "tables.xlsx")


def figure_files(record: StudyRecord) -> list[str]:
    """Return the path, within the output folder, of every figure that can be drawn from this record."""
    from .figures.catalogue import drawings

    return [f"figures/{name}.{ending}" for name in drawings(record, all_figures=True) for ending in ("png", "svg")]
