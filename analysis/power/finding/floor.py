"""Parts a trace into long rises from its floor and the rests between them, and finds the levels of each apart.

One running median over both smears a wake-up that is about as long as its window, and misses a sleep that is shorter.
"""

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.normal import MAD_SIGMAS
from ..reading.ragged import SortedRanges, either, gather, merge, reduced, rows_from
from .levels import (
    LEAST_HELD_SHARE,
    LONGEST_EVENT_S,
    LONGEST_SHAPE_S,
    SAME_LEVEL_SIGMAS,
    SAME_SHARE,
    SMALLEST_RISE_A,
    Levels,
    find_levels,
    same_level,
)

_SAMPLE_PIECES, _PIECE_CELLS = 32, 4096  # show a level that is held for a few percent of the time, and bound the work
_LEAST_RETURN_S = 1e-3  # a shorter dip is a pause within an event
_RETURN_SHARE = 0.03  # of a rise's height: an end that comes this near the floor has reached it
_NEAR_SIGMAS = 4.0  # noise seldom takes a cell further from the floor; higher takes low levels for it
_CLEAR_RATIO = 3.0  # times what is near the floor: a lower level cannot be told from it cell by cell
_LEAST_LEVEL_CELLS = 5  # in a slow trace, a rise of fewer is an event however long it lasts
_OWN_LEVEL_RATIO = 6  # times the longest event: a rest so long is mostly at its level
_NOISE_SPREAD_RATIO = 2.0  # estimates of one noise differ by less; a stretch with more is ringing
_SWING_SIGMAS = 2  # how far a ringing stretch's level can lie from the floor: wider takes in true levels
_DEEP_SHARE = 0.1  # of the lowest lasting level: dips below this, again and again, are sleep however brief
_LEAST_DIPS = 3  # one or two may be glitches
_LEAST_IDLE_RATIO = 100  # times the smallest rise: a lower level may be sleep itself, and its dips noise


def levels_of(cells: Floats, cell_s: float, cell_step_a: float) -> Levels:
    """The levels of all the cells."""
    pause = max(round(_LEAST_RETURN_S / cell_s), 2)
    longest = max(round(LONGEST_EVENT_S / cell_s), _LEAST_LEVEL_CELLS)
    floor, noise = _floor(cells, cell_s, cell_step_a, longest)
    floor, noise = _brief_sleep(cells, floor, pause) or (floor, noise)
    near = max(_NEAR_SIGMAS * noise, SMALLEST_RISE_A, SAME_SHARE * abs(floor), cell_step_a)
    rises = _long_rises(cells, floor, near, pause, max(round(LONGEST_SHAPE_S / cell_s), longest))
    rests = np.concatenate([[0], rises.ravel(), [len(cells)]]).reshape(-1, 2)
    rests = rests[rests[:, 1] > rests[:, 0]]
    pieces = []
    if len(rises):
        pieces.append(find_levels(cells, rises, cell_s, cell_step_a, floor))
    if len(rests):
        levels = _of_rests(cells, rests, cell_s, cell_step_a, longest)
        pieces.append(_at_the_floor(cells, levels, rests, floor, noise, near, longest))
    return Levels.joined(pieces, len(cells))


def _floor(cells: Floats, cell_s: float, cell_step_a: float, longest: int) -> tuple[float, float]:
    """The lowest level that is held for a fair share of the time, and its noise."""
    if len(cells) > _SAMPLE_PIECES * _PIECE_CELLS:
        firsts = np.linspace(0, len(cells) - _PIECE_CELLS, _SAMPLE_PIECES).astype(np.int64)
        cells = cells[gather(firsts, firsts + _PIECE_CELLS)[0]]
    levels = find_levels(cells, np.array([[0, len(cells)]]), cell_s, cell_step_a)
    lengths = np.diff(levels.edges) * ~_recovers(cells, levels, levels.edges[1:], longest)
    order = np.argsort(levels.level)
    lowest = order[np.searchsorted(np.cumsum(lengths[order]), LEAST_HELD_SHARE * lengths.sum())]
    # It may be the floor while it rings. The longest stretch that lies within its swings is then the floor at rest.
    near = np.abs(levels.level - levels.level[lowest]) <= _SWING_SIGMAS * levels.noise[lowest]
    calmer = near & (levels.noise < levels.noise[lowest] / _NOISE_SPREAD_RATIO)
    if lengths[calmer].sum() > lengths[lowest]:
        lowest = np.argmax(lengths * calmer)
    return float(levels.level[lowest]), float(levels.noise[lowest])


