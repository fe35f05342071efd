"""A current made of straight pieces, which can be summed, integrated and filtered exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats


@dataclass(frozen=True)
class Curve:
    """Each piece begins at one of the rising `starts` with its level, and slopes until the next. The last is flat."""

    starts: Floats
    levels: Floats
    slopes: Floats

    @classmethod
    def of_steps(cls, seconds: Floats, levels: Floats, last: float) -> "Curve":
        starts = np.append(np.cumsum(seconds) - seconds, seconds.sum())
        return cls(starts, np.append(levels, last), np.zeros(len(starts)))

    @classmethod
    def through(cls, times: Floats, levels: Floats) -> "Curve":
        return cls(times, levels, np.append(np.diff(levels) / np.diff(times), 0))

    @classmethod
    def of_copies(cls, copies: Sequence[tuple["Curve", Floats]], since_s: float, level: float) -> "Curve":
        """Each curve begun at each of its times, which keep them apart. Until the first, it is at `level`."""
        starts = np.concatenate([(times + curve.starts[:, None]).ravel() for curve, times in copies])
        levels = np.concatenate([np.repeat(curve.levels, len(times)) for curve, times in copies])
        slopes = np.concatenate([np.repeat(curve.slopes, len(times)) for curve, times in copies])
        order, first_s = np.argsort(starts, kind="stable"), starts.min(initial=since_s)
        return cls(np.append(first_s, starts[order]), np.append(level, levels[order]), np.append(0, slopes[order]))

    @property
    def end_s(self) -> float:
        return float(self.starts[-1])

    @property
    def area(self) -> float:
        seconds = np.diff(self.starts)
        return float(seconds @ (self.levels[:-1] + self.slopes[:-1] * seconds / 2))

    def __add__(self, other: "Curve") -> "Curve":
        """Each counts as 0 before its start."""
        starts = np.union1d(self.starts, other.starts)
        levels, slopes = np.zeros((2, len(starts)))
        for curve in (self, other):
            begun = starts >= curve.starts[0]
            levels[begun] += curve.at(starts[begun])
            slopes[begun] += np.repeat(curve.slopes, curve._counts(starts[begun]))
        return Curve(starts, levels, slopes)

    def at(self, times: Floats) -> Floats:
        """The times rise, and none is before the start."""
        counts = self._counts(times)
        levels = np.repeat(self.levels, counts)
        if not self.slopes.any():
            return levels
        return levels + np.repeat(self.slopes, counts) * (times - np.repeat(self.starts, counts))

    def low_passed(self, times: Floats, time_constant_s: float) -> Floats:
        """The solution of τ·y′ + y = the curve, from a filter that has settled on the first level."""
        # Within a piece, y is the piece delayed by τ, plus an excess that dies away.
        delayed = Curve(self.starts, self.levels - self.slopes * time_constant_s, self.slopes)
        seconds = np.diff(self.starts)
        reached = np.append(self.levels[0], delayed.levels[:-1] + self.slopes[:-1] * seconds)
        excess = _fading_sums(reached - delayed.levels, np.append(0, np.exp(-seconds / time_constant_s)))
        counts = self._counts(times)
        faded = np.exp((np.repeat(self.starts, counts) - times) / time_constant_s)
        return delayed.at(times) + np.repeat(excess, counts) * faded

    def _counts(self, times: Floats) -> np.ndarray:
        return np.diff(np.searchsorted(times, self.starts), append=len(times))


def _fading_sums(added: Floats, kept: Floats) -> Floats:
    """sums[n] = added[n] + kept[n] × sums[n − 1], by doubling the reach, in place. kept[0] is 0."""
    reach = 1
    while kept.any():
        added[reach:] += kept[reach:] * added[:-reach]
        kept[reach:] *= kept[:-reach]
        reach *= 2
    return added
