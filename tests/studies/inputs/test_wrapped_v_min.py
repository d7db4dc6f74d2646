"""What becomes of a built-in model's v_min inside a user's formula."""

import numpy as np
import pytest

from helpers import grid
from shearcal.studies import Study
from shearcal.studies.inputs.cases import study_formulas

MEMBERS = grid(d=400, fck=40, rho=[0.002, 0.01, 0.02], load_ratio=0.5).member()
K = 1 + np.sqrt(200 / 400)
MAIN = 0.18 * K * np.cbrt(100 * MEMBERS["rho"] * 40) * 400e3  # EN 1992-1-1:2004, eq. (6.2a), times γ_c
V_MIN = 0.035 * K**1.5 * np.sqrt(40) * 400e3  # eq. (6.2b)


def wrapped(force, v_min, **keys):
    return study_formulas(Study(formulas={"r": {"force": force, **keys}}, code={"v_min": v_min}))["r"]


@pytest.mark.parametrize("multiplier", [0.6, 1.3])
@pytest.mark.parametrize("keys", [{}, {"code_gamma": 1.2}])
def test_a_kept_v_min_is_not_multiplied(multiplier, keys):
    scaled = wrapped(f"{multiplier} * ec2_2004()", "scaled", **keys)
    for model in (wrapped(f"{multiplier} * ec2_2004()", "kept", **keys), scaled.with_v_min("kept")):
        assert model.evaluate(MEMBERS, 1.8, design=True) == pytest.approx(np.maximum(multiplier * MAIN / 1.8, V_MIN))
        assert model.v_min_governs(MEMBERS, 1.8).tolist() == (multiplier * MAIN / 1.8 < V_MIN).tolist()
        assert model.v_min_coefficient(1.8) == pytest.approx(0.035)
        assert model.evaluate(MEMBERS) == pytest.approx(multiplier * np.maximum(MAIN, 1.5 * V_MIN))


def test_a_scaled_v_min_is_multiplied_and_the_model_says_so():
    model = wrapped("0.6 * ec2_2004()", "scaled")
    assert model.evaluate(MEMBERS, 1.8, design=True) == pytest.approx(0.6 * np.maximum(MAIN, 1.5 * V_MIN) / 1.8)
    assert model.v_min_governs(MEMBERS, 1.8).tolist() == [True, False, False]
    assert any("acts on it too" in caution for caution in model.cautions)
    assert not any("acts on it too" in caution for caution in wrapped("0.6 * ec2_2004()", "kept").cautions)
