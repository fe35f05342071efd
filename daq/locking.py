"""A lock that says a file has a living writer. The system drops it when that process dies."""

import sys
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    import msvcrt

    # Windows locks keep readers out of the locked bytes, so lock one far past the end of any real file.
    _LOCKED_BYTE = 1 << 42

    def try_lock(file: BinaryIO) -> bool:
        try:
            file.seek(_LOCKED_BYTE)
        except OSError:
            return True  # a file system without large files
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except OSError:
            return False
        return True

    def try_own(file: BinaryIO) -> bool | None:
        try:
            file.seek(_LOCKED_BYTE)
        except OSError:
            return None
        return try_lock(file)

else:
    import fcntl

    def try_lock(file: BinaryIO) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Held shared, it still bars the next writer but lets HDF5's own readers in.
            fcntl.flock(file, fcntl.LOCK_SH)
        except BlockingIOError:
            return False
        except OSError:
            return True  # a file system without locks
        return True

    def try_own(file: BinaryIO) -> bool | None:
        """A lock that nobody shares. None on a file system without locks."""
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            return None
        return True


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb", buffering=0) as file:
            return not try_lock(file)
    except OSError:
        return False
