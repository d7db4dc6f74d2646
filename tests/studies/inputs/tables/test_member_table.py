"""A sheet of real members: good rows as arrays, bad rows by name, and the user's own columns as they stood."""

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_workbook import fill

from shearcal.calibration.design.situations import Situations
from shearcal.models.inputs import Input
from shearcal.models.members import BEAM
from shearcal.studies import InputError, TableRefusal
from shearcal.studies.inputs.tables.member_table import BadRow, read_members
from shearcal.studies.inputs.tables.preview import preview_members
from shearcal.studies.inputs.tables.questions.options import TableOptions

HEADER = "name,b [mm],d [mm],fck [MPa],rho [%],a/d,Gk [kN],Qk [kN]"
ROOF, DECK = "roof,1000,1400,35,0.8,4,420,90", "deck,1000,250,30,1,4,50,30"
EXPECTED = {"b": [1000, 1000], "d": [1400, 250], "fck": [35, 30], "rho": [0.008, 0.01], "a_over_d": [4, 4]}


@pytest.fixture
def save(tmp_path):
    def write(*lines):
        (tmp_path / "m.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "m.csv"

    return write


def assert_roof_and_deck(table):
    (beams,) = table.groups
    assert (beams.family, beams.names) == ("beam", ["roof", "deck"])
    for name, values in EXPECTED.items():
        assert beams.axes[name] == pytest.approx(values)
    assert (beams.Gk, beams.Qk) == (pytest.approx([420e3, 50e3]), pytest.approx([90e3, 30e3]))
    assert beams.axes["load_ratio"] == pytest.approx([90 / 510, 30 / 80])


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, ROOF, DECK],
        [  # M = (Gk + Qk)·3·d, hogging in the roof
            "Member,b [m],d [cm],concrete class,As [cm2],M [kNm],Gk [MN],Qk [kN]",
            "roof,1,140,C35/45,112,-2142,0.42,90",
            "deck,1,25,30,25,60,0.05,30",
        ],
        [
            "name;d;fck;As;Mk;V_Gk;V_Qk",
            ";mm;MPa;mm²/m;kNm/m;kN/m;kN/m",
            "roof;1400;35;11200;2142,0;420;90",
            "deck;250;30;2500;60;50;30",
        ],
        [
            "name,b,d,fck,rho,M_Ed [kNm],V_Ed [kN],Gk [kN],Qk [kN]",
            "roof,1000,1400,35,0.008,2948.4,702,420,90",
            "deck,1000,250,30,0.01,84.375,112.5,50,30",
        ],
        [f"{HEADER},M_Ed,Moment capacity", f"{ROOF},1,2", f"{DECK},1,2"],
    ],
)
def test_the_ways_to_give_a_member(save, lines):
    table = read_members(save(*lines))
    assert_roof_and_deck(table)
    assert table.bad_rows == []


def test_shears_per_metre_act_on_the_whole_width(save):
    table = read_members(save("b,d,fck,As [mm2/m],a,Gk [kN/m],Qk [kN]", "2500,400,30,2000,1600,100,60"))
    assert "'Gk [kN/m]' are taken as shears for a metre of width, not as line loads" in table.notes[0]
    (beams,) = table.groups
    assert (beams.Gk[0], beams.Qk[0], beams.axes["rho"][0], beams.axes["a_over_d"][0]) == (250e3, 60e3, 0.005, 4)
    assert beams.names == ["row 2"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,1000,-250,30,1,4,50,30", "-250 is not possible"),
        ("x,1000,250,thirty,1,4,50,30", "in 'fck [MPa]', 'thirty' is not a number"),
        ("x,1000,,30,1,4,50,30", "no value for d"),
        ("x,1000,250,30,1,4,50,", "no value for Qk; write 0"),
        ("x,1000,250,30,1,4,-50,30", "opposite signs"),
        ("x,1000,250,30,1,4,0,0", "both zero"),
        ("x,1000,250,30,25,4,50,30", "25 % is outside"),
        ("x,1000,250,30,1,2,4,50,30", "9 cells under 8 headers"),
        ("x,tbc,tbc,tbc,tbc,tbc,tbc,tbc", "'tbc' is not a number"),
        ("x,-,-,-,-,-,-,-", "no value for b"),
    ],
)
def test_a_bad_row_is_named_and_stops_no_other(save, row, cause):
    table = read_members(save(HEADER, ROOF, row, DECK))
    assert_roof_and_deck(table)
    (bad,) = table.bad_rows
    assert (bad.row, bad.name) == (3, "x") and cause in bad.cause
    assert (table.rows.tolist(), table.groups[0].rows.tolist()) == ([2, 3, 4], [2, 4])


