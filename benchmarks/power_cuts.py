"""Imitating a power cut, after which each sector that was being written is either old or new."""

import os
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from unittest import mock

import h5py
import numpy as np

from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter

from .counter import verify_counts
from .measure import Row, require

COMMITS, RATE_HZ = 150, 100_000
_PER_COMMIT = 25_000
_SPECS = (ChannelSpec("compressed", "", RATE_HZ, "float32"), ChannelSpec("plain", "", RATE_HZ, "int32"))


def run(folder: Path) -> Iterator[Row]:
    cuts = sum(cut_at_every_commit(folder, COMMITS, sector_bytes, seed=0) for sector_bytes in (512, 4096))
    yield Row(f"{cuts} imitated power cuts", "every file recovers, with all that was synced", "all", True)


def cut_at_every_commit(folder: Path, commits: int, sector_bytes: int, seed: int) -> int:
    """Raises if a file does not recover, holds anything wrong, or lacks what was safely on disk. Gives the cuts."""
    random, path, cuts = np.random.default_rng(seed), folder / "cut.h5", 0
    for synced, (before, during) in enumerate(pairwise(_at_each_sync(folder / "whole.h5", commits))):
        path.write_bytes(_torn(before, during, sector_bytes, random))
        with Recording(path) as recording:
            recording.recover()
            for channel in recording.channels:
                verify_counts(channel)
            kept, samples = len(recording.labels), [each.samples for each in recording.channels]
        require(kept >= synced and samples == [kept * _PER_COMMIT] * len(_SPECS), "what was synced is missing")
        with h5py.File(path) as file:
            require([len(each["samples"][:]) for each in file["channels"].values()] == samples, "h5py differs")
        cuts += 1
    return cuts


def _at_each_sync(path: Path, commits: int) -> Iterator[bytes]:
    with RecordingWriter(path, _SPECS, force=True, compress=True) as writer:
        for first in range(0, commits * _PER_COMMIT, _PER_COMMIT):
            for spec in _SPECS:
                counts = np.arange(first, first + _PER_COMMIT, dtype=spec.dtype)
                writer.write(Block(spec.name, counts, first / RATE_HZ, RATE_HZ))
            writer.labels.add("long " * 100, first / RATE_HZ, (first + 1) / RATE_HZ)
            seen: list[bytes] = []
            with mock.patch.object(os, "fsync", lambda _, seen=seen: seen.append(path.read_bytes())):
                writer.commit()
            yield seen[0]


def _torn(before: bytes, during: bytes, sector_bytes: int, random: np.random.Generator) -> bytes:
    size = int(random.choice([len(before), len(during), random.integers(len(before), len(during) + 1)]))
    old, new = (np.frombuffer(each.ljust(size, b"\0")[:size], np.uint8) for each in (before, during))
    reached = random.random(size // sector_bytes + 1) < random.uniform(0.2, 0.9)
    return np.where(reached.repeat(sector_bytes)[:size], new, old).tobytes()
