"""Reduces any range of a channel to one summary or to bins, from the stored summaries where it can."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from ..channel import Calibration, Floats
from . import layout
from .summaries import FOLDS, INTEGRAL, MAX, MIN, SECONDS, calibrated, combine, fold, merge, summarise
from .timebase import TimeBase

_DRAWN = (MIN, MAX, INTEGRAL, SECONDS)
_MOST_SAMPLES, _FEWEST_ROWS = 8192, 128  # a read costs as much as summing thousands of samples


class Samples(Protocol):
    """What is needed of a stored channel."""

    timebase: TimeBase
    samples: int

    def values(self, first: int, stop: int) -> Floats: ...

    def calibrations(self, first: int, stop: int) -> Iterable[tuple[int, int, Calibration]]: ...


class Ranges:
    """`read` gives rows of one of the channel's datasets. No range may be empty."""

    def __init__(self, channel: Samples, sizes: Iterable[int], read: Callable[[str, int, int], np.ndarray]) -> None:
        self._channel, self._timebase, self._sizes, self._read = channel, channel.timebase, [1, *sorted(sizes)], read

    def bins(self, first: int, stop: int, width: int) -> Sequence[Floats]:
        """Their times, minima, maxima and means."""
        size = self._size_within(width)
        low, high = self._whole_rows(first, stop, size)
        if size == 1 or low >= high:
            return self._bins_of_samples(first, stop, width)
        rows, count = self._read(f"summaries/{size}", low, high), width // size
        before, after = first < low * size, high * size < stop
        found = np.empty((5, before + len(range(low, high, count)) + after))
        inner = found[:, int(before) : found.shape[1] - after]
        inner[0] = self._timebase.even_times(low * size, high * size, count * size)
        for place, column in enumerate(_DRAWN, 1):
            inner[place] = fold(FOLDS[column], rows[:, column], count)
        for place, a, b in [(0, first, low * size)] * before + [(-1, high * size, stop)] * after:
            row = self.summary(a, b)
            found[:, place] = self._timebase.time_of(a), *(row[column] for column in _DRAWN)
        return *found[:3], _means(found[3], found[4], found[1])

    def _bins_of_samples(self, first: int, stop: int, width: int) -> Sequence[Floats]:
        times, seconds = self._timebase.even_times(first, stop, width), self._timebase.seconds(first, stop)
        (_, _, scale), *others = self._channel.calibrations(first, stop)
        samples, scale = (
            (self._channel.values(first, stop), Calibration())
            if others
            else (self._read("samples", first, stop), scale)
        )
        low, high, values = calibrated(samples, scale, width)
        if isinstance(seconds, np.ndarray):
            return times, low, high, _means(fold(np.add, values * seconds, width), fold(np.add, seconds, width), low)
        mean = fold(np.add, values, width) / width
        mean[-1] *= width / ((stop - first - 1) % width + 1)
        return times, low, high, mean

    def summary(self, first: int, stop: int) -> list[float]:
        """One row for the range: from rows that are not too many, and from what is left at its ragged ends."""
        count = stop - first
        if count <= _MOST_SAMPLES:
            return summarise(self._channel.values(first, stop), self._timebase.seconds(first, stop))
        size = self._size_within(max(count // _FEWEST_ROWS, self._sizes[1]))
        low, high = self._whole_rows(first, stop, size)
        row = combine(self._read(f"summaries/{size}", low, high))
        for a, b in ((first, low * size), (high * size, stop)):
            row = merge(row, self.summary(a, b)) if a < b else row
        return row

    def _size_within(self, samples: int) -> int:
        return self._sizes[bisect_right(self._sizes, samples) - 1]

    def _whole_rows(self, first: int, stop: int, size: int) -> tuple[int, int]:
        return -(-first // size), min(stop // size, layout.summary_rows(self._channel.samples, size))


def _means(integrals: Floats, seconds: Floats, otherwise: Floats) -> Floats:
    """Samples that share a timestamp last no time."""
    return integrals / seconds if seconds.all() else np.divide(integrals, seconds, otherwise.copy(), where=seconds > 0)
