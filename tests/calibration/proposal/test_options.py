"""The options of a proposal, against a separate implementation and against checks of the printed rules."""

import re
from functools import cache

import numpy as np
import pytest
from scipy import interpolate, optimize, stats

from helpers import run
from shearcal.calibration.proposal import fitting
from shearcal.calibration.proposal.forms import forms
from shearcal.calibration.results.proposal import Proposal
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.models import get_model
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases

EVIDENCE = {"uncertainty": {"assumption": "evidence"}, "sampling": {"checked_situations": 20}}
DEFAULT = EVIDENCE | {"situations": {"a_over_d": [3, 5]}, "code": {"bending": True}}
FEW = {"d": [300, 700, 1500, 3000], "fck": [25, 50], "rho": [0.01], "load_ratio": [0.2, 0.6], "a_over_d": [3, 5]}

# From a separate implementation, before rounding: mean β, β of the mean pf, mean loss, and the same for d ≤ 500.
REFERENCE = {
    "ec2-2004": {
        "keep": (2.96, 1.89, 0, 0),
        "classes": (5.34, 4.25, 0.408, 0.250),
        "depth": (4.60, 4.02, 0.294, 0.038),
        "strength": (4.26, 3.91, 0.243, 0.065),
        "slenderness": (4.10, 3.82, 0.219, 0.106),
    },
    "ec2-2023": {
        "keep": (4.11, 3.41, 0, 0),
        "classes": (4.87, 4.20, 0.164, 0.094),
        "depth": (4.61, 4.04, 0.110, 0.009),
        "strength": (4.41, 3.99, 0.069, 0.043),
    },
}


def proposal_of(**keys):
    return Proposal.model_validate(run(**keys).record["cases"][0]["proposal"])


@cache
def default_proposal(model):
    return proposal_of(models=[model], **DEFAULT)


def checked(rule, **keys):
    """β of every situation with the rule typed in as a check."""
    return run(**keys, check={"gamma_rd": rule}).beta


@pytest.mark.parametrize("model", REFERENCE)
def test_the_options_of_the_default_study_are_those_of_the_reference(model):
    proposal = default_proposal(model)
    assert [option.option for option in proposal.options] == list(REFERENCE[model])
    assert (proposal.floor, proposal.recommended.option, proposal.reason) == (3.3, "strength", "cheapest")
    for option in proposal.options:
        mean, of_mean_pf, loss, shallow = REFERENCE[model][option.option]
        assert option.mean_loss_unrounded == pytest.approx(loss, abs=0.005)
        assert (option.mean_loss, option.mean_loss_shallow) == pytest.approx((loss, shallow), abs=0.015)
        assert (option.beta_mean, option.beta_of_mean_pf) == pytest.approx((mean, of_mean_pf), abs=0.06)
        assert option.meets_floor == (option.beta_min >= 3.3) == (option.option != "keep")
    assert proposal.verdict.beta_min == pytest.approx({"ec2-2004": -0.22, "ec2-2023": 2.19}[model], abs=0.01)


@pytest.mark.parametrize("model", REFERENCE)
def test_the_recommended_rule_is_rounded_so_that_it_keeps_the_floor_at_its_own_kinks_too(model):
    option = default_proposal(model).recommended
    kinks = {"d": [200, option.values["d1"], 4000], "fck": [25, 30, 50], "a_over_d": [3, 5]}
    assert checked(option.rule, models=[model], **DEFAULT | {"situations": kinks}).beta_calibrated.min() >= 3.295


def test_a_dip_that_no_rounding_closes_is_named_with_its_place():
    option = default_proposal("ec2-2004").option("depth")
    (caveat,) = option.caveats
    found = re.search(r"at d = (\S+) mm, fck = (\S+) MPa, ρ = (\S+) %, load ratio = (\S+), a/d = (\S+)\. ", caveat)
    place = dict(zip(["d", "fck", "rho", "load_ratio", "a_over_d"], map(float, found.groups()), strict=True))
    place["rho"] /= 100
    (beta,) = checked(option.rule, **DEFAULT | {"situations": place}).beta_calibrated
    assert f"drops to {beta:.2f}, below the floor of 3.3" in caveat
    assert place["d"] == option.values["d1"]


def test_the_recommendation_names_the_untested_situations_that_fix_it():
    proposal = default_proposal("ec2-2004")
    at_floor = [member for member in proposal.recommended.weakest if member.beta < 3.4]
    assert any((m.situation["d"], m.situation["fck"]) == (4000, 50) and m.untested for m in at_floor)
    assert proposal.fitted_to_tests.deepest < 2000
    assert proposal.fitted_to_tests.mean_loss < proposal.recommended.mean_loss


def test_the_rule_for_the_tested_situations_keeps_the_floor_there_and_not_beyond():
    alone = default_proposal("ec2-2004").fitted_to_tests
    beta = checked(alone.rule, **DEFAULT)
    tested = beta[beta.untested_in.fillna("") == ""]
    assert len(tested) == alone.situations
    assert 3.3 <= tested.beta_calibrated.min() < 3.36
    assert alone.beta_min == pytest.approx(beta.beta_calibrated.min(), abs=1e-4)
    assert alone.beta_min < 3.3


