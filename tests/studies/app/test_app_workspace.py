"""The workspace as an ordinary folder: its tables, its runs, and what survives a restart. No browser is needed."""

import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace

import pytest
from app_driver import NO_EXTRA, PATIENCE, RELEASED_WORKSPACE, SLOW_STUDY, arrive, beams_csv, wait_until
from hypothesis import given
from hypothesis import strategies as st

from helpers import SMALL_TOML
from shearcal.studies import InputError
from shearcal.studies.app.forms.formula_draft import FormulaDraft
from shearcal.studies.app.forms.questions import new_study
from shearcal.studies.app.forms.sliders import Sliders
from shearcal.studies.app.storage import names, uploads
from shearcal.studies.app.workspace import Workspace
from shearcal.studies.running.folder import Folder

NAMING_BEAMS = '[uncertainty.statistics]\ntests = "beams.csv"'


def files_of(work):
    return sorted(path.name for path in work.folder.entries())


def drawn(work):
    """Return the HTML of the present screen and of each of its parts, by id."""
    from shiny import reactive

    from shearcal.studies.app.web.page import View

    view = View(work, output=lambda **_: lambda renderer: renderer)
    view.draw(whole_screen=True)
    with reactive.isolate():
        return {id: html.get() for id, html in view._html.items()}


def test_plain_names():
    paths = ["\\\\server\\share\\a.csv", "//server/share/a.csv", "~/a.csv", "a.csv.", "a.csv ", "com1.csv", "a" * 300]
    assert not any(map(names.is_plain_name, paths))
    assert all(map(names.is_plain_name, ["Балки 2024 (2).xlsx", "console.csv", "a..b.csv"]))


@given(st.text() | st.sampled_from(["..", "NUL", "com1", "-x", "𐐀" * 300, "C:\\a", ".shearcal-app"]))
def test_any_title_gives_a_visible_file_name_with_no_path_in_it(title):
    stem = names.file_stem(title)
    assert names.is_plain_name(f"{stem}-999-results") and names.is_plain_name(f"{stem}.toml")
    assert stem[0] not in ".-~" and not set(stem) & set("/\\:. ")


def test_a_table_is_never_written_over(work):
    first, second = beams_csv("d [mm]"), beams_csv("d [mm]", count=30)
    for text in (first, first, second):
        work.study.load([arrive(work, "s.toml", NAMING_BEAMS), arrive(work, "beams.csv", text)])
    assert files_of(work) == ["beams-2.csv", "beams.csv"]
    assert (work.folder.path / "beams.csv").read_text(encoding="utf-8") == first
    assert work.study.draft.tests == {"tests": "beams-2.csv"}
    assert work.exploring.case.problem.uncertainty.statistics.n == 29


def test_a_table_is_read_again_only_when_its_file_has_changed(work, monkeypatch):
    work.study.load([arrive(work, "s.toml", NAMING_BEAMS), arrive(work, "beams.csv", beams_csv("d [mm]"))])
    work.look_for_changed_tables()
    assert work.exploring.case.problem.uncertainty.statistics.n == 39
    with monkeypatch.context() as patch:
        patch.setattr("shearcal.studies.inputs.named_files.open_tests", None)  # reading would now fail
        work.study.draft.texts["situations.fck"] = "40"
        work.look_for_changed_tables()
        assert work.exploring.case.problem.grid.axes["fck"] == [40]
    assert work.study.fits(work.study.table).fitted[0].result.n == 39
    (work.folder.path / "beams.csv").write_text(beams_csv("d [mm]", count=30), encoding="utf-8")
    work.look_for_changed_tables()
    assert work.study.fits(work.study.table).fitted[0].result.n == 29
    assert (work.exploring.case.problem.uncertainty.statistics.n, len(work.study.table.preview.reading.grid.rows)) == (
        29,
        30,
    )


def test_a_link_that_leaves_the_workspace_is_not_followed(work, tmp_path):
    (tmp_path / "private.csv").write_text(beams_csv("d [mm]"), encoding="utf-8")
    (tmp_path / "elsewhere").mkdir()
    try:
        (work.folder.path / "beams.csv").symlink_to(tmp_path / "private.csv")
        (work.folder.path / "linked-results").symlink_to(tmp_path / "elsewhere")
    except OSError:
        pytest.skip("this user may not make links")
    if not (work.folder.path / "linked-results").is_symlink():
        pytest.skip("this system reports a link as made without making it, as Wine does")
    (work.folder.path / "linked.toml").write_text(SMALL_TOML, encoding="utf-8")
    work.study.draft.other_keys = NAMING_BEAMS
    assert "beams.csv is not in the workspace" in work.study.checked.errors[""]
    assert work.runs.all() == []


