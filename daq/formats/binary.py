"""What readers of scopes' binary files share."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError, Notice
from .timing import Read

CUT_OFF = Notice("truncated", "The file is cut off; the samples up to there were kept.")


def reader(file: BinaryIO, offset: int, dtype: np.dtype, stride: int = 1, phase: int = 0) -> Read:
    """Reads every `stride`-th number of an array in a file."""

    def read(first: int, stop: int) -> np.ndarray:
        file.seek(offset + first * stride * dtype.itemsize)
        data = np.frombuffer(file.read((stop - first) * stride * dtype.itemsize), dtype)
        return data[phase::stride].astype(dtype.newbyteorder("="))

    return read


def check_axis(path: Path, period_s: float, start_s: float) -> None:
    if not (1e-15 < period_s < 1e7 and math.isfinite(start_s) and abs(start_s) < 1e13 * period_s):
        raise damaged(path, "its time axis is impossible")


def damaged(path: Path, why: str) -> InputError:
    return InputError(f"{path} is cut off or damaged: {why}.", "Save or copy it again.")


def spectrum(path: Path) -> InputError:
    return InputError(f"{path} holds a spectrum, not a trace: its axis is frequency.", "Save the time trace instead.")
