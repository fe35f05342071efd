"""What a first look at the tallest events shows: the bench's filter, its settling, and pauses within one event."""

import math

import numpy as np
from scipy.special import bdtrc

from ....daq.channel import Floats, Indices
from ..reading.trace import CurrentTrace
from ..reading.waveform import mean_waveform, smoothed, spread_out
from .detect import JOIN_S
from .grouping import size_groups
from .levels import LONGEST_EVENT_S, SMALLEST_RISE_A

_SHORTEST_FILTER_S = 30e-6  # a shorter one hides nothing of BLE's 80 µs packets
_LONGEST_FILTER_S = 10e-3
_FILTER_GROUPS = 2
_TAIL_SIGMAS = 10.0
_TAIL_SPREAD = 1.35  # between the time constants that one exponential tail gives at its several levels
_FASTER_FALL = 1.7  # an edge that falls so much faster than a tail shows that the tail is the device's own
_LEAST_TAIL_LEVELS = 3
_EVENTS_LOOKED_AT = 48
_LARGE = 0.3  # of the wake-up that is usual, by charge
_LONGEST_SETTLING_S = 0.6
_BINS = 30
_SETTLING_MARGIN = 1.25
_PAUSE_S = 2e-3  # a crystal starts within this time, and no firmware gains by a sleep so short
_LONGEST_PAUSE_S = 5e-3  # up to this, a pause is within an event if it draws more than sleep
_ATTACHED = 0.85
_BY_CHANCE = 0.01


