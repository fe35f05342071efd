"""What changed between two profiles: the change of the mean, the rows that explain it, and a verdict."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...daq.errors import InputError, Notice
from .comparing.means import Measured, Scale, measure_change, offsets_lacking_a, time_off_a
from .comparing.presence import Pair, Stop
from .comparing.rows import (
    BETTER,
    BOTH,
    GONE,
    NEW,
    SAME_BENCH_SHARE,
    UNSURE,
    WORSE,
    Change,
    Rows,
    compare_rows,
    same_supply,
)
from .comparing.verdict import MEANS, ROWS, STOPS, Decision, RareEvent, decide
from .matching import matched
from .naming.verdict import OFF, SLEEP, WAKEUP, family_of
from .result import Kind, Profile, Wakeup

CUT = "cut periods"
_UNEXPLAINED_SHARE = 0.1  # of the change: the rows may miss it by so much and still explain it


@dataclass(frozen=True)
class Balance:
    """The change that decides the verdict: that of the mean, or the rows' where the means show none that way.

    `relative` is to A's mean.
    """

    metric: str
    unit: str
    change: float
    relative: float | None


@dataclass(frozen=True)
class Effect:
    """What one kind, or sleep, adds to the change of the mean, in its unit. `relative` is to A's mean.

    The kind "off" is the time switched off, and "cut periods" what comes of where the two traces begin and end.
    """

    kind: str
    kind_in_b: str | None
    presence: str
    change: float
    relative: float | None


@dataclass(frozen=True)
class Comparison:
    """`explained`, largest first, and `unexplained` add up to the `measured` change.

    `basis` is what the verdict rests on: "means", "rows", "rare events", "stops", "clipping" or "off". `gone` has the
    kinds that the user has said should be gone.
    """

    a: Profile
    b: Profile
    verdict: str
    changes: tuple[Change, ...]
    warnings: tuple[Notice, ...]
    decided_by: Balance | None = None
    measured: Measured | None = None
    explained: tuple[Effect, ...] = ()
    unexplained: float | None = None
    basis: str = MEANS
    rare_events: tuple[RareEvent, ...] = ()
    stops: tuple[Stop, ...] = ()
    gone: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether B is shown to be no worse."""
        return self.verdict not in (WORSE, UNSURE)

    def partner(self, group: Kind | Wakeup) -> Kind | Wakeup | None:
        """What one of A's kinds or wake-ups is in B."""
        names = [each.kind_in_b for each in self.changes if each.kind == group.name and each.presence == BOTH]
        return next((each for each in (*self.b.kinds, *self.b.wakeups) if [each.name] == names[:1]), None)

    def origin(self, group: Kind | Wakeup) -> Kind | Wakeup | None:
        """What one of B's kinds or wake-ups was in A."""
        partners = ((each, self.partner(each)) for each in (*self.a.kinds, *self.a.wakeups))
        return next((old for old, new in partners if new and new.name == group.name), None)

    def to_json(self) -> dict[str, Any]:
        def brief(profile: Profile) -> dict[str, Any]:
            return {key: getattr(profile, key) for key in ("name", "simulated", "mean_current_a", "mean_power_w")}

        lists = ("explained", "rare_events", "stops", "changes", "warnings")
        return {
            "verdict": self.verdict,
            "measured": self.measured and asdict(self.measured),
            "a": brief(self.a),
            "b": brief(self.b),
            "basis": self.basis,
            "decided_by": self.decided_by and asdict(self.decided_by),
            "unexplained": self.unexplained,
            **{key: [asdict(each) for each in getattr(self, key)] for key in lists},
        }


def compare_profiles(a: Profile, b: Profile, *, gone: Collection[str] = ()) -> Comparison:
    """Is B better or worse than A? `gone` names the kinds of A that B is meant to have stopped."""
    return compared_by(a, b, wakeups=a.wakeups_lead or b.wakeups_lead, gone=gone)


def compared_by(a: Profile, b: Profile, *, wakeups: bool, gone: Collection[str] = ()) -> Comparison:
    if (a.nominal is None) != (b.nominal is None):
        raise InputError("One trace is in watts with no supply, and the other is a current.", "Set `supply_v`.")
    for name in set(gone) - {OFF}:
        a.kind(name)
    old, new = a.nominal or a, b.nominal or b
    pairs, measured = matched(old.kinds, new.kinds), measure_change(old, new)
    measured_a = measured and measured.long_run / Scale.of(old, new).a
    rows = compare_rows(old, new, measured_a, wakeups=wakeups, in_watts=a.nominal is not None)
    decision = decide(old, new, pairs, measured, rows, gone)
    explained = _explained(old, new, pairs, measured) if measured else ()
    unexplained = measured and measured.change - sum(each.change for each in explained)
    return Comparison(
        a,
        b,
        decision.verdict,
        _in_order(rows, explained, decision),
        _warnings(a, b, measured, unexplained, decision),
        _balance(old, new, measured, rows, decision),
        measured,
        explained,
        unexplained,
        decision.basis,
        decision.rare_events,
        decision.stops,
        tuple(gone),
    )


