"""One profile from the captures of `harvestbench measure`: that of the long watch, corrected by the closer looks."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from itertools import chain, count

from ...daq.errors import InputError, Notice
from ...daq.store.recording import Recording
from ...daq.units import format_quantity as show
from .closer_looks import Sighting, is_short_task, rejoined, sightings, with_parts_named
from .corrections import Correction, corrected_kind, corrected_profile, events_named
from .naming.verdict import BLE, CUT_WAKEUP, OFF, PARTIAL, RENAMED, WAKEUP, family_of, numbered
from .options import ProfileOptions
from .result import Kind, Part, Profile, Wakeup
from .sleep_capture import sleep_error_a, why_spoilt
from .summing.cautions import unsure_kinds

_OF_SLEEP = ("unresolved", "no_sleep", "offset", "hum")  # the warnings that bear on sleep alone
_OF_SHAPE = ("undersampled", "filtered")  # and on the figures for one event
_NEGLIGIBLE_SHARE = 0.01  # of the mean: a common shunt's tolerance
_BLIND_SHARES = (0.001, 0.1)  # of the watch: less is not worth a word, and more is much


def merge_captures(recording: Recording, profile_of: Callable[[str], Profile], options: ProfileOptions) -> Profile:
    if options.start_s is not None or options.end_s is not None or options.shunt_ohm or options.gain_v_a:
        raise InputError(
            f"{recording.name} holds several captures, so a range, a shunt or a gain would be ambiguous.",
            "Pick one capture with `channel`.",
        )
    plan = recording.about.measurement
    assert plan is not None
    watch, *looks = (profile_of(name) for name in plan.surveys)
    watch = rejoined(watch)
    closeups = [profile_of(name) for name in plan.events]
    sensitive = [profile_of(plan.sleep)] if plan.sleep else []
    spoilt = why_spoilt(sensitive[0], [watch, *looks], closeups) if sensitive else ()
    sleepers = looks if spoilt else [*looks, *sensitive]

    # Through another shunt, the same events have another shape.
    found = sightings(watch, [each for each in sleepers if each.shunt_ohm == watch.shunt_ohm], closeups)
    sleeper, sleep_off_a = _sleeper(watch, sleepers, found)
    if sleeper is watch:  # its sleep holds the faint kinds, which must not count twice
        found = sightings(watch, [each for each in looks if each.resolution_a == watch.resolution_a], closeups)
    corrections = [corrected_kind(each, watch) for each in found]
    refused_a = abs(sleep_off_a) + sum(abs(each.refused_c) for each in corrections) / watch.duration_s
    tolerance = options.shunt_tolerance if watch.shunt_ohm else 0.0
    merged = corrected_profile(watch, sleeper, corrections, refused_a, tolerance)
    merged = _named(merged, found, corrections, options.rename)
    # Only the watch shows a long wake-up whole. A short one is one event, which its close-up shows best.
    if any(each.shape_from is not watch for each in corrections) and not any(each.is_long for each in watch.wakeups):
        merged = replace(merged, wakeups=_as_wakeups(merged))

    shapes = [each.shape_from for each in corrections if is_short_task(each.kind)] or [watch]
    notices = (
        *recording.warnings,
        *_inherited(recording, watch, sleeper, shapes),
        *_coarse_phases(corrections),
        *spoilt,
        *_disagreement(merged, sleep_off_a, corrections),
        *unsure_kinds(merged, options.radio),
        *_unseen(watch),
    )
    return replace(
        merged,
        channel=plan.channel,
        filter_s=next((each.filter_s for each in (*shapes, watch) if each.filter_s), None),
        warnings=tuple(sorted(notices, key=lambda notice: notice.code == "shunt")),  # advice comes last
    )


def _sleeper(watch: Profile, others: list[Profile], found: list[Sighting]) -> tuple[Profile, float]:
    """The capture that measures sleep best; but the watch, and their difference, where the two disagree."""
    best = min(
        (each for each in others if each.sleep.duration_s and each.sleep.shown), key=sleep_error_a, default=watch
    )
    # A short capture can miss what the watch has in its sleep, so it must be clearly the finer.
    is_finer = 2 * (best.resolution_a or math.inf) <= (watch.resolution_a or 0.0)
    if watch.sleep.current_a is None or not is_finer:
        return watch, 0.0
    hidden = [each.counted for each in found if each.counted.capture is not watch]
    hidden_a = sum(view.extra_c * view.rate_hz for view in hidden)
    change_a = (best.sleep.current_a or 0.0) - watch.sleep.current_a
    allowed_a = sleep_error_a(watch) + sleep_error_a(best) + (watch.resolution_a or 0.0)
    return (best, 0.0) if -allowed_a - hidden_a <= change_a <= allowed_a else (watch, change_a)


def _named(merged: Profile, found: list[Sighting], corrections: list[Correction], rename: Mapping[str, str]) -> Profile:
    """`merged` has a kind for each sighting, in their order."""
    kinds: list[Kind] = []
    for kind, sighting in zip(merged.kinds, found, strict=True):
        namer = _namer(sighting)
        naming = {key: getattr(namer, key) for key in ("confidence", "evidence", "could_be", "family")}
        name = kind.kind if namer.family == kind.family else namer.family
        kinds.append(replace(kind, kind=_unused(name, kinds), **naming))
    kinds = _renamed(kinds, rename)
    if not kinds:
        return merged
    names = {old.kind: new.kind for old, new in reversed(list(zip(merged.kinds, kinds, strict=True)))}
    names |= {old.kind: new.kind for each, new in zip(found, kinds, strict=True) for old in each.glimpses}
    kinds = [replace(kind, parent=kind.parent and names.get(kind.parent)) for kind in kinds]
    return replace(
        merged,
        kinds=tuple(sorted(kinds, key=lambda kind: -kind.total_charge_c)),
        events=events_named(corrections, [kind.kind for kind in kinds]),
        wakeups=tuple(with_parts_named(each, names) for each in merged.wakeups),
    )


def _renamed(kinds: list[Kind], rename: Mapping[str, str]) -> list[Kind]:
    """The user's name is taken as sure."""
    names = [kind.kind for kind in kinds]
    if unknown := [name for name in rename if name not in names]:
        raise InputError(f"There is no kind {unknown[0]!r} to rename.", f"The kinds are: {', '.join(names) or 'none'}.")
    kept, renamed = [kind for kind in kinds if kind.kind not in rename], []
    for kind in kinds:
        if kind.kind in rename:
            name, evidence = _unused(rename[kind.kind], kept + renamed), f"{RENAMED} {kind.kind}; {kind.evidence}"
            kind = replace(kind, kind=name, confidence=1.0, could_be=(), evidence=evidence)
        renamed.append(kind)
    return renamed


