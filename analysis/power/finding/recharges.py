"""Tells a regulator's recharge pulses, which are part of sleep, from a processor's work.

No processor wakes, works and sleeps again in under 60 µs, and a recharge takes less. Its shape shows that where the
trace is fast enough, and its charge where it is not. Sizes are judged by the trace's own sleep and work, so that
a gain does not change the answer while sleep stays a light load.
"""

import numpy as np

from ....daq.channel import Floats, Indices
from ..reading.normal import MAD_SIGMAS, SIGMAS_95
from ..reading.ragged import gather, merge, ranked, rows_from
from ..reading.waveform import spread_out
from .detect import Found
from .grouping import size_groups
from .levels import SMALLEST_RISE_A

_SHORTEST_AWAKE_S = 60e-6
LONGEST_FED_S = 0.3  # of sleep, by one recharge: a microfarad, topped up by 0.3 V, lasts so long at 1 µA
_LIGHT_LOAD_A = 250e-6  # a regulator that gives more runs all the time
_AWAKE_SHARE = 0.1  # of the way up to the trace's peak, a radio's or an inrush's: a processor draws about so much
_AWAKE_TO_SLEEP_RATIO = 1000  # bounds that current, where the peak is a motor's or a modem's
_FAINT_SHARE = 0.025  # of that current: a lower pulse is no work, however long it lasts
_RESTING_SHARE = 0.005  # of that current: where an event sinks so low, the device is at rest again
_BLUR_POINTS = 1.5  # sampling spreads a jump over so many
_STRAY_SHARE = 0.2  # of its charge may come outside the jump, and of its height outside its top
_WAVERING_SHARE = 0.05  # of its charge, RMS, after the jump: more takes in work that begins with a spike
_AVERAGED_EVENTS = 32  # cut the noise to a sixth


def are_recharges(
    events: np.ndarray, firsts: Indices, amperes: Floats, rate_hz: float, cell: int, peak_a: float
) -> np.ndarray:
    """`events` has rows of EVENT, which begin at `firsts` in `amperes`. `peak_a` is the highest of the whole trace."""
    extra_c = events["extra_c"]
    free = (events["given"] < 0) & ~events["clipped"]

    awake_a = _awake_a(events["base_a"], peak_a)
    narrow = extra_c < events["rise_a"] * _BLUR_POINTS * cell / rate_hz
    faint = extra_c < _FAINT_SHARE * awake_a * events["seconds"]
    found = free & (extra_c < awake_a * _SHORTEST_AWAKE_S) & (narrow | faint)

    rooms = np.diff(firsts, append=len(amperes))
    small = extra_c < LONGEST_FED_S * (np.abs(events["base_a"]) + events["noise_a"])
    for group in size_groups(events, np.flatnonzero(free & small & (events["base_a"] < _LIGHT_LOAD_A)), rate_hz):
        if not found[group].all():
            chosen = group[spread_out(len(group), _AVERAGED_EVENTS)]
            rise_a = _usual_rise(events[chosen], firsts[chosen], rooms[chosen], amperes, rate_hz)
            found[group] |= _is_drawn_at_once(rise_a, rate_hz)
    return found


def parted_at_rest(cells: Floats, found: Found, join: int, peak_a: float) -> tuple[Indices, Indices]:
    """The events without what lies at rest, so that a clean trace's long tails do not tie recharges to work."""
    own = found.levels.of(found.firsts)
    base_a, noise_a = found.levels.level[own], found.noise[own]
    least_a = _RESTING_SHARE * _awake_a(base_a, peak_a)
    clean = (least_a > np.maximum(SMALLEST_RISE_A, SIGMAS_95 * noise_a)) & (own == found.levels.of(found.stops))
    clean &= base_a < _LIGHT_LOAD_A
    if not clean.any():
        return found.firsts, found.stops
    places = gather(found.firsts[clean], found.stops[clean])[0]
    awake = places[cells[places] > np.repeat((base_a + least_a)[clean], (found.stops - found.firsts)[clean])]
    firsts, stops = awake[np.diff(awake, prepend=-2) > 1], awake[np.diff(awake, append=len(cells) + 1) > 1] + 1
    return merge(np.append(firsts, found.firsts[~clean]), np.append(stops, found.stops[~clean]), join)


def _awake_a(base_a: Floats, peak_a: float) -> Floats:
    """About what this device's processor draws."""
    return np.minimum(_AWAKE_SHARE * (peak_a - base_a), _AWAKE_TO_SLEEP_RATIO * np.abs(base_a))


def _usual_rise(events: np.ndarray, firsts: Indices, rooms: Indices, amperes: Floats, rate_hz: float) -> Floats:
    """The median of the events, each with twice its length after it, where a faint tail lies, if the `rooms` allow."""
    width = min(3 * round(float(events["seconds"].mean()) * rate_hz) + 2, int(ranked(rooms)))
    return np.median(rows_from(amperes, firsts, 1, width) - events["base_a"][:, None], axis=0)


def _is_drawn_at_once(rise_a: Floats, rate_hz: float) -> bool:
    """Whether the pulse is one jump of charge, which the board's capacitors then take in at their own pace."""
    flowed, height_a = np.cumsum(rise_a), float(rise_a.max())
    if flowed[-1] <= 0:
        return False
    top = int((rise_a >= (1 - _STRAY_SHARE) * height_a).argmax())
    decay_points = max(float(flowed[-1] - flowed[top]) / height_a, 0.0)
    # The charge drawn so far is that which has flowed, and that which the capacitors have lent.
    drawn = (flowed + decay_points * rise_a) / flowed[-1]
    begun, done = int((drawn > _STRAY_SHARE / 2).argmax()), int((drawn > 1 - _STRAY_SHARE).argmax())
    points, longest = done - begun + 1, _SHORTEST_AWAKE_S * rate_hz
    # Sampling may have blurred the jump, but only beside a far longer decay does it still show as one.
    if points > longest and points > min(longest + _BLUR_POINTS, decay_points * _STRAY_SHARE / 2):
        return False
    later = drawn[max(done, begun + int(longest)) : len(drawn) // 2 + 1]
    if len(later) < 2:
        return True
    noise_variance = (ranked(np.abs(np.diff(later))) / MAD_SIGMAS) ** 2 / 2
    return float(later.var()) - noise_variance < _WAVERING_SHARE**2
