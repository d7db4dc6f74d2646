"""The files of an assessment. They appear in the output folder together, or not at all."""

import json
from pathlib import Path

from ..errors import InputError, RunError
from ..inputs.tables.member_table import MemberTable
from ..report.csv_files import write_csv
from ..running.folder import Folder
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
    # These are imported late, since an assessment without a folder needs neither matplotlib nor XlsxWriter.
    from ..report.figures.drawing import save
    from ..report.page.html import write_html
    from .figure import draw
    from .workbook import write_workbook

    record, folder = results.record, Folder(out)
    try:
        staging = folder.stage()
        write_workbook(results, table, staging / WORKBOOK)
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
