"""The change of each figure of each row, and whether it is more than chance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....daq.channel import Floats
from ...signals.chances import student_quantile
from ..finding.baseline import HABIT
from ..finding.levels import LONGEST_SHAPE_S
from ..matching import matched
from ..naming.verdict import BURST, RADIO
from ..reading.normal import MAD_SIGMAS, OUTSIDE_95_CHANCE, SIGMAS_95
from ..result import Kind, Profile, Wakeup
from .means import OTHER_SHUNT_SHARE, SMALLEST_CHANGE_SHARE, offsets_lacking_a, zero_error_a
from .presence import PILE_UP_SHARE, has_like

BETTER, WORSE, SAME, UNSURE = "better", "worse", "no detectable change", "cannot tell"
BOTH, NEW, GONE = "both", "new", "gone"
LEAST_CHARGE_SHARE = 0.01  # for a new or gone group to count: lower lets stray events sway the verdict
SAME_BENCH_SHARE = 0.01  # supplies or rates this close are one setting, read twice
_FALSE_ALARM_CHANCE = 0.005  # over all the figures that decide the verdict: lower misses small real changes
_AMPLE_DEGREES = 1000.0  # of freedom: with so many, Student's t is as good as normal
_STRAY_SIGMAS = 6  # from the middle of its kind: a nearer event is of that kind's own scatter
_USUAL_SHARE, _LEAST_USUAL_EVENTS = 0.75, 10  # where fewer would be left, the kind has several usual sizes
_DURATION_BLUR_POINTS = 0.7  # sampling alone shifts a duration by part of a point: higher hides real changes


@dataclass(frozen=True)
class Change:
    """B minus A, with its 95 % interval. `verdict` is stricter, because many figures are looked at together.

    `kind` is A's name for it, and `kind_in_b` B's. `presence` is "new" or "gone" if only one trace has it.
    """

    kind: str
    phase: str | None
    metric: str
    unit: str
    a: float | None
    b: float | None
    change: float | None
    low: float | None
    high: float | None
    relative: float | None
    verdict: str
    presence: str = BOTH
    kind_in_b: str | None = None


@dataclass(frozen=True)
class Rows:
    """`net_a` is what the real changes add to the mean current at A's supply, give or take `margin_a`.

    They are `opposed` if they pull both ways. Those, and new or gone rows, `may_be_sorting`: the same events, grouped
    in another way.
    """

    changes: tuple[Change, ...]
    net_a: float
    margin_a: float
    opposed: bool
    may_be_sorting: bool


@dataclass(frozen=True)
class _Difference:
    """`deviation` is statistical, with `freedom` degrees; `fixed` is an error that more events would not shrink.

    `weight` turns it into amperes of mean current, and is 0 for a figure that does not decide the verdict.
    """

    names: tuple[str, str | None, str, str]
    a: float
    b: float
    change: float
    deviation: float
    freedom: float = _AMPLE_DEGREES
    fixed: float = 0.0
    weight: float = 0.0
    more_is_worse: bool = True

    def margin(self, risk: float) -> float:
        return math.hypot(student_quantile(self.freedom, 1 - risk / 2) * self.deviation, self.fixed)

    def is_real(self, risk: float) -> bool:
        return abs(self.change) > max(self.margin(risk), SMALLEST_CHANGE_SHARE * abs(self.a))


def compare_rows(old: Profile, new: Profile, measured_a: float | None, *, wakeups: bool, in_watts: bool) -> Rows:
    """By `wakeups` where those are what the device does, for their parts fall differently from one to the next.

    `measured_a` is the change of the long-run mean.
    """
    pairs: list[tuple[Any, Any]] = matched(old.kinds, new.kinds)
    deciding = pairs
    if wakeups:
        deciding = matched(old.wakeups, new.wakeups)
        pairs = [*deciding, *(pair for pair in pairs if _stands_by_itself(pair, old, new))]
    differences, changes, effects = list(_sleep(old, new, in_watts=in_watts)), [], []
    for place, (in_a, in_b) in enumerate(pairs):
        decides = place < len(deciding)
        if in_a and in_b:
            differences += (replace(each, weight=each.weight * decides) for each in _of_group(old, new, in_a, in_b))
        else:
            change, added_a = _of_one(in_a or in_b, *((old, new) if in_a else (new, old)), is_new=in_a is None)
            changes.append(change)
            effects += [(added_a, 0.0)] * bool(added_a and decides)
    is_new_or_gone = bool(effects)
    risk = _FALSE_ALARM_CHANCE / max(sum(each.weight != 0 for each in differences), 1)
    real = (each for each in differences if each.weight and each.is_real(risk) and _is_borne_out(each, measured_a))
    effects += ((each.change * each.weight, each.margin(risk) * each.weight) for each in real)
    names = {"sleep": "sleep"} | {in_a.name: in_b.name for in_a, in_b in pairs if in_a and in_b}
    both = (replace(_as_change(each, risk), kind_in_b=names[each.names[0]]) for each in differences)
    net_a, margin_a = sum(effect for effect, _ in effects), math.hypot(*(margin for _, margin in effects))
    opposed = len({effect > 0 for effect, _ in effects}) > 1
    return Rows((*both, *changes), net_a, margin_a, opposed, opposed or is_new_or_gone)


def _is_borne_out(each: _Difference, measured_a: float | None) -> bool:
    """A task seems to have twice or three times its period where its other beats fall on another task."""
    if each.names[2] != "period" or measured_a is None:
        return True
    ratio = max(each.a / each.b, each.b / each.a)
    is_multiple = round(ratio) > 1 and math.isclose(ratio, round(ratio), rel_tol=PILE_UP_SHARE)
    return not is_multiple or measured_a / (each.change * each.weight) > 0.5


def _stands_by_itself(pair: tuple[Kind | None, Kind | None], a: Profile, b: Profile) -> bool:
    """Whether it is more than a piece of long wake-ups, of which the number and the size mean little."""
    return any(
        kind and (kind.family not in (BURST, RADIO) or kind.duration_s > LONGEST_SHAPE_S or not profile.is_piece(kind))
        for kind, profile in zip(pair, (a, b), strict=True)
    )


def _of_one(group: Kind | Wakeup, own: Profile, other: Profile, *, is_new: bool) -> tuple[Change, float]:
    """Of a group that only one trace has; with what it adds to the mean current, if that is more than chance."""
    expected, sign = group.count * other.duration_s / own.duration_s, 1 if is_new else -1
    matters = min(group.count, expected) >= HABIT and (group.share or 0) >= LEAST_CHARGE_SHARE
    # Events that the other trace has too were only sorted differently.
    others = [other.events] if isinstance(group, Kind) else [each.events for each in other.wakeups]
    matters = bool(matters and has_like(own.events_of(group), others).mean() < 0.5)
    verdict = SAME if not matters else WORSE if is_new else BETTER
    counts, presence = ((0, group.count), NEW) if is_new else ((group.count, 0), GONE)
    change = Change(group.name, None, "count", "", *counts, sign * group.count, None, None, None, verdict, presence)
    added_c = group.total_charge_c - (own.sleep.current_a or 0) * group.duration_s * group.count
    return replace(change, kind_in_b=group.name if is_new else None), sign * matters * added_c / own.duration_s


def _as_change(each: _Difference, risk: float) -> Change:
    margin = each.margin(OUTSIDE_95_CHANCE)
    known = math.isfinite(margin)
    verdict = SAME if not each.is_real(risk) else WORSE if (each.change > 0) == each.more_is_worse else BETTER
    low, high = (each.change - margin, each.change + margin) if known else (None, None)
    relative = max(each.change / abs(each.a), -1.0) if each.a else None
    return Change(*each.names, each.a, each.b, each.change, low, high, relative, verdict)


def _usual(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Without the few events that another task fell on, which would hide a creep. The means still hold those."""
    kept = []
    for values in (a, b):
        away = np.abs(values - np.median(values))
        reach = max(_STRAY_SIGMAS * float(np.median(away)) / MAD_SIGMAS, LEAST_CHARGE_SHARE * abs(np.median(values)))
        kept.append(values[away <= reach])
        if len(kept[-1]) < max(_USUAL_SHARE * len(values), _LEAST_USUAL_EVENTS):
            return a, b
    return kept[0], kept[1]


