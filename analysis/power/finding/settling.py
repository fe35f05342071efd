"""After an event a meter undershoots and rings, and a filter's tail dies away. Neither is sleep, nor another event."""

from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.ragged import gather, merge
from .levels import Levels, same_level
from .steps import LEAST_CHANGE_SHARE

_TROUGH_SIGMAS = 7.0  # stricter than for an event, because a false trough can explain real events away
_HALF_SWING_S = 10e-3  # the longest that ringing stays above the level between two troughs
_LEAST_SWING_CELLS = 4  # takes the place of that time in a slow trace
_OVERSWING_RATIO = 3.0  # ringing rises at most this many times as far as it falls
_COARSE_STEP_SHARE = 0.015  # of a fall: what a meter misreads by, until it is back on its fine range
TAIL_TAUS = 4.0  # time constants, which hold all but 2 % of a tail
_LEAST_TROUGH_STEPS = 2  # of the converter, which flickers by one
_MOST_SETTLING_QUARTERS = 3  # of a rest: more keeps tails out of sleep better, but leaves less of it to measure


@dataclass(frozen=True)
class Ringing:
    """Ranges of cells that dip below their level, and the depth and the missing charge (in cells) of each.

    `fall` is the height from which the current came down just before.
    """

    firsts: Indices
    stops: Indices
    depth: Floats
    deficit: Floats
    fall: Floats

    def explains(self, rise: Floats, firsts: Indices, stops: Indices) -> np.ndarray:
        """Which of these rises are no more than the ringing's upward swings."""
        if not len(self.firsts) or not len(firsts):
            return np.zeros(len(firsts), bool)
        own = np.searchsorted(self.firsts, firsts, side="right") - 1
        cells, offsets = gather(firsts, stops)
        peaks, sums = np.maximum.reduceat(rise[cells], offsets), np.add.reduceat(rise[cells], offsets)
        small = (
            (peaks < _OVERSWING_RATIO * self.depth[own])
            & (sums < _OVERSWING_RATIO * self.deficit[own])
            & (stops <= self.stops[own])
        )
        small |= peaks < _COARSE_STEP_SHARE * self.fall[own]
        return (own >= 0) & (firsts < self.stops[own]) & small


def find_ringing(rise: Floats, levels: Levels, cell_s: float, cell_step_a: float) -> Ringing:
    """`rise` is above each stretch's level."""
    least = np.maximum(LEAST_CHANGE_SHARE * np.abs(levels.level), _LEAST_TROUGH_STEPS * cell_step_a)
    depth = np.maximum(_TROUGH_SIGMAS * levels.noise, least)
    deep = np.flatnonzero(rise < -float(depth.min()))
    deep = deep[rise[deep] < -depth[levels.of(deep)]]
    swing = max(round(_HALF_SWING_S / cell_s), _LEAST_SWING_CELLS)
    # A dip in a plateau is no part of the ringing that follows its end.
    steps = levels.edges[1:-1][~same_level(levels.level[1:], levels.level[:-1], 0)]
    firsts, stops = merge(deep, deep + 1, swing, steps)
    if not len(firsts):
        return Ringing(firsts, stops, *np.empty((3, 0)))
    cells, offsets = gather(firsts, stops)
    below = np.minimum(rise[cells], 0)
    # It goes on below the threshold for about as long again.
    stops = np.minimum(stops + np.maximum(stops - firsts, swing // 2), np.append(firsts[1:], len(rise)))
    before = np.maximum(firsts[:, None] - np.arange(1, 2 * swing), 0)
    fall = (rise[before] + levels.level[levels.of(before)]).max(axis=1) - levels.level[levels.of(firsts)]
    return Ringing(firsts, stops, -np.minimum.reduceat(below, offsets), -np.add.reduceat(below, offsets), fall)


def unsettled(ringing: Indices, ends: Indices, lengths: Indices, starts: Indices, near: int) -> Indices:
    """Rows of (first, stop) that follow the `ends` of events and plateaus, and are not yet at rest.

    Each end is followed by its length, if the next of the `starts` leaves room; and by the `ringing` that begins within
    `near` of it, which may overlap later events.
    """
    ordered = np.append(np.sort(ends), 0)
    last = np.searchsorted(ordered[:-1], ringing[:, 0] + near, side="right") - 1
    caused = (last >= 0) & (ringing[:, 0] - ordered[last] <= near)
    rows = np.column_stack([np.minimum(ordered[last], ringing[:, 0]), ringing[:, 1]])[caused]
    if lengths.any():
        # Some of every rest is kept, so that even a crowded trace has a level to measure its events from.
        room = np.append(starts, 1 << 60)[np.searchsorted(starts, ends)] - ends
        rows = np.concatenate(
            [rows, np.column_stack([ends, ends + np.minimum(lengths, room * _MOST_SETTLING_QUARTERS // 4)])]
        )
    return np.column_stack(merge(*rows[rows[:, 1] > rows[:, 0]].T, within=0))