def _explained(a: Profile, b: Profile, pairs: Sequence[Pair], measured: Measured) -> tuple[Effect, ...]:
    scale = Scale.of(a, b)

    def effect(kind: str, kind_in_b: str | None, presence: str, in_a: float, in_b: float) -> Effect:
        change = in_b * scale.b - in_a * scale.a
        return Effect(kind, kind_in_b, presence, change, change / measured.a if measured.a else None)

    sleeps_a = [
        (each.sleep.current_a or 0.0) + lacks_a for each, lacks_a in zip((a, b), offsets_lacking_a(a, b), strict=True)
    ]
    effects = [effect(SLEEP, SLEEP, BOTH, *sleeps_a)]
    for old, new in pairs:
        loads_a = [kind.load.long_run_a if kind else 0.0 for kind in (old, new)]
        presence = BOTH if old and new else GONE if old else NEW
        if kind := old or new:
            effects.append(effect(kind.kind, new and new.kind, presence, *loads_a))
    off_a, off_b = time_off_a(a), time_off_a(b)
    effects.append(effect(OFF, OFF, BOTH, off_a, off_b))
    effects.append(effect(CUT, CUT, BOTH, -a.long_run.shift_a - off_a, -b.long_run.shift_a - off_b))
    return tuple(sorted((each for each in effects if each.change), key=lambda each: -abs(each.change)))


def _in_order(rows: Rows, explained: Sequence[Effect], decision: Decision) -> tuple[Change, ...]:
    """The rows of the kinds that explain most come first. What has stopped, or is rare, is not called better."""
    sizes = {(each.kind, each.presence == NEW): abs(each.change) for each in explained}
    unsure = {(each.kind, GONE) for each in decision.stops}
    if decision.verdict != BETTER:
        unsure |= {(each.kind, NEW if each.trace == "B" else GONE) for each in decision.rare_events}
    changes = (
        replace(each, verdict=UNSURE) if (each.kind, each.presence) in unsure and each.verdict != WORSE else each
        for each in rows.changes
    )
    wakeups = {each.kind for each in rows.changes if family_of(each.kind) == WAKEUP}
    return tuple(
        sorted(changes, key=lambda each: (each.kind not in wakeups, -sizes.get((each.kind, each.presence == NEW), 0.0)))
    )


def _balance(a: Profile, b: Profile, measured: Measured | None, rows: Rows, decision: Decision) -> Balance:
    if measured and (decision.basis != ROWS or measured.change * rows.net_a > 0):
        return Balance(measured.metric, measured.unit, measured.change, measured.relative)
    scale, mean_a = Scale.of(a, b), a.mean_current_a
    return Balance(scale.metric, scale.unit, rows.net_a * scale.a, rows.net_a / mean_a if mean_a else None)


def _warnings(
    a: Profile, b: Profile, measured: Measured | None, unexplained: float | None, decision: Decision
) -> tuple[Notice, ...]:
    notices = [Notice(n.code, f"{side}: {n.message}") for side, each in (("A", a), ("B", b)) for n in each.warnings]
    misses = measured and abs(unexplained or 0) > max(measured.margin, _UNEXPLAINED_SHARE * abs(measured.change))
    if misses or decision.withdrawn:
        message = "The rows do not add up to the change of the mean, so they have no say in the verdict."
        notices.append(Notice("unexplained", message))
    if decision.basis == STOPS and (names := [stop.kind for stop in decision.stops if stop.kind != OFF]):
        message = f"A broken device spends less too. If {' and '.join(names)} should be gone, say so with `gone`."
        notices.append(Notice("stopped", message))
    if a.clipped or b.clipped:
        notices.append(Notice("clipped", "A clipped trace's mean is too low, so a change within it can hide."))
    if not same_supply(a, b):
        notices.append(Notice("supply", "The two were measured at different supply voltages, or one is not known."))
    if not np.isclose(a.rate_hz, b.rate_hz, rtol=SAME_BENCH_SHARE):
        notices.append(Notice("rate", "The two were sampled at different rates, which can split events differently."))
    return tuple(notices)
