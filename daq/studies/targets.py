"""Where in a study each file's recording goes."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain, count
from pathlib import Path

from .pattern import without_extension


def targets_for(names: Collection[str], study: Path, taken: Iterable[Path]) -> dict[str, Path]:
    """The study is laid out as the folder is. No two get the same path, even where letter case counts for nothing."""
    used, stems = set(map(_key, taken)), Counter(_key(without_extension(name)) for name in names)
    targets = {}
    for name in names:
        stem = without_extension(name)
        stem = stem if stems[_key(stem)] == 1 else name
        choices = (study / f"{each}.h5" for each in chain([stem], (f"{stem}-{number}" for number in count(2))))
        targets[name] = next(path for path in choices if _key(path) not in used)
        used.add(_key(targets[name]))
    return targets


def _key(path: Path | str) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()
