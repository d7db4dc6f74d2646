"""Each figure of a result lands in its own column. The results are those of tests/made_up_results.py."""

import re

import pytest
from made_up_results import SHALLOW, annex_row, case, choice, comparison, deep, option, proposal, record, shallow

from shearcal.calibration.results import Shortfall
from shearcal.calibration.results.proposal import Scope
from shearcal.studies.report.csv_files import FRAMES
from shearcal.studies.report.tables import (
    annex,
    checks,
    choices,
    classes,
    comparisons,
    depths,
    factors,
    options,
    sensitivity,
)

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
        d_min=[300, 2500],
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
    assert shown(table, "mean β of today's rule") == ["2.51", "2.72"]
    assert shown(table, "γ_M") + shown(table, "before rounding") == ["2.01", "2.22", "2.006", "2.216"]
    assert shown(table, "γ_Rd, γ_c kept") == ["1.39", "1.54"]  # as in the annex table
    assert shown(table, "β at γ_M") == ["3.11 to 3.71", "3.32 to 3.92"]
    assert shown(table, "γ_M otherwise") == ["1.85 to 2.15", "2.22 to 2.65"]
    assert shown(table, "90 % interval") == ["1.91 to 2.12", "2.05 to 2.43"]


def test_the_table_of_page_one():
    table = classes.rules_table(case(factors=[shallow(held=True), deep()], proposal=proposal()))
    assert [" | ".join(cells) for cells in table.cells()] == [
        "Today's rule, γ_c = 1.45 | 1 | 2.91 | 2.01 | 10 % | misses the floor",
        # 2.01/1.45 = 1.3862 and 2.22/1.45 = 1.5310, rounded up
        "γ_c = 1.45, γ_Rd by class, as calibrated | 1.387 for d ≤ 1000 mm, 1.532 for d > 1000 mm | 3.47 | 3.11 | 20 % "
        "| misses the floor",
        "γ_c = 1.45, γ_Rd by class, floor kept | 1.9 | 4.50 | 3.60 | 26 % | ",
        "Recommended rule | max(1, d/680)^0.35 | 4.20 | 3.30 | 23 % | ",
    ]
    assert all(part in table.note for part in ("γ_M = 2.01 / 2.22", "d ≤ 1000 mm: today's value, which the study"))


def test_the_mean_is_said_to_be_on_target_only_if_it_is_in_every_class():
    for means, words in (((3.75, 3.8), "mean on target"), ((3.75, 4.2), "as calibrated")):
        factors = [shallow(beta_mean=means[0]), deep(beta_mean=means[1])]
        assert words in classes.rules_table(case(factors=factors)).rows[1][0]


def test_the_table_of_a_check():
    assert [" | ".join(cells) for cells in classes.check_table(case(mode="check")).cells()] == [
        "d ≤ 1000 mm | 300 to 1000 | 2.51 | 2.01 | 3.41 | 3.11 | 28 %",
        "d > 1000 mm * | 2500 | 2.72 | 2.22 | 3.62 | 3.32 | 30 %",
    ]


def test_phi_is_rounded_down_and_the_ends_of_its_ranges_change_places():
    aci = case("aci318-19", code_gamma=1 / 0.75, choices=[choice("fck", "fck = 50 alone", [2.4, 2.9])])
    table = factors.table(record(aci))
    assert shown(table, "φ") == ["0.49", "0.45"]  # 1/2.01 = 0.4975, 1/2.22 = 0.4505
    assert shown(table, "90 % interval") == ["0.47 to 0.52", "0.41 to 0.48"]  # 1/2.12, 1/1.91; 1/2.43, 1/2.05
    assert choices.table(aci).cells()[0][2:] == ["0.416", "0.344 *"]
    assert "φ = 0.49 / 0.45" in classes.rules_table(aci).rows[1][0]
    assert_columns(factors.frame(record(aci, case())), gamma_m=[2.01, 2.22] * 2, phi_printed=[0.49, 0.45, NAN, NAN])
    assert "γ_M stands for φ in aci318-19. A φ multiplies" in factors.table(record(case(), aci)).note


