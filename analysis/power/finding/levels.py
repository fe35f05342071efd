"""Cuts a trace into stretches that each rest at one level. What is shorter than about 25 ms is an event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.ragged import SortedRanges, gather, highest_at, reduced, running_sums, thinned
from .steps import LONGEST_STRETCH_TILES, find_steps

SMALLEST_RISE_A = 5e-6  # well under any processor's work: lower takes a floor's ripple for events
_TILE_CELLS = 8  # levels are found in means of so many: more is quicker, but places their edges more roughly
LONGEST_EVENT_S = 0.025  # holds a BLE event with room to spare: longer takes brief plateaus for events
LONGEST_SHAPE_S = 0.04  # an event is judged by its shape up to this length, which leaves room for a filter's tail
_WINDOW_S = 2 * LONGEST_EVENT_S  # a running median ignores what fills under half of it
SAME_SHARE = 0.15  # of a level: the drift of a floor, and of an instrument's zero
_LEAST_WINDOW_TILES = 5  # so that the median of a slow trace still ignores an event of two tiles
_LEVEL_SAMPLE_CELLS = 2048  # place a level to about a 45th of the noise, and are quick to sort
_RIPPLE_SAMPLE_CELLS = 128  # few, since ripple only sets a lower bound on the noise
_THIRD_DEEPEST_SIGMAS = 0.967  # a third of the values of white noise that lie below its mean lie deeper than this

LEAST_HELD_SHARE = 0.02  # of the time: a level that is held for less may be a dip, and is not taken for the floor
SAME_LEVEL_SIGMAS = 5  # of a level's doubt: lower splits a noisy floor, and higher takes low plateaus for it
_TILE_S = 0.8e-3  # a full tile at the usual cell; a slow trace gets fewer cells in a tile, to keep near it
_SLOPE_TILES = 2  # at each end of a stretch may belong to the step, and are left out of its level
_FEW_CELLS = 4  # where no more would be left, the whole stretch is used
_SHARPENING_TILES = 3  # each way, in which a step is sought: the median places it only to a tile or two
_CELLS_TO_LOW_RATIO = 16  # the lowest sixteenth marks a heap of rest: a smaller part is swayed by single dips
_HEAP_DEPTH_RATIO = 2  # times the smallest rise: what stands on a shallower heap would hardly be events
_HEAP_DEPTH_STEPS = 2.5  # of the converter: its neighbouring codes make heaps too
# Of the way up to the median: the heap's top, then a band that only edges should cross.
_HEAP_AND_VALLEY_SHARES = (0.25, 0.35, 0.6)
# A heap holds more than this part of the cells: lower misses brief rests, higher takes dips for them.
_CELLS_TO_HEAP_RATIO = 9
_HEAP_TO_VALLEY_RATIO = 5  # noise or a slope would fill the valley about as well as the heap
_REFINING_ROUNDS = 2  # events pull the first median up, so the spread is taken again from the mended level
_REST_SIGMAS = 3  # hold nearly all of the noise, and little of the events
_REST_STEPS = 1.1  # of the converter: just takes in the code on each side
_LASTING_SHARE = 0.7  # of the low cells are followed by another, in runs of over three; a stray code seldom is
# Of a low step to the noise: lower raises the threshold on white noise too, higher lets ripple through.
_RIPPLE_STEP_RATIO = 1.2


@dataclass(frozen=True)
class Levels:
    """Stretch k covers cells `edges[k]` to `edges[k + 1]`. `doubt` is how far noise alone can move its level.

    `noise` is the deviation of one cell, unmoved by what is rare, and at least that of a ripple from cell to cell.
    """

    edges: Indices
    level: Floats
    doubt: Floats
    noise: Floats

    def of(self, cells: Indices) -> Indices:
        return self.edges[1:-1].searchsorted(cells, side="right")

    def only(self, kept: np.ndarray) -> "Levels":
        """Each stretch that is not kept becomes part of the one before it."""
        return Levels(self.edges[np.append(kept, True)], self.level[kept], self.doubt[kept], self.noise[kept])

    @staticmethod
    def joined(pieces: Sequence["Levels"], stop: int) -> "Levels":
        """From pieces whose stretches interleave."""
        columns = zip(*((each.edges[:-1], each.level, each.doubt, each.noise) for each in pieces), strict=True)
        firsts, level, doubt, noise = map(np.concatenate, columns)
        order = np.argsort(firsts)
        return Levels(np.append(firsts[order], stop), level[order], doubt[order], noise[order])


def same_level(level: Any, other: Any, doubt: Any) -> Any:
    return np.abs(level - other) <= np.maximum(
        SAME_LEVEL_SIGMAS * doubt, np.maximum(SMALLEST_RISE_A, SAME_SHARE * np.abs(other))
    )


def find_levels(cells: Floats, ranges: Indices, cell_s: float, cell_step_a: float, floor_a: float = np.inf) -> Levels:
    """The levels within each row of (first, stop), apart from the others. `floor_a` is given if they rise from it."""
    tile = int(min(max(round(_TILE_S / cell_s), 2), _TILE_CELLS))
    window = max(round(_WINDOW_S / (tile * cell_s)), _LEAST_WINDOW_TILES) | 1
    tiles = cells[: len(cells) // tile * tile].reshape(-1, tile) @ np.full(tile, 1 / tile, cells.dtype)
    steps = tile * find_steps(tiles, -(-ranges[:, 0] // tile), ranges[:, 1] // tile, window, SMALLEST_RISE_A)
    firsts, stops = (np.sort(np.append(ends, steps)) for ends in ranges.T)
    firsts, stops = _evenly_split(firsts, stops, LONGEST_STRETCH_TILES * tile)

    inner_firsts = firsts + _SLOPE_TILES * tile * np.isin(firsts, steps)
    inner_stops = stops - _SLOPE_TILES * tile * np.isin(stops, steps)
    roomy = inner_stops - inner_firsts > _FEW_CELLS
    level, doubt, noise = _resting_levels(
        cells, np.where(roomy, inner_firsts, firsts), np.where(roomy, inner_stops, stops), cell_step_a, floor_a
    )
    edges = np.append(firsts, stops[-1])
    after = firsts.searchsorted(steps)
    # No two steps may cross, so each stays in its own half of the stretches beside it.
    reach = np.minimum(_SHARPENING_TILES * tile, (stops - firsts - 1) // 2)
    edges[after] = _sharpened(cells, steps - reach[after - 1], steps + reach[after], level[after - 1], level[after])
    return Levels(edges, level, doubt, noise)


def _evenly_split(firsts: Indices, stops: Indices, longest: int) -> tuple[Indices, Indices]:
    counts = -((firsts - stops) // longest)
    part = gather(np.zeros_like(counts), counts)[0]
    first, length, count = (np.repeat(each, counts) for each in (firsts, stops - firsts, counts))
    return first + length * part // count, first + length * (part + 1) // count


def _resting_levels(
    cells: Floats, firsts: Indices, stops: Indices, step_a: float, floor_a: float
) -> tuple[Floats, Floats, Floats]:
    """The level that the cells of each range rest at, its doubt, and their noise."""
    places, offsets = thinned(firsts, stops, _LEVEL_SAMPLE_CELLS)
    sample = SortedRanges(cells[places], offsets)
    level, low = sample.quantile(0.5), sample.quantile(1 / _CELLS_TO_LOW_RATIO)
    depth = level - low
    heap, valley_from, valley_to = (sample.search(low + share * depth) for share in _HEAP_AND_VALLEY_SHARES)
    # Where events fill most of the time, as in a scope's frame, the rest is a separate heap below the median.
    # The slopes of a rise make a heap too, but near its top. So does an undershoot, but further from zero.
    least = np.maximum(max(_HEAP_DEPTH_RATIO * SMALLEST_RISE_A, _HEAP_DEPTH_STEPS * step_a), (level - floor_a) / 2)
    heaped = (depth > least) & (np.abs(low) < np.abs(level))
    heaped &= heap - offsets > (sample.stops - offsets) / _CELLS_TO_HEAP_RATIO
    heaped &= valley_to - valley_from < (heap - offsets) / _HEAP_TO_VALLEY_RATIO
    heaped[heaped] = _lasts(cells, firsts[heaped], stops[heaped], (low + depth / 2)[heaped])
    ends = np.where(heaped, valley_to, sample.stops)

    level, spread = sample.quantile(0.5, ends), np.zeros(len(firsts))
    for _ in range(_REFINING_ROUNDS):
        # The deepest are left out, for they may be an undershoot.
        spread = np.maximum(level - sample.quantile(1 / 3, sample.search(level, "right")), 0) / _THIRD_DEEPEST_SIGMAS
        reach = _REST_SIGMAS * spread + _REST_STEPS * step_a
        lowest, highest = sample.search(level - reach), np.minimum(sample.search(level + reach, "right"), ends)
        level = reduced(np.add, sample.values, lowest, highest) / (highest - lowest)
    return level, spread / np.sqrt(ends - offsets), np.maximum(spread, _ripple(cells, firsts, stops, level))


def _lasts(cells: Floats, firsts: Indices, stops: Indices, tops: Floats) -> np.ndarray:
    """Whether cells below the top come in runs, as rests do. A coarse converter's lowest code comes now and then."""
    places, offsets = thinned(firsts, stops - 1, _LEVEL_SAMPLE_CELLS)
    top = np.repeat(tops, np.diff(offsets, append=len(places)))
    low = cells[places] < top
    return np.add.reduceat(low & (cells[places + 1] < top), offsets) > _LASTING_SHARE * np.add.reduceat(low, offsets)


