import json

import numpy as np
import pytest
from scipy import optimize

from helpers import run

LIGHT = {"d": [300, 1000], "fck": [35, 50], "rho": 0.005, "load_ratio": 0.7}
QUICK = {"sampling": {"checked_situations": 20}}


def test_a_check_says_which_v_min_it_passed_with():
    scaled = run(situations=LIGHT, check={"gamma_m": 2.4})
    kept = run(situations=LIGHT, check={"gamma_m": 2.4}, code={"v_min": "kept"})
    assert (scaled.factors.beta_min[0], kept.factors.beta_min[0]) == pytest.approx((3.97, 3.10), abs=0.005)
    assert "with the code's own v_min the lowest β is 3.10" in " ".join(str(scaled).split())
    assert any("lowest β would be 3.10" in note for note in scaled.notes)
    assert any("kept at 0.035" in note and "governs 4 of 4" in note for note in kept.notes)
    assert list(kept.factors[["v_min_rule", "situations_on_v_min"]].iloc[0]) == ["kept", 4]


def test_the_count_on_v_min_by_hand():
    results = run(code={"v_min": "kept"}, check={"gamma_m": 2.0}, **QUICK)
    d, fck, rho = (results.beta[name] for name in ("d", "fck", "rho"))
    k = np.minimum(2, 1 + np.sqrt(200 / d))
    on_v_min = 0.035 * k**1.5 * np.sqrt(fck) > 0.18 / 2 * k * np.cbrt(100 * rho * fck)
    assert list(results.factors.situations_on_v_min) == [on_v_min[d <= 1000].sum(), on_v_min[d > 1000].sum()]


@pytest.mark.parametrize("target", [2.5, 3.0, 3.4])
def test_least_squares_across_the_kinks_of_a_kept_v_min(target):
    keys = {
        "situations": {"d": [300, 750], "load_ratio": 0.3},
        "code": {"v_min": "kept"},
        "target_beta": target,
    } | QUICK

    def cost(gamma):
        return np.sum((run(check={"gamma_m": gamma}, **keys).beta.beta_calibrated - target) ** 2)

    factors = run(**keys).factors
    best = optimize.minimize_scalar(cost, bounds=(1, 2.2), options={"xatol": 0.01})
    assert factors.status[0] == "ok"
    assert cost(factors.gamma_m[0]) <= 1.002 * best.fun


def test_no_factor_lifts_a_member_on_a_kept_v_min():
    results = run(situations=LIGHT, code={"v_min": "kept"}, calibration={"criterion": "floor"})
    assert list(results.factors.status) == ["target-unreachable"]
    assert any("v_min" in note for note in results.notes)


def test_the_annex_prints_the_v_min_that_was_used():
    keys = {"situations": {"d": 300, "fck": 30, "rho": 0.02}, "code": {"v_min": "kept"}}
    row = run(**keys).record["cases"][0]["annex"][0]
    assert (row["v_min"], row["c_rd_c"]) == pytest.approx((0.035, 0.18 / row["gamma_m"]))


def test_resistance_has_the_same_choice(cli):
    member = ["ec2-2004", "b=1000", "d=200", "fc=49", "rho=0.005", "--gamma", 2.4, "--json"]
    kept, scaled = (json.loads(cli("resistance", *member, "--v-min", rule).out)["V_kN"] for rule in ("kept", "scaled"))
    assert kept == pytest.approx(0.035 * 2**1.5 * 7 * 200)
    assert scaled == pytest.approx(0.18 / 2.4 * 2 * 24.5 ** (1 / 3) * 200)


@pytest.mark.parametrize("force", ["ec2_2004()", "ec2_2004()/gamma", "ec2_2004(gamma=gamma)"])
def test_a_formula_around_a_model_answers_for_its_v_min(force):
    keys = {"formulas": {"mine": {"force": force}}, "uncertainty": {"statistics": {"mean": 0.94, "cov": 0.228}}}
    scaled, kept = (
        run(situations=LIGHT, check={"gamma_m": 2.4}, code={"v_min": rule}, **keys) for rule in ("scaled", "kept")
    )
    assert (scaled.factors.beta_min[0], kept.factors.beta_min[0]) == pytest.approx((3.97, 3.10), abs=0.005)
    assert any("lowest β would be 3.10" in note for note in scaled.notes)
    assert kept.factors.situations_on_v_min[0] == 4
