"""When an instrument was lost: from its last sample until the next, however late that was noticed."""

import math
import threading
from dataclasses import dataclass

from .acquisition import Acquisition, Feed
from .channel import Block
from .clock import SLEPT
from .source import Item

_FEW_SAMPLES = 3


@dataclass(frozen=True)
class Outage:
    """Times are on the acquisition's axis. `for_good` says that the instrument is no longer tried."""

    instrument: str
    cause: str
    start_s: float
    end_s: float = math.inf
    for_good: bool = False

    def __str__(self) -> str:
        return f"{self.instrument}: {self.cause.rstrip('.')}."


class Outages:
    """A listener. A fault, a silence, a sleep and a gap of `least_s` are outages. A scope's dead time is none."""

    def __init__(self, acquisition: Acquisition, least_s: float) -> None:
        self.feeds = [feed for feed in acquisition.feeds if feed.connection.channels]  # a log alone measures nothing
        self._least_s = least_s
        self._lock = threading.Lock()
        self._past: list[Outage] = []
        self._reached = {feed: feed.source.clock.now() * feed.source.clock.paced for feed in self.feeds}
        self._reconnections = {feed: feed.reconnections for feed in self.feeds}

    def __call__(self, feed: Feed, item: Item) -> None:
        if not isinstance(item, Block) or not len(item):
            return
        with self._lock:
            reached_s, reconnected = self._reached[feed], self._reconnections[feed] != feed.reconnections
            broken = reconnected or item.gap == SLEPT or self._is_long(feed, item.start_s - reached_s)
            if item.gap and broken and item.start_s > reached_s:
                self._past.append(Outage(feed.source.name, item.gap, reached_s, item.start_s))
            self._reached[feed], self._reconnections[feed] = max(reached_s, item.end_s), feed.reconnections

    def take_past(self) -> list[Outage]:
        """Those that have ended since the last call."""
        with self._lock:
            past, self._past = self._past, []
        return past

    def present(self, expected_until_s: float = -math.inf) -> list[Outage]:
        """A silence is known only once its driver says so, or if samples were `expected_until_s` and did not come."""
        found = []
        for feed in self.feeds:
            reached_s, fault = self._reached[feed], feed.fault
            late = not feed.finished.is_set() and self._is_long(feed, expected_until_s - reached_s)
            cause = SLEPT if _has_slept(feed) else fault.cause if fault else feed.waiting_for.partition(". ")[0]
            if cause := cause or "It sent no samples." * late:
                found.append(Outage(feed.source.name, cause, reached_s, for_good=feed.finished.is_set()))
        return found

    def awaited(self, time_s: float) -> list[str]:
        """The instruments that have yet to show that they were still there at this time."""
        return [feed.source.name for feed in self.feeds if not self._was_there(feed, time_s)]

    def _was_there(self, feed: Feed, time_s: float) -> bool:
        connection = feed.connection
        # A trigger may never come, but a scope that no longer answered would have been noticed by now.
        waited = connection.settings.get("trigger") and feed.source.clock.now() > time_s + connection.latency_s
        return bool(waited) or feed.finished.is_set() or self._reached[feed] >= time_s

    def _is_long(self, feed: Feed, gap_s: float) -> bool:
        connection = feed.connection
        if connection.settings.get("frame_s"):
            return False
        return gap_s > max(self._least_s, _FEW_SAMPLES / max(spec.rate_hz for spec in connection.channels))


def _has_slept(feed: Feed) -> bool:
    now_s = feed.source.clock.now()
    return not feed.finished.is_set() and all(feed.slept_before(spec.name, now_s) for spec in feed.connection.channels)
