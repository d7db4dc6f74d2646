"""One round of questions: the first proposal, once passed, reads the table."""

import shlex
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_tables import A_D, BEAMS, EC2, FC, KN, PERCENT, PUNCHING, SIDE, SLAB_D, SLAB_KN, B, D, N, last_two, save

from helpers import SLAB_COLUMNS, shared
from shearcal.calibration.evidence.model_fit import ModelFit
from shearcal.studies import InputError, read_tests
from shearcal.studies.inputs.named_files import NamedFiles
from shearcal.studies.inputs.schema import OwnTestsSection
from shearcal.studies.inputs.tables.preview import preview_table
from shearcal.studies.inputs.tables.questions.commands import command_line, pasteable_spec
from shearcal.studies.inputs.tables.questions.open_points import ProposedColumn, TableRefusal
from shearcal.studies.inputs.tables.questions.options import TableOptions

AS = PERCENT * B * D / 100
AWKWARD = {
    "words": {
        "Width_beam": B,
        "Height_beam": D + 50,
        "Effective_depth_beam": D,
        "Concrete_strength": FC,
        "Long_reinf_ratio": PERCENT,
        "V_u(kN)": KN,
    },
    "inches, unstated": {
        "bw": B / 25.4,
        "d": D / 25.4,
        "a": A_D * D / 25.4,
        "f'c": FC * 145.0377,
        "As": AS / 645.16,
        "Vn ACI": KN / 5,
        "Vtest": KN / 4.448222,
    },
    "russian, unstated": {"b": B / 10, "h0": D / 10, "Rb": FC / 0.0980665, "μ": PERCENT, "Qоп": KN / 9.80665},
    "german": {
        "bw": B / 1000,
        "Statische Nutzhöhe": D / 1000,
        "Würfeldruckfestigkeit [N/mm²]": FC / 0.8,
        "Asl [cm²]": AS / 100,
        "Bruchlast Fu": KN / 1000,
    },
    "predictions beside the test": {
        "b_w(mm)": B,
        "D(mm)": D + 50,
        "d_avg(mm)": D,
        "fc_cyl(MPa)": FC,
        "pw": PERCENT / 100,
        "V_pred(kN)": 0.9 * KN,
        "Cracking shear": KN / 2,
        "V_exp/V_pred": [1.1] * N,
        "Measured shear strength": 1000 * KN,
    },
    "the whole load": {"b": B, "d": D, "fc": FC, "rho": PERCENT, "P [kN]": 2 * KN},
    "a force by its unit alone": {"b": B, "d": D, "fc": FC, "100As/bd": PERCENT, "R (kN)": KN},
    "a stress": {"b": B, "d": D, "fc": FC, "rho": PERCENT, "vu": 1000 * KN / B / D},
    "a wrong unit": BEAMS | {"V [kN]": 1000 * KN},
    "centimetres that could be millimetres": BEAMS | {"b": B / 10, "d": D / 10},
}


def second_try(path, model, **options):
    with pytest.raises(TableRefusal) as refusal:
        read_tests(path, model, **options)
    proposal = refusal.value.proposal
    return read_tests(path, model, columns=proposal.mapping(), where=proposal.where, sheet=proposal.sheet)


def assert_reads_the_beams(tests):
    for name, expected in (("b", B), ("d", D), ("fc", FC), ("rho", PERCENT / 100)):
        assert tests.inputs[name] == pytest.approx(expected, rel=1e-5)
    assert tests.measured == pytest.approx(1000 * KN, rel=1e-5)


@pytest.mark.parametrize("table", AWKWARD)
def test_the_first_proposal_reads_the_table(tmp_path, table):
    assert_reads_the_beams(second_try(save(tmp_path, AWKWARD[table]), EC2).tests)


