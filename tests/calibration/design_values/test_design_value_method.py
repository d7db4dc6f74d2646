"""The design value method, against closed forms and against plain sampling of the resistance."""

import numpy as np
import pytest
from scipy import stats

from helpers import run
from shearcal.calibration.design_values.method import by_design_values
from shearcal.calibration.solving.assessor import Assessor
from shearcal.calibration.solving.chunks import PlainLoop
from shearcal.studies import Study
from shearcal.studies.inputs.cases import read_cases

MEMBER = {"d": 200, "fck": 30, "rho": 0.01, "load_ratio": [0.1, 0.7]}
FIXED = {"distribution": "constant"}


def factors(**keys):
    problem = read_cases(Study(**{"situations": MEMBER} | keys)).ready[0].problem
    return by_design_values(Assessor.of(problem, PlainLoop())).recalibrate()[1].gamma


def exact(inputs, level):
    """1 over the fractile at Φ(−level) of a product of lognormals, each given as (mean, CoV, exponent)."""
    mean, cov, exponent = np.transpose(inputs)
    variance = np.log1p(cov**2)
    return np.exp(level * np.sqrt(exponent**2 @ variance) - exponent @ (np.log(mean) - variance / 2))


def lognormal(bias, cov):
    return {"distribution": "lognormal", "bias": bias, "cov": cov}


def product_of_lognormals(fc, in_situ, d, theta, residual):
    """The keys of a study whose resistance is θ·residual·d·(in_situ·fc)^⅓."""
    variables = {"fc": fc, "in_situ": in_situ, "d": d, "residual": residual}
    return {
        "formulas": {"product": {"stress": "0.3*cbrt(fc)"}},
        "variables": {name: lognormal(*figures) for name, figures in variables.items()} | {"As": FIXED},
        "uncertainty": {"assumption": "pooled", "statistics": {"mean": theta[0], "cov": theta[1]}},
    }


ANNEX_A = [(np.exp(0.1645), 0.1), (0.95, 0.12), (0.95, 0.05), (1.10, 0.107), (1.0, 0.046)]


def test_the_annexs_inputs_give_the_exact_factor_and_not_its_approximation():
    assert factors(**product_of_lognormals(*ANNEX_A)) == pytest.approx([1.413], abs=0.0015)


@pytest.mark.parametrize("seed", range(6))
def test_any_product_of_lognormals(seed):
    rng = np.random.default_rng(seed)
    inputs = [(rng.uniform(0.9, 1.3), rng.uniform(0.02, 0.25)) for _ in range(5)]
    beta, alpha = rng.uniform(3, 4.7), rng.uniform(0.6, 1)
    settings = {"target_beta": beta, "calibration": {"alpha_R": alpha}}
    expected = exact([(*one, n) for one, n in zip(inputs, (1 / 3, 1 / 3, 1, 1, 1), strict=True)], alpha * beta)
    assert factors(**product_of_lognormals(*inputs), **settings) == pytest.approx([expected], rel=0.002)


def test_the_loads_and_their_factors_play_no_part():
    other_loads = {
        "situations": MEMBER | {"load": ["snow+wind", "traffic"]},
        "code": {"combination": "6.10ab", "k_fi": 1.1, "gamma_Q": 2},
        "correlation": [{"between": ["theta_R", "theta_E"], "value": 0.5}],
    }
    assert factors(**product_of_lognormals(*ANNEX_A), **other_loads) == pytest.approx([1.413], abs=0.0015)


def test_a_resistance_that_is_far_from_lognormal():
    """A normal θ, on a member near the point where v_min takes over: the fractile of a large plain sample."""
    rng, count = np.random.default_rng(1), 2_000_000

    def resistance(fc, d, steel):
        k = np.minimum(2, 1 + np.sqrt(200 / d))
        return d * np.maximum(0.18 * k * np.cbrt(100 * steel / d * fc), 0.0525 * k**1.5 * np.sqrt(fc))

    sigma = np.sqrt(np.log1p(0.15**2))
    fc = 30 * np.exp(sigma * (stats.norm.ppf(0.95) + rng.standard_normal(count)))
    real = rng.normal(1.1, 0.165, count) * resistance(fc, rng.normal(250, 10, count), rng.normal(1, 0.02, count))
    expected = resistance(30, 250, 1) / np.quantile(real, stats.norm.cdf(-0.8 * 3.8))
    found = factors(
        situations=MEMBER | {"d": 250, "rho": 0.004},
        uncertainty={"assumption": "pooled", "statistics": {"mean": 1.1, "cov": 0.15}},
        variables={"theta_R": {"distribution": "normal"}},
    )
    assert found == pytest.approx([expected], rel=0.006)


def test_it_is_a_row_beside_the_other_methods():
    rows = run(situations=MEMBER, compare=["methods"], **product_of_lognormals(*ANNEX_A)).comparisons
    assert rows.alternative.tolist() == ["FORM", "SORM", "Monte Carlo", "design value method"]
    assert rows.gamma_m.iloc[-1] == pytest.approx(1.413, abs=0.0015)


@pytest.mark.parametrize("assumption", ["evidence", "size-law", "trend", "reference"])
def test_alpha_r_gives_every_model_the_row_under_any_assumption(assumption):
    def rows(alpha):
        uncertainty = {"assumption": assumption} | ({"reference_model": "csct"} if assumption == "reference" else {})
        keys = {"models": ["ec2-2004", "mc2010-2"], "uncertainty": uncertainty, "calibration": {"alpha_R": alpha}}
        found = run(situations=MEMBER, proposal={"models": []}, **keys).comparisons
        return found[found.alternative == "design value method"]

    low, high = rows(0.6), rows(0.9)
    assert low.model.tolist() == ["ec2-2004", "mc2010-2"]
    assert np.all(high.gamma_m.to_numpy() > 1.1 * low.gamma_m.to_numpy())
