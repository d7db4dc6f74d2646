import json
import shutil

import pytest

from helpers import ROOT
from shearcal.studies import InputError, load_results, run_study, writing
from shearcal.studies.report.table import Column
from shearcal.studies.report.tables import annex
from shearcal.studies.results import stored_form, typed_record

RELEASED = ROOT / "tests/formats/1"


def test_version_1_loads_into_the_types_and_loses_nothing():
    results = load_results(RELEASED)
    assert stored_form(typed_record(results)) == json.loads((RELEASED / "results.json").read_text(encoding="utf-8"))


def test_a_damaged_field_is_named(tmp_path):
    record = json.loads((RELEASED / "results.json").read_text(encoding="utf-8"))
    del record["cases"][0]["factors"][1]["gamma_m"]
    (tmp_path / "results.json").write_text(json.dumps(record), encoding="utf-8")
    with pytest.raises(InputError, match=r"factors\.1\.gamma_m"):
        load_results(tmp_path)


def test_one_entry_adds_a_column_to_the_annex_everywhere(monkeypatch, tmp_path, cli):
    spread = Column(lambda row: row.annex.beta_sd, "annex spread", ".2f", key="beta_sd")
    monkeypatch.setattr(annex, "COLUMNS", [*annex.COLUMNS, spread])
    shutil.copy(RELEASED / "results.json", tmp_path)
    results = load_results(tmp_path)
    expected = [row["beta_sd"] for row in results.record["cases"][0]["annex"]]
    assert list(annex.frame(typed_record(results)).beta_sd) == pytest.approx(expected, abs=1e-5)
    assert cli("report", tmp_path).status == 0
    assert "annex spread" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_run_that_the_first_release_left_unfinished_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "write_report", lambda *_: None)
    shutil.copytree(RELEASED / "checkpoints", tmp_path / "checkpoints")
    resumed, fresh = (run_study(RELEASED / "study.toml", folder, jobs=1) for folder in (tmp_path, tmp_path / "fresh"))
    assert resumed.record["run"]["chunks_computed"] == fresh.record["run"]["chunks_computed"] - 1
    assert resumed.beta.equals(fresh.beta)
