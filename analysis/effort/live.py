"""Intensity and workload from live channels, a second at a time."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...daq.channel import ChannelSpec
from ...daq.errors import InputError
from ...daq.wearer import check_wearer
from ..labels.activity_sets import is_static
from ..signals.channels import ACCELERATION_UNITS, pick_axes
from ..signals.live_buffer import LiveBuffer
from . import intensity, workload
from .frimat import resting_rate
from .heart_rate import READINGS, beats_by_second

_STALE_S = 3.0


class LiveIntensity(LiveBuffer):
    """`score` and `level` are None while there is no signal."""

    def __init__(self, channels: Sequence[ChannelSpec], thresholds: Sequence[float] | None = None) -> None:
        axes = pick_axes(channels, None, "The bench")
        self._rate_hz = min(intensity.READING_HZ, *(each.rate_hz for each in axes))
        self._period_s = intensity.READINGS / self._rate_hz
        super().__init__([each.name for each in axes], self._period_s + _STALE_S)
        self.thresholds = intensity.checked_thresholds(thresholds or intensity.THRESHOLDS)
        self.score: float | None = None
        self.seconds = dict.fromkeys(intensity.LEVELS, 0.0)
        self._gains = np.array([[ACCELERATION_UNITS[each.unit]] for each in axes])
        self._scored_s = -math.inf

    @property
    def level(self) -> str | None:
        return None if self.score is None else intensity.intensity_level(self.score, self.thresholds)

    def update(self, now_s: float) -> None:
        if now_s - (end_s := self.end_s) > _STALE_S + 1 / self._rate_hz:
            self.score = None
            return
        if end_s - self._scored_s > self._period_s + _STALE_S:
            self._scored_s = end_s - self._period_s
        while self._scored_s + self._period_s <= end_s + 1e-9:
            readings = self.at(self._scored_s + np.arange(intensity.READINGS) / self._rate_hz)
            if readings is None:
                self.score, self._scored_s = None, -math.inf
                return
            self.score = float(intensity.intensity_score(readings * self._gains))
            self.seconds[intensity.intensity_level(self.score, self.thresholds)] += self._period_s
            self._scored_s += self._period_s


class LiveWorkload(LiveBuffer):
    """`present` is of the activity under way, since it began. Unless stated, the resting rate is from rest so far."""

    def __init__(self, spec: ChannelSpec, age: float | None, resting_bpm: float | None) -> None:
        self._stale_s = _STALE_S + 1 / spec.rate_hz
        super().__init__([spec.name], 2 * self._stale_s)
        self._read_s = -math.inf
        self.restart(age, resting_bpm)

    def restart(self, age: float | None, resting_bpm: float | None) -> None:
        check_wearer(resting_bpm, age)
        self.age, self._stated_bpm = age, resting_bpm
        self.bpm: float | None = None
        self.resting_bpm = self._stated_bpm
        self.present: workload.ActivityWorkload | None = None
        self._beats: list[float] = []
        self._at_rest: list[float] = []
        self._exerted = False

    @property
    def lacking(self) -> str | None:
        """Why there is no score, and what would give one."""
        if self.bpm is None:
            return "No heart rate."
        if self.age is None:
            return "No score without the age."
        return "No score until a rest is labelled." if self.resting_bpm is None else None

    def update(self, now_s: float, activity: str | None) -> None:
        if now_s - self._read_s < 1:
            return
        self._read_s, end_s = now_s if now_s - self._read_s > 2 else self._read_s + 1, self.end_s
        stale = now_s - end_s > self._stale_s
        readings = None if stale else self.at(end_s - 1 + np.arange(READINGS) / READINGS)
        bpm = math.nan if readings is None else float(beats_by_second(readings)[0])
        self.bpm, name = None if math.isnan(bpm) else bpm, activity or ""
        self._beats = [*self._beats, bpm] if self.present and self.present.name == name else [bpm]
        self._exerted |= bool(name) and not is_static(name)
        # Once there is a resting rate, rest after an effort would only raise it.
        if self.bpm and is_static(name) and not self._stated_bpm and not (self._exerted and self.resting_bpm):
            self._at_rest.append(self.bpm)
            if len(self._at_rest) >= workload.LEAST_REST_S:
                with suppress(InputError):
                    check_wearer(found := resting_rate(np.array(self._at_rest)), self.age)
                    self.resting_bpm = found
        self.present = workload.workload_of(name, np.array(self._beats), self.resting_bpm, self.age, False)
