"""Notes keep their kind, weight and figures wherever they travel."""

import json
import pickle

from shearcal.calibration import calibrate
from shearcal.calibration.notes import Kind, Note, Weight
from shearcal.calibration.results import CalibrationResult
from shearcal.studies.json_values import as_json


def details(note):
    return str(note), note.kind, note.weight, note.figures


def test_the_words_are_made_from_the_figures_and_braces_in_them_stay_text():
    note = Note(Kind.TABLE, "{file}: {rows} rows are left out.", file="a{0}.csv", rows=3)
    assert details(note) == ("a{0}.csv: 3 rows are left out.", "table", "important", {"file": "a{0}.csv", "rows": 3})


def test_a_note_reaches_a_worker_whole():
    note = Note(Kind.SOLVER, "{count} did not converge.", weight=Weight.DOUBT, count=2)
    assert details(pickle.loads(pickle.dumps(note))) == ("2 did not converge.", "solver", "doubt", {"count": 2})


def test_notes_are_stored_as_text_and_come_back_with_their_details():
    calibration = calibrate("ec2-2004", {"d": [300], "fck": 30})
    keys = {name: getattr(calibration, name) for name in CalibrationResult.model_fields if name != "note_details"}
    doubt = Note(Kind.SOLVER, "{count} did not converge.", weight=Weight.DOUBT, count=2)
    note = Note(Kind.SPREAD, "β falls to {lowest}.", lowest=1.5)
    result = CalibrationResult(**keys | {"doubts": [doubt], "notes": [note]})
    stored = json.loads(json.dumps(as_json(result.model_dump(by_alias=True))))
    assert (stored["doubts"], stored["notes"]) == (["2 did not converge."], ["β falls to 1.5."])
    loaded = CalibrationResult.model_validate(stored)
    assert [details(one) for one in (*loaded.doubts, *loaded.notes)] == [details(doubt), details(note)]
