"""The sentences, for each kind of result. The figures are those of tests/made_up_results.py."""

from math import nan

import pytest
from made_up_results import (
    DEEP,
    case,
    changed,
    choice,
    deep,
    failed,
    option,
    profile,
    proposal,
    record,
    shallow,
    spread,
)

from shearcal.calibration import results
from shearcal.calibration.notes import Kind, Note
from shearcal.calibration.results import ChangedInput, CitedRecord
from shearcal.calibration.results.proposal import PriceSetter, Reversal, Scope
from shearcal.studies.report.findings import basis, by_class, firmness, recommendation
from shearcal.studies.report.findings.answer import answer, which_case
from shearcal.studies.report.findings.verdict import close_verdict, on_target_text, verdict

NO_SHORTFALL = results.Shortfall(situations=0, first_depth=None, first_depth_of_mean=None, crossing=None)
UNREACHED = {"gamma_m": nan, "beta_min": nan, "beta_max": nan, "status": "target-unreachable"}
CHECK = {"mode": "check", "annex": [], "bootstrap": None}
PASSING = CHECK | {"shortfall": NO_SHORTFALL, "final": profile(4)}
V_MIN = results.VMinUse(rule="scaled", as_in_code=False, text="x", governs_today=[0], governs=[0], beta_min_if_kept=3.1)
ENOUGH = {"bootstrap": None, "factors": [shallow(gamma_m_unrounded=1.3), deep(gamma_m_unrounded=1.4)]}


def limit_check(beta_min, side="at"):
    figures = {"gamma_m": 2.01, "beta_mean": 4.5, "beta_code_min": 2}
    return results.LimitCheck(limit=1200, side=side, depth_class=DEEP, nearest_depth=1000, beta_min=beta_min, **figures)


def member(d, beta=3.0, **inputs):
    return results.WeakMember(name=None, situation={"d": d, **inputs}, beta=beta, untested=[])


def with_verdict(**changes):
    return proposal(verdict=changed(proposal().verdict, **changes))


def test_the_whole_answer():
    today = profile(2, beta_min=[3.4, 3.2, 1.25], beta_mean=[4.1, 3.8, 2.15])
    slab = member(1000, fck=50, structure="cantilever slab", load="imposed", a_over_d=4.3181)
    found = with_verdict(first_untested=slab, first_tested=member(2500), crossing=870)
    assert answer(record(case(code_gamma=1.5, today=today, proposal=found))) == [
        "Verdict: Today's rule, EN 1992-1-1:2004 (ec2-2004) with γ_c = 1.5, is not enough: on average it reaches the "
        "target β = 3.75 up to d = 1000 mm, but its mean β is 2.15 at d = 2500 mm. 7 of the 12 situations fall below "
        "the floor of β = 3.25, from about d = 870 mm: the first is the cantilever slab with fck = 50 MPa, a/d = 4.32, "
        "and the lowest β is 1.25, at d = 2500 mm. β is extrapolated beyond the tests in 3 of the 12 situations; "
        "within the tests it first falls below the floor at d = 2500 mm.",
        "Recommendation: Keep γ_c = 1.5, and divide today's design resistance by γ_Rd = max(1, d/680)^0.35. This "
        "factor keeps every situation studied at or above the floor of 3.25. The rule costs 23 % of the design "
        "resistance on average, and 53 % at most.",
    ]


def test_a_shortfall_is_said_to_be_unconfirmed_only_if_no_tested_situation_has_one():
    assert "no test confirms" in verdict(case(proposal=with_verdict(below_floor_tested=0))).details[1]
    assert "no test confirms" not in verdict(case(proposal=proposal())).details[1]  # as stored: it is not known


@pytest.mark.parametrize(
    ("means", "words"),
    [
        ([4, 3.746, 3.7], "up to d = 1000 mm"),
        ([4, 3.7, 3.9], "at d = 300 and 2500 mm"),
        ([3.7, 3.9, 3.9], "at d = 1000 and 2500 mm"),
        ([nan, 3.9, 3.9], "at every depth that has a mean"),
        ([3, 3, 3], "at no depth studied"),
    ],
)
def test_where_todays_rule_is_on_target(means, words):
    result = case(today=profile(2, beta_mean=means))
    assert on_target_text(result) == words


