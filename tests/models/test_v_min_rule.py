import json
import pickle
from argparse import Namespace

import numpy as np
import pytest
from structuralcodes.codes import ec2_2004

from helpers import default_model, grid
from shearcal.calibration.design.assessment import Method, assess
from shearcal.calibration.design.limit_states import ProbabilisticModel
from shearcal.models import ModelError, get_model, list_models
from shearcal.studies.cli.commands import resistance
from shearcal.studies.errors import InputError

WITH_V_MIN = [model for model in list_models() if model.v_min_formula]
KEPT = get_model("ec2-2004").with_v_min("kept")


@pytest.mark.parametrize("gamma", [0.8, 1, 1.5, 2.4, 5])
@pytest.mark.parametrize("rho", [0.001, 0.005, 0.02])
def test_a_kept_v_min_is_the_code_as_structuralcodes_has_it(gamma, rho):
    theirs = ec2_2004.VRdc(35, 400, rho * 300 * 400, 300, 0, 300 * 400, 35 / gamma, gamma_c=gamma)
    assert KEPT(b=300, d=400, fc=35, rho=rho, gamma=gamma) == pytest.approx(theirs)


@pytest.mark.parametrize("scaled", WITH_V_MIN, ids=lambda model: model.name)
def test_the_two_rules(scaled):
    values = grid(scaled.family.name, rho=[0.0005, 0.005, 0.02]).member()
    kept = pickle.loads(pickle.dumps(scaled.with_v_min("kept")))
    assert np.array_equal(kept.evaluate(values), scaled.evaluate(values))
    assert kept.evaluate(values, kept.code_gamma) == pytest.approx(scaled.evaluate(values, kept.code_gamma))
    assert np.array_equal(kept.with_v_min("scaled").evaluate(values, 2.0), scaled.evaluate(values) / 2)
    governs = kept.v_min_governs(values, 2.0)
    assert governs.any()
    assert np.array_equal(governs, kept.evaluate(values, 2.0) == kept.evaluate(values, 2.000001))


@pytest.mark.parametrize("model", [m for m in WITH_V_MIN if m.family.name == "beam"], ids=lambda model: model.name)
def test_the_stated_v_min_is_the_one_in_the_formula(model):
    terms = {
        "k^1.5·√fck": (1 + (200 / 700) ** 0.5) ** 1.5 * 6,
        "√fck": 6,
        "√(fck·d_dg/(fyd·d))": 0.9 * (36 * 32 * 1.15 / (500 * 700)) ** 0.5,  # on b·z
    }
    stress = model(b=1000, d=700, fc=36, rho=0.0002, a_over_d=3, gamma=2) / 700_000
    assert stress == pytest.approx(model.v_min_coefficient(2, 700) * terms[model.v_min_formula.term])


def test_the_v_min_in_print():
    scaled, german = get_model("ec2-2004"), get_model("ec2-2004-de")
    assert [scaled.v_min_text(gamma) for gamma in (None, 1.5, 2.4)] == [
        f"{c}·k^1.5·√fck" for c in (0.0525, 0.035, 0.0218)
    ]
    assert KEPT.v_min_text(2.4) == "0.035·k^1.5·√fck"
    assert "c = 0.035 up to d = 600 mm and 0.025 from 800 mm" in german.v_min_text(1.5)
    assert (german.v_min_coefficient(1.5), german.c_rd_c, scaled.c_rd_c) == (None, 0.15, 0.18)


def test_without_a_v_min():
    model = get_model("csct")
    assert (model.v_min_governs({}, 1.5), model.v_min_text(1.5), model.v_min_coefficient(1.5)) == (None, None, None)
    with pytest.raises(ModelError, match="csct has no v_min"):
        model.with_v_min("kept")
    with pytest.raises(ModelError, match="did you mean 'kept'"):
        KEPT.with_v_min("kep")


def test_a_kept_v_min_takes_back_what_a_large_factor_seemed_to_give():
    situations = grid(d=[300, 1000], fck=[35, 50], rho=0.005, load_ratio=0.7)
    scaled = assess(default_model(), situations, 2.4, Method())
    kept = assess(ProbabilisticModel(KEPT, default_model().uncertainty), situations, 2.4, Method())
    assert (scaled.beta.min(), kept.beta.min()) == pytest.approx((3.97, 3.10), abs=0.005)
    assert not kept.slope.any()


def command(model="ec2-2004", **flags):
    defaults = {"gamma": None, "design": False, "json": False, "v_min": None}
    inputs = ["b=1000", "d=200", "fc=50", "rho=0.005", "a_over_d=3"]
    return resistance.main(Namespace(model=model, inputs=inputs, **defaults | flags))


def test_the_command_states_its_v_min(capsys):
    command(gamma=2.4)
    assert (
        "v_min = 0.0218 k^1.5 √fck (divided by γ) does not govern. The code's own is 0.035" in capsys.readouterr().out
    )
    command(gamma=2.4, v_min="kept", json=True)
    answer = json.loads(capsys.readouterr().out)
    assert answer["V_kN"] == pytest.approx(140)  # 0.035·√8·√50·200
    assert answer["v_min"] == {
        "rule": "kept",
        "coefficient": pytest.approx(0.035),
        "expression": "0.035·k^1.5·√fck",
        "governs": True,
    }


def test_the_command_refuses_a_rule_that_cannot_act():
    with pytest.raises(InputError, match="csct has no v_min"):
        command("csct", gamma=2, v_min="scaled")
    with pytest.raises(InputError, match="--gamma or --design"):
        command(v_min="kept")


def test_the_commands_carry_the_cautions(cli):
    member = ["b=1000", "d=200", "fc=30", "rho=0.01", "a_over_d=3"]
    assert "redistribute" in cli("resistance", "ec2-2004-fr-slab", *member).out
    assert "a − d" in json.loads(cli("resistance", "ec2-2023-av", *member, "--json").out)["cautions"][0]
    assert "γ_V = 1.4" in cli("resistance", "ec2-2023", *member, "--design").out
    for model in list_models("beam") + list_models("punching"):
        text = " ".join(cli("models", model.name).out.split())
        assert all(sentence in text for sentence in (model.title, model.agreement, *model.cautions))


def test_the_released_names_still_work():
    model = get_model("ec2-2004")
    values = model.prepare({"b": 1000, "d": 500, "fc": 50, "rho": [0.001, 0.02]})
    assert model.floor.term == "k^1.5·√fck"
    assert model.floor_governs(values, 1.5).tolist() == [True, False]
