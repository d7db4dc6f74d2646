"""Studies that an earlier surface got wrong, and the notes on inputs that the surface only assumes."""

import numpy as np
import pandas as pd
import pytest

from helpers import grid, run
from shearcal.calibration.evidence.assumptions import assumed_input_notes
from shearcal.models import custom_model, get_model

EVIDENCE = {"assumption": "evidence"}
FEW = {"d": [300, 750, 1500, 3000], "fck": 35, "rho": 0.01, "load_ratio": 0.3, "a_over_d": [3, 5]}


def table(path, model, strength=1.0, **inputs):
    """Write synthetic tests that follow `model`, and return the path."""
    rng = np.random.default_rng(1)
    inputs = {"b": 300.0, "rho": 0.012, "a_over_d": 3.0} | inputs
    measured = get_model(model).evaluate(get_model(model).prepare(inputs))
    pd.DataFrame(inputs | {"V [N]": strength * measured * rng.lognormal(0, 0.08, measured.shape)}).to_csv(
        path, index=False
    )
    return str(path)


def test_weaker_concrete_lowers_beta_at_every_depth():
    situations = {"d": [300, 1000, 2000, 4000], "fck": [35, 50], "rho": 0.01, "load_ratio": 0.3}
    usual, weak = (
        run(situations=situations, uncertainty=EVIDENCE, variables=variables).beta.beta_code
        for variables in ({}, {"fc": {"bias": 0.7}})
    )
    assert (weak < usual).all()


def test_tests_that_follow_the_formula_s_aggregate_law_give_one_factor_for_every_dg(tmp_path):
    rng = np.random.default_rng(2)
    ranges = {"fc": (22, 70), "rho": (0.007, 0.025), "a_over_d": (2.5, 5.5)}
    inputs = {name: rng.uniform(*ends, 150) for name, ends in ranges.items()}
    inputs |= {"d": rng.choice(np.linspace(200, 1000, 15), 150), "dg": rng.choice([8.0, 16, 32], 150)}
    uncertainty = EVIDENCE | {"statistics": {"tests": table(tmp_path / "t.csv", "ec2-2023", 1.15, **inputs)}}
    situations = {"d": [300, 750], "fck": 30, "rho": 0.012, "a_over_d": 3.5, "load_ratio": 0.3}
    results = run(
        models="ec2-2023", situations=situations, uncertainty=uncertainty, sweep={"situations.dg": [8, 16, 32]}
    )
    assert results.factors.gamma_m.max() / results.factors.gamma_m.min() < 1.04
    assert any("aggregate size" in note and "it is 8 mm" in note for note in results.notes)


@pytest.mark.parametrize(
    ("axis", "term", "start"),
    [
        ({"dg": [8, 16, 32]}, "(min(16 + dg, 40)/32)**k", 0.33),
        ({"dg": [8, 16, 20]}, "(dg/25)**k", 0.2),
        ({"b": [200, 400, 800]}, "(b/300)**k", 0.1),
    ],
)
def test_a_constant_that_only_an_assumption_fixes_has_no_interval(axis, term, start):
    parameters = {"C": {"start": 0.66}, "n": {"start": 0.33}, "k": {"start": start, "lower": -1, "upper": 1}}
    results = run(
        situations={"d": [200, 400, 750], "fck": 30, "rho": 0.01, "load_ratio": 0.3} | axis,
        uncertainty=EVIDENCE,
        formulas={"rule": {"stress": f"C*0.4*(100*rho*fc)**(1/3)*(300/d)**n*{term}"}},
        calibration={"parameters": parameters},
    )
    assert results.parameters.interval_low.isna().tolist() == [False, False, True]
    (note,) = (note for note in results.notes if "fixed by an assumption" in note)
    assert "k is fixed" in note and f" {next(iter(axis))}," in note


def test_a_constant_that_the_tests_fix_keeps_its_interval_although_it_multiplies_dg():
    results = run(
        situations={"d": [200, 400, 750, 1500], "fck": 30, "rho": 0.01, "load_ratio": 0.3, "dg": [12, 16, 20]},
        uncertainty=EVIDENCE,
        formulas={"rule": {"stress": "C*(100*rho*fc)**(1/3)/sqrt(1 + d/(k*dg))"}},
        calibration={"parameters": {"C": {"start": 0.5}, "k": {"start": 15}}},
    )
    assert (results.parameters.interval_low < results.parameters.interval_high).all()


def test_one_huge_series_counts_as_20_tests_and_is_named(tmp_path):
    tests = table(tmp_path / "t.csv", "evidence", 1.1, d=300.0, fc=np.linspace(30, 40, 600))
    added = run(situations=FEW, uncertainty=EVIDENCE | {"statistics": {"tests": tests, "add_to_shipped": True}})
    shipped = run(situations=FEW, uncertainty=EVIDENCE)
    assert added.factors.gamma_m[0] == pytest.approx(shipped.factors.gamma_m[0], abs=0.04)
    assert any("b = 300 mm and d = 300 mm (600 tests)" in note for note in added.notes)


def test_one_added_test_counts(tmp_path):
    tests = table(tmp_path / "t.csv", "evidence", 0.7, d=np.array([4000.0]), fc=45.0)
    added = run(situations=FEW, uncertainty=EVIDENCE | {"statistics": {"tests": tests, "add_to_shipped": True}})
    assert "451" in added.factors.statistics[0]
    assert added.factors.gamma_m[1] > run(situations=FEW, uncertainty=EVIDENCE).factors.gamma_m[1]


@pytest.mark.parametrize(
    ("model", "axes", "expected"),
    [
        (get_model("ec2-2004"), {}, {}),
        (get_model("ec2-2004"), {"fy": 400, "b": 300}, {}),
        (get_model("ec2-2004"), {"dg": [16, 32]}, {"dg": "important"}),
        (get_model("ec2-2023"), {}, {"dg": "routine", "fy": "routine"}),
        (get_model("ec2-2023"), {"fy": 600}, {"dg": "routine", "fy": "important"}),
        (custom_model("force", force=lambda b, d: b * d), {}, {}),
        (custom_model("stress", stress=lambda b: b**-0.1), {}, {"b": "routine"}),
        (get_model("punching-aci318-19"), {"column_shape": "rectangular"}, {"column_aspect": "important"}),
    ],
)
def test_the_notes_on_assumed_inputs(model, axes, expected):
    notes = assumed_input_notes(model, grid(model.family.name, **axes).member())
    assert {note.figures["input"]: note.weight for note in notes} == expected
