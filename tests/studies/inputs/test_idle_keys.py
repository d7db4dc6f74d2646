"""No key is without effect and without a word."""

import numpy as np
import pytest

from helpers import SMALL, run
from shearcal.models import custom_model
from shearcal.studies import InputError, Study, load_study, run_study
from shearcal.studies.inputs.cases import read_cases

TYPED = {"statistics": {"mean": 0.94, "cov": 0.228}}
CRANE = {"crane": {"bias": 0.9, "cov": 0.2, "psi0": 1.0, "basic_period": 1}}
SLAB = {"models": "punching-ec2-2004"}


def notes(**keys):
    said = [note for case in read_cases(Study(**keys)).ready for note in case.problem.notes]
    return " ".join(note for note in said if note.kind == "input")


def correlated(*names):
    return [{"between": list(names), "value": 0.8}]


IDLE = {
    "target_beta = 3.8 is used in place of 4.3": {"target_beta": 3.8, "code": {"consequence_class": "CC3"}},
    "in place of 4.7": {"target_beta": 3.8, "code": {"reference_period": 1}},
    "code.k_fi = 1 is used in place of 1.1": {"code": {"consequence_class": "CC3", "k_fi": 1.0}},
    "code.xi": {"code": {"xi": 0.9}},
    "code.gamma_Q": {"code": {"gamma_Q": 1.6}, "situations": {"load_ratio": 0}},
    "code.gamma_G": {"code": {"gamma_G": 1.2}, "situations": {"load_ratio": 1}},
    "situations.dg": {"situations": {"dg": [8, 32]}},
    "situations.fy": {"situations": {"fy": 400}},
    "situations.a_over_d": {"situations": {"a_over_d": [3, 5]}},
    "situations.b ": {"situations": {"b": 300}},
    "situations.rho": {"models": "aci318-14", "situations": {"rho": [0.01, 0.02]}},
    "situations.second_share": {"situations": {"second_share": 0.2}},
    "situations.sheet": {"situations": {"sheet": "A"}},
    "situations.column_aspect": SLAB | {"situations": {"column_aspect": 3}},
    "situations.rs_over_d": SLAB | {"situations": {"rs_over_d": 3}},
    "situations.eccentricity": SLAB | {"situations": {"eccentricity": 1.15}},
    "rs_over_d plays no part": {"situations": {"rs_over_d": 3}},
    "weights.table": {"weights": {"table": [1, 2]}},
    "weights.load ": {"weights": {"load": [2]}},
    "variables.dg": {"variables": {"dg": {"cov": 0.2}}},
    "variables.As": {"models": "mc2010-1", "variables": {"As": {"cov": 0.2}}},
    "variables.b ": SLAB | {"variables": {"b": {"cov": 0.1}}},
    "variables.G.distribution": {"variables": {"G": {"distribution": "lognormal", "cov": 0}}},
    "loads.snow ": {"loads": {"snow": {"cov": 0.4}}},
    "loads.crane ": {"loads": CRANE},
    "loads.imposed.psi0": {"loads": {"imposed": {"psi0": 0.5}}},
    "loads.imposed.basic_period": {"loads": {"imposed": {"basic_period": 2}}},
    "Q and Q2 has no effect": {"correlation": correlated("Q", "Q2")},
    "theta_Q and G has no": {
        "correlation": correlated("theta_Q", "G"),
        "loads": CRANE,
        "situations": {"load": "crane"},
    },
    "only under some": {"correlation": correlated("Q", "Q2"), "situations": {"load": ["snow", "snow+wind"]}},
    "uncertainty.d0": {"uncertainty": {"assumption": "pooled", "d0": 500}},
    "uncertainty.d_ref": {"uncertainty": {"assumption": "pooled", "d_ref": 500}},
    "uncertainty.reference_model has": {"uncertainty": {"reference_model": "csct"}},
    "did you mean 'csct'": {"uncertainty": {"reference_model": "cstc"}},
    "calibration.penalty": {"calibration": {"criterion": "floor", "penalty": 3}},
    "calibration.round_to": {"calibration": {"round_to": 0.05}, "check": {}},
    "calibration.criterion": {"calibration": {"criterion": "floor"}, "check": {}},
    "calibration.floor has": {"calibration": {"floor": 3}, "sweep": {"calibration.criterion": ["floor", "penalised"]}},
    "sampling.precision": {"sampling": {"precision": 0.05}},
    "sampling.checked_situations": {"method": "mc", "sampling": {"checked_situations": 50}},
    "sampling.compared_situations": {"compare": [], "check": {}, "sampling": {"compared_situations": 500}},
    "sampling.bootstrap": {"sampling": {"bootstrap": 500}},
    'compare lists "bootstrap"': {"compare": ["bootstrap"]},
    'compare lists "remedies"': {"compare": ["remedies"], "check": {}},
    "Your formula x": {"models": "csct", "formulas": {"x": {"stress": "sqrt(fc)"}}},
    "formulas.x.terms.k": {"formulas": {"x": {"stress": "fc", "terms": {"k": "d"}}}, "uncertainty": TYPED},
    "x.code_gamma": {
        "formulas": {"x": {"stress": "fc", "code_gamma": 2}},
        "uncertainty": TYPED,
        "code": {"gamma_c": 3},
    },
    "the sweep replaces it": {"situations": {"load": "snow"}, "sweep": {"situations": {"load": ["wind"]}}},
    "loads.imposed has": {"loads": {"imposed": {"cov": 0.4}}, "situations": {"load_ratio": 0}},
    "loads.wind has": {"loads": {"wind": {"cov": 0.4}}, "situations": {"load": "snow+wind", "second_share": 0}},
    "variables.G has": {"variables": {"G": {"cov": 0.2}}, "situations": {"load_ratio": 1}},
    "only on γ_c": {"models": "ec2-2023", "variables": {"fy": {"cov": 0.2}}, "uncertainty": {"assumption": "evidence"}},
    "has no Q:": {"code": {"combination": ["1.4*G"]}},
    "no Q2": {"code": {"combination": ["1.35*G + 1.5*Q1"]}, "situations": {"load": "imposed+wind"}},
    "variables.in_situ has": {
        "variables": {"in_situ": {"cov": 0.1}},
        "formulas": {"x": {"stress": "rho"}},
        "uncertainty": TYPED,
    },
    "loads.traffic has": {"loads": {"traffic": {"cov": 0.1}}},
    "set loads.traffic.gamma_Q instead": {"situations": {"load": "traffic"}, "code": {"gamma_Q": 1.6}},
    "calibration.hold has no effect on the check": {"calibration": {"hold": 1}, "check": {}},
    "calibration.hold has no effect: free": {"calibration": {"hold": 1, "parameters": {"gamma_m": {"start": 1.5}}}},
    "calibration.alpha_R has": {"calibration": {"alpha_R": 0.7, "parameters": {"gamma_m": {"start": 1.5}}}},
    "proposal has no effect on ec2-2004: [check]": {"proposal": {"floor": 3}, "check": {}},
    "proposal has no effect on ec2-2004: its free": {
        "proposal": {"floor": 3},
        "calibration": {"parameters": {"gamma_m": {"start": 1.5}}},
    },
    "proposal.floor has": {"proposal": {"floor": 3, "models": []}},
    "proposal.margin has": {"proposal": {"margin": 0.1, "recommend": "depth"}},
    "check.gamma_rd divides the whole": {"code": {"v_min": "kept"}, "check": {"gamma_rd": 1.2}},
    "lists a value twice": {"sweep": {"seed": [1, 1]}},
}


