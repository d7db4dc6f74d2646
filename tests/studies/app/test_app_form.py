"""The work behind the screens, without a browser: the draft, its check, and the table's reading."""

import io
import tomllib
from dataclasses import replace

import pandas as pd
import pytest
from app_driver import NAMING_A_FILE, arrive, beams_csv
from hypothesis import given
from hypothesis import strategies as st

from helpers import ROOT
from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models import get_model
from shearcal.studies import InputError, Study, load_study, read_tests
from shearcal.studies.app.forms.draft import StudyDraft
from shearcal.studies.app.forms.fields import FIELDS, read_number
from shearcal.studies.app.forms.formula_draft import FormulaDraft
from shearcal.studies.app.forms.questions import RULES, new_study
from shearcal.studies.app.storage.folder import as_toml

TEMPLATES = [path for path in sorted(ROOT.glob("studies/templates/*.toml")) if path.stem != "problem"]
ODD_STUDY = """
name = "two\\nlines, and a no\\u00a0break"
models = "mine"
class_limits = []
compare = ["sobol"]
[situations]
d = { from = 200, to = 4000, count = 5, spacing = "log" }
fck = 30
[code]
combination = ["1.4*G", "1.2*G + 1.6*Q"]
gamma_Q = "gq"
[uncertainty.statistics]
tests = "beams.csv"
where = "d > 100"
[check]
[formulas.mine]
stress = "0.2 * fc**0.5"
[sweep]
"situations.rho" = [0.01, 0.02]
"""
NATIONAL_STUDY = """
models = "aci318-19"
situations.structures = ["quay.deck", "typical"]
code.gamma_c = 1.25
check.gamma_m = [1.3333, 1.6]
loads.snow = { cov = 0.4 }
loads.wind = { records = { file = "wind.csv", by = "station" }, psi0 = 0.5 }
loads.imposed = { cov = 0.3, fractile = 0.98, maximum_over = 5 }
[structures]
raft = { weight = 2, load = "imposed+wind" }
"roof slab" = { weight = 3 }
"quay.deck" = { support = "simple", span_over_d = [8, 12], d_range = [400, 1200], variable = 40, line_at = 2.5 }
"""


@pytest.mark.parametrize("text", [*(path.read_text(encoding="utf-8") for path in TEMPLATES), ODD_STUDY, NATIONAL_STUDY])
def test_a_loaded_study_is_saved_with_the_same_keys(text, tmp_path):
    keys, saved = tomllib.loads(text), tmp_path / "saved.toml"
    saved.write_text(as_toml(StudyDraft.of(keys).keys()), encoding="utf-8")
    expected = Study(**{"format_version": 1} | keys)
    assert load_study(saved).model_dump(exclude_unset=True) == expected.model_dump(exclude_unset=True)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**6), 10**6), min_size=1))
def test_numbers_pass_through_a_field_unchanged(numbers):
    field = FIELDS["situations.d"]
    assert field.read(field.write(numbers)) == numbers


def test_a_new_study_uses_the_evidence_and_a_loaded_one_keeps_the_meaning_of_absent_keys(work):
    problem = work.exploring.case.problem
    assert (problem.uncertainty.assumption, len(problem.grid.structures), problem.grid.size) == ("evidence", 6, 522)
    work.study.load([arrive(work, "old.toml", 'name = "old"')])
    problem = work.exploring.case.problem
    assert (problem.uncertainty.assumption, problem.grid.axes["a_over_d"]) == ("size-law", [3])
    assert not problem.probabilistic.bending
    assert work.study.checked.keys == {"format_version": 1, "name": "old"}


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("situations.a_over_d", "3,5", "write decimals with a point"),
        ("situations.fck", "30, abc", "is not a number"),
        ("situations.rho", "1.2", "percentage"),
        ("situations.load", "gale", "gale"),
        ("target_beta", "nan", "is not a number"),
        ("class_limits", "9000", "is empty"),
        ("weights.fck", "1 2", "2 weights for 3 values"),
        ("calibration.hold", "3", "class"),
        ("proposal.scope.d", "4000 200", "the lower one first"),
        ("proposal.floor", "-1", "greater than 0"),
        ("calibration.penalty", "5", "no effect"),
        ("uncertainty.assumption", "reference", "needs reference_model"),
    ],
)
def test_an_error_stands_at_its_field(work, key, text, cause):
    work.study.use_structures(False)
    work.study.draft.texts[key] = text
    assert list(work.study.checked.errors) == [key] and cause in work.study.checked.errors[key]
    with pytest.raises(InputError, match="the study has errors"):
        work.study.sound_keys()


def test_a_key_in_a_field_and_among_the_other_keys_is_refused(work):
    work.study.use_structures(False)
    work.study.draft.texts["situations.d"] = "300"
    work.study.draft.other_keys = "[situations]\nd = { from = 200, to = 900, count = 3 }"
    assert "give it in one place" in work.study.checked.errors["situations.d"]
    work.study.draft.texts["situations.d"] = ""
    assert work.exploring.case.problem.grid.values("d").tolist() == [200, 550, 900]


