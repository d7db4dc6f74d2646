import json

import pytest


def beta(cli, tmp_path, g, variables, *flags):
    (tmp_path / "p.toml").write_text(f'limit_state = "{g}"\n[variables]\n{variables}')
    return cli("beta", "p.toml", *flags)


@pytest.mark.parametrize(
    ("g", "x", "expected"),
    [
        ("dowel_reineck(bn=200, db=20, fc=27, fct=x) - 12000", '"normal", mean = 2.5, std = 0.5', 2),
        ("ec2_2004(b=300, d=500, fc=30, rho=0.01, gamma=1.5) - 1000*x", '"normal", mean = 61.3035, std = 10', 3),
        ("punching_snb(square_column=200, d=120, fc=25, rho=0.004) - x", '"normal", mean = 139765.6, std = 1e4', 1),
        ("3 - log(x)", '"scipy.lognorm", parameters = { s = 1.5 }', 2),
        ("3 - log(x)", '"openturns.LogNormal", parameters = [0, 1]', 3),
    ],
)
def test_beta(cli, tmp_path, g, x, expected):
    found = json.loads(beta(cli, tmp_path, g, f"x = {{ distribution = {x} }}", "--method", "form", "--json").out)
    assert (found["beta"], found["method"], found["converged"]) == (pytest.approx(expected, abs=1e-4), "form", True)


@pytest.mark.parametrize(
    ("g", "x", "status", "cause"),
    [
        ("1 + x**2", '"normal", mean = 0, std = 1', 1, "upper bound"),
        ("sqrt(x + 1) - 0.1", '"normal", mean = 0, std = 1', 2, "NaN"),
        ("x - y", '"normal", mean = 0, std = 1', 2, "unknown name 'y'"),
        ("x", '"normal", mean = 0, sd = 1', 2, "did you mean 'std'"),
        ("x", '"openturns.Study"', 2, "unknown distribution"),
        ("ec2_2004(b=300, d=x, fc=30, rho=0.01) - 9", '"normal", mean = 0.5, std = 0.01', 2, "metres"),
    ],
)
def test_beta_says_why_not(cli, tmp_path, g, x, status, cause):
    done = beta(cli, tmp_path, g, f"x = {{ distribution = {x} }}", "--max-samples", 10_000)
    assert (done.status, cause in done.err) == (status, True)


@pytest.mark.parametrize("method", ["auto", "sorm", "mc"])
def test_beta_as_text(cli, tmp_path, method):
    done = beta(cli, tmp_path, "2 - x", 'x = { distribution = "normal", mean = 0, std = 1 }', "--method", method)
    assert float(done.out.split()[2]) == pytest.approx(2, abs=0.02)
