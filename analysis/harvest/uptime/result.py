"""What a simulation of a device on its capacitor finds."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ....daq.errors import Notice
from .playing import Voltage
from .storage import Storage


@dataclass(frozen=True)
class Account:
    """The first two add up to the others. `spent_j` and `boots_j` are what reached the device."""

    start_j: float
    harvested_j: float
    spent_j: float
    boots_j: float
    converter_j: float
    leaked_j: float
    spilt_j: float
    end_j: float


@dataclass(frozen=True)
class Activity:
    """One part of a day, with the mean harvest of its activity."""

    name: str
    seconds: float
    harvest_w: float


@dataclass(frozen=True)
class Uptime:
    """`uptime` is the share of the time alive. `brownouts` are stops of the running device, without `failed_boots`.

    `least_capacitance_f` holds for `duration_s`. It is 0 if the harvest covers the spend at every moment, and None
    if the device starts dead. `sustained` says whether the mean harvest covers `need_w`: the mean spend before the
    converter, and the leak at the voltage of the stop. `reports` is None where the spend has none.
    `opening` is the voltage around a first brown-out that comes too early to be seen in the whole.
    """

    first_brownout_s: float | None
    brownouts: int
    uptime: float
    least_capacitance_f: float | None
    duration_s: float
    first_start_s: float | None
    boots: int
    failed_boots: int
    reports: int | None
    reports_missed: int | None
    harvest_w: float
    spend_w: float
    need_w: float
    sustained: bool
    lowest_v: float
    highest_v: float
    harvest_basis: str
    spend_basis: str
    simulated: bool
    storage: Storage
    energy: Account
    day: tuple[Activity, ...]
    voltage: Voltage = field(repr=False, compare=False)
    opening: Voltage | None = field(repr=False, compare=False)
    warnings: tuple[Notice, ...] = ()

    def to_json(self) -> dict[str, Any]:
        document = asdict(self)
        del document["opening"]
        document["storage"]["on_v"] = self.storage.restart_v
        return document | {"voltage": {name: column.tolist() for name, column in vars(self.voltage).items()}}