@pytest.mark.parametrize("words", IDLE)
def test_a_key_that_cannot_act_is_named(words):
    assert words in notes(**IDLE[words])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"code": {"consequence_class": "CC3", "combination": "6.10ab", "xi": 0.9}, "loads": {"imposed": {"psi0": 0.5}}},
        {"situations": {"load": "imposed+wind", "second_share": 0.2}, "correlation": correlated("Q", "Q2")},
        {"models": "csct", "situations": {"dg": 32, "a_over_d": 5}, "variables": {"dg": {"cov": 0.1}}},
        {
            "models": "aci318-14",
            "situations": {"rho": [0.01, 0.02], "fy": 400, "a_over_d": 5},
            "code": {"bending": True},
        },
        SLAB | {"situations": {"eccentricity": 1.15}, "code": {"bending": True}},
        {"situations": {"a_over_d": [3, 5]}, "check": {"gamma_m": "a_over_d/2"}},
        {"situations": {"dg": [8, 32]}, "variables": {"residual": {"cov": "1/dg"}}},
        {"compare": [], "sampling": {"compared_situations": 500}},  # the proposal uses it
        {"situations": {"b": 300}, "variables": {"b": {"cov": 0.1, "lower": 290}}},
        {"situations": {"load": "traffic"}, "target_beta": "today", "code": {"reference_period": 10}},
        {"compare": ["assumptions", "statistics", "loads", "methods", "remedies", "sobol", "bootstrap"]},
    ],
)
def test_keys_that_act_get_no_warning(keys):
    assert notes(**keys) == ""


