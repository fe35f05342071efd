"""Writes blocks and log entries into a new recording."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ..channel import Block, ChannelSpec
from ..errors import InputError, Notice, StorageError, os_reason
from ..files import unused_path, whole_file
from ..history import Entry
from ..labels import LabelLog
from ..provenance import Provenance
from . import layout
from .appender import Appender
from .channel_writer import LARGE_BLOCK, ChannelWriter


def check_names(channels: Sequence[ChannelSpec]) -> None:
    names = Counter(spec.name for spec in channels)
    if repeated := next((name for name, count in names.items() if count > 1), None):
        raise InputError(f"Two channels are named {repeated!r}.", "Give each its own name.")


def stamped(provenance: Provenance | Mapping[str, Any] | None) -> dict[str, Any]:
    """As it is stored, with what every recording says of itself."""
    stamp = Provenance(
        software=_software(), created=datetime.now(UTC).isoformat(timespec="milliseconds"), simulated=False
    )
    return stamp.overridden_by(provenance).to_json()


def overlap_notice(channel: str) -> Notice:
    return Notice("time_overlap", f"Time ran backwards on {channel!r}; the samples after that were moved later.")


@cache
def _software() -> str:
    return f"harvestbench {version('harvestbench')}"


class RecordingWriter:
    """A new recording. What was written before the latest `commit` survives a crash. For one thread at a time.

    With `compress`, channels such as a PPK2's take a quarter of the room, and can be written at about 10 MS/s.
    """

    def __init__(
        self,
        path: str | Path,
        channels: Sequence[ChannelSpec],
        provenance: Provenance | Mapping[str, Any] | None = None,
        *,
        force: bool = False,
        compress: bool = False,
    ) -> None:
        self.path = Path(path)
        check_names(channels)
        stored = [(spec, layout.Storage.small_for(spec) if compress else layout.Storage()) for spec in channels]
        with whole_file(self.path, force=force, keep=False) as scratch:
            layout.create_empty(scratch, stored, stamped(provenance))
        self._appender = Appender(self.path)
        self._helper = ThreadPoolExecutor(2, "write helper")  # for large blocks alone
        self._channels: dict[str, ChannelWriter] = {}
        for index, (spec, storage) in enumerate(stored):
            names = layout.datasets_of(spec, storage.summary_sizes)
            sinks = {name: self._appender.sink(f"channels/{index}/{name}") for name in names}
            self._channels[spec.name] = ChannelWriter(sinks, spec, self._helper)
        self._entries: list[Entry] = []
        self._warned: dict[Notice, None] = {}
        self._ended = self._closed = False
        self.labels = LabelLog(write=self.log)

    def write(self, block: Block) -> None:
        channel = self._channels[block.channel]
        with self._writing():
            channel.write(block)
            if len(block) >= LARGE_BLOCK:
                self._helper.submit(self._appender.start_writing_back)
        if channel.overlapped:
            self.warn(overlap_notice(block.channel))

    def end_s(self, channel: str) -> float | None:
        """How far a channel has got; None before its first block."""
        return self._channels[channel].end_s

    def log(self, entries: Iterable[Entry]) -> None:
        self._entries.extend(entries)

    def warn(self, notice: Notice) -> None:
        if notice not in self._warned:
            self._warned[notice] = None
            self.log([{"type": "warning", **asdict(notice)}])

    @property
    def warnings(self) -> list[Notice]:
        return list(self._warned)

    def commit(self) -> None:
        channels = self._channels.values()
        with self._writing():
            for channel in channels:
                channel.flush()
            self._appender.log(self._entries)
            self._entries.clear()
            self._appender.commit(
                ended=self._ended,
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
        self._ended = True
        self.commit()
        self._closed = True
        self._helper.shutdown()
        self._appender.close()

    def abandon(self) -> None:
        """Lets go of the file after a failed write, leaving the last commit as its end."""
        if not self._closed:
            self._closed = True
            self._helper.shutdown()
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
