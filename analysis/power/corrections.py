"""Corrects the profile of a measurement's watch by what other captures measure better, and by nothing else.

The watch's plain mean holds everything that happened, whatever was made of it. Each correction moves that mean by
what it changes, and is refused if that is more than the watch could have been wrong by.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from .closer_looks import Sighting, View, keeps_every_beat
from .long_run import Load, LongRun
from .reading.circuit import Circuit, scatter_of_mean
from .result import Events, Kind, Profile, Sleep

_FOR_ONE_EVENT = (
    *("duration_s", "charge_c", "current_a", "peak_current_a", "energy_j", "power_w"),
    *("phases", "mean_event"),
)


@dataclass(frozen=True)
class Correction:
    """A kind as the merged profile has it, with the capture that gave its figures for one event.

    The rest are for the whole watch: what it adds to the watch's own sums, or else the charge that was refused.
    """

    kind: Kind
    events: Events
    shape_from: Profile
    added_c: float = 0.0
    added_j: float = 0.0
    added_s: float = 0.0
    refused_c: float = 0.0


def corrected_kind(sighting: Sighting, watch: Profile) -> Correction:
    if sighting.counted.capture is watch:
        return _by_closer_view(sighting.counted.kind, sighting.closest, watch)
    return _in_place_of_glimpses(sighting, watch)


def _by_closer_view(seen: Kind, closest: View, watch: Profile) -> Correction:
    """The closer view gives the figures for one event. It moves the sums only if its charge is the surer."""
    close, events = closest.kind, watch.events_of(seen)
    # Events with no pace need not be one task, so a few of them do not stand for the rest.
    if closest.capture is watch or seen.clipped or seen.period_s is None:
        return Correction(seen, events, watch)
    count, change_c = int(events.whole.sum()), close.charge_c - seen.charge_c
    seen_error_c, close_error_c = (each.uncertainty["charge_c"] or 0.0 for each in (seen, close))
    if abs(change_c) > seen_error_c + close_error_c:
        return Correction(seen, events, watch, refused_c=count * change_c)
    if close_error_c > 2 * seen_error_c:  # the events differ, and the close-up has too few for their mean
        return Correction(replace(seen, phases=close.phases, mean_event=close.mean_event), events, closest.capture)
    kind = _with_figures_of(seen, close)
    # Where some beats went to another kind, the events that are left are no fair sample, but the watch's sum is.
    if close_error_c >= seen_error_c or not keeps_every_beat(seen, watch):
        return Correction(kind, events, closest.capture)
    change_j, change_s = (close.energy_j or 0.0) - (seen.energy_j or 0.0), close.duration_s - seen.duration_s
    events = replace(
        events,
        charge_c=events.charge_c + change_c * events.whole,
        energy_j=events.energy_j + change_j * events.whole,
        duration_s=events.duration_s + change_s * events.whole,
    )
    # More events in the watch would not shrink the error of the close-up that they now rest on.
    kind = replace(kind, total_charge_c=seen.total_charge_c + count * change_c, sampling_error_c=_error_c(closest))
    kind = replace(kind, load=_scaled(seen.load, close.charge_c / seen.charge_c))
    return Correction(kind, events, closest.capture, count * change_c, count * change_j, count * change_s)


def _in_place_of_glimpses(sighting: Sighting, watch: Profile) -> Correction:
    """A kind that only a short survey can count keeps that pace for the whole watch."""
    counted, closest, glimpses = sighting.counted.kind, sighting.closest, sighting.glimpses
    count, current_a = watch.duration_s * sighting.counted.rate_hz, closest.extra_c * sighting.counted.rate_hz
    kind = replace(
        _with_figures_of(counted, closest.kind),
        count=closest.kind.count,
        total_charge_c=count * closest.kind.charge_c,
        sampling_error_c=_error_c(closest),
        load=Load(current_a, current_a, counted.load.doubt_a, current_a / count),
    )
    return Correction(
        kind,
        closest.capture.events_of(closest.kind),
        closest.capture,
        added_c=count * kind.charge_c - sum(each.total_charge_c for each in glimpses),
        added_j=count * (kind.energy_j or 0.0) - sum(each.count * (each.energy_j or 0.0) for each in glimpses),
        added_s=count * kind.duration_s - sum(each.count * each.duration_s for each in glimpses),
    )


def _with_figures_of(kind: Kind, close: Kind) -> Kind:
    figures = {name: getattr(close, name) for name in _FOR_ONE_EVENT}
    return replace(kind, **figures, uncertainty={**close.uncertainty, "period_s": kind.uncertainty["period_s"]})


def _scaled(load: Load, ratio: float) -> Load:
    currents = {name: getattr(load, name) * ratio for name in ("plain_a", "long_run_a", "doubt_a", "one_event_a")}
    return replace(load, **currents)


def _error_c(view: View) -> float:
    """Of the charge of one event, without the errors that are the bench's."""
    events = view.capture.events_of(view.kind)
    return math.hypot(view.kind.sampling_error_c, scatter_of_mean(events.charge_c[events.whole], 0.0))


