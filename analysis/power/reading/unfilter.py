"""Undoes the bench's filter in a mean event: the device drew i + τ·di/dt, where the shunt showed i."""

import math
from dataclasses import replace

import numpy as np

from ....daq.channel import Floats, Indices
from .waveform import Waveform, smoothed

_WIDEST_SMOOTHING_S = 110e-6  # a wider one would hide BLE's turnaround of 150 µs
_MOST_NOISE_SHARE = 0.03  # of the event's height: more makes false humps, and less gives up on the phases sooner
_TOP_QUANTILE = 0.97  # an event's height, without the spikes that undoing the filter magnifies


def unfiltered(rise_a: Floats, filter_points: float) -> Floats:
    """Along the last axis. It is exact for a current that is steady from one point to the next."""
    if not filter_points:
        return rise_a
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


def calmed(wave: Waveform, filter_s: float) -> Waveform | None:
    """An `unfiltered` waveform, smoothed as its magnified noise needs. None if that would hide its phases."""
    if not filter_s:
        return wave
    points = filter_s * wave.rate_hz
    widths = np.arange(1, max(int(_WIDEST_SMOOTHING_S * wave.rate_hz), 1) + 1)
    noises = wave.noise_a * np.sqrt(1 / widths + 2 * (points / widths) ** 2)
    top_a = float(np.quantile(smoothed(wave.rise_a, int(widths[-1])), _TOP_QUANTILE))
    enough = np.flatnonzero(noises <= _MOST_NOISE_SHARE * top_a)
    if not len(enough):
        return None
    width = int(widths[enough[0]])
    return replace(wave, rise_a=smoothed(wave.rise_a, width | 1), noise_a=noises[enough[0]] * width**0.5)