def test_bad_rows_may_be_most_or_all(save):
    bad = ["x,1000,0,30,1,4,50,30", "y,1000,-1,30,1,4,50,30", "z,1000,-2,30,1,4,50,30"]
    assert_roof_and_deck(read_members(save(HEADER, *bad, ROOF, DECK)))
    table = read_members(save(HEADER, *bad))
    assert (table.groups, [row.name for row in table.bad_rows]) == ([], ["x", "y", "z"])


def test_the_optional_columns(save):
    path = save(
        f"{HEADER},load,dg,fc_mean,fc_sd,proven [kN]",
        f"{ROOF},Snow + wind,32,50,5,600",
        f"{DECK},,,,,0",
        f"{DECK},lorry,,,,",
        f"{DECK},,,,5,",
    )
    table = read_members(path, defaults={"dg": 22, "load": "wind"})
    (beams,) = table.groups
    assert (list(beams.axes["load"]), list(beams.axes["dg"])) == (["snow+wind", "wind"], [32, 22])
    given = np.array([beams.fc_mean, beams.fc_cov, beams.proven])
    assert given[:, 0].tolist() == [50, 0.1, 600e3] and np.isnan(given[:, 1]).all()
    assert [row.cause[:21] for row in table.bad_rows] == ["unknown load 'lorry';", "the scatter of fc is "]
    assert "dg = 22 mm is filled in for 1 of 2 beams" in table.account


def test_one_sheet_may_mix_beams_and_slabs(save):
    path = save(
        "name,b,d,fck,rho,a/d,shape,c1,c2,rs,Gk [kN],Qk [kN]",
        "beam,300,500,30,0.01,3,,,,,50,30",
        "square,,200,30,0.01,,square,400,,1400,300,100",
        "round,,250,30,0.01,,round,400,,1500,300,100",
        "oblong,,200,30,0.01,,,300,600,1600,300,100",
        "both,1000,200,30,0.01,3,square,400,,1400,300,100",
        "neither,,200,30,0.01,3,,,,,300,100",
        "no radius,,200,30,0.01,,square,400,,,300,100",
    )
    table = read_members(path)
    beams, slabs = table.groups
    assert (beams.names, slabs.names, slabs.family) == (["beam"], ["square", "round", "oblong"], "punching")
    member = Situations.from_rows("punching", slabs.axes).member()
    assert member["u0"] == pytest.approx([1600, 400 * np.pi, 1800])
    assert (member["rs"], member["column_aspect"]) == (pytest.approx([1400, 1500, 1600]), pytest.approx([1, 1, 2]))
    both, neither, no_radius = table.bad_rows
    assert "both kinds" in both.cause and "no kind" in neither.cause
    assert no_radius == BadRow(row=8, name="no radius", cause="no value for rs")
    as_beams = TableOptions(dict.fromkeys(("column_shape", "c1", "c2", "rs"), ""))
    assert read_members(path, as_beams).groups[0].names == ["beam", "both"]
    assert preview_members(path).family == ""


def test_a_slab_takes_its_steel_per_metre_and_its_force_whole(save):
    lines = ["d,fck,As [{}],round_column,rs,Gk [{}],Qk [kN]", "200,30,2000,400,1400,300,100"]
    assert read_members(save(lines[0].format("mm2/m", "kN"), lines[1])).groups[0].axes["rho"].tolist() == [0.01]
    assert "have no width" in read_members(save(lines[0].format("mm2", "kN"), lines[1])).bad_rows[0].cause
    assert "the whole force" in read_members(save(lines[0].format("mm2/m", "kN/m"), lines[1])).bad_rows[0].cause


