"""Dowel action, cracks, joints and failure criteria. The expected values are worked by hand, as shown."""

import numpy as np
import pytest

from shearcal.models import ModelError, get_model, list_models

LAW = {"k_t": 10, "k_n": 4, "mu": 2, "beta_d": 0.5, "d_tau": 1}  # ξ = 2·0.5·4/10 = 0.4
SHEARING = {"db": 20, "bars": 2, "fc": 30, "fct": 2, "sigma_theta": 6, "theta": 45, "a": 850, "g_c": 10_000}
ZINOV = {"db": 20, "bars": 2, "fc": 20, "fy": 500, "theta": 45, "sigma_s": 300, "bearing": 3}
JOINT = {"c": 0.4, "mu": 0.7, "fc": 30, "fct": 2, "sigma_n": 1, "rho": 0.002}
BY_HAND = {
    "dowel-reineck": ({"bn": 200, "db": 20, "fc": 27, "fct": 2.5}, 20_000),  # 6/3·200·20·2.5
    "dowel-gambarova": ({"gamma_d": 0.5, "k_d": 40_000, "slip": 0.2, "bn": 200, "db": 20, "fc": 27}, 4000),
    # I = 2·7853.98; 12·200 000·I/170³ = 7673.34; ·0.002·(500 + 120 − 85)
    "dowel-zalesov-crushing": ({"db": 20, "bars": 2, "l_crack": 500, "rotation": 0.002}, 8210.47),
    # R_sh = 2.2·2·2 = 8.8; 8.8·850·10 000·628.319/(170·10 000)
    "dowel-zalesov-shearing": (SHEARING, 27_646.0),
    # q = 60·0.5·20 = 600; m = 6000; M = 1600·500·0.64 = 512 000; 2·(6000 + 24 787.1)
    "dowel-zinov": (ZINOV, 61_574.2),
    "interlock": ({"fc": 36, "w": 0.4}, 1.8),  # 1.08/(0.3 + 0.3)
    "interlock-mcft": ({"fc": 36, "w": 0.4}, 1.77049),  # 1.08/0.61
    "crack-dilatancy": ({"beta_d0": 1.5, "sigma_n": 4, "fc_cube": 40}, 0.587701),  # 1.5·exp(−0.937)
    "crack-friction": ({"mu0": 0.71, "a3": 0.61, "w": 0.5}, 0.963204),  # 0.71·exp(0.305)
    "crack-slip-restrained": (LAW | {"d_w": 0.25}, 0.4),  # 0.1 + 0.6/0.5·0.25
    "crack-normal-stress": (LAW | {"d_w": 0.25}, 0.5),  # 1 − 0.5
    "crack-slip": (LAW | {"d_sigma": 0.5}, 0.4),  # (1 + 0.6)/4: eq. (4) undoes eq. (3)
    "crack-opening": (LAW | {"d_sigma": 0.5}, 0.25),  # 0.5·2/4
    "joint-shear-friction": (JOINT | {"tau_rd": 0.5, "alpha": 45}, 2.10208),  # 0.2 + 0.7 + 1·1.7·0.70711
    "joint-square-root": ({"fc": 25, "rho": 0.005, "sigma_n": 1, "p": 0.5}, 5),  # 12.5·√(4/25)
    "joint-slip-curve": ({"tau_u": 4, "tau_0": 1, "k_t": 20, "slip": 0.2}, 3.28478),  # 1 + 3·tanh 1
    "joint-ec2-2004": (JOINT, 2.2),  # 0.8 + 0.7 + 0.7
    "joint-mau-hsu": ({"fc": 25, "rho": 0.008}, 6.6),  # 0.66·√100
    "criterion-hyperbolic": ({"d": 800, "fc": 36, "strain": 0.001}, 0.5),  # 2/(1 + 3)
    "criterion-power-law": ({"d": 800, "fc": 36, "strain": 0.001}, 0.720999),  # 0.019·√1440
    "criterion-size-law": ({"d": 1200, "fct": 3, "delta0": 25}, 1.5),  # 3/√(1 + 3)
}