def test_a_proposal_counts_only_once_confirmed(work, tmp_path):
    work.study.add_table(arrive(work, "beams.csv", beams_csv("Effective_depth_beam")))
    assert (work.study.table.picks["d"].letter, work.study.table.is_settled, work.study.table.options.columns) == (
        "C",
        False,
        {},
    )
    work.study.use_table("added")
    assert (
        "Settle this on the Tests screen" in work.study.checked.errors[""]
        and str(tmp_path) not in work.study.checked.errors[""]
    )
    work.study.table.confirm()
    work.study.follow_table()
    assert work.study.checked.errors == {}
    assert work.study.draft.tests == {
        "tests": "beams.csv",
        "columns": {"d": "Effective_depth_beam [mm]"},
        "add_to_shipped": True,
    }


def test_the_three_uses_of_a_table(work):
    work.study.add_table(arrive(work, "beams.csv", beams_csv("d [mm]")))
    shipped = shipped_surface("beam").n
    assert work.exploring.case.problem.uncertainty.surface.n == shipped
    work.study.use_table("added")
    assert work.exploring.case.problem.uncertainty.surface.n == shipped + 39
    work.study.use_table("alone")
    assert work.exploring.case.problem.uncertainty.surface.n == 39
    work.study.use_table("statistics")
    assert (
        work.exploring.case.problem.uncertainty.assumption,
        work.exploring.case.problem.uncertainty.statistics.n,
    ) == ("size-law", 39)


def test_beam_tests_under_a_punching_model_are_an_error_at_the_models(work):
    work.study.add_table(arrive(work, "beams.csv", beams_csv("d [mm]")))
    work.study.use_table("alone")
    work.study.draft.models = ["punching-snb"]
    assert "another kind of member" in work.study.checked.errors["models"]
    work.study.remove_table()
    assert work.exploring.case.problem.uncertainty.surface.n == shipped_surface("punching").n


def test_a_workbook_with_two_tables_offers_both_sheets(work, tmp_path):
    beams = pd.read_csv(io.StringIO(beams_csv("d [mm]")), sep=";", decimal=",")
    with pd.ExcelWriter(tmp_path / "two.xlsx", engine="openpyxl") as book:
        beams.to_excel(book, sheet_name="all", index=False)
        beams[:20].to_excel(book, sheet_name="half", index=False)
    work.study.add_table(tmp_path / "two.xlsx")
    work.study.table.start_again("half", family=None)
    assert (sorted(work.study.table.sheets), len(work.study.table.preview.reading.grid.rows)) == (["all", "half"], 20)
    assert work.study.table.study_keys() == {"tests": "two.xlsx", "sheet": "half"}


def test_another_column_does_not_inherit_the_unit_and_a_multiplier_acts(work):
    work.study.add_table(arrive(work, "beams.csv", beams_csv("d [mm]", extra_header="Breite2 [cm]", extra_cell="60")))
    table = work.study.table
    table.pick_column("b", "H")
    table.picks["b"] = replace(table.picks["b"], scale="0.5")
    table.confirm()
    assert set(read_tests(table.path, get_model("ec2-2004"), columns=table.options.columns).tests.inputs["b"]) == {300}


def test_a_loaded_study_waits_for_its_table_and_keeps_its_mapping(work):
    study = '[uncertainty.statistics]\ntests = "beams.csv"\ncolumns = { d = "Hoehe_eff" }'
    work.study.load([arrive(work, "s.toml", study)])
    assert "beams.csv is not in the workspace" in work.study.checked.errors[""]
    work.study.add_table(arrive(work, "beams.csv", beams_csv()))
    assert work.exploring.case.problem.uncertainty.statistics.n == 39


@pytest.mark.parametrize("study", NAMING_A_FILE)
def test_a_path_is_refused_however_the_study_spells_it(work, study):
    for path in ("/a.csv", "../a.csv", "..\\a.csv", "data/a.csv", "C:\\a.csv", "C:a.csv", "\\\\.\\a.csv", ".."):
        with pytest.raises(InputError, match="is not a plain file name"):
            work.study.load([arrive(work, "s.toml", study.format(path))])
    assert work.study.draft == new_study()
    work.study.load([arrive(work, "s.toml", study.format("a.csv"))])
    assert "is not in the workspace" in "".join(work.study.checked.errors.values())


