"""What moves the answer, and the factors of the default grid, against a separate implementation."""

import functools

import numpy as np
import pytest

from shearcal.calibration import Criterion, calibrate
from shearcal.calibration.analyses import choices
from shearcal.calibration.procedure import run_calibration
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases


@functools.cache
def default(model, bending=True):
    return calibrate(model, {"a_over_d": [3, 5]}, bending=bending, compare=["choices"] if bending else [])


def by_label(result):
    return {choice.label: choice for choice in result.choices}


@pytest.mark.parametrize(
    ("model", "governs", "gamma", "means", "lowest"),
    [
        ("ec2-2004", None, [1.490, 2.193], [4.20, 3.17, 2.24, 1.18], [3.55, -0.22]),
        ("ec2-2004", 92, [1.470, 2.171], [4.26, 3.24, 2.29, 1.22], [3.55, -0.22]),
        ("ec2-2023", None, [1.269, 1.365], [4.19, 4.23, 3.94, 3.47], [2.12, 2.12]),
        ("ec2-2023", 68, [1.200, 1.365], [4.45, 4.30, 3.94, 3.47], [3.69, 2.19]),
    ],
)
def test_the_default_grid_with_and_without_bending(model, governs, gamma, means, lowest):
    result = default(model, True) if governs else default(model, False)
    today = result.today
    assert [row.gamma_m for row in result.factors] == pytest.approx(gamma, abs=0.005)
    assert [today.beta_mean[today.d.index(d)] for d in (300, 1000, 2000, 4000)] == pytest.approx(means, abs=0.008)
    assert [today.beta_min[0], min(today.beta_min)] == pytest.approx(lowest, abs=0.008)
    assert sum(row.bending_governs or 0 for row in result.factors) == (governs or 0)


@pytest.mark.parametrize(
    ("model", "label", "gamma"),
    [
        ("ec2-2004", "fck = 25 MPa only", [1.344, 1.929]),
        ("ec2-2004", "fck = 50 MPa only", [1.668, 2.530]),
        ("ec2-2004", "a/d = 3 only", [1.378, 2.024]),
        ("ec2-2004", "a/d = 5 only", [1.620, 2.354]),
        ("ec2-2004", "no member deeper than 2000 mm", [1.470, 1.933]),
        ("ec2-2004", "the mean failure probability as the criterion", [1.785, 2.876]),
        ("ec2-2004", "Hansen and Sørensen's criterion", [1.831, 2.968]),
        ("ec2-2023", "the mean failure probability as the criterion", [1.363, 1.621]),
        ("ec2-2023", "Hansen and Sørensen's criterion", [1.377, 1.650]),
    ],
)
def test_the_reference_rows(model, label, gamma):
    assert by_label(default(model))[label].gamma_m == pytest.approx(gamma, abs=0.005)


def test_every_kind_of_choice_is_there_and_the_largest_effect_comes_first():
    result = default("ec2-2004")
    kinds = {"d", "fck", "rho", "a_over_d", "load_ratio", "load", "combination", "criterion", "assumption", "scatter"}
    assert {choice.group for choice in result.choices} == kinds
    studied = np.array([row.gamma_m for row in result.factors])
    effects = [np.abs(np.log(choice.gamma_m / studied)).max() for choice in result.choices]
    assert effects == sorted(effects, reverse=True)


def test_a_further_scatter_adds_to_the_studys_own_as_a_wider_theta_would():
    """Lognormals of mean 1 multiply to one whose 1 + CoV² is the product of theirs."""

    def case(cov, **keys):
        uncertainty = {"assumption": "pooled", "statistics": {"mean": 1, "cov": cov}}
        study = Study(situations={"d": 300, "fck": 30, "rho": 0.01}, uncertainty=uncertainty, **keys)
        return run_calibration(read_cases(study).ready[0].problem)

    for own in (0, 0.12):
        variables = {"residual": {"distribution": "lognormal", "cov": own}} if own else {}
        (row,) = (one for one in case(0.2, variables=variables, compare=["choices"]).choices if one.group == "scatter")
        wider = case(float(np.sqrt(1.04 * 1.01 * (1 + own**2) - 1)), compare=[])
        assert row.gamma_m == pytest.approx([wider.factors[0].gamma_m], abs=0.003)


def test_on_a_sample_and_under_another_method_the_rows_follow_the_studys_own_factors(monkeypatch):
    monkeypatch.setattr(choices, "CHOICE_SITUATIONS", 150)
    situations = {"d": [300, 500, 1000, 2000, 4000]}
    row = by_label(calibrate("ec2-2004", situations, method="sorm", compare=["choices"]))["wind load only"]
    whole = calibrate("ec2-2004", situations | {"load": "wind"}, method="sorm")
    assert row.gamma_m == pytest.approx([one.gamma_m for one in whole.factors], rel=0.02)


def test_a_row_says_whether_it_is_extrapolated_itself():
    situations = {"d": 300, "fck": 30, "rho": [0.001, 0.015], "load_ratio": 0.3}
    rows = by_label(calibrate("ec2-2004", situations, criterion=Criterion(floor=3.3), compare=["choices"]))
    assert (rows["ρ = 0.1 % only"].extrapolated, rows["ρ = 1.5 % only"].extrapolated) == ([True], [False])
    assert not any(choice.group in ("d", "fck") for choice in rows.values())
