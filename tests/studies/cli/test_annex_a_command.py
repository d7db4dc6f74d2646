"""`shearcal annex-a`. The expected factors come from a separate implementation, or are worked by hand here."""

import json
import math

import pytest


@pytest.fixture
def annex_a(cli):
    def call(*inputs):
        done = cli("annex-a", *inputs, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return call


def test_the_standards_own_factors(annex_a):
    found = annex_a()
    assert [found["gamma_S"], found["gamma_C"], found["gamma_V"]] == pytest.approx([1.147, 1.494, 1.398], abs=6e-4)


@pytest.mark.parametrize(
    ("given", "gamma_v"),
    [
        ("d=300", 1.364),
        ("d=500", 1.338),
        ("d=1000", 1.317),
        ("d=2000", 1.306),
        ("beta=3.3", 1.323),
        ("beta=4.3", 1.476),
    ],
)
def test_other_depths_and_targets(annex_a, given, gamma_v):
    assert annex_a(given)["gamma_V"] == pytest.approx(gamma_v, abs=6e-4)


def test_without_model_uncertainty_the_factors_are_those_that_a_source_quotes(annex_a):
    found = annex_a("theta_S.bias=1", "theta_S.cov=0", "theta_C.bias=1", "theta_C.cov=0")
    assert [found["gamma_S"], found["gamma_C"]] == pytest.approx([1.199, 1.458], abs=6e-4)


def test_a_replaced_cov_moves_the_bias_that_follows_from_it(annex_a):
    scatter = math.sqrt(0.15**2 + 0.12**2 + 0.04**2 + 0.07**2)
    without_fc_bias = math.exp(0.7 * 3.8 * scatter) / (0.95 * 1.02)
    found = annex_a("fc.cov=0.15", "alpha_R=0.7")
    assert found["gamma_C"] == pytest.approx(without_fc_bias / math.exp(1.645 * 0.15))
    assert found["resistances"]["gamma_C"]["shares"]["fc"] == pytest.approx((0.15 / scatter) ** 2)
    assert annex_a("fc.cov=0.15", "alpha_R=0.7", "fc.bias=1.2")["gamma_C"] == pytest.approx(without_fc_bias / 1.2)


def test_every_bias_and_cov_can_be_replaced(annex_a):
    def product(found):
        return found["gamma_S"] * found["gamma_C"] * found["gamma_V"]

    usual = annex_a()
    assert len(usual["inputs"]) == 9
    for name, figures in usual["inputs"].items():
        assert product(annex_a(f"{name}.bias={figures['bias'] * 1.1}")) < product(usual)
        assert product(annex_a(f"{name}.bias={figures['bias']}", f"{name}.cov=0.2")) > product(usual)


def test_every_output_says_how_far_the_defaults_are_confirmed(cli, annex_a):
    assert "from memory" in annex_a("d=500")["notes"][0]
    text = " ".join(cli("annex-a", "fc.cov=0.12").out.split())
    assert "the annex was not opened" in text
    assert "1.218 0.120 1/3 8 % your CoV" in text


def test_a_depth_that_cannot_act_is_noted(annex_a):
    assert "d = 500 has no effect" in annex_a("d=500", "d.cov=0.02")["notes"][1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("d=0.5", "looks like metres"),
        ("d=nan", "not a finite number"),
        ("fc.cov=15", "give a fraction"),
        ("fc.cov=0,15", "with a decimal point"),
        ("fc.bias=38", "mean over the nominal value"),
        ("fc=30", "write fc.bias or fc.cov"),
        ("insitu.cov=0.1", "did you mean 'in_situ'"),
        ("alpha=0.8", "give d, beta, alpha_R"),
        ("alpha_R=-0.8", "above 0 and up to 1"),
        ("beta=0", "not a target β"),
        ("d=200 d=300", "given twice"),
    ],
)
def test_bad_input(cli, given, message):
    done = cli("annex-a", *given.split())
    assert done.status == 2
    assert message in done.err
