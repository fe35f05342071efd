"""The features of `best`. People differ in how hard they move, so all but three describe only the shape of a window.

Stored models hold these features, so a change to them needs a new method's name.
"""

from itertools import combinations

import numpy as np

from ...daq.channel import Floats
from .features import standardised

_POINTS = 250
_LEVELS = (0, 0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98, 1)
_LAGS = (1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 22, 26, 30)
_PERIODS = {"step": (12, 38), "stride": (30, 90)}
_BAND_EDGES = np.unique(np.geomspace(4, 257, 17).astype(int))[:-1]
_SLOPE_LAGS = (1, 2, 4, 8, 16)
_SLOPE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_DILATIONS = (1, 2, 3, 5, 8, 12, 20)
# As in MiniRocket (Dempster, Schmidt and Webb, 2021): every kernel of nine taps with three at 2 and the rest at −1.
_KERNELS = np.array([[2 if tap in high else -1 for high in combinations(range(9), 3)] for tap in range(9)]) / 18**0.5
_THRESHOLDS = np.resize([-0.7, 0.0, 0.7], _KERNELS.shape[1])


def shape_features(windows: Floats) -> dict[str, Floats]:
    rms = np.sqrt(np.mean(windows**2, axis=1)) + 1e-12
    found = {
        "log RMS": np.log(rms),
        "log deviation": np.log(windows.std(axis=1) + 1e-12),
        "log peak": np.log(np.abs(windows).max(axis=1) + 1e-12),
    }
    found |= {
        f"quantile {q:g}": row / rms for q, row in zip(_LEVELS, np.quantile(windows, _LEVELS, axis=1), strict=True)
    }
    unit = standardised(_fixed_length(windows))
    echo = np.fft.irfft(np.abs(np.fft.rfft(unit, 512)) ** 2)[:, :125] / (_POINTS - np.arange(125))
    found |= {f"autocorrelation {lag}": echo[:, lag] for lag in _LAGS}
    for name, (low, high) in _PERIODS.items():
        found |= {
            f"{name} regularity": echo[:, low:high].max(axis=1),
            f"{name} length": echo[:, low:high].argmax(axis=1),
        }
    bands = np.add.reduceat(np.abs(np.fft.rfft(unit * np.hanning(_POINTS), 512)) ** 2, _BAND_EDGES, axis=1)
    found |= {f"band {number}": np.log(band + 1e-6) for number, band in enumerate(bands.T, 1)}
    for lag in _SLOPE_LAGS:  # a footfall rises otherwise than it falls, and otherwise on the way up than down
        late, early = unit[:, lag:], unit[:, :-lag]
        levels, slopes = np.quantile(late - early, _SLOPE_LEVELS, axis=1), standardised(late - early)
        found |= {f"slope {lag} quantile {q:g}": row for q, row in zip(_SLOPE_LEVELS, levels, strict=True)}
        products = {"skew": slopes * slopes * slopes, "lead": late * late * early, "lag": late * early * early}
        found |= {f"slope {lag} {name}": product.mean(axis=1) for name, product in products.items()}
        found[f"envelope {lag}"] = np.abs(late * early).mean(axis=1)
    for dilation in _DILATIONS:
        taps = np.lib.stride_tricks.sliding_window_view(unit, 8 * dilation + 1, axis=1)[:, :, ::dilation]
        above = (np.ascontiguousarray(taps) @ _KERNELS > _THRESHOLDS + 1e-9).mean(axis=1)
        found |= {f"kernel {number} dilated {dilation}": share for number, share in enumerate(above.T, 1)}
    return found


def _fixed_length(windows: Floats) -> Floats:
    """The mean over each of `_POINTS` equal parts, which keeps the area of a spike at any rate."""
    length = windows.shape[1]
    edges = np.linspace(0, length, _POINTS + 1)
    whole = np.minimum(edges.astype(int), length - 1)
    areas = (np.cumsum(windows, axis=1) - windows)[:, whole] + windows[:, whole] * (edges - whole)
    return np.diff(areas, axis=1) * _POINTS / length
