"""Tektronix's .isf waveforms: the scope's preamble, then its curve."""

import math
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..channel import Calibration
from .binary import CUT_OFF, check_axis, damaged, reader, spectrum
from .imported import Imported, Trace
from .time_axis import tidy_rate
from .timing import even_blocks

_CURVE = re.compile(rb":CURVE? ?#([1-9])", re.IGNORECASE)
_FIELD = re.compile(r'([A-Z_]+) +("[^"]*"|[^;]*)', re.IGNORECASE)
_LONGEST_PREAMBLE = 8192
_KINDS = {"RI": "i", "RP": "u", "FP": "f"}


def read(path: Path, file: BinaryIO) -> Imported:
    """A file may hold several curves, one after the other."""
    imported, position, size = Imported("Tektronix ISF", []), 0, path.stat().st_size
    while not imported.traces or position < size:
        file.seek(position)
        head = file.read(_LONGEST_PREAMBLE)
        curve = _CURVE.search(head)
        digits = head[curve.end() : curve.end() + int(curve[1])] if curve else b""
        if not curve or not digits.isdigit():
            if not imported.traces:
                raise damaged(path, "it has no binary curve")
            imported.warnings += [CUT_OFF] * bool(head.strip(b"\0\r\n; "))
            break
        offset = position + curve.end() + len(digits)
        position = offset + int(digits)
        fields = {
            key.upper(): value.strip('" ') for key, value in _FIELD.findall(head[: curve.start()].decode("latin-1"))
        }
        try:
            imported.traces += _traces(path, file, fields, offset, min(position, size) - offset)
        except (KeyError, ValueError, TypeError, OverflowError) as error:
            raise damaged(path, f"its preamble cannot be read ({error})") from error
        imported.warnings += [CUT_OFF] * (position > size)
    return imported


def _traces(path: Path, file: BinaryIO, fields: dict[str, str], offset: int, size: int) -> list[Trace]:
    def text(start: str, default: str | None = None) -> str:
        """By the short form of its name, which is all that some models write."""
        found = next((value for key, value in fields.items() if key.startswith(start)), default)
        if found is None:
            raise KeyError(start)
        return found

    if text("XUN", "s").lower() == "hz" or text("DOMAIN", "").upper().startswith("FREQ"):
        raise spectrum(path)
    dtype = np.dtype(
        f"{'<' if text('BYT_O', 'MSB').upper() == 'LSB' else '>'}{_KINDS[text('BN_F').upper()]}{int(text('BYT_N'))}"
    )
    period_s, gain = float(text("XIN")), float(text("YMU"))
    start_s = float(text("XZE", "0")) - float(text("PT_O", "0")) * period_s
    check_axis(path, period_s, start_s)
    extreme = 127 * 256 ** (dtype.itemsize - 1) if dtype.kind == "i" else math.inf
    calibration = Calibration(
        float(text("YZE", "0")) - float(text("YOF", "0")) * gain, gain, clip_low=-extreme, clip_high=extreme
    )
    if not (1e-30 < abs(gain) < 1e30 and abs(calibration.offset) < 1e30) or size < 2 * dtype.itemsize:
        raise ValueError("no scale, or no samples")
    name, unit = text("WFI", "").partition(",")[0].strip() or "curve", text("YUN", "") or None
    halves = (" min", " max") if text("PT_F", "Y").upper().startswith("ENV") else ("",)  # peak detection gives pairs
    rate_hz, rows = tidy_rate(period_s * len(halves), 0), range(size // dtype.itemsize // len(halves))
    return [
        Trace(
            name + half,
            unit,
            rate_hz,
            even_blocks(reader(file, offset, dtype, len(halves), phase), rows, start_s, rate_hz, calibration),
            dtype.name,
        )
        for phase, half in enumerate(halves)
    ]
