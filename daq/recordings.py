"""Opening many files, one at a time."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from .errors import InputError
from .formats.importing import open_recording
from .formats.options import ImportOptions
from .store.recording import Recording


def files_in(paths: Iterable[str | Path]) -> list[Path]:
    """A folder stands for the recordings in it and below it. No file is named twice."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        found = sorted(each for each in path.rglob("*.h5") if each.name[0] != ".") if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path} holds no recordings.", "Record into it, or fill it with `harvestbench import`.")
        files |= {each.resolve(): each for each in found}
    return list(files.values())


def each_recording(
    paths: Iterable[str | Path],
    reading: ImportOptions | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Iterator[Recording]:
    """Of recordings, importable files and folders. Each is closed when the next is asked for."""
    files = files_in(paths)
    for done, path in enumerate(files):
        with open_recording(path, reading, lambda share, done=done: progress((done + share) / len(files))) as each:
            progress(done / len(files))
            yield each
