"""Each figure of a result lands in its own column. The results are those of tests/made_up_results.py."""

import re

import pytest
from made_up_results import SHALLOW, annex_row, case, comparison, record

from shearcal.calibration.results import Shortfall
from shearcal.studies.report.tables import annex, checks, comparisons, depths, factors, remedies, sensitivity

NAN = float("nan")


def assert_columns(frame, **expected):
    for key, values in expected.items():
        assert frame[key].tolist() == pytest.approx(values, abs=6e-6, nan_ok=True), key


def shown(table, heading):
    """The cells under a heading as people see them; one after another where a heading comes twice."""
    places = [i for i, (name, _) in enumerate(table.columns) if name == heading]
    return [row[i] for i in places for row in table.cells()]


def numbers(text):
    return re.findall(r"\d+(?:\.\d+)?", text)


def test_factors_for_programs():
    assert_columns(
        factors.frame(record(case())),
        d_min=[300, 2400],
        d_max=[1000, 2500],
        gamma_m=[2.01, 2.22],
        gamma_c=[1.11, 1.32],
        gamma_rd=[1.81, 2.02],
        gamma_rd_code_gamma_c=[1.41, 1.62],
        beta_min=[3.11, 3.32],
        beta_mean=[3.41, 3.62],
        beta_max=[3.71, 3.92],
        gamma_c_code=[1.45, 1.45],
        target_beta=[3.75, 3.75],
        extrapolated=[False, True],
        gamma_m_alternatives_min=[1.85, 2.22],  # methods aside
        gamma_m_alternatives_max=[2.15, 2.65],
        gamma_m_bootstrap_low=[1.91, 2.05],
        gamma_m_bootstrap_high=[2.12, 2.43],
        situations=[8, 4],
        status=["ok", "ok"],
    )


def test_factors_for_people():
    table = factors.table(record(case()))
    assert shown(table, "class") == ["d ≤ 1000 mm", "d > 1000 mm *"]
    assert shown(table, "β today") == ["2.51", "2.72"]
    assert shown(table, "γ_M") == ["2.010", "2.220"]
    assert shown(table, "γ_Rd, γ_c kept") == ["1.410", "1.620"]
    assert shown(table, "β at γ_M") == ["3.11 to 3.71", "3.32 to 3.92"]
    assert shown(table, "γ_M otherwise") == ["1.85 to 2.15", "2.22 to 2.65"]
    assert shown(table, "90 % interval") == ["1.91 to 2.12", "2.05 to 2.43"]


def test_the_annex_for_programs():
    gamma_m = [2.0155, 2.233, 2.0272, 2.2211]
    assert_columns(
        annex.frame(record(case())),
        d_min=[300, 2400] * 2,
        d_max=[1000, 2500] * 2,
        gamma_c=[1.45, 1.45, 1.12, 1.33],
        gamma_rd=[1.39, 1.54, 1.81, 1.67],
        gamma_m=gamma_m,
        v_min=[0.0525 / gamma for gamma in gamma_m],
        beta_min=[3.13, 3.34, 3.15, 3.36],
        beta_mean=[3.43, 3.64, 3.45, 3.66],
        beta_max=[3.73, 3.94, 3.75, 3.96],
        extrapolated=[False, True] * 2,
    )


def test_the_annex_divides_its_coefficients_by_gamma_m_and_rounds_them_down():
    table = annex.table([case()], "two-stage")
    assert shown(table, "γ_c") + shown(table, "γ_Rd") == ["1.12", "1.33", "1.81", "1.67"]
    assert shown(table, "C_Rd,c") == ["0.0887", "0.0810"]  # 0.18/2.0272 = 0.08879; 0.18/2.2211 = 0.08104
    assert [cell[:6] for cell in shown(table, "v_min, MPa")] == ["0.0258", "0.0236"]  # 0.025898; 0.023637
    assert "300 to 2500" in table.note


def test_the_annex_gives_the_codes_own_coefficients_at_its_own_factor():
    table = annex.table([case(annex=[annex_row("two-stage", SHALLOW, 1.5, 1, 3)])], "two-stage")
    assert (shown(table, "C_Rd,c"), shown(table, "v_min, MPa")[0][:6]) == (["0.1200"], "0.0350")


def test_the_annex_prints_a_third_decimal_rather_than_round_a_factor():
    table = annex.table([case(annex=[annex_row("two-stage", SHALLOW, 1.15, 1.725, 3)])], "two-stage")
    assert shown(table, "γ_c") + shown(table, "γ_Rd") == ["1.150", "1.725"]


