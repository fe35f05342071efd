"""What is noise in a signal: its broad floor, and the hum of the mains."""

import math
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats, Indices
from ...daq.store.layout import SUMMARY_SIZES
from ...daq.store.stored_channel import Channel, Envelope
from .filters import running_median
from .steps import step_of

MAINS_HZ = (50.0, 60.0)
_MOST_WINDOWS = 32
_READ_AT_ONCE = 1 << 21
_NOISE_WINDOW = 1024
_LEAST_WINDOW = 32
_LINE_BINS = 2
_SAMPLE_WINDOW = 1 << 12
_BROAD_SHARE = 0.75  # of the power: noise alone has no lines that hold the rest
_MOST_KURTOSIS = 4.5  # Gaussian noise has 3, and pulses far more
_FLICKER_LEVELS = 5
_HUM_WINDOW_S = 2.0
_LEAST_HUM_S = 0.08
_HUM_RATE_HZ = 4000.0
_HUM_STRAYS_HZ = 0.6
_HUM_BAND_HZ = 1.0  # on each side
_HARMONICS = 9
_LINE_RATIO = 6  # of a line's peak to the mean beside it: a train of pulses has lines all along, and stays below


@dataclass(frozen=True)
class Hum:
    """`square_v2` is its mean square, with the harmonics."""

    mains_hz: float
    square_v2: float


def windows_in(runs: Indices, length: int) -> list[tuple[int, int]]:
    """A bounded number of (first, stop), spread evenly over the runs that are long enough."""
    runs = runs[runs[:, 1] - runs[:, 0] >= length]
    counts = -((runs[:, 0] - runs[:, 1]) // length)
    ends = np.cumsum(counts)
    chosen = np.unique(np.linspace(0, ends[-1] - 1, _MOST_WINDOWS).round().astype(np.int64))
    rows = np.searchsorted(ends, chosen, side="right")
    starts = np.minimum(runs[rows, 0] + (chosen - ends[rows] + counts[rows]) * length, runs[rows, 1] - length)
    return [(start, start + length) for start in starts.tolist()]


def usual_length(runs: Indices) -> int:
    """Half of the samples lie in runs at least so long."""
    lengths = np.sort(runs[:, 1] - runs[:, 0])
    return int(lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)])


def samples_in(channel: Channel, runs: Indices, longest: int = _SAMPLE_WINDOW) -> Floats:
    """Rows of consecutive samples that stand for the runs."""
    return np.array([channel.values(*each) for each in windows_in(runs, min(usual_length(runs), longest))])


def overview(channel: Channel, first: int, stop: int, most: int) -> Envelope:
    """Of a long range it has fewer bins than `most`, if so they can come from the summaries and not the samples."""
    summarised = (stop - first) // SUMMARY_SIZES[0]
    return channel.envelope(first, stop, most if stop - first <= _READ_AT_ONCE else min(most, summarised))


def evenly(channel: Channel, first: int, stop: int, most: int) -> tuple[Floats, float]:
    """Values on an even grid, and its rate. Where there are over twice `most`, neighbours are averaged."""
    view = overview(channel, first, stop, most)
    if len(times := view.time_s) < 2 or times[-1] <= times[0]:
        return view.mean, channel.rate_hz
    even = np.interp(np.linspace(times[0], times[-1], len(times)), times, view.mean)
    return even, (len(times) - 1) / float(times[-1] - times[0])


def power_spectrum(rows: Floats, size: int = 0) -> Floats:
    """The mean over rows, which sums to their variance. `size` pads them."""
    window, size = np.hanning(rows.shape[-1] + 2)[1:-1], size or int(rows.shape[-1])
    lines = np.abs(np.fft.rfft((rows - rows.mean(axis=-1, keepdims=True)) * window, size)) ** 2
    return 2 * np.atleast_2d(lines).mean(axis=0) / (size * float(window @ window))