@pytest.mark.parametrize(
    ("model", "axes"),
    [("ec2-2004", {"a_over_d": [3, 4, 5]}), ("ec2-2023", {"a_over_d": [3, 4, 5]}), ("punching-ec2-2004", None)],
)
def test_each_printed_rule_gives_its_stated_lowest_beta_on_a_finer_grid_or_had_warned(model, axes):
    keys = DEFAULT | {"models": [model]} | ({} if axes else {"situations": {}})
    proposal = default_proposal(model) if axes else proposal_of(**keys)
    finer = {
        "d": {"from": 200, "to": 4000, "count": 25, "spacing": "log"},
        "fck": [25, 30, 42, 50],
        "rho": [0.005, 0.007, 0.01, 0.015],
        "load_ratio": [0.1, 0.7],
    }
    for option in proposal.options[1:]:
        lowest = checked(option.rule, **keys | {"situations": finer | (axes or {})}).beta_calibrated.min()
        assert lowest >= option.beta_min_between - 0.03
        if lowest < option.beta_min - 0.05:
            assert any(f"drops to {option.beta_min_between:.2f}" in caveat for caveat in option.caveats)


@pytest.mark.parametrize(
    "keys",
    [
        {"models": ["csct"]},  # implicit, so that γ_M and γ_Rd act differently
        {"code": {"v_min": "kept"}, "situations": FEW | {"rho": [0.002, 0.01]}},
        {"uncertainty": {"assumption": "size-law"}, "class_limits": [500, 1000], "weights": {"d": [4, 3, 2, 0]}},
        {"method": "sorm", "calibration": {"criterion": "penalised", "round_to": 0.05}},
        {"models": ["punching-ec2-2004"], "situations": {"d": [200, 500, 1500], "rho": 0.01, "rs_over_d": [5, 12]}},
    ],
    ids=["implicit", "kept v_min", "size-law", "sorm", "slab"],
)
def test_the_figures_of_an_option_are_those_of_its_rule_typed_in(keys):
    keys = EVIDENCE | {"situations": FEW} | keys
    proposal = proposal_of(**keys)
    assert len(proposal.options) >= 3
    for option in proposal.options[1:]:
        table = checked(option.rule, **{key: value for key, value in keys.items() if key != "calibration"})
        beta, weights = table.beta_calibrated, table.weight
        assert 3.3 <= beta.min() == pytest.approx(option.beta_min, abs=1e-4)
        assert option.beta_mean == pytest.approx(np.average(beta, weights=weights), abs=1e-4)
        pf = np.average(stats.norm.sf(beta), weights=weights)
        assert option.beta_of_mean_pf == pytest.approx(stats.norm.isf(pf), abs=1e-4)
        assert option.mean_loss == pytest.approx(np.average(1 - 1 / option.gamma_rd(table), weights=weights))
        assert option.gamma_rd(table).min() >= 1


@cache
def splines_through_checks():
    factors, fine = np.geomspace(1, 5, 7), np.linspace(0, np.log(5), 2001)
    tables = [checked(float(factor), situations=FEW, **EVIDENCE) for factor in factors]
    spline = interpolate.CubicSpline(np.log(factors), [table.beta_calibrated for table in tables])
    return fine, spline(fine), tables[0].d.to_numpy(), tables[0].fck.to_numpy()


@pytest.mark.parametrize("criterion", ["least-squares", "hansen-sorensen", "mean-pf"])
def test_no_constants_do_better_than_those_found(criterion):
    """Against a global optimiser, on splines through checks of seven factors."""
    keys = EVIDENCE | {"situations": FEW}
    fine, curves, d, fck = splines_through_checks()

    def gamma_rd(gamma_0, d1, n, p):
        return gamma_0 * np.maximum(1, d / d1) ** n * np.maximum(1, fck / 30) ** p

    def objective(points, slack=0.0):
        steps = np.minimum(np.log(gamma_rd(*points[..., None])) / fine[1], 2000).round().astype(int)
        miss = curves[steps, np.arange(len(d))] - 3.8
        cost = 4.35 * miss + np.exp(-4.35 * miss) - 1 if criterion == "hansen-sorensen" else miss**2
        short = np.maximum(0, -0.5 - miss.min(axis=-1))
        if criterion == "mean-pf":
            short += np.maximum(0, 3.8 - stats.norm.isf(stats.norm.sf(miss + 3.8).mean(axis=-1)))
        return cost.mean(axis=-1) + 100 * np.maximum(0, short - slack)

    bounds = [(1, 2), (300, 3000), (0, 0.6), (0, 1 / 3)]
    best = optimize.differential_evolution(
        objective, bounds, rng=1, tol=1e-3, vectorized=True, updating="deferred", polish=False
    )
    option = proposal_of(**keys, calibration={"criterion": criterion}).option("strength")
    found = np.array([constant.unrounded for constant in option.constants])
    assert objective(found, slack=0.01) <= 1.01 * best.fun  # the search's own curves are good to 0.01 in β


