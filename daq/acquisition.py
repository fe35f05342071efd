"""Runs instruments, each in its own thread, and hands what they yield to whoever listens."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self

from .channel import Block, ChannelSpec
from .clock import SLEPT
from .errors import Cancelled, HarvestbenchError, InstrumentError
from .source import Connection, GivenUp, Item, Source, Streaming

Listener = Callable[["Feed", Item], None]

_RECONNECT_EVERY_S = 0.25
_UNPACED_RECONNECTS = 20
_STOP_PATIENCE_S = 0.9
_SLEEP_IS_OVER_S = 0.4


class Feed:
    """One instrument's thread. `fault` is set while it is out of reach; it keeps trying to reconnect."""

    connection: Connection

    def __init__(self, source: Source, acquisition: "Acquisition") -> None:
        self.source = source
        self.fault: HarvestbenchError | None = None
        self.reconnections = 0
        self.behind_s = 0.0  # how old a stream's latest samples were when they came
        self.answered = threading.Event()
        self.finished = threading.Event()
        self._acquisition = acquisition
        self._streaming = source if isinstance(source, Streaming) else None
        self._gaps: dict[str, str] = {}
        self._failures = 0
        self._heard_at = -math.inf
        self._reached: dict[str, tuple[float, float]] = {}  # each channel's end, and the sleep that is accounted for
        self.thread = threading.Thread(target=self._run, name=f"read {source.name}", daemon=True)

    @property
    def is_log(self) -> bool:
        """It has no channel, and gives only marks."""
        return not self.connection.channels

    @property
    def heard_at(self) -> float:
        """When samples last came, by `time.monotonic`."""
        return max(self._heard_at, self._streaming.heard_at if self._streaming else -math.inf)

    @property
    def waiting_for(self) -> str:
        """Why an instrument that has no fault gives no samples, if it says."""
        return self._streaming.waiting_for if self._streaming else ""

    @property
    def held_s(self) -> float:
        return self._streaming.held_s if self._streaming else 0.0

    def release(self) -> None:
        """Hands on, in the caller's thread, what a stream that has fallen silent still holds back."""
        try:
            for item in self._streaming.release() if self._streaming else ():
                self._hand_on(item)
        except Exception:  # the caller has a recording to close
            logging.getLogger("harvestbench").exception("An error in the last samples of %s", self.source.name)

    def slept_before(self, channel: str, time_s: float) -> bool:
        """Whether the computer's sleep is why the channel has no samples up to this time."""
        end_s, accounted_s = self._reached.get(channel, (-math.inf, 0.0))
        slept_s = self.source.clock.slept_s() - accounted_s
        return slept_s > 0 and time_s - end_s > min(slept_s / 2, _SLEEP_IS_OVER_S)

    def _run(self) -> None:
        stop = self._acquisition.stopping
        try:
            if self._attempt(self._connect):
                self.answered.set()
                self._acquisition.started.wait()
                step = self._stream
                while not stop.is_set() and not self._attempt(step):
                    # Without real time to pass, nothing else would end a wait for an instrument that is gone.
                    exhausted = not self.source.clock.paced and self._failures > _UNPACED_RECONNECTS
                    if exhausted or isinstance(self.fault, GivenUp):
                        break
                    stop.wait(_RECONNECT_EVERY_S)
                    step = self._reconnect
        finally:
            self._close()
            self.finished.set()
            self.answered.set()

    def _attempt(self, step: Callable[[], None]) -> bool:
        try:
            step()
        except Cancelled:
            return False
        except Exception as error:  # a fault in one driver must not end the recording of the others
            if not isinstance(error, HarvestbenchError):
                logging.getLogger("harvestbench").info("An error in the driver of %s", self.source.name, exc_info=error)
                cause, error = error, InstrumentError(f"Its driver failed: {error!r}.", "Please report this.")
                error.__cause__ = cause
            self.fault = error if isinstance(error, GivenUp) else self.fault or error
            self._failures += 1
            self._close()
            return False
        return True

    def _connect(self) -> None:
        self.connection = self.source.open(self._acquisition.stopping)

    def _reconnect(self) -> None:
        assert self.fault is not None
        self._gaps = {spec.name: self.fault.cause for spec in self.connection.channels}
        again = self.source.open(self._acquisition.stopping)
        if _shapes(again.channels) != _shapes(self.connection.channels):
            raise InstrumentError("It came back with other channels.", "Start a new recording.")
        self.reconnections += 1
        if self.is_log:  # it may have nothing to say for hours, so an open port has to do as a sign of life
            self.fault, self._failures = None, 0
        self._stream()

    def _stream(self) -> None:
        for item in self.source.read():
            self._hand_on(item)
            if self._acquisition.stopping.is_set():
                return

    def _hand_on(self, item: Item) -> None:
        if isinstance(item, Block):
            self.fault, self._failures, clock = None, 0, self.source.clock
            if cause := self._gaps.pop(item.channel, None):
                item = replace(item, gap=cause)
            item, self._heard_at = self._with_any_sleep(item), time.monotonic()
            can_lag = clock.paced and self._streaming is not None
            self.behind_s = max(clock.now() - item.end_s, 0) / clock.speed if can_lag else 0.0
        for listener in self._acquisition.listeners:
            listener(self, item)

    def _with_any_sleep(self, block: Block) -> Block:
        """Whatever a driver made of a sleep, such as a lost link, the sleep is the cause."""
        clock, slept = self.source.clock, self.slept_before(block.channel, block.start_s)
        # What was buffered before the sleep comes first, so the sleep is over only once the data is fresh.
        over = slept or clock.now() - block.end_s < _SLEEP_IS_OVER_S
        accounted_s = clock.slept_s() if over else self._reached.get(block.channel, (0.0, 0.0))[1]
        self._reached[block.channel] = block.end_s, accounted_s
        return replace(block, gap=SLEPT) if slept else block

    def _close(self) -> None:
        with suppress(Exception):  # a link that has failed may fail again on closing
            self.source.close()


