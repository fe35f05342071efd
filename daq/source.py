"""What the recorder needs of an instrument."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from .channel import Block, ChannelSpec
from .clock import Clock
from .errors import InstrumentError, Notice
from .labels import Mark

Item = Block | Mark | Notice


class GivenUp(InstrumentError):
    """A fault that connecting again would not mend."""


@dataclass(frozen=True)
class Connection:
    """What an instrument said of itself. `latency_s` is how long after a moment its samples may still come."""

    identity: str
    channels: tuple[ChannelSpec, ...]
    settings: dict[str, Any] = field(default_factory=dict)
    latency_s: float = 0.5
    idle_cause: str = "no data"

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
