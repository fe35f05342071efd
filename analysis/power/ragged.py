"""Many index ranges of different lengths, worked on at once."""

import numpy as np

from ...daq.channel import Floats, Indices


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
    steps = np.arange(width)
    indices = np.clip(starts[:, None] + direction * steps, 0, len(values) - 1)
    sums = np.cumsum(np.where(steps < limits[:, None], values[indices] - cost[:, None], -np.inf), axis=1)
    return np.where(sums.max(axis=1) > 0, sums.argmax(axis=1) + 1, 0)