def test_a_study_that_was_put_there_by_hand_cannot_name_a_path(work):
    (work.folder.path / "foreign.toml").write_text(NAMING_BEAMS.replace("beams", "../beams"), encoding="utf-8")
    for start in (work.runs.start, work.start_if_short):
        with pytest.raises(InputError, match="is not a plain file name"):
            start(work.runs.get("foreign-results"))


def test_an_upload_past_the_limit_is_not_kept(work, monkeypatch, tmp_path):
    monkeypatch.setattr(uploads, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        arrive(work, "beams.csv", beams_csv())
    assert not list(tmp_path.rglob("*.csv"))


def test_saving_replaces_only_a_study_of_our_own_that_has_not_been_started(work):
    work.runs.save({"name": "A", "seed": 1})
    run = work.runs.save({"name": "A", "seed": 2})
    assert files_of(work) == ["A.toml"] and run.keys()["seed"] == 2
    run.results.mkdir()  # as starting it does
    assert work.runs.save({"name": "A", "seed": 2}) == run  # the same study is resumed
    second = work.runs.save({"name": "A", "seed": 3})
    assert (second.study_file.name, second.title, run.keys()["seed"]) == ("A-2.toml", "A (2)", 2)
    second.study_file.write_text("# edited by hand\nseed = 4", encoding="utf-8")
    # To Windows, a-2.toml would be the same file.
    assert work.runs.save({"name": "a", "seed": 5}).title == "a (3)" and second.keys() == {"seed": 4}


def test_a_run_of_the_command_line_is_listed_copied_and_deleted(work, cli, monkeypatch):
    monkeypatch.chdir(work.folder.path)
    monkeypatch.setattr("shearcal.studies.execution.writing.write_report", lambda *_: None)
    study = work.folder.path / "mine.toml"
    study.write_text(f"compare = []\n[check]\ngamma_m = 1.1\n{SMALL_TOML}", encoding="utf-8")
    assert cli("run", "mine.toml", "--jobs", 1).status == 0
    (run,) = work.runs.all()
    assert (run.title, work.runs.state(run), run.summary.outcomes) == ("mine", "finished", ["fails"])
    assert work.runs.changed_inputs(run) == []
    study.write_text(SMALL_TOML, encoding="utf-8")
    assert work.runs.changed_inputs(run) == ["mine.toml"]

    study.unlink()  # the results hold the study too
    (run,) = work.runs.all()
    work.study.open_keys(run.keys())
    assert list(work.exploring.case.problem.given) == [1.1, 1.1]
    work.runs.delete(run)
    assert files_of(work) == []


def test_two_apps_share_the_runs_and_keep_their_own_screens(work):
    with Workspace.opened(work.folder.path) as other:
        for app, seed in ((work, 1), (other, 2)):
            app.study.draft.texts["name"] = f"typed in {seed}"
            app.save()
            app.runs.save({"name": "Same", "seed": seed})
        assert {run.title: run.keys()["seed"] for run in work.runs.all()} == {"Same": 1, "Same (2)": 2}

        run = other.runs.get("Same-results")
        with Folder(run.results).held():  # as the first app's process would
            assert other.runs.state(run) == "elsewhere" and other.runs.any_running()
            other.runs.start(run)
            with pytest.raises(InputError, match="is running in another app"):
                other.runs.delete(run)
        assert other.runs.running() == [] and run.study_file.exists()
    with Workspace.opened(work.folder.path) as again:
        assert again.study.draft.texts["name"] == "typed in 2"


def test_unfinished_work_is_there_after_a_restart(tmp_path):
    with Workspace.opened(tmp_path) as work:
        work.exploring.sliders.factors[1] = "2,4"
        work.study.add_table(arrive(work, "beams.csv", beams_csv()))
        work.study.table.pick_column("d", "C")
        work.study.table.settings = replace(work.study.table.settings, where="d > 2")
        draft = work.study.draft
        draft.formula, draft.constants = FormulaDraft(text="C * (fc"), {"C": {"start": "half"}}
        work.place = "tests"
        work.save()
    with Workspace.opened(tmp_path) as again:
        assert (again.study.draft, again.place, again.notice) == (draft, "tests", None)
        assert (again.study.table.picks, again.study.table.settings) == (
            work.study.table.picks,
            work.study.table.settings,
        )
        again.study.draft = new_study()
        assert again.exploring.sliders.factor_values() == [1.5, 2.4]


def test_a_lost_table_or_damaged_screens_do_not_stop_the_app(tmp_path):
    with Workspace.opened(tmp_path) as work:
        work.study.add_table(arrive(work, "beams.csv", beams_csv()))
        work.study.draft.texts["name"] = "kept"
        work.save()
    (tmp_path / "beams.csv").unlink()
    with Workspace.opened(tmp_path) as work:
        assert "beams.csv is not in the workspace" in work.notice.text and work.study.draft.texts["name"] == "kept"
    (work.private_folder / "screens.json").write_text('{"draft": ', encoding="utf-8")
    with Workspace.opened(tmp_path) as work:
        assert "could not be read back" in work.notice.text and work.study.draft == new_study()
        assert (work.private_folder / "screens-damaged.json").exists()


def test_a_run_does_not_import_a_file_of_the_workspace_and_says_why_it_failed(work):
    (work.folder.path / "numpy.py").write_text("raise SystemExit(7)", encoding="utf-8")
    run = work.runs.save(tomllib.loads(SMALL_TOML) | {"models": ["no-such-model"]})
    work.runs.start(run)
    wait_until(lambda: not work.runs.running())
    assert work.runs.state(run) == "failed" and "no-such-model" in work.runs.failure(run)


def test_a_run_ends_when_its_app_is_killed(tmp_path):
    (tmp_path / "study.toml").write_text(SLOW_STUDY, encoding="utf-8")
    app = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)  # stands in for it
    command = [sys.executable, "-m", "shearcal.studies.app.worker", str(app.pid), "run", "study.toml", "study-results"]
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


