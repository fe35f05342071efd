"""Keeps an instrument's own clock on the shared time axis. docs/time.md describes the method."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .channel import Floats

_Time = TypeVar("_Time", float, Floats)

CRYSTAL = 200e-6  # the worst error of each sort of clock: twice a crystal's usual tolerance
RESONATOR = 6e-3  # an Uno's ceramic resonator is good to about 0.5 %
LOOP = math.inf  # a sketch that prints whenever its loop comes round
RESOLVED_S = 0.02  # arrivals come in steps of up to 16 ms, so the host's clock says nothing of less than this
LONGEST_DELAY_S = 5.5  # data that is later than this is not taken to be merely delayed

_BUCKET_S = 0.5
_BUCKETS_KEPT = 180
_RECENT_BUCKETS = 40  # after a disturbance, the least that show a pace anew
_LEAST_BUCKETS = 4
_STRAIGHT_WITHIN_S = 0.006
_STRAIGHT_SHARE = 0.8
_WORTH_A_NEW_PACE_S = 0.009  # what a new pace must explain; less could be the arrivals' jitter
_IN_STEP_S = 0.004  # within this the axis is left alone, so that a good clock keeps its exact nominal rate
_CATCH_UP_S = 10.0
_GENTLE = 400e-6  # the steepest catching up: with a crystal's own error, a charge stays well within 0.1 %
_RETUNE_EVERY_S = 2.0


@dataclass
class _Line:
    """The host's time less the device's."""

    device_s: float
    offset_s: float
    slope: float = 0.0

    def at(self, device_s: _Time) -> _Time:
        return self.offset_s + (device_s - self.device_s) * self.slope


class DriftTracker:
    """Maps device time to host time, by a line that bends gently, and never jumps unless it is told to `skip`.

    Data can arrive late but never early, so the earliest arrival of each half second is the best witness. A drift is
    believed only where those lie on a straight line, of a slope within the `worst_error` of the device's clock.
    `speed` is that of a simulation, which magnifies the host's jitter.
    """

    def __init__(self, device_s: float, host_s: float, worst_error: float, speed: float = 1.0) -> None:
        self._worst_error, self._speed = worst_error, speed
        self._truth = _Line(device_s, host_s - device_s)  # when samples are believed to be taken
        self._axis = _Line(device_s, host_s - device_s)  # where they are put, which follows that
        self._earliest: deque[tuple[float, float]] = deque(maxlen=_BUCKETS_KEPT)
        self._bucket: int | None = None
        self._best = (device_s, math.inf)
        self._skipped_s = self._longest_straight_s = self._catching_up = 0.0
        self._first_s = self._on_time_s = self._tuned_s = device_s

    @property
    def slope(self) -> float:
        """Host seconds on the axis for each of the device's."""
        return 1 + self._axis.slope

    @property
    def pace(self) -> float:
        """The same as it is believed to be, without any catching up."""
        return 1 + self._truth.slope

    def host_time(self, device_s: _Time) -> _Time:
        return device_s + self._axis.at(device_s) + self._skipped_s

    def lateness(self, device_s: float, arrival_s: float) -> float:
        return arrival_s - device_s - self._truth.at(device_s) - self._skipped_s

    def misplacement(self, device_s: float) -> float:
        """How much later a sample is put than it is now believed to have been taken."""
        return self._axis.at(device_s) - self._truth.at(device_s)

    def skip(self, seconds: float, device_s: float) -> None:
        """Time passed that the device did not count. Where samples are put too late, the gap takes that up."""
        self._skipped_s += seconds
        self._axis.offset_s -= min(max(self.misplacement(device_s), 0), seconds / 2)

    def forget(self) -> None:
        """Drops the arrivals so far, which a `skip` has explained."""
        self._earliest.clear()
        self._bucket = None

    def learn_pace(self, arrivals: Sequence[tuple[float, float]]) -> None:
        """Judges the first (device_s, arrival_s) as a whole, before any sample is placed.

        Whether it keeps the nominal pace or takes another, only a longer stretch can overrule that.
        """
        self._longest_straight_s = math.inf
        for device_s, arrival_s in arrivals:
            self.observe(device_s, arrival_s)
        self._longest_straight_s = 0.0
        if self._earliest:
            self._believe()
        self._axis = replace(self._truth)
        self._longest_straight_s = arrivals[-1][0] - arrivals[0][0]
        self.forget()

    def observe(self, device_s: float, arrival_s: float) -> None:
        """Notes that all data up to `device_s` had come by `arrival_s`. Only later times are mapped anew."""
        bucket, seen = (
            math.floor(device_s / (_BUCKET_S * self._speed)),
            (device_s, arrival_s - device_s - self._skipped_s),
        )
        if bucket != self._bucket:
            if self._bucket is not None:
                self._earliest.append(self._best)
                self._believe()
                self._follow(device_s)
            self._bucket, self._best = bucket, seen
        elif seen[1] - self._truth.at(device_s) < self._best[1] - self._truth.at(self._best[0]):
            self._best = seen

    def adopt_any_pace(self) -> None:
        """For a device whose stated rate has proved to be wrong."""
        self._worst_error = LOOP
        if len(self._earliest) >= _LEAST_BUCKETS:
            device, offsets = np.array(self._earliest)[-_RECENT_BUCKETS:].T
            self._truth = _Line(float(device[-1]), float(offsets[-1]), max(_slope(device, offsets), -0.999))

    def _believe(self) -> None:
        device, offsets = np.array(self._earliest).T
        now_s, truth, resolved_s = float(device[-1]), self._truth, RESOLVED_S * self._speed
        windows = [slice(None), *[slice(-_RECENT_BUCKETS, None)] * (len(device) > _RECENT_BUCKETS)]
        line = next(filter(None, (self._straight(device[each], offsets[each]) for each in windows)), None)
        if line and abs(line.slope - truth.slope) * (now_s - line.device_s) > _WORTH_A_NEW_PACE_S * self._speed:
            # All that the new pace explains, since the data was last on time, was drift and not lateness.
            explained_s = abs(line.slope - truth.slope) * (now_s - min(self._on_time_s, line.device_s))
            whole = abs(line.at(now_s) - truth.at(now_s)) <= resolved_s + explained_s
            self._truth = truth = _Line(now_s, line.at(now_s) if whole else truth.at(now_s), line.slope)
        late_s = float(np.min((offsets - truth.at(device))[-_LEAST_BUCKETS:]))
        if late_s < resolved_s:
            self._on_time_s = now_s
            # An early arrival is proof. A late one may be the host's doing, and is followed only as a crystal drifts.
            truth.offset_s += min(late_s, CRYSTAL * _BUCKET_S * self._speed)

    def _straight(self, device: Floats, offsets: Floats) -> _Line | None:
        """The line that these arrivals lie on, if they are as good a witness as any before."""
        span_s, full = float(device[-1] - device[0]), len(device) == _BUCKETS_KEPT
        from_the_start = device[0] - self._first_s < 2 * _BUCKET_S * self._speed or len(device) >= _RECENT_BUCKETS
        if len(device) < _LEAST_BUCKETS or not from_the_start or not (full or span_s >= self._longest_straight_s):
            return None
        slope = _slope(device, offsets)
        residuals = offsets - slope * (device - device[0])
        within_s = (RESOLVED_S if self._worst_error == LOOP else _STRAIGHT_WITHIN_S) * self._speed
        on_it = np.abs(residuals - np.median(residuals)) < within_s
        if on_it.mean() < _STRAIGHT_SHARE or abs(slope) > self._worst_error or slope <= -1:
            return None
        # One step in the delay also fits a line, but it shows in one half only, and a drift in both.
        change, half = slope - self._truth.slope, len(device) // 2
        halves = (_slope(device[part], offsets[part]) - self._truth.slope for part in (slice(half), slice(half, None)))
        steep = abs(change) > _GENTLE and abs(change) * span_s > _WORTH_A_NEW_PACE_S * self._speed
        if steep and not (on_it[-1] and all(each / change > 1 / 4 for each in halves)):
            return None
        self._longest_straight_s = span_s
        return _Line(float(device[0]), float(np.quantile(residuals[on_it], 0.25)), slope)

    def _follow(self, device_s: float) -> None:
        error_s, pace = -self.misplacement(device_s), self._truth.slope
        in_step = abs(error_s) < _IN_STEP_S * self._speed
        caught_up = error_s * self._catching_up < 0
        new_pace = abs(pace - self._axis.slope + self._catching_up) > _GENTLE / 4
        if not new_pace and (device_s - self._tuned_s < _RETUNE_EVERY_S * self._speed or (in_step and not caught_up)):
            return
        steepest = min(max(_GENTLE, abs(pace) / 4), (1 + pace) / 4)
        self._catching_up = 0.0 if in_step else min(max(error_s / _CATCH_UP_S / self._speed, -steepest), steepest)
        self._axis, self._tuned_s = _Line(device_s, self._axis.at(device_s), pace + self._catching_up), device_s


def _slope(device: Floats, offsets: Floats) -> float:
    half = len(device) // 2
    return float(np.median((offsets[-half:] - offsets[:half]) / (device[-half:] - device[:half])))