@pytest.mark.parametrize(
    ("lines", "question"),
    [
        (
            ["b,d,fck,rho,a/d,square_column,rs,Gk [kN],Qk [kN]", "1000,200,30,0.01,3,400,1400,300,100"],
            "columns of both",
        ),
        (["d,fck,rho,a/d,Gk [kN],Qk [kN]", "200,30,0.01,3,300,100"], "are these beams or slabs at a column"),
        (["b,d,fck,rho,M_Ed [kNm],Gk [kN],Qk [kN]", "1000,200,30,0.01,300,300,100"], "is a design moment"),
        (["b,d,fck,rho,a/d,Gk [kN/m2],Qk [kN]", "1000,200,30,0.01,3,30,100"], "kN/m2 is no unit for"),
        (["b,d,fck,rho,a/d,V_Ed [kN]", "1000,200,30,0.01,3,300"], "no column is known for Gk"),
        (["b,d,fck,rho,a/d,Gd [kN],Qk [kN]", "1000,200,30,0.01,3,300,100"], "no column is known for Gk"),
    ],
)
def test_what_is_never_guessed(save, lines, question):
    with pytest.raises(TableRefusal, match=question) as refusal:
        read_members(save(*lines))
    assert not refusal.value.proposal.changes_options


def test_the_proposal_and_the_preview_read_an_awkward_sheet(save):
    path = save(
        "ID,Width,Depth eff,fc,rho,a/d,Dead load shear,Live load shear",
        "roof,1,1.4,35,0.8,4,420,90",
        "deck,1,0.25,30,1,4,50,30",
    )
    with pytest.raises(TableRefusal, match="'fc' may be a mean strength") as refusal:
        read_members(path)
    assert_roof_and_deck(read_members(path, TableOptions(refusal.value.proposal.mapping())))
    preview = preview_members(path)
    assert preview.required == {*EXPECTED, "Gk", "Qk"}
    answers = TableOptions({name: preview.reading.spec(source) for name, source in preview.reading.sources.items()})
    assert (preview.family, preview_members(path, answers).open_points) == ("beam", [])


def test_a_cover_and_a_shape_do_not_make_beams_slabs(save):
    path = save(f"{HEADER},c,shape", f"{ROOF},40,T", f"{DECK},30,rect")
    with pytest.raises(TableRefusal, match=r''''c' for slabs at a column.*"c1="'''):
        read_members(path)
    assert_roof_and_deck(read_members(path, TableOptions({"c1": ""})))


def test_members_that_the_models_are_not_for(save):
    path = save(f"{HEADER},stirrups", f"{ROOF},none", f"{DECK},Ø8/200")
    assert read_members(path).bad_rows[0].cause.startswith("'stirrups' marks it with web steel")
    kept = read_members(path, TableOptions(keep_all=True))
    assert_roof_and_deck(kept)
    assert "1 member(s) have web steel" in kept.notes[0]


def test_filtered_rows_headings_and_totals_are_not_bad(save):
    path = save(HEADER, "Tunnel 1,,,,,,,", ROOF, DECK, "old,1000,-5,30,1,4,50,30", "Total,,,,,,520,150")
    table = read_members(path, TableOptions(where=["name != old"]))
    assert_roof_and_deck(table)
    assert (table.filtered, table.bad_rows) == ([5], [])
    assert "(row 2)" in table.notes[0] and "(row 6)" in table.notes[1]


def test_a_first_row_without_numbers_is_not_lost_in_silence(save):
    table = read_members(save(HEADER, "x" + ",tbc" * 7, ROOF, DECK))
    assert table.notes[0] == "m.csv: 1 row(s) are passed over (row 2): descriptions of the columns."


