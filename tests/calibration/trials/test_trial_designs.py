"""Trial designs, against a separate implementation and against closed forms."""

from math import isnan

import numpy as np
import pytest

from helpers import run
from shearcal.calibration.trials import stirrup_ratio, trial_designs
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases
from shearcal.studies.report.tables import trials as trial_tables

RULE = "max(1, (d/1000)**0.35 * (fck/30)**0.33 * (a_over_d/3)**0.5)"
TYPICAL = {"structures": "typical"}


def designs(check, situations=TYPICAL, **keys):
    study = Study(situations=situations, check=check, uncertainty={"assumption": "evidence"}, **keys)
    found = trial_designs(read_cases(study).ready[0].problem)
    return found and found.designs


@pytest.fixture(scope="module")
def typical():
    return {(one.structure, one.proportions["span_over_d"], one.d): one for one in designs({"gamma_rd": RULE})}


@pytest.mark.parametrize(
    ("member", "load", "d", "rho"),
    [
        (("heavy floor", 24, 200), 43.0, 200, 1.0),
        (("cantilever slab", 8, 750), 40.5, 916, 1.58),
        (("slab bridge", 20, 1000), 10.7, 1047, 1.02),
        (("tunnel roof", 12, 1250), 48.7, 1319, 1.05),
        (("tunnel roof", 8, 2000), 76.1, 2817, 1.73),
        (("transfer slab", 10, 1500), 47.0, 2078, 1.82),
        (("raft", 8, 2000), 124.6, 2439, 1.73),
    ],
)
def test_against_a_separate_implementation(typical, member, load, d, rho):
    trial = typical[member]
    assert (trial.applied_load, trial.d_needed, 100 * trial.rho_needed) == pytest.approx((load, d, rho), rel=0.01)
    assert 100 * trial.rho_w == pytest.approx(0 if trial.unchanged else 0.095, rel=0.01)
    assert trial.unchanged == (member[0] == "heavy floor")


def v_rd(d, rho=0.01, fck=35):
    """EN 1992-1-1:2004, eq. (6.2a), in MPa."""
    return 0.12 * min(2, 1 + (200 / d) ** 0.5) * (100 * rho * fck) ** (1 / 3)


def test_a_weightless_beam_under_a_line_load_by_hand():
    beam = {"support": "simple", "span_over_d": 8, "d_range": [800, 800], "permanent": 10, "variable": 10}
    beam |= {"line_at": "midspan", "own_weight": False}
    (trial,) = designs({"gamma_rd": 1.2}, {"structures": "beam", "d": 800}, structures={"beam": beam})
    shear = v_rd(800) * 800  # kN
    assert (trial.V_Ed, trial.applied_load) == pytest.approx((shear, shear / 1.425 / 3.2), rel=1e-3)
    assert trial.utilisation == pytest.approx(1.2)
    assert trial.rho_needed == pytest.approx(0.01 * 1.2**3, rel=1e-3)
    assert v_rd(trial.d_needed) * trial.d_needed / 1.2 == pytest.approx(shear, rel=2e-3)
    assert trial.thicker_outside_range and trial.bars_outside_range and not trial.bending_governs


def test_a_slab_keeps_its_column_and_its_load_and_gets_no_stirrups():
    found = designs({"gamma_rd": 1.2}, TYPICAL | {"d": [200, 1000]}, models="punching-ec2-2004")

    def resistance(d, column):
        return v_rd(d) * (4 * column + 4 * np.pi * d) * d / 1000

    assert {trial.structure for trial in found} == {"flat slab", "transfer plate", "raft at a column"}
    for trial in found:
        column = trial.proportions["column_over_d"] * trial.d
        assert trial.V_Ed == pytest.approx(resistance(trial.d, column), rel=1e-3)
        thinner, enough = (resistance(d, column) / 1.2 for d in (trial.d_needed - 1.5, trial.d_needed))
        assert thinner < trial.V_Ed <= enough
        assert isnan(trial.rho_w) and isnan(trial.applied_load)
    assert "assumptions." in trial_tables.table(found).note and "uniform" not in trial_tables.table(found).note


