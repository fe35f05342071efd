"""A timeline played through a device, with the voltage that it had and the reports that it missed."""

from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Floats
from ...signals.channels import Progress
from .course import NO_REPORT, Course, Steps, Timeline
from .device import Device, Passed
from .storage import Storage

_BINS = 600  # about the width of a plot


@dataclass(frozen=True)
class Voltage:
    """In equal bins that start at `time_s`: the least and the most voltage, and the share of the time alive."""

    time_s: Floats
    low_v: Floats
    high_v: Floats
    alive: Floats


class Playing:
    """The firmware keeps its schedule while the device is dead, and a report is missed if any of it falls then."""

    def __init__(self, timeline: Timeline, storage: Storage, progress: Progress = lambda _: None) -> None:
        self.device, self.missed = Device(storage), 0
        self._edges_s = np.linspace(0, timeline.duration_s, _BINS + 1)
        self._low_j, self._high_j = np.full(_BINS, np.inf), np.zeros(_BINS)
        self._alive_s, self._seconds, self._last_missed = np.zeros(_BINS), np.zeros(_BINS), NO_REPORT
        timeline, spend = replace(timeline, cuts_s=self._edges_s), timeline.spend
        stuck_s = self._play(timeline, 0.0, progress, until_stuck=True)
        # In a boot loop the firmware never runs, so its events need not be gone through.
        self._play(replace(timeline, spend=Course.steady(0)), stuck_s, progress, until_stuck=False)
        self.missed += spend.reports_before(timeline.duration_s) - spend.reports_before(stuck_s)
        self.uptime = float(self._alive_s.sum() / self._seconds.sum())
        low_v, high_v = (np.sqrt(2 * each / storage.capacitance_f) for each in (self._low_j, self._high_j))
        self.voltage = Voltage(self._edges_s[:-1], low_v, high_v, self._alive_s / self._seconds)

    def _play(self, timeline: Timeline, from_s: float, progress: Progress, *, until_stuck: bool) -> float:
        """Returns the time that it came to."""
        for steps in timeline.pieces(from_s):
            if until_stuck and self.device.is_stuck:
                return float(steps.edges_s[0])
            progress(float(steps.edges_s[0]) / timeline.duration_s)
            self._note(steps, self.device.live_through(steps))
        return timeline.duration_s

    def _note(self, steps: Steps, passed: Passed) -> None:
        seconds = np.diff(steps.edges_s)
        first, last = np.searchsorted(self._edges_s, steps.edges_s[[0, -2]], "right") - 1
        bins, starts = slice(first, last + 1), np.searchsorted(steps.edges_s, self._edges_s[first : last + 1])
        self._low_j[bins] = np.minimum(self._low_j[bins], np.minimum.reduceat(passed.low_j, starts))
        self._high_j[bins] = np.maximum(self._high_j[bins], np.maximum.reduceat(passed.high_j, starts))
        self._alive_s[bins] += np.add.reduceat(np.maximum(seconds - passed.dead_s, 0), starts)
        self._seconds[bins] += np.add.reduceat(seconds, starts)
        missed = np.unique(steps.reports[(passed.dead_s > 0) & (steps.reports > self._last_missed)])
        self.missed += len(missed)
        self._last_missed = int(missed.max(initial=self._last_missed))
