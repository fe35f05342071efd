"""A column of numbers in a temporary file, so that memory does not grow with the file being read."""

import tempfile
from contextlib import ExitStack

import numpy as np

from ..channel import Floats
from .order import CACHED_ROWS

_IN_MEMORY_BYTES = 1 << 16  # a wide, short table would otherwise use up the open files


class Spool:
    def __init__(self, stack: ExitStack) -> None:
        self._file = stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
        self.length = 0
        self.finite = True  # whether every value is known to be

    def add(self, values: Floats) -> None:
        self._file.write(np.ascontiguousarray(values, np.float64).data)
        self.length += len(values)
        self.finite = self.finite and bool(np.isfinite(values).all())

    def read(self, first: int, stop: int) -> Floats:
        values = np.empty(min(stop, self.length) - first)
        self._file.seek(first * values.itemsize)
        self._file.readinto(values.data)
        return values

    def mapped(self) -> Floats:
        self.finite = False  # the caller can change them
        self._file.rollover()
        self._file.flush()
        return np.asarray(np.memmap(self._file, np.float64, "r+", shape=(self.length,))) if self.length else np.empty(0)

    def filled_rows(self) -> tuple[int, int]:
        """From the first row with a value to just past the last."""
        starts = range(0, self.length, CACHED_ROWS)

        def filled(start: int) -> list[int]:
            rows = start + np.flatnonzero(np.isfinite(self.read(start, start + CACHED_ROWS)))
            return rows[[0, -1]].tolist() if len(rows) else []

        first = next((rows[0] for start in starts if (rows := filled(start))), self.length)
        return first, next((rows[1] + 1 for start in reversed(starts) if (rows := filled(start))), first)
