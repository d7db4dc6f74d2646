import numpy as np
import pandas as pd
import pytest
from by_hand import Design, least_squares

from helpers import REFERENCE, SMALL, run
from shearcal.calibration import CalibrationError
from shearcal.calibration.analyses.explore import Explorer
from shearcal.calibration.changes import Change
from shearcal.calibration.design import assessment
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases

EVIDENCE = {"situations": {"a_over_d": [3, 5]}, "uncertainty": {"assumption": "evidence"}}


def explorer(most=3000, **keys):
    return Explorer.of(read_cases(Study(**keys)).ready[0].problem, most)


def test_at_todays_factor_it_gives_the_reference_beta():
    reference = pd.read_csv(REFERENCE / "evidence_study_beta.csv")
    by_depth = reference.groupby("d").beta_form
    found = explorer(**EVIDENCE).at([1.5, 1.5], [500], target=3.3)
    assert [one.d for one in found.class_profiles] == [[200, 300, 500], [750, 1000, 1250, 1500, 2000, 3000, 4000]]
    for name, expected in (("beta_min", by_depth.min()), ("beta_mean", by_depth.mean()), ("beta_max", by_depth.max())):
        joined = [beta for one in found.class_profiles for beta in getattr(one, name)]
        assert joined == pytest.approx(expected.tolist(), abs=0.003)
    assert found.weakest.beta == pytest.approx(reference.beta_form.min(), abs=0.003)
    assert found.weakest.situation["d"] == 4000 and "d" in found.weakest.untested
    assert (reference.beta_form < 3.297).mean() <= found.share_below <= (reference.beta_form < 3.303).mean()
    assert (found.loss_mean, found.is_sample, found.extrapolated) == (0, False, True)
    assert {one.status for one in found.classes} == {"ok"}
    assert found.untested_share[-3:] == [1, 1, 1] and found.untested_share[0] < 1  # no beam is deeper than 1922 mm


def test_it_agrees_with_a_check_of_the_same_factors():
    keys = {"situations": SMALL, "weights": {"d": [3, 1, 2]}}
    found = explorer(**keys).at([1.8, 2.5], [300], 3.8)
    results = run(**keys, class_limits=[300], check={"gamma_m": [1.8, 2.5]})
    for name in ("beta_min", "beta_mean", "beta_max", "extrapolated"):
        assert [getattr(one, name) for one in found.classes] == pytest.approx(results.factors[name], abs=1e-4)
    beta = results.beta
    assert found.share_below == pytest.approx(np.average(beta.beta_calibrated < 3.8, weights=beta.weight))
    assert [one.loss_mean for one in found.classes] == pytest.approx([1 - 1.5 / 1.8, 1 - 1.5 / 2.5])
    assert (found.loss_mean, found.loss_max) == pytest.approx(((1 - 1.5 / 1.8 + 0.4) / 2, 0.4))


def test_a_kept_v_min_loses_no_resistance():
    thin = {"d": [200, 300], "fck": [50], "rho": [0.001], "load_ratio": [0.3]}
    found = explorer(situations=thin, code={"v_min": "kept"}).at([3], [], 3.8)
    assert (found.v_min.rule, found.v_min.governs, found.loss_mean) == ("kept", [2], 0)


def test_fitted_factors_are_the_calibrated_ones_rounded_up():
    assert explorer().fitted([1000], 3.8) == pytest.approx([2.02, 2.83], abs=0.0101)  # 2.010 and 2.825
    floor = explorer(situations=SMALL, calibration={"criterion": "floor"})
    assert 3.3 <= floor.at(floor.fitted([1000], 3.3), [1000], 3.3).weakest.beta < 3.33
    with pytest.raises(CalibrationError, match="target-unreachable"):
        floor.fitted([1000], 40)


ONE = {"fck": 30, "rho": 0.01, "load_ratio": 0.4}


