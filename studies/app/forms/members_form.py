"""The sheet of real members that is open, and the settings by which it is to be assessed."""

from __future__ import annotations

from pathlib import Path

from shearcal.studies.errors import InputError

from ..storage.folder import WorkFolder
from ..storage.names import is_study
from .table_draft import TableDraft


class MembersForm:
    """What stands on the Members screen."""

    def __init__(self, folder: WorkFolder) -> None:
        self.folder = folder
        self.table: TableDraft | None = None
        self.texts: dict[str, str] = {}  # of the fields, by key

    def add_table(self, path: Path) -> None:
        """Take an uploaded sheet. One that cannot be shown stays out of the workspace."""
        if is_study(path.name):
            raise InputError(f"{path.name} is a study; load it on the Study screen")
        table = TableDraft(path, "members")
        table.path = self.folder.add_table(path)
        self.table = table

    def choose_table(self, name: str) -> None:
        """Take a sheet that is in the workspace already."""
        self.table = TableDraft(self.folder.table(name), "members")

    def remove_table(self) -> None:
        """Close the sheet. Its file stays in the workspace."""
        self.table = None
