"""NamedFiles on which reliability programs are known to go wrong. test_distributions.py has those on variables."""

import json

import numpy as np
import pytest
from extras import SURROGATE

from helpers import normal, run, shared
from shearcal.reliability import LimitStateError, Status, form, limit_state, monte_carlo, solve, sorm, variable

PLANE = {"a": normal(), "b": normal()}
METHODS = ["auto", "form", "sorm", "mc", "is", "subset", "directional"]
PROBLEMS = ["axial-beam", "four-branch", "r-s", *(f"rp{n}" for n in (107, 110, 22, 25, 31, 33, 54, 60, 63, 75, 8, 89))]


@pytest.mark.parametrize("method", METHODS)
def test_the_mean_already_fails(method):
    result = solve(limit_state("a - b", {"a": normal(2), "b": normal(4)}), method)
    assert result.pf == pytest.approx(0.92135, rel=1e-5 + 3 * (result.pf_cov or 0))
    assert result.beta == pytest.approx(-1.41421, abs=1e-5 if result.method in ("form", "sorm") else 0.03)


@pytest.mark.parametrize("k", [1e-8, 1e-3, 1, 1e4, 1e9])
def test_units(k):
    variables = {"a": variable("lognormal", 300 * k, std=30 * k), "b": variable("lognormal", 150 * k, std=30 * k)}
    problem = limit_state("a - b", variables)
    assert (form(problem).beta[0], solve(problem).beta) == pytest.approx((3.191869, 3.191869), abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_cannot_fail(method):
    result = solve(limit_state("1 + a**2 + b**2", PLANE), method, max_samples=20_000)
    assert not result.converged
    if method in ("form", "sorm"):
        assert np.isnan(result.beta)
        assert "no failure boundary" in result.warnings[0]
    else:
        assert result.is_bound
        assert result.pf == pytest.approx(1 - 0.05 ** (1 / 20_000))


@pytest.mark.parametrize("method", METHODS)
def test_always_fails(method):
    assert solve(limit_state("a - 5000", PLANE), method, max_samples=100_000).pf == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("g", "beta", "point", "pf"),
    [
        ("3 - a*b", 2.44949, (3**0.5, 3**0.5), 9.8193e-3),
        ("3 - b - a**2/4", 2.82843, (2, 2), 6.6708e-3),
        ("min(8 - a**2, 6 - a/5) - b", 7.75**0.5, (7.5**0.5, 0.5), 5.47128e-3),
    ],
    ids=["flat at the start", "a saddle", "converged and wrong"],
)
def test_two_design_points(g, beta, point, pf):
    result = solve(limit_state(g, PLANE))
    assert [p.beta for p in result.design_points] == pytest.approx([beta, beta], abs=1e-5)
    assert sorted(p.x["a"] for p in result.design_points) == pytest.approx([-point[0], point[0]], abs=1e-3)
    assert abs(result.design_points[0].x["b"]) == pytest.approx(point[1], abs=1e-3)
    assert result.pf == pytest.approx(pf, rel=3 * result.pf_cov)
    assert "2 design points" in result.warnings[0]


def test_a_jump_in_a_users_formula_is_caught():
    formula = {
        "terms": {
            "v0": "0.4*1300/(1000 + where(fc > 70, 2, 1)*0.9*d)*min(sqrt(fc), 8)*0.9/gamma",
            "c": "1500*((a_over_d - 1)/0.9 + 1)/(2*Es*rho)",
        },
        "stress": "2*v0/(1 + sqrt(1 + 4*c*v0))",
    }
    keys = {
        "formulas": {"jump": formula},
        "situations": {"d": 4000, "fck": 50, "rho": 0.01, "load_ratio": 0.3},
        "uncertainty": {"assumption": "size-law", "statistics": {"mean": 1.216, "cov": 0.143}},
        "check": {},
    }
    results = run(**keys)
    assert results.beta.beta_code[0] == pytest.approx(4.17, abs=0.01)
    assert results.beta.status[0] == "sampling-disagrees"
    assert not results.trustworthy
    sampled = run(**keys, method="mc", sampling={"max_samples": 10**7})
    assert sampled.beta.beta_code[0] == pytest.approx(2.62, abs=0.02)
    pooled = run(**keys | {"uncertainty": keys["uncertainty"] | {"assumption": "pooled"}})
    assert pooled.beta.status[0] == "sampling-disagrees"
    # The built-in model switches on the nominal strength.
    assert run(**keys, models="mc2010-2").trustworthy


def test_iteration_cap():
    problem = limit_state("3 - b + (a - 1)**2", PLANE)
    first = form(problem, max_iterations=1)
    assert Status(first.status[0]).text == "not converged"
    assert np.isnan(first.beta[0])
    assert np.isnan(sorm(problem, first).beta[0])
    assert "not converged" in solve(problem, "sorm", max_iterations=1).warnings[0]


@pytest.mark.parametrize("c", [1, normal(1, 0)], ids=["a constant", "a zero sd"])
def test_constant_and_unused_variables(c):
    variables = {"a": normal(4), "b": normal(2), "c": c} | {f"x{i}": normal() for i in range(6)}
    result = solve(limit_state("a - c*b", variables), "form")
    assert result.beta == pytest.approx(1.41421, abs=1e-5)
    assert np.square(list(result.design_points[0].alpha.values())) == pytest.approx([0.5, 0.5] + [0] * 7, abs=1e-6)


@pytest.mark.parametrize("method", [*METHODS, SURROGATE])
def test_nan_is_never_safe(method):
    problem = limit_state("sqrt(u + 1) - 0.1", {"u": normal()})
    with pytest.raises(LimitStateError, match=r"NaN .* at u = -"):
        solve(problem, method)
    assert form(problem).status[0] == Status.UNDEFINED


def test_no_failure_sampled():
    result = monte_carlo(limit_state("10 - a", PLANE), max_samples=1000)
    assert result.is_bound[0]
    assert not result.converged[0]
    assert result.pf[0] == pytest.approx(2.991e-3, abs=1e-6)
    assert np.isfinite(result.beta[0])


@pytest.mark.parametrize("aimed", [False, True])
def test_workers(aimed):
    problem = limit_state("c - a*b", PLANE | {"c": np.linspace(1, 3, 20)})
    around = form(problem) if aimed else None
    one, two, three = (monte_carlo(problem, around=around, cov=0.05, seed=7, jobs=jobs) for jobs in (1, 2, 3))
    assert one.pf.tolist() == two.pf.tolist() == three.pf.tolist()
    assert one.pf.tolist() != monte_carlo(problem, around=around, cov=0.05, seed=8).pf.tolist()


@pytest.mark.parametrize("name", PROBLEMS)
def test_public_problems(cli, name):
    path = shared(f"reference/problems/{name}.toml")
    true = float(path.read_text().splitlines()[0].split("=")[1])
    done = cli("beta", path, "--json")
    result = json.loads(done.out)
    assert (done.status, result["converged"]) == (0, True)
    assert result["pf_cov"] <= 0.05
    assert abs(result["pf"] - true) <= 3 * result["pf_cov"] * result["pf"] + 0.01 * true
