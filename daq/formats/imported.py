"""What every importer returns, and the rules for units, roles and names that they share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..channel import Block, Calibration, ChannelSpec, Role
from ..errors import InputError, Notice
from ..labels import Label, Mark
from ..provenance import Omission, Provenance, Reading, UnitRead
from ..units import to_si
from .account import Account
from .options import ImportOptions, NeedsOption

Progress = Callable[[float], None]
_Item = TypeVar("_Item")

_NO_UNIT = ("", "none", "count", "counts", "-", "1")
_OTHER_UNITS = {
    "m/s^2": "m/s²",
    "m/s2": "m/s²",
    "m/s**2": "m/s²",
    "newton": "N",
    "newtons": "N",
    "g": "g",
    "bpm": "bpm",
}
_ROLES_OF_VOLTS = {"piezo": Role.PIEZO, r"(?<![a-z])v?cap": Role.CAPACITOR, "shunt": Role.SHUNT}


@dataclass
class Trace:
    """One channel of a foreign file, in the file's own unit; None if it states none."""

    name: str
    unit: str | None
    rate_hz: float
    blocks: Iterable[Block]
    dtype: str = "float64"
    timed: bool = False
    role: Role | None = None
    shunt_ohm: float | None = None
    instrument: str = ""


@dataclass
class Imported:
    """`warnings` may grow while the blocks are read."""

    format: str
    traces: list[Trace]
    provenance: Provenance = field(default_factory=Provenance)
    warnings: list[Notice] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    account: Account = field(default_factory=Account)

    def learn(self, found: Provenance) -> None:
        """Adds what the file has been found to say of itself. What it said first stands."""
        self.provenance = found.overridden_by(self.provenance)


def choose(names: Sequence[str], wanted: str, numbers: Sequence[int] | None = None, what: str = "column") -> int:
    """The position of the column that a user named, by its name or its number from 1."""
    numbers = range(1, len(names) + 1) if numbers is None else numbers
    for keys in ([name.casefold() for name in names], [str(number) for number in numbers]):
        if (key := wanted.strip().casefold()) in keys:
            return keys.index(key)
    listed = ", ".join(f"{number}: {name!r}" for number, name in zip(numbers, names, strict=True))
    raise InputError(f"The file has no {what} {wanted!r}.", f"Choose from {listed}.")


def chosen_only(items: Sequence[_Item], names: Sequence[str], options: ImportOptions) -> list[_Item]:
    return [items[choose(names, wanted)] for wanted in options.columns] or list(items)


def keep_chosen(imported: Imported, options: ImportOptions) -> None:
    chosen = chosen_only(imported.traces, [trace.name for trace in imported.traces], options)
    kept = set(map(id, chosen))
    for trace in imported.traces:
        if id(trace) not in kept:
            imported.account.leave_out("channels that were not chosen", trace.name)
    imported.traces = chosen


def settle_units(stated: Sequence[str | None], options: ImportOptions, warnings: list[Notice]) -> list[str]:
    """The file's own word stands, except for ADC counts that are scaled; the user's fills in where it is silent."""
    if options.unit is None:
        if all(unit is None for unit in stated):
            raise NeedsOption(
                "The file does not say what unit its values are in.",
                "Set `unit`, such as mA or V, or none for plain numbers.",
                "unit",
            )
        return [unit or "" for unit in stated]
    given = [part.strip() for part in options.unit.split(",")]
    if len(given) not in (1, len(stated)):
        raise InputError(f"`unit` names {len(given)} units for {len(stated)} channels.", "Give one, or one for each.")
    given = given * (len(stated) // len(given))
    if options.scale != 1:
        return given
    if all(stated) and any(in_si(own or "") != in_si(new) for own, new in zip(stated, given, strict=True)):
        warnings.append(Notice("option_ignored", f"The file states its units, so `unit` {options.unit} was not used."))
    return [own or new for own, new in zip(stated, given, strict=True)]


def in_si(unit: str) -> tuple[str, float]:
    if unit.strip().lower() in _NO_UNIT:
        return "", 1.0
    if unit.strip() in ("C", "F", "°C", "°F"):  # in a column of readings these are degrees
        return unit.strip(), 1.0
    if unit.strip() in ("µS", "μS", "uS"):  # and this is a skin's conductance
        return "µS", 1.0
    return to_si(unit) or (_OTHER_UNITS.get(unit.strip().lower(), unit.strip()), 1.0)


def to_channels(imported: Imported, options: ImportOptions) -> list[tuple[ChannelSpec, Iterable[Block]]]:
    """The traces with unique names, roles, and calibrations that end in SI. Stores the account in the provenance."""
    units = settle_units([trace.unit for trace in imported.traces], options, imported.warnings)
    channels: list[tuple[ChannelSpec, Iterable[Block]]] = []
    read: dict[str, UnitRead] = {}
    for trace, written in zip(imported.traces, units, strict=True):
        unit, factor = in_si(written)
        name, number = trace.name, 1
        while name in read:
            number += 1
            name = f"{trace.name} {number}"
        read[name] = UnitRead(name, written, _unit_origin(trace, imported.account, options))
        role = trace.role or guess_role(name, unit)
        spec = ChannelSpec(
            name,
            unit,
            trace.rate_hz,
            trace.dtype,
            role,
            trace.timed,
            instrument=trace.instrument,
            shunt_ohm=trace.shunt_ohm,
        )
        channels.append((spec, _scaled(trace.blocks, name, options.scale * factor, options.offset * factor)))
    account = imported.account
    left_out = tuple(Omission(each.what, each.count, each.example) for each in account.left_out.values())
    reading = Reading(account.time or "the format", account.time_unit, tuple(read.values()), left_out)
    imported.provenance = replace(imported.provenance, reading=reading)
    return channels


def _unit_origin(trace: Trace, account: Account, options: ImportOptions) -> str:
    if options.unit is not None and (not trace.unit or options.scale != 1):
        return "the user"
    return account.unit_origins.get(trace.name, "the format") if trace.unit else "not stated"


def _scaled(blocks: Iterable[Block], name: str, gain: float, offset: float) -> Iterable[Block]:
    for block in blocks:
        calibration: Calibration = block.calibration.then(gain, offset)
        yield replace(block, channel=name, calibration=calibration)


def guess_role(name: str, unit: str) -> Role:
    if unit == "V":
        return next((role for word, role in _ROLES_OF_VOLTS.items() if re.search(word, name.lower())), Role.OTHER)
    roles = {"A": Role.CURRENT, "g": Role.ACCELEROMETER, "m/s²": Role.ACCELEROMETER, "bpm": Role.HEART_RATE}
    return roles.get(unit, Role.OTHER)
