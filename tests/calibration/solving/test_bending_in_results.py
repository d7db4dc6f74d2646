"""Situations that bending governs today leave the criterion, the means and the losses, but not the lowest β."""

import numpy as np
import pytest
from by_hand import Design
from scipy import optimize

from helpers import run
from shearcal.calibration import calibrate
from shearcal.calibration.analyses.explore import Explorer
from shearcal.calibration.notes import Kind, Weight
from shearcal.calibration.procedure import run_calibration
from shearcal.studies import Study, run_study
from shearcal.studies.inputs.cases import read_cases

POOLED = {"assumption": "pooled", "statistics": {"mean": 0.94, "cov": 0.228}}
ONE = {"d": 300, "fck": 30, "load_ratio": 0.4, "a_over_d": 5}


def bending_over_shear(design):
    """M_Rd/a over the unfactored shear resistance, so bending governs at any γ below its inverse."""
    fyd = design.fy / 1.15
    omega = min(1, design.rho * fyd / (design.fck / 1.5))
    return design.rho * fyd * (1 - omega / 2) / design.a_over_d / design.nominal_stress()


def beta_by_hand(design, gamma):
    return design.beta(max(gamma, 1 / bending_over_shear(design)))


LIGHT, HEAVY = (Design(d=300, a_over_d=5, rho=rho) for rho in (0.005, 0.02))


def case(rho=(0.005, 0.02), bending=True, **keys):
    keys = {"situations": ONE | {"rho": list(rho)}, "uncertainty": POOLED, "code": {"bending": bending}} | keys
    return calibrated(Study(**{"compare": []} | keys))


def calibrated(study):
    return run_calibration(read_cases(study).ready[0].problem)


def notes(result, kind=Kind.BENDING):
    return [note for note in result.notes if note.kind == kind]


def test_the_two_members_lie_on_either_side():
    assert 1 / bending_over_shear(HEAVY) < 1 and 1.5 < 1 / bending_over_shear(LIGHT) < 2.1


def test_a_governed_situation_counts_only_for_the_lowest_and_highest_beta():
    result = case(target_beta=2.4, compare=["loads", "remedies"])
    (row,), gamma = result.factors, optimize.brentq(lambda gamma: HEAVY.beta(gamma) - 2.4, 1, 3)
    assert (row.gamma_m, row.beta_mean, row.beta_sd) == pytest.approx((gamma, 2.4, 0), abs=5e-4)
    assert row.beta_max == pytest.approx(beta_by_hand(LIGHT, gamma), abs=5e-4)
    assert row.beta_code_mean == result.today.beta_mean[0] == pytest.approx(HEAVY.beta(1.5), abs=5e-4)
    assert (row.bending_governs, list(result.by_situation.columns()["bending_governs"])) == (1, [True, False])
    assert result.comparisons[0].beta_code_mean == [row.beta_code_mean]
    assert result.remedies[1].gamma_m == pytest.approx([gamma], abs=5e-4)
    assert [(note.figures["governs"], note.weight) for note in notes(result)] == [(1, Weight.ROUTINE)]


def test_the_losses_leave_it_out_too():
    keys = {"check": {"gamma_m": "where(rho < 0.01, 3, 1.875)"}}
    assert (case(**keys).spread.loss_mean, case(**keys).spread.loss_max) == pytest.approx((0.2, 0.2))
    assert case(bending=False, **keys).spread.loss_mean == pytest.approx(0.35)


@pytest.mark.parametrize("rho", [[0.005], [0.005, 0.02]])
def test_a_floor_still_lifts_it(rho):
    needed = max(
        optimize.brentq(lambda gamma, one=one: one.beta(gamma) - 4.2, 1, 4) for one in (LIGHT, HEAVY)[: len(rho)]
    )
    (row,) = case(rho, calibration={"criterion": "floor", "floor": 4.2}).factors
    assert (row.status, row.gamma_m) == ("ok", pytest.approx(needed, abs=1e-3))


