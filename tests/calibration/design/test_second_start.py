import numpy as np
import pytest

from helpers import grid
from shearcal.calibration.design import assessment
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.models import get_model


@pytest.mark.parametrize("name", ["ec2-2004", "mc2010-1", "mc2010-2", "aci318-19", "jsce"])
def test_sparing_the_second_search_changes_no_beta(name, monkeypatch):
    """Around the caps on k, √fc and ρ."""
    situations = grid(d=[195, 205, 1000], fck=np.arange(40, 80, 2.0).tolist(), rho=[0.003, 0.0199, 0.0203])
    perfect = ProbabilisticModel(get_model(name), None)

    def beta():
        return assessment.assess(perfect, situations, 1.4, assessment.Method()).beta

    spared = beta()
    monkeypatch.setattr(assessment, "_PLANE_TILT", 0)
    assert spared == pytest.approx(beta(), abs=2e-5)
