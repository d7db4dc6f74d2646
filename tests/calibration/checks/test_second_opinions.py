"""The checks and side analyses where they have something to find."""

import numpy as np
import pytest
from by_hand import Design, table_of_tests, write_csv
from scipy import special

from helpers import run

ONE = {"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4}
POOLED = {"assumption": "pooled", "statistics": {"mean": 0.94, "cov": 0.228}}


def study(**keys):
    return run(**{"situations": ONE, "uncertainty": POOLED} | keys)


def case(**keys):
    return study(**keys).record["cases"][0]


def test_a_jump_that_form_cannot_see_is_flagged_with_both_betas():
    """The deeper member loses nine tenths of its strength, and so fails, where d is 2.5 sd short."""
    results = study(
        situations=ONE | {"d": [300, 600]},
        formulas={"jump": {"stress": "sqrt(fc) * where(abs(d - 525) < 50, 0.1, 1)"}},
        check={"gamma_m": 2},
    )
    found, smooth = results.record["cases"][0], Design(stress=lambda m: np.sqrt(m.fc))
    (flagged,) = (row for row in found["sampling_check"]["flagged"] if row["gamma_m"] == pytest.approx(2))
    exact = -special.ndtri(special.ndtr(-2.5) + special.ndtr(-smooth.exact_beta(2)))
    assert (flagged["d"], flagged["beta"]) == pytest.approx((600, smooth.beta(2)), abs=2e-4)
    assert flagged["beta_sampled"] == pytest.approx(exact, abs=0.1)
    assert found["sampling_check"]["largest_gap"] == pytest.approx(smooth.beta(2) - exact, abs=0.1)
    assert (found["status"], found["sampling_check"]["count"]) == ("doubtful", 1)
    assert found["outcomes"] == {"ok": 1, "sampling-disagrees": 1}
    assert [(row["d"], row["status"]) for row in found["troubled"]] == [(600, "sampling-disagrees")]
    assert results.beta.status.tolist() == ["ok", "sampling-disagrees"]


def test_a_class_out_of_reach_has_no_figures_and_leaves_the_other_its_own():
    results = study(
        situations=ONE | {"d": [600, 2000]},
        uncertainty={"assumption": "by-class", "statistics": {"mean": [0.94, 0.05], "cov": [0.228, 0.228]}},
    )
    assert Design(d=2000, mean=0.05).beta(20) < 3.8
    assert results.factors.gamma_m.tolist() == pytest.approx([Design().factor(), np.nan], abs=2e-4, nan_ok=True)
    assert results.beta.beta_calibrated.tolist() == pytest.approx([3.8, np.nan], abs=1e-3, nan_ok=True)
    assert results.beta.gamma_m.isna().tolist() == [False, True]
    assert results.factors.status.tolist() == ["doubtful", "target-unreachable"]
    assert {row["class"] for row in results.record["cases"][0]["annex"]} == {"d ≤ 1000 mm"}


@pytest.mark.parametrize("gamma", [0.095, 0.105, 1.05, 19, 21])
def test_the_search_reaches_from_a_tenth_to_twenty(gamma):
    mean = 0.94 * Design(cov=0.228).factor() / gamma  # γ_M goes with 1/mean
    results = study(uncertainty=POOLED | {"statistics": {"mean": mean, "cov": 0.228}})
    if 0.1 < gamma < 20:
        assert results.factors.gamma_m[0] == pytest.approx(gamma, rel=3e-4)
        assert any("below 1" in note for note in results.notes) == (gamma < 1)
    else:
        assert np.isnan(results.factors.gamma_m[0])
        assert results.factors.status[0] == results.beta.status[0] == "target-unreachable"


def test_the_methods_side_by_side():
    results = study(compare=["methods"])
    assert [row["alternative"] for row in results.record["cases"][0]["comparisons"] if row["studied"]] == ["FORM"]
    rows = results.comparisons.set_index("alternative")
    assert rows.gamma_m["FORM"] == pytest.approx(Design().factor(), abs=2e-4)
    for method, tolerance in (("SORM", 0.01), ("Monte Carlo", 0.03)):
        assert Design().exact_beta(rows.gamma_m[method]) == pytest.approx(3.8, abs=tolerance)


def test_typed_statistics_are_compared_with_the_shipped_ones_and_lent_to_no_other_model():
    typed = {"assumption": "pooled", "statistics": {"mean": 1.2, "cov": 0.1}}
    rows = study(uncertainty=typed, compare=["statistics", "assumptions"]).comparisons.set_index("alternative")
    assert "fitted" in rows.index
    assert "reference" not in set(rows.assumption)
    expected = [Design().factor(), Design(mean=1.2, cov=0.1, d_ref=300).factor()]
    assert rows.gamma_m[["published", "size-law"]].tolist() == pytest.approx(expected, abs=2e-4)


def test_another_model_is_tried_as_the_truth():
    """MC2010 level I, eq. (7.3-19), whose published statistics are 1.93 and 0.2613."""
    uncertainty = {"assumption": "pooled", "statistics": "published", "reference_model": "mc2010-1"}
    rows = study(uncertainty=uncertainty, compare=["assumptions"]).comparisons
    design = Design(true_stress=lambda m: 180 / (1000 + 1.25 * 0.9 * m.d) * np.sqrt(m.fc) * 0.9, mean=1.93, cov=0.2613)
    assert rows.query("assumption == 'reference'").gamma_m.tolist() == pytest.approx([design.factor()], abs=2e-4)


def test_a_correlation_with_a_second_load_leaves_one_load_alone():
    correlation = [{"between": ["G", "Q2"], "value": 0.5}]
    beta = study(situations=ONE | {"load": ["imposed", "imposed+wind"]}, correlation=correlation, check={}).beta
    assert beta.beta_code[0] == pytest.approx(Design().beta(), abs=2e-4)


def test_sobol_indices_are_those_of_the_middle_member():
    pytest.importorskip("chaospy", reason="Sobol indices need chaospy")
    situations = ONE | {"fck": [20, 25, 60], "load_ratio": [0.1, 0.6, 0.7]}
    member = case(situations=situations, compare=["sobol"], check={})["sobol"]["member"]
    assert member == {"fck": 25, "rho": 0.01, "load_ratio": 0.6}


def from_tests(tmp_path, assumption, depths):
    tests = write_csv(tmp_path / "tests.csv", table_of_tests(depths, 1 + 0.1 * np.sin(np.arange(len(depths)))))
    return {"assumption": assumption, "statistics": {"tests": tests}}


def test_a_check_has_no_factor_to_give_an_interval_for(tmp_path):
    uncertainty = from_tests(tmp_path, "pooled", [300] * 12)
    assert study(uncertainty=uncertainty, compare=["bootstrap"], check={}).factors.gamma_m_bootstrap_low.isna().all()
    assert study(compare=["bootstrap"]).factors.gamma_m_bootstrap_low.isna().all()  # nor have typed statistics tests


def test_resamples_that_cannot_carry_a_trend_are_counted_apart(tmp_path):
    """A trend needs the one deep test, which (19/20)²⁰ = 36 % of the resamples lack."""
    uncertainty = from_tests(tmp_path, "trend", [300] * 19 + [900])
    interval = case(uncertainty=uncertainty, compare=["bootstrap"], sampling={"bootstrap": 50})["bootstrap"]
    assert interval["replicates"] + interval["unusable"] == 50
    assert interval["unusable"] == pytest.approx(18, abs=10)  # three sd


def test_the_crossing_follows_the_member_that_fails_first():
    """There are more members than the search follows."""
    ratios = np.linspace(0.05, 0.6, 12).round(2).tolist()
    situations = ONE | {"d": [200, 900, 4000], "load_ratio": ratios}
    found = case(situations=situations, uncertainty=POOLED | {"assumption": "size-law"}, check={"gamma_m": 2.2})

    def lowest(d):
        return min(Design(d=d, load_ratio=chi, d_ref=300).beta(2.2) for chi in ratios)

    crossing = found["shortfall"]["crossing"]
    assert lowest(crossing) < 3.8 <= lowest(crossing - 7)  # a hundredth of the gap between the depths


def test_the_crossing_follows_a_member_of_the_depth_that_fails(tmp_path):
    table = write_csv(tmp_path / "members.csv", [["d", "load_ratio"], [200, 0.4], [900, 0.05]])
    situations = {"table": table, "fck": 30, "rho": 0.01}
    found = case(situations=situations, uncertainty=POOLED | {"assumption": "size-law"}, check={"gamma_m": 2.2})
    crossing, member = found["shortfall"]["crossing"], Design(load_ratio=0.05, d_ref=300)
    assert member.but(d=crossing).beta(2.2) < 3.8 <= member.but(d=crossing - 7).beta(2.2)


def test_pooled_resamples_need_no_test_in_the_deep_class(tmp_path):
    keys = {"situations": ONE | {"d": [600, 2000]}, "compare": ["bootstrap"], "sampling": {"bootstrap": 50}}
    assert case(uncertainty=from_tests(tmp_path, "pooled", [300] * 12), **keys)["bootstrap"]["replicates"] == 50


@pytest.mark.parametrize("fck", [52, 60])
def test_a_cap_on_the_strength_gives_the_lower_of_its_two_design_points(fck):
    """min(√fc, 8) fails where either √fc or 8 does. Both sides are designed with the capped value."""
    nominal = min(np.sqrt(fck), 8)
    sides = [
        Design(fck=fck, stress=lambda m: nominal, true_stress=side).beta(2)
        for side in (lambda m: np.sqrt(m.fc), lambda m: 8)
    ]
    results = study(
        situations=ONE | {"fck": fck}, formulas={"cap": {"stress": "min(sqrt(fc), 8)"}}, check={"gamma_m": 2}
    )
    assert results.beta.beta_calibrated[0] == pytest.approx(min(sides), abs=2e-4)


def test_remedies_are_tried_when_asked_for_and_lambda_where_depths_lie_on_both_sides_of_a_metre():
    situations = ONE | {"d": [1000, 2000]}
    assert study(situations=situations).remedies.empty
    assert "lambda-written" in set(study(situations=situations, compare=["remedies"]).remedies.remedy)


def test_one_situation_without_a_beta_makes_its_class_incomplete():
    """θR and G are bounded and all else is fixed, so at γ_M = 5 the deeper member cannot fail."""
    variables = {name: {"distribution": "constant"} for name in ("fc", "d", "As", "theta_E")}
    results = study(
        situations=ONE | {"d": [200, 1000], "load_ratio": 0},
        variables=variables | {name: {"distribution": "uniform"} for name in ("theta_R", "G")},
        sampling={"max_samples": 2000},
        code={"gamma_c": 1},
        check={"gamma_m": "d/200"},
    )
    assert results.beta.beta_calibrated.isna().tolist() == [False, True]
    assert results.factors.status[0] == "incomplete"
    assert results.factors.beta_mean[0] == pytest.approx(results.beta.beta_calibrated[0], abs=1e-4)
