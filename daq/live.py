"""The last seconds of every channel, already thinned for drawing."""

import threading
from collections import defaultdict, deque

import numpy as np

from .acquisition import Feed
from .channel import Block
from .source import Item
from .store.stored_channel import Envelope

_BINS = 4000


class LiveView:
    """A listener for an acquisition. It never waits for whoever draws it, so a frozen window loses no sample."""

    def __init__(self, span_s: float = 20.0) -> None:
        self.span_s = span_s
        self._lock = threading.Lock()
        self._recent: dict[str, deque[np.ndarray]] = defaultdict(deque)

    def __call__(self, feed: Feed, item: Item) -> None:
        if not isinstance(item, Block) or not len(item):
            return
        width = max(int(item.rate_hz * self.span_s / _BINS), 1)
        firsts = np.arange(0, len(item), width)
        values = item.values()
        bins = np.zeros((5, len(firsts)))
        bins[0] = item.start_s + firsts / item.rate_hz if item.times is None else item.times[firsts]
        bins[1] = np.minimum.reduceat(values, firsts)
        bins[2] = np.maximum.reduceat(values, firsts)
        bins[3] = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(item))
        bins[4, 0] = bool(item.gap)
        with self._lock:
            recent = self._recent[item.channel]
            if recent and recent[-1].shape[1] < _BINS // 20:  # a few long arrays join faster than many short ones
                bins = np.concatenate([recent.pop(), bins], axis=1)
            recent.append(bins)
            while recent[0][0, -1] < bins[0, -1] - self.span_s:
                recent.popleft()

    def envelope(self, channel: str, bins: int = _BINS, shift_s: float = 0.0) -> Envelope:
        with self._lock:
            parts = list(self._recent[channel])
        time_s, low, high, mean, after_gap = np.concatenate([np.empty((5, 0)), *parts], axis=1)
        if not len(time_s):
            return Envelope(time_s, low, high, mean, after_gap > 0)
        # Bins are fixed in time, not on the screen, so that the trace does not shimmer as it scrolls.
        column = np.floor(time_s * (max(bins, 100) / self.span_s))
        firsts = np.flatnonzero((np.diff(column, prepend=-np.inf) > 0) | (after_gap > 0))
        mean = np.add.reduceat(mean, firsts) / np.diff(firsts, append=len(mean))
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
        return Envelope(time_s[firsts] + shift_s, low, high, mean, after_gap[firsts] > 0)
