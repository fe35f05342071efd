"""One channel's latest samples, with the summaries that a file would have."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..channel import Block, ChannelSpec
from ..store import layout
from ..store.channel_writer import ChannelWriter
from ..store.stored_channel import Channel
from .pages import Pages

_SIZES = layout.SUMMARY_SIZES[:4]
_STRIDE = _SIZES[-1]  # samples are let go so many at a time, which keeps every summary in step
_PAGE_SAMPLES, _PAGE_SUMMARIES = 1 << 16, 1 << 11


class HeldChannel(Channel):
    """It stays as it is, whatever comes or is let go later."""

    def __init__(self, spec: ChannelSpec, datasets: Mapping[str, Pages], segments: np.ndarray) -> None:
        def read(name: str, first: int, stop: int) -> np.ndarray:
            return datasets[name].read(first, stop)

        self.datasets, self.segments = datasets, segments
        self._take_in(spec, datasets["samples"].length, segments, _SIZES, read)

    def __reduce__(self) -> tuple[object, ...]:
        return HeldChannel, (self.spec, self.datasets, self.segments)

    def without_first(self, most: int) -> "HeldChannel":
        """It lets go of up to so many samples, but never of the last."""
        if (count := min(most, self.samples - 1) // _STRIDE * _STRIDE) <= 0:
            return self
        segments = self.segments[int(self.timebase.segment_of(count)) :].copy()
        segments["first"] = np.maximum(segments["first"] - count, 0)
        segments["start_s"][0], segments["gap_cause"][0] = self.timebase.time_of(count), b""
        sizes = {name: int(name.partition("/")[2] or 1) for name in self.datasets}
        datasets = {name: pages.without_first(count // sizes[name]) for name, pages in self.datasets.items()}
        return HeldChannel(self.spec, datasets, segments)


class GrowingChannel:
    """For one thread at a time."""

    def __init__(self, spec: ChannelSpec) -> None:
        self._spec, self._let_go = spec, 0
        self._segments = np.empty(0, layout.SEGMENT)
        self._datasets = {"samples": Pages(spec.dtype, (_PAGE_SAMPLES,))}
        self._datasets |= {"times": Pages(float, (_PAGE_SAMPLES,))} if spec.timed else {}
        summary = Pages(float, (_PAGE_SUMMARIES, len(layout.SUMMARY_COLUMNS)))
        self._datasets |= {f"summaries/{size}": summary for size in _SIZES}
        sinks = {name: partial(self._append, name) for name in self._datasets} | {"segments": self._add_segments}
        self._writer = ChannelWriter(sinks, spec, None)
        self._held: HeldChannel | None = None

    def write(self, block: Block) -> None:
        self._writer.write(block)
        self._held = None

    def held(self) -> HeldChannel:
        if self._held is None:
            self._writer.flush()
            self._held = HeldChannel(self._spec, dict(self._datasets), self._segments)
        return self._held

    def let_go(self, before_s: float, most_bytes: float) -> None:
        held = self.held()
        too_many = held.samples - int(most_bytes / (self._spec.bytes_per_second / self._spec.rate_hz))
        self._held = kept = held.without_first(max(held.span(before_s)[0], too_many))
        self._datasets, self._segments = dict(kept.datasets), kept.segments
        self._let_go += held.samples - kept.samples

    def _append(self, name: str, rows: np.ndarray) -> None:
        if len(rows):
            self._datasets[name] = self._datasets[name].appended(rows)

    def _add_segments(self, rows: np.ndarray) -> None:
        rows["first"] -= self._let_go
        self._segments = np.concatenate([self._segments, rows])
