import numpy as np
import pytest
from scipy.integrate import quad

from shearcal.models import ModelError
from shearcal.models.steel import Truss, load_bar, pull_bar
from shearcal.models.steel.material import Steel

# Kholodar's Table 1: °C, σT, σB
TABLE = [(-200, 790, 830), (-196, 770, 820), (-100, 440, 585), (0, 290, 470), (20, 280, 450), (100, 240, 415),
         (200, 230, 410), (300, 170, 415), (400, 150, 340), (500, 140, 245), (600, 110, 180), (700, 90, 130),
         (800, 70, 90), (900, 50, 75), (1000, 20, 47), (1100, 15, 30), (1200, 10, 20)]  # fmt: skip
RATES, STRESSES = np.array([660, 66, 6.6]), np.array([1200, 900, 640])
V = Truss(
    [(-3000, 4000), (3000, 4000), (0, 0)], [(0, 2), (1, 2)], 100, [(0, 0), (0, 1), (1, 0), (1, 1)], {2: (0, -16_000)}
)


@pytest.mark.parametrize(("temperature", "yield_stress", "ultimate"), TABLE)
def test_the_tension_test_gives_the_table_back(temperature, yield_stress, ultimate):
    assert pull_bar([0.015, 0.3], temperature).stress == pytest.approx([yield_stress, ultimate], rel=1e-3)


def test_three_strains():
    found = load_bar(0, STRESSES / RATES, stress_rate=RATES, breaks=False)
    assert found.strain == pytest.approx([0.088, 0.129, 0.248], abs=5e-4)
    assert not found.failed.any()


def test_rupture_is_fitted_at_one_rate_and_holds_at_the_others():
    found = load_bar(0, 200, stress_rate=RATES)
    assert found.stress[0] == pytest.approx(1200, abs=0.5)
    assert found.stress[1:] == pytest.approx(STRESSES[1:], rel=0.01)
    assert found.failed.all()
    assert "Qualitative" in found.notice


def test_life_under_steady_load_against_quadrature():
    steel = Steel.at(20)
    creep = quad(lambda strain: 1 / steel.flow(140, strain), 140 / 220_000, 0.34, points=[0.015, 0.215])[0]
    damage = quad(lambda omega: 1 / steel.damage(1000, omega), 0, 0.999)[0]
    assert load_bar([140, 1000], [5000, 1]).time == pytest.approx([creep, damage], rel=2e-3)


def test_a_truss_by_hand():
    """Two bars of 5 m at 4/5 to the vertical: N = 16 000/1.6, and the joint drops by ε·L/0.8."""
    assert V.stresses() == pytest.approx([100, 100])
    assert V.follow(1e-9).displacements[2] == pytest.approx([0, -100 / 220_000 * 6250], abs=1e-6)
    found, bar = V.follow(1500, load=[1, 1.2], heating_rate=0.5), load_bar([100, 120], 1500, heating_rate=0.5)
    assert found.time == pytest.approx(bar.time)
    assert found.displacements[:, 2, 1] == pytest.approx(-6250 * bar.strain, rel=2e-3)


def test_refusals():
    with pytest.raises(ModelError, match="determinate"):
        Truss(V.joints, V.bars, 100, V.supports[:3], V.loads).stresses()
    with pytest.raises(ModelError, match="1200"):
        load_bar(100, 2000, heating_rate=1)
