import re
import subprocess
import sys

import numpy as np
import pytest

from helpers import ROOT, SMALL, run
from shearcal.calibration import CalibrationError, Criterion, Tests, calibrate, published_statistics
from shearcal.models import ModelError, RangeWarning, get_model


def test_the_papers_factors_with_no_study():
    with pytest.warns(RangeWarning, match="extrapolated"):
        calibration = calibrate("ec2-2004", assumption="size-law")
    assert [factors.gamma_m for factors in calibration.factors] == pytest.approx([2.010, 2.825], abs=0.003)
    assert calibration.by_situation.beta_calibrated.min() == pytest.approx(2.83, abs=0.005)


def test_each_argument_acts_as_its_study_key():
    calibration = calibrate(
        get_model("ec2-2004"),
        SMALL | {"load": "snow"},
        weights={"load_ratio": [3, 1]},
        assumption="reference",
        reference_model="csct",
        statistics="fitted",
        criterion=Criterion(4.1, penalty=4),
        class_limits=[500],
        method="sorm",
    )
    study = run(
        situations=SMALL | {"load": "snow"},
        weights={"load_ratio": [3, 1]},
        uncertainty={"assumption": "reference", "reference_model": "csct", "statistics": "fitted"},
        target_beta=4.1,
        calibration={"criterion": "penalised", "penalty": 4},
        class_limits=[500],
        method="sorm",
    )
    assert [factors.gamma_m for factors in calibration.factors] == pytest.approx(list(study.factors.gamma_m), abs=1e-5)


def test_tests_and_statistics_as_objects():
    member = {"b": 200.0, "d": np.full(3, 300.0), "fc": 30.0, "rho": 0.01}
    ratios = 0.94 * (1 + 0.228 * np.array([-1, 0, 1]))  # the published mean and CoV
    tests = Tests(member, ratios * get_model("ec2-2004")(**member))
    for statistics in (tests, published_statistics("ec2-2004")):
        calibration = calibrate("ec2-2004", assumption="pooled", statistics=statistics)
        assert calibration.factors[0].gamma_m == pytest.approx(1.875, abs=0.003)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"situations": {"fc": 30}}, "did you mean 'fck'"),
        ({"situations": {"d": [0.3]}}, "metres"),
        ({"situations": {"d": []}}, "at least one"),
        ({"situations": {"load": "wnd"}}, "did you mean 'wind'"),
        ({"weights": {"fck": [1, 2]}}, "2 weights for 3"),
        ({"weights": {"fck": [1, 2, -1]}}, "negative"),
        ({"class_limits": [5000]}, "is empty"),
        ({"assumption": "poled"}, "did you mean 'pooled'"),
        ({"reference_model": "csct"}, "no effect"),
        ({"method": "fast"}, "choose from"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises((CalibrationError, ModelError), match=cause):
        calibrate("ec2-2004", **arguments)


def test_the_manuals_example_needs_no_other_package(tmp_path):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    code = f"{example}\nimport sys\nassert 'shearcal.studies' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "d > 1000 mm" in done.stdout
    assert not list(tmp_path.iterdir())
