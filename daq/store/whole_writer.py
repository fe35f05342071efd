"""Writes a recording that nobody reads before it is finished, such as an import."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..channel import Block, ChannelSpec
from ..errors import Notice, StorageError, os_reason
from ..files import check_space
from ..history import Entry
from ..labels import LabelLog
from ..provenance import Provenance
from . import layout
from .channel_writer import ChannelWriter
from .image import finished_image
from .writer import RecordingWriter, check_names, overlap_notice, stamped

HELD_BYTES = 8 << 20
_BYTES_OF_A_BLOCK = 1024  # so that very many short blocks are not all held
_FEWEST_ROWS = 8  # every release needs the finest level once a channel has more than 8,192 samples


class WholeWriter:
    """A short recording is held in memory and written in one go; a long one goes through a `RecordingWriter`.

    `path` is a scratch file: to sync it and to give it its name is up to the caller.
    """

    def __init__(self, path: Path, channels: Sequence[ChannelSpec], provenance: Provenance | Mapping[str, Any]) -> None:
        check_names(channels)
        self._path, self._specs, self._provenance = path, channels, provenance
        self._held: dict[str, list[Block]] = {spec.name: [] for spec in channels}
        self._held_bytes = 0
        self._long: RecordingWriter | None = None
        self._entries: list[Entry] = []
        self.warnings: list[Notice] = []
        self.labels = LabelLog(write=self._entries.extend)

    def write(self, block: Block) -> None:
        self._held_bytes += block.samples.nbytes + (0 if block.times is None else block.times.nbytes)
        self._held_bytes += _BYTES_OF_A_BLOCK
        if self._long is None and self._held_bytes <= HELD_BYTES:
            times = None if block.times is None else block.times.copy()  # a reader may use its buffers again
            self._held[block.channel].append(replace(block, samples=block.samples.copy(), times=times))
            return
        check_space(self._path, block.samples.nbytes)
        if self._long is None:
            self._long = RecordingWriter(self._path, self._specs, self._provenance, force=True)
            for name in list(self._held):
                for earlier in self._held.pop(name):
                    self._long.write(earlier)
        self._long.write(block)

    def warn(self, notice: Notice) -> None:
        if notice not in self.warnings:
            self.warnings.append(notice)

    def close(self, *, complete: bool = True) -> None:
        if self._long is None:
            self._write_at_once(complete)
            return
        self._long.log(self._entries)
        for notice in self.warnings:
            self._long.warn(notice)
        self.warnings = self._long.warnings
        self._long.close(complete=complete)

    def abandon(self) -> None:
        if self._long is not None:
            self._long.abandon()

    def _write_at_once(self, complete: bool) -> None:
        longest = max((sum(map(len, blocks)) for blocks in self._held.values()), default=0)
        # The same levels for every channel, which earlier releases take for granted when they rebuild a file.
        sizes = [size for size in layout.SUMMARY_SIZES if layout.summary_rows(longest, size) >= _FEWEST_ROWS]
        channels = [(spec, self._datasets(spec, self._held[spec.name], sizes)) for spec in self._specs]
        warnings = [{"type": "warning", **asdict(notice)} for notice in self.warnings]
        log = layout.log_bytes([*self._entries, *warnings, {"type": "end", "complete": complete}])
        image = finished_image(channels, stamped(self._provenance), log)
        check_space(self._path, len(image))
        try:
            self._path.write_bytes(image)
        except OSError as error:
            raise StorageError(f"Writing {self._path} failed: {os_reason(error)}.", "Check the disk.") from error

    def _datasets(self, spec: ChannelSpec, blocks: Iterable[Block], sizes: Sequence[int]) -> dict[str, np.ndarray]:
        types = {"samples": spec.dtype, "times": np.float64, "segments": layout.SEGMENT}
        parts = {
            name: [np.empty(0, types[name]) if name in types else np.empty((0, len(layout.SUMMARY_COLUMNS)))]
            for name in layout.datasets_of(spec, sizes)
        }
        writer = ChannelWriter({name: rows.append for name, rows in parts.items()}, spec, None)
        for block in blocks:
            writer.write(block)
        writer.flush()
        if writer.overlapped:
            self.warn(overlap_notice(spec.name))
        found = {name: np.concatenate(rows, dtype=rows[0].dtype) for name, rows in parts.items()}
        for size in sizes:  # these cannot be trimmed later, as a growing file's are
            found[f"summaries/{size}"] = found[f"summaries/{size}"][: layout.summary_rows(writer.samples, size)]
        return found
