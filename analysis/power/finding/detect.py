"""Finds what rises above the resting level: at once if it is tall, by averaging if it is faint but long."""

from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.ragged import best_part, gather, merge, reach, reduced, rows_from
from .floor import levels_of
from .levels import LONGEST_EVENT_S, SMALLEST_RISE_A, Levels
from .settling import find_ringing

_EVENT_SIGMAS = 6.0  # white noise tops this about once in 10⁹ cells; higher misses faint events
_SCALES = 6  # windows of 2, 4 … 64 cells: wider ones find fainter events, but take drift for them too
JOIN_S = 0.5e-3  # bridges the valleys between a radio's packets: longer joins separate tasks
_GROWTH_CELLS = 16  # how far a faint start or end is followed: further lets noise lengthen events
_EDGE_CELLS = 3  # each way, in which an edge is sought: noise can misplace it by a cell or two

_CLIP_TO_RISE_RATIO = 4  # puts the least rise well under the clipping level, so that a clipped event is found
_LEAST_RISE_SHARE = 0.01  # of the level beneath: a high level wanders by more than the smallest rise
_FLANK_SIGMAS = 2  # how far down a rise is followed once it is found: lower adds noise to it, higher cuts it short
_SKIPPED_CELLS = 2  # on each side of a change of level, whose slope is no noise
_LEAST_NOISE_SHARE = 0.9  # of the level's own estimate, which sees ripple too, but is the rougher of the two
_TAIL_SIGMAS = 3  # single points above this belong to the event: lower lets noise move its edges
_LEAST_WINDOWS = 16  # fewer give too rough a noise to set a threshold by
_LEVEL_ERROR_SIGMAS = 2  # of the level's doubt, which no averaging of the rise removes
_STEP_SIGMAS = 4  # of their doubt: two levels that differ by less may be one, with no slope between
# Only what tops a plateau by this part of the threshold adds up, so that noise does not.
_THRESHOLD_TO_OVERSHOOT_RATIO = 4


@dataclass(frozen=True)
class Found:
    """Events as ranges of cells; each stretch's noise in one cell; the levels, with plateaus' slopes taken in.

    `ringing` has rows of (first, stop).
    """

    firsts: Indices
    stops: Indices
    noise: Floats
    levels: Levels
    ringing: Indices


def find_events(
    cells: Floats,
    cell_s: float,
    cell_step_a: float,
    *,
    clip_level_a: float = np.inf,
    threshold_a: float | None = None,
    join_s: float = JOIN_S,
) -> Found:
    """Rises that lie at most `join_s` apart are one event."""
    levels = levels_of(cells, cell_s, cell_step_a)
    lengths = np.diff(levels.edges)
    rise = cells - np.repeat(levels.level.astype(cells.dtype), lengths)
    # On a range made for sleep, a clipped event may show as less than any event's usual height.
    least_a = min(SMALLEST_RISE_A, max((clip_level_a - float(levels.level.min())) / _CLIP_TO_RISE_RATIO, cell_step_a))
    least = np.maximum(least_a, _LEAST_RISE_SHARE * np.abs(levels.level))
    ringing = find_ringing(rise, levels, cell_s, cell_step_a)
    if len(ringing.firsts):
        swings = true_runs(rise > np.repeat(np.maximum(_FLANK_SIGMAS * levels.noise, least), lengths))
        swings = swings[ringing.explains(rise, *swings.T)]
        rise[gather(*swings.T)[0]] = 0
        troughs = gather(ringing.firsts, ringing.stops)[0]
        rise[troughs] = np.maximum(rise[troughs], 0)
    # Events only add current, so the noise can be read from what lies below the level, however many there are.
    noise = np.maximum(
        _noise_below(rise, levels.edges, _SKIPPED_CELLS), np.maximum(_LEAST_NOISE_SHARE * levels.noise, cell_step_a / 2)
    )
    threshold = np.maximum(_EVENT_SIGMAS * noise, least) if threshold_a is None else np.full(len(noise), threshold_a)
    tall = rise > np.repeat(threshold.astype(rise.dtype), lengths)
    firsts, stops = true_runs(tall).T
    if threshold_a is None:
        rest = rise
        rest[tall] = 0
        faint = _find_faint(rest, levels, noise, least, cell_s)
        firsts, stops = merge(np.append(firsts, faint[0]), np.append(stops, faint[1]), 0)
        cost = np.maximum(_FLANK_SIGMAS * noise, least)[levels.of(firsts)]
        firsts, stops = (
            firsts - reach(rest, firsts - 1, -1, firsts, cost, _GROWTH_CELLS),
            stops + reach(rest, stops, 1, len(rest) - stops, cost, _GROWTH_CELLS),
        )
    join = int(join_s / cell_s + 0.5)
    firsts, stops = merge(firsts, stops, join)
    found = Found(firsts, stops, noise, levels, np.column_stack([ringing.firsts, ringing.stops]))
    return _without_slopes(cells, found, threshold, join + 1)


