"""The shapes that all data takes: a channel, its calibration, and a block of its samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
_SUMMARY_BYTES = 0.5  # stored with each sample


class Role(StrEnum):
    PIEZO = "piezo"
    CAPACITOR = "capacitor"
    SHUNT = "shunt"
    CURRENT = "current"
    ACCELEROMETER = "accelerometer"
    HEART_RATE = "heart_rate"
    OTHER = "other"


@dataclass(frozen=True)
class Calibration:
    """Turns stored samples x into the channel's unit: offset + gain·x + quadratic·x² + cubic·x³.

    A sample at or beyond `clip_low` or `clip_high` (in stored units) was outside the instrument's range.
    """

    offset: float = 0.0
    gain: float = 1.0
    quadratic: float = 0.0
    cubic: float = 0.0
    clip_low: float = -math.inf
    clip_high: float = math.inf

    @property
    def coefficients(self) -> tuple[float, float, float, float]:
        return self.offset, self.gain, self.quadratic, self.cubic

    def apply(self, samples: np.ndarray) -> Floats:
        values = np.asarray(samples, dtype=np.float64)
        if self.quadratic or self.cubic:
            return self.offset + values * (self.gain + values * (self.quadratic + values * self.cubic))
        if self.gain != 1:
            values = values * self.gain
        return values + self.offset if self.offset else values

    def then(self, gain: float, offset: float = 0.0) -> "Calibration":
        """This calibration followed by `gain·value + offset`, as for a divider or a shunt."""
        return replace(
            self,
            offset=self.offset * gain + offset,
            gain=self.gain * gain,
            quadratic=self.quadratic * gain,
            cubic=self.cubic * gain,
        )


@dataclass(frozen=True)
class ChannelSpec:
    """What is known of a channel before its first sample. `timed` channels keep a time for every sample."""

    name: str
    unit: str
    rate_hz: float
    dtype: str = "float32"
    role: Role = Role.OTHER
    timed: bool = False
    instrument: str = ""
    shunt_ohm: float | None = None

    @property
    def is_raw_words(self) -> bool:
        """Whether it holds an instrument's words, bit for bit, and so is no curve."""
        return np.dtype(self.dtype) == np.uint32 and not self.unit

    @property
    def bytes_per_second(self) -> float:
        """In memory, and at most on disk."""
        return self.rate_hz * (np.dtype(self.dtype).itemsize + 8 * self.timed + _SUMMARY_BYTES)


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples of one channel, as the instrument gave them.

    Sample i is at `start_s + i / rate_hz`, or at `times[i]` on a timed channel. `gap` is the cause of the gap
    before the block, if there is one. An empty block marks where a gap at either end of a channel starts or ends.
    """

    channel: str
    samples: np.ndarray
    start_s: float
    rate_hz: float
    calibration: Calibration = field(default_factory=Calibration)
    times: Floats | None = None
    gap: str = ""

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def end_s(self) -> float:
        if self.times is not None and len(self):
            return float(self.times[-1]) + 1 / self.rate_hz
        return self.start_s + len(self) / self.rate_hz

    @property
    def is_clipped(self) -> bool:
        limits = self.calibration
        return bool(len(self) and (self.samples.min() <= limits.clip_low or self.samples.max() >= limits.clip_high))

    def values(self) -> Floats:
        return self.calibration.apply(self.samples)

    def index_at(self, time_s: float) -> int:
        """The first sample at or after `time_s`."""
        if self.times is not None:
            return int(np.searchsorted(self.times, time_s))
        return math.ceil(min(max((time_s - self.start_s) * self.rate_hz - 1e-4, 0), len(self)))

    def part(self, first: int, stop: int) -> "Block":
        times = None if self.times is None else self.times[first:stop]
        start_s = float(times[0]) if times is not None and len(times) else self.start_s + first / self.rate_hz
        gap = self.gap if first == 0 else ""
        return replace(self, samples=self.samples[first:stop], start_s=start_s, times=times, gap=gap)

    def between(self, start_s: float, end_s: float) -> "Block":
        return self.part(self.index_at(start_s), self.index_at(end_s))

    def shifted(self, seconds: float) -> "Block":
        times = None if self.times is None else self.times + seconds
        return replace(self, start_s=self.start_s + seconds, times=times)

    def without(self, holes: NDArray[np.bool_], cause: str) -> Iterator["Block"]:
        """The block in pieces, with a gap wherever `holes` is true. Holes at either end give an empty piece."""
        if not holes.any():
            yield self
            return
        if holes[0]:
            yield self.part(0, 0)
        for first, stop in true_runs(~holes):
            piece = self.part(first, stop)
            yield replace(piece, gap=cause) if first else piece
        if holes[-1]:
            yield replace(self.part(len(self), len(self)), start_s=self.end_s, gap=cause)


def true_runs(mask: NDArray[np.bool_]) -> Indices:
    """One row of (first, stop) for each run of true values."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
