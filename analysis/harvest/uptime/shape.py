"""When, within a long event, its energy is drawn. A profile has only the sum, so this comes from the trace."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....daq.channel import Floats, true_runs
from ....daq.store.recording import Recording
from ...power.result import Profile
from .course import Course

_BINS = 200_000
_LONG_S = 0.02  # within a shorter event too little is harvested for its shape to matter
_LEAST_BINS = 3
_TOLERANCE_SHARE = 0.005  # of a step's energy
_MOST_CUTS = 24  # in one step


@dataclass(frozen=True)
class Shape:
    """The energy that a trace has drawn up to each time."""

    times_s: Floats
    energies_j: Floats

    @classmethod
    def of(cls, recording: Recording, profile: Profile) -> Self | None:
        """None for a measurement, which has no one trace, and where the supply is not known."""
        profile = profile.nominal or profile
        if profile.supply_v is None or profile.channel not in (each.name for each in recording.filled_channels):
            return None
        channel = recording.channel(profile.channel)
        view = channel.envelope(*channel.span(profile.start_s, profile.end_s), _BINS)
        times_s, watts = np.append(view.time_s, profile.end_s), view.mean * profile.amperes_per_unit * profile.supply_v
        return cls(times_s, np.append(0, np.cumsum(watts * np.diff(times_s))))

    def given_to(self, course: Course, start_s: float, awake: np.ndarray) -> Course:
        """With each long stretch of `awake` steps following the trace, and keeping its energy."""
        return self._cut(self._levelled(course, start_s, awake), start_s, awake)

    def _levelled(self, course: Course, start_s: float, awake: np.ndarray) -> Course:
        """Short events split the long one on which they lie into steps, each of which must get its own share.

        Only what the steps miss of the trace is added to them, so an event shorter than a bin is not smeared.
        """
        watts, times_s, runs = course.watts.copy(), self.times_s - start_s, true_runs(awake)
        split = (np.diff(runs)[:, 0] > 1) & (np.diff(course.edges_s[runs])[:, 0] > _LONG_S)
        for first, stop in runs[split].tolist():
            edges_s = course.edges_s[first : stop + 1]
            bins = slice(*np.searchsorted(times_s, edges_s[[0, -1]]))
            if len(at_s := times_s[bins]) >= _LEAST_BINS and watts[first:stop].any():
                seconds = np.diff(edges_s)
                steps_j = watts[first:stop] * seconds
                missed_j = self.energies_j[bins] - np.interp(at_s, edges_s, np.append(0, np.cumsum(steps_j)))
                missed_j -= np.interp(at_s, at_s[[0, -1]], missed_j[[0, -1]])
                drawn_j = np.maximum(steps_j + np.diff(np.interp(edges_s, at_s, missed_j)), 0)
                watts[first:stop] = drawn_j * (steps_j.sum() / drawn_j.sum()) / seconds
        return replace(course, watts=watts)

    def _cut(self, course: Course, start_s: float, awake: np.ndarray) -> Course:
        """With its long steps cut where the trace bends."""
        edges_s, seconds = course.edges_s, np.diff(course.edges_s)
        levels_j, times_s = np.append(0, np.cumsum(course.watts * seconds)), self.times_s - start_s
        cuts = [np.array([edges_s, levels_j])]
        for step in np.flatnonzero((seconds > _LONG_S) & awake).tolist():
            ends = slice(step, step + 2)
            first, stop = np.searchsorted(times_s, edges_s[ends] + [1e-6, -1e-6])
            if stop - first >= _LEAST_BINS:
                at_s = np.concatenate([edges_s[ends][:1], times_s[first:stop], edges_s[ends][1:]])
                drawn_j = np.maximum.accumulate(np.interp(at_s, times_s, self.energies_j))
                if drawn_j[-1] > drawn_j[0]:
                    shares = (drawn_j - drawn_j[0]) / (drawn_j[-1] - drawn_j[0])
                    bends = _bends(at_s, shares)
                    cuts.append(np.array([at_s[bends], np.interp(shares[bends], [0, 1], levels_j[ends])]))
        if len(cuts) == 1:
            return course
        every = np.hstack(cuts)
        at_s, drawn_j = every[:, np.argsort(every[0])]
        owners = np.searchsorted(edges_s, at_s[:-1], "right") - 1
        whole = np.bincount(owners)[owners] == 1
        watts = np.where(whole, course.watts[owners], np.diff(drawn_j) / np.diff(at_s))
        return Course(at_s, watts, None if course.reports is None else course.reports[owners])


def _bends(times_s: Floats, shares: Floats) -> list[int]:
    """The inner points through which straight lines follow the curve, each the farthest from those before it."""
    kept = [0, len(times_s) - 1]
    for _ in range(_MOST_CUTS):
        misses = np.abs(shares - np.interp(times_s, times_s[kept], shares[kept]))
        if misses.max() <= _TOLERANCE_SHARE:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return kept[1:-1]