@settings(max_examples=12)
@given(st.permutations(list(AWKWARD["words"])), st.sampled_from([1, 10, 1000]), st.sampled_from([1e-3, 1, 1e3]))
def test_order_and_metric_units_do_not_matter(tmp_path_factory, order, millimetres, kilonewtons):
    words = AWKWARD["words"]
    columns = {name: words[name] / millimetres if name.endswith("beam") else words[name] for name in order}
    columns["V_u"] = columns.pop("V_u(kN)") / kilonewtons
    assert_reads_the_beams(second_try(save(tmp_path_factory.mktemp("t"), columns), EC2).tests)


def test_slabs_by_their_words(tmp_path):
    columns = {
        "Slab depth h": SLAB_D + 30,
        "d_avg(mm)": SLAB_D,
        "Column dimension (mm)": SIDE,
        "Section of column": last_two("Square", "Circular"),
        "fc (MPa)": FC,
        "Flexural reinforcement ratio": PERCENT,
        "Failure load": SLAB_KN,
    }
    tests = second_try(save(tmp_path, columns), PUNCHING).tests
    assert tests.inputs["d"] == pytest.approx(SLAB_D)
    assert tests.inputs["square_column"] == pytest.approx(SIDE * last_two(1, np.pi / 4))
    assert preview_table(tmp_path / "t.csv").family == "punching"


def test_a_guess_is_never_applied_unasked(tmp_path):
    found = read_tests(save(tmp_path, BEAMS | {"Span to depth": A_D}), EC2)
    assert "a_over_d" not in found.tests.inputs
    short = second_try(save(tmp_path, BEAMS | {"M/Vd": last_two(3, 1.5)}), EC2)
    assert list(short.excluded) == ["a short span (a/d under 2.4)"]


def test_an_unreadable_cell_is_asked_about_with_the_rest(tmp_path):
    path = save(tmp_path, AWKWARD["the whole load"] | {"fc": [">30", *FC[1:]]})
    assert second_try(path, EC2).excluded == {"not row != 2": [2]}


def test_a_letter_is_not_taken_for_another_inputs_header(tmp_path):
    assert_reads_the_beams(read_tests(save(tmp_path, BEAMS), EC2, columns={"d": "B", "b": "column A"}).tests)


def test_a_study_gets_toml_to_paste(tmp_path):
    columns = dict(AWKWARD["words"])
    columns['Concrete strength "a\\b"'] = columns.pop("Concrete_strength")
    path = str(save(tmp_path, columns))
    with pytest.raises(InputError) as refusal:
        NamedFiles(None).tests(OwnTestsSection(tests=path), EC2).select(EC2)
    pasted = tomllib.loads(str(refusal.value).splitlines()[-1])
    assert_reads_the_beams(NamedFiles(None).tests(OwnTestsSection(tests=path, **pasted), EC2).select(EC2).tests)


def test_a_preview_raises_nothing_and_its_answers_read_the_table(tmp_path):
    path = save(tmp_path, AWKWARD["inches, unstated"])
    preview = preview_table(path, "beam")
    grid, sources = preview.reading.grid, preview.reading.sources
    assert [(column.letter, column.header) for column in grid.columns[:2]] == [("A", "bw"), ("B", "d")]
    assert len(grid.body) == len(grid.rows) == N
    result = sources["V"]
    assert (result.column.letter, result.unit_to_propose, "V" in preview.required) == ("G", "kip", True)
    assert "kN" in [unit.text for unit in result.possible_units]
    assert "V" in [point.input for point in preview.open_points]
    answers = {name: f"column {one.column.letter} [{one.unit_to_propose}]" for name, one in sources.items()}
    assert preview_table(path, "beam", TableOptions(answers)).open_points == []
    assert_reads_the_beams(read_tests(path, EC2, columns=answers).tests)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("Test House == North lab", 10),
        ("'Test House' = 'north LAB' and row > 3", 8),
        ('{Test House} in ("a, b", North lab)', 12),
        ("column F != a, b", 10),
        ("Test_House contains north", 10),
        ("h [mm] > 150", 10),
        ("h > 150 or (Test House not in (North lab))", 12),
        ("rho [%] > 0.5 and rho < 0.5", 12),
    ],
)
def test_a_filter_on_any_column(tmp_path, text, count):
    path = save(tmp_path, BEAMS | {"Test House": last_two("North lab", "a, b"), "h [mm]": last_two(600, 100)})
    assert len(read_tests(path, EC2, where=text).tests.measured) == count


