"""Hidden places for work in progress, which the next run clears away if their process has died.

Beside each `.part` lies a `.lock`, which its process holds. The part itself cannot be the lock, as writers lock and
replace it. The lock's note names the computer and, once the work is finished, the file that it was to become.
"""

import json
import os
import re
import secrets
import shutil
import socket
import sys
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .disk import move, sync, sync_folder, unused_path
from .errors import StorageError, os_reason
from .locking import try_own

_LOCK_NAME = re.compile(r"\.harvestbench-[0-9a-f]{12}\.lock")
_TIME_TO_LOCK_S = 60
_SURELY_DEAD_S = 7 * 86_400


class Scratch:
    """`path` is this process's to make, as a file or a folder, and goes on closing unless it is finished."""

    def __init__(self, folder: Path) -> None:
        sweep(folder)
        lock = folder.absolute() / f".harvestbench-{secrets.token_hex(6)}.lock"
        self._claim = claim = _Claim(lock, lock.open("x+b", buffering=0))
        self.path = folder / claim.part.name
        self.close = weakref.finalize(self, claim.release)
        try:
            try_own(claim.file)
            claim.note("")
        except BaseException:
            self.close()
            raise

    def finish(self, name: str) -> None:
        """From now on the file is never deleted: unless it is moved away, it is kept under a name like this one."""
        self._claim.note(name)

    def keep(self) -> Path:
        """Where the finished file now is: in sight, if that can be done at all."""
        with suppress(OSError):
            return self.path.with_name(self._claim.bring_out().name)
        self.close.detach()  # the place that is named must stay true until the next sweep
        with self._claim.file as file, suppress(OSError):
            sync(file.fileno())
        return self.path


@contextmanager
def temporary_folder() -> Iterator[Path]:
    try:
        scratch = Scratch(Path(tempfile.gettempdir()))
    except OSError as error:
        raise StorageError(
            f"No temporary folder can be made: {os_reason(error)}.", "Free some space, or set TMPDIR to another disk."
        ) from error
    with closing(scratch):
        scratch.path.mkdir(0o700)
        yield scratch.path


def sweep(folder: Path | None = None) -> None:
    """Clears up after dead processes, by default among the temporary files. What cannot go now waits for next time."""
    with suppress(OSError):
        for lock in Path(folder or tempfile.gettempdir()).glob(".harvestbench-*.lock"):
            if _LOCK_NAME.fullmatch(lock.name):
                with suppress(OSError, ValueError, KeyError, TypeError):  # the last three: not a note of ours
                    _release_if_dead(lock)


def _release_if_dead(lock: Path) -> None:
    status = lock.lstat()
    if lock.is_symlink() or not lock.is_file():
        return
    if sys.platform != "win32" and status.st_uid != os.getuid() and lock.parent.stat().st_mode & 0o1000:
        return  # another user's, in a folder such as /tmp
    if not status.st_size and time.time() - status.st_mtime < _TIME_TO_LOCK_S:
        return  # its maker may be about to lock it
    with lock.open("r+b", buffering=0) as file:
        if (owned := try_own(file)) is False:
            return
        file.seek(0)
        notes = [json.loads(line) for line in file.read(1 << 16).split(b"\n")[:-1]]
        if status.st_size and not notes:
            return
        claim = _Claim(lock, file, str(notes[-1]["finished"]) if notes else "")
        # A free lock proves nothing where there are no locks, or where another computer may hold its own copy.
        proven = owned and (not notes or notes[-1]["host"] == socket.gethostname())
        changed = max(each.stat().st_mtime for each in (lock, claim.part) if each.exists())
        if proven or time.time() - changed > _SURELY_DEAD_S:
            claim.release()


class _Claim:
    """An open lock file, and the part that it stands for."""

    def __init__(self, lock: Path, file: BinaryIO, finished: str = "") -> None:
        self.lock, self.file, self.finished = lock, file, finished
        self.part = lock.with_suffix(".part")

    def note(self, finished: str) -> None:
        """Notes are added and never rewritten, so that a kill leaves a whole one."""
        self.finished = finished
        self.file.seek(0, os.SEEK_END)
        self.file.write(json.dumps({"host": socket.gethostname(), "finished": finished}).encode() + b"\n")

    def bring_out(self) -> Path:
        name = Path(re.sub(r"[^\w. -]", "-", self.finished).lstrip("."))  # the name may be what was refused
        kept = unused_path(self.part.with_name(f"{name.stem[:60]}-kept{name.suffix[:10]}"))
        try:
            move(self.part, kept, force=False)
        except OSError:
            _copy(self.part, kept)  # whoever holds it against renaming mostly lets it be read
        sync_folder(kept.parent)
        with suppress(OSError):
            self.note("")
        return kept

    def release(self) -> None:
        """The lock goes last, and stays if the part does, so that a later sweep finds both."""
        with suppress(OSError):
            with self.file:
                if self.part.is_dir():
                    shutil.rmtree(self.part)
                elif self.part.exists():
                    if self.finished:
                        self.bring_out()
                    self.part.unlink(missing_ok=True)
            self.lock.unlink()


def _copy(source: Path, target: Path) -> None:
    with source.open("rb") as original:
        copy = target.open("xb")
        try:
            with copy:
                shutil.copyfileobj(original, copy)
                copy.flush()
                sync(copy.fileno())
        except BaseException:
            target.unlink()
            raise
