"""What a device spends over time: a constant, or the events and the sleep of a profile."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats
from ....daq.errors import InputError, Notice
from ...power.naming.verdict import BLE, OFF, PARTIAL, RADIO
from ...power.result import Profile
from .course import NO_REPORT, Course
from .shape import Shape

_MOST_GAP_SHARE = 0.01  # of a trace: with more missing, its events are too few for its length
_ROUNDS = 20  # of the rarest kind, in a timeline that is built from periods
_MOST_EVENTS = 200_000
_MOMENT_SHARE = 1e-6  # of its interval, for a report that costs nothing of its own
_AWAKE_RATIO = 2  # times the power of sleep, whose own shape is noise
_NOT_ABOUT_ENERGY = ("uncertain_kind", "hum")


@dataclass(frozen=True)
class Spending:
    """`trace_s` is the length of the trace that is played, if one is."""

    course: Course
    basis: str
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()
    trace_s: float | None = None


def spending_of(spend: float | Profile, interval_s: float | None, shape: Shape | None) -> Spending:
    if isinstance(spend, Profile):
        if interval_s is not None:
            raise InputError("A firmware's trace has its own reports.", "Leave out the interval between reports.")
        return _of_profile(spend, shape)
    if not 0 <= spend < math.inf or not (interval_s is None or 0 < interval_s < math.inf):
        raise InputError("The spend is below zero, or the interval is not above it.", "Check the values.")
    if interval_s is None:
        return Spending(Course.steady(spend), "constant")
    edges_s = interval_s * np.array([0, 1 - _MOMENT_SHARE, 1])
    return Spending(Course(edges_s, np.full(2, float(spend)), np.array([NO_REPORT, 0])), "constant")


def _of_profile(given: Profile, shape: Shape | None) -> Spending:
    profile = given.nominal or given
    if profile.supply_v is None:
        raise InputError(f"{profile.name} does not state its supply, so its energy is not known.", "Set `supply_v`.")
    if profile.mean_power_w is None:
        raise InputError(
            f"{profile.name} holds only triggered frames, which do not show how often its events come.",
            "Use `harvestbench measure`, or record without a trigger.",
        )
    warnings = [
        Notice(each.code, f"{profile.name}: {each.message}")
        for each in given.warnings
        if each.code not in _NOT_ABOUT_ENERGY
    ]
    total_j = profile.mean_power_w * profile.duration_s
    if _is_one_stretch(profile):
        course = _as_recorded(profile, total_j, shape)
        return Spending(course, f"the events of {profile.name}", profile.simulated, tuple(warnings), course.period_s)
    message = (
        f"{profile.name} is not one unbroken trace, so each kind of event is played evenly at its mean rate. "
        "All kinds start together, and any bunching of one kind is lost."
    )
    warnings.append(Notice("rebuilt", message))
    return Spending(_from_rates(profile, total_j), f"the kinds of {profile.name}", profile.simulated, tuple(warnings))


def _is_one_stretch(profile: Profile) -> bool:
    """The events of a measurement are from several captures, and so do not add up to its kinds."""
    adds_up = math.isclose(profile.events.charge_c.sum(), sum(kind.total_charge_c for kind in profile.kinds))
    return adds_up and profile.duration_s >= (1 - _MOST_GAP_SHARE) * (profile.end_s - profile.start_s)


def _as_recorded(profile: Profile, total_j: float, shape: Shape | None) -> Course:
    """Without the time before and after in which the device had no supply."""
    events, start_s, end_s = profile.events, profile.start_s, profile.end_s
    off, radio = (
        np.isin(events.kind, [kind.kind for kind in profile.kinds if kind.family in families])
        for families in ((OFF,), (*BLE, RADIO))
    )
    for first_s, seconds in zip(events.start_s[off].tolist(), events.duration_s[off].tolist(), strict=True):
        if first_s - profile.start_s < profile.end_s - first_s - seconds:
            start_s = first_s + seconds
        else:
            end_s = first_s
    if end_s <= start_s:
        raise InputError(f"The device draws nothing in {profile.name}.", "Choose a trace in which it runs.")
    starts_s, seconds, sleep_w = events.start_s[~off] - start_s, events.duration_s[~off], profile.sleep.power_w or 0
    energies_j = _stacked(starts_s, seconds, events.energy_j[~off], sleep_w)
    total_j -= float(events.energy_j[off].sum())
    course = _course(starts_s, seconds, energies_j, radio[~off], end_s - start_s, total_j)
    if shape is None:
        return course
    middles_s = (course.edges_s[:-1] + course.edges_s[1:]) / 2
    begun, ended = (np.searchsorted(np.sort(each), middles_s) for each in (starts_s, starts_s + seconds))
    return shape.given_to(course, start_s, (begun > ended) | (course.watts > _AWAKE_RATIO * sleep_w))


def _stacked(starts_s: Floats, seconds: Floats, energies_j: Floats, sleep_w: float) -> Floats:
    """The energies as layers that add up. In a profile, an event on a plateau has the sleep beneath it too."""
    order, places = np.lexsort((-seconds, starts_s)), np.arange(len(seconds))
    ends_s = (starts_s + seconds)[order]
    outlasts = ends_s > np.maximum.accumulate(np.append(-math.inf, ends_s))[:-1]
    beneath = np.empty_like(order)
    beneath[order] = order[np.maximum.accumulate(places * outlasts)]
    return energies_j - sleep_w * (seconds - np.bincount(beneath, seconds, len(seconds)))


def _from_rates(profile: Profile, total_j: float) -> Course:
    kinds = [kind for kind in profile.kinds if kind.family not in (OFF, PARTIAL) and kind.total_charge_c > 0]
    if not kinds:
        return Course.steady(total_j / profile.duration_s)
    rates_hz = np.array([kind.total_charge_c / kind.charge_c / profile.duration_s for kind in kinds])
    span_s = min(_ROUNDS, max(int(_MOST_EVENTS * rates_hz.min() / rates_hz.sum()), 1)) / float(rates_hz.min())
    counts = np.rint(rates_hz * span_s).astype(np.int64)
    energies_j = np.array([kind.energy_j for kind in kinds]) * rates_hz * span_s / counts
    return _course(
        np.concatenate([np.arange(count) * span_s / count for count in counts]),
        np.repeat([kind.duration_s for kind in kinds], counts),
        np.repeat(energies_j, counts),
        np.repeat([kind.family in (*BLE, RADIO) for kind in kinds], counts),
        span_s,
        total_j * span_s / profile.duration_s,
    )


def _course(
    starts_s: Floats, seconds: Floats, energies_j: Floats, is_report: np.ndarray, span_s: float, total_j: float
) -> Course:
    """Each event spends evenly, and may lie upon another. What they leave of `total_j` is spent between them."""
    seconds = np.clip(seconds, 1e-9, span_s)
    starts_s = np.clip(starts_s, 0, span_s - seconds)
    ends_s = np.minimum(starts_s + seconds, span_s)
    edges_s = np.unique(np.concatenate([[0, span_s], starts_s, ends_s]))
    firsts, stops = np.searchsorted(edges_s, starts_s), np.searchsorted(edges_s, ends_s)

    def summed(values: Floats) -> np.ndarray:
        return np.cumsum(np.bincount(firsts, values, len(edges_s)) - np.bincount(stops, values, len(edges_s)))[:-1]

    asleep, rest_j = summed(np.ones(len(firsts))) == 0, max(total_j - float(energies_j.sum()), 0.0)
    watts = np.where(asleep, 0.0, np.maximum(summed(energies_j / (ends_s - starts_s)), 0))
    resting = asleep if asleep.any() else ~asleep
    watts[resting] += rest_j / np.diff(edges_s)[resting].sum()
    if not is_report.any():
        return Course(edges_s, watts)
    numbers = np.searchsorted(np.unique(firsts[is_report]), np.arange(len(watts)), "right") - 1
    return Course(edges_s, watts, np.where(summed(is_report.astype(float)) > 0, numbers, NO_REPORT))
