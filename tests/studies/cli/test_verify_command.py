import json
import shlex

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


# Made-up tables that each stand for a kind of mistake.
TABLES = {
    "boundary": """\
b,d,fc,rho [%],V [kN]
200,300,30,0.7,55
200,300,30,0.7,52
200,300,30,1.0,60
200,300,30,1.0,66
200,300,30,1.0,63
200,300,30,1.1,70
""",
    "cube": """\
b [mm],d [mm],a/d,fc [MPa],specimen type,rho [%],V [kN]
200,300,3,38,cube 150,1.5,72
200,400,3,44,cube 150,1.5,92
250,350,3,40,cylinder,1.8,115
200,250,3,35,cube 150,1.2,55
""",
    "deep_called_unit_mistake": """\
b [mm],d [mm],a/d,fc [MPa],rho [%],V [kN]
200,500,0.6,30,1.5,640
200,600,0.7,35,1.5,780
200,550,0.8,28,1.2,600
250,650,0.6,40,1.8,1100
""",
    "flexural": """\
name,d [mm],square_column [mm],fc [MPa],rho [%],failure mode,V [kN]
A,120,200,30,1.2,punching,390
B,150,250,35,1.0,punching,590
C,200,300,32,1.1,punching,1020
D,120,200,30,0.25,flexure,150
E,150,250,35,0.25,flexure,240
""",
    "format_code_as_unit": """\
b [mm],d [mm],fc [MPa],rho [%],V [kN]
web width,effective depth,cylinder strength; format %.1f,steel ratio,failure shear
200,300,30,1.5,72
200,400,35,1.5,92
250,350,40,1.8,115
200,250,28,1.2,55
""",
    "frp_fibre_axial": """\
name,b [mm],d [mm],a/d,fc [MPa],rho [%],FRP type,Ef [GPa],Vf [%],N [kN],prestress [MPa],V [kN]
A,200,300,3,30,1.5,,,0,0,0,72
B,200,400,3,35,1.5,GFRP,42,0,0,0,52
C,200,300,3,30,1.5,,,1.0,0,0,135
D,200,400,3,35,1.5,,,0,600,0,160
E,250,350,3,40,1.8,,,0,0,6,210
""",
    "gbk": """\
b [mm],d [mm],fc [MPa],ρ [%],τ [MPa]
200,300,30,1.5,1.2
200,400,35,1.5,1.15
250,350,40,1.8,1.3
200,250,28,1.2,1.1
""",
    "high_rho": """\
name,b [mm],d [mm],a/d,fc [MPa],rho [%],V [kN]
A,200,300,3,30,1.5,72
B,200,400,3,35,1.5,92
C,250,350,3,40,1.8,115
D,200,250,3,28,1.2,55
E,200,300,3,30,10.5,110
""",
    "rho_w_taken_as_rho": """\
name,b [mm],d [mm],a/d,fc [MPa],rho_t [%],rho_w [%],fyw [MPa],V [kN]
A,200,300,3,30,1.5,0.20,500,130
B,200,400,3,35,1.5,0.15,500,160
C,250,350,3,40,1.8,0.30,500,240
D,200,250,3,28,1.2,0.25,500,115
""",
    "same_header_twice": """\
b [mm],d [mm],fc [MPa],rho [%],V [kN],,summary,d [mm]
200,300,30,1.5,72,,least,250
200,400,35,1.5,92,,most,400
250,350,40,1.8,115,,,
200,250,28,1.2,55,,,
""",
    "short_spans": """\
name,b [mm],d [mm],a/d,fc [MPa],rho [%],V [kN]
A,200,300,0.8,30,1.5,330
B,200,400,1.0,35,1.5,380
C,200,350,1.2,28,1.2,240
D,250,450,1.5,40,1.8,370
""",
    "slab_plan_size_as_d": """\
name,B [mm],D [mm],davg [mm],fc [MPa],rho [%],V [kN]
A,1500,1500,200,30,1.2,900
B,1800,1600,220,35,1.0,1100
C,1600,1400,210,32,1.1,1000
D,2000,1800,250,28,1.3,1400
""",
    "square_overrides_shape": """\
name,d [mm],size [mm],shape,fc [MPa],rho [%],V [kN]
A,100,400,round,30,1.2,380
B,120,500,round,35,1.0,530
C,150,600,round,32,1.1,830
D,110,450,round,28,1.3,470
""",
    "stirrups": """\
name,b [mm],d [mm],a/d,fc [MPa],rho [%],rho_v [%],stirrups,V [kN]
A,200,300,3,30,1.5,0,no,72
B,200,400,3,35,1.5,0,no,92
C,200,300,3,30,1.5,0.4,yes,185
D,200,400,3,35,1.5,0.5,yes,270
E,250,350,3,40,1.8,0.3,yes,240
""",
    "zero_fy": """\
fc [MPa],rho [%],fy [MPa],V [MPa]
30,0,0,2.0
30,0.5,300,4.0
35,0.8,320,5.9
40,1.0,340,7.5
""",
    "zero_rho": """\
name,b [mm],d [mm],a/d,fc [MPa],rho [%],V [kN]
A,200,300,3,30,1.5,72
B,200,400,3,35,1.5,92
C,250,350,3,40,1.8,115
D,200,250,3,28,1.2,55
E,200,300,3,30,0,60
""",
}
PUNCHING = ("--model", "punching-ec2-2004")
BEAM = ("--model", "ec2-2004")


