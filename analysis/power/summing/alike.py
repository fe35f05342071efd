"""The BLE events of a kind in which the radio does the same, and where their packets lie in each."""

from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Floats, Indices
from ...signals.filters import without_peaks
from ..naming.sketch import held_height
from ..naming.verdict import ADVERTISING
from ..reading.trace import CurrentTrace
from ..reading.unfilter import calmed, unfiltered
from ..reading.waveform import Rows, Waveform, read_rows, sample_of, smoothed, unfilled_points
from .humps import RADIO_ON_SHARE, SPIKE_S, odd_points
from .phases import SHORTEST_PACKET_S, Cut, cut_event

_SEED_QUANTILES = (0.5, 0.25, 0.75, 0.1, 0)  # of the charges: the usual events, and those that answer the fewest scans
_UNLIKE_SHARE = 0.25  # of the radio's height: one more packet changes an outline by more, and a moved edge by less
_UNLIKE_SIGMAS = 5  # so that noise alone leaves hardly an event out


@dataclass(frozen=True)
class Alike:
    """Events, with a row of the current that each drew above its resting level. `wave` is their mean.

    Each begins at its position of `starts`. Its packets on each channel lie later than the `cut` has them by its
    row of `delays`, in points.
    """

    events: np.ndarray
    rise_a: Floats
    starts: Floats
    wave: Waveform
    cut: Cut
    delays: Indices

    @property
    def edges(self) -> Floats:
        """For each event, the positions where each of the cut's spans begins and ends."""
        visit = np.searchsorted(self.cut.visits, np.arange(len(self.cut.spans)), side="right") - 1
        return self.cut.edges_s * self.wave.rate_hz + self.delays[:, visit.repeat(2)]

    def coarsened(self) -> "Alike":
        return replace(self, cut=self.cut.coarsened(), delays=self.delays[:, :1])


def alike_events(family: str, trace: CurrentTrace, events: np.ndarray, filter_s: float) -> Alike | None:
    """The largest set; or, of advertising, a cheaper one that answers fewer scans. None if none shows a radio."""
    events = sample_of(events)
    lengths = events["stop"] - events["first"]
    if (rows := read_rows(trace, events, min(lengths.max(), 2 * np.median(lengths)), filter_s)) is None:
        return None
    train = _Train(family, trace, events, rows, filter_s)
    order, taken, sets = np.argsort(events["extra_c"]), np.zeros(len(events), bool), []
    for quantile in _SEED_QUANTILES:
        if not taken[seed := int(order[round(quantile * (len(events) - 1))])]:
            members, found = train.like(seed)
            taken |= members
            sets += [found] if found else []
    if not sets:
        return None
    largest = max(sets, key=lambda each: len(each.events))
    if family != ADVERTISING:
        return largest
    cheaper = [each for each in sets if each.events["extra_c"].mean() <= largest.events["extra_c"].mean()]
    if not largest.cut.is_fine:  # a few odd events may then seem to show packets by luck
        cheaper = [each for each in cheaper if not each.cut.is_fine or 2 * len(each.events) >= len(largest.events)]
    return max(cheaper, key=_merit)


def _merit(alike: Alike) -> tuple[bool, int, int, int]:
    return alike.cut.is_fine, len(alike.cut.visits), -alike.cut.names.count("response"), len(alike.events)