def _unused(name: str, kinds: list[Kind]) -> str:
    """The name itself, or the first of its family that none of the kinds has."""
    choices = chain([name], (numbered(family_of(name), number) for number in count(2)))
    return next(each for each in choices if all(kind.kind != each for kind in kinds))


def _namer(sighting: Sighting) -> Kind:
    """The surest view that agrees with the one that counted it; but packets may show only in a faster one."""
    counted = sighting.counted.kind
    views = [counted, *(each.kind for each in sighting.closer)]
    radios = [each for each in views if each.family in BLE]
    family = (
        max(radios, key=lambda each: each.confidence).family if radios and counted.family not in BLE else counted.family
    )
    return max((each for each in views if each.family == family), key=lambda each: round(each.confidence, 2))


def _as_wakeups(profile: Profile) -> tuple[Wakeup, ...]:
    shared = {each.name for each in fields(Wakeup)} & {each.name for each in fields(Kind)}
    kinds = [kind for kind in profile.kinds if kind.family not in (PARTIAL, OFF)]
    kinds += [kind for kind in profile.kinds if kind.family == PARTIAL]
    return tuple(
        Wakeup(
            name=CUT_WAKEUP if kind.family == PARTIAL else numbered(WAKEUP, number),
            parts=(Part(kind.kind, 1.0, kind.duration_s, kind.charge_c, kind.energy_j, kind.share),),
            events=profile.events_of(kind),
            **{name: getattr(kind, name) for name in shared},
        )
        for number, kind in enumerate(kinds, 1)
    )


def _inherited(recording: Recording, watch: Profile, sleeper: Profile, shapes: list[Profile]) -> list[Notice]:
    """Those of each capture that bear on what was taken from it."""
    replaced = {*_OF_SLEEP, *_OF_SHAPE, "coarse_phases", "uncertain_kind"}
    if _blind_share(watch) < _BLIND_SHARES[0]:
        replaced.add("gap")
    if sleeper is not watch and watch.sleep.could_be_a is None:
        replaced.add("uncertain_sleep")
    own = [notice for notice in watch.warnings if notice.code not in replaced and notice not in recording.warnings]
    of_sleep = [notice for notice in sleeper.warnings if notice.code in _OF_SLEEP]
    of_shapes = {notice.code: notice for each in shapes for notice in each.warnings if notice.code in _OF_SHAPE}
    return [*own, *of_sleep, *of_shapes.values()]


def _coarse_phases(corrections: list[Correction]) -> list[Notice]:
    """As the captures that gave the radio's phases warn of them."""
    captures = [each.shape_from for each in corrections if each.kind.family in BLE]
    return [*dict.fromkeys(notice for each in captures for notice in each.warnings if notice.code == "coarse_phases")]


def _disagreement(merged: Profile, sleep_off_a: float, corrections: list[Correction]) -> Iterator[Notice]:
    """Holds the sum that the short captures would give against the watch's mean."""
    parts = ["sleep"] * bool(sleep_off_a) + [each.kind.kind for each in corrections if each.refused_c]
    mean_a = merged.mean_current_a or 0.0
    rebuilt_a = mean_a + sleep_off_a + sum(each.refused_c for each in corrections) / merged.duration_s
    if sleep_off_a or abs(rebuilt_a - mean_a) > _NEGLIGIBLE_SHARE * mean_a:
        yield Notice(
            "unexplained",
            f"The short captures of {' and '.join(parts)} disagree with the watch: they would make the mean "
            f"{show(rebuilt_a, 'A', 3)}, not {show(mean_a, 'A', 3)}, so they were not used. Check that the device "
            "does the same throughout, and that the ranges are zeroed.",
        )


def _unseen(watch: Profile) -> Iterator[Notice]:
    yield Notice(
        "watched",
        f"The device was watched for {show(watch.duration_s, 's', 3)}, so anything rarer than that is not in the "
        "mean. If it has such a task, measure with a longer `duration_s`.",
    )
    if (blind := _blind_share(watch)) > _BLIND_SHARES[1]:
        yield Notice(
            "dead_time",
            f"The instrument was blind for {100 * blind:.0f} % of the watch, as a scope is between its frames, so "
            "even a frequent event may have been missed. A deeper memory, or a meter that streams, sees more.",
        )


def _blind_share(watch: Profile) -> float:
    return 1 - watch.duration_s / (watch.end_s - watch.start_s)
