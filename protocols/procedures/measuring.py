"""The capture procedure: watches the device, takes its events and its sleep more closely, and zeroes each range."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...analysis.power.closer_looks import is_short_task, surveyed_kinds
from ...analysis.power.result import Kind, Profile
from ...daq.errors import Cancelled, InputError, InstrumentError, Notice
from ...daq.files import check_output, whole_file
from ...daq.units import format_quantity
from ...instruments.models.scope import TriggerConfig
from ..setup.bench import Bench
from .capturing import Capture, Meter, Range
from .shunt_advice import advise
from .watching import LEAST_WATCH_S, LOOK_S, SENSITIVE_TOP_V, WIDEST_TOP_V, Watch

_EVENT_POINTS, _LEVEL_POINTS = 10_000, 100_000
_MOST_TRIGGERED_KINDS = 3
_EVENTS_OF_A_RUNNING_DEVICE = 3  # in a capture of the zero: fewer can be noise


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    """`duration_s` is how long to watch. Without it that is 30 s, or longer until each kind has come `events` times.

    `channel` names the current, where the bench has several.
    `ask` shows an instruction and returns once it has been followed. `tell` may raise to cancel.
    Either may raise `Cancelled` once the events are taken: what has been captured is then written.
    """

    events: int = 20
    duration_s: float | None = None
    channel: str | None = None
    zero: bool = True
    sleep_shunt_ohm: float | None = None
    ask: Callable[[str], None] = lambda _: None
    tell: Callable[[str], None] = lambda _: None

    def check(self) -> None:
        if self.events < 1 or (self.sleep_shunt_ohm or 1) <= 0:
            raise InputError("The number of events, or the sleep shunt, is not above zero.", "Check the options.")
        if self.duration_s is not None and not 0 < self.duration_s < math.inf:
            raise InputError(f"The duration is {self.duration_s:g} s.", "Give `duration_s` a time above zero.")


def measure(bench: Bench, output: str | Path, options: MeasureOptions | None = None, *, force: bool = False) -> None:
    """Writes one recording, with a channel for each capture. Profiling it gives the merged profile."""
    output, options = Path(output), options or MeasureOptions()
    options.check()
    check_output(output, force=force)
    with ExitStack() as stack:
        meter = Meter(bench, options.channel, stack, options.tell)
        procedure = _Procedure(meter, options)
        procedure.take_events()
        try:
            procedure.take_sleep_and_zero()
        finally:
            notices = [*procedure.notices, *procedure.advice(bench.supply)]
            with whole_file(output, force=force) as scratch:
                meter.write(scratch, procedure.captures, notices)


class _Procedure:
    def __init__(self, meter: Meter, options: MeasureOptions) -> None:
        self._meter, self._channel, self._options = meter, meter.channel, options
        if self._channel.gain and options.sleep_shunt_ohm:
            raise InputError(
                f"Channel {self._channel.name!r} has a sense amplifier, whose gain with another shunt is not known.",
                "Leave out the sleep shunt, or measure again with the new gain in the bench.",
            )
        self.captures: dict[str, Capture] = {}
        self.notices: list[Notice] = [*meter.config.warnings]
        self._surveys: list[Capture] = []
        self._kinds: list[Kind] = []

    def take_events(self) -> None:
        options = self._options
        self._surveys = Watch(self._meter, options.tell, self.notices).run(options.duration_s, options.events)
        self.captures = {f"survey {number}": capture for number, capture in enumerate(self._surveys, 1)}
        self._kinds = surveyed_kinds([each.profile for each in self._surveys])
        if self._meter.is_scope:
            short = [kind for kind in self._kinds if is_short_task(kind) and kind.period_s]
            for number, kind in enumerate(short[:_MOST_TRIGGERED_KINDS], 1):
                with self._if_possible("incomplete", f"No close-up of {kind.kind} was taken."):
                    self.captures[f"events {number}"] = self._close_up(kind)

    def take_sleep_and_zero(self) -> None:
        """These need someone at the bench, who may be unable or unwilling to go on."""
        zeroes = self._options.zero and self._meter.config.reads_volts
        no_zero = "The ranges were not zeroed, so every current may be off by the instrument's offset."
        try:
            if self._meter.has_ranges and (self._channel.shunt or self._channel.gain):
                with self._if_possible("sleep_capture", "Sleep was not taken on a sensitive range."):
                    self.captures["sleep"] = self._sleep()
            if zeroes:
                with self._if_possible("not_zeroed", no_zero):
                    self._zero()
        except (Cancelled, KeyboardInterrupt):
            if zeroes:
                remedy = "Measure again and follow each step, or leave out the zeroing with `zero`."
                self.notices.append(Notice("not_zeroed", f"{no_zero} The measurement was stopped first. {remedy}"))
            if self._meter.has_ranges and "sleep" not in self.captures:
                message = "The measurement was stopped before sleep was taken on a sensitive range. Measure again."
                self.notices.append(Notice("sleep_capture", message))

    def advice(self, supply_v: float | None) -> Iterator[Notice]:
        if self._channel.shunt or self._channel.gain:
            sleeper = self.captures.get("sleep", self._surveys[0])
            peak_a = max((kind.peak_current_a for kind in self._kinds), default=0.0)
            filtered = any(each.profile.filter_s for name, each in self.captures.items() if name != "sleep")
            yield from advise(self._channel, peak_a, supply_v, sleeper.profile, sleeper.zero_a, filtered=filtered)

    @contextmanager
    def _if_possible(self, code: str, loss: str) -> Iterator[None]:
        """A step whose failure must not cost the captures before it."""
        try:
            yield
        except InstrumentError as fault:
            self.notices.append(Notice(code, f"{loss} {fault}"))

    @property
    def _finest(self) -> Profile:
        """The survey on the most sensitive range."""
        return self._surveys[-1].profile

    def _close_up(self, kind: Kind) -> Capture:
        rest_a, period_s = self._finest.sleep.current_a or 0.0, kind.period_s or 0.0
        level_a = rest_a + (0.7 if kind.duration_s > 1e-3 else 0.5) * (kind.peak_current_a - rest_a)
        # Every taller kind sets the trigger off too, and takes its share of the frames.
        triggers_hz = sum(1 / each.period_s for each in self._kinds if each.period_s and each.peak_current_a > level_a)
        events = min(self._options.events, math.ceil(LEAST_WATCH_S / period_s))
        frames = min(math.ceil(events * triggers_hz * period_s), 3 * self._options.events)
        self._options.tell(f"Taking close-ups of {kind.kind}")
        sensitive_a = SENSITIVE_TOP_V * abs(self._channel.factor)
        top_a = min(self._surveys[0].range.top_a or math.inf, max(2 * kind.peak_current_a, sensitive_a))
        trigger = TriggerConfig(level=level_a, position=0.4, timeout=5 + 3 * period_s)
        return self._meter.take(
            Range(top_a), 3 * kind.duration_s, frames=max(frames, 1), points=_EVENT_POINTS, trigger=trigger
        )

    def _sleep(self) -> Capture:
        shunt_ohm = self._options.sleep_shunt_ohm
        if shunt_ohm:
            self._options.ask(
                f"Fit the {format_quantity(shunt_ohm, 'ohm')} shunt, with a diode across it for the peaks."
            )
        self._options.tell("Measuring sleep on a sensitive range")
        per_volt = abs(self._channel.factor) * ((self._channel.shunt or 1) / shunt_ohm if shunt_ohm else 1)
        rest_a = self._finest.sleep.current_a if self._finest.sleep.resolved else 0.0
        top_a = max(SENSITIVE_TOP_V * per_volt, 3 * (rest_a or 0))
        while True:
            capture = self._meter.take(Range(top_a, centred=True, shunt_ohm=shunt_ohm), LOOK_S, points=_LEVEL_POINTS)
            if abs(capture.profile.sleep.current_a or 0) < 0.8 * top_a or top_a > WIDEST_TOP_V * per_volt:
                return capture
            top_a *= 4

    def _zero(self) -> None:
        """An instrument's offset differs from range to range, so each is zeroed as it was used: all, or none."""
        rest = "the amplifier powered" if self._channel.gain else "the probe and the shunt as they are"
        self._options.ask(f"Switch the device off, and leave {rest}.")
        self._options.tell("Measuring the zero of each range")
        zeroes_a = {on: self._zero_of(on) for on in dict.fromkeys(each.range for each in self.captures.values())}
        for capture in self.captures.values():
            capture.zero_a = zeroes_a[capture.range]

    def _zero_of(self, on: Range) -> float:
        """On the watch's own range it lasts until a device that was left on would have shown its events."""
        watch, seconds = self._surveys[0], LOOK_S / 2
        if on == watch.range and len(watch.profile.events):
            between_s = watch.profile.duration_s / len(watch.profile.events)
            seconds = max(seconds, min((_EVENTS_OF_A_RUNNING_DEVICE + 1) * between_s, LEAST_WATCH_S))
        frames = math.ceil(seconds / 0.4) if self._meter.is_scope else 1
        blank = self._meter.take(on, seconds / frames, frames=frames, points=_LEVEL_POINTS, powered=False)
        if any(kind.count >= _EVENTS_OF_A_RUNNING_DEVICE for kind in blank.profile.kinds if kind.kind != "partial"):
            raise InstrumentError(
                "The device still draws current, so this is no zero.",
                "Switch it off when asked, or leave out the zeroing with `zero`.",
            )
        return blank.statistics.mean
