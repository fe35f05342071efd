"""An event as the shape network sees it: without its spikes, scaled to its own height, and on a fixed grid."""

import numpy as np

from ....daq.channel import Floats
from ...signals.filters import running_median

POINTS = 256  # about 10 ms at this step, which holds an advertising event; the weights were learnt on it
STEP_S = 40e-6  # half of BLE's shortest packet at 1 Mbit/s
_FASTEST_HZ = 100e3  # a faster trace shows nothing more of a radio's packets
_SPIKE_S = 30e-6  # a converter's inrush is about this short, and no packet is
_HELD_S = 200e-6  # an event's height is the level that it holds for this long in all
_TALL_SHARE = 0.4  # of the height: the part of an event that must fit the grid
_FAINT_SHARE = 0.05  # of the height: a crystal's start-up, which the second row magnifies

_LOWEST_SHARE = -0.5  # of the height: a deeper undershoot says nothing more, and would swamp the rest
_HIGHEST_RATIO = 2.5  # times the height: likewise for a spike
_FILLED_SHARE = 0.9  # of the grid, at most, so that the edges of the tall part stay in view
_LENGTH_TO_HELD_RATIO = 3  # a brief event's height is what its top third holds, or its edges would set it


def despiked(rise_a: Floats, rate_hz: float) -> Floats:
    """A running median. A trace too slow to tell a spike from a packet is left as it is."""
    half = int(_SPIKE_S * rate_hz + 0.01)
    if not half:
        return rise_a
    return running_median(rise_a, 2 * half + 1, "nearest")


def held_height(rise_a: Floats, rate_hz: float) -> float:
    rank = min(max(round(_HELD_S * rate_hz), 1), max(len(rise_a) // _LENGTH_TO_HELD_RATIO, 1))
    return float(np.partition(rise_a, -rank)[-rank])


def sketch(rise_a: Floats, rate_hz: float) -> np.ndarray:
    """Rows of (level, magnified level, slope, log of the sample's length, log of the grid's stretch)."""
    if (together := min(int(rate_hz / _FASTEST_HZ), len(rise_a))) > 1:
        rise_a = rise_a[: len(rise_a) // together * together].reshape(-1, together).mean(axis=1)
        rate_hz /= together
    rise_a = despiked(rise_a, rate_hz)
    level = np.clip(rise_a / max(held_height(rise_a, rate_hz), 1e-15), _LOWEST_SHARE, _HIGHEST_RATIO)
    level = np.concatenate([[0.0], level, [0.0]])
    tall = np.flatnonzero(level >= min(_TALL_SHARE, level.max()))
    stretch = max((tall[-1] - tall[0]) / rate_hz / (_FILLED_SHARE * POINTS * STEP_S), 1.0)
    step = stretch * STEP_S * rate_hz
    grid = (tall[0] + tall[-1]) / 2 + (np.arange(POINTS + 1) - POINTS / 2) * step
    if step > 1:
        level = np.diff(np.interp(grid, np.arange(len(level)) + 0.5, np.cumsum(level))) / step
    else:
        level = np.interp(grid[:-1] + step / 2, np.arange(len(level)), level)
    # Scaled by itself, the slope shows the edges of packets however much the bench has rounded them.
    slope = np.convolve(level, [1, 1, 0, -1, -1], "same")
    rows = np.empty((POINTS, 5), np.float32)
    rows[:, 0], rows[:, 1] = level, np.arcsinh(level / _FAINT_SHARE) / 3
    rows[:, 2] = slope / max(np.abs(slope).max(), 1e-9)
    rows[:, 3], rows[:, 4] = np.log(max(1 / step, 1.0)) / 2, np.log(stretch)
    return rows
