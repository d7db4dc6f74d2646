"""The files that a study names, each read once and recorded by its hash."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from shearcal.calibration.records.origins import Record, RecordKind
from shearcal.models import Model

from .schema import OwnTestsSection, Study
from .tables.experiments import TestTable, open_tests
from .tables.records.reading import read_records
from .tables.records.section import RecordsSection
from .tables.situation_table import SituationTable, read_situations
from .text_files import decode

Table = TypeVar("Table", bound=TestTable | SituationTable | Record)


def named_files(study: Study) -> dict[str, str]:
    """Return the files that a study names, by the path of the key that names each. None is opened."""
    statistics = study.uncertainty.statistics
    names = {
        "uncertainty.statistics.tests": statistics.tests if isinstance(statistics, OwnTestsSection) else None,
        "situations.table": study.situations.table,
    }
    for table in ("variables", "loads"):
        for name, section in getattr(study, table).items():
            names[f"{table}.{name}.records.file"] = section.records and section.records.file
    return {key: name for key, name in names.items() if name}


def with_files_renamed(keys: Any, new_names: Mapping[str, str]) -> Any:
    """Return a study's keys with each of these names of files replaced, in its sweep too."""
    if isinstance(keys, dict):
        return {key: with_files_renamed(value, new_names) for key, value in keys.items()}
    if isinstance(keys, list):
        return [with_files_renamed(value, new_names) for value in keys]
    return new_names.get(keys, keys) if isinstance(keys, str) else keys


@dataclass
class NamedFiles:
    """Reads the tables that a study names, relative to the study file, and remembers them."""

    study_file: Path | None
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256, by the name that the study gives the file
    accounts: dict[str, list[str]] = field(default_factory=dict)  # how each table was read
    _tables: dict[tuple[Any, ...], Any] = field(default_factory=dict)  # by the name and the way of reading

    def __post_init__(self) -> None:
        if self.study_file and self.study_file.is_file():
            name, data = self.study_file.name, self.study_file.read_bytes()
            self.hashes[name] = hashlib.sha256(data).hexdigest()
            if (encoding := decode(data, self.study_file)[1]).startswith("cp"):
                self.accounts[name] = [f"not UTF-8, so taken as {encoding}; if its names look wrong, save it as UTF-8"]

    def _once(self, name: str, how: Any, read: Callable[[Path], Table]) -> Table:
        """Read a table unless it has been read in this way before. One workbook may be read for several keys."""
        if (name, how) not in self._tables:
            folder = self.study_file.parent if self.study_file else Path()
            # Backslashes are accepted, so that a study written on Windows also runs on a cluster.
            table = read(folder / name.replace("\\", "/"))
            self._tables[name, how] = table
            self.hashes[name] = table.sha256
            self.accounts[name] = list(dict.fromkeys([*self.accounts.get(name, []), *table.account]))
        return self._tables[name, how]

    def tests(self, choice: OwnTestsSection, model: Model) -> TestTable:
        """Return the table of tests that `choice` names, read for the model's family."""
        how = (choice.model_dump_json(), model.family.name)
        return self._once(choice.tests, how, lambda path: open_tests(path, model, choice.options(), in_study=True))

    def situations(self, name: str, sheet: str | None) -> SituationTable:
        """Return the table of situations in a file."""
        return self._once(name, sheet, lambda path: read_situations(path, sheet))

    def records(self, section: RecordsSection, kind: RecordKind) -> Record:
        """Return the records that `section` names, with their fit."""
        how = (section.model_dump_json(), kind)
        return self._once(section.file, how, lambda path: read_records(path, section, kind))
