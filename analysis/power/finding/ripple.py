"""Gives back to their level the rises that are no events: ripple, aliases, and a converter's recharge pulses."""

import numpy as np

from ..reading.trace import CurrentTrace
from ..reading.unfilter import unfiltered
from ..reading.waveform import mean_waveform, spread_out
from .chunk import LARGEST_RECHARGE_C, SHORTEST_AWAKE_S
from .grouping import size_groups
from .rows import add_to_stretches
from .scan import Scan

_LEAST_RIPPLE_EVENTS = 8  # ripple repeats, and fewer rises show no pace
_LEAST_AWAKE_A = 25e-6  # no processor runs on less
_IN_THE_SPIKE_SHARE = 0.75  # of its charge, for a recharge: lower takes in brief work that begins with a spike
_LEAST_PERIOD_POINTS = 4.5  # a quicker train cannot be told from what aliases into the trace
_LOW_SHARE = 0.15  # of the level beneath: a ripple's height; higher swallows real work on an idle level
_DENSE_LENGTHS = 4.0  # from one of its rises to the next: ripple fills much of the time, and tasks little
_LEAST_AWAKE_PEAK_RATIO = 2  # times that current: a taller peak may be work, whose mean a long tail has lowered
_AVERAGED_EVENTS = 16  # cut the noise to a quarter, and each one more costs a read
_LEAST_SPIKE_POINTS = 2  # in the shortest work: a slower trace cannot show that a pulse is narrower


def without_ripple(found: Scan, trace: CurrentTrace, filter_s: float) -> Scan:
    events = found.events
    ripple = np.zeros(len(events), bool)
    for group in size_groups(events, np.flatnonzero((events["given"] < 0) & ~events["clipped"]), trace.rate_hz):
        if len(group) >= _LEAST_RIPPLE_EVENTS:
            own = events.take(group)
            period = np.median(np.diff(own["first"]))
            low = np.median(own["rise_a"]) < _LOW_SHARE * np.median(own["base_a"])
            dense = period < _DENSE_LENGTHS * np.median(own["stop"] - own["first"])
            ripple[group] = (
                period < _LEAST_PERIOD_POINTS * trace.stride or (low and dense) or _recharges(own, trace, filter_s)
            )
    if not ripple.any():
        return found
    stretches = found.stretches.copy()
    add_to_stretches(stretches, events[ripple])
    return Scan(events[~ripple], stretches, found.settling)


def _recharges(events: np.ndarray, trace: CurrentTrace, filter_s: float) -> bool:
    """Whether they are small, and either too low or too narrow for a processor's work."""
    if np.median(events["extra_c"]) > LARGEST_RECHARGE_C:
        return False
    if (
        np.median(events["extra_c"] / events["seconds"]) < _LEAST_AWAKE_A
        and np.median(events["rise_a"]) < _LEAST_AWAKE_PEAK_RATIO * _LEAST_AWAKE_A
    ):
        return True
    points = SHORTEST_AWAKE_S * trace.rate_hz
    mean = (
        mean_waveform(trace, events[spread_out(len(events), _AVERAGED_EVENTS)], filter_s)
        if points >= _LEAST_SPIKE_POINTS
        else None
    )
    if mean is None:
        return False
    # By its charge, not its height: an event of any length may begin with a tall spike.
    drawn = np.cumsum(unfiltered(mean[0].rise_a, filter_s * trace.rate_hz) if filter_s else mean[0].rise_a)
    return bool((drawn[int(points) :] - drawn[: -int(points)]).max(initial=0) >= _IN_THE_SPIKE_SHARE * drawn[-1])
