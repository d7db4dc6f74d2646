"""The first pages of the report, and the short summary in the terminal."""

import math
import re

import numpy as np
import openpyxl
import pytest
from made_up_results import case, deep, failed, proposal, record, shallow
from matplotlib.figure import Figure
from printing import parts, printed_pages, word_text

from shearcal.calibration.notes import Kind, Note, Weight
from shearcal.models import RangeWarning
from shearcal.studies import Study, load_results, run_study
from shearcal.studies.cli.main import main
from shearcal.studies.report import terminal
from shearcal.studies.report.figures.catalogue import drawings
from shearcal.studies.report.files import write_report
from shearcal.studies.report.messages import messages
from shearcal.studies.report.page.first_pages import first_pages
from shearcal.studies.report.page.html import fragment, write_page
from shearcal.studies.results import typed_record

FRONT = ["verdict", "recommendation", "figure", "cost", "options", "firmness", "basis"]
DOUBT = Note(Kind.SOLVER, "Sampling disagrees.", weight=Weight.DOUBT)


def test_the_first_pages_come_in_the_order_of_a_decision():
    keys = [section.key for section in first_pages(record(case(proposal=proposal())))]
    assert keys == FRONT
    assert [section.key for section in first_pages(record(case()))] == [*keys[:4], *keys[-2:]]


def test_the_clause_and_the_steps_follow_them(tmp_path):
    situations = {"d": [300, 1000, 4000], "fck": 50, "rho": 0.015, "a_over_d": 5, "load_ratio": 0.3}
    study = Study(models=["ec2-2023"], situations=situations, uncertainty={"assumption": "evidence"})
    with pytest.warns(RangeWarning):
        results = run_study(study, tmp_path, jobs=1)
    page = parts(tmp_path)
    assert [key for key in page if key != "clause-notes"][6:10] == ["basis", "clause", "structures", "steps"]
    assert "design value method leaves the loads out" in page["in-depth"]
    assert {"proposal.docx", "options.csv", "choices.csv", "trials.csv"} <= set(results.record["files"])
    assert {"options", "choices", "trials"} <= set(openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames)


def test_the_first_pages_have_what_changes_a_decision_and_the_appendix_has_all(tmp_path):
    study = record(
        case("ec2-2023", notes=[Note(Kind.INPUT, "code.xi has no effect.")], premises={"out_of_scope_kept": 12}),
        case("csct", doubts=[DOUBT], status="doubtful"),
        failed("jsce", "<b>it broke</b> {0}"),
    )
    write_page(study, tmp_path)
    page = parts(tmp_path)
    for part in ("code.xi has no effect", "12 tests that", "csct: Sampling disagrees", "jsce: <b>it broke</b> {0}"):
        assert part in page["front"]
    assert not re.search("γ_c|γ_M", page["front"])  # the 2023 edition has γ_V in their place
    assert all(message.text in page["appendix"] for message in messages(study))


def test_a_fragment_is_escaped_and_has_no_head():
    html = fragment(first_pages(record(failed("csct", "<script>"))), lambda name: None)
    assert html.lstrip().startswith("<section")
    assert "&lt;script&gt;" in html


def test_a_study_in_which_nothing_finished(tmp_path):
    write_page(record(failed("csct")), tmp_path)
    assert "No case finished" in parts(tmp_path)["front"]
    assert terminal.brief(record(failed("csct"))) == ("FAILED csct: it broke")


def test_crowded_first_pages_stay_short_and_count_what_they_leave(tmp_path):
    notes = [Note(Kind.TABLE, f"Warning {i}: " + "Some rows of the table were left out. " * 4) for i in range(30)]
    failures = [failed(f"model-{i}", f"Reason {i}. " + "The formula has no value here. " * 20) for i in range(9)]
    study = record(*failures, case("mc2010-1-sel", notes=notes))
    write_report(study, tmp_path)
    assert printed_pages(tmp_path / "report.html", tmp_path, only=FRONT) == 2
    page = parts(tmp_path)
    assert "6 more failures or doubts" in page["front"]
    assert page["front"].count("Warning ") + int(re.search(r"(\d+) more warnings", page["front"])[1]) == 30
    assert all(note.strip() in page["appendix"] for note in notes)


def test_the_terminal_gives_doubts_first_and_marks_their_rows():
    idle = Note(Kind.INPUT, "code.xi has no effect.")
    study = record(case(), case("csct", notes=[idle]), case("jsce", notes=[idle], doubts=[DOUBT], status="doubtful"))
    assert terminal.brief_warnings(study) == ["doubtful: jsce: Sampling disagrees.", f"warning: csct, jsce: {idle}"]
    assert re.search(r"jsce .* doubtful", terminal.brief(study))


@pytest.mark.parametrize(("classes", "shown"), [(2, "γ_M, class 0  γ_M, d > 1000"), (9, "γ_M by class")])
def test_the_terminal_gives_few_classes_a_column_each(classes, shown):
    factors = [shallow(depth_class=f"class {i}") for i in range(classes - 1)] + [deep()]
    assert shown in terminal.brief(record(case(factors=factors, bootstrap=None)))