def test_no_way_is_given_that_would_double_d_make_a_deep_beam_or_pass_two_per_cent():
    found = designs({"gamma_rd": 1.5})
    stocky = [one for one in found if (one.structure, one.proportions["span_over_d"]) == ("transfer slab", 6)]
    assert stocky and all(isnan(one.d_needed) for one in stocky)
    assert all(isnan(one.rho_needed) for one in found)  # 1.5³ times the steel would be 3.4 %
    assert all(isnan(one.d_needed) for one in designs({"gamma_rd": 6}) if one.structure == "heavy floor")


def test_a_member_that_would_be_thickened_into_the_next_class_gets_that_factor():
    rafts = [one for one in designs({"gamma_m": [1.65, 1.95]}) if one.structure == "raft"]
    by_depth = {one.d: one for one in rafts if one.proportions["span_over_d"] == 8}
    assert by_depth[500].d_needed < 1.15 * 500
    assert by_depth[1000].utilisation == pytest.approx(1.1) and by_depth[1000].d_needed > 1.15 * 1000


def test_stirrups_above_the_minimum():
    assert stirrup_ratio(np.array(2e6), 1000, np.array(1000), 35) == pytest.approx(2 / (0.9 * 435 * 2.5))


def test_a_stricter_rule_never_asks_for_less():
    rng = np.random.default_rng(3)
    situations = TYPICAL | {"d": [300, 500, 1500], "fck": rng.integers(25, 50).item(), "rho": 0.008}
    mild, strict = (designs({"gamma_rd": factor}, situations) for factor in np.sort(rng.uniform(1, 1.3, 2)).tolist())
    for first, second in zip(mild, strict, strict=True):
        assert not second.d_needed < first.d_needed and not second.rho_needed < first.rho_needed
        assert first.d <= first.d_needed or isnan(first.d_needed)


def test_a_grid_gets_the_typical_structures_within_its_depths():
    found = designs({"gamma_rd": RULE}, {"d": [200, 4000], "fck": [25, 50], "rho": [0.005, 0.012]})
    assert {(one.structure, one.d) for one in found} == {("heavy floor", 200), ("cantilever slab", 200), ("raft", 4000)}
    assert {(one.fck, one.rho) for one in found} == {(25, 0.012)}
    assert designs({"gamma_rd": RULE}, {"d": 100}) is None


def test_a_structure_whose_load_the_study_lacks_is_marked():
    found = designs({"gamma_rd": RULE}, {"d": 1500})
    assert {one.structure for one in found if one.load_not_studied} == {"tunnel roof"}
    assert "traffic load †" in trial_tables.table(found).text()


def test_the_examples_run_from_unchanged_to_the_dearest():
    study = Study(situations=TYPICAL, check={"gamma_rd": RULE})
    found = trial_designs(read_cases(study).ready[0].problem)
    examples = found.examples(5)
    usage = [one.utilisation for one in examples]
    assert examples[0].unchanged and usage == sorted(usage) and len({one.structure for one in examples}) == 5
    assert usage[-1] == pytest.approx(
        max(one.utilisation for one in found.designs if not one.bending_governs), abs=1e-3
    )
    table = trial_tables.table(examples)
    assert table.cells()[0][3] == "no change"
    assert "β with them is not computed" in table.note and "assumptions" in table.note


def test_a_run_has_them_for_the_recommended_or_the_checked_rule_but_not_for_todays():
    keys = {"situations": {"d": [500, 2000], "fck": 35, "rho": 0.01}, "uncertainty": {"assumption": "evidence"}}
    recommended = run(**keys)
    checked = run(**keys, check={"gamma_rd": recommended.options.query("recommended").rule.item()})
    first, second = (results.trials[["structure", "d", "d_needed"]] for results in (recommended, checked))
    assert first.equals(second) and (first.d_needed > first.d).any()
    assert run(**keys, check={}).trials.empty
