"""A recording on disk, for reading and for editing its labels and its details."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from ..corrections import Correction, CorrectionLog, Detail
from ..errors import InputError, Notice, StorageError, os_reason
from ..files import check_space, whole_file
from ..history import Entry
from ..labels import LabelLog
from ..locking import is_locked
from ..provenance import Provenance
from .appender import WRITE_FAULTS, Appender
from .handle import Handle
from .layout import read_text
from .reader import Reader
from .rebuilding import is_sound, rebuild
from .stored_channel import Channel
from .timebase import Gap

_INTERRUPTED = "The recording was interrupted; up to its last second may be missing."


class Recording:
    """Opens a finished, a growing or an interrupted recording alike, and changes none of them by doing so."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.name = self.path.name
        self.source = self.path  # or the foreign file that this is a temporary conversion of
        self.temporary = False
        self.cleanup = ExitStack()
        self._readers: list[Reader] = []  # more than one only if another file has taken this one's name
        try:
            self.refresh()
        except BaseException:
            self.close()
            raise

    def refresh(self) -> None:
        """Takes in what has been written since. Channels fetched earlier stay as they were."""
        handle = Handle(self.path)
        if self._readers and self._readers[-1].is_on_file_of(handle):
            self._readers[-1].move_to(handle)
        else:
            self._readers.append(Reader(handle))
        handle.attempt(self._load, self._readers[-1])

    @property
    def _handle(self) -> Handle:
        return self._readers[-1].handle

    def _load(self, reader: Reader) -> None:
        handle = reader.handle
        self.channels = [Channel(reader, index) for index in range(len(handle.commit.samples))]
        spans = [span for channel in self.channels if (span := channel.timebase.span)]
        self.start_s = min((span[0] for span in spans), default=0.0)
        self.end_s = max((span[1] for span in spans), default=0.0)
        log = handle.log()
        label_log = LabelLog(log)
        self.corrections = label_log.corrections.made
        self.provenance = label_log.corrections.applied_to(json.loads(read_text(handle.file, "provenance")))
        self.about = Provenance.of(self.provenance)  # the same, typed
        self.labels, self.marks = label_log.labels(self.end_s), label_log.marks()
        self.warnings = [Notice(entry["code"], entry["message"]) for entry in log if entry["type"] == "warning"]
        ends = [entry["complete"] for entry in log if entry["type"] == "end"]
        self.complete: bool = bool(ends and ends[-1])
        self.growing = not ends and is_locked(self.path)
        self.needs_recovery = not self.growing and (handle.left_open or not ends)
        if self.growing:
            self.warnings.append(Notice("growing", "This recording is still being written."))
        elif not ends:
            remedy = "Run `harvestbench recover` on it before opening it in other programs."
            self.warnings.append(Notice("truncated", f"{_INTERRUPTED} {remedy}"))

    @property
    def simulated(self) -> bool:
        return bool(self.about.simulated)

    @property
    def filled_channels(self) -> list[Channel]:
        """Those that have samples."""
        return [channel for channel in self.channels if channel.samples]

    @property
    def gaps(self) -> list[Gap]:
        return [gap for channel in self.channels for gap in channel.gaps]

    def channel(self, name: str) -> Channel:
        """By its name, in any letter case if that settles it."""
        matches = [each for each in self.channels if each.name == name]
        matches = matches or [each for each in self.channels if each.name.casefold() == name.casefold()]
        if len(matches) != 1:
            names = ", ".join(repr(each.name) for each in self.channels)
            raise InputError(f"{self.name} has no channel {name!r}.", f"Choose one of: {names}.")
        return matches[0]

    @contextmanager
    def edit_labels(self) -> Iterator[LabelLog]:
        """The edits made in the block are stored together when it ends, or not at all."""
        with self._appending() as (log, entries):
            yield LabelLog(log, entries.extend)

    def correct(self, **details: Detail) -> list[Correction]:
        """Sets `subject`, `age`, `resting_heart_rate_bpm`, `position`, `place`, `firmware` or `notes`, as one edit.

        None takes a value away. Another subject loses the age and the resting rate, unless they are given too.
        """
        with self._correcting() as log:
            return log.correct(self.provenance, details)

    def undo_correction(self) -> list[Correction]:
        with self._correcting() as log:
            return log.undo()

    def redo_correction(self) -> list[Correction]:
        with self._correcting() as log:
            return log.redo()

    @contextmanager
    def _correcting(self) -> Iterator[CorrectionLog]:
        if self.temporary:
            raise InputError(f"{self.name} is another program's file, which keeps no corrections.", "Import it first.")
        with self.edit_labels() as log:
            yield log.corrections

    def recover(self) -> bool:
        """Closes an interrupted recording properly, so that any HDF5 program opens it. False if it was in order."""
        if not self.needs_recovery and not self.growing:
            return False
        with self._appending():
            return True

    @contextmanager
    def _appending(self) -> Iterator[tuple[list[Entry], list[Entry]]]:
        for channel in self.channels:
            channel.statistics()  # reads the ends of its datasets: damage there is better met now than while writing
        if self._handle.left_open and not is_locked(self.path) and not is_sound(self._handle):
            self._rebuild()
        with ExitStack() as stack:
            stack.callback((appender := Appender(self.path)).close)
            log = [json.loads(line) for line in appender.file["log"][:].tobytes().splitlines()]
            entries: list[Entry] = []
            if not any(entry["type"] == "end" for entry in log):
                entries.append({"type": "warning", "code": "truncated", "message": _INTERRUPTED})
                entries.append({"type": "end", "complete": False})
            yield log, entries
            try:
                appender.log(entries)
                appender.commit(ended=True)
            except WRITE_FAULTS as error:
                stack.pop_all()
                appender.abandon()
                raise StorageError(
                    f"{self.path} cannot be changed: {os_reason(error)}.", "It keeps all that it had. Check the disk."
                ) from error
        self.refresh()

    def _rebuild(self) -> None:
        self.refresh()
        check_space(self.path, self.path.stat().st_size)
        with (reader := self._readers[-1]).lock:  # other threads wait, and then read the same rows from the new file
            try:
                with whole_file(self.path, force=True) as scratch:
                    rebuild(reader.handle, scratch)
                    reader.close()  # Windows cannot replace a file that is open
            finally:
                reader.move_to(Handle(self.path))
                self.refresh()

    def close(self) -> None:
        with self.cleanup:
            for reader in self._readers:
                reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