def test_a_code_with_a_single_factor_has_no_split_in_any_table():
    single = case("ec2-2023")
    for table in (classes.check_table(single), factors.table(record(single)), annex.table(single, "code γ_c kept")):
        assert "γ_V" in [heading for heading, _ in table.columns]
        assert not re.search("γ_Rd|γ_M|γ_c", table.text())
    assert not annex.table(single, "two-stage").rows
    assert "γ_M stands for γ_V in ec2-2023" in factors.table(record(case(), single)).note


def test_the_options():
    frame = FRAMES["options"](record(case(proposal=proposal()), case("csct")))
    assert frame[["model", "option", "rule"]].to_numpy().tolist()[2] == ["ec2-2004", "depth", "max(1, d/680)**0.35"]
    assert_columns(
        frame,
        recommended=[False, False, True],
        beta_min=[2.01, 3.6, 3.3],
        beta_mean=[2.91, 4.5, 4.2],
        beta_of_mean_pf=[2.61, 4.2, 3.9],
        mean_loss=[0.101, 0.26, 0.23],
        mean_loss_shallow=[0.0201, 0.036, 0.033],
        max_loss=[0.401, 0.56, 0.53],
        meets_floor=[False, True, True],
    )
    keep, _, depth = options.table(case(proposal=proposal())).cells()
    assert keep[0] == "Title of keep (misses the floor)"
    assert depth == ["Title of depth (recommended)", "max(1, d/680)^0.35", "3.30", "4.20", "23 %", "3 %"]
    assert FRAMES["options"](record(case())).empty


def test_the_choices():
    moved = case(choices=[choice("fck", "fck = 50 alone", [2.4, 2.9], ["ok", "not-settled"])])
    assert_columns(
        FRAMES["choices"](record(moved)),
        gamma_m=[2.4, 2.9],
        gamma_m_as_studied=[2.006, 2.216],
        status=["ok", "not-settled"],
    )
    assert choices.table(moved).cells() == [["concrete strength", "fck = 50 alone", "2.400", "2.900 *", "not-settled"]]


def test_the_annex_for_programs():
    gamma_m = [2.0155, 2.233, 2.0272, 2.2211]
    assert_columns(
        FRAMES["annex"](record(case())),
        d_min=[300, 2500] * 2,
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
    table = annex.table(case(), "two-stage")
    assert shown(table, "γ_c") + shown(table, "γ_Rd") == ["1.12", "1.33", "1.81", "1.67"]
    assert shown(table, "C_Rd,c") == ["0.0887", "0.0810"]  # 0.18/2.0272 = 0.08879; 0.18/2.2211 = 0.08104
    assert [cell[:6] for cell in shown(table, "v_min, MPa")] == ["0.0258", "0.0236"]  # 0.025898; 0.023637
    assert shown(table, "d studied, mm") == ["300 to 1000", "2500"]


def test_the_annex_gives_the_codes_own_coefficients_at_its_own_factor():
    table = annex.table(case(annex=[annex_row("two-stage", SHALLOW, 1.5, 1, 3)]), "two-stage")
    assert (shown(table, "C_Rd,c"), shown(table, "v_min, MPa")[0][:6]) == (["0.1200"], "0.0350")


def test_the_annex_prints_a_third_decimal_rather_than_round_a_factor():
    table = annex.table(case(annex=[annex_row("two-stage", SHALLOW, 1.15, 1.725, 3)]), "two-stage")
    assert shown(table, "γ_c") + shown(table, "γ_Rd") == ["1.15", "1.725"]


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
    assert ["100 %" in row for row in depths.table(case()).cells()] == [False, False, True]


def test_the_shortfall_in_words():
    assert numbers(depths.shortfall_text(case())) == ["5", "12", "3.75", "1000", "870", "2500"]
    none = Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)
    assert numbers(depths.shortfall_text(case(shortfall=none))) == ["3.75"]


