"""How fast an instrument's clock runs, by when its samples reach the host."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Arrival = tuple[float, float]
"""When some samples came by the host's clock, and when the last of them was taken by the instrument's."""

_WINDOWS = 6
_HOST_GRAIN_S = 0.002  # USB is polled each millisecond, and either end of the count may be out by that


@dataclass(frozen=True)
class Pace:
    """`ratio` is the instrument's seconds in one of the host's, known to within ± `resolution`."""

    ratio: float
    resolution: float


def pace_of(arrivals: Sequence[Arrival]) -> Pace | None:
    """Samples come late but never early, so only the promptest of each stretch counts. None if there are too few."""
    if len(arrivals) < 2 * _WINDOWS:
        return None
    host, device = np.array(arrivals).T
    if min(np.ptp(host), np.ptp(device)) <= 0:
        return None
    # By time and not by count, since a driver may hold its first second back and then hand it over at once.
    edges = np.searchsorted(host, np.linspace(host[0], host[-1], _WINDOWS + 1)[1:-1])
    windows = [each for each in np.split(np.arange(len(host)), edges) if len(each)]
    if len(windows) < _WINDOWS - 1:
        return None
    slope, prompt = 1.0, []
    for _ in range(3):  # which arrival is the promptest depends on the slope, if the clock is far out
        prompt = [each[np.argmin(host[each] - slope * device[each])] for each in windows]
        slope = float(np.polyfit(device[prompt], host[prompt], 1)[0])
    if slope <= 0:
        return None
    # The promptest can fall in line by luck, so their lead over the runners-up counts as scatter too.
    delays = host - slope * device
    lead_s = np.median([np.ptp(np.sort(delays[each])[:3]) for each in windows])
    scatter_s = float(max(np.ptp(delays[prompt]), lead_s))
    return Pace(1 / slope, (_HOST_GRAIN_S + 3 * scatter_s) / float(np.ptp(device[prompt])))
