"""The files under a folder, and those of them that a pattern takes."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError, Notice, os_reason
from .pattern import Pattern

_LITTER = ("thumbs.db", "desktop.ini", "__macosx")


@dataclass
class Listing:
    """`names` are paths within `folder`, with forward slashes. `closed` has the folders that could not be read."""

    folder: Path
    names: list[str] = field(default_factory=list)
    closed: dict[Path, InputError] = field(default_factory=dict)

    def without(self, study: Path) -> "Listing":
        """A study inside the folder is not imported into itself."""
        folder, study = self.folder.resolve(), study.resolve()
        if study == folder:
            return Listing(self.folder, [name for name in self.names if not is_recording(name)], self.closed)
        inside = f"{study.relative_to(folder).as_posix()}/" if study.is_relative_to(folder) else "/"
        return Listing(self.folder, [name for name in self.names if not name.startswith(inside)], self.closed)


@dataclass
class Selection:
    """`matched` has what each name says. `unmatched` has the rest, and any recordings."""

    matched: dict[str, dict[str, str]]
    unmatched: list[str]
    warnings: list[Notice]


def is_recording(name: str) -> bool:
    return name.lower().endswith(".h5")


def list_files(folder: Path, check: Callable[[], object] = lambda: None) -> Listing:
    """All but the hidden ones. Links to folders are followed, once. `check` may raise to cancel."""
    listing, seen, waiting = Listing(folder), set(), [folder]
    while waiting:
        waiting.sort(key=Path.is_symlink, reverse=True)  # a folder's own name comes before a link's
        if (real := (place := waiting.pop()).resolve()) in seen:
            continue
        seen.add(real)
        check()
        try:
            with os.scandir(place) as entries:
                for entry in entries:
                    if entry.name.startswith((".", "~$")) or entry.name.lower() in _LITTER:
                        continue
                    if entry.is_dir():
                        waiting += [] if folder.resolve().is_relative_to(Path(entry).resolve()) else [Path(entry)]
                    elif entry.is_file() or entry.is_symlink():  # a broken link is a take that is missing
                        listing.names.append(Path(entry).relative_to(folder).as_posix())
        except OSError as error:
            listing.closed[place] = InputError(f"{place} cannot be read: {os_reason(error)}.", "Check its permissions.")
    listing.names.sort()
    return listing


def select(listing: Listing, pattern: Pattern) -> Selection:
    if not (names := [name for name in listing.names if not is_recording(name)]):
        raise listing.closed.get(listing.folder) or InputError(
            f"{listing.folder} holds no file to import.", "Name the folder that the files are in."
        )
    matched = {name: values for name in names if (values := pattern.match(name)) is not None}
    if not matched:
        raise InputError(
            f'The pattern "{pattern.text}" matches none of the {len(names):,} file(s) in {listing.folder}.',
            f"Write `pattern` for the whole path within that folder, such as {names[len(names) // 2]}.",
        )
    warnings = []
    if doubts := [(name, *other) for name in matched if (other := pattern.other_reading(name))]:
        name, key, taken, other = doubts[0]
        message = f"{len(doubts):,} name(s) fit the pattern in two ways: the {key} of {name} was taken as {taken!r}"
        warnings.append(Notice("assumed", f"{message}, and could be {other!r}. If so, spell out more of `pattern`."))
    return Selection(matched, [name for name in listing.names if name not in matched], warnings)
