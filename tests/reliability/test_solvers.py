import logging
import math

import numpy as np
import openturns as ot
import pytest
from extras import SURROGATE, needs_chaospy
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from helpers import normal
from shearcal.reliability import Status, form, limit_state, monte_carlo, sobol, solve, sorm, variable
from shearcal.reliability.openturns_engine import analysis

PLANE = {"a": normal(), "b": normal()}


@given(st.floats(-6, 6), st.floats(0.1, 5), st.floats(0.1, 5))
def test_a_linear_limit_state_is_exact(level, p, q):
    result = form(limit_state(lambda a, b: level + p * a - q * b, PLANE))
    norm = math.hypot(p, q)
    assert result.beta[0] == pytest.approx(level / norm, abs=1e-7)
    assert result.alpha[:, 0] == pytest.approx([-p / norm, q / norm], abs=1e-6)


@given(st.floats(0.05, 3), st.floats(-0.03, 0.03), st.booleans())
def test_the_design_point_on_a_kink(slope, shift, flip):
    """The nearest point of a wedge is its apex."""
    sign = -1 if flip else 1
    result = form(limit_state(lambda a, b: sign * (3 - b + slope * np.abs(a - shift)), PLANE))
    assert result.beta[0] == pytest.approx(sign * math.hypot(3, shift), abs=1e-4)


def test_a_curved_kink():
    problem = limit_state("max(16 + a**2 - 8*b, 32 + b - 16*a)", PLANE)
    a = 64 - math.sqrt(64**2 - 272)
    first = form(problem)
    assert first.beta[0] == pytest.approx(math.hypot(a, 16 * a - 32), abs=1e-5)
    assert sorm(problem, first).status[0] == Status.NOT_SMOOTH


def test_each_situation_has_its_own_status():
    result = form(limit_state("c + k*a**2 - (1 - k)*a", {"a": normal(), "c": [1, 2, 1], "k": [0, 0, 1]}))
    assert result.status.tolist() == [Status.CONVERGED, Status.CONVERGED, Status.NO_BOUNDARY]
    assert result.beta == pytest.approx([1, 2, np.nan], nan_ok=True)


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_against_openturns(sign):
    text = "2.5 + (a - b)**2/10 - (a + b)/sqrt(2)"
    vector = ot.CompositeRandomVector(
        ot.SymbolicFunction(["a", "b"], [text.replace("**", "^")]), ot.RandomVector(ot.Normal(2))
    )
    theirs = analysis(ot.SORM, ot.AbdoRackwitz(), ot.ThresholdEvent(vector, ot.Less(), 0), [0, 0])
    theirs.run()
    problem = limit_state(f"{sign}*({text})", PLANE)
    ours = sorm(problem, form(problem))
    for name in ("Breitung", "Hohenbichler", "Tvedt"):
        pf = getattr(theirs.getResult(), f"getEventProbability{name}")()
        assert getattr(ours, name.lower())[0] == pytest.approx(-sign * special.ndtri(pf), abs=1e-4)


@pytest.mark.parametrize(("beta", "aimed", "precision"), [(3.8, True, 0.01), (-2.5, True, 0.02), (1.5, False, 0.03)])
def test_intervals_cover_as_often_as_they_claim(beta, aimed, precision):
    variables = {"r": variable("lognormal", np.ones(1000), cov=0.2), "e": variable("lognormal", 1, cov=0.2)}
    problem = limit_state(f"{np.exp(beta * np.sqrt(2 * np.log1p(0.04)))}*r - e", variables)
    result = monte_carlo(problem, around=form(problem) if aimed else None, precision=precision)
    assert result.converged.all()
    assert np.all(result.beta_high - result.beta_low <= 2 * precision)
    assert 0.93 <= np.mean((result.beta_low <= beta) & (beta <= result.beta_high)) <= 0.97


@needs_chaospy
def test_sobol_indices_of_ishigami():
    x = variable("uniform", lower=-np.pi, upper=np.pi)
    level = logging.getLogger().level
    result = sobol(limit_state("sin(a) + 7*sin(b)**2 + 0.1*c**4*sin(a)", dict.fromkeys("abc", x)))
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    assert result.first[:, 0] == pytest.approx(np.array([v1, v2, 0]) / (v1 + v2 + v13), abs=0.01)
    assert result.total[:, 0] == pytest.approx(np.array([v1 + v13, v2, v13]) / (v1 + v2 + v13), abs=0.01)
    assert logging.getLogger().level == level


@needs_chaospy
def test_sobol_indices_keep_their_order_past_ten_variables():
    result = sobol(limit_state("c + 2*k + 3*l", dict.fromkeys("abcdefghijkl", normal())), order=1)
    assert result.first[[2, 10, 11], 0] == pytest.approx(np.array([1, 4, 9]) / 14)


@pytest.mark.parametrize("method", ["is", "subset", "directional", SURROGATE])
def test_samplers_find_both_design_points(method):
    result = solve(limit_state("3 - a*b", PLANE), method)
    assert result.converged
    assert result.method == method
    assert result.pf == pytest.approx(9.8193e-3, rel=3 * result.pf_cov)


@needs_chaospy
def test_a_surrogate_is_corrected_on_the_true_model():
    result = solve(limit_state("exp(3 - a) - 1 + 0*b", PLANE), "surrogate")
    assert abs(result.details["beta_uncorrected"] - 3) > 0.2
    assert not result.converged
    assert "does not match the true g" in result.warnings[0]
    result = solve(limit_state("tanh((3 - a)/4) + 0*b", PLANE), "surrogate")
    assert result.converged
    assert result.beta == pytest.approx(3, abs=0.02)
    assert result.details["true_calls"] < 1000


def test_a_function_of_single_numbers():
    problem = limit_state(lambda a: math.exp(2) - math.exp(a), PLANE, vectorized=False)
    assert form(problem).beta[0] == pytest.approx(2)


@pytest.mark.parametrize("method", ["auto", "form", "sorm", "mc", "is", "subset", "directional", SURROGATE])
def test_a_list_of_one_is_one_situation(method):
    problem = limit_state("r - e", {"r": variable("lognormal", [300.0], cov=0.2), "e": [200.0]})
    sigma = math.sqrt(math.log(1.04))
    result = solve(problem, method, max_samples=50_000)
    assert (result.converged, result.beta) == (True, pytest.approx(math.log(1.5) / sigma - sigma / 2, abs=0.03))


def test_one_situation_taken_from_a_batch_is_solved():
    batch = limit_state("r - 100", {"r": normal([130, 140], 10)})
    assert solve(batch.take(np.array([1])), "form").beta == pytest.approx(4)
