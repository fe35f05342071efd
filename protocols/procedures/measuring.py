"""The capture procedure: finds the range and the trigger, takes the events and the sleep, and zeroes each range."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.power.merged import surveyed_kinds
from ...analysis.power.profiler import profile_recording
from ...analysis.power.result import Kind, Profile
from ...daq.channel import Role
from ...daq.errors import InputError, InstrumentError, Notice
from ...daq.files import check_output, whole_file
from ...daq.provenance import Captures
from ...daq.scratch import temporary_folder
from ...daq.store.recording import Recording
from ...daq.store.writer import RecordingWriter
from ...daq.units import format_quantity
from ...instruments.config import ChannelConfig, InstrumentConfig
from ...instruments.models.catalogue import model_named
from ...instruments.models.scope import ScopeConfig, TriggerConfig
from ..setup.bench import Bench
from .session import Session
from .shunt_advice import advise

_FIRST_TOP_V = 1.0
_MOST_RANGE_STEPS = 8
_SURVEYS_S = (2.0, 10.0, 50.0)
_SURVEY_POINTS = 1_000_000
_EVENT_POINTS = 10_000
_FAIR_RATE_HZ = 20e3
_MOST_TRIGGERED_KINDS = 3
_EVENTS_FOR_A_PACE = 4
_SENSITIVE_TOP_V = 3e-3
_LONGEST_STREAM_S = 600.0


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    """`ask` shows an instruction and returns once it has been followed. `tell` may raise to cancel."""

    events: int = 20
    zero: bool = True
    sleep_shunt_ohm: float | None = None
    ask: Callable[[str], None] = lambda _: None
    tell: Callable[[str], None] = lambda _: None


@dataclass
class _Capture:
    recording: Recording
    settings: dict[str, Any]
    profile: Profile
    zero: float | None = None


def measure(bench: Bench, output: str | Path, options: MeasureOptions | None = None, *, force: bool = False) -> None:
    """Writes one recording, with a channel for each capture. Profiling it gives the merged profile."""
    output = Path(output)
    check_output(output, force=force)
    with ExitStack() as stack:
        folder = stack.enter_context(temporary_folder())
        procedure = _Procedure(bench, options or MeasureOptions(), folder, stack)
        captures = procedure.run()
        with whole_file(output, force=force) as scratch:
            _write(scratch, bench, procedure.channel.name, captures, procedure.notices)


class _Procedure:
    def __init__(self, bench: Bench, options: MeasureOptions, folder: Path, stack: ExitStack) -> None:
        found = [(i, c) for i in bench.instrument for c in i.channel if c.role in (Role.CURRENT, Role.SHUNT)]
        if not found:
            raise InputError("The bench has no channel that measures current.", 'Give one role = "current".')
        if options.events < 1 or (options.sleep_shunt_ohm or 1) <= 0:
            raise InputError("The number of events, or the sleep shunt, is not above zero.", "Check the options.")
        self._config: InstrumentConfig = found[0][0]
        number = self._config.inputs[self._config.channel.index(found[0][1])]
        self.channel: ChannelConfig = found[0][1]
        if self.channel.gain and options.sleep_shunt_ohm:
            raise InputError(
                f"Channel {self.channel.name!r} has a sense amplifier, whose gain with another shunt is not known.",
                "Leave out the sleep shunt, or measure again with the new gain in the bench.",
            )
        if self._config.reads_volts:
            self.channel = self.channel.model_copy(update={"role": Role.CURRENT, "unit": "A", "input": number})
        self._bench, self._options, self._folder, self._stack = bench, options, folder, stack
        self._is_scope = isinstance(self._config, ScopeConfig)
        self._has_ranges = "range" in model_named(self._config.model).channel_keys
        self._taken = 0
        self.notices: list[Notice] = [*self._config.warnings]

    def run(self) -> dict[str, _Capture]:
        top_a, surveys = self._survey()
        captures = {f"survey {number}": capture for number, capture in enumerate(surveys, 1)}
        kinds = [kind for kind, _ in surveyed_kinds([each.profile for each in surveys])]
        if self._is_scope:
            short = [kind for kind in kinds if not kind.kind.startswith("plateau") and kind.period_s]
            for number, kind in enumerate(short[:_MOST_TRIGGERED_KINDS], 1):
                captures[f"events {number}"] = self._close_up(kind, top_a, surveys[0])
        if self._has_ranges and (self.channel.shunt or self.channel.gain):
            captures["sleep"] = self._sleep(surveys[0].profile)
        if self._options.zero and self._config.reads_volts:
            self._zero(captures)
        sleeper = captures.get("sleep", surveys[0])
        if self.channel.shunt or self.channel.gain:
            peak_a = max((kind.peak_current_a for kind in kinds), default=0.0)
            filtered = any(each.profile.filter_s for each in captures.values() if each is not captures.get("sleep"))
            self.notices += advise(
                self.channel, peak_a, self._bench.supply, sleeper.profile, sleeper.zero, filtered=filtered
            )
        return captures

    def _survey(self) -> tuple[float | None, list[_Capture]]:
        """Looks for longer and longer, until the tallest event has shown its pace."""
        span = self.channel.reading_range
        top_v = (span[1] if span else _FIRST_TOP_V) - self.channel.zero
        top_a = top_v * abs(self.channel.factor) if self._has_ranges else None
        capture = self._ranged(top_a, _SURVEYS_S[0], 1)
        points = capture.profile.rate_hz * capture.profile.duration_s
        small_memory = self._is_scope and capture.profile.rate_hz < _FAIR_RATE_HZ
        for length_s in _SURVEYS_S[1:]:
            tallest = max(capture.profile.kinds, key=lambda kind: kind.peak_current_a, default=None)
            if tallest and tallest.count >= _EVENTS_FOR_A_PACE:
                break
            # A small memory is not stretched until events fall between its samples: it takes more frames.
            frames = math.ceil(length_s / capture.settings["frame"]) if small_memory else 1
            capture = self._ranged(capture.settings["top_a"], length_s / frames, frames)
        top_a, profile = capture.settings["top_a"], capture.profile
        if small_memory:  # and it cannot be long and fast at once, so quick events get a survey of their own
            return top_a, [
                capture,
                self._capture(top_a, frame=0.6 * points / _FAIR_RATE_HZ, points=_SURVEY_POINTS, frames=5),
            ]
        slowest_s = max((kind.period_s or 0 for kind in profile.kinds if (kind.share or 0) > 0.05), default=0)
        needed_s = min((self._options.events + 1) * slowest_s, _LONGEST_STREAM_S)
        if not self._is_scope and needed_s > profile.duration_s:
            self._options.tell(f"Recording for {needed_s:.0f} s")
            capture = self._capture(top_a, frame=needed_s)
        return top_a, [capture]

    def _ranged(self, top_a: float | None, frame_s: float, frames: int) -> _Capture:
        """A survey on the narrowest range that holds its tallest event."""
        least_a, tries = _SENSITIVE_TOP_V * abs(self.channel.factor), 0
        while True:
            limit = f", up to {format_quantity(top_a, 'A', 2)}" if top_a else ""
            self._options.tell(f"Surveying for {frame_s * frames:g} s{limit}")
            capture = self._capture(top_a, frame=frame_s, points=_SURVEY_POINTS, frames=frames)
            if any(notice.code == "reversed" for notice in capture.profile.warnings):
                leads = "the amplifier's inputs" if self.channel.gain else "the probe's leads across the shunt"
                raise InstrumentError("The current runs backwards.", f"Swap {leads}.")
            whole, tries = capture.recording.channels[0].statistics(), tries + 1
            if top_a is None or whole is None or tries == _MOST_RANGE_STEPS:
                return capture
            fitting_a = max(1.3 * whole.max, -1.3 * whole.min, least_a)
            if capture.profile.clipped:
                least_a, top_a = 1.5 * top_a, 4 * top_a
            elif fitting_a < 0.6 * top_a:
                top_a = fitting_a
            else:
                return capture

    def _close_up(self, kind: Kind, top_a: float | None, survey: _Capture) -> _Capture:
        assert top_a is not None
        self._options.tell(f"Taking {self._options.events} {kind.kind} events")
        rest_a = survey.profile.sleep.current_a or 0.0
        level_a = rest_a + (0.7 if kind.duration_s > 1e-3 else 0.5) * (kind.peak_current_a - rest_a)
        top_a = min(top_a, max(2 * kind.peak_current_a, _SENSITIVE_TOP_V * abs(self.channel.factor)))
        trigger = TriggerConfig(level=level_a, position=0.4, timeout=5 + 3 * (kind.period_s or 0))
        return self._capture(
            top_a, frame=3 * kind.duration_s, points=_EVENT_POINTS, frames=self._options.events, trigger=trigger
        )

    def _sleep(self, survey: Profile) -> _Capture:
        shunt_ohm = self._options.sleep_shunt_ohm
        if shunt_ohm:
            self._options.ask(
                f"Fit the {format_quantity(shunt_ohm, 'ohm')} shunt, with a diode across it for the peaks."
            )
        self._options.tell("Measuring sleep on a sensitive range")
        per_volt = abs(self.channel.factor) * ((self.channel.shunt or 1) / shunt_ohm if shunt_ohm else 1)
        rest_a = survey.sleep.current_a if survey.sleep.resolved else 0.0
        top_a = max(_SENSITIVE_TOP_V * per_volt, 3 * (rest_a or 0))
        while True:
            capture = self._capture(top_a, frame=_SURVEYS_S[0], points=100_000, shunt=shunt_ohm, centred=True)
            if abs(capture.profile.sleep.current_a or 0) < 0.8 * top_a or top_a > _FIRST_TOP_V * per_volt:
                return capture
            top_a *= 4

    def _zero(self, captures: dict[str, _Capture]) -> None:
        """An instrument's offset differs from range to range, so each is zeroed as it was used."""
        rest = "the amplifier powered" if self.channel.gain else "the probe and the shunt as they are"
        self._options.ask(f"Switch the device off, and leave {rest}.")
        self._options.tell("Measuring the zero of each range")
        for capture in captures.values():
            settings = capture.settings
            blank = self._capture(
                settings["top_a"],
                frame=0.4,
                points=100_000,
                frames=4 if self._is_scope else 1,
                shunt=settings["shunt"],
                centred=settings["centred"],
                powered=False,
            )
            if any(kind.count >= 3 for kind in blank.profile.kinds if kind.kind != "partial"):
                raise InstrumentError(
                    "The device still draws current, so this is no zero.",
                    "Switch it off when asked, or leave out the zeroing with `zero`.",
                )
            whole = blank.recording.channels[0].statistics()
            capture.zero = whole.mean if whole else None

    def _capture(
        self,
        top_a: float | None,
        *,
        frame: float,
        points: int = 0,
        frames: int = 1,
        trigger: TriggerConfig | None = None,
        shunt: float | None = None,
        centred: bool = False,
        powered: bool = True,
    ) -> _Capture:
        self._taken += 1
        span = top_a and ((-top_a if centred else -0.1 * top_a), top_a)
        channel = self.channel.model_copy(update={"range": span, "shunt": shunt or self.channel.shunt})
        update: dict[str, Any] = {"channel": (channel,)}
        if self._is_scope:
            update |= {"frame": frame, "points": points, "frames": frames, "trigger": trigger}
        if plan := self._config.simulate:
            update["simulate"] = plan.model_copy(update={"seed": plan.seed + self._taken})
        bench = self._bench.model_copy(update={"instrument": (self._config.model_copy(update=update).warning_of(()),)})
        path = self._folder / f"{self._taken}.h5"
        with Session(bench, speed=math.inf if plan else 1.0) as session:
            session.simulation.powered = powered
            recorder = session.connect().record(path, duration_s=None if self._is_scope else frame)
            feed = session.acquisition.feeds[0]
            while not recorder.finished.wait(0.1) and not feed.fault:
                self._options.tell("")
            if fault := feed.fault:
                raise fault
            recorder.wait()
            if recorder.why_empty:
                raise recorder.why_empty
        recording = self._stack.enter_context(Recording(path))
        settings = {"top_a": top_a, "frame": frame, "shunt": shunt, "centred": centred}
        return _Capture(recording, settings, profile_recording(recording))


def _write(path: Path, bench: Bench, channel_name: str, captures: dict[str, _Capture], notices: list[Notice]) -> None:
    specs, instruments = [], []
    for name, capture in captures.items():
        specs.append(replace(capture.recording.channels[0].spec, name=name, instrument=name))
        instruments += [
            replace(each, name=name, zero_a=capture.zero) for each in capture.recording.about.instruments or ()
        ]
    surveys, events = (tuple(name for name in captures if name.startswith(sort)) for sort in ("survey", "events"))
    provenance = replace(
        bench.about,
        measurement=Captures(channel_name, surveys, events, "sleep" if "sleep" in captures else None),
        instruments=tuple(instruments),
        zeroed=tuple(name for name, capture in captures.items() if capture.zero is not None),
        simulated=any(capture.recording.simulated for capture in captures.values()),
    )
    with RecordingWriter(path, specs, provenance, force=True) as writer:
        start_s = 0.0
        for name, capture in captures.items():
            for block in capture.recording.channels[0].blocks():
                calibration = block.calibration.then(1.0, -(capture.zero or 0.0))
                writer.write(replace(block, channel=name, calibration=calibration).shifted(start_s))
            start_s += capture.recording.end_s
        for notice in notices:
            writer.warn(notice)
