"""The levels and the frequency of a square wave."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats

_LEAST_EDGES = 4
_UNEVEN = 0.1  # noise crosses the thresholds too, but not at a steady beat
_LEAST_SETTLED = 0.75  # of the samples; a sine spends 60 % of its time that near its peaks


@dataclass(frozen=True)
class Square:
    low: float
    high: float
    frequency_hz: float


def find_square(times: Floats, values: Floats) -> Square | None:
    bottom, top = np.quantile(values, [0.1, 0.9])
    is_low, is_high = values < bottom + (top - bottom) / 4, values > top - (top - bottom) / 4
    settled = np.flatnonzero(is_low | is_high)
    rises = times[settled[1:][is_high[settled[1:]] & is_low[settled[:-1]]]]
    if len(rises) < _LEAST_EDGES or len(settled) < _LEAST_SETTLED * len(values):
        return None
    periods = np.diff(rises)
    if np.ptp(periods) > _UNEVEN * periods.mean():
        return None
    return Square(_level(values[is_low]), _level(values[is_high]), float(1 / periods.mean()))


def _level(values: Floats) -> float:
    """The mean of the middle half, which leaves out the corners of a badly trimmed probe."""
    quarter = len(values) // 4
    return float(np.sort(values)[quarter : len(values) - quarter].mean())
