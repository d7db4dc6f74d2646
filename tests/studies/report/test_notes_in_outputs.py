"""Every kind of note reaches its reader, and is placed by its kind and weight, never by its words."""

import json

import openpyxl
import pytest
from made_up_results import case, changed, proposal, record, spread
from printing import parts

from helpers import ROOT
from shearcal.calibration.notes import Kind, Note, Weight
from shearcal.calibration.results import WeakMember
from shearcal.studies import load_results
from shearcal.studies.report import terminal
from shearcal.studies.report.csv_files import FRAMES
from shearcal.studies.report.files import write_spreadsheet
from shearcal.studies.report.findings.answer import answer
from shearcal.studies.report.page.html import write_page
from shearcal.studies.report.record import FinishedCase
from shearcal.studies.report.tables import factors
from shearcal.studies.results import typed_record

WORDS = "Words that mean nothing."
V_MIN = {"rule": "kept", "as_in_code": True, "text": "kept", "governs_today": [1, 0], "governs": [1, 0]}
# For a note on the first model: the section of the first pages that gives it, and whether the terminal does.
PLACES = {
    Kind.EXTRAPOLATION: ("firmness", True),
    Kind.FEW_DEEP_TESTS: (None, False),
    Kind.SPREAD: (None, False),
    Kind.STRUCTURES: ("verdict", True),
    Kind.TRIALS: (None, False),
    Kind.INTERVAL: ("firmness", True),
    Kind.V_MIN: ("firmness", True),
    Kind.CAUTION: ("firmness", True),
    Kind.BELOW_ONE: ("firmness", True),
    Kind.SURFACE_LIMIT: ("firmness", True),
    Kind.CLASS_LIMIT: ("recommendation", True),
    Kind.HELD: (None, True),
}
ON_A_FORMULA = (Kind.CAUTION, Kind.ASSUMED_INPUT, Kind.BELOW_ONE, Kind.FAR_FROM_TESTS)


def noted(kind, model="ec2-2004", weight=None, words=WORDS, **figures):
    note = Note(kind, words, weight=weight, input="dg", **figures)
    weakest = [WeakMember(name=None, situation={"d": 300}, beta=2, untested=[])]
    return case(model, spread=spread(weakest=weakest), notes=[note], v_min=V_MIN | {"beta_min_if_kept": None})


@pytest.mark.parametrize("kind", Kind)
def test_a_note_on_the_first_model(kind, tmp_path):
    section, in_the_terminal = PLACES.get(kind, ("firmness", True))
    study = record(noted(kind))
    write_page(study, tmp_path)
    page = parts(tmp_path)
    assert [key for key in ("verdict", "recommendation", "firmness", "basis") if WORDS in page[key]] == [section][
        : bool(section)
    ]
    assert WORDS in page["appendix"]
    assert (WORDS in page["in-depth"]) == (kind in (Kind.V_MIN, Kind.SPREAD))
    assert terminal.brief_warnings(study) == [f"warning: {WORDS}"] * in_the_terminal


@pytest.mark.parametrize("kind", Kind)
def test_a_note_on_another_model_comes_forward_only_if_it_is_important(kind, tmp_path):
    for weight in (Weight.ROUTINE, Weight.IMPORTANT):
        study = record(case(), noted(kind, "csct", weight))
        write_page(study, tmp_path)
        page, important = parts(tmp_path), weight is Weight.IMPORTANT
        assert (f"csct: {WORDS}" in page["front"]) == important
        assert (f"warning: csct: {WORDS}" in terminal.brief_warnings(study)) == important
        assert (WORDS in page["formulas"]) == (kind in ON_A_FORMULA)
        assert (WORDS in page["appendix"]) == (important or kind not in (Kind.SPREAD, Kind.BENDING))


def test_the_workbook_has_every_kind(tmp_path):
    notes = [Note(kind, f"A note of {kind}.", input="dg") for kind in Kind]
    write_spreadsheet(record(case(notes=notes)), tmp_path / "beta.csv", tmp_path)
    about = [row[1] for row in openpyxl.load_workbook(tmp_path / "tables.xlsx")["about"].values]
    assert set(notes) <= set(about)


def test_assumed_inputs_and_the_surfaces_limits_reach_the_tables():
    study = record(case(), noted(Kind.ASSUMED_INPUT, "csct", Weight.ROUTINE), noted(Kind.SURFACE_LIMIT, "jsce"))
    assert "csct †" in terminal.brief(study)
    assert "† The effect of dg is assumed" in " ".join(terminal.brief(study).split())
    frame = factors.frame(study).drop_duplicates("model")
    assert (list(frame.assumed_inputs), list(frame.surface_limits)) == (["", WORDS, ""], ["", "", WORDS])


