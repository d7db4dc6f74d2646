"""A class held at today's factor, the target "today", and checks of a factor in any axis."""

import numpy as np
import pytest
from by_hand import Design, least_squares
from scipy import optimize, special

from shearcal.calibration.notes import Kind
from shearcal.calibration.procedure import run_calibration
from shearcal.studies import InputError, Study
from shearcal.studies.inputs.cases import read_cases

SITUATIONS = {"d": [300, 1000, 2000], "fck": 30, "rho": 0.01, "load_ratio": 0.4}
SHALLOW, MIDDLE, DEEP = (Design(d=d, d_ref=300) for d in (300, 1000, 2000))


def case(**keys):
    return run_calibration(read_cases(Study(**{"situations": SITUATIONS, "compare": []} | keys)).ready[0].problem)


def note(result, kind):
    (found,) = (note for note in result.notes if note.kind == kind)
    return found


def test_a_held_class_keeps_todays_factor_exactly_and_the_other_is_calibrated():
    result = case(calibration={"hold": [1], "round_to": 0.05}, code={"gamma_c": 1.333}, compare=["loads"])
    held, free = result.factors
    assert (held.held, held.gamma_m, held.loss_max, free.held) == (True, 1.333, 0, False)
    assert held.beta_min == pytest.approx(MIDDLE.beta(1.333), abs=5e-4)
    assert free.gamma_m_unrounded == pytest.approx(least_squares([DEEP]), abs=5e-4)
    assert {row.gamma_m[0] for row in result.comparisons} == {1.333}
    assert "except for d ≤ 1000 mm" in result.premises.criterion


def test_a_held_class_is_not_raised_for_a_floor_and_says_that_it_misses_it():
    result = case(calibration={"hold": [1], "criterion": "floor", "floor": 3.3}, uncertainty={"assumption": "evidence"})
    assert result.factors[0].gamma_m == 1.5 and result.factors[1].beta_min >= 3.3
    assert (result.factors[0].beta_min < 3.3) == ("below the floor of 3.3" in note(result, Kind.HELD))
    assert np.isnan(result.bootstrap.low[0]) and np.isfinite(result.bootstrap.low[1])
    assert "below the floor" in note(case(calibration={"hold": [1], "criterion": "floor"}), Kind.HELD)


@pytest.mark.parametrize("criterion", ["least-squares", "mean-pf", "floor"])
def test_the_target_today_makes_the_deep_class_as_safe_as_the_first(criterion):
    today = np.array([SHALLOW.beta(1.5), MIDDLE.beta(1.5)])
    safety = {"least-squares": today.mean(), "mean-pf": -special.ndtri(special.ndtr(-today).mean()), "floor": today[1]}
    result = case(target_beta="today", calibration={"criterion": criterion})
    assert result.target == pytest.approx(safety[criterion], abs=0.015)
    deep = optimize.brentq(lambda gamma: DEEP.beta(gamma) - result.target, 1, 3)
    assert [row.gamma_m for row in result.factors] == [1.5, pytest.approx(deep, abs=5e-4)]
    assert f"β = {result.target:g}" in note(result, Kind.TARGET)


def test_each_comparison_takes_its_own_today():
    snow = next(row for row in case(target_beta="today", compare=["loads"]).comparisons if row.alternative == "snow")
    own = case(target_beta="today", situations=SITUATIONS | {"load": "snow"})
    assert snow.gamma_m == pytest.approx([row.gamma_m for row in own.factors], abs=1e-4)


def test_in_a_check_the_target_today_is_the_first_classes_lowest_beta():
    result = case(target_beta="today", check={})
    assert MIDDLE.beta(1.5) - 0.01 < result.target <= MIDDLE.beta(1.5)
    assert result.shortfall.first_depth == 2000


def test_a_checked_factor_may_use_any_numeric_axis():
    situations = SITUATIONS | {"d": 300, "fck": [25, 50], "load_ratio": [0.2, 0.6]}
    result = case(situations=situations, check={"gamma_m": "1.4*(fck/25)**0.2 + load_ratio*rho*50"})
    expected = [
        Design(d=300, fck=fck, load_ratio=chi).beta(1.4 * (fck / 25) ** 0.2 + chi / 2)
        for fck in (25, 50)
        for chi in (0.2, 0.6)
    ]
    assert result.by_situation.beta_calibrated == pytest.approx(expected, abs=5e-4)


def test_a_factor_out_of_range_inside_the_grid_is_refused():
    with pytest.raises(InputError, match=r"check\.gamma_m must lie between"):
        case(situations=SITUATIONS | {"fck": [25, 35, 50]}, check={"gamma_m": "abs(fck - 35)"})


def test_gamma_rd_divides_even_a_kept_v_min():
    thin = {"d": 300, "fck": 50, "rho": 0.002, "load_ratio": 0.4}
    result = case(situations=thin, code={"v_min": "kept"}, check={"gamma_rd": 1.25})
    assert result.factors[0].beta_min == pytest.approx(Design(d=300, fck=50, rho=0.002).beta(1.875), abs=5e-4)
    assert (result.factors[0].loss_mean, result.v_min.governs) == (pytest.approx(0.2), [1])
    assert "γ_Rd = 1.25" in result.premises.criterion


def test_gamma_rd_divides_the_solved_resistance_of_an_implicit_formula():
    keys = {"models": ["mc2010-2"], "uncertainty": {"assumption": "evidence"}}
    assert case(**keys, check={"gamma_rd": "2 + 0*d"}).spread.loss_mean == pytest.approx(0.5)
    assert case(**keys, check={"gamma_m": 3}).spread.loss_mean < 0.45
