"""A recording opened for appending, in a way that a kill at any moment leaves readable."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5f, h5p, h5s  # pyright: ignore[reportAttributeAccessIssue]

from ..disk import sync
from ..errors import StorageError, os_reason
from ..files import make_folder, unused_path, whole_file
from ..history import Entry
from ..locking import try_lock
from . import superblock
from .compression import Deflater, is_compressed
from .layout import Commit, log_bytes

WRITE_FAULTS = (OSError, RuntimeError, ValueError)  # h5py raises each, by where HDF5 met the failure
_LOCK_PATIENCE_S = 0.5


def append(dataset: Any, rows: np.ndarray) -> None:
    if len(rows):
        # h5py's own slicing costs more than a small write does.
        length, *row = dataset.id.shape
        dataset.id.set_extent((length + len(rows), *row))
        (space := dataset.id.get_space()).select_hyperslab((length, *[0] * len(row)), rows.shape)
        dataset.id.write(h5s.create_simple(rows.shape), space, np.ascontiguousarray(rows))


class Appender:
    """The one writer of a file. It takes up where the last commit left off, whoever made it."""

    def __init__(self, path: Path) -> None:
        self.path, self._written_back = path, 0
        with ExitStack() as stack:
            try:
                self._handle = stack.enter_context(path.open("r+b", buffering=0))
                self._lock()
                superblock.mark_closed(self._handle)
                self.file: Any = stack.enter_context(_open_for_append(path))
            except OSError as error:
                raise StorageError(
                    f"{path} cannot be changed: {os_reason(error)}.",
                    "Close it elsewhere, or copy it to a folder where you may write.",
                ) from error
            self._commits, self._log = self.file["commits"], self.file["log"]
            self._last = Commit.latest(self.file)
            names = [f"channels/{index}/samples" for index in range(len(self._last.waiting))]
            self._waiting = dict(zip(names, self._last.waiting, strict=True))
            self._deflaters = {
                name: Deflater(self.file[name], waiting)
                for name, waiting in self._waiting.items()
                if is_compressed(self.file[name])
            }
            self._drop_uncommitted()
            self._open = stack.pop_all()

    def sink(self, name: str) -> Callable[[np.ndarray], None]:
        """What appends rows to the dataset with that path."""
        return self._deflaters[name].append if name in self._deflaters else partial(append, self.file[name])

    def log(self, entries: Iterable[Entry]) -> None:
        append(self._log, log_bytes(entries))

    def start_writing_back(self) -> None:
        """Sets the disk to work on what is new, which leaves less for the next commit to wait for."""
        if sys.platform == "linux":
            first, self._written_back = self._written_back, os.fstat(self._handle.fileno()).st_size
            os.posix_fadvise(self._handle.fileno(), first, self._written_back - first, os.POSIX_FADV_DONTNEED)

    def commit(self, *, ended: bool, **lengths: tuple[int, ...]) -> None:
        """Puts everything on disk first, and only then says that it is there. Once `ended`, no sample waits."""
        for name, deflater in self._deflaters.items():
            if ended:
                deflater.finish()
            self._waiting[name] = deflater.waiting
        self.file.flush()
        sync(self._handle.fileno())
        self._last = replace(
            self._last,
            number=self._last.number + 1,
            file_bytes=os.fstat(self._handle.fileno()).st_size,
            log_bytes=self._log.shape[0],
            waiting=tuple(self._waiting.values()),
            **lengths,
        )
        self._commits[self._last.number % 2] = self._last.row()
        self.file.flush()

    @property
    def deleted(self) -> bool:
        return os.name == "posix" and os.fstat(self._handle.fileno()).st_nlink == 0

    def close(self) -> None:
        with self._open:
            try:
                self.file.close()
                sync(self._handle.fileno())
            finally:
                self._put_back()

    def abandon(self) -> None:
        """After a failed write, leaves the file as a kill would. HDF5 would mark it as whole, and longer than it is."""
        with suppress(*WRITE_FAULTS), Path(os.devnull).open("r+b") as nowhere:
            os.dup2(nowhere.fileno(), self.file.id.get_vfd_handle())
        with suppress(*WRITE_FAULTS):
            self.close()

    def _put_back(self) -> None:
        """A file that was deleted, or replaced, lives on only for as long as it is open."""
        if self.deleted:
            self.path = unused_path(make_folder(self.path.parent) / self.path.name)
            with whole_file(self.path, force=False) as scratch, scratch.open("wb") as copy:
                self._handle.seek(0)
                shutil.copyfileobj(self._handle, copy)

    def _lock(self) -> None:
        deadline = time.monotonic() + _LOCK_PATIENCE_S  # a reader that asks "is it live?" holds it for an instant
        while not try_lock(self._handle):
            if time.monotonic() > deadline:
                raise StorageError(
                    f"{self.path} is being recorded, or is open in another program.", "Stop or close that first."
                )
            time.sleep(0.02)

    def _drop_uncommitted(self) -> None:
        for name, length in self._last.lengths(self.file).items():
            dataset = self.file[name]
            if dataset.shape[0] > (stored := length - len(self._last.waiting_in(name)) // dataset.dtype.itemsize):
                dataset.resize(stored, axis=0)


def _open_for_append(path: Path) -> h5py.File:
    # h5py's own way opens first and enters SWMR mode second; a kill between the two would lock readers out.
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_libver_bounds(h5f.LIBVER_V110, h5f.LIBVER_V110)
    access.set_file_locking(False, ignore_when_disabled=False)
    access.set_alignment(1 << 16, 1 << 12)  # large chunks begin on a page
    metadata, slots, _, policy = access.get_cache()
    access.set_cache(metadata, slots, 0, policy)  # no chunk cache: samples go straight to the file
    return h5py.File(h5f.open(os.fsencode(path), h5f.ACC_RDWR | h5f.ACC_SWMR_WRITE, fapl=access))
