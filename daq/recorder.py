"""Writes what an acquisition yields into a recording, from a bounded queue, in one thread."""

import math
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .acquisition import Acquisition, Feed
from .awake import stay_awake_until
from .channel import Block
from .clock import SLEPT
from .errors import HarvestbenchError, InputError, InstrumentError, Notice, StorageError, os_reason
from .files import check_output, check_space
from .labels import Entry, LabelLog, Mark
from .provenance import Instrument, Provenance
from .source import Item, Streaming
from .store.writer import RecordingWriter
from .units import format_quantity

COMMIT_EVERY_S = 0.25
QUEUE_BYTES = 128 << 20
UNPACED_QUEUE_BYTES = 8 << 20
_STOP_GRACE_S = 0.3
_LINES_HELD_S = 10.0
_BLOCK_OVERHEAD_BYTES = 512


class Recorder:
    """Records from now until `stop`, or for `duration_s`. Its first moment is `start_s` on the file's axis."""

    def __init__(
        self,
        acquisition: Acquisition,
        path: str | Path,
        provenance: Provenance | Mapping[str, Any] | None = None,
        *,
        duration_s: float | None = None,
        start_s: float = 0.0,
        force: bool = False,
    ) -> None:
        if not acquisition.channels:
            raise InputError("The bench has a log, but no channel to record.", "Add an instrument that measures.")
        self.path = Path(path)
        self.fault: HarvestbenchError | None = None
        self.why_empty: InstrumentError | None = None  # set at the end, if no channel got a sample
        self.finished = threading.Event()
        self._acquisition = acquisition
        self._paced = all(feed.source.clock.paced for feed in acquisition.feeds)
        self._queue: list[Block | Notice | list[Entry]] = []
        self._queued_bytes = 0
        self._changed = threading.Condition()
        self._closing = self._has_samples = False
        self._dropped: set[str] = set()
        self._reached = {spec.name: -math.inf for spec in acquisition.channels}
        self._meters = [feed for feed in acquisition.feeds if not feed.is_log]
        self._logs_reached = {feed: -math.inf for feed in acquisition.feeds if feed.is_log}
        self._log_lines: deque[Mark] = deque()
        self._stop_deadline = math.inf
        self.labels = LabelLog(write=self._enqueue)
        check_output(self.path, force=force)
        check_space(self.path)
        about = described(acquisition, Provenance.of(provenance))
        self._writer = RecordingWriter(self.path, acquisition.channels, about, force=force, compress=True)
        self.shift_s = start_s - (acquisition.now() if self._paced else 0.0)
        self._start_s = start_s
        self._end_s = math.inf if duration_s is None else start_s + duration_s
        for feed in acquisition.feeds:
            for notice in feed.connection.warnings:
                self._listen(feed, notice)
        acquisition.add_listener(self._listen)
        if self._paced:
            stay_awake_until(self.finished)
        threading.Thread(target=self._run, name="write", daemon=True).start()

    def now(self) -> float:
        """This moment on the file's axis: the time to give a label."""
        return min(self._acquisition.now() + self.shift_s, self._end_s)

    def warn(self, notice: Notice) -> None:
        self._enqueue(notice)

    def end_at(self, time_s: float) -> None:
        """Ends the recording at a time on the file's axis, once all samples up to then have come."""
        with self._changed:
            self._end_s = min(self._end_s, time_s)

    def request_stop(self) -> None:
        """Ends the recording at this moment; `finished` is set once the file is closed."""
        with self._changed:
            self._end_s = self.now() if self._paced else min(max(*self._reached.values(), self._start_s), self._end_s)
            self._stop_deadline = min(self._stop_deadline, time.monotonic() + _STOP_GRACE_S)
            self._changed.notify_all()

    def wait(self) -> None:
        """Returns once the file is closed, and raises what ended the recording early, if anything did."""
        while not self.finished.wait(0.1):  # on Windows, Ctrl-C cannot end an endless wait
            pass
        if self.fault:
            raise self.fault

    def stop(self) -> None:
        self.request_stop()
        self.wait()

    def _listen(self, feed: Feed, item: Item) -> None:
        if isinstance(item, Notice):
            self.warn(Notice(item.code, f"{feed.source.name}: {item.message}"))
        elif isinstance(item, Mark):
            if feed.is_log and not self._paced and not self._wait_for_the_samples(feed, item.time_s + self.shift_s):
                return
            if self._start_s <= item.time_s + self.shift_s <= self._end_s:
                mark = replace(item, time_s=item.time_s + self.shift_s)
                self._log_lines.append(mark) if feed.is_log else self.labels.note(mark)
        else:
            self._take(item.shifted(self.shift_s))
            if not self._paced:  # or it would race on past the end, and starve those that are not there yet
                with self._changed:
                    self._changed.wait_for(lambda: self._closing or not self._has_reached_the_end(feed))

    def _wait_for_the_samples(self, log: Feed, time_s: float) -> bool:
        """With no real time to hold it back, a log would race far past wherever the recording ends."""
        with self._changed:
            self._logs_reached[log] = time_s
            while not self._closing and time_s > max(self._reached.values()):
                self._changed.wait(0.01)
            return not self._closing

    def _has_reached_the_end(self, feed: Feed) -> bool:
        return all(self._reached[spec.name] + 1e-4 / spec.rate_hz >= self._end_s for spec in feed.connection.channels)

    def _take(self, block: Block) -> None:
        with self._changed:
            while not self._paced and self._queued_bytes > UNPACED_QUEUE_BYTES and not self._closing:
                self._changed.wait()
            kept = block.between(self._start_s, self._end_s) if len(block) else block
            if self._queued_bytes > QUEUE_BYTES:
                self._dropped.add(block.channel)  # a live instrument cannot wait
            elif len(kept) or (not len(block) and self._start_s <= block.start_s <= self._end_s):
                if block.channel in self._dropped:
                    self._dropped.remove(block.channel)
                    kept = replace(kept, gap="the disk could not keep up")
                self._queue.append(kept)
                self._queued_bytes += block.samples.nbytes + 8 * len(block) * (block.times is not None)
                self._queued_bytes += _BLOCK_OVERHEAD_BYTES
            self._reached[block.channel] = block.end_s
            if self._queued_bytes > UNPACED_QUEUE_BYTES or block.end_s >= self._end_s:
                self._changed.notify_all()

    def _enqueue(self, item: Notice | list[Entry]) -> None:
        with self._changed:
            self._queue.append(item)

    def _run(self) -> None:
        try:
            try:
                self._write_until_done()
            except StorageError as error:
                self.fault = error
                self._end_s = min(self._end_s, max(*self._reached.values(), self._start_s))
                self.warn(Notice("truncated", error.cause))
            self._finish()
        except Exception as error:
            if not isinstance(fault := error, StorageError):
                remedy = "What was recorded until then is kept: run `harvestbench recover` on the file."
                fault = StorageError(f"Recording {self.path} failed: {os_reason(error)}.", remedy)
                fault.__cause__ = error
            self.fault = self.fault or fault
            with suppress(Exception):
                self._writer.abandon()
        finally:
            self._detach()
            self.finished.set()

    def _write_until_done(self) -> None:
        due = time.monotonic() + COMMIT_EVERY_S
        while not self._done():
            with self._changed:
                if self._queued_bytes <= UNPACED_QUEUE_BYTES:
                    self._changed.wait(min(max(due - time.monotonic(), 0), 0.05))
            self._writer.check_still_there()
            check_space(self.path, self._queued_bytes)
            # A line waits for the samples beside it, for a scope's last frame may end the recording before it.
            self._note_lines(max(*self._reached.values(), self.now() - _LINES_HELD_S if self._paced else -math.inf))
            self._drain()
            if time.monotonic() >= due:
                due = time.monotonic() + COMMIT_EVERY_S
                self._writer.commit()

    def _done(self) -> bool:
        def is_through(feed: Feed) -> bool:
            if feed.finished.is_set() or self._has_reached_the_end(feed):
                return True
            if not self._paced:
                return time.monotonic() > self._stop_deadline
            # After a stop, samples that are late are waited for as long as they keep coming. A backlog comes in
            # long reads, so the further behind a stream is, the longer it may be quiet.
            quiet_s = _STOP_GRACE_S + max(feed.behind_s, feed.held_s)
            stopped = time.monotonic() > max(self._stop_deadline, feed.heard_at + quiet_s)
            patience_s = 0 if feed.fault else feed.connection.latency_s
            return stopped or feed.source.clock.now() + self.shift_s > self._end_s + patience_s

        return all(map(is_through, self._meters)) and all(map(self._has_said_all, self._logs_reached))

    def _has_said_all(self, log: Feed) -> bool:
        """A log is never waited for beyond the moment that its last line needs to arrive."""
        end_s = min(self._end_s, max(self._reached.values()))
        if self._paced:
            return log.source.clock.now() + self.shift_s > end_s + log.connection.latency_s
        return log.finished.is_set() or self._logs_reached[log] > end_s or time.monotonic() > self._stop_deadline

    def _note_lines(self, until_s: float) -> None:
        for _ in range(len(self._log_lines)):  # several logs take turns, so they are not in order
            mark = self._log_lines.popleft()
            self.labels.note(mark) if mark.time_s <= until_s else self._log_lines.append(mark)

    def _drain(self) -> None:
        with self._changed:
            items, self._queue, self._queued_bytes = self._queue, [], 0
            self._changed.notify_all()
        for item in items:
            if isinstance(item, Block):
                if self._writer.end_s(item.channel) is None and item.start_s > self._start_s + 2 / item.rate_hz + 0.05:
                    self._writer.write(_edge(item.channel, self._start_s, item.rate_hz))
                    item = replace(item, gap=item.gap or "not yet started")
                self._writer.write(item)
                self._has_samples |= len(item) > 0
            elif isinstance(item, Notice):
                self._writer.warn(item)
            else:
                self._writer.log(item)

    def _detach(self) -> None:
        self._acquisition.remove_listener(self._listen)
        with self._changed:
            self._closing = True
            self._changed.notify_all()

    def _finish(self) -> None:
        for feed in self._meters:
            if not self._has_reached_the_end(feed):
                feed.release()
        self._detach()
        if all(feed.finished.is_set() and not feed.fault for feed in self._meters):
            self._end_s = min(self._end_s, max(*self._reached.values(), self._start_s))
        elif math.isinf(self._end_s):
            self._end_s = max(self.now(), *self._reached.values())
        self.labels.switch(None, self._end_s)
        self._note_lines(self._end_s)
        self._drain()
        for feed in self._acquisition.feeds:
            if feed.fault:
                self._writer.warn(Notice("instrument_lost", f"{feed.source.name}: {feed.fault}"))
            for notice in feed.source.unsettled() if isinstance(feed.source, Streaming) else ():
                self._writer.warn(Notice(notice.code, f"{feed.source.name}: {notice.message}"))
            for spec in feed.connection.channels:
                self._account_for_the_end(feed, spec.name, spec.rate_hz)
        if not self._has_samples:
            self.why_empty = self._likely_cause()
        self._writer.close(complete=self.fault is None)

    def _likely_cause(self) -> InstrumentError:
        feeds, empty = self._meters, f"{self.path} has no samples."
        if failed := next((feed for feed in feeds if feed.fault), None):
            assert failed.fault is not None
            return InstrumentError(f"{empty} {failed.source.name}: {failed.fault.cause}", failed.fault.remedy)
        name, connection = feeds[0].source.name, feeds[0].connection
        length = format_quantity(self._end_s - self._start_s, "s", 2)
        if connection.settings.get("trigger"):
            cause, remedy = "no trigger came", "Check the probe, that the device is running, and trigger.level."
        elif frame_s := connection.settings.get("frame_s"):
            cause = f"it had not delivered a frame of {format_quantity(frame_s, 's', 2)}"
            remedy = "Record for longer, or shorten the frame."
        else:
            cause, remedy = "it sent none", "Record for longer, and check that it is running."
        return InstrumentError(f"{empty} In {length} with {name}, {cause}.", remedy)

    def _account_for_the_end(self, feed: Feed, channel: str, rate_hz: float) -> None:
        reached_s = self._writer.end_s(channel)
        if reached_s is None:
            self._writer.write(_edge(channel, self._start_s, rate_hz))
            self._writer.warn(Notice("no_samples", f"Channel {channel!r} gave no samples."))
        if reached_s is None or reached_s + 2 / rate_hz < self._end_s:
            cause = feed.fault.cause if feed.fault else feed.connection.idle_cause
            cause = SLEPT if feed.slept_before(channel, self._end_s - self.shift_s) else cause
            cause = "the disk could not keep up" if channel in self._dropped else cause
            self._writer.write(replace(_edge(channel, self._end_s, rate_hz), gap=cause))


def _edge(channel: str, time_s: float, rate_hz: float) -> Block:
    return Block(channel, np.empty(0, np.uint8), time_s, rate_hz)


def described(acquisition: Acquisition, given: Provenance) -> Provenance:
    instruments = tuple(
        Instrument(feed.source.name, feed.connection.identity, feed.connection.settings) for feed in acquisition.feeds
    )
    return replace(given, instruments=instruments, simulated=acquisition.simulated or bool(given.simulated))