def corrected_profile(
    watch: Profile, sleeper: Profile, corrections: list[Correction], refused_a: float, tolerance: float
) -> Profile:
    """Its interval takes in `refused_a`, by which the corrections that were refused would have moved the mean."""
    if sleeper is watch and not refused_a and all(each.shape_from is watch for each in corrections):
        return watch
    span_s, supply_v = watch.duration_s, watch.supply_v
    sleep = _corrected_sleep(watch.sleep, sleeper.sleep, sum(each.added_s for each in corrections))
    asleep_c = sleep.charge_c - watch.sleep.charge_c
    added_c = asleep_c + sum(each.added_c for each in corrections)
    added_j = asleep_c * (supply_v or 0.0) + sum(each.added_j for each in corrections)
    charge_c, mean_a = watch.charge_c + added_c, (watch.mean_current_a or 0.0) + added_c / span_s

    def share(part_c: float) -> float | None:
        return min(max(part_c / charge_c, 0.0), 1.0) if charge_c > 0 else None

    kinds = tuple(replace(each.kind, share=share(each.kind.total_charge_c)) for each in corrections)
    long_run = LongRun.of((kind.load for kind in kinds), _noise_a(watch, sleeper, corrections) + refused_a)
    circuit = Circuit(supply_v, sleeper.bench.zero_error_a, tolerance)
    error_a = circuit.current_error(mean_a, math.hypot(long_run.half_width_a, sleeper.offset_a))
    return replace(
        watch,
        charge_c=charge_c,
        mean_current_a=mean_a,
        mean_power_w=None if watch.mean_power_w is None else watch.mean_power_w + added_j / span_s,
        uncertainty={"mean_current_a": error_a, "mean_power_w": circuit.watts(error_a)},
        sleep=replace(sleep, share=share(sleep.charge_c)),
        kinds=kinds,
        offset_a=sleeper.offset_a,
        long_run=long_run,
        bench=sleeper.bench,
    )


def _noise_a(watch: Profile, sleeper: Profile, corrections: list[Correction]) -> float:
    """The watch's, with the error of each kind that was measured more closely in place of the watch's own."""

    def sampling_a2(kinds: Iterable[Kind]) -> float:
        return sum((kind.sampling_error_c / kind.period_s) ** 2 for kind in kinds if kind.period_s)

    others_a2 = max(watch.long_run.noise_a**2 - sampling_a2(watch.kinds), 0.0)
    noise_a = math.sqrt(others_a2 + sampling_a2(each.kind for each in corrections))
    if sleeper is watch:
        return noise_a
    # The error of the watch's own zero is left in its events.
    awake = 1 - watch.sleep.duration_s / watch.duration_s
    return math.hypot(noise_a, sleeper.sleep.scatter_a, awake * (watch.bench.zero_error_a + watch.offset_a))


def _corrected_sleep(watched: Sleep, better: Sleep, awake_s: float) -> Sleep:
    """`awake_s` is the time that the corrections move from sleep to events."""
    current_a = better.current_a or 0.0
    charge_c = watched.charge_c + (current_a - (watched.current_a or 0.0)) * watched.duration_s - current_a * awake_s
    sleep = replace(better, duration_s=max(watched.duration_s - awake_s, 0.0), charge_c=max(charge_c, 0.0))
    if watched.could_be_a is None:
        return sleep
    # A short capture of one level does not rule out another.
    return replace(sleep, shown=watched.shown, could_be_a=watched.could_be_a, could_be_w=watched.could_be_w)


def events_named(corrections: list[Correction], names: list[str]) -> Events:
    """Those of all the kinds by start time, each under its kind's new name."""
    tables = [
        replace(each.events, kind=np.full(len(each.events), name, object))
        for each, name in zip(corrections, names, strict=True)
    ]
    order = np.argsort(np.concatenate([each.start_s for each in tables]), kind="stable")
    return Events(
        *(np.concatenate([getattr(each, column.name) for each in tables])[order] for column in fields(Events))
    )
