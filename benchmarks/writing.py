"""Writing 100 M samples, beside pyjls and a raw file."""

import os
import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyjls

from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter
from harvestbench.daq.recorder import COMMIT_EVERY_S

from .measure import Row, against, at_least, race, require

RATE_HZ = 1_000_000


def blocks(count: int, size: int = RATE_HZ) -> list[np.ndarray]:
    some = np.random.default_rng(0).standard_normal((16, size), np.float32)
    return [some[index % len(some)] for index in range(count)]


def write_ours(path: Path, parts: Iterable[np.ndarray]) -> None:
    """It commits, and so syncs, as often as the recorder does."""
    with RecordingWriter(path, [ChannelSpec("current", "A", RATE_HZ)], force=True) as writer:
        written, due = 0, time.monotonic() + COMMIT_EVERY_S
        for part in parts:
            writer.write(Block("current", part, written / RATE_HZ, RATE_HZ))
            written += len(part)
            if time.monotonic() >= due:
                due = time.monotonic() + COMMIT_EVERY_S
                writer.commit()


def write_jls(path: Path, parts: Iterable[np.ndarray], *, synced: bool = False) -> None:
    """Left to itself, pyjls never syncs. If `synced`, it does so as often as we do."""
    with pyjls.Writer(str(path)) as writer:
        writer.source_def(1, "benchmark")
        writer.signal_def(1, 1, sample_rate=RATE_HZ, name="current", units="A")
        written, due = 0, time.monotonic() + COMMIT_EVERY_S
        for part in parts:
            writer.fsr_f32(1, written, part)
            written += len(part)
            if synced and time.monotonic() >= due:
                due = time.monotonic() + COMMIT_EVERY_S
                writer.flush()
        if synced:
            writer.flush()


def write_raw(path: Path, parts: Iterable[np.ndarray]) -> None:
    with path.open("wb", buffering=0) as file:
        for part in parts:
            file.write(part)
        os.fsync(file.fileno())


def run(folder: Path) -> Iterator[Row]:
    parts, path = blocks(100), folder / "file"

    def clear() -> None:
        path.unlink(missing_ok=True)
        os.sync()

    sides = (
        lambda write=write: write(path, parts)
        for write in (write_jls, partial(write_jls, synced=True), write_raw, write_ours)
    )
    jls_s, synced_s, raw_s, ours_s = race(*sides, rounds=7, between=clear)
    with Recording(path) as recording:
        whole = recording.channels[0].statistics()
        require((whole.samples, whole.max) == (10**8, np.max(parts[:16])), "the file is wrong")
    yield at_least(
        "Write 100 M float32 samples: rate beside pyjls, both syncing", synced_s / ours_s, against(ours_s, synced_s), 2
    )
    yield at_least("The same, beside pyjls that never syncs", jls_s / ours_s, against(ours_s, jls_s), 2)
    yield Row("The same, beside a raw file with one fsync", f"{raw_s / ours_s:.2f}× ({against(ours_s, raw_s)})")
