"""Many index ranges of different lengths, worked on at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....daq.channel import Floats, Indices

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Selection:
    """Some rows of a table, read a column at a time. A copy of a million whole rows would take 100 MB."""

    table: np.ndarray
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.table[column][self.rows]

    def compress(self, kept: np.ndarray) -> "Selection":
        return Selection(self.table, self.rows[kept])


def gather(firsts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """All the indices in the ranges, and where each range begins among them."""
    lengths = stops - firsts
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(firsts - offsets, lengths) + np.arange(lengths.sum()), offsets


def thinned(firsts: Indices, stops: Indices, most: int) -> tuple[Indices, Indices]:
    """As `gather`, but a range gives at most so many indices, which fall in step with no period."""
    lengths = stops - firsts
    counts = np.minimum(lengths, most)
    places, offsets = gather(np.zeros_like(counts), counts)
    if (long := lengths > most).any():
        parts = np.arange(most)
        scattered = (parts + parts**2 * _GOLDEN_RATIO % 1) / most  # one place in each part, as if at random
        places[np.repeat(long, counts)] = np.outer(lengths[long], scattered).ravel()
    return places + np.repeat(firsts, counts), offsets


def reduced(how: np.ufunc, values: np.ndarray, firsts: Indices, stops: Indices) -> np.ndarray:
    """The sum, minimum or maximum of each range. The ranges are in order, and none is empty."""
    if not len(firsts):
        return values[:0]
    return how.reduceat(values[: stops[-1]], np.column_stack([firsts, stops]).ravel()[:-1])[::2]


def highest_at(values: Floats, offsets: Indices) -> Indices:
    """Where each range has its first maximum. The ranges follow one another, and begin at the `offsets`."""
    lengths = np.diff(offsets, append=len(values))
    places = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, offsets), lengths))
    return places[places.searchsorted(offsets)]


def running_sums(values: Floats, offsets: Indices) -> Floats:
    """A cumulative sum that starts afresh at each of the `offsets`."""
    steps = values.astype(np.float64)
    steps[offsets[1:]] -= np.add.reduceat(steps, offsets)[:-1]
    return np.cumsum(steps, out=steps)


class SortedRanges:
    """Ranges that follow one another, each sorted by itself, in single precision.

    Range k is `values[firsts[k]:stops[k]]`. One sort does them all, on keys that hold the range's number and the value.
    """

    def __init__(self, values: Floats, offsets: Indices) -> None:
        self.firsts = offsets
        self.stops = np.append(offsets[1:], len(values))
        self._numbers = np.arange(len(offsets)) << 32
        self._keys = np.repeat(self._numbers, self.stops - offsets) + _sortable(values)
        self._keys.sort()
        self.values = _in_order(self._keys.astype(np.int32)).view(np.float32).astype(np.float64)

    def quantile(self, share: float, stops: Indices | None = None) -> Floats:
        """The value that this share of each range lies below; or of its part before `stops`."""
        lengths = (self.stops if stops is None else stops) - self.firsts
        return self.values[self.firsts + (share * lengths).astype(np.int64)]

    def search(self, limits: Floats, side: Literal["left", "right"] = "left") -> Indices:
        """Where each range's limit would stand among its values."""
        return self._keys.searchsorted(self._numbers + _sortable(limits), side)


def _sortable(values: Floats) -> np.ndarray:
    return _in_order((values.astype(np.float32) + 0).view(np.int32))  # adding zero makes −0 into 0


def _in_order(bits: np.ndarray) -> np.ndarray:
    """The bits of floats as integers that sort as the floats do, and back again."""
    return bits ^ ((bits >> 31) & 0x7FFFFFFF)


def merge(firsts: Indices, stops: Indices, within: int, walls: Indices | None = None) -> tuple[Indices, Indices]:
    """Joins ranges that overlap or lie at most `within` apart, unless they begin on two sides of one of the `walls`."""
    if not len(firsts):
        return firsts, stops
    order = np.argsort(firsts, kind="stable")
    firsts, reach = firsts[order], np.maximum.accumulate(stops[order])
    apart = firsts[1:] - reach[:-1] > within
    if walls is not None:
        apart |= np.diff(walls.searchsorted(firsts, "right")) > 0
    return firsts[np.append(True, apart)], reach[np.append(apart, True)]


def best_part(values: Floats, firsts: Indices, stops: Indices, cost: Floats) -> tuple[Indices, Indices]:
    """In each range, the part with the greatest sum of (value − cost): the likeliest extent of a pulse."""
    indices, offsets = gather(firsts, stops)
    lengths = stops - firsts
    gain = values[indices] - np.repeat(cost, lengths)
    after = np.cumsum(gain)
    # Each range starts lower than all before it, so that the running minimum never looks back past its start.
    after -= np.repeat(
        np.cumsum(np.add.reduceat(np.abs(gain), offsets) + np.roll(np.add.reduceat(np.abs(gain), offsets), 1)), lengths
    )
    before = after - gain
    lowest = np.minimum.accumulate(before)
    rise = after - lowest
    positions = np.arange(len(indices))
    last = np.maximum.reduceat(
        np.where(rise == np.repeat(np.maximum.reduceat(rise, offsets), lengths), positions, 0), offsets
    )
    first = np.maximum.accumulate(np.where(before == lowest, positions, 0))[last]
    return indices[np.maximum(first, offsets)], indices[last] + 1


def reach(values: Floats, starts: Indices, direction: int, limits: Indices, cost: Floats, width: int) -> Indices:
    """How many steps from each start, at most its limit, give the greatest sum of (value − cost)."""
    sums = rows_from(values, starts, direction, width) - cost[:, None].astype(values.dtype)
    sums[np.arange(width) >= limits[:, None]] = -np.inf
    np.cumsum(sums, axis=1, out=sums)
    best = sums.argmax(axis=1)
    return np.where(sums[np.arange(len(best)), best] > 0, best + 1, 0)


def rows_from(values: Floats, starts: Indices, direction: int, width: int) -> Floats:
    """A row of values from each start, forwards or backwards. Past an end, its value is repeated."""
    firsts = starts if direction > 0 else starts - width + 1
    inside = (firsts >= 0) & (firsts <= len(values) - width)
    if inside.all() and len(firsts):
        rows = np.lib.stride_tricks.sliding_window_view(values, width)[firsts]
    else:
        rows = np.empty((len(starts), width), values.dtype)
        rows[~inside] = values.take(firsts[~inside, None] + np.arange(width), mode="clip")
        if inside.any():
            rows[inside] = np.lib.stride_tricks.sliding_window_view(values, width)[firsts[inside]]
    return rows[:, ::direction]


def ranked(values: np.ndarray, share: float = 0.5) -> float:
    """The value that this share of them lie below. It is several times quicker than a median or a quantile."""
    rank = min(int(share * len(values)), len(values) - 1)
    return float(np.partition(values, rank)[rank])


def distinct(values: np.ndarray) -> Indices:
    """In order. For these, sorting is quicker than the hashing that np.unique does."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def either(one: Indices, other: Indices) -> Indices:
    return distinct(np.append(one, other))


def without(one: Indices, other: Indices) -> Indices:
    """Those of `one` that `other` lacks, in the order that they have. Both are indices, and so never negative."""
    taken = np.zeros(max(one.max(initial=0), other.max(initial=0)) + 1, bool)
    taken[other] = True
    return one[~taken[one]]
