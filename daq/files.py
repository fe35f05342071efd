"""Checks on paths, and writing files whole or not at all."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from .disk import move, patiently, sync_file, sync_folder
from .disk import unused_path as unused_path
from .errors import InputError, StorageError, os_reason
from .locking import is_locked
from .scratch import Scratch
from .units import format_quantity

DISK_RESERVE_BYTES = 64 << 20


def read_head(path: Path, size: int) -> bytes:
    """The first bytes of an input file, or one clear message on why there are none."""
    if path.is_dir():
        raise InputError(f"{path} is a folder.", "Name a file in it.")
    try:
        with path.open("rb") as file:
            head = file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.", "Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {os_reason(error)}.", "Check its permissions.") from error
    if not head:
        raise InputError(f"{path} is empty.", "Save or copy it again.")
    return head


def check_output(path: Path, *, force: bool, source: Path | None = None) -> None:
    """Refuses an output path before any work is done for it."""
    if not path.parent.is_dir():
        raise StorageError(f"The folder {path.parent} does not exist.", "Create it, or choose another.")
    if not path.exists():
        return
    if not path.is_file():
        raise StorageError(f"{path} is not a file.", "Give a file name.")
    if source is not None and source.exists() and path.samefile(source):
        raise StorageError(f"{path} is the input file.", "Choose another name for the output.")
    if is_locked(path):
        raise StorageError(f"{path} is in use by another program.", "Choose another name.")
    if not force:
        raise StorageError(f"{path} already exists.", "Choose another name, or use `force` to replace it.")


def check_space(path: Path, needed_bytes: int = 0) -> None:
    """HDF5 cannot be trusted on a full disk, so writing stops while there is still room to close the file."""
    free = shutil.disk_usage(path.parent).free
    if free < DISK_RESERVE_BYTES + needed_bytes:
        raise StorageError(
            f"The disk of {path.parent} is nearly full ({format_quantity(free, 'B', 3)} left).",
            "Free some space, or choose another disk.",
        )


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"The folder {path} cannot be made: {os_reason(error)}.", "Choose another.") from error
    return path


def safe_name(text: str) -> str:
    """Users' text as part of a file name on any system."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:40] or "unnamed"


@contextmanager
def whole_file(path: Path, *, force: bool, keep: bool = True) -> Iterator[Path]:
    """Gives a scratch path that becomes `path` only if the block succeeds.

    If the finished file cannot have that name, it is kept under another, unless `keep` says that it holds no work.
    """
    check_output(path, force=force)
    with ExitStack() as stack:
        scratch = None
        try:
            scratch = stack.enter_context(closing(Scratch(path.parent)))
            scratch.path.touch(exist_ok=False)
            yield scratch.path
            with suppress(PermissionError):  # held by another program, but whole
                patiently(lambda: sync_file(scratch.path))
        except (OSError, StorageError) as error:
            if isinstance(error, StorageError) and not (
                error.__cause__ and scratch and scratch.path.name in error.cause
            ):
                raise
            reason = os_reason(error.__cause__ or error)  # the scratch file's name would mean nothing to anyone
            raise StorageError(
                f"{path} cannot be written: {reason}.", "Choose a folder that is writable and has room."
            ) from error
        _put_in_place(scratch, path, force, keep)


def _put_in_place(scratch: Scratch, path: Path, force: bool, keep: bool) -> None:
    if keep:
        with suppress(OSError):  # the note matters only after a kill
            scratch.finish(path.name)
    try:
        check_output(path, force=force)
        patiently(lambda: move(scratch.path, path, force=force))
    except (OSError, StorageError) as error:
        if isinstance(error, StorageError):
            cause, remedy = error.cause, error.remedy
        else:
            cause, remedy = (
                f"{path} cannot be written: {os_reason(error)}.",
                "Close it elsewhere, or choose another name.",
            )
        if keep and scratch.path.exists():
            remedy = f"The finished file is kept as {scratch.keep()}; use it there, or rename it."
        raise StorageError(cause, remedy) from error
    sync_folder(path.parent)


def write_text(path: Path, text: str, *, force: bool) -> None:
    with whole_file(path, force=force) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
