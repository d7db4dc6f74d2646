import json
import os
import signal
import subprocess
import sys
import threading
import tomllib

import pytest

from helpers import SMALL_TOML, call

MEMBER = ["b=300", "d=500", "fc=30", "rho=0.01", "a_over_d=4"]


def test_help_imports_nothing_heavy():
    code = (
        "import sys, shearcal.studies.cli.main as m; m.main([]); print(sorted({'numpy', 'pydantic'} "
        "& set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8").stdout.endswith("[]\n")


@pytest.mark.parametrize(("flags", "expected"), [([], 136.9553), (["--gamma", 1.5], 91.3035), (["--design"], 91.3035)])
def test_resistance(cli, flags, expected):
    assert json.loads(cli("resistance", "ec2-2004", *flags, *MEMBER, "--json").out)["V_kN"] == pytest.approx(
        expected, abs=1e-4
    )


def test_resistance_warns_and_refuses(cli):
    done = cli("resistance", "aci318-14", "b=1000", "d=3000", "fc=40")
    assert (done.status, "3225.5 kN" in done.out, "extrapolated" in done.err) == (0, True, True)
    assert json.loads(cli("resistance", "interlock", "fc=36", "w=0.4", "--json").out)["v_MPa"] == pytest.approx(1.8)
    for bad in (["ec2-2004", "b=300"], ["ec2", *MEMBER], ["ec2-2004", "d=0,5"], ["ec2-2004", *MEMBER, "h=1"]):
        assert cli("resistance", *bad).status == 2


def test_models(cli):
    assert all(word in cli("models").out for word in ("0.940 / 0.228", "81 to 1922", "punching-smcft", "dowel-zinov"))
    assert "eq. (5)" in cli("models", "dowel-zinov").out
    assert cli("models", "nothing").status == 2


def test_a_console_without_greek(tmp_path):
    done = call("resistance", "ec2-2004", *MEMBER, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "gamma = 1" in done.stdout
    annex = call("annex-a", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "mu_R" in annex.stdout and "\\u" not in annex.stdout


def test_a_name_that_the_console_lacks_can_still_be_pasted(tmp_path):
    name = "снег é𝜂.csv"
    rows = [f"{1980 + year},{0.3 + (7 * year % 30) ** 2 / 1000}" for year in range(30)]
    (tmp_path / name).write_text("\n".join(["winter,load [kPa]", *rows]))
    done = call("fit", name, "--as", "snow", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    (line,) = (line for line in done.stdout.splitlines() if line.startswith("records = "))
    assert tomllib.loads(line)["records"]["file"] == name


@pytest.mark.parametrize(
    "name",
    ["study", "annex-2023", "national", "constants", "punching", "check", "sweep", "problem", "tests", "members"],
)
def test_every_template_works_and_is_never_overwritten(cli, name):
    command = cli("init", name).out.split("then: shearcal ")[1].split()
    assert cli(*command, *["--jobs", 1] * (command[0] == "run")).status == 0
    assert cli("init", name).status == 2


def test_the_columns_of_the_contract(cli, tmp_path):
    (tmp_path / "s.toml").write_text(f"compare = []\n{SMALL_TOML}")
    done = cli("run", "s.toml", "--out", "o")
    assert done.status == 0
    assert all(word in done.out for word in ("size-law", "published", "Extrapolated"))
    assert cli("run", "s.toml", "--out", "o", "--verbose").err.count("Extrapolation") == 1
    assert (
        (tmp_path / "o/beta.csv").read_text().startswith("model,d,fck,rho,load_ratio,beta_code,beta_calibrated,status,")
    )
    assert (
        (tmp_path / "o/factors.csv")
        .read_text()
        .startswith("model,d_min,d_max,gamma_m,gamma_c,gamma_rd,gamma_rd_code_gamma_c,beta_min,beta_mean,beta_max,")
    )
    record = json.loads((tmp_path / "o/results.json").read_text())
    assert (record["format_version"], record["seeds"], list(record["input_hashes"])) == (1, [1], ["s.toml"])


@pytest.mark.parametrize(
    ("keys", "flag", "status"),
    [("check.gamma_m = 1.5", [], 0), ("check.gamma_m = 1.5", ["--fail-on-shortfall"], 3),
     ("check.gamma_m = 4", ["--fail-on-shortfall"], 0), ("target_beta = 30", [], 1)],
)  # fmt: skip
def test_exit_status(cli, tmp_path, keys, flag, status):
    (tmp_path / "s.toml").write_text(f"{keys}\n{SMALL_TOML}")
    assert cli("run", "s.toml", "--jobs", 1, *flag).status == status


def test_dry_run_writes_nothing(cli, tmp_path):
    done = cli("run", "--dry-run")
    assert (done.status, "4,698 situations" in done.out, list(tmp_path.iterdir())) == (0, True, [])


@pytest.mark.parametrize("stopping", [True, False])
def test_an_error_in_a_thread_is_hidden_only_while_a_run_is_stopping(stopping, cli, monkeypatch):
    def command(args):
        try:
            if stopping:
                signal.raise_signal(signal.SIGTERM)
        finally:
            thread = threading.Thread(target={}.pop, args=["its reason"])
            thread.start()
            thread.join()
        return 0

    monkeypatch.setattr(threading, "excepthook", threading.__excepthook__)
    monkeypatch.setattr("shearcal.studies.cli.commands.status.main", command)
    done = cli("status", "out")
    assert (done.status, "its reason" in done.err) == ((143, False) if stopping else (0, True))
    assert threading.excepthook is threading.__excepthook__
