"""The file that unexpected errors are written to. It needs no Qt, so that a failure to load Qt can be written too."""

import faulthandler
import os
import platform
import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

import platformdirs

from ..daq.locking import try_own
from .identity import NAME

MOST_BYTES = 256 << 10
_LONGEST_ENTRY = 16 << 10
HEADING = "==== "


def usual_folder() -> Path:
    return platformdirs.user_log_path(NAME, appauthor=False)


def versions() -> str:
    from importlib.metadata import PackageNotFoundError, version

    parts = []
    for name in (NAME, "PySide6-Essentials", "pyqtgraph", "numpy", "h5py"):
        with suppress(PackageNotFoundError):
            parts.append(f"{name} {version(name)}")
    return f"{', '.join(parts)}; Python {platform.python_version()} on {platform.platform()}"


class ErrorLog:
    """The oldest entries make room for new ones. It is open only while it is written, so two windows can share it."""

    _writing = threading.RLock()
    _unwritten: dict[Path, bytes] = {}  # noqa: RUF012

    def __init__(self, folder: Path) -> None:
        self.path = folder / "errors.log"

    def write(self, title: str, details: str = "") -> None:
        """Never fails. What a full or closed disk does not take can still be read until the program ends."""
        if len(details) > _LONGEST_ENTRY:
            details = f"{details[: _LONGEST_ENTRY // 2]}\n[…]\n{details[-_LONGEST_ENTRY // 2 :]}"
        entry = f"{HEADING}{datetime.now():%Y-%m-%d %H:%M:%S} {title[:300]}\n{details}".rstrip() + "\n\n"
        with self._writing:
            waiting = self._unwritten.pop(self.path, b"") + entry.encode("utf-8", "backslashreplace")
            try:
                self._append(waiting)
            except OSError:
                self._unwritten[self.path] = _newest(waiting)

    def read(self) -> str:
        stored = b""
        with suppress(OSError):
            stored = self.path.read_bytes()
        return (stored + self._unwritten.get(self.path, b"")).decode("utf-8", "replace")

    @contextmanager
    def catching_crashes(self) -> Iterator[None]:
        """A process that crashes can write only to a file that is open already. `take_in_crashes` finds that later."""
        path = self.path.with_name(f"running-{secrets.token_hex(6)}.txt")
        with ExitStack() as stack:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                file = path.open("x+b", buffering=0)
                stack.callback(_remove, path)  # Windows also reports faults that were handled, and those are no news
                try_own(stack.enter_context(file))
                file.seek(0)
                faulthandler.enable(file)
                stack.callback(faulthandler.disable)
            yield

    def take_in_crashes(self) -> bool:
        """Whether an earlier run has crashed since this was last asked."""
        crashed = False
        for path in sorted(self.path.parent.glob("running-*.txt")):
            with suppress(OSError):
                with path.open("r+b", buffering=0) as file:
                    if try_own(file) is False:
                        continue
                    file.seek(0)
                    report, written = file.read(MOST_BYTES), datetime.fromtimestamp(os.fstat(file.fileno()).st_mtime)
                path.unlink()
                if stacks := report.partition(b"\nExtension modules:")[0].strip():
                    self.write(f"A crash at {written:%Y-%m-%d %H:%M:%S}", stacks.decode("utf-8", "replace"))
                    crashed = True
        return crashed

    def _append(self, entries: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            file.write(entries)
            size = file.tell()
        if size > MOST_BYTES:
            self.path.write_bytes(_newest(self.path.read_bytes()))


def _newest(entries: bytes) -> bytes:
    if len(entries) <= MOST_BYTES:
        return entries
    kept = entries[-MOST_BYTES // 2 :]
    return kept[kept.find(f"\n{HEADING}".encode()) + 1 :]


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