def test_a_close_verdict_says_so():
    reversals = [Reversal(label="a further scatter", below_floor=6, beta_min=3.1)]
    assert close_verdict(case(proposal=with_verdict(reversed_by=reversals))) == (
        "The verdict is close. With a further scatter, today's rule would not be enough (lowest β 3.10)."
    )
    assert close_verdict(case(proposal=proposal())) == ""


VERDICTS = {
    "short everywhere": (case(), "fails", "reaches the target β = 3.75 at no depth studied, and is 2.33 at d = 300"),
    "not the code's own factor": (case(), "fails", "The rule EN 1992-1-1:2004 (ec2-2004) with γ_c = 1.45 is not"),
    "a user's formula under a built-in key": (
        case(code_gamma=1.5, premises={"model_source": "mine", "model_title": "ec2-2004"}),
        "fails",
        "The rule ec2-2004 with",
    ),
    "γ_V": (case("ec2-2023", code_gamma=1.4), "fails", "Today's rule, EN 1992-1-1:2023 (ec2-2023) with γ_V = 1.4,"),
    "adequate": (case(today=profile(3.6), **ENOUGH), "passes", "is enough: on average it reaches"),
    "above the floor, short of the target": (
        case(today=profile(3.3)),
        "fails",
        "(the lowest β is 3.31, at d = 2500 mm), but calibration asks for a safer factor for d ≤ 1000 mm and d > 1000",
    ),
    "a held class that is short": (
        case(today=profile(3.3), bootstrap=None, factors=[shallow(held=True), deep(gamma_m_unrounded=1.4)]),
        "fails",
        "a safer factor for d ≤ 1000 mm.",
    ),
    "the criterion's floor": (
        case(today=profile(3.3), premises={"floor": 3.5}),
        "fails",
        "β = 3.5, at d = 300 to 2500 mm",
    ),
    "on target, but not every member": (
        case(today=profile(4, beta_min=[3.1, 3.5, 3.5])),
        "fails",
        "is not enough for every member, although on average it reaches the target β = 3.75 at every depth",
    ),
    "enough, though a mean is low": (
        case(today=profile(3.6, beta_mean=[4.2, 4, 3.7]), **ENOUGH),
        "passes",
        "3.70 at d = 2500 mm; no depth class as a whole clearly needs a safer factor.",
    ),
    "φ": (case("aci318-19", code_gamma=1 / 0.75), "fails", "with φ = 0.75, is not enough"),
    "a checked φ": (case("aci318-19", **CHECK), "fails", "With φ = 0.49 and 0.45 by depth class"),
    "a gap": (
        case(today=profile(2, beta_min=[3.5, 3.1, 3.5])),
        "fails",
        "below the floor of β = 3.25, at d = 1000 mm, and",
    ),
    "a depth without a β": (
        case(today=profile(4, beta_min=[3.5, nan, 3.5]), **ENOUGH),
        "not-confirmed",
        "there is no β at d = 1000 mm",
    ),
    "grouped depths": (
        case(today=profile(2, beta_min=[3.5, 3.1, 3.1], binned=True)),
        "fails",
        "at about d = 1000 and 2500 mm",
    ),
    "adequate, but in doubt": (case(today=profile(3.6), status="doubtful", **ENOUGH), "not-confirmed", "has doubts"),
    "a failing check": (case(**CHECK), "fails", "With γ_M = 2.01 and 2.22 by depth class, EN"),
    "a passing check": (case(**PASSING), "passes", "passes the check at every depth studied, d = 300 to 2500 mm."),
    "a doubtful pass": (case(**PASSING, status="doubtful"), "not-confirmed", "but that is not confirmed"),
    "a pass by v_min": (case(**PASSING, v_min=V_MIN), "not-confirmed", "only if the factor divides v_min too"),
    "a pass that misses a class limit": (
        case(**PASSING, class_limit_checks=[limit_check(4), limit_check(3.748, "over")]),
        "not-confirmed",
        "but fails just over the class limit of 1200 mm, where the lowest β is 3.748.",
    ),
    "a pass at the limit too": (case(**PASSING, class_limit_checks=[limit_check(4)]), "passes", "passes the check"),
    "today's rule checked": (
        case(**CHECK, factors=[shallow(gamma_m=1.45), deep(gamma_m=1.45)]),
        "fails",
        "As it stands, with γ_c = 1.45,",
    ),
    "a checked γ_Rd": (
        case(**CHECK, given_is_gamma_rd=True, study={"check": {"gamma_rd": "1.1*(d/900)**0.3"}}),
        "fails",
        "With γ_Rd = 1.1·(d/900)^0.3,",
    ),
    "free constants": (case(mode="constants", final=profile(3.3)), "passes", "With its calibrated constants, EN"),
}


