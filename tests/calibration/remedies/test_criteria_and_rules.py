"""The pieces of the search for factors, on figures that can be followed by hand."""

import numpy as np
import pytest

from shearcal.calibration import CalibrationError, Criterion, calibrate
from shearcal.calibration.design.assessment import Assessment
from shearcal.calibration.remedies.rules import Growth
from shearcal.calibration.solving import factors


def test_the_cost_counts_a_miss_below_the_target_penalty_times():
    beta, weights = np.array([3.5, 4.2, np.nan]), np.array([2, 3, 1])
    assert Criterion(4, penalty=5).cost(beta, weights) == pytest.approx(2 * 5 * 0.5**2 + 3 * 0.2**2)


@pytest.mark.parametrize(("start", "length", "power"), [(370, 1400, 0.4852), (620, 250, 0.2), (250, 3100, 0.9)])
def test_a_continuous_factor_is_recovered_from_its_own_values(start, length, power):
    d = np.geomspace(200, 8000, 14)
    fitted = Growth.fit(d, np.log(1.8 * (1 + np.maximum(0, d - start) / length) ** power), 300)
    assert (fitted.start, fitted.length, fitted.power) == (start, length, round(power, 3))


def test_a_factor_that_does_not_grow_is_printed_with_a_plain_zero():
    d = np.geomspace(200, 4000, 5)
    assert str(Growth.fit(d, -1e-6 * np.log(d), 300)).endswith("**0")


def test_the_search_settles_although_the_slope_is_half_the_true_one():
    """Full steps would swing about the answer, ln γ = 0.7, for ever."""

    def assess(gamma):
        return Assessment(np.log(gamma), 1 + 4 * np.log(gamma), np.array([2.0]), np.zeros(1))

    found = factors.solve_factors(assess, assess(np.array([1.5])), np.zeros(1, int), np.ones(1), Criterion(3.8))
    assert found.settled.all()
    assert found.gamma == pytest.approx([np.exp(0.7)], abs=2e-4)


@pytest.mark.parametrize("arguments", [{"target": np.inf}, {"target": 0}, {"penalty": 0.9}, {"floor": 0}])
def test_an_impossible_criterion_is_refused(arguments):
    with pytest.raises(CalibrationError, match="criterion"):
        Criterion(**arguments)


@pytest.mark.parametrize("share", ["load_ratio", "second_share"])
def test_a_share_above_one_is_refused(share):
    with pytest.raises(ValueError, match=share):
        calibrate("ec2-2004", {share: 1.01}, assumption="pooled")
