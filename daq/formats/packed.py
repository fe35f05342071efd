"""One file inside gzip, xz, bzip2 or a ZIP of its own. It is unpacked to the temporary folder, piece by piece."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, StorageError, os_reason
from ..files import check_space, read_head
from ..text import HEAD_BYTES, LONGEST_LINE, detect_encoding
from . import signatures
from .archive import LARGEST_MEMBER, check_size, zip_faults
from .binary import damaged
from .imported import Progress

_PIECE_BYTES = 1 << 20
_OPENERS: dict[re.Pattern[bytes], Callable[[Any], io.BufferedIOBase]] = {
    signatures.GZIP: lambda file: gzip.GzipFile(fileobj=file),
    signatures.XZ: lzma.LZMAFile,
    signatures.BZIP2: bz2.BZ2File,
}


def only_member(archive: zipfile.ZipFile) -> str | None:
    """The name of a ZIP's one file. What macOS adds beside it does not count."""
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|\.DS_Store$|/$", name)]
    return names[0] if len(names) == 1 else None


def unpack(path: Path, target: Path, progress: Progress) -> bool:
    """False if the file is cut off. `target` then has all up to there, and of a text its whole lines."""
    try:
        write_pieces(path, _pieces(path, progress), target)
    except EOFError:
        if not target.stat().st_size:
            raise damaged(path, "it ends before anything can be unpacked") from None
        if detect_encoding(read_head(target, HEAD_BYTES)):
            _drop_last_line(target)
        return False
    return True


def unzip(path: Path, archive: zipfile.ZipFile, name: str, target: Path, progress: Progress) -> bool:
    """Always whole: a ZIP that is cut off cannot be opened."""
    write_pieces(path, member_pieces(path, archive, name, progress), target)
    return True


def unpacked_head(path: Path) -> bytes:
    head = b""
    with suppress(EOFError, InputError):  # reading it all will report these
        for piece in _pieces(path, lambda _: None):
            if len(head := head + piece) >= HEAD_BYTES:
                break
    return head[:HEAD_BYTES]


def member_pieces(path: Path, archive: zipfile.ZipFile, name: str, progress: Progress) -> Iterator[bytes]:
    size, done = check_size(archive, name, LARGEST_MEMBER), 0
    with zip_faults(path), archive.open(name) as member:
        while piece := member.read(_PIECE_BYTES):
            yield piece
            progress((done := done + len(piece)) / size)


def write_pieces(path: Path, pieces: Iterator[bytes], target: Path) -> None:
    """`path` is the file that they come from."""
    try:
        with target.open("wb") as file:
            for piece in pieces:
                if file.tell() + len(piece) > LARGEST_MEMBER:
                    raise InputError(f"{path} unpacks to over {LARGEST_MEMBER:,} bytes.", "Save a shorter part of it.")
                check_space(target, len(piece))
                file.write(piece)
    except OSError as error:
        raise StorageError(
            f"Unpacking {path} failed: {os_reason(error)}.", "Check the temporary folder's free space."
        ) from error


def _pieces(path: Path, progress: Progress) -> Iterator[bytes]:
    """Raises EOFError where the file is cut off."""
    head, size = read_head(path, 16), path.stat().st_size
    opener = next(opener for signature, opener in _OPENERS.items() if signature.match(head))
    try:
        with path.open("rb") as file, opener(file) as stream:
            while piece := stream.read1(_PIECE_BYTES):  # read() would lose what it had gathered before a cut
                yield piece
                progress(file.tell() / size)
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise damaged(path, os_reason(error)) from error


def _drop_last_line(text: Path) -> None:
    with text.open("r+b") as file:
        start = file.seek(max(text.stat().st_size - LONGEST_LINE, 0))
        tail = file.read()
        if (end := max(tail.rfind(b"\n"), tail.rfind(b"\r"))) >= 0:
            file.truncate(start + end + 1)
