import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structuralcodes.codes import ec2_2004, mc2010

from helpers import REFERENCE
from shearcal.models import ModelError, RangeWarning, custom_model, get_model, list_models

ROWS = [
    row for kind in ("beam", "punching") for row in pd.read_csv(REFERENCE / f"{kind}_resistance.csv").to_dict("records")
]
# Design values in kN: model, inputs, value. Those with no package's name are arithmetic on the formula.
CHECKS = [
    pytest.param(
        "ec2-2023-av",
        {"b": 300, "d": 450, "rho": 1473 / (300 * 450), "fc": 30, "dg": 16, "a_over_d": 1 + 800 / 450},
        86.896,
        id="av-blue-prints",
    ),
    pytest.param(  # 0.66/1.4·(30·32/1000)^⅓·0.9 = 0.418551 MPa, times k_vd
        "ec2-2023-kvd", {"b": 1000, "d": 1000, "rho": 0.01, "fc": 30}, 418.551 * 0.95686, id="kvd-1m"
    ),
    pytest.param("ec2-2023-kvd", {"b": 250, "d": 4000, "rho": 0.01, "fc": 30}, 263.671 * 0.83300, id="kvd-4m"),
    pytest.param(
        "punching-ec2-2023-apd",
        {"square_column": 400, "d": 400, "fc": 35, "rho": 0.01, "rs": 1600},
        1.61893 * (1600 + np.pi * 400) * 0.4,
        id="apd-blue-prints",
    ),
    pytest.param("ec2-2004-de", {"b": 1000, "d": 700, "rho": 0.003, "fc": 30}, 0.319194 * 700, id="de-700"),
    pytest.param("ec2-2004-de", {"b": 1000, "d": 1000, "rho": 0.01, "fc": 30}, 449.683, id="de-1000"),
    pytest.param("ec2-2004-fr-slab", {"b": 1000, "d": 1000, "rho": 0.01, "fc": 30}, 1241.5, id="fr"),
    pytest.param(
        "ec2-2004-dk", {"b": 300, "d": 550, "rho": 1473 / (300 * 550), "fc": 35}, 103.417, id="dk-structuralcodes"
    ),
    pytest.param(  # B25 has R_bt,n = 1.55, and this factor makes R_bt 1.05
        "sp63", {"b": 300, "d": 550, "fc": 20, "a_over_d": 1.5, "gamma": 1.55 / 1.05}, 173.25, id="sp63"
    ),
    pytest.param("csa-a23-simplified", {"b": 300, "d": 500, "fc": 30, "dg": 20}, 76.237, id="csa"),
    pytest.param("jsce", {"b": 300, "d": 500, "fc": 30, "rho": 0.01}, 78.132, id="jsce"),
    pytest.param("punching-aci318-19", {"square_column": 500, "d": 150, "fc": 28}, 0.75 * 681.02, id="aci"),
]
members = st.fixed_dictionaries(
    {"d": st.floats(100, 4000), "fc": st.floats(15, 100), "rho": st.floats(0.002, 0.03), "dg": st.floats(4, 40)}
)
BEAM, SLAB = {"b": 300, "a_over_d": 3.5}, {"square_column": 400, "rs": 1320}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['d']}")
def test_reference_values(row):
    inputs = {name: value for name, value in row.items() if name not in ("model", "V_kN")}
    assert get_model(row["model"])(**inputs) / 1000 == pytest.approx(row["V_kN"], rel=1e-5)


@pytest.mark.parametrize(("name", "inputs", "expected"), CHECKS)
def test_check_values(name, inputs, expected):
    assert get_model(name)(**inputs, design=True) / 1000 == pytest.approx(expected, rel=1e-5)


def test_every_model_has_a_reference_or_a_check_value():
    checked = {row["model"] for row in ROWS} | {check.values[0] for check in CHECKS}
    checked |= {"evidence", "punching-evidence"}  # their medians are tested with the surface
    assert checked == {m.name for m in list_models("beam") + list_models("punching")}
    assert (len(list_models("beam")), len(list_models("punching"))) == (22, 10)


@given(members)
def test_beams_against_structuralcodes(m):
    d, fc, area = m["d"], m["fc"], m["rho"] * 300 * m["d"]
    ec2, first, second = (float(get_model(n)(**m, **BEAM, design=True)) for n in ("ec2-2004", "mc2010-1", "mc2010-2"))
    assert ec2 == pytest.approx(ec2_2004.VRdc(fc, d, area, 300, 0, 300 * d, fc / 1.5))
    assert first == pytest.approx(mc2010.v_rdc_approx1(fc, 0.9 * d, 300))
    # At its own resistance as the load, level II must give that resistance back.
    loads = mc2010.create_load_dict(second * 2.5 * d, second, 0, 0)
    assert second == pytest.approx(mc2010.v_rdc_approx2(fc, 0.9 * d, 300, m["dg"] * (fc <= 70), 200_000, area, loads))


