import html
import math
import re

import pytest
from invented_results import case, class_factors, deep, failed, record, spread
from matplotlib.figure import Figure
from printing import printed_pages

from shearcal.calibration.analyses.spread import spread_note
from shearcal.studies import load_results
from shearcal.studies.cli.main import main
from shearcal.studies.report import terminal
from shearcal.studies.report.figures.catalogue import drawings
from shearcal.studies.report.files import write_report, write_spreadsheet
from shearcal.studies.report.messages import messages
from shearcal.studies.report.page.html import write_page
from shearcal.studies.results import typed_record


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page.replace("<sub>", "_")))


def front_and_rest(study, folder):
    write_page(study, folder)
    _, front, rest = (folder / "report.html").read_text(encoding="utf-8").split("<section", 2)
    return words(front), words(rest)


def test_page_one_has_what_changes_a_decision_and_the_appendix_has_all(tmp_path):
    wide = spread(beta_min=1.4)
    routine = spread_note(wide, 3.8)
    study = record(
        case("ec2-2023", notes=["code.xi has no effect."], premises={"out_of_scope_kept": 12}),
        case("csct", spread=wide, notes=[routine], doubts=["Sampling disagrees."], status="doubtful"),
        failed("jsce", "<b>it broke</b>"),
    )
    front, rest = front_and_rest(study, tmp_path)
    for part in ("code.xi has no effect", "12 tests that", "csct: Sampling disagrees", "jsce: <b>it broke</b>"):
        assert part in front
    assert "code γ_V kept" in front
    assert "γ_c" not in front
    assert routine not in front
    assert all(message.text in rest for message in messages(study))


def test_a_study_in_which_nothing_finished(tmp_path):
    front, _ = front_and_rest(record(failed("csct")), tmp_path)
    assert "No case finished" in front
    assert terminal.brief(record(failed("csct"))).endswith("FAILED csct: it broke")


@pytest.mark.parametrize("classes", [2, 18])
def test_a_crowded_page_one_still_fits_and_counts_what_it_leaves(tmp_path, classes):
    factors = [class_factors(depth_class=f"class {i}") for i in range(classes - 1)] + [deep(beta_min=1.4)]
    notes = [f"Warning {i}: " + "Some rows of the table were left out. " * 4 for i in range(30)]
    first = case("mc2010-1-sel", factors=factors, notes=notes, spread=spread(beta_min=1.4))
    failures = [failed(f"model-{i}", f"Reason {i}. " + "The formula has no value here. " * 20) for i in range(9)]
    study = record(*failures, first, name="A study with a name that runs on for more than one line of the heading")
    write_report(study, tmp_path)
    write_spreadsheet(study, tmp_path / "beta.csv", tmp_path)
    assert printed_pages(tmp_path / "report.html", tmp_path, front_only=True) == 1
    front, rest = front_and_rest(study, tmp_path)
    assert "6 more failures or doubts" in front
    assert front.count("Warning ") + int(re.search(r"(\d+) more warnings", front)[1]) == 30
    assert all(note in rest for note in notes)


def test_the_terminal_folds_only_routine_notes():
    wide = spread(beta_min=1.4)
    own = ["code.xi has no effect.", "A note of a kind that no one has thought of."]
    study = record(
        case(),
        case("csct", spread=wide, notes=[spread_note(wide, 3.8), *own]),
        case("jsce", notes=own[:1], doubts=["Sampling disagrees."], status="doubtful"),
    )
    assert terminal.brief_warnings(study) == [
        "doubtful: jsce: Sampling disagrees.",
        "warning: csct, jsce: code.xi has no effect.",
        f"warning: csct: {own[1]}",
        "warning: --verbose and the report give 1 more, on β's spread.",
    ]
    assert re.search(r"jsce .* doubtful", terminal.brief(study))


def run_default(out, *flags):
    assert main(["run", "--out", str(out), "--jobs", "1", *flags]) == 0


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    out = tmp_path_factory.mktemp("default")
    run_default(out)
    return out


def test_the_default_run(default, tmp_path, capsys):
    """In one test, so that parallel workers do not each run the study."""
    capsys.readouterr()
    run_default(default)  # its results are there, so it only prints them
    out, err = capsys.readouterr()
    assert sum(max(1, math.ceil(len(line) / 110)) for line in (err + out).splitlines()) <= 34
    assert all(part in out for part in ("Calibrated factors", "evidence", "405 tests", "Extrapolated", "v_min"))
    assert "Calibration to that target gives" in " ".join(out.split("\n\n")[-1].split())

    run_default(default, "--verbose")
    out, err = capsys.readouterr()
    results = load_results(default)
    assert all(note in err for note in results.notes)
    assert out == f"{results}\n"
    assert "How far the alternatives" in out

    for name, drawing in drawings(typed_record(results), all_figures=True).items():
        if name.endswith(("ec2-2004", "size_effect")):
            figure = Figure()
            drawing.draw(figure, drawing.data)
            for axes in figure.axes:
                curves = {line.get_label() for line in axes.lines if line.get_marker() != "None"}
                assert len([label for label in curves if not label.startswith("_")]) <= 5

    front, _ = front_and_rest(typed_record(results), tmp_path)
    assert all(part in front for part in ("β stays uneven", "published statistics", "aggregate size", "v_min is"))
    assert "do not fit" not in front
    assert printed_pages(default / "report.html", tmp_path, front_only=True) == 1
    assert 5 < printed_pages(default / "report.html", tmp_path) <= 15


@pytest.mark.parametrize(("classes", "shown"), [(2, "class 0  class 1"), (9, "γ_M by class")])
def test_the_terminal_gives_few_classes_a_column_each(classes, shown):
    factors = [class_factors(depth_class=f"class {i}") for i in range(classes)]
    assert shown in terminal.brief(record(case(factors=factors)))
