import numpy as np
import public_tables
import pytest
from synthetic_surfaces import Truth, part, under_evidence

from helpers import grid, shared
from shearcal.calibration import Statistics, fitted_statistics, published_statistics
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.calibration.evidence.region import Region
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models import get_model
from shearcal.models.members import BEAM

USUAL = {"d": 300, "fc": 35, "rho": 0.01, "a_over_d": 3}


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        ({}, []),
        ({"a_over_d": 5}, []),
        ({"d": 1500}, []),
        ({"d": 1500, "a_over_d": 5}, ["d with a/d"]),
        ({"d": 1000, "a_over_d": 5}, ["d with a/d"]),
        ({"d": 4000, "fc": 30}, ["d"]),
        ({"d": 4000, "fc": 30, "a_over_d": 5}, ["d", "d with a/d"]),
        ({"d": 1500, "rho": 0.04}, ["d with ρ"]),
        ({"rho": 0.004}, ["d with ρ"]),
        ({"fc": 15}, ["fc"]),
        ({"a_over_d": 1.5}, ["a/d"]),
    ],
)
def test_the_shipped_beams(change, reasons):
    assert shipped_surface("beam").region.untested(USUAL | change).reasons() == reasons


def test_each_member_gets_its_own_causes():
    members = USUAL | {"d": np.array([300, 1500, 4000]), "fc": 30, "a_over_d": 5}
    untested = shipped_surface("beam").region.untested(members)
    assert untested.members.tolist() == [False, True, True]
    assert untested.texts().tolist() == ["", "d with a/d", "d; d with a/d"]
    assert untested.inputs() == ["d", "a_over_d"]
    assert untested.inputs(np.array([True, False, False])) == []
    assert untested.reasons(np.array([1])) == ["d with a/d"]


def test_the_shipped_region_holds_its_tests_but_does_not_list_them():
    region = shipped_surface("beam").region
    assert max(map(len, region.outlines)) < 40
    tests = public_tables.beams(shared("data"))
    assert not region.untested(tests.inputs).members.any()


@pytest.mark.parametrize("seed", range(5))
def test_any_tests_lie_in_their_region_and_regions_join(seed):
    tests = Truth().tests(np.random.default_rng(seed), series=3 + 5 * seed, each=2)
    region = Region.of(BEAM, tests.inputs)
    assert not region.untested(tests.inputs).members.any()
    first, second = (Region.of(BEAM, part(tests, rows).inputs) for rows in (slice(4), slice(4, None)))
    assert first.joined(second) == region


def test_three_inputs_that_were_tested_only_in_pairs():
    corners = np.array([(d, fc, rho) for d in (200, 2000) for fc in (20, 100) for rho in (0.004, 0.04)])
    region = Region.of(BEAM, dict(zip(("d", "fc", "rho"), corners[:-1].T, strict=True)))
    untested = region.untested(dict(zip(("d", "fc", "rho"), corners.T, strict=True)) | {"a_over_d": 50})
    assert untested.texts().tolist() == [""] * 7 + ["d with fc and ρ"]


def test_a_situation_is_judged_by_its_mean_strength():
    """The tests have fc from 21 to 111 MPa, and the mean is 1.29·fck."""
    situations = grid(d=300, fck=[12, 20, 90], rho=0.02, load_ratio=0.3)
    assert under_evidence(shipped_surface("beam")).untested(situations).texts().tolist() == ["fc", "", "fc"]


def test_the_region_behind_the_other_assumptions():
    model = get_model("ec2-2004")
    situations = grid(d=[300, 1500], fck=25, rho=0.01, load_ratio=0.3, a_over_d=[3, 5])

    def texts(statistics):
        return ProbabilisticModel(model, Uncertainty("pooled", statistics)).untested(situations).texts().tolist()

    assert texts(fitted_statistics("ec2-2004")) == ["", "", "", "d with a/d"]
    assert texts(Statistics(1.1, 0.2, "typed", "typed")) == ["", "", "", "d with a/d"]
    assert texts(published_statistics("ec2-2004")) == ["", "", "d", "d; d with a/d"]
    own = Truth().tests(np.random.default_rng(1), depths=(1000, 2000))
    assert texts(ModelFit(model, own).statistics()) == ["d", "d", "", ""]


def test_slabs_are_judged_by_their_column_and_span_too():
    situations = grid("punching", d=120, fck=25, rho=0.01, load_ratio=0.3, column_over_d=[2, 8], rs_over_d=[7, 40])
    untested = under_evidence(shipped_surface("punching"), "punching-snb").untested(situations)
    assert untested.members.tolist() == [False, True, True, True]
    assert untested.reasons()[:2] == ["b0/d", "rs/d"]
