"""Opening many files, one at a time."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from pathlib import Path

from .errors import InputError, Notice
from .formats.importing import open_recording
from .formats.options import ImportOptions
from .store.recording import Recording

MEASUREMENTS = "measurements"
"""The subfolder for power measurements. Nothing in it is a take."""
_MOST_NAMED = 3


def recordings_below(folder: Path) -> list[Path]:
    return sorted(each for each in folder.rglob("*.h5") if each.name[0] != ".")


def is_set_aside(path: Path, folder: Path) -> bool:
    """Whether it is in a subfolder for measurements. What `folder` itself is called does not matter."""
    return MEASUREMENTS in map(str.casefold, path.relative_to(folder).parent.parts)


def measurement_notices(left_out: Sequence[str]) -> list[Notice]:
    names = ", ".join(left_out[:_MOST_NAMED]) + "…" * (len(left_out) > _MOST_NAMED)
    message = f"{len(left_out):,} file(s) were left out, as power measurements are not takes: {names}"
    return [Notice("measurements_left_out", message)] * bool(left_out)


def files_in(paths: Iterable[str | Path]) -> list[Path]:
    """A folder stands for the recordings in it and below it. No file is named twice."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        found = recordings_below(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path} holds no recordings.", "Record into it, or fill it with `harvestbench import`.")
        files |= {each.resolve(): each for each in found}
    return list(files.values())


class EachRecording(Iterator[Recording]):
    """`left_out` names the power measurements that it has passed over so far."""

    def __init__(
        self, paths: Iterable[str | Path], reading: ImportOptions | None, progress: Callable[[float], None]
    ) -> None:
        self.left_out: list[str] = []
        self._opened = _opened(paths, reading, progress, self.left_out)

    def __next__(self) -> Recording:
        return next(self._opened)

    def close(self) -> None:
        self._opened.close()


def each_recording(
    paths: Iterable[str | Path],
    reading: ImportOptions | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> EachRecording:
    """Of recordings, importable files and folders. Each is closed when the next is asked for.

    A folder stands for its takes. A power measurement is among them only if it is named itself.
    """
    return EachRecording(paths, reading, progress)


def left_out_of(recordings: Iterable[Recording]) -> list[Notice]:
    """For the warnings of a result, once it has gone through them."""
    return measurement_notices(recordings.left_out) if isinstance(recordings, EachRecording) else []


def _opened(
    paths: Iterable[str | Path], reading: ImportOptions | None, progress: Callable[[float], None], left_out: list[str]
) -> Generator[Recording, None, None]:
    given = list(map(Path, paths))
    files, folders = files_in(given), [each for each in given if each.is_dir()]
    named = {each.resolve() for each in given}
    for done, path in enumerate(files):
        holders = [] if path.resolve() in named else [each for each in folders if path.is_relative_to(each)]
        if holders and all(is_set_aside(path, each) for each in holders):
            left_out.append(path.relative_to(holders[0]).as_posix())
            continue
        with open_recording(path, reading, lambda share, done=done: progress((done + share) / len(files))) as each:
            progress(done / len(files))
            if holders and each.about.measurement:
                left_out.append(path.relative_to(holders[0]).as_posix())
            else:
                yield each
    if left_out and len(left_out) == len(files):
        raise InputError(
            f"{folders[0]} holds only power measurements, such as {left_out[0]}, and they are not takes.",
            "Record into it, or choose another folder.",
        )
