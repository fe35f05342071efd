"""Sorts the falls of a capacitor's voltage into dumps, draws, leaks, dips and spikes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ...daq.channel import Floats
from ..signals.filters import running_median
from .excursions import BRIEF_S, chatter_in, dip_at, lasting_loss, opening_dip, rebound, ringing_at
from .swings import LEAST_FALL, SIGMAS, descents, jitter_of, step_between

Kind = Literal["dump", "draw", "leak", "dip", "spike"]
QUICKEST_LEAK_S = 200.0  # as a time constant. An electrolytic's data sheet allows 100 s, and real ones keep far longer.
_LONGEST_DUMP_S = 1.0
_EDGE_S = 0.1
_QUICK_CYCLE_S, _FEWEST_CYCLES = 10.0, 5


@dataclass(frozen=True)
class Event:
    """It lies between the readings `first` and `last`, and goes as far as `extreme_v`."""

    kind: Kind
    first: int
    last: int
    extreme_v: float
    certain: bool = True

    @property
    def empties(self) -> bool:
        """Whether something other than leakage took the charge."""
        return self.kind in ("dump", "draw")


class Run:
    """Readings with no gap among them. In `volts`, the dips and spikes are bridged.

    No fall of less than `least_v` is seen. One with a time constant above `leak_s` is taken for leakage.
    """

    def __init__(self, times: Floats, read: Floats, leak_s: float = QUICKEST_LEAK_S) -> None:
        self.times, self.read, self._leak_s = times, read, leak_s
        self.rate_hz = 1 / max(float(np.median(np.diff(times))), 1e-12)
        self.noise_v = jitter_of(read, self.rate_hz)
        self.highest_v = float(np.abs(running_median(read, 5, "mirror")).max())
        self.least_v = max(LEAST_FALL * self.highest_v, SIGMAS * self.noise_v, 2.5 * self._flicker_v(), 1e-9)
        self._sort(np.empty((0, 2)))
        # A footfall or two can refill a small capacitor, as suddenly as a dip ends. Then the converter's levels tell.
        dumps = np.array([(x.first, x.last) for x in self.events if x.kind == "dump"]).reshape(-1, 2)
        quick = len(dumps) >= _FEWEST_CYCLES and np.median(np.diff(times[dumps[:, 0]])) <= _QUICK_CYCLE_S
        if quick and any(each.kind in ("dip", "spike") for each in self.events):
            self._sort(np.quantile(read[dumps], [0.02, 0.98], axis=0) + np.array([[-1], [1]]) * self.least_v)

    def _sort(self, dump_levels: Floats) -> None:
        """`dump_levels` are the least and the most that a dump is known to fall from and to, if any are."""
        read, self.volts, self._dump_levels = self.read, self.read.copy(), dump_levels
        self.events: list[Event] = []
        for dip in chatter_in(read, self.rate_hz, self.least_v):
            self._draw_across(Event("dip", dip.first, dip.last, float(read[dip.first : dip.last].min()), dip.certain))
        self._falls = self._steep_falls()
        self._bridge_ends()
        # The narrowest go first, so that the time between two spikes is not taken for a dip.
        for widest in sorted({3, max(round(BRIEF_S * self.rate_hz), 3), max(len(read), 3)}):
            self._bridge(widest)
        self._name_falls()
        self.events.sort(key=lambda each: each.first)

    def _flicker_v(self) -> float:
        step_v = step_between(self.read)
        return step_v if (np.diff(self.read) == 0).mean() > 0.3 else 0.0

    def _steep_falls(self) -> list[tuple[int, int]]:
        """What still falls once the steepest leakage is added back."""
        volts, falls = self.volts, []
        leaked = np.minimum(np.abs(volts[1:]) * np.diff(self.times) / self._leak_s, self.least_v / 4)
        for peak, trough in descents(volts + np.append(0, np.cumsum(leaked)), self.least_v):
            part = volts[peak : trough + 1]
            margin_v = min((6 if self._is_sudden(peak, trough) else 3) * self.noise_v, (part[0] - part[-1]) / 3)
            first = int(np.flatnonzero(part[:-1] >= part[0] - margin_v)[-1])
            last = first + 1 + int(np.argmax(part[first + 1 :] <= part[-1] + margin_v))
            falls.append((peak + first, peak + last))
        return falls

    def _is_sudden(self, first: int, last: int) -> bool:
        part = self.volts[first : last + 1]
        margin_v = max(0.1 * (part[0] - part[-1]), min(6 * self.noise_v, (part[0] - part[-1]) / 3))
        down = int(np.argmax(part <= part[-1] + margin_v))
        took = down - int(np.flatnonzero(part[: down + 1] >= part[0] - margin_v)[-1])
        return took <= max(_LONGEST_DUMP_S * self.rate_hz, 2)

    def _bridge_ends(self) -> None:
        volts, end = self.volts, len(self.volts) - 1
        until, since = (self._falls[0][0], self._falls[-1][1]) if self._falls else (end, 0)
        if last := opening_dip(volts[: until + 1], self.rate_hz, self.least_v):
            self.events.append(Event("dip", 0, last, float(volts[:last].min()), certain=False))
            volts[:last] = volts[last]
        if ago := opening_dip(-volts[since:][::-1], self.rate_hz, self.least_v):
            self.events.append(Event("spike", end - ago, end, float(volts[-ago:].max()), certain=False))
            volts[-ago:] = volts[end - ago]

    def _bridge(self, widest: int) -> None:
        volts, mirror, end, done = self.volts, -self.volts[::-1], len(self.volts) - 1, 0
        longest_spike, least_loss_v = max(BRIEF_S * self.rate_hz, 3), max(self.least_v / 3, 6 * self.noise_v)
        for top, bottom in self._falls:
            if bottom <= done or self._is_like_a_dump(top, bottom):
                continue
            top, found = max(top, done), []
            dip = dip_at(volts, top, bottom, self.rate_hz, widest)
            if dip and lasting_loss(volts, top, dip.last, self.rate_hz) > least_loss_v:
                dip = None  # a load's pulse that took charge: a dump with a rebound
            if dip := dip or ringing_at(volts, top, bottom, self.rate_hz):
                found.append(Event("dip", dip.first, dip.last, float(volts[top : dip.last].min()), dip.certain))
            # A tap that is held and then dumped is a harvest, so a long spike needs every sign of being none.
            spike = dip_at(mirror, end - bottom, end - top, self.rate_hz, widest)
            if spike and (spike.last - (end - top) <= longest_spike or (spike.certain and spike.abrupt)):
                found.append(Event("spike", end - spike.last, bottom, float(volts[top]), spike.certain))
            if found:
                self._draw_across(event := min(found, key=lambda each: (not each.certain, each.last - each.first)))
                inside, done = slice(event.first, event.last), event.last
                mirror[::-1][inside] = -volts[inside]
        if done:
            self._falls = self._steep_falls()

    def _is_like_a_dump(self, top: int, bottom: int) -> bool:
        if not len(self._dump_levels):
            return False
        (least, most), ends = self._dump_levels, self.volts[[top, bottom]]
        return bool(((least <= ends) & (ends <= most)).all())

    def _draw_across(self, event: Event) -> None:
        self.events.append(event)
        ends, inside = [event.first, event.last], slice(event.first, event.last)
        self.volts[inside] = np.interp(self.times[inside], self.times[ends], self.volts[ends])

    def _name_falls(self) -> None:
        volts, end, since = self.volts, len(self.volts) - 1, 0
        edge = max(_EDGE_S * self.rate_hz, 1)
        falls, cuts = [named for fall in self._falls for named in self._named(*fall)], [0]
        for (kind, first, bottom), until in zip(falls, [*(each[1] for each in falls[1:]), end], strict=False):
            least_v = max(0.05 * (volts[first] - volts[bottom]), 5 * self.noise_v, self.least_v / 3)
            before, after = volts[since : first + 1], volts[bottom : until + 1]
            last = bottom + rebound(before, after, self.rate_hz, least_v, final=until == end)
            seen_whole = kind == "draw" or (first >= edge and end - bottom >= edge)
            self.events.append(Event(kind, first, last, float(volts[bottom]), seen_whole))
            cuts += [first, since := last]
        for start, stop in list(pairwise([*cuts, end]))[::2]:
            for peak, trough in descents(volts[start : stop + 1], self.least_v):
                self.events.append(Event("leak", start + peak, start + trough, float(volts[start + trough])))

    def _named(self, first: int, last: int) -> list[tuple[Kind, int, int]]:
        part = self.volts[first : last + 1]
        if self._is_sudden(first, last):
            return [("dump", first, last)]
        if (part[0] - part[-1]) * self._leak_s > np.abs(part).mean() * (self.times[last] - self.times[first]):
            return [("draw", first, last)]
        # Readings this far apart show even leakage as steep. A dump is a step far larger than the others.
        drops = -np.diff(part)
        large = np.flatnonzero(drops > self.least_v + 5 * running_median(np.abs(drops), 5, "mirror"))
        return [("dump", first + at, first + at + 1) for at in large.tolist()]
