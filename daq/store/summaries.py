"""Summary rows: the min, max and sums of a run of samples. Rows combine exactly, so any range costs the same."""

import numpy as np

from ..channel import Floats, Indices
from .layout import SUMMARY_COLUMNS, SUMMARY_SIZES

MIN, MAX, SUM, SECONDS, INTEGRAL, SQUARE_INTEGRAL = range(len(SUMMARY_COLUMNS))
NO_ROWS = np.empty((0, len(SUMMARY_COLUMNS)))


def summarise(values: Floats, seconds: float | Floats, firsts: Indices) -> Floats:
    """A row for each run of `values` that begins at one of `firsts`. Each value lasts `seconds`."""
    rows = np.empty((len(firsts), len(SUMMARY_COLUMNS)))
    rows[:, MIN] = np.minimum.reduceat(values, firsts)
    rows[:, MAX] = np.maximum.reduceat(values, firsts)
    rows[:, SUM] = np.add.reduceat(values, firsts)
    if isinstance(seconds, np.ndarray):
        weighted = values * seconds
        rows[:, SECONDS] = np.add.reduceat(seconds, firsts)
        rows[:, INTEGRAL] = np.add.reduceat(weighted, firsts)
        rows[:, SQUARE_INTEGRAL] = np.add.reduceat(weighted * values, firsts)
    else:
        rows[:, SECONDS] = np.diff(firsts, append=len(values)) * seconds
        rows[:, INTEGRAL] = rows[:, SUM] * seconds
        rows[:, SQUARE_INTEGRAL] = np.add.reduceat(values * values, firsts) * seconds
    return rows


def combine(rows: Floats, firsts: Indices | None = None) -> Floats:
    """One row for each run of `rows` that begins at one of `firsts`; by default, one for all."""
    firsts = np.zeros(1, np.int64) if firsts is None else firsts
    combined = np.add.reduceat(rows, firsts)
    combined[:, MIN] = np.minimum.reduceat(rows[:, MIN], firsts)
    combined[:, MAX] = np.maximum.reduceat(rows[:, MAX], firsts)
    return combined


class Pyramid:
    """Builds the rows of every summary size as samples arrive, holding only the unfinished ones."""

    def __init__(self) -> None:
        self._partial = NO_ROWS
        self._partial_samples = 0
        self._finest: list[Floats] = []
        self._leftover = [NO_ROWS] * len(SUMMARY_SIZES)

    def add(self, values: Floats, seconds: float | Floats) -> None:
        if not len(values):
            return
        size = SUMMARY_SIZES[0]
        firsts = np.maximum(np.arange(-self._partial_samples, len(values), size), 0)
        rows = summarise(values, seconds, firsts)
        if self._partial_samples:
            rows[:1] = combine(np.concatenate([self._partial, rows[:1]]))
        self._partial_samples = (self._partial_samples + len(values)) % size
        if self._partial_samples:
            rows, self._partial = rows[:-1], rows[-1:]
        self._finest.append(rows)

    def take(self) -> list[Floats]:
        """The rows finished since the last call, for each size."""
        finished = [np.concatenate([NO_ROWS, *self._finest])]
        self._finest = []
        for level in range(1, len(SUMMARY_SIZES)):
            fan = SUMMARY_SIZES[level] // SUMMARY_SIZES[level - 1]
            rows = np.concatenate([self._leftover[level], finished[-1]])
            whole = len(rows) - len(rows) % fan
            self._leftover[level] = rows[whole:].copy()
            finished.append(combine(rows[:whole], np.arange(0, whole, fan)) if whole else NO_ROWS)
        return finished
