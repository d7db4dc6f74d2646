"""The numbers of spread.csv, ranking.csv and parameters.csv, for unevenly weighted studies, against by_hand.py."""

from itertools import product

import numpy as np
import pytest
from by_hand import Design, least_squares

from helpers import run
from shearcal.studies.report.csv_files import FRAMES
from shearcal.studies.results import typed_record

STRESSES = {"root": lambda m: 0.2 * np.sqrt(m.fc), "steep": lambda m: 30 * np.sqrt(m.fc) / m.d}
FORMULAS = {"steep": {"stress": "30*sqrt(fc)/d"}, "root": {"stress": "0.2*sqrt(fc)"}}
DEPTHS, RATIOS = [100, 600], [0.1, 0.7]
WEIGHTS = np.outer([1, 2], [1, 3])
KEYS = {
    "situations": {"d": DEPTHS, "fck": 30, "rho": 0.01, "load_ratio": RATIOS},
    "weights": {"d": [1, 2], "load_ratio": [1, 3]},
    "uncertainty": {"assumption": "pooled", "statistics": {"mean": 0.94, "cov": 0.228}},
    "class_limits": [],
}


def close(expected):
    return pytest.approx(expected, abs=5e-4)


def mean(values):
    return np.average(values, weights=WEIGHTS)


class ByHand:
    """Arrays have a row for each depth and a column for each load ratio."""

    def __init__(self, stress):
        designs = [Design(d=d, load_ratio=chi, stress=stress) for d, chi in product(DEPTHS, RATIOS)]
        self.gamma = least_squares(designs, WEIGHTS.ravel())
        self.today = np.reshape([design.beta(1.5) for design in designs], (2, 2))
        self.beta = np.reshape([design.beta(self.gamma) for design in designs], (2, 2))
        self.variance = mean((self.beta - mean(self.beta)) ** 2)
        self.stress = mean(np.reshape([design.nominal_stress() for design in designs], (2, 2))) / self.gamma


@pytest.fixture(scope="module")
def expected():
    return {name: ByHand(stress) for name, stress in STRESSES.items()}


@pytest.fixture(scope="module")
def results():
    return run(formulas=FORMULAS, **KEYS)


@pytest.mark.parametrize(("axis", "values", "over"), [("d", DEPTHS, 1), ("load_ratio", RATIOS, 0)])
def test_beta_against_each_axis(results, expected, axis, values, over):
    frame = FRAMES["spread"](typed_record(results))
    for name, hand in expected.items():
        rows = frame[(frame.model == name) & (frame.axis == axis)]
        means = np.average(hand.beta, over, WEIGHTS)
        share = np.average((means - mean(hand.beta)) ** 2, weights=WEIGHTS.sum(over)) / hand.variance
        assert list(rows.value) == values
        assert list(rows.beta_min) == close(hand.beta.min(over))
        assert list(rows.beta_mean) == close(means)
        assert list(rows.beta_max) == close(hand.beta.max(over))
        assert list(rows.beta_code_mean) == close(np.average(hand.today, over, WEIGHTS))
        assert list(rows.share_of_variance) == close([share, share])


def test_the_narrowest_spread_ranks_first_and_stresses_are_over_the_first_formulas(results, expected):
    order = sorted(expected, key=lambda name: expected[name].variance)
    assert (list(results.ranking.model), list(results.ranking["rank"])) == (order, [1, 2])
    for row in results.ranking.itertuples():
        hand = expected[row.model]
        assert [row.beta_min, row.beta_mean, row.beta_max] == close([hand.beta.min(), mean(hand.beta), hand.beta.max()])
        assert [row.beta_sd, row.design_stress_mean] == close([hand.variance**0.5, hand.stress])
        assert row.over_first_model == close(hand.stress / expected["steep"].stress)


def test_the_loss_against_todays_factor(results, expected):
    for case in results.record["cases"]:
        loss = 1 - 1.5 / expected[case["model"]].gamma
        assert [case["spread"]["loss_mean"], case["spread"]["loss_max"]] == close([loss, loss])


def test_a_check_and_a_lone_formula_are_not_ranked():
    assert run(formulas=FORMULAS, check={}, **KEYS).ranking.empty
    assert run(**KEYS).ranking.empty


def test_a_small_constant_keeps_its_digits(expected):
    parameters = {"C": {"start": 2e-7, "lower": 1e-8, "upper": 1e-5}}
    results = run(formulas={"mine": {"stress": "C*1e6*sqrt(fc)"}}, calibration={"parameters": parameters}, **KEYS)
    (row,) = results.parameters.itertuples()
    assert row.value == pytest.approx(2e-7 * 1.5 / expected["root"].gamma, rel=5e-4)
    assert row.rounded == pytest.approx(row.value, rel=0.01)
    assert (row.start, row.lower, row.upper, row.status) == (2e-7, 1e-8, 1e-5, "ok")
    assert row.rule == f"v = {row.rounded:g}*1e6*sqrt(fc); γ_M = 1.5"
