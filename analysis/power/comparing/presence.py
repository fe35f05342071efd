"""What one trace has and the other lacks: events unlike any of the other's, and regular work that stops."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.baseline import HABIT
from ..naming.verdict import BLE, OFF
from ..result import Events, Kind, Profile

Pair = tuple[Kind | None, Kind | None]
_ALIKE_RATIO = 1.5  # a bin of charge and of length: events in bins that do not touch are unlike
_LARGER_RATIO = 2.0  # times the largest of its kind in the other trace: a smaller one is that kind's own variety
PILE_UP_SHARE = 0.1  # by which two events together may differ from the sum of their kinds
_SILENCE_RATIO = 2.0  # times the other trace's longest silence, which a shorter one may equal by chance
_SILENT_INTERVALS = 12  # events that come at random leave so long a silence about once in 100,000
_LEAST_OFF_SHARE = 0.002  # of a trace: a briefer time switched off moves no mean


@dataclass(frozen=True)
class Stop:
    """Regular work of A's that B lacks: altogether, or for `seconds` from `start_s`."""

    kind: str
    start_s: float | None = None
    seconds: float | None = None


def has_like(events: Events, others: Sequence[Events]) -> np.ndarray:
    """For each event, whether one of the others has about its charge and its length."""
    known = np.unique(np.concatenate([np.empty(0, np.int64), *map(_bins, others)]))
    near = known[:, None] + np.add.outer(np.arange(-1, 2) << 16, np.arange(-1, 2)).ravel()
    return np.isin(_bins(events), near)


def _bins(events: Events) -> Indices:
    def bins(values: Floats) -> Indices:
        return np.floor(np.log(np.maximum(values, 1e-30)) / np.log(_ALIKE_RATIO)).astype(np.int64)

    return (bins(events.charge_c) << 16) + bins(events.duration_s)


def novel_events(own: Profile, other: Profile, partners: dict[str, str]) -> np.ndarray:
    """Which of a trace's events the other has nothing like. `partners` gives the other's name for a kind."""
    events, theirs = own.events, other.events
    # One that the trace cuts has any size up to that of a whole one.
    is_larger = (events.charge_c > theirs.charge_c.max(initial=0)) | (
        events.duration_s > theirs.duration_s.max(initial=0)
    )
    novel = ~has_like(events, [theirs]) & (events.whole | is_larger)
    # Two tasks that fall on each other make one event of a size that neither has.
    for one, second in combinations_with_replacement(other.kinds, 2) if novel.any() else ():
        costs_both = np.isclose(events.charge_c, one.charge_c + second.charge_c, rtol=PILE_UP_SHARE, atol=0)
        novel &= ~costs_both | (events.duration_s > (1 + PILE_UP_SHARE) * (one.duration_s + second.duration_s))
    for kind in own.kinds if novel.any() else ():
        if kind.family == OFF or _is_in_a_pile_up(kind, own, other):
            novel &= events.kind != kind.kind
        elif kind.kind in partners:
            most_c = _LARGER_RATIO * float(other.events.of(partners[kind.kind]).charge_c.max(initial=0))
            novel &= (events.kind != kind.kind) | (events.charge_c > most_c)
    return novel


def _is_in_a_pile_up(kind: Kind, own: Profile, other: Profile) -> bool:
    """Whether the other trace has it only together with a second task."""
    sizes_c = [each.charge_c for each in own.kinds]
    only_theirs = [each for each in other.kinds if not np.isclose(sizes_c, each.charge_c, PILE_UP_SHARE, 0).any()]
    return any(
        math.isclose(both.charge_c, kind.charge_c + second.charge_c, rel_tol=PILE_UP_SHARE)
        and max(kind.duration_s, second.duration_s) <= (1 + PILE_UP_SHARE) * both.duration_s
        for both in only_theirs
        for second in own.kinds
        if second is not kind
    )


def few_that_differ(own: Profile, other: Profile, partners: dict[str, str], least_a: float) -> np.ndarray:
    """The events of kinds that are too few for a test, yet add over `least_a` by costing more or coming sooner."""
    chosen = np.zeros(len(own.events), bool)
    for kind in own.kinds:
        theirs = other.kind(partners[kind.kind]) if kind.kind in partners else None
        if theirs is None or kind.load.long_run_a - theirs.load.long_run_a <= least_a:
            continue
        ours, others = own.events_of(kind), other.events_of(theirs)
        if not 0 < min(ours.whole.sum(), others.whole.sum()) < HABIT:
            continue
        is_dearer = ours.charge_c[ours.whole].min() > (1 + PILE_UP_SHARE) * others.charge_c[others.whole].max()
        # A lone event shows only that the next is further off than the longer of the silences around it.
        waits_s = np.diff(others.start_s).min() if len(others) > 1 else theirs.load.silent_s
        beats = waits_s / np.diff(ours.start_s).min() if len(ours) > 1 else 1.0
        if is_dearer or beats > 1 + PILE_UP_SHARE:
            chosen |= own.events.kind == kind.kind
    return chosen


def added_a(profile: Profile, chosen: np.ndarray) -> Floats:
    """What each of the chosen events adds to the trace's mean current."""
    events, sleep_a = profile.events, profile.sleep.current_a or 0.0
    return (events.charge_c[chosen] - sleep_a * events.duration_s[chosen]) / profile.duration_s


def stops(a: Profile, b: Profile, pairs: Sequence[Pair]) -> Iterator[Stop]:
    is_lifeless = all(kind.family == OFF for kind in b.kinds)
    for old, new in pairs:
        if old is None:
            continue
        is_regular = old.period_s is not None or old.family in BLE
        if new is None:
            # A regular task is due at least once in a trace that is half as long again as its period.
            expected = old.count * b.duration_s / a.duration_s
            if (is_regular and expected >= 1.5) or (is_lifeless and expected >= 1):
                yield Stop(old.kind)
            continue
        from_s, silent_s = new.load.silent_from_s, new.load.silent_s
        period_s = (is_regular and (new.period_s or old.period_s)) or (b.duration_s - silent_s) / new.count
        beats = HABIT if is_regular else _SILENT_INTERVALS
        if silent_s > max(beats * period_s, _SILENCE_RATIO * old.load.silent_s):
            # Its events may only have been given another name for that time.
            meanwhile = (b.events.start_s > from_s) & (b.events.start_s < from_s + silent_s)
            if (meanwhile & has_like(b.events, [a.events_of(old)])).sum() * period_s < (silent_s - period_s) / 2:
                yield Stop(old.kind, from_s, silent_s)
    (old_s, _), (new_s, from_s) = _off_midway(a), _off_midway(b)
    if new_s / b.duration_s > _SILENCE_RATIO * old_s / a.duration_s + _LEAST_OFF_SHARE:
        yield Stop(OFF, from_s, new_s)
    elif b.may_be_dead and a.sleep.shown:
        yield Stop(OFF, b.start_s, b.duration_s)


def _off_midway(profile: Profile) -> tuple[float, float]:
    """How long the device is switched off, and from when. A board that is not yet switched on has not stopped."""
    events = profile.events
    off = profile.is_off
    off &= (events.start_s > profile.start_s + 1 / profile.rate_hz) | (events.duration_s >= profile.duration_s / 2)
    return float(events.duration_s[off].sum()), float(events.start_s[off].min(initial=profile.end_s))