def _shapes(channels: Sequence[ChannelSpec]) -> list[tuple[str, str, bool]]:
    return [(spec.name, spec.dtype, spec.timed) for spec in channels]


class _Watcher:
    """A listener whose errors are its own. What it has missed by one is a gap to it, and to nobody else."""

    def __init__(self, listener: Listener) -> None:
        self.listener = listener
        self._missed: set[str | None] = set()

    def __call__(self, feed: Feed, item: Item) -> None:
        channel = item.channel if isinstance(item, Block) else None
        if isinstance(item, Block) and channel in self._missed:
            item = replace(item, gap=item.gap or "an error in the live view, which does not touch the recording")
        try:
            self.listener(feed, item)
            self._missed.discard(channel)
        except Exception:
            if channel not in self._missed:
                logging.getLogger("harvestbench").exception("An error in watching %s", feed.source.name)
            self._missed.add(channel)


class Acquisition:
    """`connect`, add listeners, `start`. Listeners are called in the instruments' threads and must be quick."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.started = threading.Event()
        self.stopping = threading.Event()
        self.listeners: tuple[Listener, ...] = ()
        self.feeds = [Feed(source, self) for source in sources]

    def connect(self, tell: Callable[[str], object] = lambda _: None) -> None:
        """Opens all instruments at once, and reports every one that fails in one error. `tell` hears of slow ones."""
        told = set()
        for feed in self.feeds:
            feed.thread.start()
        for feed in self.feeds:
            while not feed.answered.wait(0.1):  # on Windows, Ctrl-C cannot end an endless wait
                if feed.waiting_for and (words := f"{feed.source.name}: {feed.waiting_for}") not in told:
                    told.add(words)
                    tell(words)
        if self.stopping.is_set():
            raise Cancelled
        if faults := [(feed.source.name, feed.fault) for feed in self.feeds if feed.fault]:
            self.close()
            name, fault = faults[0]
            if len(faults) == 1:
                raise InstrumentError(f"{name}: {fault.cause}", fault.remedy) from fault
            lines = "".join(f"\n  {name}: {fault}" for name, fault in faults)
            raise InstrumentError(f"{len(faults)} instruments cannot be used:{lines}", "") from fault

    @property
    def channels(self) -> list[ChannelSpec]:
        return [replace(spec, instrument=feed.source.name) for feed in self.feeds for spec in feed.connection.channels]

    @property
    def simulated(self) -> bool:
        return any(feed.connection.simulated for feed in self.feeds)

    def now(self) -> float:
        return min(feed.source.clock.now() for feed in self.feeds)

    def add_listener(self, listener: Listener) -> None:
        self.listeners = (*self.listeners, listener)

    def add_watcher(self, listener: Listener) -> None:
        """For one that only shows. An error in any other listener counts as the instrument's, and costs samples."""
        self.add_listener(_Watcher(listener))

    def remove_listener(self, listener: Listener) -> None:
        self.listeners = tuple(
            other for other in self.listeners if (other.listener if isinstance(other, _Watcher) else other) != listener
        )

    def start(self) -> None:
        self.started.set()

    def close(self) -> None:
        self.stopping.set()
        self.started.set()
        deadline = time.monotonic() + _STOP_PATIENCE_S
        for feed in self.feeds:
            if feed.thread.is_alive():
                feed.thread.join(max(deadline - time.monotonic(), 0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
