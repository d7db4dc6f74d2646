"""The design load is the smaller of V_Rd and V_bending, and members may come with loads of their own."""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import Design, least_squares, lognormal, with_fractile
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import default_model, grid, run
from shearcal.calibration.design.assessment import Method, assess, assess_under, design_points
from shearcal.models import get_model

LIGHT = {"d": 300, "fck": 50, "rho": 0.005, "load_ratio": 0.4, "a_over_d": 5}  # bending governs up to γ_M = 2.27
BY_HAND = Design(**LIGHT, d_ref=300, bending=True)
WITH_BENDING = default_model(bending=True)


def test_the_limit_of_a_beam_and_of_a_slab():
    # ω = 0.005·434.78/33.33 = 0.06522, so M_Rd = 0.005·1000·300²·434.78·0.96739 = 189.27 kNm
    assert WITH_BENDING.bending_limit(grid(**LIGHT)) == pytest.approx([189.27e6 / 1500], rel=1e-4)
    slab = grid("punching", d=300, fck=50, rho=0.005, load_ratio=0.4)
    assert WITH_BENDING.bending_limit(slab) == pytest.approx([8 * 189.27e3], rel=1e-4)


@pytest.mark.parametrize("gamma", [1.2, 1.5, 2.2, 2.35, 3.0])
def test_beta_and_its_slope_on_both_sides_of_the_kink(gamma):
    found = assess(WITH_BENDING, grid(**LIGHT), gamma, Method())
    slope = (BY_HAND.beta(gamma * np.exp(0.01)) - BY_HAND.beta(gamma * np.exp(-0.01))) / 0.02
    assert found.beta[0] == pytest.approx(BY_HAND.beta(gamma), abs=2e-4)
    assert found.slope[0] == pytest.approx(slope, abs=0.005)
    assert WITH_BENDING.bending_governs(grid(**LIGHT), gamma)[0] == (gamma < 2.27) == (found.slope[0] == 0)


@pytest.mark.parametrize("scale", [1.3, 0.8, 0.5])
def test_a_scale_acts_before_the_limit(scale):
    found = assess(WITH_BENDING, grid(**LIGHT), 1.5, Method(), scale=scale)
    assert found.beta[0] == pytest.approx(BY_HAND.beta(1.5 / scale), abs=2e-4)
    assert (found.slope[0] > 0) == (scale == 0.5)


def test_sampling_and_design_points_see_the_limit_too():
    assert assess(WITH_BENDING, grid(**LIGHT), 1.5, Method("mc")).beta[0] == pytest.approx(
        BY_HAND.exact_beta(), abs=0.02
    )
    _, point = design_points(WITH_BENDING, grid(**LIGHT), 1.5)
    assert point["theta_R"][0] == pytest.approx(BY_HAND.form(1.5).x["theta_R"], rel=2e-3)


def test_without_the_rule_bending_is_reported_but_not_applied():
    assert default_model().bending_governs(grid(**LIGHT), 1.5)[0]
    found = assess(default_model(), grid(**LIGHT), 1.5, Method())
    assert found.beta[0] == pytest.approx(BY_HAND.but(bending=False).beta(), abs=2e-4)


@pytest.mark.parametrize(("model", "gamma", "count"), [("ec2-2004", 1.5, 92), ("ec2-2023", 1.4, 68)])
def test_how_many_default_situations_bending_governs(model, gamma, count):
    probabilistic = replace(WITH_BENDING, model=get_model(model))
    assert probabilistic.bending_governs(grid(a_over_d=[3, 5]), gamma).sum() == count


@settings(max_examples=15)
@given(st.floats(150, 4000), st.floats(0.002, 0.02), st.floats(2.5, 8), st.floats(1, 3))
def test_the_rule_never_lowers_beta_and_a_larger_factor_never_does(d, rho, a_over_d, gamma):
    situations = grid(d=d, fck=[25, 60], rho=rho, a_over_d=a_over_d, load_ratio=0.3)
    limited = assess(WITH_BENDING, situations, gamma, Method()).beta
    assert np.all(limited >= assess(default_model(), situations, gamma, Method()).beta - 1e-5)
    assert np.all(assess(WITH_BENDING, situations, 1.2 * gamma, Method()).beta >= limited - 1e-5)


# At today's factor bending governs the first of these only.
MIXED = {"d": 300, "fck": 50, "rho": [0.005, 0.012, 0.02], "load_ratio": 0.4, "a_over_d": 5}
MIXED_BY_HAND = [BY_HAND.but(rho=rho) for rho in MIXED["rho"]]


@pytest.mark.parametrize("parameters", [{}, {"gamma_m": {"start": 1.5}}], ids=["by class", "free constant"])
def test_what_bending_governs_today_takes_no_part_in_the_criterion_but_counts_for_a_floor(parameters):
    def factor(**calibration):
        found = run(situations=MIXED, code={"bending": True}, calibration={"parameters": parameters} | calibration)
        return found.parameters.value[0] if parameters else found.factors.gamma_m[0]

    assert factor() == pytest.approx(least_squares(MIXED_BY_HAND[1:]), abs=5e-4)
    needed = max(design.but(bending=False).factor(5) for design in MIXED_BY_HAND)
    assert factor(criterion="floor", floor=5) == pytest.approx(needed, abs=2e-3)


def test_a_free_load_factor_still_helps_a_member_that_bending_governs():
    calibration = {"parameters": {"g": {"start": 1.35}}, "criterion": "floor", "floor": 4.6}
    found = run(situations=MIXED, code={"bending": True, "gamma_G": "g"}, calibration=calibration)
    expected = [design.but(gamma_G=found.parameters.rounded[0]).beta() for design in MIXED_BY_HAND]
    assert found.beta.beta_calibrated.tolist() == pytest.approx(expected, abs=5e-4)
    assert 4.6 <= min(expected) < 4.63


def test_a_member_under_its_own_load_may_be_past_both_design_strengths():
    alone = BY_HAND.but(bending=False)
    total = alone.nominal_resistance() / 1.1 / alone.design_load()
    found = assess_under(WITH_BENDING, grid(**LIGHT), np.array([total]), Method())
    assert found.beta[0] == pytest.approx(alone.beta(1.1), abs=2e-4)
    assert found.slope[0] == pytest.approx((alone.beta(1.1 * 1.001) - alone.beta(1.1)) / 0.001, abs=0.01)


def test_a_measured_mean_and_scatter_of_fc_replace_the_studys_row_by_row():
    situations = grid(d=600, fck=30, rho=0.01, load_ratio=[0.4] * 4)
    situations = situations.with_column("fc_mean", [np.nan, 45, np.nan, 28]).with_column(
        "fc_cov", [np.nan, np.nan, 0.25, 0.08]
    )
    strengths = [
        with_fractile(lognormal(1, 0.15), 30, 0.05),
        lognormal(45, 0.15),
        with_fractile(lognormal(1, 0.25), 30, 0.05),
        lognormal(28, 0.08),
    ]
    expected = [Design(d_ref=300, variables={"fc": fc}).beta() for fc in strengths]
    assert assess(default_model(), situations, 1.5, Method()).beta == pytest.approx(expected, abs=2e-4)
    assert default_model().mean_member(situations)["fc"][[1, 3]] == pytest.approx([45, 28])
