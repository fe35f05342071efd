"""What the drivers of streaming instruments share."""

import math
import time
from collections.abc import Iterator

from ...daq.clock import Clock
from ...daq.errors import InstrumentError, Notice
from ...daq.source import Item
from ..config import StreamConfig
from .links.link import CHECK_THE_LINK, Link
from .links.transcript import Transcript
from .timeline import LONGEST_HOLD_S, Timeline

_GATHER_S = 0.008
_LONGEST_STEP_S = 1.0


class StreamSource:
    """The base of a `Source` whose samples go through a `Timeline`."""

    def __init__(self, config: StreamConfig, clock: Clock, transcript: Transcript | None) -> None:
        self.name, self.clock = config.title, clock
        self._transcript, self._follows_host = transcript, config.clock == "host"
        self._timeline: Timeline | None = None
        self.waiting_for = ""
        self.latency_s = 2 * LONGEST_HOLD_S * max(clock.speed, 1)

    @property
    def heard_at(self) -> float:
        return self._timeline.heard_at if self._timeline else -math.inf

    @property
    def held_s(self) -> float:
        return self._timeline.held_s if self._timeline else 0.0

    def release(self) -> Iterator[Item]:
        if self._timeline:
            yield from self._timeline.flush(if_idle=True)

    def unsettled(self) -> list[Notice]:
        return self._timeline.unsettled() if self._timeline else []

    def _gathered(self, link: Link) -> tuple[bytes, float]:
        """Some milliseconds of bytes, and when the last came. It never pauses, for a serial port holds very little."""
        parts, arrival_s, until = [], self.clock.now(), time.monotonic() + _GATHER_S
        try:
            while data := link.poll():
                parts.append(data)
                arrival_s = self.clock.now()
                if not self.clock.paced or time.monotonic() > until:
                    break
        except InstrumentError:
            if not parts:  # otherwise the next call meets the fault again
                raise
        return b"".join(parts), arrival_s


class Patience:
    """Counts a silence only while we are listening: the time for which this process was stopped is not the device's."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.renew()

    def renew(self) -> None:
        self._waited_s, self._checked_at = 0.0, time.monotonic()

    def check(self) -> None:
        now = time.monotonic()
        self._waited_s += min(now - self._checked_at, _LONGEST_STEP_S)
        self._checked_at = now
        if self._waited_s > self._seconds:
            raise InstrumentError(f"It sent no samples for {self._seconds:.2g} s.", CHECK_THE_LINK)