@pytest.fixture
def verify(cli, tmp_path):
    def save_and_verify(table, *options):
        (tmp_path / "t.csv").write_text(TABLES[table], encoding="gbk")
        return cli("verify", "t.csv", *options)

    return save_and_verify


def pasted(cli, refused):
    assert refused.status == 2
    return cli(*shlex.split(refused.err.splitlines()[-1])[1:])


@pytest.mark.parametrize(
    ("table", "counts", "outside", "mean"),
    [
        ("stirrups", ["3 × web steel"], 3, 1.94),
        ("frp_fibre_axial", ["1 × FRP bars", "1 × fibres", "1 × axial force", "1 × prestress"], 4, 1.42),
        ("short_spans", ["4 × a short span"], 4, 3.71),
    ],
)
def test_too_few_plain_members(verify, table, counts, outside, mean):
    refused = verify(table, *BEAM)
    assert refused.status == 2 and all(count in refused.err for count in counts)
    kept = json.loads(verify(table, *BEAM, "--keep-all", "--json").out)
    assert (kept["out_of_scope_kept"], kept["mean"]) == (outside, pytest.approx(mean, abs=0.005))


def test_every_result_says_that_all_were_kept(verify, tmp_path):
    done = verify("stirrups", *BEAM, "--keep-all", "--out", "plots")
    assert "out of scope" in done.out and "3 × web steel" in " ".join(done.out.split())
    assert set(pd.read_csv(tmp_path / "plots/ratios.csv").out_of_scope_kept) == {3}


def test_flexural_failures_are_left_out(verify):
    result = json.loads(verify("flexural", *PUNCHING, "--json").out)
    assert (result["mean"], list(result["excluded"].values())) == (pytest.approx(1.169, abs=5e-4), [[5, 6]])


def test_cubes_need_a_factor(verify):
    assert "3 × cube strength" in verify("cube", *BEAM).err
    as_cylinders = json.loads(verify("cube", *BEAM, "--keep-all", "--json").out)
    converted = json.loads(verify("cube", *BEAM, "--cube-factor", "0.8", "--json").out)
    assert converted["notes"] == ["3 cube strength(s) converted to cylinders by × 0.8"]
    assert converted["mean"] / as_cylinders["mean"] == pytest.approx((3 / 0.8 ** (1 / 3) + 1) / 4, abs=0.002)


@pytest.mark.parametrize(
    ("table", "model", "proposal", "doubt"),
    [
        ("rho_w_taken_as_rho", BEAM, "rho=rho_t [%]", "'rho_w [%]' may be the ratio of the stirrups"),
        ("slab_plan_size_as_d", PUNCHING, "d=davg [mm]", "'D [mm]' may be an overall depth"),
        ("slab_plan_size_as_d", (), "d=davg [mm]", "'D [mm]' may be an overall depth"),
    ],
)
def test_a_doubtful_match_is_asked_about(verify, table, model, proposal, doubt):
    refused = verify(table, *model, "--json")
    assert (refused.status, json.loads(refused.out)["proposal"]) == (2, [proposal])
    assert doubt in refused.err


def test_a_mapping_does_not_make_round_columns_square(cli, verify):
    refused = verify("square_overrides_shape", *PUNCHING, "--column", "square_column=size [mm]", "--json")
    assert json.loads(pasted(cli, refused).out)["mean"] == pytest.approx(1.254, abs=5e-4)


@pytest.mark.parametrize(
    ("table", "options", "count", "excluded"),
    [
        ("zero_rho", (*BEAM, "--where", "rho > 0"), 4, {"not rho > 0": [6]}),
        ("zero_fy", ("--model", "joint-mau-hsu", "--where", "rho > 0"), 3, {"not rho > 0": [2]}),
        ("high_rho", BEAM, 4, {"an impossible rho": [6]}),
        ("boundary", (*BEAM, "--where", "rho >= 0.007", "--where", "rho <= 0.011"), 6, {}),
        ("same_header_twice", (*BEAM, "--column", "d=B"), 4, {}),
        ("format_code_as_unit", BEAM, 4, {}),
        ("gbk", BEAM, 4, {}),
        ("gbk", (*BEAM, "--encoding", "gbk"), 4, {}),
    ],
)
def test_tables_that_are_read(verify, table, options, count, excluded):
    done = verify(table, *options, "--json")
    result = json.loads(done.out)
    assert (result["n"], result["excluded"]) == (count, excluded)
    assert "percentage" not in done.err