def test_a_warning_knows_its_kind_and_its_key():
    (case,) = read_cases(Study(code={"xi": 0.9}, uncertainty=TYPED)).ready
    assert [(note.kind, note.weight, note.figures["key"]) for note in case.problem.notes] == [
        ("input", "important", "code.xi")
    ]


def test_nor_does_a_stored_study_with_its_defaults_written_out():
    assert notes(**run(situations=SMALL, uncertainty={"assumption": "pooled"}).record["study"]) == ""


def test_the_templates_leave_the_target_to_the_class(cli, tmp_path):
    for name in ("study", "punching", "check", "sweep"):
        cli("init", name)
        assert load_study(tmp_path / f"{name}.toml").target_beta is None
    factors = run(code={"consequence_class": "CC3"}).factors
    assert list(factors.gamma_m) == pytest.approx([2.117, 2.974], abs=0.003)


def test_a_floor_beside_another_criterion_is_obeyed():
    results = run(calibration={"criterion": "least-squares", "floor": 3.5})
    assert list(results.factors.beta_min) == pytest.approx([3.5, 3.5], abs=0.002)
    assert any("obeyed" in note for note in results.notes)


@pytest.mark.parametrize(
    ("stress", "warned"),
    [
        ("0.18*(100*rho*fck)**(1/3)", True),
        ("0.18*(100*rho*fck)**(1/3) + 0.001*fc", True),
        ("0.18*(100*rho*fc)**(1/3)", False),
        ("0.18*(100*rho*fc)**(1/3)*where(fck > 30, 0.9, 1)", False),
    ],
)
def test_fck_for_the_strength_is_warned_of(stress, warned):
    results = run(situations=SMALL, formulas={"x": {"stress": stress}}, uncertainty=TYPED, check={})
    assert any("takes its strength from fck" in note for note in results.notes) == warned


@pytest.mark.parametrize(
    "stress", [lambda d, fc: np.min(1 + np.sqrt(200 / d)) * np.sqrt(fc), lambda d, fc: np.mean([fc, fc + 8]) / d]
)
def test_a_function_that_mixes_members_is_refused(stress):
    with pytest.raises(InputError, match=r"np\.minimum"):
        run_study(Study(uncertainty=TYPED, situations=SMALL), models=[custom_model("x", stress=stress)])


def test_a_stored_formula_may_bear_the_name_of_a_later_model():
    formulas = {"sp63": {"stress": "0.17*sqrt(fc)"}}
    assert "in place of the built-in" in notes(formulas=formulas, uncertainty=TYPED)
    with pytest.raises(InputError, match="no fitted statistics"):
        notes(formulas=formulas, uncertainty={"statistics": "fitted"})
