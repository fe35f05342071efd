"""Keeps what an acquisition has yielded lately."""

import copy
import math
import threading
from bisect import bisect_left, insort
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ..acquisition import Acquisition, Feed
from ..errors import Notice
from ..labels import Mark
from ..provenance import Provenance
from ..recorder import described
from ..source import Item
from .excerpt import Circumstances, Excerpt
from .held_channel import GrowingChannel

_MOST_BYTES_A_SECOND = 4 << 20  # of one channel: a quicker one is kept for less long
_MOST_MARKS, _MOST_NOTICES = 50_000, 100
_TIDY_EVERY_S = 0.5


class Scrollback:
    """A listener. It holds `keep_s` seconds of every channel, on the acquisition's own axis, and never more."""

    def __init__(self, acquisition: Acquisition, about: Provenance, keep_s: float = 60.0) -> None:
        self.keep_s = keep_s
        self._lock = threading.Lock()
        self._channels = {spec.name: GrowingChannel(spec) for spec in acquisition.channels}
        self._marks: list[Mark] = []
        self._end_s = self._tidied_s = -math.inf
        lasting = tuple(_named(feed, notice) for feed in acquisition.feeds for notice in feed.connection.warnings)
        began = datetime.now(UTC) - timedelta(seconds=acquisition.now())
        self._known = Circumstances(copy.deepcopy(described(acquisition, about)), began, lasting)

    def __call__(self, feed: Feed, item: Item) -> None:
        with self._lock:
            if isinstance(item, Mark):
                insort(self._marks, item, key=lambda mark: mark.time_s)
                del self._marks[:-_MOST_MARKS]
            elif isinstance(item, Notice):
                notices = (*self._known.notices[-_MOST_NOTICES:], (feed.source.clock.now(), _named(feed, item)))
                self._known = replace(self._known, notices=notices)
            else:
                self._channels[item.channel].write(item)
                self._end_s = max(self._end_s, item.end_s)
                if self._end_s - self._tidied_s > _TIDY_EVERY_S:
                    self._tidy()

    def change_supply(self, time_s: float, old_v: float, new_v: float) -> None:
        with self._lock:
            before = self._known.supplies or ((-math.inf, self._known.about.supply_v or old_v),)
            self._known = replace(self._known, supplies=(*before, (time_s, new_v)))

    def excerpt(self) -> Excerpt:
        """All that is held now. It copies no sample."""
        with self._lock:
            channels, marks, known = [each.held() for each in self._channels.values()], [*self._marks], self._known
        spans = [span for channel in channels if (span := channel.timebase.span)] or [(0.0, 0.0)]
        end_s = max(end_s for _, end_s in spans)
        return Excerpt(channels, marks, known, max(min(start_s for start_s, _ in spans), end_s - self.keep_s), end_s)

    def _tidy(self) -> None:
        self._tidied_s, before_s = self._end_s, self._end_s - self.keep_s
        for channel in self._channels.values():
            channel.let_go(before_s, self.keep_s * _MOST_BYTES_A_SECOND)
        del self._marks[: bisect_left(self._marks, before_s, key=lambda mark: mark.time_s)]


def _named(feed: Feed, notice: Notice) -> Notice:
    return Notice(notice.code, f"{feed.source.name}: {notice.message}")
