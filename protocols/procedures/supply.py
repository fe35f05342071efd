"""The device's supply, on a bench whose meter gives it."""

from typing import Any

from ...daq.errors import InputError
from ...daq.source import Supplying
from ..setup.bench import Bench
from .session import Session


def supply_of(session: Session) -> Supplying | None:
    return next((feed.source for feed in session.acquisition.feeds if isinstance(feed.source, Supplying)), None)


def change_voltage(session: Session, volts: float) -> None:
    """The session's bench then says so too, for every later energy rests on it."""
    if (supply := supply_of(session)) is None:
        raise InputError("No instrument of this bench powers the device.", "Set the voltage on its own supply.")
    if session.recorder and not session.recorder.finished.is_set():
        raise InputError("A recording has one supply voltage.", "Stop it first.")
    supply.set_supply(supply.powered, volts)
    state_voltage(document := session.bench.document, supply.name, volts)
    session.bench = Bench.from_dict(document)


def state_voltage(document: dict[str, Any], instrument: str, volts: float) -> None:
    """In a bench's keys, if it has that instrument."""
    for each in document["instrument"]:
        if each.get("name", each["model"]) == instrument and "voltage" in each:
            each["voltage"] = f"{volts:g} V"
            document |= {"supply": each["voltage"]} if "supply" in document else {}
