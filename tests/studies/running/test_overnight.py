"""Real runs that are killed, starved of disk, or spread over workers."""

import errno
import json
import multiprocessing
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
import pytest

from helpers import SHEARCAL, SMALL, SMALL_TOML, call
from shearcal.models import custom_model
from shearcal.studies import InputError, RunError, Study, run_study
from shearcal.studies.execution import cases_in_parallel, writing
from shearcal.studies.running.checkpoints import Checkpoints

STUDY = """method = "mc"
compare = []
sampling.precision = 0.004
[situations]
d = { from = 200, to = 4000, count = 400, spacing = "log" }
fck = 30
rho = [0.005, 0.01]
load_ratio = [0.3, 0.5]
"""
TYPED = {"statistics": {"mean": 1, "cov": 0.2}}


def tables(folder):
    return [(folder / name).read_bytes() for name in ("beta.csv", "factors.csv")]


def computed(folder):
    return json.loads((folder / "results.json").read_text())["run"]["chunks_computed"]


def chunks(folder):
    return list(folder.glob("checkpoints/*.npz"))


def wait_for(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None
        time.sleep(0.01)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """An uninterrupted run."""
    folder = tmp_path_factory.mktemp("whole")
    (folder / "study.toml").write_text(STUDY)
    assert call("run", "study.toml", "--out", "out", "--jobs", 1, cwd=folder).returncode == 0
    return folder / "out"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    started = []
    # A shell's background job ignores SIGINT, and the runs started here would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def launch(*arguments, command=(*SHEARCAL, "run", "study.toml", "--out", "out")):
        with (tmp_path / f"{len(started)}.log").open("w") as log:
            started.append(psutil.Popen([*command, *map(str, arguments)], cwd=tmp_path, stdout=log, stderr=log))
        return started[-1]

    yield launch
    signal.signal(signal.SIGINT, before)
    for process in started:
        with suppress(psutil.Error):
            process.kill()
            process.wait()


@pytest.mark.parametrize("share", [0.05, 0.5, 1.0])
def test_killed_and_resumed(whole, start, tmp_path, share):
    out, process = tmp_path / "out", start("--jobs", 2)
    wait_for(lambda: len(chunks(out)) >= max(2, share * computed(whole)), process)
    workers = process.children(recursive=True)
    assert len(workers) >= 2
    process.kill()
    process.wait()
    assert "process died" in call("status", "out", cwd=tmp_path).stdout
    kept = chunks(out)
    kept[0].write_bytes(kept[0].read_bytes()[:200])
    assert start("--jobs", 2).wait() == 0
    assert tables(out) == tables(whole)
    assert computed(out) == computed(whole) - (len(kept) - 1)
    assert not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_cleanly_and_a_second_run_is_refused(start, tmp_path, number, status):
    (tmp_path / "study.toml").write_text(STUDY.replace("count = 400", "count = 70000"))
    process = start("--jobs", 2)
    wait_for(lambda: chunks(tmp_path / "out"), process)
    second = call("run", "study.toml", "--out", "out", cwd=tmp_path)
    assert (second.returncode, "another run" in second.stderr) == (2, True)
    assert call("status", "out", cwd=tmp_path).stdout.startswith("running")
    process.send_signal(number)
    assert process.wait(60) == status
    assert "Traceback" not in (tmp_path / "0.log").read_text(encoding="utf-8")
    assert call("status", "out", cwd=tmp_path).stdout.startswith("interrupted at")


def test_three_jobs_and_a_dead_worker(whole, start, tmp_path):
    process = start("--jobs", 3)
    wait_for(lambda: len(chunks(tmp_path / "out")) >= 5, process)
    max(process.children(), key=lambda child: child.memory_info().rss).kill()
    assert process.wait() == 0
    assert "a worker died" in (tmp_path / "out/run.log").read_text(encoding="utf-8")
    assert tables(tmp_path / "out") == tables(whole)


def test_dask_with_a_worker_killed_midway(whole, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    scheduler = start(*local, "--port", port, command=(sys.executable, "-m", "distributed.cli.dask_scheduler"))
    worker = (sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny")
    workers = [start(*local, command=worker) for _ in range(2)]
    with distributed.Client(address, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
    process = start("--scheduler", address)
    wait_for(lambda: len(chunks(tmp_path / "out")) >= 10, process)
    workers[0].kill()
    assert process.wait(240) == 0
    assert tables(tmp_path / "out") == tables(whole)

    process = start("--scheduler", address, "--overwrite")
    wait_for(lambda: chunks(tmp_path / "out"), process)
    scheduler.kill()
    assert process.wait(120) == 1
    assert "scheduler has gone" in call("status", "out", cwd=tmp_path).stdout
    assert tables(tmp_path / "out") == tables(whole)


def test_a_full_disk_keeps_the_finished_chunks(tmp_path, monkeypatch):
    study, write = Study(situations=SMALL, compare=[]), Path.write_bytes

    def fill(path, data):
        if len(chunks(tmp_path)) >= 3:
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill)
        with pytest.raises(RunError, match="disk is full"):
            run_study(study, tmp_path)
    resumed, fresh = run_study(study, tmp_path), run_study(study, tmp_path / "fresh")
    assert tables(tmp_path) == tables(tmp_path / "fresh")
    assert resumed.record["run"]["chunks_computed"] == fresh.record["run"]["chunks_computed"] - 3


def interrupted(monkeypatch, *arguments, **options):
    """Leave every checkpoint of a run behind."""

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing, "write_tables", stop)
        run_study(*arguments, **options)


SIZE = 200


@pytest.mark.parametrize("what", ["study", "table", "expression", "function"])
def test_a_change_never_reuses_stale_chunks(tmp_path, monkeypatch, what):
    function = custom_model("mine", stress=lambda d: 1 + np.sqrt(SIZE / d))

    def study(second):
        (tmp_path / "t.csv").write_text(
            f"b,d,fc,rho,V [kN]\n200,300,30,0.01,{60 + 20 * second}\n" + "200,300,30,0.01,70\n" * 2
        )
        monkeypatch.setitem(globals(), "SIZE", 200 + 600 * second)
        keys = {
            "study": {"models": "ec2-2004", "variables": {"G": {"cov": 0.1 + 0.1 * second}}},
            "table": {"models": "ec2-2004", "uncertainty": {"statistics": {"tests": str(tmp_path / "t.csv")}}},
            "expression": {"uncertainty": TYPED, "formulas": {"mine": {"stress": f"1 + sqrt({SIZE}/d)"}}},
            "function": {"uncertainty": TYPED},
        }
        return Study(situations=SMALL, compare=[], **keys[what])

    interrupted(monkeypatch, study(False), tmp_path / "out", models=[function])
    before = run_study(study(False), models=[function]).factors.gamma_m.tolist()
    after = run_study(study(True), tmp_path / "out", models=[function]).factors.gamma_m.tolist()
    assert before != after == run_study(study(True), models=[function]).factors.gamma_m.tolist()


def test_a_python_function_runs_on_workers():
    model = custom_model("mine", stress=lambda d, fc: 0.2 * np.sqrt(fc) * (300 / d) ** 0.2)
    study = Study(uncertainty=TYPED, compare=[], situations={"d": {"from": 200, "to": 4000, "count": 3000}})
    one, two = (run_study(study, models=[model], jobs=jobs) for jobs in (1, 2))
    assert one.beta.equals(two.beta)


def test_finished_results_are_not_overwritten_unasked(cli, tmp_path):
    (tmp_path / "s.toml").write_text(f"compare = []\n{SMALL_TOML}")
    assert cli("run", "s.toml").status == 0
    first = (tmp_path / "s-results/results.json").read_bytes()
    assert "already held" in cli("run", "s.toml").err
    (tmp_path / "s.toml").write_text(f"compare = []\nmodels = ['csct']\n{SMALL_TOML}")
    assert cli("run", "s.toml").status == 2
    assert (tmp_path / "s-results/results.json").read_bytes() == first
    assert cli("run", "s.toml", "--overwrite").status == 0
    assert not list(tmp_path.glob("s-results/figures/*ec2*"))
    (tmp_path / "factors.csv").write_text("mine")
    with pytest.raises(InputError, match="another study"):
        run_study(tmp_path / "s.toml", tmp_path)


def test_a_failed_variant_does_not_lose_the_others(cli, tmp_path):
    sweep = 'uncertainty.assumption = ["by-class", "pooled"]\nformulas.x.stress = ["sqrt(fc - 29)", "sqrt(fc)"]'
    (tmp_path / "s.toml").write_text(
        f"uncertainty.statistics = {{ mean = 1, cov = 0.2 }}\n{SMALL_TOML}[sweep]\n{sweep}"
    )
    done = cli("run", "s.toml", "--out", "o", "--jobs", 1)
    cases = json.loads((tmp_path / "o/results.json").read_text())["cases"]
    assert [case["status"] for case in cases] == ["failed", "failed", "failed", "ok"]
    assert "NaN" in cases[2]["error"]
    assert (done.status, done.out.count("FAILED")) == (1, 3)
    assert "1 of 4" in cli("status", "o").out
    assert (tmp_path / "o/figures/sweep.png").exists()


def test_a_checkpoint_is_never_unpickled(tmp_path):
    key = "0" * 40
    np.savez(tmp_path / f"{key}.npz", format_version=1, key=key, beta=np.array([object()]))
    assert Checkpoints(tmp_path).load(key) is None


def test_small_cases_go_to_the_workers_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(cases_in_parallel, "_LEAST_WORK", 0)
    monkeypatch.setattr(writing, "write_report", lambda *_: None)
    sweep = {"formulas.x.stress": ["sqrt(fc - 29)", "sqrt(fc)"], "uncertainty.assumption": ["pooled", "evidence"]}
    study = Study(models=["ec2-2004", "x"], uncertainty=TYPED, situations=SMALL, compare=["assumptions"], sweep=sweep)
    one, two = (run_study(study, tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2))
    assert one.record["cases"] == two.record["cases"]
    assert "NaN" in two.record["cases"][1]["error"]
    assert tables(tmp_path / "1") == tables(tmp_path / "2")
    assert (tmp_path / "2/run.log").read_text(encoding="utf-8").count(
        "calibrating γ_M"
    ) == 1  # the failed one, run again


@pytest.mark.filterwarnings("ignore:Loky-backed parallel loops")
def test_a_worker_of_the_callers_own_pool_does_all_the_work_itself(monkeypatch):
    monkeypatch.setattr(cases_in_parallel, "_LEAST_WORK", 0)
    study = Study(
        uncertainty=TYPED, situations=SMALL, compare=[], proposal={"models": []}, sweep={"seed": [1, 2, 3, 4]}
    )
    expected = run_study(study, jobs=1).factors
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)  # so that it may have no children
    assert run_study(study, jobs=2).factors.equals(expected)


def reads_a_global(d, fc):
    return np.sqrt(fc) * (1 + np.sqrt(SIZE / d))


def test_workers_never_compute_with_a_stale_module(monkeypatch):
    monkeypatch.setattr(cases_in_parallel, "_LEAST_WORK", 0)
    monkeypatch.setitem(globals(), "SIZE", 2000)
    study = Study(uncertainty=TYPED, situations=SMALL, compare=[], sweep={"seed": [1, 2, 3, 4]})
    one, two = (run_study(study, models=[custom_model("x", stress=reads_a_global)], jobs=jobs) for jobs in (1, 2))
    assert one.factors.equals(two.factors)


def test_a_formula_that_a_sweep_reaches_late_is_checked_in_the_workers_too(tmp_path, monkeypatch):
    monkeypatch.setattr(cases_in_parallel, "_LEAST_WORK", 0)
    monkeypatch.setattr(writing, "write_report", lambda *_: None)
    monkeypatch.setitem(globals(), "SIZE", 2000)
    models = [custom_model("plain", stress=lambda fc: np.sqrt(fc)), custom_model("late", stress=reads_a_global)]
    sweep = {"models": ["plain", "late"], "seed": [1, 2]}
    run_study(Study(uncertainty=TYPED, situations=SMALL, compare=[], sweep=sweep), tmp_path, models=models, jobs=2)
    assert "not the same in a worker" in (tmp_path / "run.log").read_text(encoding="utf-8")


def test_a_module_that_is_edited_between_two_runs_never_reaches_the_results(tmp_path, monkeypatch):
    """This process and the workers of the first run keep the old formula, while a new worker would import the new."""
    monkeypatch.setattr(cases_in_parallel, "_LEAST_WORK", 0)
    monkeypatch.syspath_prepend(tmp_path)
    file, text = tmp_path / "edited_formula.py", "def stress(d):\n    return 1 + ({} / d) ** 0.5\n"
    file.write_text(text.format(200))
    models = [custom_model(name, stress=import_module("edited_formula").stress) for name in "abcd"]
    study = Study(uncertainty=TYPED, situations=SMALL, compare=[], proposal={"models": []})
    with monkeypatch.context() as patch:
        patch.setattr(cases_in_parallel, "_answers", slow_answers)  # so that every worker imports the module
        before = run_study(study, models=models, jobs=2)
    file.write_text(text.format(20_000))
    assert run_study(study, models=models, jobs=2).factors.equals(before.factors)


def slow_answers(_):
    time.sleep(0.5)
