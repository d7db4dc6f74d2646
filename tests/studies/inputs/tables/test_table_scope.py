"""Tests that the models are not for are left out, and counted by reason."""

import pytest
from made_up_tables import BEAMS, EC2, FC, LAST_TWO, PERCENT, PUNCHING, SIDE, SLABS, B, D, N, last_two, save

from helpers import SMALL, run
from shearcal.calibration.notes import Kind
from shearcal.studies import InputError, read_tests
from shearcal.studies.inputs.named_files import NamedFiles
from shearcal.studies.inputs.schema import OwnTestsSection
from shearcal.studies.inputs.tables.experiments import open_tests
from shearcal.studies.inputs.tables.questions.options import TableOptions

OUTSIDE = {
    "web steel": [
        ("Av/s (mm2/mm)", 0, 0.5),
        ("Av", 0, 57),
        ("Stirrups", "without", "Ø8@200"),
        ("Bügel", "keine", "Ø6/15"),
        ("Хомуты", "нет", "есть"),
        ("ρsw [%]", "-", 0.2),
        ("rho_w [%]", 0, 0.2),
        ("rho_v fyv (MPa)", 0, 1.2),
        ("fyv", 0, 400),
        ("Web reinforcement", "N", "Y"),
        ("Without stirrups", 1, 0),
        ("Querkraftbewehrungsgrad", 0, 0.2),
        ("Коэффициент поперечного армирования", 0, 0.2),
    ],
    "FRP bars": [("Bar", "steel", "BFRP"), ("Bewehrungsart", "Stahl", "GFK"), ("Es (GPa)", 200, 45), ("Ef", "", 140)],
    "fibres": [("Concrete type", "NSC", "SFRC"), ("Fasergehalt [kg/m³]", 0, 40), ("Фибра", "нет", "да")],
    "axial force": [("Nu (kN)", 0, -300), ("Axial load ratio", 0, 0.2), ("Продольная сила, кН", 0, 30)],
    "prestress": [("σcp", 0, 3), ("Type", "RC", "PC"), ("Vorspannung", "nein", "ja")],
    "corrosion": [("Mass loss (%)", 0, 9), ("Korrosionsgrad", 0, 9), ("Степень коррозии", 0, 9)],
    "a failure other": [
        ("Mode", "DT", "F"),
        ("Result", "shear", "flexure"),
        ("Failure type", "shear without yielding", "anchorage"),
        ("Flexural failure", "no", "yes"),
        ("Shear failure", 1, 0),
        ("Versagensart", "Biegeschubversagen", "Biegung"),
        ("Характер разрушения", "по наклонному сечению", "по нормальному сечению"),
    ],
    "cube strength": [("fc type", "CY150x300", "CU150"), ("Prüfkörper", "Zylinder", "Würfel"), ("Cube?", "no", "yes")],
    "a short span": [("a/d", 2.4, 2.39)],
}


@pytest.mark.parametrize(
    ("reason", "header", "plain", "other"), [(reason, *case) for reason, cases in OUTSIDE.items() for case in cases]
)
def test_rows_outside_the_model(tmp_path, reason, header, plain, other):
    path = save(tmp_path, BEAMS | {header: last_two(plain, other)})
    found = read_tests(path, EC2)
    assert [(why[: len(reason)], rows) for why, rows in found.excluded.items()] == [(reason, LAST_TWO)]
    assert (found.notes, found.out_of_scope_kept) == ([], 0)
    kept = read_tests(path, EC2, keep_all=True)
    assert (len(kept.tests.measured), kept.out_of_scope_kept) == (N, 2)
    assert f"2 × {reason}" in kept.notes[0]


def test_harmless_columns_leave_nothing_out(tmp_path):
    others = {
        "N": range(1, N + 1),
        "n": [3] * N,
        "Ag": B * D,
        "Uniaxial tensile strength": FC / 10,
        "Extreme fibre strain": FC / 1e4,
        "Fly ash": [80] * N,
        "Es": [29000] * N,
        "rho_v": [0] * N,
        "fyv": [500] * N,  # a placeholder, as rho_v shows
        "Remarks": ["beam without stirrups"] * N,
    }
    found = read_tests(save(tmp_path, BEAMS | others), EC2)
    assert (found.excluded, found.notes) == ({}, [])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Failure mode", last_two(1, 2)),
        ("Failure mode", last_two("shear", "xx")),
        ("Stirrups", last_two("no", "type B")),
        ("s (mm)", last_two(0, 200)),
        ("Vf [kN]", last_two(0, 90)),
        ("Remarks", last_two("", "failed in flexure")),
    ],
)
def test_a_column_that_is_not_understood_is_warned_of(tmp_path, header, cells):
    found = read_tests(save(tmp_path, BEAMS | {header: cells}), EC2)
    assert found.excluded == {}
    assert found.notes[0].startswith(f"warning: the column {header!r} may tell of")


