"""A column that is not read, and could lower β, holds the verdict back until it is mapped or dismissed."""

import pytest
from made_up_members import BEAM, SLAB, as_printed, asked, figures, read, sheet

from shearcal.studies import InputError
from shearcal.studies.inputs.tables.member_table import read_members
from shearcal.studies.inputs.tables.preview import preview_members
from shearcal.studies.inputs.tables.questions.options import TableOptions

LOWERING = """Gk2 [kN]=60; Qk2=60; G2=60; P=200; V=300; N=900; Nk=900; Fx [kN]=900; T [kNm]=40; Torsion=40;
Point load=9; Crane [t]=20; Einzellast=100; Zug=900; Сосредоточенная сила=100; P, т=20; Qвр=50;
Snow=40; Earth pressure=20;
SDL=20; Surfacing [kPa]=2; w [psf]=40; V_LM1=200; V_Ed,crane [kN]=100; M_Ed [kNm]=900; Gk2 [kN]=tbc; Extra load=yes;
=200; Impact factor=1.3; As2 [mm2]=400; Extra=3T16; d actual [mm]=440; h [mm]=450; Rib width=300;
Concrete=C20/25; In situ [MPa]=18; Position=edge; Opening=yes; Concrete type=lightweight; Remarks=bars badly corroded;
Remarks=no stirrups, plus 200 kN point load; Proof load [kN]=900; fcu=30; Section=voided slab;
Detail=half-joint; Condition=poor; Notes=ASR; Remarks=fire damaged; Bar type=plain round; Notes=snow load governs"""
HARMLESS = """V_Ed [kN]=322; V_Rd,c [kN]=400; VRd,max=2000; φVc [kips]=70; Vu [kN]=322; Qb, кН=300; Utilisation=0.8;
Ausnutzung [%]=80; M_Rd [kNm]=900; v_Ed [MPa]=0.6; As,req [mm2]=3000; erf. As [cm2]=30; h [mm]=560; Cover [mm]=40;
Bar d [mm]=25; Year=1972; Last inspection=2019; Span [m]=7; γG=1.35; Load factor=1.5; fyd=435; Ac [mm2]=560000;
Position=interior; Opening=no; Gk2 [kN]=0; Gk2 [kN]=; Total [kN]=230; Shear check=pass; Load case=LC1;
fcu=37; Type=2; Condition=good; Remarks=no cracks; Crack width [mm]=0.2; Fire rating=R90;
Fill depth [m]=2.5; Stirrups=none; Remarks=it has carried 700 kN"""
AT_A_COLUMN = """Edge?=Y; Interior=no; Randabstand=200; e [mm]=400; Mt [kNm/m]=90; u1 red [mm]=2000; Column position=2;
Lage=RS"""


def cases(text):
    return [item.strip().split("=") for item in text.split(";")]


def with_column(folder, header, cell, member=BEAM):
    return sheet(folder, f'{member[0]},"{header}"', f'{member[1]},"{cell}"')


@pytest.mark.parametrize(("header", "cell"), cases(LOWERING))
def test_a_column_that_could_lower_beta_holds_the_verdict_until_it_is_dismissed(tmp_path, header, cell):
    path = with_column(tmp_path, header, cell)
    table = read(path)
    (unread,) = table.unread
    assert (unread.letter, unread.rows) == ("I", [2]) and table.groups[0].held_by[0]
    dismissed = read_members(path, TableOptions(dismiss=[unread.header]))
    assert (dismissed.unread, dismissed.groups[0].held_by[0], len(dismissed.dismissed)) == ([], "", 1)


@pytest.mark.parametrize(("header", "cell"), cases(HARMLESS))
def test_a_known_result_or_an_empty_cell_holds_nothing_back(tmp_path, header, cell):
    table = read(with_column(tmp_path, header, cell))
    assert (table.unread, table.bad_rows, table.groups[0].held_by[0]) == ([], [], "")


@pytest.mark.parametrize(("header", "cell"), cases(AT_A_COLUMN))
def test_what_holds_back_a_slab(tmp_path, header, cell):
    assert [one.header for one in read(with_column(tmp_path, header, cell, SLAB)).unread] == [header]


