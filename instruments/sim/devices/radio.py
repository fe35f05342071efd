"""When a BLE tag's radio wakes, and which of its events it then has."""

import itertools
import math
import threading

import numpy as np

from ....daq.channel import Floats
from .firmware import Firmware

_LONGEST_ADVERTISING_DELAY_S = 0.010
_DRAWN_AT_ONCE = 4096


class Radio:
    """`variants` holds the states of each event it can have: advertising, by the channels answered; then connection."""

    def __init__(self, firmware: Firmware, timing: np.random.Generator, peers: np.random.Generator) -> None:
        self._firmware, self._timing, self._peers, self._lock = firmware, timing, peers, threading.Lock()
        answers = itertools.product((False, True) if firmware.scan_requests else (False,), repeat=3)
        self.variants = [*map(firmware.advertising_answered, answers), firmware.connection]
        self.connection = len(self.variants) - 1
        self.lengths_s = np.array([np.array(states)[:, 0].sum() for states in self.variants])
        self._advertises_until_s = firmware.connect_at_s if firmware.connection_interval_s else math.inf
        self._first_beat_s = self._advertises_until_s + self.lengths_s.max()
        self._first_beat_s += peers.uniform(0.2, 0.6) * (firmware.connection_interval_s or 0)
        self._starts = np.array([firmware.advertising_interval_s * timing.uniform(0.2, 0.6)])
        self._answers = self._draw_answers(1)

    def events(self, start_s: float, end_s: float) -> tuple[Floats, np.ndarray]:
        """The starts of those that touch the range, and their places in `variants`."""
        since_s = start_s - self.lengths_s.max()
        advertised, answers = self._advertising(since_s, min(end_s, self._advertises_until_s))
        beats = self._beats(since_s, end_s)
        starts, variants = np.append(advertised, beats), np.append(answers, np.full(len(beats), self.connection))
        touching = (starts >= start_s - self.lengths_s[variants]) & (starts < end_s)
        return starts[touching], variants[touching]

    def _advertising(self, start_s: float, end_s: float) -> tuple[Floats, np.ndarray]:
        with self._lock:
            while self._starts[-1] <= end_s:
                delays = self._timing.uniform(0, _LONGEST_ADVERTISING_DELAY_S, _DRAWN_AT_ONCE)
                more = self._starts[-1] + np.cumsum(self._firmware.advertising_interval_s + delays)
                self._starts = np.append(self._starts, more)
                self._answers = np.append(self._answers, self._draw_answers(_DRAWN_AT_ONCE))
            first, stop = np.searchsorted(self._starts, [start_s, end_s])
            return self._starts[first:stop], self._answers[first:stop]

    def _draw_answers(self, count: int) -> np.ndarray:
        return (self._peers.random((count, 3)) < (self._firmware.scan_requests or 0)) @ np.array([4, 2, 1])

    def _beats(self, start_s: float, end_s: float) -> Floats:
        if not (period_s := self._firmware.connection_period_s):
            return np.empty(0)
        first, last = (math.floor((time_s - self._first_beat_s) / period_s) for time_s in (start_s, end_s))
        return self._first_beat_s + np.arange(max(first, 0), last + 2) * period_s