@pytest.mark.parametrize(
    ("outcomes", "badge"),
    [
        (["calibrated", "calibrated"], None),
        (["calibrated", "not-confirmed"], ("not-confirmed", "Not confirmed in 1 of 2 cases")),
        (["passes"], ("passes", "Rule passes")),
        (["passes", "not-confirmed"], ("not-confirmed", "Not confirmed in 1 of 2 cases")),
        (["passes", "fails", "not-confirmed"], ("fails", "Rule fails in 1 of 3 cases; 1 not confirmed")),
    ],
)
def test_a_run_is_green_only_if_all_of_it_passes(outcomes, badge):
    pytest.importorskip("shiny", reason=NO_EXTRA)
    from shearcal.studies.app.screens.runs import outcome_of

    assert outcome_of(outcomes) == badge


def test_the_workspace_of_release_0_3_opens_whole(tmp_path):
    shutil.copytree(RELEASED_WORKSPACE, tmp_path / "old")
    with Workspace.opened(tmp_path / "old") as work:
        assert (work.notice, work.place, work.study.earlier) == (None, "explore", [work.study.draft])
        assert work.study.sound_keys() == work.runs.get("Old-results").keys()  # a grid, with its own snow
        assert work.exploring.gamma_rd() == "1.2 * max(1, d/570)**0.33 * max(1, fck/30)**0.33"
        assert work.exploring.explore().weakest.beta == pytest.approx(3.988, abs=0.001)  # as that release showed it
        assert (work.study.table.picks["d"].letter, work.members.texts) == ("C", {"target_beta": "3,3"})

        run, assessment = work.runs.get("Old-results"), work.runs.get("roofs-results")
        assert (run.summary.model, run.summary.outcomes) == ("EN 1992-1-1:2004", ["calibrated"])
        assert run.summary.factors.endswith("calibrated, but they miss the floor")
        option = run.record.finished[0].proposal.option("depth")
        work.exploring.sliders.set_option(option)
        assert work.exploring.explore().weakest.beta == pytest.approx(option.beta_min, abs=1e-4)
        work.members.reopen(assessment.request, "again")
        assert work.members.texts["target_beta"] == "3.3" and len(assessment.record.members) == 2

        pytest.importorskip("shiny", reason=NO_EXTRA)
        from shearcal.studies.app.web.page import SCREENS

        for work.place in (*SCREENS.keys() - {"result"}, "result/Old-results", "result/roofs-results"):
            pages = [drawn(work), drawn(work)]
            assert "message error" not in "".join(pages[0].values())
            # A part whose HTML changed would be sent again, and lose the keyboard's place.
            assert [id for id in pages[0] if id != "screen" and pages[0][id] != pages[1][id]] == []


def test_sliders_that_were_stored_as_gamma_become_phi(work):
    work.study.open(new_study("aci"))
    work.exploring.start = Sliders(["1.333333333", "1.333333333"], ["1000"], "3.5")
    work.exploring.moved = Sliders(["1,6", "half typed"], ["750"], "3.5")
    assert (work.exploring.sliders.factors, work.exploring.sliders.limits) == (["0.625", "half typed"], ["750"])