def test_a_title_is_warned_of(tmp_path):
    assert "row 1 speaks of FRP" in read_tests(save(tmp_path, BEAMS, "GFRP beams"), EC2).notes[0]
    assert read_tests(save(tmp_path, BEAMS, "Beams without stirrups"), EC2).notes == []


def test_the_user_names_or_ignores_a_scope_column(tmp_path):
    path = save(tmp_path, BEAMS | {"x7": last_two(0, 1), "Vf": [1] * N})
    found = read_tests(path, EC2, columns={"web_steel": "x7", "fibres": ""})
    assert list(found.excluded.values()) == [LAST_TWO]


def test_a_slab_may_have_a_short_span_and_a_bar_spacing(tmp_path):
    found = read_tests(save(tmp_path, SLABS | {"square_column": SIDE, "a/d": [1.5] * N, "s": [100] * N}), PUNCHING)
    assert (found.excluded, found.notes) == ({}, [])


def test_rho_w_alone_is_the_tension_steel(tmp_path):
    columns = {"rho_w [%]" if name == "rho [%]" else name: cells for name, cells in BEAMS.items()}
    assert read_tests(save(tmp_path, columns), EC2).tests.inputs["rho"] == pytest.approx(PERCENT / 100)


def test_cubes_count_only_with_a_factor(tmp_path):
    rest = {name: cells for name, cells in BEAMS.items() if name != "fc"}
    path = save(tmp_path, rest | {"fcu": FC / 0.85})
    for options in ({"cube_factor": 0.85}, {"columns": {"fc": "0.85 * fcu"}}):
        found = read_tests(path, EC2, **options)
        assert found.tests.inputs["fc"] == pytest.approx(FC)
        assert found.notes == ["12 cube strength(s) converted to cylinders by × 0.85"]
    with pytest.raises(InputError, match="12 × cube strength"):
        read_tests(path, EC2, columns={"fc": "fcu"})
    with pytest.raises(InputError, match="converted twice"):
        read_tests(path, EC2, columns={"fc": "0.85 * fcu"}, cube_factor=0.85)
    with pytest.raises(InputError, match="80 is outside"):
        read_tests(path, EC2, cube_factor=80)
    with pytest.raises(InputError, match="nothing marks a strength as a cube's"):
        read_tests(save(tmp_path, BEAMS), EC2, cube_factor=0.8)
    both = save(tmp_path, rest | {"fc": [*FC[:-2], "", ""], "fcu": FC / 0.8})
    assert read_tests(both, EC2).excluded == {"cube strength": LAST_TWO}
    assert read_tests(both, EC2, cube_factor=0.8).tests.inputs["fc"] == pytest.approx(FC)


def test_a_far_mean_is_warned_of_and_not_blamed_on_units(tmp_path):
    assert "is far from" in read_tests(save(tmp_path, BEAMS | {"V [kN]": 2 * BEAMS["V [kN]"]}), EC2).notes[0]
    with pytest.raises(InputError, match="may be members that it is not for") as refusal:
        read_tests(save(tmp_path, BEAMS | {"V [kN]": 10 * BEAMS["V [kN]"]}), EC2)
    assert not refusal.value.proposal.changes_options


def test_a_study_says_what_it_left_out_or_kept(tmp_path):
    path = save(tmp_path, BEAMS | {"stirrups": last_two("no", "yes")})
    results = run(models=["ec2-2004"], situations=SMALL, uncertainty={"statistics": {"tests": str(path)}})
    assert "2 row(s) left out: web steel" in str(results.record)
    section = OwnTestsSection(tests=str(path), keep_all=True)
    assert NamedFiles(None).tests(section, EC2).select(EC2).out_of_scope_kept == 2


def test_notes_are_typed_and_name_the_file(tmp_path):
    found = read_tests(save(tmp_path, BEAMS | {"stirrups": last_two("no", "yes")}, "{GFRP} beams"), EC2)
    assert found.rows == list(range(3, 13))
    warning, left_out = found.study_notes("data/t.csv")
    assert warning.startswith("data/t.csv: row 1 speaks of FRP bars ('{GFRP} beams')")
    assert (left_out.kind, left_out.figures["file"], left_out.figures["left_out"]) == (Kind.TABLE, "data/t.csv", 2)


def test_one_test_will_do_where_it_is_added_to_others_but_not_in_a_wrong_unit(tmp_path):
    one = {name: cells[:1] for name, cells in BEAMS.items()}
    assert open_tests(save(tmp_path, one), EC2, TableOptions()).select(EC2, fewest=1).rows == [2]
    with pytest.raises(InputError, match="at least 3 must remain"):
        read_tests(tmp_path / "t.csv", EC2)
    with pytest.raises(InputError, match=r"typically 0\.0011 times"):
        open_tests(save(tmp_path, one | {"V [kN]": one["V [kN]"] / 1000}), EC2, TableOptions()).select(EC2, fewest=1)
