"""The rule on Explore's sliders, and the study that checks it: both must give the same β."""

import tomllib

import pytest

from helpers import SMALL_TOML
from shearcal.studies import InputError, Study, run_study

EVIDENCE = SMALL_TOML.replace("fck = 30", "fck = [30, 50]") + '[uncertainty]\nassumption = "evidence"\n'
FREE_CONSTANTS = """
[code]
gamma_Q = "q"
[calibration]
gamma_m = "1.5 * max(1, d/1000)**m"
[calibration.parameters]
C = { start = 0.3, lower = 0.05, upper = 10 }
n = { start = 0.3 }
m = { start = 0 }
q = { start = 1.5 }
[formulas.mine]
stress = "C * fc**(1/3) * k"
terms = { k = "(1 + d/200)**-n" }
"""


def assert_the_report_shows_what_was_explored(work):
    explored = work.exploring.explore()
    study = Study(**work.runs.save(work.exploring.study_of_check(at_floor=False)).keys())
    checked = run_study(study, jobs=1).factors
    assert checked.d_max.tolist() == [one.d_max for one in explored.classes]
    for column in ("beta_min", "beta_mean"):
        on_screen = [getattr(one, column) for one in explored.classes]
        assert checked[column].tolist() == pytest.approx(on_screen, abs=1e-4)
    return study


def test_factors_by_class(work):
    work.study.open_keys(tomllib.loads(EVIDENCE + '[calibration]\nhold = [1]\n[sweep]\n"code.gamma_G" = [1.2, 1.35]'))
    sliders = work.exploring.sliders
    sliders.factors, sliders.limits, sliders.target = ["1,4", "2.3"], ["300"], "4,1"
    study = assert_the_report_shows_what_was_explored(work)
    assert (study.check.gamma_m, study.target_beta, study.code.gamma_G) == ([1.4, 2.3], 4.1, 1.2)


def test_an_option_starts_at_the_constants_that_a_run_prints(work):
    work.study.open_keys(tomllib.loads(EVIDENCE))
    work.exploring.choose_rule("strength")
    run = run_study(Study(**tomllib.loads(EVIDENCE), compare=[]), jobs=1)
    (printed,) = [one for one in run.record["cases"][0]["proposal"]["options"] if one["option"] == "strength"]
    assert work.exploring.sliders.constant_values() == {one["name"]: one["value"] for one in printed["constants"]}
    assert work.exploring.explore().weakest.beta == pytest.approx(printed["beta_min"], abs=1e-4)

    assert 3.3 - 0.02 < work.exploring.explore().weakest_in_scope.beta < printed["beta_min"] + 0.01

    at_floor = work.exploring.study_of_check(at_floor=True)
    assert at_floor["target_beta"] == 3.3
    assert run_study(Study(**at_floor), jobs=1).record["cases"][0]["shortfall"]["situations"] == 0

    next(one for one in work.exploring.sliders.constants if one.name == "n").text = "0,05"
    found = work.exploring.explore()
    assert found.weakest_in_scope.beta - 0.01 < found.weakest.beta < printed["beta_min"] - 0.1
    assert "**0.05" in assert_the_report_shows_what_was_explored(work).check.gamma_rd


def test_an_option_that_the_study_lacks_says_why(work):
    work.study.open_keys(tomllib.loads(EVIDENCE))  # a/d does not vary
    with pytest.raises(InputError, match=r"this study has no option “.* slenderness”: "):
        work.exploring.choose_rule("slenderness")
    assert work.exploring.sliders.rule == "by-class"


def test_a_structure_of_ones_own_and_a_class_that_keeps_todays_rule(work):
    deck = {"support": "simple", "span_over_d": 10, "d_range": [200, 3000], "variable": 40, "line_at": 4}
    keys = tomllib.loads(EVIDENCE) | {"structures": {"deck": deck}, "calibration": {"hold": [1]}}
    work.study.open_keys(keys | {"situations": {"d": [750, 2000], "fck": 50, "rho": 0.01}})
    work.exploring.choose_rule("classes")
    found = work.exploring.explore()
    assert found.classes[0].loss_mean == 0 and found.weakest_in_scope.situation["d"] > 1000
    assert list(assert_the_report_shows_what_was_explored(work).structures) == ["deck"]


def test_a_rule_in_a_over_d_is_not_carried_over_to_slabs(work):
    work.study.open_keys(tomllib.loads(EVIDENCE))
    work.exploring.sliders.rule, work.exploring.sliders.form = "slenderness", "max(1, a_over_d/3)"
    work.study.draft.models = ["ec2-2004-de"]
    assert work.exploring.explore().loss_mean == 0 and work.exploring.sliders.rule == "slenderness"
    work.study.draft.models = ["punching-ec2-2004"]
    assert work.exploring.sliders.rule == "by-class"


def test_phi_on_the_sliders_multiplies(work):
    work.study.open_keys(tomllib.loads('models = "aci318-19"\n' + EVIDENCE))
    assert work.exploring.sliders.factors == ["0.75", "0.75"]
    work.exploring.sliders.factors[1] = "0,5"
    assert assert_the_report_shows_what_was_explored(work).check.gamma_m == pytest.approx([1 / 0.75, 2])
    work.exploring.fit()
    assert all(float(phi) == round(float(phi), 2) for phi in work.exploring.sliders.factors)


def test_free_constants_in_the_formula_its_factor_and_a_load_factor(work):
    work.study.open_keys(tomllib.loads(EVIDENCE + FREE_CONSTANTS))
    for constant, text in zip(work.exploring.sliders.constants, ("0,35", "-0.1", "0.6", "1.7"), strict=True):
        constant.text = text
    study = assert_the_report_shows_what_was_explored(work)
    assert study.formulas["mine"].terms == {"k": "(1 + d/200)**-(-0.1)"} and not study.calibration.parameters
