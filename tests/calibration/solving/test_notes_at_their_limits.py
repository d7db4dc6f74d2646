"""Each note is given on one side of its limit and not on the other, and quotes the right figure."""

from types import SimpleNamespace

import numpy as np
import pytest
from by_hand import Design, least_squares, table_of_tests, write_csv

from helpers import run
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.calibration.solving import caveats
from shearcal.models import get_model

ONE = {"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4}
POOLED = {"assumption": "pooled", "statistics": {"mean": 0.94, "cov": 0.228}}


def study(**keys):
    return run(**{"situations": ONE, "uncertainty": POOLED} | keys)


def said(results, words):
    return any(words in note for note in results.notes)


def own_tests(tmp_path, count, d):
    return {"tests": write_csv(tmp_path / "t.csv", table_of_tests([d] * count, 1 + 0.1 * np.sin(np.arange(count))))}


@pytest.mark.parametrize(("count", "warned"), [(29, True), (30, False)])
def test_under_thirty_tests_are_few(tmp_path, count, warned):
    results = study(uncertainty={"assumption": "pooled", "statistics": own_tests(tmp_path, count, 300)}, check={})
    assert said(results, f"only {count} tests") == warned


@pytest.mark.parametrize(
    ("assumption", "d", "warned"),
    [
        ("size-law", 220, True),
        ("size-law", 230, False),
        ("size-law", 440, False),
        ("size-law", 460, True),
        ("pooled", 460, False),
    ],
)
def test_tests_far_from_d_ref(tmp_path, assumption, d, warned):
    """From 0.75 to 1.5 times the 300 mm of beams is near."""
    results = study(uncertainty={"assumption": assumption, "statistics": own_tests(tmp_path, 12, d)}, check={})
    assert said(results, f"median tested depth is {d} mm") == warned


@pytest.mark.parametrize(("ratio", "words"), [(0.7, "30 % weaker"), (0.91, ""), (1.09, ""), (1.12, "12 % stronger")])
def test_an_assumption_far_from_the_deep_tests(ratio, words):
    member = shipped_surface("beam").deep_member
    formula = Design(d=member["d"], fck=member["fc"], rho=member["rho"], b=member["b"]).nominal_resistance()
    mean = ratio * get_model("evidence")(**member) / formula * np.sqrt(1 + 0.2**2)  # a lognormal's mean over its median
    results = study(uncertainty={"assumption": "pooled", "statistics": {"mean": float(mean), "cov": 0.2}}, check={})
    assert said(results, f"{words} than the tests show") == bool(words)


def test_a_situation_with_no_beta_at_the_rounded_factor_is_a_doubt_of_its_own():
    def doubts(calibrated, printed):
        assessor = SimpleNamespace(problem=SimpleNamespace(class_names=["all depths"], free=None))
        return caveats.doubts(assessor, SimpleNamespace(statuses=[calibrated]), [printed])

    assert doubts("ok", "ok") == []
    assert ["rounded factor" in doubt for doubt in doubts("ok", "incomplete")] == [True]
    assert ["rounded factor" in doubt for doubt in doubts("incomplete", "incomplete")] == [False]


@pytest.mark.parametrize(("deepest", "warned"), [(600, False), (2000, True)])
def test_a_lowest_beta_half_a_unit_under_the_target(deepest, warned):
    designs = [Design(d=d, d_ref=300) for d in (300, deepest)]
    gamma = least_squares(designs)
    low, high = sorted(design.beta(gamma) for design in designs)
    assert (low < 3.3) == warned
    uncertainty = POOLED | {"assumption": "size-law"}
    results = study(situations=ONE | {"d": [300, deepest]}, uncertainty=uncertainty, class_limits=[])
    assert said(results, f"still runs from {low:.2f} to {high:.2f}.") == warned


def test_no_spread_is_given_of_the_classes_that_are_left():
    statistics = {"mean": [0.94, 0.05], "cov": [0.228, 0.228]}
    results = study(
        situations=ONE | {"d": [600, 2000]}, uncertainty={"assumption": "by-class", "statistics": statistics}
    )
    assert results.record["cases"][0].get("spread") is None


def test_inputs_that_are_tested_only_apart_are_named_together():
    results = study(
        situations=ONE | {"d": 1400, "a_over_d": 5, "fck": 25}, uncertainty={"assumption": "evidence"}, check={}
    )
    assert said(results, "no test has the same combination of d and a/d")


@pytest.mark.parametrize(("series", "warned"), [(None, False), (4, True), (5, False)])
def test_under_five_series_the_interval_is_too_narrow(tmp_path, series, warned):
    header, *rows = table_of_tests([300] * 20, 1 + 0.1 * np.sin(np.arange(20)))
    if series:
        header, rows = [*header, "series"], [[*row, f"S{i % series}"] for i, row in enumerate(rows)]
    uncertainty = {"assumption": "pooled", "statistics": {"tests": write_csv(tmp_path / "t.csv", [header, *rows])}}
    results = study(uncertainty=uncertainty, compare=["bootstrap"], sampling={"bootstrap": 50})
    assert said(results, "too narrow") == warned


def test_the_row_as_studied_is_by_form_like_those_beside_it_and_claims_no_tests():
    """SORM's own factor in that row would pass for an effect of the statistics."""
    results = study(method="sorm", compare=["statistics"])
    rows = results.comparisons.set_index("alternative")
    assert rows.gamma_m["as studied"] == pytest.approx(Design().factor(), abs=2e-4)
    assert results.factors.gamma_m[0] != pytest.approx(Design().factor(), abs=2e-3)
    assert not any("kept" in label for label in rows.statistics)


@pytest.mark.parametrize("switch", ["fck > 49.5", "fck >= 49.5", "fck > 70"])
def test_a_switch_on_fck_is_no_strength_taken_from_it(switch):
    """49.5 is one of the strengths that are tried about 50."""
    formulas = {"mine": {"stress": f"0.2*sqrt(fc)*where({switch}, 0.9, 1)*where(fck > 80, 0.9, 1)"}}
    assert not said(study(situations=ONE | {"fck": 50}, formulas=formulas, check={}), "strength from fck")


def test_the_classes_as_studied_are_no_remedy_where_one_is_out_of_reach():
    uncertainty = {"assumption": "by-class", "statistics": {"mean": [0.94, 0.05], "cov": [0.228, 0.228]}}
    results = study(situations=ONE | {"d": [600, 2000]}, uncertainty=uncertainty, compare=["remedies"])
    row = results.remedies.set_index("remedy").loc["classes"]
    assert row.status == "target-unreachable"
    assert np.isnan(row.beta_min)