def sharpen_edges(
    points: Floats, firsts: Indices, stops: Indices, bases: Floats, noise: Floats, cell: int
) -> tuple[Indices, Indices]:
    """From whole cells to single points. `bases` has the level before and after each event; `noise` is a point's."""
    lengths = stops - firsts
    inward = np.minimum(_EDGE_CELLS * cell, np.maximum((lengths - 1) // 2, 0))
    room = np.diff(np.concatenate([[0], np.column_stack([firsts, stops]).ravel(), [len(points)]]))[::2]
    room[1:-1] //= 2
    edges = []
    for side, (start, direction) in enumerate(((firsts + inward - 1, -1), (stops - inward, 1))):
        inside = rows_from(points, start - direction, direction, _EDGE_CELLS * cell)
        height = np.einsum("ij,ij->i", inside, np.arange(_EDGE_CELLS * cell) <= inward[:, None])
        height = height / np.minimum(inward + 1, _EDGE_CELLS * cell) - bases[side]
        # Half-way up for an edge in noise; where the noise allows, lower, to keep an event's tail.
        cost = bases[side] + np.maximum(
            np.minimum(height / 2, np.maximum(_TAIL_SIGMAS * noise, SMALLEST_RISE_A)), noise / 2
        )
        limits = inward + np.minimum(room[side : len(room) - 1 + side], _EDGE_CELLS * cell)
        edges.append(start + direction * reach(points, start, direction, limits, cost, 2 * _EDGE_CELLS * cell))
    return edges[0] + 1, edges[1]


def _noise_below(rise: Floats, edges: Indices, skipped: int) -> Floats:
    """The RMS of the negative values in each stretch, leaving out a few at its ends."""
    below = np.minimum(rise, 0)
    near_edges = (edges[1:-1, None] + np.arange(-skipped, skipped)).ravel()
    below[near_edges[(near_edges >= 0) & (near_edges < len(below))]] = 0
    firsts = np.minimum(edges[:-1], len(below) - 1)
    count = -np.add.reduceat(np.sign(below), firsts)
    below *= below
    return np.sqrt(np.add.reduceat(below, firsts) / np.maximum(count, 1)).astype(np.float64)


def _find_faint(rest: Floats, levels: Levels, noise: Floats, least: Floats, cell_s: float) -> tuple[Indices, Indices]:
    """Clears from `rest` what it finds."""
    all_firsts, all_stops = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    means, lengths = rest, np.diff(levels.edges)
    for scale in range(_SCALES):
        half = 1 << scale
        if scale and 2 * half * cell_s > LONGEST_EVENT_S:
            break
        if len(means) < _LEAST_WINDOWS or means.max() <= least.min():  # no wider window can reach a threshold then
            break
        windows = (means[:-1] + means[1:]) / 2
        edges = np.minimum(levels.edges >> scale, len(windows))
        edges[-1] = len(windows)
        # Measured at each scale, because hum and drift do not average away as white noise does.
        spread = np.maximum(_noise_below(windows, edges, _SKIPPED_CELLS), noise / (2 * half) ** 0.5)
        threshold = np.where(
            lengths >= _LEAST_WINDOWS * half,
            np.maximum(_EVENT_SIGMAS * spread + _LEVEL_ERROR_SIGMAS * levels.doubt, least),
            np.inf,
        )
        runs = true_runs(windows > np.repeat(threshold, np.diff(edges)))
        means = windows[::2].copy()
        if len(runs):
            firsts, stops = runs[:, 0] * half, np.minimum((runs[:, 1] + 1) * half, len(rest))
            cost = np.minimum(threshold[levels.of(firsts + half)], threshold[levels.of(stops - half)]) / 2
            firsts, stops = best_part(rest, firsts, stops, np.where(np.isfinite(cost), cost, 0))
            covered = gather(firsts, stops)[0]
            means -= np.bincount(covered >> scale + 1, rest[covered], len(means) + 1)[: len(means)] / (2 * half)
            rest[covered] = 0
            all_firsts.append(firsts)
            all_stops.append(stops)
    return np.concatenate(all_firsts), np.concatenate(all_stops)


def _without_slopes(cells: Floats, found: Found, threshold: Floats, near: int) -> Found:
    """A rise at a plateau's edge that never tops the plateau is its slope, and joins it."""
    levels, edges = found.levels, found.levels.edges.copy()
    left, right = levels.of(found.firsts - near), levels.of(found.stops - 1 + near)
    rise = levels.level[right] - levels.level[left]
    least = np.maximum(SMALLEST_RISE_A, _STEP_SIGMAS * np.maximum(levels.doubt[left], levels.doubt[right]))
    at_step = np.flatnonzero((right > left) & (np.abs(rise) > least))
    if not len(at_step):
        return found
    firsts, stops = found.firsts[at_step], found.stops[at_step]
    high = np.where(rise > 0, right, left)[at_step]
    top = levels.level[high] + np.maximum(threshold[high] / _THRESHOLD_TO_OVERSHOOT_RATIO, SMALLEST_RISE_A)
    over_firsts, over_stops = best_part(cells, firsts, stops, top)
    overshoot = reduced(np.add, cells, over_firsts, over_stops) - top * (over_stops - over_firsts)
    slopes = at_step[overshoot < threshold[high]]

    up, down = slopes[rise[slopes] > 0], slopes[rise[slopes] < 0]
    np.minimum.at(edges, left[up] + 1, np.maximum(found.firsts[up], edges[left[up]] + 1))
    np.maximum.at(edges, right[down], np.minimum(found.stops[down], edges[right[down] + 1] - 1))
    firsts, stops = np.delete(found.firsts, slopes), np.delete(found.stops, slopes)
    return replace(found, firsts=firsts, stops=stops, levels=replace(levels, edges=edges))
