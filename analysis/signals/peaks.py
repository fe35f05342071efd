"""Peaks and their widths, as scipy.signal finds them, which takes a second to import."""

import math

import numpy as np

from ...daq.channel import Floats, Indices


def prominent_peaks(values: Floats, height: float, prominence: float) -> Indices:
    """Those at least so high, from which the values fall by `prominence` on both sides before they rise higher.

    A flat top counts once, at its middle.
    """
    moves = np.flatnonzero(np.diff(values))
    rises = values[moves + 1] > values[moves]
    turns = np.flatnonzero(rises[:-1] & ~rises[1:])
    peaks = (moves[turns] + 1 + moves[turns + 1]) // 2
    if not len(peaks := peaks[values[peaks] >= height]):
        return peaks
    tops, valleys = values[peaks].tolist(), np.minimum.reduceat(values, np.append(0, peaks)).tolist()
    bases = np.maximum(_bases(tops, valleys[:-1]), _bases(tops[::-1], valleys[:0:-1])[::-1])
    return peaks[values[peaks] - bases >= prominence]


def _bases(tops: list[float], valleys_before: list[float]) -> list[float]:
    """The lowest value between each top and the last higher one."""
    bases, higher = [], [(math.inf, math.inf)]
    for top, base in zip(tops, valleys_before, strict=True):
        while len(higher) > 1 and higher[-1][0] <= top:
            base = min(base, higher.pop()[1])
        higher.append((top, base))
        bases.append(base)
    return bases
