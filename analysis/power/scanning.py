"""Scans a whole trace with what a first look at it has shown."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .finding.chunk import Looking
from .finding.first_look import filter_of, join_of, settling_of
from .finding.rest import divide_rest
from .finding.scan import Scan, scan
from .reading.trace import CurrentTrace
from .summing.wakeups import join_parts

_FIRST_LOOK_POINTS = 1 << 21  # more shows the bench in more events, but this part may be scanned three times


def scan_informed(
    trace: CurrentTrace, looking: Looking, progress: Callable[[float], None]
) -> tuple[Scan, Looking, float]:
    """A first look, at the part with the tallest events, shows how the whole is to be cut up."""
    part = trace.around_the_peak(_FIRST_LOOK_POINTS)
    found = scan(part, looking)
    informed = replace(looking, join_s=join_of(part, found.events)) if looking.threshold_a is None else looking
    if informed.join_s != looking.join_s:
        found = scan(part, informed)
    rest = divide_rest(found, part.step_a)
    parts = np.concatenate([rest.events, rest.plateaus])
    wakeups = join_parts(part, parts, part.channel.timebase.time_at(parts["first"]), informed.join_s)[0]
    filter_s, fastest_fall_s = filter_of(part, found.events)
    informed = replace(informed, filter_s=filter_s, settling=settling_of(part, wakeups))
    if part is not trace or informed.filter_s or informed.settling[0]:
        found = scan(trace, informed, progress)
    return found, informed, fastest_fall_s
