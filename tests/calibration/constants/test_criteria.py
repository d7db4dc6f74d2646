"""The criteria on straight lines, against closed forms and scipy's own root finder and minimiser."""

import numpy as np
import pytest
from scipy import optimize, stats

from shearcal.calibration import CalibrationError, Criterion
from shearcal.calibration.design.assessment import Assessment
from shearcal.calibration.design.criterion import ProposalSettings, beta_of_mean_pf


def hansen_sorensen(beta, weights, target=3.8):
    return np.sum(weights * (4.35 * (beta - target) + np.exp(-4.35 * (beta - target)) - 1))


def mean_pf_index(beta, weights):
    return stats.norm.isf(np.average(stats.norm.sf(beta), weights=weights))


def made_up_lines(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 6, 30), rng.uniform(2, 5, 30), rng.uniform(0, 3, 30), np.arange(30) % 3


def solved(criterion, beta, slope, weights, groups):
    return criterion.solve(Assessment(np.zeros(len(beta)), beta, slope, np.zeros(len(beta))), groups, weights, 0.0)


@pytest.mark.parametrize("seed", range(5))
def test_each_group_gets_the_factor_that_scipy_finds(seed):
    beta, slope, weights, groups = lines = made_up_lines(seed)
    by_pf, by_cost = solved(Criterion(kind="mean-pf"), *lines), solved(Criterion(kind="hansen-sorensen"), *lines)
    for group in range(3):
        b, s, w = beta[groups == group], slope[groups == group], weights[groups == group]
        root = optimize.brentq(lambda t, b=b, s=s, w=w: mean_pf_index(b + s * t, w) - 3.8, -1, 3)
        least = optimize.minimize_scalar(lambda t, b=b, s=s, w=w: hansen_sorensen(b + s * t, w), (0, 1)).x
        assert (by_pf[group], by_cost[group]) == pytest.approx((root, least), abs=1e-6)


@pytest.mark.parametrize("kind", ["mean-pf", "hansen-sorensen"])
def test_a_situation_without_a_beta_takes_no_part(kind):
    beta, slope = np.array([3.0, np.nan]), np.array([4.0, 4.0])
    assert solved(Criterion(kind=kind), beta, slope, np.ones(2), np.zeros(2, int)) == pytest.approx([0.2])


@pytest.mark.parametrize("kind", ["mean-pf", "hansen-sorensen"])
def test_a_floor_binds_a_situation_of_no_weight_under_any_kind(kind):
    lines = np.array([3.0, 1.3]), np.array([4.0, 4.0]), np.array([1.0, 0.0]), np.zeros(2, int)
    assert solved(Criterion(kind=kind, floor=3.3), *lines) == pytest.approx([0.5])


def test_the_cost_of_hansen_and_sorensen_is_theirs_but_for_a_constant_factor():
    beta, weights = np.array([2.0, 3.8, 3.8000001, 5.5]), np.array([1.0, 2, 3, 4])
    criterion = Criterion(kind="hansen-sorensen")
    assert criterion.cost(beta, weights) == pytest.approx(hansen_sorensen(beta, weights) * 2 / 4.35**2)
    rise = (criterion.residuals(beta + 1e-4)[0] - criterion.residuals(beta - 1e-4)[0]) / 2e-4
    assert criterion.residuals(beta)[1] == pytest.approx(rise, rel=1e-5)


def test_beta_of_the_mean_failure_probability():
    beta, weights = np.array([2.0, 4.0, np.nan, -1.0]), np.array([1.0, 3, 1, 0])
    assert beta_of_mean_pf(beta, weights) == pytest.approx(mean_pf_index(beta[:2], weights[:2]))
    assert beta_of_mean_pf(np.array([45.0, 45.0]), np.ones(2)) == pytest.approx(45)  # pf itself underflows


@pytest.mark.parametrize("arguments", [{"kind": "mean"}, {"kind": "mean-pf", "penalty": 10}])
def test_an_unknown_kind_or_an_idle_penalty_is_refused(arguments):
    with pytest.raises(CalibrationError, match="criterion"):
        Criterion(**arguments)


def test_a_proposals_floor_is_its_own_then_the_criterions_then_half_below_the_target():
    assert ProposalSettings(floor=3.0).floor_under(Criterion(floor=3.5)) == 3.0
    assert ProposalSettings().floor_under(Criterion(floor=3.5)) == 3.5
    assert ProposalSettings().floor_under(Criterion(4.3)) == 3.8


@pytest.mark.parametrize("arguments", [{"floor": -1}, {"margin": 3}, {"recommend": "cheap"}])
def test_impossible_settings_of_a_proposal_are_refused(arguments):
    with pytest.raises(CalibrationError, match=r"floor|margin|option"):
        ProposalSettings(**arguments)
