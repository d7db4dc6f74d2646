"""Screened β against an analysis of every situation."""

import numpy as np
import pytest

from shearcal.calibration.procedure import run_calibration
from shearcal.calibration.remedies import comparison as remedies
from shearcal.calibration.remedies.screening import predicted_beta, screened_beta
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases


class Counting(PlainLoop):
    analysed = 0

    def map(self, function, tasks, work):
        self.analysed += sum(task[1].size for task in tasks)
        return super().map(function, tasks, work)


def problem(**keys):
    ranges = {"fck": (20, 60), "rho": (0.004, 0.02), "load_ratio": (0.1, 0.8)}
    axes = {name: {"from": low, "to": high, "count": 11} for name, (low, high) in ranges.items()}
    situations = {"d": [300, 1000, 3000], **axes}
    study = Study(situations=situations, sampling={"compared_situations": 400, "checked_situations": 20}, **keys)
    return read_cases(study).ready[0].problem


def screen(spoil=lambda known: known):
    whole = Assessor.of(problem(), Counting())
    gamma = np.full(whole.situations.size, 2.4)
    exact, rows = whole.assess(gamma).beta, whole.sample_rows(400)
    known = spoil(predicted_beta(whole.assess(2.0), whole.assess(1.5), gamma))
    whole.runner.analysed = 0
    return screened_beta(whole, known, gamma, 1.0, rows, exact[rows]), exact, whole


def test_few_are_analysed_and_the_figures_are_those_of_all():
    beta, exact, whole = screen()
    assert whole.runner.analysed < 0.1 * whole.situations.size
    found, expected = whole.by_depth(beta), whole.by_depth(exact)
    assert found.beta_min + found.beta_max == pytest.approx(expected.beta_min + expected.beta_max, abs=1e-6)
    assert found.beta_mean + found.beta_sd == pytest.approx(expected.beta_mean + expected.beta_sd, abs=3e-4)


@pytest.mark.parametrize("noise", [0.1, np.nan])
def test_a_poor_prediction_or_none_is_not_used(noise):
    def spoil(known):
        return known + noise * np.random.default_rng(1).standard_normal(len(known))

    beta, exact, _ = screen(spoil)
    assert beta == pytest.approx(exact, abs=1e-6)


def test_a_situation_whose_analysis_failed_is_given_no_predicted_beta():
    whole = Assessor.of(problem(), PlainLoop())
    gamma, rows = np.full(whole.situations.size, 2.4), whole.sample_rows(400)
    exact, known = whole.assess(gamma).beta, predicted_beta(whole.assess(2.0), whole.assess(1.5), gamma)
    shallow = rows[whole.situations["d"][rows] == 300]
    failed = shallow[np.argsort(exact[shallow])[len(shallow) // 2]]  # far from either tail
    beta = screened_beta(whole, known, gamma, 1.0, rows, np.where(rows == failed, np.nan, exact[rows]))
    assert np.flatnonzero(np.isnan(beta)).tolist() == [failed]


@pytest.mark.parametrize("model", ["ec2-2004", "csct"])
def test_every_remedy_keeps_its_figures(model, monkeypatch):
    def figures():
        rows = run_calibration(problem(models=[model], compare=["remedies"])).remedies
        return np.array([[row.beta_min, row.beta_max, row.beta_mean, row.beta_sd] for row in rows])

    in_full = figures()
    monkeypatch.setattr(remedies, "SCREENED_FROM", 0)
    screened = figures()
    assert screened[:, :2] == pytest.approx(in_full[:, :2], abs=1e-6)
    assert screened[:, 2:] == pytest.approx(in_full[:, 2:], abs=1e-3)
    assert (screened != in_full).any()
