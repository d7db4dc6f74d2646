"""The files of an assessment. They appear in the output folder together, or not at all."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration.design.scatter import described_variable

from ..errors import InputError, RunError
from ..inputs.tables.member_table import MemberTable
from ..inputs.tables.members.result_columns import OURS, RESULT_COLUMNS
from ..report.csv_files import write_csv
from ..report.workbook import add_sheet, new_workbook
from ..running.folder import Folder
from . import wording
from .page import FIGURE, sections
from .results import RECORD, MemberResults, stored_form

WORKBOOK, PAGE, TABLE = "assessment.xlsx", "assessment.html", "assessment.csv"


def check_folder(out: Path, sheet: Path) -> None:
    """Refuse a folder in which a file of the user's would be replaced. An earlier assessment may be."""
    for name in (WORKBOOK, PAGE, TABLE):
        if (out / name).exists() and ((out / name).samefile(sheet) or not (out / RECORD).exists()):
            raise InputError(f"the results would replace your file {out / name}; choose another --out")
    if (out / "status.json").exists() and not Folder(out).status():
        raise InputError(f"the progress would be written over your file {out / 'status.json'}; choose another --out")


def write_files(results: MemberResults, table: MemberTable, out: Path) -> None:
    """Write the workbook, the CSV file, the page with its figure, and assessment.json. The caller locks `out`."""
    # These are imported late, since an assessment without a folder does not need matplotlib.
    from ..report.figures.drawing import save
    from ..report.page.html import write_html
    from .figure import draw

    record, folder = results.record, Folder(out)
    try:
        staging = folder.stage()
        _write_workbook(results, table, staging / WORKBOOK)
        write_csv(results.members, staging / TABLE)
        save(draw, record, staging / "figures" / FIGURE)
        byline = f"shearcal {record.versions['shearcal']}, {record.created[:10]}"
        write_html(staging / PAGE, f"Shear reliability of the members in {record.file}", byline, sections(record))
        (staging / RECORD).write_text(json.dumps(stored_form(record), allow_nan=False), encoding="utf-8")
        folder.publish([], last=RECORD)
    except OSError as error:
        raise RunError(
            f"cannot write {error.filename or out}: {error.strerror or error}. If it is open in Excel, close it"
        ) from None


def _beside_the_sheet(results: MemberResults, table: MemberTable) -> pd.DataFrame:
    """Return the results in the order of the sheet's rows. A row that was not assessed says why."""
    record = results.record
    found = results.members.assign(
        rank=range(1, len(record.members) + 1),
        verdict=[wording.verdict(member) for member in record.members],
        qk_admissible=[wording.largest_qk(member) for member in record.members],
        proof_load=np.ceil(results.members.proof_load),
        proof_load_uncorrelated=np.ceil(results.members.proof_load_uncorrelated),
        dominant_variable=results.members.dominant_variable.map(lambda name: described_variable(name).label),
    )
    found = found.astype(object).set_index("row").reindex(table.rows.tolist())[list(RESULT_COLUMNS)]
    causes = {bad.row: bad.cause for bad in record.bad_rows}
    causes |= dict.fromkeys(record.filtered_rows, "left out by the filter")
    found.loc[list(causes), "verdict"] = "not assessed"
    found.loc[list(causes), "remarks"] = list(causes.values())
    found.loc[list(table.summed_into), "verdict"] = [f"see row {row}" for row in table.summed_into.values()]
    found.loc[list(table.summed_into), "remarks"] = "This load case is added to the first row of its member."
    taken = {column.header.casefold() for column in table.own_columns}
    found.columns = [_unlike(taken, heading) for heading, _ in RESULT_COLUMNS.values()]
    return found.reset_index(drop=True)


def _unlike(taken: set[str], heading: str) -> str:
    """Return our heading, marked as ours if the user's sheet has a column of that name."""
    while heading.casefold() in taken:
        heading += OURS
    return heading


def _write_workbook(results: MemberResults, table: MemberTable, path: Path) -> None:
    """Write the sheet "members", which a filter can sort, and the sheet "about", with the verdict and the basis."""
    record = results.record
    own = [pd.Series(column.cells, name=column.header, dtype=object) for column in table.own_columns]
    members = pd.concat([*own, _beside_the_sheet(results, table)], axis=1)
    formats = [column.number_format for column in table.own_columns] + [spec for _, spec in RESULT_COLUMNS.values()]
    about = [("sheet", record.file), ("created", record.created), ("command", record.command or "")]
    about += [("answer", text) for text in wording.summary(record)]
    about += [("basis", text) for text in [*wording.basis(record), wording.SCOPE]]
    about += [("columns", shown.note) for shown in (wording.table(record, 1), wording.proof_table(record, 1))]
    about += [("warning", text) for text in record.notes]

    with new_workbook(path) as book:
        sheet = add_sheet(book, "members", members)
        for place, spec in enumerate(formats):
            if spec:
                width = max(10, len(members.columns[place]) + 4)
                sheet.set_column(place, place, width, book.add_format({"num_format": spec}))
        sheet.autofilter(0, 0, len(members), len(formats) - 1)
        verdict = len(own) + list(RESULT_COLUMNS).index("verdict")
        for words, colour in (("SHORT", "#f8d7d3"), ("not confirmed", "#fdeec4")):
            marked = {"type": "text", "criteria": "begins with", "value": words}
            look = book.add_format({"bg_color": colour, "bold": True})
            sheet.conditional_format(1, verdict, len(members), verdict, marked | {"format": look})
        add_sheet(book, "about", pd.DataFrame(about, columns=["item", "text"]), widest=160)
