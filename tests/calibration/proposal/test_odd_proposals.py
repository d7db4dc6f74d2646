"""What must hold of any proposal, on seeded odd studies."""

import numpy as np
import pytest

from helpers import run
from shearcal.calibration.results.proposal import Proposal

BEAMS = ["ec2-2004", "ec2-2023", "ec2-2023-kvd", "csct", "mc2010-1", "aci318-14"]


def odd_study(seed):
    rng = np.random.default_rng(seed)

    def some(values, most):
        return sorted(rng.choice(values, rng.integers(1, most + 1), replace=False).tolist())

    def one(*values):
        return values[rng.integers(len(values))]

    slab = seed % 4 == 3
    situations = {
        "d": some([150, 330, 640, 1000, 1010, 2500, 5000], 4),
        "fck": some([20, 30, 45, 80], 2),
        "rho": some([0.003, 0.008, 0.02], 2),
        "load_ratio": some([0.1, 0.8], 2),
        "load": one("imposed", "snow", "imposed+wind"),
        "rs_over_d" if slab else "a_over_d": some([2.5, 4, 9], 2),
    }
    keys = {
        "models": ["punching-ec2-2004" if slab else one(*BEAMS)],
        "situations": situations,
        "uncertainty": one(
            {"assumption": "evidence"},
            *({"assumption": name, "statistics": "fitted"} for name in ("size-law", "trend")),
        ),
        "code": {"bending": one(True, False)},
        "sampling": {"checked_situations": 20},
    }
    if len(situations["fck"]) > 1:
        keys["weights"] = {"fck": one([1, 0], [1, 5])}
    goals = {
        "calibration": {"criterion": one("least-squares", "penalised", "mean-pf", "hansen-sorensen")},
        "proposal": {"floor": one(2.5, 3.3, 4.2), "may_relax": one(False, False, True)},
    }
    return keys, goals


@pytest.mark.parametrize("seed", range(6))
def test_every_option_keeps_the_floor_and_none_relaxes_the_rule_unasked(seed):
    keys, goals = odd_study(seed)
    results = run(**keys, **goals)
    proposal, floor = Proposal.model_validate(results.record["cases"][0]["proposal"]), goals["proposal"]["floor"]
    assert proposal.verdict.below_floor == (results.beta.beta_code < floor).sum()
    assert all(option.meets_floor for option in proposal.options[1:])
    assert (
        goals["proposal"]["may_relax"] or min(option.gamma_rd(results.beta).min() for option in proposal.options) >= 1
    )
    if proposal.recommended is None:  # then even the largest factor must leave a situation below the floor
        largest = run(**keys, check={"gamma_m": 20}).beta.beta_calibrated
        assert largest.min() < floor
    else:
        beta = run(**keys, check={"gamma_rd": proposal.recommended.rule}).beta.beta_calibrated
        assert floor <= beta.min() == pytest.approx(proposal.recommended.beta_min, abs=1e-4)
