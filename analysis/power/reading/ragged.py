"""Many index ranges of different lengths, worked on at once."""

import numpy as np

from ....daq.channel import Floats, Indices


def gather(firsts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """All the indices in the ranges, and where each range begins among them."""
    lengths = stops - firsts
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(firsts - offsets, lengths) + np.arange(lengths.sum()), offsets


def merge(firsts: Indices, stops: Indices, within: int) -> tuple[Indices, Indices]:
    """Joins ranges that overlap or lie at most `within` apart."""
    if not len(firsts):
        return firsts, stops
    order = np.argsort(firsts, kind="stable")
    firsts, reach = firsts[order], np.maximum.accumulate(stops[order])
    apart = firsts[1:] - reach[:-1] > within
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


def distinct(values: Indices) -> Indices:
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
