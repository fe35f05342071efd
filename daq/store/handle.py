"""A recording opened for reading: checked, and safe to read while it grows or after its writer died."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError
from ..files import read_head
from . import layout, superblock

_HDF5_FAULTS = (OSError, KeyError, ValueError, RuntimeError, TypeError)


class Handle:
    """Shared by a recording's channels, so that it can be closed and opened again underneath them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.RLock()
        self.file: Any = None
        self._datasets: dict[str, Any] = {}
        self.open()

    def open(self) -> None:
        head = read_head(self.path, superblock.SIZE)
        block = superblock.parse(head)
        if block is None and len(head) < superblock.SIZE and head.startswith(superblock.SIGNATURE):
            raise self._cut_off(superblock.SIZE)
        if block and not block.left_open and self.path.stat().st_size < block.file_bytes:
            raise self._cut_off(block.file_bytes)
        self.left_open = bool(block and block.left_open)
        try:
            with self.guarded():
                self.file = h5py.File(self.path, "r", swmr=block is not None, locking=False, rdcc_nbytes=0)
                self._check_format()
                # Read before any dataset is opened: whatever is opened later is at least this long.
                commits = self.file["commits"]
                self.commit = layout.Commit.latest(commits[:])
            # Past the end of a file, HDF5 reads zeros without complaint.
            if self.left_open and self.path.stat().st_size < self.commit.file_bytes:
                raise self._cut_off(self.commit.file_bytes)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self.lock:
            self._datasets.clear()
            if self.file is not None:
                self.file.close()
                self.file = None

    def read(self, name: str, first: int, stop: int) -> np.ndarray:
        with self.lock:
            if self.file is None:
                raise ValueError(f"{self.path} is closed")
            with self.guarded():
                if name not in self._datasets:
                    self._datasets[name] = self.file[name]
                rows = self._datasets[name][first:stop]
                if len(rows) != stop - first:
                    raise ValueError(f"{name} is shorter than was recorded")
                return rows

    def log(self) -> list[dict[str, Any]]:
        with self.guarded():
            return [json.loads(line) for line in self.read("log", 0, self.commit.log_bytes).tobytes().splitlines()]

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except _HDF5_FAULTS as error:
            raise InputError(
                f"{self.path} is damaged or cut off ({error}).", "Copy it again from its source."
            ) from error

    def _check_format(self) -> None:
        name = self.file.attrs.get("format")
        if not isinstance(name, str) or name != layout.FORMAT_NAME:
            raise InputError(
                f"{self.path} is an HDF5 file, but not a harvestbench recording.",
                "Export its data as CSV from the program that made it.",
            )
        version = int(self.file.attrs["format_version"])
        if version > layout.FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}; this harvestbench reads up to {layout.FORMAT_VERSION}.",
                "Upgrade harvestbench to open it.",
            )

    def _cut_off(self, expected: int) -> InputError:
        return InputError(
            f"{self.path} is cut off: it has {self.path.stat().st_size:,} of at least {expected:,} bytes.",
            "Copy it again from its source.",
        )
