"""Single captures of a bench's current, and the one recording that holds those of a measurement."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...analysis.power.profiler import profile_recording
from ...analysis.power.result import Profile
from ...daq.channel import Role
from ...daq.errors import InputError, Notice
from ...daq.provenance import Captures
from ...daq.scratch import temporary_folder
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Statistics
from ...daq.store.writer import RecordingWriter
from ...instruments.config import ChannelConfig, InstrumentConfig
from ...instruments.models.catalogue import model_named
from ...instruments.models.scope import ScopeConfig, TriggerConfig
from ..setup.bench import Bench
from .session import Session

SURVEY_POINTS = 1_000_000  # most scopes have them, and hand them over in a few seconds


@dataclass(frozen=True)
class Range:
    """`top_a` is None where the instrument has no choice. `shunt_ohm` is that of a shunt fitted for this range."""

    top_a: float | None
    centred: bool = False
    shunt_ohm: float | None = None


@dataclass
class Capture:
    recording: Recording
    range: Range
    zero_a: float | None = None

    @cached_property
    def profile(self) -> Profile:
        return profile_recording(self.recording)

    @property
    def statistics(self) -> Statistics:
        whole = self.recording.channels[0].statistics()
        assert whole is not None
        return whole

    @property
    def peak_a(self) -> float:
        """The largest sample, of either sign."""
        return max(self.statistics.max, -self.statistics.min)


def current_channels(bench: Bench) -> dict[str, tuple[InstrumentConfig, ChannelConfig]]:
    """Those that can be measured, by name, each with its instrument."""
    return {
        channel.name: (instrument, channel)
        for instrument in bench.instrument
        for channel in instrument.channel
        if channel.role in (Role.CURRENT, Role.SHUNT)
    }


def chosen_current(bench: Bench, name: str | None) -> tuple[InstrumentConfig, ChannelConfig]:
    """The channel of that name; without a name, the only one that measures current."""
    found = current_channels(bench)
    if not found:
        raise InputError("The bench has no channel that measures current.", 'Give one role = "current".')
    remedy = f"Set `channel` to one of these: {', '.join(map(repr, found))}."
    if name is None and len(found) > 1:
        raise InputError("The bench has several channels that measure current.", remedy)
    if name is not None and name not in found:
        raise InputError(f"The bench has no channel {name!r} that measures current.", remedy)
    return found[name or next(iter(found))]


class Meter:
    """One channel of a bench, read as a current. Its captures stay open until `stack` closes."""

    def __init__(self, bench: Bench, name: str | None, stack: ExitStack, tell: Callable[[str], None]) -> None:
        self.config, self.channel = chosen_current(bench, name)
        if self.config.reads_volts:
            number = self.config.inputs[self.config.channel.index(self.channel)]
            self.channel = self.channel.model_copy(update={"role": Role.CURRENT, "unit": "A", "input": number})
        self.is_scope = isinstance(self.config, ScopeConfig)
        self.has_ranges = "range" in model_named(self.config.model).channel_keys
        self._bench, self._stack, self._tell = bench, stack, tell
        self._folder = stack.enter_context(temporary_folder())
        self._taken = 0

    def take(
        self,
        on: Range,
        frame_s: float,
        *,
        frames: int = 1,
        points: int = SURVEY_POINTS,
        trigger: TriggerConfig | None = None,
        powered: bool = True,
    ) -> Capture:
        """A stream has one frame, at its own rate. `powered` is for a simulated device."""
        self._taken += 1
        span = on.top_a and ((-on.top_a if on.centred else -0.1 * on.top_a), on.top_a)
        channel = self.channel.model_copy(update={"range": span, "shunt": on.shunt_ohm or self.channel.shunt})
        update: dict[str, Any] = {"channel": (channel,)}
        if self.is_scope:
            update |= {"frame": frame_s, "points": points, "frames": frames, "trigger": trigger}
        if plan := self.config.simulate:
            update["simulate"] = plan.model_copy(update={"seed": plan.seed + self._taken})
        bench = self._bench.model_copy(update={"instrument": (self.config.model_copy(update=update).warning_of(()),)})
        path = self._folder / f"{self._taken}.h5"
        with Session(bench, speed=math.inf if plan else 1.0) as session:
            session.simulation.powered = powered
            recorder = session.connect().record(path, duration_s=None if self.is_scope else frame_s)
            feed = session.acquisition.feeds[0]
            while not recorder.finished.wait(0.1) and not feed.fault:
                self._tell("")
            if fault := feed.fault:
                raise fault
            recorder.wait()
            if recorder.why_empty:
                raise recorder.why_empty
        return Capture(self._stack.enter_context(Recording(path)), on)

    def write(self, path: Path, captures: dict[str, Capture], notices: Iterable[Notice]) -> None:
        """A channel for each capture, one after the other in time, each less its zero."""
        specs, instruments = [], []
        for name, capture in captures.items():
            specs.append(replace(capture.recording.channels[0].spec, name=name, instrument=name))
            instruments += [
                replace(each, name=name, zero_a=capture.zero_a) for each in capture.recording.about.instruments or ()
            ]
        surveys, events = (tuple(name for name in captures if name.startswith(sort)) for sort in ("survey", "events"))
        provenance = replace(
            self._bench.about,
            measurement=Captures(self.channel.name, surveys, events, "sleep" if "sleep" in captures else None),
            instruments=tuple(instruments),
            zeroed=tuple(name for name, capture in captures.items() if capture.zero_a is not None),
            simulated=any(capture.recording.simulated for capture in captures.values()),
        )
        with RecordingWriter(path, specs, provenance, force=True) as writer:
            start_s = 0.0
            for name, capture in captures.items():
                for block in capture.recording.channels[0].blocks():
                    calibration = block.calibration.then(1.0, -(capture.zero_a or 0.0))
                    writer.write(replace(block, channel=name, calibration=calibration).shifted(start_s))
                start_s += capture.recording.end_s
            for notice in notices:
                writer.warn(notice)