class _Train:
    """Events are matched by their outlines: the upper half of the current, without what is briefer than a packet."""

    def __init__(self, family: str, trace: CurrentTrace, events: np.ndarray, rows: Rows, filter_s: float) -> None:
        self._family, self._trace, self._events, self._rows, self._filter_s = family, trace, events, rows, filter_s
        rate_hz, filter_points = trace.rate_hz, filter_s * trace.rate_hz
        brief, packet = odd_points(SPIKE_S / 2, rate_hz), odd_points(SHORTEST_PACKET_S, rate_hz)
        self._drawn_a = unfiltered(rows.rise_a, filter_points)
        # A row may reach as far as a neighbour, whose humps are not this event's.
        places = np.arange(rows.rise_a.shape[1]) - rows.start
        self._lengths = (events["stop"] - events["first"]) / trace.stride
        self._own_a = self._drawn_a * ((places >= -1) & (places <= self._lengths[:, None]))
        drawn = smoothed(self._own_a, brief)
        held = np.array([without_peaks(row, max(packet - brief + 1, 1)) for row in drawn])
        top_a = float(np.median([held_height(row, rate_hz) for row in held]))
        self._outlines = smoothed(np.clip(held / max(top_a, 1e-15), RADIO_ON_SHARE, 1) - RADIO_ON_SHARE, packet)
        # Undoing a filter magnifies the noise, and smoothing lessens it.
        impulse = np.pad([1.0], 2 * packet)
        gain = float(np.linalg.norm(smoothed(smoothed(unfiltered(impulse, filter_points), brief), packet)))
        noise_share = gain * float(events["noise_a"].mean()) / max(top_a, 1e-15)
        self._tolerance = float(np.hypot(_UNLIKE_SHARE, _UNLIKE_SIGMAS * noise_share))

    def like(self, seed: int) -> tuple[np.ndarray, Alike | None]:
        """Which events are like that one, and their cut."""
        outlines, slack = self._outlines, self._rows.slack
        size = 1 << (outlines.shape[1] + slack).bit_length()
        matches = np.fft.irfft(np.fft.rfft(outlines, size) * np.fft.rfft(outlines[seed], size).conj(), size)
        shifts = np.roll(matches, slack, axis=1)[:, : 2 * slack + 1].argmax(axis=1)[:, None] - slack
        members = self._fit(_moved(outlines, shifts), outlines[seed])
        if (cut := self._cut(members, shifts)) is None:
            return members, None
        # Software starts each channel, so the packets of one event are not quite as far apart as those of the next.
        outline = _moved(outlines, shifts)[members].mean(axis=0)
        between = [(cut.spans[first - 1].end_s + cut.spans[first].start_s) / 2 for first in cut.visits[1:]]
        borders = np.rint(np.array([0, *between]) * self._trace.rate_hz).astype(int)
        delays = self._delays(_moved(outlines, shifts), outline, borders)
        steadying = shifts + delays.repeat(np.diff(borders, append=len(outline)), axis=1)
        more = members | self._fit(_moved(outlines, steadying), outline)
        sharper = self._cut(more, steadying)
        if sharper and len(sharper.visits) == len(cut.visits) and len(sharper.spans) >= len(cut.spans):
            members, cut = more, sharper
        else:
            delays[:] = 0
        events, rise_a = self._events[members], _moved(self._drawn_a, shifts)[members]
        starts = self._rows.start - shifts[members, 0] + unfilled_points(self._trace, events, self._filter_s)
        wave = self._mean(rise_a)
        if wave is None:
            return members, None
        wave = replace(wave, start=float(starts.mean()), end=float((starts + self._lengths[members]).mean()))
        return members, Alike(events, rise_a, starts, wave, cut, delays[members])

    def _fit(self, outlines: Floats, wanted: Floats) -> np.ndarray:
        """Which outlines are like the wanted one, though they are aligned to it only to half a point."""
        around = np.array([wanted, (wanted + np.roll(wanted, 1)) / 2, (wanted + np.roll(wanted, -1)) / 2])
        beyond = np.maximum(outlines - around.max(axis=0), around.min(axis=0) - outlines)
        return beyond.max(axis=1) <= self._tolerance

    def _delays(self, outlines: Floats, wanted: Floats, borders: Indices) -> Indices:
        """For each event and each part of it, the delay that fits best. None is long enough to skip a packet."""
        reach = int(SHORTEST_PACKET_S * self._trace.rate_hz)
        tried = np.array(sorted(range(-reach, reach + 1), key=abs))
        padded = np.pad(outlines, [(0, 0), (reach, reach)])
        misfits = [
            np.add.reduceat((padded[:, reach + delay :][:, : len(wanted)] - wanted) ** 2, borders, axis=1)
            for delay in tried
        ]
        return tried[np.argmin(misfits, axis=0)]

    def _cut(self, members: np.ndarray, shifts: Indices) -> Cut | None:
        wave = self._mean(_moved(self._own_a[members], shifts[members]))
        return wave and cut_event(self._family, wave)

    def _mean(self, rise_a: Floats) -> Waveform | None:
        noise_a = float(self._events["noise_a"].mean()) / len(rise_a) ** 0.5
        wave = Waveform(rise_a.mean(axis=0), self._trace.rate_hz, 0, rise_a.shape[1], noise_a, len(rise_a))
        return calmed(wave, self._filter_s)


def _moved(rows: Floats, shifts: Indices) -> Floats:
    """Point k of a row is taken from k plus its shift."""
    places = np.clip(np.arange(rows.shape[1]) + shifts, 0, rows.shape[1] - 1)
    return np.take_along_axis(rows, places, axis=1)
