"""The estimate behind the progress bar, against the analyses that a calibration really makes."""

import numpy as np
import pytest
from by_hand import table_of_tests, write_csv

from shearcal.calibration.design import assessment
from shearcal.calibration.procedure import run_calibration
from shearcal.calibration.workload import seconds_per_unit, work
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases


def problem_of(**keys):
    return read_cases(Study(**{"uncertainty": {"assumption": "pooled"}, "compare": []} | keys)).ready[0].problem


@pytest.mark.parametrize(
    ("keys", "load"),
    [
        ({}, "imposed"),
        ({"check": {}}, "imposed+wind"),
        ({"compare": ["loads", "assumptions"]}, "imposed"),
        ({"compare": ["remedies"]}, "imposed"),
        ({"compare": ["choices"]}, "imposed"),
    ],
    ids=str,
)
def test_the_estimate_is_within_a_factor_of_two_of_the_form_analyses_made(monkeypatch, keys, load):
    """The study is large enough for the fixed cost of an assessment to be small, and samples next to nothing."""
    analysed, lowest_form = [], assessment.lowest_form

    def counting(state):
        analysed.append(len(state.rows))
        return lowest_form(state)

    monkeypatch.setattr(assessment, "lowest_form", counting)
    situations = {"d": {"from": 200, "to": 4000, "count": 77}, "load": load}
    problem = problem_of(situations=situations, sampling={"checked_situations": 20}, **keys)
    run_calibration(problem)
    assert 0.5 < work(problem) / sum(analysed) < 2


def test_the_cost_of_a_unit_can_be_measured():
    assert 0 < seconds_per_unit(problem_of()) < np.inf


@pytest.mark.parametrize("keys", [{"method": "sorm"}, {"engine": "openturns"}, {"compare": ["bootstrap"]}], ids=str)
def test_a_slower_method_or_a_further_analysis_is_more_work(tmp_path, keys):
    tests = write_csv(tmp_path / "tests.csv", table_of_tests(range(200, 800, 50), 1 + 0.2 * np.sin(np.arange(12))))
    uncertainty = {"assumption": "pooled", "statistics": {"tests": tests}}
    assert work(problem_of(uncertainty=uncertainty, **keys)) > 1.3 * work(problem_of(uncertainty=uncertainty))
