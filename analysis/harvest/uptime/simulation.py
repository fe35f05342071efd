"""Plays a harvest through a capacitor against what a device spends."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ....daq.units import format_duration
from ...power.result import Profile
from ...signals.channels import Progress
from ..energy import HarvestOptions
from .cautions import cautions
from .course import Course, Timeline
from .earning import earning_of
from .playing import Playing
from .result import Account, Activity, Uptime
from .shape import Shape
from .sizing import size_capacitor
from .spending import spending_of
from .storage import Storage

_DAY_S = 86_400.0
_MOST_STEPS = 5e8  # some minutes of work
_PLAYING_SHARE = 0.7  # of the work
_EARLY_SHARE = 0.05  # of the duration: a first brown-out before that gets a closer look
_OPENING_RATIO = 3  # times the time to the first brown-out


def simulate_uptime(
    harvest: float | Mapping[str, float] | Iterable[Recording],
    spend: float | Profile,
    storage: Storage,
    *,
    options: HarvestOptions | None = None,
    trace: Recording | Shape | None = None,
    day: str | None = None,
    duration_s: float | None = None,
    interval_s: float | None = None,
    progress: Progress = lambda _: None,
) -> Uptime:
    """`harvest` is in watts, or recordings whose circuit is in `options`. `spend` is in watts, or a profile.

    With the `trace` that the profile is of, long events have their own shape; without it they spend evenly.
    A `day`, such as "walk 20 min, sit 2 h", takes its activities from the recordings' labels, or from watts by name.
    `duration_s` is by default that of the day or the recordings, and otherwise 24 hours. `interval_s` gives a constant
    spend its reports. `progress` gets the share done, and may raise to cancel.
    """
    if duration_s is not None and not 1e-6 <= duration_s < math.inf:
        raise InputError("There is no time to simulate.", "Set `duration_s` above zero, such as 24 h.")
    if isinstance(trace, Recording):
        trace = Shape.of(trace, spend) if isinstance(spend, Profile) else None
    spending = spending_of(spend, interval_s, trace)
    earning = earning_of(harvest, storage, options or HarvestOptions(), day)
    timeline = Timeline(earning.spells, spending.course, duration_s or earning.length_s or _DAY_S)
    if timeline.step_count > _MOST_STEPS:
        most = format_duration(timeline.duration_s * _MOST_STEPS / timeline.step_count)
        raise InputError("That is too many events to simulate.", f"Set `duration_s` to less than {most}.")

    playing = Playing(timeline, storage, lambda share: progress(_PLAYING_SHARE * share))
    sizing = size_capacitor(timeline, storage, lambda: progress(_PLAYING_SHARE)) if storage.starts_alive else None
    device, first_s, opening = playing.device, playing.device.first_brownout_s, None
    if first_s and 1e-9 < first_s < _EARLY_SHARE * timeline.duration_s:
        opening = Playing(replace(timeline, duration_s=_OPENING_RATIO * first_s), storage).voltage
    harvest_w = sum(_energy_j(each.course, end - start) for each, start, end in timeline.placed()) / timeline.duration_s
    spend_w, has_reports = spending.course.mean_w, spending.course.reports is not None
    need_w = spend_w / storage.efficiency + storage.leak_at(storage.off_v)
    result = Uptime(
        first_brownout_s=first_s,
        brownouts=device.brownouts,
        uptime=playing.uptime,
        least_capacitance_f=sizing.least_f if sizing else None,
        duration_s=timeline.duration_s,
        first_start_s=device.first_start_s,
        boots=device.boots,
        failed_boots=device.failed_boots,
        reports=spending.course.reports_before(timeline.duration_s) if has_reports else None,
        reports_missed=playing.missed if has_reports else None,
        harvest_w=harvest_w,
        spend_w=spend_w,
        need_w=need_w,
        sustained=harvest_w >= need_w * (1 - 1e-9),
        lowest_v=float(playing.voltage.low_v.min()),
        highest_v=float(playing.voltage.high_v.max()),
        harvest_basis=earning.basis,
        spend_basis=spending.basis,
        simulated=earning.simulated or spending.simulated,
        storage=storage,
        energy=Account(
            start_j=storage.energy_at(storage.start_v),
            harvested_j=device.harvested_j,
            spent_j=device.drawn_j * storage.efficiency,
            boots_j=device.boots_j * storage.efficiency,
            converter_j=(device.drawn_j + device.boots_j) * (1 - storage.efficiency),
            leaked_j=device.leaked_j,
            spilt_j=device.spilt_j,
            end_j=device.energy_j,
        ),
        day=tuple(Activity(each.name, each.seconds, each.course.mean_w) for each in earning.spells if each.name),
        voltage=playing.voltage,
        opening=opening,
    )
    progress(1.0)
    return replace(result, warnings=tuple(cautions(result, earning, spending, sizing)))


def _energy_j(course: Course, seconds: float) -> float:
    """Over its first `seconds`."""
    rounds, within_s = divmod(seconds, course.period_s)
    return rounds * course.period_s * course.mean_w + float(course.watts @ np.diff(course.edges_s.clip(0, within_s)))
