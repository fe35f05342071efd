"""Where a falling voltage stops and lies flat, as on an ADC's floor."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ..signals.filters import running_median
from .capacitor import noise_of
from .swings import step_between

LONGEST_STRIDE_S = 3.0  # a rising voltage may lie flat for so long between footfalls
_LEAST_READINGS = 5
_LEAST_BAND = 0.002  # of the fall
_SLOWING = 2.0  # an exponential takes three times as long over the nearer stretch, and a line as long


@dataclass(frozen=True)
class Flat:
    """`readings` lie on it. It is `abrupt` if the voltage met it at full pace, where an exponential's tail slows."""

    readings: int
    seconds: float
    level_v: float
    abrupt: bool


def flat_end(times: Floats, volts: Floats, least_share: float) -> Flat | None:
    """Of a falling voltage, if it takes at least that share of the time."""
    if len(volts) < 3 * _LEAST_READINGS:
        return None
    smooth = running_median(volts, min(max(len(volts) // 200, 1), 25) * 2 + 1, "nearest")
    level_v = float(np.median(volts[-max(len(volts) // 50, _LEAST_READINGS) :]))
    fall_v = float(smooth.max()) - level_v
    band_v = max(2 * noise_of(volts), 1.5 * step_between(volts), _LEAST_BAND * fall_v)
    if fall_v <= 5 * band_v:
        return None
    height_v = min(5 * band_v, (fall_v - band_v) / 2.5)
    far, near, knee = (int(np.argmax(smooth <= level_v + band_v + each * height_v)) for each in (2, 1, 0))
    far, near = max(min(far, knee - 2), 0), max(min(near, knee - 1), 0)
    if min(smooth[far] - smooth[near], smooth[near] - smooth[knee]) <= 0:
        far_pace = pace = (smooth[far] - smooth[knee]) / max(times[knee] - times[far], 1e-12)
    else:
        far_pace, pace = ((smooth[a] - smooth[b]) / (times[b] - times[a]) for a, b in ((far, near), (near, knee)))
    if pace <= 0:
        return None
    met = int(np.searchsorted(times, times[knee] + max(smooth[knee] - level_v, 0) / pace - 0.5e-9))
    readings, seconds = len(volts) - 1 - met, float(times[-1] - times[min(met, len(times) - 1)])
    if readings < _LEAST_READINGS or seconds < max(3 * band_v / pace, least_share * float(np.ptp(times))):
        return None
    return Flat(readings, seconds, level_v, bool(far_pace < _SLOWING * pace))


def flat_ends(times: Floats, volts: Floats, least_share: float) -> tuple[Flat | None, Flat | None]:
    """At the start and at the end, of a voltage that either rises or falls."""
    sign = 1.0 if volts[0] > volts[-1] else -1.0

    def of(seconds: Floats, sign: float, values: Floats) -> Flat | None:
        flat = flat_end(seconds, sign * values, least_share)
        return flat and Flat(flat.readings, flat.seconds, sign * flat.level_v, flat.abrupt)

    start, end = of(-times[::-1], -sign, volts[::-1]), of(times, sign, volts)
    return (start, end) if len(volts[between(start, end)]) > 2 else (None, None)


def between(start: Flat | None, end: Flat | None) -> slice:
    """The readings that are left without those flats that are abrupt."""
    return slice(start.readings if start and start.abrupt else 0, -end.readings if end and end.abrupt else None)
