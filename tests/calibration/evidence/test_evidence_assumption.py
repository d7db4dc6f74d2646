"""β and factors with the surface as the true resistance, against a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from synthetic_surfaces import calibrated, under_evidence

from helpers import REFERENCE, grid, shared
from shearcal.calibration import CalibrationError, Statistics, fitted_statistics, published_statistics
from shearcal.calibration.design.assessment import Method, assess
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, FIXED, Scatter
from shearcal.calibration.evidence.assumptions import Uncertainty, surface_gap
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models import custom_model, get_model
from shearcal.studies import read_tests

BEAMS = shipped_surface("beam")
EC2 = get_model("ec2-2004")


def test_every_beta_of_the_default_grid():
    reference, situations = pd.read_csv(REFERENCE / "evidence_study_beta.csv"), grid(a_over_d=[3, 5])
    for axis in ("d", "fck", "rho", "load_ratio", "a_over_d"):
        assert situations[axis].tolist() == reference[axis].tolist()
    beta = assess(under_evidence(BEAMS), situations, 1.5, Method()).beta
    assert beta == pytest.approx(reference.beta_form.to_numpy(), abs=0.003)


@pytest.mark.parametrize(
    ("model", "a_over_d", "factors", "spread"),
    [
        ("ec2-2004", [3, 5], [1.466, 2.135], [1.36, 6.20, 0.83]),
        ("ec2-2004", 3, [1.354, 1.969], None),
        ("ec2-2004", 5, [1.585, 2.311], None),
        ("ec2-2023", [3, 5], [1.249, 1.330], [1.65, 5.56, 0.73]),
        ("mc2010-2", [3, 5], [1.342, 1.617], [2.31, 5.28, 0.63]),
        ("bazant-yu", [3, 5], [1.272, 1.334], [2.64, 4.99, 0.46]),
    ],
)
def test_factors(model, a_over_d, factors, spread):
    result = calibrated(under_evidence(BEAMS, model), grid(a_over_d=a_over_d))
    assert result.gamma == pytest.approx(factors, abs=0.005)
    if spread:
        beta = result.assessment.beta
        assert [beta.min(), beta.max(), beta.std()] == pytest.approx(spread, abs=0.01)


def test_a_formula_without_statistics_only_designs():
    situations = grid(d=[300, 2000], fck=30, rho=0.01, load_ratio=0.3)
    drafts = [custom_model("draft", stress=lambda fc, c=c: c * np.sqrt(fc)) for c in (0.1, 0.2)]
    low, high = (calibrated(under_evidence(BEAMS, draft), situations).gamma for draft in drafts)
    assert high == pytest.approx(2 * low, rel=1e-3)


@pytest.mark.parametrize(("family", "model"), [("beam", "ec2-2004"), ("punching", "punching-ec2-2023")])
def test_the_methods_agree(family, model):
    situations = grid(family, d=[200, 2000, 4000], fck=35, rho=0.01, load_ratio=0.3)
    probabilistic = under_evidence(shipped_surface(family), model)
    beta = {
        name: assess(probabilistic, situations, 1.6, Method(name)).beta for name in ("form", "sorm", "mc", "openturns")
    }
    assert beta["openturns"] == pytest.approx(beta["form"], abs=0.002)
    assert beta["mc"] == pytest.approx(beta["sorm"], abs=0.02)
    assert beta["mc"] == pytest.approx(beta["form"], abs=0.1)


@pytest.mark.parametrize(("scatter", "mean_fc"), [(FIXED, 30), (Scatter(std=5, shift=8), 38)])
def test_the_variance_is_that_at_the_mean_strength(scatter, mean_fc):
    probabilistic = under_evidence(BEAMS, scatter=DEFAULT_SCATTER | {"fc": scatter})
    theta = probabilistic.theta(grid(d=500, fck=30, rho=0.01, load_ratio=0.3))
    assert theta.sigma == pytest.approx(BEAMS.sd_ln({"d": 500, "fc": mean_fc, "rho": 0.01, "a_over_d": 3}))
    assert theta.quantile(0.5) == pytest.approx(1)


def test_the_true_model():
    csct = get_model("csct")
    assert Uncertainty("evidence", surface=BEAMS).true_model is get_model("evidence")
    assert Uncertainty("reference", fitted_statistics("csct"), 300, reference=csct).true_model is csct
    assert Uncertainty("pooled", fitted_statistics("csct"), 300).true_model is None
    assert "405 tests, none deeper than 1922 mm" in Uncertainty("evidence", surface=BEAMS).describe()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"assumption": "evidence"}, "needs a surface"),
        ({"assumption": "pooled"}, "needs statistics"),
        ({"assumption": "size-law", "statistics": Statistics(1, 0.1, "typed", "")}, "needs d_ref"),
        ({"assumption": "pooled", "surface": BEAMS}, 'needs assumption = "evidence"'),
        ({"assumption": "evidence", "surface": BEAMS, "distribution": "normal"}, "remove variables.theta_R"),
        ({"assumption": "evidence", "surface": BEAMS, "reference": EC2}, "remove reference_model"),
    ],
)
def test_nothing_is_accepted_and_ignored(keys, cause):
    with pytest.raises(CalibrationError, match=cause):
        Uncertainty(**keys).check()


def test_a_slab_formula_cannot_rest_on_beams():
    with pytest.raises(CalibrationError, match="punching-snb is a punching model"):
        assess(under_evidence(BEAMS, "punching-snb"), grid("punching", d=200), 1.5, Method())


def test_the_gap_to_the_surface_by_hand():
    gap = surface_gap(Uncertainty("pooled", Statistics(1.1, 0.2, "typed", "")), EC2)
    assert gap.ratio == pytest.approx(1.1 / np.sqrt(1.04) * EC2(**gap.member) / get_model("evidence")(**gap.member))
    assert (gap.deep_tests, gap.member["d"]) == (13, pytest.approx(1500, rel=0.01))
    assert surface_gap(Uncertainty("evidence", surface=BEAMS), EC2).ratio == pytest.approx(1)


@pytest.mark.parametrize(("family", "reference"), [("beam", "csct"), ("punching", "punching-mc2010-2")])
def test_under_a_reference_the_gap_is_the_reference_s(family, reference):
    truth, statistics = get_model(reference), fitted_statistics(reference)
    studied = custom_model("draft", stress=lambda fc: fc / 10, family=family)
    gap = surface_gap(Uncertainty("reference", statistics, reference=truth), studied)
    assert gap.ratio == pytest.approx(surface_gap(Uncertainty("pooled", statistics), truth).ratio)
    assert 0.8 < gap.ratio < 1.2


@pytest.mark.parametrize(
    ("assumption", "statistics", "far"),
    [
        ("size-law", published_statistics, True),
        ("pooled", fitted_statistics, True),
        ("trend", fitted_statistics, False),
    ],
)
def test_the_gap_is_what_the_deep_tests_show(assumption, statistics, far):
    uncertainty = Uncertainty(assumption, statistics("ec2-2004"), 300)
    gap = surface_gap(uncertainty, EC2)
    assert gap.is_far == far
    deep = read_tests(shared("data/beams_evidence.csv"), BEAMS.model, where="d > 1000").tests
    members = EC2.prepare(deep.inputs)
    ratios = uncertainty.theta(EC2, members).quantile(0.5) * EC2(**deep.inputs) / BEAMS.model(**deep.inputs)
    assert gap.ratio == pytest.approx(np.exp(np.log(ratios).mean()), rel=0.02)
