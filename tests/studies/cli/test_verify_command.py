import json

import pandas as pd
import pytest


def test_verify_a_users_formula_and_plot(cli, tmp_path):
    cli("init", "tests")
    (tmp_path / "s.toml").write_text('[formulas.mine]\nstress = "0.17*min(sqrt(fc), 8.3)"')
    mine, built_in = json.loads(
        cli("verify", "tests.csv", "--study", "s.toml", "--model", "mine,aci318-14", "--json").out
    )
    assert mine["mean"] == pytest.approx(built_in["mean"])
    done = cli("verify", "tests.csv", "--model", "csct", "--out", "plots")
    assert "rho ← 'rho [%]', in %" in done.err
    assert len(list((tmp_path / "plots").glob("*.png"))) == 3
    assert len(pd.read_csv(tmp_path / "plots/ratios.csv")) == 48


@pytest.mark.parametrize(
    ("model", "table"),
    [
        ("interlock", "fc,w [mm],tau [MPa]\n" + "".join(f"36,0.4,{1.8 * r}\n" for r in (0.9, 1.1, 1.3))),
        ("dowel-reineck", "bn,db,fc,fct,V [kN]\n" + "".join(f"200,20,27,2.5,{20 * r}\n" for r in (0.9, 1.1, 1.3))),
        ("joint-mau-hsu", "fc,rho [%],v [MPa]\n" + "".join(f"25,0.8,{6.6 * r}\n" for r in (0.9, 1.1, 1.3))),
        ("crack-friction", "mu0,a3,w,V\n" + "".join(f"0.7,0.6,0,{0.7 * r}\n" for r in (0.9, 1.1, 1.3))),
    ],
)
def test_verify_a_mechanism(cli, tmp_path, model, table):
    (tmp_path / "t.csv").write_text(table)
    assert json.loads(cli("verify", "t.csv", "--model", model, "--json").out)["mean"] == pytest.approx(1.1)
    assert cli("verify", "t.csv", "--model", model, "--out", "plots").status == 0
