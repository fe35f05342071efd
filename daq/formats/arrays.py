"""NumPy and MATLAB files, written and read a piece at a time; the libraries for them hold a whole array in memory."""

import struct
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Self

import numpy as np
from numpy.lib import format as npy

from ..channel import Floats
from ..errors import InputError
from . import description, signatures
from .archive import LARGEST_MEMBER, check_size, zip_faults
from .imported import Imported
from .options import ImportOptions
from .spool import Spool

_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF16 = 1, 5, 6, 9, 14, 17
_CHAR_CLASS, _DOUBLE_CLASS = 4, 6
_LARGEST_MAT_VARIABLE = (1 << 31) - 256
_LONGEST_DESCRIPTION = 1 << 28
_READ_BYTES = 1 << 23


class NpzWriter:
    def __init__(self, path: Path) -> None:
        self._archive = zipfile.ZipFile(path, "w")

    def numbers(self, name: str, length: int, chunks: Iterable[Floats]) -> None:
        with self._archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            npy.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (length,)})
            for chunk in chunks:
                member.write(chunk.astype("<f8").tobytes())

    def texts(self, name: str, texts: Sequence[str]) -> None:
        with self._archive.open(f"{name}.npy", "w") as member:
            npy.write_array(member, np.array(texts, dtype=np.str_), allow_pickle=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()


class MatWriter:
    """Level 5, uncompressed, which MATLAB, Octave and SciPy all load."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("wb")
        self._file.write(signatures.OWN_MAT.ljust(116) + bytes(8) + b"\x00\x01IM")

    def numbers(self, name: str, length: int, chunks: Iterable[Floats]) -> None:
        if 8 * length > _LARGEST_MAT_VARIABLE:
            raise InputError("A .mat file cannot hold so long a channel.", "Export a range, or use .npz.")
        self._matrix(name, _DOUBLE_CLASS, (length, 1), _DOUBLE, 8 * length, (c.astype("<f8").tobytes() for c in chunks))

    def texts(self, name: str, texts: Sequence[str]) -> None:
        """A matrix of characters with a row for each text, padded with spaces."""
        rows = [[ord(letter) if ord(letter) < 0xD800 else 0xFFFD for letter in text] for text in texts]
        letters = np.full((len(rows), max(map(len, rows), default=0)), ord(" "), "<u2")
        for row, codes in zip(letters, rows, strict=True):
            row[: len(codes)] = codes
        self._matrix(name, _CHAR_CLASS, letters.shape, _UTF16, letters.nbytes, [letters.tobytes(order="F")])

    def _matrix(
        self, name: str, kind: int, shape: tuple[int, ...], element: int, size: int, data: Iterable[bytes]
    ) -> None:
        head = struct.pack("<4I2I2i2I", _UINT32, 8, kind, 0, _INT32, 8, *shape, _INT8, len(name))
        head += name.encode() + bytes(-len(name) % 8) + struct.pack("<2I", element, size)
        self._file.write(struct.pack("<2I", _MATRIX, len(head) + size + -size % 8) + head)
        self._file.writelines(data)
        self._file.write(bytes(-size % 8))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


def read_npz(path: Path, archive: zipfile.ZipFile, options: ImportOptions, stack: ExitStack) -> Imported:
    def payload(name: str, kind: str, limit: int) -> Iterator[bytes]:
        if f"{name}.npy" not in archive.namelist():
            raise _damaged(path)
        check_size(archive, f"{name}.npy", limit)
        with zip_faults(path), archive.open(f"{name}.npy") as member:
            if npy.read_magic(member) != (1, 0) or not _npy_type(member).startswith(kind):
                raise _damaged(path)
            yield from iter(lambda: member.read(_READ_BYTES), b"")

    text = b"".join(payload(signatures.OWN_KEY, "<U", _LONGEST_DESCRIPTION)).decode("utf-32-le", errors="replace")
    return _restore(path, text, lambda name: payload(name, "<f8", LARGEST_MEMBER), options, stack)


def read_mat(path: Path, options: ImportOptions, stack: ExitStack) -> Imported:
    file, size, places = stack.enter_context(path.open("rb")), path.stat().st_size, {}
    position = 128
    while position + 56 <= size:
        file.seek(position)
        tag, length, *_, name_length = struct.unpack("<12I", file.read(48))
        data_at = position + 56 + name_length + -name_length % 8
        position += 8 + length
        if tag != _MATRIX or name_length > 64 or not data_at <= position <= size:
            break
        name = file.read(name_length).decode("latin-1")
        file.seek(data_at - 4)
        places[name] = data_at, min(struct.unpack("<I", file.read(4))[0], position - data_at)

    def payload(name: str) -> Iterator[bytes]:
        if name not in places:
            raise _damaged(path)
        start, length = places[name]
        for offset in range(0, length, _READ_BYTES):
            file.seek(start + offset)
            yield file.read(min(_READ_BYTES, length - offset))

    return _restore(
        path, b"".join(payload(signatures.OWN_KEY)).decode("utf-16-le", errors="replace"), payload, options, stack
    )


def _npy_type(member: IO[bytes]) -> str:
    """Found by search: NumPy's own reader evaluates the header as a Python literal."""
    header = member.read(int.from_bytes(member.read(2), "little")).decode("latin-1")
    return header.partition("'descr': '")[2].partition("'")[0]


def _restore(
    path: Path, text: str, payload: Callable[[str], Iterator[bytes]], options: ImportOptions, stack: ExitStack
) -> Imported:
    def column(name: str) -> Spool:
        spool = Spool(stack)
        for data in payload(name):
            spool.add(np.frombuffer(data, "<f8", len(data) // 8))
        return spool

    if (about := description.parse(text)) is None:
        raise _damaged(path)
    return description.restore(about, column, options, stack)


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is cut off or damaged, or was not exported by harvestbench.", "Export it again, or save it as CSV."
    )
