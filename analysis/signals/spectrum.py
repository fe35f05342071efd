"""The spectrum of part of a channel."""

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from ...daq.store.stored_channel import Channel

_LONGEST_WINDOW = 1 << 18
_MOST_WINDOWS = 64
_LEAST_SAMPLES = 16


def spectrum(channel: Channel, first: int, stop: int) -> tuple[Floats, Floats]:
    """Frequencies, and the RMS amplitude at each, averaged over Hann windows. No window spans a gap."""
    runs = channel.runs(first, stop)
    length = min(int(np.diff(runs).max(initial=0)), _LONGEST_WINDOW)
    if length < _LEAST_SAMPLES:
        raise InputError(f"The selection has too few samples of {channel.name!r} for a spectrum.", "Widen it.")
    starts = [start for a, b in runs.tolist() for start in range(a, b - length + 1, length // 2)]
    starts = starts[:: -(-len(starts) // _MOST_WINDOWS)]
    powers, window = [], np.hanning(length + 1)[:-1]
    for start in starts:
        values = channel.values(start, start + length)
        if channel.spec.timed:  # on to an even grid
            times = channel.times(start, start + length)
            values = np.interp(times[0] + np.arange(length) / channel.rate_hz, times, values)
        powers.append(np.abs(np.fft.rfft((values - values.mean()) * window)[1:] / window.sum()) ** 2)
    power = np.mean(powers, axis=0)
    power[: (length - 1) // 2] *= 2  # each line has a twin at the negative frequency, but for that at half the rate
    return np.arange(1.0, length // 2 + 1) * (channel.rate_hz / length), np.sqrt(power)