def value(name, **changes):
    return get_model(name)(**BY_HAND[name][0] | changes)


@pytest.mark.parametrize("name", [m.name for m in list_models() if m.family.area is None])
def test_by_hand(name):
    assert value(name) == pytest.approx(BY_HAND[name][1], rel=1e-5)


@pytest.mark.parametrize("name", BY_HAND)
def test_units(name):
    """Longer members at the same stresses: a force goes as length², a slip as length, a stress not at all."""
    model, power = get_model(name), {"mm": 1, "N/mm": 1, "1/mm": -1, "MPa/mm": -1, "N": 2}
    values = model.prepare(BY_HAND[name][0])
    scaled = {k: x * 1.2 ** power.get(model.family.quantities[k].unit, 0) for k, x in values.items()}
    if name.startswith(("interlock", "criterion-hyp", "criterion-pow")):
        scaled["dg"] = 1.2 * 32 - 16  # the length in these is 16 mm + dg
    assert model(**scaled) == pytest.approx(value(name) * 1.2 ** power.get(model.output[1], 0))


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("dowel-reineck", {"fct": 0.1}, 800),
        ("dowel-gambarova", {"slip": 50}, 1.74 * 4000 * 27**0.33),
        ("dowel-zalesov-crushing", {"rotation": 0}, 0),
        ("dowel-zalesov-shearing", {"sigma_theta": 30}, 27_646.0 * 15 / 8.8),
        ("dowel-zinov", {"sigma_s": 600}, 12_000),
        ("interlock", {"w": 0}, 3.6),
        ("interlock-mcft", {"w": 0}, 1.08 / 0.31),
        ("crack-dilatancy", {"sigma_n": 0}, 1.5),
        ("crack-friction", {"w": 0}, 0.71),
        ("crack-slip-restrained", {"d_w": 0}, 0.1),
        ("crack-normal-stress", {"d_w": 0}, -0.5),
        ("crack-slip", {"d_sigma": -0.5}, 0.1),
        ("crack-opening", {"d_sigma": -0.5}, 0),
        ("joint-shear-friction", {"rho": 0, "sigma_n": -5}, 0),
        ("joint-square-root", {"sigma_n": 100}, 12.75),
        ("joint-slip-curve", {"slip": 0}, 1),
        ("joint-slip-curve", {"slip": 50}, 4),
        ("joint-ec2-2004", {"rho": 0.05}, 7.92),  # 0.5·0.6·0.88·30
        ("joint-ec2-2004", {"sigma_n": -0.5}, 0.35),
        ("joint-ec2-2004", {"design": True}, 0.8 / 1.5 + 0.7 + 0.7 / 1.15),
        ("joint-mau-hsu", {"rho": 0.05}, 7.5),
        ("criterion-hyperbolic", {"strain": 1e-6}, 2 / 1.003),
        ("criterion-power-law", {"strain": 0.004}, 0.720999 / 2),
        ("criterion-size-law", {"d": 20, "delta0": 1000}, 3 / 1.00125**0.5),
    ],
)
def test_limits(name, changes, expected):
    assert value(name, **changes) == pytest.approx(expected, rel=1e-5, abs=1e-12)


def test_zinovs_iteration_ends_at_the_closed_form():
    q, m, moment = 600, 6000, 512_000
    shear = np.sqrt(2 * q * 1600 * 2 * 500)  # the paper's start
    for _ in range(30):
        x = (shear - m) / q
        shear = (moment + m * x + q * x**2 / 2) / x
    assert value("dowel-zinov", bars=[1, 2]) == pytest.approx([shear, 2 * shear])


def test_open_constants_have_no_default():
    with pytest.raises(ModelError, match="needs gamma_d"):
        get_model("dowel-gambarova")(slip=0.2, bn=200, db=20, fc=27)
    with pytest.raises(ModelError, match="no code factor"):
        value("interlock", design=True)
