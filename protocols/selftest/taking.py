"""Takes the samples of one step, through the same session and driver as a recording."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TextIO

import numpy as np

from ...daq.acquisition import Feed
from ...daq.channel import Block, Floats
from ...daq.errors import InstrumentError, Notice
from ...daq.source import Connection, Item
from ...instruments.config import InstrumentConfig
from ...instruments.models.logger import LoggerConfig
from ..procedures.session import Session
from ..setup.bench import Bench
from .pace import Arrival

_POLL_S = 0.05
_PATIENCE_S = 30.0


@dataclass
class Take:
    """`rate_hz` is what the instrument claims, and None if it claims nothing. `arrivals` follow its first channel."""

    connection: Connection
    rate_hz: float | None
    blocks: dict[str, list[Block]]
    arrivals: list[Arrival] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        return {name: sum(map(len, blocks)) for name, blocks in self.blocks.items()}

    @property
    def gaps(self) -> list[str]:
        return list(dict.fromkeys(block.gap for blocks in self.blocks.values() for block in blocks[1:] if block.gap))

    def values(self, name: str) -> Floats:
        return np.concatenate([block.values() for block in self.blocks[name]])

    def times(self, name: str) -> Floats:
        return np.concatenate([each.start_s + np.arange(len(each)) / each.rate_hz for each in self.blocks[name]])

    def clipped_share(self, name: str) -> float:
        ends = (
            (each.samples <= each.calibration.clip_low) | (each.samples >= each.calibration.clip_high)
            for each in self.blocks[name]
        )
        return float(np.concatenate(list(ends)).mean())

    def digest(self, name: str) -> str:
        samples = np.concatenate([block.samples for block in self.blocks[name]])
        return hashlib.sha256(samples.astype("<f8").tobytes()).hexdigest()

    def cut_to(self, counts: dict[str, int]) -> "Take":
        kept: dict[str, list[Block]] = {}
        for name, blocks in self.blocks.items():
            starts = np.cumsum([0, *map(len, blocks)])
            room = (counts[name] - int(start) for start in starts)
            kept[name] = [each.part(0, left) for each, left in zip(blocks, room, strict=False) if left > 0]
        return replace(self, blocks=kept)


def take(config: InstrumentConfig, enough: Callable[[Take], bool], wire: TextIO | None = None) -> Take:
    """Reads until there is `enough`, or the instrument has finished. Raises InstrumentError."""
    heard: list[tuple[float, Item]] = []
    with Session(Bench(instrument=(config,)), transcript=wire).connect() as session:
        feed = session.acquisition.feeds[0]
        session.acquisition.add_listener(lambda _, item: heard.append((feed.source.clock.now(), item)))
        session.preview()
        count, last_news = 0, time.monotonic()
        while True:
            finished = feed.finished.wait(_POLL_S)
            fault = feed.fault  # read first, so that the samples from before it are all in
            taken = _gathered(config, feed, heard[:])
            whole = all(taken.counts.values())
            if whole and enough(taken):
                return taken
            if fault or feed.reconnections:
                raise fault or InstrumentError("The link was lost for a moment.", "Check its cable and power.")
            if whole and finished:
                return taken
            if count < (count := min(taken.counts.values())):
                last_news = time.monotonic()
            if finished or time.monotonic() - last_news > feed.connection.latency_s + _PATIENCE_S:
                raise InstrumentError("It connects, but gives no samples.", "Check that it is running.")


def _gathered(config: InstrumentConfig, feed: Feed, heard: list[tuple[float, Item]]) -> Take:
    first = feed.connection.channels[0]
    # The driver measures the rate of bare lines by the host's clock, which then cannot be its witness.
    bare_lines = isinstance(config, LoggerConfig) and config.format == "text" and not first.timed
    rate_hz = getattr(config, "rate", None) if bare_lines else first.rate_hz
    taken, count = Take(feed.connection, rate_hz, {each.name: [] for each in config.channel}), 0
    taken.notices += [each.message for each in feed.connection.warnings]
    for host_s, item in heard:
        if isinstance(item, Notice):
            taken.notices.append(item.message)
        elif isinstance(item, Block) and len(item) and item.channel in taken.blocks:
            taken.blocks[item.channel].append(item)
            if item.channel == first.name:
                count += len(item)
                device_s = count / (rate_hz or first.rate_hz) if item.times is None else float(item.times[-1])
                taken.arrivals.append((host_s, device_s))
    return taken
