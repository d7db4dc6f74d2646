"""The work behind the screens, without a browser: the draft, its check, and the table's reading."""

import asyncio
import io
import os
import subprocess
import sys
import tomllib
from dataclasses import replace

import pandas as pd
import pytest
from app_driver import NAMING_A_FILE, PATIENCE, SLOW_STUDY, beams_csv, wait_until
from hypothesis import given
from hypothesis import strategies as st

from helpers import ROOT
from shearcal.models import get_model
from shearcal.studies import InputError, Study, load_study, read_tests
from shearcal.studies.app.work import uploads
from shearcal.studies.app.work.draft import StudyDraft, as_toml
from shearcal.studies.app.work.fields import FIELDS
from shearcal.studies.app.work.workspace import Workspace

TEMPLATES = [path for path in sorted(ROOT.glob("studies/templates/*.toml")) if path.stem != "problem"]
ODD_STUDY = """
name = "two\\nlines, and a no\\u00a0break"
models = "mine"
class_limits = []
compare = ["sobol"]
[situations]
d = { from = 200, to = 4000, count = 5, spacing = "log" }
fck = 30
[code]
combination = ["1.4*G", "1.2*G + 1.6*Q"]
gamma_Q = "gq"
[uncertainty.statistics]
tests = "beams.csv"
where = "d > 100"
[check]
[formulas.mine]
stress = "0.2 * fc**0.5"
[sweep]
"situations.rho" = [0.01, 0.02]
"""


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)


def arrive(work, name, text):
    async def chunks():
        yield text.encode()

    return work.uploads.claim([asyncio.run(work.uploads.receive(name, chunks()))])[0]


@pytest.mark.parametrize("text", [*(path.read_text(encoding="utf-8") for path in TEMPLATES), ODD_STUDY])
def test_a_loaded_study_is_saved_with_the_same_keys(text, tmp_path):
    keys, saved = tomllib.loads(text), tmp_path / "saved.toml"
    saved.write_text(as_toml(StudyDraft.of(keys).keys()), encoding="utf-8")
    expected = Study(**{"format_version": 1} | keys)
    assert load_study(saved).model_dump(exclude_unset=True) == expected.model_dump(exclude_unset=True)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**6), 10**6), min_size=1))
def test_numbers_pass_through_a_field_unchanged(numbers):
    field = FIELDS["situations.d"]
    assert field.read(field.write(numbers)) == numbers


def test_a_new_study_uses_the_evidence_and_a_loaded_one_keeps_the_meaning_of_absent_keys(work):
    problem = work.case.problem
    assert (problem.uncertainty.assumption, problem.grid.axes["a_over_d"], problem.grid.size) == (
        "evidence",
        [3, 5],
        720,
    )
    work.load([arrive(work, "old.toml", 'name = "old"')])
    problem = work.case.problem
    assert (problem.uncertainty.assumption, problem.grid.axes["a_over_d"]) == ("size-law", [3])
    assert tomllib.loads(work.checked.toml) == {"format_version": 1, "name": "old"}


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("situations.a_over_d", "3,5", "write decimals with a point"),
        ("situations.fck", "30, abc", "is not a number"),
        ("situations.rho", "1.2", "percentage"),
        ("situations.load", "gale", "gale"),
        ("target_beta", "nan", "is not a number"),
        ("class_limits", "9000", "is empty"),
        ("calibration.penalty", "5", "no effect"),
        ("uncertainty.assumption", "reference", "needs reference_model"),
    ],
)
def test_an_error_stands_at_its_field(work, key, text, cause):
    work.draft.texts[key] = text
    assert list(work.checked.errors) == [key] and cause in work.checked.errors[key]
    with pytest.raises(InputError, match="the study has errors"):
        work.start_run()


def test_a_key_in_a_field_and_among_the_other_keys_is_refused(work):
    work.draft.other_keys = "[situations]\nd = { from = 200, to = 900, count = 3 }"
    assert "give it in one place" in work.checked.errors["situations.d"]
    work.draft.texts["situations.d"] = ""
    assert work.case.problem.grid.values("d").tolist() == [200, 550, 900]


def test_a_proposal_counts_only_once_confirmed(work, tmp_path):
    work.add_table(arrive(work, "beams.csv", beams_csv("Effective_depth_beam")))
    assert (work.table.picks["d"].letter, work.table.is_settled, work.table.options.columns) == ("C", False, {})
    work.use_table("added")
    assert "Settle this on the Tests screen" in work.checked.errors[""] and str(tmp_path) not in work.checked.errors[""]
    work.table.confirm()
    work.table_was_read()
    assert work.checked.errors == {}
    assert work.draft.tests == {
        "tests": "beams.csv",
        "columns": {"d": "Effective_depth_beam [mm]"},
        "add_to_shipped": True,
    }


