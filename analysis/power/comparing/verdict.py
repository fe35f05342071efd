"""The verdict of a comparison. The two means lead, and the rows may only sharpen what those leave open."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..finding.baseline import HABIT
from ..naming.verdict import BLE, OFF
from ..result import Profile
from .means import SMALLEST_CHANGE_SHARE, Measured, Scale, doubt_if_like, margin_of, time_off_a
from .presence import Pair, Stop, added_a, few_that_differ, has_like, novel_events, stops
from .rows import BETTER, LEAST_CHARGE_SHARE, SAME, UNSURE, WORSE, Rows

# What a verdict rests on.
MEANS, ROWS, RARE_EVENTS, STOPS, CLIPPING, TIME_OFF = "means", "rows", "rare events", "stops", "clipping", "off"
_LEAST_RARE_SHARE = 0.03  # of the mean: rare events that add less are strays, which equal firmware has too
_MANY_EVENTS = 12  # more are not listed one by one


@dataclass(frozen=True)
class RareEvent:
    """`trace` is "A" or "B", and the other has nothing like it, or too few to test it against."""

    trace: str
    kind: str
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Decision:
    """The rows are `withdrawn` if they show a change that the means rule out."""

    verdict: str
    basis: str
    rare_events: tuple[RareEvent, ...] = ()
    stops: tuple[Stop, ...] = ()
    withdrawn: bool = False


def decide(
    a: Profile, b: Profile, pairs: Sequence[Pair], measured: Measured | None, rows: Rows, gone: Collection[str]
) -> Decision:
    """`gone` are the kinds of A that the user says should be gone from B."""
    found = _by_rows(a, b, measured, rows)
    if measured and abs(measured.long_run) > measured.margin:
        found = Decision(WORSE if measured.long_run > 0 else BETTER, MEANS)
    elif (
        measured and measured.change * measured.long_run > 0 and (rare := _by_rare_events(a, b, pairs, measured, gone))
    ):
        found = replace(rare, verdict=WORSE) if found.verdict == WORSE and measured.long_run > 0 else rare
    stopped = [stop for stop in stops(a, b, pairs) if stop.kind not in gone]
    if found.verdict != BETTER:
        stopped = [stop for stop in stopped if _shows_in_the_mean(stop, a, b, measured)]
    if found.verdict == WORSE:
        return Decision(WORSE, found.basis, found.rare_events, tuple(stopped))
    if stopped:
        return Decision(UNSURE, STOPS, found.rare_events, tuple(stopped))
    if b.clipped and (found.verdict == BETTER or (found.verdict == SAME and not a.clipped)):
        return Decision(UNSURE, CLIPPING)
    # What looks like off may be the deepest sleep, so the means do not agree merely because the rest does.
    if measured and found.verdict != UNSURE:
        scale = Scale.of(a, b)
        by_off = time_off_a(b) * scale.b - time_off_a(a) * scale.a
        least = max(measured.margin, _LEAST_RARE_SHARE * measured.a)
        if (by_off > least and measured.change > 0) or (found.verdict == SAME and -by_off > least):
            return Decision(UNSURE, TIME_OFF)
    return found


def _by_rows(a: Profile, b: Profile, measured: Measured | None, rows: Rows) -> Decision:
    """One event's cost is known far better than a mean, so a row can show a creep that the means cannot."""
    least_a = max(rows.margin_a, SMALLEST_CHANGE_SHARE * (a.mean_current_a or 0)) if rows.opposed else 0.0
    if abs(rows.net_a) <= least_a:
        return Decision(SAME, MEANS if measured else ROWS)
    volts = Scale.of(a, b).a
    if measured and abs(rows.net_a * volts - measured.long_run) > measured.margin + rows.margin_a * volts:
        return Decision(SAME, MEANS, withdrawn=True)
    # The mean must bear out half of what may be mere sorting, and no gate passes on rows alone.
    borne_out = 1.0 if measured is None else measured.long_run / (rows.net_a * volts)
    if (rows.may_be_sorting and borne_out < 0.5) or (rows.net_a < 0 and borne_out <= 0):
        return Decision(SAME, MEANS)
    return Decision(WORSE if rows.net_a > 0 else BETTER, ROWS)


def _by_rare_events(
    a: Profile, b: Profile, pairs: Sequence[Pair], measured: Measured, gone: Collection[str]
) -> Decision | None:
    """Where the trace that spends more does so in a way that the other cannot account for."""
    change, scale = abs(measured.long_run), Scale.of(a, b)
    in_b = {old.kind: new.kind for old, new in pairs if old and new}
    in_a = {new: old for old, new in in_b.items()}
    if rose := measured.long_run > 0:
        more, volts, novel = b, scale.b, novel_events(b, a, in_a)
        margin = margin_of(a, b, a.long_run.doubt_a, doubt_if_like(b, a, in_a))
    else:
        more, volts, novel = a, scale.a, novel_events(a, b, in_b)
        margin = margin_of(a, b, doubt_if_like(a, b, in_b), b.long_run.doubt_a)
    least = _LEAST_RARE_SHARE * min(measured.a, measured.b)
    novel |= few_that_differ(b, a, in_a, least / volts) if rose else few_that_differ(a, b, in_b, least / volts)
    added = added_a(more, novel) * volts
    make_it = added.sum() > least and change > min(added.sum() / 2, least)
    if not make_it and change <= max(margin, least):
        return None
    events, weighty = more.events, np.flatnonzero(novel)[added > least / 10]
    # Many new events are a new kind, which its row tells of better.
    is_many = (len(weighty) or novel.sum()) > _MANY_EVENTS
    rare = tuple(
        RareEvent("B" if rose else "A", str(events.kind[n]), float(events.start_s[n]), float(events.duration_s[n]))
        for n in ([] if is_many else weighty.tolist())
    )
    if rose:
        never_ends = any(each.start_s + (1 + LEAST_CHARGE_SHARE) * each.duration_s >= b.end_s for each in rare)
        is_sure = make_it and (is_many or len(rare) >= HABIT or never_ends)
    else:
        is_sure = make_it and added[np.isin(events.kind[novel], list(gone))].sum() > added.sum() - least
    if not is_sure:
        return Decision(UNSURE, RARE_EVENTS, rare)
    return Decision(WORSE if rose else BETTER, RARE_EVENTS if rare else ROWS, rare)


def _shows_in_the_mean(stop: Stop, a: Profile, b: Profile, measured: Measured | None) -> bool:
    """A kind that seems gone while the means agree was only named differently, or is too faint to be always found."""
    if stop.kind == OFF:
        return True
    kind = a.kind(stop.kind)
    if measured is None or abs(measured.long_run) > measured.margin:
        return (kind.share or 0) >= LEAST_CHARGE_SHARE or kind.family in BLE
    missing = kind.load.long_run_a * Scale.of(a, b).a * (stop.seconds or b.duration_s) / b.duration_s
    if stop.seconds is not None:
        return kind.family in BLE or (kind.period_s is not None and missing > _LEAST_RARE_SHARE * measured.a)
    is_elsewhere = has_like(b.events, [a.events_of(kind)]).sum() / b.duration_s > kind.count / a.duration_s / 2
    return not is_elsewhere and missing > LEAST_CHARGE_SHARE * measured.a and measured.long_run < -missing / 2
