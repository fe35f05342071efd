"""Tells a fall that comes back by itself from one that the harvest refills.

Turned upside down and played backwards, a spike is a dip, and charge cycles are still charge cycles. So all that is
written here of dips finds spikes too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from .swings import first_where, most_rise

BRIEF_S = 2.0
_BAND = np.array([0.3, 0.8])  # of a fall's depth: paces are compared between these levels
_FAR_QUICKER = 4
_QUICK_RETURN_S = 3.0
_SLOWEST_RETURN_S, _SLOW_RETURN_QUICKER = 15.0, 10
_CHATTER_PAUSE_S, _FEWEST_LEAPS = 0.25, 8


@dataclass(frozen=True)
class Dip:
    """`first` and `last` are the sound readings on either side of it. If `abrupt`, it ends as suddenly as it began."""

    first: int
    last: int
    certain: bool
    abrupt: bool = False


def dip_at(volts: Floats, first: int, bottom: int, rate_hz: float, widest: int) -> Dip | None:
    """The dip that begins with this fall, if it is one. Earlier dips must have been bridged."""
    depth_v = volts[first] - volts[bottom]
    low_v, high_v = volts[bottom] + depth_v * _BAND
    if depth_v <= 0 or (wait := first_where(volts[bottom : bottom + widest + 1], lambda v: v >= high_v)) is None:
        return None
    back, fall = bottom + wait, volts[first : bottom + 1]
    refill = back - bottom - int(np.flatnonzero(volts[bottom:back] <= low_v)[-1])
    if refill > max(_SLOWEST_RETURN_S * rate_hz, 3):
        return None
    down = int(np.argmax(fall <= low_v))
    falling = down - int(np.flatnonzero(fall[:down] >= high_v)[-1])
    if falling > _FAR_QUICKER * refill and falling > rate_hz:
        return None  # a load's draw, and then a harvest that comes in bursts
    earlier = _last_climb(volts[: first + 1], low_v, high_v)
    after = volts[back : back + 4 * refill + 1]
    brief, mirrored = back - first <= BRIEF_S * rate_hz, refill <= 1.5 * falling
    as_before = earlier is not None and earlier <= _FAR_QUICKER * refill
    quick = refill <= max(_QUICK_RETURN_S * rate_hz, 1)
    if not (brief and mirrored):
        goes_on = not mirrored and (after[: 2 * refill + 1].min() < low_v or after.max() > volts[first] + depth_v / 2)
        if as_before or goes_on or not (quick or (earlier or 0) >= _SLOW_RETURN_QUICKER * refill):
            return None
    last = back + int(np.argmax(after >= min(volts[first], after.max())))
    # With no slower climb to go by, a source that has filled the capacitor could have refilled it.
    sudden = mirrored and (brief or back - first <= 3)
    return Dip(first, last, quick and not as_before and (sudden or earlier is not None), mirrored)


def lasting_loss(volts: Floats, first: int, last: int, rate_hz: float) -> float:
    """The volts by which a dip that soon turns round stays short of where the harvest would have been without it."""
    reach = round(BRIEF_S * rate_hz)
    bottom = first + int(volts[first:last].argmin())
    half = bottom + int(np.argmax(volts[bottom : last + 1] >= (volts[first] + volts[bottom]) / 2))
    if half - first > reach or first < reach or reach < 10:
        return 0.0
    level_v = float(np.median(volts[first - 4 : first + 1]))
    pace = max(level_v - float(np.median(volts[first - reach : first - reach + 5])), 0) / (reach - 4)
    after = volts[bottom : last + reach // 2]
    return level_v - float((after - pace * (bottom - first + np.arange(len(after)))).max())


def chatter_in(volts: Floats, rate_hz: float, least_v: float) -> Iterator[Dip]:
    """Bursts in which the readings leap up and down alike, as through a bad contact, and end where they began."""
    leaps = np.flatnonzero(np.abs(np.diff(volts)) > least_v)
    for burst in np.split(leaps, np.flatnonzero(np.diff(leaps) > max(_CHATTER_PAUSE_S * rate_hz, 3)) + 1):
        if len(burst) < _FEWEST_LEAPS:
            continue
        first, last = int(burst[0]), int(burst[-1]) + 1
        dense, downward = last - first < min(4 * len(burst), len(volts) / 2), (volts[burst + 1] < volts[burst]).mean()
        if dense and 0.35 < downward < 0.65 and abs(volts[last] - volts[first]) < np.ptp(volts[first:last]) / 4:
            yield Dip(first, last, last - first < _SLOWEST_RETURN_S * rate_hz)


def ringing_at(volts: Floats, first: int, bottom: int, rate_hz: float) -> Dip | None:
    """A swing from above a calm level to below it, as a loose contact gives, after which the level is as it was."""
    reach, depth_v = max(round(BRIEF_S * rate_hz), 7), volts[first] - volts[bottom]
    if first < reach or bottom + reach >= len(volts) or bottom - first > reach:
        return None
    before, after = volts[first - reach : first][::-1], volts[bottom + 1 : bottom + 1 + reach]
    if before.min() < volts[bottom] + depth_v / 8 and after.max() > volts[first] - depth_v / 8:
        return None  # charge cycles span the whole fall on both sides
    lows, levels, highs = np.quantile([before, after], [0.25, 0.5, 0.75], axis=1)
    calm = max(*(highs - lows), abs(levels[0] - levels[1])) < depth_v / 5
    if not (calm and volts[bottom] + depth_v / 5 < levels.mean() < volts[first] - depth_v / 5):
        return None
    return Dip(first - 1 - int(np.argmax(before <= highs[0])), bottom + 1 + int(np.argmax(after >= lows[1])), True)


def _last_climb(volts: Floats, low_v: float, high_v: float) -> int | None:
    """The readings that the voltage took when it last rose from the one level to the other."""
    if (ago := first_where(volts[::-1], lambda v: v <= low_v)) is None:
        return None
    return first_where(volts[len(volts) - 1 - ago :], lambda v: v >= high_v)


def opening_dip(volts: Floats, rate_hz: float, least_v: float) -> int | None:
    """The first sound reading, if the voltage begins with a jump that it does not repeat. `volts` hold no fall."""
    sudden = max(round(0.1 * rate_hz), 1)
    opening = min(max(round(BRIEF_S * rate_hz), 2), len(volts) // 10) + sudden
    if len(volts) < 10 * sudden:
        return None
    jumps = volts[sudden : opening + 1] - volts[: opening + 1 - sudden]
    last = int(jumps.argmax()) + 2 * sudden
    if jumps.max() > max(least_v, 2 * _FAR_QUICKER * most_rise(volts[last:], sudden)):
        return last
    # A meter that settles looks like a quick source that fills the capacitor, unless the true charging follows.
    last = rebound(volts[:0], volts, rate_hz, least_v)
    return last if 0 < last <= opening and volts[-1] - volts[last] > volts[last] - volts[0] else None


def rebound(before: Floats, after: Floats, rate_hz: float, least_v: float, final: bool = False) -> int:
    """The readings for which the voltage springs back after a fall, far quicker than it charges on either side.

    Paces are compared as energy, because a steady power lifts an empty capacitor's voltage quickly. The `final` fall
    of the readings may still be springing back at their end.
    """
    room = len(after) - 1 if final and len(before) > 2 * len(after) else (len(after) - 1) // 2
    longest = min(max(round(_QUICK_RETURN_S * rate_hz), 1), room)
    if longest < 1 or after[: longest + 1].max() - after[0] < least_v:
        return 0
    stored, earlier = after * np.abs(after), before * np.abs(before)
    pace = max(stored[-1] - stored[longest], 0) / max(len(after) - 1 - longest, 1)
    gains = stored[: longest + 1] - stored[0] - 2 * pace * np.arange(longest + 1)
    end, half = int(gains.argmax()), int(np.argmax(gains >= gains.max() / 2))
    usual = max(most_rise(earlier, half), most_rise(stored[end:], half))
    sprang = after[end] - after[0] >= least_v and stored[half] - stored[0] > 0.75 * _FAR_QUICKER * usual
    return end if sprang else 0
