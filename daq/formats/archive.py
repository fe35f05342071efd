"""ZIP archives, opened with limits and with clear messages."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from . import signatures

SIGNATURE = signatures.ZIP
LARGEST_MEMBER = 1 << 39  # ten days from a PPK2
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError)


@contextmanager
def zip_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except ZIP_FAULTS as error:
        raise InputError(f"{path} is cut off or damaged ({error}).", "Save or copy it again.") from error


def open_archive(path: Path) -> zipfile.ZipFile:
    with zip_faults(path):
        return zipfile.ZipFile(path)


def check_size(archive: zipfile.ZipFile, member: str, limit: int) -> int:
    """A member's unpacked size. Python never unpacks more than this, whatever the data claims."""
    size = archive.getinfo(member).file_size
    if size > limit:
        raise InputError(
            f"{archive.filename} unpacks to {size:,} bytes in {member}; the limit is {limit:,}.",
            "Save a shorter part of it.",
        )
    return size
