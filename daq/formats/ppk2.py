"""Sessions saved by Nordic's Power Profiler app."""

import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ..channel import Block, Role
from ..errors import InputError, Notice
from ..provenance import Provenance
from .archive import LARGEST_MEMBER, check_size, zip_faults
from .imported import Imported, Trace

_FRAME = np.dtype([("microamps", "<f4"), ("logic", ">u2")])
_FRAMES_AT_ONCE = 1 << 20
_LOST = np.float32(0.2)  # what the app stores for a sample that never came
_PIN_LEVELS = np.array([255, 0, 1, 1], np.uint8)  # invalid, low, high, both within the averaged span


def read(path: Path, archive: zipfile.ZipFile) -> Imported:
    rate_hz, provenance = _metadata(path, archive)
    size = check_size(archive, "session.raw", LARGEST_MEMBER)
    if size < _FRAME.itemsize:
        raise InputError(f"{path} holds no samples.", "Record and save it again.")

    def frames() -> Iterator[tuple[float, np.ndarray]]:
        with zip_faults(path), archive.open("session.raw") as session:
            for first in range(0, size // _FRAME.itemsize, _FRAMES_AT_ONCE):
                data = session.read(_FRAMES_AT_ONCE * _FRAME.itemsize)
                yield first / rate_hz, np.frombuffer(data, _FRAME, len(data) // _FRAME.itemsize)

    def current() -> Iterator[Block]:
        for start_s, chunk in frames():
            block = Block("", np.ascontiguousarray(chunk["microamps"]), start_s, rate_hz)
            yield from block.without(block.samples == _LOST, "samples lost by the PPK2")

    def pin(number: int) -> Iterator[Block]:
        for start_s, chunk in frames():
            levels = _PIN_LEVELS[chunk["logic"] >> 2 * number & 3]
            lost = (levels == 255) | (chunk["microamps"] == _LOST)
            yield from Block("", levels, start_s, rate_hz).without(lost, "samples lost by the PPK2")

    states = np.zeros(1 << 16, bool)
    for _, chunk in frames():
        states[chunk["logic"][chunk["microamps"] != _LOST]] = True
    levels_seen = [set(_PIN_LEVELS[np.flatnonzero(states) >> 2 * number & 3].tolist()) for number in range(8)]
    traces = [Trace("current", "uA", rate_hz, current(), "float32", role=Role.CURRENT)]
    traces += [Trace(f"D{n}", "none", rate_hz, pin(n), "uint8") for n in range(8) if levels_seen[n] >= {0, 1}]
    imported = Imported("Nordic PPK2", traces, provenance)
    if size % _FRAME.itemsize:
        imported.warnings.append(Notice("truncated", "The session ends in the middle of a sample."))
    return imported


def _metadata(path: Path, archive: zipfile.ZipFile) -> tuple[float, Provenance]:
    try:
        check_size(archive, "metadata.json", 1 << 20)
        with zip_faults(path):
            document = json.loads(archive.read("metadata.json"))
        rate_hz = float(document["metadata"]["samplesPerSecond"])
        if not 1e-3 < rate_hz < math.inf:
            raise ValueError(rate_hz)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not state its sample rate.", "Save it again from Nordic's app.") from error
    if document.get("formatVersion", 2) != 2:
        raise InputError(
            f"{path} has PPK2 format version {document['formatVersion']!r}; only 2 is known.",
            "Export it as CSV from Nordic's app.",
        )
    started = None
    with suppress(KeyError, TypeError, ValueError, OverflowError, OSError):  # the start time is optional
        started = datetime.fromtimestamp(document["metadata"]["startSystemTime"] / 1e3, UTC).isoformat()
    return rate_hz, Provenance(started=started)
