"""The planned capacitor, the converter behind it, and the voltages at which the device stops and starts."""

import math
from dataclasses import dataclass

from ....daq.errors import InputError

_COLD_ON_RATIO = 1.2  # times the voltage at which it stops


@dataclass(frozen=True, kw_only=True)
class Storage:
    """The device runs from the first moment if `start_v` is above `off_v`, and otherwise waits for `on_v`.

    The converter lies between the capacitor and the device, so what the device spends and `boot_j` are divided by
    `efficiency`. Harvest that would take the capacitor beyond `rating_v` is spilt.
    """

    capacitance_f: float
    start_v: float
    off_v: float
    on_v: float | None = None
    rating_v: float | None = None
    leak_ohm: float | None = None
    efficiency: float = 1.0
    boot_j: float | None = None

    def __post_init__(self) -> None:
        sizes = {"capacitance": self.capacitance_f, "rating": self.rating_v, "leak's resistance": self.leak_ohm}
        for name, value in sizes.items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The {name} is {value:g}.", "Give a value above zero.")
        if not 0 < self.off_v < math.inf:
            raise InputError("No device runs down to zero volts.", "Set `off_v` above zero, such as 1.8 V.")
        if not (0 <= self.start_v < math.inf and 0 <= (self.boot_j or 0) < math.inf):
            raise InputError("`start_v` or `boot_j` is below zero.", "Check the values.")
        if not 0 < self.efficiency <= 1:
            raise InputError(f"The efficiency is {100 * self.efficiency:g} %.", "Give a share, such as 80%.")
        if self.top_v < max(self.start_v, self.on_v or 0) or self.top_v <= self.off_v:
            raise InputError("The capacitor is not rated for these voltages.", "Raise `rating_v`, or lower them.")
        if not self.off_v < self.restart_v < math.inf:
            raise InputError("The device would restart no higher than it stops.", "Set `on_v` above `off_v`.")

    @property
    def starts_alive(self) -> bool:
        return self.start_v > self.off_v

    @property
    def top_v(self) -> float:
        return self.rating_v or math.inf

    @property
    def restart_v(self) -> float:
        """`on_v`; or else where it started; or for a device that starts dead, a fifth above `off_v`."""
        if self.on_v is not None:
            return self.on_v
        return self.start_v if self.starts_alive else min(_COLD_ON_RATIO * self.off_v, self.top_v)

    @property
    def decay_hz(self) -> float:
        """The share of its energy that leaks in a second."""
        return 2 / (self.leak_ohm * self.capacitance_f) if self.leak_ohm else 0.0

    @property
    def usable_j(self) -> float:
        """What reaches the device between a restart and a stop, with no harvest."""
        return (self.energy_at(self.restart_v) - self.energy_at(self.off_v)) * self.efficiency

    @property
    def can_boot(self) -> bool:
        return (self.boot_j or 0) < self.usable_j

    def energy_at(self, volts: float) -> float:
        return self.capacitance_f * volts**2 / 2

    def leak_at(self, volts: float) -> float:
        return volts**2 / self.leak_ohm if self.leak_ohm else 0.0
