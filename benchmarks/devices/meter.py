"""What a bench makes of a device's current."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from .chance import Random, log_uniform, one_of
from .chips import Chip
from .wakeups import Wakeup

_RATES_HZ = (10e3, 12.5e3, 20e3, 25e3, 40e3, 50e3, 100e3, 100e3, 125e3, 200e3)
_LONGEST_STEP_S = 5e-6
_RECHARGE_S, _RECHARGED_SHARE = 20e-6, 0.7


@dataclass(frozen=True)
class Meter:
    """It takes each sample's mean if it `integrates`, and otherwise a point. Noise is RMS; a step of 0 is none."""

    rate_hz: float
    time_constant_s: float
    integrates: bool
    noise_a: float
    step_a: float

    def __str__(self) -> str:
        sampling = f"{self.rate_hz / 1e3:g} kS/s ({'means' if self.integrates else 'points'})"
        return f"{sampling}, RC {self.time_constant_s * 1e6:.0f} µs, noise {self.noise_a * 1e6:.1f} µA"

    @property
    def settling_s(self) -> float:
        return 1e-3 + 5 * self.time_constant_s

    def read(self, chip: Chip, wakeups: Sequence[Wakeup], duration_s: float, random: Random) -> np.ndarray:
        steps = math.ceil(round(1 / self.rate_hz / _LONGEST_STEP_S, 6))
        step_s, count = 1 / self.rate_hz / steps, math.ceil(duration_s * self.rate_hz)
        edges_s = np.arange(count * steps + 1) * step_s
        pulses = [(each.start_s + at_s, *rest) for each in wakeups for at_s, *rest in each.pulses]
        amperes, floor_a = _means(np.array(pulses), edges_s), chip.sleep_a
        if converter := chip.converter:
            awake = np.flatnonzero(np.abs(amperes) > 1e-6)
            amperes[awake] *= 1 + converter.ripple * _sawtooth(edges_s[awake] * converter.ripple_hz, random)
            if charge_c := converter.recharge_c:
                amperes += _means(_recharges(chip.sleep_a, charge_c, duration_s, random), edges_s)
                floor_a *= 1 - _RECHARGED_SHARE
        kept = math.exp(-step_s / self.time_constant_s)
        filtered = np.reshape(lfilter([1 - kept], [1, -kept], amperes), (count, steps))
        samples = floor_a + (filtered.mean(axis=1) if self.integrates else filtered[:, 0])
        samples += random.normal(0, self.noise_a, count)
        return (np.rint(samples / self.step_a) * self.step_a if self.step_a else samples).astype(np.float32)


def draw_meter(random: Random) -> Meter:
    rate_hz, time_constant_s = one_of(random, _RATES_HZ), log_uniform(random, 5e-6, 0.5e-3)
    noise_a = log_uniform(random, 1e-6, 100e-6)
    integrates = time_constant_s * rate_hz < 1 or random.random() < 0.4
    return Meter(rate_hz, time_constant_s, integrates, noise_a, one_of(random, [0, 0, 2 * noise_a]))


def _means(pulses: np.ndarray, edges_s: np.ndarray) -> np.ndarray:
    """The mean current between edges, from the charge drawn so far, so that the narrowest pulse loses none."""
    starts_s, seconds, amperes = pulses.T
    times_s, changes_a = np.concatenate([starts_s, starts_s + seconds]), np.concatenate([amperes, -amperes])
    order = np.argsort(times_s)
    drawn_c = np.append(0, np.cumsum(np.cumsum(changes_a[order])[:-1] * np.diff(times_s[order])))
    return np.diff(np.interp(edges_s, times_s[order], drawn_c)) / edges_s[1]


def _sawtooth(cycles: np.ndarray, random: Random) -> np.ndarray:
    """A converter's pace wanders, so its ripple never keeps step with the wake-ups."""
    return 2 * ((cycles + np.cumsum(random.normal(0, 0.01, len(cycles)))) % 1) - 1


def _recharges(sleep_a: float, charge_c: float, duration_s: float, random: Random) -> np.ndarray:
    """Pulses that carry most of the sleep current."""
    period_s = charge_c / (_RECHARGED_SHARE * sleep_a)
    starts_s = np.cumsum(period_s * random.uniform(0.9, 1.1, math.ceil(1.2 * duration_s / period_s)))
    return np.column_stack(np.broadcast_arrays(starts_s, _RECHARGE_S, charge_c / _RECHARGE_S))
