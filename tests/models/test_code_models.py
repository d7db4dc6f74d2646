"""The branches of the code formulas that their check values do not reach, worked by hand."""

import numpy as np
import pandas as pd
import pytest

from helpers import grid, shared
from shearcal.calibration import Statistics
from shearcal.calibration.design.assessment import Method, Outcome, assess
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.calibration.evidence.assumptions import Uncertainty
from shearcal.models import custom_model, get_model, list_models

MEMBER_MODELS = list_models("beam") + list_models("punching")


def stress(name, d, **inputs):
    return get_model(name)(b=1000, d=d, **inputs) / (1000 * np.asarray(d))


def test_the_shear_span_helps_between_its_limits():
    beam = {"d": 450, "fc": 30, "rho": 0.01}
    gain = stress("ec2-2023-av", **beam, a_over_d=[1, 2, 3, 5, 8]) / stress("ec2-2023", **beam)
    assert gain == pytest.approx([2 ** (1 / 3), 2 ** (1 / 3), 2 ** (1 / 6), 1, 1])
    slab = {"square_column": 800, "d": 400, "fc": 60, "rho": 0.003}
    gain = get_model("punching-ec2-2023-apd")(**slab, rs=[200, 400, 3200, 9000]) / get_model("punching-ec2-2023")(
        **slab
    )
    assert gain == pytest.approx([2**0.5, 2**0.5, 1, 1])


@pytest.mark.parametrize("name", ["ec2-2023-av", "ec2-2023-kvd"])
def test_the_2023_v_min_is_untouched(name):
    assert stress(name, 1000, fc=30, rho=0.0005, a_over_d=3) == pytest.approx(0.9 * 11 * (30 * 32 * 1.15 / 5e5) ** 0.5)


def test_the_shear_span_on_the_public_beams():
    tests = pd.read_csv(shared("data/beams_sarkhosh.csv"))
    b, d = tests.bw_mm, tests.d_mm
    predicted = get_model("ec2-2023-av")(b=b, d=d, fc=tests.fc_MPa, rho=tests.As_mm2 / (b * d), a_over_d=tests.a_mm / d)
    ratio = 1000 * tests.Vu_kN / predicted
    assert (ratio.mean(), ratio.std() / ratio.mean()) == pytest.approx((1.111, 0.128), abs=5e-4)


def test_k_vd_switches_on_the_nominal_depth():
    plain, annex = get_model("ec2-2023"), get_model("ec2-2023-kvd")
    values = plain.prepare({"b": 300, "d": [490, 500, 510], "fc": 20, "rho": 0.005, "fy": 900})  # above v_min
    k_vd = 1.35 * (16 / values["d"]) ** 0.1
    assert annex.evaluate(values) / plain.evaluate(values) == pytest.approx([1, 1, k_vd[2]])
    assert annex.evaluate(values | {"d_nominal": 500}) == pytest.approx(plain.evaluate(values))
    assert annex.evaluate(values | {"d_nominal": 501}) == pytest.approx(k_vd * plain.evaluate(values))


def test_the_national_v_mins():
    d = np.array([200, 600, 700, 800, 2000])
    term = (1 + np.sqrt(200 / d)) ** 1.5 * 30**0.5
    light = {"fc": 30, "rho": 0.001, "design": True}
    assert stress("ec2-2004-de", d, **light) / term == pytest.approx([0.035, 0.035, 0.03, 0.025, 0.025])
    assert stress("ec2-2004-dk", d, **light) / term == pytest.approx(0.051 / 1.45)
    # Even a weak, shallow and heavily reinforced slab stays on the French v_min.
    assert stress("ec2-2004-fr-slab", 200, fc=12, rho=0.02, design=True) == pytest.approx(0.34 / 1.5 * 12**0.5)


def test_sp63():
    assert stress("sp63", 500, fc=24, a_over_d=[0.3, 1, 3, 6]) == pytest.approx(1.75 * np.array([2.5, 1.5, 0.5, 0.5]))
    assert stress("sp63", 500, fc=[6, 12, 36, 80, 100], a_over_d=1.5) == pytest.approx([0.55, 1.1, 2.275, 3.8, 3.8])
    assert stress("sp63", 500, fc=24, a_over_d=1.5, design=True) == pytest.approx(1.75 / 1.5)


def test_csa_aggregate_and_strength_cap():
    expected = 230 / (1000 + np.array([1260, 900, 900])) * 8 * 0.9
    assert stress("csa-a23-simplified", 1000, fc=81, dg=[10, 20, 40]) == pytest.approx(expected)


def test_jsce_unfactored_has_neither_factor():
    assert stress("jsce", 1000, fc=27, rho=0.01) == pytest.approx(0.6)
    assert stress("jsce", 100, fc=90, rho=0.05) == pytest.approx(1.5 * 1.5 * 0.72)


@pytest.mark.parametrize(
    ("column", "b0", "coefficient"),
    [
        ({"round_column": 400}, np.pi * 600, 0.33),
        ({"c1": 200, "c2": 800}, 2800, 0.255),
        ({"c1": 800, "c2": 200}, 2800, 0.255),
        ({"square_column": 1800}, 8000, 0.249),
    ],
)
def test_aci_columns(column, b0, coefficient):
    assert get_model("punching-aci318-19")(**column, d=200, fc=25) == pytest.approx(coefficient * 5 * b0 * 200)


def test_aci_size_factor_and_strength_cap():
    shear = get_model("punching-aci318-19")(square_column=1750, d=1750, fc=100)
    assert shear == pytest.approx(0.33 * 0.5 * 8.3 * 14_000 * 1750)


def test_a_situation_and_a_typed_column_agree():
    model = get_model("punching-aci318-19")
    axes = {"d": 200, "fck": 25, "rho": 0.01, "load_ratio": 0.5, "column_over_d": 4, "column_aspect": 0.25}
    situations = grid("punching", column_shape=["square", "round", "rectangular"], **axes)
    columns = [{"square_column": 800}, {"round_column": 800}, {"c1": 800, "c2": 200}]
    assert model.evaluate(situations.member()) == pytest.approx([model(**c, d=200, fc=25) for c in columns])


@pytest.mark.parametrize(
    "name", ["ec2-2023-av", "ec2-2023-kvd", "ec2-2004-de", "ec2-2004-fr-slab", "sp63", "csa-a23-simplified", "jsce"]
)
def test_form_agrees_with_sampling_on_the_kinks(name):
    situations = grid(d=[500, 600, 800], fck=[32, 55], rho=0.004, load_ratio=0.3, a_over_d=[3, 5])
    case = ProbabilisticModel(get_model(name), Uncertainty("pooled", Statistics(1.1, 0.15, "typed", "made up"), 300))
    first = assess(case, situations, 1.5, Method())
    assert (first.outcome == Outcome.OK).all()
    assert first.beta == pytest.approx(assess(case, situations, 1.5, Method("mc", 0.03)).beta, abs=0.15)


def test_every_member_model_describes_itself():
    assert len({model.title for model in MEMBER_MODELS} - {model.name for model in MEMBER_MODELS}) == len(MEMBER_MODELS)
    for model in MEMBER_MODELS:
        assert (model.factor_symbol == "γ_V") == ("2023" in model.name)
        assert bool(model.load_code) == any(code in model.name for code in ("aci", "csa", "sp63", "jsce", "snb"))
        assert model.cautions or model.checked not in ("M", "O")
    assert custom_model("mine", stress=lambda fc: fc).title == "mine"
