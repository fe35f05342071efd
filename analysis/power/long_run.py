"""What a trace says of the long-run mean, which its own mean misses by where it happens to begin and end.

Each event and the time until the next of its kind are one cycle. Whole cycles give the kind's long-run current, and
their scatter gives its doubt: none for a steady timer, and much for what comes at random or only once.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...daq.channel import Floats
from ..signals.chances import student_quantile
from .finding.baseline import HABIT

_UPPER_QUANTILE = 0.995  # of the scatter of cycles: so much is needed to hold 95 % where they are few and skewed
_SIGMAS = 2.576  # that quantile of the normal distribution
_PARTIAL_RATIO = 1.5  # times a kind's usual charge: a cut event with more is not a part of one of that kind
_DUE_SHARE = 0.9  # of the usual interval has passed, if the next event is due: a timer wanders by less


@dataclass(frozen=True)
class Load:
    """What one kind adds to the current above sleep, in amperes. Times are those of the trace.

    `plain_a` is its part of this trace's mean, and `long_run_a` that over whole cycles, give or take `doubt_a`.
    `one_event_a` is what one event more or less would change. The longest time without it starts at `silent_from_s`.
    """

    plain_a: float = 0.0
    long_run_a: float = 0.0
    doubt_a: float = 0.0
    one_event_a: float = 0.0
    silent_s: float = 0.0
    silent_from_s: float = 0.0


@dataclass(frozen=True)
class LongRun:
    """`shift_a` takes the trace's mean to that over whole cycles with the device switched on.

    `noise_a` is the doubt that belongs to no kind, and `doubt_a` all of it. Neither holds the bench's own errors.
    A rare event may be far commoner than it seems, but cannot cost less than nothing, so `doubt_below_a` may be less.
    """

    shift_a: float = 0.0
    doubt_a: float = 0.0
    noise_a: float = 0.0
    doubt_below_a: float = math.inf

    @classmethod
    def of(cls, loads: Iterable[Load], noise_a: float) -> "LongRun":
        loads = list(loads)
        shift_a = sum(each.long_run_a - each.plain_a for each in loads)
        rare_a = sum(each.long_run_a for each in loads if each.doubt_a > each.long_run_a > 0)
        others_a = math.hypot(noise_a, *(each.doubt_a for each in loads if not each.doubt_a > each.long_run_a > 0))
        return cls(shift_a, math.hypot(noise_a, *(each.doubt_a for each in loads)), noise_a, rare_a + others_a)

    @property
    def below_a(self) -> float:
        """How far the truth may lie below the mean over whole cycles."""
        return min(self.doubt_a, self.doubt_below_a)

    @property
    def half_width_a(self) -> float:
        """Of an interval about the trace's own mean that holds the long-run mean."""
        return abs(self.shift_a) + self.doubt_a


@dataclass(frozen=True)
class Train:
    """The whole events of one kind, on a clock that runs from 0 to `span_s` while the device is on and measured."""

    times_s: Floats
    charges_c: Floats
    duration_s: float
    span_s: float

    @cached_property
    def interval_s(self) -> float:
        """The usual one, which a skipped event does not lengthen. It is 0 where the events are too few to have one."""
        if len(self.times_s) < HABIT:
            return 0.0
        return float(np.quantile(np.diff(self.times_s), 0.5, method="lower"))

    def is_due(self, start_s: float, end_s: float, charge_c: float) -> bool:
        """Whether an event that an end of the trace cuts could be this train's next, or the one before its first."""
        if not self.interval_s or charge_c > _PARTIAL_RATIO * self.charges_c.mean():
            return False
        apart_s = max(start_s - self.times_s[-1], self.times_s[0] + self.duration_s - end_s)
        return bool(apart_s >= _DUE_SHARE * self.interval_s)

    def current(self) -> tuple[float, float]:
        """The long-run current, and its doubt."""
        count, total_c = len(self.times_s), float(self.charges_c.sum())
        at_random_c = _SIGMAS * math.sqrt(float((self.charges_c**2).sum()))
        if not self.interval_s:
            return total_c / self.span_s, at_random_c / self.span_s
        intervals_s, usual_s = np.diff(self.times_s), self.interval_s
        ends_s = np.array([self.times_s[0], self.span_s - self.times_s[-1]])
        # Beats that are missing at the ends are silence like any other, and only what is left over is cut.
        missed = np.floor(np.maximum(ends_s - intervals_s.std() - self.duration_s, 0) / usual_s).sum()
        cycles_s = np.append(intervals_s, (1 + missed) * usual_s if missed else intervals_s.mean())
        current_a = total_c / float(cycles_s.sum())
        scatter_c = math.sqrt(float(((self.charges_c - current_a * cycles_s) ** 2).sum()) * count / (count - 2))
        doubt_c = min(student_quantile(count - 2, _UPPER_QUANTILE) * scatter_c, max(_SIGMAS * scatter_c, at_random_c))
        return current_a, doubt_c / float(cycles_s.sum())
