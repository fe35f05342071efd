"""Watches live channels for what would spoil a recording."""

import math
from collections import defaultdict
from dataclasses import dataclass

from .acquisition import Acquisition, Feed
from .channel import Block
from .errors import Notice
from .source import Item

_SHOWN_FOR_S = 5.0
_FLAT_AFTER_S = 3.0


@dataclass
class _State:
    clipped_s: float = -math.inf
    gap_s: float = -math.inf
    gap: str = ""
    level: float = math.nan
    level_since_s: float = math.inf
    heard_s: float = math.inf


class Health:
    """A listener. `warnings` are those that hold now, or held in the last few seconds."""

    def __init__(self, acquisition: Acquisition) -> None:
        self._acquisition = acquisition
        self._states: dict[str, _State] = defaultdict(_State)
        self._notices: dict[Notice, float] = {}
        self._reconnected: dict[str, tuple[int, float]] = {}

    def __call__(self, feed: Feed, item: Item) -> None:
        now_s = feed.source.clock.now()
        if isinstance(item, Notice):
            self._notices = self._notices | {Notice(item.code, f"{feed.source.name}: {item.message}"): now_s}
        if not isinstance(item, Block) or not len(item):
            return
        state = self._states[item.channel]
        if item.is_clipped:
            state.clipped_s = now_s
        if item.gap and item.gap != feed.connection.idle_cause:
            state.gap_s, state.gap = now_s, item.gap
        if not item.samples.min() == item.samples.max() == state.level:
            state.level, state.level_since_s = item.samples[-1], item.end_s
        state.heard_s = item.end_s

    def warnings(self) -> list[Notice]:
        now_s = self._acquisition.now()
        found = [notice for notice, at_s in self._notices.items() if now_s - at_s < 4 * _SHOWN_FOR_S]
        for feed in self._acquisition.feeds:
            found += self._of_instrument(feed, now_s)
            found += [Notice(each.code, f"{feed.source.name}: {each.message}") for each in feed.connection.warnings]
            for spec in feed.connection.channels:
                state, name = self._states[spec.name], spec.name
                if now_s - state.clipped_s < _SHOWN_FOR_S:
                    found.append(Notice("clipped", f"{name} is clipping: widen its range or its divider."))
                if spec.unit and state.heard_s - state.level_since_s > _FLAT_AFTER_S:
                    found.append(Notice("flat", f"{name} is flat: check that it is connected."))
                if now_s - state.gap_s < _SHOWN_FOR_S:
                    found.append(Notice("gap", f"{name} had a gap: {state.gap.rstrip('.')}."))
        return found

    def _of_instrument(self, feed: Feed, now_s: float) -> list[Notice]:
        name = feed.source.name
        if fault := feed.fault:
            trying = "" if feed.finished.is_set() else " Reconnecting…"
            return [Notice("disconnected", f"{name}: {fault}{trying}")]
        if feed.waiting_for:
            return [Notice("silent", f"{name}: {feed.waiting_for}")]
        count, at_s = self._reconnected.get(name, (0, -math.inf))
        if feed.reconnections != count:
            self._reconnected[name] = count, at_s = feed.reconnections, now_s
        return [Notice("reconnected", f"{name} is connected again.")] if now_s - at_s < _SHOWN_FOR_S else []
