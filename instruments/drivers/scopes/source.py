"""Single and repeated captures from any supported scope, with the dead time between them as gaps."""

import math
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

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
from ..links.link import Link
from ..links.scpi import Scpi
from ..links.transcript import Transcript
from .address import open_wire, resolved
from .identify import identify, is_identity
from .scope import Frame, State
from .set_up import set_up

_POLL_S = 0.004
_PRINTED = 5e-7  # the scope prints its period to seven digits
_STALE_STOP_S = 0.3
_DEAD_TIME = "scope dead time"
_NO_TRIGGER = "no trigger came"
_MOST_REPEATS = 3
_NOISY_SHARE = 0.05  # of the samples turn back at once: only noise does that, and noise never repeats
_ENOUGH_POINTS = 0.75  # of those asked for
_FULL_SPEED_HZ = 1e8  # from here on, the converter and not the memory may limit a frame's points


@dataclass(frozen=True)
class _Capture:
    """`gap` is the cause of the gap before it."""

    armed_s: float
    done_s: float
    gap: str
    seen_running: bool


def _is_repeat(codes: np.ndarray, before: np.ndarray | None, seen_running: bool) -> bool:
    """A flat or clipped trace repeats honestly, and so does a clean one that was seen to be taken anew."""
    if before is None or not np.array_equal(codes, before):
        return False
    moves = np.sign(np.diff(codes.astype(np.int32)))
    return bool(moves.any()) and (not seen_running or float(np.mean(moves[1:] * moves[:-1] < 0)) > _NOISY_SHARE)


