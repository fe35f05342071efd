"""Mends what a running median gets wrong about a trace's floor: long undershoots, and where it is left and regained."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.normal import MAD_SIGMAS
from ..reading.ragged import gather, merge, ranked
from .levels import (
    LEAST_HELD_SHARE,
    LONGEST_EVENT_S,
    LONGEST_SHAPE_S,
    SAME_SHARE,
    SMALLEST_RISE_A,
    Levels,
    find_levels,
    same_level,
)

_LEAST_RETURN_S = 1e-3  # a shorter dip is a pause within an event
_RETURN_SHARE = 0.03  # of a level's height: a dip that comes this near the floor has reached it
_NEAR_SIGMAS = 4.0  # noise seldom takes a cell further from the floor; higher takes low levels for it
_CLEAR_RATIO = 3.0  # times what is near the floor: a lower level cannot be told from it cell by cell
_LEAST_LEVEL_CELLS = 5  # in a slow trace, a rise of fewer is an event however long it lasts
_DEEP_SHARE = 0.1  # of the lowest lasting level: dips below this, again and again, are sleep however brief
_MOST_SKIPPED_SHARE = 0.8  # of the rests' time: skipping more for ringing leaves too little to find a level in
_OWN_LEVEL_RATIO = 6  # times the longest event: a rest so long is mostly at its level
_BORNE_RATIO = 3.5  # times a level: the height of an event that stands out on it
_LEAST_DIPS = 3  # one or two may be glitches
_NOISE_SPREAD_RATIO = 2.0  # estimates of one noise differ by less; a stretch with more is ringing

_DYING_STEP_SHARE = 0.6  # of a recovery's first step, for its last: even steps are the device's own staircase
_BELOW_ZERO_RATIO = 4  # a dip below zero by this part of the level after it is no sleep; a lesser one may be offset
# Nor is a dip that is less than this many times lower than that level, as true sleep is far lower.
_SHALLOW_DIP_RATIO = 2
_FALL_TO_DEPTH_RATIO = 2  # an undershoot is smaller than the fall that caused it
_FALL_SIGMAS = 8  # that fall is judged by its highest cell, so it must stand well clear of the noise
_SWING_SIGMAS = 2  # how far a ringing stretch's level can lie from the floor: wider takes in true levels
_CALM_QUANTILE = 0.25  # of the floor's noises: low, since many of its stretches may ring
_BRIEF_REST_RATIO = 2  # times the longest event: a shorter rest is mostly ringing
_RISE_SAMPLE_CELLS = 256  # enough for a rough median, and quick
_LEAST_IDLE_RATIO = 100  # times the smallest rise: a lower level may be sleep itself, and its dips noise
_LEAST_DIP_CELLS = 4  # a shorter dip has no settled half to read a level from
_MOST_DIPS = 64  # enough for a median, and bounds the work


def _without_undershoots(cells: Floats, levels: Levels, below: float = np.inf) -> tuple[Levels, Indices]:
    """Gives each recovery from a fall to the level that it settles at. Also returns their rows of (first, stop)."""
    edges, level, recoveries = levels.edges, levels.level, []
    if same_level(level.min(), level.max(), 0):
        return levels, np.empty((0, 2), np.int64)
    kept = np.ones(len(level), bool)
    rises = (np.diff(level) > 0) & (level[1:] < below)
    for low, last in true_runs(rises).tolist():
        # The top of the staircase may be a wake-up, so the rest is its longest step.
        top = low + int(np.argmax(np.diff(edges)[low : last + 1]))
        if top == low or same_level(level[low], level[top], levels.doubt[low]):
            continue
        depth, first = level[top] - level[low], edges[low]
        recovery = edges[top] - first
        before = cells[max(first - recovery, 0) : first + recovery // 2]
        steps = np.diff(level[low : top + 1])
        dies_away = len(steps) >= 2 and steps[-1] < _DYING_STEP_SHARE * steps[0] and steps.argmax() == 0
        slopes = levels.noise[low] > _CLEAR_RATIO * levels.noise[top]
        is_no_sleep = (
            slopes or level[low] < -abs(level[top]) / _BELOW_ZERO_RATIO or level[low] > level[top] / _SHALLOW_DIP_RATIO
        )
        if (dies_away or is_no_sleep) and before.max() > level[top] + max(
            _FALL_TO_DEPTH_RATIO * depth, _FALL_SIGMAS * levels.noise[top]
        ):
            kept[low:top] = False
            recoveries.append((first, edges[top]))
    starts = edges[:-1][np.append(True, kept[:-1])]
    merged = Levels(np.append(starts, edges[-1]), level[kept], levels.doubt[kept], levels.noise[kept])
    return merged, np.array(recoveries, np.int64).reshape(-1, 2)


def _lowest_lasting(levels: Levels) -> int:
    """The stretch at the lowest level that is held for a fair share of the time."""
    order, lengths = np.argsort(levels.level), np.diff(levels.edges)
    lowest = order[np.searchsorted(np.cumsum(lengths[order]), LEAST_HELD_SHARE * lengths.sum())]
    # It may be the floor while it rings. The longest stretch that lies within its swings is then the floor at rest.
    near = np.abs(levels.level - levels.level[lowest]) <= _SWING_SIGMAS * levels.noise[lowest]
    calmer = near & (levels.noise < levels.noise[lowest] / _NOISE_SPREAD_RATIO)
    return int(np.argmax(lengths * calmer) if lengths[calmer].sum() > lengths[lowest] else lowest)


def _with_the_floors_noise(levels: Levels) -> Levels:
    """At one level an instrument has one noise. A stretch of the floor that seems to have more is full of ringing."""
    on_floor = same_level(levels.level, levels.level[_lowest_lasting(levels)], levels.doubt)
    most = _NOISE_SPREAD_RATIO * ranked(levels.noise[on_floor], _CALM_QUANTILE)
    return replace(levels, noise=np.where(on_floor, np.minimum(levels.noise, most), levels.noise))


def levels_of(cells: Floats, cell_s: float, cell_step_a: float) -> tuple[Levels, Indices]:
    """The levels, found apart within each long rise from the floor and between them; and the long undershoots.

    One median over both smears a wake-up that is about as long as its window, and misses a sleep that is shorter.
    """
    least, longest = max(round(_LEAST_RETURN_S / cell_s), 2), max(round(LONGEST_EVENT_S / cell_s), _LEAST_LEVEL_CELLS)
    levels, recoveries = _without_undershoots(cells, find_levels(cells, cell_s, cell_step_a))
    lowest = _lowest_lasting(levels)
    floor, noise = _deep_dips(cells, levels.level[lowest], least) or (levels.level[lowest], levels.noise[lowest])
    near = max(_NEAR_SIGMAS * noise, SMALLEST_RISE_A, SAME_SHARE * abs(floor), cell_step_a)
    spans = np.column_stack(merge(*true_runs(cells > float(floor + near)).T, within=least - 1))
    rises = [
        (first + low, first + high)
        for first, stop in spans[np.diff(spans)[:, 0] > longest].tolist()
        for low, high in _awake(cells[first:stop] - floor, near, least, longest)
        if (high - low) * cell_s > LONGEST_SHAPE_S or _bears_an_event(cells[first + low : first + high] - floor)
    ]
    if not rises:
        return _with_the_floors_noise(_lowered(levels, floor, noise, near)), recoveries
    rests = np.concatenate([[0], np.ravel(rises), [len(cells)]]).reshape(-1, 2)
    pieces = [
        _lowered(each, floor, noise, near, brief=_BRIEF_REST_RATIO * longest)
        for each in _of_rests(cells, rests[rests[:, 1] > rests[:, 0]], cell_s, cell_step_a, longest)
    ]
    pieces += [find_levels(cells[first:stop], cell_s, cell_step_a, floor).moved(first) for first, stop in rises]
    pieces.sort(key=lambda each: each.edges[0])
    levels, recoveries = _without_undershoots(cells, Levels.joined(pieces), floor + _CLEAR_RATIO * near)
    return _with_the_floors_noise(levels), recoveries


def _bears_an_event(rise: Floats) -> bool:
    """A rise that is not much longer than an event is better left whole, unless something stands on it."""
    return bool(rise.max() > _BORNE_RATIO * ranked(rise))


def _of_rests(cells: Floats, rests: Indices, cell_s: float, cell_step_a: float, ringing: int) -> Iterator[Levels]:
    """A long rest has levels of its own. The short ones are taken together, and each gets what the others show."""
    starts = _settled_from(rests, ringing)
    lengths = rests[:, 1] - starts
    shared, total = None, int(lengths.sum())
    for (first, stop), start, taken in zip(rests.tolist(), starts.tolist(), np.cumsum(lengths) - lengths, strict=True):
        if stop - start >= _OWN_LEVEL_RATIO * ringing:
            own = find_levels(cells[start:stop], cell_s, cell_step_a).moved(start)
        else:
            shared = shared or find_levels(cells[gather(starts, rests[:, 1])[0]], cell_s, cell_step_a)
            own = shared.between(min(taken, total - 1), min(taken + max(stop - start, 1), total)).moved(start - taken)
        yield replace(own, edges=np.concatenate([[first], own.edges[1:-1], [stop]]))


def _settled_from(rests: Indices, ringing: int) -> Indices:
    """Where each rest is past the ringing that follows a fall; but at half of it, if too little would be left."""
    lengths = np.diff(rests)[:, 0]
    skipped = np.minimum(lengths, ringing) * (rests[:, 0] > 0)
    if skipped.sum() > _MOST_SKIPPED_SHARE * lengths.sum():
        skipped = np.minimum(skipped, lengths // 2)
    return rests[:, 0] + skipped


def _lowered(levels: Levels, floor: float, noise: float, near: float, brief: int = 0) -> Levels:
    """Outside the long rises, a high level is short events that crowd the floor, and a restless one is its ringing.

    A rest of at most `brief` cells is too short to have a level of its own.
    """
    rings = (levels.noise > _NOISE_SPREAD_RATIO * noise) & (np.abs(levels.level - floor) < _SWING_SIGMAS * levels.noise)
    rings |= levels.edges[-1] - levels.edges[0] <= brief
    crowded = (levels.level > floor + _CLEAR_RATIO * near) | (rings & ~same_level(levels.level, floor, 0))
    for first, stop in true_runs(levels.level < floor - SMALLEST_RISE_A).tolist():
        crowded[first:stop] |= rings[first:stop].any()  # the rest of the same undershoot
    level, noises = np.where(crowded, floor, levels.level), np.where(crowded, noise, levels.noise)
    doubt = np.where(crowded, noise / np.sqrt(np.diff(levels.edges)), levels.doubt)
    kept = ~(crowded & np.append(False, same_level(level[:-1], floor, 0)))
    return Levels(np.append(levels.edges[:-1][kept], levels.edges[-1]), level[kept], doubt[kept], noises[kept])


def _awake(rise: Floats, near: float, least: int, longest: int) -> list[tuple[int, int]]:
    """The long parts of one rise. A meter on its coarse range reads well off the floor for a while after a fall."""
    if ranked(rise[:: len(rise) // _RISE_SAMPLE_CELLS | 1]) <= (_CLEAR_RATIO - 1) * near:
        return []
    lows = true_runs(rise <= _RETURN_SHARE * rise.mean())
    lengths = np.diff(lows)[:, 0]
    touches = np.array(
        [low == 0 or high == len(rise) or rise[low:high].min() <= near for low, high in lows.tolist()], bool
    )
    lows = lows[touches & (lengths <= longest) & ((lengths >= least) | (lows[:, 1] == len(rise)))]
    bounds = np.concatenate([[0], lows.ravel(), [len(rise)]]).reshape(-1, 2)
    return [(low, high) for low, high in bounds.tolist() if high - low > longest]


def _deep_dips(cells: Floats, lowest_a: float, least: int) -> tuple[float, float] | None:
    """The level and the noise of a sleep that is always too brief to be a stretch of its own."""
    if lowest_a < _LEAST_IDLE_RATIO * SMALLEST_RISE_A:
        return None
    dips = true_runs(np.abs(cells) < _DEEP_SHARE * lowest_a)
    dips = dips[np.diff(dips)[:, 0] >= max(least, _LEAST_DIP_CELLS)]
    if len(dips) < _LEAST_DIPS:
        return None
    late = np.concatenate([cells[(first + stop) // 2 : stop - 1] for first, stop in dips[:_MOST_DIPS].tolist()])
    return float(np.median(late)), float(np.median(np.abs(late - np.median(late))) / MAD_SIGMAS)
