"""Recognises a file by its content and turns it into a recording."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..errors import Cancelled, InputError, StorageError
from ..files import check_output, check_space, read_head, whole_file
from ..store import superblock
from ..store.recording import Recording
from ..store.writer import RecordingWriter
from ..text import HEAD_BYTES, detect_encoding
from . import archive, ppk2
from .imported import Imported, Progress, to_channels
from .options import ImportOptions, NeedsOption

_KNOWN = "harvestbench recordings, Nordic .ppk2 sessions and tables of text such as CSV"


def open_recording(
    path: str | Path, options: ImportOptions | None = None, progress: Progress = lambda _: None
) -> Recording:
    """Opens a recording, or any importable file as a temporary one that is deleted on closing."""
    path = Path(path)
    if _is_hdf5(path):
        return Recording(path)
    with ExitStack() as stack:
        converted = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="harvestbench-"))) / "imported.h5"
        _convert(path, converted, options or ImportOptions(), {}, progress)
        recording = Recording(converted)
        recording.name, recording.temporary = path.name, True
        recording.cleanup.push(stack.pop_all())
        return recording


def import_file(
    path: str | Path,
    output: str | Path,
    options: ImportOptions | None = None,
    *,
    provenance: Mapping[str, Any] | None = None,
    force: bool = False,
    progress: Progress = lambda _: None,
) -> None:
    """Writes `output` whole or not at all. `progress` gets the share done, and may raise to cancel."""
    path, output = Path(path), Path(output)
    if _is_hdf5(path):
        Recording(path).close()
        raise InputError(f"{path} is a recording already.", "Use it as it is.")
    check_output(output, force=force, source=path)
    with whole_file(output, force=force) as scratch:
        _convert(path, scratch, options or ImportOptions(), provenance or {}, progress)


def check_readable(path: Path) -> None:
    """Raises at once for a file that is missing, empty, cut off or foreign, without reading all of it."""

    def far_enough(_: float) -> None:
        raise Cancelled

    with suppress(Cancelled, NeedsOption):
        open_recording(path, progress=far_enough).close()


def _is_hdf5(path: Path) -> bool:
    return read_head(path, superblock.SIZE).startswith(superblock.SIGNATURE)


def _convert(
    path: Path, output: Path, options: ImportOptions, provenance: Mapping[str, Any], progress: Progress
) -> None:
    with ExitStack() as stack:
        imported = _read(path, options, stack, lambda share: progress(0.8 * share))
        channels = to_channels(imported, options)
        origin = {"imported": {"file": path.name, "format": imported.format}}
        specs = [spec for spec, _ in channels]
        writer = RecordingWriter(output, specs, imported.provenance | origin | dict(provenance), force=True)
        try:
            for done, (_, blocks) in enumerate(channels):
                for block in blocks:
                    progress(0.8 + 0.2 * done / len(channels))
                    check_space(output, block.samples.nbytes)
                    writer.write(block)
            for label in imported.labels:
                writer.labels.add(label.name, label.start_s, label.end_s, label.origin)
            for mark in imported.marks:
                writer.labels.mark(mark.text, mark.time_s, mark.origin)
            for notice in imported.warnings:
                writer.warn(notice)
            writer.close(complete=all(notice.code != "truncated" for notice in imported.warnings))
        except OSError as error:
            raise StorageError(f"Importing {path} failed: {error}.", "Check the disk and its free space.") from error
        finally:
            writer.abandon()
    progress(1.0)


def _read(path: Path, options: ImportOptions, stack: ExitStack, progress: Progress) -> Imported:
    head = read_head(path, HEAD_BYTES)
    if head.startswith(archive.SIGNATURE):
        zipped = stack.enter_context(archive.open_archive(path))
        if "session.raw" in zipped.namelist():
            return ppk2.read(path, zipped)
    elif encoding := options.encoding or detect_encoding(head):
        from .table import read_text_table

        return read_text_table(path, encoding, options, stack, progress)
    raise InputError(f"{path} is not a kind of file that harvestbench reads.", f"It reads {_KNOWN}.")
