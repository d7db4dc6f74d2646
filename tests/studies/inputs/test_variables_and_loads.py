"""The optional variables, figures given as formulas, road traffic, and loads given by their yearly maximum."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from by_hand import Design, Load, fixed, gumbel, lognormal, normal, with_fractile
from scipy import special

from helpers import ROOT, run, shared
from shearcal.studies import Study, load_study, run_study
from shearcal.studies.inputs.cases import read_cases

ONE = {"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4}
CHECK = {"uncertainty": {"assumption": "pooled"}, "check": {}}
OPTIONAL = {"in_situ": {"bias": 0.95, "cov": 0.12}, "residual": {"cov": 0.1}}
OPTIONAL_BY_HAND = Design(variables={"in_situ": lognormal(0.95, 0.12), "residual": lognormal(1, 0.1)})


def problem(**keys):
    return read_cases(Study(**keys)).ready[0].problem


def from_yearly(yearly):
    """The largest of 50 independent yearly maxima."""
    return lambda u: yearly(special.ndtri_exp(special.log_ndtr(u) / 50))


@pytest.mark.parametrize("method", ["sorm", "mc"])
def test_the_optional_variables_in_sorm_and_in_sampling(method):
    exact = OPTIONAL_BY_HAND.exact_beta()
    assert Design().exact_beta() - exact > 0.15
    found = run(situations=ONE, variables=OPTIONAL, method=method, sampling={"precision": 0.005}, **CHECK)
    assert found.beta.beta_code[0] == pytest.approx(exact, abs=0.01)


def test_an_optional_variable_can_be_a_plain_bias_or_be_correlated():
    biased = run(situations=ONE, variables={"in_situ": {"bias": 0.8}, "residual": {"bias": 0.9}}, **CHECK)
    expected = Design(variables={"in_situ": fixed(0.8), "residual": fixed(0.9)})
    assert biased.beta.beta_code[0] == pytest.approx(expected.beta(), abs=2e-4)
    keys = {
        "variables": {"in_situ": {"distribution": "normal", "cov": 0.12}},
        "correlation": [{"between": ["in_situ", "G"], "value": -0.8}],
    }
    expected = Design(variables={"in_situ": normal(1, 0.12)}, normal_correlation={("in_situ", "G"): -0.8})
    assert run(situations=ONE, **keys, **CHECK).beta.beta_code[0] == pytest.approx(expected.beta(), abs=2e-4)


def test_a_study_holds_only_the_optional_variables_and_loads_that_it_uses():
    """They are part of the names of its checkpoints."""
    plain = problem().probabilistic
    assert list(plain.scatter) == ["fc", "d", "As", "b", "fy", "dg", "G", "theta_G", "theta_E"]
    assert list(plain.loads) == ["imposed", "wind", "snow"]


def test_formulas_give_each_situation_its_own_figures():
    keys = {
        "situations": ONE | {"d": [200, 1000], "load_ratio": [0.2, 0.7]},
        "variables": {
            "d": {"bias": "1 - 0.05*(200/d)**(2/3)", "cov": "0.05*(200/d)**(2/3)"},
            "fc": {"shift": "fck/5", "std": "2 + d/200"},
        },
        "loads": {"imposed": {"cov": "0.1 + load_ratio/4", "theta": {"bias": "1 + d/5000"}}},
    }
    expected = []
    for d in (200, 1000):
        v = 0.05 * (200 / d) ** (2 / 3)
        variables = {"d": normal(d * (1 - v), d * (1 - v) * v), "fc": lognormal(36, (2 + d / 200) / 36)}
        for chi in (0.2, 0.7):
            load = Load(gumbel(1 / 1.35, 0.1 + chi / 4), lognormal(1 + d / 5000, 0.1), 0.7, 5)
            expected.append(Design(d=d, load_ratio=chi, variables=variables, loads=(load,)))
    found = run(**keys, **CHECK)
    assert found.beta.beta_code.tolist() == pytest.approx([design.beta() for design in expected], abs=2e-4)
    sampled = run(**keys, **CHECK, method="mc").beta.beta_code
    assert sampled.tolist() == pytest.approx([design.exact_beta() for design in expected], abs=0.02)
    assert run(**found.record["study"]).beta.equals(found.beta)


@pytest.mark.parametrize("period", [1, 50])
def test_traffic_is_tnos_yearly_maximum(period):
    load = Load(from_yearly(gumbel(1 / 1.59539, 0.075)), normal(1, 0.142), psi0=0.8, basic_period=1)
    code = {"combination": "6.10ab", "reference_period": period}
    found = run(situations=ONE | {"load": "traffic", "load_ratio": [0.2, 0.8]}, code=code, **CHECK)
    expected = [Design(load_ratio=chi, loads=(load,), gamma_Q=1.35, xi=0.85, period=period) for chi in (0.2, 0.8)]
    assert found.beta.beta_code.tolist() == pytest.approx([design.beta() for design in expected], abs=2e-4)
    assert run(**found.record["study"]).beta.equals(found.beta)


def test_a_whole_load_named_traffic_is_the_users_own():
    own = {"bias": 0.9, "cov": 0.12, "psi0": 1, "basic_period": 1}
    found = run(situations=ONE | {"load": "traffic"}, loads={"traffic": own}, **CHECK)
    expected = Design(loads=(Load(gumbel(0.9, 0.12), fixed(1), 1, 1),))
    assert found.beta.beta_code[0] == pytest.approx(expected.beta(), abs=2e-4)
    assert any("loads.traffic describes a whole load" in note for note in found.notes)


def test_fewer_keys_change_the_built_in_traffic():
    found = run(situations=ONE | {"load": "traffic"}, loads={"traffic": {"bias": 0.9}}, **CHECK)
    expected = Design(loads=(Load(gumbel(0.9, 0.061037), normal(1, 0.142), 0.8, 1),), gamma_Q=1.35)
    assert found.beta.beta_code[0] == pytest.approx(expected.beta(), abs=2e-4)


@pytest.mark.parametrize(("distribution", "shape"), [("gumbel", gumbel), ("lognormal", lognormal)])
@pytest.mark.parametrize("period", [1, 50])
def test_a_load_given_by_its_yearly_maximum(distribution, shape, period):
    crane = {
        "distribution": distribution,
        "maximum_over": 1,
        "fractile": 0.98,
        "cov": 0.2,
        "psi0": 1,
        "basic_period": 1,
    }
    keys = {"situations": ONE | {"load": "crane"}, "loads": {"crane": crane}, "code": {"reference_period": period}}
    load = Load(from_yearly(with_fractile(shape(1, 0.2), 1, 0.98)), fixed(1), 1, 1)
    found = run(**keys, **CHECK)
    assert found.beta.beta_code[0] == pytest.approx(Design(loads=(load,), period=period).beta(), abs=2e-4)
    assert run(**found.record["study"]).beta.equals(found.beta)


def test_a_yearly_maximum_holds_for_the_whole_basic_period():
    crane = {"maximum_over": 1, "bias": 0.5, "cov": 0.2, "psi0": 1, "basic_period": 10}
    load = problem(situations={"load": "crane"}, loads={"crane": crane}).probabilistic.loads["crane"]
    scale = 0.1 * np.sqrt(6) / np.pi
    assert load.over(50).quantile(0.5) == pytest.approx(gumbel(0.5, 0.2)(0.0) + scale * np.log(5))


def test_the_tno_template_gives_tnos_beta(cli, tmp_path):
    table = pd.read_csv(shared("data/tno_beta_traffic.csv"))
    cli("init", "tno")
    found = run_study(load_study(tmp_path / "tno.toml"), jobs=1).beta
    both = table.merge(found, left_on=["d", "f_cck", "rho", "chi1"], right_on=["d", "fck", "rho", "load_ratio"])
    assert len(both) == len(table) == len(found) == 360
    assert both.beta_calibrated.tolist() == pytest.approx(both.beta.tolist(), abs=0.001)
    assert both.weight_y.tolist() == both.weight_x.tolist()


@pytest.mark.parametrize("page", ["loads.md", "study-file.md"])
def test_the_examples_in_the_manual_are_studies_in_which_every_key_acts(page):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for block in blocks:
        notes = problem(**tomllib.loads(block), uncertainty={"assumption": "evidence"}).notes
        assert [note for note in notes if note.kind == "input"] == []
