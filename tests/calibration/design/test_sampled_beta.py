"""Sampled β against quadrature, the reference table and plain importance sampling."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy import special, stats

from helpers import REFERENCE, default_model, grid
from shearcal.calibration.design.assessment import Assessment, Method, Outcome, assess, lowest_form
from shearcal.calibration.design.limit_states import ProbabilisticModel, limit_states
from shearcal.calibration.design.loads import Load
from shearcal.calibration.design.scatter import DEFAULT_SCATTER, FIXED, Scatter
from shearcal.models import custom_model, get_model
from shearcal.reliability import LimitStateError, monte_carlo, variable
from shearcal.reliability.variables.distributions import Exponentiated, StudentT

ONE = {"d": 1000, "fck": 35, "rho": 0.01, "load_ratio": 0.4}
SAMPLED = Method("mc")


@dataclass
class Given:
    distribution: object
    true_model: object = None
    surface: object = None

    def theta(self, model, member):
        return self.distribution


LOGNORMAL = Given(variable("lognormal", 1.1, cov=0.15))
STUDENT = Given(Exponentiated(StudentT(np.asarray(0.1), np.asarray(0.15), np.asarray(5.0))))


def copies(count, **axes):
    """One situation many times over; each copy gets points of its own."""
    return grid(**ONE | axes).take(np.zeros(count, int))


def covered(found, truth):
    return np.mean(np.abs(found.beta - truth) <= found.half_width)


def by_quadrature(probabilistic, gamma, theta_cdf, **axes):
    """β of the one situation: θR by its distribution function, the rest on a product grid that is fine in fc."""
    situation, betas = grid(**ONE | axes), []
    for state in limit_states(probabilistic, situation, probabilistic.design_resistance(situation, gamma)):
        problem = state.problem.take(0)
        x, weight = dict(problem.parameters), 1.0
        names = [name for name in problem.variables if name != "theta_R"]
        for axis, name in enumerate(names):
            u, w = hermegauss(48 if name.startswith("Q") else 12)
            if name == "fc":
                u = np.arange(-7, 7, 0.01) + 0.005
                w = np.exp(-(u**2) / 2)
            shape = [-1 if other == axis else 1 for other in range(len(names))]
            x[name], weight = problem.variables[name].from_u(u.reshape(shape)), weight * (w / w.sum()).reshape(shape)
        ratio = x["theta_E"] * state.margin.load(x) / state.margin.strength(x)
        betas.append(-special.ndtri(np.sum(weight * theta_cdf(np.maximum(ratio, 1e-30)))))
    return min(betas)


def few_variables(uncertainty, model=None, **scatter):
    """Few enough for quadrature: θR, fc, Q, and whatever `scatter` adds."""
    fixed = dict.fromkeys(("d", "As", "G", "theta_E"), FIXED)
    loads = {"imposed": Load(Scatter("gumbel", 0.26, bias=1 / 1.35), FIXED, 0.7, 5)}
    return ProbabilisticModel(
        model or get_model("ec2-2004"), uncertainty, scatter=DEFAULT_SCATTER | fixed | scatter, loads=loads
    )


def lognormal_cdf(x):
    sigma = np.sqrt(np.log1p(0.15**2))
    return special.ndtr((np.log(x / 1.1) + sigma**2 / 2) / sigma)


def truncated_cdf(x):
    return np.clip((lognormal_cdf(x) - lognormal_cdf(0.75)) / (1 - lognormal_cdf(0.75)), 0, 1)


BY_QUADRATURE = {
    "lognormal": (few_variables(LOGNORMAL, theta_E=DEFAULT_SCATTER["theta_E"]), lognormal_cdf),
    "student": (few_variables(STUDENT), lambda x: stats.t.cdf((np.log(x) - 0.1) / 0.15, 5)),
    "normal": (few_variables(Given(variable("normal", 1.1, std=0.2))), stats.norm(1.1, 0.2).cdf),
    "truncated": (few_variables(Given(variable("lognormal", 1.1, cov=0.15, lower=0.75))), truncated_cdf),
    "normal θE": (few_variables(LOGNORMAL, theta_E=Scatter(cov=0.1)), lognormal_cdf),
    "negative load": (few_variables(LOGNORMAL, G=Scatter(cov=0.5)), lognormal_cdf),
    "in situ": (few_variables(LOGNORMAL, in_situ=Scatter("lognormal", 0.12, bias=0.95)), lognormal_cdf),
    "residual": (few_variables(LOGNORMAL, residual=Scatter("lognormal", "0.2*(200/d)**0.5")), lognormal_cdf),
    "reference": (few_variables(replace(LOGNORMAL, true_model=get_model("csct"))), lognormal_cdf),
}


@pytest.mark.parametrize("name", BY_QUADRATURE)
def test_the_interval_covers_the_exact_beta(name):
    probabilistic, cdf = BY_QUADRATURE[name]
    found = assess(probabilistic, copies(2000), 1.3, SAMPLED)
    assert np.all(found.outcome == Outcome.OK)
    assert found.half_width.max() <= 0.01
    assert 0.93 <= covered(found, by_quadrature(probabilistic, 1.3, cdf)) <= 0.97


def test_a_cap_with_two_design_points():
    probabilistic = few_variables(LOGNORMAL, get_model("mc2010-1"))
    found = assess(probabilistic, copies(2000, fck=60), 1.4, SAMPLED)
    assert 0.93 <= covered(found, by_quadrature(probabilistic, 1.4, lognormal_cdf, fck=60)) <= 0.97


@pytest.mark.parametrize("precision", [0.01, 0.03])
@pytest.mark.parametrize(
    ("low", "high", "factor"), [(1.5, 9, 0.6), (3.8, 9, 0.2), (-9, -3.8, 0.4), (2, 2.15, 0.4), (0.5, 0.56, 0.4)]
)
def test_a_jump_is_found_wherever_it_lies(low, high, factor, precision):
    """Strength drops where fc is between `low` and `high` standard deviations."""
    low, high = DEFAULT_SCATTER["fc"].around(35).from_u(np.array([low, high]))
    model = custom_model("jump", stress=lambda fc: 0.2 * np.cbrt(fc) * np.where((fc > low) & (fc < high), factor, 1))
    probabilistic = few_variables(LOGNORMAL, model)
    exact = by_quadrature(probabilistic, 1.4, lognormal_cdf)
    assert assess(probabilistic, copies(1), 1.4, Method()).beta[0] > exact + 0.15
    assert assess(probabilistic, copies(30), 1.4, Method("mc", precision)).beta == pytest.approx(
        exact, abs=2.5 * precision
    )


@pytest.mark.parametrize(
    ("drops", "probability"),
    [
        (lambda d, fc: d > 1036, special.ndtr(-3.6)),
        (lambda d, fc: d < 960, special.ndtr(-4)),
        (lambda d, fc: (d > 1025) & (fc > DEFAULT_SCATTER["fc"].around(35).from_u(2.0)), 0.00621 * 0.02275),
    ],
)
def test_a_collapse_in_the_depth_or_in_two_variables_at_once(drops, probability):
    model = custom_model("jump", stress=lambda d, fc: np.where(drops(d, fc), 0.01, 1))
    found = assess(ProbabilisticModel(model, LOGNORMAL), copies(20), 3.0, SAMPLED)  # no other failure at this factor
    assert found.beta == pytest.approx(-special.ndtri(probability), abs=0.025)


CORRELATED = (("theta_R", "fc", 0.5), ("theta_R", "theta_E", 0.4), ("theta_E", "Q", 0.4), ("G", "Q", 0.3))
PERFECT = replace(default_model(), uncertainty=None)
BY_PLAIN_SAMPLING = {
    "correlation": (default_model(correlations=CORRELATED), 2.0, {}),
    "correlation, perfect": (replace(PERFECT, correlations=CORRELATED), 1.1, {}),
    "two loads": (replace(default_model(), uncertainty=STUDENT), 2.0, {"load": "imposed+wind"}),
    "two loads, perfect": (PERFECT, 1.0, {"load": "snow+wind"}),
    "perfect": (PERFECT, 1.1, {}),
    "perfect, no variable load": (PERFECT, 1.1, {"load_ratio": 0}),
    "perfect, constant θE": (replace(PERFECT, scatter=DEFAULT_SCATTER | {"theta_E": FIXED}), 1.0, {"load_ratio": 0.05}),
    "the median fails": (default_model(), 0.4, {}),
}


@pytest.mark.parametrize("name", BY_PLAIN_SAMPLING)
def test_against_plain_importance_sampling(name):
    probabilistic, gamma, axes = BY_PLAIN_SAMPLING[name]
    one = copies(1, **axes)
    plain = min(
        monte_carlo(state.as_("difference"), around=lowest_form(state), precision=0.003, max_samples=10**7).beta[0]
        for state in limit_states(probabilistic, one, probabilistic.design_resistance(one, gamma))
    )
    found = assess(probabilistic, copies(600, **axes), gamma, SAMPLED)
    assert found.beta.mean() == pytest.approx(plain, abs=0.005)
    assert 0.92 <= covered(found, found.beta.mean()) <= 0.98  # 600 draws are good to ±0.02


def test_the_exact_column_of_the_default_study():
    exact = pd.read_csv(REFERENCE / "default_study_beta.csv").beta_exact.values
    assert assess(default_model(), grid(), 1.5, Method("mc", 0.001)).beta == pytest.approx(exact, abs=0.003)


def test_the_slope_comes_from_the_sample():
    probabilistic, cdf = BY_QUADRATURE["student"]
    low, high = (by_quadrature(probabilistic, 2 * np.exp(step), cdf) for step in (-0.01, 0.01))
    assert assess(probabilistic, copies(50), 2.0, SAMPLED).slope == pytest.approx((high - low) / 0.02, rel=0.03)


def test_a_resistance_that_ignores_gamma_has_no_slope():
    model = custom_model("fixed", stress=lambda fc, gamma: 0.1 * np.sqrt(fc) + 0 * gamma)
    found = assess(ProbabilisticModel(model, LOGNORMAL), copies(3), 1.5, SAMPLED)
    assert np.all(found.slope == 0)
    assert np.all(found.outcome == Outcome.OK)


def test_the_same_points_serve_every_gamma():
    first, second = (assess(default_model(), grid(), 2 * np.exp(step), SAMPLED) for step in (0, 0.002))
    assert np.quantile(np.abs(second.beta - first.beta - 0.002 * first.slope), 0.98) < 3e-4


def test_seed_and_stream_fix_the_result():
    def beta(seed, stream):
        return assess(default_model(), copies(10), 2.0, Method("mc", seed=seed), stream=stream).beta

    assert np.array_equal(beta(1, 4), beta(1, 4))
    assert len(np.unique([beta(1, 4), beta(1, 5), beta(2, 4)])) == 30


def test_too_few_samples_are_marked():
    found = assess(default_model(), copies(10), 2.0, Method("mc", 0.0005, max_samples=1000))
    assert np.all(found.outcome == Outcome.IMPRECISE)
    assert np.all(found.half_width > 0.0005)


def test_plain_sampling_takes_over_where_only_the_member_scatters():
    model = custom_model("root", stress=lambda fc: 0.1 * np.sqrt(fc))
    probabilistic = replace(few_variables(None, model), loads={"imposed": Load(FIXED, FIXED, 0.7, 5)})
    found = assess(probabilistic, copies(3, load_ratio=0), 0.8, SAMPLED)
    assert found.beta == pytest.approx(1.64485 + 2 * np.log(0.8 * 1.35) / np.sqrt(np.log1p(0.15**2)), abs=0.02)
    assert np.all((found.half_width > 0) & (found.half_width <= 0.01))


def test_a_formula_without_a_value_is_refused():
    model = custom_model("gap", stress=lambda fc: 0.1 * np.sqrt(fc) + 0 * np.sqrt(80 - fc))
    with pytest.raises(LimitStateError, match="g is NaN"):
        assess(ProbabilisticModel(model, LOGNORMAL), copies(1), 1.5, SAMPLED)


def test_half_width_is_zero_without_sampling():
    assert np.array_equal(assess(default_model(), copies(3), 1.5, Method()).half_width, np.zeros(3))
    assert np.array_equal(Assessment(*np.ones((4, 5))).take([1, 2]).half_width, np.zeros(2))
