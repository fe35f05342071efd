"""When the events of a trace came, and the rhythm of any group of them."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.grouping import Rhythm, rhythm_of
from ..reading.trace import CurrentTrace
from .timing import Timing

# Of the time: with less measured, as in a scope's frames, no interval across a gap is trusted.
_NEARLY_WHOLE_SHARE = 0.8
_BLUR_POINTS = 0.6  # the deviation of an interval: sampling alone gives 0.4, and noise on the edges adds to it
_BLUR_SIGMAS = 3  # hold nearly every interval of a steady timer
_CLEARLY_BETTER_LOG_ODDS = 2  # about 7 to 1, so that the middles do not win by chance


class Schedule:
    def __init__(self, trace: CurrentTrace, events: np.ndarray) -> None:
        timebase = trace.channel.timebase
        self.events, self.starts_s = events, timebase.time_at(events["first"])
        self.blur_s = _BLUR_POINTS / trace.rate_hz
        firsts, stops = trace.runs.T
        starts_s, ends_s = timebase.time_at(firsts), timebase.end_of(stops - 1)
        self._nearly_whole = (ends_s - starts_s).sum() > _NEARLY_WHOLE_SHARE * (ends_s[-1] - starts_s[0])

    def rhythm(self, members: Indices, delay_s: float = 0.0) -> Rhythm | None:
        """`delay_s` is the longest random delay that the events are known to have."""
        members = members[~self.events["cut"][members]]
        return rhythm_of(self._intervals(members, self.starts_s[members]), _BLUR_SIGMAS * self.blur_s, delay_s)

    def timing(self, members: Indices) -> Timing:
        """By the events' starts, or by their middles if those keep better time, as when noise hides a faint start."""
        starts_s = self.starts_s[members]
        by_start, by_middle = (
            Timing.of(self._intervals(members, times_s), self.blur_s)
            for times_s in (starts_s, starts_s + self.events["centre_s"][members])
        )
        return by_middle if by_middle.odds.max() > by_start.odds.max() + _CLEARLY_BETTER_LOG_ODDS else by_start

    def _intervals(self, members: Indices, times_s: Floats) -> Floats:
        order = np.argsort(times_s, kind="stable")
        intervals = np.diff(times_s[order])
        return intervals if self._nearly_whole else intervals[np.diff(self.events["run"][members][order]) == 0]
