"""When each sample of a stored channel was taken, and where the gaps are."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..channel import Floats, Indices

_TIMES_READ_AT_ONCE = 1 << 20
_ON_TIME = 1e-4  # of a sample period: forgives rounding in a time that names a sample


@dataclass(frozen=True)
class Gap:
    channel: str
    start_s: float
    end_s: float
    cause: str


class TimeBase:
    """A sample lasts until the next; the last before a gap lasts one period."""

    def __init__(self, segments: np.ndarray, samples: int, read_times: Callable[[int, int], Floats] | None) -> None:
        self._segments = segments
        self._samples = samples
        self._read_times = read_times
        self.firsts: Indices = segments["first"].astype(np.int64)
        self.stops: Indices = np.append(self.firsts[1:], samples)[: len(segments)]
        self._starts: Floats = segments["start_s"].copy()
        self._rates: Floats = segments["rate_hz"].copy()
        self._first_list: list[int] = self.firsts.tolist()
        self._after_gap = np.flatnonzero(segments["gap_cause"] != b"")

    def segment_of(self, indices: ArrayLike) -> Indices:
        return np.searchsorted(self.firsts, indices, side="right") - 1

    def even_times(self, first: int, stop: int, step: int) -> Floats:
        """Of every `step`-th sample."""
        low, high = self._segments_of(first, stop)
        if self._read_times is not None or low != high:
            return self.time_at(np.arange(first, stop, step))
        since = first - self._first_list[low]
        times = np.arange(since, since + stop - first, step, dtype=float)
        times /= self._rates[low]
        times += self._starts[low]
        return times

    def time_of(self, index: int) -> float:
        if self._read_times is not None:
            return float(self._read_times(index, index + 1)[0])
        segment = bisect_right(self._first_list, index) - 1
        return float(self._starts[segment] + (index - self._first_list[segment]) / self._rates[segment])

    def _segments_of(self, first: int, stop: int) -> tuple[int, int]:
        """The first and the last that the range touches."""
        return bisect_right(self._first_list, first) - 1, bisect_right(self._first_list, stop - 1) - 1

    def time_at(self, indices: ArrayLike) -> Floats:
        indices = np.asarray(indices, dtype=np.int64)
        if not indices.size:
            return np.empty(indices.shape)
        if self._read_times is None:
            segment = self.segment_of(indices)
            return self._starts[segment] + (indices - self.firsts[segment]) / self._rates[segment]
        first, stop = int(indices.min()), int(indices.max()) + 1
        if stop - first <= max(_TIMES_READ_AT_ONCE, indices.size):
            return self._read_times(first, stop)[indices - first]
        return np.array([self._read_times(i, i + 1)[0] for i in indices.ravel().tolist()]).reshape(indices.shape)

    def index_at(self, time_s: float) -> int:
        """The first sample at or after `time_s`."""
        if (read_times := self._read_times) is not None:
            return bisect_left(range(self._samples), time_s, key=lambda index: read_times(index, index + 1)[0])
        segment = int(np.searchsorted(self._starts, time_s, side="right")) - 1
        if segment < 0:
            return 0
        offset = np.ceil((time_s - self._starts[segment]) * self._rates[segment] - _ON_TIME)
        return int(min(self.firsts[segment] + offset, self.stops[segment]))

    def sample_at(self, times: Floats) -> Indices:
        """The latest sample at or before each time; for earlier times, the first."""
        if self._read_times is not None:
            first = max(self.index_at(float(times.min(initial=np.inf))) - 1, 0)
            stop = max(min(self.index_at(float(times.max(initial=-np.inf))) + 1, self._samples), first)
            return np.maximum(first + np.searchsorted(self._read_times(first, stop), times, side="right") - 1, 0)
        segment = np.maximum(np.searchsorted(self._starts, times, side="right") - 1, 0)
        since = np.floor((times - self._starts[segment]) * self._rates[segment]).astype(np.int64)
        return np.maximum(np.minimum(self.firsts[segment] + since, self.stops[segment] - 1), 0)

    def end_of(self, indices: Indices) -> Floats:
        """When each of these samples, the last of a run, ends."""
        return self.time_at(indices) + 1 / self._rates[self.segment_of(indices)]

    def seconds(self, first: int, stop: int) -> float | Floats:
        """How long each sample lasts: one number if it is the same for all."""
        low, high = self._segments_of(first, stop)
        if self._read_times is None:
            rates = self._rates[low : high + 1]
            if low == high or (rates == rates[0]).all():
                return 1 / float(rates[0])
            return np.repeat(1 / rates, np.diff(np.maximum(self.firsts[low : high + 1], first), append=stop))
        times = self._read_times(first, min(stop + 1, self._samples))
        seconds = np.diff(times, append=times[-1])[: stop - first]
        lasts = self.runs[:, 1] - 1
        lasts = lasts[(lasts >= first) & (lasts < stop)]
        seconds[lasts - first] = 1 / self._rates[self.segment_of(lasts)]
        return seconds

    @cached_property
    def runs(self) -> Indices:
        """(first, stop) of each stretch of samples that no gap breaks."""
        edges = np.unique([0, *self.firsts[self._after_gap], self._samples])
        return np.column_stack([edges[:-1], edges[1:]])

    @cached_property
    def _ends(self) -> Floats:
        ends = self._starts.copy()
        filled = self.stops > self.firsts
        ends[filled] = self.end_of(self.stops[filled] - 1)
        return ends

    @property
    def span(self) -> tuple[float, float] | None:
        """From the first to the last moment that the channel accounts for, gaps included."""
        return (float(self._starts[0]), float(self._ends[-1])) if len(self._starts) else None

    @property
    def even_rate_hz(self) -> float | None:
        rates = set(self._rates[self.stops > self.firsts].tolist())
        return rates.pop() if self._read_times is None and len(rates) == 1 else None

    def gaps(self, channel: str) -> list[Gap]:
        gaps: list[Gap] = []
        for row in self._after_gap.tolist():
            cause = self._segments["gap_cause"][row].decode(errors="replace")
            start_s = float(self._ends[row - 1])
            if gaps and gaps[-1].cause == cause and self.stops[row - 1] == self.firsts[row - 1]:
                start_s = gaps.pop().start_s
            gaps.append(Gap(channel, start_s, float(self._starts[row]), cause))
        return gaps
