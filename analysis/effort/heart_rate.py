"""A heart rate for each second of a recording, from its own channel or from another file."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...daq.wearer import PLAUSIBLE_BPM
from ..signals.channels import Span, grid, pick, values_of

READINGS = 10


class HeartRate:
    """If it is in another file, that one's time 0 is at `start_s`, or else where the two clocks say."""

    def __init__(self, recording: Recording, other: Recording | None, start_s: float | None, name: str | None) -> None:
        source = other or recording
        self._channel = pick(source.filled_channels, [("bpm", None)], name, source.name, "heart rate")
        self._edges = np.ravel(self._channel.measured())
        self._shift_s = 0.0 if other is None else _shift_s(recording, other) if start_s is None else start_s
        self.throughout = self.during([(recording.start_s, recording.end_s)])
        if not np.isfinite(self.throughout).any():
            remedy = "Check that the two overlap, or give `heart_rate_start_s`." if other else "Check the monitor."
            raise InputError(f"{source.name} has no plausible heart rate during {recording.name}.", remedy)

    def during(self, spans: Iterable[Span]) -> Floats:
        """Each whole second's, with NaN for a dropout. A reading holds until the next, but not across a gap."""
        grids = [grid(span, READINGS) - self._shift_s + 1e-9 for span in spans]
        times = np.hstack([np.empty(0), *(each[: len(each) - len(each) % READINGS] for each in grids)])
        readings, known = np.zeros(len(times)), np.searchsorted(self._edges, times, side="right") % 2 == 1
        readings[known] = values_of(self._channel, self._channel.timebase.sample_at(times[known]))
        return beats_by_second(readings.reshape(-1, READINGS))


def beats_by_second(readings: Floats) -> Floats:
    """The mean of each row. A monitor that has lost the pulse sends 0: a second that is mostly such is NaN."""
    sound = (readings >= PLAUSIBLE_BPM[0]) & (readings <= PLAUSIBLE_BPM[1])
    means = np.where(sound, readings, 0).sum(axis=1) / np.maximum(sound.sum(axis=1), 1)
    return np.where(sound.mean(axis=1) >= 0.5, means, np.nan)


def began(recording: Recording) -> datetime | None:
    """When its first sample was taken, if it says. A time with no zone is in this computer's."""
    try:
        return datetime.fromisoformat(recording.about.first_sample_at or "").astimezone()
    except (ValueError, OverflowError, OSError):
        return None


def _shift_s(recording: Recording, other: Recording) -> float:
    own, others = began(recording), began(other)
    if own is None or others is None:
        raise InputError(
            f"{recording.name} and {other.name} do not both say when they began.",
            "Give `heart_rate_start_s`: the time in the recording at which the heart rate's own time is 0.",
        )
    return (others - own).total_seconds() - other.start_s + recording.start_s
