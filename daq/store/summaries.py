"""Summary rows: the min, max and sums of a run of samples. Rows combine exactly, so any range costs the same."""

import operator
from functools import reduce

import numpy as np

from ..channel import Calibration, Floats
from .layout import SUMMARY_COLUMNS, SUMMARY_SIZES

MIN, MAX, SUM, SECONDS, INTEGRAL, SQUARE_INTEGRAL = range(len(SUMMARY_COLUMNS))
_NO_ROWS = np.empty((len(SUMMARY_COLUMNS), 0))
FOLDS = (np.minimum, np.maximum, np.add, np.add, np.add, np.add)
Piece = tuple[int, Floats | list[float]]
"""A count of samples, with their whole rows or their part of one."""
_TINY_RUN, _SHORT_RUN = 4, 12
_ONES = np.ones(SUMMARY_SIZES[0])
_AT_ONCE = 1 << 16  # fits the processor's cache


def fold(how: np.ufunc, values: np.ndarray, length: int) -> np.ndarray:
    """One value for each run of `length`. The last run may be shorter."""
    if length == 1:
        return values
    whole = len(values) - len(values) % length
    runs = values[:whole].reshape(-1, length)
    if length <= _TINY_RUN:
        folded = reduce(how, runs.T)
    elif length <= _SHORT_RUN:  # NumPy is far quicker across short runs than along each
        folded = how.reduce(np.ascontiguousarray(runs.T))
    elif how is np.add:
        folded = np.vecdot(runs, np.ones(length))
    else:
        return how.reduceat(values, np.arange(0, len(values), length))
    return folded if whole == len(values) else np.concatenate([folded, how.reduce(values[whole:], keepdims=True)])


