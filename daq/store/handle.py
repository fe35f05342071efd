"""A recording opened for reading: checked, and safe to read while it grows or after its writer died."""

import json
import threading
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from h5py import h5d, h5g, h5s, h5t  # pyright: ignore[reportAttributeAccessIssue]

from ..errors import InputError
from ..files import read_head
from ..locking import is_locked
from . import layout, superblock
from .chunks import ChunkReader
from .compression import is_compressed
from .snapshot import Snapshot
from .tears import HDF5_FAULTS, excuse_torn_blocks

_Result = TypeVar("_Result")
_SEGMENT = h5t.py_create(layout.SEGMENT)  # h5py would work it out anew for every read
_ATTEMPTS = 3  # a block that a writer is just replacing fails its checksum once


class Handle:
    """The file as of one commit. Several threads may read from it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._datasets: dict[str, Any] = {}
        head = read_head(path, superblock.SIZE)
        if not head.startswith(superblock.SIGNATURE[: len(head)]):
            raise InputError(f"{path} is not a harvestbench recording.", "Import it first, if it is another program's.")
        with ExitStack() as stack:
            snapshot = stack.enter_context(Snapshot(path))
            block, self.status = snapshot.superblock, snapshot.status
            self.left_open = bool(block and block.left_open)
            self._check_size(snapshot, block.file_bytes if block and not block.left_open else superblock.SIZE)
            self.file: Any = stack.enter_context(self.attempt(lambda: h5py.File(snapshot, "r", rdcc_nbytes=0)))
            self.attempt(self._check_format)
            # Read before any other dataset is opened: whatever is opened later is at least this long.
            self.commit = self.attempt(layout.Commit.latest, self.file)
            self._check_size(snapshot, self.commit.file_bytes * self.left_open)
            if self.left_open and not is_locked(path):
                self.attempt(excuse_torn_blocks, self.file, self.commit, snapshot)
            self.torn = bool(snapshot.excused)
            # Also run at exit, for HDF5 cannot call back into an interpreter that has ended.
            self._release = weakref.finalize(self, stack.pop_all().close)

    @property
    def closed(self) -> bool:
        return not self._release.alive

    def close(self) -> None:
        with self._lock:
            self._datasets.clear()
            self._release()

    def read(self, name: str, first: int, stop: int) -> np.ndarray:
        with self._lock:
            if self.closed:
                raise ValueError(f"{self.path} is closed")
            return self.attempt(self._rows, name, first, stop)

    def group(self, name: str) -> Any:
        return h5py.Group(h5g.open(self.file.id, name.encode()))

    def _dataset(self, name: str) -> Any:
        with self._lock:
            if name not in self._datasets:
                # `file[name]` costs several times as much, which tells in a file of many channels.
                dataset = h5py.Dataset(h5d.open(self.file.id, name.encode()), readonly=True)
                self._datasets[name] = (self.commit.waiting and self._by_chunks(name, dataset)) or dataset
            return self._datasets[name]

    def _by_chunks(self, name: str, dataset: Any) -> ChunkReader | None:
        """A file of version 2 has small chunks in its compressed samples and in their summaries."""
        match name.split("/"):
            case ["channels", index, "samples"] if is_compressed(dataset):
                return ChunkReader(dataset, self.commit.samples[int(index)], self.commit.waiting_in(name))
            case ["channels", index, "summaries", size] if ChunkReader.can_read(dataset):
                return ChunkReader(dataset, layout.summary_rows(self.commit.samples[int(index)], int(size)))
        return None

    def _rows(self, name: str, first: int, stop: int) -> np.ndarray:
        if isinstance(dataset := self._dataset(name), ChunkReader):
            return dataset.read(first, stop)
        if name.endswith("/segments") and dataset.id.get_type() == _SEGMENT and (first, dataset.shape) == (0, (stop,)):
            dataset.id.read(h5s.create_simple((stop,)), h5s.ALL, found := np.empty(stop, layout.SEGMENT), _SEGMENT)
        elif len(found := dataset[first:stop]) != stop - first:
            raise ValueError(f"{name} is shorter than was recorded")
        return found

    def log(self) -> list[dict[str, Any]]:
        lines = self.read("log", 0, self.commit.log_bytes).tobytes().splitlines()
        return self.attempt(lambda: [json.loads(line) for line in lines])

    def attempt(self, action: Callable[..., _Result], *arguments: Any) -> _Result:
        for _ in range(_ATTEMPTS - 1):
            try:
                return action(*arguments)
            except HDF5_FAULTS:
                continue
        try:
            return action(*arguments)
        except HDF5_FAULTS as error:
            raise InputError(
                f"{self.path} is damaged or cut off ({error}).", "Copy it again from its source."
            ) from error

    def _check_format(self) -> None:
        if layout.read_text(self.file, "format") != layout.FORMAT_NAME:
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

    def _check_size(self, snapshot: Snapshot, least: int) -> None:
        """Past the end of a file, HDF5 reads zeros without complaint."""
        if snapshot.size < least:
            raise InputError(
                f"{self.path} is cut off: it has {snapshot.size:,} of at least {least:,} bytes.",
                "Copy it again from its source.",
            )
