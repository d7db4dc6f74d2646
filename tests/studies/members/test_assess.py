"""Real members: reference values, closed forms, bad rows and the files."""

import itertools
import json
import re
import shlex
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from member_sheets import EVIDENCE, HEADER, ROOF, STRIP, WALL, by_name, in_one_line, sheet
from scipy import stats

from helpers import ROOT, run
from shearcal.models import RangeWarning, get_model
from shearcal.studies import InputError, Study, assess_members
from shearcal.studies.members.results import load_members
from shearcal.studies.running import progress


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return sheet(tmp_path_factory.mktemp("reference"), f"roof,{ROOF},", f"strip,{STRIP},", f"wall,{WALL},")


def test_the_reference_members(reference):
    """From a separate implementation. It has 6.50 for the strip; a million importance samples by hand give 6.472."""
    with pytest.warns(RangeWarning, match="extrapolated"):
        found = by_name(reference)
    assert found.beta.to_dict() == pytest.approx({"roof": 2.559, "strip": 6.472, "wall": 3.346}, abs=0.02)
    assert list(found.pf) == pytest.approx(list(stats.norm.sf(found.beta)), rel=1e-9)
    assert list(found.meets_target) == [False, True, False]
    assert list(found.V_Ed) == pytest.approx([702.0, 112.5, 487.5])
    assert list(found.V_Rd) == pytest.approx([703.0, 176.6, 416.5], rel=1e-3)
    assert list(found.utilisation) == pytest.approx([702 / 703, 112.5 / 176.6, 487.5 / 416.5], rel=1e-3)
    assert list(found.qk_admissible) == pytest.approx([np.nan, 84.0, 71.0], rel=0.01, nan_ok=True)
    assert list(found.extrapolated) == [True, False, False]
    assert list(found.dominant_variable) == ["theta_R", "Q", "theta_R"]
    assert list(found.proof_load.isna()) == [False, True, False]
    assert "Gk alone" in found.remarks["roof"]


def test_under_evidence_the_formula_changes_only_the_utilisation(reference):
    usual, newer = by_name(reference), by_name(reference, model="ec2-2023")
    assert list(newer.V_Rd[["roof", "strip", "wall"]]) == pytest.approx([511.9, 166.1, 329.1], rel=1e-3)
    assert newer.beta.equals(usual.beta)


@pytest.mark.parametrize("assumption", ["evidence", "size-law", "trend"])
def test_a_fully_used_member_has_the_beta_of_its_situation(tmp_path, assumption):
    keys = {"uncertainty": {"assumption": assumption, "statistics": "fitted"}, "code": {"combination": "6.10ab"}}
    axes = {"d": [300, 2000], "fck": 30, "rho": 0.01, "load_ratio": [0.1, 0.6], "load": ["snow", "imposed+wind"]}
    keys |= {"check": {"gamma_m": 1.5}}
    study = run(situations=axes, method="mc", **keys).beta
    rows = []
    for row in study.itertuples():
        chi, resistance = row.load_ratio, float(get_model("ec2-2004")(b=1000, d=row.d, fc=30, rho=0.01, gamma=1.5))
        leading, accompanying = (1, 0.5) if row.load == "snow" else (0.5 + 0.5 * 0.7, 0.5 * 0.7 + 0.5 * 0.6)
        design = max(1.35 * (1 - chi) + 1.5 * accompanying * chi, 0.85 * 1.35 * (1 - chi) + 1.5 * leading * chi)
        total = resistance / design / 1000
        rows.append(f"m{row.Index},1000,{row.d},30,1,3,{total * (1 - chi):.6f},{total * chi:.6f},{row.load}")
    found = by_name(sheet(tmp_path, *rows, header=HEADER.replace("proven [kN]", "load")), keys)
    assert list(found.utilisation) == pytest.approx([1] * len(rows), abs=1e-6)
    assert list(found.beta) == pytest.approx(list(study.beta_code), abs=0.015)
    assert list(found.beta_form) == pytest.approx(list(run(situations=axes, **keys).beta.beta_code), abs=1e-3)


def test_more_load_never_raises_beta_and_the_admissible_load_agrees_with_the_verdict(tmp_path):
    rng = np.random.default_rng(5)
    d, permanent = rng.uniform(200, 2500, 20), rng.uniform(0, 0.4, 20)
    permanent[:2] = 0
    rows = [
        f"m{i}-{k},1000,{d[i]:.0f},30,1,4,{permanent[i] * d[i]:.1f},{share * d[i]:.1f},"
        for i in range(20)
        for k, share in enumerate([0.005, 0.1, 0.3, 1.5])
    ]
    found = by_name(sheet(tmp_path, *rows), columns={"load_cases": "separate"})
    assert (np.diff(found.beta.to_numpy().reshape(20, 4)) < 0).all()
    assert list(found.meets_target) == list(found.qk_admissible >= found.Qk)
    admissible = found.qk_admissible.to_numpy().reshape(20, 4)
    assert admissible[:, 0] == pytest.approx(admissible[:, 3], rel=0.01, abs=0.5, nan_ok=True)
    assert not found.remarks.str.contains("could not").any()


