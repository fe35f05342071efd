"""What the scrollback held at one moment."""

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from operator import attrgetter
from pathlib import Path
from typing import Self

from ..errors import InputError, Notice
from ..files import whole_file
from ..labels import Mark
from ..provenance import Provenance
from ..store.recording import Recording
from ..store.writer import RecordingWriter
from .held_channel import HeldChannel

_TIME = attrgetter("time_s")
_TWO_SUPPLIES = Notice("supply", "The supply's voltage was changed in this stretch, so its energy is not known.")


@dataclass(frozen=True)
class Circumstances:
    """`began` is the moment of time 0. Each notice and each change of the supply comes with its time, in order."""

    about: Provenance
    began: datetime
    lasting: tuple[Notice, ...] = ()
    notices: tuple[tuple[float, Notice], ...] = ()
    supplies: tuple[tuple[float, float], ...] = ()


class Excerpt(Recording):
    """A recording with no file. Its channels may reach beyond its `start_s` and `end_s`."""

    def __init__(
        self, channels: Sequence[HeldChannel], marks: list[Mark], known: Circumstances, start_s: float, end_s: float
    ) -> None:
        self.name, self.temporary = "the live trace", True
        self.path = self.source = Path(self.name)
        self.cleanup, self._readers = ExitStack(), []
        self.complete, self.growing, self.needs_recovery = True, False, False
        self.channels, self.labels, self.corrections = list(channels), [], []
        self._held, self._all_marks, self._known = channels, marks, known
        self._bound(start_s, end_s)

    def between(self, start_s: float, end_s: float) -> Self:
        """With the marks, the warnings and the supply of that stretch alone."""
        part = copy.copy(self)
        part._bound(max(start_s, self.start_s), min(end_s, self.end_s))
        return part

    def since(self, start_s: float, names: Collection[str]) -> "Excerpt":
        """With those channels alone, no marks and hardly an earlier sample, so that it is light to send."""
        channels = [each.without_first(each.span(start_s)[0]) for each in self._held if each.name in names]
        return Excerpt(channels, [], self._known, max(start_s, self.start_s), self.end_s)

    def save(self, path: Path, *, force: bool = False, progress: Callable[[float], None] = lambda _: None) -> None:
        """As a recording that starts at 0."""
        spans = [channel.span(self.start_s, self.end_s) for channel in self.channels]
        if not (total := sum(stop - first for first, stop in spans)):
            raise InputError("There is no sample in that stretch.", "Show a part of the trace first.")
        started = self._known.began + timedelta(seconds=self.start_s)
        about, done = replace(self.about, started=started.isoformat(timespec="milliseconds")), 0
        specs = [channel.spec for channel in self.channels]
        with (
            whole_file(path, force=force) as scratch,
            RecordingWriter(scratch, specs, about, force=True, compress=True) as writer,
        ):
            for channel, span in zip(self.channels, spans, strict=True):
                for block in channel.blocks(*span):
                    writer.write(block.shifted(-self.start_s))
                    progress((done := done + len(block)) / total)
            for mark in self.marks:
                writer.labels.note(replace(mark, time_s=mark.time_s - self.start_s))
            for notice in self.warnings:
                writer.warn(notice)

    def _bound(self, start_s: float, end_s: float) -> None:
        known, marks = self._known, self._all_marks
        self.start_s, self.end_s, self.about = start_s, max(end_s, start_s), known.about
        self.marks = marks[bisect_left(marks, start_s, key=_TIME) : bisect_right(marks, end_s, key=_TIME)]
        # A notice comes some time after what it is about.
        told = (notice for time_s, notice in known.notices if time_s >= start_s)
        self.warnings = list(dict.fromkeys([*known.lasting, *told]))
        ends_s = [*(time_s for time_s, _ in known.supplies[1:]), math.inf]
        if volts := {
            volts
            for (since_s, volts), until_s in zip(known.supplies, ends_s, strict=False)
            if since_s < end_s and until_s > start_s
        }:
            self.warnings += [_TWO_SUPPLIES] * (len(volts) > 1)
            self.about = _supplied_with(known.about, volts.pop() if len(volts) == 1 else None)

    @property
    def provenance(self) -> dict[str, object]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.about.to_json()


def _supplied_with(about: Provenance, volts: float | None) -> Provenance:
    instruments = tuple(
        replace(each, settings={**each.settings, "supply_v": volts}) if each.supply_v else each
        for each in about.instruments or ()
    )
    return replace(about, supply_v=volts, instruments=instruments)
