"""An assessment from start to finish: read the sheet, assess each family's members, write the results."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from shearcal.calibration.errors import CalibrationError
from shearcal.models import Model, RangeWarning
from shearcal.models.members import MEMBER_FAMILIES

from ..errors import as_input_error
from ..execution.provenance import versions
from ..inputs.schema import Study
from ..inputs.study_file import load_study
from ..inputs.tables.member_table import BadRow, MemberTable, read_members
from ..inputs.tables.questions.options import TableOptions
from ..running.folder import Folder
from ..running.progress import Progress
from .calculation import Calculation
from .files import check_folder, write_files
from .record import ASSESSMENT_FORMAT, AssessmentRecord
from .results import MemberResults
from .setting import Setting

_WRITING = 0.3  # the time that a member's row takes to write, over the time that it takes to assess
_MEMBERS_AT_A_TIME = 2048
_WORTH_A_BAR = 1000  # members; fewer take a second or two


def assess_members(
    path: str | Path,
    study: Study | str | Path | None = None,
    out: str | Path | None = None,
    *,
    model: str | Model | Sequence[str | Model] = (),
    columns: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    keep_all: bool = False,
    dismiss: Sequence[str] = (),
    load: str | None = None,
    target: float | None = None,
    period: float | None = None,
    progress: bool = False,
) -> MemberResults:
    """Return β, the utilisation and the admissible load of each member in a spreadsheet, the weakest first.

    `study` gives the assumption, the variables, the loads and the target; without one, the assumption is "evidence".
    `model` is the formula of V_Rd, or one for beams and one for slabs. With `out`, the workbook and the page are
    written there. `load` is the type of load for the rows that name none, and `target` and `period` (in years) replace
    the study's. `dismiss` lists unread columns that have no bearing on shear. `progress` shows how far a large sheet
    has got. The other arguments say how to read the sheet, as for `read_tests`.

    A bad row raises no error: it is listed in the result's `bad_rows`, and a warning is given. A warning is also given
    if a member is not confirmed.
    """
    study = study if study is None or isinstance(study, Study) else load_study(study)
    options = TableOptions(columns or {}, _listed(where), sheet, encoding, keep_all, dismiss=_listed(dismiss))
    models = [model] if isinstance(model, str | Model) else model
    setting = Setting(study, models, load, target, period)
    results = run_assessment(Path(path), setting, options, None if out is None else Path(out), show_progress=progress)
    record = results.record
    if any(member.extrapolated for member in record.members):
        warnings.warn("the β of some members is extrapolated beyond the tests", RangeWarning, stacklevel=2)
    if record.bad_rows or record.without_beta:
        warnings.warn("not every row could be assessed; see bad_rows and status", RuntimeWarning, stacklevel=2)
    if record.unread:
        headers = [column.header for column in record.unread]
        read = f"pass {results.offer.as_arguments()}, or " if results.offer else "map them in `columns`, or "
        text = f"unread columns could lower β, so no row with a value in them is confirmed; {read}dismiss={headers!r}"
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    elif record.not_confirmed:
        warnings.warn("some members are not confirmed; see their remarks", RuntimeWarning, stacklevel=2)
    return results


def _listed(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def run_assessment(
    path: Path,
    setting: Setting,
    options: TableOptions,
    out: Path | None,
    command: str | None = None,
    show_progress: bool = False,
) -> MemberResults:
    """Do what `assess_members` does, but raise no Python warnings. `command` is recorded in the results.

    While it works, status.json in the folder `out` says how far it has got.
    """
    table = read_members(path, options, loads=setting.load_names, defaults=setting.defaults)
    with ExitStack() as stack:
        with as_input_error(CalibrationError, path):
            parts, bad_rows = _prepare(table, setting)
            count = sum(part.members.size for part in parts)
            writing = _WRITING * count if out else 0
            if out:
                check_folder(out, path)
                stack.enter_context(Folder(out).held())
            progress = Progress(count + writing, out, show_progress and count >= _WORTH_A_BAR)
            stack.enter_context(progress.running())
            progress.begin(f"assessing {count} members", count)
            frames = []
            for part in parts:
                for first in range(0, part.members.size, _MEMBERS_AT_A_TIME):
                    frames.append(part.take(slice(first, first + _MEMBERS_AT_A_TIME)).results(setting.proof_test))
                    progress.advance(len(frames[-1]), reused=False)
        ranked = pd.concat(frames).sort_values(["beta", "row"], na_position="first")
        assessed = set(ranked.row)
        unread = [one.model_copy(update={"rows": sorted(assessed & {*one.rows})}) for one in table.unread]
        record = AssessmentRecord(
            format_version=ASSESSMENT_FORMAT,
            file=path.name,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            command=command,
            versions=versions(),
            input_hashes={path.name: table.sha256, **setting.files.hashes},
            target_beta=parts[0].problem.criterion.target,
            basis=[part.basis() for part in parts],
            members=ranked.to_dict("records"),
            bad_rows=bad_rows,
            filtered_rows=table.filtered,
            account=table.account,
            notes=_notes(table, setting, parts, ranked),
            unread=[column for column in unread if column.rows],
            dismissed=table.dismissed,
            load_assumed=table.lacks_a_load and "load" not in setting.defaults,
            proof=setting.proof_test,
        )
        results = MemberResults(record, out, table.offer)
        if out:
            progress.begin("writing the results", writing)
            write_files(results, table, out)
    return results


def _prepare(table: MemberTable, setting: Setting) -> tuple[list[Calculation], list[BadRow]]:
    """Return the members that can be assessed, a family at a time, and the rows that cannot."""
    parts = []
    bad_rows = list(table.bad_rows)
    for group in table.groups:
        if model := setting.model_for(group.family):
            calculation = Calculation.of(setting.case(model, np.unique(group.axes["load"]).tolist()), group)
            causes = calculation.refusals()
            if len(good := np.flatnonzero(causes == "")):
                parts.append(calculation.take(good))
        else:
            kind = MEMBER_FAMILIES[group.family].kind
            cause = f"it is a {kind.noun}, and no model for that is named; add --model {kind.usual_model}"
            causes = np.full(len(group.rows), cause, dtype=object)
        bad_rows += [BadRow(row=group.rows[i], name=group.names[i], cause=causes[i]) for i in np.flatnonzero(causes)]
    bad_rows.sort(key=lambda bad: bad.row)
    if not parts:
        first = f" Row {bad_rows[0].row} ({bad_rows[0].name}): {bad_rows[0].cause}" if bad_rows else ""
        raise CalibrationError(f"none of its rows can be assessed.{first}")
    return parts, bad_rows


def _notes(table: MemberTable, setting: Setting, parts: list[Calculation], members: pd.DataFrame) -> list[str]:
    """Return the warnings on the sheet, the models and the study, each once."""
    notes = [str(note) for note in table.notes] + [note for part in parts for note in part.notes()]
    notes += setting.notes([part.problem.model for part in parts])
    if "load" in setting.defaults and not table.lacks_a_load:
        notes.append(f"Every row names its own load, so the type {setting.defaults['load']} is used for none.")
    proof, theta_E = setting.study.proof, parts[0].problem.probabilistic.scatter["theta_E"]
    if proof and members[["proven", "proof_load"]].isna().all(axis=None):
        notes.append("The study's [proof] has no effect, since no member has a proven load or needs a proof load.")
    elif proof and proof.correlation is not None and theta_E.distribution == "constant":
        notes.append("proof.correlation has no effect, since theta_E does not scatter.")
    return list(dict.fromkeys(notes))
