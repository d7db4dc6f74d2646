"""The files that a screen draws for itself, such as a comparison or a record's plot. They belong to no run."""

import secrets
import shutil
from collections.abc import Callable
from pathlib import Path

AddressOf = Callable[[str], str | None]  # from a file's path in a folder to its address, if there is such a file


class Drawn:
    """Each screen has a folder, whose files are replaced together."""

    def __init__(self, private_folder: Path) -> None:
        self._private = private_folder
        self._versions: dict[str, str] = {}  # in each address, or the browser would show the previous figure

    def emptied(self, screen: str) -> Path:
        """Return a screen's folder, without its earlier files."""
        shutil.rmtree(self._private / screen, ignore_errors=True)
        self._versions[screen] = secrets.token_hex(4)
        return self._private / screen

    def download(self, screen: str, name: str) -> Path | None:
        """Return one of a screen's files. It is looked up among those there, so a name can never act as a path."""
        files = (self._private / screen).rglob("*.*") if screen in self._versions else ()
        return next((path for path in files if path.relative_to(self._private / screen).as_posix() == name), None)

    def addresses(self, screen: str) -> AddressOf:
        """Return the function that gives the address of each of a screen's files."""
        version = self._versions.get(screen)
        return lambda name: f"download/{screen}/{name}?{version}" if self.download(screen, name) else None
