"""The .bin waveforms of Keysight and Agilent scopes, and Rigol's variety of them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..channel import Block
from ..provenance import Instrument, Provenance
from .binary import CUT_OFF, check_axis, damaged, reader, spectrum
from .imported import Imported, Trace
from .time_axis import tidy_rate
from .timing import even_blocks

_WAVEFORM = struct.Struct("<5if3d2i16s16s24s16s")
_SEGMENT = struct.Struct("<dI")
_UNITS = {1: "V", 2: "s", 3: "none", 4: "A", 5: "dB", 6: "Hz"}
_HERTZ = 6
_BUFFERS = {1: ("", "<f4"), 2: (" max", "<f4"), 3: (" min", "<f4"), 6: ("", "u1")}


@dataclass(frozen=True)
class _Buffer:
    name: str
    unit: str | None
    start_s: float
    rate_hz: float
    dtype: np.dtype
    offset: int
    points: int
    instrument: str


def read(path: Path, file: BinaryIO) -> Imported:
    rigol = file.read(2) == b"RG"
    imported = Imported("Rigol BIN" if rigol else "Keysight BIN", [])
    segments: dict[str, list[_Buffer]] = {}
    try:
        for buffer in _buffers(path, file, rigol):
            segments.setdefault(buffer.name, []).append(buffer)
    except (EOFError, struct.error):
        imported.warnings.append(CUT_OFF)
    if not segments:
        raise damaged(path, "it holds no waveform")
    for name, parts in segments.items():
        first, parts = parts[0], [part for part in parts if part.dtype == parts[0].dtype]
        blocks = chain.from_iterable(_blocks(file, part) for part in parts)
        imported.traces.append(Trace(name, first.unit, first.rate_hz, blocks, first.dtype.name))
        imported.learn(Provenance(instruments=(Instrument("scope", first.instrument),), triggered=len(parts) > 1))
    return imported


def _blocks(file: BinaryIO, part: _Buffer) -> Iterator[Block]:
    return even_blocks(
        reader(file, part.offset, part.dtype), range(part.points), part.start_s, part.rate_hz, gap="between segments"
    )


def _buffers(path: Path, file: BinaryIO, rigol: bool) -> Iterator[_Buffer]:
    size = path.stat().st_size
    file.seek(0)
    head = file.read(20)
    # Newer versions count bytes in 64 bits. The first waveform's header, which begins with its size, tells which.
    wide = not _WAVEFORM.size <= struct.unpack_from("<i", head, 12)[0] < 4096
    position, count = (
        (16, struct.unpack_from("<i", head, 12)[0]) if wide else (12, struct.unpack_from("<i", head, 8)[0])
    )
    for number in range(1, count + 1):
        file.seek(position)
        header = file.read(_WAVEFORM.size + _SEGMENT.size)
        length, _, buffers, points, _, _, _, period_s, start_s, x_unit, y_unit, _, _, model, label = (
            _WAVEFORM.unpack_from(header)
        )
        if not _WAVEFORM.size <= length < 4096 or not 0 <= buffers < 16:
            raise damaged(path, f"waveform {number} has no sensible header")
        if x_unit == _HERTZ:
            raise spectrum(path)
        if rigol:
            start_s = -start_s  # there it is the time from the first sample to the trigger
        elif length >= len(header):
            start_s += _SEGMENT.unpack_from(header, _WAVEFORM.size)[0]
        check_axis(path, period_s, start_s)
        position += length
        for _ in range(buffers):
            file.seek(position)
            length, kind, _, data_bytes = struct.unpack("<ihhq" if wide else "<ihhi", file.read(16 if wide else 12))
            if not 12 <= length < 4096 or data_bytes < 0:
                raise damaged(path, f"waveform {number} has no sensible data header")
            offset, position = position + length, position + length + data_bytes
            if kind in _BUFFERS:
                suffix, dtype = _BUFFERS[kind][0], np.dtype(_BUFFERS[kind][1])
                there = min(points, max(min(data_bytes, size - offset), 0) // dtype.itemsize)
                unit = "none" if dtype.itemsize == 1 else _UNITS.get(y_unit)
                # Rigol passes the period through a 32-bit float.
                rate_hz = tidy_rate(period_s, 1e-7 * rigol)
                if there > 0:
                    yield _Buffer(
                        (_text(label) or f"CH{number}") + suffix,
                        unit,
                        start_s,
                        rate_hz,
                        dtype,
                        offset,
                        there,
                        _text(model),
                    )
            if position > size:
                raise EOFError


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip()
