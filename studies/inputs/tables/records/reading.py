"""Reading a file of records of any kind."""

from pathlib import Path

from shearcal.calibration.errors import CalibrationError
from shearcal.calibration.records.origins import Record, RecordKind
from shearcal.studies.errors import as_input_error

from .maxima import read_maxima
from .section import RecordsSection
from .strengths import read_strengths


def read_records(path: Path, section: RecordsSection, kind: RecordKind) -> Record:
    """Read and fit the records in `path`, as the keys of `section` say."""
    with as_input_error(CalibrationError, path):
        return read_strengths(path, section) if kind == "concrete" else read_maxima(path, section, kind)
