"""The frequency at which a signal has most of its power."""

import numpy as np

from ...daq.channel import Floats
from ...daq.store.stored_channel import Channel
from .noise import evenly, power_spectrum, usual_length, windows_in

_LONGEST_WINDOW = 1 << 16
_LEAST_SAMPLES = 16
_LEAST_CYCLES = 1.5
_HIGHEST_SHARE = 0.48  # of the rate: readings that go up and down by turns are the instrument's doing
_HUM_WIDTH_HZ = 1.5


def main_frequency(channel: Channel, first: int, stop: int, mains_hz: float | None) -> float | None:
    """Apart from `mains_hz` and its harmonics. None if the range does not hold a cycle and a half of it."""
    runs = channel.runs(first, stop)
    if not len(runs) or (length := usual_length(runs)) < _LEAST_SAMPLES:
        return None
    # A fast recording of a slow motion needs long windows, which are read coarsely; each view has its own band.
    best_hz, most, lowest_hz, ratio = None, 0.0, 0.0, 1
    while length > _LONGEST_WINDOW * ratio * 2:
        ratio *= 64
    while ratio:
        size = min(length, _LONGEST_WINDOW * ratio * 2 - 1)
        views = [evenly(channel, *each, _LONGEST_WINDOW) for each in windows_in(runs, size)]
        count, rate_hz = min(len(values) for values, _ in views), float(np.mean([rate for _, rate in views]))
        hertz, powers = _spectrum(np.array([values[:count] for values, _ in views]), rate_hz, mains_hz)
        powers[hertz < lowest_hz] = 0
        if powers.max() > most:
            found_hz = float(hertz[powers.argmax()])
            best_hz, most = found_hz if found_hz * count / rate_hz >= _LEAST_CYCLES else None, powers.max()
        lowest_hz, ratio = rate_hz / 8, ratio // 64
    return best_hz


def _spectrum(rows: Floats, rate_hz: float, mains_hz: float | None) -> tuple[Floats, Floats]:
    """Scaled so that a tone is as high whatever the length of the rows."""
    size = 1 << int(rows.shape[1] * (8 if rows.size < _LONGEST_WINDOW else 1)).bit_length()
    hertz = np.arange(size // 2 + 1.0) * (rate_hz / size)
    powers = sum(power_spectrum(row, size) for row in rows) * np.ones(len(hertz)) * size / rows.size
    powers[hertz > _HIGHEST_SHARE * rate_hz] = 0
    if mains_hz:
        order = np.maximum(np.round(hertz / mains_hz), 1)
        powers[np.abs(hertz - order * mains_hz) < _HUM_WIDTH_HZ + 2 * rate_hz / rows.shape[1]] = 0
    return hertz, powers
