"""The harvester's circuit: what the recordings say of it, and what the user must. Nothing about it is guessed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....analysis.signals.channels import Kind
from ....daq.channel import Role
from ...jobs import Job
from ..options import CHANNEL, Given, Option, channel_among
from ..source import Contents, Entry

if TYPE_CHECKING:
    from ....analysis.harvest import Harvest, HarvestOptions

CAPACITANCE = Option("capacitance_f", "Capacitance", "such as 470 µF", "F", tip="Of the storage capacitor.")
LOAD = Option("load_ohm", "Load", "such as 10 kΩ", "ohm", tip="The resistor that the harvester's AC flows into.")
CHARGER = Option("charger", "Into a charger", kind="flag", tip="A capacitor that feeds a battery's charger.")
KEEP_OFFSET = Option(
    "keep_offset", "Keep the offset", kind="flag", tip="Counts the level at which an AC voltage rests as real DC."
)
CIRCUIT = (CAPACITANCE, LOAD, CHARGER, KEEP_OFFSET, CHANNEL)

POWER, STORED, AC, UNKNOWN = ("W", None), ("V", Role.CAPACITOR), ("V", Role.PIEZO), ("V", Role.OTHER)
_NEEDS: dict[Kind, tuple[str, tuple[Option, ...]]] = {
    STORED: ("The recordings do not state the capacitor's value. Give it to see the power.", (CAPACITANCE,)),
    AC: ("The recordings do not state the load that the harvester feeds. Give it to see the power.", (LOAD,)),
    UNKNOWN: (
        "The recordings do not state what this voltage is across. Give the load or the capacitance to see the power.",
        (LOAD, CAPACITANCE),
    ),
}


@dataclass(frozen=True)
class Circuit:
    """`channels` could be the harvester's, and are of `kind`. With no `lack`, its power can be measured."""

    contents: Contents
    kind: Kind | None
    channels: Sequence[str]
    lack: str = ""
    asks: Sequence[Option] = ()

    def measure(self, given: Given, job: Job) -> "Harvest":
        from ....analysis.harvest import measure_harvest

        return measure_harvest(self.contents.recordings(job), self.options(given))

    def options(self, given: Given) -> "HarvestOptions":
        from ....analysis.harvest import Charger, HarvestOptions

        return HarvestOptions(
            capacitance_f=given.quantity(CAPACITANCE),
            load_ohm=given.quantity(LOAD),
            keep_offset=given.flag(KEEP_OFFSET),
            charger=Charger() if given.flag(CHARGER) else None,
            channel=given.text(CHANNEL) or None,
        )


def circuit_of(contents: Contents, given: Given) -> Circuit:
    channel, stated = given.text(CHANNEL), stated_in(given)
    if not channel:
        contents = contents.only(_is_of_a_harvester, "harvester's signal")
    kinds = [AC, UNKNOWN] if given.text(LOAD) else [STORED, UNKNOWN] if stated else [POWER, STORED, AC, UNKNOWN]
    named = contents.keeping(channel) if channel else contents
    kind = next((each for each in kinds if named.names_of([each])), None)
    if kind is None and (channel or stated):
        return Circuit(contents.with_signal(kinds, channel, "such signal"), None, [])  # the analysis judges these
    if kind is None or not (channel or any(map(_is_of_a_harvester, contents.entries))):
        lack = "No recording has a harvester's signal: the voltage of a piezo or a capacitor, or a power."
        return Circuit(contents, None, [], lack)
    picker = [channel_among(contents.names_of([kind]))] * contents.is_ambiguous([kind])
    contents, names = contents.with_signal([kind], channel, "channel of this circuit"), named.names_of([kind])
    if picker and not channel:
        return Circuit(contents, kind, names, "Several channels could be the harvester's. Choose it.", picker)
    lack, asks = ("", ()) if stated or kind == POWER else _NEEDS[kind]
    return Circuit(contents, kind, names, lack, [*picker, *asks])


def stated_in(given: Given) -> str:
    """The circuit as the user gave it, in words."""
    parts = [f"{each.label.lower()} {given.text(each)}" for each in (CAPACITANCE, LOAD) if given.text(each)]
    return ", ".join(parts + ["a charger"] * given.flag(CHARGER))


def _is_of_a_harvester(entry: Entry) -> bool:
    """Beside a current, a power or a bare voltage is what a device spends."""
    spends = any(each.role in (Role.CURRENT, Role.SHUNT) for each in entry.signals)
    return bool(entry.names_of([STORED, AC] if spends else [POWER, STORED, AC, UNKNOWN]))