def _recovers(cells: Floats, levels: Levels, stops: Indices, longest: int) -> np.ndarray:
    """Which stretches are an undershoot's recovery: brief, and on their way up to the next. A level ends in a step."""
    firsts = levels.edges[:-1]
    lengths = stops - firsts
    gap = np.append(np.diff(levels.level), 0)
    recovers = (gap > 0) & (stops == levels.edges[1:]) & (lengths > 1) & (lengths < _OWN_LEVEL_RATIO * longest)
    if recovers.any():
        places, offsets = gather(firsts[recovers], stops[recovers])
        halves = np.column_stack([offsets, offsets + lengths[recovers] // 2]).ravel()
        early, late = SortedRanges(cells[places], halves).quantile(0.5).reshape(-1, 2).T
        # The halves of an even slope lie half a gap apart, and those of a level together.
        recovers[recovers] = late - early > (gap / 4 - SAME_LEVEL_SIGMAS * levels.doubt)[recovers]
    return recovers


def _brief_sleep(cells: Floats, lowest_a: float, pause: int) -> tuple[float, float] | None:
    """The level and the noise of a sleep that is always too brief to be a stretch of its own."""
    if lowest_a < _LEAST_IDLE_RATIO * SMALLEST_RISE_A:
        return None
    dips = true_runs(np.abs(cells) < _DEEP_SHARE * lowest_a)
    firsts, stops = dips[np.diff(dips)[:, 0] >= max(pause, _LEAST_LEVEL_CELLS)].T
    if len(firsts) < _LEAST_DIPS:
        return None
    late = cells[gather((firsts + stops) // 2, stops - 1)[0]]
    return float(np.median(late)), float(np.median(np.abs(late - np.median(late))) / MAD_SIGMAS)


def _long_rises(cells: Floats, floor: float, near: float, pause: int, least: int) -> Indices:
    """Rows of (first, stop) that stay clear of the floor for more than `least` cells."""
    firsts, stops = merge(*true_runs(cells > floor + near).T, within=pause - 1)
    long = stops - firsts > least
    firsts, stops = firsts[long], stops[long]
    if not len(firsts):
        return np.empty((0, 2), np.int64)
    clear = reduced(np.add, cells > floor + (_CLEAR_RATIO - 1) * near, firsts, stops) >= (stops - firsts) / 2
    # A meter on its coarse range reads well off the floor for a while after a fall.
    height = reduced(np.add, cells, firsts, stops) / (stops - firsts) - floor
    awake = rows_from(cells, stops - 1, -1, least) > floor + _RETURN_SHARE * height[:, None]
    stops = stops - awake.argmax(axis=1)
    return np.column_stack([firsts, stops])[clear & (stops - firsts > least)]


def _of_rests(cells: Floats, rests: Indices, cell_s: float, cell_step_a: float, ringing: int) -> Levels:
    """A long rest has levels of its own. The short ones are taken together, and each gets what the others show."""
    firsts, stops = rests.T
    settled = np.column_stack([firsts + np.minimum((stops - firsts) // 2, ringing) * (firsts > 0), stops])
    long = np.diff(settled)[:, 0] >= _OWN_LEVEL_RATIO * ringing
    pieces = []
    if long.any():
        pieces.append(find_levels(cells, settled[long], cell_s, cell_step_a))
    if not long.all():
        places, offsets = gather(*settled[~long].T)
        shared = find_levels(cells[places], np.array([[0, len(places)]]), cell_s, cell_step_a)
        starts = either(shared.edges[:-1], offsets)
        own = shared.of(starts)
        pieces.append(
            Levels(np.append(places[starts], len(cells)), shared.level[own], shared.doubt[own], shared.noise[own])
        )
    levels = Levels.joined(pieces, len(cells))
    levels.edges[levels.edges.searchsorted(firsts)] = firsts
    return levels


def _at_the_floor(
    cells: Floats, levels: Levels, rests: Indices, floor: float, noise: float, near: float, longest: int
) -> Levels:
    """In a rest, a high level is short events that crowd the floor, and a restless one is its ringing."""
    own = rests[rests[:, 0].searchsorted(levels.edges[:-1], "right") - 1]
    rings = (levels.noise > _NOISE_SPREAD_RATIO * noise) & (np.abs(levels.level - floor) < _SWING_SIGMAS * levels.noise)
    recovers = _recovers(cells, levels, np.minimum(levels.edges[1:], own[:, 1]), longest) & (levels.level < floor)
    crowded = (levels.level > floor + _CLEAR_RATIO * near) | (rings & ~same_level(levels.level, floor, 0)) | recovers
    level, noises = np.where(crowded, floor, levels.level), np.where(crowded, noise, levels.noise)
    doubt = np.where(crowded, noise / np.sqrt(np.diff(levels.edges)), levels.doubt)
    joins = crowded & np.append(False, same_level(level[:-1], floor, 0)) & (levels.edges[:-1] > own[:, 0])
    return Levels(levels.edges, level, doubt, noises).only(~joins)
