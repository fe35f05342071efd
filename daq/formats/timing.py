"""A column of times and a column of values, made into blocks."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..channel import Block, Calibration, Floats
from ..errors import Notice
from .order import CHUNK
from .spool import Spool
from .time_axis import TimeAxis, tidy_rate

_SPARSE = 0.7  # a column with holes before more of its values is a slower channel, not one with gaps
Read = Callable[[int, int], np.ndarray]


@dataclass
class Timing:
    """`times` are in the file's own unit until `gain` and `offset` apply. `causes` are of the gaps before rows."""

    times: Floats
    axis: TimeAxis
    causes: Mapping[int, str] = field(default_factory=dict)
    gain: float = 1.0
    offset: float = 0.0

    @property
    def rate_hz(self) -> float:
        return tidy_rate(self.axis.period * self.gain, self.axis.doubt)

    @property
    def span_s(self) -> tuple[float, float]:
        """The times of the first sample and the last, as the blocks have them."""
        run = self.axis.edges[-2] if self.axis.even else len(self.times) - 1
        first_s, run_s = (float(self.times[row]) * self.gain + self.offset for row in (0, run))
        return first_s, run_s + (len(self.times) - 1 - run) / self.rate_hz

    def blocks(self, read: Read, calibration: Calibration | None = None) -> Iterator[Block]:
        rate_hz, calibration = self.rate_hz, calibration or Calibration()
        for first, stop in pairwise(self.axis.edges):
            gap = self.causes.get(first, "a jump in the time column") if first else ""
            start_s = float(self.times[first]) * self.gain + self.offset
            for row in range(first, stop, CHUNK):
                end = min(row + CHUNK, stop)
                times = None if self.axis.even else self.times[row:end] * self.gain + self.offset
                at = start_s + (row - first) / rate_hz if times is None else float(times[0])
                yield Block("", read(row, end), at, rate_hz, calibration, times, gap if row == first else "")


def even_blocks(
    read: Read, rows: range, start_s: float, rate_hz: float, calibration: Calibration | None = None, gap: str = ""
) -> Iterator[Block]:
    """Row 0 is at `start_s`."""
    for row in rows[::CHUNK]:
        samples = read(row, min(row + CHUNK, rows.stop))
        yield Block(
            "", samples, start_s + row / rate_hz, rate_hz, calibration or Calibration(), gap=gap * (row == rows.start)
        )


def where_filled(
    times: Floats, values: Spool, stack: ExitStack, warnings: list[Notice]
) -> tuple[Floats, Spool, list[int]]:
    """The rows that have both a time and a value, and the positions among them where one of the two was missing."""
    chunks = [(first, first + CHUNK) for first in range(0, len(times), CHUNK)]
    if values.finite and all(np.isfinite(times[first:stop]).all() for first, stop in chunks):
        return times, values, []
    kept_times, kept_values, holes, untimed = Spool(stack), Spool(stack), set(), 0
    for first, stop in chunks:
        chunk = values.read(first, stop)
        timed, filled = np.isfinite(times[first:stop]), np.isfinite(chunk)
        keep = timed & filled
        holes.update((kept_times.length + np.cumsum(keep)[timed != filled]).tolist())
        untimed += int((filled & ~timed).sum())
        kept_times.add(times[first:stop][keep])
        kept_values.add(chunk[keep])
    notice = Notice("untimed", f"{untimed:,} row(s) have values but no time, and were left out.")
    if untimed and notice not in warnings:
        warnings.append(notice)
    holes -= {0, kept_times.length}
    return kept_times.mapped(), kept_values, [] if len(holes) > _SPARSE * kept_times.length else sorted(holes)
