"""Listens to a port whose lines are not known yet."""

import threading
import time
from collections import deque

from ....daq.errors import InstrumentError
from ....daq.formats.lines.splitting import LONGEST_LINE, Splitter
from ..links.serial_wire import SerialWire
from .log_lines import readable

Arrivals = list[tuple[bytes, float]]

_LINES_SHOWN, _WIDEST_LINE = 200, 300
_MOST_BYTES = 1 << 18
_ENDS_WITHIN_S = 3.0


class Listener:
    """It sends nothing. It keeps the latest lines to show, and the first bytes to judge, which have any header."""

    def __init__(self, resource: str, baud: int) -> None:
        self.resource, self.baud = resource, baud
        self.fault: InstrumentError | None = None
        self.bytes_heard = 0
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._arrivals: Arrivals = []
        self._lines: deque[str] = deque(maxlen=_LINES_SHOWN)
        self._unended = b""
        self._thread = threading.Thread(target=self._run, name="listen", daemon=True)
        self._thread.start()

    def arrivals(self) -> Arrivals:
        with self._lock:
            return list(self._arrivals)

    def lines(self) -> list[str]:
        """The last may not have its end yet."""
        with self._lock:
            lines = [*self._lines, *[self._unended.decode(errors="replace")] * bool(self._unended)]
        return [readable(line[:_WIDEST_LINE]) for line in lines]

    def close(self) -> None:
        """Returns once the port is free."""
        self._stop.set()
        self._thread.join(_ENDS_WITHIN_S)

    def _run(self) -> None:
        try:
            wire = SerialWire(self.resource, self.baud)
            try:
                self._listen(wire)
            finally:
                wire.close()
        except InstrumentError as fault:
            self.fault = fault

    def _listen(self, wire: SerialWire) -> None:
        splitter = Splitter()
        while not self._stop.is_set():
            if data := wire.receive():
                arrival_s = time.monotonic()
                with self._lock:
                    if self.bytes_heard < _MOST_BYTES:
                        self._arrivals.append((data, arrival_s))
                    self._lines += splitter.feed(data)
                    self._unended = (self._unended + data).replace(b"\r", b"\n").rpartition(b"\n")[2][-LONGEST_LINE:]
                    self.bytes_heard += len(data)
