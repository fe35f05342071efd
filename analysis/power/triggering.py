"""Finds the moments at which a triggered view stops."""

from dataclasses import dataclass

import numpy as np

from ...daq.channel import Floats
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from .reading.channels import READ_AT_ONCE_SAMPLES
from .result import Kind, Profile

_REARM_SHARE = 0.9  # of the level: the trace must fall below this first, or noise on a falling edge would trigger
_PLAIN_SAMPLES = 2000  # shown around a trigger that lies in no event
_LEAD_SAMPLES = 20  # a pin may rise so much before the current does
_LONGEST_WAIT_S = 2.0  # for an event to end: a device that stays awake is just what a trigger should catch
_BEFORE_SHARE, _AFTER_SHARE = 0.3, 0.4  # of the event's length, shown on each side of it


@dataclass(frozen=True)
class Trigger:
    """On an event of a `kind`; or where the `pin` rises; or where the current rises through `level_a`."""

    kind: str | None = None
    pin: str | None = None
    level_a: float | None = None


@dataclass(frozen=True)
class Shot:
    """One event to look at. It has no `kind` if the profile found nothing at `time_s`."""

    time_s: float
    start_s: float
    duration_s: float
    kind: Kind | None

    @property
    def span(self) -> tuple[float, float]:
        start_s, length_s = min(self.start_s, self.time_s), self.duration_s
        return start_s - _BEFORE_SHARE * length_s, self.start_s + (1 + _AFTER_SHARE) * length_s


def next_shot(recording: Recording, profile: Profile, trigger: Trigger, after_s: float, *, latest: bool) -> Shot | None:
    """The first after `after_s`, or the latest. One that is not over yet is left for next time."""
    if trigger.kind:
        times = profile.events.of(trigger.kind).start_s
        times = times[times > after_s]
    elif trigger.pin:
        times = _rises(recording.channel(trigger.pin), 1.0, 0.5, after_s, profile.end_s)
    else:
        current, level_a = recording.channel(profile.channel), (trigger.level_a or 0.0) - profile.offset_a
        times = _rises(current, profile.amperes_per_unit, level_a, after_s, profile.end_s)
    for time_s in times[::-1] if latest else times:
        shot = shot_at(profile, float(time_s), trigger.kind)
        is_over = shot.start_s + shot.duration_s < profile.end_s - _LEAD_SAMPLES / profile.rate_hz
        if is_over or time_s < profile.end_s - _LONGEST_WAIT_S:
            return shot
    return None


def shot_at(profile: Profile, time_s: float, kind: str | None = None) -> Shot:
    """Of the events at that moment, the one that began last: it lies on top of the others."""
    events = profile.events.of(kind) if kind else profile.events
    reached = events.start_s <= time_s + (0 if kind else _LEAD_SAMPLES / profile.rate_hz)
    if not len(found := np.flatnonzero(reached & (time_s <= events.start_s + events.duration_s))):
        return Shot(time_s, time_s, _PLAIN_SAMPLES / profile.rate_hz, None)
    index = int(found[-1])
    return Shot(time_s, float(events.start_s[index]), float(events.duration_s[index]), profile.kind(events.kind[index]))


def _rises(channel: Channel, scale: float, level: float, after_s: float, end_s: float) -> Floats:
    """A step across a gap is no rise."""
    found, (first, stop) = [np.empty(0, np.int64)], channel.span(after_s, end_s)
    for run_first, run_stop in channel.runs(first, stop).tolist():
        armed = False
        for start in range(run_first, run_stop, READ_AT_ONCE_SAMPLES):
            values = channel.values(start, min(start + READ_AT_ONCE_SAMPLES, run_stop)) * scale
            if len(clear := np.flatnonzero((values >= level) | (values < _REARM_SHARE * level))):
                high = values[clear] >= level
                found.append(start + clear[high & np.append(armed, ~high[:-1])])
                armed = not high[-1]
    return channel.timebase.time_at(np.concatenate(found))