@pytest.mark.parametrize("kind", VERDICTS)
def test_each_kind_of_verdict(kind):
    result, outcome, words = VERDICTS[kind]
    judged = verdict(result)
    assert words in " ".join([judged.headline, *judged.details])
    assert len(judged.details) <= (3 if result.mode == "check" else 2) + (result.status != "ok")
    assert (" is enough" in judged.headline) <= (outcome == "passes")
    assert judged.outcome == outcome
    assert ("passes" in judged.headline) <= (outcome == "passes")
    assert "nan" not in " ".join([judged.headline, *judged.details])


OUTCOMES = {
    "γ_V": (case("ec2-2023"), "γ_V = 2.01 for"),
    "two depths in a class": (case(factors=[shallow(depths=2)]), "2.01 for d = 300 and 1000 mm."),
    "a held class": (case(factors=[shallow(held=True)]), "1000 mm (today's value, which the study keeps)"),
    "a gain": (case(spread=spread(loss_mean=-0.6, loss_max=-0.4)), "adds 60 % to the design resistance on average."),
    "gains and losses": (case(spread=spread(loss_mean=-0.1, loss_max=0.07)), "some members lose up to 7 %"),
    "a doubt": (case(status="doubtful"), "extrapolated), but that is in doubt."),
    "unsettled": (case(factors=[shallow(status="not-settled")]), "(the search did not settle)"),
    "many classes": (case(factors=[shallow()] * 4 + [deep()]), "2.01 for d = 300 to 1000 mm and 1 more."),
    "one class out of reach": (
        case(factors=[shallow(), deep(**UNREACHED)], spread=None, remedies=[]),
        "1000 mm. No factor that meets the criterion (least squares) was found for d > 1000 mm.",
    ),
    "out of reach": (case(factors=[deep(**UNREACHED)], spread=None, remedies=[]), "No factor that meets"),
}


@pytest.mark.parametrize("kind", OUTCOMES)
def test_each_kind_of_calibration(kind):
    result, words = OUTCOMES[kind]
    assert words in " ".join([*by_class.outcome(result), by_class.cost(result)])
    assert "nan" not in " ".join(by_class.outcome(result))


def test_nothing_is_said_of_the_start_values_of_constants_and_those_not_found_are_named():
    ends = {"low": nan, "high": nan, "start": 1, "lower": 0, "upper": 2, "caveat": None}
    parameters = [
        results.ParameterResult(name="C", value=0.3141, rounded=0.314, status="found", **ends),
        results.ParameterResult(name="n", value=2, rounded=2, status="on-bound", **ends),
    ]
    result = case(mode="constants", rule=results.CalibratedRule(parameters=parameters, lines=[], loads=""))
    found, misses, not_found = by_class.outcome(result)
    assert "(C = 0.314, n = 2) β runs from 3.11 to 3.92, with a mean of 3.47." in found
    assert "not recommended" in misses
    assert not_found == "The calibration did not find n."
    assert by_class.cost(result) == ""


def advice(**changes):
    result = case(proposal=proposal(**changes))
    sentences = [recommendation.advice(result), *recommendation.consequences(result), *recommendation.cost(result)]
    return " ".join([*sentences, recommendation.reason(result.proposal)])


def test_each_kind_of_recommendation():
    keep = option("keep", 3.4, "1", recommended=True, meets_floor=True)
    adequate = advice(options=[keep], reason="adequate")
    assert adequate.startswith("Keep today's rule, with γ_c = 1.45.")
    assert "costs" not in adequate

    unsafe = changed(keep, beta_min=2.01, meets_floor=False, caveats=["A caveat."])
    chosen = advice(options=[unsafe, option("depth", 3.3)], reason="chosen")
    assert "chose to keep today's rule, with γ_c = 1.45. That misses the floor of 3.25: the lowest β is 2.01" in chosen
    assert "A caveat." in chosen
    assert "convention gives “Title of depth”" in chosen

    none = advice(options=[option("keep", 2.01, "1")], reason="unreachable", by_convention=None)
    assert none.startswith("No rule is recommended, because none of the options keeps every situation above the floor")
    assert "Today's rule leaves a lowest β of 2.01." in none
    assert "more than 3 percentage points" in advice()
    assert "Of the 2 rules tried that do so, none is cheaper." in advice()
    assert "Members up to d = 500 mm lose 3 % on average." in advice()
    dearer = [option("keep", 2, "1"), option("depth", 3.5, recommended=True), option("strength", 3.3)]
    assert "A more complex rule would save 2.0 percentage points" in advice(options=dearer)
    assert "not a standard's" in advice()


