"""Cuts a trace into stretches that each rest at one level. What is shorter than about 25 ms is an event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from ....daq.channel import Floats, Indices
from ..reading.ragged import ranked

SMALLEST_RISE_A = 5e-6
TILE_CELLS = 8
LONGEST_EVENT_S = 0.025
LONGEST_SHAPE_S = 0.04  # an event is judged by its shape up to this length
_WINDOW_S = 2 * LONGEST_EVENT_S
SAME_SHARE = 0.15  # of a level: the drift of a floor, and of an instrument's zero
_LEAST_WINDOW_TILES = 5
_LONGEST_STRETCH_TILES = 2500
_LEVEL_SAMPLE = 2048
_RIPPLE_SAMPLE = 128
_THIRD_DEEPEST = 0.967  # deviations, among the values of white noise that lie below its mean
_MAD_OF_STEPS = 0.954  # of the differences of white noise with unit deviation
_SCATTERED = np.modf(np.arange(_LEVEL_SAMPLE) * 0.6180339887)[0]  # falls in step with no period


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
    return np.abs(level - other) <= np.maximum(5 * doubt, np.maximum(SMALLEST_RISE_A, SAME_SHARE * np.abs(other)))


def find_levels(cells: Floats, cell_s: float, cell_step_a: float, floor_a: float | None = None) -> Levels:
    """`floor_a` is given where the cells are those of one rise from it."""
    tile = int(min(max(round(0.8e-3 / cell_s), 2), TILE_CELLS))
    window = max(round(_WINDOW_S / (tile * cell_s)), _LEAST_WINDOW_TILES) | 1
    count = len(cells) // tile
    cuts: list[int] = []
    if count > window:
        tiles = cells[: count * tile].reshape(count, tile) @ np.full(tile, 1 / tile, cells.dtype)
        if not _stays_put(tiles, window):
            cuts = _cuts(median_filter(tiles, window, mode="mirror"), tiles, window)
    edges = [0]
    for stop in [*cuts, count]:
        parts = max(-(-(stop - edges[-1]) // _LONGEST_STRETCH_TILES), 1)
        edges += [edges[-1] + round((stop - edges[-1]) * part / parts) for part in range(1, parts + 1)]
    bounds = np.array([*edges[:-1], 0]) * tile
    bounds[-1] = len(cells)
    inner = [(a + 2 * tile * (a > 0), b - 2 * tile * (b < len(cells))) for a, b in pairwise(bounds)]
    rests = [
        _rest(cells[a:b] if b - a > 4 else cells[c:d], cell_step_a, floor_a)
        for (a, b), c, d in zip(inner, bounds, bounds[1:], strict=False)
    ]
    level, doubt, noise = np.array(rests).T
    for cut in np.searchsorted(edges, cuts).tolist():
        bounds[cut] = _sharpened(cells, bounds[cut - 1 : cut + 2], level[cut - 1], level[cut], 3 * tile)
    return Levels(bounds, level, doubt, noise)


def _stays_put(tiles: Floats, window: int) -> bool:
    """Whether most of every window lies in one narrow band, which its median then does too. Far quicker to tell."""
    middle = ranked(tiles[:: len(tiles) // 64 | 1])
    near, half = np.abs(tiles - middle) < SMALLEST_RISE_A / 2, window // 2
    within = np.cumsum(np.concatenate([near[half + 1 : 0 : -1], near, near[-2 : -half - 2 : -1]]), dtype=np.int32)
    return bool((within[window:] - within[:-window]).min() > window // 2)


def _cuts(usual: Floats, tiles: Floats, window: int) -> list[int]:
    """Splits at the likeliest step, again and again, until the running median stays put within each part."""
    margin = max(window // 5, 2)
    cuts, parts = [], [(0, len(usual))]
    while parts:
        first, stop = parts.pop()
        part = usual[first:stop]
        if len(part) < 2 * margin + 1:
            continue
        low, high = float(part[margin:-margin].min()), float(part[margin:-margin].max())
        least = max(SMALLEST_RISE_A, 0.02 * abs(low))
        if float(np.ptp(part)) <= least:
            continue
        steps = np.abs(np.diff(tiles[first:stop]))
        least = max(least, 8 * ranked(steps[:: len(steps) // 1000 | 1]) / _MAD_OF_STEPS / window**0.5)
        stride = len(part) // 1000 | 1
        least = max(least, ranked(part[::stride] - tiles[first:stop:stride], 0.84))  # as under mains hum
        before = np.arange(1, len(part))
        lead = np.cumsum(part - part.mean(dtype=np.float64), dtype=np.float64)[:-1]
        weight = before * (len(part) - before) / len(part)
        best = margin - 1 + int(np.argmax((lead * lead / weight)[margin - 1 : len(part) - margin]))
        if abs(lead[best]) / weight[best] > least or high - low > 2 * least:
            cuts.append(first + best + 1)
            parts += [(first, cuts[-1]), (cuts[-1], stop)]
    return sorted(cuts)


def _rest(cells: Floats, step_a: float, floor_a: float | None) -> tuple[float, float, float]:
    """The level that the cells rest at, its doubt, and their noise."""
    sample = np.sort(cells if len(cells) <= _LEVEL_SAMPLE else cells[(_SCATTERED * len(cells)).astype(int)]).astype(
        float
    )
    level, low = float(sample[len(sample) // 2]), float(sample[len(sample) // 16])
    # Where events fill most of the time, as in a scope's frame, the rest is a separate heap below the median.
    # The slopes of a rise make a heap too, but near its top.
    least = max(2 * SMALLEST_RISE_A, 2.5 * step_a, 0 if floor_a is None else (level - floor_a) / 2)
    # So does an undershoot, but further from zero.
    if (depth := level - low) > least and abs(low) < abs(level):
        heap, valley_from, valley_to = np.searchsorted(sample, low + depth * np.array([0.25, 0.35, 0.6]))
        if heap > len(sample) / 9 and valley_to - valley_from < heap / 5 and _lasts(cells, low + depth / 2):
            sample = sample[:valley_to]
            level = float(sample[len(sample) // 2])
    spread = 0.0
    for _ in range(2):
        below = level - sample[: sample.searchsorted(level, "right")]
        # The deepest are left out, for they may be an undershoot.
        spread = float(below[len(below) // 3]) / _THIRD_DEEPEST if len(below) else 0.0
        reach = 3 * spread + 1.1 * step_a
        near = sample[sample.searchsorted(level - reach) : sample.searchsorted(level + reach, "right")]
        level = float(near.sum()) / len(near) if len(near) else level
    return level, spread / len(sample) ** 0.5, max(spread, _ripple(cells, level))


def _lasts(cells: Floats, top: float) -> bool:
    """Whether cells below `top` come in runs, as rests do. A coarse converter's lowest code comes now and then."""
    places = (_SCATTERED * (len(cells) - 1)).astype(int)
    places = places[cells[places] < top]
    return bool(len(places)) and (cells[np.minimum(places + 1, len(cells) - 1)] < top).mean() > 0.7


def _ripple(cells: Floats, level: float) -> float:
    """About the deviation of white noise, but also that of a ripple whose low samples all lie at the level."""
    places = (_SCATTERED[:_RIPPLE_SAMPLE] * (len(cells) - 1)).astype(int)
    places = places[cells[places] <= level]
    steps = np.sort(np.abs(cells[np.minimum(places + 1, len(cells) - 1)] - cells[places]))
    return float(steps[len(steps) // 3]) / 1.2 if len(steps) else 0.0


def _sharpened(cells: Floats, bounds: Indices, before: float, after: float, reach: int) -> int:
    """Moves the middle one of three bounds to the cell where the level changes."""
    first, stop = max(bounds[1] - reach, bounds[0] + 1), min(bounds[1] + reach, bounds[2] - 1)
    if stop <= first or before == after:
        return int(bounds[1])
    nearer_after = np.clip((cells[first:stop] - before) / (after - before), 0, 1) - 0.5
    return int(first + np.argmin(np.append(0, np.cumsum(nearer_after))))