def test_the_files_of_factors_and_options_say_what_is_assumed_of_the_structures():
    study = record(changed(noted(Kind.STRUCTURES), proposal=proposal()))
    assert {*factors.frame(study).structures_assumed, *FRAMES["options"](study).structures_assumed} == {WORDS}


def test_an_analysis_that_is_left_out_for_every_model_does_not_lengthen_the_summary():
    models = ("ec2-2004", "csct", "jsce")
    study = record(*(noted(Kind.LEFT_OUT, model, Weight.ROUTINE, f"No indices for {model}.") for model in models))
    assert terminal.brief_warnings(study) == []


def test_warnings_that_differ_only_in_their_numbers_are_given_once():
    counts = {"ec2-2004": 92, "csct": 68, "jsce": 7}
    study = record(*(noted(Kind.BENDING, model, words="It governs {n}.", n=n) for model, n in counts.items()))
    assert terminal.brief_warnings(study) == ["warning: ec2-2004: It governs 92. The like holds for csct, jsce."]

    limits = {"ec2-2004": 400, "csct": 400, "jsce": 800}
    study = record(*(noted(Kind.CLASS_LIMIT, model, words=model, limit=limit) for model, limit in limits.items()))
    assert [line.partition(" The like")[2] for line in terminal.brief_warnings(study)] == [" holds for csct.", ""]

    keys = {"ec2-2004": "code.xi", "csct": "code.v_min"}
    study = record(*(noted(Kind.INPUT, model, words="{key} is idle.", key=key) for model, key in keys.items()))
    assert len(terminal.brief_warnings(study)) == 2


STORED_BY_EARLIER_RELEASES = {
    "Extrapolation, in 468 of 720 situations: d reaches 4000.": Kind.EXTRAPOLATION,
    "Fewer than 10 of the tests at hand are deeper than 1400 mm.": Kind.FEW_DEEP_TESTS,
    "After calibration β still runs from 1.36 to 6.20. Of its variance fck makes 32%.": Kind.SPREAD,
    "v_min is scaled with the factor: 0.0525·k^1.5·√fck, divided by γ_M. It governs 8 of 720 situations.": Kind.V_MIN,
    "γ_M is below 1 because tests far exceed this formula.": Kind.BELOW_ONE,
    "The Danish v_min and γ_c = 1.45 were seen in one secondary source only.": Kind.CAUTION,
    "The beam surface knows nothing of aggregate size, and when carried to twice its depth": Kind.SURFACE_LIMIT,
    '"pooled" with these statistics takes a member at the centre of the 13 deep public tests (d': Kind.FAR_FROM_TESTS,
    "Sobol indices and surrogates need chaospy, which is not installed or does not load.": Kind.LEFT_OUT,
    "my tests.xlsx: 3 row(s) left out: stirrups.": Kind.TABLE,
    "code.xi has no effect.": Kind.OTHER,
}


def test_sentences_of_earlier_releases_are_classified_on_loading_and_stored_as_they_were():
    stored = json.loads(case(comparisons=[]).model_dump_json(by_alias=True, exclude_unset=True))
    stored |= {"notes": list(STORED_BY_EARLIER_RELEASES), "doubts": ["Sampling disagrees."]}
    loaded = FinishedCase.model_validate(stored)
    assert {str(note): note.kind for note in loaded.notes} == STORED_BY_EARLIER_RELEASES
    assert (loaded.notes[-1].weight, loaded.doubts[0].weight) == (Weight.IMPORTANT, Weight.DOUBT)
    assert json.loads(loaded.model_dump_json(by_alias=True, exclude_unset=True)) == stored


def test_todays_notes_are_not_classified_by_their_words():
    stored = case(notes=[Note(Kind.INPUT, "Extrapolation: a user's words.")]).model_dump(by_alias=True)
    assert FinishedCase.model_validate(stored).notes[0].kind is Kind.INPUT


def test_results_of_the_first_release_get_true_first_pages(tmp_path):
    study = typed_record(load_results(ROOT / "tests/formats/1"))
    (stored,) = study.finished
    assert [note.kind for note in stored.notes] == [Kind.EXTRAPOLATION, Kind.FEW_DEEP_TESTS, Kind.CAUTION]
    verdict, calibration = answer(study)
    assert f"{stored.factors[0].gamma_m:.3f} for d = 300 to 1000 mm and 2.656" in calibration
    assert f"{100 - 150 / stored.factors[1].gamma_m:.0f} % at most" in calibration
    assert "(ec2-2004) with γ_c = 1.5, is not enough: its mean β reaches the target β = 3.8 at no" in verdict
    assert "is 3.13 at d = 300 mm" in verdict
    write_page(study, tmp_path)
    page = parts(tmp_path)
    assert "options" not in page
    assert "of an earlier release" in page["recommendation"]
    assert "β is extrapolated for d > 1000 mm, in d." in page["firmness"]