def test_the_price_that_rests_on_untested_situations():
    text = recommendation.reliance_on_untested(case(proposal=proposal()))
    assert all(part in text for part in ("fck = 50 MPa, which no test covers", "(9 of them)", "17 %", "2.44"))


def test_how_far_the_tests_reach():
    assert "3 of the 12 situations lie outside the tests, in d," in firmness.reach_of_the_tests(case())
    assert "Every situation lies within" in firmness.reach_of_the_tests(case(factors=[shallow()]))
    assert "extrapolated for d > 1000 mm" in firmness.reach_of_the_tests(case(factors=[shallow(), deep(untested=0)]))


def test_the_interval_stands_beside_the_range_of_the_choices_that_settled():
    choices = [choice("fck", "", [1.7, 2.0]), choice("load", "", [2.4, 9.0], ["ok", "not-settled"])]
    text = firmness.interval_and_choices(case(choices=choices))
    assert "interval of 1.91 to 2.12 for d ≤ 1000 mm and 2.05 to 2.43 for d > 1000 mm." in text
    assert "γ_M = 1.70 to 2.40 for d ≤ 1000 mm and 2.00 to 2.22 for d > 1000 mm." in text
    assert firmness.interval_and_choices(case(bootstrap=None)) == ""


def test_what_sets_the_price():
    figures = {"mean_loss": 0.07, "rule": "1.1", "rule_text": "1.1"}
    snow = PriceSetter(kind="load", name="snow", gamma_q_today=1.5, gamma_q_needed=2.2, **figures)
    text = advice(price_setters=[snow, PriceSetter(kind="structure", name="raft", **figures)])
    assert "The snow load sets the price: without it the mean loss would be 7 %." in text
    assert "γ_Q = 2.2 in place of 1.5, which is a matter for EN 1990." in text
    assert "The raft sets the price" in text and text.count("γ_Q") == 1
    own = case(proposal=proposal(price_setters=[snow]), premises={"own_combination": True})
    assert "EN 1990" not in " ".join(recommendation.cost(own))


def test_a_rule_that_is_kept_names_its_weak_corner_and_the_price_of_closing_it():
    keep = option("keep", 3.4, "1", recommended=True, meets_floor=True, weakest_in_scope=member(2000, 2.25, fck=50))
    text = advice(options=[keep, option("classes", 3.6), option("depth", 3.3)], reason="adequate")
    assert "about 2.25, for the member with d = 2000 mm, fck = 50 MPa." in text
    assert "close that gap costs 23 %" in text
    assert "corner" not in advice(options=[changed(keep, weakest_in_scope=member(2000, 3.3))], reason="adequate")


def test_the_floor_is_claimed_for_the_clause_only_where_its_scope_was_searched():
    searched = option("depth", 3.3, recommended=True, weakest_in_scope=member(4000, 3.26))
    assert "every member that the draft clause allows" in advice(options=[option("keep", 2, "1"), searched])
    assert "draft clause" not in advice()


def test_a_class_that_keeps_todays_factor_is_exempt_except_in_stored_results():
    held = {"factors": [shallow(held=True), deep()]}
    assert "applies to d ≤ 1000 mm too" in " ".join(recommendation.consequences(case(**held, proposal=proposal())))
    exempt = case(**held, proposal=proposal(scope=Scope(source="grid", exempt=["d ≤ 1000 mm"])))
    assert "applies to" not in " ".join(recommendation.consequences(exempt))
    assert "γ_Rd = 1 for d ≤ 1000 mm" in recommendation.symbols(exempt, exempt.proposal.recommended)


EUROCODE = {"target_source": "EN 1990", "consequence_class": "CC2", "reference_period": 50}


