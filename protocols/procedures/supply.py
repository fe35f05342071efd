"""The device's supply, on a bench whose meter gives it."""

from typing import Any

from ...daq.errors import InputError
from ...daq.source import Supplying
from ..setup.bench import Bench
from .session import Session


def supply_of(session: Session) -> Supplying | None:
    return next((feed.source for feed in session.acquisition.feeds if isinstance(feed.source, Supplying)), None)


def change_voltage(session: Session, volts: float) -> dict[str, Any]:
    """The session's bench then says so too, for every later energy rests on it. Returns the instrument's keys."""
    if (supply := supply_of(session)) is None:
        raise InputError("No instrument of this bench powers the device.", "Set the voltage on its own supply.")
    if session.recorder and not session.recorder.finished.is_set():
        raise InputError("A recording has one supply voltage.", "Stop it first.")
    supply.set_supply(supply.powered, volts)
    document = session.bench.document
    changed = document["instrument"][[each.title for each in session.bench.instrument].index(supply.name)]
    changed["voltage"] = f"{volts:g} V"
    state_voltage(document, changed)
    session.bench = Bench.from_dict(document)
    return changed


def state_voltage(document: dict[str, Any], instrument: dict[str, Any]) -> None:
    """In a bench's keys, if it has that very instrument. A real board must never get a simulated one's voltage."""
    for each in document["instrument"]:
        if all(each.get(key) == instrument.get(key) for key in ("model", "name", "resource", "simulate")):
            each["voltage"] = instrument["voltage"]
            document |= {"supply": each["voltage"]} if "supply" in document else {}