def filter_of(trace: CurrentTrace, events: np.ndarray) -> tuple[float, float]:
    """The time constant of the shunt with the board's capacitors, or 0 if no tail shows it; and the most it can be.

    No current can fall faster than the filter lets it, and it falls just so fast when the device goes to sleep.
    """
    found = []
    for group in _largest_groups(trace, events)[:_FILTER_GROUPS]:
        if mean := mean_waveform(trace, events[group[spread_out(len(group), _EVENTS_LOOKED_AT)]]):
            # Smoothing reaches further down a noisy tail, but hides a short one.
            widths = np.unique(np.maximum(len(mean[0].rise_a) // np.array([1000, 200, 60]), 1)).tolist()
            found += [_steepest_tail(mean[0].rise_a, mean[0].noise_a, width) for width in widths]
    steepest = min((points for points, _ in found), default=0.0)
    proven = [points for points, is_exponential in found if is_exponential and points <= _FASTER_FALL * steepest]
    seconds = float(np.median(proven)) / trace.rate_hz if proven else 0.0
    shown = max(_SHORTEST_FILTER_S, 1 / trace.rate_hz) <= seconds <= _LONGEST_FILTER_S
    return seconds * shown, steepest / trace.rate_hz


def _steepest_tail(rise_a: Floats, noise_a: float, width: int) -> tuple[float, bool]:
    """The shortest time constant of the last falling edge, in points, and whether it holds at several levels."""
    smooth = smoothed(rise_a, width)
    least = max(_TAIL_SIGMAS * noise_a / width**0.5, SMALLEST_RISE_A, 4 * abs(smooth[-width - 1]), smooth.max() / 300)
    levels = 0.8 * smooth.max() * 2.0 ** (-np.arange(20) / 2)
    levels = levels[levels > least]
    if len(levels) < 3:
        return math.inf, False
    lasts = np.array([np.flatnonzero(smooth[:-1] >= level).max(initial=0) for level in levels])
    crossings = lasts + (smooth[lasts] - levels) / np.maximum(smooth[lasts] - smooth[lasts + 1], 1e-30)
    constants = (crossings[2:] - crossings[:-2]) / math.log(2)
    near = constants[constants <= _TAIL_SPREAD * constants.min()]
    if len(near) < _LEAST_TAIL_LEVELS:
        return float(constants.min()), False
    return float(np.median(near)), bool(np.median(near) > width)


def settling_of(trace: CurrentTrace, wakeups: np.ndarray) -> tuple[float, float]:
    """How long the trace takes to come to rest after a large wake-up, and the least charge of one that is large.

    Their mean shows an undershoot that the noise hides in each, or that fills too much of a rest to stand out.
    """
    extra_c = np.maximum(wakeups["extra_c"], 0)
    followed = np.flatnonzero(np.diff(wakeups["run"]) == 0)
    if len(followed) < 2 or not extra_c.any():
        return 0.0, math.inf
    least_c = _LARGE * float(np.quantile(extra_c, 0.5, weights=extra_c, method="inverted_cdf"))
    large = followed[extra_c[followed] >= least_c]
    gaps = wakeups["first"][large + 1] - wakeups["stop"][large]
    if len(large) < 2:
        return 0.0, math.inf
    width = int(min(np.quantile(gaps, 0.6), _LONGEST_SETTLING_S * trace.channel.rate_hz)) // trace.stride // _BINS
    stops = wakeups["stop"][large[gaps >= width * _BINS * trace.stride]]
    if width < 1 or len(stops) < 2:
        return 0.0, math.inf
    reads = (
        trace.read(stop, stop + width * _BINS * trace.stride) for stop in stops[spread_out(len(stops), 16)].tolist()
    )
    after = np.mean([each.amperes.reshape(_BINS, width).mean(axis=1) for each in reads], axis=0)
    late = after[-_BINS // 3 : -1]
    away, scatter = np.abs(after - late.mean())[: -_BINS // 3], float(late.std())
    if away[: _BINS // 4].max() < max(6 * scatter, SMALLEST_RISE_A):
        return 0.0, math.inf
    last = np.flatnonzero(away > max(3.5 * scatter, 0.005 * abs(late.mean()))).max(initial=-1)
    return _SETTLING_MARGIN * (last + 1) * width / trace.rate_hz, least_c


def join_of(trace: CurrentTrace, events: np.ndarray) -> float:
    """How far apart rises may lie and be one event: further than usual where they come together beyond chance."""
    groups = _largest_groups(trace, events)
    if not groups or len(events) < 2:
        return JOIN_S
    gaps_s = (events["first"][1:] - events["stop"][:-1]) / trace.channel.rate_hz
    gaps_s[np.diff(events["run"]) != 0] = np.inf
    join_s, main = JOIN_S, groups[0]
    group_of = np.empty(len(events), np.int64)
    for number, group in enumerate(size_groups(events, np.arange(len(events)), trace.rate_hz)):
        group_of[group] = number
    nearest_s = np.minimum(np.append(np.inf, gaps_s), np.append(gaps_s, np.inf))
    for side, neighbour in ((main[main > 0] - 1, 0), (main[main < len(gaps_s)], 1)):
        for longest_s in (_PAUSE_S, _LONGEST_PAUSE_S):
            # A task whose timer runs in step with the radio's is seen by itself too. A part of an event never is.
            attached = np.bincount(group_of, nearest_s <= longest_s) >= _ATTACHED * np.bincount(group_of)
            close = side[(gaps_s[side] <= longest_s) & attached[group_of[side + neighbour]]]
            apart = 1 + (gaps_s > longest_s).sum()
            by_chance = min(apart * longest_s * trace.channel.rate_hz / np.diff(trace.runs).sum(), 1)
            if len(close) < max(0.1 * len(side), 1) or bdtrc(len(close) - 1, len(side), by_chance) > _BY_CHANCE:
                continue
            if longest_s == _PAUSE_S or _draws_more_than_sleep(trace, events, close[gaps_s[close] > _PAUSE_S]):
                join_s = max(join_s, 1.2 * float(np.quantile(gaps_s[close], 0.95)) + 1 / trace.rate_hz)
    # A steady train of quick pulses is not one endless event.
    ends = np.flatnonzero(np.append(gaps_s > join_s, True))
    lengths_s = (events["stop"][ends] - events["first"][np.append(0, ends[:-1] + 1)]) / trace.channel.rate_hz
    return join_s if np.median(lengths_s[np.searchsorted(ends, main)]) <= LONGEST_EVENT_S else JOIN_S


def _draws_more_than_sleep(trace: CurrentTrace, events: np.ndarray, befores: Indices) -> bool:
    rises = [np.empty(0)]
    for before in befores[spread_out(len(befores), _EVENTS_LOOKED_AT)].tolist():
        pause = trace.read(int(events["stop"][before]), int(events["first"][before + 1])).amperes
        rises.append(pause[len(pause) // 2 :] - events["base_a"][before])
    rise = np.concatenate(rises)
    return len(rise) > 1 and rise.mean() > max(4 * rise.std() / len(rise) ** 0.5, SMALLEST_RISE_A)


def _largest_groups(trace: CurrentTrace, events: np.ndarray) -> list[Indices]:
    """Of whole, short events that stand on a low level, by their charge."""
    low = events["base_a"] - events["base_a"].min(initial=np.inf) < 0.1 * events["rise_a"]
    short = np.flatnonzero(~events["cut"] & ~events["clipped"] & low & (events["seconds"] <= 2 * LONGEST_EVENT_S))
    return sorted(size_groups(events, short, trace.rate_hz), key=lambda group: -events["extra_c"][group].sum())