def _welch(a: Floats, b: Floats) -> tuple[float, float, float]:
    """The difference of the means, its standard deviation, and its degrees of freedom."""
    change = float(b.mean() - a.mean())
    if min(len(a), len(b)) < 2:
        return change, math.inf, 1.0
    spreads = [float(each.var(ddof=1)) / len(each) for each in (a, b)]
    weights = spreads[0] ** 2 / (len(a) - 1) + spreads[1] ** 2 / (len(b) - 1)
    return change, math.sqrt(sum(spreads)), sum(spreads) ** 2 / weights if weights else _AMPLE_DEGREES


def _sleep(a: Profile, b: Profile, *, in_watts: bool) -> Iterator[_Difference]:
    """At two supplies, the same current is another power."""
    if a.sleep.current_a is None or b.sleep.current_a is None:
        return
    as_power = in_watts or (a.supply_v and b.supply_v and not same_supply(a, b))
    metric, volts = (("power", "W"), (a.supply_v or 1, b.supply_v or 1)) if as_power else (("current", "A"), (1, 1))
    lacks_a = offsets_lacking_a(a, b)
    shunts_a = OTHER_SHUNT_SHARE * a.sleep.current_a * (a.shunt_ohm != b.shunt_ohm)
    fixed = (zero_error_a(a, b) + shunts_a) * volts[0]
    deviation = math.hypot(a.sleep.scatter_a, b.sleep.scatter_a) / SIGMAS_95 * volts[0]
    old, new = (a.sleep.current_a + lacks_a[0]) * volts[0], (b.sleep.current_a + lacks_a[1]) * volts[1]
    yield _Difference(("sleep", None, *metric), old, new, new - old, deviation, fixed=fixed, weight=1 / volts[0])