def test_beta_against_depth():
    assert_columns(
        depths.frame(record(case())),
        d=[300, 1000, 2500],
        beta_code_min=[2.03, 2.02, 2.01],
        beta_code_mean=[2.33, 2.32, 2.31],
        beta_code_max=[2.63, 2.62, 2.61],
        beta_calibrated_min=[3.03, 3.02, 3.01],
        beta_calibrated_mean=[3.33, 3.32, 3.31],
        beta_calibrated_max=[3.63, 3.62, 3.61],
    )
    assert ["100%" in row for row in depths.table(case()).cells()] == [False, False, True]


def test_the_shortfall_in_words():
    assert numbers(depths.shortfall_text(case())) == ["5", "12", "3.75", "1000", "870", "2500"]
    none = Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)
    assert numbers(depths.shortfall_text(case(shortfall=none))) == ["3.75"]


def test_comparisons():
    assert_columns(
        comparisons.frame(record(case())).head(6),
        d_min=[300, 2400] * 3,
        d_max=[1000, 2500] * 3,
        gamma_m=[2.01, 2.22, 1.85, NAN, 2.15, 2.65],
        beta_code_mean=[1.2, 1.1, 1.5, 1.4, 1.8, 1.7],
        extrapolated=[False, True] * 3,
    )
    others, methods = comparisons.alternatives_table(case()), comparisons.methods_table(case())
    assert shown(others, "γ_M, d ≤ 1000 mm") == ["2.010", "1.850", "2.150"]
    assert shown(others, "γ_M, d > 1000 mm *") == ["2.220", "–", "2.650"]
    assert shown(methods, "mean β today, by class") == ["2.10 / 2.00", "2.40 / 2.30"]
    assert (numbers(others.note), numbers(methods.note)) == ([], ["7", "12"])


def test_remedies():
    assert_columns(
        remedies.frame(record(case())).head(2),
        beta_min=[1.2, 3.4],
        beta_mean=[1.5, 3.7],
        beta_max=[1.8, 4.0],
        beta_sd=[0.11, 0.33],
        loss_mean=[0.01, 0.23],
        loss_max=[0.21, 0.43],
        extrapolated=[True, True],
    )
    table = remedies.table(case())
    assert shown(table, "mean loss")[:2] + shown(table, "worst loss")[:2] == ["1%", "23%", "21%", "43%"]
    assert shown(table, "remedy")[:2] == ["today", "classes †"]
    assert numbers(remedies.lines(case())[0]) == ["1.45", "1.311", "3.78", "3.82", "3.71", "3.85"]


def test_second_opinions():
    table = checks.table(case())
    assert shown(table, "γ_M") + shown(table, "β") + shown(table, "sampled β") == ["2.010", "3.90", "3.48"]
    assert {"9", "3", "11", "0.42", "22", "0.00123"} <= set(numbers(checks.text(case())))


def test_design_points_and_sobol_indices():
    points = sensitivity.design_points_table(case().importance, "")
    assert shown(points, "d > 1000 mm") + shown(points, "α") + shown(points, "unit") == ["34.56", "+0.17", "MPa"]
    assert numbers(points.note) == ["2500", "3.32"]
    sobol = sensitivity.sobol_table(case().sobol, "")
    assert shown(sobol, "R, d = 300") + shown(sobol, "R, d = 2500") == ["0.310 / 0.350", "0.330 / 0.370"]
    assert shown(sobol, "R − E, d = 300") == ["0.110 / 0.150"]
    assert "3.0%" in sobol.note


def test_the_annex_says_so_when_its_lowest_beta_is_below_the_target():
    assert "below the target" in annex.table([case(target=3.2)], "two-stage").note  # lowest 3.15, mean 3.45
    assert "below the target" not in annex.table([case(target=3.1)], "two-stage").note


def test_the_target_is_not_said_to_be_met_by_situations_without_a_beta():
    none = Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)
    shallow, deep = case().factors
    incomplete = case(shortfall=none, factors=[shallow, deep.model_copy(update={"status": "incomplete"})])
    assert "that has a β" in depths.shortfall_text(incomplete)
    assert "that has a β" not in depths.shortfall_text(case(shortfall=none))


def test_a_note_on_samples_gives_the_smallest():
    rows = [comparison("load", "wind", [2, 2], 1, situations=9), comparison("load", "snow", [2, 2], 1, situations=5)]
    assert numbers(comparisons.alternatives_table(case(comparisons=rows)).note) == ["5", "12"]


def test_the_split_is_explained_if_any_case_is_calibrated():
    assert "γ_c·γ_Rd" in factors.table(record(case(), case(mode="check"))).note
    assert "γ_c·γ_Rd" not in factors.table(record(case(mode="check"))).note
