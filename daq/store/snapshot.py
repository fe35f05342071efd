"""A recording's bytes as HDF5 needs to see them to read a file that is, or was left, open for writing."""

import io
import os
from collections import deque
from pathlib import Path
from typing import Any

from . import superblock

_BEYOND_ANY_FILE = 1 << 50


class Snapshot(io.RawIOBase):
    """Shows the file as closed and endless. The commit, not HDF5, then says how much of it is real.

    HDF5's own mode for this answers a damaged block by waiting, ever longer, for a writer to mend it.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb", buffering=0)
        head = self._file.read(superblock.SIZE)
        self.superblock = superblock.parse(head)
        self._head = superblock.as_closed(head, _BEYOND_ANY_FILE) if self.superblock else b""
        self._position = 0
        self.last_reads: deque[tuple[int, int]] = deque(maxlen=2)  # (start, size); a long object header takes two
        self.excused: dict[int, bytes] = {}  # checksums that are shown in place of those stored, by their offsets

    @property
    def status(self) -> os.stat_result:
        return os.fstat(self._file.fileno())

    @property
    def size(self) -> int:
        return self.status.st_size

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            offset += _BEYOND_ANY_FILE if self._head else self.size
        self._position = offset + self._position * (whence == os.SEEK_CUR)
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        self._file.seek(start)
        filled, size = 0, len(view)
        while filled < size:
            if not (count := self._file.readinto(view[filled:])):
                view[filled:] = bytes(size - filled)
                break
            filled += count
        if start < len(self._head):
            view[: len(self._head) - start] = self._head[start : start + size]
        for offset, checksum in self.excused.items():
            for place in range(max(offset, start), min(offset + 4, start + size)):
                view[place - start] = checksum[place - offset]
        self.last_reads.append((start, size))
        self._position += size
        return size

    def close(self) -> None:
        self._file.close()
        super().close()
