"""What a profile cannot see, each with its remedy."""

from collections.abc import Iterator

from ...daq.errors import Notice
from ...daq.units import format_quantity as show
from .result import Profile
from .trace import CurrentTrace

_LEAST_POINTS = 4
_SLOWEST_HZ = 5e3
_NO_SLEEP_A = 1e-3
_WORTH_A_WORD = 0.02  # of the total charge


def doubts(profile: Profile, trace: CurrentTrace, *, triggered: bool, clipped_samples: int) -> Iterator[Notice]:
    if trace.reversed:
        yield Notice("reversed", "The current runs backwards, so its sign was turned. Swap the probe's leads.")
    if profile.clipped:
        events = int(profile.events.clipped.sum())
        where = (
            f"in {events:,} event(s), near {show(trace.clip_level_a, 'A', 3)}"
            if events
            else f"{clipped_samples:,} times"
        )
        yield Notice(
            "clipped",
            f"The trace is clipped {where}: those charges and the mean are wrong, most likely too low. "
            "Use a wider range or a smaller shunt.",
        )
    yield from _gaps(profile, trace)
    yield from _sleep(profile)
    yield from _sampling(profile, trace)
    largest = max(profile.kinds, key=lambda kind: kind.total_charge_c, default=None)
    if profile.mean_current_a is None:
        yield Notice(
            "triggered",
            f"The frames were triggered on events, so their mean ({show(profile.charge_c / profile.duration_s, 'A')}) "
            "is not the long-run mean. Use `harvestbench measure`, or record without a trigger.",
        )
    elif triggered:
        yield Notice("triggered", "Each frame starts at an event, so the mean is somewhat above the long-run mean.")
    elif largest and largest.count < 3 and (largest.share or 0) > 0.2:
        yield Notice(
            "short",
            f"Much of the charge is in {largest.count} {largest.kind} event(s), so the mean holds for this trace only. "
            "Record for longer to get the long-run mean.",
        )


def _gaps(profile: Profile, trace: CurrentTrace) -> Iterator[Notice]:
    gaps = [gap for gap in trace.channel.gaps if gap.end_s > profile.start_s and gap.start_s < profile.end_s]
    if gaps:
        lost_s = sum(min(gap.end_s, profile.end_s) - max(gap.start_s, profile.start_s) for gap in gaps)
        causes = "; ".join(list(dict.fromkeys(gap.cause.rstrip(".") for gap in gaps))[:3])
        yield Notice(
            "gap",
            f"{len(gaps):,} gap(s) hide {show(lost_s, 's', 3)} ({causes}). "
            "Events in them are not counted, and the mean is of the time measured.",
        )


def _sleep(profile: Profile) -> Iterator[Notice]:
    sleep = profile.sleep
    if sleep.current_a is None:
        yield Notice("unresolved", "The trace never rests, so it shows no sleep. Record for longer.")
    elif not sleep.resolved:
        yield Notice(
            "unresolved",
            f"Sleep is below what this range resolves: it is under {show(sleep.bound_a, 'A', 2)}. "
            "Measure it on a more sensitive range or with a larger shunt, as `harvestbench measure` does.",
        )
    elif sleep.current_a > _NO_SLEEP_A:
        yield Notice(
            "no_sleep",
            f"The lowest lasting level is {show(sleep.current_a, 'A', 3)}: the device idles, but never sleeps here.",
        )


def _sampling(profile: Profile, trace: CurrentTrace) -> Iterator[Notice]:
    rate = show(trace.channel.rate_hz, "S/s", 3)
    brief = [
        kind.kind
        for kind in profile.kinds
        if kind.duration_s * trace.channel.rate_hz < _LEAST_POINTS
        and (kind.share or 0) > _WORTH_A_WORD
        and kind.kind != "partial"
    ]
    if trace.channel.rate_hz < _SLOWEST_HZ:
        yield Notice("undersampled", f"At {rate}, short events can be missed or misjudged. Sample at 20 kS/s or more.")
    elif brief:
        yield Notice(
            "undersampled",
            f"At {rate}, {' and '.join(brief)} events span under {_LEAST_POINTS} samples, so their figures are rough. "
            "Sample faster.",
        )
