"""One channel of a recording: its samples, exact statistics of any range, and views at any zoom."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..channel import Block, Calibration, ChannelSpec, Floats, Indices
from . import layout
from .ranges import Ranges
from .reader import Reader
from .timebase import Gap, TimeBase

Read = Callable[[str, int, int], np.ndarray]
"""Gives the rows of one of a channel's datasets, from the first up to the stop."""
_RUNS_DRAWN_APART = 64


@dataclass(frozen=True)
class Statistics:
    """Of the samples in a range. `mean` counts every sample alike; the integrals weigh each by its duration."""

    samples: int
    min: float
    max: float
    mean: float
    seconds: float
    integral: float
    square_integral: float

    @property
    def rms(self) -> float:
        return math.sqrt(self.square_integral / self.seconds)


@dataclass(frozen=True)
class Envelope:
    """A range cut into bins that lose no spike. `after_gap` is true for a bin that must not be joined to the last."""

    time_s: Floats
    min: Floats
    max: Floats
    mean: Floats
    after_gap: np.ndarray


class Channel:
    """Samples are addressed by index; `span` turns times into indices."""

    def __init__(self, handle: Reader, index: int) -> None:
        def read(name: str, first: int, stop: int) -> np.ndarray:
            return handle.read(f"channels/{index}/{name}", first, stop)

        group, commit = handle.handle.group(f"channels/{index}"), handle.handle.commit
        segments = read("segments", 0, commit.segments[index])
        self._take_in(layout.read_spec(group), commit.samples[index], segments, layout.summary_sizes(group), read)

    def _take_in(self, spec: ChannelSpec, samples: int, segments: np.ndarray, sizes: Iterable[int], read: Read) -> None:
        """`sizes` are those of its summaries."""
        self.spec, self.samples, self._segments, self._read = spec, samples, segments, read
        self.name, self.unit, self.role = spec.name, spec.unit, spec.role
        self.timebase = TimeBase(segments, samples, partial(read, "times") if spec.timed else None)
        self._sizes = sorted(sizes)

    @property
    def _ranges(self) -> Ranges:
        """Kept, it would make a circle, and a live channel's samples would stay in memory until that is collected."""
        return Ranges(self, self._sizes, self._read)

    @cached_property
    def rate_hz(self) -> float:
        """Samples for each second measured."""
        if rate_hz := self.timebase.even_rate_hz:
            return rate_hz
        whole = self.statistics()
        return whole.samples / whole.seconds if whole else self.spec.rate_hz

    @property
    def start_s(self) -> float | None:
        return self.timebase.time_of(0) if self.samples else None

    @cached_property
    def gaps(self) -> list[Gap]:
        return self.timebase.gaps(self.name)

    def span(self, start_s: float | None = None, end_s: float | None = None) -> tuple[int, int]:
        """(first, stop) of the samples from `start_s` up to, but without, `end_s`."""
        first = 0 if start_s is None else self.timebase.index_at(start_s)
        return first, max(first, self.samples if end_s is None else self.timebase.index_at(end_s))

    def runs(self, first: int = 0, stop: int | None = None) -> Indices:
        """(first, stop) of each stretch in the range that no gap breaks."""
        runs = np.clip(self.timebase.runs, *self._bounds(first, stop))
        return runs[runs[:, 1] > runs[:, 0]]

    def measured(self) -> list[tuple[float, float]]:
        """(start_s, end_s) of each stretch that no gap breaks."""
        firsts, stops = self.runs().T
        return list(zip(self.timebase.time_at(firsts).tolist(), self.timebase.end_of(stops - 1).tolist(), strict=True))

    def raw(self, first: int = 0, stop: int | None = None) -> np.ndarray:
        return self._read("samples", *self._bounds(first, stop))

    def values(self, first: int = 0, stop: int | None = None) -> Floats:
        first, stop = self._bounds(first, stop)
        raw = self._read("samples", first, stop)
        if len(scales := self._scales[1]) == 1:
            return scales[0].apply(raw)
        parts = [scale.apply(raw[a - first : b - first]) for a, b, scale in self.calibrations(first, stop)]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def times(self, first: int = 0, stop: int | None = None) -> Floats:
        first, stop = self._bounds(first, stop)
        return self.timebase.even_times(first, stop, 1) if first < stop else np.empty(0)

    def blocks(self, first: int = 0, stop: int | None = None, size: int = 1 << 20) -> Iterator[Block]:
        """The range as the instrument gave it, at most `size` samples at a time."""
        first, stop = self._bounds(first, stop)
        for row, start, end in zip(
            self._segments, self.timebase.firsts.tolist(), self.timebase.stops.tolist(), strict=True
        ):
            calibration = Calibration(*np.hstack([row["calibration"], row["clip_low"], row["clip_high"]]).tolist())
            for at in range(max(start, first), min(end, stop), size):
                until = min(at + size, end, stop)
                gap = row["gap_cause"].decode(errors="replace") if at == start > first else ""
                times = self.times(at, until) if self.spec.timed else None
                start_s = self.timebase.time_of(at)
                yield Block(self.name, self.raw(at, until), start_s, float(row["rate_hz"]), calibration, times, gap)

    def calibrations(self, first: int = 0, stop: int | None = None) -> list[tuple[int, int, Calibration]]:
        """(first, stop, calibration) for each part of the range that has its own."""
        first, stop = self._bounds(first, stop)
        edges, scales = self._scales
        parts = range(bisect_right(edges, first) - 1, bisect_left(edges, stop)) if first < stop else ()
        return [(max(edges[part], first), min(edges[part + 1], stop), scales[part]) for part in parts]

    @cached_property
    def _scales(self) -> tuple[list[int], list[Calibration]]:
        """Each calibration lasts from one edge to the next."""
        rows = self._segments[self.timebase.stops > self.timebase.firsts]
        scales = np.column_stack([rows["calibration"], rows["clip_low"], rows["clip_high"]])
        changes = np.flatnonzero(np.append(True, (scales[1:] != scales[:-1]).any(axis=1))[: len(rows)])
        edges = [*rows["first"][changes].tolist(), self.samples]
        return edges, [Calibration(*each) for each in scales[changes].tolist()]

    def statistics(self, first: int = 0, stop: int | None = None) -> Statistics | None:
        """Exact, and as quick for a day as for a second. None if the range holds no sample."""
        first, stop = self._bounds(first, stop)
        if first == stop:
            return None
        low, high, total, *integrals = map(float, self._ranges.summary(first, stop))
        return Statistics(stop - first, low, high, total / (stop - first), *integrals)

    def envelope(self, first: int = 0, stop: int | None = None, bins: int = 2000) -> Envelope:
        """From `bins` to twice as many bins of equal sample counts, or the samples themselves where there are fewer."""
        first, stop = self._bounds(first, stop)
        width = max((stop - first) // bins, 1)
        runs = self.runs(first, stop).tolist() if len(self.timebase.runs) > 1 else [[first, stop]] * (first < stop)
        # Where gaps are too many to see one by one, bins may span them.
        parts = [
            self._ranges.bins(a, b, width) for a, b in (runs if len(runs) <= _RUNS_DRAWN_APART else [(first, stop)])
        ]
        time_s, low, high, mean = parts[0] if len(parts) == 1 else np.hstack([np.empty((4, 0)), *parts])
        after_gap = np.zeros(len(time_s) + 1, bool)
        if len(runs) > 1:
            after_gap[np.searchsorted(time_s, self.timebase.time_at([a for a, _ in runs[1:]]))] = True
        return Envelope(time_s, low, high, mean, after_gap[:-1])

    def _bounds(self, first: int, stop: int | None) -> tuple[int, int]:
        first, stop, _ = slice(first, stop).indices(self.samples)
        return first, max(first, stop)
