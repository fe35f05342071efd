"""The change between two traces' means, which needs no model of either."""

import math
from dataclasses import dataclass

from ..finding.baseline import HABIT
from ..result import Profile

SMALLEST_CHANGE_SHARE = 0.003  # of a figure: two captures on one bench are not trusted to agree better
_DOUBT_RATIO = 1.5  # by which the doubts of two traces of one firmware differ, each being from a few events
OTHER_SHUNT_SHARE = 0.02  # of a figure: two shunts of 1 % may be off in opposite ways


@dataclass(frozen=True)
class Measured:
    """B's mean minus A's. The change of the long-run mean lies between `low` and `high`. `relative` is to A's mean.

    `long_run` is the change over whole periods with the device switched on, and `margin` its doubt towards zero.
    """

    metric: str
    unit: str
    a: float
    b: float
    change: float
    relative: float | None
    low: float
    high: float
    long_run: float
    margin: float


@dataclass(frozen=True)
class Scale:
    """Two traces are compared by power where both supplies are known. `a` and `b` turn their amperes into that."""

    metric: str
    unit: str
    a: float
    b: float

    @classmethod
    def of(cls, a: Profile, b: Profile) -> "Scale":
        if a.supply_v and b.supply_v:
            return cls("mean power", "W", a.supply_v, b.supply_v)
        return cls("mean current", "A", 1.0, 1.0)


def measure_change(a: Profile, b: Profile) -> Measured | None:
    """None where only triggered frames were seen, which have no mean."""
    scale = Scale.of(a, b)
    old, new = (each.mean_power_w if scale.unit == "W" else each.mean_current_a for each in (a, b))
    if old is None or new is None:
        return None
    lacks_a = offsets_lacking_a(a, b)
    old, new = old + lacks_a[0] * scale.a, new + lacks_a[1] * scale.b
    change = new - old
    long_run = change + b.long_run.shift_a * scale.b - a.long_run.shift_a * scale.a
    below = margin_of(a, b, a.long_run.doubt_a, b.long_run.below_a)
    above = margin_of(a, b, a.long_run.below_a, b.long_run.doubt_a)
    low, high = max(min(change, long_run) - below, min(-old, change)), max(change, long_run) + above
    relative, margin = change / old if old else None, below if long_run > 0 else above
    return Measured(scale.metric, scale.unit, old, new, change, relative, low, high, long_run, margin)


def margin_of(a: Profile, b: Profile, doubt_of_a: float, doubt_of_b: float) -> float:
    """How far chance and the bench can move the difference of the means, in the unit that they are compared in."""
    scale, mean_a = Scale.of(a, b), a.mean_current_a or 0.0
    bench_a = zero_error_a(a, b) + OTHER_SHUNT_SHARE * mean_a * (a.shunt_ohm != b.shunt_ohm)
    margin = math.hypot(doubt_of_a * scale.a, doubt_of_b * scale.b) + bench_a * scale.a
    return max(margin, SMALLEST_CHANGE_SHARE * mean_a * scale.a)


def offsets_lacking_a(a: Profile, b: Profile) -> tuple[float, float]:
    """What to add to each trace for both to have one zero.

    A sleep that reads below zero is raised to zero. On one meter that would wipe out a true difference of sleep.
    """
    offset_a = max(a.offset_a, b.offset_a)
    return (offset_a - a.offset_a, offset_a - b.offset_a) if a.bench.identity == b.bench.identity else (0.0, 0.0)


def zero_error_a(a: Profile, b: Profile) -> float:
    """How far the two zeros can lie apart. One meter's error is the same in both, and only its drift is left."""
    if a.bench.identity == b.bench.identity:
        return a.bench.zero_drift_a + b.bench.zero_drift_a
    return sum(each.bench.zero_error_a + each.offset_a for each in (a, b))


def time_off_a(profile: Profile) -> float:
    """By how much the time switched off changes the mean, which is never above zero."""
    on_s = profile.duration_s - profile.off_s
    return -(profile.mean_current_a or 0.0) * profile.off_s / on_s if on_s > 0 else 0.0


def doubt_if_like(own: Profile, other: Profile, partners: dict[str, str]) -> float:
    """The doubt of a trace's mean, as far as the other trace's behaviour would account for it.

    A regression that comes now and then makes its own trace's mean unsure, and must not be excused by that. A kind
    whose pace this trace does not show may have come once more or less. `partners` are the other's names for kinds.
    """
    longer = other.duration_s / own.duration_s
    doubts_a = {partners[kind.kind]: kind.load.doubt_a for kind in own.kinds if kind.kind in partners}
    one_more_a = sum(min(kind.load.one_event_a * longer, doubts_a.get(kind.kind, math.inf)) for kind in other.kinds)
    if len(own.kinds) == 1 and own.kinds[0].count > HABIT:  # no other task can have spoilt its pace
        one_more_a = 0.0
    return min(own.long_run.doubt_a, _DOUBT_RATIO * other.long_run.doubt_a * math.sqrt(longer) + one_more_a)
