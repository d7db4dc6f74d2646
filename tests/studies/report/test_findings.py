from math import nan

import pytest
from invented_results import case, class_factors, deep, failed, profile, record, spread

from shearcal.calibration import results
from shearcal.studies.report import findings

NO_SHORTFALL = results.Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)


def test_a_calibration_in_four_sentences():
    assert findings.sentences(case()) == [
        "With today's γ_c = 1.5, EN 1992-1-1:2004 (ec2-2004) gives a mean β of 3.55 at d = 300 mm and 2.15 at "
        "d = 2000 mm, and 1.25 in the weakest situation; the target is 3.8.",
        "Calibration to that target gives γ_M = 1.62 for d ≤ 1000 mm (90 % interval 1.51 to 1.74) and 2.24 for "
        "d > 1000 mm (90 % interval 1.93 to 2.66; extrapolated); the mean β is then 3.79.",
        "That costs 20% of today's design resistance on average, and 33% at most.",
        "This rests on the assumption “evidence” (surface of 99 tests), whose tested range ends at d = 1900 mm: "
        "7 of the 20 situations are untested in d, so their β is extrapolated.",
    ]


UNREACHED = {"gamma_m": nan, "beta_min": nan, "beta_max": nan, "status": "target-unreachable"}
CHECK = {"mode": "check", "annex": [], "bootstrap": None}
V_MIN = results.VMinUse(rule="scaled", as_in_code=False, text="x", governs_today=[0], governs=[0], beta_min_if_kept=3.1)
KINDS = {
    "γ_V": (case("ec2-2023"), "With today's γ_V = 1.4, EN 1992-1-1:2023 (ec2-2023) gives"),
    "γ_V calibrated": (case("ec2-2023"), "gives γ_V·γ_Rd = γ_M = 1.62 for"),
    "a user's formula under a built-in key": (
        case(premises={"model_source": "mine", "model_title": "ec2-2004"}),
        "With γ_c = 1.5, ec2-2004 gives",
    ),
    "one class": (case(factors=[class_factors()], bootstrap=None), "gives γ_M = 1.62; the mean"),
    "all tested": (case(factors=[class_factors()]), "every situation lies within the tested range"),
    "a floor": (case(factors=[class_factors(beta_min=3.8), deep(beta_min=3.9)]), "every situation then meets"),
    "a gain": (case(spread=spread(loss_mean=-0.6, loss_max=-0.4)), "adds 60% to today's design resistance on average."),
    "gains and losses": (case(spread=spread(loss_mean=-0.1, loss_max=0.07)), "some members lose up to 7%"),
    "a doubt": (case(status="doubtful"), "3.79, but that is in doubt."),
    "unsettled": (case(factors=[class_factors(status="not-settled")]), "1.74; the search did not settle)"),
    "one class out of reach": (
        case(factors=[class_factors(), deep(**UNREACHED)], spread=None, status="doubtful"),
        "No factor reaches the target for d > 1000 mm; γ_M = 1.62 for d ≤ 1000 mm",
    ),
    "out of reach": (case(factors=[deep(**UNREACHED)], spread=None), "No factor reaches the target, so none is given."),
    "a failing check": (
        case(**CHECK),
        "given γ_M = 1.62 for d ≤ 1000 mm and 2.24 for d > 1000 mm the lowest β is 3.40, and the rule fails: 9 of 20",
    ),
    "a passing check": (case(**CHECK, shortfall=NO_SHORTFALL), "the rule passes: every situation meets"),
    "a doubtful pass": (case(**CHECK, shortfall=NO_SHORTFALL, status="doubtful"), "the rule is not confirmed"),
    "a pass by v_min": (case(**CHECK, shortfall=NO_SHORTFALL, v_min=V_MIN), "passes only with v_min scaled"),
    "today's rule checked": (case(**CHECK, factors=[class_factors(gamma_m=1.5)]), "As it stands the rule fails"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_result_has_its_words(kind):
    result, expected = KINDS[kind]
    sentences = findings.sentences(result)
    assert expected in " ".join(sentences)
    assert len(sentences) in (3, 4)
    assert "nan" not in " ".join(sentences)


def test_constants_start_from_their_start_values_and_name_those_not_found():
    ends = {"low": nan, "high": nan, "start": 1, "lower": 0, "upper": 2, "caveat": None}
    parameters = [
        results.ParameterResult(name="C", value=0.3141, rounded=0.314, status="found", **ends),
        results.ParameterResult(name="n", value=2, rounded=2, status="on-bound", **ends),
    ]
    rule = results.CalibratedRule(parameters=parameters, lines=["v = 0.314*d**2"], loads="")
    start, found, cost, _ = findings.sentences(case(mode="constants", rule=rule))
    assert start.startswith("At the start values")
    assert "(C = 0.314, n = 2) β runs from 3.40 to 4.20, with a mean of 3.79; the calibration did not find n." in found
    assert cost.startswith("Against the start values")


def test_the_papers_answer_is_given_only_from_published_statistics():
    def compared(statistics):
        row = results.Comparison(
            group="assumption",
            alternative="size-law",
            studied=False,
            assumption="size-law",
            statistics=statistics,
            method="FORM",
            situations=20,
            gamma_m=[2.01, 2.83],
            beta_code_mean=[3, 2],
            profile=profile([2, 0.5], [3, 0.88]),
            extrapolated=[False, True],
            median_over_surface=0.81,
        )
        return findings.under_the_paper(case(comparisons=[row]))

    text = compared("published 0.940 / 0.228")
    assert "γ_M = 2.01 for d ≤ 1000 mm and 2.83 for d > 1000 mm (extrapolated)" in text
    assert all(part in text for part in ("0.88 at d = 2000", "19% weaker", "CoV is 0.228, against 0.120"))
    assert compared("fitted 1.063 / 0.170") == ""


def test_a_wide_spread_is_told_with_its_causes():
    def axis(name, share):
        betas = {key: [3, 4] for key in ("beta_min", "beta_mean", "beta_max", "beta_code_mean")}
        return results.AxisProfile(axis=name, values=[1, 2], share=share, **betas)

    wide = spread(beta_min=1.4, axes=[axis("d", 0.4), axis("a_over_d", 0.25), axis("rho", 0.01)])
    text = findings.wide_spread(case(factors=[class_factors(), deep(beta_min=1.4)], spread=wide))
    assert all(part in text for part in ("1.40 to 4.20", "a/d makes 25%", "Depth itself makes 40%"))
    assert findings.wide_spread(case()) == ""


def test_the_answer_says_which_case_it_is_for():
    assert findings.which_case(record(case(), case("csct"))) == ""
    assert "first case, csct, failed, so this answer is for ec2" in findings.which_case(record(failed("csct"), case()))
    sweep = record(case(variant="a = 1"), case(variant="a = 2", factors=[deep(gamma_m=3.07)]))
    assert "first of 2 variants: a = 1. Over the variants and classes, its γ_M runs from 1.62 to 3.07" in (
        findings.which_case(sweep)
    )
