"""Keeps an instrument's own clock on the shared time axis."""

import math
from collections import deque
from typing import TypeVar

import numpy as np

from .channel import Floats

_Time = TypeVar("_Time", float, Floats)

_BUCKET_S = 1.0
_BUCKETS_KEPT = 90
_BUCKETS_TO_FIT = 3
_TOLERANCE_S = 0.004
_CATCH_UP_S = 10.0
_RETUNE_EVERY_S = 2.0
_STEEPEST_CATCH_UP = 0.2


class DriftTracker:
    """Maps device time to host time, by a line that bends, but never jumps, when the two drift apart.

    Data can arrive late but never early, so the earliest arrival of each second is the best witness.
    While the clocks agree within 4 ms the line is left alone, and the nominal rate stays exact.
    A pace beyond the `worst_error` of the device's clock shows only that the host has fallen behind, and is ignored.
    """

    def __init__(self, device_s: float, host_s: float, slope: float = 1.0, *, worst_error: float = math.inf) -> None:
        self.slope, self._worst_error = slope, worst_error
        self._device_s = self._tuned_s = device_s
        self._host_s = host_s
        self._earliest: deque[tuple[float, float]] = deque(maxlen=_BUCKETS_KEPT)
        self._catching_up = 0.0
        self._bucket: int | None = None
        self._best = (device_s, host_s)

    def host_time(self, device_s: _Time) -> _Time:
        return self._host_s + (device_s - self._device_s) * self.slope

    def skip(self, seconds: float) -> None:
        """Time passed that the device did not count."""
        self._host_s += seconds
        self._earliest.clear()
        self._bucket = None

    def observe(self, device_s: float, arrival_s: float) -> None:
        """Notes that all data up to `device_s` had come by `arrival_s`. Only later times are mapped anew."""
        bucket = math.floor(device_s / _BUCKET_S)
        if bucket != self._bucket:
            if self._bucket is not None:
                self._earliest.append(self._best)
                self._retune(device_s)
            self._bucket, self._best = bucket, (device_s, arrival_s)
        elif arrival_s - self.host_time(device_s) < self._best[1] - self.host_time(self._best[0]):
            self._best = (device_s, arrival_s)

    def _retune(self, device_s: float) -> None:
        if len(self._earliest) < _BUCKETS_TO_FIT or device_s - self._tuned_s < _RETUNE_EVERY_S:
            return
        device, host = np.array(self._earliest).T
        half = len(device) // 2
        slope = float(np.median((host[-half:] - host[:half]) / (device[-half:] - device[:half])))
        target = float(np.quantile(host + (device_s - device) * slope, 0.25))
        error = target - self.host_time(device_s)
        in_step = abs(error) < _TOLERANCE_S
        caught_up = self._catching_up and error * self._catching_up < 0
        if slope <= 0 or abs(slope - 1) > self._worst_error or (in_step and not caught_up):
            return
        self._catching_up = error = 0.0 if in_step else error
        self._host_s, self._device_s, self._tuned_s = self.host_time(device_s), device_s, device_s
        steepest = min(_STEEPEST_CATCH_UP, self._worst_error)
        self.slope = slope * (1 + min(max(error / _CATCH_UP_S, -steepest), steepest))