def test_the_advice_for_a_repeated_header_works(cli, verify):
    assert json.loads(pasted(cli, verify("same_header_twice", *BEAM, "--json")).out)["n"] == 4


def test_short_spans_are_not_called_a_unit_mistake(verify):
    refused = verify("deep_called_unit_mistake")
    assert refused.status == 2 and "short span" in refused.err and "unit" not in refused.err
    assert verify("deep_called_unit_mistake", "--keep-all").status == 0


def test_a_header_that_a_shell_would_act_on_is_named_by_its_letter(cli, tmp_path):
    (tmp_path / "my tests.csv").write_text(TABLES["high_rho"].replace("V [kN]", "Failure shear $x `y` !"))
    refused = cli("verify", "my tests.csv", *BEAM, "--where", "name != B")
    assert '--column "V=column G [kN]"' in refused.err
    assert "Left out, not name != B: 1" in pasted(cli, refused).out


def test_models_skipped_for_an_unsure_column_come_with_a_command(cli, tmp_path):
    (tmp_path / "t.csv").write_text(TABLES["high_rho"].replace("rho [%]", "Long. steel ratio"))
    done = cli("verify", "t.csv")
    assert done.status == 0 and "ec2-2004" not in done.out
    command = next(line for line in done.err.splitlines() if line.startswith("shearcal verify"))
    assert "ec2-2004" in cli(*shlex.split(command)[1:]).out


def test_tests_far_above_their_bending_strength_are_named(cli, tmp_path):
    # As = 300 mm² and z = 287.5 mm give M = 43.1 kNm, so V = 47.9 kN at a = 900 mm.
    rows = "".join(f"{name},200,300,3,30,0.5,{load}\n" for name, load in (("A", 45), ("B", 57), ("C", 58), ("D", 72)))
    (tmp_path / "t.csv").write_text("name,b,d,a/d,fc,rho [%],V [kN]\n" + rows, encoding="utf-8")
    found = json.loads(cli("verify", "t.csv", *BEAM, "--json").out)["above_bending"]
    assert {one["test"]: round(one["ratio"], 2) for one in found} == {"row 4 (C)": 1.21, "row 5 (D)": 1.5}
    text = " ".join(cli("verify", "t.csv", *BEAM).out.split())
    assert "at fy = 500 MPa, by more than a fifth: row 4 (C) at 1.21 times, row 5 (D) at 1.50 times" in text

    stronger_steel = "name,b,d,a/d,fc,rho [%],V [kN],fy\n" + rows.replace("\n", ",700\n")
    (tmp_path / "t.csv").write_text(stronger_steel, encoding="utf-8")
    assert "bending" not in cli("verify", "t.csv", *BEAM).out


def test_a_formula_that_uses_an_assumed_input_says_so(verify):
    assert "uses the aggregate size dg" in verify("high_rho", "--model", "ec2-2023").out
    assert "aggregate" not in verify("high_rho", *BEAM).out


def test_what_is_printed_claims_no_more_than_the_table_shows(cli, tmp_path):
    """Eight tests of one member at two depths, with no series, can fix neither a d0 nor a distribution."""
    loads = {200: (52, 55, 57, 60), 400: (90, 95, 97, 104)}
    rows = [f"200,{d},30,1.5,{load}" for d, at_depth in loads.items() for load in at_depth]
    (tmp_path / "t.csv").write_text("\n".join(["b,d,fc,rho [%],V [kN]", *rows]), encoding="utf-8")
    text = " ".join(cli("verify", "t.csv", *BEAM).out.split())
    assert "do not fix a d0" in text and "do not tell a lognormal distribution from a normal one" in text
    assert "taken as independent" in text and "only 8 independent" in text

    named = [f"{row},S{number % 5}" for number, row in enumerate(rows)]
    (tmp_path / "t.csv").write_text("\n".join(["b,d,fc,rho [%],V [kN],series", *named]), encoding="utf-8")
    text = " ".join(cli("verify", "t.csv", *BEAM).out.split())
    assert "5 whole test series" in text and "taken as independent" not in text


def test_models_that_are_judged_on_different_tests_say_so(cli, tmp_path):
    (tmp_path / "t.csv").write_text(TABLES["high_rho"], encoding="utf-8")
    assert "same tests" in " ".join(cli("verify", "t.csv", "--model", "ec2-2004,aci318-14").out.split())
    assert "same tests" not in " ".join(cli("verify", "t.csv", "--model", "ec2-2004,csct").out.split())