@pytest.mark.filterwarnings("ignore::shearcal.models.model.RangeWarning")
@pytest.mark.parametrize("model", ["ec2-2004", "ec2-2023"])
def test_no_continuous_option_lets_the_resistance_fall_as_depth_or_strength_rises(model):
    # Under a high floor the search would take the exponents as high as it is allowed to.
    proposal = proposal_of(models=[model], situations=FEW, proposal={"floor": 4.0}, **EVIDENCE)
    d, fck = np.meshgrid(np.geomspace(300, 3000, 60), np.linspace(25, 50, 26), indexing="ij")
    today = get_model(model)(b=1000, d=d, fc=fck, rho=0.01, dg=16, fy=500, design=True)
    assert {"depth", "strength"} <= {option.option for option in proposal.options}
    for option in proposal.options[2:]:
        resistance = today / option.gamma_rd({"d": d, "fck": fck, "a_over_d": 5})
        assert min(np.diff(resistance, axis=0).min(), np.diff(resistance, axis=1).min()) >= 0


def test_an_exponent_is_limited_to_the_least_slope_of_the_formula():
    """V of mc2010-1 goes as √fck·d/(1000 + 1.125·d), whose slope in ln d is least at the deepest member."""
    problem = read_cases(Study(models=["mc2010-1"], situations=FEW, **EVIDENCE)).ready[0].problem
    depth, strength = forms(Assessor.of(problem, PlainLoop()), may_relax=False)["strength"].terms
    assert (depth.steepest, strength.steepest) == (0.228, 0.5)  # 1000/4375, rounded down


def test_a_term_is_dropped_if_its_input_does_not_vary_or_the_resistance_is_flat_in_it():
    proposal = proposal_of(models=["mc2010-1"], situations=FEW | {"fck": [40, 80], "a_over_d": [5]}, **EVIDENCE)
    assert [option.option for option in proposal.options if "fck" in option.rule or "a_over_d" in option.rule] == []
    assert "would let the design resistance fall" in proposal.left_out["strength"]  # √fck is capped at 8
    assert proposal.left_out["slenderness"] == "a/d does not vary"


def test_a_large_study_is_searched_on_a_sample_and_keeps_the_floor_on_all(monkeypatch):
    ranges = {"d": (200, 4000, 8), "fck": (20, 55, 5), "rho": (0.005, 0.02, 4), "a_over_d": (2.5, 6, 3)}
    axes = {name: {"from": low, "to": high, "count": count} for name, (low, high, count) in ranges.items()}
    keys = DEFAULT | {"situations": axes | {"load_ratio": [0.1, 0.7]}}
    in_full = proposal_of(**keys)
    monkeypatch.setattr(fitting, "_SEARCHED", 150)
    monkeypatch.setattr(fitting, "_ADDED", 2)
    sampled = proposal_of(**keys | {"sampling": {"checked_situations": 20, "compared_situations": 100}})
    assert sampled.recommended.option == in_full.recommended.option
    assert sampled.recommended.mean_loss == pytest.approx(in_full.recommended.mean_loss, abs=0.015)
    for option in sampled.options[1:]:
        table = checked(option.rule, **keys)
        assert 3.3 <= table.beta_calibrated.min() == pytest.approx(option.beta_min, abs=1e-4)
        assert option.beta_mean == pytest.approx(table.beta_calibrated[~table.bending_governs].mean(), abs=0.01)


def test_an_option_gives_its_factor_at_other_constants():
    option = default_proposal("ec2-2004").option("strength")
    constants = {"gamma_0": 1.1, "d1": 500, "n": 0.5, "p": 0.25}
    assert option.gamma_rd({"d": [400, 2000], "fck": [25, 60]}, constants) == pytest.approx([1.1, 1.1 * 2 * 2**0.25])
    assert option.rule_at(constants) == "1.1 * max(1, d/500)**0.5 * max(1, fck/30)**0.25"


@pytest.mark.parametrize("depths", [[300, 1000, 2000], [1000, 2000]])
def test_where_many_rules_fit_alike_rounding_errors_do_not_choose_among_them(depths):
    situations = {"d": depths, "fck": [30, 50], "rho": 0.01, "load_ratio": 0.3, "load": ["imposed", "snow"]}
    keys = EVIDENCE | {"models": ["ec2-2023"], "situations": situations, "proposal": {"floor": 3.6}}
    rules = [list(run(**keys, weights={"load": [3 + nudge, 1]}).options.rule) for nudge in (0, 1e-9, 1e-7, -1e-8)]
    assert rules[1:] == rules[:1] * 3
    starts = [float(start) for rule in rules[0] for start in re.findall(r"d/(\d+)", rule)]
    assert starts
    assert max(starts) <= 1010
