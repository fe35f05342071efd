"""A charge that footfalls make into a staircase. Only its treads say anything of its pace."""

from itertools import pairwise

import numpy as np

from ...daq.channel import Floats

_MOST_CELLS = 1000
_TREAD_RATIO = 4  # of the time in a cell of voltage to the usual
_TREAD_CELLS = 3
_LEAST_TREADS = 3
_LONGEST_PUSH = 0.05  # of the whole time


def tread_middles(times: Floats, rising: Floats, blur_v: float) -> tuple[Floats, Floats] | None:
    """Times and voltages of a line through the treads. None if it is no staircase."""
    cells = max(int(min((rising[-1] - rising[0]) / max(2 * blur_v, 1e-9), _MOST_CELLS)), 1)
    volts = np.linspace(rising[0], rising[-1], cells + 1)
    seconds = np.diff(passed := np.interp(volts, rising, times))
    slow, whole_s = seconds > _TREAD_RATIO * np.median(seconds), times[-1] - times[0]
    points, treads = [], 0
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(slow)) + 1).tolist(), cells]):
        if slow[first] and stop - first <= _TREAD_CELLS:
            treads += 1
            if first > 1 and stop < cells - 1:  # one at an end is cut short
                middle_s = (passed[first] + passed[stop]) / 2
                points.append((middle_s, np.interp(middle_s, times, rising)))
        elif slow[first] or passed[stop] - passed[first] > _LONGEST_PUSH * whole_s:  # a smooth stretch
            points += zip(passed[first + 1 : stop], volts[first + 1 : stop], strict=True)
    if treads < _LEAST_TREADS or len(points) < 2 or seconds[slow].sum() < whole_s / 2:
        return None
    middles_s, middles_v = np.transpose(points)
    return middles_s, middles_v
