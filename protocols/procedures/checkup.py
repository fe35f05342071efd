"""Tries each instrument of a bench by itself."""

import time
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from ...daq.acquisition import Feed
from ...daq.channel import Block
from ...daq.errors import HarvestbenchError, InstrumentError, Notice
from ...daq.labels import Mark
from ...daq.source import Item
from ...daq.units import format_quantity
from ...instruments.config import InstrumentConfig
from ...instruments.models.scope import ScopeConfig
from ..setup.bench import Bench
from .session import Session

_LISTEN_S = 1.0


@dataclass(frozen=True)
class Checkup:
    instrument: str
    ok: bool
    identity: str | None
    findings: list[str]


def check_instrument(bench: Bench, config: InstrumentConfig, transcript: TextIO | None = None) -> Checkup:
    """Connects, takes a second or a frame of data, and says what each channel showed."""
    if isinstance(config, ScopeConfig):
        config = config.model_copy(update={"frames": 1, "trigger": None, "points": 1, "frame": min(config.frame, 1.0)})
    items: list[Item] = [*config.warnings]
    identity = None
    try:
        with Session(bench.model_copy(update={"instrument": (config,)}), transcript=transcript).connect() as session:
            feed = session.acquisition.feeds[0]
            identity = feed.connection.identity
            items += feed.connection.warnings
            session.acquisition.add_listener(lambda _, item: items.append(item))
            session.preview()
            _listen(feed, items)
    except HarvestbenchError as error:
        return Checkup(config.title, False, identity, [str(error).removeprefix(f"{config.title}: ")])
    findings = [_describe(spec.name, spec.unit, items) for spec in feed.connection.channels]
    findings += [_describe_log(items)] if feed.is_log else []
    return Checkup(
        config.title, True, identity, findings + [item.message for item in items if isinstance(item, Notice)]
    )


def _listen(feed: Feed, items: list[Item]) -> None:
    deadline = time.monotonic() + _LISTEN_S + (0 if feed.is_log else feed.connection.latency_s + 5)
    while not feed.finished.wait(0.05) and not feed.fault and time.monotonic() < deadline:
        blocks = [item for item in list(items) if isinstance(item, Block)]
        if blocks and blocks[-1].end_s - blocks[0].start_s >= _LISTEN_S and "frame_s" not in feed.connection.settings:
            break
    if feed.fault:
        raise feed.fault
    if not feed.is_log and not any(isinstance(item, Block) for item in items):
        raise InstrumentError("It connects, but gives no samples.", "Check that it is running.")


def _describe_log(items: list[Item]) -> str:
    lines = [item.text for item in items if isinstance(item, Mark)]
    if not lines:
        return "Its port is open, and it has printed nothing so far."
    return f"{len(lines)} line{'s' * (len(lines) > 1)}, ending with {lines[-1][:80]!r}"


def _describe(name: str, unit: str, items: list[Item]) -> str:
    blocks = [item for item in items if isinstance(item, Block) and item.channel == name and len(item)]
    if not blocks:
        return f"{name}: no samples"
    values = np.concatenate([block.values() for block in blocks])
    low, high = (format_quantity(float(value), unit, 3) for value in (values.min(), values.max()))
    notes = ["CLIPPED: widen its range"] * any(block.is_clipped for block in blocks)
    notes += ["flat: is it connected?"] * bool(np.ptp(values) == 0)
    notes += [f"gap: {cause}" for cause in dict.fromkeys(block.gap for block in blocks[1:] if block.gap)]
    return ", ".join(
        [f"{name}: {len(values):,} samples at {format_quantity(blocks[-1].rate_hz, 'S/s')}", f"{low} to {high}", *notes]
    )
