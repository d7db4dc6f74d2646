"""What a run says about its own figures: shortfalls, extrapolation, second opinions, sensitivities."""

import numpy as np
import pytest
from by_hand import Design, table_of_tests, write_csv
from scipy import optimize

from helpers import run

ONE = {"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4}
POOLED = {"assumption": "pooled", "statistics": {"mean": 0.94, "cov": 0.228}}


def case(**keys):
    return run(**{"situations": ONE, "uncertainty": POOLED} | keys).record["cases"][0]


def test_a_check_finds_the_depth_at_which_beta_crosses_the_target():
    found = case(
        situations=ONE | {"d": [300, 500, 1500, 2000], "load_ratio": [0.1, 0.4]},
        uncertainty=POOLED | {"assumption": "size-law"},
        check={"gamma_m": 2.2},
    )
    crossing = min(
        optimize.brentq(lambda d, chi=chi: Design(d=d, load_ratio=chi, d_ref=300).beta(2.2) - 3.8, 500, 1500, xtol=0.1)
        for chi in (0.1, 0.4)
    )
    shortfall = found["shortfall"]
    assert (shortfall["situations"], shortfall["first_depth"], shortfall["first_depth_of_mean"]) == (4, 1500, 1500)
    assert 0 <= shortfall["crossing"] - crossing <= 10  # a hundredth of the gap between the depths
    assert (found["mode"], found["annex"]) == ("check", [])


@pytest.mark.parametrize(
    ("changes", "outside"),
    [
        ({"d": [200, 1000]}, []),
        ({"d": [190, 600]}, ["d"]),
        ({"d": [600, 1010]}, ["d"]),
        ({"d": 600}, []),
        ({"d": 610}, ["d"]),  # only nine tests are as deep
        ({"fck": [30, 31]}, ["fc"]),
        ({"rho": [0.009, 0.01], "a_over_d": 4}, ["rho", "a_over_d"]),
    ],
)
def test_extrapolation_begins_where_the_tests_end(tmp_path, changes, outside):
    depths = [200, 250, 300, 600, *range(680, 1001, 40)]
    tests = write_csv(tmp_path / "tests.csv", table_of_tests(depths, 1 + 0.2 * np.sin(np.arange(13))))
    uncertainty = {"assumption": "pooled", "statistics": {"tests": tests}}
    exact_fc = {"variables": {"fc": {"distribution": "constant"}}}  # tests are compared with the mean strength
    (factors,) = case(situations=ONE | changes, uncertainty=uncertainty, class_limits=[], check={}, **exact_fc)[
        "factors"
    ]
    assert (factors["extrapolated"], factors["extrapolated_in"]) == (bool(outside), outside)


def test_the_sampling_check_reports_the_error_of_form():
    found = case(check={"gamma_m": 2.5})
    gap = Design().beta(2.5) - Design().exact_beta(2.5)
    assert found["sampling_check"]["largest_gap"] == pytest.approx(gap, abs=0.045)
    assert (found["sampling_check"]["flagged"], found["outcomes"], found["troubled"]) == ([], {"ok": 1}, [])


def test_the_premises_quote_the_studys_own_numbers():
    basis = case(
        code={"gamma_G": 1.25, "gamma_Q": 1.45, "xi": 0.89, "combination": "6.10ab", "k_fi": 1.05},
        calibration={"criterion": "floor", "floor": 3.1, "round_to": 0.05},
        target_beta=3.6,
    )["basis"]
    for text in ("50-year", "6.10a/b", "γ_G = 1.25", "γ_Q = 1.45", "ξ = 0.89", "K_FI = 1.05"):
        assert text in basis["loads"]
    for text in ("β = 3.6", "below 3.1", "to 0.05"):
        assert text in basis["criterion"]
    assert "times" not in basis["criterion"]
    assert "7 times" in case(calibration={"criterion": "penalised", "penalty": 7})["basis"]["criterion"]


def test_sobol_indices_in_closed_form():
    """R = θR·fc·const and E = G·const. A product's variance is (1 + v₁²)(1 + v₂²) − 1 times its mean squared."""
    pytest.importorskip("chaospy", reason="Sobol indices need chaospy")
    found = case(
        situations=ONE | {"d": [300, 2000], "load_ratio": 0},
        formulas={"linear": {"stress": "fc/30"}},
        variables={name: {"distribution": "constant"} for name in ("d", "As", "theta_E")}
        | {"fc": {"distribution": "uniform", "bias": 1.2}},
        check={"gamma_m": [0.5, 2]},
        compare=["sobol"],
    )["sobol"]
    product = (1 + 0.228**2) * (1 + 0.15**2) - 1
    assert found["d"] == [300, 2000]
    assert found["resistance"]["first"]["fc"] == pytest.approx([0.15**2 / product] * 2, abs=0.003)
    assert found["resistance"]["total"]["fc"] == pytest.approx([1 - 0.228**2 / product] * 2, abs=0.003)
    mean_resistance = 0.94 * 1.2
    load_variance = (0.1 / (1.35 * np.array([0.5, 2]))) ** 2
    share = load_variance / (load_variance + mean_resistance**2 * product)
    assert found["margin"]["first"]["G"] == pytest.approx(share, abs=0.003)


@pytest.mark.parametrize(("deepest", "warned"), [(300, False), (310, True)])
def test_depths_that_fewer_than_ten_tests_reach_are_warned_of(tmp_path, deepest, warned):
    tests = write_csv(tmp_path / "tests.csv", table_of_tests(range(200, 800, 50), 1 + 0.2 * np.sin(np.arange(12))))
    uncertainty = {"assumption": "pooled", "statistics": {"tests": tests}}
    notes = case(situations=ONE | {"d": [200, deepest]}, uncertainty=uncertainty, check={})["notes"]
    assert any("Fewer than 10" in note and "300 mm" in note for note in notes) == warned
