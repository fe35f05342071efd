"""What a profile cannot see, each with its remedy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....daq.errors import Notice
from ....daq.units import format_quantity as show
from ..finding.baseline import NO_SLEEP_A
from ..naming.verdict import BLE, OFF, PARTIAL, RADIO
from ..reading.channels import NOMINAL_V
from ..reading.trace import CurrentTrace
from ..result import Profile
from .figures import LEAST_SEEN_POINTS

_SLOWEST_HZ = 5e3  # a slower trace has under two samples in a BLE packet
_BRIEF_WARNING_SHARE = 0.02  # of the total charge: a smaller kind's rough figures hardly move the mean
_UNSURE_WARNING_SHARE = 0.005  # of the total charge: lower warns of every stray burst
_OFFSET_WARNING_SHARE = 0.002  # of the mean: a smaller offset is well within a shunt's usual tolerance
_LONGEST_HARMLESS_FILTER_S = 0.18e-3  # a longer one fills BLE's turnaround of 150 µs
_WANTED_FILTER_S = 40e-6  # half of BLE's shortest packet
_LEAST_HUM_A = 2e-6  # a smaller one hides nothing that would count as an event
_LEAST_USUAL_WAKEUPS = 3  # with fewer, one more or less in the trace changes their part of the mean by half or more
_SHORT_WARNING_SHARE = 0.2  # of the total charge, in so few: lower warns of any trace with a boot in it
_LEAST_FILTER_POINTS = 2  # a quicker fall may be only the sampling's own blur


@dataclass(frozen=True)
class Circumstances:
    """`hidden` kinds lose their phases to noise when the filter is undone, and `coarse` ones for other reasons.

    `hum` is hertz and amperes.
    `fastest_fall_s` is the time constant of the steepest falling edge, which the filter's cannot exceed.
    """

    triggered: bool
    clipped_samples: int
    hidden: tuple[str, ...]
    coarse: tuple[str, ...]
    fastest_fall_s: float
    hum: tuple[float, float] | None
    radio: str | None


def cautions(profile: Profile, trace: CurrentTrace, seen: Circumstances) -> Iterator[Notice]:
    if trace.reversed:
        yield Notice("reversed", "The current runs backwards, so its sign was turned. Swap the probe's leads.")
    yield from _range(profile, trace, seen)
    yield from _gaps(profile, trace)
    yield from unsure_kinds(profile, seen.radio)
    yield from _off(profile, trace)
    yield from _sleep(profile, trace, seen)
    yield from _sampling(profile, trace)
    yield from _filter(profile, seen)
    if coarse := [name for name in seen.coarse if name not in seen.hidden]:
        yield Notice(
            "coarse_phases",
            f"The packets of {' and '.join(coarse)} cannot be told apart with certainty, so its phases are only setup, "
            "radio and post. Its charge is unharmed. Record faster, with less noise, or for more events.",
        )
    largest = next(iter(profile.wakeups), None)
    if profile.mean_current_a is None:
        mean = _level(profile.charge_c / profile.duration_s, trace)
        yield Notice(
            "triggered",
            f"The frames were triggered on events, so their mean ({mean}) is not the long-run mean. "
            "Use `harvestbench measure`, or record without a trigger.",
        )
    elif seen.triggered:
        yield Notice("triggered", "Each frame starts at an event, so the mean is somewhat above the long-run mean.")
    elif largest and largest.count < _LEAST_USUAL_WAKEUPS and (largest.share or 0) > _SHORT_WARNING_SHARE:
        yield Notice(
            "short",
            f"Much of the charge is in {largest.count} wake-up(s), so the mean holds for this trace only. "
            "Record for longer to get the long-run mean.",
        )


def unsure_kinds(profile: Profile, radio: str | None) -> Iterator[Notice]:
    unsure = [
        f"{kind.kind} could be {' or '.join(kind.could_be)}"
        for kind in profile.kinds
        if kind.could_be and kind.family != OFF
        if ((kind.share or 0) >= _UNSURE_WARNING_SHARE or kind.family in (*BLE, RADIO))
    ]
    if unsure:
        remedy = "Say what you know with `rename` or `pin`" if radio else "Say what you know with `radio` or `rename`"
        yield Notice(
            "uncertain_kind",
            f"Not every name is sure: {'; '.join(unsure)}. The wake-ups and the mean do not depend on it. "
            f"{remedy}, or record faster and with less noise.",
        )
    elif radio == "ble" and not any(kind.family in BLE for kind in profile.kinds):
        yield Notice(
            "uncertain_kind",
            "The radio is said to be BLE, but no event looks like it. Check that it was on, or name it with `rename`.",
        )


def _level(amperes: float | None, trace: CurrentTrace, digits: int = 3) -> str:
    return show(amperes and amperes * NOMINAL_V, "W", digits) if trace.wiring.in_watts else show(amperes, "A", digits)


def _range(profile: Profile, trace: CurrentTrace, seen: Circumstances) -> Iterator[Notice]:
    if profile.clipped:
        events = int(profile.events.clipped.sum())
        near = _level(trace.clip_level_a, trace)
        where = f"in {events:,} event(s), near {near}" if events else f"{seen.clipped_samples:,} times"
        yield Notice(
            "clipped",
            f"The trace is clipped {where}: those charges and the mean are wrong, most likely too low. "
            "Use a wider range or a smaller shunt.",
        )
    if len(trace.rails):
        lost = show(float(np.diff(trace.rails).sum()) / trace.channel.rate_hz, "s", 3)
        start = show(trace.channel.timebase.time_of(int(trace.rails[0, 0])), "s")
        yield Notice(
            "clipped",
            f"For {lost}, from {start}, the trace sits on the instrument's lower rail, far below zero. That is no "
            "current, so it is left out of every figure. Check the instrument's range and offset.",
        )


def _gaps(profile: Profile, trace: CurrentTrace) -> Iterator[Notice]:
    gaps = [gap for gap in trace.channel.gaps if gap.end_s > profile.start_s and gap.start_s < profile.end_s]
    if gaps:
        lost_s = sum(min(gap.end_s, profile.end_s) - max(gap.start_s, profile.start_s) for gap in gaps)
        causes = "; ".join(list(dict.fromkeys(gap.cause.rstrip(".") for gap in gaps))[:3])
        yield Notice(
            "gap",
            f"{len(gaps):,} gap(s) hide {show(lost_s, 's', 3)} ({causes}). "
            "Events in them are not counted, an event lacks the charge of a gap within it, and the mean is of the time "
            "measured.",
        )


def _off(profile: Profile, trace: CurrentTrace) -> Iterator[Notice]:
    sleep, off_s = profile.sleep, profile.off_s
    if off_s > _OFFSET_WARNING_SHARE * profile.duration_s:
        off = next(kind for kind in profile.kinds if kind.family == OFF)
        start_s, on_s = float(profile.events.of(off.kind).start_s[0]), profile.duration_s - off_s
        while_on = (
            f", and is {_level((profile.charge_c - off.total_charge_c) / on_s, trace)} without it" if on_s > 0 else ""
        )
        yield Notice(
            "off",
            f"The device {'seems to be' if off.could_be else 'is'} switched off for {show(off_s, 's', 3)}, first at "
            f"{show(start_s, 's')}. That is not sleep. The trace's mean holds that time{while_on}.",
        )
    if sleep.could_be_a is not None:
        yield Notice(
            "uncertain_sleep",
            f"Sleep is {_level(sleep.current_a, trace)} or {_level(sleep.could_be_a, trace)}: the device does not wake "
            "from one of these and come back to it often enough to tell, and the lower may be a board that is switched "
            "off. Record several wake-ups, or choose the time in which it sleeps with `start_s` and `end_s`.",
        )
    elif sleep.current_a is not None and not sleep.shown:
        yield Notice(
            "uncertain_sleep",
            "The trace shows neither a current nor an event, so the device may be switched off. Check its supply and "
            "the leads, and record at least one wake-up.",
        )


def _sleep(profile: Profile, trace: CurrentTrace, seen: Circumstances) -> Iterator[Notice]:
    sleep = profile.sleep
    if sleep.current_a is None:
        yield Notice("unresolved", "The trace never rests, so it shows no sleep. Record for longer.")
    elif not sleep.resolved:
        yield Notice(
            "unresolved",
            f"Sleep is below what this bench resolves: it is under {_level(sleep.bound_a, trace, 2)}. "
            "Measure it on a more sensitive range or with a larger shunt, as `harvestbench measure` does.",
        )
    elif sleep.current_a > NO_SLEEP_A:
        yield Notice(
            "no_sleep",
            f"The lowest lasting level is {_level(sleep.current_a, trace)}: the device idles, but never sleeps here.",
        )
    if profile.offset_a > _OFFSET_WARNING_SHARE * (mean_a := profile.charge_c / profile.duration_s):
        yield Notice(
            "offset",
            f"Sleep reads {_level(-profile.offset_a, trace)}, which no device can draw, so that much was added "
            f"throughout: the mean is {_level(mean_a, trace)} for the {_level(mean_a - profile.offset_a, trace)} that "
            "was read, and is still too low by the true sleep. Zero the instrument with the device switched off.",
        )
    if seen.hum and seen.hum[1] >= _LEAST_HUM_A:
        yield Notice(
            "hum",
            f"The trace holds ±{_level(seen.hum[1], trace, 2)} of {seen.hum[0]:g} Hz hum, which can hide smaller "
            "events. Shorten or twist the leads, and ground the bench at one point.",
        )


def _sampling(profile: Profile, trace: CurrentTrace) -> Iterator[Notice]:
    rate = show(trace.channel.rate_hz, "S/s", 3)
    brief = [
        kind.kind
        for kind in profile.kinds
        if kind.duration_s * trace.channel.rate_hz < LEAST_SEEN_POINTS
        and (kind.share or 0) > _BRIEF_WARNING_SHARE
        and kind.family != PARTIAL
    ]
    if trace.channel.rate_hz < _SLOWEST_HZ:
        yield Notice("undersampled", f"At {rate}, short events can be missed or misjudged. Sample at 20 kS/s or more.")
    elif brief:
        yield Notice(
            "undersampled",
            f"At {rate}, {' and '.join(brief)} events span under {LEAST_SEEN_POINTS} samples, "
            "so their figures are rough. Sample faster.",
        )


def _filter(profile: Profile, seen: Circumstances) -> Iterator[Notice]:
    seconds, hidden = profile.filter_s or seen.fastest_fall_s, list(seen.hidden)
    if profile.filter_s is None:
        blurred = [kind for kind in profile.kinds if kind.family in BLE and not kind.clipped]
        hidden = [kind.kind for kind in blurred if not any(phase.name == "tx" for phase in kind.phases)]
        if (
            not hidden
            or not max(_LONGEST_HARMLESS_FILTER_S, _LEAST_FILTER_POINTS / profile.rate_hz) < seconds < math.inf
        ):
            return
    elif not hidden and seconds <= _LONGEST_HARMLESS_FILTER_S:
        return
    times = math.ceil(seconds / _WANTED_FILTER_S)
    smaller = f"{show(profile.shunt_ohm / times, 'ohm', 1)} or less" if profile.shunt_ohm else f"1/{times} of this one"
    effect = (
        f"It hides the phases of {' and '.join(hidden)}, and there is too much noise to undo it"
        if hidden
        else "It has been undone in the phases and durations, which are the less sure for it"
    )
    yield Notice(
        "filtered",
        "The shunt and the board's capacitors smooth the trace, with a time constant of "
        f"{'up to ' * (profile.filter_s is None)}{show(seconds, 's', 2)}. {effect}; charges are unharmed. "
        f"A shunt of {smaller} would show the packets.",
    )
