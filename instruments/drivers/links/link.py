"""Buffered, cancellable reading with a deadline, over any wire."""

import threading
import time
from typing import Protocol

from ....daq.errors import Cancelled, InstrumentError
from .transcript import Transcript

CHECK_THE_LINK = "Check its cable and power, and that no other program is using it."
_LONGEST_LINE = 1 << 16


class Wire(Protocol):
    """Raises InstrumentError when the link is lost."""

    def send(self, data: bytes) -> None: ...

    def receive(self) -> bytes:
        """What has arrived; nothing if a short wait brought none."""
        ...

    def close(self) -> None: ...


class Link:
    def __init__(self, wire: Wire, stop: threading.Event, timeout_s: float, transcript: Transcript | None) -> None:
        self.wire = wire
        self.stop = stop
        self.timeout_s = timeout_s
        self._transcript = transcript
        self._buffer = bytearray()

    def send(self, data: bytes) -> None:
        if self._transcript:
            self._transcript.add("sent", data)
        self.wire.send(data)

    def poll(self) -> bytes:
        """Whatever has arrived, perhaps nothing."""
        if self._buffer:
            return self._take(len(self._buffer))
        return self._receive()

    def read(self, count: int, awaited: str) -> bytes:
        while len(self._buffer) < count:
            self._fill(awaited)
        return self._take(count)

    def read_until(self, end: bytes, awaited: str) -> bytes:
        """Up to and without `end`."""
        while (found := self._buffer.find(end)) < 0:
            if len(self._buffer) > _LONGEST_LINE:
                raise InstrumentError(f"The reply to {awaited} does not end.", CHECK_THE_LINK)
            self._fill(awaited)
        return self._take(found + len(end))[:found]

    def drain(self, quiet_s: float) -> bytes:
        """Discards input until the wire has been quiet for `quiet_s`. Returns the last of it."""
        last = self._take(len(self._buffer))
        started = heard = time.monotonic()
        while time.monotonic() - heard < quiet_s:
            if data := self._receive():
                last, heard = data, time.monotonic()
            if heard - started > self.timeout_s:
                raise InstrumentError("It keeps sending data that nobody asked for.", "Switch it off and on.")
        return last

    def close(self) -> None:
        self.wire.close()

    def _take(self, count: int) -> bytes:
        data = bytes(memoryview(self._buffer)[:count])
        del self._buffer[:count]
        return data

    def _receive(self) -> bytes:
        if self.stop.is_set():
            raise Cancelled
        data = self.wire.receive()
        if data and self._transcript:
            self._transcript.add("received", data)
        return data

    def _fill(self, awaited: str) -> None:
        # The timeout is on silence, not on the whole reply: 4,000 points take 21 s at 9600 baud.
        deadline = time.monotonic() + self.timeout_s
        while not (data := self._receive()):
            if time.monotonic() > deadline:
                what = "The reply to {} was cut short." if self._buffer else "No reply to {} within {:g} s."
                raise InstrumentError(what.format(awaited, self.timeout_s), CHECK_THE_LINK)
        self._buffer += data
