"""Turns any file that can be recognised into a recording."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Cancelled, InputError, Notice, StorageError
from ..files import check_output, read_head, whole_file
from ..labels import Label, Mark
from ..provenance import ImportedFrom, Provenance
from ..scratch import temporary_folder
from ..store import superblock
from ..store.recording import Recording
from ..store.whole_writer import WholeWriter
from .imported import Progress, to_channels
from .options import ImportOptions, NeedsOption


def open_recording(
    path: str | Path, options: ImportOptions | None = None, progress: Progress = lambda _: None
) -> Recording:
    """Opens a recording, or any importable file as a temporary one that is deleted on closing."""
    path = Path(path)
    if is_hdf5(path):
        return Recording(path)
    with ExitStack() as stack:
        converted = stack.enter_context(temporary_folder()) / "imported.h5"
        _convert(path, converted, options or ImportOptions(), {}, None, (), progress)
        recording = Recording(converted)
        recording.name, recording.source, recording.temporary = path.name, path, True
        recording.cleanup.push(stack.pop_all())
        return recording


def import_file(
    path: str | Path,
    output: str | Path,
    options: ImportOptions | None = None,
    *,
    provenance: Provenance | Mapping[str, Any] | None = None,
    label: str | None = None,
    labels: Sequence[Label | Mark] = (),
    force: bool = False,
    progress: Progress = lambda _: None,
) -> None:
    """Writes `output` whole or not at all. `label` covers all of it. `progress` may raise to cancel."""
    import_with_warnings(Path(path), Path(output), options, provenance, label, labels, force, progress)


def import_with_warnings(
    path: Path,
    output: Path,
    options: ImportOptions | None,
    provenance: Provenance | Mapping[str, Any] | None,
    label: str | None,
    labels: Sequence[Label | Mark],
    force: bool,
    progress: Progress,
) -> list[Notice]:
    """As `import_file`. To open a short recording for its warnings would cost as much as to write it."""
    if is_hdf5(path):
        Recording(path).close()
        raise InputError(f"{path} is a recording already.", "Use it as it is.")
    check_output(output, force=force, source=path)
    with whole_file(output, force=force) as scratch:
        return _convert(path, scratch, options or ImportOptions(), provenance or {}, label, labels, progress)


def folder_targets(folder: Path, output: Path) -> dict[Path, Path]:
    """The recording in `output`, which is made, for each file in `folder` that is not hidden or a recording."""
    files = [each for each in sorted(folder.iterdir()) if each.is_file() and not each.name.startswith((".", "~$"))]
    if not (files := [each for each in files if each.suffix.lower() != ".h5"]):
        raise InputError(f"{folder} holds no file to import.", "Name the folder that the files are in.")
    check_output_folder(folder, output)
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"{output} cannot be made: {error.strerror}.", "Choose another folder.") from error
    stems = Counter(each.stem.casefold() for each in files)
    return {each: output / f"{each.stem if stems[each.stem.casefold()] == 1 else each.name}.h5" for each in files}


def check_output_folder(folder: Path, output: Path) -> None:
    if output.is_file() or output.suffix.lower() == ".h5":
        raise InputError(f"{folder} is a folder, so `output` must be one too.", "Each file becomes a recording in it.")


def check_readable(path: Path) -> None:
    """Raises at once for a file that is missing, empty, cut off or foreign, without reading all of it."""

    def far_enough(_: float) -> None:
        raise Cancelled

    with suppress(Cancelled, NeedsOption):
        open_recording(path, progress=far_enough).close()


def is_hdf5(path: Path) -> bool:
    return read_head(path, superblock.SIZE).startswith(superblock.SIGNATURE)


def _convert(
    path: Path,
    output: Path,
    options: ImportOptions,
    provenance: Provenance | Mapping[str, Any],
    label: str | None,
    labels: Sequence[Label | Mark],
    progress: Progress,
) -> list[Notice]:
    from .recognising import read_any

    # Damage can turn numbers into infinities; those become gaps, and need no word from NumPy.
    with ExitStack() as stack, np.errstate(all="ignore"):
        imported = read_any(path, options, stack, lambda share: progress(0.8 * share))
        channels = to_channels(imported, options)
        about = replace(imported.provenance, imported=ImportedFrom(path.name, imported.format)).overridden_by(
            provenance
        )
        writer = WholeWriter(output, [spec for spec, _ in channels], about)
        stack.callback(writer.abandon)
        try:
            start_s, end_s = np.inf, -np.inf
            for done, (_, blocks) in enumerate(channels):
                for block in blocks:
                    progress(0.8 + 0.2 * done / len(channels))
                    writer.write(block)
                    start_s, end_s = min(start_s, block.start_s), max(end_s, block.end_s)
            whole = [Label(label, start_s, end_s, "import")] if label else []
            writer.labels.extend([*imported.labels, *imported.marks, *whole])
            writer.labels.extend(labels, within=(start_s, end_s))
            for notice in imported.warnings:
                writer.warn(notice)
            writer.close(complete=all(notice.code != "truncated" for notice in imported.warnings))
        except OSError as error:
            raise StorageError(f"Importing {path} failed: {error}.", "Check the disk and its free space.") from error
    progress(1.0)
    return writer.warnings
