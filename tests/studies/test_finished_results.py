"""A finished folder holds the right numbers, and answers only the study that made it."""

import shutil

import numpy as np
import pandas as pd
import pytest
from by_hand import Design, table_of_tests, write_csv
from scipy import stats

from shearcal.models import custom_model
from shearcal.studies import InputError, run_study

STUDY = """
compare = []
[situations]
table = "members.csv"
fck = 30
rho = 0.01
load_ratio = 0.4
[uncertainty]
assumption = "pooled"
statistics = { tests = "tests.csv" }
[formulas.typed]
stress = "0.17*sqrt(fc)"
"""
DEPTHS, RATIOS = np.arange(200, 800, 50), 1 + 0.2 * np.sin(np.arange(12))


def rerun(folder, power=0.5):
    models = [custom_model("function", stress=lambda fc: 0.17 * fc**power)]
    return run_study(folder / "study.toml", folder / "out", models=models, jobs=1)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    write_csv(folder / "members.csv", [["d", "weight"], [300, 1], [600, 2]])
    write_csv(folder / "tests.csv", table_of_tests(DEPTHS, RATIOS))
    rerun(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_csv_files_hold_the_numbers_by_hand(finished):
    ratios = RATIOS * [Design(d=d).nominal_stress() for d in DEPTHS] / (0.17 * np.sqrt(30))
    design = Design(stress=lambda m: np.sqrt(m.fc), mean=ratios.mean(), cov=stats.variation(ratios, ddof=1))
    beta, factors = (
        pd.read_csv(finished / "out" / name).query("model == 'typed'") for name in ("beta.csv", "factors.csv")
    )
    gamma = factors.gamma_m.item()
    assert beta.beta_code.tolist() == pytest.approx([design.but(d=d).beta(1.5) for d in (300, 600)], abs=2e-4)
    assert beta.beta_calibrated.tolist() == pytest.approx([design.but(d=d).beta(gamma) for d in (300, 600)], abs=2e-4)
    assert np.average(beta.beta_calibrated, weights=[1, 2]) == pytest.approx(3.8, abs=1e-3)


def test_the_same_study_is_finished(folder):
    assert rerun(folder).already_finished


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("members.csv", "600,2", "600,3"), ("tests.csv", "200.0,30", "200.0,35"), ("study.toml", "sqrt", "cbrt")],
)
def test_a_changed_file_is_another_study(folder, name, old, new):
    (folder / name).write_text((folder / name).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match="overwrite"):
        rerun(folder)


def test_a_changed_function_is_another_study(folder):
    with pytest.raises(InputError, match="overwrite"):
        rerun(folder, power=0.51)
