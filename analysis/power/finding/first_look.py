"""What a first look at the tallest events shows: the bench's filter, its settling, and pauses within one event."""

import math

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ..reading.trace import CurrentTrace
from ..reading.waveform import mean_waveform, smoothed, spread_out
from .detect import JOIN_S
from .grouping import size_groups
from .levels import LONGEST_EVENT_S, SMALLEST_RISE_A
from .steps import LEAST_CHANGE_SHARE

_SHORTEST_FILTER_S = 30e-6  # a shorter one hides nothing of BLE's 80 µs packets
_LONGEST_FILTER_S = 10e-3  # a slower tail is more likely the device's own than a shunt's
_FILTER_GROUPS = 2  # the largest have the clearest tails, and a second checks the first
_TAIL_SIGMAS = 10.0  # lower on a tail, noise moves the crossings too far to time them
_TAIL_SPREAD_RATIO = 1.35  # between the time constants that one exponential tail gives at its several levels
_FASTER_FALL_RATIO = 1.7  # an edge that falls so much faster than a tail shows that the tail is the device's own
_LEAST_TAIL_LEVELS = 3  # fewer can agree without the tail being exponential
_INSPECTED_EVENTS = 48  # cut the noise to a seventh, and each one more costs a read
_LARGE_CHARGE_SHARE = 0.3  # of the usual wake-up's: smaller ones disturb the meter less, and would dilute the mean
_LONGEST_SETTLING_S = 0.6  # longer follows a slower meter, but makes the bins coarser
_SETTLING_BINS = 30  # more time the settling finer, but each is noisier
_SETTLING_MARGIN_RATIO = 1.25  # settling goes on for a while after it has sunk into the noise
_PAUSE_S = 2e-3  # a crystal starts within this time, and no firmware gains by a sleep so short
_ATTACHED_SHARE = 0.85  # of a group's events have a close neighbour, if they are parts: not all, for noise hides some

_LENGTH_TO_SMOOTHING_RATIOS = (1000, 200, 60)  # from fine, for a short tail, to coarse, for a noisy one
_ABOVE_END_RATIO = 4  # times what is left at the end: nearer to that, an offset bends the tail
_TAIL_RANGE_RATIO = 300  # from the peak to the lowest level timed: further down, the device's own slow tails take over
_TAIL_TOP_SHARE = 0.8  # of the peak: the first level lies below its rounded top
_TAIL_LEVELS = 20  # half an octave apart, which more than spans that range
_REST_QUANTILE = 0.6  # of the rests' lengths: higher looks further, but in fewer of them
_SETTLING_WAKEUPS = 16  # cut the noise to a quarter, and each one more costs a long read
_BINS_TO_LATE_RATIO = 3  # the last third is taken as settled: more leaves less time to settle in
_BINS_TO_EARLY_RATIO = 4  # settling must show in the first quarter, or it is not the wake-up's doing
_UNSETTLED_SIGMAS = 6  # high, because a few late bins give only a rough scatter
_SETTLED_SIGMAS = 3.5  # where settling ends: lower lets one noisy bin prolong it
_SETTLED_SHARE = 0.005  # of the level: in a clean trace, a smaller remainder is not worth waiting for
_LOW_BASE_SHARE = 0.1  # of an event's height: one on a higher level does not fall back to sleep
_LONGEST_INSPECTED_RATIO = 2  # times the longest event, since a filter's tail is still part of each


