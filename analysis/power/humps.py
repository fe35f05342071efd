"""The humps that a radio leaves in an event, and whether they are those of BLE."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks, peak_widths

from ...daq.channel import Floats, true_runs
from .waveform import Waveform

_SMOOTHING_S = 60e-6
_NOISE_SIGMAS = 6.5
_WAKE_UP_LEAD_S = 0.55e-3  # a processor's first spike is followed by a long wait for the crystal
_PITCH_S = (0.25e-3, 2.2e-3)  # from one advertising channel to the next, a scan request's answer included
_VISIT_S = (0.1e-3, 1.9e-3)
_TURNAROUND_S = 0.35e-3  # BLE's 150 µs between receiving and sending, and some blur


@dataclass(frozen=True)
class Hump:
    """Positions in the waveform, where the hump is half-way up from the higher of its two sides."""

    start: float
    end: float
    height_a: float

    @property
    def width(self) -> float:
        return self.end - self.start


class Evidence(IntEnum):
    NONE = 0
    LIKELY = 1
    CLEAR = 2


class Radio:
    """The part of an event in which a radio could be on: its `humps`, and the lowest current between each two."""

    def __init__(self, wave: Waveform) -> None:
        self._wave = wave
        width = max(round(_SMOOTHING_S * wave.rate_hz), 1)
        smooth = np.pad(uniform_filter1d(wave.rise_a, width, mode="constant"), 1)
        self.humps: list[Hump] = []
        self.valleys_a: list[float] = []
        self.top_a = 0.0
        if smooth.max() > 0:
            self.top_a = float(np.quantile(smooth[smooth > 0.4 * smooth.max()], 0.7))  # unmoved by a spike
            self._find_humps(smooth, max(0.08 * self.top_a, _NOISE_SIGMAS * wave.noise_a / width**0.5))

    def visits(self) -> list[list[Hump]] | None:
        """The humps of each of the three advertising channels, which the two deepest valleys divide."""
        humps, order = self.humps, np.argsort(self.valleys_a, kind="stable").tolist()
        depths = sorted(self.valleys_a)
        if len(humps) == 3 or (len(humps) > 3 and depths[2] - depths[1] > 0.12 * self.top_a):
            cuts = sorted(index + 1 for index in order[:2])
        elif len(humps) == 6 and not _alike(humps[0], humps[1]) and all(map(_alike, humps, humps[2:])):
            cuts = [2, 4]
        else:
            return None
        if max(self.valleys_a[cut - 1] for cut in cuts) > 0.88 * self.top_a:
            return None
        return [humps[first:stop] for first, stop in pairwise([0, *cuts, len(humps)])]

    def advertising_evidence(self) -> Evidence:
        if (visits := self.visits()) is None:
            return Evidence.NONE
        rate_hz = self._wave.rate_hz
        pitches = np.diff([visit[0].start for visit in visits]) / rate_hz
        lengths = np.array([visit[-1].end - visit[0].start for visit in visits]) / rate_hz
        heights = np.array([visit[0].height_a for visit in visits])
        blur = 1.5 / rate_hz
        plausible = _within(pitches, _PITCH_S) and _within(lengths, _VISIT_S) and heights.min() >= 0.6 * heights.max()
        if not plausible or pitches.max() > 2.3 * pitches.min() + blur:
            return Evidence.NONE
        even = np.ptp(pitches) <= 0.15 * pitches.mean() + blur and np.ptp(lengths) <= 0.3 * lengths.mean() + blur
        return Evidence.CLEAR if even and heights.min() >= 0.8 * heights.max() else Evidence.LIKELY

    def is_exchange(self) -> bool:
        """A connection event's shape: some set-up, then receiving and sending with only a turnaround between."""
        rate_hz = self._wave.rate_hz
        if len(self.humps) < 2 or (self.humps[0].start - self._wave.start) / rate_hz < 0.2e-3:
            return False
        first, second = self.humps[:2]
        turnaround_s, longest_s = (second.start - first.end) / rate_hz, max(first.width, second.width) / rate_hz
        return turnaround_s <= _TURNAROUND_S and longest_s <= 2.3e-3

    def _find_humps(self, smooth: Floats, prominence: float) -> None:
        # Equal heights, as in a clipped or quantised top, would each count as the highest; so tilt them apart.
        smooth = smooth + np.arange(len(smooth)) * (self.top_a * 1e-9 / len(smooth))
        peaks = find_peaks(smooth, height=0.45 * self.top_a, prominence=prominence)[0]
        if not len(peaks):
            return
        # Measured from the valleys next to it, or the tallest hump would span all the others.
        valleys = np.array([a + int(smooth[a:b].argmin()) for a, b in pairwise([0, *peaks, len(smooth)])])
        rises = smooth[peaks] - np.maximum(smooth[valleys[:-1]], smooth[valleys[1:]])
        _, _, starts, ends = peak_widths(smooth, peaks, 0.5, (rises, valleys[:-1], valleys[1:]))
        humps = [Hump(a - 0.5, b - 0.5, float(smooth[peak])) for a, b, peak in zip(starts, ends, peaks, strict=True)]
        first, stop = self._without_the_processor(humps, smooth)
        self.humps, self.valleys_a = humps[first:stop], smooth[valleys[first + 1 : stop]].tolist()

    def _without_the_processor(self, humps: list[Hump], smooth: Floats) -> tuple[int, int]:
        """A hump at either end is not the radio's if it is low, or stands much farther off than the others do."""
        rate_hz = self._wave.rate_hz
        lulls = [true_runs(smooth[int(a.end) + 1 : int(b.start) + 1] < 0.45 * self.top_a) for a, b in pairwise(humps)]
        lulls_s = [float(np.diff(runs).sum()) / rate_hz for runs in lulls]

        low = [hump.height_a < 0.7 * self.top_a for hump in humps]

        def is_far(lull_s: float, others: list[float]) -> bool:
            return lull_s > max(_WAKE_UP_LEAD_S, 1.6 * float(np.quantile(others or [0], 0.7, method="lower")))

        first, stop = 0, len(humps)
        while stop - first > 1 and (low[first] or is_far(lulls_s[first], lulls_s[first + 1 :])):
            first += 1
        while stop - first > 1 and (
            is_far(lulls_s[stop - 2], lulls_s[first : stop - 2]) or (low[stop - 1] and lulls_s[stop - 2] > 0.3e-3)
        ):
            stop -= 1
        return first, stop


def _alike(one: Hump, other: Hump) -> bool:
    return abs(one.height_a / other.height_a - 1) < 0.15 and abs(one.width - other.width) < 0.3 * one.width + 1


def _within(values: Floats, limits: tuple[float, float]) -> bool:
    return limits[0] <= values.min() and values.max() <= limits[1]
