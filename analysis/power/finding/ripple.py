"""Gives back to their level the dense trains of rises that are no events: a level's ripple, and aliases."""

import numpy as np

from ..reading.trace import CurrentTrace
from .grouping import size_groups
from .rows import add_to_stretches
from .scan import Scan

_LEAST_RIPPLE_EVENTS = 8  # ripple repeats, and fewer rises show no pace
_LEAST_PERIOD_POINTS = 4.5  # a quicker train cannot be told from what aliases into the trace
_LOW_SHARE = 0.15  # of the level beneath: a ripple's height; higher swallows real work on an idle level
_DENSE_LENGTHS = 4.0  # from one of its rises to the next: ripple fills much of the time, and tasks little


def without_ripple(found: Scan, trace: CurrentTrace) -> Scan:
    events = found.events
    ripple = np.zeros(len(events), bool)
    for group in size_groups(events, np.flatnonzero((events["given"] < 0) & ~events["clipped"]), trace.rate_hz):
        if len(group) >= _LEAST_RIPPLE_EVENTS:
            own = events.take(group)
            period = np.median(np.diff(own["first"]))
            low = np.median(own["rise_a"]) < _LOW_SHARE * np.median(own["base_a"])
            dense = period < _DENSE_LENGTHS * np.median(own["stop"] - own["first"])
            ripple[group] = period < _LEAST_PERIOD_POINTS * trace.stride or (low and dense)
    if not ripple.any():
        return found
    stretches = found.stretches.copy()
    add_to_stretches(stretches, events[ripple])
    return Scan(events[~ripple], stretches, found.settling)
