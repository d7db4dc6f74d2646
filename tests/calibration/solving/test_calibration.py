import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from helpers import REFERENCE, SMALL, default_model, grid, run, shared
from shearcal.calibration.design.assessment import Method, assess
from shearcal.models import list_models
from shearcal.reliability import form, limit_state, variable

BETA = pd.read_csv(REFERENCE / "default_study_beta.csv")
COLUMNS = ["gamma_m", "gamma_c", "gamma_rd"]


def test_beta_of_the_default_study(default_study):
    both = default_study.beta.merge(BETA, on=["d", "fck", "rho", "load_ratio"])
    assert len(both) == len(BETA) == 360
    assert both.beta_code.values == pytest.approx(both.beta_form.values, abs=2e-4)


def test_sampled_beta_of_the_default_study():
    sampled = assess(default_model(), grid(), 1.5, Method("mc", precision=0.01)).beta
    gap = np.abs(sampled - BETA.beta_exact)
    assert np.mean(gap <= 0.01 + 0.003) >= 0.95  # the interval is a 95 % one
    assert gap.max() < 0.025
    assert np.mean(sampled - BETA.beta_exact) == pytest.approx(0, abs=0.002)


def test_factors_of_the_default_study(default_study):
    found = default_study.factors
    assert found[COLUMNS].values == pytest.approx(np.array([[2.010, 1.130, 1.779], [2.825, 1.126, 2.508]]), abs=0.003)
    assert found[["beta_min", "beta_max"]].values == pytest.approx(np.array([[3.21, 4.15], [2.83, 4.52]]), abs=0.005)
    assert found.gamma_rd_code_gamma_c.values == pytest.approx(found.gamma_m.values / 1.5, abs=1e-4)
    assert found[["d_min", "d_max"]].values.tolist() == [[200, 1000], [1250, 4000]]
    assert found.extrapolated_in[0].startswith("d; rho")  # no beam near 1 m deep had as little as 0.5 % of steel


def test_pooled():
    found = run(uncertainty={"assumption": "pooled"}).factors
    assert found[COLUMNS].values == pytest.approx(np.array([[1.875, 1.130, 1.659], [1.872, 1.126, 1.662]]), abs=0.003)


@pytest.mark.parametrize(
    ("alternative", "expected"),
    [("pooled", [1.875, 1.872]), ("SORM", [2.026, 2.845]), ("Monte Carlo", [2.026, 2.845])],
)
def test_comparisons(default_study, alternative, expected):
    rows = default_study.comparisons.query("alternative == @alternative")
    assert rows.gamma_m.tolist() == pytest.approx(expected, abs=0.003)


def test_calibration_by_sampling():
    assert run(method="mc", sampling={"precision": 0.02}).factors.gamma_m.tolist() == pytest.approx(
        [2.026, 2.845], abs=0.003
    )


def test_one_factor_a_depth():
    found = run(situations={"d": [300, 1000, 2000, 4000]}, class_limits=[300, 1000, 2000]).factors
    assert found.gamma_m.tolist() == pytest.approx([1.874, 2.244, 2.736, 3.493], abs=0.003)


def test_the_floor():
    found = run(calibration={"criterion": "floor"}).factors
    assert found.gamma_m.tolist() == pytest.approx([2.351, 3.660], abs=0.001)
    assert found.beta_min.between(3.8, 3.801).all()
    assert run(calibration={"criterion": "floor", "floor": 3.0}).factors.beta_min.tolist() == pytest.approx(
        [3.21, 3.0], abs=0.005
    )


def test_one_year():
    results = run(code={"reference_period": 1})
    assert results.factors.gamma_m[0] == pytest.approx(2.374, abs=0.003)
    assert any("stricter" in note for note in results.notes)


def test_a_factor_below_one_is_explained():
    results = run(models="ec2-2004-sel")
    assert results.factors.gamma_m.tolist() == pytest.approx([0.584, 0.584], abs=0.003)
    assert any("below 1" in note for note in results.notes)


def test_penalty_and_weights_against_a_general_optimiser():
    situations, weights = grid(**SMALL), np.repeat([1, 0, 5], 2)

    def cost(gamma):
        miss = assess(default_model(), situations, gamma, Method()).beta - 3.8
        return np.sum(weights * miss**2 * np.where(miss < 0, 10, 1))

    found = run(situations=SMALL, class_limits=[], weights={"d": [1, 0, 5]}, calibration={"criterion": "penalised"})
    assert found.factors.gamma_m[0] == pytest.approx(optimize.minimize_scalar(cost, bounds=(1, 4)).x, abs=1e-3)


