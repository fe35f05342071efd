"""What the recorder needs of an instrument."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from .channel import Block, ChannelSpec
from .clock import Clock
from .errors import InstrumentError, Notice
from .labels import Mark

Item = Block | Mark | Notice


class GivenUp(InstrumentError):
    """A fault that connecting again would not mend."""


@dataclass(frozen=True)
class Connection:
    """What an instrument said of itself. `latency_s` is how long after a moment its samples may still come.

    `warnings` hold for as long as it is connected, so every recording gets them.
    """

    identity: str
    channels: tuple[ChannelSpec, ...]
    settings: dict[str, Any] = field(default_factory=dict)
    latency_s: float = 0.5
    idle_cause: str = "no data"
    warnings: tuple[Notice, ...] = ()

    @property
    def simulated(self) -> bool:
        """Every simulator says so in its identity, so the mark survives any cable or socket in between."""
        return "SIMULATED" in self.identity


class Source(Protocol):
    """All calls come from one thread. Once `stop` is set, any of them ends within a second, or raises Cancelled."""

    name: str
    clock: Clock

    def open(self, stop: threading.Event) -> Connection:
        """Connects and sets up. Called again, after `close`, to reconnect. Raises InstrumentError."""
        ...

    def read(self) -> Iterator[Item]:
        """Yields data, timed on `clock`, until stopped or finished. Raises InstrumentError."""
        ...

    def close(self) -> None: ...


@runtime_checkable
class Streaming(Protocol):
    """A source that may hold samples back until it can place them in time. `waiting_for` tells why it is quiet."""

    waiting_for: str

    @property
    def heard_at(self) -> float:
        """When it last received samples, by `time.monotonic`."""
        ...

    @property
    def held_s(self) -> float:
        """For how long the samples that it holds back have been coming."""
        ...

    def release(self) -> Iterator[Item]:
        """What it holds back, placed as well as can be. Another thread calls this, while `read` waits for data."""
        ...

    def unsettled(self) -> list[Notice]:
        """What a recording that ends now has to be warned of."""
        ...


@runtime_checkable
class Supplying(Protocol):
    """A source that powers the device. Unless it `makes_voltage`, it only switches one that it is told of."""

    name: str
    powered: bool
    supply_v: float
    makes_voltage: bool

    def check_voltage(self, volts: float) -> None:
        """Raises InputError for one that it cannot give."""
        ...

    def set_supply(self, powered: bool, volts: float) -> None:
        """From any thread. It takes effect within a moment, or on reconnecting, and leaves a mark."""
        ...