@pytest.mark.parametrize(
    ("target", "premises", "words"),
    [
        (3.8, EUROCODE, "EN 1990 for consequence class CC2. An average can hide weak members, so none may fall below "
         "a floor of 3.3: no member may be less safe than EN 1990 allows for the next lower class, CC1."),
        (3.3, EUROCODE | {"consequence_class": "CC1"}, "2.8, which by this program's convention is 0.5 below"),
        (3.8, EUROCODE | {"floor": 3.5}, "a floor of 3.5, which the study sets."),
        (3.8, {"target_source": "study", "reference_period": 50}, "is the study's own. An average can hide weak "
         "members, so none may fall below a floor of 3.3, which by"),
    ],
)  # fmt: skip
def test_where_the_target_and_the_floor_come_from(target, premises, words):
    assert words in dict(basis.basis(case(target=target, premises=premises)))["Target and floor."]


def test_the_basis_lists_what_the_study_changed_and_cites_its_records():
    concrete = ChangedInput(key="variables.fc", label="concrete strength", value="CoV 0.14", built_in="CoV 0.15")
    snow = CitedRecord(key="", label="snow load", text="49 winters.", kind="snow", file="s.csv", count=49, figures={})
    lines = dict(basis.basis(case(premises=EUROCODE | {"changed_inputs": [concrete], "records": [snow]})))
    assert lines["Inputs that the study changed."] == "Concrete strength: CoV 0.14 (built in: CoV 0.15)."
    assert lines["Records."] == "49 winters."


def test_the_basis():
    premises = {"bending": True, "ranges": {"d": (300, 2500), "rho": (0.005, 0.015), "a_over_d": (3, 3)}}
    factors = [shallow(bending_governs=2), deep(bending_governs=3)]
    lines = dict(basis.basis(case(premises=premises, factors=factors, study={"code": {"consequence_class": "CC3"}})))
    assert "did not list them" in lines["Inputs that the study changed."]
    assert all(
        part in lines["Members."] for part in ("fully used", "ρ 0.5 to 1.5 %; slenderness a/d 3.", "5 of the 12")
    )
    assert lines["Loads."] == "Imposed; consequence class CC3."
    assert "No standard was read in the original" in lines["Sources."]
    assert "shear alone" in dict(basis.basis(case()))["Members."]
    assert "1 in 14 000" in basis.terms(case(target=3.8))  # Φ(−3.8) = 7.2e-5
    assert "less than 1 in 1 600 000 000 000 000" in basis.terms(case(target=12))  # Φ(−8) = 6.2e-16


def test_the_answer_says_which_case_it_is_for():
    assert which_case(record(case(), case("csct"))) == ""
    assert "first case, csct, failed, so this answer is for ec2" in which_case(record(failed("csct"), case()))
    checks = record(case(**CHECK), case("csct", **PASSING))
    assert which_case(checks) == "The check fails for 1 of the 2 rules. The first is ec2-2004."
    checks = record(case(**PASSING), case("csct", **PASSING, status="doubtful"))
    assert "fails for none of the 2 rules, and is not confirmed for 1." in which_case(checks)
    adequate = case(
        variant="a = 2", today=profile(3.6), **ENOUGH | {"factors": [deep(gamma_m=1.4, gamma_m_unrounded=1.4)]}
    )
    assert which_case(record(case(variant="a = 1"), adequate)) == (
        "This answer is for the first of 2 variants: a = 1. Today's rule is not enough in 1 of the 2 variants that "
        "finished. Over the variants and classes, the calibrated γ_M runs from 1.40 to 2.22."
    )


def test_inputs_are_not_each_said_to_be_outside_the_tests():
    result = case(factors=[shallow(), deep(extrapolated_in=["d", "rho"])])
    assert "in d, ρ or their combination" in firmness.reach_of_the_tests(result)


def test_a_target_of_today_is_explained_beside_the_verdict_and_a_period_counts_as_changed():
    premises = {"target_today": True, "target_source": "today", "reference_period": 1}
    result = case(premises=premises, notes=[Note(Kind.TARGET, "It is not a target of EN 1990.")])
    assert all(part in basis.terms(result) for part in ("part of that class misses it", "not a target of EN 1990"))
    assert "Reference period in years: 1 (built in: 50)." in dict(basis.basis(result))["Inputs that the study changed."]