@pytest.mark.parametrize("method", ["form", "mc"])
def test_a_class_that_bending_governs_whole_keeps_todays_factor(tmp_path, method):
    table = tmp_path / "members.csv"
    table.write_text("d,rho\n300,0.005\n1000,0.005\n2000,0.02\n3000,0.02\n", encoding="utf-8")
    situations = {"table": str(table), "fck": 30, "load_ratio": 0.4, "a_over_d": 7}
    keys = {"situations": situations, "uncertainty": {"assumption": "evidence"}, "code": {"bending": True}}
    result = calibrated(Study(**keys, method=method, compare=["loads", "remedies", "choices"]))
    shallow, deep = result.factors
    assert (result.status, shallow.gamma_m, result.as_printed().factors[0].gamma_m) == ("ok", 1.5, 1.5)
    assert np.isnan([shallow.beta_mean, shallow.loss_mean, result.bootstrap.high[0]]).all()
    assert np.isfinite([shallow.beta_min, shallow.gamma_c, result.bootstrap.high[1]]).all()
    assert deep.beta_mean == pytest.approx(3.8, abs=0.02) == result.spread.beta_mean
    assert {row.gamma_m[0] for row in result.comparisons} == {1.5}
    assert "keeps today's factor" in notes(result)[1]
    assert not notes(result, Kind.LEFT_OUT)
    assert not [note for note in notes(result, Kind.INTERVAL) if "no upper end" in note]


def test_a_study_that_bending_governs_whole_is_written(tmp_path):
    study = Study(situations=ONE | {"rho": 0.005}, uncertainty={"assumption": "evidence"}, code={"bending": True})
    results = run_study(study, tmp_path, jobs=1)
    assert list(results.factors.gamma_m) == [1.5]
    assert "bending governs every situation" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_target_below_what_bending_leaves_has_no_factor_and_says_why():
    result = case([0.01], target_beta=0.5)
    assert beta_by_hand(Design(d=300, a_over_d=5), 0.1) > 0.5
    assert result.factors[0].status == "target-unreachable"
    assert "Bending limits the load" in result.doubts[0]


@pytest.mark.parametrize(
    ("rho", "gamma", "words"),
    [(0.005, 2.5, "1 of the 1 situations at today's factor"), (0.01, 0.9, "at the final factors"), (0.01, 1.5, None)],
)
def test_without_the_key_it_is_warned_of_where_it_matters(rho, gamma, words):
    result = calibrated(Study(situations=ONE | {"rho": rho}, uncertainty=POOLED, check={"gamma_m": gamma}, compare=[]))
    assert result.factors[0].beta_min == pytest.approx(Design(d=300, a_over_d=5, rho=rho).beta(gamma), abs=5e-4)
    assert result.factors[0].bending_governs is None
    assert [(words in note, note.weight) for note in notes(result)] == ([(True, Weight.IMPORTANT)] if words else [])


@pytest.mark.parametrize(("model", "said"), [("aci318-19", True), ("ec2-2023", False)])
def test_another_codes_formula_says_whose_factors_bending_takes(model, said):
    result = calibrate(model, ONE | {"rho": 0.02}, bending=True)
    assert ("not the factors of this formula's own code" in notes(result)[-1]) == said


def test_explore_and_a_sample_inherit_it():
    keys = {"situations": {"a_over_d": [3, 5]}, "uncertainty": POOLED, "code": {"bending": True}}
    beta = run(**keys, check={"gamma_m": [1.6, 2]}, sampling={"checked_situations": 20}).beta
    counted = beta[~beta.bending_governs & (beta.d <= 1000)]
    problem = read_cases(Study(**keys)).ready[0].problem
    found = Explorer.of(problem).at([1.6, 2], [1000], 3.8)
    assert sum(one.bending_governs for one in found.classes) == beta.bending_governs.sum() == 92
    assert found.classes[0].beta_mean == pytest.approx(counted.beta_calibrated.mean(), abs=1e-4)
    sample = Explorer.of(problem, most=100).assessor
    assert sample.weights[sample.classes == 0].sum() == pytest.approx(len(counted))
