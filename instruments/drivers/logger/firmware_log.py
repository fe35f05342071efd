"""A serial logger with no channel: a firmware's log, whose every line is a mark."""

import threading
import time
from collections.abc import Iterator

from ....daq.clock import Clock
from ....daq.errors import InstrumentError, Notice
from ....daq.source import Connection, Item
from ...models.logger import LoggerConfig
from ..links.link import Link
from ..links.serial_wire import ReturningPort
from ..links.transcript import Transcript
from .log_lines import LogLines
from .noise import BYTES_JUDGED, is_noise

_BANNER_WITHIN_S, _REMOTE_BANNER_WITHIN_S = 0.2, 1.0
_ARRIVES_WITHIN_S = 0.05


class FirmwareLog:
    """It only listens, and no silence is a fault."""

    def __init__(self, config: LoggerConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        self.name, self.clock = config.title, clock
        self._config, self._transcript = config, transcript
        self._port = ReturningPort(config.resource or "")
        self._link: Link | None = None
        self._items: list[Item] = []
        self._heard, self._was_open, self._told_of_noise = b"", False, False

    def open(self, stop: threading.Event) -> Connection:
        config, clock = self._config, self.clock
        self._wire = wire = self._port.open(config.baud)
        wire.ask_for_low_latency()
        self._link = Link(wire, stop, config.timeout, self._transcript)
        self._lines = LogLines(config.baud, paced=clock.paced, speed=clock.speed)
        deadline = time.monotonic() + (_REMOTE_BANNER_WITHIN_S if "://" in wire.resource else _BANNER_WITHIN_S)
        self._items = []
        while not self._items and time.monotonic() < deadline:
            self._items += self._look()
        self._opened_s = clock.now()
        first = getattr(next(iter(self._items), None), "text", "")
        identity = first.lstrip("# ") if first.startswith("#") else f"firmware log on {wire.resource}"
        if self._was_open:
            self._items.append(Notice("gap", "Its port was lost for a while, so lines may be missing."))
        self._was_open = True
        return Connection(identity, (), {"baud": config.baud, "format": "log"}, _ARRIVES_WITHIN_S * clock.speed)

    def read(self) -> Iterator[Item]:
        yield from self._items
        try:
            if self._wire.has_waiting:  # it came while other instruments were connecting, and not at this moment
                yield from self._look(self._opened_s)
                self._lines.forget_stamps()
            while True:
                yield from self._look()
        except InstrumentError:
            yield from self._lines.finish()
            raise

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _look(self, arrival_s: float | None = None) -> Iterator[Item]:
        assert self._link is not None
        asked_s = self.clock.now()
        data = self._link.poll()
        # An empty look proves a quiet only up to its start, for this thread may be held up afterwards.
        yield from self._lines.feed(data, (arrival_s or self.clock.now()) if data else asked_s)
        if data and not self._told_of_noise:
            self._heard = (self._heard + data)[-BYTES_JUDGED:]
            if len(self._heard) == BYTES_JUDGED and is_noise(self._heard):
                self._told_of_noise = True
                yield Notice("garbled", f"It sends what is not text. Check baud (now {self._config.baud}).")