def test_free_constants_on_sliders():
    parameters = {"g": {"start": 3, "lower": 0.5, "upper": 5}}
    ready = explorer(situations=ONE | {"d": [300, 600]}, calibration={"gamma_m": "g*d/300", "parameters": parameters})
    designs = [Design(d=d, d_ref=300) for d in (300, 600)]
    found = ready.at_constants({"g": 1.2}, [], 3.8)
    assert found.class_profiles[0].beta_mean == pytest.approx([designs[0].beta(1.2), designs[1].beta(2.4)], abs=5e-4)
    assert found.today.beta_mean[0] == pytest.approx(designs[0].beta(3), abs=5e-4)
    assert found.loss_mean == pytest.approx(1 - (1.5 / 1.2 + 1.5 / 2.4) / 2)  # against the code's factor
    best = least_squares(designs, target=4.3, scales=[1, 0.5])
    assert ready.fitted_constants(4.3) == pytest.approx({"g": best}, abs=0.01)


def test_an_option_is_that_of_a_run_and_can_be_explored():
    ready = explorer(situations=SMALL)
    option = ready.options([1000], 3.8).option("depth")
    found = ready.at_change(Change("", {"check.gamma_rd": option.rule}), [1000], 3.8)
    assert option.rule == run(situations=SMALL).options.set_index("option").rule["depth"]
    assert (found.weakest.beta, found.loss_mean) == pytest.approx((option.beta_min, option.mean_loss), abs=1e-6)
    assert found.floor == 3.3 <= found.weakest.beta


@pytest.mark.parametrize("keys", [{"calibration": {"hold": [1]}}, {"target_beta": "today"}], ids=str)
def test_a_class_that_keeps_todays_factor_keeps_it_when_fitted(keys):
    ready = explorer(situations=ONE | {"d": [300, 2000]}, **keys)
    target = ready.assessor.problem.criterion.target
    assert ready.fitted([1000], target) == [1.5, pytest.approx(Design(d=2000, d_ref=300).factor(target), abs=0.0101)]


def test_a_large_grid_is_sampled_and_says_so():
    whole, part = (explorer(most, **EVIDENCE).at([1.5, 2], [1000], 3.8) for most in (720, 300))
    assert (part.is_sample, part.situations, part.problem.grid.size) == (True, 300, 720)
    assert "a sample: 300 of the study's 720 situations" in part.cautions[0] and not whole.cautions
    assert part.classes[1].beta_mean == pytest.approx(whole.classes[1].beta_mean, abs=0.15)


def test_it_is_by_form_whatever_the_studys_method():
    form, sampled = (explorer(situations=SMALL, method=name).at([2, 2], [1000], 3.8) for name in ("form", "mc"))
    assert sampled.weakest.beta == form.weakest.beta


def test_situations_without_a_beta_are_counted_and_left_out(monkeypatch):
    ready, solve = explorer(situations=SMALL), assessment._solve

    def failing_on_the_first(*arguments):
        found = solve(*arguments)
        found.beta[0], found.outcome[0] = np.nan, assessment.Outcome.NOT_CONVERGED
        return found

    monkeypatch.setattr(assessment, "_solve", failing_on_the_first)
    found = ready.at([1, 1], [1000], 3.8)
    assert found.cautions == ["Incomplete: 1 situations have no β, and the figures leave them out."]
    assert found.share_below == 1
    assert [one.status for one in found.classes] == ["incomplete", "ok"]


def test_a_limit_between_the_studied_depths_is_warned_of():
    ready = explorer(situations=SMALL)
    assert "limit of 1800 mm is not a studied depth" in ready.at([2, 2], [1800], 3.8).notes[0]
    assert not any("class limit of" in note for note in ready.at([2, 2], [1000], 3.8).notes)


@pytest.mark.parametrize(
    ("factors", "limits", "cause"),
    [([2], [1000], "1 factors for 2"), ([2, 0], [1000], "between 0.1 and 20"), ([2, 2], [5000], "is empty")],
)
def test_bad_settings(factors, limits, cause):
    with pytest.raises(CalibrationError, match=cause):
        explorer(situations=SMALL).at(factors, limits, 3.8)