def filter_of(trace: CurrentTrace, events: np.ndarray) -> tuple[float, float]:
    """The time constant of the shunt with the board's capacitors, or 0 if no tail shows it; and the most it can be.

    No current can fall faster than the filter lets it, and it falls just so fast when the device goes to sleep.
    """
    found = []
    for group in _largest_groups(trace, events)[:_FILTER_GROUPS]:
        if mean := mean_waveform(trace, events[group[spread_out(len(group), _INSPECTED_EVENTS)]]):
            # Smoothing reaches further down a noisy tail, but hides a short one.
            widths = np.unique(np.maximum(len(mean[0].rise_a) // np.array(_LENGTH_TO_SMOOTHING_RATIOS), 1)).tolist()
            found += [_steepest_tail(mean[0].rise_a, mean[0].noise_a, width) for width in widths]
    steepest = min((points for points, _ in found), default=0.0)
    proven = [points for points, is_exponential in found if is_exponential and points <= _FASTER_FALL_RATIO * steepest]
    seconds = float(np.median(proven)) / trace.rate_hz if proven else 0.0
    shown = max(_SHORTEST_FILTER_S, 1 / trace.rate_hz) <= seconds <= _LONGEST_FILTER_S
    return seconds * shown, steepest / trace.rate_hz


def _steepest_tail(rise_a: Floats, noise_a: float, width: int) -> tuple[float, bool]:
    """The shortest time constant of the last falling edge, in points, and whether it holds at several levels."""
    smooth = smoothed(rise_a, width)
    least = max(
        _TAIL_SIGMAS * noise_a / width**0.5,
        SMALLEST_RISE_A,
        _ABOVE_END_RATIO * abs(smooth[-width - 1]),
        smooth.max() / _TAIL_RANGE_RATIO,
    )
    levels = _TAIL_TOP_SHARE * smooth.max() * 2.0 ** (-np.arange(_TAIL_LEVELS) / 2)
    levels = levels[levels > least]
    if len(levels) < 3:
        return math.inf, False
    lasts = np.array([np.flatnonzero(smooth[:-1] >= level).max(initial=0) for level in levels])
    crossings = lasts + (smooth[lasts] - levels) / np.maximum(smooth[lasts] - smooth[lasts + 1], 1e-30)
    constants = (crossings[2:] - crossings[:-2]) / math.log(2)
    near = constants[constants <= _TAIL_SPREAD_RATIO * constants.min()]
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
    least_c = _LARGE_CHARGE_SHARE * float(np.quantile(extra_c, 0.5, weights=extra_c, method="inverted_cdf"))
    large = followed[extra_c[followed] >= least_c]
    gaps = wakeups["first"][large + 1] - wakeups["stop"][large]
    if len(large) < 2:
        return 0.0, math.inf
    width = (
        int(min(np.quantile(gaps, _REST_QUANTILE), _LONGEST_SETTLING_S * trace.channel.rate_hz))
        // trace.stride
        // _SETTLING_BINS
    )
    stops = wakeups["stop"][large[gaps >= width * _SETTLING_BINS * trace.stride]]
    if width < 1 or len(stops) < 2:
        return 0.0, math.inf
    reads = (
        trace.read(stop, stop + width * _SETTLING_BINS * trace.stride)
        for stop in stops[spread_out(len(stops), _SETTLING_WAKEUPS)].tolist()
    )
    after = np.mean([each.amperes.reshape(_SETTLING_BINS, width).mean(axis=1) for each in reads], axis=0)
    late = after[-_SETTLING_BINS // _BINS_TO_LATE_RATIO : -1]
    away, scatter = np.abs(after - late.mean())[: -_SETTLING_BINS // _BINS_TO_LATE_RATIO], float(late.std())
    least_a = max(_UNSETTLED_SIGMAS * scatter, LEAST_CHANGE_SHARE * abs(late.mean()))
    if away[: _SETTLING_BINS // _BINS_TO_EARLY_RATIO].max() <= least_a:
        return 0.0, math.inf
    last = np.flatnonzero(away > max(_SETTLED_SIGMAS * scatter, _SETTLED_SHARE * abs(late.mean()))).max(initial=-1)
    return _SETTLING_MARGIN_RATIO * (last + 1) * width / trace.rate_hz, least_c


def join_of(trace: CurrentTrace, events: np.ndarray) -> float:
    """How far apart rises may lie and be one event: further than usual if the main events have a habit of pausing."""
    groups = _largest_groups(trace, events)
    if not groups:
        return JOIN_S
    gaps_s = (events["first"][1:] - events["stop"][:-1]) / trace.channel.rate_hz
    close = (gaps_s <= _PAUSE_S) & (np.diff(events["run"]) == 0)
    has_neighbour = np.append(False, close) | np.append(close, False)
    # A task whose timer runs in step with the radio's is seen by itself too. A part of an event never is.
    is_part = np.zeros(len(events), bool)
    for group in size_groups(events, np.arange(len(events)), trace.rate_hz):
        is_part[group] = len(group) > 1 and has_neighbour[group].mean() >= _ATTACHED_SHARE
    pauses = close & is_part[:-1] & is_part[1:]
    if (np.append(False, pauses) | np.append(pauses, False))[groups[0]].mean() <= 0.5:
        return JOIN_S
    # A steady train of quick pulses is not one endless event.
    firsts, lasts = true_runs(close).T
    lengths_s = (events["stop"][lasts] - events["first"][firsts]) / trace.channel.rate_hz
    return _PAUSE_S if np.median(lengths_s) <= LONGEST_EVENT_S else JOIN_S


def _largest_groups(trace: CurrentTrace, events: np.ndarray) -> list[Indices]:
    """Of whole, short events that stand on a low level, by their charge."""
    low = events["base_a"] - events["base_a"].min(initial=np.inf) < _LOW_BASE_SHARE * events["rise_a"]
    short = np.flatnonzero(
        ~events["cut"] & ~events["clipped"] & low & (events["seconds"] <= _LONGEST_INSPECTED_RATIO * LONGEST_EVENT_S)
    )
    return sorted(size_groups(events, short, trace.rate_hz), key=lambda group: -events["extra_c"][group].sum())
