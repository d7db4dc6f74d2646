"""Writing a run's results to the output folder, or keeping them in memory if there is none."""

import json
from dataclasses import replace

import pandas as pd

from shearcal.calibration.by_situation import SituationResults

from ..errors import InputError
from ..inputs.cases import Case
from ..report.csv_files import append_beta, beta_columns, write_tables
from ..report.files import figure_files, write_report, write_spreadsheet
from ..report.record import Provenance, StudyRecord
from ..results import Results, load_results, stored_form, typed_record
from ..running.folder import Folder
from ..running.runner import Runner

_ROWS_AT_A_TIME = 100_000


def earlier_results(folder: Folder, origin: Provenance, overwrite: bool, reusable: bool) -> Results | None:
    """Return the results that the folder holds, if any, marked as already finished if they answer this study.

    Raise an `InputError` if they are those of another study and may not be overwritten.
    """
    if not folder.holds_results():
        return None
    try:
        earlier = load_results(folder.path)
    except InputError:
        earlier = None
    if overwrite or (earlier and not typed_record(earlier).finished):  # failures alone are nothing to lose
        return earlier
    if earlier is None or typed_record(earlier).fingerprint != origin.fingerprint:
        raise InputError(
            f"{folder.path} holds the results of another study, or of this one before it or shearcal changed. "
            "They still open with `shearcal report`. Choose another --out, or pass --overwrite to replace them"
        )
    record = typed_record(earlier)
    whole = not record.failed and all((folder.path / name).exists() for name in record.files)
    return replace(earlier, already_finished=reusable and whole)


class Writer:
    """Writes a run's files. Each case's situations are written as it ends, so memory holds one case at a time."""

    def __init__(self, folder: Folder | None, cases: list[Case], earlier: Results | None):
        self.folder = folder
        self.earlier = typed_record(earlier) if earlier else None
        self.columns = beta_columns([case.problem for case in cases])
        self.in_memory: list[pd.DataFrame] = []
        if folder:
            append_beta(folder.stage(), pd.DataFrame(columns=self.columns))

    def add_situations(self, case: Case, results: SituationResults) -> None:
        labels = {"model": case.model, "variant": case.variant.label}
        for first in range(0, results.situations.size, _ROWS_AT_A_TIME):
            frame = pd.DataFrame(results.columns(slice(first, first + _ROWS_AT_A_TIME)) | labels, columns=self.columns)
            if self.folder:
                append_beta(self.folder.staging, frame)
            else:
                self.in_memory.append(frame)

    def finish(self, record: StudyRecord, runner: Runner) -> Results:
        """Write the tables, the report and results.json, move them into the folder, and return the results."""
        folder = self.folder
        if folder is None:
            frames = self.in_memory or [pd.DataFrame(columns=self.columns)]
            return Results(stored_form(record), None, pd.concat(frames, ignore_index=True))
        runner.progress.begin("writing the report", 0)
        # The report is made from the stored form, so that `shearcal report` makes the same one.
        stored, staging = StudyRecord.model_validate(stored_form(record)), folder.staging
        write_tables(stored, staging)
        write_report(stored, staging)
        write_spreadsheet(stored, staging / "beta.csv", staging)
        results = Results(stored_form(record) | {"files": folder.staged()}, folder.path)
        (staging / "results.json").write_text(json.dumps(results.record, indent=1, allow_nan=False), encoding="utf-8")
        # `shearcal report --all-figures` may have drawn figures that the earlier results do not list.
        folder.publish([*self.earlier.files, *figure_files(self.earlier)] if self.earlier else [])
        if not record.failed:
            folder.checkpoints.clear()
        return results
