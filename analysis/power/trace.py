"""A recording's channel read as current, with what is known of its resolution and limits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...daq.channel import Floats, Indices, Role
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from .clipping import flat_top
from .options import ProfileOptions

_FASTEST_POINTS_HZ = 400e3
_LEAST_POINTS = 4096
_READ_AT_ONCE = 1 << 22
_INSPECTED = 1 << 13


@dataclass(frozen=True)
class Points:
    """Samples, or the means of several where the rate is higher than events need. `clipped` lists positions."""

    amperes: Floats
    seconds: float | Floats
    clipped: Indices


class CurrentTrace:
    def __init__(self, recording: Recording, options: ProfileOptions) -> None:
        self.channel = channel = choose_channel(recording, options)
        self.shunt_ohm = options.shunt_ohm or channel.spec.shunt_ohm
        self.scale = _amperes_per_unit(channel, options)
        self.first, self.stop = channel.span(options.start_s, options.end_s)
        if self.stop - self.first < 2:
            span = " to ".join(format_quantity(time_s, "s") for time_s in (recording.start_s, recording.end_s))
            where = "the chosen range" if channel.samples > 1 else recording.name
            raise InputError(f"{channel.name!r} has too few samples in {where}.", f"The recording runs from {span}.")
        self.runs = channel.runs(self.first, self.stop)
        longest = int(np.diff(self.runs).max())
        self.stride = max(min(math.ceil(channel.rate_hz / _FASTEST_POINTS_HZ), longest // _LEAST_POINTS), 1)
        self.rate_hz = channel.rate_hz / self.stride
        self._overview = channel.envelope(self.first, self.stop, 500)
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
        quiet = np.argsort(view.mean * self.scale)[[len(view.mean) * share // 100 for share in (5, 15, 25)]]
        steps = []
        for time_s in view.time_s[quiet].tolist():
            start = max(min(self.channel.span(time_s)[0], self.stop - _INSPECTED), self.first)
            for first, stop, calibration in self.channel.calibrations(start, min(start + _INSPECTED, self.stop))[:4]:
                steps.append(_step(self.channel.raw(first, stop)) * abs(calibration.gain * self.scale))
        return float(np.median(steps))

    def read(self, first: int, stop: int) -> Points:
        """Point k is the mean of the `stride` samples from `first + k·stride`; the last may have fewer."""
        if self.stride == 1:
            return self._read_samples(first, stop)
        step = _READ_AT_ONCE // self.stride * self.stride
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

    def _read_samples(self, first: int, stop: int) -> Points:
        raw = self.channel.raw(first, stop)
        parts, clipped = [], [np.empty(0, np.int64)]
        for a, b, calibration in self.channel.calibrations(first, stop):
            part = raw[a - first : b - first]
            parts.append(calibration.then(self.scale).apply(part))
            if self._at_limits:
                beyond = (part <= calibration.clip_low) | (part >= calibration.clip_high)
                clipped.append(a - first + np.flatnonzero(beyond))
        amperes = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if self._flat_top is not None:
            clipped.append(np.flatnonzero(amperes >= self._flat_top))
        return Points(amperes, self.channel.timebase.seconds(first, stop), np.unique(np.concatenate(clipped)))

    def _is_reversed(self) -> bool:
        """Events only ever add current, so excursions that all point down, and below zero, mean swapped leads."""
        view = self._overview
        low, usual, high = float(view.min.min()), float(np.median(view.mean)), float(view.max.max())
        return -low > abs(high) and (usual - low > 3 * (high - usual) or high < 0.2 * -low < -usual > 4 * (high - low))

    def _reaches_limits(self) -> bool:
        low, high = float(self._overview.min.min()), float(self._overview.max.max())
        for _, _, calibration in self.channel.calibrations(self.first, self.stop):
            limits = np.array([calibration.clip_low, calibration.clip_high])
            for limit in calibration.apply(limits[np.isfinite(limits)]):
                if low - abs(limit) * 1e-9 <= limit <= high + abs(limit) * 1e-9:
                    return True
        return False


def choose_channel(recording: Recording, options: ProfileOptions) -> Channel:
    if options.channel is not None:
        return recording.channel(options.channel)
    channels = recording.channels
    fitting = [each for each in channels if each.role in (Role.CURRENT, Role.SHUNT) or each.unit == "A"]
    fitting = fitting or [each for each in channels if each.unit == "V" and each.role is Role.OTHER]
    if len(fitting) == 1:
        return fitting[0]
    names = ", ".join(f"{each.name!r} ({each.unit or 'no unit'})" for each in fitting or channels)
    if fitting:
        raise InputError(
            f"{recording.name} has several channels that could be profiled.", f"Pick with --channel: {names}."
        )
    raise InputError(f"{recording.name} has no current or shunt channel, only {names}.", "Pick one with --channel.")


def _amperes_per_unit(channel: Channel, options: ProfileOptions) -> float:
    stored = channel.spec.shunt_ohm
    if channel.unit == "A":
        return stored / options.shunt_ohm if stored and options.shunt_ohm else 1.0
    if channel.unit != "V":
        raise InputError(
            f"{channel.name!r} is in {channel.unit or 'plain numbers'}, not amperes or volts.",
            "Pick another with --channel, or give its --unit.",
        )
    if not (shunt_ohm := options.shunt_ohm or stored):
        raise InputError(f"{channel.name!r} is in volts, and its shunt is not known.", "Add --shunt, such as 10ohm.")
    return 1 / shunt_ohm


def _step(raw: np.ndarray) -> float:
    levels = np.unique(raw)
    if raw.dtype.kind in "iu":
        return float(np.gcd.reduce(np.diff(levels.astype(np.int64)))) if len(levels) > 2 else 1.0
    gaps = np.diff(levels.astype(np.float64))
    if len(gaps) < 2 or len(levels) > len(raw) / 4:
        return 0.0
    # Values printed with few digits miss the grid a little. A few noiseless levels are no grid: they never flicker.
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))
    on_grid = np.abs(gaps / step - np.round(gaps / step)) < 0.1
    flicker = np.isclose(np.abs(np.diff(raw.astype(np.float64))), step, rtol=0.1, atol=0).mean()
    return step if on_grid.mean() > 0.9 and flicker > 0.03 else 0.0