def test_comparisons():
    assert_columns(
        FRAMES["comparisons"](record(case())).head(6),
        d_min=[300, 2500] * 3,
        d_max=[1000, 2500] * 3,
        gamma_m=[2.01, 2.22, 1.85, NAN, 2.15, 2.65],
        beta_code_mean=[1.2, 1.1, 1.5, 1.4, 1.8, 1.7],
        extrapolated=[False, True] * 3,
    )
    table = comparisons.table(case())
    assert shown(table, "γ_M, d ≤ 1000 mm") == ["2.010", "1.850", "2.150", "1.510", "2.910"]
    assert shown(table, "γ_M, d > 1000 mm *") == ["2.220", "–", "2.650", "1.520", "2.920"]
    assert shown(table, "mean β of today's rule")[3:] == ["2.10 / 2.00", "2.40 / 2.30"]
    assert numbers(table.note) == ["7", "12"]


def test_remedies():
    assert_columns(
        FRAMES["remedies"](record(case())).head(2),
        beta_min=[1.2, 3.4],
        beta_mean=[1.5, 3.7],
        beta_max=[1.8, 4.0],
        beta_sd=[0.11, 0.33],
        loss_mean=[0.01, 0.23],
        loss_max=[0.21, 0.43],
        extrapolated=[True, True],
    )


def test_second_opinions():
    table = checks.table(case())
    assert shown(table, "γ_M") + shown(table, "β") + shown(table, "sampled β") == ["2.010", "3.90", "3.48"]
    assert {"9", "3", "11", "0.42", "22", "0.00123"} <= set(numbers(checks.text(case())))


def test_design_points_and_sobol_indices():
    points = sensitivity.design_points_table(case().importance)
    assert shown(points, "d > 1000 mm") + shown(points, "α") + shown(points, "unit") == ["34.56", "+0.17", "MPa"]
    assert numbers(points.note) == ["2500", "3.32"]
    sobol = sensitivity.sobol_table(case().sobol)
    assert shown(sobol, "R, d = 300") + shown(sobol, "R, d = 2500") == ["0.310 / 0.350", "0.330 / 0.370"]
    assert shown(sobol, "R − E, d = 300") == ["0.110 / 0.150"]
    assert "3.0 %" in sobol.note


def test_the_annex_says_so_when_its_lowest_beta_is_below_the_target():
    assert "below the target" in annex.table(case(target=3.2), "two-stage").note  # lowest 3.15, mean 3.45
    assert "below the target" not in annex.table(case(target=3.1), "two-stage").note


def test_factors_that_miss_the_floor_are_not_offered_to_an_annex_beside_a_recommendation():
    assert "not the recommendation" in annex.table(case(proposal=proposal()), "two-stage").note  # 3.15 against 3.25
    assert "not the recommendation" not in annex.table(case(proposal=proposal(floor=3.1)), "two-stage").note


def test_the_target_is_not_said_to_be_met_by_situations_without_a_beta():
    none = Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)
    incomplete = case(shortfall=none, factors=[shallow(), deep(status="incomplete")])
    assert "that has a β" in depths.shortfall_text(incomplete)
    assert "that has a β" not in depths.shortfall_text(case(shortfall=none))


def test_a_note_on_samples_gives_the_smallest():
    rows = [comparison("load", "wind", [2, 2], 1, situations=9), comparison("load", "snow", [2, 2], 1, situations=5)]
    assert numbers(comparisons.table(case(comparisons=rows)).note) == ["5", "12"]


def test_the_split_is_explained_if_any_case_is_calibrated():
    assert "γ_c·γ_Rd" in factors.table(record(case(), case(mode="check"))).note
    assert "γ_c·γ_Rd" not in factors.table(record(case(mode="check"))).note


def test_an_option_is_said_to_miss_the_floor_only_in_the_class_that_keeps_todays_rule():
    low = option("depth", 2.5, recommended=True, meets_floor=False)
    exempt = case(
        proposal=proposal(options=[option("keep", 2, "1"), low], scope=Scope(source="grid", exempt=[SHALLOW]))
    )
    remarks = [row[-1] for row in classes.rules_table(exempt).rows]
    assert remarks == ["misses the floor", "misses the floor", "misses the floor only for d ≤ 1000 mm"]
    assert "only for d ≤ 1000 mm" in options.table(exempt).rows[1][0]


def test_the_table_of_a_check_refers_to_its_formula():
    checked = case(mode="check", given_is_gamma_rd=True, study={"check": {"gamma_rd": "1 + d/900"}})
    assert shown(classes.check_table(checked), "γ_Rd") == ["the formula above"] * 2
