"""The least capacitance with which a device never browns out.

Its reserve, the energy above that at which it stops, follows dx/dt = p − V_off²/R − kx. A larger capacitor starts with
more, holds more and has a smaller k, so whatever is larger than one that never fails never fails either.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....daq.channel import Floats
from .course import Timeline
from .device import kept_seconds
from .storage import Storage

_TOLERANCE = 1e-5  # of the capacitance
_LEAST_F = 1e-12
_FORGOTTEN = 40.0  # time constants, after which a float holds no trace of what was
_MOST_GROWTH = 500.0  # e to this power still fits a float


@dataclass(frozen=True)
class Sizing:
    """`unrisen_f` is enough even if the voltage never rises above its start."""

    least_f: float
    unrisen_f: float


def size_capacitor(timeline: Timeline, storage: Storage, tick: Callable[[], object]) -> Sizing:
    """For a device that starts alive. `tick` is called now and then, and may raise to cancel."""
    timeline = replace(timeline, spend=replace(timeline.spend, reports=None))  # numbering them would only cost time

    def nets(leaking_at_v: float) -> Iterator[tuple[Floats, Floats]]:
        for steps in timeline.pieces():
            tick()
            net_w = steps.harvest_w - steps.spend_w / storage.efficiency - storage.leak_at(leaking_at_v)
            yield np.diff(steps.edges_s), net_w

    start_j_f, full_j_f = ((volts**2 - storage.off_v**2) / 2 for volts in (storage.start_v, storage.top_v))
    from_start_j, from_peak_j = _deepest_falls(nets(storage.off_v))
    low_f = max(from_start_j / start_j_f, from_peak_j / full_j_f)
    if not storage.leak_ohm or not from_peak_j:
        return Sizing(low_f, from_peak_j / start_j_f)

    @cache
    def margin(log_f: float) -> float:
        """The least reserve, as a share of the first."""
        farads = math.exp(log_f)
        decay_hz = replace(storage, capacitance_f=farads).decay_hz
        return _least_reserve(nets(storage.off_v), farads * start_j_f, farads * full_j_f, decay_hz) / farads / start_j_f

    unrisen_f = _deepest_falls(nets(storage.start_v))[1] / start_j_f
    high, floor = math.log(unrisen_f) + _TOLERANCE, math.log(max(low_f, _LEAST_F))
    while margin(low := max(high - 2, floor)) >= 0:
        if low == floor:
            return Sizing(low_f, unrisen_f)
        high = low
    from scipy.optimize import brentq

    return Sizing(math.exp(brentq(margin, low, high, xtol=_TOLERANCE) + _TOLERANCE), unrisen_f)  # pyright: ignore


def _deepest_falls(nets: Iterator[tuple[Floats, Floats]]) -> tuple[float, float]:
    """Of the summed energy: below its start, and below its highest so far."""
    level_j = peak_j = from_start_j = from_peak_j = 0.0
    for seconds, net_w in nets:
        levels_j = level_j + np.cumsum(seconds * net_w)
        peaks_j = np.maximum(np.maximum.accumulate(levels_j), peak_j)
        from_start_j = max(from_start_j, -float(levels_j.min()))
        from_peak_j = max(from_peak_j, float((peaks_j - levels_j).max()))
        level_j, peak_j = float(levels_j[-1]), float(peaks_j[-1])
    return from_start_j, from_peak_j


def _least_reserve(nets: Iterator[tuple[Floats, Floats]], reserve_j: float, full_j: float, decay_hz: float) -> float:
    """Of a device that never stops. Scaled by e^kt, the reserve is a plain sum less all that was spilt."""
    least_j = reserve_j
    for seconds, net_w in nets:
        gains_j, decays = net_w * kept_seconds(seconds, decay_hz), np.minimum(decay_hz * seconds, _FORGOTTEN)
        cuts = np.flatnonzero(np.diff(np.cumsum(decays) // _MOST_GROWTH)) + 1
        for gain_j, decay in zip(np.split(gains_j, cuts), np.split(decays, cuts), strict=True):
            growth = np.exp(np.cumsum(decay))
            scaled_j = reserve_j + np.cumsum(gain_j * growth)
            if math.isfinite(full_j):
                scaled_j -= np.maximum.accumulate(np.maximum(scaled_j - full_j * growth, 0))
            reserves_j = scaled_j / growth
            least_j, reserve_j = min(least_j, float(reserves_j.min())), float(reserves_j[-1])
    return least_j
