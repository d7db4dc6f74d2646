"""An assessment that an earlier release stored opens whole, and is described by the method that made it."""

import json

import pytest
from member_sheets import in_one_line

from helpers import ROOT
from shearcal.studies import InputError, assess_members
from shearcal.studies.members import wording
from shearcal.studies.members.page import sections
from shearcal.studies.members.results import load_members, stored_form

STORED = ROOT / "tests/formats/assessment-1"  # made by the release 4790587


def is_within(old, new):
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


def test_every_stored_figure_and_verdict_is_kept():
    results = load_members(STORED)
    assert is_within(json.loads((STORED / "assessment.json").read_bytes()), stored_form(results.record))
    found = results.members.set_index("name")
    assert found.proof_load["roof"] == pytest.approx(754, abs=2)
    assert list(found.verdict) == ["short"] + ["meets"] * 4


def test_its_page_says_nothing_of_the_newer_method():
    results = load_members(STORED)
    for text in (in_one_line(results), repr(sections(results.record))):
        assert "It allows for no error in that load" in text
        assert "Assess the sheet again." in text
        for newer in ("correlation", "does not grow", "does not count arching", "is limited at the column", "assumed"):
            assert newer not in text
    all_met = results.record.model_copy(update={"members": results.record.members[1:], "bad_rows": []})
    assert wording.badge(all_met)[0] == "not-confirmed"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_new_assessment_keeps_the_columns_in_their_order_and_loads_as_it_was_made(tmp_path):
    made = assess_members(STORED / "members.csv", out=tmp_path)
    old_columns = list(json.loads((STORED / "assessment.json").read_bytes())["members"][0])
    assert list(made.members)[: len(old_columns)] == old_columns
    assert str(load_members(tmp_path)) == str(made)
    assert "earlier release" not in str(made)
    (tmp_path / "assessment.json").write_text(json.dumps(stored_form(made.record) | {"format_version": 3}))
    with pytest.raises(InputError, match="newer shearcal"):
        load_members(tmp_path)


def test_a_folder_without_an_assessment_says_so(tmp_path):
    with pytest.raises(InputError, match="holds no finished assessment"):
        load_members(tmp_path)