@pytest.mark.parametrize("task", ["calibrate", "check"])
@pytest.mark.parametrize("rule", RULES)
def test_each_question_gives_a_sound_study_with_bending_and_no_toml(work, rule, task):
    work.study.open(new_study(rule, task))
    (case,) = work.study.checked.cases
    assert (
        case.model
        == {
            "2004": "ec2-2004",
            "2023": "ec2-2023",
            "punching": "punching-ec2-2004",
            "aci": "aci318-19",
            "csa": "csa-a23-simplified",
        }[rule]
    )
    assert case.problem.mode == {"calibrate": "calibration", "check": "check"}[task]
    assert case.problem.probabilistic.bending and case.problem.grid.structures
    if rule in ("aci", "csa"):
        assert ["from memory" in warning for warning in work.study.checked.warnings] == [True]
    else:
        assert (work.study.draft.other_keys, work.study.checked.warnings) == ("", [])


def test_the_fields_for_what_needed_toml(work):
    texts = {"calibration.hold": "1", "proposal.floor": "3,1", "weights.fck": "1 2 1", "code.bending": "False"}
    work.study.draft.texts |= texts | {"target_beta": "today"}
    keys = work.study.sound_keys()
    assert (keys["calibration"], keys["proposal"], keys["weights"]) == (
        {"hold": [1]},
        {"floor": 3.1},
        {"fck": [1, 2, 1]},
    )
    assert (keys["code"]["bending"], keys["target_beta"]) == (False, "today")


def test_a_field_of_the_other_task_is_kept_but_not_written(work):
    draft = work.study.draft
    draft.texts |= {"calibration.hold": "1", "check.gamma_m": "1.5 + d/4000"}
    assert "check" not in draft.keys()  # noqa: SIM118
    draft.task = "check"
    assert draft.keys()["check"] == {"gamma_m": "1.5 + d/4000"} and "calibration" not in work.study.sound_keys()


def test_a_decimal_comma_is_read_where_it_can_mean_nothing_else():
    assert [read_number(text) for text in ("3,8", "0,125", " 1,35 ", "−0,5", "1000,5")] == [
        3.8,
        0.125,
        1.35,
        -0.5,
        1000.5,
    ]
    with pytest.raises(InputError, match=r"write 1\.000 or 1000"):
        read_number("1,000")
    for text in ("1,2,3", "1.000,5", "3, 8"):
        with pytest.raises(InputError, match="is not a number"):
            read_number(text)


def test_a_caret_is_a_power_wherever_a_formula_is_typed(work):
    draft = work.study.draft
    draft.formula, draft.models = FormulaDraft(text="0.1 * k * fc^(1/2)", terms="k = 2 * (d/200)^-1"), ["my-rule"]
    draft.task, draft.texts["check.gamma_rd"] = "check", "max(1, d/1000)^0.3"
    assert work.study.sound_keys()["check"] == {"gamma_rd": "max(1, d/1000)**0.3"}
    (model,) = work.study.models()
    assert model(b=1000, d=800, fc=36, rho=0.01) == pytest.approx(0.1 * 0.5 * 6 * 1000 * 800)


def test_the_editor_tells_free_constants_from_inputs_terms_and_functions():
    formula = FormulaDraft(text="C * k * sqrt(fc) * 1e3 * ec2_2004(dg=8) / ec2_2023", terms="k = (d/d0)**-n")
    assert formula.unknown_names() == ["d0", "n", "C"]


@pytest.mark.parametrize(
    ("text", "terms", "start", "place", "cause"),
    [
        ("C * sqrt(fcc)", "", "0,2", "formula", "“fcc” is not an input"),
        (" ", "", "0,2", "formula", "write the formula"),
        ("C * (fc", "", "0,2", "formula", "("),
        ("C * k", "k = sqrt(fc", "0,2", "formula", "terms.k: "),
        ("C * k", "sqrt(fc)", "0,2", "formula", "NAME = FORMULA"),
        ("C * sqrt(fc)", "", "", "calibration.parameters", "C: give a start value"),
        ("0.2 * sqrt(fc)", "", "1", "calibration.parameters", "C: this parameter is not used"),
    ],
)
def test_an_error_in_the_editor_stands_there(work, text, terms, start, place, cause):
    draft = work.study.draft
    draft.formula, draft.models = FormulaDraft(text=text, terms=terms), ["my-rule"]
    draft.constants = {"C": {"start": start}}
    assert list(work.study.checked.errors) == [place] and cause in work.study.checked.errors[place]


def test_the_constants_template_needs_no_toml():
    draft = StudyDraft.of(tomllib.loads((ROOT / "studies/templates/constants.toml").read_text(encoding="utf-8")))
    assert (draft.other_keys, draft.formula.name, list(draft.constants)) == ("", "my-rule", ["C", "n", "p", "r"])


def test_a_file_that_is_no_study_is_not_loaded(work):
    for name, text in {"notes.txt": "not a study", "beams.csv": beams_csv()}.items():
        with pytest.raises(InputError, match=f"{name} is not a study file"):
            work.study.load([arrive(work, name, text)])
    assert work.folder.tables() == {} and work.study.draft == new_study()
