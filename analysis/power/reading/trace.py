"""A recording's channel read as current, with what is known of its resolution and limits."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....daq.channel import Calibration, Floats, Indices
from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ....daq.units import format_quantity
from ...signals.steps import step_of
from ..options import ProfileOptions
from .channels import READ_AT_ONCE_SAMPLES, Wiring
from .clipping import flat_top, on_lower_rail, without_spans
from .polarity import is_reversed, oriented
from .ragged import distinct

_FASTEST_POINTS_HZ = 400e3  # a faster trace is averaged down: this still gives BLE's shortest packet 32 points
_LEAST_POINTS = 4096  # in the longest run, so that averaging does not leave a short frame too coarse
_INSPECTED_SAMPLES = 1 << 13  # at each quiet place: enough for the converter's codes to repeat, and quick to read
_OVERVIEW_BINS = 500  # more place peaks and quiet parts better, and take longer to read
_LONGEST_BRIDGED_POINTS = 5  # missing in one gap: more could hide a packet, or a part of an event that matters
_PPK2_RATED_A = 1.0

_QUIET_PERCENTILES = (5, 15, 25)  # of the overview's bins: low enough to be at rest, but clear of the deepest dips
_INSPECTED_CALIBRATIONS = 4  # at each quiet place: bounds the work where a meter often changes its range


@dataclass(frozen=True)
class Points:
    """Samples, or the means of several where the rate is higher than events need. `clipped` lists positions."""

    amperes: Floats
    seconds: float | Floats
    clipped: Indices


class CurrentTrace:
    """`runs` are the ranges of samples that were measured. A long gap ends one, and they leave out the `rails`.

    A gap of a few samples lies within its run: the samples on its two sides are neighbours, and it adds no time.
    """

    def __init__(self, recording: Recording, options: ProfileOptions) -> None:
        self.wiring = Wiring.of(recording, options)
        self.channel = channel = self.wiring.channel
        self.scale = self.wiring.amperes_per_unit
        self.first, self.stop = channel.span(options.start_s, options.end_s)
        if self.stop - self.first < 2:
            span = " to ".join(format_quantity(time_s, "s") for time_s in (recording.start_s, recording.end_s))
            where = "the chosen range" if channel.samples > 1 else recording.name
            raise InputError(f"{channel.name!r} has too few samples in {where}.", f"The recording runs from {span}.")
        view = channel.envelope(self.first, self.stop, _OVERVIEW_BINS)
        self.reversed = is_reversed(channel, self.first, self.stop, view)
        sign = -1 if self.reversed else 1
        self.scale *= sign
        self.rails = on_lower_rail(channel, self.first, self.stop, oriented(view, sign), sign)
        self._overview = without_spans(channel, view, self.rails)
        self._bridge_gaps(channel.runs(self.first, self.stop))
        self._leave_out_rails()
        longest = int(np.diff(self.runs).max())
        self.stride = max(min(math.ceil(channel.rate_hz / _FASTEST_POINTS_HZ), longest // _LEAST_POINTS), 1)
        self.rate_hz = channel.rate_hz / self.stride
        within_range = recording.about.measured_by_ppk2(self.wiring.instrument) and self.clip_level_a < _PPK2_RATED_A
        self._flat_top = None if within_range else flat_top(channel, self.first, self.stop, self._overview, self.scale)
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

    def bridged_s(self, firsts: Indices, stops: Indices) -> Floats:
        """The time that is missing between the samples of each range, in the gaps that its run bridges."""
        earlier = self._missing_s[np.searchsorted(self._bridges, firsts, side="right")]
        return self._missing_s[np.searchsorted(self._bridges, stops)] - earlier

    def _bridge_gaps(self, runs: Indices) -> None:
        timebase, rate_hz, resumed = self.channel.timebase, self.channel.rate_hz, runs[1:, 0]
        gaps_s = timebase.time_at(resumed) - timebase.end_of(resumed - 1)
        missing = np.round(gaps_s * min(rate_hz, _FASTEST_POINTS_HZ), 6)
        # A gap of no length is one whose length the instrument could not tell.
        bridged = (missing > 0) & (missing <= _LONGEST_BRIDGED_POINTS)
        self._bridges, self._missing_s = resumed[bridged], np.append(0, np.cumsum(gaps_s[bridged]))
        self.runs = np.column_stack([runs[np.append(True, ~bridged), 0], runs[np.append(~bridged, True), 1]])

    def _leave_out_rails(self) -> None:
        firsts = np.sort(np.append(self.runs[:, 0], self.rails[:, 1]))
        stops = np.sort(np.append(self.runs[:, 1], self.rails[:, 0]))
        self.runs = np.column_stack([firsts, stops])[stops > firsts]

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