def test_own_columns_stand_as_they_were(save, tmp_path):
    path = save(
        f"{HEADER},drawing,remark".replace(",", ";"),
        "007;1000;1400;35;0,8;4;420;90;012;=1+1",
        "12;1000;250;30;1;4;50;30;5;",
    )
    own = {column.header: column.cells for column in read_members(path).own_columns}
    assert (own["name"], own["rho [%]"]) == (["007", "12"], [0.8, 1])
    assert (own["drawing"], own["remark"]) == (["012", 5], ["=1+1", None])

    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
        sheet = fill(book, "members", [*HEADER.split(","), "code"], [["roof", 1000, 1400, 35, 0, 4, 420, 90, "12"]])
        sheet.write("E2", 0.008, book.add_format({"num_format": "0.0%"}))
    columns = read_members(tmp_path / "m.xlsx").own_columns
    assert (columns[4].cells, columns[4].number_format, columns[8].cells) == ([0.008], "0.00%", ["12"])


def test_options_that_do_not_apply_are_refused(save):
    with pytest.raises(InputError, match="a cube factor is for tests"):
        read_members(save(HEADER, ROOF), TableOptions(cube_factor=0.8))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.sampled_from(["", "0", "-3", "x", "4", "300", "1e9"]), min_size=7, max_size=7), max_size=2))
def test_whatever_other_rows_hold_the_good_ones_are_read(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("m") / "m.csv"
    path.write_text(
        "\n".join([HEADER, ROOF, DECK, *(f"odd{i}," + ",".join(row) for i, row in enumerate(rows))]), encoding="utf-8"
    )
    table = read_members(path)
    assert table.groups[0].axes["d"][:2].tolist() == [1400, 250]
    assert sorted([*table.groups[0].rows, *(bad.row for bad in table.bad_rows)]) == table.rows.tolist()


SLABS = "name,square_column [mm],rs [mm],d [mm],fck [MPa],rho [%],Gk [kN],Qk [kN]"


@pytest.mark.parametrize("header", ["beta", "β", "β_e", "Lasterhöhungsfaktor"])
def test_the_eurocodes_factor_for_eccentricity_is_not_passed_over(save, header):
    path = save(f"{SLABS},{header}", "C1,400,1600,230,30,1,310,150,1.15", "C2,400,1600,230,30,1,210,90,1.4")
    with pytest.raises(TableRefusal, match="eccentricity") as refused:
        read_members(path)
    for columns, expected in ((refused.value.proposal.mapping(), [1.15, 1.4]), ({"eccentricity": ""}, [1, 1])):
        assert read_members(path, TableOptions(columns)).groups[0].axes["eccentricity"] == pytest.approx(expected)


def test_a_reliability_index_is_not_taken_for_that_factor(save):
    (slabs,) = read_members(save(f"{SLABS},beta", "C1,400,1600,230,30,1,310,150,4.01")).groups
    assert slabs.axes["eccentricity"] == pytest.approx([1])


def test_an_older_strength_class_is_a_bad_row_that_says_what_to_write(save):
    (bad,) = read_members(save(HEADER, ROOF, DECK.replace(",30,1,", ",M300,1,"))).bad_rows
    assert "give fck in MPa" in bad.cause


def test_thousands_of_empty_cells_after_each_row_take_no_room(save):
    table = read_members(save(*(line + "," * 16_000 for line in (HEADER, ROOF, DECK))))
    assert_roof_and_deck(table)
    assert len(preview_members(save(HEADER + "," * 16_000, ROOF)).reading.grid.columns) < 60
    with pytest.raises(InputError, match="cells, which is the limit"):
        read_members(save(HEADER + "," * 16_000 + "far", *[ROOF] * 2000))


@pytest.mark.parametrize("header", ["sigma_cp [MPa]", "σ_cp [N/mm2]", "Axial stress [MPa]"])
def test_an_input_that_a_family_declares_is_a_column(save, monkeypatch, header):
    stress = Input("axial stress", "MPa", -5, 20, default=0, name="sigma_cp", symbol="σcp")
    monkeypatch.setitem(BEAM.quantities, stress.name, stress)
    monkeypatch.setitem(BEAM.kind.axes, stress.name, [0])
    table = read_members(save(f"{HEADER},{header}", f"{ROOF},2", f"{DECK},"))
    assert (table.groups[0].axes["sigma_cp"].tolist(), table.unread) == ([2, 0], [])