@given(members)
def test_punching_against_structuralcodes(m):
    d, fyd = m["d"], 500 / 1.15

    def theirs(psi):
        return mc2010.v_rdc_punching(mc2010.k_psi(mc2010.k_dg(m["dg"]), d, psi), 1600 + np.pi * d, d, m["fc"])

    first, second = (float(get_model(f"punching-mc2010-{n}")(**m, **SLAB, design=True)) for n in (1, 2))
    assert first == pytest.approx(theirs(mc2010.psi_punching_level_one(6000, 6000, fyd, d, 200_000)))
    if (omega := m["rho"] * fyd / (m["fc"] / 1.5)) < 1:
        m_rd = m["rho"] * d**2 * fyd * (1 - omega / 2)
        assert second == pytest.approx(theirs(mc2010.psi_punching_level_two(1320, fyd, d, 200_000, second / 8, m_rd)))


def test_design_values_enter_the_rotation_only_in_design():
    model, inputs = get_model("punching-mc2010-1"), SLAB | {"d": 200, "fc": 30}
    assert model(**inputs, design=True) == pytest.approx(302_820, abs=5)
    assert model(**inputs, gamma=1.5) == pytest.approx(model(**inputs) / 1.5)


def test_the_factor_stands_inside_the_smcft_equation():
    shear = get_model("punching-smcft")(**SLAB, d=200, fc=30, rho=0.01, gamma=2)
    tan = np.tan(np.radians(34.5))
    tau = shear / (200 * (1600 + np.pi * 200 / tan))
    assert tau == pytest.approx(0.21 * 30**0.5 / (0.307 + 250 * 1.32 * tau * (1 / tan - tan) / 2000) / 2)


@pytest.mark.parametrize("model", list_models("beam") + list_models("punching"), ids=lambda m: m.name)
@given(members)
def test_arrays_equal_single_values_and_a_factor_lowers_them(model, m):
    m = m | (BEAM if model.family.name == "beam" else SLAB)
    both = model(**m, gamma=[1, 2])
    assert both[0] == pytest.approx(model(**m))
    assert both[0] / 2 <= both[1] * (1 + 1e-9) <= both[0] * (1 + 2e-9)


@pytest.mark.parametrize("model", list_models("beam"), ids=lambda m: m.name)
def test_far_slope(model):
    d = np.array([1e11, 1e12])
    stress = model.evaluate(model.prepare(BEAM | {"d": d, "fc": 30, "rho": 0.01}, check=False)) / d
    assert np.log10(stress[1] / stress[0]) == pytest.approx(model.far_slope, abs=1e-3)


def test_columns_of_one_perimeter_are_alike():
    model, slab = get_model("punching-ec2-2023"), {"d": 200, "fc": 30, "rho": 0.01}
    square = model(**slab, square_column=400)
    assert model(**slab, c1=300, c2=500) == pytest.approx(square)
    assert model(**slab, round_column=1600 / np.pi, eccentricity=1.15) == pytest.approx(square / 1.15)
    with pytest.raises(ModelError, match="column once"):
        model(**slab, c1=300)


def test_one_warning_outside_the_range():
    with pytest.warns(RangeWarning, match="d reaches 4000, outside the tested range 81 to 1922") as caught:
        get_model("ec2-2004")(b=300, d=[2000, 3000, 4000], fc=30, rho=0.01)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"d": 0.5}, "metres"),
        ({"d": -5}, "positive"),
        ({"rho": 1.2}, "percentage"),
        ({"fc": np.nan}, "finite"),
        ({"fck": 30}, "did you mean 'fc'"),
        ({"gamma": 0}, "gamma"),
    ],
)
def test_bad_inputs(change, cause):
    with pytest.raises(ModelError, match=cause):
        get_model("ec2-2004")(**{"b": 300, "d": 500, "fc": 30, "rho": 0.01} | change)


def test_a_custom_model():
    assert custom_model("x", stress=lambda fc, k=0.2: k * np.sqrt(fc))(b=100, d=200, fc=25, gamma=2) == 10_000
    with pytest.raises(ModelError, match="unknown input 'depth'"):
        custom_model("x", stress=lambda depth: depth)
    with pytest.raises(ModelError, match="name"):
        custom_model("../x", stress=lambda d: d)