def test_measured_strength_moves_beta_and_not_the_check(tmp_path):
    header = HEADER.replace("proven [kN]", "fc_mean [MPa],fc_cov")
    path = sheet(tmp_path, f"usual,{WALL},,", f"weak,{WALL},25,0.15", f"cored,{WALL},50,0.08", header=header)
    found = by_name(path)
    assert found.beta["weak"] < found.beta["usual"]
    assert found.V_Rd.nunique() == 1
    # A grade of 42 MPa has a mean strength of 50 MPa, by fcm = fck + 8.
    graded = sheet(tmp_path, f"graded,{WALL.replace(',30,', ',42,')},")
    as_a_study = by_name(graded, EVIDENCE | {"variables": {"fc": {"bias": 50 / 42, "cov": 0.08}}})
    assert found.beta["cored"] == pytest.approx(as_a_study.beta["graded"], abs=0.01)


def test_bending_and_the_factors_of_a_check(tmp_path):
    path = sheet(tmp_path, "long,1000,250,30,0.5,8,50,30,", f"roof,{ROOF},")
    found = by_name(path, {"check": {"gamma_rd": [1.0, 1.25]}, "uncertainty": {"assumption": "evidence"}})
    steel = 0.005 * 500 / 1.15
    assert found.V_bending["long"] == pytest.approx(steel * 250 * (1 - steel / 20 / 2) / 8)
    assert found.bending_governs.to_dict() == {"roof": False, "long": True}
    assert "strength in bending" in found.remarks["long"]
    assert found.V_Rd["roof"] == pytest.approx(703.0 / 1.25, rel=1e-3)


def test_a_bad_row_is_named_and_stops_no_other(cli, tmp_path):
    sheet(tmp_path, f"strip,{STRIP},", "thin,1000,,30,1,4,50,30,", f"wall,{WALL},")
    done = cli("assess", "sheet.csv", "--json", "--fail-on-shortfall")
    stored = json.loads(done.out)
    assert done.status == 1
    assert "row 3 (thin)" in done.err
    assert [member["name"] for member in stored["members"]] == ["wall", "strip"]
    assert stored["members"][1]["proof_load"] is None
    book = pd.read_excel(tmp_path / "sheet-results/assessment.xlsx", engine="openpyxl")
    assert list(book.name) == ["strip", "thin", "wall"]
    assert list(book.verdict) == ["meets", "not assessed", "SHORT; fails code"]
    assert list(book.beta) == pytest.approx([6.472, np.nan, 3.346], abs=0.02, nan_ok=True)
    loaded = load_members(tmp_path / "sheet-results")
    assert (list(loaded.members.name), list(loaded.bad_rows.row), loaded.short) == (["wall", "strip"], [3], 1)
    assert cli("status", "sheet-results").out.startswith("finished")


def test_a_row_for_which_the_formula_has_no_value_is_a_bad_row(tmp_path):
    keys = {"formulas": {"mine": {"stress": "sqrt(fc - 20)/4"}}, "uncertainty": {"assumption": "evidence"}}
    with pytest.warns(RuntimeWarning, match="not every row"):
        results = assess_members(sheet(tmp_path, f"wall,{WALL},", "old,1000,400,16,1,3,50,20,"), Study(**keys))
    assert (list(results.members.name), list(results.bad_rows.name)) == (["wall"], ["old"])


@pytest.mark.parametrize(
    ("member", "flags", "status"),
    [(WALL, [], 0), (WALL, ["--fail-on-shortfall"], 3), (STRIP, ["--fail-on-shortfall"], 0)],
)
def test_exit_status(cli, tmp_path, member, flags, status):
    sheet(tmp_path, f"m,{member},")
    assert cli("assess", "sheet.csv", *flags).status == status


def test_names_and_remarks_stay_text(cli, tmp_path):
    name, remark = "<script>alert(1)</script> $x^2$ {0}", "=1+2"
    sheet(tmp_path, f"{name},{ROOF},,{remark}", f"@SUM(A1),{WALL},,<b>", header=f"{HEADER},remarks")
    assert cli("assess", "sheet.csv", "--out", "o").status == 0
    page = (tmp_path / "o/assessment.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;alert(1)" in page
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "o/assessment.xlsx")["members"] for cell in row]
    assert {name, remark, "@SUM(A1)"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.data_type == "f" for cell in cells)
    assert "\n'@SUM(A1)," in (tmp_path / "o/assessment.csv").read_text(encoding="utf-8")