def broad_variance(channel: Channel, runs: Indices) -> tuple[float, float]:
    """The variance that is spread over all frequencies, without tones and slow swings; and the whole variance."""
    rows = samples_in(channel, runs, max(min(_NOISE_WINDOW, int(np.diff(runs).sum()) // 4), _LEAST_WINDOW))
    variance = float(rows.var(axis=1).mean())
    if rows.shape[1] < _LEAST_WINDOW:
        return (min(variance, float(np.diff(rows, 2).var()) / 6) if rows.shape[1] > 3 else 0.0), variance
    powers = power_spectrum(rows)
    floor = running_median(powers, max(len(powers) // 8, 11) | 1, "mirror")
    # Readings that go up and down by turns are a scope's peak detection or its interleaving, and no signal.
    floor[-_LINE_BINS:] = powers[-_LINE_BINS:]
    median_to_mean = (1 - 1 / (9 * len(rows))) ** -3
    return variance * min(median_to_mean * float(floor.sum() / (powers.sum() or 1)), 1), variance


def step_in(rows: Floats) -> float:
    """The converter's step, or 0 if none shows. Two levels are one step apart if the signal flickers between them."""
    if len(levels := np.unique(rows)) == 2:
        return float(levels[1] - levels[0]) * bool((np.diff(rows) != 0).mean() > 0.01)
    return step_of(rows.ravel())


def is_only_noise(channel: Channel) -> bool:
    """Whether it is one level with noise on it: alike throughout, with neither tones nor pulses."""
    if (whole := channel.statistics()) is None or whole.min == whole.max:
        return True
    if channel.samples < 2 * _LEAST_WINDOW:
        return False
    rows, swing = samples_in(channel, channel.runs()), whole.max - whole.min
    broad, variance = broad_variance(channel, channel.runs())
    if not variance or broad < _BROAD_SHARE * max(variance, float(rows.var())):
        return False
    if swing < (_FLICKER_LEVELS - 0.5) * (step := step_in(rows)):
        return True
    view = channel.envelope(bins=min(channel.samples // _LEAST_WINDOW, 16))
    heights = view.max - view.min
    alike = np.quantile(heights, 0.15) + step > 0.5 * np.quantile(heights, 0.85)
    kurtosis = float(((rows - rows.mean()) ** 4).mean() / rows.var() ** 2)
    return bool(alike and kurtosis < _MOST_KURTOSIS and swing < 2 * reach(float(rows.std()), channel.samples, step))


def reach(deviation: float, samples: int, step: float = 0.0) -> float:
    """How far from its mean noise can be expected to stray among so many samples."""
    return (math.sqrt(2 * math.log(max(samples, 2))) + 1.5) * deviation + step


def find_hum(channel: Channel, first: int, stop: int) -> Hum | None:
    """A line at 50 or 60 Hz. None too if the samples are too slow or too few to show one."""
    if not len(runs := channel.runs(first, stop)):
        return None
    length = min(usual_length(runs), round(_HUM_WINDOW_S * channel.rate_hz))
    if channel.rate_hz < 2.2 * min(MAINS_HZ) or (seconds := length / channel.rate_hz) < _LEAST_HUM_S:
        return None
    hertz = np.arange(0, min(channel.rate_hz, _HUM_RATE_HZ) / 2, 0.125 / seconds)
    density = np.zeros(len(hertz))
    for window in (windows := windows_in(runs, length)):
        values, rate_hz = evenly(channel, *window, math.ceil(_HUM_RATE_HZ * seconds))
        powers = power_spectrum(values, size := 1 << (4 * len(values)).bit_length())
        density += np.interp(hertz, np.fft.rfftfreq(size, 1 / rate_hz), powers * size / rate_hz) / len(windows)
    found = [Hum(each, _hum_in(hertz, density, each, seconds)) for each in MAINS_HZ]
    return max((each for each in found if each.square_v2 > 0), key=lambda each: each.square_v2, default=None)


def _hum_in(hertz: Floats, density: Floats, mains_hz: float, seconds: float) -> float:
    total, half_width_hz = 0.0, 2 / seconds
    for order in range(1, min(int((hertz[-1] - half_width_hz) / mains_hz), _HARMONICS) + 1):
        apart = np.abs(hertz - order * mains_hz)
        line = apart <= half_width_hz + 0.1 * order
        beside = density[~line & (apart <= half_width_hz + max(12, half_width_hz))]
        on_pitch = apart[line][density[line].argmax()] <= max(_HUM_STRAYS_HZ, 0.2 / seconds) * order
        if on_pitch and density[line].max() > _LINE_RATIO * beside.mean():
            # A short window smears the line over a wider band, and what else lies there is no hum.
            total += float(density[line].sum() * hertz[1] - np.median(beside) * 2 * (half_width_hz - _HUM_BAND_HZ))
        elif order == 1:
            break
    return total
