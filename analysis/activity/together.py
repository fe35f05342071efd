"""The features of `best` for several channels, and for takes that are used whole.

None counts samples or says where in a window something lies, so windows of different lengths can be compared. Stored
models hold these features, so a change to them needs a new name.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from ...daq.channel import Floats

_POINTS = 250
_TINY = 1e-12
_FAINTEST = 1e-4  # of the strongest channel: a dead one is then a small number, and not an endless one
_LEVELS = (0, 0.02, 0.1, 0.25, 0.75, 0.9, 0.98, 1)
_LAGS = (1, 2, 4, 8, 16, 32)
_BANDS = 10
_FARTHEST_LAG = 25
_MOST_PAIRS = 120
_DILATIONS = (1, 2, 3, 5, 9, 16)
_TAPS, _KERNELS = 9, 84
_Found = Iterator[tuple[str, Floats]]


def channel_features(windows: Floats, names: Sequence[str], length: int) -> dict[str, Floats]:
    """Windows are (windows, channels, samples). `length` is that of a usual one, and sets the scale of time."""
    level = np.median(windows, axis=2)
    centred = windows - level[:, :, None]
    size = _rms(centred)
    size = np.maximum(size, _FAINTEST * size.max(axis=1, keepdims=True) + _TINY)
    unit, step = centred / size[:, :, None], max(round(length / _POINTS), 1)
    signal, envelope = _thinned(unit, step), _smoothed(_thinned(np.abs(unit), step))
    found = {}
    for what, values in (("median", level), *_sizes(unit, size), *_rhythms(unit, signal, length), *_timing(signal)):
        found |= {f"{name} {what}".strip(): column for name, column in zip(names, values.T, strict=True)}
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: pair[1] - pair[0])[:_MOST_PAIRS]
    for what, values in _between(signal, envelope, size, np.array(pairs)) if pairs else ():
        found |= {f"{names[a]} and {names[b]} {what}": column for (a, b), column in zip(pairs, values.T, strict=True)}
    # A harvester's spikes are many times its usual size, and would drown the rest.
    for seed, (view, values) in enumerate((("signal", np.arcsinh(2 * signal)), ("envelope", np.log(envelope + 0.1)))):
        for what, pooled in _convolved(values, seed):
            found |= dict(zip(_numbered(f"{view} {what}"), pooled.T, strict=True))
    return found


def _sizes(unit: Floats, size: Floats) -> _Found:
    yield "log deviation", np.log(size)
    yield "log rise", np.log(size * (unit.max(axis=2) + 0.01))
    yield "log fall", np.log(size * (0.01 - unit.min(axis=2)))
    yield "log mean deviation", np.log(size * (np.abs(unit).mean(axis=2) + 0.01))
    yield "share of the energy", size**2 / np.sum(size**2, axis=1, keepdims=True)
    yield "log relative size", np.log(size) - np.log(size).mean(axis=1, keepdims=True)
    yield "skewness", np.mean(unit * unit * unit, axis=2)
    yield "log kurtosis", np.log1p(np.mean((unit * unit) ** 2, axis=2))
    yield from zip((f"quantile {q:g}" for q in _LEVELS), np.quantile(unit, _LEVELS, axis=2), strict=True)


def _rhythms(unit: Floats, signal: Floats, length: int) -> _Found:
    size = 2 * max(length, unit.shape[2])
    power = np.abs(np.fft.rfft(unit, size)) ** 2
    below = np.cumsum(power, axis=2) / (power.sum(axis=2, keepdims=True) + _TINY)
    edges = np.rint(np.geomspace(min(2 / length, 0.25), 0.5, _BANDS) * size).astype(int).clip(max=size // 2)
    for number, share in enumerate(np.moveaxis(np.diff(below[:, :, edges], prepend=0), 2, 0), 1):
        yield f"band {number}", np.log(share + 1e-4)
    yield "log median frequency", np.log(np.argmax(below >= 0.5, axis=2) / size + 1 / length)
    for lag in _LAGS:
        earlier = _delayed(signal, lag)
        slope = signal - earlier
        yield f"autocorrelation {lag}", _correlation(signal, earlier)
        yield f"slope {lag} skew", np.mean(slope * slope * slope, axis=2) / (_rms(slope) ** 3 + _TINY)


def _timing(signal: Floats) -> _Found:
    """When each channel's energy comes, counted from the middle of that of all."""
    weights = signal**2 / (np.sum(signal**2, axis=2, keepdims=True) + _TINY)
    times = np.arange(signal.shape[2])
    middle = weights @ times
    common = middle.sum(axis=1, keepdims=True) / (weights.sum(axis=(1, 2))[:, None] + _TINY)
    yield "delay", (middle - common) * weights.sum(axis=2)
    yield "spread in time", np.sqrt(np.sum(weights * (times - middle[:, :, None]) ** 2, axis=2))


