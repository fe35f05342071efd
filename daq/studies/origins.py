"""Which file each recording of a study came from. The recording says so itself, so no index can go stale."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, os_reason
from ..provenance import Provenance
from ..store.handle import Handle
from ..store.layout import read_text


@dataclass(frozen=True)
class Origin:
    """`place` is the file as seen from the study, and `name` as seen from the folder that was imported.

    `said` is what the pattern and the user said of the take, and `options` how it was read.
    """

    place: str
    name: str
    sha256: str
    said: dict[str, Any]
    options: dict[str, Any]

    def as_provenance(self) -> dict[str, Any]:
        return Provenance(study_source=asdict(self)).to_json()

    def contradicts(self, earlier: "Origin") -> list[str]:
        """To say nothing now of what was said then is no contradiction."""
        return [key for key, value in self.said.items() if earlier.said.get(key) != value]


def place_of(source: Path, study: Path) -> str:
    try:
        return Path(os.path.relpath(source.resolve(), study.resolve())).as_posix()
    except ValueError:  # on another drive
        return source.resolve().as_posix()


def digest(path: Path) -> str:
    """Of the content: a copy has another date, and an edit can keep both the date and the size."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {os_reason(error)}.", "Check it and its permissions.") from error


def origins_in(recordings: Iterable[Path]) -> dict[Path, Origin]:
    """Of those that can be read and have one."""
    found = {}
    for path in recordings:
        with suppress(InputError, KeyError, TypeError, ValueError, OSError), closing(Handle(path)) as handle:
            found[path] = Origin(**Provenance.of(json.loads(read_text(handle.file, "provenance"))).study_source or {})
    return found


def was_edited(recording: Path) -> bool:
    """An import's log closes with its end, so whatever follows is an edit."""
    with closing(Handle(recording)) as handle:
        return handle.log()[-1]["type"] != "end"


def pair_up(sources: Sequence[Origin], earlier: dict[Path, Origin], study: Path) -> dict[str, Path]:
    """The recording that each source has become, by the source's name, though either has been moved or renamed."""
    study, free, pairs = study.resolve(), dict(earlier), {}
    gone = {path for path, origin in earlier.items() if not (study / origin.place).exists()}
    rules: list[tuple[Callable[[Origin], object], bool]] = [
        (lambda each: (each.place, each.name), False),
        (lambda each: each.place, False),
        (lambda each: (each.name, each.sha256, json.dumps(each.said, sort_keys=True)), False),  # a copy of the folder
        (lambda each: (each.name, each.sha256), True),
        (lambda each: each.sha256, True),
        (lambda each: each.name, True),
    ]
    for key, only_if_gone in rules:
        candidates = {key(origin): path for path, origin in free.items() if path in gone or not only_if_gone}
        for source in sources:
            if source.name not in pairs and (path := candidates.pop(key(source), None)):
                pairs[source.name] = path
                del free[path]
    return pairs
