"""Synthetic results in which no two figures are alike, so that one shown in another's place is noticed."""

from shearcal.calibration import results
from shearcal.calibration.results.proposal import FittedToTests, Option, Proposal, Verdict
from shearcal.models import get_model
from shearcal.studies.report.record import FailedCase, FinishedCase, StudyRecord

SHALLOW, DEEP = "d ≤ 1000 mm", "d > 1000 mm"
DEPTHS = [300, 1000, 2500]


def changed(result, **changes):
    return type(result)(**dict(result) | changes)


def profile(level, **changes):
    made = results.DepthProfile(
        d=DEPTHS,
        beta_min=[level + 0.03, level + 0.02, level + 0.01],
        beta_mean=[level + 0.33, level + 0.32, level + 0.31],
        beta_max=[level + 0.63, level + 0.62, level + 0.61],
        beta_sd=[0.13, 0.12, 0.11],
    )
    return changed(made, **changes)


def betas(level):
    return {"beta_min": level + 0.1, "beta_mean": level + 0.4, "beta_max": level + 0.7, "beta_sd": level / 10}


def _factors(depth_class, d_min, d_max, level, situations, extrapolated_in):
    return results.ClassFactors(
        depth_class=depth_class,
        d_min=d_min,
        d_max=d_max,
        gamma_m=level - 1,
        gamma_c=level - 1.9,
        gamma_rd=level - 1.2,
        gamma_rd_code_gamma_c=level - 1.6,
        **betas(level),
        beta_code_min=level - 0.8,
        beta_code_mean=level - 0.5,
        situations=situations,
        extrapolated=bool(extrapolated_in),
        extrapolated_in=extrapolated_in,
        status="ok",
        untested=3 if extrapolated_in else 0,
        gamma_m_unrounded=level - 1.004,
        loss_mean=level / 10 - 0.02,
        loss_max=level / 10 + 0.02,
    )


def shallow(**changes):
    return changed(_factors(SHALLOW, 300, 1000, 3.01, 8, []), **changes)


def deep(**changes):
    return changed(_factors(DEEP, 2500, 2500, 3.22, 4, ["d"]), **changes)


def spread(**changes):
    figures = {"design_stress": 0.5, "loss_mean": 0.2, "loss_max": 0.33, "axes": [], "weakest": []}
    return results.Spread(**betas(3.07) | figures | changes)


def choice(group, label, gamma_m, statuses=("ok", "ok")):
    return results.Choice(group=group, label=label, gamma_m=gamma_m, statuses=statuses, extrapolated=[False, True])


def option(name, level, rule="max(1, d/680)**0.35", **changes):
    fields = {
        "option": name,
        "title": f"Title of {name}",
        "form": rule,
        "constants": [],
        "axes": ["d"],
        "rule": rule,
        "rule_text": rule.replace("**", "^"),
        "meets_floor": name != "keep",
        "beta_min": level,
        "beta_mean": level + 0.9,
        "beta_max": level + 2,
        "beta_of_mean_pf": level + 0.6,
        "mean_loss": level / 10 - 0.1,
        "mean_loss_unrounded": level / 10 - 0.11,
        "mean_loss_shallow": level / 100,
        "max_loss": level / 10 + 0.2,
        "profile": profile(level),
        "weakest": [results.WeakMember(name=None, situation={"d": 2500, "fck": 50}, beta=level, untested=["d"])],
        "beta_min_between": level - 0.01,
        "beta_min_sampled": level - 0.02,
    }
    return Option(**fields | changes)


def proposal(**changes):
    verdict = Verdict(
        adequate=False,
        beta_min=2.01,
        below_floor=7,
        classes_short=[DEEP],
        depths_holding=[],
        first_failing_depth=300,
        crossing=None,
    )
    fields = {
        "floor": 3.25,
        "margin": 0.03,
        "may_relax": False,
        "verdict": verdict,
        "options": [option("keep", 2.01, "1"), option("classes", 3.6, "1.9"), option("depth", 3.3, recommended=True)],
        "reason": "cheapest",
        "by_convention": "depth",
        "fitted_to_tests": FittedToTests(
            situations=9, deepest=1000, rule="1.2", rule_text="1.2", mean_loss=0.17, beta_min=2.44
        ),
        "untested": 3,
        "ranges": {"d": (300, 2500)},
        "values": {"d": DEPTHS},
        "labels": {"load": ["imposed"]},
    }
    return Proposal(**fields | changes)


def annex_row(split, depth_class, gamma_c, gamma_rd, level):
    gamma_m = gamma_c * gamma_rd
    return results.AnnexFactors(
        split=split,
        depth_class=depth_class,
        gamma_c=gamma_c,
        gamma_rd=gamma_rd,
        gamma_m=gamma_m,
        v_min=0.0525 / gamma_m,
        **betas(level),
    )


