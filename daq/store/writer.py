"""Writes blocks and log entries into a new recording."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from ..channel import Block, Calibration, ChannelSpec
from ..errors import InputError, Notice, StorageError, os_reason
from ..files import unused_path, whole_file
from ..labels import Entry, LabelLog
from . import layout
from .appender import Appender, append
from .summaries import Pyramid

_BUFFERED_SAMPLES = 1 << 18
_SUMMARISED_AT_ONCE = 1 << 15  # fits the processor's cache
_SAME_TIME = 1e-3  # of a sample period


class RecordingWriter:
    """A new recording. What was written before the latest `commit` survives a crash. For one thread at a time."""

    def __init__(
        self,
        path: str | Path,
        channels: Sequence[ChannelSpec],
        provenance: Mapping[str, Any] | None = None,
        *,
        force: bool = False,
    ) -> None:
        self.path = Path(path)
        names = [spec.name for spec in channels]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"Two channels are named {repeated!r}.", "Give each its own name.")
        stamp = {
            "software": f"harvestbench {version('harvestbench')}",
            "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "simulated": False,
        }
        with whole_file(self.path, force=force) as scratch:
            layout.create_empty(scratch, channels, stamp | dict(provenance or {}))
        self._appender = Appender(self.path)
        self._channels = {
            spec.name: _ChannelWriter(self._appender.file[f"channels/{index}"], spec)
            for index, spec in enumerate(channels)
        }
        self._entries: list[Entry] = []
        self._warned: set[Notice] = set()
        self._closed = False
        self.labels = LabelLog(write=self.log)

    def write(self, block: Block) -> None:
        channel = self._channels[block.channel]
        with self._writing():
            if block.samples.dtype.kind == "f" and not (finite := np.isfinite(block.samples)).all():
                for piece in block.without(~finite, "missing values"):
                    channel.write(piece)
            else:
                channel.write(block)
        if channel.overlapped:
            message = f"Time ran backwards on {block.channel!r}; the samples after that were moved later."
            self.warn(Notice("time_overlap", message))

    def end_s(self, channel: str) -> float | None:
        """How far a channel has got; None before its first block."""
        return self._channels[channel].end_s

    def log(self, entries: Iterable[Entry]) -> None:
        self._entries.extend(entries)

    def warn(self, notice: Notice) -> None:
        if notice not in self._warned:
            self._warned.add(notice)
            self.log([{"type": "warning", **asdict(notice)}])

    def commit(self) -> None:
        channels = self._channels.values()
        with self._writing():
            for channel in channels:
                channel.flush()
            self._appender.log(self._entries)
            self._entries.clear()
            self._appender.commit(
                samples=tuple(channel.samples for channel in channels),
                segments=tuple(channel.segments for channel in channels),
            )

    def check_still_there(self) -> None:
        """`close` puts back a file that was deleted meanwhile, under another name if its own is taken."""
        if self._appender.deleted:
            raise StorageError(
                f"{self.path} was deleted while it was being recorded.",
                f"All that was recorded is put back, as {unused_path(self.path).name}.",
            )

    def close(self, *, complete: bool = True) -> None:
        if self._closed:
            return
        self.log([{"type": "end", "complete": complete}])
        self.commit()
        self._closed = True
        self._appender.close()

    def abandon(self) -> None:
        """Lets go of the file after a failed write, leaving the last commit as its end."""
        if not self._closed:
            self._closed = True
            self._appender.abandon()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self._closed:
            raise StorageError(f"{self.path} is closed.", "Start a new recording.")
        try:
            yield
        except (OSError, RuntimeError) as error:
            self.abandon()
            raise StorageError(
                f"Writing {self.path} failed: {os_reason(error)}.",
                "What was recorded until then is kept. Check the disk, then run `harvestbench recover` on the file.",
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close(complete=error is None)


class _ChannelWriter:
    def __init__(self, group: Any, spec: ChannelSpec) -> None:
        self._spec = spec
        self._datasets = {name: group[name] for name in ("samples", "times", "segments") if name in group}
        self._summaries = [group[f"summaries/{size}"] for size in layout.SUMMARY_SIZES]
        self._buffers: dict[str, list[np.ndarray]] = {name: [] for name in self._datasets}
        self._buffered = 0
        self._pyramid = Pyramid()
        self._segment: tuple[int, float, float, Calibration] | None = None
        self._newest: Block | None = None  # of a timed channel: its duration waits for the next sample's time
        self.samples = self.segments = 0
        self.end_s: float | None = None
        self.overlapped = False

    def write(self, block: Block) -> None:
        if (block.times is not None) != self._spec.timed and len(block):
            raise ValueError(f"{block.channel!r}: blocks carry times exactly when the channel is timed")
        samples = np.array(block.samples).astype(self._spec.dtype, casting="same_kind", copy=False)
        block, gap = self._placed(block)
        if not len(block) and not gap and self._segment is not None:
            return
        if gap or not self._continues(block):
            self._begin_segment(block, gap)
        self._summarise(block, samples, gap)
        self._buffers["samples"].append(samples)
        if block.times is not None:
            self._buffers["times"].append(block.times.copy())
        self.samples += len(block)
        self.end_s = block.end_s
        self._buffered += len(block) + 64
        if self._buffered >= _BUFFERED_SAMPLES:
            self.flush()

    def flush(self) -> None:
        for name, parts in self._buffers.items():
            if parts:
                append(self._datasets[name], parts[0] if len(parts) == 1 else np.concatenate(parts))
                parts.clear()
        for dataset, rows in zip(self._summaries, self._pyramid.take(), strict=True):
            append(dataset, rows)
        self._buffered = 0

    def _placed(self, block: Block) -> tuple[Block, str]:
        """The block at a time that keeps the axis in order, and the cause of the gap before it."""
        if self.end_s is None:
            return block, ""
        late = (block.start_s - self.end_s) * block.rate_hz
        earliest_s = self._newest.start_s if self._newest is not None else self.end_s
        if block.start_s < earliest_s:
            self.overlapped |= late < -1 and len(block) > 0
            block = block.shifted(earliest_s - block.start_s)
        if not self._spec.timed and late > 0.5:
            return block, block.gap or "no data"
        return block, block.gap if late > _SAME_TIME else ""

    def _continues(self, block: Block) -> bool:
        if self._segment is None:
            return False
        first, start_s, rate_hz, calibration = self._segment
        if calibration != block.calibration or rate_hz != block.rate_hz:
            return False
        return self._spec.timed or abs((block.start_s - start_s) * rate_hz - (self.samples - first)) < _SAME_TIME

    def _begin_segment(self, block: Block, gap: str) -> None:
        calibration = block.calibration
        cause = gap.encode(errors="replace")[: layout.CAUSE_BYTES].decode(errors="ignore").encode()
        scale = (calibration.coefficients, calibration.clip_low, calibration.clip_high)
        row = (self.samples, block.start_s, block.rate_hz, *scale, cause)
        self._buffers["segments"].append(np.array([row], layout.SEGMENT))
        self._segment = (self.samples, block.start_s, block.rate_hz, calibration)
        self.segments += 1

    def _summarise(self, block: Block, samples: np.ndarray, gap: str) -> None:
        if self._newest is not None:
            seconds = 1 / self._newest.rate_hz if gap else block.start_s - self._newest.start_s
            self._pyramid.add(self._newest.values(), seconds)
            self._newest = None
        if block.times is None:
            for first in range(0, len(samples), _SUMMARISED_AT_ONCE):
                values = block.calibration.apply(samples[first : first + _SUMMARISED_AT_ONCE])
                self._pyramid.add(values, 1 / block.rate_hz)
        elif len(block):
            self._pyramid.add(block.calibration.apply(samples[:-1]), np.diff(block.times))
            last = float(block.times[-1])
            self._newest = Block(block.channel, samples[-1:].copy(), last, block.rate_hz, block.calibration)
