"""What lies between a device and an instrument's input: dividers, shunts, amplifiers and probes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...daq.channel import ChannelSpec, Floats, Role
from ..config import ChannelConfig

Signal = Callable[[Floats], Floats]
Document = dict[str, Any]


def at_the_input(channel: ChannelConfig, signal: Signal) -> Signal:
    """`signal` is in the channel's unit. The driver's own conversion is not used, so that its faults show."""
    ohms = (channel.gain or channel.shunt or 1) if channel.role is Role.CURRENT else 1
    attenuation, bias = channel.divider * channel.scale / ohms, channel.zero
    return lambda times: (signal(times) / attenuation + bias) / channel.probe


@dataclass(frozen=True)
class Recorded:
    """A channel that is to be played into an instrument, with its least and its greatest value."""

    spec: ChannelSpec
    rate_hz: float
    low: float
    high: float

    def as_it_is(self) -> Document:
        """The channel's keys in a bench, with no front end."""
        spec = self.spec
        role = Role.OTHER if spec.role is Role.SHUNT and not spec.shunt_ohm else spec.role
        undo_shunt = spec.shunt_ohm if spec.shunt_ohm and role is Role.CURRENT else 1.0
        return {"name": spec.name, "role": role, "unit": spec.unit, "shunt": spec.shunt_ohm, "scale": undo_shunt}

    def spread_over(self, lowest: float, highest: float) -> Document:
        """The same, with a front end that spreads the signal over the readings from `lowest` to `highest`."""
        low, high = self.low, self.high
        if high - low <= 1e-9 * abs(high):
            low, high = low - max(abs(low), 1e-6) / 2, high + max(abs(high), 1e-6) / 2
        gain = math.nextafter((high - low) / (highest - lowest), math.inf)
        keys = self.as_it_is()
        return keys | {"scale": keys["scale"] * gain, "bias": lowest - low / gain, "range": [low, high]}
