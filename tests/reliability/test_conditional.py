from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

from shearcal.reliability import variable
from shearcal.reliability.sampling.conditional import SCRAMBLINGS, Aim, Estimate, Sampler, pool
from shearcal.reliability.sampling.scores import has_score, log_probability, score, value_at
from shearcal.reliability.variables.distributions import Exponentiated, StudentT, maximum_of

SLOPES = np.array([0.8, -0.5, 0.3])
NORM = np.sqrt(1 + SLOPES @ SLOPES)


@dataclass
class Plane:
    """The mean of Φ(a·u − c) is Φ(−c/√(1 + a·a))."""

    beta: float
    undefined_beyond: float = np.inf

    def scores(self, rows, u):
        found = np.einsum("k,knm->nm", SLOPES, u) - self.beta * NORM
        found = np.where(u[1] > self.undefined_beyond, np.nan, found)
        return found, found - 0.01 * NORM

    def refuse_undefined(self, rows, u):
        raise ValueError(f"undefined at {u[1].min()}")


def estimate(plane, size=2000, precision=0.01, max_samples=10**6, points=16, parts=1, seed=1, rows=None):
    centre = plane.beta * SLOPES / NORM
    centres = np.tile([centre, centre / 2, centre + 1, centre - 1][:parts], (size, 1, 1))
    found = Estimate.empty(size)
    sampler = Sampler(plane, precision, max_samples, seed, [0])
    rows = np.arange(size) if rows is None else rows
    sampler.estimate(Aim(centres, np.full(centres.shape, 1.1)), rows, points, found, last=True)
    return found


@pytest.mark.parametrize(("beta", "precision", "parts"), [(3.8, 0.03, 1), (3.8, 0.003, 1), (15, 0.01, 1), (3, 0.02, 4)])
def test_the_interval_covers_whether_or_not_more_rounds_follow(beta, precision, parts):
    found = estimate(Plane(beta), precision=precision, parts=parts)
    assert found.converged.all()
    assert found.half_width.max() <= precision
    assert 0.93 <= np.mean(np.abs(found.beta - beta) <= found.half_width) <= 0.97
    assert found.change.mean() == pytest.approx(0.01, rel=0.02)


def test_sampling_ends_at_max_samples():
    found = estimate(Plane(3.8), size=20, precision=1e-5, max_samples=20_000)
    assert not found.converged.any()
    assert np.all((found.samples > 20_000 - 16 * SCRAMBLINGS) & (found.samples <= 20_000))
    assert found.beta == pytest.approx(3.8, abs=0.003)


def test_a_situation_does_not_depend_on_which_others_are_sampled():
    rows = np.array([3, 17])
    assert estimate(Plane(3), 20, rows=rows).beta[rows] == pytest.approx(estimate(Plane(3), 20).beta[rows], abs=1e-6)
    assert not np.any(estimate(Plane(3), 20, seed=2).beta == estimate(Plane(3), 20).beta)


def test_an_undefined_point_is_never_taken_for_safe():
    with pytest.raises(ValueError, match="undefined at"):
        estimate(Plane(3, undefined_beyond=1), size=5)


def test_each_scrambling_keeps_sobols_evenness():
    uniform = special.ndtr(pool(5, 16, 1, 0).astype(float))
    assert np.mean(np.sort(np.floor(uniform * 16), axis=2) == np.arange(16)) > 0.9999
    squares = np.floor(uniform[0] * 4) * 4 + np.floor(uniform[1] * 4)
    assert np.mean(np.sort(squares, axis=1) == np.arange(16)) > 0.9999
    assert stats.kstest(uniform[2, :, 0], "uniform").pvalue > 0.001


VARIABLES = {
    **{kind: variable(kind, 1.2, cov=0.2) for kind in ("normal", "lognormal", "gumbel", "weibull", "gamma", "uniform")},
    "beta": variable("beta", 0.4, std=0.1),
    "student": variable("student-t", 1, std=0.2, dof=5),
    "log-student": Exponentiated(StudentT(np.asarray(0.1), np.asarray(0.15), np.array([[4.0], [40.0]]))),
    "truncated": variable("lognormal", 1.1, cov=0.25, lower=0.7, upper=1.6),
    "maximum": maximum_of(variable("lognormal", 1, cov=0.3), 0.1),
}


@pytest.mark.parametrize("name", VARIABLES)
def test_quick_maps_agree_with_the_exact_one(name):
    z = np.tile(np.linspace(-5, 5, 101), (2, 1))
    x = VARIABLES[name].from_u(z)
    assert has_score(VARIABLES[name])
    assert score(VARIABLES[name], x) == pytest.approx(z, abs=1e-4)
    assert value_at(VARIABLES[name], z.astype(np.float32)) == pytest.approx(x, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", VARIABLES)
def test_scores_outside_the_support(name):
    with np.errstate(all="ignore"):
        found = score(VARIABLES[name], np.tile([-np.inf, np.inf], (2, 1)))
    assert np.all(found * [-1, 1] > 8)


def test_log_probability():
    z = np.linspace(-20, 8, 1001)
    assert log_probability(z) == pytest.approx(special.log_ndtr(z), abs=1e-4)
