"""Intervals under "evidence". A factor for each class, given as free constants, is reached by another road than the
ordinary factors, and must have their intervals."""

import pytest

from helpers import run

KEYS = {
    "situations": {"d": [300, 900, 1200, 3000], "fck": [25, 70], "rho": 0.01, "load_ratio": 0.3},
    "weights": {"d": [30, 1, 30, 1], "fck": [10, 1]},
    "uncertainty": {"assumption": "evidence"},
}


def free(**bounds):
    parameters = {"g1": {"start": 1.2}, "g2": {"start": 1.2} | bounds}
    return run(calibration={"parameters": parameters, "gamma_m": "where(d > 1000, g2, g1)"}, **KEYS)


@pytest.fixture(scope="module")
def ordinary():
    return run(**KEYS).factors


def test_factors_as_constants_have_the_same_intervals(ordinary):
    results = free()
    assert list(results.parameters.interval_low) == pytest.approx(list(ordinary.gamma_m_bootstrap_low), rel=0.003)
    assert list(results.parameters.interval_high) == pytest.approx(list(ordinary.gamma_m_bootstrap_high), rel=0.003)
    assert not any("cut short" in note for note in results.notes)


@pytest.mark.parametrize(("bound", "end"), [("lower", "low"), ("upper", "high")])
def test_a_bound_inside_the_interval_cuts_it_short_and_says_so(ordinary, bound, end):
    deep = ordinary.iloc[1]
    limit = round(float(deep.gamma_m + deep[f"gamma_m_bootstrap_{end}"]) / 2, 3)
    results = free(**{bound: limit, "start": float(deep.gamma_m)})
    assert results.parameters[f"interval_{end}"][1] == limit
    (note,) = (note for note in results.notes if "cut short" in note)
    assert "interval of g2" in note


@pytest.mark.parametrize(("strength", "warned"), [("fc**0.14", True), ("fck**0.16", False), ("1", False)])
def test_a_rule_that_gains_little_from_fck_is_remarked_on_if_it_has_fck(strength, warned):
    results = run(
        situations={"d": 300, "fck": 30, "rho": 0.01, "load_ratio": 0.3},
        uncertainty={"assumption": "evidence"},
        formulas={"mine": {"stress": f"C*{strength}"}},
        calibration={"parameters": {"C": {"start": 0.6}}},
    )
    assert any("little or nothing from fck" in note for note in results.notes) == warned
