"""What the entries of all three systems have in common."""

import sys
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

from ...daq.errors import StorageError, os_reason
from ..identity import NAME

ARGUMENTS = ("-P", "-m", "harvestbench.gui")  # -P: no file in the working folder can pass for a library


class Entry(ABC):
    """It starts the window with `python`, whose path is kept as it is: behind its links lies another environment."""

    menu: str
    place: Path
    files: tuple[Path, ...]
    own_folders: tuple[Path, ...] = ()  # the innermost first

    def __init__(self, python: Path | None = None) -> None:
        self.python = python or Path(sys.executable)

    def add(self, *, force: bool = False) -> None:
        try:
            if self.place.exists() and not force and not self._starts_this_copy():
                raise StorageError(f"{self.place} starts another copy of {NAME}.", "Set `force` to replace it.")
            for path in self.files:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._write()
        except OSError as error:
            raise self._fault("made", error) from error

    def remove(self) -> list[Path]:
        """Returns the files that were there."""
        found = [path for path in self.files if path.exists()]
        try:
            for path in found:
                path.unlink()
        except OSError as error:
            raise self._fault("removed", error) from error
        for folder in self.own_folders:
            with suppress(OSError):  # it holds something of somebody else's
                folder.rmdir()
        return found

    def _fault(self, done: str, error: OSError) -> StorageError:
        where = error.filename or self.place
        return StorageError(f"{where} cannot be {done}: {os_reason(error)}.", "Check that you may write there.")

    @abstractmethod
    def _write(self) -> None: ...

    @abstractmethod
    def _starts_this_copy(self) -> bool: ...
