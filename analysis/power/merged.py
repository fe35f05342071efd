"""One profile from the captures of `harvestbench measure`: pace from surveys, events from triggers, sleep apart."""

import math
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from ...daq.units import format_quantity
from .matching import unlikeness
from .naming.verdict import BLE, WAKEUP, numbered
from .options import ProfileOptions
from .result import Events, Kind, Part, Profile, Wakeup
from .summing.cautions import unsure_kinds

_SETTLING_TAUS = 12  # time constants: a tail is gone after seven, and some sleep must be left to see
_LONGEST_RECHARGE_S = 150e-6  # a converter's pulse, with some blur: longer takes in a processor's brief work
_LEAST_POINTS = 3  # a shorter event is caught only now and then, which fakes a slower pace
_SPARE_SPIKES_RATIO = 2  # times the surveys' count of spikes: lower spurns a good capture of sleep by chance
_SPARE_SPIKES = 2  # on top of that, for where the surveys saw none
_ROUGH_CHARGE_SHARE = 0.05  # a kind with no period is warned of above this; a smaller one moves the mean little


def surveyed_kinds(surveys: list[Profile]) -> list[tuple[Kind, Profile]]:
    """Each kind once, from the fastest survey that shows its pace. A slow survey adds only what is new."""
    found: list[tuple[Kind, Profile]] = []
    for survey in sorted(surveys, key=lambda survey: -survey.rate_hz):
        known = list(found)
        for kind in survey.kinds:
            twin = next((each for each in known if unlikeness(each[0], kind) < 1), None)
            if kind.kind in ("partial", "off") or (known and kind.duration_s * survey.rate_hz < _LEAST_POINTS):
                continue
            if twin is None:
                found.append((kind, survey))
            elif twin[0].period_s is None and kind.period_s is not None and twin in found:
                found[found.index(twin)] = (kind, survey)
    return found


def merge_captures(recording: Recording, profile_of: Callable[[str], Profile], options: ProfileOptions) -> Profile:
    if options.start_s is not None or options.end_s is not None or options.shunt_ohm or options.gain_v_a:
        raise InputError(
            f"{recording.name} holds several captures, so a range, a shunt or a gain would be ambiguous.",
            "Pick one capture with `channel`.",
        )
    plan = recording.about.measurement
    assert plan is not None
    surveys = [profile_of(name) for name in plan.surveys]
    closeups = [profile_of(name) for name in plan.events]
    sleeper = profile_of(plan.sleep) if plan.sleep else surveys[0]
    spoilt = _smeared_sleep(sleeper, [*closeups, *surveys], surveys[0]) or _clipped_recharges(sleeper, surveys)
    sleeper = sleeper if sleeper.sleep.current_a is not None and not spoilt else surveys[0]
    sleep, sleep_a = sleeper.sleep, max(sleeper.sleep.current_a or 0.0, 0.0)
    span_s = max(survey.duration_s for survey in surveys)

    kinds, events, used = [], [], [sleeper]
    mean_a, variance, awake = sleep_a, (sleep.uncertainty["current_a"] or 0.0) ** 2, 0.0
    for seen, survey in surveyed_kinds(surveys):
        close = [
            (kind, each)
            for each in closeups
            for kind in each.kinds
            if unlikeness(kind, seen) < 1 and kind.kind != "partial"
        ]
        kind, source = max(close, key=lambda pair: pair[0].count, default=(seen, survey))
        # A close-up shows the shape best, and a survey the timing.
        named = max(seen, kind, key=lambda each: (each.family in BLE, each is seen))
        name = named.kind
        while any(other.kind == options.rename.get(name, name) for other in kinds):
            name += "+"
        naming = {key: getattr(named, key) for key in ("confidence", "evidence", "could_be", "family")}
        naming |= {"confidence": 1.0, "could_be": ()} if name in options.rename else {}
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
        kinds.append(replace(kind, kind=name, uncertainty=uncertainty, **timing, **naming))
        own = source.events.of(kind.kind)
        events.append(replace(own, kind=np.full(len(own), name, object)))
        used.append(source)

    base, total_c = surveys[0], mean_a * span_s
    asleep_s = max(1 - awake, 0) * span_s
    energy_j = (
        sum((kind.energy_j or 0) * kind.total_charge_c / kind.charge_c for kind in kinds if kind.charge_c)
        + sleep_a * (base.supply_v or 0) * asleep_s
    )
    everything = Events(
        *(np.concatenate([getattr(each, f.name) for each in (base.events.of(""), *events)]) for f in fields(Events))
    )
    order = np.argsort(everything.start_s)
    merged = replace(
        base,
        channel=plan.channel,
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
        filter_s=next((each.filter_s for each in (*used[1:], base) if each.filter_s), None),
        offset_a=sleeper.offset_a,
    )
    notices = (*_warnings(recording, sleeper, used[1:], kinds), *spoilt, *unsure_kinds(merged, options.radio))
    # Only a survey shows a long wake-up whole. A short one is one event, which its close-up shows best.
    wakeups = base.wakeups if any(each.is_long for each in base.wakeups) else _as_wakeups(merged)
    return replace(merged, wakeups=wakeups, warnings=notices)


