"""Single and repeated captures from any supported scope, with the dead time between them as gaps."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....daq.channel import Block
from ....daq.clock import Clock
from ....daq.errors import Cancelled, InstrumentError, Notice
from ....daq.labels import Mark
from ....daq.source import Connection, GivenUp, Item
from ....daq.units import format_quantity
from ...config import ChannelConfig
from ...models.catalogue import model_named
from ...models.entry import loaded
from ...models.scope import ScopeConfig
from ...models.scopes import ANY_SCOPE
from ..links.link import Link, Wire
from ..links.scpi import Scpi
from ..links.transcript import Transcript
from .identify import identify, is_identity
from .scope import VERTICAL_DIVISIONS, Frame, Scope, State, step_up

_POLL_S = 0.004
_PRINTED = 5e-7  # the scope prints its period to seven digits
_STALE_STOP_S = 0.3
_DEAD_TIME = "scope dead time"
_NO_TRIGGER = "no trigger came"


class ScopeSource:
    def __init__(self, config: ScopeConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        self.name, self.clock = config.title, clock
        self._config, self._transcript = config, transcript
        self._link: Link | None = None
        self._frames_taken = 0

    def open(self, stop: threading.Event) -> Connection:
        config = self._config
        self._stop = stop
        self._link = Link(self._open_wire(), stop, config.timeout, self._transcript)
        scpi = Scpi(self._link)
        identity = self._ask_identity(scpi)
        entry, model = identify(identity)
        if config.model not in (ANY_SCOPE.name, entry.name, *entry.also_named):
            raise InstrumentError(f"It is a {model}, not a {config.model}.", f'Set model = "{entry.name}".')
        dialect = loaded(entry.driver)
        scpi.pause = lambda: self.clock.wait(dialect.command_gap_s, stop)
        self._scope = dialect(scpi, model)
        settings = self._set_up(self._scope)
        points = min(settings["frame_s"] * 1e9, 1e6 if config.points == "max" else config.points)
        specs = tuple(channel.spec(points / self._frame_s, self._scope.dtype) for channel in config.channel)
        idle = "waiting for a trigger" if config.trigger else _DEAD_TIME
        return Connection(identity, specs, settings, latency_s=2 * self._frame_s + 30, idle_cause=idle)

    def read(self) -> Iterator[Item]:
        config = self._config
        while config.frames is None or self._frames_taken < config.frames:
            armed_s = self.clock.now()
            gap = yield from self._capture()
            done_s = self.clock.now()
            start_s = None
            for channel, number in zip(config.channel, config.inputs, strict=True):
                frame = self._scope.frame(number)
                if start_s is None:
                    start_s = max(done_s - frame.points * frame.period_s * (1 + _PRINTED), armed_s)
                    if config.trigger:
                        yield Mark("trigger", start_s - frame.first_s, "instrument")
                yield from self._check_range(channel, frame)
                yield from self._download(channel, number, frame, start_s, gap)
            self._frames_taken += 1
            for error in self._scope.errors():
                yield Notice("instrument_error", f"The scope reports {error}")

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _open_wire(self) -> Wire:
        resource = self._config.resource or ""
        if "::" in resource:
            from ..links.visa_wire import VisaWire

            return VisaWire(resource, self._config.timeout)
        if resource.lower() == "usb":
            from ..links.dso3000_usb import Dso3000Usb

            return Dso3000Usb()
        from ..links.serial_wire import SerialWire

        return SerialWire(resource, self._config.baud)

    def _ask_identity(self, scpi: Scpi) -> str:
        """Replies meant for an earlier connection can still be queued, so ask until the answer fits."""
        link, timeout_s = scpi.link, self._config.timeout
        if "timeout" not in self._config.model_fields_set:
            link.timeout_s = max(getattr(model_named(self._config.model), "first_reply_s", 0.0), timeout_s)
        link.drain(0.02)
        reply = ""
        for _ in range(3):
            reply = scpi.query("*IDN?")
            link.timeout_s = timeout_s
            if is_identity(reply):
                return reply.removeprefix("*IDN ")
            link.drain(0.1)
        raise InstrumentError(f"It answers *IDN? with {reply[:60]!r}.", "Check that the address is a scope's.")

    def _set_up(self, scope: Scope) -> dict[str, Any]:
        config = self._config
        if max(config.inputs) > scope.input_count:
            raise InstrumentError(
                f"A {scope.model} has no input {max(config.inputs)}.", f"Use inputs 1 to {scope.input_count}."
            )
        scope.prepare(config.inputs)
        settings: dict[str, Any] = {"inputs": {}}
        for channel, number in zip(config.channel, config.inputs, strict=True):
            low, high = channel.reading_range or (-1, 1)
            scale = step_up(max((high - low) / VERTICAL_DIVISIONS / channel.probe, scope.smallest_scale))
            scale, centre = scale * channel.probe, (low + high) / 2
            scope.set_input(number, channel.probe, scale, centre, channel.coupling)
            settings["inputs"][channel.name] = {
                "input": number,
                "probe": channel.probe,
                "volts_per_division": scale,
                "centre_v": centre,
                "coupling": channel.coupling,
            }
        trigger, source = config.trigger, config.trigger_channel
        level = source.reading(trigger.level) if trigger else settings["inputs"][source.name]["centre_v"]
        rising = (trigger is None or trigger.slope == "rising") == (source.factor > 0)
        scope.set_trigger(settings["inputs"][source.name]["input"], level, rising)
        scope.set_depth(math.inf if config.points == "max" else config.points, config.inputs)
        timebase_s = step_up(config.frame / scope.divisions, scope.timebase_steps)
        self._frame_s = timebase_s * scope.divisions
        scope.set_timebase(timebase_s, (0.5 - (trigger.position if trigger else 0.5)) * self._frame_s)
        if errors := scope.errors():
            raise InstrumentError(
                f"The scope refused its set-up: {'; '.join(errors)}.",
                "Check range, probe and frame against what this model can do.",
            )
        for channel, number in zip(config.channel, config.inputs, strict=True):
            # A factor that did not take would scale every value wrongly, with nothing else to show for it.
            if not math.isclose(probe := scope.read_probe(number), channel.probe, rel_tol=1e-3):
                raise InstrumentError(
                    f"Input {number} keeps probe factor {probe:g}, not {channel.probe:g}.",
                    f"If that is the probe in use, set probe = {probe:g}.",
                )
        described = {"channel": source.name, "level_v": level, "slope": trigger.slope} if trigger else None
        return settings | {"frame_s": self._frame_s, "trigger": described}

    def _capture(self) -> Any:
        """Arms the scope and waits until it has stopped. Returns the cause of the gap before this frame."""
        scope, trigger, clock = self._scope, self._config.trigger, self.clock
        scope.arm()
        armed_s, armed_at = clock.now(), time.monotonic()
        started, forced_s = False, -math.inf
        gap = "waiting for a trigger" if trigger else _DEAD_TIME
        patience_s = trigger.timeout if trigger else self._config.timeout * clock.speed
        while True:
            state = scope.state()
            waited_s = clock.now() - armed_s
            started |= state is not State.STOPPED
            # Just after arming, the scope may still report the STOP of the capture before.
            if state is State.STOPPED and (started or time.monotonic() - armed_at > _STALE_STOP_S):
                return gap
            if state is State.WAITING and not trigger and waited_s - forced_s > self._frame_s:
                scope.force()
                forced_s = waited_s
            elif waited_s > patience_s + 2 * self._frame_s and gap != _NO_TRIGGER:
                if not trigger:
                    raise InstrumentError("The scope does not finish its capture.", "Press its Clear or Default key.")
                cause = f"No trigger came within {format_quantity(patience_s, 's')}."
                remedy = "Check the probe, that the device is running, and trigger.level."
                if self._config.frames is not None:
                    raise GivenUp(cause, remedy)
                gap = _NO_TRIGGER
                yield Notice("no_trigger", f"{cause} {remedy}")
            elif clock.wait(_POLL_S * clock.speed, self._stop):
                raise Cancelled

    def _check_range(self, channel: ChannelConfig, frame: Frame) -> Iterator[Notice]:
        calibration = frame.calibration
        low, high = sorted(calibration.apply(np.array([calibration.clip_low, calibration.clip_high])))
        wanted = channel.reading_range or (low, high)
        if wanted[0] < low or wanted[1] > high:
            ends = " to ".join(format_quantity(end, "V") for end in (low, high))
            yield Notice("range", f"Channel {channel.name!r} covers only {ends} at the probe, not its whole range.")

    def _download(self, channel: ChannelConfig, number: int, frame: Frame, start_s: float, gap: str) -> Iterator[Block]:
        rate_hz = float(f"{1 / frame.period_s:.7g}")
        block = Block(channel.name, np.empty(0), start_s, rate_hz, channel.calibrated(frame.calibration))
        taken = 0
        for codes in self._scope.codes(number, frame):
            block = replace(block, samples=codes, start_s=start_s + taken / rate_hz, gap="" if taken else gap)
            taken += len(codes)
            yield from [block] if frame.hole is None else block.without(codes == frame.hole, "a hole in the record")
