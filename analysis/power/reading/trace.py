"""A recording's channel read as current, with what is known of its resolution and limits."""

import copy
import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ....daq.channel import Calibration, Floats, Indices
from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ....daq.store.stored_channel import Envelope
from ....daq.units import format_quantity
from ...signals.steps import step_of
from ..options import ProfileOptions
from .channels import READ_AT_ONCE_SAMPLES, Wiring
from .clipping import flat_top, on_lower_rail
from .ragged import distinct

_FASTEST_POINTS_HZ = 400e3  # a faster trace is averaged down: this still gives BLE's shortest packet 32 points
_LEAST_POINTS = 4096  # in the longest run, so that averaging does not leave a short frame too coarse
_INSPECTED_SAMPLES = 1 << 13  # at each quiet place: enough for the converter's codes to repeat, and quick to read
_OVERVIEW_BINS = 500  # more place peaks and quiet parts better, and take longer to read
_FEW_RAILS = 2  # an instrument's fault comes once or twice, and clipped events again and again
_POINTS_UP_SHARE = 0.03  # of the rail's depth: a lower rise is noise, not an event the right way up

_QUIET_PERCENTILES = (5, 15, 25)  # of the overview's bins: low enough to be at rest, but clear of the deepest dips
_INSPECTED_CALIBRATIONS = 4  # at each quiet place: bounds the work where a meter often changes its range
_DOWNWARD_RATIO = 3  # of the fall to the rise, for swapped leads: lower takes an undershoot for them
# Of the lowest value's depth: a reversed trace without events stays under this, and usually lies deeper than it below
# zero.
_NEAR_ZERO_SHARE = 0.2
_STEADY_DEPTH_RATIO = 4  # times its whole swing: a trace nearer to zero may be only an offset with noise


@dataclass(frozen=True)
class Points:
    """Samples, or the means of several where the rate is higher than events need. `clipped` lists positions."""

    amperes: Floats
    seconds: float | Floats
    clipped: Indices