def _ripple(cells: Floats, firsts: Indices, stops: Indices, level: Floats) -> Floats:
    """About the deviation of white noise, but also that of a ripple whose low samples all lie at the level."""
    places, offsets = thinned(firsts, np.maximum(stops - 1, firsts + 1), _RIPPLE_SAMPLE_CELLS)
    low = cells[places] <= np.repeat(level, np.diff(offsets, append=len(places)))
    steps = np.where(low, np.abs(cells.take(places + 1, mode="clip") - cells[places]), np.inf)
    counts = np.add.reduceat(low, offsets)
    usual = SortedRanges(steps, offsets).quantile(1 / 3, offsets + counts)
    return np.where((counts > 0) & (stops - firsts > 1), usual / _RIPPLE_STEP_RATIO, 0)


def _sharpened(cells: Floats, firsts: Indices, lasts: Indices, before: Floats, after: Floats) -> Indices:
    """In each range, the cell at which the level changes."""
    places, offsets = gather(firsts, lasts + 1)
    start, rise = (
        np.repeat(each, lasts + 1 - firsts) for each in (before, np.where(after == before, 1, after - before))
    )
    nearer_before = 0.5 - np.clip((cells[places - 1] - start) / rise, 0, 1)
    return places[highest_at(running_sums(nearer_before, offsets), offsets)]
