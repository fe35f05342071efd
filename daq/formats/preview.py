"""The beginning of a file, for a look before it is read whole."""

from pathlib import Path

from ..files import read_head
from ..scratch import temporary_folder
from ..store.recording import Recording
from ..text import HEAD_BYTES, detect_encoding
from .importing import open_recording
from .options import ImportOptions
from .packed import unpacked_head
from .signatures import is_compressed

_LINES_SHOWN = 60


def first_lines(path: Path) -> str:
    head = _head(path)
    encoding = detect_encoding(head)
    lines = head.decode(encoding, errors="replace").splitlines() if encoding else ["(not a text file)"]
    return "\n".join(line[:300] for line in lines[:_LINES_SHOWN])


def open_preview(path: Path, options: ImportOptions) -> Recording:
    head = _head(path)
    if len(head) < HEAD_BYTES or detect_encoding(head) is None:
        return open_recording(path, options)
    with temporary_folder() as folder:
        encoding = detect_encoding(head) or ""
        whole_lines = head if encoding.startswith(("utf-16", "utf-32")) else head[: head.rfind(b"\n") + 1] or head
        (part := folder / path.name).write_bytes(whole_lines)
        return open_recording(part, options)


def _head(path: Path) -> bytes:
    head = read_head(path, HEAD_BYTES)
    return unpacked_head(path) if is_compressed(head) else head