def _smeared_sleep(sleeper: Profile, captures: list[Profile], survey: Profile) -> tuple[Notice, ...]:
    """A larger shunt lengthens the bench's filter in proportion, until the events' tails fill the time between them."""
    filter_s = next((each.filter_s for each in captures if each.filter_s), None)
    if not (filter_s and sleeper.shunt_ohm and survey.shunt_ohm) or sleeper.shunt_ohm <= survey.shunt_ohm:
        return ()
    longer_s, between_s = (
        filter_s * sleeper.shunt_ohm / survey.shunt_ohm,
        survey.duration_s / max(len(survey.events), 1),
    )
    if _SETTLING_TAUS * longer_s <= between_s:
        return ()
    largest_ohm = survey.shunt_ohm * between_s / _SETTLING_TAUS / filter_s
    message = (
        f"With the sleep shunt, the board's capacitors need {format_quantity(_SETTLING_TAUS * longer_s, 's', 2)} to "
        f"settle, and events come every {format_quantity(between_s, 's', 2)}. That capture was not used. "
        f"Take a sleep shunt of at most {format_quantity(largest_ohm, 'ohm', 1)}, or slow the firmware down."
    )
    return (Notice("sleep_capture", message),)


def _clipped_recharges(sleeper: Profile, surveys: list[Profile]) -> tuple[Notice, ...]:
    """A converter's recharge pulses are part of sleep, and the sensitive range cuts their tops off."""
    events = sleeper.events
    spikes = int((events.clipped & (events.duration_s < _LONGEST_RECHARGE_S)).sum())
    surveyed = max((each.events.duration_s < _LONGEST_RECHARGE_S).sum() / each.duration_s for each in surveys)
    if sleeper is surveys[0] or spikes <= _SPARE_SPIKES_RATIO * surveyed * sleeper.duration_s + _SPARE_SPIKES:
        return ()
    message = (
        "In sleep the device draws spikes that are too tall for the sensitive range, so that capture was not used. "
        "A capacitor across the device would spread them out."
    )
    return (Notice("sleep_capture", message),)


def _as_wakeups(profile: Profile) -> tuple[Wakeup, ...]:
    shared = {each.name for each in fields(Wakeup)} & {each.name for each in fields(Kind)}
    return tuple(
        Wakeup(
            name=numbered(WAKEUP, number),
            parts=(Part(kind.kind, 1.0, kind.duration_s, kind.charge_c, kind.energy_j, kind.share),),
            events=profile.events_of(kind),
            **{name: getattr(kind, name) for name in shared},
        )
        for number, kind in enumerate(profile.kinds, 1)
    )


def _share(part_c: float, total_c: float) -> float | None:
    return part_c / total_c if total_c > 0 else None


def _warnings(recording: Recording, sleeper: Profile, sources: list[Profile], kinds: list[Kind]) -> tuple[Notice, ...]:
    """Only those of each capture that bear on what was taken from it."""
    notices = [
        *recording.warnings,
        *(n for n in sleeper.warnings if n.code in ("unresolved", "no_sleep", "offset", "hum")),
    ]
    notices += [n for source in sources for n in source.warnings if n.code in ("undersampled", "reversed", "filtered")]
    if clipped := [kind.kind for kind in kinds if kind.clipped]:
        notices.append(Notice("clipped", f"{', '.join(clipped)} is clipped, so its charge and the mean are too low."))
    if rare := [
        kind.kind
        for kind in kinds
        if kind.period_s is None and kind.total_charge_c > _ROUGH_CHARGE_SHARE * sum(k.total_charge_c for k in kinds)
    ]:
        notices.append(Notice("short", f"No period was found for {', '.join(rare)}, so the mean is rough."))
    return tuple({notice.code if notice not in recording.warnings else notice: notice for notice in notices}.values())