def test_the_three_uses_of_a_table(work):
    work.add_table(arrive(work, "beams.csv", beams_csv("d [mm]")))
    assert work.case.problem.uncertainty.surface.n == 405
    work.use_table("added")
    assert work.case.problem.uncertainty.surface.n == 405 + 39
    work.use_table("alone")
    assert work.case.problem.uncertainty.surface.n == 39
    work.use_table("statistics")
    assert (work.case.problem.uncertainty.assumption, work.case.problem.uncertainty.statistics.n) == ("size-law", 39)


def test_beam_tests_under_a_punching_model_are_an_error_at_the_models(work):
    work.add_table(arrive(work, "beams.csv", beams_csv("d [mm]")))
    work.use_table("alone")
    work.draft.models = ["punching-snb"]
    assert "another kind of member" in work.checked.errors["models"]
    work.remove_table()
    assert work.case.problem.uncertainty.surface.n == 336


def test_a_workbook_with_two_tables_offers_both_sheets(work, tmp_path):
    beams = pd.read_csv(io.StringIO(beams_csv("d [mm]")), sep=";", decimal=",")
    with pd.ExcelWriter(tmp_path / "two.xlsx", engine="openpyxl") as book:
        beams.to_excel(book, sheet_name="all", index=False)
        beams[:20].to_excel(book, sheet_name="half", index=False)
    work.add_table(tmp_path / "two.xlsx")
    work.table.start_again("half", family=None)
    assert (sorted(work.table.sheets), work.table.preview.row_count) == (["all", "half"], 20)
    assert work.table.study_keys() == {"tests": "two.xlsx", "sheet": "half"}


def test_another_column_does_not_inherit_the_unit_and_a_multiplier_acts(work):
    work.add_table(arrive(work, "beams.csv", beams_csv("d [mm]", extra_header="Breite2 [cm]", extra_cell="60")))
    table = work.table
    table.pick_column("b", "H")
    table.picks["b"] = replace(table.picks["b"], scale="0.5")
    table.confirm()
    assert set(read_tests(table.path, get_model("ec2-2004"), columns=table.options.columns).tests.inputs["b"]) == {300}


def test_a_loaded_study_waits_for_its_table_and_keeps_its_mapping(work):
    study = '[uncertainty.statistics]\ntests = "beams.csv"\ncolumns = { d = "Hoehe_eff" }'
    work.load([arrive(work, "s.toml", study)])
    assert "beams.csv has not been uploaded" in work.checked.errors[""]
    work.add_table(arrive(work, "beams.csv", beams_csv()))
    assert work.case.problem.uncertainty.statistics.n == 39


@pytest.mark.parametrize("study", NAMING_A_FILE)
def test_a_path_is_refused_however_the_study_spells_it(work, study):
    for path in ("/a.csv", "../a.csv", "..\\a.csv", "data/a.csv", "C:\\a.csv", "C:a.csv", "\\\\.\\a.csv", ".."):
        with pytest.raises(InputError, match="is not a plain file name"):
            work.load([arrive(work, "s.toml", study.format(path))])
    assert work.draft == StudyDraft.new()
    work.load([arrive(work, "s.toml", study.format("a.csv"))])
    assert "has not been uploaded" in "".join(work.checked.errors.values())


def test_plain_names():
    paths = ["\\\\server\\share\\a.csv", "//server/share/a.csv", "~/a.csv", "a.csv.", "a.csv ", "com1.csv", "a" * 300]
    assert not any(map(uploads.is_plain_name, paths))
    assert all(map(uploads.is_plain_name, ["Балки 2024 (2).xlsx", "console.csv", "a..b.csv"]))


def test_a_calibration_ends_when_its_app_is_killed(tmp_path):
    (tmp_path / "study.toml").write_text(SLOW_STUDY, encoding="utf-8")
    app = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)  # stands in for it
    command = [sys.executable, "-m", "shearcal.studies.app.worker", str(app.pid), "study.toml", "study-results"]
    worker = subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"LOKY_MAX_CPU_COUNT": "1"})
    try:
        wait_until((tmp_path / "study-results/status.json").exists)
        assert worker.poll() is None
        app.kill()
        assert worker.wait(PATIENCE) == 1
    finally:
        for process in (app, worker):
            process.kill()
            process.communicate()


def test_an_upload_past_the_limit_is_not_kept(work, monkeypatch, tmp_path):
    monkeypatch.setattr(uploads, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        arrive(work, "beams.csv", beams_csv())
    assert not list(tmp_path.rglob("*.csv"))
