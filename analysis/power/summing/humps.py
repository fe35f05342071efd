"""The humps that a radio leaves in an event, and the channels that they belong to."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from ....daq.channel import Floats, true_runs
from ...signals.filters import running_mean
from ...signals.peaks import crossings, prominent_peaks
from ..naming.sketch import despiked
from ..naming.verdict import ADVERTISING_CHANNELS
from ..reading.waveform import Waveform

_SMOOTHING_S = 60e-6  # under BLE's shortest packet of 80 µs, so that it keeps its height
_NOISE_SIGMAS = 6.5  # high, because a prominence runs from a trough of the noise to a peak of it
_WAKE_UP_LEAD_S = 0.55e-3  # a processor's first spike is followed by a long wait for the crystal
_OVERSHOOT_S = 200e-6  # two packets' peaks lie further apart, by the shortest packet and the turnaround of 150 µs
_SHALLOW_SHARE = 0.78  # of the next hump's height: a turnaround dips lower, unless a filter fills it
_MOST_VISIT_HUMPS = 4  # a packet, a request, a response, and one stray
# The three packets' spreads in length and in height, added: more takes any three humps for them.
_MOST_UNLIKE_SHARE = 0.75
LEAST_ANSWER_S = 0.25e-3  # the shortest scan response and its turnaround, less some blur

_TALL_SHARE = 0.4  # of the peak: what is lower is set-up, and has no say in the radio's height
_TOP_QUANTILE = 0.7  # of the tall points: above the flanks, and below a spike
_LEAST_PROMINENCE_SHARE = 0.08  # of the top: lower takes a converter's ripple for humps, and higher joins packets
_RADIO_ON_SHARE = 0.45  # of the top: a listen may draw only half of what a packet does
_UNLIKE_WEIGHT = 2  # in choosing the channels: high, for BLE sends the same packet on each
_VALLEY_WEIGHT = 2  # high too, for the radio is off between channels
_HINT_WEIGHT = 0.5  # of the channels' lengths and their humps' order: low, for answers and blur upset both
_LOW_HUMP_SHARE = 0.7  # of the top: a lower hump at an end may be the processor's; higher drops a weak listen
_FAR_LULL_RATIO = 1.6  # times a long lull between the other humps: the radio's own are much alike
_LONG_LULL_QUANTILE = 0.7  # of the lulls: one between channels, rather than a turnaround
_LONGEST_TURNAROUND_S = 0.3e-3  # twice BLE's 150 µs: a low last hump that follows sooner is a listen


@dataclass(frozen=True)
class Hump:
    """Positions in the waveform, where the hump is half-way up from the higher of its two sides."""

    start: float
    end: float
    height_a: float

    @property
    def width(self) -> float:
        return self.end - self.start


class Radio:
    """The part of an event in which a radio could be on: its `humps`, and the lowest current between each two."""

    def __init__(self, wave: Waveform) -> None:
        self._wave = wave
        width = max(round(_SMOOTHING_S * wave.rate_hz), 1)
        smooth = np.pad(running_mean(despiked(wave.rise_a, wave.rate_hz), width, "constant"), 1)
        self.humps: list[Hump] = []
        self.valleys_a: list[float] = []
        self.top_a = 0.0
        if smooth.max() > 0:
            self.top_a = float(
                np.quantile(smooth[smooth > _TALL_SHARE * smooth.max()], _TOP_QUANTILE)
            )  # unmoved by a spike
            self._find_humps(
                smooth, max(_LEAST_PROMINENCE_SHARE * self.top_a, _NOISE_SIGMAS * wave.noise_a / width**0.5)
            )

    def visits(self) -> list[list[Hump]] | None:
        """The humps of each of the three advertising channels: each begins with the same packet, after a valley."""
        humps, scored = self.humps, []
        for cuts in (
            combinations(range(1, len(humps)), 2) if len(humps) <= ADVERTISING_CHANNELS * _MOST_VISIT_HUMPS else ()
        ):
            visits = [humps[first:stop] for first, stop in pairwise([0, *cuts, len(humps)])]
            if max(map(len, visits)) <= _MOST_VISIT_HUMPS:
                widths = np.array([visit[0].width + 1 for visit in visits])
                heights = np.array([visit[0].height_a for visit in visits])
                unlike = np.ptp(widths) / widths.max() + np.ptp(heights) / heights.max()
                lengths = np.sort([visit[-1].end - visit[0].start for visit in visits]) / self._wave.rate_hz
                # Channels last the same, but for those on which a scan request was answered.
                uneven = sum(min(step, max(LEAST_ANSWER_S - step, 0)) for step in np.diff(lengths)) / LEAST_ANSWER_S
                valleys = sum(self.valleys_a[cut - 1] for cut in cuts) / self.top_a
                # A listen is shorter than the packet before it, as a rule.
                disorder = sum(visit[1].width > visit[0].width for visit in visits if len(visit) > 1)
                scored.append(
                    (
                        _UNLIKE_WEIGHT * unlike
                        + uneven * _HINT_WEIGHT
                        + _VALLEY_WEIGHT * valleys
                        + disorder * _HINT_WEIGHT,
                        unlike,
                        visits,
                    )
                )
        best = min(scored, key=lambda each: each[0], default=None)
        return best[2] if best and best[1] <= _MOST_UNLIKE_SHARE else None

    def _find_humps(self, smooth: Floats, prominence: float) -> None:
        # Equal heights, as in a clipped or quantised top, would each count as the highest; so tilt them apart.
        smooth = smooth + np.arange(len(smooth)) * (self.top_a * 1e-9 / len(smooth))
        peaks = prominent_peaks(smooth, _RADIO_ON_SHARE * self.top_a, prominence)
        # An edge that overshoots is no hump of its own: it runs at once into the next, with hardly a valley.
        overshoots = np.array(
            [
                b - a <= _OVERSHOOT_S * self._wave.rate_hz + 1
                and smooth[a:b].min() > _SHALLOW_SHARE * smooth[b] < smooth[a] * _SHALLOW_SHARE
                for a, b in pairwise(peaks)
            ],
            bool,
        )
        for a, b in zip(peaks[:-1][overshoots], peaks[1:][overshoots], strict=True):
            smooth[a - 1 : b] = np.minimum(smooth[a - 1 : b], smooth[a:b].min())
        peaks = np.delete(peaks, np.flatnonzero(overshoots))
        if not len(peaks):
            return
        # Measured from the valleys next to it, or the tallest hump would span all the others.
        valleys = np.array([a + int(smooth[a:b].argmin()) for a, b in pairwise([0, *peaks, len(smooth)])])
        rises = smooth[peaks] - np.maximum(smooth[valleys[:-1]], smooth[valleys[1:]])
        humps = []
        for peak, rise, (before, after) in zip(peaks.tolist(), rises, pairwise(valleys.tolist()), strict=True):
            start, end = crossings(smooth, before, peak, after, smooth[peak] - rise / 2)
            humps.append(Hump(start - 0.5, end - 0.5, float(smooth[peak])))
        first, stop = self._without_the_processor(humps, smooth)
        self.humps, self.valleys_a = humps[first:stop], smooth[valleys[first + 1 : stop]].tolist()

    def _without_the_processor(self, humps: list[Hump], smooth: Floats) -> tuple[int, int]:
        """A hump at either end is not the radio's if it is low, or stands much farther off than the others do."""
        rate_hz = self._wave.rate_hz
        lulls = [
            true_runs(smooth[int(a.end) + 1 : int(b.start) + 1] < _RADIO_ON_SHARE * self.top_a)
            for a, b in pairwise(humps)
        ]
        lulls_s = [float(np.diff(runs).sum()) / rate_hz for runs in lulls]

        low = [hump.height_a < _LOW_HUMP_SHARE * self.top_a for hump in humps]

        def is_far(lull_s: float, others: list[float]) -> bool:
            return lull_s > max(
                _WAKE_UP_LEAD_S,
                _FAR_LULL_RATIO * float(np.quantile(others or [0], _LONG_LULL_QUANTILE, method="lower")),
            )

        first, stop = 0, len(humps)
        while stop - first > 1 and (low[first] or is_far(lulls_s[first], lulls_s[first + 1 :])):
            first += 1
        while stop - first > 1 and (
            is_far(lulls_s[stop - 2], lulls_s[first : stop - 2])
            or (low[stop - 1] and lulls_s[stop - 2] > _LONGEST_TURNAROUND_S)
        ):
            stop -= 1
        return first, stop
