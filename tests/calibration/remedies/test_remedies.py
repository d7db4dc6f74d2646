import numpy as np
import pytest

from helpers import run


def remedy(results, name):
    return next(row for row in results.record["cases"][0]["remedies"] if row["remedy"] == name)


def test_the_printed_continuous_factor_holds_beta_at_unseen_depths(default_study):
    formula = remedy(default_study, "continuous")["gamma_rd_formula"]
    assert len(formula) < 50
    depths = {"from": 200, "to": 4000, "count": 77, "spacing": "log"}
    means = run(situations={"d": depths}, check={"gamma_m": f"1.5*{formula}"}).beta.groupby("d").beta_calibrated.mean()
    assert means.values == pytest.approx(3.8, abs=0.05)


def test_one_factor_equals_a_study_with_one_class(default_study):
    assert remedy(default_study, "one-factor")["gamma_m"] == pytest.approx(
        run(class_limits=[]).factors.gamma_m.tolist(), abs=1e-3
    )


def test_the_best_limit_beats_its_neighbours(default_study):
    def cost(limit):
        return np.sum((run(class_limits=[limit], sampling={"checked_situations": 20}).beta.beta_calibrated - 3.8) ** 2)

    assert remedy(default_study, "best-limit")["class_limits"] == [min([1000, 1250, 1500, 2000], key=cost)]


def test_lambda_acts_as_a_factor_of_its_inverse(default_study):
    row = remedy(default_study, "lambda-continuous")
    beta = run(check={"gamma_m": f"{row['gamma_m'][0]}*where(d > 1000, sqrt((254 + d)/1254), 1)"}).beta.beta_calibrated
    assert (row["beta_min"], row["beta_max"]) == pytest.approx((beta.min(), beta.max()), abs=1e-4)


def test_steps_are_warned_of(default_study):
    assert "55 % less than one of 1000 mm" in remedy(default_study, "lambda-written")["warning"]  # 1 − λ(1000)
    assert "29 % less than one of 1000 mm" in remedy(default_study, "classes")["warning"]  # 1 − 2.010/2.825
    assert not remedy(default_study, "lambda-continuous")["warning"]
    assert not remedy(default_study, "continuous")["warning"]


def test_loss_of_resistance(default_study):
    row = remedy(default_study, "classes")
    assert (row["loss_mean"], row["loss_max"]) == pytest.approx(
        (1 - 0.75 / 2.010 - 0.75 / 2.825, 1 - 1.5 / 2.825), abs=1e-3
    )


def test_remedies_keep_the_floor():
    rows = run(compare=["remedies"], calibration={"criterion": "floor", "round_to": 0.05}).remedies
    assert len(rows) == 8
    assert (rows.beta_min[1:] >= 3.8).all()


def test_check_mode_finds_where_beta_first_drops():
    shortfall = run(check={"gamma_m": 2.351}).record["cases"][0]["shortfall"]
    assert shortfall["first_depth"] == 1250  # 2.351 is the floor factor up to 1000 mm
    assert 1000 < shortfall["crossing"] < 1005


def test_under_bending_a_remedy_is_fitted_and_priced_without_the_situations_that_bending_governs():
    situations = {"d": [200, 600, 1500, 3000], "fck": 35, "rho": [0.003, 0.015], "load_ratio": 0.3, "a_over_d": [3, 6]}
    keys = {"situations": situations, "code": {"bending": True}, "uncertainty": {"assumption": "evidence"}}
    results = run(compare=["remedies"], proposal={"models": []}, **keys)
    counted = results.beta[~results.beta.bending_governs]
    assert 0 < len(counted) < len(results.beta)
    assert remedy(results, "classes")["loss_mean"] == pytest.approx(1 - (1.5 / counted.gamma_m).mean(), abs=1e-4)
    row = remedy(results, "one-factor")
    checks = [run(check={"gamma_m": row["gamma_m"][0] * k}, **keys).beta for k in (0.99, 1, 1.01)]
    lower, found, higher = (((check.beta_calibrated[counted.index] - 3.8) ** 2).sum() for check in checks)
    assert found < min(lower, higher)
    assert row["beta_mean"] == pytest.approx(checks[1].beta_calibrated[counted.index].mean(), abs=1e-4)
    assert row["beta_min"] == pytest.approx(checks[1].beta_calibrated.min(), abs=1e-4)
