"""The estimate behind the progress bar is of the work that a calibration then hands to its runner."""

import numpy as np
import pytest
from by_hand import table_of_tests, write_csv

from shearcal.calibration.procedure import run_calibration
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.calibration.workload import seconds_per_unit, work
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases


class CountingLoop(PlainLoop):
    done = 0

    def map(self, function, tasks, work):
        self.done += work
        return super().map(function, tasks, work)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"compare": ["loads", "assumptions"]},
        {"compare": ["remedies"]},
        {"compare": ["bootstrap"]},
        {"engine": "openturns"},
    ],
    ids=str,
)
def test_the_estimate_is_right_within_a_factor_of_two(tmp_path, keys):
    tests = write_csv(tmp_path / "tests.csv", table_of_tests(range(200, 800, 50), 1 + 0.2 * np.sin(np.arange(12))))
    study = Study(
        situations={"d": [300, 1000, 2000], "fck": 30, "rho": 0.01, "load_ratio": 0.4},
        uncertainty={"assumption": "size-law", "statistics": {"tests": tests}},
        sampling={"bootstrap": 50},
        **{"compare": []} | keys,
    )
    problem, runner = read_cases(study).ready[0].problem, CountingLoop()
    run_calibration(problem, runner)
    assert 0.5 < work(problem) / runner.done < 2


def test_the_cost_of_a_unit_can_be_measured():
    study = Study(uncertainty={"assumption": "pooled"}, compare=[])
    assert 0 < seconds_per_unit(read_cases(study).ready[0].problem) < np.inf


def test_a_slower_method_is_more_work():
    def estimate(method):
        study = Study(uncertainty={"assumption": "pooled"}, compare=[], method=method)
        return work(read_cases(study).ready[0].problem)

    assert estimate("form") < estimate("sorm")
