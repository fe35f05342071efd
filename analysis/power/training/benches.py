"""What a board and a bench do to an event before the profiler gets it."""

import math

import numpy as np
from scipy.signal import lfilter

from ....daq.channel import Floats
from .firmware import Dice, Steps

_STEP_US = 5.0
_CELL_US = 100.0  # over which the profiler averages to find an event


def measured(steps: Steps, dice: Dice) -> tuple[Floats, float]:
    """The samples from where the profiler would find the event's start to its end, and their rate."""
    filter_us = dice.wide(3, 700) if dice.chance(0.7) else dice.even(150, 600)
    lengths, levels = np.array([(200.0, 0.0), *steps, (200 + 6 * filter_us, 0.0)]).T
    counts = np.diff(np.rint(np.cumsum(lengths) / _STEP_US).astype(int), prepend=0)
    current = np.repeat(levels, counts)
    if dice.chance(0.4):
        current = _through_converter(current, dice)
    if dice.chance(0.5):  # the chip's own decoupling
        current = _low_pass(current, dice.wide(5, 120))
    current = _low_pass(current, filter_us)
    if dice.chance(0.12):  # a meter that switches its range overshoots at each edge
        current = current + dice.even(0.1, 0.8) * (current - _low_pass(current, dice.wide(15, 150)))
    rate_hz = dice.wide(8e3, 200e3) if dice.chance(0.7) else 10e3 if dice.chance(0.55) else dice.wide(900, 8e3)
    clean = _sampled(current, 1e6 / rate_hz / _STEP_US, dice)
    top = float(np.quantile(clean, 0.97)) or 1.0
    noise = top * (dice.wide(0.001, 0.03) if dice.chance(0.7) else dice.wide(0.02, 0.12))
    samples = clean + noise * dice.random.standard_normal(len(clean)) + noise * dice.even(-0.5, 0.5)
    if dice.chance(0.2):
        step = top / dice.wide(20, 200)
        samples = np.rint(samples / step) * step
    if dice.chance(0.08):
        samples = np.minimum(samples, top * dice.even(0.55, 1.0))
    least = max(2 * noise / math.sqrt(max(_CELL_US * 1e-6 * rate_hz, 1)), top * dice.wide(0.0005, 0.01))
    seen = np.flatnonzero(clean >= min(least, clean.max()))
    return samples[seen[0] : seen[-1] + 1], rate_hz


def _through_converter(current: Floats, dice: Dice) -> Floats:
    """A DC-DC converter: a sawtooth on every level, and a spike that rings where the load steps up."""
    times_us = np.arange(len(current)) * _STEP_US
    rough = current * (1 + dice.wide(0.02, 0.5) * ((times_us / dice.wide(8, 150)) % 1 - 0.5))
    rises = np.flatnonzero(np.diff(current) > 0.02) + 1
    height, width_us, share = dice.wide(0.5, 8), dice.even(5, 40), dice.even(0, 1) ** 2
    since_us = np.arange(60) * _STEP_US
    ringing = np.cos(since_us * math.pi / 2 / width_us) * np.exp(-since_us / (width_us * dice.wide(0.6, 2.5)))
    spike = ringing if dice.chance(0.6) else since_us < width_us
    for at in [*rises[:1], *(at for at in rises[1:] if dice.chance(share))]:
        part = rough[at : at + len(spike)]
        part += (height * dice.wide(0.4, 1) * spike)[: len(part)]
        height *= 1 if dice.chance(0.6) else 0.5
    return rough


def _low_pass(current: Floats, time_constant_us: float) -> Floats:
    kept = math.exp(-_STEP_US / time_constant_us)
    return np.asarray(lfilter([1 - kept], [1, -kept], current))


def _sampled(current: Floats, step: float, dice: Dice) -> Floats:
    """A scope takes instants, and a meter takes means."""
    places = np.arange(-dice.even(0, step), len(current) + step, step)
    if dice.chance(0.4):
        samples = np.interp(places, np.arange(len(current)), current)
        if samples.max() > 0.2 * np.quantile(current, 0.9):  # or else it fell between two, and is never found
            return samples
    return np.diff(np.interp(places, np.arange(len(current)), np.cumsum(current))) / step
