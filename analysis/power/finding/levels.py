"""Cuts a trace into stretches that each rest at one level. What is shorter than about 25 ms is an event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ....daq.channel import Floats, Indices
from ...signals.filters import running_median
from ..reading.ragged import ranked

SMALLEST_RISE_A = 5e-6  # well under any processor's work: lower takes a floor's ripple for events
TILE_CELLS = 8  # levels are found in means of so many: more is quicker, but places their edges more roughly
LONGEST_EVENT_S = 0.025  # holds a BLE event with room to spare: longer takes brief plateaus for events
LONGEST_SHAPE_S = 0.04  # an event is judged by its shape up to this length, which leaves room for a filter's tail
_WINDOW_S = 2 * LONGEST_EVENT_S  # a running median ignores what fills under half of it
SAME_SHARE = 0.15  # of a level: the drift of a floor, and of an instrument's zero
_LEAST_WINDOW_TILES = 5  # so that the median of a slow trace still ignores an event of two tiles
_LONGEST_STRETCH_TILES = 2500  # about 2 s: shorter follows a drifting floor better, but knows each level less well
_LEVEL_SAMPLE_CELLS = 2048  # place a level to about a 45th of the noise, and are quick to sort
_RIPPLE_SAMPLE_CELLS = 128  # few, since ripple only sets a lower bound on the noise
_THIRD_DEEPEST_SIGMAS = 0.967  # a third of the values of white noise that lie below its mean lie deeper than this
_MEDIAN_STEP_SIGMAS = 0.954  # the median size of a difference between two values of white noise
_SCATTERED = np.modf(np.arange(_LEVEL_SAMPLE_CELLS) * 0.6180339887)[0]  # falls in step with no period

LEAST_HELD_SHARE = 0.02  # of the time: a level that is held for less may be a dip, and is not taken for the floor
SAME_LEVEL_SIGMAS = 5  # of a level's doubt: lower splits a noisy floor, and higher takes low plateaus for it
LEAST_CHANGE_SHARE = 0.02  # of a level: a high one wanders by this much without a step or a dip
_TILE_S = 0.8e-3  # a full tile at the usual cell; a slow trace gets fewer cells in a tile, to keep near it
_SLOPE_TILES = 2  # at each end of a stretch may belong to the step, and are left out of its level
_FEW_CELLS = 4  # where no more would be left, the whole stretch is used
_SHARPENING_TILES = 3  # each way, in which a step is sought: the median places it only to a tile or two
_MIDDLE_SAMPLE_TILES = 64  # a rough middle will do, for a poor one only forgoes the short cut
_WINDOW_TO_MARGIN_RATIO = 5  # no cut is made within this part of a window of another, where it would split one slope
_CUT_SIGMAS = 8  # of a window's mean: high, because the best of very many places is tested
ROUGH_SAMPLE_VALUES = 1000  # give a quantile to a few percent, far quicker than all would
_ONE_SIGMA_QUANTILE = 0.84  # of a normal distribution
# Times the least step: a part that spans more is cut even with no single step, as round a brief plateau.
_WANDER_RATIO = 2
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

    def between(self, first: int, stop: int) -> "Levels":
        own = (self.edges[1:] > first) & (self.edges[:-1] < stop) & (stop > first)
        edges = np.append(np.maximum(self.edges[:-1][own], first), stop)
        return Levels(edges, self.level[own], self.doubt[own], self.noise[own])

    def moved(self, cells: int) -> "Levels":
        return replace(self, edges=self.edges + cells)

    @staticmethod
    def joined(pieces: Sequence["Levels"]) -> "Levels":
        edges = np.concatenate([*(each.edges[:-1] for each in pieces), pieces[-1].edges[-1:]])
        columns = zip(*((each.level, each.doubt, each.noise) for each in pieces), strict=True)
        return Levels(edges, *map(np.concatenate, columns))


def same_level(level: Any, other: Any, doubt: Any) -> Any:
    return np.abs(level - other) <= np.maximum(
        SAME_LEVEL_SIGMAS * doubt, np.maximum(SMALLEST_RISE_A, SAME_SHARE * np.abs(other))
    )


def find_levels(cells: Floats, cell_s: float, cell_step_a: float, floor_a: float | None = None) -> Levels:
    """`floor_a` is given where the cells are those of one rise from it."""
    tile = int(min(max(round(_TILE_S / cell_s), 2), TILE_CELLS))
    window = max(round(_WINDOW_S / (tile * cell_s)), _LEAST_WINDOW_TILES) | 1
    count = len(cells) // tile
    cuts: list[int] = []
    if count > window:
        tiles = cells[: count * tile].reshape(count, tile) @ np.full(tile, 1 / tile, cells.dtype)
        if not _stays_put(tiles, window):
            cuts = _cuts(running_median(tiles, window, "mirror"), tiles, window)
    edges = [0]
    for stop in [*cuts, count]:
        parts = max(-(-(stop - edges[-1]) // _LONGEST_STRETCH_TILES), 1)
        edges += [edges[-1] + round((stop - edges[-1]) * part / parts) for part in range(1, parts + 1)]
    bounds = np.array([*edges[:-1], 0]) * tile
    bounds[-1] = len(cells)
    inner = [
        (a + _SLOPE_TILES * tile * (a > 0), b - _SLOPE_TILES * tile * (b < len(cells))) for a, b in pairwise(bounds)
    ]
    rests = [
        _rest(cells[a:b] if b - a > _FEW_CELLS else cells[c:d], cell_step_a, floor_a)
        for (a, b), c, d in zip(inner, bounds, bounds[1:], strict=False)
    ]
    level, doubt, noise = np.array(rests).T
    for cut in np.searchsorted(edges, cuts).tolist():
        bounds[cut] = _sharpened(cells, bounds[cut - 1 : cut + 2], level[cut - 1], level[cut], _SHARPENING_TILES * tile)
    return Levels(bounds, level, doubt, noise)


def _stays_put(tiles: Floats, window: int) -> bool:
    """Whether most of every window lies in one narrow band, which its median then does too. Far quicker to tell."""
    middle = ranked(tiles[:: len(tiles) // _MIDDLE_SAMPLE_TILES | 1])
    near, half = np.abs(tiles - middle) < SMALLEST_RISE_A / 2, window // 2
    within = np.cumsum(np.concatenate([near[half + 1 : 0 : -1], near, near[-2 : -half - 2 : -1]]), dtype=np.int32)
    return bool((within[window:] - within[:-window]).min() > window // 2)


def _cuts(usual: Floats, tiles: Floats, window: int) -> list[int]:
    """Splits at the likeliest step, again and again, until the running median stays put within each part."""
    margin = max(window // _WINDOW_TO_MARGIN_RATIO, 2)
    cuts, parts = [], [(0, len(usual))]
    while parts:
        first, stop = parts.pop()
        part = usual[first:stop]
        if len(part) < 2 * margin + 1:
            continue
        low, high = float(part[margin:-margin].min()), float(part[margin:-margin].max())
        least = max(SMALLEST_RISE_A, LEAST_CHANGE_SHARE * abs(low))
        if float(np.ptp(part)) <= least:
            continue
        steps = np.abs(np.diff(tiles[first:stop]))
        least = max(
            least,
            _CUT_SIGMAS * ranked(steps[:: len(steps) // ROUGH_SAMPLE_VALUES | 1]) / _MEDIAN_STEP_SIGMAS / window**0.5,
        )
        stride = len(part) // ROUGH_SAMPLE_VALUES | 1
        least = max(least, ranked(part[::stride] - tiles[first:stop:stride], _ONE_SIGMA_QUANTILE))  # as under mains hum
        before = np.arange(1, len(part))
        lead = np.cumsum(part - part.mean(dtype=np.float64), dtype=np.float64)[:-1]
        weight = before * (len(part) - before) / len(part)
        best = margin - 1 + int(np.argmax((lead * lead / weight)[margin - 1 : len(part) - margin]))
        if abs(lead[best]) / weight[best] > least or high - low > _WANDER_RATIO * least:
            cuts.append(first + best + 1)
            parts += [(first, cuts[-1]), (cuts[-1], stop)]
    return sorted(cuts)


def _rest(cells: Floats, step_a: float, floor_a: float | None) -> tuple[float, float, float]:
    """The level that the cells rest at, its doubt, and their noise."""
    sample = np.sort(
        cells if len(cells) <= _LEVEL_SAMPLE_CELLS else cells[(_SCATTERED * len(cells)).astype(int)]
    ).astype(float)
    level, low = float(sample[len(sample) // 2]), float(sample[len(sample) // _CELLS_TO_LOW_RATIO])
    # Where events fill most of the time, as in a scope's frame, the rest is a separate heap below the median.
    # The slopes of a rise make a heap too, but near its top.
    least = max(
        _HEAP_DEPTH_RATIO * SMALLEST_RISE_A, _HEAP_DEPTH_STEPS * step_a, 0 if floor_a is None else (level - floor_a) / 2
    )
    # So does an undershoot, but further from zero.
    if (depth := level - low) > least and abs(low) < abs(level):
        heap, valley_from, valley_to = np.searchsorted(sample, low + depth * np.array(_HEAP_AND_VALLEY_SHARES))
        if (
            heap > len(sample) / _CELLS_TO_HEAP_RATIO
            and valley_to - valley_from < heap / _HEAP_TO_VALLEY_RATIO
            and _lasts(cells, low + depth / 2)
        ):
            sample = sample[:valley_to]
            level = float(sample[len(sample) // 2])
    spread = 0.0
    for _ in range(_REFINING_ROUNDS):
        below = level - sample[: sample.searchsorted(level, "right")]
        # The deepest are left out, for they may be an undershoot.
        spread = float(below[len(below) // 3]) / _THIRD_DEEPEST_SIGMAS if len(below) else 0.0
        reach = _REST_SIGMAS * spread + _REST_STEPS * step_a
        near = sample[sample.searchsorted(level - reach) : sample.searchsorted(level + reach, "right")]
        level = float(near.sum()) / len(near) if len(near) else level
    return level, spread / len(sample) ** 0.5, max(spread, _ripple(cells, level))


def _lasts(cells: Floats, top: float) -> bool:
    """Whether cells below `top` come in runs, as rests do. A coarse converter's lowest code comes now and then."""
    places = (_SCATTERED * (len(cells) - 1)).astype(int)
    places = places[cells[places] < top]
    return bool(len(places)) and (cells[np.minimum(places + 1, len(cells) - 1)] < top).mean() > _LASTING_SHARE


def _ripple(cells: Floats, level: float) -> float:
    """About the deviation of white noise, but also that of a ripple whose low samples all lie at the level."""
    places = (_SCATTERED[:_RIPPLE_SAMPLE_CELLS] * (len(cells) - 1)).astype(int)
    places = places[cells[places] <= level]
    steps = np.sort(np.abs(cells[np.minimum(places + 1, len(cells) - 1)] - cells[places]))
    return float(steps[len(steps) // 3]) / _RIPPLE_STEP_RATIO if len(steps) else 0.0


def _sharpened(cells: Floats, bounds: Indices, before: float, after: float, reach: int) -> int:
    """Moves the middle one of three bounds to the cell where the level changes."""
    first, stop = max(bounds[1] - reach, bounds[0] + 1), min(bounds[1] + reach, bounds[2] - 1)
    if stop <= first or before == after:
        return int(bounds[1])
    nearer_after = np.clip((cells[first:stop] - before) / (after - before), 0, 1) - 0.5
    return int(first + np.argmin(np.append(0, np.cumsum(nearer_after))))
