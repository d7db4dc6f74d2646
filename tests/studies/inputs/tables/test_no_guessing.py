"""The reader never makes a table fit by guessing, and never overrules what the user or the table says."""

import numpy as np
import pytest
import xlsxwriter
from made_up_tables import A_D, BEAMS, EC2, KN, LAST_TWO, PERCENT, PUNCHING, SIDE, SLAB_D, SLABS, N, last_two, save
from made_up_workbook import fill

from helpers import shared
from shearcal.calibration import verify
from shearcal.studies import InputError, TableRefusal, read_tests


def refusal_of(path, model, **options):
    with pytest.raises(TableRefusal) as refusal:
        read_tests(path, model, **options)
    return refusal.value


def without(columns, name):
    return {header: cells for header, cells in columns.items() if header != name}


SLABS_LIKE_BEAMS = without(SLABS, "V [kN]") | {"b": SIDE, "a/d": 2 * A_D, "Vu": SLABS["V [kN]"]}


def test_slabs_are_not_made_to_fit_a_beam_model(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        fill(book, "Punching tests", list(SLABS_LIKE_BEAMS), np.transpose(list(SLABS_LIKE_BEAMS.values())))
    refusal = refusal_of(tmp_path / "t.xlsx", EC2)
    assert refusal.open_points[0].text.startswith("are these slabs at a column?")
    assert not refusal.proposal.changes_options
    mapping = refusal_of(tmp_path / "t.xlsx", PUNCHING).proposal.mapping()
    assert mapping == {"square_column": "b [mm]", "V": "Vu [kN]"}


@pytest.mark.parametrize("times", [6, 14, 40, 150, 0.1])
def test_no_unit_is_bent_to_make_the_ratios_plausible(tmp_path, times):
    refusal = refusal_of(save(tmp_path, without(BEAMS, "V [kN]") | {"Vu": times * KN}), EC2)
    assert "No usual unit suits" in str(refusal)
    assert refusal.proposal.mapping() == {}


def test_a_stated_unit_is_not_swapped_for_a_foreign_one(tmp_path):
    assert refusal_of(save(tmp_path, BEAMS | {"V [kN]": KN / 9.80665}), EC2).proposal.mapping() == {}


def test_a_title_of_another_family_is_warned_of(tmp_path):
    (note,) = read_tests(save(tmp_path, BEAMS, "Punching, series 2"), EC2).notes
    assert note == "warning: the tests are read as beams, though row 1 says 'Punching, series 2'"


def test_roh_is_asked_about_unless_rho_is_there(tmp_path):
    path = save(tmp_path, without(BEAMS, "rho [%]") | {"roh [%]": PERCENT})
    refusal = refusal_of(path, EC2)
    assert (refusal.verdict, refusal.proposal.mapping()) == (None, {"rho": "roh [%]"})
    assert list(read_tests(save(tmp_path, BEAMS | {"roh [%]": last_two(0, 0.2)}), EC2).excluded.values()) == [LAST_TWO]


@pytest.mark.parametrize("sign", [{"Ef [GPa]": last_two(200, 55)}, {"ffu": last_two("", 700)}])
def test_one_sign_of_frp_is_enough(tmp_path, sign):
    assert read_tests(save(tmp_path, BEAMS | {"FRP type": [0] * N} | sign), EC2).excluded == {"FRP bars": LAST_TWO}


def test_a_filter_decides_its_own_column_and_no_other(tmp_path):
    others = {
        "square_column": SIDE,
        "Failure mode": ["F", *last_two("P", "DP")[1:]],
        "studs": ["no", "yes"] + ["no"] * 10,
    }
    found = read_tests(save(tmp_path, SLABS | others), PUNCHING, where="Failure mode in (P, DP)")
    assert found.rows == list(range(4, 14))
    assert "your filter decides the column 'Failure mode', so 2 row(s) are kept" in found.notes[0]


def test_a_filter_on_the_stirrups_does_not_wake_their_placeholder(tmp_path):
    path = save(tmp_path, BEAMS | {"rho_v": last_two(0, 0.002), "fyv": [500] * N})
    found = read_tests(path, EC2, where="rho_v == 0")
    assert (len(found.rows), found.notes) == (10, [])


@pytest.mark.parametrize(
    "header", ["Shape (1=square 3=circular)", "Shape [1: square, 3: round]", "Shape square=1; round=3"]
)
def test_a_legend_in_the_header_decodes_the_shapes(tmp_path, header):
    tests = read_tests(save(tmp_path, SLABS | {"c1": SIDE, header: last_two(1, 3)}), PUNCHING).tests
    assert tests.inputs["square_column"] == pytest.approx(SIDE * last_two(1, np.pi / 4))
    assert tests.inputs["d"] == pytest.approx(SLAB_D)


def test_codes_without_a_legend_can_be_given_one(tmp_path):
    path = save(tmp_path, SLABS | {"c1": SIDE, "Shape": last_two(1, 2)})
    assert '"column_shape=column F [1=square, 2=round]"' in str(refusal_of(path, PUNCHING))
    tests = read_tests(path, PUNCHING, columns={"column_shape": "column F [1=square, 2=round]"}).tests
    assert tests.inputs["square_column"] == pytest.approx(SIDE * last_two(1, np.pi / 4))


@pytest.mark.parametrize(
    ("header", "plain", "other"),
    [("Stirrups (0=no, 1=yes)", 0, 1), ("Stirrups (1=no, 2=yes)", 1, 2), ("Failure mode (1=shear, 2=flexure)", 1, 2)],
)
def test_a_legend_decodes_the_scope_too(tmp_path, header, plain, other):
    found = read_tests(save(tmp_path, BEAMS | {header: last_two(plain, other)}), EC2)
    assert (list(found.excluded.values()), found.notes) == ([LAST_TWO], [])


EIGHT, TWELVE, FOURTEEN = (8, 1.076, 0.099), (12, 1.084, 0.104), (14, 1.152, 0.102)


@pytest.mark.parametrize(
    ("name", "model", "options", "expected"),
    [
        ("merged_stirrups.xlsx", EC2, {}, EIGHT),
        ("merged_failure_mode.xlsx", EC2, {}, EIGHT),
        ("frp_code_zero.csv", EC2, {}, EIGHT),
        *((f"{name}.xlsx", EC2, {}, TWELVE) for name in ("merged_values", "merged_header", "footnote_mark")),
        *((f"{name}.xlsx", EC2, {}, TWELVE) for name in ("hidden_sheet", "strict")),
        ("roh_taken_as_stirrups.csv", EC2, "as proposed", TWELVE),
        ("slabs_taken_as_beams.xlsx", PUNCHING, "as proposed", FOURTEEN),
        ("ductile_punching.csv", PUNCHING, {"where": "Failure mode in (P, DP)"}, FOURTEEN),
    ],
)
def test_the_shared_cases(name, model, options, expected):
    path = shared(f"cases/tables/{name}")
    if options == "as proposed":
        options = {"columns": refusal_of(path, model).proposal.mapping()}
    result = verify(model, read_tests(path, model, **options).tests)
    assert (result["n"], result["mean"], result["cov"]) == pytest.approx(expected, abs=5e-4)


def test_the_other_shared_cases():
    for name in ("uncalculated_stirrups.xlsx", "uncalculated_V.xlsx"):
        with pytest.raises(InputError, match="formulas with no stored value"):
            read_tests(shared(f"cases/tables/{name}"), EC2)
    refusal = refusal_of(shared("cases/tables/slabs_taken_as_beams.xlsx"), EC2)
    assert "are these slabs" in str(refusal) and not refusal.proposal.changes_options
    sides = read_tests(shared("cases/tables/coded_shape.csv"), PUNCHING).tests.inputs["square_column"]
    assert sides[:2] == pytest.approx([150, 200 * np.pi / 4])
