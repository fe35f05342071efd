"""What a DC-DC converter does to a board's supply current."""

import numpy as np

from ....daq.channel import Floats
from .curve import Curve

_SPIKE_WIDTHS_S, _SPIKE_HEIGHTS = (5e-6, 40e-6), (3, 8)
_RINGING = np.array([0, 1, 0, -0.4, 0, 0.16, 0])
_RIPPLE, _TOOTH_S = 0.15, 37e-6
_RECHARGED_SHARE, _RECHARGE_S = 0.7, 20e-6
_RECHARGE_PERIOD_S, _GOLDEN = 17.3e-3, (5**0.5 - 1) / 2


class Converter:
    """Spikes add to an event's charge, and ripple does not. In sleep, a floor and pulses share the sleep current."""

    def __init__(self, sleep_a: float, random: np.random.Generator) -> None:
        self.floor_a = (1 - _RECHARGED_SHARE) * sleep_a
        self._spike_s, self._spike_height = random.uniform(*_SPIKE_WIDTHS_S), random.uniform(*_SPIKE_HEIGHTS)
        peak_a = 2 * _RECHARGED_SHARE * sleep_a * _RECHARGE_PERIOD_S / _RECHARGE_S
        self.recharge = Curve.through(np.linspace(0, _RECHARGE_S, 3), self.floor_a + np.array([0, peak_a, 0]))

    def drawn(self, seconds: Floats, amperes: Floats) -> Curve:
        """An event of these states, as the supply sees it. Waking gives the tallest spike, and each later rise one."""
        curve, starts = self._rippled(seconds, amperes), np.cumsum(seconds) - seconds
        rises = np.append(amperes.max(), np.diff(amperes) / 2)
        for start_s, rise_a in zip(starts, rises, strict=True):
            rings_s = min(3 * self._spike_s, (curve.end_s - start_s) / 2)
            if rise_a > 0 and rings_s > 0:
                times = start_s + np.linspace(0, rings_s, len(_RINGING))
                curve += Curve.through(times, self._spike_height * rise_a * _RINGING)
        return curve

    def recharge_starts(self, start_s: float, end_s: float) -> Floats:
        """Unevenly spaced, so that they keep step with no timer. Each time depends on its number alone."""
        numbers = np.arange(np.floor(start_s / _RECHARGE_PERIOD_S) - 1, end_s / _RECHARGE_PERIOD_S)
        starts = (numbers + 0.3 * (numbers * _GOLDEN % 1)) * _RECHARGE_PERIOD_S
        return starts[(starts + _RECHARGE_S > start_s) & (starts < end_s)]

    def _rippled(self, seconds: Floats, amperes: Floats) -> Curve:
        """Each state has a whole number of teeth, and so keeps its mean."""
        teeth = np.ceil(seconds / _TOOTH_S).astype(int)
        tooth_s, means = np.repeat(seconds / np.maximum(teeth, 1), teeth), np.repeat(amperes, teeth)
        steps = Curve.of_steps(tooth_s, means * (1 + _RIPPLE), self.floor_a)
        return Curve(steps.starts, steps.levels, np.append(-2 * _RIPPLE * means / tooth_s, 0))