def test_no_file_of_the_user_is_replaced(cli, tmp_path):
    path = sheet(tmp_path, f"wall,{WALL},", name="assessment.csv")
    done = cli("assess", "assessment.csv", "--out", ".")
    assert (done.status, "would replace" in done.err, path.read_text().startswith(HEADER)) == (2, True, True)


def test_an_unclear_column_gets_a_command_that_works(cli, tmp_path):
    sheet(tmp_path, "wall,1000,900,30,0.6,3,250,100,", header=HEADER.replace("Gk [kN]", "Gk"))
    refused = cli("assess", "sheet.csv", "--fail-on-shortfall")
    assert refused.status == 2
    assert cli(*shlex.split(refused.err.splitlines()[-1])[1:]).status == 3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sweep": {"seed": [1, 2]}}, "one study at a time"),
        ({"target_beta": "today"}, "give members a number"),
        ({"models": ["punching-ec2-2004"]}, "add --model ec2-2004"),
        ({"correlation": [{"between": ["d", "G"], "value": 0.3}]}, "correlates a load with the resistance"),
    ],
)
def test_a_study_that_cannot_serve_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        assess_members(sheet(tmp_path, f"wall,{WALL},400"), Study(**keys))


def test_keys_without_effect_are_named_and_a_single_value_is_the_default(tmp_path):
    path = sheet(tmp_path, f"wall,{WALL},")
    keys = {
        "uncertainty": {"assumption": "evidence"},
        "method": "sorm",
        "situations": {"load": "snow", "fck": [20, 40]},
    }
    results = assess_members(path, Study(**keys))
    assert any(note.endswith("have no effect: method, situations.fck.") for note in results.notes)
    assert results.record.basis[0].premises.load_types == ["snow"]


def test_the_guide(cli, tmp_path):
    outputs = []
    for kind, block in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/members.md").read_text(encoding="utf-8"), re.DOTALL
    ):
        if kind == "toml":
            (tmp_path / block.split()[1]).write_text(block, encoding="utf-8")
        else:
            outputs += [cli(*shlex.split(line)[1:]) for line in block.splitlines()]
    assert [done.status for done in outputs] == [0, 0, 0]
    assert "does not reveal the shortfall of Tunnel roof A" in " ".join(outputs[1].out.split())
    first = load_members(tmp_path / "members-results").record.members[0]
    assert (first.proof_load, first.proof_risk) == (pytest.approx(623, abs=2), pytest.approx(0.096, abs=0.005))
    existing = load_members(tmp_path / "existing")
    assert (existing.record.target_beta, set(existing.members.model)) == (3.3, {"ec2-2023", "punching-ec2-2023"})


def test_a_name_that_reads_like_a_missing_value_is_kept(tmp_path):
    assert list(by_name(sheet(tmp_path, f"NA,{WALL},", f",{STRIP},")).index) == ["NA", "row 3"]


def test_members_that_share_a_name_are_told_apart_and_so_are_our_columns(cli, tmp_path):
    long = "tunnel north " * 8
    rows = [f"roof,{ROOF},,ok,0.9", f"roof,{WALL},,,", f"{long},{STRIP},,,"]
    sheet(tmp_path, *rows, header=f"{HEADER},Verdict,utilisation")
    done = cli("assess", "sheet.csv")
    assert "The weakest is roof (row 2), with" in in_one_line(done.out)
    assert "roof (row 3)" in done.out and "… (row 4)" in done.out
    assert max(map(len, done.out.splitlines())) <= 110
    assert "not read: 'Verdict', 'utilisation'" in done.err
    assert list(load_members(tmp_path / "sheet-results").members.name) == ["roof", "roof", long.strip()]
    first = pd.read_excel(tmp_path / "sheet-results/assessment.xlsx", engine="openpyxl").iloc[0]
    assert (first["utilisation"], first["utilisation (shearcal)"]) == (0.9, pytest.approx(702 / 703, rel=1e-3))
    assert (first["Verdict"], first["verdict (shearcal)"]) == ("ok", "SHORT; passes code")


def test_the_summary_says_when_meeting_the_target_is_an_extrapolation(tmp_path):
    text = in_one_line(assess_members(sheet(tmp_path, "raft,1000,3000,30,0.8,3,300,100,", f"strip,{STRIP},")))
    assert "no test shows that the target is met by raft." in text


