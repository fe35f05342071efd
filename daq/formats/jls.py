"""Joulescope's .jls files, through pyjls, which is an extra."""

import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..extras import how_to_install
from ..files import read_head
from ..labels import Mark
from ..scratch import temporary_folder
from .binary import CUT_OFF, damaged
from .imported import Imported, Trace
from .timing import even_blocks

_TICKS_A_SECOND = 1 << 30


def read(path: Path, stack: ExitStack) -> Imported:
    try:
        import pyjls
    except ImportError:
        raise InputError(f"{path} is a Joulescope file, and pyjls is not installed.", how_to_install("jls")) from None
    imported, readable = Imported("Joulescope JLS", []), path
    if int.from_bytes(read_head(path, 24)[16:], "little") != path.stat().st_size:
        # pyjls mends an unfinished file in place, so it gets a copy.
        readable = stack.enter_context(temporary_folder()) / "copy.jls"
        shutil.copyfile(path, readable)
        imported.warnings.append(CUT_OFF)
    try:
        file: Any = stack.enter_context(pyjls.Reader(str(readable)))
        signals = [
            each for each in file.signals.values() if each.signal_type == pyjls.SignalType.FSR and each.length > 0
        ]
        starts = [_start_ticks(file, each) for each in signals]
        earliest = min(filter(None, starts), default=0)
        for signal, ticks in zip(signals, starts, strict=True):
            start_s = (ticks - earliest) / _TICKS_A_SECOND if ticks else 0.0
            imported.traces.append(_trace(path, file, signal, start_s))

            def note(
                sample: int, _y: Any, _kind: Any, _group: Any, data: Any, start_s: float = start_s, signal: Any = signal
            ) -> None:
                if isinstance(data, str):
                    imported.marks.append(Mark(data, start_s + sample / signal.sample_rate, "import"))

            file.annotations(signal.signal_id, 0, note)
    except (RuntimeError, OSError, ValueError) as error:
        raise damaged(path, str(error)[:100]) from error
    if not imported.traces:
        raise damaged(path, "it holds no samples")
    return imported


def _start_ticks(file: Any, signal: Any) -> int | None:
    try:
        return file.sample_id_to_timestamp(signal.signal_id, 0)
    except (RuntimeError, ValueError):
        return None


def _trace(path: Path, file: Any, signal: Any, start_s: float) -> Trace:
    bits = signal.data_type >> 8 & 0xFF

    def samples(first: int, stop: int) -> np.ndarray:
        try:
            data = file.fsr(signal.signal_id, first, stop - first)
        except (RuntimeError, ValueError) as error:
            raise damaged(path, str(error)[:100]) from error
        if bits < 8:  # several samples to a byte, the first lowest
            data = (data[:, None] >> np.arange(0, 8, bits, dtype=np.uint8) & (1 << bits) - 1).ravel()
        return data[: stop - first]

    blocks = even_blocks(samples, range(signal.length), start_s, float(signal.sample_rate))
    return Trace(signal.name, signal.units or "none", float(signal.sample_rate), blocks, samples(0, 1).dtype.name)
