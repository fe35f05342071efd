"""The humps of an event's waveform: levels that stand above their neighbours, high enough to be a radio's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....daq.channel import Floats
from ...signals.filters import without_peaks
from ...signals.peaks import prominent_peaks
from ..naming.sketch import despiked, held_height
from ..reading.waveform import Waveform, smoothed

SPIKE_S = 60e-6  # what is briefer is an overshoot or a converter's spike, for an empty packet takes 80 µs
RADIO_ON_SHARE = 0.5  # of the event's height: sending may draw only half as much as receiving, or the reverse
LEVEL_SHARE = 0.15  # a level holds to within this: a radio's ramp and its turnaround lie further below a packet

_NOISE_SIGMAS = 5  # high, because a prominence runs from a trough of the noise to a peak of it
_HELD_SHARE = 0.75  # of a hump's peak: an overshoot rises less far above the level that follows it
_LEDGE_S = 40e-6  # a briefer pause on an edge is part of the edge
_LEAST_BLUR_POINTS = 1.5  # an edge that falls between two points may hide a level
_FOOT_SHARE = 0.35  # of an edge's steepest slope: where it is flatter, the next level has begun


@dataclass(frozen=True)
class Hump:
    """From half-way up its last rise to half-way down its first fall. Those two edges take `blur_s` on average.

    It `is_flat` if it holds a level, as a radio does and a processor's spike does not.
    """

    start_s: float
    end_s: float
    height_a: float
    blur_s: float
    is_flat: bool = True

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def odd_points(seconds: float, rate_hz: float) -> int:
    """The width of a filter that moves no edge."""
    points = round(seconds * rate_hz)
    return points | 1 if points > 2 else 1


def find_humps(wave: Waveform) -> list[Hump]:
    """Their times are from the waveform's first point."""
    width = odd_points(SPIKE_S / 2, wave.rate_hz)
    rise_a = np.pad(wave.rise_a, 1)
    smooth = smoothed(despiked(rise_a, wave.rate_hz), width)
    held = without_peaks(smooth, odd_points(SPIKE_S, wave.rate_hz))
    top_a = held_height(held, wave.rate_hz)
    if top_a <= 0:
        return []
    # Equal heights, as in a clipped or quantised top, would each count as the highest; so tilt them apart.
    tilted = held + np.linspace(0, top_a * 1e-9, len(held))
    prominence_a = max(LEVEL_SHARE / 2 * top_a, _NOISE_SIGMAS * wave.noise_a / width**0.5)
    peaks = prominent_peaks(tilted, RADIO_ON_SHARE * top_a, prominence_a).tolist()
    valleys = [a + int(held[a:b].argmin()) for a, b in pairwise([0, *peaks, len(held)])]
    rise_a = smoothed(rise_a, width)
    return [
        _hump(rise_a[a : b + 1], smooth[a : b + 1], held[a : b + 1], peak - a, a - 1, wave.rate_hz)
        for peak, (a, b) in zip(peaks, pairwise(valleys), strict=True)
    ]


def _hump(rise_a: Floats, smooth: Floats, held: Floats, peak: int, offset: int, rate_hz: float) -> Hump:
    """From the points between two valleys, which begin at `offset` in the waveform."""
    # In a slow trace an overshoot is one point, like the briefest hump. A level that follows it tells them apart.
    level_a = np.sort(held)[-2:][0]
    level_a = level_a if level_a >= _HELD_SHARE * held[peak] else held[peak]
    valley_a = min(max(held[0], held[-1]), level_a)
    height_a = float(np.median(held[held >= max((1 - LEVEL_SHARE) * level_a, (level_a + valley_a) / 2)]))
    first, last = np.flatnonzero(held >= max((1 - LEVEL_SHARE) * height_a, (height_a + valley_a) / 2))[[0, -1]].tolist()
    middle, ledge = (first + last) // 2, max(round(_LEDGE_S * rate_hz), 1)
    top_a = max(float(np.median(smooth[first : last + 1])), height_a)  # a brief hump loses some of it when it is held
    rise, rise_blur = _edge(smooth[middle::-1], middle - first, top_a, ledge)
    fall, fall_blur = _edge(smooth[middle:], last - middle, top_a, ledge)
    centre, blur_s = offset + middle + 0.5, max((rise_blur + fall_blur) / 2, _LEAST_BLUR_POINTS) / rate_hz
    flat = height_a >= _HELD_SHARE * rise_a[first : last + 1].max()
    return Hump((centre - rise) / rate_hz, (centre + fall) / rate_hz, height_a, blur_s, bool(flat))


def _edge(side: Floats, brink: int, height_a: float, ledge: int) -> tuple[float, float]:
    """How far along `side` it is half-way down from the top, which ends at `brink`; and how long the fall takes."""
    brink = int(np.flatnonzero(side[: brink + 1] >= (1 - LEVEL_SHARE) * height_a).max(initial=0))
    side = np.minimum.accumulate(np.append(np.full(brink, height_a), np.minimum(side[brink:], height_a)))
    # The edge ends where it flattens out, so that a ramp or a turnaround beside it is no part of the hump.
    drops = side - np.append(side[ledge:], np.full(ledge, side[-1]))[: len(side)]
    flatter = drops <= _FOOT_SHARE * np.maximum.accumulate(drops)
    foot = min(brink + 1 + int(np.append(flatter[brink + 1 :], True).argmax()), len(side) - 1)
    low_a = side[min(foot + ledge // 2, len(side) - 1)]
    high, half, low = np.interp(np.array([0.25, 0.5, 0.75]) * (height_a - low_a), height_a - side, np.arange(len(side)))
    return float(half), float(2 * (low - high))