def test_what_a_study_or_a_sheet_leaves_unsaid_is_said(tmp_path):
    path = sheet(tmp_path, f"wall,{WALL},imposed+wind", header=HEADER.replace("proven [kN]", "load"))
    correlated = {"correlation": [{"between": ["d", "G"], "value": 0.3}], "situations": {"second_share": 0.2}}
    unsaid, plain = assess_members(path, Study(target_beta=5, **correlated)), assess_members(path)
    assert 'names no assumption, so it is "size-law"' in " ".join(unsaid.notes)
    assert "names no assumption" not in " ".join(plain.notes)
    assert "20 % of Qk" in " ".join(unsaid.notes) and "50 % of Qk" in " ".join(plain.notes)
    assert "No proof load is given, since the study correlates" in unsaid.members.remarks[0]


def test_the_target_and_the_period_have_flags_that_replace_the_study(cli, tmp_path):
    path = sheet(tmp_path, f"wall,{WALL},")
    (tmp_path / "s.toml").write_text('target_beta = 4.3\nuncertainty.assumption = "evidence"\ncode.gamma_G = 1.2')
    done = cli(
        "assess", "sheet.csv", "--study", "s.toml", "--target", "3.3", "--period", "15", "--load", "snow", "--json"
    )
    stored = json.loads(done.out)
    keys = {"target_beta": 3.3, "code": {"gamma_G": 1.2, "reference_period": 15}, "situations": {"load": "snow"}}
    wall = by_name(path, EVIDENCE | keys).iloc[0]
    assert (stored["target_beta"], stored["members"][0]["beta"]) == (3.3, pytest.approx(wall.beta))
    assert stored["members"][0]["V_Ed"] == pytest.approx(1.2 * 250 + 1.5 * 100)
    assert "--load snow --target 3.3 --period 15" in stored["command"]
    assert assess_members(path, period=1).record.target_beta == 4.7


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--load", "trafic", "--load: unknown load 'trafic'; did you mean 'traffic'?"),
        ("--load", "snow+snow", "two different ones"),
        ("--target", "0", "--target: should be greater than 0"),
        ("--period", "30", "give one with --target"),
        ("--period", "nan", "--period: "),
    ],
)
def test_a_bad_flag_is_named_and_leaves_no_folder(cli, tmp_path, flag, value, words):
    sheet(tmp_path, f"wall,{WALL},")
    done = cli("assess", "sheet.csv", flag, value)
    assert (done.status, words in done.err, (tmp_path / "sheet-results").exists()) == (2, True, False)


def test_a_factor_that_multiplies_is_printed_so(tmp_path):
    path = sheet(tmp_path, f"strip,{STRIP},")
    assert "with φ = 0.75." in in_one_line(assess_members(path, model="aci318-19"))
    checked = assess_members(path, Study(**EVIDENCE, check={"gamma_m": 1.6}), model="aci318-19")
    assert "with the study's φ = 0.62" in in_one_line(checked)


def test_progress_is_shown_and_written_for_the_app(tmp_path, monkeypatch, capsys):
    """The clock is made to run a minute between any two looks at it."""
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=itertools.count(0, 60).__next__))
    monkeypatch.setattr("shearcal.studies.members.run._MEMBERS_AT_A_TIME", 2)
    monkeypatch.setattr("shearcal.studies.members.run._WORTH_A_BAR", 4)
    statuses = []
    monkeypatch.setattr(progress, "write_atomically", lambda path, data, **_: statuses.append((path, json.loads(data))))
    assess_members(sheet(tmp_path, *[f"strip {i},{STRIP}," for i in range(4)]), out=tmp_path / "o", progress=True)
    assert {path for path, _ in statuses} == {tmp_path / "o/status.json"}
    fractions = [status["fraction"] for _, status in statuses]
    assert fractions == sorted(fractions) and len(set(fractions)) == 4
    assert statuses[-1][1]["state"] == "finished"
    assert re.search(r"about \d+ min left: assessing 4 members", capsys.readouterr().err)


def test_the_basis_names_the_records_and_the_changed_inputs_of_the_study(tmp_path):
    maxima = np.random.default_rng(1).gumbel(0.5, 0.15, 40)
    sheet(tmp_path, *(f"{1980 + i},{x:.2f}" for i, x in enumerate(maxima)), header="year,snow [kN/m2]", name="snow.csv")
    keys = {"loads": {"snow": {"records": {"file": str(tmp_path / "snow.csv")}}}, "variables": {"G": {"cov": 0.07}}}
    text = in_one_line(assess_members(sheet(tmp_path, f"strip,{STRIP},"), Study(**EVIDENCE, **keys), load="snow"))
    assert re.search(r"Records of .*snow\.csv", text)
    assert re.search(r"Changed by the study: permanent load.*0\.07", text)