@pytest.mark.parametrize(("header", "cell"), cases("Fill depth [m]=2.5; Lanes=3; Skew [deg]=45"))
def test_what_holds_back_a_member_that_is_given_by_its_span(tmp_path, header, cell):
    member = "d,span [m],support,fck,rho [%],g_load [kN/m2],q_load [kN/m2]", "450,7,simple,30,1,15,10"
    assert [one.header for one in read(with_column(tmp_path, header, cell, member)).unread] == [header]


def test_second_loads_are_offered_as_sums_and_hold_back_only_their_rows(tmp_path):
    path = sheet(tmp_path, f"{BEAM[0]},Gk2 [kN],Qk2 [MN]", f"{BEAM[1]},60,0.07", "B,1000,500,30,1,4,150,80,0,")
    table = read(path)
    assert table.groups[0].held_by.tolist() == ["'Gk2 [kN]', 'Qk2 [MN]'", ""]
    assert table.unread[0].advice == 'To add it to Gk, map "Gk=Gk [kN] + Gk2 [kN]".'
    summed = read_members(path, as_printed(path, table.offer))
    assert (figures(summed, "Gk", "Qk"), summed.unread, summed.offer) == ([[210, 150], [150, 80]], [], None)
    preview = preview_members(path)
    assert (preview.unread, preview.offer) == (table.unread, table.offer)
    permanent = preview_members(path, TableOptions(table.offer.mapping())).reading.sources["Gk"]
    assert [part.column.letter for part in permanent.others] == ["I"]


def test_a_total_a_line_load_or_a_moment_is_not_offered_as_more_shear(tmp_path):
    path = sheet(tmp_path, f"{BEAM[0]},Total dead [kN],g2 [kN/m],Moment dead [kNm]", f"{BEAM[1]},400,10,90")
    table = read(path)
    assert (len(table.unread), table.offer) == (3, None)


def test_of_two_columns_with_one_header_the_other_is_named_by_its_letter(tmp_path):
    _, table = asked(with_column(tmp_path, "Gk [kN]", 60))
    assert [one.header for one in table.unread] == ["column I"]


@pytest.mark.parametrize("header", ["N [kN]", "Nx [kN]", "N [kN/m]", "nEk [kN/m]", "N, кН", "Zugkraft"])
def test_an_axial_force_is_refused_and_keeping_all_confirms_nothing(tmp_path, header):
    path = with_column(tmp_path, header, 900)
    assert "axial force" in read(path).bad_rows[0].cause
    for options in (TableOptions(keep_all=True), TableOptions(where=["column I < 1000"])):
        assert read_members(path, options).groups[0].held_by[0] == repr(header)
    for options in (TableOptions({"axial_force": ""}), TableOptions(dismiss=[header])):
        table = read_members(path, options)
        assert (table.groups[0].held_by[0], table.dismissed) == ("", [header])


def test_kept_stirrups_hold_nothing_back(tmp_path):
    assert read_members(with_column(tmp_path, "Asw [mm2]", 157), TableOptions(keep_all=True)).unread == []


def test_a_design_shear_far_above_the_loads_gets_a_remark(tmp_path):
    path = sheet(tmp_path, f"{BEAM[0]},V_Ed [kN]", f"{BEAM[1]},900", f"{BEAM[1]},322")
    assert ["no load is missing" in remark for remark in read(path).groups[0].remarks] == [True, False]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (TableOptions(dismiss=["Gk3"]), "no column matches 'Gk3'"),
        (TableOptions({"Gk": "Gk + Gk2"}, dismiss=["Gk2"]), "both mapped and dismissed"),
        (TableOptions({"Gk": "Gk + Gk3"}), "no column matches 'Gk3', mapped to Gk"),
        (TableOptions({"load_cases": "yes"}), "load_cases is sum or separate"),
        (TableOptions({"eccentricity": "0.5"}), "outside 1 to 3"),
    ],
)
def test_a_slip_in_the_options_is_named(tmp_path, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_members(with_column(tmp_path, "Gk2 [kN]", 60), options)