def _between(signal: Floats, envelope: Floats, size: Floats, pairs: np.ndarray) -> _Found:
    first, second = pairs.T
    yield "log ratio", np.log(size[:, first] / size[:, second])
    slope = signal - _delayed(signal, 1)
    yield "slope correlation", _correlation(slope[:, first], slope[:, second])
    lags = np.arange(-_FARTHEST_LAG, _FARTHEST_LAG + 1)
    for view, values in (("", signal), ("envelope ", envelope - envelope.mean(axis=2, keepdims=True))):
        count = values.shape[2] + 2 * _FARTHEST_LAG
        spectra = np.fft.rfft(values / (np.linalg.norm(values, axis=2, keepdims=True) + _TINY), count)
        echo = np.fft.irfft(spectra[:, first] * spectra[:, second].conj(), count)[:, :, lags]
        yield f"{view}correlation", echo[:, :, _FARTHEST_LAG]
        yield f"{view}best correlation", echo.max(axis=2)
        yield f"{view}lag", lags[np.argmax(echo - 1e-9 * np.abs(lags), axis=2)].astype(float)
        for lag in (1, 4, 16):
            yield f"{view}lead {lag}", echo[:, :, _FARTHEST_LAG + lag] - echo[:, :, _FARTHEST_LAG - lag]


def _convolved(values: Floats, seed: int) -> _Found:
    for dilation in _DILATIONS:
        kernels, thresholds = _kernels(values.shape[1], 100 * seed + dilation)
        reach = _TAPS // 2 * dilation
        padded = np.pad(values, ((0, 0), (0, 0), (reach, reach)), "edge")
        taps = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=2)[..., ::dilation]
        answers = taps.swapaxes(1, 2).reshape(len(values), values.shape[2], -1) @ kernels
        size = np.sqrt(np.mean(answers * answers, axis=1)) + 1e-3
        yield f"dilated {dilation} share above", np.mean(answers > (thresholds * size)[:, None], axis=1)
        yield f"dilated {dilation} peak", answers.max(axis=1) / size
        yield f"dilated {dilation} size", size


@cache
def _kernels(channels: int, seed: int) -> tuple[Floats, Floats]:
    """After ROCKET (Dempster, Petitjean and Webb, 2020): random weights over a few channels, with no mean."""
    random = np.random.RandomState(seed)  # unlike a Generator's, its numbers are promised never to change
    weights = random.standard_normal((_KERNELS, channels, _TAPS))
    counts = np.floor(2 ** random.uniform(0, np.log2(min(channels, _TAPS) + 1), (_KERNELS, 1)))
    weights *= (np.argsort(random.rand(_KERNELS, channels), axis=1) < counts)[:, :, None]
    weights = (weights - weights.mean(axis=2, keepdims=True)).reshape(_KERNELS, -1)
    return (weights / np.linalg.norm(weights, axis=1, keepdims=True)).T, random.uniform(-1.5, 1.5, _KERNELS)


@cache
def _numbered(what: str) -> list[str]:
    return [f"kernel {number} on the {what}" for number in range(1, _KERNELS + 1)]


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.mean(values * values, axis=2))


def _correlation(some: Floats, others: Floats) -> Floats:
    return np.mean(some * others, axis=2) / (_rms(some) * _rms(others) + _TINY)


def _delayed(values: Floats, lag: int) -> Floats:
    return np.pad(values, ((0, 0), (0, 0), (lag, 0)))[:, :, :-lag]


def _thinned(values: Floats, step: int) -> Floats:
    return values[:, :, : values.shape[2] // step * step].reshape(*values.shape[:2], -1, step).mean(axis=3)


def _smoothed(values: Floats) -> Floats:
    padded = np.pad(values, ((0, 0), (0, 0), (2, 2)), "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 5, axis=2).mean(axis=3)
