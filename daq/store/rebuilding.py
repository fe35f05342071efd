"""Recovery after a power cut, when HDF5's index may point at blocks that never reached the disk."""

import json
from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import layout
from .appender import Appender
from .handle import Handle

_AT_ONCE = 1 << 20


def is_sound(handle: Handle) -> bool:
    """Whether it can be mended in place. HDF5 would wait for ever for a missing block, but not when it only reads."""

    def look() -> bool:
        ends: list[int] = []
        for name in handle.commit.lengths(handle.file):
            handle.file[name].id.chunk_iter(lambda chunk: ends.append(chunk.byte_offset + 1))
        return max(ends, default=0) <= handle.path.stat().st_size

    try:
        return not handle.torn and handle.attempt(look)
    except InputError:
        return False


def rebuild(handle: Handle, path: Path) -> None:
    """Writes all that was committed into a new file."""
    groups: list[Any] = list(handle.file["channels"].values())
    channels = [(layout.read_spec(group), layout.Storage.of(group)) for group in groups]
    layout.create_empty(path, channels, json.loads(layout.read_text(handle.file, "provenance")))
    with closing(Appender(path)) as appender:
        for name, length in handle.commit.lengths(handle.file).items():
            for first in range(0, length, _AT_ONCE):
                appender.sink(name)(handle.read(name, first, min(first + _AT_ONCE, length)))
        appender.commit(ended=True, samples=handle.commit.samples, segments=handle.commit.segments)
