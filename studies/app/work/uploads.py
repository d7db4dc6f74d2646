"""The files that the user has uploaded, which are the only ones that a study may name."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import AsyncIterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.schema import OwnTestsSection, Study
from shearcal.studies.inputs.study_file import variants
from shearcal.studies.inputs.tables.files.cells import MAX_BYTES
from shearcal.studies.inputs.text_files import MAX_TOML_BYTES

# A calibration runs in a folder with these files, where Python would import one that ends in .py.
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_NOT_IN_A_NAME = re.compile(r'[/\\:*?"<>|\x00-\x1f\x7f\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


class TooLarge(InputError):
    pass


def is_plain_name(name: str) -> bool:
    """A file's name alone, which means the same on every system."""
    if _NOT_IN_A_NAME.search(name) or _WINDOWS_DEVICE.match(name):
        return False
    return 0 < len(name.encode()) <= 200 and not name.endswith((".", " "))


def is_study(name: str) -> bool:
    return name.lower().endswith(".toml")


@dataclass(frozen=True)
class NamedFile:
    key: str  # of the study
    name: str


def named_files(study: Study) -> Iterator[NamedFile]:
    """Taken from the unfolded variants, so that it does not matter how a sweep spells a key.

    A name that is a path is refused before anything looks at it: on Windows a mere look at a share is a login.
    """
    for one in [study, *(variant.study for variant in variants(study))]:
        named = []
        if isinstance(one.uncertainty.statistics, OwnTestsSection):
            named.append(NamedFile("uncertainty.statistics.tests", one.uncertainty.statistics.tests))
        if one.situations.table:
            named.append(NamedFile("situations.table", one.situations.table))
        for file in named:
            if not is_plain_name(file.name):
                raise InputError(
                    f'{file.key}: "{file.name[:200]}" is not a plain file name. Here a study reaches only the files '
                    'uploaded with it: write the name alone, as in "tests.csv", and upload that file too'
                )
            yield file


class Uploads:
    """A file waits in a folder of its own until it is accepted, so that a bad one replaces nothing."""

    def __init__(self, root: Path) -> None:
        self.folder, self._arrivals = root / "tables", root / "arrivals"
        self.folder.mkdir()
        self._arrivals.mkdir()
        self.names: dict[str, int] = {}  # of the tables, each with the revision that brought it
        self.revision = 0  # rises whenever a table is accepted
        self._waiting: dict[str, Path] = {}

    async def receive(self, name: str, chunks: AsyncIterable[bytes]) -> str:
        """Returns the ticket for `claim`."""
        if not is_plain_name(name):
            raise InputError(f'"{name[:200]}" cannot be a file\'s name on every system; rename the file')
        if not (is_study(name) or name.lower().endswith(TABLE_ENDINGS)):
            raise InputError(f"{name} is neither a study (.toml) nor a table ({', '.join(TABLE_ENDINGS)})")
        limit, ticket = MAX_TOML_BYTES if is_study(name) else MAX_BYTES, secrets.token_hex(8)
        path = self._arrivals / ticket / name
        path.parent.mkdir()
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    if file.tell() + len(chunk) > limit:
                        raise TooLarge(f"{name} is larger than the limit of {limit // 10**6} MB")
                    file.write(chunk)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        self._waiting[ticket] = path
        return ticket

    def claim(self, tickets: list[str]) -> list[Path]:
        if not tickets or any(ticket not in self._waiting for ticket in tickets):
            raise InputError("the upload did not arrive; try it again")
        return [self._waiting[ticket] for ticket in tickets]

    def accept(self, path: Path) -> None:
        # To Windows, names that differ only in case are one file.
        self.names = {name: at for name, at in self.names.items() if name.casefold() != path.name.casefold()}
        os.replace(path, self.folder / path.name)
        self.revision += 1
        self.names[path.name] = self.revision

    def revisions_of(self, names: list[str]) -> list[int | None]:
        return [self.names.get(name) for name in names]

    def drop_waiting(self) -> None:
        while self._waiting:
            shutil.rmtree(self._waiting.popitem()[1].parent, ignore_errors=True)

    def tables_of(self, study: Study) -> list[str]:
        """The names of the tables that a study reads. Each must have been uploaded."""
        files = list(dict.fromkeys(named_files(study)))
        for file in files:
            if file.name not in self.names:
                raise InputError(f"{file.key}: {file.name} has not been uploaded; add it with “Load a study”")
        return list(dict.fromkeys(file.name for file in files))

    def without_folders(self, message: str) -> str:
        """The user knows a file by its name, not by where we keep it."""
        separator = re.escape(os.sep)
        folders = f"{re.escape(str(self.folder))}|{re.escape(str(self._arrivals))}{separator}[0-9a-f]+"
        return re.sub(f"(?:{folders}){separator}", "", message)
