"""The parts of the search for a factor, on made-up curves of β whose answers are known in closed form."""

import numpy as np
import pytest

from shearcal.calibration.design.assessment import Assessment, Outcome
from shearcal.calibration.design.criterion import Criterion
from shearcal.calibration.remedies.screening import predicted_beta
from shearcal.calibration.solving.factors import Factors, solve_factors


def assessment(t, beta, slope):
    """`t` is ln γ."""
    t, beta, slope = np.broadcast_arrays(*np.atleast_1d(t, beta, slope))
    return Assessment(t.astype(float), beta.astype(float), slope.astype(float), np.zeros(len(t), int))


def search(curve, start, situations=1, **criterion):
    first = curve(np.full(situations, start))
    groups, weights = np.zeros(situations, int), np.ones(situations)
    return solve_factors(lambda gamma: curve(np.log(gamma)), first, groups, weights, Criterion(**criterion))


def parabola(t):
    return assessment(t, 2 + 3 * t - 0.4 * t**2, 3 - 0.8 * t)


@pytest.mark.parametrize("t", [-0.1, 0.55, 0.6, 1.3])
def test_parabolas_recover_a_parabola(t):
    found = predicted_beta(parabola(0.6), parabola(0.4), np.exp([t]))
    assert found == pytest.approx([2 + 3 * t - 0.4 * t**2])


def test_a_parabola_never_turns_over():
    beta = predicted_beta(assessment(0.5, 3, 1), assessment(0.4, 2.9, 1.2), np.exp(np.linspace(-2, 3, 40)))
    assert np.all(np.diff(beta) > 0)


def test_two_assessments_at_one_factor_give_a_straight_line():
    beta = predicted_beta(assessment(0.5, 3, 3), assessment(0.5001, 3, 3.01), np.exp([1.0]))
    assert beta == pytest.approx([4.5])


@pytest.mark.parametrize("start", [-0.5, 0.45, 1.4])
@pytest.mark.parametrize("kink", [0.4, 0.7])
def test_the_search_closes_in_on_a_kink(start, kink):
    """One β is 0.5 under the target at the kink and the other 0.5 over it. Before the kink the first rises the
    faster, and after it the second, so the sum of squares falls up to the kink and rises beyond it."""

    def curve(t):
        slope = np.where(t < kink, [3, 0.5], [0.5, 3])
        return assessment(t, np.array([3.3, 4.3]) + slope * (t - kink), slope)

    found = search(curve, start, situations=2)
    assert found.settled.all()
    assert np.log(found.gamma) == pytest.approx([kink], abs=2e-4)


@pytest.mark.parametrize(("floor", "beta"), [(None, 3.8), (4.0, 4.0), (4.6, np.nan)])
def test_the_search_comes_down_from_a_flat_that_is_too_safe(floor, beta):
    """β = 3 + 3 ln γ, up to the 4.5 of a kept v_min."""

    def curve(t):
        return assessment(t, np.minimum(3 + 3 * t, 4.5), np.where(t < 0.5, 3, 0))

    found = search(curve, 1.2, floor=floor)
    assert np.log(found.gamma) == pytest.approx([(beta - 3) / 3], abs=2e-4, nan_ok=True)


def test_a_flat_under_the_target_has_no_factor_and_is_left_where_it_was():
    found = search(lambda t: assessment(t, 3.1, 0), 0.4)
    assert np.isnan(found.gamma).all()
    assert found.assessment.log_gamma == pytest.approx([0.4])


def test_each_class_gets_the_status_of_its_own_search():
    outcome = np.array([Outcome.OK] * 3 + [Outcome.NOT_CONVERGED] * 2)
    last = Assessment(np.zeros(5), np.array([3.8, 3.7, 2, np.nan, np.nan]), np.ones(5), outcome)
    found = Factors(np.array([1.5, 1.5, np.nan, 1.5, np.nan]), np.array([True, False, True, False, True]), last)
    expected = ["ok", "not-settled", "target-unreachable", "incomplete", "incomplete"]
    assert found.statuses(np.arange(5)) == expected
