"""Tells an even rate with rounded times from really uneven times, and finds the jumps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..channel import Floats
from .order import CACHED_ROWS, CHUNK

_SAMPLE = 20_000
_EVEN_WITHIN = 0.01  # of a period
_EXACT_WITHIN = 1e-4
_REGULAR_SKIPS = 8


@dataclass(frozen=True)
class TimeAxis:
    """Runs of rows between `edges`, with a gap between runs. `period` is in the column's own unit."""

    edges: list[int]
    period: float
    even: bool
    doubt: float = 0.0  # relative, of the period


def fit_axis(times: Floats, holes: list[int]) -> TimeAxis:
    """`times` never fall, and span some time. `holes` are the rows before which a value was missing."""
    picks = [times[first : first + _SAMPLE] for first in {0, len(times) // 2, max(len(times) - _SAMPLE, 0)}]
    steps = np.concatenate([np.diff(pick) for pick in picks])
    grain = max(_grain(pick) for pick in picks)
    usual = _quantile(steps, 0.9)
    jumps = _steps_over(times, 1.5 * usual)
    # A period just over the grain shows as a skip now and then; but those lie on one line, as lost rows do not.
    if not holes and len(jumps) >= _REGULAR_SKIPS and (axis := _even(times, [0, len(times)], grain)):
        return axis
    if usual < grain:
        jumps = _steps_over(times, 1.5 * grain)
    if carries := usual < 1.5 * grain and _are_carries(times, jumps, grain):
        jumps = _steps_over(times, 2.5 * grain)
    if axis := _even(times, sorted({0, *jumps, *holes, len(times)}), grain):
        return axis
    longest = 2.5 * grain if carries else max(3 * _quantile(steps, 0.95), 1.5 * grain)
    edges = sorted({0, *_steps_over(times, longest), *holes, len(times)})
    return TimeAxis(edges, _mean_step(times, edges) or longest, even=False)


def fit_known_axis(times: Floats, holes: list[int], period: float, *, all_listed: bool) -> TimeAxis:
    """For times written at full precision. `all_listed` says that uneven times have no gaps but at `holes`."""
    listed = {0, len(times), *(row for row in holes if 0 < row < len(times))}
    edges = sorted({*listed, *_steps_over(times, 1.5 * period)})
    if len(edges) - len(listed) <= len(times) // 100 and _strays_by(times, edges, period) < _EXACT_WITHIN * period:
        return TimeAxis(edges, period, even=True)
    return TimeAxis(sorted(listed) if all_listed else fit_axis(times, holes).edges, period, even=False)


def spread_repeats(times: Floats, axis: TimeAxis) -> int:
    """Gives rows that share a coarse stamp times of their own, evenly up to the next stamp. Returns how many."""
    changed = 0
    for first, stop in pairwise(axis.edges):
        while first < stop:
            end = first + int(np.searchsorted(times[first:stop], times[min(first + CHUNK, stop) - 1], side="right"))
            stamps, rows = np.unique(times[first:end], return_index=True)
            if len(stamps) < end - first:
                following = times[end] if end < stop else stamps[-1] + (end - first - rows[-1]) * axis.period
                following = min(following, times[end]) if end < len(times) else following
                times[first:end] = np.interp(np.arange(end - first), [*rows, end - first], [*stamps, following])
                changed += end - first - len(stamps)
            first = end
    return changed


def tidy_rate(period_s: float, doubt: float) -> float:
    """The roundest rate or period that the times allow."""
    for digits in range(1, 16):
        for rate_hz in (float(f"{1 / period_s:.{digits}g}"), 1 / float(f"{period_s:.{digits}g}")):
            if abs(rate_hz * period_s - 1) <= doubt + 1e-9:
                return float(f"{rate_hz:.15g}")
    return 1 / period_s


def _quantile(values: Floats, share: float) -> float:
    """The lower one. NumPy's own, like its `unique`, first loads masked arrays, which a short file would wait for."""
    rank = int((len(values) - 1) * share)
    return float(np.partition(values, rank)[rank])


def _grain(times: Floats) -> float:
    """The step to which the times were rounded for printing; for significant digits, that of the largest."""
    largest = float(np.abs(times).max())
    if largest == 0:
        return 0.0
    coarsest = times[np.abs(times) >= 10 ** np.floor(np.log10(largest))]
    coarsest = coarsest if np.count_nonzero(np.diff(np.sort(coarsest))) >= 3 else times
    floor = float(np.spacing(largest)) * 4
    if (np.abs(times.astype(np.float32) - times) <= np.abs(times) * 6e-9).all() and len(times) > 50:
        floor = float(np.spacing(np.float32(largest)))
    grain = 10 ** np.floor(np.log10(largest))
    while grain > floor and (np.abs(coarsest / grain - np.round(coarsest / grain)) > 1e-4).any():
        grain /= 10
    return max(float(grain), floor)


def _steps_over(times: Floats, limit: float) -> list[int]:
    rows: list[int] = []
    for first in range(0, len(times), CACHED_ROWS):
        if (over := np.diff(times[first : first + CACHED_ROWS + 1]) > limit).any():
            rows += (first + 1 + np.flatnonzero(over)).tolist()
    return rows


def _are_carries(times: Floats, jumps: list[int], grain: float) -> bool:
    """Whether the steps of two grains come at a steady pace, as those of a period just over the grain do.

    That pace may wander, as a loop's does. Lost rows come at random, and so at intervals that differ far more.
    """
    rows = np.array(jumps, np.int64)
    skips = rows[times[rows] - times[rows - 1] < 2.5 * grain]
    if len(skips) < _REGULAR_SKIPS:
        return False
    intervals = np.diff(skips).astype(np.float64)
    return _quantile(intervals, 0.85) < 2 * _quantile(intervals, 0.15)


def _mean_step(times: Floats, edges: list[int]) -> float:
    firsts, lasts = np.array(edges[:-1]), np.array(edges[1:]) - 1
    return float((times[lasts] - times[firsts]).sum() / max((lasts - firsts).sum(), 1))


def _even(times: Floats, edges: list[int], grain: float) -> TimeAxis | None:
    period = _mean_step(times, edges)
    if period <= 0:
        return None
    allowed = max(2.01 * grain if grain > 1.5 * period else min(2.01 * grain, 1.01 * period), _EVEN_WITHIN * period)
    if (worst := _strays_by(times, edges, period, allowed)) > allowed:
        return None
    longest = max(stop - first for first, stop in pairwise(edges))
    return TimeAxis(edges, period, even=True, doubt=worst / (period * longest))


def _strays_by(times: Floats, edges: list[int], period: float, enough: float = np.inf) -> float:
    """How far the times of any run spread about an even rate. It stops looking once that is more than `enough`."""
    worst, counted = 0.0, np.arange(min(len(times), CACHED_ROWS), dtype=np.float64)
    for first, stop in pairwise(edges):
        low = high = 0.0
        for start in range(first, stop, CACHED_ROWS):
            error = times[start : min(start + CACHED_ROWS, stop)] - times[first]
            expected = counted[: len(error)] + (start - first)
            expected *= period
            error -= expected
            low, high = min(low, float(error.min())), max(high, float(error.max()))
            if (worst := max(worst, high - low)) > enough:
                return worst
    return worst
