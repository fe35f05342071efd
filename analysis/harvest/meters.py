"""The energy harvested between two times, and the meters for a power and for the charger."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from ...daq.store.stored_channel import Channel

_AT_ONCE = 1 << 20
_NOISE_VARIES = 1.3  # times its estimate, from one stretch to the next


@dataclass(frozen=True)
class Gain:
    """`variance` is that of `energy_j`, from the readings' noise; `seconds` are those measured.

    Across a load, `noise_j` is the part of `energy_j` that is noise, and `clear_peaks` counts ranges that top it.
    """

    seconds: float = 0.0
    energy_j: float = 0.0
    dumps: int = 0
    variance: float = 0.0
    noise_j: float = 0.0
    clear_peaks: int = 0

    @property
    def is_only_noise(self) -> bool:
        return not self.clear_peaks and 0 < self.energy_j <= _NOISE_VARIES * self.noise_j

    def __add__(self, other: "Gain") -> "Gain":
        return Gain(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


Meter = Callable[[float, float], Gain]


@dataclass(frozen=True, kw_only=True)
class Charger:
    """A capacitor that feeds a battery's charger through a diode and a resistor, and is read through more diodes."""

    adc_drop_v: float = 1.0
    diode_v: float = 0.35
    held_v: float = 3.75
    ohm: float = 10e3

    def __post_init__(self) -> None:
        if not min(self.held_v, self.ohm) > 0:
            raise InputError("The charger's voltage or resistor is not above zero.", "Check the values.")

    def current_a(self, adc_v: Floats) -> Floats:
        return np.maximum(adc_v + self.adc_drop_v - self.diode_v - self.held_v, 0) / self.ohm


def power_meter(channel: Channel) -> Meter:
    def between(start_s: float, end_s: float) -> Gain:
        if (found := channel.statistics(*channel.span(start_s, end_s))) is None:
            return Gain()
        return Gain(found.seconds, found.integral)

    return between


def charger_meter(channel: Channel, charger: Charger) -> Meter:
    def between(start_s: float, end_s: float) -> Gain:
        (first, stop), total = channel.span(start_s, end_s), Gain()
        for at in range(first, stop, _AT_ONCE):
            part = at, min(at + _AT_ONCE, stop)
            amperes = charger.current_a(channel.values(*part))
            seconds = np.broadcast_to(channel.timebase.seconds(*part), amperes.shape)
            total += Gain(float(seconds.sum()), charger.held_v * float(amperes @ seconds))
        return total

    return between
