import json
import re
import shutil
from dataclasses import make_dataclass

import pytest

from helpers import ROOT, default_model, grid
from shearcal.calibration.design.assessment import Method
from shearcal.studies import InputError, load_results, run_study
from shearcal.studies.execution import writing
from shearcal.studies.report.csv_files import FRAMES
from shearcal.studies.report.table import Column
from shearcal.studies.report.tables import annex
from shearcal.studies.results import stored_form, typed_record
from shearcal.studies.resuming.earlier_releases import EARLIER_KEYS
from shearcal.studies.resuming.identity import checkpoint_key
from shearcal.studies.running.checkpoints import Checkpoints

RELEASED = ROOT / "tests/formats/1"
SECOND_RELEASE = ROOT / "tests/formats/1-release-0.2"
THIRD_RELEASE = ROOT / "tests/formats/1-release-0.3"


@pytest.mark.parametrize("folder", [RELEASED, SECOND_RELEASE, THIRD_RELEASE], ids=["0.1", "0.2", "0.3"])
def test_version_1_loads_into_the_types_and_loses_nothing(folder):
    results = load_results(folder)
    assert stored_form(typed_record(results)) == json.loads((folder / "results.json").read_text(encoding="utf-8"))


def test_the_second_release_keeps_its_own_numbers_and_its_405_tests(cli, tmp_path):
    shutil.copytree(SECOND_RELEASE, tmp_path / "old")
    stored = json.loads((SECOND_RELEASE / "results.json").read_text(encoding="utf-8"))["cases"][0]["factors"]
    assert cli("report", "old").status == cli("status", "old").status == 0
    page = (tmp_path / "old/report.html").read_text(encoding="utf-8")
    assert "405 tests" in page
    assert "450" not in re.findall(r"(\d+) tests", page)
    assert list(load_results("old").factors.gamma_m[:2]) == pytest.approx([row["gamma_m"] for row in stored], abs=1e-5)


def test_the_third_release_opens_with_its_own_rule(cli, tmp_path):
    shutil.copytree(THIRD_RELEASE, tmp_path / "old")
    stored = json.loads((THIRD_RELEASE / "results.json").read_text(encoding="utf-8"))["cases"][0]
    assert cli("report", "old").status == cli("status", "old").status == 0
    assert "Stored by release 0.3" in (tmp_path / "old/report.html").read_text(encoding="utf-8")
    options = typed_record(load_results("old")).finished[0].proposal.options
    assert [option.rule for option in options] == [option["rule"] for option in stored["proposal"]["options"]]
    assert len(load_results("old").beta) == 12


def test_a_damaged_field_is_named(tmp_path):
    record = json.loads((RELEASED / "results.json").read_text(encoding="utf-8"))
    del record["cases"][0]["factors"][1]["gamma_m"]
    (tmp_path / "results.json").write_text(json.dumps(record), encoding="utf-8")
    with pytest.raises(InputError, match=r"factors\.1\.gamma_m"):
        load_results(tmp_path)


def test_one_entry_adds_a_column_to_the_annex_everywhere(request, tmp_path, cli):
    annex.COLUMNS.append(Column(lambda row: row.annex.beta_sd, "annex spread", ".2f", key="beta_sd"))
    request.addfinalizer(annex.COLUMNS.pop)
    shutil.copy(RELEASED / "results.json", tmp_path)
    results = load_results(tmp_path)
    expected = [row["beta_sd"] for row in results.record["cases"][0]["annex"]]
    assert list(FRAMES["annex"](typed_record(results)).beta_sd) == pytest.approx(expected, abs=1e-5)
    assert cli("report", tmp_path).status == 0
    assert "annex spread" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def resume(tmp_path, monkeypatch):
    """Runs a study on old checkpoints. Gives the names of those that it used, and checks its β against a fresh run."""
    monkeypatch.setattr(writing, "write_report", lambda *_: None)
    used, load = set(), Checkpoints.load

    def watched(checkpoints, key):
        found = load(checkpoints, key)
        used.update([key] if found else [])
        return found

    def run(*folders, more=""):
        for folder in folders:
            shutil.copytree(folder / "checkpoints", tmp_path / "old/checkpoints", dirs_exist_ok=True)
        old = {path.stem for path in (tmp_path / "old/checkpoints").iterdir()}
        study = tmp_path / "study.toml"
        study.write_text(f"{more}\n{(folders[0] / 'study.toml').read_text(encoding='utf-8')}", encoding="utf-8")
        monkeypatch.setattr(Checkpoints, "load", watched)
        resumed, fresh = run_study(study, tmp_path / "old", jobs=1), run_study(study, jobs=1)
        for column in ("beta_code", "beta_calibrated"):
            assert list(resumed.beta[column]) == pytest.approx(list(fresh.beta[column]), abs=2e-5)
        return used & old

    return run


@pytest.mark.parametrize(
    ("folder", "least"),
    [
        (RELEASED, 1),
        (SECOND_RELEASE / "unfinished-published", 2),
        (SECOND_RELEASE / "unfinished-typed", 2),
        (THIRD_RELEASE / "unfinished-evidence", 2),
        (THIRD_RELEASE / "unfinished-formula", 2),
        (THIRD_RELEASE / "unfinished-slabs", 2),
    ],
)
def test_a_run_that_an_earlier_release_left_unfinished_resumes(folder, least, resume):
    """The later chunks depend on the last digits of the earlier ones, so only the first two are sure to be found."""
    assert len(resume(folder)) >= least


def test_checkpoints_from_before_the_surface_stopped_at_short_spans_are_not_used(resume):
    assert not resume(THIRD_RELEASE / "unfinished-short-span")


@pytest.mark.parametrize(
    "key",
    ["variables.residual.cov = 0.1", "loads.imposed = { maximum_over = 10, bias = 0.7407407407407407, cov = 0.26 }"],
)
def test_no_old_checkpoint_answers_a_changed_study(key, resume):
    assert not resume(SECOND_RELEASE / "unfinished-published", RELEASED, more=key)


@pytest.mark.parametrize("key", [checkpoint_key, *EARLIER_KEYS])
def test_a_field_that_a_class_gains_renames_a_checkpoint_only_when_it_is_set(key):
    gained = make_dataclass("Method", [("later", float, 1.0)], bases=(Method,), frozen=True)
    gained.__module__ = Method.__module__

    def name(method):
        return key(["assess_chunk", (default_model(), grid(), 1.5, method, 1.0, 0)])

    assert name(Method()) is not None
    assert name(gained()) == name(Method()) != name(gained(later=2.0))
