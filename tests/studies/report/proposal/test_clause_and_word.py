"""The draft clause and proposal.docx."""

import re
import tomllib
from dataclasses import fields, is_dataclass

import docx
import pytest

from helpers import run
from shearcal.studies import Study, run_study
from shearcal.studies.report.blocks import Equations, Together, Verbatim
from shearcal.studies.report.proposal.clause import clause_blocks, clause_notes
from shearcal.studies.report.proposal.clause_limits import limit_lines
from shearcal.studies.report.proposal.equations import equation
from shearcal.studies.report.record import FinishedCase
from shearcal.studies.report.table import Table

FEW = {"d": [300, 700, 1500, 3000], "fck": [25, 50], "rho": [0.005, 0.01], "load_ratio": [0.3], "a_over_d": [3, 5]}
STUDY = {"situations": FEW, "uncertainty": {"assumption": "evidence"}, "sampling": {"checked_situations": 20}}
MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
NAME = 'Annex <w:b/> & "γ" {draft} \x1b[31m\x00 =1+1 ' + "long " * 60


def case_of(**keys):
    return FinishedCase.model_validate(run(**STUDY | keys).record["cases"][0])


def flat(blocks):
    return [part for block in blocks for part in (flat(block.blocks) if isinstance(block, Together) else [block])]


def only(kind, blocks):
    return [block for block in flat(blocks) if isinstance(block, kind)]


def words(blocks):
    return " ".join(
        str(getattr(block, one.name)) for block in flat(blocks) if is_dataclass(block) for one in fields(block)
    )


@pytest.fixture(scope="module")
def slender():
    return case_of(proposal={"recommend": "slenderness"})


def test_the_design_table_is_the_printed_equation_rounded_up(slender):
    blocks = clause_blocks(slender)
    line = only(Equations, blocks)[1].lines[0]
    pattern = r"γ_Rd = (?:(\S+) \* )?max\(1, \(d/(\d+)\)\*\*(\S+) \* \(fck/30\)\*\*(\S+) \* \(a_over_d/3\)\*\*(\S+)\)"
    gamma_0, d1, n, p, r = map(float, re.fullmatch(pattern, line).groups("1"))
    (table,) = only(Table, blocks)
    members = [(fck, s) for fck in (25, 50) for s in (3, 5)]
    assert [heading for heading, _ in table.columns[1:]] == ["300", "700", "1500", "3000"]
    assert [row[0] for row in table.rows] == [f"f_ck = {fck} MPa, a/d = {s}" for fck, s in members]
    for (fck, s), row in zip(members, table.rows, strict=True):
        for d, printed in zip(FEW["d"], row[1:], strict=True):
            assert -1e-9 <= printed - gamma_0 * max(1, (d / d1) ** n * (fck / 30) ** p * (s / 3) ** r) < 0.01


def test_the_clause_states_its_limits_and_what_it_divides_and_tells_a_designer_what_a_over_d_is(slender):
    text = words(clause_blocks(slender))
    for phrase in (
        "300 mm ≤ d ≤ 3000 mm",
        "0.5 % ≤ ρ ≤ 1 %",
        "d_g ≥ 16 mm",
        "variable load: imposed, making up at most 30 % of the characteristic load",
        "without axial force or prestress",
        "a/d = 1 + |M_Ed|/(V_Ed·d)",
        "not be taken less than 3, and need not be taken greater than 5",
        "Sections within d of a support, of a line load or of zero shear need not be checked",
        "does not cover a line load within 2·d of a support, a span under 4·d",
        "v_min = 0.035·k^1.5·√fck",
        "γ_c = 1.5",
        "γ_Rd divides the solved resistance",
        "Where v_min governs, γ_Rd divides that too",
    ):
        assert phrase in text
    assert not any(" = " in line for line in limit_lines(slender, slender.proposal))  # no limit is a single value


def test_reservations_stand_outside_the_clause(slender):
    clause, notes = words(clause_blocks(slender)), words(clause_notes(slender))
    for word in ("β", "extrapolation", "[check]", "floor", "No standard was read"):
        assert word in notes
        assert word not in clause


def test_the_lines_to_paste_give_the_lowest_beta_that_the_notes_state():
    keys = {"models": ["csct"]}  # implicit, so that a check of γ_M would differ
    blocks = clause_notes(case_of(**keys))
    (lines,) = only(Verbatim, blocks)
    lowest = run(**STUDY | keys | tomllib.loads(lines.text)).beta.beta_calibrated.min()
    assert f"is β = {lowest:.2f}, against a floor of 3.3" in words(blocks)