def test_beta_is_that_of_the_rounded_factors():
    results = run(calibration={"round_to": 0.05})
    assert results.factors.gamma_m.tolist() == [2.05, 2.85]
    assert results.beta.beta_calibrated.tolist() == run(check={"gamma_m": [2.05, 2.85]}).beta.beta_calibrated.tolist()
    kept = results.record["cases"][0]["annex"][0]
    assert (kept["gamma_c"], kept["gamma_rd"], kept["v_min"]) == pytest.approx((1.5, 1.367, 0.0525 / 2.05))
    assert kept["beta_min"] == pytest.approx(run(check={"gamma_m": 2.05}).factors.beta_min[0], abs=1e-5)


@pytest.mark.parametrize("keys", [{"target_beta": 14}, {"uncertainty": {"statistics": {"mean": 20, "cov": 0.05}}}])
def test_a_target_out_of_reach_gives_no_factor(keys):
    results = run(situations=SMALL, **keys)
    assert np.isnan(results.factors.gamma_m[0])
    assert results.factors.status[0] == results.beta.status[0] == "target-unreachable"
    assert not results.trustworthy


@pytest.mark.parametrize("model", list_models("beam") + list_models("punching"), ids=lambda m: m.name)
def test_form_agrees_with_sampling_over_the_default_grid(model):
    case = run(models=model.name).record["cases"][0]
    assert case["outcomes"] == {"ok": 360}
    assert case["sampling_check"]["checked"] == 360
    assert case["sampling_check"]["largest_gap"] <= 0.15


@pytest.mark.parametrize("model", list_models("beam") + list_models("punching"), ids=lambda m: m.name)
def test_the_two_engines_agree(model):
    """On the grid's corners; studies/benchmarks/agreement.py takes all of it."""
    corners = {"d": [200, 4000], "fck": [25, 50], "rho": [0.005, 0.015], "load_ratio": 0.3}
    results = run(models=model.name, engine="openturns", situations=corners)
    assert results.record["cases"][0]["openturns"]["unsolved"] == 0
    assert results.record["cases"][0]["openturns"]["largest_difference"] < 0.002
    assert results.beta.beta_code_openturns.values == pytest.approx(results.beta.beta_code.values, abs=0.002)


def test_tno():
    table = pd.read_csv(shared("data/tno_beta_traffic.csv"))
    axes = {"d": "d", "fck": "f_cck", "rho": "rho", "load_ratio": "chi1"}
    traffic = {"cov": 0.075, "fractile": 1 - 2.12572e-5, "psi0": 1, "basic_period": 1, "theta": {"cov": 0.142}}
    found = run(
        situations={axis: table[column].unique() for axis, column in axes.items()} | {"b": 100, "load": "traffic"},
        loads={"traffic": traffic},
        variables={"d": {"shift": 10}, "b": {"std": 5}, "theta_G": {"distribution": "lognormal", "cov": 0.05}},
        uncertainty={"assumption": "pooled", "statistics": {"mean": 1.13688, "cov": 0.23777}},
        code={"gamma_Q": 1.35},
        check={"gamma_m": 1.8015},
    ).beta
    both = table.merge(found, left_on=list(axes.values()), right_on=list(axes))
    assert len(both) == len(table) == 360
    assert both.beta_calibrated.values == pytest.approx(both.beta.values, abs=0.001)


@pytest.mark.parametrize(
    ("theta", "r_cov", "rk", "gs_cov", "gk", "gamma", "ends", "expected"),
    [
        ((1.15, 0.05), 0.05, 0.83, 0.025, 1, 1.0, (0.3, 0.8), (3.52109, 3.16679, 3.94200)),
        ((0.97, 0.14), 0.10, None, 0.05, 0.98, 1.5, (0.1, 0.7), (3.84308, 3.62326, 4.15322)),
    ],
)
def test_the_ad_hoc_groups_table(theta, r_cov, rk, gs_cov, gk, gamma, ends, expected):
    aq, ag = (x.ravel() for x in np.meshgrid(np.linspace(*ends, 10), [0.6, 0.8, 1]))
    strength = variable("lognormal", 1, cov=r_cov)
    loads = [(1.0834081, 0.14, 0.97, 0.26), (0.8207775, 0.20, 0.81, 0.26), (1.35, 0.26, 1, 0.10)]
    for (qk, cov, theta_mean, theta_cov), beta in zip(loads, expected, strict=True):
        variables = {
            "p": gamma / (rk or strength.quantile(0.05)) * (1.35 * (1 - aq) * (ag * gk + 1 - ag) + 1.5 * aq * qk),
            "aq": aq,
            "ag": ag,
            "tr": variable("lognormal", theta[0], cov=theta[1]),
            "R": strength,
            "te": variable("lognormal", 1, cov=0.1),
            "Gs": variable("normal", 1, cov=gs_cov),
            "Gp": variable("normal", 1, cov=0.1),
            "tq": variable("lognormal", theta_mean, cov=theta_cov),
            "Q": variable("gumbel", 1, cov=cov),
        }
        problem = limit_state("p*tr*R - te*((1 - aq)*(ag*Gs + (1 - ag)*Gp) + aq*tq*Q)", variables)
        assert form(problem).beta.mean() == pytest.approx(beta, abs=0.001)
