"""The draft clause and proposal.docx."""

import re
import tomllib
from dataclasses import fields, is_dataclass

import docx
import pytest

from helpers import run
from shearcal.studies import Study, run_study
from shearcal.studies.report.blocks import Equations, Together, Verbatim
from shearcal.studies.report.proposal.clause import clause_blocks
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
def strength():
    return case_of(proposal={"recommend": "strength"})


def test_the_design_table_is_the_printed_equation_rounded_up(strength):
    blocks = clause_blocks(strength)
    line = only(Equations, blocks)[1].lines[0]
    gamma_0, d1, n, p = re.fullmatch(
        r"γ_Rd = (?:(\S+) \* )?max\(1, d/(\d+)\)\*\*(\S+) \* max\(1, fck/30\)\*\*(\S+)", line
    ).groups("1")
    (table,) = only(Table, blocks)
    assert [heading for heading, _ in table.columns[1:]] == ["300", "700", "1500", "3000"]
    assert [row[0] for row in table.rows] == ["f_ck = 25 MPa", "f_ck = 50 MPa"]
    for fck, row in zip((25, 50), table.rows, strict=True):
        for d, printed in zip(FEW["d"], row[1:], strict=True):
            exact = float(gamma_0) * max(1, d / float(d1)) ** float(n) * max(1, fck / 30) ** float(p)
            assert -1e-9 <= printed - exact < 0.01


def test_the_clause_states_its_range_what_it_divides_and_that_it_extrapolates(strength):
    text = words(clause_blocks(strength))
    for phrase in (
        "d: 300 to 3000 mm",
        "ρ: 0.5 to 1 %",
        "a/d: 3 to 5",
        "d_g: 16 mm",
        "variable load: imposed",
        "v_min = 0.035·k^1.5·√fck",
        "γ_c = 1.5",
        "γ_Rd divides the solved resistance",
        "Where v_min governs, γ_Rd divides that too",
        "the factor is an extrapolation",
    ):
        assert phrase in text


def test_the_lines_to_paste_give_the_lowest_beta_that_the_clause_states():
    keys = {"models": ["csct"]}  # implicit, so that a check of γ_M would differ
    blocks = clause_blocks(case_of(**keys))
    (lines,) = only(Verbatim, blocks)
    lowest = run(**STUDY | keys | tomllib.loads(lines.text)).beta.beta_calibrated.min()
    assert f"is β = {lowest:.2f}, against a floor of 3.3" in words(blocks)


def test_factors_by_class_stand_in_a_table_with_the_warning_of_their_step():
    case = case_of(proposal={"recommend": "classes"})
    low, high = case.proposal.recommended.values.values()
    blocks = clause_blocks(case)
    assert only(Table, blocks)[0].cells() == [["d ≤ 1000 mm", f"{low:.2f}"], ["d > 1000 mm", f"{high:.2f}"]]
    assert f"may carry {100 * (1 - low / high):.0f} % less" in words(blocks)


@pytest.mark.parametrize("keys", [{"code": {"gamma_c": 4}}, {"proposal": {"floor": 15}}, {"check": {"gamma_m": 2}}])
def test_there_is_no_clause_without_a_new_rule(keys):
    assert clause_blocks(case_of(**keys)) == []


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
    assert "clause" in headings[-1].lower()
    assert len(document.inline_shapes) >= 1
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {f"{option.beta_mean:.2f}" for option in case.proposal.options} <= cells
    assert f"{case.proposal.recommended.values['n']:g}" in texts(document.element, "sup")
    assert any(one.font.subscript and one.text == "Rd" for paragraph in document.paragraphs for one in paragraph.runs)


def test_a_studys_name_stays_text_in_the_word_file(written):
    document, _ = written
    assert document.paragraphs[0].text == NAME.replace("\x1b", "?").replace("\x00", "?")
    assert document.core_properties.title.startswith('Annex <w:b/> & "γ"')
