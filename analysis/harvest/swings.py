"""How far a capacitor's voltage must move to mean something, and where it does."""

from collections.abc import Callable, Iterator

import numpy as np

from ...daq.channel import Floats

LEAST_FALL = 0.03  # of the highest voltage
SIGMAS = 8.0
_SLOWEST_RIPPLE_S = 0.3
_NOISE_FALLS = 0.4  # of its steps at least, whereas a capacitor that charges steps mostly up
_FIRST_LOOK = 256


def step_between(volts: Floats) -> float:
    """The converter's step, if the readings are so coarse that most of them repeat a level. Otherwise 0."""
    levels = np.unique(volts)
    return float(np.diff(levels).min()) if 4 < len(levels) < 0.7 * len(volts) else 0.0


def jitter_of(volts: Floats, rate_hz: float) -> float:
    """The deviation of noise, even if it is filtered or is ripple. Dumps may come every few readings."""
    if len(volts) < 12:
        return 0.0
    lag, found = 1, float(np.quantile(np.abs(np.diff(volts, 2)), 0.25)) / 0.78
    steps = np.diff(volts)
    downs, ups = -steps[steps < 0], steps[steps > 0]
    if 0 < len(downs) < len(ups) and np.median(downs) > 1.5 * np.median(ups):
        # Noise falls no farther than it rises. These are dumps, and what bends the curve between them is footfalls.
        return min(found, float(np.median(downs)) / (3 * SIGMAS))
    while lag <= max(_SLOWEST_RIPPLE_S * rate_hz, 1) and len(volts) > 20 * lag:
        steps = volts[lag:] - volts[:-lag]
        if (steps < 0).sum() < _NOISE_FALLS * np.count_nonzero(steps):
            break
        bends = np.abs(steps[lag:] - steps[:-lag])
        # Each divisor is that quantile for normal noise of deviation 1.
        found = max(found, min(float(np.quantile(bends, 0.4)) / 1.28, float(np.quantile(np.abs(steps), 0.9)) / 2.33))
        lag *= 2
    return found


def first_where(volts: Floats, test: Callable[[Floats], np.ndarray]) -> int | None:
    """Looks at ever longer beginnings, so that a near answer costs little."""
    size = _FIRST_LOOK
    while True:
        if (hits := test(volts[:size])).any():
            return int(hits.argmax())
        if size >= len(volts):
            return None
        size *= 4


def descents(volts: Floats, least_v: float) -> Iterator[tuple[int, int]]:
    """(peak, trough) of each fall by more than `least_v`. Only a rise by as much ends one."""
    at = 0
    while (down := first_where(volts[at:], lambda part: np.maximum.accumulate(part) - part > least_v)) is not None:
        peak = at + down - int(volts[at : at + down + 1][::-1].argmax())
        up = first_where(volts[peak + 1 :], lambda part: part - np.minimum.accumulate(part) > least_v)
        at = peak + int(volts[peak : len(volts) if up is None else peak + 1 + up].argmin())
        yield peak, at


def most_rise(values: Floats, readings: int) -> float:
    """Over that many readings, or over all if there are fewer."""
    readings = min(readings, len(values) - 1)
    return max(float((values[readings:] - values[:-readings]).max()), 0.0) if readings > 0 else 0.0