class CurrentTrace:
    """`runs` are the ranges of samples that were measured: they leave out gaps, and the `rails`."""

    def __init__(self, recording: Recording, options: ProfileOptions) -> None:
        self.wiring = Wiring.of(recording, options)
        self.channel = channel = self.wiring.channel
        self.scale = self.wiring.amperes_per_unit
        self.first, self.stop = channel.span(options.start_s, options.end_s)
        if self.stop - self.first < 2:
            span = " to ".join(format_quantity(time_s, "s") for time_s in (recording.start_s, recording.end_s))
            where = "the chosen range" if channel.samples > 1 else recording.name
            raise InputError(f"{channel.name!r} has too few samples in {where}.", f"The recording runs from {span}.")
        self.runs = channel.runs(self.first, self.stop)
        self._overview = channel.envelope(self.first, self.stop, _OVERVIEW_BINS)
        self.rails = on_lower_rail(channel, self.first, self.stop, self._overview)
        if len(self.rails) and not (self._is_reversed() and self._rails_are_events()):
            self._leave_out_rails()
        else:
            self.rails = self.rails[:0]
        longest = int(np.diff(self.runs).max())
        self.stride = max(min(math.ceil(channel.rate_hz / _FASTEST_POINTS_HZ), longest // _LEAST_POINTS), 1)
        self.rate_hz = channel.rate_hz / self.stride
        self.reversed = self._is_reversed()
        self.scale *= -1 if self.reversed else 1
        self._flat_top = flat_top(channel, self.first, self.stop, self._overview, self.scale)
        self._at_limits = self._reaches_limits()

    @property
    def clip_level_a(self) -> float:
        return max(float(self._overview.max.max()) * self.scale, float(self._overview.min.min()) * self.scale)

    @cached_property
    def step_a(self) -> float:
        """The converter's step where the current is low, as the samples show it; 0 if they show none."""
        view = self._overview
        quiet = np.argsort(view.mean * self.scale)[[len(view.mean) * share // 100 for share in _QUIET_PERCENTILES]]
        steps = []
        for time_s in view.time_s[quiet].tolist():
            start = max(min(self.channel.span(time_s)[0], self.stop - _INSPECTED_SAMPLES), self.first)
            for first, stop, calibration in self.channel.calibrations(
                start, min(start + _INSPECTED_SAMPLES, self.stop)
            )[:_INSPECTED_CALIBRATIONS]:
                steps.append(step_of(self.channel.raw(first, stop)) * abs(calibration.gain * self.scale))
        return float(np.median(steps))

    def around_the_peak(self, points: int) -> "CurrentTrace":
        """At most so many points, about the trace's highest. It is the trace itself if that is no longer."""
        length = points * self.stride
        if self.stop - self.first <= length:
            return self
        view, part = self._overview, copy.copy(self)
        peak_s = float(view.time_s[np.maximum(view.min * self.scale, view.max * self.scale).argmax()])
        part.first = max(min(self.channel.span(peak_s)[0], self.stop - length), self.first)
        part.stop = part.first + length
        runs = np.clip(self.runs, part.first, part.stop)
        part.runs, part.step_a = runs[runs[:, 1] > runs[:, 0]], self.step_a
        return part

    def read(self, first: int, stop: int, *, quick: bool = False) -> Points:
        """Point k is the mean of the `stride` samples from `first + k·stride`; the last may have fewer.

        A `quick` read may be in single precision, which halves the memory that a long trace has to pass through.
        """
        if self.stride == 1:
            return self._read_samples(first, stop, quick)
        step = READ_AT_ONCE_SAMPLES // self.stride * self.stride
        amperes, seconds, clipped = [], [], []
        for start in range(first, stop, step):
            samples = self._read_samples(start, min(start + step, stop))
            firsts = np.arange(0, len(samples.amperes), self.stride)
            if isinstance(samples.seconds, float):
                counts = np.diff(firsts, append=len(samples.amperes))
                amperes.append(np.add.reduceat(samples.amperes, firsts) / counts)
                seconds.append(counts * samples.seconds)
            else:
                seconds.append(np.add.reduceat(samples.seconds, firsts))
                amperes.append(np.add.reduceat(samples.amperes * samples.seconds, firsts) / seconds[-1])
            clipped.append((samples.clipped + start - first) // self.stride)
        return Points(np.concatenate(amperes), np.concatenate(seconds), np.unique(np.concatenate(clipped)))

    def drop_v(self, first: int, points: Points) -> Floats | None:
        """How far below the supply the device lies at each of the points that were read from `first`."""
        wiring = self.wiring
        if wiring.supply_channel is None:
            return points.amperes * wiring.shunt_ohm if wiring.shunt_ohm else None
        stop = min(first + len(points.amperes) * self.stride, self.stop)
        times = self.channel.timebase.even_times(first, stop, self.stride)
        low, high = wiring.supply_channel.span(float(times[0]), float(times[-1]))
        around = max(low - 1, 0), high + 2
        volts = np.interp(times, wiring.supply_channel.times(*around), wiring.supply_channel.values(*around))
        return (wiring.supply_v or 0.0) - volts

    def _rails_are_events(self) -> bool:
        """Swapped leads put clipped events on the lower rail too: many of them, or with nothing that points up."""
        view = self._overview
        if np.isin(self.rails, [self.first, self.stop]).any(axis=1).all():
            return False
        usual = np.median(view.mean)
        return len(self.rails) > _FEW_RAILS or view.max.max() - usual < _POINTS_UP_SHARE * (usual - view.min.min())

    def _leave_out_rails(self) -> None:
        firsts = np.sort(np.append(self.runs[:, 0], self.rails[:, 1]))
        stops = np.sort(np.append(self.runs[:, 1], self.rails[:, 0]))
        self.runs = np.column_stack([firsts, stops])[stops > firsts]
        view, timebase = self._overview, self.channel.timebase
        ends_s = np.append(view.time_s[1:], np.inf)
        touched = np.searchsorted(timebase.time_at(self.rails[:, 0]), ends_s) > np.searchsorted(
            timebase.time_at(self.rails[:, 1] - 1), view.time_s
        )
        if not touched.all():
            self._overview = Envelope(*(getattr(view, column.name)[~touched] for column in fields(view)))

    def _read_samples(self, first: int, stop: int, quick: bool = False) -> Points:
        raw = self.channel.raw(first, stop)
        parts, clipped = [], [np.empty(0, np.int64)]
        for a, b, calibration in self.channel.calibrations(first, stop):
            part = raw[a - first : b - first]
            parts.append((_in_single if quick else Calibration.apply)(calibration.then(self.scale), part))
            if self._at_limits:
                beyond = (part <= calibration.clip_low) | (part >= calibration.clip_high)
                clipped.append(a - first + np.flatnonzero(beyond))
        amperes = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if self._flat_top is not None:
            clipped.append(np.flatnonzero(amperes >= self._flat_top))
        return Points(amperes, self.channel.timebase.seconds(first, stop), distinct(np.concatenate(clipped)))

    def _is_reversed(self) -> bool:
        """Events only ever add current, so excursions that all point down, and below zero, mean swapped leads."""
        view = self._overview
        low, usual, high = float(view.min.min()), float(np.median(view.mean)), float(view.max.max())
        return -low > abs(high) and (
            usual - low > _DOWNWARD_RATIO * (high - usual)
            or high < _NEAR_ZERO_SHARE * -low < -usual > _STEADY_DEPTH_RATIO * (high - low)
        )

    def _reaches_limits(self) -> bool:
        low, high = float(self._overview.min.min()), float(self._overview.max.max())
        for _, _, calibration in self.channel.calibrations(self.first, self.stop):
            limits = np.array([calibration.clip_low, calibration.clip_high])
            for limit in calibration.apply(limits[np.isfinite(limits)]):
                if low - abs(limit) * 1e-9 <= limit <= high + abs(limit) * 1e-9:
                    return True
        return False


def _in_single(calibration: Calibration, raw: np.ndarray) -> Any:
    """An offset or a curve is still applied in double precision, where it could cancel most of the digits."""
    if calibration.offset or calibration.quadratic or calibration.cubic:
        return calibration.apply(raw).astype(np.float32)
    values = raw.astype(np.float32, copy=False)
    return values if calibration.gain == 1 else values * np.float32(calibration.gain)
