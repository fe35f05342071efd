"""Syncing and renaming, as each system needs them done."""

import errno
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY, errno.ENOSYS)


def sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # whose fsync leaves the data in the drive's cache
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:  # as on network shares
                raise


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        sync(file.fileno())


def sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        with suppress(OSError):  # some network file systems cannot
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                sync(descriptor)
            finally:
                os.close(descriptor)


def patiently(action: Callable[[], object]) -> None:
    """Tries for three seconds, as virus scanners and indexers hold each new file for a moment."""
    for pause_s in _PAUSES_S:
        try:
            action()
            return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY):
                raise
        time.sleep(pause_s)
    action()


def move(source: Path, target: Path, *, force: bool) -> None:
    """Without `force`, of two programs that chose the same name, one fails."""
    if force:
        source.replace(target)
    elif sys.platform == "win32":
        source.rename(target)  # which never replaces there
    else:
        target.touch(exist_ok=False)
        try:
            source.replace(target)
        except BaseException:
            if source.exists():  # so the target is still the empty file
                target.unlink()
            raise


def unused_path(path: Path) -> Path:
    """`path`, or the first of `name-2.h5`, `name-3.h5`… that is free."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