def _extremes(values: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest of each run.

    NumPy compares integers five times as fast as floats, whose bits are in the same order if they are positive, and
    in the opposite if they are negative.
    """
    if values.dtype.kind != "f" or not values.dtype.isnative or length <= _SHORT_RUN:
        return fold(np.minimum, values, length), fold(np.maximum, values, length)
    firsts, bits = np.arange(0, len(values), length), values.view(f"i{values.itemsize}")
    least, most = np.minimum.reduceat(bits, firsts), np.maximum.reduceat(bits, firsts)
    if least.min() < 0:
        most_negative = np.maximum.reduceat(bits.view(f"u{values.itemsize}"), firsts).view(bits.dtype)
        least, most = np.where(least < 0, most_negative, least), np.where(most < 0, least, most)
    return least.view(values.dtype), most.view(values.dtype)


def calibrated(samples: np.ndarray, calibration: Calibration, length: int) -> tuple[Floats, Floats, Floats]:
    """The least and the greatest value of each run, and all the values."""
    if calibration.quadratic or calibration.cubic:
        values = calibration.apply(samples)
        return *_extremes(values, length), values
    # A straight calibration keeps or reverses the order of the stored samples, which are quicker to compare.
    low, high = map(calibration.apply, _extremes(samples, length))
    return *((low, high) if calibration.gain >= 0 else (high, low)), calibration.apply(samples)


def summarise(values: Floats, seconds: float | Floats) -> list[float]:
    """One row for all. Each value lasts `seconds`."""
    low, high, total = values.item(values.argmin()), values.item(values.argmax()), float(np.add.reduce(values))
    if isinstance(seconds, np.ndarray):
        weighted = values * seconds
        return [low, high, total, seconds.sum(), weighted.sum(), (weighted * values).sum()]
    return [low, high, total, len(values) * seconds, total * seconds, float(values.dot(values)) * seconds]


def combine(rows: Floats) -> list[float]:
    """One row for all."""
    extremes = rows.item(rows[:, MIN].argmin(), MIN), rows.item(rows[:, MAX].argmax(), MAX)
    return [*extremes, *np.ones(len(rows)).dot(rows)[SUM:].tolist()]


def merge(row: list[float], other: list[float]) -> list[float]:
    return [min(row[MIN], other[MIN]), max(row[MAX], other[MAX]), *map(operator.add, row[SUM:], other[SUM:])]


def _whole_rows(samples: np.ndarray, calibration: Calibration, seconds: float | Floats) -> Floats:
    """Transposed, as all rows in a `Pyramid` are: NumPy is quick along a long axis."""
    size, even = SUMMARY_SIZES[0], not isinstance(seconds, np.ndarray)
    columns = np.empty((len(SUMMARY_COLUMNS), len(samples) // size))
    for first in range(0, len(samples), _AT_ONCE):
        part, stored = columns[:, first // size : (first + _AT_ONCE) // size], samples[first : first + _AT_ONCE]
        part[MIN], part[MAX], values = calibrated(stored, calibration, size)
        runs = values.reshape(-1, size)
        np.vecdot(runs, _ONES, out=part[SUM])
        if isinstance(seconds, np.ndarray):
            weights = seconds[first : first + _AT_ONCE].reshape(-1, size)
            part[SECONDS:] = weights.sum(axis=1), np.vecdot(runs, weights), np.vecdot(runs * weights, runs)
        else:
            np.vecdot(runs, runs, out=part[SQUARE_INTEGRAL])
    if even:
        columns[SECONDS], columns[INTEGRAL] = size * seconds, columns[SUM] * seconds
        columns[SQUARE_INTEGRAL] *= seconds
    return columns


class Pyramid:
    """Builds the rows of every summary size as samples arrive, holding only the unfinished ones."""

    def __init__(self) -> None:
        self._partial: list[float] = []
        self._partial_samples = 0
        self._finest: list[Floats] = []
        self._leftover = [_NO_ROWS] * len(SUMMARY_SIZES)

    def pieces(self, samples: np.ndarray, calibration: Calibration, seconds: float | Floats) -> list[Piece]:
        """What `add` needs for the next samples. This is the costly half, and changes nothing."""
        size, found = SUMMARY_SIZES[0], []
        first = min(-self._partial_samples % size, len(samples))
        stop = len(samples) - (len(samples) - first) % size
        with np.errstate(over="ignore", invalid="ignore"):
            for part in (slice(0, first), slice(first, stop), slice(stop, len(samples))):
                own, count = seconds[part] if isinstance(seconds, np.ndarray) else seconds, part.stop - part.start
                if count >= size:
                    found.append((count, _whole_rows(samples[part], calibration, own)))
                elif count:
                    found.append((count, summarise(calibration.apply(samples[part]), own)))
        return found

    def add(self, pieces: list[Piece]) -> None:
        for count, rows in pieces:
            if isinstance(rows, np.ndarray):
                self._finest.append(rows)
            else:
                self._partial = merge(self._partial, rows) if self._partial_samples else rows
                self._partial_samples = (self._partial_samples + count) % SUMMARY_SIZES[0]
                self._finest += [np.array([self._partial]).T] * (not self._partial_samples)

    def take(self) -> list[Floats]:
        """The rows finished since the last call, for each size."""
        finished, self._finest = [np.hstack([_NO_ROWS, *self._finest])], []
        for level in range(1, len(SUMMARY_SIZES)):
            if not finished[-1].size:
                finished.append(_NO_ROWS)
                continue
            fan = SUMMARY_SIZES[level] // SUMMARY_SIZES[level - 1]
            rows = np.hstack([self._leftover[level], finished[-1]]) if self._leftover[level].size else finished[-1]
            whole = rows.shape[1] - rows.shape[1] % fan
            self._leftover[level] = rows[:, whole:].copy()
            columns = zip(FOLDS, rows[:, :whole], strict=True)
            finished.append(np.array([fold(*each, fan) for each in columns]) if whole else _NO_ROWS)
        return [np.ascontiguousarray(each.T) for each in finished]
