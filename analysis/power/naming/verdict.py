"""The names of kinds, and how sure a name is."""

import re
from dataclasses import dataclass

from ....daq.channel import Indices

ADVERTISING, CONNECTION, RADIO = "ble_advertising", "ble_connection", "radio"
SAMPLE, BURST, PLATEAU, PARTIAL, OFF = "sample", "burst", "plateau", "partial", "off"
SLEEP = "sleep"
WAKEUP, CUT_WAKEUP = "wakeup", "wakeup_partial"
RENAMED = "renamed from"  # in the evidence
BLE = (ADVERTISING, CONNECTION)
BUILT_IN = (*BLE, RADIO, SAMPLE, BURST, PLATEAU, PARTIAL, OFF)
SURE_CHANCE = 0.9  # below it a name is warned of: higher warns of more right names, lower lets more wrong ones pass
ADVERTISING_CHANNELS = 3  # fixed by BLE


@dataclass(frozen=True)
class Verdict:
    """`family` is the name without its number. `could_be` has the other families, where `confidence` is not enough.

    `evidence` is what the timing shows; what the shape shows is put before it once the mean event is known.
    """

    family: str
    members: Indices
    confidence: float = 1.0
    evidence: str = ""
    could_be: tuple[str, ...] = ()


def family_of(name: str) -> str:
    return re.sub(r"_\d+$", "", name)


def numbered(family: str, number: int) -> str:
    """`burst`, `burst_2` and so on."""
    return family if number == 1 else f"{family}_{number}"
