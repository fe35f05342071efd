"""One channel of a recording: its samples, exact statistics of any range, and views at any zoom."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..channel import Block, Calibration, Floats, Indices
from . import layout
from .handle import Handle
from .summaries import INTEGRAL, MAX, MIN, NO_ROWS, SECONDS, SUM, combine, summarise
from .timebase import Gap, TimeBase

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

    def __init__(self, handle: Handle, index: int) -> None:
        self._handle = handle
        self._group = f"channels/{index}"
        group = handle.file[self._group]
        self.spec = layout.read_spec(group)
        self._summary_sizes = sorted(int(size) for size in group["summaries"])
        self.name, self.unit, self.role = self.spec.name, self.spec.unit, self.spec.role
        self.samples = handle.commit.samples[index]
        self._segments = self._read("segments", 0, handle.commit.segments[index])
        read_times = (lambda first, stop: self._read("times", first, stop)) if self.spec.timed else None
        self.timebase = TimeBase(self._segments, self.samples, read_times)

    @cached_property
    def rate_hz(self) -> float:
        """Samples for each second measured."""
        if rate_hz := self.timebase.even_rate_hz:
            return rate_hz
        whole = self.statistics()
        return whole.samples / whole.seconds if whole else self.spec.rate_hz

    @property
    def start_s(self) -> float | None:
        return float(self.timebase.time_at(0)) if self.samples else None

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
        raw = self.raw(first, stop)
        parts = [scale.apply(raw[a - first : b - first]) for a, b, scale in self.calibrations(first, stop)]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def times(self, first: int = 0, stop: int | None = None) -> Floats:
        return self.timebase.time_at(np.arange(*self._bounds(first, stop)))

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
                start_s = float(self.timebase.time_at(at))
                yield Block(self.name, self.raw(at, until), start_s, float(row["rate_hz"]), calibration, times, gap)

    def calibrations(self, first: int = 0, stop: int | None = None) -> list[tuple[int, int, Calibration]]:
        """(first, stop, calibration) for each part of the range that has its own."""
        first, stop = self._bounds(first, stop)
        if first == stop:
            return []
        low, high = self.timebase.segment_of([first, stop - 1]).tolist()
        rows = self._segments[low : high + 1]
        scales = np.column_stack([rows["calibration"], rows["clip_low"], rows["clip_high"]])
        changes = np.flatnonzero(np.append(True, (scales[1:] != scales[:-1]).any(axis=1)))
        edges = [first, *rows["first"][changes[1:]].tolist(), stop]
        parts = zip(edges, edges[1:], scales[changes].tolist(), strict=False)
        return [(a, b, Calibration(*scale)) for a, b, scale in parts if b > a]

    def statistics(self, first: int = 0, stop: int | None = None) -> Statistics | None:
        """Exact, and as quick for a day as for a second. None if the range holds no sample."""
        first, stop = self._bounds(first, stop)
        if first == stop:
            return None
        low, high, total, *integrals = self._summary(first, stop)[0].tolist()
        return Statistics(stop - first, low, high, total / (stop - first), *integrals)

    def envelope(self, first: int = 0, stop: int | None = None, bins: int = 2000) -> Envelope:
        """About `bins` bins of equal sample counts, or the samples themselves where there are fewer."""
        first, stop = self._bounds(first, stop)
        runs = self.runs(first, stop)
        width = max((stop - first) // bins, 1)
        # Where gaps are too many to see one by one, bins may span them.
        parts = [
            self._bins(a, b, width) for a, b in (runs.tolist() if len(runs) <= _RUNS_DRAWN_APART else [(first, stop)])
        ]
        firsts = np.concatenate([np.empty(0, np.int64), *(part[0] for part in parts)])
        rows = np.concatenate([NO_ROWS, *(part[1] for part in parts)])
        run = np.searchsorted(runs[:, 0], firsts, side="right")
        with np.errstate(invalid="ignore", divide="ignore"):  # samples that share a timestamp last no time
            mean = np.where(rows[:, SECONDS] > 0, rows[:, INTEGRAL] / rows[:, SECONDS], rows[:, SUM] / width)
        after_gap = np.diff(run, prepend=run[:1]) > 0
        return Envelope(self.timebase.time_at(firsts), rows[:, MIN], rows[:, MAX], mean, after_gap)

    def _bins(self, first: int, stop: int, width: int) -> tuple[Indices, Floats]:
        size = max((size for size in self._summary_sizes if size <= width), default=1)
        low, high = self._whole_rows(first, stop, size)
        if size == 1:
            firsts = np.arange(0, stop - first, width)
            return first + firsts, summarise(self.values(first, stop), self.timebase.seconds(first, stop), firsts)
        if low >= high:
            return np.array([first]), self._summary(first, stop)
        firsts = np.arange(0, high - low, round(width / size))
        parts = [((low + firsts) * size, combine(self._read(f"summaries/{size}", low, high), firsts))]
        if first < low * size:
            parts.insert(0, (np.array([first]), self._summary(first, low * size)))
        if high * size < stop:
            parts.append((np.array([high * size]), self._summary(high * size, stop)))
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _summary(self, first: int, stop: int) -> Floats:
        """One row for the range, from the largest rows that fit and the samples at its ragged ends."""
        for size in reversed(self._summary_sizes):
            low, high = self._whole_rows(first, stop, size)
            if low < high:
                ends = [self._summary(a, b) for a, b in ((first, low * size), (high * size, stop)) if b > a]
                return combine(np.concatenate([self._read(f"summaries/{size}", low, high), *ends]))
        return summarise(self.values(first, stop), self.timebase.seconds(first, stop), np.zeros(1, np.int64))

    def _whole_rows(self, first: int, stop: int, size: int) -> tuple[int, int]:
        return -(-first // size), min(stop // size, layout.summary_rows(self.samples, size))

    def _bounds(self, first: int, stop: int | None) -> tuple[int, int]:
        first, stop, _ = slice(first, stop).indices(self.samples)
        return first, max(first, stop)

    def _read(self, name: str, first: int, stop: int) -> np.ndarray:
        return self._handle.read(f"{self._group}/{name}", first, stop)