def test_factors_by_class_stand_in_a_table_and_the_clause_starts_above_a_held_class():
    case = case_of(class_limits=[500, 1000], calibration={"hold": [1]}, proposal={"recommend": "classes"})
    low, high = case.proposal.recommended.values.values()
    blocks = clause_blocks(case)
    assert only(Table, blocks)[0].cells() == [["500 < d ≤ 1000 mm", f"{low:.2f}"], ["d > 1000 mm", f"{high:.2f}"]]
    assert "effective depth: 500 mm < d ≤ 3000 mm;" in words(blocks)
    assert f"may carry {100 * (1 - low / high):.0f} % less" in words(clause_notes(case))


def test_the_clause_of_a_code_that_multiplies_names_its_phi():
    text = words(clause_blocks(case_of(models=["aci318-14"])))
    assert "with φ = 0.75" in text
    assert "with φ unchanged" in text
    assert "1/φ" not in text


def test_the_clause_keeps_the_third_decimal_of_todays_phi():
    assert "with φ = 0.725 and" in words(clause_blocks(case_of(models=["aci318-14"], code={"gamma_c": 1 / 0.725})))


def test_the_clause_of_a_stored_result_keeps_its_rule_and_claims_no_more_than_was_shown(slender):
    """Release 0.3 had a maximum for each term, did not hold a/d, and kept the floor at the studied values alone."""
    stored = slender.model_dump(by_alias=True)
    proposal = stored["proposal"]
    del proposal["scope"]
    for option in proposal["options"]:
        del option["weakest_in_scope"], option["expression"], option["held_within"]
        if option["recommended"]:
            option["form"] = option["rule"] = "max(1, d/1000)**0.37 * max(1, a_over_d/3)**0.23"
    case = FinishedCase.model_validate(stored)
    blocks = clause_blocks(case)
    assert only(Equations, blocks)[1].lines == ["γ_Rd = max(1, d/1000)**0.37 * max(1, a_over_d/3)**0.23"]
    assert only(Table, blocks)[0].cells()[1] == ["a/d = 5", "1.13", "1.13", "1.31", "1.69"]
    assert "3 ≤ a/d ≤ 5" in words(blocks)
    assert "M_Ed" not in words(blocks)
    assert "at the studied values alone" in words(clause_notes(case))


@pytest.mark.parametrize("keys", [{"code": {"gamma_c": 4}}, {"proposal": {"floor": 15}}, {"check": {"gamma_m": 2}}])
def test_there_is_no_clause_without_a_new_rule(keys):
    case = case_of(**keys)
    assert clause_blocks(case) == clause_notes(case) == []


def texts(element, tag):
    return ["".join(letters.text for letters in found.iter(f"{MATH}t")) for found in element.iter(MATH + tag)]


def test_an_equation_is_made_of_words_own_fractions_powers_and_subscripts():
    element = equation("γ_Rd = 1.1 * max(1, d/680)**0.36 * max(1, a_over_d/3)**0.2 * max(1, fck/30)**0.333")
    assert list(zip(texts(element, "num"), texts(element, "den"), strict=True)) == [
        ("d", "680"),
        ("a/d", "3"),
        ("fck", "30"),
    ]
    assert (texts(element, "sup"), texts(element, "sub")) == (["0.36", "0.2", "0.333"], ["Rd", "ck"])
    assert texts(equation("v = a - (b + 1)*(c - d)"), "d") == ["b+1", "c−d"]


def test_a_comparison_that_counts_as_a_number_keeps_its_brackets():
    assert texts(equation("γ_M = (d < 300) + 0.2*(d > 1000)"), "d") == ["d<300", "d>1000"]


@pytest.mark.parametrize("line", ["v = __import__('os').system('x') \x07", "v = lambda + 1", "no equals sign"])
def test_what_is_not_a_formula_stays_text(line):
    assert texts(equation(line), "oMath") == [line.replace("\x07", "?")]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("word") / "results"
    results = run_study(Study(name=NAME, compare=[], **STUDY), jobs=1, out=folder)
    return docx.Document(str(folder / "proposal.docx")), FinishedCase.model_validate(results.record["cases"][0])


def test_the_word_file_has_real_headings_tables_a_figure_and_the_equation(written):
    document, case = written
    headings = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"]
    assert len(headings) >= 5
    assert any("clause" in heading.lower() for heading in headings)
    assert len(document.inline_shapes) >= 1
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {f"{option.beta_mean:.2f}" for option in case.proposal.options} <= cells
    assert f"{case.proposal.recommended.values['n']:g}" in texts(document.element, "sup")
    assert any(one.font.subscript and one.text == "Rd" for paragraph in document.paragraphs for one in paragraph.runs)


def test_a_studys_name_stays_text_in_the_word_file(written):
    document, _ = written
    assert document.paragraphs[0].text == NAME.replace("\x1b", "?").replace("\x00", "?")
    assert document.core_properties.title.startswith('Annex <w:b/> & "γ"')
