"""Undoes the bench's filter in a mean event: the device drew i + τ·di/dt, where the shunt showed i."""

import math
from dataclasses import replace

import numpy as np

from ....daq.channel import Floats, Indices
from .waveform import Waveform, smoothed

_WIDEST_SMOOTHING_S = 110e-6  # a wider one would hide BLE's turnaround of 150 µs
_MOST_NOISE_SHARE = 0.03  # of the event's height: more makes false humps, and less gives up on the phases sooner
_LAST_LEVEL_SHARE = 0.02  # of the height: what is lower at an event's end is left of the tail
_TOP_QUANTILE = 0.97  # an event's height, without the spikes that undoing the filter magnifies
_END_SIGMAS = 2  # what is lower at an event's end may be noise
_HEIGHT_TO_END_RATIO = 4  # caps that level, so that much noise does not cut off the event itself


def unfiltered(rise_a: Floats, filter_points: float) -> Floats:
    """Along the last axis. It is exact for a current that is steady from one point to the next."""
    kept = math.exp(-1 / filter_points)
    before = np.concatenate([rise_a[..., :1], rise_a[..., :-1]], axis=-1)
    return (rise_a - kept * before) / (1 - kept)


def tail_points(rises: Floats, offsets: Indices, filter_points: float, least: Floats) -> Indices:
    """For events laid end to end from their `offsets`: how many last points of each lie after its last real draw."""
    lengths, places = np.diff(offsets, append=len(rises)), np.arange(len(rises))
    kept = math.exp(-1 / filter_points)
    # The charge drawn so far is that which has flowed, and that which the capacitors have lent.
    gain = np.cumsum(rises - np.repeat(least, lengths)) + rises * kept / (1 - kept)
    at_most = gain == np.repeat(np.maximum.reduceat(gain, offsets), lengths)
    return offsets + lengths - 1 - np.maximum.reduceat(np.where(at_most, places, 0), offsets)


def without_filter(wave: Waveform, filter_s: float) -> tuple[Waveform, bool]:
    """With its true end, and whether the noise, which this magnifies, leaves its phases to be seen."""
    points = filter_s * wave.rate_hz
    drawn = unfiltered(wave.rise_a, points)
    widths = np.arange(1, max(int(_WIDEST_SMOOTHING_S * wave.rate_hz), 1) + 1)
    noises = wave.noise_a * np.sqrt(1 / widths + 2 * (points / widths) ** 2)
    top_a = float(np.quantile(smoothed(drawn, int(widths[-1])), _TOP_QUANTILE))
    enough = np.flatnonzero(noises <= _MOST_NOISE_SHARE * top_a)
    chosen = int(enough[0]) if len(enough) else -1
    first = int(wave.start)
    cost = max(_LAST_LEVEL_SHARE * top_a, min(_END_SIGMAS * wave.noise_a, top_a / _HEIGHT_TO_END_RATIO))
    end = min(first + 1 + float(np.cumsum(drawn[first:] - cost).argmax()), wave.end)
    if not len(enough):
        return replace(wave, end=end), False
    width = int(widths[chosen])
    return replace(wave, rise_a=smoothed(drawn, width), end=end, noise_a=noises[chosen] * width**0.5), True
