"""One rise of a capacitor's voltage, and the pace of several at each voltage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...daq.channel import Floats
from ..signals.filters import running_median
from .capacitor import noise_of
from .flats import LONGEST_STRIDE_S, Flat, between, flat_ends
from .staircase import tread_middles
from .swings import LEAST_FALL, step_between

_LEAST_READINGS = 4
_LEAST_WAIT = 0.02  # of a rise's time
_LEAST_CEILING = 0.1  # the same, for there are short flats between footfalls
_MOST_BANDS = 24
_SLICES = 8  # in a band


@dataclass(frozen=True, eq=False)
class Rise:
    """`volts` only go up, so that each is passed at one time. `blur_v` is the least difference that they show."""

    times: Floats
    volts: Floats
    readings: int
    blur_v: float
    dumped: bool
    ceiling: Flat | None
    treads: tuple[Floats, Floats] | None

    @property
    def height_v(self) -> float:
        return float(self.volts[-1] - self.volts[0])

    def without_steps(self) -> "Rise":
        if self.treads is None:
            return self
        return replace(self, times=self.treads[0], volts=self.treads[1], readings=len(self.treads[0]))


def rise_in(times: Floats, volts: Floats, dumped: bool) -> Rise | None:
    """From the lowest reading to the highest, without the wait before it or a ceiling after it."""
    if len(volts) < _LEAST_READINGS:
        return None
    noise_v = noise_of(volts)
    blur_v = max(3 * noise_v, step_between(volts))
    peak = int(np.argmax(volts - np.minimum.accumulate(volts)))
    first = int(np.argmax(volts <= volts[: peak + 1].min() + 2 * blur_v))
    last = int(np.flatnonzero(volts >= volts[peak] - 2 * blur_v)[-1]) if peak else 0
    last = last if volts[peak : last + 1].min(initial=np.inf) >= volts[peak] - 4 * blur_v else peak
    times, volts = times[first : last + 1], volts[first : last + 1]
    if len(volts) < _LEAST_READINGS or volts[-1] - volts[0] < max(LEAST_FALL * abs(volts[-1]), 4 * blur_v):
        return None
    wait, ceiling = flat_ends(times, volts, _LEAST_WAIT)[0], flat_ends(times, volts, _LEAST_CEILING)[1]
    kept = slice(wait.readings if wait else 0, between(None, ceiling).stop)
    times, volts = times[kept], volts[kept]
    if len(volts) < _LEAST_READINGS:
        return None
    from scipy.optimize import isotonic_regression

    rising = isotonic_regression(volts).x
    firsts = np.flatnonzero(np.append(True, np.diff(rising) > 0))
    middles = np.add.reduceat(times, firsts) / np.diff(np.append(firsts, len(times)))
    middles[0] = times[0]
    if len(firsts) < 2:
        return None
    ceiling = ceiling if ceiling and ceiling.abrupt else None
    return Rise(middles, rising[firsts], len(volts), blur_v, dumped, ceiling, tread_middles(times, rising, blur_v))


@dataclass(frozen=True, eq=False)
class Paces:
    """In V/s, over bands of voltage whose middles are `volts`. Bands in which the charging `paused` are left out."""

    volts: Floats
    paces: Floats
    paused_v: Floats


def paces_of(rises: Sequence[Rise]) -> Paces:
    rises = [each.without_steps() for each in rises]
    low_v, high_v = min(each.volts[0] for each in rises), max(each.volts[-1] for each in rises)
    blur_v = max(max(each.blur_v for each in rises), 1e-9)
    most = min((high_v - low_v) / (2 * blur_v), sum(each.readings for each in rises) / 2, _MOST_BANDS)
    bands = max(int(most), 1)
    edges = np.linspace(low_v, high_v, bands * _SLICES + 1)
    climbed = np.sum([np.diff(np.clip(edges, each.volts[0], each.volts[-1])) for each in rises], axis=0)
    seconds = np.sum([np.diff(np.interp(edges, each.volts, each.times)) for each in rises], axis=0)
    volts = (edges[1:] + edges[:-1]) / 2
    middles, band_v, band_s = (each.reshape(bands, -1).mean(axis=1) for each in (volts, climbed, seconds))
    seen, paused = band_v > (edges[1] - edges[0]) / 2, np.zeros(bands, bool)
    usual_s = band_v[seen] * running_median(band_s[seen] / band_v[seen], 5, "nearest")
    paused[seen] = band_s[seen] - usual_s > np.maximum(usual_s, LONGEST_STRIDE_S / _SLICES)
    # Bands with soft edges, since a hard one holds now two footfalls and now three.
    weights = np.maximum(1 - np.abs(volts - middles[seen & ~paused, None]) * bands / (high_v - low_v), 0)
    weights *= np.repeat(~paused, _SLICES)
    return Paces(
        weights @ (volts * climbed) / (weights @ climbed), weights @ climbed / (weights @ seconds), middles[paused]
    )
