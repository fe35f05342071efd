"""What a user may say about a profile. Nothing is required."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...daq.errors import InputError

RADIOS = ("ble", "none")
_USUAL_TOLERANCE_SHARE = 0.01  # that of a common resistor


@dataclass(frozen=True)
class KnownKind:
    """A kind as it was once found. One with no `name` is kept so that it cannot be taken for a named one beside it."""

    found_as: str
    name: str | None
    period_s: float | None
    duration_s: float
    charge_c: float
    peak_current_a: float


@dataclass(frozen=True, kw_only=True)
class ProfileOptions:
    """`threshold_a` is the least rise above the surrounding level that counts as an event.

    `pin` names a logic channel that is high during events; with `marks`, the recording's marks name them.
    `radio` is "ble" or "none" where the user knows. `gain_v_a` is that of a sense amplifier, in volts per ampere.
    `supply_channel` names the channel that holds the supply's voltage, where several could.
    `known_kinds` are names from earlier traces of the device; `rename` goes by the names that these leave.
    """

    channel: str | None = None
    shunt_ohm: float | None = None
    shunt_tolerance: float = _USUAL_TOLERANCE_SHARE
    supply_v: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    threshold_a: float | None = None
    pin: str | None = None
    marks: bool = False
    rename: Mapping[str, str] = field(default_factory=dict)
    radio: str | None = None
    gain_v_a: float | None = None
    supply_channel: str | None = None
    known_kinds: Sequence[KnownKind] = ()

    def check(self) -> None:
        for name in ("supply_v", "shunt_ohm", "threshold_a", "gain_v_a"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"The {name.split('_')[0]} is {value:g}.", "Give a value above zero.")
        if self.radio not in (None, *RADIOS):
            raise InputError(f"The radio {self.radio!r} is not known.", "Give ble or none, or leave it out.")
        if self.supply_v and self.supply_channel:
            raise InputError("The supply is given both as a voltage and as a channel.", "Leave one of them out.")