def same_supply(a: Profile, b: Profile) -> bool:
    return math.isclose(a.supply_v or 0, b.supply_v or 0, rel_tol=SAME_BENCH_SHARE)


def _of_group(a: Profile, b: Profile, in_a: Kind | Wakeup, in_b: Kind | Wakeup) -> Iterator[_Difference]:
    name, pairs = in_a.name, ((a, in_a), (b, in_b))
    powered = a.supply_v and b.supply_v
    metric, volts = (("energy", "J"), (a.supply_v or 1, b.supply_v or 1)) if powered else (("charge", "C"), (1, 1))
    sleeps = [profile.sleep.current_a or 0.0 for profile in (a, b)]
    events = [profile.events_of(kind) for profile, kind in pairs]
    whole = [each.whole if each.whole.any() else ~each.whole for each in events]
    # Each event is measured from its own trace's sleep, which cancels the instruments' offsets.
    above = [
        (each.charge_c - sleep * each.duration_s)[keep] * v
        for each, keep, sleep, v in zip(events, whole, sleeps, volts, strict=True)
    ]
    values = [(kind.energy_j or 0.0) if powered else kind.charge_c for _, kind in pairs]
    fixed = math.hypot(in_a.sampling_error_c, in_b.sampling_error_c) * volts[0]
    # A converter rounds each level of an event by up to half a step, the same way every time.
    fixed += math.hypot(a.resolution_a or 0, b.resolution_a or 0) / math.sqrt(12) * in_a.duration_s * volts[0]
    fixed += OTHER_SHUNT_SHARE * abs(values[0]) * (a.shunt_ohm != b.shunt_ohm)
    weight = in_a.total_charge_c / in_a.charge_c / a.duration_s / volts[0] if in_a.charge_c else 0.0
    clipped = in_a.clipped or in_b.clipped
    usual = _usual(*above)
    values = [value + float(kept.mean() - each.mean()) for value, kept, each in zip(values, usual, above, strict=True)]
    yield _Difference((name, None, *metric), *values, *_welch(*usual), fixed, weight * (not clipped))  # pyright: ignore

    durations = [each.duration_s[keep] for each, keep in zip(events, whole, strict=True)]
    blur_s = _DURATION_BLUR_POINTS * math.hypot(1 / a.rate_hz, 1 / b.rate_hz)
    yield _Difference((name, None, "duration", "s"), in_a.duration_s, in_b.duration_s, *_welch(*durations), blur_s)
    # The change of size is weighed at A's pace and that of the pace at B's size, so that the two add up to the whole.
    each_in_b_c = float(above[1].mean()) / volts[0]
    if not (in_a.period_s and in_b.period_s):
        if a.mean_current_a is not None and b.mean_current_a is not None:
            old_hz, new_hz = in_a.count / a.duration_s, in_b.count / b.duration_s
            chance_hz = math.sqrt((in_a.count + in_b.count) / a.duration_s / b.duration_s)  # as if they came at random
            yield _Difference(
                (name, None, "rate", "Hz"), old_hz, new_hz, new_hz - old_hz, chance_hz, weight=each_in_b_c
            )
    else:
        deviation = math.hypot(*((kind.uncertainty["period_s"] or 0) / 2 for _, kind in pairs))
        freedom, change = max(min(in_a.count, in_b.count) - 2, 1), in_b.period_s - in_a.period_s
        weight = -each_in_b_c / in_a.period_s / in_b.period_s
        yield _Difference(
            (name, None, "period", "s"), in_a.period_s, in_b.period_s, change, deviation, freedom, 0, weight, False
        )

    if isinstance(in_a, Wakeup) or isinstance(in_b, Wakeup):
        return
    if len(in_a.phases) > 1 and [p.name for p in in_a.phases] == [p.name for p in in_b.phases]:
        for number, (old, new) in enumerate(zip(in_a.phases, in_b.phases, strict=True), 1):
            label = old.name if old.name.endswith(f"_{number}") else f"{number} {old.name}"
            above = [
                (p.charges_c - sleep * p.duration_s) * v for p, sleep, v in zip((old, new), sleeps, volts, strict=True)
            ]
            values = [(p.energy_j or 0.0) if powered else p.charge_c for p in (old, new)]
            edges_s = math.hypot(*(p.uncertainty["duration_s"] or 0 for p in (old, new)))
            yield _Difference((name, label, *metric), *values, *_welch(*above), edges_s * old.current_a * volts[0])  # pyright: ignore
            yield _Difference(
                (name, label, "duration", "s"),
                old.duration_s,
                new.duration_s,
                new.duration_s - old.duration_s,
                0,
                fixed=edges_s,
            )