class ScopeSource:
    def __init__(self, config: ScopeConfig, clock: Clock, transcript: Transcript | None = None) -> None:
        self.name, self.clock = config.title, clock
        self._config, self._transcript = config, transcript
        self._link: Link | None = None
        self._frames_taken = 0
        self._address = ""
        self._first_pages: dict[int, np.ndarray] = {}

    def open(self, stop: threading.Event) -> Connection:
        config = self._config
        self._stop = stop
        self._address = self._address or resolved(config)  # reconnecting must not take another scope
        self._link = Link(open_wire(self._address, config.baud, config.timeout), stop, config.timeout, self._transcript)
        scpi = Scpi(self._link)
        identity = self._ask_identity(scpi)
        entry, model = identify(identity)
        if config.model not in (ANY_SCOPE.name, entry.name, *entry.also_named):
            raise InstrumentError(f"It is a {model}, not a {config.model}.", f'Set model = "{entry.name}".')
        self._scope, self._sent_s = loaded(entry.driver)(scpi, model), self.clock.now()
        scpi.pause = self._keep_gap
        self._set_up = set_up(self._scope, config)
        self._frame_s = self._set_up.frame_s
        points = min(self._frame_s * 1e9, 1e6 if config.points == "max" else config.points)
        specs = tuple(channel.spec(points / self._frame_s, self._scope.dtype) for channel in config.channel)
        idle = "waiting for a trigger" if config.trigger else _DEAD_TIME
        return Connection(identity, specs, self._set_up.settings, latency_s=2 * self._frame_s + 30, idle_cause=idle)

    def read(self) -> Iterator[Item]:
        config = self._config
        yield from self._set_up.notices
        repeats = 0
        while config.frames is None or self._frames_taken < config.frames:
            capture = yield from self._capture()
            if (yield from self._store(capture)):
                self._frames_taken, repeats = self._frames_taken + 1, 0
            elif (repeats := repeats + 1) < _MOST_REPEATS:
                yield Notice("stale_frame", "The scope sent a frame a second time. The repeat was left out.")
            else:
                raise InstrumentError("The scope keeps sending the same frame.", "Press its Run or Default key.")
            for error in self._scope.errors():
                yield Notice("instrument_error", f"The scope reports {error}")

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _ask_identity(self, scpi: Scpi) -> str:
        """Replies meant for an earlier connection can still be queued, so ask until the answer fits."""
        first_s = self._config.timeout
        if "timeout" not in self._config.model_fields_set:
            first_s = max(getattr(model_named(self._config.model), "first_reply_s", 0.0), first_s)
        scpi.link.drain(0.02)
        reply = ""
        for timeout_s in (first_s, self._config.timeout, self._config.timeout):
            with scpi.patience(timeout_s):
                reply = scpi.query("*IDN?")
            if is_identity(reply):
                return reply.removeprefix("*IDN ")
            scpi.discard(0.1)
        raise InstrumentError(f"It answers *IDN? with {reply[:60]!r}.", "Check that the address is a scope's.")

    def _keep_gap(self) -> None:
        """Some scopes drop a command that comes too soon after the one before, a query too."""
        if (wait_s := self._sent_s + self._scope.command_gap_s - self.clock.now()) > 0:
            self.clock.wait(wait_s, self._stop)
        self._sent_s = self.clock.now()

    def _store(self, capture: _Capture) -> Generator[Item, None, bool]:
        """Returns False, and stores no more, if the scope hands over the frame before once again."""
        config, start_s = self._config, None
        for channel, number in zip(config.channel, config.inputs, strict=True):
            frame = self._scope.frame(number)
            pages = self._scope.codes(number, frame)
            first = next(pages)
            before, self._first_pages[number] = self._first_pages.get(number), first
            if _is_repeat(first, before, capture.seen_running):
                return False
            if start_s is None:
                record_s = frame.points * frame.period_s
                self._frame_s = max(self._frame_s, record_s)  # a record can be longer than the screen
                start_s = max(capture.done_s - record_s * (1 + _PRINTED), capture.armed_s)
                if config.trigger:
                    yield Mark("trigger", start_s - frame.first_s, "instrument")
            yield from self._check_range(channel, frame)
            yield from self._check_points(frame)
            yield from self._download(channel, chain([first], pages), frame, start_s, capture.gap)
        return True

    def _capture(self) -> Generator[Notice, None, _Capture]:
        """Arms the scope and waits until it has stopped."""
        scope, trigger, clock = self._scope, self._config.trigger, self.clock
        before_s = clock.now()
        scope.arm()
        armed_s, armed_at = clock.now(), time.monotonic()
        started, forced_s, done_s = False, -math.inf, math.inf
        gap = "waiting for a trigger" if trigger else _DEAD_TIME
        patience_s = trigger.timeout if trigger else self._config.timeout * clock.speed
        while True:
            state = scope.state()
            waited_s = clock.now() - armed_s
            started |= state is not State.STOPPED
            if state is State.STOPPED and started:
                late_s = scope.command_gap_s / 2 * clock.paced  # it stopped between two polls
                return _Capture(before_s, clock.now() - late_s, gap, seen_running=True)
            # Just after arming, the scope may still report the STOP of the capture before.
            stands_still = not clock.paced and not waited_s and time.monotonic() - armed_at > _STALE_STOP_S
            if state is State.STOPPED and (waited_s >= self._frame_s or stands_still):
                done_s = min(done_s, clock.now())
                if stands_still or waited_s > self._frame_s + _STALE_STOP_S * clock.speed:
                    return _Capture(before_s, done_s, gap, seen_running=False)
            overdue = started and waited_s > patience_s + 2 * self._frame_s
            if state is State.WAITING and not (trigger or overdue) and waited_s - forced_s > self._frame_s:
                scope.force()
                forced_s = waited_s
            elif overdue and gap != _NO_TRIGGER:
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

    def _check_points(self, frame: Frame) -> Iterator[Notice]:
        if frame.points < _ENOUGH_POINTS * self._set_up.points and frame.period_s * _FULL_SPEED_HZ > 1:
            yield Notice(
                "few_points",
                f"The scope gives {frame.points:,} points a frame, not {self._set_up.points:,.0f}, so short events "
                "may be missed. Use a shorter frame or fewer inputs.",
            )

    def _download(
        self, channel: ChannelConfig, pages: Iterable[np.ndarray], frame: Frame, start_s: float, gap: str
    ) -> Iterator[Block]:
        rate_hz = float(f"{1 / frame.period_s:.7g}")
        block = Block(channel.name, np.empty(0), start_s, rate_hz, channel.calibrated(frame.calibration))
        taken = 0
        for codes in pages:
            block = replace(block, samples=codes, start_s=start_s + taken / rate_hz, gap="" if taken else gap)
            taken += len(codes)
            yield from [block] if frame.hole is None else block.without(codes == frame.hole, "a hole in the record")