def check_a_tunnel_roof_by_the_clause(text):
    """Design it again from the Word file alone: fixed ends, a uniform load, EN 1992-1-1:2004, (6.2.a) and (6.10)."""
    rule = r"Recommended rule \| max\(1, \(d/(\d+)\)\^([\d.]+)·\(fck/30\)\^([\d.]+)·\(\(a/d\)/3\)\^([\d.]+)\)"
    d1, n, p, r = map(float, re.search(rule, text).groups())
    assert "should not be taken less than 2.4" in text and "γ_Q = 1.35 for traffic" in text

    def utilisation(span, load, d, with_clause):
        x = np.linspace(d / 1000, span / 2 - d / 1000, 200)
        w = 1.35 * (load + 25 * (d + 60) / 1000)
        shear, moment = w * (span / 2 - x), w * (6 * span * x - 6 * x**2 - span**2) / 12
        slenderness = np.clip(1 + abs(moment) / (shear * d / 1000), 2.4, 8)
        gamma_rd = np.maximum(1, (d / d1) ** n * (35 / 30) ** p * (slenderness / 3) ** r) if with_clause else 1
        return max(shear * gamma_rd / (0.18 / 1.5 * (1 + (200 / d) ** 0.5) * 35 ** (1 / 3) * d))

    rows = re.findall(r"tunnel roof, span ([\d.]+) m[ *]* \| ([\d.]+) \| (\d+) \| (\d+) \(", text)
    assert rows
    for span, load, d, needed in (map(float, row) for row in rows):
        assert utilisation(span, load, d, with_clause=False) == pytest.approx(1, abs=0.002)
        assert utilisation(span, load, needed, True) == pytest.approx(1, abs=0.002)
        assert utilisation(span, load, 0.98 * needed, True) > 1.002


def test_the_default_run(tmp_path, capsys):
    """In one test, so that parallel workers do not each run the study."""
    folder = tmp_path / "results"
    command = ["run", "--out", str(folder), "--jobs", "1"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    # A slow machine adds a line of progress now and then.
    lines = [line for line in (out + err).replace(str(folder), "results").splitlines() if not re.match(r"\d+%", line)]
    assert sum(max(1, math.ceil(len(line) / 110)) for line in lines) <= 25
    assert sum(line.startswith("warning") for line in lines) <= 2
    printed = " ".join((out + err).split())
    assert printed.startswith("Verdict: Today's rule, EN 1992-1-1:2004 (ec2-2004) with γ_c = 1.5, is not enough")
    for part in (
        "up to d = 1000 mm",
        "Recommendation: Keep γ_c = 1.5, and",
        "450 tests",
        "extrapolated",
        "uniform load",
    ):
        assert part in printed

    assert main([*command, "--verbose"]) == 0
    out, err = capsys.readouterr()
    results = load_results(folder)
    assert all(note in err for note in results.notes)
    assert out == f"{results}\n"
    assert all(part in out for part in ("How far the alternatives", "What moves the answer", "Options"))

    for name, (draw, data) in drawings(typed_record(results), all_figures=True).items():
        if name.endswith(("ec2-2004", "size_effect")):
            figure = Figure()
            draw(figure, data)
            for axes in figure.axes:
                curves = {line.get_label() for line in axes.lines if line.get_marker() != "None"}
                assert len([label for label in curves if not label.startswith("_")]) <= 5

    page = parts(folder)
    # γ_M = 1.322 and 1.689 by a separate implementation; rounded up, and over γ_c = 1.5
    assert "0.887 for d ≤ 1000 mm, 1.127 for d > 1000 mm" in page["recommendation"]
    assert all(part in page["verdict"] for part in ("122 of the 522", "our own assumptions", "uniform load"))
    assert all(part in page["firmness"] for part in ("tested situations alone", "strong concrete"))
    assert all(part in page["basis"] for part in ("fully used", "19 of the 522", "450 tests", "CC1", "No standard"))
    assert "From the Eurocode's γ_V to this study's: EN 1992-1-1:2023" in page["formulas"]
    assert "more warnings" not in page["front"]
    in_word = word_text(folder / "proposal.docx")
    check_a_tunnel_roof_by_the_clause(in_word)
    for text in (in_word, " ".join(page.values()).partition("To reproduce")[0], printed):
        assert not re.search(r"\b(dip|pivot|held|shipped)\b", text)
        assert "our own assumptions" in text and "few tests" in text
    assert (folder / "report.html").read_text(encoding="utf-8").count("<img") == len(list(folder.glob("figures/*.svg")))
    assert printed_pages(folder / "report.html", tmp_path, only=list(page)[:4]) == 1
    assert printed_pages(folder / "report.html", tmp_path, only=FRONT) == 2
    assert 5 < printed_pages(folder / "report.html", tmp_path) <= 9