def comparison(group, alternative, gamma_m, level, situations=12):
    return results.Comparison(
        group=group,
        alternative=alternative,
        studied=alternative in ("as studied", "FORM"),
        assumption="size-law",
        statistics="typed 1.100 / 0.200",
        method="FORM",
        situations=situations,
        gamma_m=gamma_m,
        beta_code_mean=[level + 0.2, level + 0.1],
        profile=profile(level),
    )


def _remedy(name, level, **more):
    return results.RemedyResult(
        remedy=name,
        title=name,
        situations=12,
        rule=f"rule of {name}",
        loss_mean=level / 10 - 0.1,
        loss_max=level / 10 + 0.1,
        profile=profile(level),
        **betas(level),
        **more,
    )


def _shares(level):
    return results.SobolShares(
        first={"fc": [level + 0.01, level + 0.02, level + 0.03]},
        total={"fc": [level + 0.05, level + 0.06, level + 0.07]},
        error=level / 10,
    )


def case(model="ec2-2004", premises=(), **changes):
    """`premises` holds the fields of the premises that are to differ."""
    built_in = get_model(model)
    fields = {
        "model": model,
        "variant": "",
        "settings": {},
        "study": {},
        "status": "ok",
        "mode": "calibration",
        "target": 3.75,
        "code_gamma": 1.45,
        "class_limits": [1000],
        "situations": 12,
        "premises": results.Premises(
            assumption="size-law",
            assumption_text="made up",
            statistics="typed 1.100 / 0.200",
            statistics_source="synthetic",
            mean=1.1,
            cov=0.2,
            tested={"d": (300, 1000)},
            d_sparse=None,
            model_source=built_in.source,
            model_title=built_in.title,
            factor_symbol=built_in.factor_symbol,
            criterion="least squares",
            method="FORM",
            loads="imposed",
        ),
        "factors": [shallow(), deep()],
        "spread": spread(),
        "annex": [
            annex_row("code γ_c kept", SHALLOW, 1.45, 1.39, 3.03),
            annex_row("code γ_c kept", DEEP, 1.45, 1.54, 3.24),
            annex_row("two-stage", SHALLOW, 1.12, 1.81, 3.05),
            annex_row("two-stage", DEEP, 1.33, 1.67, 3.26),
        ],
        "today": profile(2),
        "final": profile(3),
        "shortfall": results.Shortfall(situations=5, first_depth=1000, first_depth_of_mean=2500, crossing=870),
        "outcomes": {"ok": 9, "sampling-disagrees": 3},
        "troubled": [],
        "doubts": [],
        "notes": [],
        "sampling_check": results.SamplingCheck(
            checked=11,
            largest_gap=0.42,
            count=3,
            flagged=[results.Disagreement(situation={"d": 300}, gamma_m=2.01, beta=3.9, beta_sampled=3.48)],
        ),
        "openturns": results.EngineCheck(solved=22, unsolved=2, largest_difference=0.00123),
        "size_curve": results.SizeCurve(d=[100, 400, 3200], d_ref=400, ratio=[1.2, 1, 0.7]),
        "importance": results.Importance(
            d=DEPTHS,
            alpha_squared={"fc": [0.21, 0.22, 0.23]},
            design_points=[
                results.DesignPoint(
                    depth_class=DEEP, situation={"d": 2500}, beta=3.32, alpha={"fc": 0.17}, x={"fc": 34.56}
                )
            ],
        ),
        "comparisons": [
            comparison("study", "as studied", [2.01, 2.22], 1.0),
            comparison("assumption", "pooled", [1.85, float("nan")], 1.3),
            comparison("load", "snow", [2.15, 2.65], 1.6),
            comparison("method", "FORM", [1.51, 1.52], 1.9, situations=7),
            comparison("method", "SORM", [2.91, 2.92], 2.2, situations=7),
        ],
        "remedies": [
            _remedy("today", 1.1),
            _remedy("classes", 3.3, class_limits=[300], warning="A step."),
            _remedy("lambda-written", 2.7),
            _remedy(
                "continuous",
                3.5,
                formula="1.9*f(d)",
                gamma_rd_formula="1.311*f(d)",
                mean_beta_fitted=(3.78, 3.82),
                mean_beta_between=(3.71, 3.85),
            ),
        ],
        "bootstrap": results.FactorInterval(
            resampled="40 single tests", replicates=200, unusable=0, low=[1.91, 2.05], high=[2.12, 2.43]
        ),
        "sobol": results.SobolIndices(d=DEPTHS, member={"fck": 30}, resistance=_shares(0.3), margin=_shares(0.1)),
    }
    fields["premises"] = fields["premises"].model_copy(update=dict(premises))
    return FinishedCase(**fields | changes)


def failed(model, error="it broke"):
    return FailedCase(model=model, variant="", settings={}, status="failed", error=error)


def record(*cases, name="Made up"):
    return StudyRecord(
        format_version=1,
        name=name,
        created="2000-01-01",
        command=None,
        fingerprint="",
        study={},
        seeds=[1],
        input_hashes={},
        tables_read={},
        versions={"shearcal": "0"},
        run={"seconds": 0, "chunks_computed": 0, "chunks_reused": 0},
        cases=list(cases),
        files=[],
    )
