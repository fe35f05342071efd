"""Running filters that give what scipy.ndimage's give, which takes longer to import than a short trace to analyse."""

import sys
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...daq.channel import Floats

Ends = Literal["nearest", "mirror", "reflect", "constant"]  # how the values go on past their ends, in SciPy's words

_PADDING = {"nearest": "edge", "mirror": "reflect", "reflect": "symmetric", "constant": "constant"}
_WORTH_AN_IMPORT_VALUES = 1 << 25  # NumPy ranks so many in about the time that it takes to import scipy.ndimage
_RANKED_AT_ONCE = 1 << 17
_ranked_values = 0


def running_mean(values: Floats, width: int, ends: Ends) -> Floats:
    """Along the last axis."""
    if not values.size:
        return values.copy()
    steps = _padded(values, width, ends).astype(np.float64, copy=False)
    steps[..., width:] -= steps[..., :-width].copy()
    return (np.cumsum(steps, axis=-1)[..., width - 1 :] / width).astype(values.dtype, copy=False)


def running_median(values: Floats, width: int, ends: Ends) -> Floats:
    """SciPy's is quicker, so it takes over once there has been enough work to pay for importing it."""
    global _ranked_values
    if not len(values):
        return values.copy()
    _ranked_values += len(values) * width
    # Where a window is wider than the values, some versions of SciPy go on past the ends wrongly.
    if width <= len(values) and (_ranked_values > _WORTH_AN_IMPORT_VALUES or "scipy.ndimage" in sys.modules):
        from scipy.ndimage import median_filter

        return median_filter(values, width, mode=ends)
    windows, medians = sliding_window_view(_padded(values, width, ends), width), np.empty_like(values)
    for first in range(0, len(values), rows := _RANKED_AT_ONCE // width + 1):
        medians[first : first + rows] = np.partition(windows[first : first + rows], width // 2)[:, width // 2]
    return medians


def running_maximum(values: Floats, width: int) -> Floats:
    highest, covered = _padded(values, width, "nearest"), 1
    while covered < width:
        step = min(covered, width - covered)
        highest, covered = np.maximum(highest[:-step], highest[step:]), covered + step
    return highest


def without_peaks(values: Floats, width: int) -> Floats:
    """What is left when all that is narrower than an odd `width` is cut off: a morphological opening."""
    return running_maximum(-running_maximum(-values, width), width)


def _padded(values: Floats, width: int, ends: Ends) -> Floats:
    before, after = width // 2, (width - 1) // 2
    if ends == "nearest":  # the usual case, for which np.pad takes longer than the filter
        return np.concatenate([values[..., :1].repeat(before, -1), values, values[..., -1:].repeat(after, -1)], -1)
    return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (before, after)], _PADDING[ends])  # pyright: ignore
