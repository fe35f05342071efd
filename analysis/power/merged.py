"""One profile from the captures of `harvestbench measure`: pace from surveys, events from triggers, sleep apart."""

import math
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from .options import ProfileOptions
from .result import Events, Kind, Profile

_LEAST_POINTS = 3  # a shorter event is caught only now and then, which fakes a slower pace


def likeness(one: Kind, other: Kind) -> float:
    """0 for kinds of the same size; below 1 for ones that could be the same, seen at two rates."""
    heights, lengths = one.peak_current_a / other.peak_current_a, one.duration_s / other.duration_s
    return max(abs(math.log(heights, 1.8)), abs(math.log(lengths, 3))) if heights > 0 else math.inf


def surveyed_kinds(surveys: list[Profile]) -> list[tuple[Kind, Profile]]:
    """Each kind once, from the fastest survey that shows its pace. A slow survey adds only what is new."""
    found: list[tuple[Kind, Profile]] = []
    for survey in sorted(surveys, key=lambda survey: -survey.rate_hz):
        known = list(found)
        for kind in survey.kinds:
            twin = next((each for each in known if likeness(each[0], kind) < 1), None)
            if kind.kind in ("partial", "off") or (known and kind.duration_s * survey.rate_hz < _LEAST_POINTS):
                continue
            if twin is None:
                found.append((kind, survey))
            elif twin[0].period_s is None and kind.period_s is not None and twin in found:
                found[found.index(twin)] = (kind, survey)
    return found


def merge_captures(recording: Recording, profile_of: Callable[[str], Profile], options: ProfileOptions) -> Profile:
    if options.start_s is not None or options.end_s is not None or options.shunt_ohm:
        raise InputError(
            f"{recording.name} holds several captures, so --from, --to and --shunt would be ambiguous.",
            "Pick one capture with --channel.",
        )
    plan = recording.provenance["measurement"]
    surveys = [profile_of(name) for name in plan["surveys"]]
    closeups = [profile_of(name) for name in plan["events"]]
    sleeper = profile_of(plan["sleep"]) if plan["sleep"] else surveys[0]
    sleeper = sleeper if sleeper.sleep.current_a is not None else surveys[0]
    sleep, sleep_a = sleeper.sleep, max(sleeper.sleep.current_a or 0.0, 0.0)
    span_s = max(survey.duration_s for survey in surveys)

    kinds, events, used = [], [], [sleeper]
    mean_a, variance, awake = sleep_a, (sleep.uncertainty["current_a"] or 0.0) ** 2, 0.0
    for seen, survey in surveyed_kinds(surveys):
        close = [
            (kind, each)
            for each in closeups
            for kind in each.kinds
            if likeness(kind, seen) < 1 and kind.kind != "partial"
        ]
        kind, source = max(close, key=lambda pair: pair[0].count, default=(seen, survey))
        name = kind.kind if kind.kind.startswith("ble_") else seen.kind
        while any(other.kind == options.rename.get(name, name) for other in kinds):
            name += "+"
        name = options.rename.get(name, name)
        rate_hz = 1 / seen.period_s if seen.period_s else seen.count / survey.duration_s
        rate_error = (seen.uncertainty["period_s"] or 0) / seen.period_s if seen.period_s else 2 / math.sqrt(seen.count)
        extra_a = (kind.charge_c - sleep_a * kind.duration_s) * rate_hz
        mean_a, awake = mean_a + extra_a, awake + kind.duration_s * rate_hz
        variance += ((kind.uncertainty["charge_c"] or 0) * rate_hz) ** 2 + (extra_a * rate_error) ** 2
        uncertainty = {**kind.uncertainty, "period_s": seen.uncertainty["period_s"]}
        timing = {
            "period_s": seen.period_s,
            "jitter_s": seen.jitter_s,
            "total_charge_c": kind.charge_c * rate_hz * span_s,
        }
        kinds.append(replace(kind, kind=name, uncertainty=uncertainty, **timing))
        own = source.events.of(kind.kind)
        events.append(replace(own, kind=np.full(len(own), name, object)))
        used.append(source)

    base, total_c = surveys[0], mean_a * span_s
    asleep_s = max(1 - awake, 0) * span_s
    energy_j = (
        sum((kind.energy_j or 0) * kind.total_charge_c / kind.charge_c for kind in kinds)
        + sleep_a * (base.supply_v or 0) * asleep_s
    )
    everything = Events(
        *(np.concatenate([getattr(each, f.name) for each in (base.events.of(""), *events)]) for f in fields(Events))
    )
    order = np.argsort(everything.start_s)
    return replace(
        base,
        channel=plan["channel"],
        start_s=recording.start_s,
        end_s=recording.end_s,
        duration_s=span_s,
        rate_hz=max(each.rate_hz for each in used),
        charge_c=total_c,
        mean_current_a=mean_a,
        mean_power_w=energy_j / span_s if base.supply_v else None,
        clipped=any(kind.clipped for kind in kinds),
        uncertainty={"mean_current_a": variance**0.5, "mean_power_w": base.supply_v and variance**0.5 * base.supply_v},
        sleep=replace(
            sleep, duration_s=asleep_s, charge_c=sleep_a * asleep_s, share=_share(sleep_a * asleep_s, total_c)
        ),
        kinds=tuple(
            sorted(
                (replace(k, share=_share(k.total_charge_c, total_c)) for k in kinds), key=lambda k: -k.total_charge_c
            )
        ),
        events=Events(*(getattr(everything, f.name)[order] for f in fields(Events))),
        warnings=_warnings(recording, sleeper, used[1:], kinds),
    )


def _share(part_c: float, total_c: float) -> float | None:
    return part_c / total_c if total_c > 0 else None


def _warnings(recording: Recording, sleeper: Profile, sources: list[Profile], kinds: list[Kind]) -> tuple[Notice, ...]:
    """Only those of each capture that bear on what was taken from it."""
    notices = [*recording.warnings, *(n for n in sleeper.warnings if n.code in ("unresolved", "no_sleep"))]
    notices += [n for source in sources for n in source.warnings if n.code in ("undersampled", "reversed")]
    if clipped := [kind.kind for kind in kinds if kind.clipped]:
        notices.append(Notice("clipped", f"{', '.join(clipped)} is clipped, so its charge and the mean are too low."))
    if rare := [
        kind.kind
        for kind in kinds
        if kind.period_s is None and kind.total_charge_c > 0.05 * sum(k.total_charge_c for k in kinds)
    ]:
        notices.append(Notice("short", f"No period was found for {', '.join(rare)}, so the mean is rough."))
    return tuple({notice.code if notice not in recording.warnings else notice: notice for notice in notices}.values())