@pytest.mark.parametrize(
    ("text", "cause"), [("lab != Nrth", "no cell of 'lab' is"), ("lab > 3", "holds text"), ("hh > 3", "unknown name")]
)
def test_a_mistaken_filter(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_tests(save(tmp_path, BEAMS | {"lab": ["North"] * N}), EC2, where=text)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_posix_shell_passes_every_argument_on_unchanged():
    arguments = ["a b", "f'c", 'say "x"', "$HOME", "`pwd`", "a\\b", "wow!", "50%", "a;b&c|d", "*", "~", "", "ρ>1"]
    line = command_line(arguments, windows=False)
    printed = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, encoding="utf-8").stdout
    assert printed.splitlines() == shlex.split(line) == arguments


def test_quoting_for_cmd():
    line = command_line(["a&b", "C:\\my tests\\", "%PATH%", 'x == "y"'], windows=True)
    assert line == '"a&b" "C:\\my tests\\\\" ^%"PATH"^% "x == ""y"""'
    percent = ProposedColumn("rho", "ρ [%]", "column D [%]")
    assert pasteable_spec(percent, False, "utf-8") == "ρ [%]"
    assert pasteable_spec(percent, False, "cp1252") == "column D [%]"
    assert pasteable_spec(percent, True, "utf-8") == "column D [percent]"


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("beams_corroded.xlsx", "0 of its 158 tests.* 158 × web steel"),
        ("beams_frp.xls", "0 of its 728 tests.* 728 × FRP bars"),
        ("beams_deep.xlsx", "1 of its 840 tests.* 518 × web steel.* short span"),
    ],
)
def test_published_tables_without_plain_members(name, reason):
    with pytest.raises(TableRefusal, match=reason):
        read_tests(shared(f"data/{name}"), EC2)


@pytest.mark.parametrize(("name", "count"), [("beams_sarkhosh.csv", 393), ("beams_evidence.csv", 405)])
def test_published_beams_need_no_options(name, count):
    found = read_tests(shared(f"data/{name}"), EC2)
    assert (len(found.tests.measured), found.excluded) == (count, {})


def test_published_slabs_by_the_second_try():
    ratio = ModelFit(PUNCHING, second_try(shared("data/slabs_522.csv"), PUNCHING).tests).ratio
    assert (len(ratio), ratio.mean(), ratio.std(ddof=1) / ratio.mean()) == pytest.approx((522, 1.215, 0.223), abs=5e-4)
    siburg = shared("data/slabs_siburg.xlsx")
    by_hand, proposed = read_tests(siburg, PUNCHING, columns=SLAB_COLUMNS), second_try(siburg, PUNCHING)
    assert len(by_hand.tests.measured) == 336
    assert ModelFit(PUNCHING, proposed.tests).ratio == pytest.approx(ModelFit(PUNCHING, by_hand.tests).ratio)


def test_the_aci_databank_by_the_second_try():
    from python_calamine import CalamineWorkbook

    path = shared("data/slabs_aci445.xlsx")
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    tests = second_try(path, PUNCHING).tests
    kept = [dict(zip(header, rows[int(name.split()[1]) - 2], strict=True)) for name in tests.names]
    assert len(kept) > 200
    assert {row["Failure    Mode"] for row in kept} == {"P"}
    assert tests.inputs["d"] == pytest.approx([row["davg [(mm)]"] for row in kept])


def test_an_angle_q_is_not_proposed_as_the_shear(tmp_path):
    beams = {name: values for name, values in BEAMS.items() if name != "V [kN]"}
    with pytest.raises(TableRefusal, match=r"'q' may be .* the angle") as refusal:
        read_tests(save(tmp_path, beams | {"q": [45] * N, "Vtotal,test": KN}), EC2)
    assert refusal.value.proposal.mapping() == {"V": "Vtotal,test [kN]"}
