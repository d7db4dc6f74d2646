"""The files of a run that are meant for people.

The figures and the pages are imported only when they are used, because a run without a folder needs no matplotlib.
"""

from pathlib import Path

import pandas as pd

from .csv_files import FRAMES, read_beta
from .findings import basis, by_class, firmness
from .findings.answer import answer
from .messages import messages
from .record import StudyRecord
from .tables import depths
from .workbook import add_sheet, new_workbook

_MOST_SITUATIONS = 10_000  # that the workbook lists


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
    """Write tables.xlsx: the answer and the warnings, then each table that has rows. `beta` is beta.csv."""
    tables = {name: make(record) for name, make in FRAMES.items()} | {"beta by depth": depths.frame(record)}
    about = [("study", record.name), ("created", record.created), ("command", record.command or "")]
    about += [("answer", paragraph) for paragraph in answer(record)]
    for case in record.printed[:1]:
        about += [("answer", text) for text in (by_class.outcome(case) if case.proposal else [])]
        about.append(("terms", basis.terms(case)))
        how_firm = [firmness.interval_and_choices(case), firmness.reach_of_the_tests(case)]
        about += [("how firm", text) for text in how_firm if text]
        about += [("basis", f"{title} {text}") for title, text in basis.basis(case)]
    about += [("basis", line) for line in basis.of_every_case(record.printed)]
    about += [(message.level, message.text) for message in messages(record)]
    if sum(case.situations for case in record.finished) <= _MOST_SITUATIONS and beta.exists():
        tables["beta"] = read_beta(beta)
    else:
        about.append(("situations", "See beta.csv."))

    with new_workbook(folder / "tables.xlsx") as book:
        add_sheet(book, "about", pd.DataFrame(about, columns=["item", "text"]), widest=160)
        for name, frame in tables.items():
            if len(frame):
                add_sheet(book, name, frame)


def figure_files(record: StudyRecord) -> list[str]:
    """Return the path, within the output folder, of every figure that can be drawn from this record."""
    from .figures.catalogue import drawings

    return [f"figures/{name}.{ending}" for name in drawings(record, all_figures=True) for ending in ("png", "svg")]
