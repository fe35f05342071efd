"""Appends one channel's blocks, with their segments and summaries."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ..channel import Block, Calibration, ChannelSpec
from . import layout
from .summaries import Pyramid

LARGE_BLOCK = 1 << 18
_SUMMARIES_EVERY = 1 << 23
_SAME_TIME = 1e-3  # of a sample period


class ChannelWriter:
    """`sinks` take the new rows of each dataset, by its path in the channel's group."""

    def __init__(
        self, sinks: Mapping[str, Callable[[np.ndarray], object]], spec: ChannelSpec, helper: Executor | None
    ) -> None:
        self._spec, self._helper = spec, helper
        self._datasets = {name: sinks[name] for name in ("samples", "times", "segments") if name in sinks}
        levels = [f"summaries/{size}" for size in layout.SUMMARY_SIZES]
        self._summaries = {level: sinks[name] for level, name in enumerate(levels) if name in sinks}
        self._buffers: dict[str, list[np.ndarray]] = {name: [] for name in self._datasets}
        self._buffered = self._summarised = 0
        self._pyramid = Pyramid()
        self._segment: tuple[int, float, float, Calibration] | None = None
        self._newest: Block | None = None  # of a timed channel: its duration waits for the next sample's time
        self.samples = self.segments = 0
        self.end_s: float | None = None
        self.overlapped = False

    def write(self, block: Block) -> None:
        if (block.times is not None) != self._spec.timed and len(block):
            raise ValueError(f"{block.channel!r}: blocks carry times exactly when the channel is timed")
        large = len(block) >= LARGE_BLOCK  # written at once, so the caller cannot change it before
        samples = np.asarray(block.samples).astype(self._spec.dtype, casting="same_kind", copy=not large)
        ahead = None
        if large and self._helper and not self._spec.timed:
            # Summarised on another core, while it is checked and written on this one.
            ahead = self._helper.submit(self._pyramid.pieces, samples, block.calibration, 1 / block.rate_hz)
        if _may_have_holes(samples) and (holes := ~np.isfinite(samples)).any():
            for piece in block.without(holes, "missing values"):
                self.write(piece)
            return
        block, gap = self._placed(block)
        if not len(block) and not gap and self._segment is not None:
            return
        if gap or not self._continues(block):
            self._begin_segment(block, gap)
        if large:
            self._write_buffers()
        self._buffers["samples"].append(samples)
        if block.times is not None:
            self._buffers["times"].append(block.times.copy())
        self.samples += len(block)
        self.end_s = block.end_s
        self._buffered += len(block) + 64
        if self.samples - self._summarised >= _SUMMARIES_EVERY:
            self.flush()
        elif self._buffered >= LARGE_BLOCK:
            self._write_buffers()
        if self._summaries:
            self._pyramid.add(ahead.result()) if ahead else self._summarise(block, samples, gap)

    def flush(self) -> None:
        self._write_buffers()
        finished = self._pyramid.take()
        for level, sink in self._summaries.items():
            sink(finished[level])
        self._summarised = self.samples

    def _write_buffers(self) -> None:
        for name, parts in self._buffers.items():
            if parts:
                self._datasets[name](parts[0] if len(parts) == 1 else np.concatenate(parts))
                parts.clear()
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
        def add(*run: Any) -> None:
            self._pyramid.add(self._pyramid.pieces(*run))

        if self._newest is not None:
            seconds = 1 / self._newest.rate_hz if gap else block.start_s - self._newest.start_s
            add(self._newest.samples, self._newest.calibration, seconds)
            self._newest = None
        if block.times is None:
            add(samples, block.calibration, 1 / block.rate_hz)
        elif len(block):
            add(samples[:-1], block.calibration, np.diff(block.times))
            last = float(block.times[-1])
            self._newest = Block(block.channel, samples[-1:].copy(), last, block.rate_hz, block.calibration)


def _may_have_holes(samples: np.ndarray) -> bool:
    """NaN and infinity spoil any sum, and this is the quickest to take."""
    with np.errstate(over="ignore", invalid="ignore"):
        return samples.dtype.kind == "f" and not np.isfinite(np.dot(samples, samples))
