"""The papers' features. Each function takes a row for each window, and gives a column for each feature."""

import numpy as np

from ...daq.channel import Floats

TWELVE = (
    "mean",
    "standard deviation",
    "maximum",
    "interquartile range",
    "RMS",
    "mean absolute deviation",
    "skewness",
    "kurtosis",
    "autocorrelation",
    "dominant frequency",
    "mean spectral power",
    "spectral entropy",
)


def standardised(windows: Floats) -> Floats:
    """A flat window becomes zeros, and not its rounding errors magnified."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    varies = spread > 1e-9 * np.abs(windows).max(axis=1, keepdims=True)
    return np.divide(centred, spread, out=np.zeros_like(centred), where=varies)


def twelve(windows: Floats, rate_hz: float) -> Floats:
    """The autocorrelation is at a lag of one sample; the spectrum leaves out the mean."""
    unit, spread = standardised(windows), windows.std(axis=1)
    power = np.abs(np.fft.rfft(unit))[:, 1:] ** 2
    shares = power / np.maximum(power.sum(axis=1, keepdims=True), 1e-30)
    return np.column_stack(
        [
            windows.mean(axis=1),
            spread,
            windows.max(axis=1),
            np.ptp(np.quantile(windows, [0.25, 0.75], axis=1), axis=0),
            np.sqrt(np.mean(windows**2, axis=1)),
            np.abs(unit).mean(axis=1) * spread,
            np.mean(unit * unit * unit, axis=1),
            np.mean((unit * unit) ** 2, axis=1),
            np.mean(unit[:, 1:] * unit[:, :-1], axis=1),
            (power.argmax(axis=1) + 1) * rate_hz / windows.shape[1],
            power.mean(axis=1) * spread**2,
            -np.sum(shares * np.log2(np.maximum(shares, 1e-30)), axis=1),
        ]
    )
